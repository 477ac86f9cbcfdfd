//! Reads a typed program, decides how each function is called, and hands the bodies that can capture to the
//! [converter](super::convert). Everything else is copied as it was written.

mod coercions;
mod copies;
mod declarations;
mod operators;
mod types;

use std::borrow::Cow;

use dyncps_core::typing::{Effect, Ty, Typing};
use dyncps_core::{Expr, ExprKind, Link, NodeId, Pat, Program, Rule, Span, VarId, build, builtin};
use dyncps_diagnostic::Diagnostic;
use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use super::convert::{Converter, match_failure};
use super::form::{Calling, Convention, Extras, Form, SUPPORT};
use super::term::{Arm, Serious, Step, Term};

/// A list with more capturing items than this is accumulated, so that no continuation holds more than a few values.
const LONG_LIST: usize = 16;

/// Translates a program. Also says what the translation turned out to need.
pub fn translate(
    mut program: Cow<Program>,
    typing: &Typing,
    form: Form,
    link: Link,
) -> Result<(Program, Extras), Diagnostic> {
    let form = Form { has_empty_trail: !typing.has_body_types(), ..form };
    let uses = vec![0; program.symbols.vars().len()];
    let symbols = match &mut program {
        Cow::Borrowed(program) => program.symbols.clone(),
        Cow::Owned(program) => std::mem::take(&mut program.symbols),
    };
    let mut lowering = Lowering {
        typing,
        converter: Converter::new(symbols, form, link),
        copies: copies::Copies::new(uses.len()),
        frame: Frame::Direct,
        census: declarations::Census { uses, is_annotated: false },
        called_in_cps: FxHashSet::default(),
        resumptions: FxHashSet::default(),
        touched: false,
    };
    lowering.rewrite_stored_functions();
    let [library, decs] = lowering.top_level(program);
    lowering.copies.within_limit()?;
    let Lowering { converter, .. } = lowering;
    let tail = converter.needed.tail || converter.resumes_in_tail_position();
    let needed = Extras { tail, ..converter.needed };
    Ok((converter.runtime.finish(library, decs), needed))
}

struct Lowering<'a> {
    typing: &'a Typing,
    converter: Converter<'a>,
    copies: copies::Copies,
    frame: Frame,
    census: declarations::Census,
    /// Continuations of `shift` that are pure by their type, but are written in CPS as in the papers.
    called_in_cps: FxHashSet<VarId>,
    /// Calls in tail position that may resume a continuation of `shift`.
    resumptions: FxHashSet<NodeId>,
    /// Whether the current top-level declaration has had anything to translate.
    touched: bool,
}

/// How the code being read is run.
#[derive(Clone, Copy, PartialEq)]
enum Frame {
    Direct,
    Aborting(VarId),
    Cps(Convention),
}

/// A primitive that is called on a pair.
struct Binary<'e> {
    primitive: &'e Expr,
    pair: &'e Expr,
    operands: &'e [Expr; 2],
    span: Span,
}

impl Binary<'_> {
    fn of(expr: &Expr) -> Option<Binary<'_>> {
        let ExprKind::App(primitive, pair) = &expr.kind else { return None };
        let (ExprKind::Prim(_), ExprKind::Tuple(items)) = (&primitive.kind, &pair.kind) else { return None };
        Some(Binary { primitive, pair, operands: items.as_slice().try_into().ok()?, span: expr.span })
    }
}

