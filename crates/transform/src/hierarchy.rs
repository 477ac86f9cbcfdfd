//! Types above level 1. A level has answer types only once those below it have been translated away.

use dyncps_core::typing::{Checked, Mode, Typing};
use dyncps_core::{Dec, DecKind, Link, Operator, Span};
use dyncps_diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use crate::{Options, Stage, cps, undelimited};

type Operators<'a> = &'a [(Operator, Span)];

/// Is shown the program at each level that has types, even if a later level has none.
pub type Observer<'a> = &'a mut dyn FnMut(&Checked);

pub fn levels(operators: Operators) -> u32 {
    if crate::mixed::is_mixed(operators) {
        return 1;
    }
    operators.iter().map(|(operator, _)| operator.level()).max().unwrap_or(1)
}

/// What is known of the levels above 1.
pub struct Higher {
    /// The types at level 2, level 3 and so on, as far as the first that has errors.
    pub typings: Vec<Typing>,
    pub errors: Vec<Diagnostic>,
    pub mode: Mode,
}

/// Finds the mode in which a program has types at every level. A level knows nothing of what a higher one answers,
/// which matters if that is a function in CPS.
pub fn check(source: &Checked, link: Link, observe: Observer) -> Higher {
    let first = higher_levels(source, link, observe);
    let in_mode = |mode| {
        let mut program = source.program().clone();
        program.symbols.mode = mode;
        Some(higher_levels(&Checked::new(program).ok()?, link, observe)).filter(|it| it.errors.is_empty())
    };
    let others = if first.errors.is_empty() { &[][..] } else { &[Mode::BodyAnswers, Mode::SharedAnswers] };
    others.iter().copied().find_map(in_mode).unwrap_or(first)
}

fn higher_levels(source: &Checked, link: Link, observe: Observer) -> Higher {
    let mut higher = Higher { typings: Vec::new(), errors: Vec::new(), mode: source.program().symbols.mode };
    let operators = source.operators();
    let settings = cps::Settings { dynamic: true, options: Options::default(), link, operators };
    let mut rounds: Vec<Checked> = Vec::new();
    let mut take_rounds = || {
        observe(source);
        let spelt_out = undelimited::spell_out(source, link).map(Stage::checked).transpose().map_err(|it| it.errors)?;
        spelt_out.iter().for_each(&mut *observe);
        for level in 1..levels(operators) {
            let below = rounds.last().or(spelt_out.as_ref()).unwrap_or(source);
            let next = cps::next_level(below, level, settings).map_err(|error| vec![error])?.checked();
            rounds.push(next.inspect(&mut *observe).map_err(|refusal| {
                higher.typings.push(refusal.typing);
                refusal.errors
            })?);
        }
        Ok(())
    };
    let errors = if levels(operators) > 1 { take_rounds().err().unwrap_or_else(Vec::new) } else { Vec::new() };
    higher.typings.splice(..0, rounds.into_iter().map(|round| round.into_parts().1));
    higher.errors = errors.into_iter().map(|error| crate::locate(error, operators)).collect();
    // Each copy of a function has its error.
    higher.errors.dedup_by_key(|error| error.labels.first().map(|label| label.span));
    higher
}

/// The places of the top-level declarations that may capture at some level, if there are several.
pub fn capturing_declarations(source: &Checked, link: Link) -> Result<FxHashSet<Span>, Diagnostic> {
    let mut places = FxHashSet::default();
    let mut note = |level: &Checked| places.extend(capturing_in(level));
    let errors = higher_levels(source, link, &mut note).errors;
    errors.into_iter().next().map_or(Ok(places), Err)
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
