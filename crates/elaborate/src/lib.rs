//! Standard ML text to Core: names, modules, Hindley-Milner types and the Basis.
//!
//! It knows nothing of effects. The control operators get types that constrain no answer, so an ordinary mistake gets
//! an ordinary message, and answer types are inferred afterwards on Core.

mod annotations;
mod basis;
mod datatypes;
mod elaborator;
mod env;
mod exprs;
mod holes;
mod index;
mod interface;
pub mod limits;
mod literals;
mod lookup;
mod made_up;
mod matching;
mod mismatch;
mod modules;
mod outline;
mod pats;
mod phrases;
mod signatures;
mod types;
mod values;
mod warnings;

pub use basis::{BasisItem, BasisStructure, basis_listing, is_optional};
use dyncps_core::{Dec, Exports, Program, Symbols};
use dyncps_diagnostic::{Diagnostic, FileId};
use dyncps_syntax::Parser;
pub use dyncps_syntax::{Loader, NoFiles};
use elaborator::Elaborator;
use env::{Item, Referent};
pub use index::{Index, Meaning, Sort};
pub use interface::Offered;
pub use phrases::Phrases;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Resolve names, but check no types and drop the annotations.
    pub untyped: bool,
    /// Fill in [`Elaborated::interface`].
    pub interface: bool,
    /// Fill in the [outline](dyncps_core::outline) of the modules.
    pub outline: bool,
}

#[derive(Debug)]
pub struct Elaborated {
    /// A declaration that has an error is [broken](dyncps_core::DecKind::Broken).
    pub program: Program,
    pub interface: Vec<Offered>,
    pub errors: Vec<Diagnostic>,
    /// There are none if there are errors.
    pub warnings: Vec<Diagnostic>,
}

/// Elaborates the text of [`FileId::MAIN`] and of the files that it uses.
pub fn elaborate(text: &str, options: Options, loader: &mut dyn Loader) -> Elaborated {
    let (mut elaborator, decs) = read(text, options, false, loader);
    conclude(&mut elaborator, decs)
}

/// As [`elaborate`], and keeps what each name stands for.
pub fn index(text: &str, loader: &mut dyn Loader) -> (Elaborated, Index) {
    let (mut elaborator, decs) = read(text, Options::default(), true, loader);
    let elaborated = conclude(&mut elaborator, decs);
    // A question may reach a part of the Basis that the program has not.
    elaborator.symbols = elaborated.program.symbols.clone();
    (elaborated, Index(elaborator))
}

fn read(text: &str, options: Options, keeps_mentions: bool, loader: &mut dyn Loader) -> (Elaborator, Vec<Dec>) {
    let new = || {
        let mut elaborator = Elaborator::new(Symbols::default(), options);
        elaborator.mentions = keeps_mentions.then(Vec::new);
        elaborator
    };
    let mut elaborator = new();
    let mut decs = elaborator.program(&mut Parser::default(), text, FileId::MAIN, loader);
    if elaborator.met_library_numbers {
        elaborator = new();
        elaborator.overloads_numbers = true;
        decs = elaborator.program(&mut Parser::default(), text, FileId::MAIN, loader);
    }
    (elaborator, decs)
}

fn conclude(elaborator: &mut Elaborator, decs: Vec<Dec>) -> Elaborated {
    let interface = elaborator.interface();
    elaborator.symbols.outline = std::mem::take(&mut elaborator.outliner.outline).into();
    let (program, errors) = elaborator.finish(decs);
    Elaborated { program, interface, errors, warnings: elaborator.take_warnings() }
}

/// Appends a runtime, and the parts of the Basis that it uses, to the program's library. This is a
/// [`dyncps_core::Link`].
///
/// # Panics
/// If the text, which is part of the compiler, has an error.
pub fn link(program: &mut Program, text: &str) -> Exports {
    let mut elaborator = Elaborator::new(std::mem::take(&mut program.symbols), Options::default());
    let decs = elaborator.own_program(text);
    let mut exports = Exports::default();
    for ((_, name), item) in elaborator.scope.take_since(0) {
        match item {
            Item::Value(value) => match value.referent {
                Referent::Var(var) => exports.values.extend([(name, var)]),
                Referent::Con(con) => exports.constructors.extend([(name, con)]),
                _ => {}
            },
            Item::Type(def) => exports.types.extend(def.core.map(|tycon| (name, tycon))),
            _ => {}
        }
    }
    let (linked, errors) = elaborator.finish(decs);
    assert!(errors.is_empty(), "a runtime has errors: {errors:#?}");
    program.symbols = linked.symbols;
    program.library.extend(linked.library.into_iter().chain(linked.decs));
    exports
}
