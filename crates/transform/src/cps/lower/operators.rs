//! Uses of the control operators.
//!
//! Level 1 is translated, and each higher level goes down by one (Danvy and Filinski, "Abstracting Control"):
//!
//! ```text
//! reset_i (fn () => e) = reset_(i-1) (fn () => [prompt e])
//! shift_i (fn k => e)  = shift_(i-1) (fn k => [prompt e])      and control_i likewise
//! ```

use dyncps_core::typing::Ty;
use dyncps_core::visit::Visit;
use dyncps_core::{Capture, Dec, DecKind, Expr, ExprKind, Operator, PatKind, Span, VarId, build};

use super::{Frame, Lowering};
use crate::cps::form::{Calling, Convention, SUPPORT};
use crate::cps::term::{Captured, Serious, Term};

/// The function that an operator is given.
#[derive(Clone, Copy)]
enum Operand<'e> {
    /// `fn k => body`, or `fn _ => body` if `k` is not used.
    Written(Option<VarId>, &'e Expr),
    Named(VarId),
}

impl Lowering<'_> {
    pub(super) fn operator_value(&mut self, operator: Operator, source: &Expr) -> Expr {
        self.touched = true;
        if self.converter.form.named {
            let runtime = self.converter.form.source(Convention::default());
            let function = build::var(self.converter.runtime.value(runtime, &operator.short_name()));
            // All the others are pure in their first argument.
            return if operator == Operator::Callcc { function } else { self.builtin_function(function, source) };
        }
        self.lambda(self.calling(self.typing.expr(source)), "f", |this, function| {
            this.operate(operator, source, Operand::Named(function))
        })
    }

    pub(super) fn operator_application(&mut self, operator: Operator, head: &Expr, argument: &Expr) -> Term {
        self.touched = true;
        if let ExprKind::Fn(rules) = &argument.kind
            && let [rule] = &rules[..]
        {
            let is_capture = matches!(operator, Operator::Capture(..) | Operator::Capture0(_));
            let param = match rule.pat.bare().kind {
                PatKind::Var(var) if self.census.uses[var.index()] > 0 => is_capture.then_some(Some(var)),
                PatKind::Var(_) | PatKind::Wildcard | PatKind::Tuple(_) => Some(None),
                _ => None,
            };
            if let Some(param) = param {
                return self.operate(operator, head, Operand::Written(param, &rule.body));
            }
        }
        let argument = self.expr(argument);
        self.named(argument, "f", |this, function| this.operate(operator, head, Operand::Named(function)))
    }

    fn operate(&mut self, operator: Operator, head: &Expr, operand: Operand) -> Term {
        let arrow = self.typing.expr(head);
        let body_type = self.parts(arrow).0;
        let thunk = |this: &mut Self| {
            this.delimit(this.calling(body_type), |this| this.body(operand, body_type, build::unit()))
        };
        let lowered = |operator, function: Expr| -> Term {
            build::app(Expr::from(ExprKind::Operator(operator)).at(head.span), function).at(head.span).into()
        };
        match operator {
            Operator::Capture(kind, 1) => self.capture(kind, false, arrow, operand),
            Operator::Capture0(kind) => self.capture(kind, true, arrow, operand),
            Operator::Capture(kind, level) => {
                let function = self.higher_capture(body_type, operand);
                lowered(Operator::Capture(kind, level - 1), function)
            }
            Operator::Delimit(kind, level @ 2..) => {
                let body = self.within(Frame::Direct, thunk).into_expr();
                lowered(Operator::Delimit(kind, level - 1), build::lambda(build::tuple_pat([]), body))
            }
            _ => thunk(self),
        }
    }

    /// The operand applied to an argument, which a written one has bound already.
    fn body(&mut self, operand: Operand, arrow: Ty, argument: Expr) -> Term {
        match operand {
            Operand::Written(_, body) => self.function_body(body, arrow),
            Operand::Named(function) => {
                self.call(self.calling(arrow), build::var(function).into(), argument.into(), Span::NONE)
            }
        }
    }

    fn continuation_name(&mut self, operand: Operand) -> Option<VarId> {
        match operand {
            Operand::Written(name, _) => name.map(|name| self.rename(name)),
            Operand::Named(_) => Some(self.converter.fresh("k")),
        }
    }

    /// A delimiter of level 1 around a body that is called in this way.
    pub(super) fn delimit(&mut self, calling: Calling, body: impl FnOnce(&mut Self) -> Term) -> Term {
        let frame = self.new_frame(calling);
        let body = self.within(frame, body);
        match frame {
            Frame::Direct => body,
            Frame::Aborting(abort) => {
                let delimiter = build::var(self.converter.runtime.value(SUPPORT, "abortable"));
                build::app(delimiter, build::lambda(build::var_pat(abort), body.into_expr())).into()
            }
            Frame::Cps(convention) => {
                // An exception leaves a delimiter as the host's, so `k2` must not hide a handler.
                let extends_meta = self.converter.form.meta && self.frame == Frame::Cps(Convention::default());
                if convention.crossed || extends_meta && !body.is_trivial() {
                    return Serious::Delimit(body, convention).into();
                }
                self.converter.enter(body, convention).into()
            }
        }
    }

    fn higher_capture(&mut self, body_type: Ty, operand: Operand) -> Expr {
        let Some(name) = self.continuation_name(operand) else {
            let body = self.within(Frame::Direct, |this| {
                this.delimit(this.calling(body_type), |this| this.body(operand, body_type, build::unit()))
            });
            return build::lambda(build::wildcard(), body.into_expr());
        };
        let body = self.within(Frame::Direct, |this| {
            this.delimit(this.calling(body_type), |this| this.body(operand, body_type, build::var(name)))
        });
        // The continuation brings a delimiter of level 1 or more, so it is pure in this round.
        match self.calling(self.parts(body_type).0) {
            Calling::Direct => build::lambda(build::var_pat(name), body.into_expr()),
            calling => {
                let pure = self.converter.symbols().duplicate(name);
                let wrapper = self.lambda(calling, "v", |_, v| build::app(build::var(pure), build::var(v)).into());
                let body = build::let_(vec![build::val(build::var_pat(name), wrapper)], body.into_expr());
                build::lambda(build::var_pat(pure), body)
            }
        }
    }

    fn capture(&mut self, kind: Capture, removes_delimiter: bool, arrow: Ty, operand: Operand) -> Term {
        let body_type = self.parts(arrow).0;
        if let (Frame::Aborting(abort), Operand::Written(_, body)) = (self.frame, operand) {
            return self.expr(body).map(move |answer| build::raise(build::app(build::var(abort), answer)));
        }
        let (body_calling, mut calling) = (self.calling(body_type), self.calling(self.parts(body_type).0));
        // A continuation of `control` is pure if its context cannot capture, and then a delimiter makes no difference.
        let kind = if calling == Calling::Direct { Capture::Shift } else { kind };
        let convention = match (self.calling(arrow), body_calling) {
            (Calling::Cps(site), _) if site.crossed => site,
            (_, Calling::Cps(own)) => own,
            _ => Convention::default(),
        };
        let name = self.continuation_name(operand);
        // Even a pure body is in CPS if there is a `k2`, which a delimiter in it can extend.
        let is_direct = body_calling == Calling::Direct && !self.converter.form.meta;
        let frame = if is_direct { Frame::Direct } else { Frame::Cps(convention) };
        if let Operand::Written(Some(written), body) = operand
            && self.converter.form.meta
            && self.converter.form.operations != crate::Operations::All
            && (calling, convention) == (Calling::Direct, Convention::default())
            && count_direct_calls(body, written) == self.census.uses[written.index()]
        {
            self.called_in_cps.insert(written);
            calling = Calling::Cps(convention);
        }
        if let Some(name) = name.filter(|_| kind == Capture::Control && self.converter.form.optimize) {
            self.converter.tail_uses.insert(name, usize::from(matches!(operand, Operand::Named(_))));
        }
        let read = |this: &mut Self| this.body(operand, body_type, name.map(build::var).unwrap_or_default());
        let body =
            if body_calling == Calling::Aborting { self.delimit(body_calling, read) } else { self.within(frame, read) };
        if let Operand::Written(Some(written), _) = operand {
            self.called_in_cps.remove(&written);
        }
        let continuation = name.map(|name| (name, calling));
        Serious::Capture(Captured { kind, continuation, body, convention, removes_delimiter }).into()
    }
}

/// How often a body calls a function itself: not from a function or under a handler inside it.
fn count_direct_calls(body: &Expr, function: VarId) -> usize {
    struct Calls(VarId, usize);
    impl Visit for Calls {
        fn expr(&mut self, expr: &Expr) {
            match &expr.kind {
                ExprKind::Fn(_) | ExprKind::Handle(..) => return,
                ExprKind::App(head, _) => {
                    self.1 += usize::from(matches!(head.kind, ExprKind::Var(var) if var == self.0))
                }
                _ => {}
            }
            expr.walk(self);
        }

        fn dec(&mut self, dec: &Dec) {
            if !matches!(&dec.kind, DecKind::Fun { .. }) {
                dec.walk(self);
            }
        }
    }
    let mut calls = Calls(function, 0);
    calls.expr(body);
    calls.1
}
