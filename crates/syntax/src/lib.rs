//! Standard ML text to syntax trees, with fixity resolved and `use` expanded. It knows nothing of types.
//!
//! [`decode`] turns bytes into text. [`Parser::parse`] blanks its comments and then, for a few top-level phrases at a time,
//! runs the pest grammar, looks for the node that marks a syntax error, and builds the trees. So the tokens of a long
//! file are never all in memory.

pub mod ast;
mod build;
mod decode;
mod errors;
pub mod limits;
mod literal;
mod recovery;
mod scan;
mod tokens;

use std::rc::Rc;

pub use decode::decode;
use dyncps_diagnostic::FileId;
pub use tokens::{Token, same_tokens, tokens};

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

/// What the text read so far has declared that bears on how more is read.
#[derive(Default)]
pub struct Parser {
    fixities: build::Fixities,
    use_is_redefined: bool,
}

impl Parser {
    /// Parses a text and the files that it uses, and gives `take` each part in turn. After an error it starts again at
    /// the next top-level declaration.
    pub fn parse(&mut self, text: &str, file: FileId, loader: &mut dyn Loader, take: &mut dyn FnMut(ast::TopLevel)) {
        build::program(self, text, file, loader, take);
    }

    pub fn fixity_mark(&self) -> usize {
        self.fixities.mark()
    }

    /// Undoes the fixity declarations since a mark.
    pub fn restore_fixities(&mut self, mark: usize) {
        self.fixities.restore(mark);
    }
}
