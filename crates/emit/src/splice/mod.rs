//! Prints a translation into the text of its source: a declaration that has changed is replaced, and all else stays
//! as it was written, with its signatures, functors, comments and layout.
//!
//! `leaves` finds the declarations, `detach` lets each be printed where it stands in the source, and `text` folds the
//! applications of a functor and the uses of a signature back into their definitions.

mod detach;
mod leaves;
mod text;

use dyncps_core::outline::Within;
use dyncps_core::{Dec, DecKind, Name, Program, Span, Type, VarId};
use dyncps_diagnostic::FileId;
pub use leaves::refers_alike;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::comments::Comments;
use crate::document::{Arena, Gap};
use crate::names::Names;
use crate::printer::{Known, Printer};
use crate::{Printed, Reading, annotate, comment};
use detach::Detaching;
use leaves::{Leaf, Summary};
use text::{Edit, Text};

/// For a file and a path that it has used, the file that was read.
pub type Uses = FxHashMap<(FileId, String), FileId>;

/// What the declarations of a program were before it was translated.
pub struct Original {
    fingerprints: FxHashMap<(Within, Span), Summary>,
}

/// A specification that no longer holds, and those that take its place.
struct Respecified {
    within: Within,
    place: Span,
    values: Vec<(VarId, Type)>,
}

#[derive(Clone, Copy)]
struct Changes<'a> {
    leaves: &'a [Leaf<'a>],
    /// For each leaf, whether it may have lost what settled its overloading and its records.
    unsettled: &'a [bool],
    specifications: &'a [Respecified],
}

impl Original {
    pub fn of(program: &Program) -> Original {
        let fingerprint = |leaf: Leaf| ((leaf.within, leaf.place), leaf.fingerprint(&program.symbols, false));
        Original { fingerprints: leaves::of(program).into_iter().map(fingerprint).collect() }
    }

    /// The text, and whether any declaration has changed. An ascription that asks for one of the specifications at
    /// the places `waived` gives way to a comment, which has the reason.
    pub fn splice(
        &self,
        translated: &Program,
        width: usize,
        reading: Reading,
        uses: &Uses,
        waived: &[(Span, String)],
    ) -> (Printed, bool) {
        let mut changed = leaves::of(translated);
        let specified: FxHashSet<VarId> = translated.symbols.outline.specifications.iter().map(|it| it.var).collect();
        changed.retain(|leaf| {
            let is_same =
                self.fingerprints.get(&(leaf.within, leaf.place)) == Some(&leaf.fingerprint(&translated.symbols, true));
            leaf.is_replaceable && !(is_same && leaf.is_portable(&translated.symbols, &specified, reading.texts))
        });
        let mut text = Text::new(&translated.symbols.outline, reading, uses);
        if changed.is_empty() && !text.has_unapplied_operators() && translated.symbols.outline.predefined.is_empty() {
            return (text.finish(Printed::default(), &FxHashSet::default()), false);
        }
        let symbols = &translated.symbols;
        let variables = changed.iter().flat_map(|leaf| &leaf.decs).flat_map(|dec| dec.variables());
        let changed_names: FxHashSet<Name> = variables.map(|var| symbols[var].name.clone()).collect();

        let generated = translated.decs.iter().filter(|dec| !dec.span.is_visible());
        let library: Vec<Dec> = translated.library.iter().chain(generated).cloned().collect();
        let lost_annotations = |leaf: &Leaf| {
            let before = self.fingerprints.get(&(leaf.within, leaf.place)).map_or(0, |it| it.annotations);
            leaf.fingerprint(symbols, true).annotations < before * leaf.decs.len()
        };
        let unsettled: Vec<bool> = changed
            .iter()
            .map(|leaf| lost_annotations(leaf) || leaf.decs.iter().any(|dec| annotate::meets_narrowed(symbols, dec)))
            .collect();
        let mut detaching = Detaching::new(translated, &library, reading.texts);
        let decs = changed.iter().flat_map(|leaf| detaching.leaf(leaf)).collect();
        let mut specifications: Vec<_> = reading.notes.into_iter().flat_map(|notes| &notes.specifications).collect();
        specifications.sort_by_key(|(index, _)| **index);
        let mut dropped = FxHashSet::default();
        for old in specifications.iter().map(|(index, _)| &symbols.outline.specifications[**index]) {
            if let Some(((_, reason), ascription)) =
                waived.iter().find(|(place, _)| *place == old.place).zip(old.ascription)
                && dropped.insert(ascription)
            {
                text.drop_ascription(ascription, reason);
            }
        }
        specifications.retain(|(index, _)| {
            symbols.outline.specifications[**index].ascription.is_none_or(|it| !dropped.contains(&it))
        });
        let respecify = |(&index, values): (&usize, &Vec<(VarId, Type)>)| {
            let old = &symbols.outline.specifications[index];
            let values = values.iter().map(|(var, ty)| (*var, detaching.specified(ty, old.place))).collect();
            Respecified { within: old.within, place: old.place, values }
        };
        let specifications: Vec<Respecified> = specifications.into_iter().map(respecify).collect();
        let program = Program { symbols: detaching.finish(), library, decs };
        let runtime = print(
            program,
            Changes { leaves: &changed, unsettled: &unsettled, specifications: &specifications },
            width,
            reading,
            &mut text,
        );
        (text.finish(runtime, &changed_names), true)
    }
}

