//! Turns emitted Rust into an executable.

use std::fs;
use std::io::{ErrorKind, IsTerminal};
use std::path::Path;
use std::process::Command;

use super::console::{self, Error};
use super::files::cannot;

/// rustc takes more than a few seconds over this many.
const MANY_LINES: usize = 4000;

pub fn build(rust: &str) -> Result<Vec<u8>, Error> {
    // rustc ends on an interrupt, and this process stays to remove the folder.
    console::catch_interrupts();
    let folder = tempfile::tempdir().map_err(|error| cannot("write in", &std::env::temp_dir(), error))?;
    let (source, built) = (folder.path().join("program.rs"), folder.path().join("program.exe"));
    fs::write(&source, rust).map_err(|error| cannot("write", &source, error))?;

    let rustc = std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    if std::io::stderr().is_terminal() && rust.lines().count() > MANY_LINES {
        console::print_error(&format!(
            "rustc is optimising {} lines of Rust; `dyncps run` needs no build\n",
            rust.lines().count()
        ));
    }
    let outcome = Command::new(&rustc)
        .env("RUST_MIN_STACK", dyncps_rust::rustc_stack(rust).to_string())
        .args(dyncps_rust::rustc_flags(rust))
        .arg(&source)
        .arg("-o")
        .arg(&built)
        .output();
    if console::take_interrupt() {
        return Err(console::INTERRUPTED);
    }
    let outcome = outcome.map_err(|error| match error.kind() {
        ErrorKind::NotFound => Error::Environment(format!(
            "`dyncps build` needs {}, which was not found: install Rust with rustup (https://rustup.rs), \
             or use `dyncps run`, which needs nothing else",
            rustc.display()
        )),
        _ => cannot("run", Path::new(&rustc), error),
    })?;
    if !outcome.status.success() {
        let said = String::from_utf8_lossy(&outcome.stderr);
        return Err(Error::Program(format!(
            "rustc failed ({}); it must be version {} or later:\n{}",
            outcome.status,
            dyncps_rust::OLDEST_RUSTC,
            said.trim_end()
        )));
    }
    fs::read(&built).map_err(|error| cannot("read", &built, error))
}
