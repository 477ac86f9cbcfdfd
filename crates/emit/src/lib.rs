//! Prints Core as Standard ML that Poly/ML, SML/NJ and dyncps all read.
//!
//! Printing has three steps: choose the part of the library that the host does not provide, give every identifier a
//! spelling that resolves to its own binder, and lay the text out.

mod annotate;
mod barriers;
mod callcc;
mod declaration;
mod document;
mod expression;
mod host;
mod literal;
mod names;
mod pattern;
mod printer;
mod scopes;
mod spelling;
mod types;

use dyncps_core::{Dec, DecKind, Expr, Program, Symbols, builtin, prune};

use document::Arena;
pub use literal::literal;
use names::Names;
use printer::{Known, Printer};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The line width to aim for.
    pub width: usize,
    /// Whether to define the control operators that remain, on SML/NJ's `callcc`. It has no implicit delimiter.
    pub runtime: bool,
    /// Whether a pass may have moved code between declarations, away from what settled its overloading.
    pub rearranged: bool,
}

/// The program as SML text.
pub fn sml(program: &mut Program, options: Options) -> String {
    barriers::insert(program, options.rearranged);
    program.number();
    let program = &*program;
    let prune::Unhosted { mut library, has_operators } = prune::unhosted(program);
    let operators = if has_operators { callcc::operators(program) } else { Vec::new() };
    let with_runtime = options.runtime && has_operators;
    // Whatever defines the operators declares their exception.
    library.retain(|dec| !has_operators || !matches!(&dec.kind, DecKind::Exception(builtin::MISSING_PROMPT)));
    let units: Vec<&Dec> = library.iter().chain(&program.decs).collect();
    let names = Names::choose(&program.symbols, &units, library.len());
    let mut arena = Arena::default();
    let mut printer = Printer::new(&arena, &program.symbols, &names, options.width, Known::default());

    // SML/NJ takes more than linear time for what stands between two semicolons. But where dyncps is left to define the
    // operators, their answer types may have to settle an earlier declaration, which a semicolon would prevent.
    let end = if has_operators && !with_runtime { "\n" } else { ";\n" };
    let mut text = if with_runtime { callcc::runtime(&operators) } else { String::new() };
    if let Some(doc) = printer.hoisted_types() {
        text += &format!("{}{}{end}", if with_runtime { "\n" } else { "" }, printer.render(&doc));
    }
    let mut previous: Option<(&Dec, bool)> = None;
    let mut known = printer.known;
    for (index, dec) in units.into_iter().enumerate() {
        // Starting afresh for each declaration keeps the layout in the cache.
        arena.clear();
        let mut printer = Printer::new(&arena, &program.symbols, &names, options.width, known);
        printer.annotates =
            options.rearranged || names.is_translated[index] || annotate::meets_narrowed(&program.symbols, dec);
        let lines = printer.dec(dec).map(|doc| printer.render(&doc));
        known = printer.known;
        let Some(lines) = lines else { continue };
        let is_long = lines.contains('\n');
        let apart = previous.map_or(!text.is_empty(), |(before, was_long)| {
            was_long || is_long || index == library.len() || !declaration::same_kind(before, dec)
        });
        if apart {
            text.push('\n');
        }
        text.extend([&lines, end]);
        previous = Some((dec, is_long));
    }
    text
}

/// One expression on one line, for a reader. Identifiers are spelt as they are named, even where two clash.
pub fn expression(symbols: &Symbols, expr: &Expr) -> String {
    let (arena, names) = (Arena::default(), Names::default());
    let mut printer = Printer::new(&arena, symbols, &names, usize::MAX / 2, Known::default());
    let doc = printer.expr(expr, expression::Level::ANY);
    printer.render(&doc).lines().map(str::trim_start).collect::<Vec<_>>().join(" ")
}

/// A declaration of types or of an exception, for a reader.
pub fn type_declaration(symbols: &Symbols, dec: &Dec) -> Option<String> {
    let (arena, names) = (Arena::default(), Names::default());
    let mut printer = Printer::new(&arena, symbols, &names, 100, Known::default());
    let doc = matches!(&dec.kind, DecKind::Datatype(_) | DecKind::Type(_) | DecKind::Exception(_))
        .then(|| printer.dec(dec))??;
    Some(printer.render(&doc))
}

#[cfg(test)]
mod testing;
