//! Expressions (rules 1 to 14 of the Definition, and the derived forms).

use dyncps_core::{Expr, ExprKind, Label, NodeId, Operator, Prim, Rule, Span, builtin};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{self, ExprKind as Syntax};

use crate::annotations::label;
use crate::elaborator::Elaborator;
use crate::env::{Referent, Value};
use crate::holes::HoleKind;
use crate::mismatch::{Expected, Shown};
use crate::types::{Node, Printer, Ty, Types};

impl Elaborator {
    /// The other forms are not inlined, so that the frames of a long chain of infix operators stay small.
    #[recursive]
    pub fn expr(&mut self, expr: &ast::Expr) -> (Expr, Ty) {
        let (kind, ty) = match &expr.kind {
            _ if self.is_stopped() => (ExprKind::Tuple(Vec::new()), Types::UNIT),
            Syntax::Name(path) => {
                let value = self.value(path);
                return self.name(value, path.span);
            }
            Syntax::Literal(literal) => return self.constant(literal, expr.span),
            Syntax::Select(name) => return self.selector(name, expr.span),
            Syntax::Typed(inner, annotation) => return self.annotated(inner, annotation, expr.span),
            Syntax::Apply(function, argument) => self.application(function, argument),
            Syntax::Let(decs, body) => self.let_expr(decs, body),
            _ => self.compound(expr),
        };
        (kind.at(expr.span), ty)
    }

    #[inline(never)]
    fn constant(&mut self, literal: &ast::Literal, span: Span) -> (Expr, Ty) {
        let mut id = NodeId::NEW;
        let (literal, ty) = self.literal(literal, span, &mut id);
        (Expr { kind: ExprKind::Literal(literal), span, id }, ty)
    }

    #[inline(never)]
    fn selector(&mut self, name: &ast::Ident, span: Span) -> (Expr, Ty) {
        let field = self.types.fresh();
        let record = self.types.flexible_record(vec![(label(name), field)]);
        let id = self.hole(HoleKind::Record, record, span);
        (Expr { kind: ExprKind::Select(label(name).into(), None), span, id }, self.types.arrow(record, field))
    }

    #[inline(never)]
    fn annotated(&mut self, inner: &ast::Expr, annotation: &ast::Type, span: Span) -> (Expr, Ty) {
        let (core, ty) = self.ty(annotation);
        let inner = self.check(inner, Expected::new(ty, annotation.span, "the annotation says"));
        (if self.is_typed() { ExprKind::Typed(Box::new(inner), Box::new(core)).at(span) } else { inner }, ty)
    }

