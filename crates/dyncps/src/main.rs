//! The `dyncps` command.

fn main() -> std::process::ExitCode {
    dyncps::cli::main()
}
