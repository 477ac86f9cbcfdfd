//! Types above level 1. A level has answer types only once those below it have been translated away.

use dyncps_core::typing::{Checked, Mode};
use dyncps_core::{Dec, DecKind, Link, Operator, Span};
use dyncps_diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use crate::{Options, cps, undelimited};

type Operators<'a> = &'a [(Operator, Span)];

/// Is shown the program at each level that has types, even if a later level has none.
pub type Observer<'a> = &'a mut dyn FnMut(&Checked);

pub fn levels(operators: Operators) -> u32 {
    if crate::mixed::is_mixed(operators) {
        return 1;
    }
    operators.iter().map(|(operator, _)| operator.level()).max().unwrap_or(1)
}

/// The program at level 2, level 3 and so on, and the mode in which it has types at all of them. A level knows nothing
/// of what a higher one answers, which matters if that is a function in CPS.
pub fn check(
    source: &Checked,
    operators: Operators,
    link: Link,
    observe: Observer,
) -> Result<(Vec<Checked>, Mode), Diagnostic> {
    let error = match higher_levels(source, operators, link, observe) {
        Ok(higher) => return Ok((higher, source.program().symbols.mode)),
        Err(error) => error,
    };
    let in_mode = |mode| {
        let mut program = source.program().clone();
        program.symbols.mode = mode;
        Some((higher_levels(&Checked::new(program).ok()?, operators, link, observe).ok()?, mode))
    };
    [Mode::BodyAnswers, Mode::SharedAnswers].into_iter().find_map(in_mode).ok_or(error)
}

fn higher_levels(
    source: &Checked,
    operators: Operators,
    link: Link,
    observe: Observer,
) -> Result<Vec<Checked>, Diagnostic> {
    let mut higher: Vec<Checked> = Vec::new();
    if levels(operators) == 1 {
        return Ok(higher);
    }
    let located = |error| crate::locate(error, operators);
    let spelt_out = undelimited::spell_out(source, link).map(|it| it.checked().map_err(|it| located(it.into())));
    let spelt_out = spelt_out.transpose()?;
    let settings = cps::Settings { dynamic: true, options: Options::default(), link, operators };
    [source].into_iter().chain(&spelt_out).for_each(&mut *observe);
    for level in 1..levels(operators) {
        let below = higher.last().or(spelt_out.as_ref()).unwrap_or(source);
        higher.push(cps::next_level(below, level, settings).map_err(located)?);
        observe(&higher[higher.len() - 1]);
    }
    Ok(higher)
}

/// The places of the top-level declarations that may capture at some level, if there are several.
pub fn capturing_declarations(source: &Checked, link: Link) -> Result<FxHashSet<Span>, Diagnostic> {
    let mut places = FxHashSet::default();
    higher_levels(source, &source.program().operators(), link, &mut |level| places.extend(capturing_in(level)))?;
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
