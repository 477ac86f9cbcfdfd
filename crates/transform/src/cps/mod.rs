//! The translations to continuation-passing style. Static and dynamic CPS differ only in their [`Form`].
//!
//! ```sml
//! fun twice x = control (fn k => k (k x))
//! (* becomes *)
//! fun twice (x, k1, t1, k2) =
//!   let fun k (v, k1', t1', k2) = k1 (v, Splice (t1, k1', t1'), k2)
//!   in k (x, fn (v, t1, k2) => k (v, theta1, t1, k2), EmptyTrail, k2) end
//! ```
//!
//! The hierarchy takes one round for each level. Only the last passes a meta-continuation.

mod convert;
mod form;
mod full;
mod lower;
mod tail_resumption;
mod term;

use std::borrow::Cow;

use dyncps_core::typing::{Checked, Mode};
use dyncps_core::{Capture, Family, Link, Operator, Span};
use dyncps_diagnostic::Diagnostic;

use crate::hierarchy::levels;
use crate::{Options, Stage};
use form::{Extras, Form};

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// Without this there is no trail, and the program must not need one.
    pub dynamic: bool,
    pub options: Options,
    pub link: Link<'a>,
    /// Those of the source.
    pub operators: &'a [(Operator, Span)],
}

pub fn translate(source: Checked, settings: Settings) -> Result<Stage, Diagnostic> {
    if settings.options.full { full::translate(source, settings) } else { from_level(source, 1, settings) }
}

/// Translates this level and those above it, of a program that has none below it.
fn from_level(source: Checked, level: u32, settings: Settings) -> Result<Stage, Diagnostic> {
    let mut last = last_level(source, level, settings)?;
    let form = settings.form(&last, levels(settings.operators));
    if form.optimize {
        // An abort that changes the answer type has no direct style.
        last = tail_resumption::inline(&last, Mode::Aborts).unwrap_or(last);
    }
    round(last, form, settings.link)
}

/// Translates from this level on, until only the highest is left.
fn last_level(source: Checked, level: u32, settings: Settings) -> Result<Checked, Diagnostic> {
    (level..levels(settings.operators))
        .try_fold(source, |checked, level| Ok(next_level(&checked, level, settings)?.checked()?))
}

/// Translates a level that is not the highest.
pub fn next_level(checked: &Checked, level: u32, settings: Settings) -> Result<Stage, Diagnostic> {
    let form = settings.form(checked, level);
    // The `handle` of an abort would be captured by the levels above, so none is left in direct style here.
    let inlined = form.optimize.then(|| tail_resumption::inline(checked, checked.program().symbols.mode)).flatten();
    flat_or_nested(inlined.as_ref().unwrap_or(checked), form, settings.link)
}

impl Settings<'_> {
    fn form(self, source: &Checked, level: u32) -> Form {
        let levels = levels(self.operators);
        let operators = if level == 1 { self.operators } else { source.operators() };
        let named = operators.iter().any(|(operator, _)| operator.family() == Family::Named);
        let joins_contexts = operators.iter().any(|&(operator, _)| is_control(operator) && operator.level() == 1);
        let optimize = self.options.optimize;
        Form {
            level,
            levels_above: levels - level,
            flat: level > 1 && !optimize,
            trail: !named && if optimize { joins_contexts } else { self.dynamic },
            meta: if named {
                operators.iter().any(|it| !it.0.is_undelimited())
            } else {
                level == levels && !optimize && !self.options.returns_answers
            },
            named,
            callcc: operators.iter().any(|(operator, _)| operator.is_undelimited()),
            joins_contexts,
            has_empty_trail: false,
            optimize,
            keeps_resumptions_in_tail: false,
            extras: Extras::default(),
            operations: self.options.operations,
        }
    }
}

pub fn is_control(operator: Operator) -> bool {
    matches!(operator, Operator::Capture(Capture::Control, _) | Operator::Capture0(Capture::Control))
}

/// The result for a program of one level is well typed, unless a captured handler asks more than the checker has.
fn round(checked: Checked, form: Form, link: Link) -> Result<Stage, Diagnostic> {
    if form.levels_above == 0 && (form.level > 1 || checked.typing().guards_a_capture()) {
        let result = flat_or_nested(&checked, form, link)?.checked();
        return result.map(Stage::from).map_err(|refusal| crate::explain(refusal, "the code under that delimiter"));
    }
    if form.optimize || checked.typing().guards_a_capture() {
        return with_extras(&checked, form, link);
    }
    // Nothing can ask for extras, so the source is read once, and its memory serves for the result.
    let (program, typing) = checked.into_parts();
    let (translated, needed) = lower::translate(Cow::Owned(program), &typing, form, link)?;
    assert_eq!(needed, form.extras, "only `-O` and captured handlers need extras");
    Ok(translated.into())
}

/// Flat tuples are well typed unless a function of the round before is stored or eta-expanded in this one.
fn flat_or_nested(checked: &Checked, form: Form, link: Link) -> Result<Stage, Diagnostic> {
    if form.flat
        && let Ok(flat) = with_extras(checked, form, link)?.pruned().checked()
    {
        return Ok(flat.into());
    }
    Ok(with_extras(checked, Form { flat: false, ..form }, link)?.pruned())
}

/// Its result keeps the whole of each runtime that it links.
fn with_extras(checked: &Checked, mut form: Form, link: Link) -> Result<Stage, Diagnostic> {
    let is_shift = |it: &(Operator, Span)| matches!(it.0, Operator::SHIFT | Operator::Capture0(Capture::Shift));
    form.keeps_resumptions_in_tail = form.optimize && checked.operators().iter().any(is_shift);
    loop {
        let (translated, needed) = lower::translate(Cow::Borrowed(checked.program()), checked.typing(), form, link)?;
        if needed == form.extras {
            return Ok(translated.into());
        }
        form.extras = needed;
    }
}
