//! A program that arrives a phrase at a time.

use dyncps_core::Symbols;
use dyncps_diagnostic::FileId;
use dyncps_syntax::{Loader, Parser};

use crate::elaborator::Elaborator;
use crate::{Elaborated, Options};

/// The same phrases always give the same identifiers, so after an error a new one can be brought to where this was.
pub struct Phrases {
    elaborator: Elaborator,
    parser: Parser,
    /// The scope and the fixities before the last phrase.
    marks: (usize, usize),
}

impl Default for Phrases {
    fn default() -> Phrases {
        let mut elaborator =
            Elaborator::new(Symbols::default(), Options { untyped: false, interface: true, outline: false });
        elaborator.overloads_numbers = true;
        Phrases { elaborator, parser: Parser::default(), marks: (0, 0) }
    }
}

impl Phrases {
    /// The new declarations, of the user's and of the library. `symbols` are those that the last phrase gave.
    pub fn add(&mut self, symbols: Symbols, text: &str, file: FileId, loader: &mut dyn Loader) -> Elaborated {
        self.marks = (self.elaborator.scope.mark(), self.parser.fixity_mark());
        self.elaborator.symbols = symbols;
        self.elaborator.renew_allowances();
        let decs = self.elaborator.program(&mut self.parser, text, file, loader);
        let elaborated = crate::conclude(&mut self.elaborator, decs);
        self.elaborator.keep_holes_builtin();
        elaborated
    }

    /// Takes the names of the last phrase out of scope. What it has decided of earlier types stays.
    pub fn unbind_last(&mut self) {
        self.elaborator.scope.drop_since(self.marks.0);
        self.parser.restore_fixities(self.marks.1);
    }
}