impl Lowering<'_> {
    fn effect_calling(&self, effect: Effect) -> Calling {
        let is_set = |flag| self.typing.is_set(flag, &self.copies.flags);
        match (is_set(effect.captures), is_set(effect.reified)) {
            (false, _) => Calling::Direct,
            (true, false) => Calling::Aborting,
            (true, true) => {
                Calling::Cps(Convention { handled: is_set(effect.handled), crossed: is_set(effect.crossed) })
            }
        }
    }

    fn calling(&self, arrow: Ty) -> Calling {
        self.typing.effect(arrow).map_or(Calling::Direct, |effect| self.effect_calling(effect))
    }

    fn within<T>(&mut self, frame: Frame, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = read(self);
        self.frame = outer;
        result
    }

    fn new_frame(&mut self, calling: Calling) -> Frame {
        self.touched |= calling != Calling::Direct;
        match calling {
            Calling::Direct => Frame::Direct,
            Calling::Aborting => Frame::Aborting(self.converter.fresh("abort")),
            Calling::Cps(convention) => Frame::Cps(convention),
        }
    }

    /// One rule of a function that is called in this way.
    fn rule(&mut self, calling: Calling, pat: Pat, body: impl FnOnce(&mut Self) -> Term) -> Rule {
        let frame = self.new_frame(calling);
        let body = self.within(frame, body);
        match frame {
            Frame::Direct => Rule { pat, body: body.into_expr() },
            Frame::Aborting(abort) => {
                Rule { pat: build::tuple_pat([pat, build::var_pat(abort)]), body: body.into_expr() }
            }
            Frame::Cps(convention) => self.converter.rule(pat, body, convention),
        }
    }

    /// The last rule of a function that must pass `Match` to its handler continuation.
    fn failing_rule(&mut self, calling: Calling, rows: &[Vec<&Pat>]) -> Option<Rule> {
        let is_handled = matches!(calling, Calling::Cps(Convention { handled: true, .. }));
        (is_handled && !dyncps_core::coverage::is_exhaustive(self.converter.symbols(), rows))
            .then(|| self.rule(calling, build::wildcard(), |_| match_failure()))
    }

    /// `fn x => body x`.
    fn lambda(&mut self, calling: Calling, hint: &str, body: impl FnOnce(&mut Self, VarId) -> Term) -> Expr {
        let param = self.converter.fresh(hint);
        ExprKind::Fn(vec![self.rule(calling, build::var_pat(param), |this| body(this, param))]).into()
    }

    fn call(&mut self, calling: Calling, function: Term, argument: Term, span: Span) -> Term {
        self.touched |= calling != Calling::Direct;
        match (calling, self.frame) {
            (Calling::Cps(convention), _) => Serious::Call { function, argument, convention, span }.into(),
            (Calling::Aborting, Frame::Aborting(abort)) => {
                function.map2(argument, move |function, argument| build::call(function, [argument, build::var(abort)]))
            }
            _ => function.map2(argument, move |function, argument| build::app(function, argument).at(span)),
        }
    }

    /// Gives `then` a variable that holds the value of a term.
    fn named(&mut self, term: Term, hint: &str, then: impl FnOnce(&mut Self, VarId) -> Term) -> Term {
        if let Term::Trivial(Expr { kind: ExprKind::Var(var), .. }) = term {
            return then(self, var);
        }
        let name = self.converter.fresh(hint);
        Term::let_(vec![Step::Bind(build::var_pat(name), term)], then(self, name))
    }

    #[recursive]
    fn expr(&mut self, expr: &Expr) -> Term {
        let term = self.exact(expr);
        self.in_context(term, expr)
    }

    /// The translation of `expr`, with its place and at the type at which it is used.
    fn in_context(&mut self, mut term: Term, expr: &Expr) -> Term {
        if let Term::Trivial(translated) = &mut term {
            translated.span = expr.span;
        }
        match self.typing.coercion(expr) {
            Some(wanted) => self.coerce(term, self.typing.expr(expr), wanted),
            None => term,
        }
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Term> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    fn exact(&mut self, expr: &Expr) -> Term {
        match &expr.kind {
            ExprKind::Literal(_) => expr.clone().into(),
            ExprKind::Var(var) => build::var(self.variable(*var, expr)).into(),
            ExprKind::Con(con) => self.builtin_function(build::con(self.copies.exception(*con)), expr).into(),
            ExprKind::Prim(_) | ExprKind::Select(..) => self.builtin_function(expr.clone(), expr).into(),
            ExprKind::Operator(operator) => self.operator_value(*operator, expr).into(),
            ExprKind::App(head, argument) => match Binary::of(expr) {
                Some(link) if Binary::of(&link.operands[0]).is_some() => self.chain(link),
                _ => self.application(head, argument, expr),
            },
            ExprKind::Fn(rules) => self.function(rules, self.typing.expr(expr)).into(),
            ExprKind::Tuple(items) => {
                let items = self.all(items);
                self.tuple(items, expr)
            }
            ExprKind::Record(fields) => {
                let labels: Vec<_> = fields.iter().map(|(label, _)| label.clone()).collect();
                let values = self.all(fields.iter().map(|(_, field)| field));
                Term::combine(values, |values| ExprKind::Record(labels.into_iter().zip(values).collect()).into())
            }
            ExprKind::List(items) => self.list(items),
            ExprKind::Seq(items) => {
                let mut terms = self.all(items);
                if terms.iter().all(Term::is_trivial) {
                    return Term::combine(terms, |items| ExprKind::Seq(items).into());
                }
                let last = terms.pop().unwrap_or(build::unit().into());
                Term::let_(terms.into_iter().map(Step::Discard).collect(), last)
            }
            ExprKind::Let(decs, body) => {
                decs.iter().for_each(|dec| self.declare(dec));
                let body = self.expr(body);
                Term::let_(self.decs(decs, false), body)
            }
            ExprKind::If(test, yes, no) => Term::if_(self.expr(test), self.expr(yes), self.expr(no)),
            ExprKind::AndAlso(first, second) => match (self.expr(first), self.expr(second)) {
                (first, Term::Trivial(second)) => {
                    first.map(|first| ExprKind::AndAlso(first.into(), second.into()).into())
                }
                (first, second) => Term::if_(first, second, build::bool(false).into()),
            },
            ExprKind::OrElse(first, second) => match (self.expr(first), self.expr(second)) {
                (first, Term::Trivial(second)) => {
                    first.map(|first| ExprKind::OrElse(first.into(), second.into()).into())
                }
                (first, second) => Term::if_(first, build::bool(true).into(), second),
            },
            ExprKind::While(test, body) => match (self.expr(test), self.expr(body)) {
                (Term::Trivial(test), Term::Trivial(body)) => {
                    Expr::from(ExprKind::While(test.into(), body.into())).into()
                }
                (test, body) => Serious::While(test, body).into(),
            },
            ExprKind::Case(subject, rules) => Term::case(self.expr(subject), self.arms(rules)),
            ExprKind::Raise(exception) => self.expr(exception).map(build::raise),
            ExprKind::Handle(body, rules) => {
                let frame = match self.frame {
                    Frame::Cps(convention) => Frame::Cps(Convention { handled: true, ..convention }),
                    frame => frame,
                };
                Term::handle(self.within(frame, |this| this.expr(body)), self.arms(rules))
            }
            ExprKind::Typed(inner, ty) => match self.expr(inner) {
                Term::Trivial(inner) if self.keeps_its_type(self.typing.expr(expr)) => {
                    Expr::from(ExprKind::Typed(inner.into(), ty.clone())).into()
                }
                term => term,
            },
        }
    }

    fn tuple(&mut self, items: Vec<Term>, source: &Expr) -> Term {
        let (span, id) = (source.span, self.converter.tuple_like(source.id));
        Term::combine(items, move |items| Expr { kind: ExprKind::Tuple(items), span, id })
    }

    /// A chain such as `a + b + c` nests in its first operands, so it is read in a loop, from the innermost.
    #[inline(never)]
    fn chain(&mut self, outermost: Binary) -> Term {
        let links = Vec::from_iter(std::iter::successors(Some(outermost), |link| Binary::of(&link.operands[0])));
        let start = self.exact(&links[links.len() - 1].operands[0]);
        links.into_iter().rfold(start, |before, Binary { primitive, pair, operands: [first, second], span }| {
            let operands = vec![self.in_context(before, first), self.expr(second)];
            let operands = self.tuple(operands, pair);
            let operands = self.in_context(operands, pair);
            self.call(Calling::Direct, primitive.clone().into(), operands, span)
        })
    }

    fn arms(&mut self, rules: &[Rule]) -> Vec<Arm> {
        rules.iter().map(|rule| Arm { pat: self.bind(&rule.pat), body: self.expr(&rule.body) }).collect()
    }

    fn function(&mut self, rules: &[Rule], arrow: Ty) -> Expr {
        let calling = self.calling(arrow);
        let translate = |rule: &Rule| {
            let pat = self.bind(&rule.pat);
            self.rule(calling, pat, |this| this.function_body(&rule.body, arrow))
        };
        let mut translated: Vec<Rule> = rules.iter().map(translate).collect();
        translated.extend(self.failing_rule(calling, &rules.iter().map(|rule| vec![&rule.pat]).collect::<Vec<_>>()));
        ExprKind::Fn(translated).into()
    }

    fn function_body(&mut self, body: &Expr, arrow: Ty) -> Term {
        self.find_resumptions(body, arrow);
        self.expr(body)
    }

    /// A constructor or primitive, eta-expanded if it stands where a capturing function is expected.
    fn builtin_function(&mut self, function: Expr, source: &Expr) -> Expr {
        match self.calling(self.typing.expr(source)) {
            Calling::Direct => function,
            calling => self.lambda(calling, "x", |_, x| build::app(function, build::var(x)).into()),
        }
    }

    fn application(&mut self, head: &Expr, argument: &Expr, whole: &Expr) -> Term {
        let calling = match head.kind {
            ExprKind::Operator(operator) if !self.converter.form.named => {
                return self.operator_application(operator, head, argument);
            }
            ExprKind::Prim(_) | ExprKind::Select(..) => {
                let argument = self.expr(argument);
                return self.call(Calling::Direct, head.clone().into(), argument, whole.span);
            }
            ExprKind::Var(var) if self.called_in_cps.contains(&var) => Calling::Cps(Convention::default()),
            _ => self.calling(self.typing.expr(head)),
        };
        let (function, argument) = (self.expr(head), self.expr(argument));
        if self.resumptions.remove(&whole.id) && calling == Calling::Direct {
            return self.resumption(function, argument);
        }
        self.call(calling, function, argument, whole.span)
    }

    fn list(&mut self, items: &[Expr]) -> Term {
        let items = self.all(items);
        if items.iter().filter(|item| !item.is_trivial()).count() <= LONG_LIST {
            return Term::combine(items, |items| ExprKind::List(items).into());
        }
        let mut reversed = build::con(builtin::NIL);
        let mut steps = Vec::new();
        for item in items {
            let name = self.converter.fresh("items");
            let rest = std::mem::replace(&mut reversed, build::var(name));
            steps.push(Step::Bind(
                build::var_pat(name),
                item.map(|item| build::call(build::con(builtin::CONS), [item, rest])),
            ));
        }
        let reverse = build::var(self.converter.runtime.value(SUPPORT, "reverseOnto"));
        Term::let_(steps, build::call(reverse, [reversed, build::con(builtin::NIL)]).into())
    }
}
