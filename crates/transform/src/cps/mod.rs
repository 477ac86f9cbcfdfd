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
    if options.full && levels > 1 {
        // A function that a higher level answers with cannot be followed in the first round, but can in the last.
        let attempt = |full_level| rounds(program.clone(), levels, Some(full_level), dynamic, options, link);
        return attempt(1).or_else(|_| attempt(levels));
    }
    rounds(program, levels, options.full.then_some(1), dynamic, options, link)
}

fn rounds(
    mut program: Program,
    levels: u32,
    full_level: Option<u32>,
    dynamic: bool,
    options: Options,
    link: Link,
) -> Result<Program, Diagnostic> {
    for level in 1..=levels {
        let operators: Vec<Operator> = program.operators().into_iter().map(|(operator, _)| operator).collect();
        let named = operators.iter().any(|operator| operator.family() == Family::Named);
        let joins_contexts = operators.iter().any(|&operator| is_control(operator) && operator.level() == 1);
        let form = Form {
            level,
            trail: !named && if options.optimize { joins_contexts } else { dynamic },
            meta: named || level == levels && !options.optimize,
            named,
            joins_contexts,
            optimize: options.optimize,
            extras: Extras::default(),
        };
        program = match options {
            _ if full_level == Some(level) => full::translate(&program, form, link)?,
            Options { optimize: true, .. } => optimised_round(program, form, link)?,
            _ => round(&program, &typing::infer(&program)?, form, link)?,
        };
    }
    Ok(program)
}

pub fn is_control(operator: Operator) -> bool {
    matches!(operator, Operator::Capture(Capture::Control, _) | Operator::Capture0(Capture::Control))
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
        let runtime = Runtime::new(program.symbols.clone(), link, form.runtime_options()).at_level(form.level);
        let converter = Converter { runtime, form, needed: form.extras, tail_uses: Default::default() };
        let (mut translated, needed) = lower::translate(program, typing, converter)?;
        if needed == form.extras {
            dyncps_core::prune::prune_library(&mut translated);
            return Ok(translated);
        }
        form.extras = needed;
    }
}
