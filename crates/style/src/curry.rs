//! Passes the registers one by one (Biernacki, Danvy and Millikin, section 9).
//!
//! ```text
//! fn (x, k1, t1, k2) => e  =  fn x => fn k1 => fn t1 => fn k2 => e
//! f (x, k1, t1, k2)        =  f x k1 t1 k2
//! ```

use dyncps_core::visit::VisitMut;
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, Register, VarId, build};
use rustc_hash::FxHashMap;

use crate::bound_variable;
use crate::conventions::Conventions;

/// The registers that are parameters by themselves, and that every call supplies at once.
pub type Registers = FxHashMap<VarId, Register>;

pub fn curry(program: &mut Program, conventions: &Conventions) -> Registers {
    let mut currying = Currying { conventions, registers: Registers::default() };
    program.walk_mut(&mut currying);
    currying.registers
}

/// The first `values` stay together, if there are any.
pub fn split<T>(mut items: Vec<T>, values: usize, tuple: impl FnOnce(Vec<T>) -> T) -> Vec<T> {
    let registers = items.split_off(values);
    (values > 0).then(|| tuple(items)).into_iter().chain(registers).collect()
}

struct Currying<'a> {
    conventions: &'a Conventions<'a>,
    registers: Registers,
}

impl Currying<'_> {
    fn parameters(&mut self, pat: &mut Pat, values: usize) -> Vec<Pat> {
        let PatKind::Tuple(items) = &mut pat.kind else { unreachable!("any other pattern fixes its convention") };
        items[values..].iter().for_each(|item| self.note(item));
        split(std::mem::take(items), values, build::tuple_pat)
    }

    fn note(&mut self, pat: &Pat) {
        self.registers.extend(bound_variable(pat).and_then(|var| Some((var, self.conventions.register(var)?))));
    }
}

impl VisitMut for Currying<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        let (conventions, typing) = (self.conventions, self.conventions.typing);
        let arrow = match &expr.kind {
            ExprKind::App(head, _) => typing.expr(head),
            ExprKind::Fn(_) => typing.expr(expr),
            _ => return expr.walk_mut(self),
        };
        expr.walk_mut(self);
        match (&mut expr.kind, conventions.changeable(arrow).map(|it| it.values())) {
            (ExprKind::App(head, argument), Some(values)) => {
                let ExprKind::Tuple(items) = &mut argument.kind else { unreachable!("any other argument fixes it") };
                let arguments = split(std::mem::take(items), values, build::tuple);
                *expr = arguments.into_iter().fold(std::mem::take(&mut **head), build::app).at(expr.span);
            }
            (ExprKind::Fn(rules), Some(values)) => {
                for rule in rules {
                    let mut params = self.parameters(&mut rule.pat, values);
                    rule.pat = params.remove(0);
                    rule.body =
                        params.into_iter().rfold(std::mem::take(&mut rule.body), |it, pat| build::lambda(pat, it));
                }
            }
            // The `fn k2 => …` that `run` is given.
            (ExprKind::App(head, argument), None)
                if matches!(head.kind, ExprKind::Var(_)) && !head.span.is_visible() =>
            {
                if let ExprKind::Fn(rules) = &argument.kind {
                    self.note(&rules[0].pat);
                }
            }
            _ => {}
        }
    }

    fn dec(&mut self, dec: &mut Dec) {
        dec.walk_mut(self);
        let DecKind::Fun { functions, .. } = &mut dec.kind else { return };
        for function in functions {
            for clause in &mut function.clauses {
                for (mut param, arrow) in
                    std::mem::take(&mut clause.params).into_iter().zip(self.conventions.arrows(function.name))
                {
                    if let Some(convention) = self.conventions.changeable(arrow) {
                        clause.params.extend(self.parameters(&mut param, convention.values()));
                    } else {
                        // A loop of static CPS takes only `k2`.
                        if function.is_plumbing {
                            self.note(&param);
                        }
                        clause.params.push(param);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::Style;
    use crate::testing::writes;

    #[test]
    fn registers_are_passed_one_by_one() {
        writes(
            Style::Curried,
            "fun tick x = control (fn k => k x) fun f n = 1 + control (fn k => k (tick n))",
            &expect![[r#"
                fun f n k1 t1 =
                  let
                    fun k v k1' t1' = k1 (1 + v, Splice (t1, k1', t1'))
                  in
                    tick n (fn tick' =>
                    k tick' theta1) EmptyTrail
                  end;
            "#]],
        );
    }
}
