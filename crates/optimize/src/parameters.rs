//! Drops the parameters that never change or are never read, and spreads those that are always tuples.
//!
//! ```text
//! fun visit ([], k1, t1) = k1 ([], t1)                    fun visit ([], t1) = theta1 ([], t1)
//!   | visit (x :: xs, k1, t1) = visit (xs, k1, …)    →      | visit (x :: xs, t1) = visit (xs, …)
//! … visit (xs, theta1, Empty)                             … visit (xs, Empty)
//! ```

use std::mem::take;

use dyncps_core::visit::VisitMut;
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, VarId, build};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::signature::{Slot, spine_mut};
use crate::{Goal, Known, Target};

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Keep,
    Drop,
    Spread,
}

pub fn trim(program: &mut Program, goal: &Goal, known: &mut Known) -> bool {
    let (census, signatures) = known.both(program);
    let symbols = &program.symbols;
    let library: FxHashSet<VarId> = program.library.iter().flat_map(Dec::variables).collect();
    let mut trimmer = Trimmer { plans: FxHashMap::default(), constants: FxHashMap::default() };
    for (&name, signature) in signatures {
        if signature.entries == 0 || goal.is_hosted(symbols, name) || (goal.is_for_reader() && library.contains(&name))
        {
            continue;
        }
        let in_scope = |atom: &&Expr| match atom.kind {
            ExprKind::Var(var) => census[var].order < census[name].order,
            ExprKind::Con(con) => !symbols.is_exception(con),
            _ => true,
        };
        let mut fate = |slot: &Slot| {
            let Some(vars) = &slot.vars else {
                return if slot.is_tuple && goal.target == Some(Target::Sml) { Fate::Spread } else { Fate::Keep };
            };
            // The user's own parameters of a function that stays are part of what it offers.
            if goal.kept.contains(&name) && (vars.is_empty() || vars.iter().any(|&var| !symbols[var].generated)) {
                return Fate::Keep;
            }
            if let Some(atom) = slot.constant.as_deref().filter(in_scope) {
                trimmer.constants.extend(vars.iter().map(|&var| (var, atom.clone())));
                return Fate::Drop;
            }
            let unread = vars.iter().map(|&var| census[var].uses).sum::<u32>() == slot.passed_on;
            if unread && slot.harmless { Fate::Drop } else { Fate::Keep }
        };
        let fates: Vec<Fate> = signature.slots.iter().map(&mut fate).collect();
        if fates.iter().any(|&fate| fate != Fate::Keep) {
            trimmer.plans.insert(name, Plan { shape: signature.shape.clone(), fates });
        }
    }
    if !trimmer.plans.is_empty() {
        *known = Known::default();
        program.walk_mut(&mut trimmer);
    }
    !trimmer.plans.is_empty()
}

struct Plan {
    shape: Vec<Option<usize>>,
    fates: Vec<Fate>,
}

impl Plan {
    /// The new parameters or arguments, from the old ones. `open` and `close` take tuples apart and make them.
    fn apply<T>(&self, old: impl Iterator<Item = T>, open: fn(T) -> Vec<T>, close: fn(Vec<T>) -> T) -> Vec<T> {
        let (mut new, mut fates) = (Vec::new(), self.fates.iter());
        for (width, item) in self.shape.iter().zip(old) {
            let mut kept = Vec::new();
            for (slot, fate) in if width.is_some() { open(item) } else { vec![item] }.into_iter().zip(&mut fates) {
                match fate {
                    Fate::Keep => kept.push(slot),
                    Fate::Spread => kept.extend(open(slot)),
                    Fate::Drop => {}
                }
            }
            new.extend((!kept.is_empty()).then(|| close(kept)));
        }
        if new.is_empty() { vec![close(Vec::new())] } else { new }
    }
}

struct Trimmer {
    plans: FxHashMap<VarId, Plan>,
    constants: FxHashMap<VarId, Expr>,
}

impl Trimmer {
    #[inline(never)]
    fn replan(&self, call: &mut Expr) {
        let ExprKind::Var(var) = call.callee().0.kind else { return };
        let Some(plan) = self.plans.get(&var) else { return };
        let open = |mut expr: Expr| if let ExprKind::Tuple(items) = &mut expr.kind { take(items) } else { vec![expr] };
        let span = call.span;
        let (head, arguments) = spine_mut(call);
        let (head, mut arguments) = (take(head), arguments.into_iter().map(take));
        let mut new = plan.apply(&mut arguments, open, build::tuple);
        new.extend(arguments);
        *call = new.into_iter().fold(head, |head, argument| build::app(head, argument).at(span));
    }

    #[inline(never)]
    fn substitute(&self, mut head: &mut Expr) {
        while let ExprKind::App(..) = head.kind {
            let ExprKind::App(function, _) = &mut head.kind else { return };
            head = function;
        }
        while let ExprKind::Var(var) = head.kind
            && let Some(constant) = self.constants.get(&var)
        {
            *head = constant.clone();
        }
    }
}

impl VisitMut for Trimmer {
    fn expr(&mut self, expr: &mut Expr) {
        self.replan(expr);
        self.substitute(expr);
        expr.walk_spine_mut(self);
    }

    fn pat(&mut self, _: &mut Pat) {}

    fn dec(&mut self, dec: &mut Dec) {
        if let DecKind::Fun { functions, .. } = &mut dec.kind {
            for function in functions {
                let Some(plan) = self.plans.get(&function.name) else { continue };
                let open = |mut pat: Pat| {
                    if let PatKind::Tuple(items) = &mut pat.kind { std::mem::take(items) } else { vec![pat] }
                };
                for clause in &mut function.clauses {
                    clause.params = plan.apply(take(&mut clause.params).into_iter(), open, build::tuple_pat);
                }
            }
        }
        dec.walk_mut(self);
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::rewrites;

    #[test]
    fn a_parameter_that_never_changes_is_dropped() {
        rewrites(
            |program, goal| super::trim(program, goal, &mut Default::default()),
            "fun f by = let fun go (k, []) = 0 | go (k, x :: xs) = k * x + go (k, xs) in go (by, [1]) end",
            &expect![[r#"
                fun f by =
                  let
                    fun go [] = 0
                      | go (x :: xs) = by * x + go xs
                  in
                    go [1]
                  end;
            "#]],
        );
    }
}
