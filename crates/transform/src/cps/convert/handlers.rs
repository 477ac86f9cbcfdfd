//! Exceptions, where a handler may be captured. Elsewhere they stay the host's.
//!
//! ```text
//! [raise e]             k1 h1 t1 k2 = h1 (e, t1, k2)
//! [e handle p => e']    k1 h1 t1 k2 = let fun handler (p, t1, k2) = [e'] k1 h1 t1 k2
//!                                           | handler (x, t1, k2) = h1 (x, t1, k2)
//!                                     in [e] k1 handler t1 k2 end
//! [pure, but may raise] k1 h1 t1 k2 = case Value e handle x => Raised x of
//!                                       Raised x => h1 (x, t1, k2) | Value v => k1 (v, t1, k2)
//! ```

use dyncps_core::visit::Visit;
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Pat, PatKind, Rule, VarId, build, builtin};
use dyncps_stack::recursive;

use super::continuations::{Cont, Known, Registers, Rest, Tail};
use super::{Converter, let_in, sequence};
use crate::cps::form::{Convention, NAMED, SUPPORT};
use crate::cps::term::{Arm, Term};

impl Converter<'_> {
    /// False only if evaluating the expression cannot raise an exception. Output for a reader is spared a guard around each
    /// `^`, which raises only `Size` for a string of a gigabyte.
    pub(super) fn may_raise(&self, expr: &Expr) -> bool {
        let mut search = Search { converter: self, found: false };
        search.expr(expr);
        search.found
    }

    /// The handler at the start of a delimited body.
    pub(super) fn initial_handler(&mut self, convention: Convention) -> Option<VarId> {
        (convention.handled && self.form.stores_contexts(convention)).then(|| self.escape(convention))
    }

    fn escape(&mut self, convention: Convention) -> VarId {
        self.needed.stored_handlers = true;
        if !self.form.extras.stored_handlers {
            // The translation will start again, with a runtime that has this function.
            return self.fresh("escape");
        }
        let name = if self.form.named { "escape" } else { convention.pick("escape1", "escape0") };
        self.runtime.value(self.form.source(convention), name)
    }

    pub(super) fn handler_argument(&mut self, registers: &Registers) -> Expr {
        let stores_contexts = self.form.stores_contexts(registers.convention);
        self.needed.stored_handlers |= stores_contexts;
        match registers.handler {
            Some(handler) => build::var(handler),
            None if stores_contexts => build::var(self.escape(registers.convention)),
            None => {
                let exception = self.fresh("e");
                let state = registers.clone().state().map(|_| build::wildcard());
                let pat = build::tuple_pat([build::var_pat(exception)].into_iter().chain(state));
                build::lambda(pat, build::raise(build::var(exception)))
            }
        }
    }

    /// Evaluates a trivial expression so that an exception reaches the handler continuation.
    pub(super) fn guard(
        &mut self,
        value: Expr,
        registers: Registers,
        then: impl FnOnce(&mut Converter, Expr, Registers) -> Expr,
    ) -> Expr {
        if registers.handler.is_none() || !self.may_raise(&value) {
            return then(self, value, registers);
        }
        let (result, exception) = (self.fresh("v"), self.fresh("e"));
        let failure = self.throw(build::raise(build::var(exception)), registers.clone());
        let rules = vec![
            Rule { pat: self.outcome("Raised", build::var_pat(exception)), body: failure },
            Rule {
                pat: self.outcome("Value", build::var_pat(result)),
                body: then(self, build::var(result), registers),
            },
        ];
        build::case(self.attempt(value), rules)
    }

    fn outcome(&mut self, constructor: &str, pat: Pat) -> Pat {
        build::con_pat(self.runtime.constructor(SUPPORT, constructor), Some(pat))
    }

    /// `Value e handle x => Raised x`.
    fn attempt(&mut self, expr: Expr) -> Expr {
        let [value, raised] = ["Value", "Raised"].map(|name| build::con(self.runtime.constructor(SUPPORT, name)));
        self.catch(build::app(value, expr), |exception| build::app(raised, exception))
    }

    fn catch(&mut self, body: Expr, recover: impl FnOnce(Expr) -> Expr) -> Expr {
        let exception = self.fresh("e");
        let rule = Rule { pat: build::var_pat(exception), body: recover(build::var(exception)) };
        ExprKind::Handle(Box::new(body), [rule].into()).into()
    }

    /// Translates a trivial expression that ends in `raise`, and so needs no continuation.
    pub(super) fn throw(&mut self, expr: Expr, registers: Registers) -> Expr {
        let mut expr = without_annotations(expr);
        let Some(handler) = registers.handler else { return expr };
        let exception = match &mut expr.kind {
            ExprKind::Raise(exception) if !self.may_raise(exception) => std::mem::take(&mut **exception),
            _ => self.catch(expr, |exception| exception),
        };
        build::call(build::var(handler), [exception].into_iter().chain(registers.state()))
    }

    /// `val pat = value`, where the pattern can fail.
    pub(super) fn bind_or_fail(&mut self, pat: Pat, value: Expr, registers: Registers, rest: Rest) -> Expr {
        if registers.handler.is_none() {
            return sequence(Some(pat), value, rest(self, registers));
        }
        let failure = self.throw(build::raise(build::con(builtin::BIND)), registers.clone());
        build::case(
            value,
            vec![Rule { pat, body: rest(self, registers) }, Rule { pat: build::wildcard(), body: failure }],
        )
    }

    pub(super) fn handle(&mut self, body: Term, mut arms: Vec<Arm>, cont: Cont, registers: Registers) -> Expr {
        if !self.is_exhaustive(arms.iter().map(|arm| &arm.pat)) {
            let other = self.fresh("e");
            arms.push(Arm { pat: build::var_pat(other), body: build::raise(build::var(other)).into() });
        }
        if let Term::Trivial(body) = body {
            let value = self.fresh("v");
            let mut all =
                vec![Arm { pat: self.outcome("Value", build::var_pat(value)), body: build::var(value).into() }];
            all.extend(arms.into_iter().map(|arm| Arm { pat: self.outcome("Raised", arm.pat), body: arm.body }));
            let subject = self.attempt(body);
            return self.case(subject, all, cont, registers);
        }
        self.join(cont, registers, |this, known, registers| {
            let name = this.fresh("handler");
            let clause = |Arm { pat, body }| {
                let (state, inside) = this.rebind(&registers, 0);
                let body = this.term(body, known.clone().into(), inside);
                Rule { pat: build::tuple_pat([pat].into_iter().chain(state)), body }
            };
            let mut decs = vec![build::fun(name, arms.into_iter().map(clause).collect())];
            let mut inside = Known { tail: Tail::No, ..known };
            if this.form.has_segments() && known.tail != Tail::No {
                decs.push(this.hide_empty_segment(&mut inside, &registers));
            }
            let convention = Convention { handled: true, ..registers.convention };
            let_in(decs, this.term(body, inside.into(), Registers { handler: Some(name), convention, ..registers }))
        })
    }

    /// The runtime of named prompts drops an empty segment, which it must not do to one that has a handler.
    fn hide_empty_segment(&mut self, known: &mut Known, registers: &Registers) -> Dec {
        let (name, outer) = (self.fresh("join"), known.clone());
        let (state, inside) = self.rebind(registers, 0);
        let (pat, body) = self.receive(outer.into(), inside);
        let function = build::lambda(build::tuple_pat([pat].into_iter().chain(state)), body);
        known.name = Some(name);
        build::val(build::var_pat(name), build::app(build::con(self.runtime.constructor(NAMED, "Cont")), function))
    }
}

