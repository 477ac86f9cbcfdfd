//! Finds the rules and the representation of answers under which a source program has types at every level.

use dyncps_core::typing::{Answers, Checked, Refusal, Rules, one_answer_type};
use dyncps_core::visit::each_top_level_binding;
use dyncps_core::{Dec, DecKind, Family, Link, Program, Span};
use dyncps_diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use crate::answers;
use crate::hierarchy::{self, Higher};

/// A program with the effects of every level.
pub struct Admitted {
    pub checked: Checked,
    /// The program as it was written, if it has its types only with its answers in another representation.
    pub written: Option<Program>,
}

pub fn admit(program: Program, link: Link) -> Result<Admitted, Box<Refusal>> {
    let mut refusal = match as_written(program, link) {
        Ok(checked) => return Ok(Admitted { checked, written: None }),
        Err(refusal) => refusal,
    };
    let operators = refusal.program.operators();
    let has = |family| operators.iter().any(|(operator, _)| operator.family() == family);
    if has(Family::Named) || crate::mixed::is_mixed(&operators) {
        return Err(refusal);
    }
    let mut source = refusal.program.clone();
    let wrapped = one_answer_type(&mut source).map(Answers::Wrapped);
    let nested = has(Family::Zero).then_some(Answers::Nested);
    for answers in nested.into_iter().chain(wrapped) {
        source.symbols.answers = answers;
        if let Some(admitted) = represented(source.clone(), link) {
            return Ok(admitted);
        }
    }
    refusal.explain();
    Err(refusal)
}

fn as_written(program: Program, link: Link) -> Result<Checked, Box<Refusal>> {
    let checked = Checked::under(program, Rules::Lenient)?;
    let first = hierarchy::check(&checked, link, &mut |_| {});
    if first.errors.is_empty() {
        return with_levels(checked, first);
    }
    // A higher level needs the rules that level 1 did without, and may find that more delimiters must go.
    let (original, mut typing) = checked.into_parts();
    let mut program = original.clone();
    program.symbols.rules = Rules::Lenient;
    let last = loop {
        let mut undelimited = FxHashSet::default();
        let mut note = |level: &Checked| undelimited.extend(places(level.program(), |is_delimited| !is_delimited));
        let higher = hierarchy::check(&Checked::new(program.clone())?, link, &mut note);
        if !take_delimiters(&mut program, |place| undelimited.contains(&place)) {
            break higher;
        }
    };
    let Some(error) = last.errors.first() else {
        (program.symbols.rules, program.symbols.mode) = (Rules::Refined, last.mode);
        return Ok(Checked::new(program)?.with_levels(last.typings));
    };
    let Higher { typings, errors, .. } = if error.labels.is_empty() { first } else { last };
    typing.higher = typings;
    Err(Box::new(Refusal { errors, program: original, typing }))
}

fn with_levels(mut checked: Checked, higher: Higher) -> Result<Checked, Box<Refusal>> {
    if higher.mode != checked.program().symbols.mode {
        let mut program = checked.into_parts().0;
        program.symbols.mode = higher.mode;
        checked = Checked::new(program)?;
    }
    Ok(checked.with_levels(higher.typings))
}

/// The places of the top-level declarations with a binding that passes the test.
fn places(program: &Program, test: impl Fn(bool) -> bool) -> Vec<Span> {
    let passes = |dec: &&Dec| matches!(&dec.kind, DecKind::Val { bindings, .. } if bindings.iter().any(|it| test(it.is_delimited)));
    Dec::flatten(&program.decs).into_iter().filter(passes).map(|dec| dec.span).collect()
}

/// Says whether any was there to take.
fn take_delimiters(program: &mut Program, is_chosen: impl Fn(Span) -> bool) -> bool {
    let mut has_changed = false;
    each_top_level_binding(&mut program.decs, &mut |place, binding| {
        has_changed |= is_chosen(place) && !binding.expr.is_value() && std::mem::take(&mut binding.is_delimited);
    });
    has_changed
}

/// The source with those implicit delimiters that its representation has types for.
fn represented(mut source: Program, link: Link) -> Option<Admitted> {
    let check = |source: &Program| -> Result<Checked, Vec<Diagnostic>> {
        let checked = Checked::new(answers::represent(source.clone())).map_err(|refusal| refusal.errors)?;
        let higher = hierarchy::check(&checked, link, &mut |_| {});
        match higher.errors.first() {
            Some(error) => Err(vec![error.clone()]),
            None => with_levels(checked, higher).map_err(|refusal| refusal.errors),
        }
    };
    let admitted = |mut written: Program, checked: Checked| {
        written.symbols.mode = checked.program().symbols.mode;
        Admitted { checked, written: Some(written) }
    };
    let mut bare = source.clone();
    take_delimiters(&mut bare, |_| true);
    let without_any = check(&bare).ok();
    if let Some(checked) = without_any.as_ref().filter(|it| hierarchy::levels(it.operators()) == 1) {
        // One that nothing reaches would only be in the reader's way.
        let capturing: FxHashSet<Span> = hierarchy::capturing_in(checked).collect();
        take_delimiters(&mut source, |place| !capturing.contains(&place));
    }
    loop {
        let errors = match check(&source) {
            Ok(checked) => return Some(admitted(source, checked)),
            Err(errors) => errors,
        };
        let errors: Vec<Span> = errors.iter().filter_map(|error| Some(error.labels.first()?.span)).collect();
        if !take_delimiters(&mut source, |place| errors.iter().any(|&error| place.contains(error))) {
            return without_any.map(|checked| admitted(bare, checked));
        }
    }
}
