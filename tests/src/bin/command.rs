//! The `dyncps` command, as the tests run it.

fn main() -> std::process::ExitCode {
    dyncps::cli::main()
}
