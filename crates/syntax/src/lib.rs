//! Standard ML text to syntax trees, with fixity resolved and `use` expanded. It knows nothing of types.
//!
//! [`decode`] turns bytes into text. [`parse`] blanks its comments and then, for a few top-level phrases at a time,
//! runs the pest grammar, looks for the node that marks a syntax error, and builds the trees. So the tokens of a long
//! file are never all in memory.

pub mod ast;
mod build;
mod decode;
mod errors;
pub mod limits;
mod literal;
mod scan;

use std::rc::Rc;

pub use decode::decode;
use dyncps_diagnostic::{Diagnostic, FileId};

/// Reads the files that a program names with `use`.
pub trait Loader {
    /// The decoded text of `path`, which is relative to the file `from`, or the reason why it cannot be read.
    /// One file always gets the same identifier.
    fn load(&mut self, from: FileId, path: &str) -> Result<(FileId, Rc<str>), String>;
}

/// The loader for a program that stands alone.
pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&mut self, _from: FileId, _path: &str) -> Result<(FileId, Rc<str>), String> {
        Err("this program is compiled without access to files".into())
    }
}

/// Parses a program and the files that it uses, and gives `take` each part in turn. It stops at the first error.
pub fn parse(
    text: &str,
    file: FileId,
    loader: &mut dyn Loader,
    take: &mut dyn FnMut(ast::TopLevel),
) -> Result<(), Diagnostic> {
    build::program(text, file, loader, take).map_err(|error| *error)
}
