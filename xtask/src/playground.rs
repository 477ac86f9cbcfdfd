//! Builds the playground into `target/playground/site`, and serves or tests it.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::{cargo, root, run};

const TARGET: &str = "wasm32-unknown-unknown";

#[derive(clap::Args)]
pub struct Options {
    /// The port on localhost
    #[arg(long, default_value_t = 8000)]
    port: u16,
    /// Only write the files, for another server to host
    #[arg(long, conflicts_with = "port")]
    build: bool,
    /// Lint the page's code and try it in Chromium, instead of serving it
    #[arg(long, conflicts_with_all = ["port", "build"])]
    test: bool,
}

pub fn playground(options: &Options) -> Result<()> {
    let target = root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()));
    let site = target.join("playground/site");
    install_packages()?;
    check_target()?;
    run(cargo("build --package dyncps-playground --profile playground --target").arg(TARGET))?;
    _ = fs::remove_dir_all(&site);
    let wasm = target.join(TARGET).join("playground/dyncps-playground.wasm");
    run(Command::new("node").arg("build.js").arg(wasm).arg(&site).current_dir(folder()))?;
    println!("the playground is in {}", site.display());

    if options.test {
        run(&mut npm("run lint"))?;
        // As the tests have it built, so that after them there is nothing to do.
        run(&mut cargo("test --workspace --test command --no-run"))?;
        let command = target.join("debug/dyncps-under-test").with_extension(env::consts::EXE_EXTENSION);
        run(npm("test").env("DYNCPS", command).env("DYNCPS_SITE", site))
    } else if options.build {
        Ok(())
    } else {
        let (address, served) =
            (format!("--serve=127.0.0.1:{}", options.port), format!("--servedir={}", site.display()));
        run(npm("exec --no -- esbuild --watch=forever").args([address, served]))
    }
}

fn folder() -> PathBuf {
    root().join("crates/playground")
}

fn npm(arguments: &str) -> Command {
    let mut command = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    command.args(arguments.split(' ')).current_dir(folder());
    command
}

fn install_packages() -> Result<()> {
    let changed = |path| fs::metadata(folder().join(path)).and_then(|it| it.modified()).ok();
    if changed("node_modules/.package-lock.json") >= changed("package-lock.json") {
        return Ok(());
    }
    run(&mut npm("ci --ignore-scripts --no-audit --no-fund")).context("the playground needs Node.js 20 and npm")
}

fn check_target() -> Result<()> {
    let library = Command::new("rustc").args(["--print", "target-libdir", "--target", TARGET]).output()?.stdout;
    let is_installed = fs::exists(String::from_utf8_lossy(&library).trim())?;
    ensure!(is_installed, "the playground needs Rust's library for WebAssembly: run `rustup target add {TARGET}`");
    Ok(())
}
