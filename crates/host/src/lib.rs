//! All that the compiler and a running program can reach of a machine. No other part of them does input or output.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;
use std::sync::atomic::AtomicBool;

/// The text of what the evaluator shares with emitted Rust.
pub const SOURCE: &str = include_str!("files.rs");

include!("files.rs");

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

    /// Creates or empties a file, or with `keep` opens it at its end.
    fn create(&self, _path: &Path, _keep: bool) -> io::Result<Box<dyn Write>> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// A function of `OS.FileSys` or `OS.Process`.
    fn service(&self, _request: &[u8], _first: &[u8], _second: &[u8]) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Microseconds: since 1970 (0), or of the processor, for this process (1) and for the system on its behalf (2).
    fn clock(&self, _kind: i64) -> i64 {
        0
    }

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

/// There `std` panics if it is asked for the time or for a temporary folder.
const IS_BROWSER: bool = cfg!(all(target_family = "wasm", target_os = "unknown"));

impl System for Native {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        system_open(path)
    }

    fn create(&self, path: &Path, keep: bool) -> io::Result<Box<dyn Write>> {
        system_create(path, keep)
    }

    fn service(&self, request: &[u8], first: &[u8], second: &[u8]) -> io::Result<Vec<u8>> {
        if IS_BROWSER { Err(io::ErrorKind::Unsupported.into()) } else { system_service(request, first, second) }
    }

    fn clock(&self, kind: i64) -> i64 {
        if IS_BROWSER { 0 } else { system_clock(kind) }
    }

    fn is_same_file(&self, first: &Path, second: &Path) -> bool {
        // To open a pipe would be to wait for its other end.
        first.is_file() && second.is_file() && same_file::is_same_file(first, second).unwrap_or(false)
    }

    fn variable(&self, name: &str) -> Option<String> {
        std::env::var(name).ok()
    }
}
