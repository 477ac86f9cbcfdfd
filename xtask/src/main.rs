//! Development tasks, run as `cargo xtask TASK`.

mod bench;
mod package;
mod playground;

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Check formatting and lints, then run every test
    Ci,
    /// Rewrite the results beside the passes, the golden files, and the outputs shown in the docs
    Bless,
    /// Package every crate, install the command from the packages, and try it away from the checkout
    Package {
        /// Also install the last commit by git, and build the example of a build script
        #[arg(long)]
        all: bool,
    },
    /// Build the playground, and serve it on localhost
    Playground(playground::Options),
    /// Measure compiled programs against Chez Scheme, SML/NJ and Racket, and the compiler on long programs
    Bench(bench::Options),
    /// Compile mutations of the fixtures, looking for a panic, a hang or a result that the checker refuses
    Fuzz {
        /// How long to go on
        #[arg(long, default_value_t = 20)]
        minutes: u64,
        /// The number of the first mutation; each later one has the next
        #[arg(long, default_value_t = 1_000_000)]
        seed: u64,
    },
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Bench(options) => bench::bench(&options),
        Task::Package { all } => package::check(all),
        Task::Playground(options) => playground::playground(&options),
        Task::Fuzz { minutes, seed } => run(cargo("test --package dyncps-tests --test fuzz -- --nocapture")
            .envs([("DYNCPS_FUZZ_MINUTES", minutes.to_string()), ("DYNCPS_FUZZ_SEED", seed.to_string())])),
        Task::Ci => {
            run(&mut cargo("fmt --all --check"))?;
            run(&mut cargo("clippy --workspace --all-targets -- -D warnings"))?;
            run(&mut cargo("test --workspace"))
        }
        Task::Bless => {
            run(cargo("test --workspace --lib").env("UPDATE_EXPECT", "1"))?;
            run(cargo("test --workspace --test golden --test docs --test basis").env("DYNCPS_BLESS", "1"))
        }
    }
}

/// The root of the workspace.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}

fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args(arguments.split(' ')).current_dir(root());
    command
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} ended with {status}");
    Ok(())
}
