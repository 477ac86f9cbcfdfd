//! Shift through control (Biernacki and Danvy, "A Simple Proof of a Folklore Theorem about Delimited Control").
//!
//! ```text
//! shift (fn k => e)   =   control (fn k => e), with each `k v` as `prompt (fn () => k v)`
//! ```
//!
//! So `shift (fn k => k 1 + 2)` becomes `control (fn k => prompt (fn () => k 1) + 2)`. The same holds at every level,
//! and for `shift0` through `control0`.

use dyncps_core::typing::{Checked, Mode};
use dyncps_core::visit::VisitMut;
use dyncps_core::{Capture, Expr, ExprKind, Operator, Pat, PatKind, Program, Symbols, VarId, build};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::cps::is_control;
use crate::encoding::{Encoding, Placed, encode};

/// [`translate`], for a program that may owe its types to having no `control`, and so no `s`. If so, each delimited
/// body ends as `let val v = e in control (fn _ => v) end`, which has any type.
pub fn with_types(program: Program) -> Program {
    let mut program = crate::answers::represent(program);
    let has_control = program.operators().iter().any(|&(operator, _)| is_control(operator));
    if has_control || crate::answers::is_plain(&program) || Checked::in_mode(program.clone(), Mode::Trails).is_ok() {
        return translate(program);
    }
    // No delimiter yields what its body does any more.
    if program.symbols.mode == Mode::BodyAnswers {
        program.symbols.mode = Mode::SharedAnswers;
    }
    encode(&mut Leaving(&mut program.symbols), program.library.iter_mut().chain(&mut program.decs));
    translate(program)
}

struct Leaving<'a>(&'a mut Symbols);

impl Leaving<'_> {
    fn leave(&mut self, Placed(operator, span): Placed, body: Expr) -> Expr {
        let value = self.0.fresh("v");
        let abort = Placed(Operator::Capture(Capture::Shift, operator.level()), span)
            .around(build::wildcard(), build::var(value));
        build::let_(vec![build::val(build::var_pat(value), body)], abort)
    }
}

impl Encoding for Leaving<'_> {
    fn symbols(&mut self) -> &mut Symbols {
        self.0
    }

    fn delimiter(&mut self, operator: Placed, body: Expr) -> Expr {
        operator.delimiting(self.leave(operator, body))
    }

    fn capture(&mut self, operator: Placed, k: Pat, body: Expr) -> Expr {
        let stays_inside = matches!(operator.0, Operator::Capture(..));
        operator.around(k, if stays_inside { self.leave(operator, body) } else { body })
    }

    fn resumption(&mut self, _: Operator, call: Expr) -> Expr {
        call
    }
}

fn translate(mut program: Program) -> Program {
    let mut folklore = Folklore { symbols: &mut program.symbols, continuations: FxHashMap::default() };
    program.library.iter_mut().chain(&mut program.decs).for_each(|dec| folklore.dec(dec));
    program
}

struct Folklore<'a> {
    symbols: &'a mut Symbols,
    /// The continuations of shifts, and the delimiter that each must be resumed under.
    continuations: FxHashMap<VarId, Operator>,
}

/// For a shift, the control and the delimiter that replace it.
fn replacement(expr: &Expr) -> Option<(Expr, Operator)> {
    let (control, prompt) = match expr.kind {
        ExprKind::Operator(Operator::Capture(Capture::Shift, level)) => {
            (Operator::Capture(Capture::Control, level), Operator::Delimit(Capture::Control, level))
        }
        ExprKind::Operator(Operator::Capture0(Capture::Shift)) => {
            (Operator::Capture0(Capture::Control), Operator::Delimit0(Capture::Control))
        }
        _ => return None,
    };
    Some((Expr::from(ExprKind::Operator(control)).at(expr.span), prompt))
}

fn resume(prompt: Operator, continuation: VarId, value: Expr) -> Expr {
    let thunk = build::lambda(build::tuple_pat([]), build::app(build::var(continuation), value));
    build::app(ExprKind::Operator(prompt).into(), thunk)
}

impl Folklore<'_> {
    /// `fn v => prompt (fn () => k v)`.
    fn delimited(&mut self, prompt: Operator, continuation: VarId) -> Expr {
        let value = self.symbols.fresh("v");
        build::lambda(build::var_pat(value), resume(prompt, continuation, build::var(value)))
    }

    /// `control (fn k => f (fn v => prompt (fn () => k v)))`.
    fn capture(&mut self, (control, prompt): (Expr, Operator), function: Expr) -> Expr {
        let continuation = self.symbols.fresh("k");
        let body = build::app(function, self.delimited(prompt, continuation));
        build::app(control, build::lambda(build::var_pat(continuation), body))
    }

    /// Evaluates `operand` first, since its effects belong outside whatever `rest` puts around it.
    fn after(&mut self, mut operand: Expr, hint: &str, rest: impl FnOnce(&mut Self, Expr) -> Expr) -> Expr {
        self.expr(&mut operand);
        if operand.is_value() {
            return rest(self, operand);
        }
        let name = self.symbols.fresh(hint);
        build::let_(vec![build::val(build::var_pat(name), operand)], rest(self, build::var(name)))
    }

    fn application(&mut self, head: &mut Expr, argument: &mut Expr) -> Option<Expr> {
        if let ExprKind::Var(var) = head.kind
            && let Some(&prompt) = self.continuations.get(&var)
        {
            return Some(self.after(std::mem::take(argument), "v", |_, value| resume(prompt, var, value)));
        }
        let (control, prompt) = replacement(head)?;
        if let ExprKind::Fn(rules) = &mut argument.kind
            && let [rule] = &mut rules[..]
            && matches!(rule.pat.bare().kind, PatKind::Var(_) | PatKind::Wildcard)
        {
            // The continuation of control has another type than that of shift.
            rule.pat = rule.pat.bare().clone();
            self.continuations.extend(rule.pat.variables().into_iter().map(|var| (var, prompt)));
            self.expr(&mut rule.body);
            return Some(build::app(control, std::mem::take(argument)));
        }
        Some(self.after(std::mem::take(argument), "f", |this, function| this.capture((control, prompt), function)))
    }
}

impl VisitMut for Folklore<'_> {
    #[recursive]
    fn expr(&mut self, expr: &mut Expr) {
        let translated = match &mut expr.kind {
            ExprKind::App(head, argument) => self.application(head, argument),
            ExprKind::Var(var) => self.continuations.get(var).copied().map(|prompt| self.delimited(prompt, *var)),
            _ => replacement(expr).map(|operators| {
                let function = self.symbols.fresh("f");
                build::lambda(build::var_pat(function), self.capture(operators, build::var(function)))
            }),
        };
        match translated {
            Some(translated) => *expr = translated.at(expr.span),
            None => expr.walk_mut(self),
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn each_resumption_gets_a_prompt() {
        translates(
            Translation::Folklore,
            Options::default(),
            "fun f () = shift (fn k => k 1 + 2)",
            &expect![[r#"
            fun f () = control (fn k => prompt (fn () => k 1) + 2)
        "#]],
        );
    }

    #[test]
    fn a_continuation_that_escapes_is_wrapped() {
        translates(
            Translation::Folklore,
            Options::default(),
            "fun f () = shift0 (fn k => [k])",
            &expect![[r#"
            fun f () = control0 (fn k => [fn v => prompt0 (fn () => k v)])
        "#]],
        );
    }
}
