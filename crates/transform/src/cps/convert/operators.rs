//! The clauses for the control operators (Biernacki, Danvy and Millikin, "A Dynamic Continuation-Passing Style for
//! Dynamic Delimited Continuations"). Static CPS is the same less `t1` and `control`.
//!
//! ```text
//! [prompt e]    k1 t1 k2 = [e] theta1 nil (fn v => k1 (v, t1, k2))
//! [control k.e] k1 t1 k2 = let fun k (v, k1', t1', k2) = k1 (v, t1 @ k1' :: t1', k2) in [e] theta1 nil k2 end
//! [shift k.e]   k1 t1 k2 = let fun k (v, k1', t1', k2) = k1 (v, t1, fn v => k1' (v, t1', k2)) in [e] theta1 nil k2 end
//! ```
//!
//! Where a 0-operator may cross a delimiter, `k2` is a list (appendices A and B):
//!
//! ```text
//! [prompt0 e]    k1 t1 k2                 = [e] theta0 nil (Frame (k1, t1, k2))
//! [control0 k.e] k1 t1 (Frame (k, t, k2)) = let fun k … as above in [e] k t k2 end
//! ```

use std::rc::Rc;

use dyncps_core::{Capture, Dec, Expr, ExprKind, Pat, Rule, VarId, build, builtin};

use super::continuations::{Cont, Known, Register, Registers, Tail};
use super::{Converter, let_in};
use crate::Operations;
use crate::cps::form::{Calling, Convention, SUPPORT};
use crate::cps::term::{Captured, Serious, Term};

