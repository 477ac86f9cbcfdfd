//! Types above level 1. A level has answer types only once those below it have been translated away.

use dyncps_core::typing::{self, Declared, Ty, Typing, View};
use dyncps_core::{Link, Operator, Program, Span, VarId};
use dyncps_diagnostic::Diagnostic;

use crate::{Options, cps};

pub fn levels(operators: &[(Operator, Span)]) -> u32 {
    operators.iter().map(|(operator, _)| operator.level()).max().unwrap_or(1)
}

/// The program in CPS, if it has several levels.
pub fn without_levels(
    program: &Program,
    operators: &[(Operator, Span)],
    link: Link,
) -> Result<Option<Program>, Diagnostic> {
    let settings = cps::Settings { dynamic: true, options: Options::default(), link };
    (levels(operators) > 1).then(|| cps::translate(program.clone(), None, operators, settings)).transpose()
}

/// The type and effect of each of these top-level values.
pub fn describe<'a>(
    program: &Program,
    values: impl Iterator<Item = (&'a Declared, Option<VarId>)>,
    link: Link,
) -> Result<Vec<String>, Diagnostic> {
    let mut source = typing::infer(program)?;
    let Some(translated) = without_levels(program, &program.operators(), link)? else {
        return Ok(values.map(|(declared, var)| source.describe(declared, var)).collect());
    };
    let mut cps = typing::infer(&translated)?;
    let kept: rustc_hash::FxHashSet<VarId> = translated.decs.iter().flat_map(|dec| dec.variables()).collect();
    let describe = |(declared, var): (&Declared, Option<VarId>)| match var.filter(|var| kept.contains(var)) {
        Some(kept) if has_same_shape((&source, source.var(kept)), (&cps, cps.var(kept))) => cps.describe(declared, var),
        _ => source.describe(declared, var),
    };
    Ok(values.map(describe).collect())
}

/// Whether the second type only fills in variables of the first, and with no function, which might be in CPS.
fn has_same_shape((source, first): (&Typing, Ty), (cps, second): (&Typing, Ty)) -> bool {
    let all = |first: &[Ty], second: &[Ty]| {
        first.len() == second.len() && first.iter().zip(second).all(|(&a, &b)| has_same_shape((source, a), (cps, b)))
    };
    match (source.view(first), cps.view(second)) {
        (View::Var(_), _) => !cps.written(second).any(&mut |part| matches!(part, dyncps_core::Type::Arrow(..))),
        (View::Con(a, first), View::Con(b, second)) => a == b && all(first, second),
        (View::Record(a, first), View::Record(b, second)) => a == b && all(first, second),
        (View::Arrow(a, b), View::Arrow(c, d)) => all(&[a, b], &[c, d]),
        _ => false,
    }
}
