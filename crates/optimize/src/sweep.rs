//! Removes unused declarations, and names that only pass a value on to the next step. It goes from the end backwards.
//!
//! ```text
//! let val x = v in e end      =  e         if e does not use x
//! let val x = a in E[x] end   =  E[a]      if x is generated, is used once, and is the first thing that E evaluates
//! ```

use std::mem::take;

use dyncps_core::visit::VisitMut;
use dyncps_core::{Binding, Dec, DecKind, Expr, ExprKind, Pat, PatKind, Prim, Program, Symbols, VarId, builtin};
use dyncps_stack::recursive;

use crate::Goal;
use crate::matching::is_irrefutable;

/// How many expressions to look through for the use of a variable.
const REACH: u32 = 40;

pub fn sweep(program: &mut Program, goal: &Goal) -> bool {
    let uses = vec![0; program.symbols.vars().len()];
    let mut sweeper = Sweeper { symbols: &program.symbols, goal, uses, changed: false };
    sweeper.decs(&mut program.decs);
    sweeper.decs(&mut program.library);
    sweeper.changed
}

struct Sweeper<'a> {
    symbols: &'a Symbols,
    goal: &'a Goal,
    /// In the code that has been swept.
    uses: Vec<u32>,
    changed: bool,
}

impl VisitMut for Sweeper<'_> {
    #[recursive]
    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Var(var) => self.uses[var.index()] += 1,
            ExprKind::Let(_, body) => {
                self.expr(body);
                self.before_body(expr);
            }
            _ => expr.walk_mut(self),
        }
    }

    fn pat(&mut self, _: &mut Pat) {}
}

impl Sweeper<'_> {
    /// Sweeps the declarations of a `let`. Kept apart so that the frames of a chain of continuations stay small.
    #[inline(never)]
    fn before_body(&mut self, expr: &mut Expr) {
        let ExprKind::Let(decs, body) = &mut expr.kind else { return };
        while decs.last_mut().is_some_and(|dec| self.is_dead(dec) || self.passes_on(dec, body)) {
            self.changed = true;
            decs.pop();
        }
        self.decs(decs);
        if decs.is_empty() {
            *expr = take(body);
        }
    }

    #[recursive]
    fn decs(&mut self, decs: &mut Vec<Dec>) {
        decs.reverse();
        decs.retain_mut(|dec| {
            if !matches!(dec.kind, DecKind::Local { .. } | DecKind::Structure { .. }) && self.is_dead(dec) {
                self.changed = true;
                return false;
            }
            match &mut dec.kind {
                DecKind::Local { hidden, visible } => [visible, hidden].into_iter().for_each(|part| self.decs(part)),
                DecKind::Structure { body, .. } => self.decs(body),
                _ => dec.walk_mut(self),
            }
            true
        });
        decs.reverse();
    }

    fn is_dead(&self, dec: &Dec) -> bool {
        let harmless = match &dec.kind {
            DecKind::Val { bindings, .. } => bindings.iter().all(|it| is_irrefutable(&it.pat) && is_harmless(&it.expr)),
            _ => matches!(&dec.kind, DecKind::Fun { .. }),
        };
        harmless && dec.variables().iter().all(|var| self.uses[var.index()] == 0 && !self.goal.kept.contains(var))
    }

    /// Moves the right side of `dec` to the one use of its variable, if nothing happens in between.
    fn passes_on(&mut self, dec: &mut Dec, body: &mut Expr) -> bool {
        let DecKind::Val { tyvars, bindings } = &mut dec.kind else { return false };
        let ([], [Binding { pat, expr, .. }]) = (&tyvars[..], &mut bindings[..]) else { return false };
        let PatKind::Var(var) = pat.kind else { return false };
        if self.uses[var.index()] != 1 || (self.goal.is_for_reader() && !self.symbols[var].generated) {
            return false;
        }
        let Err(Some(place)) = first_use(body, var, &mut { REACH }) else { return false };
        self.expr(expr);
        *place = take(expr);
        true
    }
}

/// Whether evaluating an expression can be left out.
#[recursive]
pub fn is_harmless(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Tuple(items) | ExprKind::List(items) => items.iter().all(is_harmless),
        ExprKind::App(head, argument) => match head.kind {
            ExprKind::Prim(prim) => (prim.is_total() || prim == Prim::Deref) && is_harmless(argument),
            ExprKind::Con(_) | ExprKind::Select(..) => is_harmless(argument),
            _ => false,
        },
        _ => expr.is_value(),
    }
}

/// Follows the order of evaluation. Gives `Ok` if `expr` does nothing, and otherwise `var` if that comes first.
#[recursive]
fn first_use<'a>(expr: &'a mut Expr, var: VarId, reach: &mut u32) -> Result<(), Option<&'a mut Expr>> {
    *reach = reach.checked_sub(1).ok_or(None)?;
    if matches!(expr.kind, ExprKind::Var(used) if used == var) {
        return Err(Some(expr));
    }
    match &mut expr.kind {
        ExprKind::Var(_) | ExprKind::Literal(_) | ExprKind::Con(_) | ExprKind::Prim(_) | ExprKind::Select(..) => Ok(()),
        ExprKind::Fn(_) => Ok(()),
        ExprKind::Tuple(items) | ExprKind::List(items) => {
            items.iter_mut().try_for_each(|item| first_use(item, var, reach))
        }
        ExprKind::App(head, argument) => {
            let constructs = matches!(head.kind, ExprKind::Con(con) if con != builtin::REF);
            first_use(head, var, reach)?;
            first_use(argument, var, reach)?;
            if constructs { Ok(()) } else { Err(None) }
        }
        ExprKind::Case(first, _) | ExprKind::If(first, ..) | ExprKind::Raise(first) => {
            first_use(first, var, reach).and(Err(None))
        }
        _ => Err(None),
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::rewrites;

    #[test]
    fn what_is_unused_goes_unless_it_has_an_effect() {
        rewrites(
            super::sweep,
            "fun f n = let val unused = [n] val printed = print \"x\" in n end",
            &expect![[r#"
            fun f n = let val printed = print "x" in n end;
        "#]],
        );
    }
}
