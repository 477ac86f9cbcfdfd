//! Types above level 1. A level has answer types only once those below it have been translated away.

use dyncps_core::typing::{Checked, Declared, Notation, Ty, Typing, View};
use dyncps_core::{Dec, DecKind, Link, Operator, Program, Span, VarId};
use dyncps_diagnostic::Diagnostic;
use dyncps_stack::recursive;

use rustc_hash::FxHashSet;

use crate::{Options, Stage, cps};

pub fn levels(operators: &[(Operator, Span)]) -> u32 {
    if crate::mixed::is_mixed(operators) {
        return 1;
    }
    operators.iter().map(|(operator, _)| operator.level()).max().unwrap_or(1)
}

/// The program in CPS, if it has several levels. `each_round` sees what each level is translated from.
pub fn without_levels(
    program: &Program,
    operators: &[(Operator, Span)],
    link: Link,
    each_round: cps::Observer,
) -> Result<Option<Stage>, Diagnostic> {
    let settings = cps::Settings { dynamic: true, options: Options::default(), link };
    let translated = (levels(operators) > 1).then(|| {
        cps::translate(crate::undelimited::spell_out(program.clone().into(), link)?, operators, settings, each_round)
    });
    translated.transpose().map_err(|error| crate::locate(error, operators))
}

/// The places of the top-level declarations that may capture at some level, if there are several.
pub fn capturing_declarations(program: &Program, link: Link) -> Result<FxHashSet<Span>, Diagnostic> {
    let mut places = FxHashSet::default();
    without_levels(program, &program.operators(), link, &mut |_, round| places.extend(capturing_in(round)))?;
    Ok(places)
}

/// The places of those that may capture at level 1.
pub fn capturing_in(checked: &Checked) -> impl Iterator<Item = Span> {
    let typing = checked.typing();
    Dec::flatten(&checked.program().decs).into_iter().filter_map(|dec| {
        let DecKind::Val { bindings, .. } = &dec.kind else { return None };
        let mut tops = bindings.iter().filter_map(|binding| typing.top_level(binding));
        tops.any(|top| typing.may_be_set(top.effect.captures)).then_some(dec.span)
    })
}

/// The type and effect of each of these top-level values.
pub fn describe<'a>(
    checked: Checked,
    values: impl Iterator<Item = (&'a Declared, Option<VarId>)>,
    notation: Notation,
    link: Link,
) -> Result<Vec<String>, Diagnostic> {
    let (program, mut source) = checked.into_parts();
    let values: Vec<(&Declared, Option<VarId>)> = values.collect();
    let mut with_levels: Vec<Declared> = Vec::new();
    let mut add_level = |level, round: &Checked| {
        if level == 1 {
            return with_levels = values.iter().map(|&(declared, _)| declared.clone()).collect();
        }
        for (declared, (_, var)) in with_levels.iter_mut().zip(&values) {
            var.iter()
                .for_each(|&var| round.typing().add_level(declared, var, level, !source.shows_effects(Some(var))));
        }
    };
    let Some(translated) = without_levels(&program, &program.operators(), link, &mut add_level)? else {
        return Ok(values.into_iter().map(|(declared, var)| source.describe(declared, var, notation)).collect());
    };
    let (translated, mut cps) = translated.checked()?.into_parts();
    let kept: FxHashSet<VarId> = translated.decs.iter().flat_map(Dec::variables).collect();
    let describe = |(declared, &(_, var)): (&Declared, &(_, Option<VarId>))| {
        let has_shape =
            |&var: &VarId| kept.contains(&var) && has_same_shape((&source, source.var(var)), (&cps, cps.var(var)));
        // The last program knows most of a type, but nothing of effects.
        let typing =
            if var.as_ref().is_some_and(has_shape) && !source.shows_effects(var) { &mut cps } else { &mut source };
        typing.describe(declared, var, notation)
    };
    Ok(with_levels.iter().zip(&values).map(describe).collect())
}

/// Whether the second type only fills in variables of the first, and with no function, which might be in CPS.
#[recursive]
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

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn each_level_adds_a_continuation() {
        translates(
            Translation::Static,
            Options::default(),
            "fun f x = shift (fn k => k x) + shift_2 (fn _ => 0)",
            &expect![[r#"
                fun f (x, k1, k2, k3) = let fun k (v, k2, k3) = k3 0 in k (x, k2, k3) end;
            "#]],
        );
    }
}
