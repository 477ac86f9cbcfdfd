//! Tries what a user would install: the command from the packaged crates, the command from the last commit, and the
//! library from a build script. The builds are unoptimised and share one target folder, to save time.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::{root, run};

const PROGRAM: &str = "val () = print (Int.toString (prompt (fn () => 1 + control (fn k => k (k 40)))))";

pub fn check(all: bool) -> Result<()> {
    let away = tempfile::tempdir()?;
    let installed = away.path().join("bin/dyncps");
    install_packages(away.path())?;
    try_command(&installed, away.path())?;
    if all {
        let repository = format!("file://{}", root().display());
        run(cargo("install --debug --force --locked dyncps --git").arg(repository).arg("--root").arg(away.path()))?;
        try_command(&installed, away.path())?;
        run(&mut cargo("run --manifest-path crates/dyncps/examples/embedding/Cargo.toml"))?;
    }
    Ok(())
}

fn target() -> PathBuf {
    root().join("target/package-check")
}

fn cargo(arguments: &str) -> Command {
    let mut command = crate::cargo(arguments);
    command.env("CARGO_TARGET_DIR", target()).env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
    command
}

/// Builds the command from what the packages hold, and then removes their sources. This one build takes in every
/// package, where Cargo's own verification would make a build for each.
fn install_packages(destination: &Path) -> Result<()> {
    let (packages, unpacked) = (target().join("package"), tempfile::tempdir()?);
    _ = fs::remove_dir_all(&packages);
    let unpublished = ["xtask", "dyncps-tests", "dyncps-playground"].map(|name| format!("--exclude={name}"));
    run(cargo("package --workspace --no-verify --allow-dirty").args(unpublished))?;

    let version = concat!("-", env!("CARGO_PKG_VERSION"));
    let mut install = cargo("install --debug --root");
    install.arg(destination);
    for entry in fs::read_dir(&packages)? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        let Some(folder) = file.strip_suffix(".crate") else { continue };
        run(Command::new("tar").arg("-xzf").arg(packages.join(&file)).current_dir(&unpacked))?;
        let path = unpacked.path().join(folder);
        match folder.trim_end_matches(version) {
            "dyncps" => install.arg("--path").arg(path),
            name => install.arg("--config").arg(format!("patch.crates-io.{name}.path={path:?}")),
        };
    }
    run(&mut install)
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
