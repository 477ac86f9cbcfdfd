//! The `dyncps` command, as the tests run it.

#[global_allocator]
static ALLOCATOR: dyncps::cli::Allocator = dyncps::cli::Allocator;

fn main() -> std::process::ExitCode {
    dyncps::cli::main()
}
