//! Prints Core as Standard ML that Poly/ML, SML/NJ and dyncps all read.
//!
//! Printing has three steps: choose the part of the library that the host does not provide, give every identifier a
//! spelling that resolves to its own binder, and lay the text out.

mod annotate;
mod barriers;
mod callcc;
mod commentary;
mod comments;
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
mod splice;
mod steps;
mod types;

use std::ops::Range;

use dyncps_core::outline::Notes;
use dyncps_core::prune::{Mentions, Unhosted};
use dyncps_core::visit::Observing;
use dyncps_core::{Dec, DecKind, Expr, Numbering, Program, Span, Symbols, builtin};

use barriers::Barriers;
pub use barriers::insert_before_style;
use comments::{Anchor, Comments};
use declaration::Paragraph;
use document::Arena;
pub use literal::literal;
use names::Names;
use printer::{Known, Printer};
pub use splice::{Original, Uses, refers_alike};

/// Enough that they share their words and the cost of starting one, and few enough that it stays in the cache.
const DECLARATIONS_PER_ARENA: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The line width to aim for.
    pub width: usize,
    /// Whether to define the control operators that remain, on SML/NJ's `callcc`. It has no implicit delimiter.
    pub runtime: bool,
    /// Whether a pass may have moved code between declarations, away from what settled its overloading.
    pub rearranged: bool,
}

/// What a reader gets besides the code.
#[derive(Clone, Copy, Default)]
pub struct Reading<'a> {
    /// The text of each source file, for its comments and blank lines.
    pub texts: &'a [&'a str],
    /// Whether to fill in [`Printed::links`].
    pub links: bool,
    pub notes: Option<&'a Notes>,
}

/// Text, and where the phrases of the source are in it.
#[derive(Default)]
pub struct Printed {
    pub text: String,
    pub links: Vec<Link>,
}

/// A phrase of the source, and the bytes that it has become.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub source: Span,
    pub output: Range<usize>,
}

impl Printed {
    /// At a place that no link spans.
    fn insert(&mut self, at: usize, text: &str) {
        self.text.insert_str(at, text);
        for link in self.links.iter_mut().rev().take_while(|link| link.output.start >= at) {
            link.output = link.output.start + text.len()..link.output.end + text.len();
        }
    }

    fn append(&mut self, more: &Printed) {
        let shift = self.text.len();
        let shifted = |link: &Link| Link { output: link.output.start + shift..link.output.end + shift, ..*link };
        self.links.extend(more.links.iter().map(shifted));
        self.text += &more.text;
    }
}

impl Reading<'_> {
    fn remark(&self, dec: &Dec, width: usize) -> Option<String> {
        let remarks = &self.notes.filter(|notes| !notes.remarks.is_empty())?.remarks;
        dec.variables().iter().find_map(|var| remarks.get(var)).map(|remark| comment(remark, width))
    }
}

/// Paragraphs as a comment on lines of its own.
fn comment(text: &str, width: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        for (index, word) in paragraph.split(' ').enumerate() {
            match lines.last_mut().filter(|line| index > 0 && line.len() + word.len() + 7 <= width) {
                Some(line) => line.extend([" ", word]),
                None => lines.push(word.into()),
            }
        }
    }
    format!("(* {} *)\n", lines.join("\n   "))
}

/// The program as SML text, without its comments.
pub fn sml(program: Program, options: Options) -> String {
    print(program, options, Reading::default()).text
}

/// Puts in the barriers, numbers the nodes and finds what the host lacks.
fn prepare(program: &mut Program, mut barriers: Option<Barriers>) -> Unhosted {
    let Program { symbols, library, decs } = program;
    let mut numbering = Numbering::default();
    let [mut of_library, mut of_user] = [(); 2].map(|()| Mentions::new(symbols));
    for (decs, mentions) in [(&mut *library, &mut of_library), (decs, &mut of_user)] {
        for dec in decs {
            if let Some(barriers) = &mut barriers {
                Observing((&mut numbering, &mut *mentions, &mut *barriers)).dec(dec);
                if !barriers.insert(symbols, dec) {
                    continue;
                }
            }
            Observing((&mut numbering, &mut *mentions)).dec(dec);
        }
    }
    of_user.unhosted(symbols, library)
}