impl Converter<'_> {
    /// A delimiter in direct style.
    pub fn enter(&mut self, body: Term, convention: Convention) -> Expr {
        if body.is_trivial() {
            return body.into_expr();
        }
        if self.form.operations == Operations::All {
            return self.entering((body, convention), String::new(), |this, body| this.enter(body, convention));
        }
        self.run(|this, meta| this.start(body, convention, meta))
    }

    /// A top-level expression that may look past every written delimiter. If `delimits`, it finds one more.
    pub fn enter_outermost(&mut self, body: Term, convention: Convention, delimits: bool) -> Expr {
        if body.is_trivial() {
            return body.into_expr();
        }
        if self.form.operations == Operations::All {
            let enter = |this: &mut Self, body| this.enter_outermost(body, convention, delimits);
            return self.entering((body, convention), delimits.to_string(), enter);
        }
        let finish = self.fresh("finish");
        let cont = Cont::host(move |this, value, registers| {
            this.guard(value, registers, |_, value, _| build::app(build::var(finish), value))
        });
        let bottom = self.form.has_meta(convention).then(|| self.library(convention, "Bottom", "Bottom"));
        let registers = self.initial_registers(convention, bottom.map(Rc::new));
        let body = if delimits { Serious::Delimit(body, convention).into() } else { body };
        let body = self.term(body, cont, registers);
        build::app(build::var(self.runtime.value(SUPPORT, "run")), build::lambda(build::var_pat(finish), body))
    }

    /// `run (fn k2 => body)`, or just `body` if continuations return their answer.
    fn run(&mut self, body: impl FnOnce(&mut Converter, Register) -> Expr) -> Expr {
        if !self.form.meta {
            return body(self, None);
        }
        let meta = self.register("k2", 0);
        let body = body(self, Some(Rc::new(build::var(meta))));
        build::app(build::var(self.runtime.value(SUPPORT, "run")), build::lambda(build::var_pat(meta), body))
    }

    fn initial_registers(&mut self, convention: Convention, meta: Register) -> Registers {
        let trail = self.form.trail.then(|| self.library(convention, "EmptyTrail", "EmptyTrail0"));
        Registers { convention, handler: self.initial_handler(convention), trail: trail.map(Rc::new), meta }
    }

    /// `[body] theta1 nil meta`.
    fn start(&mut self, body: Term, convention: Convention, meta: Register) -> Expr {
        let mut registers = self.initial_registers(convention, meta);
        if body.is_trivial() && !convention.crossed {
            // With an empty trail, the initial handler just raises.
            registers.handler = None;
        }
        self.term(body, Cont::INITIAL, registers)
    }

    #[inline(never)]
    pub(super) fn delimit(&mut self, body: Term, convention: Convention, cont: Cont, registers: Registers) -> Expr {
        let meta = self.push_context(cont, registers);
        let is_used_once = matches!(&body, Term::Serious(serious)
            if matches!(&***serious, Serious::Call { function, argument, .. }
                if !convention.handled && function.is_trivial() && argument.is_trivial()));
        if is_used_once {
            return self.start(body, convention, Some(Rc::new(meta)));
        }
        let (dec, meta) = self.name_register("k2", meta);
        let_in(Vec::from_iter(dec), self.start(body, convention, Some(Rc::new(meta))))
    }

    /// The meta-continuation that goes on in this context.
    fn push_context(&mut self, cont: Cont, registers: Registers) -> Expr {
        if registers.convention.crossed {
            let frame = self.library(registers.convention, "Frame", "Frame");
            return build::call(frame, self.arguments(cont, registers, self.form.extras.stored_handlers));
        }
        let is_empty = matches!(cont, Cont::Known(Known { name: None, .. })) && registers.has_empty_trail();
        if let Some(meta) = registers.meta.as_deref().filter(|_| is_empty) {
            return meta.clone();
        }
        let (pat, body) = self.receive(cont, registers);
        build::lambda(pat, body)
    }

    fn name_register(&mut self, name: &'static str, value: Expr) -> (Option<Dec>, Expr) {
        if matches!(value.kind, ExprKind::Var(_) | ExprKind::Con(_)) {
            return (None, value);
        }
        let name = self.register(name, 0);
        (Some(build::val(build::var_pat(name), value)), build::var(name))
    }

    #[inline(never)]
    pub(super) fn capture(&mut self, captured: Captured, cont: Cont, mut registers: Registers) -> Expr {
        let Captured { kind, continuation, body, convention, removes_delimiter } = captured;
        let mut decs = Vec::new();
        if let Some((name, calling)) = continuation {
            // The trail may be a splice already, and a row of captures must not repeat it.
            registers.trail = registers.trail.map(|trail| {
                let (dec, trail) = self.name_register("t1", Rc::unwrap_or_clone(trail));
                decs.extend(dec);
                Rc::new(trail)
            });
            let rule = self.continuation(kind, calling, cont, &registers);
            decs.push(build::fun(name, vec![rule]));
        }
        if !convention.crossed {
            return let_in(decs, self.start(body, convention, registers.meta));
        }
        let meta = registers.meta.clone().unwrap_or_default();
        let missing = self.throw(build::raise(build::con(builtin::MISSING_PROMPT)), registers);
        let source = self.form.source(convention);
        let found = if removes_delimiter {
            let (pats, cont, mut outside) = self.parameters(convention, self.form.extras.stored_handlers, 0);
            outside.handler = outside.handler.filter(|_| convention.handled);
            self.needed.stored_handlers |= convention.handled;
            let pat = build::con_pat(self.runtime.constructor(source, "Frame"), Some(build::tuple_pat(pats)));
            Rule { pat, body: self.term(body, cont, outside) }
        } else {
            Rule { pat: build::wildcard(), body: self.start(body, convention, Some(meta.clone())) }
        };
        let bottom = build::con_pat(self.runtime.constructor(source, "Bottom"), None);
        let_in(decs, build::case(Rc::unwrap_or_clone(meta), vec![Rule { pat: bottom, body: missing }, found]))
    }

    /// The definition of `k`.
    fn continuation(&mut self, kind: Capture, calling: Calling, cont: Cont, site: &Registers) -> Rule {
        let Calling::Cps(convention) = calling else {
            let (pat, body) = self.pure_continuation(cont, site);
            let pat = if calling == Calling::Aborting { build::tuple_pat([pat, build::wildcard()]) } else { pat };
            return Rule { pat, body };
        };
        let (params, caller, outside) = self.parameters(convention, convention.handled, 1);
        let (pat, body) = match kind {
            Capture::Control => {
                let (meta, trail) = (outside.meta.clone(), self.splice(site, caller, outside));
                self.receive(cont, Registers { trail: Some(Rc::new(trail)), meta, ..*site })
            }
            Capture::Shift
                if convention
                    == (Convention { handled: convention.crossed && convention.handled, ..site.convention })
                    && outside.meta.is_some() =>
            {
                let meta = self.push_context(caller, outside);
                let is_used_once = matches!(cont, Cont::Known(Known { name: Some(_), .. }));
                let (dec, meta) = if is_used_once { (None, meta) } else { self.name_register("k2", meta) };
                let (pat, body) = self.receive(cont, Registers { meta: Some(Rc::new(meta)), ..site.clone() });
                (pat, let_in(Vec::from_iter(dec), body))
            }
            Capture::Shift => {
                let (pat, answer) = self.pure_continuation(cont, site);
                (pat, self.apply(caller, answer, outside))
            }
        };
        Rule { pat: self.parameter_tuple(pat, params), body }
    }

    /// The continuation of `shift` brings its own delimiter, so it can be a function in direct style.
    fn pure_continuation(&mut self, cont: Cont, site: &Registers) -> (Pat, Expr) {
        let mut param = build::wildcard();
        let body = self.run(|this, meta| {
            let (pat, body) = this.receive(cont, Registers { meta, ..site.clone() });
            param = pat;
            body
        });
        (param, body)
    }

    /// `t1 @ k1' :: t1'`.
    fn splice(&mut self, site: &Registers, caller: Cont, outside: Registers) -> Expr {
        let function = match self.form.extras.tail {
            true => self.library(site.convention, "splice", "splice0"),
            false => self.library(site.convention, "Splice", "Splice0"),
        };
        self.needed.stored_handlers |= outside.handler.is_some();
        let context = self.arguments(caller, Registers { meta: None, ..outside }, self.form.extras.stored_handlers);
        build::call(function, site.trail.as_deref().cloned().into_iter().chain(context))
    }

    /// Calls a continuation of `shift`: `if tail then call else k1 call`.
    #[inline(never)]
    pub(super) fn resume(&mut self, call: Expr, cont: Cont, registers: Registers) -> Expr {
        let Cont::Known(Known { tail: Tail::Passed(tail), .. }) = cont else {
            return self.apply(cont, call, registers);
        };
        self.needed.tail = true;
        let Some(tail) = tail else { return call };
        let mut test = build::var(tail);
        if let Some(trail) = registers.trail.as_deref().cloned() {
            let empty = self.runtime.constructor(self.form.source(registers.convention), "EmptyTrail");
            let rule = |pat, answer| Rule { pat, body: answer };
            test = build::case(
                trail,
                vec![rule(build::con_pat(empty, None), test), rule(build::wildcard(), build::bool(false))],
            );
        }
        let not_tail = self.apply(cont, call.clone(), registers);
        build::if_(test, call, not_tail)
    }

    /// Whether some continuation of `control` may be resumed in tail position.
    pub fn resumes_in_tail_position(&self) -> bool {
        self.tail_uses.values().any(|&uses| uses > 0)
    }

    pub fn count_use(&mut self, var: VarId) {
        if let Some(uses) = self.tail_uses.get_mut(&var) {
            *uses += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn control_extends_the_trail() {
        translates(
            Translation::Dynamic,
            Options::default(),
            "fun f x = 1 + control (fn k => k (k x))",
            &expect![[r#"
                fun f (x, k1, t1, k2) =
                  let
                    fun k (v, k1', t1', k2) = k1 (1 + v, Splice (t1, k1', t1'), k2)
                  in
                    k (x, fn (v, t1, k2) =>
                    k (v, theta1, t1, k2), EmptyTrail, k2)
                  end;
            "#]],
        );
    }

    #[test]
    fn shift_extends_the_meta_continuation() {
        translates(
            Translation::Static,
            Options::default(),
            "fun f x = 1 + shift (fn k => k (k x))",
            &expect![[r#"
                fun f (x, k1, k2) =
                  let
                    fun k (v, k1', k2) = let val k2 = fn v => k1' (v, k2) in k1 (1 + v, k2) end
                  in
                    k (x, fn (v, k2) =>
                    k (v, theta1, k2), k2)
                  end;
            "#]],
        );
    }
}
