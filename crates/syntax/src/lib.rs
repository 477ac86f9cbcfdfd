//! Standard ML text to syntax trees, with fixity resolved and `use` expanded. It knows nothing of types.
//!
//! [`decode`] turns bytes into text, and [`parse`] turns text into an [`ast::Program`] in four steps: blank the
//! comments, run the pest grammar, look for the node that marks a syntax error, and build the tree.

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

/// Parses a program, and the files that it uses. It stops at the first error.
pub fn parse(text: &str, file: FileId, loader: &mut dyn Loader) -> Result<ast::Program, Diagnostic> {
    build::program(text, file, loader)
}