pub fn print(mut program: Program, options: Options, reading: Reading) -> Printed {
    let has_barriers = reading.notes.is_some_and(|notes| notes.has_barriers);
    let barriers = (!has_barriers).then(|| Barriers::new(&program, options.rearranged, false));
    let Unhosted { mut library, has_operators } = prepare(&mut program, barriers);
    let operators = if has_operators { callcc::operators(&program) } else { Vec::new() };
    let with_runtime = options.runtime && has_operators;
    // Whatever defines the operators declares their exception.
    library.retain(|dec| !has_operators || !matches!(&dec.kind, DecKind::Exception(builtin::MISSING_PROMPT)));
    let of_library = library.len();
    let names =
        Names::choose(&program.symbols, &Vec::from_iter(library.iter().chain(&program.decs)), of_library, false);
    let arena = Arena::default();
    let mut printer = Printer::new(&arena, &program.symbols, &names, options.width, Known::default());

    // SML/NJ takes more than linear time for what stands between two semicolons. But where dyncps is left to define the
    // operators, their answer types may have to settle an earlier declaration, which a semicolon would prevent.
    let end = if has_operators && !with_runtime { "" } else { ";" };
    let mut text = if with_runtime { callcc::runtime(&operators) } else { String::new() };
    let heading = reading.notes.and_then(|notes| notes.heading.as_deref());
    if let Some(doc) = printer.hoisted_types() {
        text += &format!("{}{}{end}\n", if with_runtime { "\n" } else { "" }, printer.render(&doc).text);
    }
    let (mut printed, comments) = (Printed { text, links: Vec::new() }, Comments::of(&program, reading.texts));
    let mut previous: Option<(Paragraph, bool)> = None;
    let mut known = printer.known;
    let mut decs = library.into_iter().chain(program.decs).enumerate().peekable();
    while decs.peek().is_some() {
        let arena = Arena::default();
        for (index, dec) in decs.by_ref().take(DECLARATIONS_PER_ARENA) {
            let mut printer = Printer::new(&arena, &program.symbols, &names, options.width, known);
            printer.annotates =
                options.rearranged || names.is_translated[index] || annotate::meets_narrowed(&program.symbols, &dec);
            (printer.comments, printer.links) = (Some(&comments), reading.links);
            let (doc, is_apart) = (printer.commented_dec(&dec, end), printer.is_apart(&dec));
            known = printer.known;
            let Some(doc) = doc else { continue };
            let start = printed.text.len();
            printed.text.extend(reading.remark(&dec, options.width));
            let paragraph = Paragraph::of(&dec);
            // Its nodes are still in the cache, and their memory can serve for its text.
            drop(dec);
            let after_remark = printed.text.len();
            doc.render_onto(&mut printed, 0, options.width);
            let is_long = printed.text[after_remark..].contains('\n');
            let apart = previous.map_or(start > 0, |(before, was_long)| {
                is_apart || was_long || is_long || index == of_library || !before.takes(paragraph)
            });
            if apart {
                printed.insert(start, "\n");
            }
            printed.text.push('\n');
            previous = Some((paragraph, is_long));
        }
    }
    for &index in comments.at(Anchor::End) {
        printed.text.extend([
            if printed.text.is_empty() { "" } else { "\n" },
            &comments.all[index].text.replace('\r', ""),
            "\n",
        ]);
    }
    if let Some(heading) = heading {
        printed.insert(0, &comment(heading, options.width));
    }
    printed
}

/// One expression on one line, for a reader. Identifiers are spelt as they are named, even where two clash.
pub fn expression(symbols: &Symbols, expr: &Expr) -> String {
    let (arena, names) = (Arena::default(), Names::default());
    let mut printer = Printer::new(&arena, symbols, &names, usize::MAX / 2, Known::default());
    let doc = printer.expr(expr, expression::Level::ANY);
    printer.render(&doc).text.lines().map(str::trim_start).collect::<Vec<_>>().join(" ")
}

/// A declaration of types or of an exception, for a reader.
pub fn type_declaration(symbols: &Symbols, dec: &Dec) -> Option<String> {
    let (arena, names) = (Arena::default(), Names::default());
    let mut printer = Printer::new(&arena, symbols, &names, 100, Known::default());
    let doc = matches!(&dec.kind, DecKind::Datatype(_) | DecKind::Type(_) | DecKind::Exception(_))
        .then(|| printer.dec(dec))??;
    Some(printer.render(&doc).text)
}

#[cfg(test)]
mod testing;
