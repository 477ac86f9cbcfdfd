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

use dyncps_core::prune::prune_library;
use dyncps_core::typing::{self, Mode, Typing};
use dyncps_core::{Capture, Family, Link, Operator, Program, Span};
use dyncps_diagnostic::Diagnostic;

use crate::Options;
use form::{Extras, Form};

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// Without this there is no trail, and the program must not need one.
    pub dynamic: bool,
    pub options: Options,
    pub link: Link<'a>,
}

/// Translates every level of a program that has these operators. `typing`, if given, is that of this very tree.
pub fn translate(
    program: Program,
    typing: Option<Typing>,
    operators: &[(Operator, Span)],
    settings: Settings,
) -> Result<Program, Diagnostic> {
    let levels = crate::hierarchy::levels(operators);
    let preferred = if settings.options.full { Mode::Full } else { Mode::Selective };
    if levels == 1 {
        return translate_level(program, typing, settings.form(1, levels, operators), preferred, settings.link);
    }
    // The last round infers in its own mode. Of the others, only the first can be full.
    let attempt = |first: Mode, last: Mode| {
        (1..=levels).try_fold(program.clone(), |program, level| {
            let mode = match first {
                _ if level == levels => last,
                Mode::Full if level > 1 => Mode::Selective,
                _ => first,
            };
            let form = settings.form(level, levels, &program.operators());
            translate_level(program, None, form, mode, settings.link).map(pruned)
        })
    };
    // The first round knows nothing of what a higher level answers, which matters if that is a function in CPS.
    attempt(preferred, Mode::Selective).or_else(|error| {
        let others = [Mode::Selective, Mode::BodyAnswers, Mode::SharedAnswers];
        let mut others = others.into_iter().filter(|&first| first != preferred);
        others.find_map(|first| attempt(first, preferred).ok()).ok_or(error)
    })
}

impl Settings<'_> {
    fn form(self, level: u32, levels: u32, operators: &[(Operator, Span)]) -> Form {
        let named = operators.iter().any(|(operator, _)| operator.family() == Family::Named);
        let joins_contexts = operators.iter().any(|&(operator, _)| is_control(operator) && operator.level() == 1);
        let optimize = self.options.optimize;
        Form {
            level,
            levels_above: levels - level,
            flat: false,
            trail: !named && if optimize { joins_contexts } else { self.dynamic },
            meta: named || level == levels && !optimize,
            named,
            joins_contexts,
            optimize,
            extras: Extras::default(),
        }
    }
}

fn translate_level(
    program: Program,
    typing: Option<Typing>,
    form: Form,
    mode: Mode,
    link: Link,
) -> Result<Program, Diagnostic> {
    match mode {
        Mode::Full => full::translate(&program, form, link),
        Mode::Selective if form.optimize => optimised_round(program, form, link),
        _ => {
            let typing = typing.map_or_else(|| typing::infer_in(&program, mode), Ok)?;
            readable_round(program, &typing, form, link)
        }
    }
}

pub fn is_control(operator: Operator) -> bool {
    matches!(operator, Operator::Capture(Capture::Control, _) | Operator::Capture0(Capture::Control))
}

/// Flat tuples are well typed unless a function of the round before is stored or eta-expanded in this one.
fn readable_round(program: Program, typing: &Typing, form: Form, link: Link) -> Result<Program, Diagnostic> {
    if form.level > 1 {
        let flat = pruned(round(&program, typing, Form { flat: true, ..form }, link)?);
        if typing::infer(&flat).is_ok() {
            return Ok(flat);
        }
    }
    if form.optimize || typing.guards_a_capture() {
        return round(&program, typing, form, link);
    }
    // Nothing can ask for extras, so the source is read once, and its memory serves for the result.
    let (translated, needed) = lower::translate(Cow::Owned(program), typing, form, link)?;
    assert_eq!(needed, form.extras, "only `-O` and captured handlers need extras");
    Ok(translated)
}

/// Leaves in direct style what it can. An abort that changes the answer type has no direct style, and needs CPS.
fn optimised_round(mut program: Program, form: Form, link: Link) -> Result<Program, Diagnostic> {
    let original = tail_resumption::inline(&mut program)?;
    let attempt = typing::infer_in(&program, Mode::Aborts).and_then(|typing| round(&program, &typing, form, link));
    if let Ok(translated) = attempt.map(pruned)
        && typing::infer(&translated).is_ok()
    {
        return Ok(translated);
    }
    let program = original.unwrap_or(program);
    round(&program, &typing::infer(&program)?, form, link)
}

fn pruned(mut program: Program) -> Program {
    prune_library(&mut program);
    program
}

/// Its result keeps the whole of each runtime that it links.
fn round(program: &Program, typing: &Typing, mut form: Form, link: Link) -> Result<Program, Diagnostic> {
    loop {
        let (translated, needed) = lower::translate(Cow::Borrowed(program), typing, form, link)?;
        if needed == form.extras {
            return Ok(translated);
        }
        form.extras = needed;
    }
}