    #[inline(never)]
    fn compound(&mut self, expr: &ast::Expr) -> (ExprKind, Ty) {
        let [bool, exn] = [builtin::BOOL, builtin::EXN].map(Types::builtin);
        let condition = |this: &mut Self, test: &ast::Expr| {
            Box::new(this.check(test, Expected::new(bool, Span::NONE, "a condition must have type")))
        };
        match &expr.kind {
            Syntax::Fn(rules) => {
                let (from, to) = (self.types.fresh(), self.types.fresh());
                (ExprKind::Fn(self.function_rules(rules, from, to)), self.types.arrow(from, to))
            }
            Syntax::Tuple(items) => {
                let (items, types): (Vec<_>, Vec<_>) = items.iter().map(|item| self.expr(item)).unzip();
                (ExprKind::Tuple(items), self.types.tuple(types))
            }
            Syntax::Record(fields) => {
                let (fields, types) = self.fields(fields, Self::expr);
                (
                    if fields.is_empty() { ExprKind::Tuple(Vec::new()) } else { ExprKind::Record(fields) },
                    self.types.record(types),
                )
            }
            Syntax::List(items) => {
                let origin = items.first().map_or(Span::NONE, |first| first.span);
                let element = Expected::new(self.types.fresh(), origin, "the first element has type");
                let items = items.iter().map(|item| self.check(item, element)).collect();
                (ExprKind::List(items), self.types.applied(builtin::LIST, &[element.ty]))
            }
            Syntax::Seq(steps) => {
                let (steps, types): (Vec<_>, Vec<_>) = steps.iter().map(|step| self.expr(step)).unzip();
                (ExprKind::Seq(steps), types[types.len() - 1])
            }
            Syntax::If(test, yes, no) => {
                let (test, (first, ty)) = (condition(self, test), self.expr(yes));
                let second = self.check(no, Expected::new(ty, yes.span, "the `then` branch has type"));
                (ExprKind::If(test, Box::new(first), Box::new(second)), ty)
            }
            Syntax::AndAlso(a, b) => (ExprKind::AndAlso(condition(self, a), condition(self, b)), bool),
            Syntax::OrElse(a, b) => (ExprKind::OrElse(condition(self, a), condition(self, b)), bool),
            Syntax::While(test, body) => {
                (ExprKind::While(condition(self, test), Box::new(self.expr(body).0)), Types::UNIT)
            }
            Syntax::Case(subject, rules) => {
                let (core, ty) = self.expr(subject);
                let result = Expected::new(self.types.fresh(), rules[0].body.span, "the first branch has type");
                let rules = self.rules(rules, Expected::new(ty, subject.span, "the value matched has type"), result);
                (ExprKind::Case(Box::new(core), rules.into()), result.ty)
            }
            Syntax::Raise(exception) => {
                let exception = self.check(exception, Expected::new(exn, Span::NONE, "what is raised must have type"));
                (ExprKind::Raise(Box::new(exception)), self.types.fresh())
            }
            Syntax::Handle(body, rules) => {
                let (core, ty) = self.expr(body);
                let caught = Expected::new(exn, Span::NONE, "a handler matches values of type");
                let rules = self.rules(rules, caught, Expected::new(ty, body.span, "the expression handled has type"));
                (ExprKind::Handle(Box::new(core), rules.into()), ty)
            }
            _ => {
                unreachable!("`expr` takes the other forms itself")
            }
        }
    }

    pub fn check(&mut self, expr: &ast::Expr, expected: Expected) -> Expr {
        let (core, ty) = self.expr(expr);
        self.expect(ty, expr.span, expected);
        core
    }

    pub fn instance(&mut self, value: Value) -> Ty {
        if value.polymorphic && self.infers() { self.types.instantiate(value.ty) } else { value.ty }
    }

    #[inline(never)]
    fn name(&mut self, value: Option<Value>, span: Span) -> (Expr, Ty) {
        let Some(value) = value else { return (Expr::default(), self.types.fresh()) };
        let ty = self.instance(value);
        let mut expr = self.reference(value, span);
        if is_overloaded(&expr)
            && let Node::Arrow(from, _) = self.types.view(ty)
        {
            let operand = if let Node::Record(pair) = self.types.view(from) { pair[0].1 } else { from };
            expr.id = self.hole(HoleKind::Operator, operand, span);
        }
        (expr, ty)
    }

    fn reference(&mut self, value: Value, span: Span) -> Expr {
        let kind = match value.referent {
            Referent::Var(var) => ExprKind::Var(var),
            Referent::Con(con) => ExprKind::Con(con),
            Referent::Prim(prim) => ExprKind::Prim(prim),
            Referent::Operator(operator) => {
                let captures = matches!(operator, Operator::Capture(..) | Operator::Capture0(_));
                self.context.captures_at_top |= captures && self.context.functions_entered == 0;
                ExprKind::Operator(operator)
            }
            Referent::Specified => ExprKind::Tuple(Vec::new()),
        };
        kind.at(span)
    }

    /// Infix operators are most of the polymorphic values in a program, so no type is built for them or their pairs.
    fn binary(&mut self, value: Value, name: Span, function: Span, argument: &ast::Expr) -> Option<(ExprKind, Ty)> {
        let Syntax::Tuple(items) = &argument.kind else { return None };
        let [first, second] = &items[..] else { return None };
        let [left, right, result] =
            (value.polymorphic && self.infers()).then(|| self.types.instantiate_binary(value.ty))??;
        let mut head = Box::new(self.reference(value, name));
        if is_overloaded(&head) {
            head.id = self.open_hole();
        }
        let expected =
            Expected { shown: Shown::Pair([left, right]), ..Expected::new(left, function, "this function takes") };
        let operands = vec![self.check(first, expected), self.check(second, Expected { ty: right, ..expected })];
        self.fill_early(&mut head, left);
        Some((ExprKind::App(head, Box::new(ExprKind::Tuple(operands).at(argument.span))), result))
    }

