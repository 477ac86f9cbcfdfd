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

use dyncps_core::typing::{self, Mode, Typing};
use dyncps_core::{Capture, Family, Link, Operator, Program};
use dyncps_diagnostic::Diagnostic;

use crate::Options;
use crate::runtime::Runtime;
use convert::Converter;
use form::{Extras, Form};

/// Translates every level. Without `dynamic` there is no trail, and the program must not need one.
pub fn translate(program: Program, dynamic: bool, options: Options, link: Link) -> Result<Program, Diagnostic> {
    let levels = program.operators().iter().map(|(operator, _)| operator.level()).max().unwrap_or(1);
    let attempt = |program, first, last| rounds(program, levels, [first, last], dynamic, options.optimize, link);
    let preferred = if options.full { Mode::Full } else { Mode::Selective };
    if levels == 1 {
        return attempt(program, preferred, preferred);
    }
    // The first round knows nothing of what a higher level answers, which matters if that is a function in CPS.
    attempt(program.clone(), preferred, Mode::Selective).or_else(|error| {
        let mut others = [Mode::Selective, Mode::SharedAnswers].into_iter().skip(usize::from(!options.full));
        others.find_map(|first| attempt(program.clone(), first, preferred).ok()).ok_or(error)
    })
}

/// The last round infers in the `last` mode, and the others in the `first`, though only one is full.
fn rounds(
    mut program: Program,
    levels: u32,
    [first, last]: [Mode; 2],
    dynamic: bool,
    optimize: bool,
    link: Link,
) -> Result<Program, Diagnostic> {
    for level in 1..=levels {
        let operators: Vec<Operator> = program.operators().into_iter().map(|(operator, _)| operator).collect();
        let named = operators.iter().any(|operator| operator.family() == Family::Named);
        let joins_contexts = operators.iter().any(|&operator| is_control(operator) && operator.level() == 1);
        let form = Form {
            level,
            levels_above: levels - level,
            flat: false,
            trail: !named && if optimize { joins_contexts } else { dynamic },
            meta: named || level == levels && !optimize,
            named,
            joins_contexts,
            optimize,
            extras: Extras::default(),
        };
        program = match if level == levels { last } else { first } {
            Mode::Full if level == 1 || level == levels => full::translate(&program, form, link)?,
            Mode::SharedAnswers => round(&program, &typing::infer_in(&program, Mode::SharedAnswers)?, form, link)?,
            _ if optimize => optimised_round(program, form, link)?,
            _ => readable_round(&program, form, link)?,
        };
    }
    Ok(program)
}

pub fn is_control(operator: Operator) -> bool {
    matches!(operator, Operator::Capture(Capture::Control, _) | Operator::Capture0(Capture::Control))
}

/// Flat tuples are well typed unless a function of the round before is stored or eta-expanded in this one.
fn readable_round(program: &Program, form: Form, link: Link) -> Result<Program, Diagnostic> {
    let typing = typing::infer(program)?;
    if form.level > 1 {
        let flat = round(program, &typing, Form { flat: true, ..form }, link)?;
        if typing::infer(&flat).is_ok() {
            return Ok(flat);
        }
    }
    round(program, &typing, form, link)
}

/// Leaves in direct style what it can. An abort that changes the answer type has no direct style, and needs CPS.
fn optimised_round(mut program: Program, form: Form, link: Link) -> Result<Program, Diagnostic> {
    let original = tail_resumption::inline(&mut program)?;
    let attempt = typing::infer_in(&program, Mode::Aborts).and_then(|typing| round(&program, &typing, form, link));
    if let Ok(translated) = attempt
        && typing::infer(&translated).is_ok()
    {
        return Ok(translated);
    }
    let program = original.unwrap_or(program);
    round(&program, &typing::infer(&program)?, form, link)
}

fn round(program: &Program, typing: &Typing, mut form: Form, link: Link) -> Result<Program, Diagnostic> {
    loop {
        let runtime = Runtime::new(program.symbols.clone(), link, form.runtime_options());
        let runtime = runtime.with_spare_parameters(form.spare_parameters()).at_level(form.level);
        let converter = Converter { runtime, form, needed: form.extras, tail_uses: Default::default() };
        let (mut translated, needed) = lower::translate(program, typing, converter)?;
        if needed == form.extras {
            dyncps_core::prune::prune_library(&mut translated);
            return Ok(translated);
        }
        form.extras = needed;
    }
}