/// An expression that never returns, free to take any type.
#[recursive]
fn without_annotations(mut expr: Expr) -> Expr {
    match &mut expr.kind {
        ExprKind::Typed(inner, _) => return without_annotations(std::mem::take(inner)),
        ExprKind::Let(_, last) => **last = without_annotations(std::mem::take(last)),
        ExprKind::Seq(items) => {
            items.last_mut().into_iter().for_each(|last| *last = without_annotations(std::mem::take(last)))
        }
        _ => {}
    }
    expr
}

/// Looks for a part that may raise an exception when it is evaluated.
struct Search<'a> {
    converter: &'a Converter<'a>,
    found: bool,
}

impl Visit for Search<'_> {
    fn expr(&mut self, expr: &Expr) {
        self.found |= match &expr.kind {
            ExprKind::Fn(_) => return,
            ExprKind::App(head, _) => match head.bare().kind {
                ExprKind::Con(_) | ExprKind::Select(..) => false,
                ExprKind::Prim(prim) => {
                    prim.may_raise() && (self.converter.form.optimize || !prim.raises_only_at_limit())
                }
                _ => !self.converter.is_partial(expr),
            },
            ExprKind::Raise(_) | ExprKind::Case(..) => true,
            _ => false,
        };
        if !self.found {
            expr.walk(self);
        }
    }

    fn pat(&mut self, pat: &Pat) {
        self.found |= matches!(pat.kind, PatKind::Literal(_) | PatKind::Con(..) | PatKind::List(_));
        pat.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        if !matches!(&dec.kind, DecKind::Fun { .. }) {
            dec.walk(self);
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn a_handler_that_can_be_captured_is_a_continuation() {
        translates(
            Translation::Static,
            Options::default(),
            "fun f n = n div shift (fn k => k 0) handle Div => 0",
            &expect![[r#"
                fun f (n, k1, k2) =
                  let
                    fun handler (Div, k2) = k1 (0, k2)
                      | handler (e, k2) = raise e
                    fun k (v, k1', k2) =
                      let
                        val k2 = fn v => k1' (v, k2)
                      in
                        case (Value (n div v) handle e => Raised e) of
                          Raised e => handler (e, k2)
                        | Value v => k1 (v, k2)
                      end
                  in
                    k (0, theta1, k2)
                  end;
            "#]],
        );
    }

    #[test]
    fn a_partial_application_needs_no_guard_and_no_name_when_optimising() {
        translates(
            Translation::Static,
            Options { optimize: true, ..Options::default() },
            "fun ask a b = shift (fn k => k a + k b) fun f n = ask n (ask 1 n) handle Div => 0",
            &expect![[r#"
                fun f (n, k1) =
                  let
                    fun handler Div = k1 0
                      | handler e = raise e
                  in
                    ask 1 (n, fn v =>
                    ask n (v, k1, handler), handler)
                  end;
            "#]],
        );
    }
}
