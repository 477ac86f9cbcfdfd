//! Reads sources, and writes outputs so that a failure leaves the old file whole.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::console::{self, Error};
use crate::Source;
use crate::pipeline::Session;

pub fn cannot(verb: &str, path: &Path, error: impl std::fmt::Display) -> Error {
    Error::Environment(format!("cannot {verb} {}: {error}", path.display()))
}

pub fn read(path: &Path) -> Result<Source, Error> {
    if path == Path::new("-") { Source::from_reader("<stdin>".into(), io::stdin()) } else { Source::read(path) }
        .map_err(|error| cannot("read", path, error))
}

/// Refuses an output that is one of the program's own files, under any name.
pub fn check_destination(path: &Path, session: &Session) -> Result<(), Error> {
    match session.diagnostics.files.0.iter().find(|source| source.is_file(path)) {
        Some(source) => Err(cannot("write", path, format!("it would overwrite the input {}", source.name))),
        None => Ok(()),
    }
}

/// Writes what a session made to a file, or to standard output if that is `-`.
pub fn deliver(path: &Path, session: &Session, content: &[u8]) -> Result<(), Error> {
    if path == Path::new("-") {
        return console::print(content);
    }
    check_destination(path, session)?;
    // An interrupt waits until the temporary file is gone.
    console::catch_interrupts();
    write(path, content, false)?;
    if console::take_interrupt() { Err(console::INTERRUPTED) } else { Ok(()) }
}

/// Replaces a file in one step. A link is followed, and a device or a pipe is written to as it is.
pub fn write(path: &Path, content: &[u8], executable: bool) -> Result<(), Error> {
    let old = fs::metadata(path).ok();
    match &old {
        Some(metadata) if !metadata.is_file() => fs::write(path, content),
        Some(metadata) if metadata.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
        _ => {
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
            replace(&target, content, executable, old.filter(|_| !executable).map(|old| old.permissions()))
        }
    }
    .map_err(|error| cannot("write", path, error))
}

fn replace(path: &Path, content: &[u8], executable: bool, permissions: Option<fs::Permissions>) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new().prefix(".dyncps").make_in(folder, |temporary| {
        let mut options = fs::OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if executable { 0o777 } else { 0o666 });
        options.write(true).create_new(true).open(temporary)
    })?;
    file.as_file_mut().write_all(content)?;
    permissions.map_or(Ok(()), |permissions| file.as_file().set_permissions(permissions))?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
