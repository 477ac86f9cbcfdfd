//! A capture that resumes only in tail position need not capture at all:
//!
//! ```text
//! shift (fn k => (log x; if ok then k 1 else 0))   =   (log x; if ok then 1 else shift (fn _ => 0))
//! ```
//!
//! This moves the body into the context, so the body must not capture, and no handler may be in that context.

use dyncps_core::typing::{Checked, Mode, Typing};
use dyncps_core::visit::{EachExpr, VisitMut};
use dyncps_core::{Expr, ExprKind, Operator, PatKind, VarId, build};
use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::tails::{tails, tails_mut};

/// Rewrites the captures of level 1, and infers in this mode. `None` if none of them can do without its continuation,
/// or if the mode refuses the result.
pub fn inline(checked: &Checked, mode: Mode) -> Option<Checked> {
    let uses = checked.program().use_counts();
    let (mut chosen, mut has_abort) = (FxHashSet::default(), false);
    checked.program().walk(&mut EachExpr(|expr: &Expr| match parts(expr) {
        Some((head, Some(name), body)) if uses[name.index()] > 0 => {
            if uses[name.index()] as usize == tail_calls(body, name)
                && can_move_body(checked.typing(), head, body, name)
            {
                chosen.insert(name);
            }
        }
        capture => has_abort |= capture.is_some(),
    }));
    if chosen.is_empty() && !(has_abort && mode == Mode::Aborts) {
        return None;
    }
    let mut program = checked.program().clone();
    program.walk_mut(&mut Inliner { chosen, uses });
    Checked::in_mode(program, mode).ok()
}

/// The operator, `k` unless it is `_`, and the body of `shift (fn k => body)` or `control (fn k => body)`.
fn parts(expr: &Expr) -> Option<(&Expr, Option<VarId>, &Expr)> {
    let ExprKind::App(head, argument) = &expr.kind else { return None };
    let (ExprKind::Operator(Operator::Capture(_, 1)), ExprKind::Fn(rules)) = (&head.kind, &argument.kind) else {
        return None;
    };
    match (&rules[..], &rules[0].pat.bare().kind) {
        ([rule], PatKind::Var(name)) => Some((head, Some(*name), &rule.body)),
        ([rule], PatKind::Wildcard) => Some((head, None, &rule.body)),
        _ => None,
    }
}

fn is_call_of(expr: &Expr, name: VarId) -> bool {
    matches!(&expr.kind, ExprKind::App(head, _) if matches!(head.kind, ExprKind::Var(var) if var == name))
}

#[recursive]
fn tail_calls(body: &Expr, name: VarId) -> usize {
    usize::from(is_call_of(body, name)) + tails(body).into_iter().map(|last| tail_calls(last, name)).sum::<usize>()
}

fn can_move_body(typing: &Typing, head: &Expr, body: &Expr, name: VarId) -> bool {
    let Some(site) = typing.effect(typing.expr(head)) else { return false };
    let mut is_pure = true;
    let mut check = EachExpr(|expr: &Expr| {
        if let ExprKind::App(callee, _) = &expr.kind
            && !is_call_of(expr, name)
        {
            is_pure &= typing.effect(typing.expr(callee)).is_none_or(|effect| !typing.may_be_set(effect.captures));
        }
    });
    dyncps_core::visit::Visit::expr(&mut check, body);
    is_pure && !typing.guards_a_capture() && !typing.may_be_set(site.crossed)
}

struct Inliner {
    chosen: FxHashSet<VarId>,
    uses: Vec<u32>,
}

impl VisitMut for Inliner {
    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        let Some((head, Some(name), _)) = parts(expr) else { return };
        let head = head.clone();
        let ExprKind::App(_, argument) = &mut expr.kind else { return };
        let ExprKind::Fn(rules) = &mut argument.kind else { return };
        if self.uses[name.index()] == 0 {
            rules[0].pat = build::wildcard();
        } else if self.chosen.contains(&name) {
            *expr = std::mem::take(&mut rules[0].body);
            resume_in_place(expr, name, &head);
        }
    }
}

#[recursive]
fn resume_in_place(expr: &mut Expr, name: VarId, operator: &Expr) {
    if is_call_of(expr, name) {
        if let ExprKind::App(_, argument) = &mut expr.kind {
            *expr = std::mem::take(argument);
        }
        return;
    }
    let inner = tails_mut(expr);
    if inner.is_empty() {
        *expr = build::app(operator.clone(), build::lambda(build::wildcard(), std::mem::take(expr)));
    } else {
        inner.into_iter().for_each(|last| resume_in_place(last, name, operator));
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn a_resumption_in_tail_position_needs_no_capture() {
        translates(
            Translation::Dynamic,
            Options { optimize: true, ..Options::default() },
            "fun f x = 1 + shift (fn k => (print \"here\"; k x))",
            &expect![[r#"
                fun f x = 1 + (print "here"; x);
            "#]],
        );
    }
}