/// Gives `text` an edit for each changed declaration, whose parts are the program's, and for each specification.
/// Returns the runtime.
fn print(
    mut program: Program,
    Changes { leaves, unsettled, specifications }: Changes,
    width: usize,
    reading: Reading,
    text: &mut Text,
) -> Printed {
    // What a specification mentions must be declared too.
    let types = specifications.iter().flat_map(|it| &it.values).map(|(_, ty)| ty.clone());
    let mentions = dyncps_core::ExprKind::Typed(dyncps_core::build::unit().into(), Type::tuple(types).into());
    program.decs.push(dyncps_core::build::val(dyncps_core::build::wildcard(), mentions.into()));
    let library = crate::prepare(&mut program, None).library;
    let units: Vec<&Dec> = library.iter().chain(&program.decs).collect();
    let names = Names::choose(&program.symbols, &units, library.len(), true);
    let mut comments = Comments::of(&program, reading.texts);
    comments.confine(&Vec::from_iter(std::collections::BTreeSet::from_iter(leaves.iter().map(|leaf| leaf.place))));

    let arena = Arena::default();
    let mut printer = Printer::new(&arena, &program.symbols, &names, width, Known::default());
    let mut runtime = Printed::default();
    runtime.text.extend(printer.hoisted_types().map(|doc| printer.render(&doc).text + "\n\n"));
    let mut follows_short = false;
    for (index, dec) in library.iter().enumerate() {
        printer.annotates = names.is_translated[index];
        let Some(lines) = printer.dec(dec).map(|doc| printer.render(&doc).text) else { continue };
        let lines = reading.remark(dec, width).unwrap_or_default() + &lines;
        let is_short = !lines.contains('\n') && matches!(dec.kind, DecKind::Fun { .. } | DecKind::Fixity(..));
        if is_short && follows_short {
            runtime.text.pop();
        }
        runtime.text.extend([&lines, "\n\n"]);
        follows_short = is_short;
    }
    for (name, answer) in &program.symbols.outline.predefined {
        runtime.text += &format!(
            "(* Its operators are translated where they are used. *)\n\
             functor {name} (type {answer}) =\n  struct type {answer} = {answer} end\n\n"
        );
    }
    if let Some(heading) = reading.notes.and_then(|notes| notes.heading.as_deref()) {
        runtime.text.insert_str(0, &(comment(heading, width) + if runtime.text.is_empty() { "\n" } else { "" }));
    }

    (printer.comments, printer.links) = (Some(&comments), reading.links);
    let mut units = units.iter().skip(library.len());
    printer.annotates_continuations = true;
    for (leaf, &is_unsettled) in leaves.iter().zip(unsettled) {
        printer.annotates = is_unsettled;
        let (mark, column) = (printer.fixity_mark(), text.column(leaf.place));
        leaf.fixities.iter().for_each(|(name, fixity)| printer.declare_fixity(name.clone(), *fixity));
        printer.known.last_place = Span::NONE;
        let each = units.by_ref().take(leaf.decs.len()).filter_map(|dec| printer.dec(dec));
        let doc = arena.join(each, (Gap::Hardline, Gap::Hardline));
        let mut new = doc.render(column, width);
        if let Some(indentation) = text.indentation_after_code(leaf.place).filter(|_| new.text.contains('\n')) {
            new = (Gap::Hardline + doc).nest(indentation as isize).render(0, width);
        }
        text.edit(leaf.within, Edit { place: leaf.place, new });
        printer.forget_fixities(mark);
    }
    for Respecified { within, place, values } in specifications {
        let each = values.iter().map(|(var, ty)| {
            let head = printer.text(&*program.symbols[*var].name) + " :";
            printer.hang(head, 2, |printer| printer.ty(ty))
        });
        let doc = arena.join(each, (Gap::Hardline, "val "));
        let keyword = "val ".len();
        let doc = (printer.linked(*place, doc)).nest(-(keyword.min(text.column(*place)) as isize));
        text.edit(*within, Edit { place: *place, new: doc.render(text.column(*place), width) });
    }
    runtime
}
