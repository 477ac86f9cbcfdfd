//! A loop that makes a request on every turn is better off in CPS. It then runs together with its driver, whose state
//! stays in registers, and has few frames to save. A driver that passes requests on is no such loop: in place it is
//! only clauses.

use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Function, Program, Symbols};
use dyncps_stack::recursive;

use super::forms::variable;
use super::plan::Plan;
use crate::sure::Sure;
use crate::tails::tails;

pub fn has_dense_loop(program: &Program, plan: &Plan) -> bool {
    let mut search = Search { symbols: &program.symbols, plan, sure: Sure::default(), found: false };
    program.decs.iter().for_each(|dec| search.dec(dec));
    search.found
}

struct Search<'a> {
    symbols: &'a Symbols,
    plan: &'a Plan,
    sure: Sure,
    found: bool,
}

impl Visit for Search<'_> {
    fn dec(&mut self, dec: &Dec) {
        self.sure.declare(dec);
        dec.walk(self);
        if let DecKind::Fun { functions, .. } = &dec.kind {
            let loops = functions.iter().filter(|function| !self.plan.drivers.contains_key(&function.name));
            let bodies = loops.flat_map(|function| &function.clauses).map(|clause| &clause.body);
            self.found |= self.turns_capture(bodies.collect(), functions) == Some(true);
        }
    }

    fn expr(&mut self, expr: &Expr) {
        expr.walk(self);
        // The loops of the Basis, such as `app`.
        if let ExprKind::App(head, function) = &expr.kind
            && variable(head).is_some_and(|name| self.symbols[name].host.is_some())
        {
            self.found |= match &function.kind {
                ExprKind::Fn(rules) => rules.iter().all(|rule| self.sure.capture(&rule.body).is_some()),
                _ => variable(function).is_some_and(|name| self.sure.has(name)),
            };
        }
    }
}

impl Search<'_> {
    /// Whether each path that calls one of the `group` is sure to capture, if there is such a path.
    #[recursive]
    fn turns_capture(&mut self, branches: Vec<&Expr>, group: &[Function]) -> Option<bool> {
        let verdict = |expr: &Expr| {
            let mut recurs = false;
            EachExpr(|it: &Expr| recurs |= variable(it).is_some_and(|name| group.iter().any(|it| it.name == name)))
                .expr(expr);
            recurs.then(|| self.sure.capture(expr).is_some() || self.turns_capture(tails(expr), group) == Some(true))
        };
        branches.into_iter().filter_map(verdict).reduce(|all, one| all && one)
    }
}

#[cfg(test)]
mod tests {
    use dyncps_core::typing::Checked;
    use dyncps_elaborate::link;

    fn is_dense(text: &str) -> bool {
        let source = format!("fun yield x = shift (fn k => x :: k ())\n{text}");
        super::has_dense_loop(&crate::testing::elaborated(&source, false), &super::Plan::default())
    }

    #[test]
    fn only_a_capture_on_every_turn_counts() {
        assert!(is_dense("fun upTo (i, n) = if i < n then (yield i; upTo (i + 1, n)) else ()"));
        assert!(is_dense("fun all xs = app yield xs"));
        assert!(!is_dense("fun odd 0 = () | odd i = (if i mod 2 = 1 then yield i else (); odd (i - 1))"));
        assert!(!is_dense("fun walk [] = yield 0 | walk (_ :: xs) = walk xs"));
    }

    #[test]
    fn a_driver_that_passes_requests_on_does_not_decide() {
        let is_in_place = |body: &str| {
            let source = format!(
                "datatype step = Done of int | Ask of int -> step
                 fun ask () = shift (fn k => Ask k)
                 fun pass (Done v) = v | pass (Ask k) = pass (k (ask ()))
                 fun answer (Done v) = v | answer (Ask k) = answer (k 1)
                 {body}
                 val v = answer (reset (fn () => Done (pass (reset (fn () => Done (sum 9))))))"
            );
            let checked = Checked::new(crate::testing::elaborated(&source, false)).ok().expect("a typed source");
            crate::in_place::translate(&checked, &link).is_some()
        };
        assert!(is_in_place("fun sum 0 = ask () | sum n = n + sum (n - 1)"));
        assert!(!is_in_place("fun sum 0 = 0 | sum n = ask () + sum (n - 1)"));
    }
}
