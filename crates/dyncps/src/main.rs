//! The `dyncps` command.

#[global_allocator]
static ALLOCATOR: dyncps::cli::Allocator = dyncps::cli::Allocator;

fn main() -> std::process::ExitCode {
    dyncps::cli::main()
}
