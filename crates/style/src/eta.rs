//! Drops the trail and the meta-continuation where they are only passed on.
//!
//! ```text
//! fun f x k1 t1 k2 = if p x then g x k1 t1 k2 else k1 0 t1 k2   =   fun f x k1 = if p x then g x k1 else k1 0
//! ```
//!
//! The body now runs before those two are given. But every call gives them at once, and they are values, so no effect
//! moves. A tail call stays one, and returns a function to the single frame that waits to apply it.

use dyncps_core::visit::VisitMut;
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Pat, Program, Register, VarId, build};
use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::curry::Registers;
use crate::{Uses, bound_variable, take_argument, variable};

pub fn reduce(program: &mut Program, registers: &Registers) {
    let mut reduction = Reduction { uses: Uses::of(program), registers, loops: FxHashSet::default() };
    program.walk_mut(&mut reduction);
}

struct Reduction<'a> {
    uses: Uses,
    registers: &'a Registers,
    /// The functions that took nothing but registers, and so take `()` now.
    loops: FxHashSet<VarId>,
}

impl Reduction<'_> {
    fn state(&self, pat: &Pat) -> Option<VarId> {
        bound_variable(pat).filter(|var| matches!(self.registers.get(var), Some(Register::Trail | Register::Outer)))
    }

    fn is_passed_on(&self, param: &Pat, body: &Expr) -> bool {
        self.state(param).is_some_and(|var| last_uses(body, var) == Some(self.uses.count(var)))
    }

    /// Reduces the expression if it is `fn t1 => …` or `fn k2 => …`.
    fn reduce(&self, expr: &mut Expr, only_a_call: bool) {
        if let ExprKind::Fn(rules) = &mut expr.kind
            && let [rule] = &mut rules[..]
            && (!only_a_call || matches!(rule.body.kind, ExprKind::App(..)))
            && self.is_passed_on(&rule.pat, &rule.body)
        {
            drop_last_arguments(&mut rule.body);
            *expr = std::mem::take(&mut rule.body);
        }
    }
}

impl VisitMut for Reduction<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        match &mut expr.kind {
            ExprKind::Var(var) if self.loops.contains(var) => *expr = build::app(std::mem::take(expr), build::unit()),
            ExprKind::Fn(rules) => rules.iter_mut().for_each(|rule| self.reduce(&mut rule.body, false)),
            ExprKind::App(_, argument) => self.reduce(argument, true),
            _ => {}
        }
    }

    fn dec(&mut self, dec: &mut Dec) {
        if let DecKind::Fun { functions, .. } = &mut dec.kind {
            for function in functions.iter_mut().filter(|it| it.is_plumbing) {
                if self.state(&function.clauses[0].params[0]).is_some() {
                    function.clauses.iter_mut().for_each(|clause| clause.params.insert(0, build::tuple_pat([])));
                    self.loops.insert(function.name);
                }
            }
        }
        dec.walk_mut(self);
        let DecKind::Fun { functions, .. } = &mut dec.kind else { return };
        for function in functions {
            while let last @ 1.. = function.arity() - 1
                && function.clauses.iter().all(|clause| self.is_passed_on(&clause.params[last], &clause.body))
            {
                for clause in &mut function.clauses {
                    clause.params.pop();
                    drop_last_arguments(&mut clause.body);
                }
            }
        }
    }
}

/// How many ways out of an expression there are, if each is a call whose last argument is `var`.
#[recursive]
fn last_uses(expr: &Expr, var: VarId) -> Option<usize> {
    match &expr.kind {
        ExprKind::App(head, argument) => {
            (variable(argument) == Some(var) && !matches!(head.kind, ExprKind::Con(_))).then_some(1)
        }
        ExprKind::Raise(_) => Some(0),
        ExprKind::Let(_, last) => last_uses(last, var),
        ExprKind::Seq(items) => last_uses(items.last()?, var),
        ExprKind::If(_, yes, no) => Some(last_uses(yes, var)? + last_uses(no, var)?),
        ExprKind::Case(_, rules) => rules.iter().map(|rule| last_uses(&rule.body, var)).sum(),
        _ => None,
    }
}

#[recursive]
fn drop_last_arguments(expr: &mut Expr) {
    match &mut expr.kind {
        ExprKind::App(..) => drop(take_argument(expr)),
        ExprKind::Let(_, last) => drop_last_arguments(last),
        ExprKind::Seq(items) => items.last_mut().into_iter().for_each(drop_last_arguments),
        ExprKind::If(_, yes, no) => [yes, no].into_iter().for_each(|branch| drop_last_arguments(branch)),
        ExprKind::Case(_, rules) => rules.iter_mut().for_each(|rule| drop_last_arguments(&mut rule.body)),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::Style;
    use crate::testing::writes;

    #[test]
    fn registers_that_are_only_passed_on_are_dropped() {
        writes(
            Style::Curried,
            "fun tick x = control (fn k => k x) fun f n = if n > 0 then tick n else 0",
            &expect![[r#"
                fun f n k1 = if n > 0 then tick n k1 else k1 0;
            "#]],
        );
    }
}
