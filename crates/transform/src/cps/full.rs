//! The full translation: every function that the user wrote takes continuations.
//!
//! In CPS a function that is stored or passed has one answer type, though the source may call it under many. Then the
//! calls that cannot capture get a delimiter of their own, which changes nothing but the types: first those of unknown
//! functions, and if that is not enough, all. What has no type even so is spared: it is translated selectively.

use dyncps_core::typing::{Checked, Mode};
use dyncps_core::visit::{EachExpr, Rewrite, Visit, VisitMut};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Link, NodeId, Operator, Program, Span, VarId, build};
use dyncps_diagnostic::{Code, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};

use super::form::Form;
use crate::Stage;

/// How often more declarations are spared before all are.
const SPARINGS: usize = 8;

/// Translates fully all but the declarations that then have no type, and those that they use.
pub fn sparing(
    mut program: Program,
    mut translate: impl FnMut(Program, bool) -> Result<Stage, Diagnostic>,
) -> Result<Stage, Diagnostic> {
    for _ in 0..SPARINGS {
        let error = match translate(program.clone(), true) {
            Err(error) if matches!(error.code, Code::AnswerType | Code::TypeMismatch) => error,
            result => return result,
        };
        let spared = with_dependencies(&program, error.labels.first().map_or(Span::NONE, |label| label.span));
        if spared.is_subset(&program.symbols.spared) {
            break;
        }
        program.symbols.spared.extend(spared);
    }
    program.symbols.spared.clear();
    translate(program, false)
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

pub fn translate(source: &Checked, form: Form, link: Link) -> Result<Checked, Diagnostic> {
    let attempt = |program: Program| -> Result<Checked, Diagnostic> {
        Ok(super::round(&Checked::in_mode(program, Mode::Full)?, form, link)?.pruned().checked()?)
    };
    attempt(source.program().clone()).or_else(|error| {
        let fallbacks = if form.named { &[][..] } else { &[false, true] };
        let mut translations = fallbacks.iter().map(|&known_too| attempt(delimit_pure_calls(source, known_too)));
        translations.find_map(Result::ok).ok_or(error)
    })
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
