//! The code that is sure to capture.

use dyncps_core::{Dec, DecKind, Expr, ExprKind, Operator, VarId};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

/// The functions that capture whenever they are called, with their arities.
#[derive(Default)]
pub struct Sure(FxHashMap<VarId, usize>);

impl Sure {
    pub fn declare(&mut self, dec: &Dec) {
        let DecKind::Fun { functions, .. } = &dec.kind else { return };
        for function in functions {
            if function.clauses.iter().all(|clause| self.capture(&clause.body).is_some()) {
                self.0.insert(function.name, function.arity());
            }
        }
    }

    pub fn has(&self, function: VarId) -> bool {
        self.0.contains_key(&function)
    }

    /// A call that captures, if every evaluation of the expression that gets far enough makes one.
    #[recursive]
    pub fn capture<'e>(&mut self, expr: &'e Expr) -> Option<&'e Expr> {
        match &expr.kind {
            ExprKind::App(head, argument) => {
                let (callee, given) = expr.callee();
                let captures = match callee.kind {
                    ExprKind::Operator(Operator::Capture(..) | Operator::Capture0(_)) => given == 1,
                    ExprKind::Var(var) => self.0.get(&var) == Some(&given),
                    _ => false,
                };
                self.capture(head).or_else(|| self.capture(argument)).or(captures.then_some(expr))
            }
            ExprKind::Tuple(items) | ExprKind::List(items) | ExprKind::Seq(items) => {
                items.iter().find_map(|item| self.capture(item))
            }
            ExprKind::Record(fields) => fields.iter().find_map(|(_, field)| self.capture(field)),
            ExprKind::Let(decs, body) => {
                let in_dec = |dec: &'e Dec| {
                    self.declare(dec);
                    let DecKind::Val { bindings, .. } = &dec.kind else { return None };
                    bindings.iter().find_map(|binding| self.capture(&binding.expr))
                };
                decs.iter().find_map(in_dec).or_else(|| self.capture(body))
            }
            ExprKind::If(test, yes, no) => self.capture(test).or_else(|| self.capture(no).and(self.capture(yes))),
            ExprKind::Case(subject, rules) => self.capture(subject).or_else(|| {
                let captures: Option<Vec<&Expr>> = rules.iter().map(|rule| self.capture(&rule.body)).collect();
                captures?.first().copied()
            }),
            ExprKind::AndAlso(first, _)
            | ExprKind::OrElse(first, _)
            | ExprKind::While(first, _)
            | ExprKind::Raise(first)
            | ExprKind::Typed(first, _) => self.capture(first),
            _ => None,
        }
    }
}