    fn application(&mut self, function: &ast::Expr, argument: &ast::Expr) -> (ExprKind, Ty) {
        let (head, ty) = match &function.kind {
            Syntax::Name(path) => {
                let value = self.value(path);
                if let Some(call) = value.and_then(|value| self.binary(value, path.span, function.span, argument)) {
                    return call;
                }
                self.name(value, path.span)
            }
            _ => self.expr(function),
        };
        self.call(head, ty, function.span, argument)
    }

    #[inline(never)]
    fn call(&mut self, head: Expr, ty: Ty, function: Span, argument: &ast::Expr) -> (ExprKind, Ty) {
        let (from, to) = self.as_function(ty, function, argument.span);
        let expected = Expected::new(from, function, "this function takes");
        // Checking a tuple by components blames the one that is wrong.
        let argument = match (&argument.kind, self.types.view(from)) {
            (Syntax::Tuple(items), Node::Record(fields))
                if items.len() == fields.len() && Label::form_tuple(fields.iter().map(|field| &field.0)) =>
            {
                let mut components = Vec::with_capacity(items.len());
                for (item, field) in items.iter().zip(fields.iter()) {
                    components.push(self.check(item, Expected { ty: field.1, ..expected }));
                }
                ExprKind::Tuple(components).at(argument.span)
            }
            (kind, _) => {
                let hint = match head.kind {
                    _ if matches!(kind, Syntax::Fn(_)) => None,
                    ExprKind::Operator(Operator::Delimit(..) | Operator::Delimit0(_)) => Some(
                        "a delimiter takes a function: put `fn () =>` before the expression, as in `reset (fn () => …)`",
                    ),
                    ExprKind::Operator(Operator::Capture(..) | Operator::Capture0(_)) => {
                        Some("this operator takes a function of the continuation, as in `shift (fn k => …)`")
                    }
                    _ => None,
                };
                self.check(argument, Expected { hint, ..expected })
            }
        };
        (ExprKind::App(Box::new(head), Box::new(argument)), to)
    }

    fn as_function(&mut self, ty: Ty, span: Span, argument: Span) -> (Ty, Ty) {
        if let Node::Arrow(from, to) = self.types.view(ty) {
            return (from, to);
        }
        let (from, to) = (self.types.fresh(), self.types.fresh());
        let arrow = self.types.arrow(from, to);
        if self.infers() && self.types.unify(ty, arrow).is_err() {
            let found = Printer::new(&mut self.types, &[ty]).show(&mut self.types, ty);
            self.type_error(
                Diagnostic::error(Code::TypeMismatch, format!("type mismatch: expected a function, found `{found}`"))
                    .label(span, format!("this has type `{found}`"))
                    .label(argument, "it is applied to this"),
            );
        }
        (from, to)
    }

    #[inline(never)]
    fn let_expr(&mut self, decs: &[ast::Dec], body: &ast::Expr) -> (ExprKind, Ty) {
        let mark = self.scope.mark();
        let decs = self.decs(decs);
        let (core, ty) = self.expr(body);
        self.scope.drop_since(mark);
        (ExprKind::Let(decs, Box::new(core)), ty)
    }

    pub fn function_rules(&mut self, rules: &[ast::Rule], from: Ty, to: Ty) -> Vec<Rule> {
        self.context.functions_entered += 1;
        let param = Expected::new(from, rules[0].pat.span, "the first pattern has type");
        let rules = self.rules(rules, param, Expected::new(to, rules[0].body.span, "the function's result has type"));
        self.context.functions_entered -= 1;
        rules
    }

    fn rules(&mut self, rules: &[ast::Rule], subject: Expected, result: Expected) -> Vec<Rule> {
        let rule = |rule: &ast::Rule| {
            let (mark, mut bound) = (self.scope.mark(), Vec::new());
            let pat = self.check_pat(&rule.pat, subject, &mut bound);
            self.bind_parameters(&bound);
            let body = self.check(&rule.body, result);
            self.scope.drop_since(mark);
            Rule { pat, body }
        };
        rules.iter().map(rule).collect()
    }
}

fn is_overloaded(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Prim(Prim::Overloaded(_, None)))
}
