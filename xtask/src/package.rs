//! Tries what a user would install: the command from the last commit, the command from the packaged crates, and the
//! library from a build script. The builds are unoptimised and share one target folder, to save time.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::{cargo, root, run};

const PROGRAM: &str = "val () = print (Int.toString (prompt (fn () => 1 + control (fn k => k (k 40)))))";

pub fn check() -> Result<()> {
    let target = root().join("target/package-check");
    let cargo = |arguments: &str| {
        let mut command = cargo(arguments);
        command.env("CARGO_TARGET_DIR", &target).env("CARGO_PROFILE_DEV_OPT_LEVEL", "0");
        command
    };
    let away = tempfile::tempdir()?;

    let repository = format!("file://{}", root().display());
    run(cargo("install --debug --locked dyncps --git").arg(repository).arg("--root").arg(away.path()))?;
    try_command(&away.path().join("bin/dyncps"), away.path())?;

    // Cargo checks each package by building it from the packages that it depends on.
    let packaged = target.join("debug/dyncps");
    _ = fs::remove_file(&packaged);
    run(&mut cargo("package --workspace --exclude xtask --exclude dyncps-tests"))?;
    try_command(&packaged, away.path())?;

    run(&mut cargo("run --manifest-path crates/dyncps/examples/embedding/Cargo.toml"))
}

/// Runs, compiles and builds a program in `folder`.
fn try_command(dyncps: &Path, folder: &Path) -> Result<()> {
    fs::write(folder.join("a.sml"), PROGRAM)?;
    let built = folder.join("a.exe");
    for (program, arguments, expected) in [
        (dyncps, "run a.sml", "42"),
        (dyncps, "compile a.sml -o cps.sml", ""),
        (dyncps, "run cps.sml", "42"),
        (dyncps, "build a.sml -o a.exe", ""),
        (&built, "", "42"),
    ] {
        let output = Command::new(program).args(arguments.split_whitespace()).current_dir(folder).output()?;
        let succeeded = output.status.success() && output.stdout == expected.as_bytes();
        ensure!(succeeded, "`{} {arguments}` gave {output:?}", program.display());
    }
    println!("{} runs, compiles and builds a program", dyncps.display());
    Ok(())
}
