//! The operators as functions of the runtime, for the styles that name them. Each is defined by translating its use on
//! an unknown function, so it is the clause that would have stood in its place:
//!
//! ```sml
//! control (fn k => e)
//! (* becomes *)
//! control_m (fn (k, k1, t1, k2) => [e], k1, t1, k2)    where    fun control_m (f, k1, t1, k2) = [control (fn k => f k)]
//! ```

use dyncps_core::{Capture, DecKind, Expr, ExprKind, Pat, Rule, Span, VarId, VarInfo, build};

use super::Converter;
use super::continuations::Registers;
use crate::Operations;
use crate::cps::form::Convention;
use crate::cps::term::{Arm, Captured, Serious, Term};

fn call(function: Expr, argument: Expr, convention: Convention) -> Serious {
    Serious::Call { function: function.into(), argument: argument.into(), convention, span: Span::NONE }
}

impl Converter<'_> {
    /// A call of the operation that does what this phrase does, or the phrase itself if it has none.
    #[inline(never)]
    pub(super) fn as_operation(&mut self, serious: Serious, registers: &Registers) -> Serious {
        let site = Convention { handled: registers.handler.is_some(), ..registers.convention };
        let all = self.form.operations == Operations::All;
        let (operation, argument) = match serious {
            Serious::Capture(captured) if all || captured.convention.crossed => self.capturing(captured, site),
            Serious::Delimit(body, inside) if all => {
                let stem = if self.form.joins_contexts { "prompt" } else { "reset" };
                let operation = self.operation(stem, site, format!("{inside:?}"), |this, thunk| {
                    let body = call(build::var(thunk), build::unit(), inside).into();
                    this.rule(build::var_pat(thunk), Serious::Delimit(body, inside).into(), site)
                });
                (operation, self.function(build::tuple_pat([]), body, inside))
            }
            Serious::Handle(body, arms) if all && !body.is_trivial() => self.handling(body, arms, site),
            other => return other,
        };
        call(operation, argument, site)
    }

    /// A delimiter in direct style, which `enter` writes out.
    pub(super) fn entering(
        &mut self,
        (body, inside): (Term, Convention),
        variant: String,
        enter: impl FnOnce(&mut Self, Term) -> Expr,
    ) -> Expr {
        let operation = self.operation("run", inside, variant, |this, thunk| {
            let body = enter(this, call(build::var(thunk), build::unit(), inside).into());
            Rule { pat: build::var_pat(thunk), body }
        });
        build::app(operation, self.function(build::tuple_pat([]), body, inside))
    }

    fn capturing(&mut self, mut captured: Captured, site: Convention) -> (Expr, Expr) {
        let body = std::mem::replace(&mut captured.body, build::unit().into());
        let (inside, continuation) = (captured.convention, captured.continuation);
        let kind = continuation.map(|(_, calling)| (captured.kind, calling));
        let stem = match kind {
            None => "abort",
            Some((Capture::Shift, _)) => "shift",
            Some((Capture::Control, _)) => "control",
        };
        let stem = format!("{stem}{}", if captured.removes_delimiter { "0" } else { "" });
        let operation = self.operation(&stem, site, format!("{kind:?} {inside:?}"), |this, function| {
            captured.continuation = continuation.map(|(_, calling)| (this.fresh("k"), calling));
            let argument = captured.continuation.map(|(name, _)| build::var(name)).unwrap_or_default();
            captured.body = call(build::var(function), argument, inside).into();
            this.rule(build::var_pat(function), Serious::Capture(captured).into(), site)
        });
        let pat = continuation.map_or(build::tuple_pat([]), |(name, _)| build::var_pat(name));
        (operation, self.function(pat, body, inside))
    }

    fn handling(&mut self, body: Term, mut arms: Vec<Arm>, site: Convention) -> (Expr, Expr) {
        let inside = Convention { handled: true, ..site };
        let operation = self.operation("handle", site, String::new(), |this, thunk| {
            let (recover, exception) = (this.fresh("recover"), this.fresh("e"));
            let body = call(build::var(recover), build::var(exception), site).into();
            let arms = vec![Arm { pat: build::var_pat(exception), body }];
            let handle = Serious::Handle(call(build::var(thunk), build::unit(), inside).into(), arms);
            this.rule(build::tuple_pat([thunk, recover].map(build::var_pat)), handle.into(), site)
        });
        if !self.is_exhaustive(arms.iter().map(|arm| &arm.pat)) {
            let other = self.fresh("e");
            arms.push(Arm { pat: build::var_pat(other), body: build::raise(build::var(other)).into() });
        }
        let thunk = self.function(build::tuple_pat([]), body, inside);
        let rules = arms.into_iter().map(|arm| self.rule(arm.pat, arm.body, site)).collect();
        (operation, build::tuple([thunk, ExprKind::Fn(rules).into()]))
    }

    fn function(&mut self, pat: Pat, body: Term, convention: Convention) -> Expr {
        ExprKind::Fn(vec![self.rule(pat, body, convention)]).into()
    }

    /// The operation of this name, convention and variant. `define` gets its parameter, the first time.
    fn operation(
        &mut self,
        stem: &str,
        site: Convention,
        variant: String,
        define: impl FnOnce(&mut Self, VarId) -> Rule,
    ) -> Expr {
        let key = format!("{stem} {site:?} {variant}");
        if let Some(&known) = self.operations.get(&key) {
            return build::var(known);
        }
        let chosen = std::mem::take(&mut self.form.operations);
        let parameter = self.fresh("f");
        let rule = define(self, parameter);
        self.form.operations = chosen;
        let suffix = match (chosen, site.handled) {
            (Operations::All, false) => "m",
            (Operations::All, true) => "h",
            _ => "cps",
        };
        let name = self.symbols().add_var(VarInfo::named(format!("{stem}_{suffix}")));
        let mut definition = build::fun(name, vec![rule]);
        if let DecKind::Fun { functions, .. } = &mut definition.kind {
            functions[0].is_plumbing = false;
        }
        self.runtime.define(definition);
        self.operations.insert(key, name);
        build::var(name)
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Operations, Options, Translation};

    #[test]
    fn a_capture_is_a_call_of_its_operation() {
        translates(
            Translation::Dynamic,
            Options { operations: Operations::All, ..Options::default() },
            "fun f x = 1 + control (fn k => k x)",
            &expect![[r#"
                fun f (x, k1, t1, k2) =
                  control_m (fn (k, k1, t1, k2) => k (x, k1, t1, k2), fn (v, t1, k2) =>
                  k1 (1 + v, t1, k2), t1, k2);
            "#]],
        );
    }
}
