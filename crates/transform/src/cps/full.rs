//! The full translation: every function that the user wrote takes continuations.
//!
//! In CPS a function that is stored or passed has one answer type, though the source may call it under many. Then the
//! calls that cannot capture get a delimiter of their own, which changes nothing but the types: first those of unknown
//! functions, and if that is not enough, all. What has no type even so is spared: it is translated selectively.

use dyncps_core::typing::{Checked, Mode};
use dyncps_core::visit::{EachExpr, Rewrite, Visit, VisitMut};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, NodeId, Operator, Program, Span, VarId, build};
use dyncps_diagnostic::{Code, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Settings;
use super::form::Form;
use crate::Stage;
use crate::hierarchy::levels;

/// How often more declarations are spared before all are.
const SPARINGS: usize = 8;

/// Translates fully all but the declarations that then have no type, and those that they use.
pub fn translate(source: Checked, settings: Settings) -> Result<Stage, Diagnostic> {
    let mut spared = FxHashSet::default();
    for _ in 0..SPARINGS {
        let error = match sparing(&source, &spared, settings) {
            Err(error) if matches!(error.code, Code::AnswerType | Code::TypeMismatch) => error,
            result => return result,
        };
        let more = with_dependencies(source.program(), error.labels.first().map_or(Span::NONE, |label| label.span));
        if more.is_subset(&spared) {
            break;
        }
        spared.extend(more);
    }
    super::from_level(source, 1, settings)
}

/// Of several rounds one is full: the first or, if the levels above then have no types, the last.
fn sparing(source: &Checked, spared: &FxHashSet<Span>, settings: Settings) -> Result<Stage, Diagnostic> {
    let levels = levels(settings.operators);
    let first = full_round(source, 1, spared, settings);
    if levels == 1 {
        return first;
    }
    first.and_then(|first| super::from_level(first.checked()?, 2, settings)).or_else(|error| {
        let second = super::next_level(source, 1, settings);
        let last = second.and_then(|second| super::last_level(second.checked()?, 2, settings));
        last.and_then(|last| full_round(&last, levels, spared, settings)).map_err(|_| error)
    })
}

fn full_round(source: &Checked, level: u32, spared: &FxHashSet<Span>, settings: Settings) -> Result<Stage, Diagnostic> {
    let form = Form { flat: false, ..settings.form(source, level) };
    let attempt = |mut program: Program| {
        (program.symbols.mode, program.symbols.spared) = (Mode::Selective, spared.clone());
        let translated = super::round(Checked::in_mode(program, Mode::Full)?, form, settings.link)?;
        Ok(if form.levels_above > 0 { translated.pruned().checked()?.into() } else { translated })
    };
    attempt(source.program().clone()).or_else(|error| {
        let fallbacks = if form.named { &[][..] } else { &[false, true] };
        let mut translations = fallbacks.iter().map(|&known_too| attempt(delimit_pure_calls(source, known_too)));
        translations.find_map(Result::ok).ok_or(error)
    })
}

/// The places of the top-level declaration around `place`, and of all that it depends on.
fn with_dependencies(program: &Program, place: Span) -> FxHashSet<Span> {
    let (mut places, mut used) = (FxHashSet::default(), FxHashSet::default());
    for dec in Dec::flatten(&program.decs).into_iter().rev() {
        if dec.span.contains(place) || dec.variables().iter().any(|var| used.contains(var)) {
            places.insert(dec.span);
            EachExpr(|expr: &Expr| {
                if let ExprKind::Var(var) = expr.kind {
                    used.insert(var);
                }
            })
            .dec(dec);
        }
    }
    places
}

fn delimit_pure_calls(source: &Checked, known_too: bool) -> Program {
    let (mut program, typing) = (source.program().clone(), source.typing());
    let mut declared = Declared::default();
    program.walk(&mut declared);
    let mut chosen: FxHashSet<NodeId> = FxHashSet::default();
    let mut choose = EachExpr(|expr: &Expr| {
        let ExprKind::App(head, _) = &expr.kind else { return };
        let (callee, given) = expr.callee();
        let is_wanted = match callee.kind {
            ExprKind::Con(_) | ExprKind::Operator(_) => false,
            ExprKind::Prim(_) | ExprKind::Select(..) => given > 1,
            ExprKind::Var(var) => {
                declared.0.get(&var).is_none_or(|&arity| given > arity || known_too && given == arity)
            }
            _ => true,
        };
        if is_wanted && typing.effect(typing.expr(head)).is_none_or(|effect| !typing.may_be_set(effect.captures)) {
            chosen.insert(head.id);
        }
    });
    program.decs.iter().for_each(|dec| choose.dec(dec));
    let symbols = &mut program.symbols;
    let mut delimit = Rewrite(|expr: &mut Expr| {
        let ExprKind::App(head, argument) = &mut expr.kind else { return };
        if chosen.contains(&head.id) {
            let mut decs = Vec::new();
            let [head, argument] = [head, argument].map(|part| {
                let part = std::mem::take(&mut **part);
                if part.is_value() {
                    return part;
                }
                let name = symbols.fresh("v");
                decs.push(build::val(build::var_pat(name), part));
                build::var(name)
            });
            let thunk = build::lambda(build::tuple_pat([]), build::app(head, argument));
            expr.kind = build::let_(decs, build::app(ExprKind::Operator(Operator::RESET).into(), thunk)).into_kind();
        }
    });
    program.decs.iter_mut().for_each(|dec| delimit.dec(dec));
    program
}

/// The arity of each function that `fun` declares.
#[derive(Default)]
struct Declared(FxHashMap<VarId, usize>);

impl Visit for Declared {
    fn dec(&mut self, dec: &Dec) {
        if let DecKind::Fun { functions, .. } = &dec.kind {
            self.0.extend(functions.iter().map(|function| (function.name, function.arity())));
        }
        dec.walk(self);
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn a_pure_function_takes_continuations() {
        translates(
            Translation::Static,
            Options { full: true, ..Options::default() },
            "fun f 0 = 1 | f n = n * f (n - 1)",
            &expect![[r#"
                fun f (0, k1, k2) = k1 (1, k2)
                  | f (n, k1, k2) = f (n - 1, fn (v, k2) => k1 (n * v, k2), k2);
            "#]],
        );
    }
}
