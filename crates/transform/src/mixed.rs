//! Defines the operators of a program that mixes families from named prompts, as in section 2 of Dybvig, Peyton Jones
//! and Sabry, "A Monadic Framework for Delimited Continuations". Each level and answer type in use has a prompt:
//!
//! ```text
//! reset_i t   = pushPrompt p_i (… pushPrompt p_1 t)
//! control_i f = withSubCont p_i (fn k => reset_i (fn () => f (fn v => pushSubCont k v)))
//! shift_i f   = withSubCont p_i (fn k => reset_i (fn () => f (fn v => pushPrompt p_i (pushSubCont k v))))
//! shift0 f    = withSubCont p_1 (fn k => f (fn v => pushPrompt p_1 (pushSubCont k v)))
//! ```
//!
//! A 0-operator removes a delimiter whole, whatever its level. So where there are both, every delimiter starts with one
//! more prompt, `edge`, up to which a 0-operator discards.
//!
//! `reset (fn () => callcc f)` becomes
//! `val level1 = newPrompt () fun reset body = under [level1] body … reset (fn () => callcc f)`.

use std::collections::BTreeSet;

use dyncps_core::typing::Checked;
use dyncps_core::visit::{EachExpr, Rewrite, VisitMut, each_top_level_binding};
use dyncps_core::{Capture, Expr, ExprKind, Family, Link, Operator, Program, Span, Type, build};
use rustc_hash::FxHashMap;

use crate::Stage;

const HELPERS: &str = include_str!("../runtime/mixed.sml");

pub fn is_mixed(operators: &[(Operator, Span)]) -> bool {
    Operator::are_mixed(operators.iter().map(|&(operator, _)| operator))
}

/// Does for an untyped program what the checker does for a typed one that mixes families.
pub fn remove_implicit_delimiters(program: &mut Program) {
    if is_mixed(&program.operators()) {
        each_top_level_binding(&mut program.decs, &mut |_, binding| binding.is_delimited = false);
    }
}

pub fn to_named_prompts(source: Checked, link: Link) -> Stage {
    let (mut program, typing) = source.into_parts();
    let known = program.library.len();
    // Each answer type has its own prompts and definitions, whose names have one more prime than the last.
    let mut sorts: Vec<(Type, Vec<Operator>)> = Vec::new();
    let mut names = FxHashMap::default();
    program.walk(&mut EachExpr(|expr: &Expr| {
        let ExprKind::Operator(operator) = expr.kind else { return };
        let Some(answer) = answer_type(operator, &typing.written(typing.expr(expr))) else { return };
        let sort = sorts.iter().position(|(known, _)| *known == answer).unwrap_or(sorts.len());
        sorts.extend((sort == sorts.len()).then(|| (answer, Vec::new())));
        let operators = &mut sorts[sort].1;
        operators.extend((!operators.contains(&operator)).then_some(operator));
        names.insert(expr.id, format!("{operator}{}", "'".repeat(sort)));
    }));
    let texts = sorts.iter().enumerate().map(|(sort, (_, operators))| definitions(operators, &"'".repeat(sort)));
    let exports = link(&mut program, &(HELPERS.to_string() + &texts.collect::<String>()));
    // The prompts have the program's own types, so they are among its own declarations.
    let definitions = program.library.split_off(known);
    let mut replace = Rewrite(|expr: &mut Expr| {
        if let Some(name) = names.get(&expr.id) {
            *expr = build::var(exports.values[&**name]).at(expr.span);
        }
    });
    program.decs.iter_mut().for_each(|dec| replace.dec(dec));
    program.decs.splice(..0, definitions);
    program.into()
}

/// What the function that an operator is given returns, unless it is one of named prompts or `callcc`.
fn answer_type(operator: Operator, ty: &Type) -> Option<Type> {
    let function = *ty.parts().first().filter(|_| operator.family() != Family::Named)?;
    function.parts().last().copied().cloned()
}

fn definitions(operators: &[Operator], primes: &str) -> String {
    let levels: BTreeSet<u32> = operators.iter().map(|operator| operator.level()).collect();
    let has_edge = levels.len() > 1 && operators.iter().any(|operator| operator.family() == Family::Zero);
    let edge = || has_edge.then(|| "edge".to_string()).into_iter();
    let name = |level: &u32| format!("level{level}{primes}");
    let up_to = |level: u32| levels.range(..=level).rev().map(name);
    let list = |prompts: &mut dyn Iterator<Item = String>| format!("[{}]", prompts.collect::<Vec<_>>().join(", "));

    let mut text = String::new();
    text.extend(edge().chain(levels.iter().map(name)).map(|prompt| format!("val {prompt} = newPrompt ()\n")));
    for &operator in operators {
        let level = operator.level();
        let around = |kind| match kind {
            Capture::Shift => list(&mut edge().chain([name(&level)])),
            Capture::Control => list(&mut edge().filter(|_| levels.range(..level).next().is_some())),
        };
        let capture = |kind, then: &str| format!("captureTo (level{level}{primes}, {}) {then}", around(kind));
        let body = match operator {
            Operator::Capture(kind, _) => {
                capture(kind, &format!("(fn k => under {} (fn () => body k))", list(&mut up_to(level))))
            }
            Operator::Capture0(kind) if has_edge => capture(kind, "(fn k => withSubCont edge (fn _ => body k))"),
            Operator::Capture0(kind) => capture(kind, "body"),
            _ => format!("under {} body", list(&mut edge().chain(up_to(level)))),
        };
        text += &format!("fun {operator}{primes} body = {body}\n");
    }
    text
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn a_delimiter_has_a_prompt_for_each_level_up_to_its_own() {
        let text =
            super::definitions(&["reset_3", "control", "shift0"].map(|it| super::Operator::from_name(it).unwrap()), "");
        expect![[r#"
            val edge = newPrompt ()
            val level1 = newPrompt ()
            val level3 = newPrompt ()
            fun reset_3 body = under [edge, level3, level1] body
            fun control body = captureTo (level1, []) (fn k => under [level1] (fn () => body k))
            fun shift0 body = captureTo (level1, [edge, level1]) (fn k => withSubCont edge (fn _ => body k))
        "#]]
        .assert_eq(&text);
    }

    #[test]
    fn callcc_alone_passes_one_continuation() {
        translates(
            Translation::Static,
            Options::default(),
            "open SMLofNJ.Cont fun f x = 1 + callcc (fn k => if x < 0 then throw k 0 else x) fun g x = x + 1",
            &expect![[r#"
                fun f (x, k1) =
                  callcc (fn (k, k1) => if x < 0 then throw k (0, k1) else k1 x, fn v => k1 (1 + v));

                fun g x = x + 1;
            "#]],
        );
    }
}
