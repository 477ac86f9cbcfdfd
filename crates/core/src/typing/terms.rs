//! Inference for expressions and patterns. The answer type is threaded through them in the order of evaluation.

use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;

use super::effects::Effect;
use super::infer::Inference;
use super::store::{Head, Kind, NEVER, SET, Ty, UNIT, scalar, scalar_set};
use crate::{Expr, ExprKind, Label, NodeId, Operator, Pat, PatKind, Prim, Rule, Span, VarId, builtin};

impl Inference<'_> {
    /// The type at which the context may use an expression.
    pub(super) fn expr(&mut self, expr: &Expr) -> Ty {
        let own = self.exact(expr);
        let comes_from_elsewhere = match &expr.kind {
            ExprKind::Var(_) => !self.in_value || self.store.head(own) == Some(Head::Arrow),
            ExprKind::App(head, _) => !matches!(head.bare().kind, ExprKind::Con(_)),
            _ => false,
        };
        if !self.features.control_operators || !comes_from_elsewhere {
            return own;
        }
        let loose = self.loosen(own, true, expr.span);
        if loose != own {
            self.tables.coercions.insert(expr.id, loose);
        }
        loose
    }

    #[recursive]
    fn check(&mut self, expr: &Expr, expected: Ty) {
        // What is known of a `fn` or a tuple goes in first, so that an error is blamed inside it.
        if let ExprKind::Fn(rules) = &expr.kind {
            let ty = self.function(rules, Some(expected), expr.span);
            self.tables.types.insert(expr.id, ty);
        } else if let (ExprKind::Tuple(items), Some(Head::Record(labels))) = (&expr.kind, self.store.head(expected))
            && self.store.labels(labels).len() == items.len()
            && Label::form_tuple(self.store.labels(labels).iter())
        {
            items.iter().zip(self.store.parts(expected).to_vec()).for_each(|(item, part)| self.check(item, part));
            self.note_type(expr.id, expected);
        } else {
            let found = self.expr(expr);
            self.unify(found, expected, expr.span);
        }
    }

    fn exact(&mut self, expr: &Expr) -> Ty {
        let ty = self.compute(expr);
        self.note_type(expr.id, ty);
        ty
    }

    fn note_type(&mut self, node: NodeId, ty: Ty) {
        self.tables.types.insert(node, ty);
        if self.symbols.with_continuations.contains(&node) {
            self.store.with_continuations.insert(self.store.root(ty));
        }
    }

    #[recursive]
    fn compute(&mut self, expr: &Expr) -> Ty {
        let (bool, exn) = (scalar(builtin::BOOL), scalar(builtin::EXN));
        match &expr.kind {
            ExprKind::Literal(literal) => scalar(literal.tycon()),
            ExprKind::Var(var) if self.is_waived(expr.id) => {
                let ty = self.variable(*var, expr);
                self.without_effects(ty)
            }
            ExprKind::Var(var) => self.variable(*var, expr),
            ExprKind::Operator(Operator::CONTROL) if self.is_waived(expr.id) => self.control_without_trail(expr.span),
            ExprKind::Con(_) | ExprKind::Prim(_) | ExprKind::Select(..) => match self.signature(expr) {
                (Some(from), to) => self.pure_arrow(from, to),
                (None, ty) => ty,
            },
            ExprKind::Operator(operator) => {
                self.tables.has_higher_levels |= operator.level() > 1;
                self.highest_level = self.highest_level.max(operator.level());
                self.operator(*operator, expr.span)
            }
            ExprKind::App(head, argument) => self.application(head, argument, expr.span),
            ExprKind::Fn(rules) => self.function(rules, None, expr.span),
            ExprKind::Tuple(items) if items.is_empty() => UNIT,
            ExprKind::Tuple(items) => {
                let types: Vec<Ty> = items.iter().map(|item| self.expr(item)).collect();
                self.store.tuple(&types)
            }
            ExprKind::Record(fields) => {
                let fields = fields.iter().map(|(label, field)| (label.clone(), self.expr(field))).collect();
                self.store.record(fields)
            }
            ExprKind::List(items) => {
                let element = self.fresh();
                items.iter().for_each(|item| self.check(item, element));
                self.store.shape(Head::Con(builtin::LIST), &[element])
            }
            ExprKind::Seq(items) => items.iter().fold(UNIT, |_, item| self.expr(item)),
            ExprKind::Let(decs, body) => {
                decs.iter().for_each(|dec| self.dec(dec, false));
                self.expr(body)
            }
            ExprKind::If(test, yes, no) => {
                self.check(test, bool);
                let result = self.fresh();
                self.branches([&**yes, &**no], result, None);
                result
            }
            ExprKind::AndAlso(first, second) | ExprKind::OrElse(first, second) => {
                self.check(first, bool);
                self.branches([&**second], bool, Some(self.frame.context));
                bool
            }
            ExprKind::While(test, body) => {
                let result = self.fresh();
                self.branches([&**test], bool, Some(self.frame.context));
                self.branches([&**body], result, Some(self.frame.context));
                UNIT
            }
            ExprKind::Case(subject, rules) => {
                let (subject, result) = (self.expr(subject), self.fresh());
                rules.iter().for_each(|rule| self.check_pat(&rule.pat, subject));
                self.branches(rules.iter().map(|rule| &rule.body), result, None);
                result
            }
            ExprKind::Raise(exception) => {
                self.check(exception, exn);
                self.fresh()
            }
            ExprKind::Handle(body, rules) => {
                let result = self.guarded(expr, body);
                rules.iter().for_each(|rule| self.check_pat(&rule.pat, exn));
                if self.is_waived(expr.id) {
                    let frame = self.frame;
                    for rule in rules {
                        self.frame = self.fresh_effect();
                        self.check(&rule.body, result);
                    }
                    self.frame = frame;
                    return result;
                }
                self.branches(rules.iter().map(|rule| &rule.body), result, Some(self.frame.context));
                result
            }
            ExprKind::Typed(inner, written) => {
                let ty = self.annotation(written);
                self.check(inner, ty);
                ty
            }
        }
    }

    fn variable(&mut self, var: VarId, expr: &Expr) -> Ty {
        self.is_muted |= self.tables.unreliable.contains(&var);
        self.highest_level = self.highest_level.max(*self.tables.highest_levels.get(&var).unwrap_or(&1));
        match self.tables.vars[var.index()] {
            Some((ty, None)) => ty,
            Some((ty, Some(scheme))) => {
                let (ty, flags) = self.instantiate(scheme, ty, expr.span);
                if !flags.is_empty() {
                    self.tables.instances.insert(expr.id, flags);
                }
                ty
            }
            None => {
                let message = format!("`{}` is used outside its scope", self.symbols[var].name);
                self.fail(Diagnostic::error(Code::Internal, message).label(expr.span, "here"));
                self.fresh()
            }
        }
    }

    /// The argument, if any, and the result of a constructor, primitive or selector.
    fn signature(&mut self, expr: &Expr) -> (Option<Ty>, Ty) {
        match &expr.kind {
            ExprKind::Con(con) => self.constructor(*con),
            ExprKind::Prim(prim) => {
                let kind = match prim {
                    Prim::Equal | Prim::NotEqual => Kind::Equality,
                    Prim::Overloaded(operator, None) => Kind::Scalar(scalar_set(operator.scalars())),
                    _ => Kind::Any,
                };
                let any = self.store.var(self.level, kind);
                if matches!(kind, Kind::Scalar(_)) {
                    self.undecided.push((any, expr.span));
                }
                let (from, to) = prim.signature();
                (Some(self.substitute(&from, &[builtin::A], &[any])), self.substitute(&to, &[builtin::A], &[any]))
            }
            ExprKind::Select(label, labels) => {
                let field = self.fresh();
                let Some(labels) = labels else {
                    return (Some(self.flexible_record(vec![(Label::clone(label), field)], expr.span)), field);
                };
                let types: Vec<Ty> =
                    labels.iter().map(|each| if *each == **label { field } else { self.fresh() }).collect();
                let head = self.store.record_head(labels.clone());
                (Some(self.store.shape(head, &types)), field)
            }
            _ => (None, self.fresh()),
        }
    }

    fn flexible_record(&mut self, fields: Vec<(Label, Ty)>, span: Span) -> Ty {
        let ty = self.store.with_fields(self.level, fields);
        self.undecided.push((ty, span));
        ty
    }

    /// The type of a constructor, primitive or selector that is called at once, and so has no effect to infer.
    fn applied_builtin(&mut self, head: &Expr) -> Ty {
        let monomorphic = match head.kind {
            ExprKind::Prim(prim @ Prim::Overloaded(_, Some(_))) => Some(prim),
            _ => None,
        };
        if let Some(&ty) = monomorphic.and_then(|prim| self.state.arithmetic.get(&prim)) {
            return ty;
        }
        let (from, to) = self.signature(head);
        let ty = from.map_or(to, |from| self.store.shape(Head::Arrow, &[from, to, NEVER]));
        self.state.arithmetic.extend(monomorphic.map(|prim| (prim, ty)));
        ty
    }

    fn application(&mut self, head: &Expr, argument: &Expr, span: Span) -> Ty {
        let callee = if matches!(head.kind, ExprKind::Con(_) | ExprKind::Prim(_) | ExprKind::Select(..)) {
            let ty = self.applied_builtin(head);
            self.tables.types.insert(head.id, ty);
            ty
        } else if let ExprKind::Operator(Operator::Capture(kind, 1)) = head.kind
            && self.only_aborts(argument)
        {
            let ty = self.abort(kind, head.span);
            self.tables.types.insert(head.id, ty);
            ty
        } else {
            if let (ExprKind::Var(var), true) = (&head.kind, self.is_waived(head.id)) {
                // The effect must be there before it can be left out.
                let (ty, from, to) = (self.variable(*var, head), self.fresh(), self.fresh());
                let arrow = self.open_arrow(from, to);
                self.unify(ty, arrow, head.span);
            }
            self.exact(head)
        };
        let [from, to, effect] = self.store.open(callee, Head::Arrow).unwrap_or_else(|| {
            let (from, to) = (self.fresh(), self.fresh());
            let arrow = self.open_arrow(from, to);
            self.unify(callee, arrow, head.span);
            [from, to, self.store.parts(arrow)[2]]
        });
        self.check(argument, from);
        if let Some(effect) = self.open_effect(effect) {
            self.call(effect, span);
        }
        to
    }

    fn function(&mut self, rules: &[Rule], expected: Option<Ty>, span: Span) -> Ty {
        let (from, to) = (self.fresh(), self.fresh());
        let effect = self.function_effect(span);
        let ty = match effect {
            Some(effect) => self.arrow(from, to, effect),
            None => self.open_arrow(from, to),
        };
        if let Some(expected) = expected {
            self.unify(ty, expected, span);
        }
        for rule in rules {
            self.check_pat(&rule.pat, from);
            self.body(&rule.body, to, effect);
        }
        ty
    }

    /// Checks one body of a function that has this effect.
    pub(super) fn body(&mut self, body: &Expr, result: Ty, effect: Option<Effect>) {
        let outer = (self.frame, std::mem::take(&mut self.in_value));
        if let Some(effect) = effect {
            self.frame = Effect { context: effect.result, ..effect };
        }
        self.branches([body], result, effect.map(|effect| effect.context));
        (self.frame, self.in_value) = outer;
    }

    /// Checks alternatives, which all start at the current answer type and all end at one, unless they raise.
    fn branches<'e>(&mut self, bodies: impl IntoIterator<Item = &'e Expr>, result: Ty, mut after: Option<Ty>) {
        let before = self.frame.context;
        for body in bodies {
            self.frame.context = before;
            self.check(body, result);
            if self.features.control_operators && !body.always_raises() {
                let end = *after.get_or_insert(self.frame.context);
                self.unify_answers(self.frame.context, end, body.span);
            }
        }
        self.frame.context = after.unwrap_or(before);
    }

    /// The expression that a handler guards is like a function that is called at once, with a handler in its context.
    fn guarded(&mut self, handle: &Expr, body: &Expr) -> Ty {
        let result = self.fresh();
        if !self.features.control_operators || self.is_waived(handle.id) {
            self.check(body, result);
            return result;
        }
        let inner = Effect { handled: SET, reified: SET, ..self.balanced_effect() };
        self.tables.guarded.push((inner.captures, handle.span));
        let outside = if self.features.joins_contexts { SET } else { self.fresh_flag() };
        self.body(body, result, Some(inner));
        self.call(Effect { handled: outside, ..inner }, handle.span);
        result
    }

    pub(super) fn check_pat(&mut self, pat: &Pat, expected: Ty) {
        let found = self.pat(pat);
        self.unify(found, expected, pat.span);
    }

    #[recursive]
    pub(super) fn pat(&mut self, pat: &Pat) -> Ty {
        let ty = match &pat.kind {
            PatKind::Wildcard => self.fresh(),
            PatKind::Var(var) => {
                let ty = self.fresh();
                self.bind(*var, ty);
                ty
            }
            PatKind::Literal(literal) => scalar(literal.tycon()),
            PatKind::Con(con, inner) => {
                let (mut argument, result) = self.constructor(*con);
                if self.is_waived(pat.id) {
                    argument = argument.map(|argument| self.without_effects(argument));
                }
                match (argument, inner) {
                    (Some(argument), Some(inner)) => self.check_pat(inner, argument),
                    (None, None) => {}
                    _ => self.fail(Diagnostic::error(Code::Internal, "a pattern gives a constructor the wrong arity")),
                }
                result
            }
            PatKind::Tuple(items) => {
                let types: Vec<Ty> = items.iter().map(|item| self.pat(item)).collect();
                self.store.tuple(&types)
            }
            PatKind::Record { fields, flexible } => {
                let fields = fields.iter().map(|(label, field)| (label.clone(), self.pat(field))).collect();
                if *flexible { self.flexible_record(fields, pat.span) } else { self.store.record(fields) }
            }
            PatKind::List(items) => {
                let element = self.fresh();
                items.iter().for_each(|item| self.check_pat(item, element));
                self.store.shape(Head::Con(builtin::LIST), &[element])
            }
            PatKind::As(var, inner) => {
                let ty = self.pat(inner);
                self.bind(*var, ty);
                ty
            }
            PatKind::Typed(inner, written) => {
                let ty = self.annotation(written);
                self.check_pat(inner, ty);
                ty
            }
        };
        self.note_type(pat.id, ty);
        ty
    }
}
