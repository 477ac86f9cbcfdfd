//! Reads sources, and writes outputs so that a failure leaves the old file whole.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::console::{self, Error};
use crate::Source;
use crate::pipeline::Session;

const STANDARD_INPUT: &str = "<stdin>";

pub fn cannot(verb: &str, path: &Path, error: impl std::fmt::Display) -> Error {
    Error::Environment(format!("cannot {verb} {}: {error}", path.display()))
}

/// `-` is standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The file, or else the text that `-e` gave.
pub fn program(file: Option<&Path>, expression: Option<&str>) -> Result<Source, Error> {
    let text =
        || Source { folder: Some(PathBuf::new()), ..Source::new("<expression>", expression.unwrap_or_default()) };
    file.map_or_else(|| Ok(text()), read)
}

pub fn read(path: &Path) -> Result<Source, Error> {
    let source = match is_standard_stream(path) {
        true => Source::from_reader(STANDARD_INPUT.into(), io::stdin()),
        false => Source::read(path),
    };
    source.map_err(|error| cannot("read", path, error))
}

/// Whether one of the process's streams has been redirected to this ordinary file.
fn is_behind(stream: io::Result<Handle>, path: &Path) -> bool {
    path.is_file() && stream.is_ok_and(|stream| Handle::from_path(path).is_ok_and(|file| file == stream))
}

/// Refuses an output that is one of the program's own files, under any name.
pub fn check_destination(path: &Path, session: &Session) -> Result<(), Error> {
    let is_overwritten = |source: &&Source| match source.path {
        Some(_) => source.is_file(session.system, path),
        None => source.name == STANDARD_INPUT && is_behind(Handle::stdin(), path),
    };
    match session.diagnostics.files.sources.iter().find(is_overwritten).filter(|_| !is_standard_stream(path)) {
        Some(source) => Err(cannot("write", path, format!("it would overwrite the input {}", source.name))),
        None => Ok(()),
    }
}

/// Writes what a session made to a file, or to standard output.
pub fn deliver(path: &Path, session: &Session, content: &[u8], executable: bool) -> Result<(), Error> {
    check_destination(path, session)?;
    // A new file in its place would be cut off from whoever else writes to the stream.
    if is_standard_stream(path) || is_behind(Handle::stdout(), path) {
        return console::print(content);
    }
    if is_behind(Handle::stderr(), path) {
        return io::stderr().write_all(content).map_err(|error| cannot("write", path, error));
    }
    write(path, content, executable)
}

/// Replaces a file in one step. A link is followed, and a device, pipe or open descriptor is written to as it is.
pub fn write(path: &Path, content: &[u8], executable: bool) -> Result<(), Error> {
    let old = fs::metadata(path).ok();
    let written = final_target(path).and_then(|target| match (target, &old) {
        (_, Some(metadata)) if !metadata.is_file() => fs::write(path, content),
        (_, Some(metadata)) if metadata.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
        (None, _) => fs::File::options().append(true).open(path)?.write_all(content),
        (Some(target), _) => {
            // An interrupt waits until the temporary file is gone.
            console::catch_interrupts();
            replace(&target, content, executable, old.as_ref().map(fs::Metadata::permissions))
        }
    });
    written.map_err(|error| cannot("write", path, error))?;
    if console::take_interrupt() { Err(console::INTERRUPTED) } else { Ok(()) }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a chain of links ends, even if nothing is there yet. `None` if it leads to a descriptor of the process.
fn final_target(path: &Path) -> io::Result<Option<PathBuf>> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = fs::canonicalize(folder_of(&path))?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(None);
        }
        let Ok(next) = fs::read_link(&path) else { return Ok(Some(path)) };
        path = folder.join(next);
    }
    Err(io::Error::other("too many levels of links"))
}

fn replace(path: &Path, content: &[u8], executable: bool, permissions: Option<fs::Permissions>) -> io::Result<()> {
    let mut file = tempfile::Builder::new().prefix(".dyncps").make_in(folder_of(path), |temporary| {
        let mut options = fs::OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if executable { 0o777 } else { 0o666 });
        options.write(true).create_new(true).open(temporary)
    })?;
    if let Some(permissions) = permissions {
        file.as_file().set_permissions(if executable { runnable(permissions) } else { permissions })?;
    }
    file.as_file_mut().write_all(content)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// If nobody could run the old file, whoever could read it may run the new one.
#[cfg(unix)]
fn runnable(old: fs::Permissions) -> fs::Permissions {
    use std::os::unix::fs::PermissionsExt;
    let mode = old.mode() & 0o777;
    fs::Permissions::from_mode(if mode & 0o111 == 0 { mode | (mode & 0o444) >> 2 } else { mode })
}

#[cfg(not(unix))]
fn runnable(old: fs::Permissions) -> fs::Permissions {
    old
}
