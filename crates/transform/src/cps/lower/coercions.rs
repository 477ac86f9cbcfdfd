//! Where a pure function meets a context that expects a capturing one, it is eta-expanded:
//! `f` becomes `fn (x, k1, t1, k2) => k1 (f x, t1, k2)`, also inside tuples, lists, options and other functions.

use dyncps_core::typing::{Ty, View};
use dyncps_core::{Expr, ExprKind, Label, PatKind, Rule, Span, VarId, build, builtin};
use dyncps_stack::recursive;

use super::{Frame, Lowering};
use crate::cps::form::{Calling, Convention, SUPPORT};
use crate::cps::term::{Serious, Term};

impl Lowering<'_> {
    /// The argument and result of an arrow.
    pub(super) fn parts(&self, arrow: Ty) -> (Ty, Ty) {
        match self.typing.view(arrow) {
            View::Arrow(from, to) => (from, to),
            _ => (arrow, arrow),
        }
    }

    #[recursive]
    fn differ(&self, own: Ty, wanted: Ty) -> bool {
        own != wanted
            && match (self.typing.view(own), self.typing.view(wanted)) {
                (View::Arrow(a, b), View::Arrow(c, d)) => {
                    self.calling(own) != self.calling(wanted) || self.differ(a, c) || self.differ(b, d)
                }
                (View::Record(_, own), View::Record(_, wanted)) | (View::Con(_, own), View::Con(_, wanted)) => {
                    own.iter().zip(wanted).any(|(&own, &wanted)| self.differ(own, wanted))
                }
                _ => false,
            }
    }

    #[recursive]
    pub(super) fn coerce(&mut self, term: Term, own: Ty, wanted: Ty) -> Term {
        if !self.differ(own, wanted) {
            return term;
        }
        match (self.typing.view(own), self.typing.view(wanted)) {
            (View::Record(labels, own), View::Record(_, wanted)) => {
                let rule = self.coerce_record(labels, own, wanted);
                term.map(|record| build::case(record, vec![rule]))
            }
            (View::Con(builtin::LIST, &[own]), View::Con(_, &[wanted])) => {
                let each = self.lambda(Calling::Direct, "x", |this, x| this.coerce(build::var(x).into(), own, wanted));
                let map = build::var(self.converter.runtime.value(SUPPORT, "coerceList"));
                term.map(|list| build::app(build::app(map, each), list))
            }
            (View::Con(builtin::OPTION, &[own]), View::Con(_, &[wanted])) => {
                let (x, coerced) = self.coerce_variable(own, wanted);
                let some = build::con_pat(builtin::SOME, Some(build::var_pat(x)));
                let rules = vec![
                    Rule { pat: build::con_pat(builtin::NONE, None), body: build::con(builtin::NONE) },
                    Rule { pat: some, body: build::app(build::con(builtin::SOME), coerced) },
                ];
                term.map(|option| build::case(option, rules))
            }
            _ => self.named(term, "f", |this, function| this.coerce_function(function, own, wanted)),
        }
    }

    fn coerce_variable(&mut self, own: Ty, wanted: Ty) -> (VarId, Expr) {
        let name = self.converter.fresh("x");
        (name, self.coerce(build::var(name).into(), own, wanted).into_expr())
    }

    fn coerce_record(&mut self, labels: &[Label], own: &[Ty], wanted: &[Ty]) -> Rule {
        let fields = own.iter().zip(wanted).map(|(&own, &wanted)| self.coerce_variable(own, wanted));
        let (pats, values): (Vec<_>, Vec<_>) = fields.map(|(name, value)| (build::var_pat(name), value)).unzip();
        if Label::form_tuple(labels.iter()) {
            return Rule { pat: build::tuple_pat(pats), body: build::tuple(values) };
        }
        Rule {
            pat: PatKind::Record { fields: labels.iter().cloned().zip(pats).collect(), flexible: false }.into(),
            body: ExprKind::Record(labels.iter().cloned().zip(values).collect()).into(),
        }
    }

    fn coerce_function(&mut self, function: VarId, own: Ty, wanted: Ty) -> Term {
        let ((own_argument, own_result), (argument, result)) = (self.parts(own), self.parts(wanted));
        let wrapper = self.lambda(self.calling(wanted), "x", |this, x| {
            let (function, calling) = (build::var(function).into(), this.calling(own));
            let argument = this.coerce(build::var(x).into(), argument, own_argument);
            if calling == Calling::Direct && this.may_resume(own_result, wanted) && !this.differ(own_result, result) {
                return this.resumption(function, argument);
            }
            let call = this.call(calling, function, argument, Span::NONE);
            this.coerce(call, own_result, result)
        });
        wrapper.into()
    }

    /// A continuation of `shift` is a pure function. One that is called last in a function in CPS should not wait for
    /// the initial continuation, which is possible if it returns the answer type.
    fn may_resume(&self, result: Ty, caller: Ty) -> bool {
        self.converter.form.keeps_resumptions_in_tail
            && matches!(self.frame, Frame::Cps(Convention { crossed: false, .. }))
            && self.typing.effect(caller).is_some_and(|effect| self.typing.same(result, effect.context))
    }

    pub(super) fn resumption(&mut self, function: Term, argument: Term) -> Term {
        self.named(function, "f", |this, function| {
            this.named(argument, "x", |_, x| Serious::Resume(build::app(build::var(function), build::var(x))).into())
        })
    }

    fn is_unknown(&self, function: &Expr) -> bool {
        self.typing.effect(self.typing.expr(function)).is_some()
            && self.typing.instance(function).is_none()
            && !matches!(function.kind, ExprKind::Operator(_))
    }

    /// Notes the calls of unknown functions in the tail positions of a body.
    #[recursive]
    pub(super) fn find_resumptions(&mut self, body: &Expr, caller: Ty) {
        if !self.may_resume(self.typing.expr(body), caller) {
            return;
        }
        match &body.kind {
            ExprKind::App(head, _) if self.is_unknown(head) => _ = self.resumptions.insert(body.id),
            ExprKind::Let(_, last) | ExprKind::Typed(last, _) => self.find_resumptions(last, caller),
            ExprKind::Seq(items) => items.last().into_iter().for_each(|last| self.find_resumptions(last, caller)),
            ExprKind::If(_, yes, no) => [yes, no].into_iter().for_each(|last| self.find_resumptions(last, caller)),
            ExprKind::Case(_, rules) => rules.iter().for_each(|rule| self.find_resumptions(&rule.body, caller)),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn a_pure_function_beside_a_capturing_one_is_expanded() {
        translates(
            Translation::Static,
            Options::default(),
            "fun f (n : int) = n val both = [f, fn n => shift (fn _ => n)]",
            &expect![[r#"
                fun f (n : int) = n;

                val both = [fn (x, k1, k2) => k1 (f x, k2), fn (n, k1, k2) => k2 n];
            "#]],
        );
    }
}
