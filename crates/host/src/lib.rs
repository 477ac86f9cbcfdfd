//! All that the compiler and a running program can reach of a machine. No other part of them does input or output.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;
use std::sync::atomic::AtomicBool;

/// What a running program can reach.
pub struct World<'a> {
    pub system: &'a dyn System,
    pub output: &'a mut dyn Write,
    pub errors: &'a mut dyn Write,
    pub input: &'a mut dyn BufRead,
    pub arguments: &'a [Vec<u8>],
    /// How many bytes the stack and the live data may take together.
    pub memory: usize,
    /// Set from elsewhere to stop the program.
    pub interrupt: &'a AtomicBool,
}

/// The services of an operating system.
pub trait System {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>>;

    /// Creates or empties a file, or with `keep` leaves its contents, and adds the bytes.
    fn write(&self, path: &Path, keep: bool, bytes: &[u8]) -> io::Result<()>;

    /// Whether two paths lead to one ordinary file.
    fn is_same_file(&self, first: &Path, second: &Path) -> bool;

    fn variable(&self, name: &str) -> Option<String>;

    /// The bytes that a running program may take. Built programs read the same variable.
    fn memory_limit(&self) -> usize {
        let megabytes = self.variable("DYNCPS_MEMORY_MB").and_then(|text| text.parse().ok());
        megabytes.unwrap_or(4096_usize).max(16).saturating_mul(1 << 20)
    }
}

/// The system that this process runs on. In a browser, each of its services fails.
pub struct Native;

impl System for Native {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        Ok(Box::new(std::fs::File::open(path)?))
    }

    fn write(&self, path: &Path, keep: bool, bytes: &[u8]) -> io::Result<()> {
        std::fs::File::options().create(true).write(true).append(keep).truncate(!keep).open(path)?.write_all(bytes)
    }

    fn is_same_file(&self, first: &Path, second: &Path) -> bool {
        // To open a pipe would be to wait for its other end.
        first.is_file() && second.is_file() && same_file::is_same_file(first, second).unwrap_or(false)
    }

    fn variable(&self, name: &str) -> Option<String> {
        std::env::var(name).ok()
    }
}
