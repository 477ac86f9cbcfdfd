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

use dyncps_core::typing::{Checked, Mode, Rules};
use dyncps_core::{Capture, Family, Link, Operator, Span};
use dyncps_diagnostic::Diagnostic;

use crate::{Options, Stage};
use form::{Extras, Form};

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// Without this there is no trail, and the program must not need one.
    pub dynamic: bool,
    pub options: Options,
    pub link: Link<'a>,
}

/// Is shown each level, and the program that its round is about to translate.
pub type Observer<'a> = &'a mut dyn FnMut(u32, &Checked);

/// Translates every level of a program that has these operators.
pub fn translate(
    source: Stage,
    operators: &[(Operator, Span)],
    settings: Settings,
    observe: Observer,
) -> Result<Stage, Diagnostic> {
    if !settings.options.full {
        return translate_levels(source, operators, settings, observe);
    }
    full::sparing(source.into_program(), |program, full| {
        let settings = Settings { options: Options { full, ..settings.options }, ..settings };
        match translate_levels(program.into(), operators, settings, observe)?.pruned() {
            // The last round of several is selective, and has not seen whether the full one left it typed.
            Stage::Rewritten(translated) if full => Ok(Checked::under(*translated, Rules::Refined)?.into()),
            translated => Ok(translated),
        }
    })
}

fn translate_levels(
    source: Stage,
    operators: &[(Operator, Span)],
    settings: Settings,
    observe: Observer,
) -> Result<Stage, Diagnostic> {
    let levels = crate::hierarchy::levels(operators);
    let preferred = if settings.options.full { Mode::Full } else { Mode::Selective };
    if levels == 1 {
        return translate_level(source, settings.form(1, levels, operators), preferred, settings.link, observe);
    }
    // The last round infers in its own mode. Of the others, only the first can be full.
    let mut attempt = |first: Mode, last: Mode| {
        (1..=levels).try_fold(Stage::from(source.program().clone()), |stage, level| {
            let mode = match first {
                _ if level == levels => last,
                Mode::Full if level > 1 => Mode::Selective,
                _ => first,
            };
            let form = settings.form(level, levels, &stage.program().operators());
            translate_level(stage, form, mode, settings.link, observe).map(Stage::pruned)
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
            extras: Extras::default(),
            operations: self.options.operations,
        }
    }
}

fn translate_level(source: Stage, form: Form, mode: Mode, link: Link, observe: Observer) -> Result<Stage, Diagnostic> {
    let checked = match mode {
        Mode::Full => return full::translate(&source.checked()?, form, link).map(Stage::from),
        Mode::Selective if form.optimize => return optimised_round(source.checked()?, form, link),
        Mode::Selective => source.checked()?,
        _ => Checked::in_mode(source.into_program(), mode)?,
    };
    observe(form.level, &checked);
    readable_round(checked, form, link)
}

pub fn is_control(operator: Operator) -> bool {
    matches!(operator, Operator::Capture(Capture::Control, _) | Operator::Capture0(Capture::Control))
}

/// Flat tuples are well typed unless a function of the round before is stored or eta-expanded in this one.
fn readable_round(checked: Checked, form: Form, link: Link) -> Result<Stage, Diagnostic> {
    if form.level > 1
        && let Ok(flat) = round(&checked, Form { flat: true, ..form }, link)?.pruned().checked()
    {
        return Ok(flat.into());
    }
    if form.optimize || checked.typing().guards_a_capture() {
        return round(&checked, form, link);
    }
    // Nothing can ask for extras, so the source is read once, and its memory serves for the result.
    let (program, typing) = checked.into_parts();
    let (translated, needed) = lower::translate(Cow::Owned(program), &typing, form, link)?;
    assert_eq!(needed, form.extras, "only `-O` and captured handlers need extras");
    Ok(translated.into())
}

/// Leaves in direct style what it can. An abort that changes the answer type has no direct style, and needs CPS.
fn optimised_round(checked: Checked, form: Form, link: Link) -> Result<Stage, Diagnostic> {
    if let Ok(aborting) = Checked::in_mode(tail_resumption::inline(&checked), Mode::Aborts)
        && let Ok(translated) = round(&aborting, form, link)
        && let Ok(translated) = translated.pruned().checked()
    {
        return Ok(translated.into());
    }
    round(&checked, form, link)
}

/// Its result keeps the whole of each runtime that it links.
fn round(checked: &Checked, mut form: Form, link: Link) -> Result<Stage, Diagnostic> {
    loop {
        let (translated, needed) = lower::translate(Cow::Borrowed(checked.program()), checked.typing(), form, link)?;
        if needed == form.extras {
            return Ok(translated.into());
        }
        form.extras = needed;
    }
}
