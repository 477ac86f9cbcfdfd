//! Finds the rules and the representation of answers under which a source program has types at every level.

use dyncps_core::typing::{Answers, Checked, Refusal, Rules, one_answer_type};
use dyncps_core::visit::each_top_level_binding;
use dyncps_core::{Dec, DecKind, Family, Link, Operator, Program, Span};
use dyncps_diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use crate::{Stage, answers, hierarchy};

type Operators<'a> = &'a [(Operator, Span)];

pub fn admit(program: Program, operators: Operators, link: Link) -> Result<Stage, Box<Refusal>> {
    let has = |family| operators.iter().any(|(operator, _)| operator.family() == family);
    let mut refusal = match as_written(program, operators, link) {
        Ok(checked) => return Ok(checked.into()),
        Err(refusal) => refusal,
    };
    if has(Family::Named) || crate::mixed::is_mixed(operators) {
        return Err(refusal);
    }
    let mut source = refusal.program.clone();
    let wrapped = one_answer_type(&mut source).map(Answers::Wrapped);
    let nested = has(Family::Zero).then_some(Answers::Nested);
    for answers in nested.into_iter().chain(wrapped) {
        source.symbols.answers = answers;
        if let Some(program) = represented(source.clone(), link) {
            return Ok(program.into());
        }
    }
    refusal.explain();
    Err(refusal)
}

fn as_written(program: Program, operators: Operators, link: Link) -> Result<Checked, Box<Refusal>> {
    let checked = Checked::under(program, Rules::Lenient)?;
    let Err(first) = hierarchy::without_levels(checked.program(), operators, link, &mut |_, _| {}) else {
        return Ok(checked);
    };
    // A higher level needs the rules that level 1 did without, and may find that more delimiters must go.
    let (mut program, typing) = checked.into_parts();
    let original = program.clone();
    program.symbols.rules = Rules::Lenient;
    loop {
        let mut undelimited = FxHashSet::default();
        let mut note = |_, round: &Checked| undelimited.extend(places(round.program(), |is_delimited| !is_delimited));
        let result = hierarchy::without_levels(&program, operators, link, &mut note);
        if !take_delimiters(&mut program, |place| undelimited.contains(&place)) {
            program.symbols.rules = Rules::Refined;
            return match result {
                Ok(_) => Checked::new(program),
                Err(error) => {
                    let error = if error.labels.is_empty() { first } else { error };
                    Err(Box::new(Refusal { errors: vec![error], program: original, typing }))
                }
            };
        }
    }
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
fn represented(mut source: Program, link: Link) -> Option<Program> {
    let check = |source: &Program| -> Result<Checked, Vec<Diagnostic>> {
        let checked = Checked::new(answers::represent(source.clone())).map_err(|refusal| refusal.errors)?;
        let program = checked.program();
        hierarchy::without_levels(program, &program.operators(), link, &mut |_, _| {}).map_err(|error| vec![error])?;
        Ok(checked)
    };
    let mut bare = source.clone();
    take_delimiters(&mut bare, |_| true);
    let without_any = check(&bare).ok();
    if let Some(checked) = without_any.as_ref().filter(|it| hierarchy::levels(&it.program().operators()) == 1) {
        // One that nothing reaches would only be in the reader's way.
        let capturing: FxHashSet<Span> = hierarchy::capturing_in(checked).collect();
        take_delimiters(&mut source, |place| !capturing.contains(&place));
    }
    loop {
        let Err(errors) = check(&source) else { return Some(source) };
        let errors: Vec<Span> = errors.iter().filter_map(|error| Some(error.labels.first()?.span)).collect();
        if !take_delimiters(&mut source, |place| errors.iter().any(|&error| place.contains(error))) {
            return without_any.map(|_| bare);
        }
    }
}
