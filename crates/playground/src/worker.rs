//! All that is reached of the browser. `web/worker.ts` is the other side.

use std::io::{self, Read, Write};
use std::path::Path;

use dyncps_host::System;

#[cfg(target_family = "wasm")]
#[expect(unsafe_code, reason = "imports have no other spelling; none of these writes to memory")]
mod imports {
    #[link(wasm_import_module = "worker")]
    unsafe extern "C" {
        /// The next byte of the request, or -1 after the last.
        pub safe fn receive() -> i32;
        pub safe fn send(channel: u32, bytes: *const u8, length: usize);
        /// Since 1970, or since the request came.
        pub safe fn milliseconds(since_1970: bool) -> f64;
    }
}

/// So that the workspace builds, and is linted, for any target.
#[cfg(not(target_family = "wasm"))]
mod imports {
    pub fn receive() -> i32 {
        eprintln!("this program runs in a browser: use `cargo xtask playground`");
        std::process::exit(2)
    }

    pub fn send(_channel: u32, _bytes: *const u8, _length: usize) {}

    pub fn milliseconds(_since_1970: bool) -> f64 {
        0.0
    }
}

pub fn request() -> Vec<u8> {
    std::iter::from_fn(|| u8::try_from(imports::receive()).ok()).collect()
}

#[derive(Clone, Copy)]
pub enum Channel {
    Answer = 0,
    /// What the running program prints.
    Printed = 1,
    Fault = 2,
}

impl Channel {
    pub fn send(self, bytes: &[u8]) {
        imports::send(self as u32, bytes.as_ptr(), bytes.len());
    }
}

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A system with a clock, and nothing else.
pub struct Browser;

impl System for Browser {
    fn open(&self, _path: &Path) -> io::Result<Box<dyn Read>> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn clock(&self, kind: i64) -> i64 {
        if kind < 2 { (imports::milliseconds(kind == 0) * 1000.0) as i64 } else { 0 }
    }

    fn is_same_file(&self, _first: &Path, _second: &Path) -> bool {
        false
    }

    fn variable(&self, _name: &str) -> Option<String> {
        None
    }
}
