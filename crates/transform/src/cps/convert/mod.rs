//! The one-pass translation of a [`Term`] (Danvy and Filinski, "Representing Control").
//!
//! ```text
//! [x]     k1 t1 k2 = k1 (x, t1, k2)
//! [e0 e1] k1 t1 k2 = [e0] (fn (f, t1, k2) => [e1] (fn (v, t1, k2) => f (v, k1, t1, k2)) t1 k2) t1 k2
//! ```
//!
//! A continuation that is known here is a Rust closure, so applying it builds no redex, and it is `FnOnce`, so it
//! cannot be duplicated. `1 + f x` becomes `f (x, fn (v, t1, k2) => k1 (1 + v, t1, k2), t1, k2)`.

mod continuations;
mod handlers;
mod operations;
mod operators;
mod postponed;

use std::vec::IntoIter;

use dyncps_core::{
    Dec, Expr, ExprKind, Link, Name, NodeId, Pat, PatKind, Rule, Span, Symbols, VarId, VarRole, build, coverage,
};
use dyncps_stack::{Deep, recursive};
use rustc_hash::FxHashMap;

use super::form::{Convention, Extras, Form};
use super::term::{Arm, Serious, Step, Term};
use crate::Operations;
use crate::runtime::Runtime;
use continuations::{Cont, Registers, Then};

/// A `let` takes over the declarations of its body only up to this many, so that building one stays linear.
const MERGED: usize = 64;

pub struct Converter<'a> {
    pub runtime: Runtime<'a>,
    pub form: Form,
    pub needed: Extras,
    /// For each continuation of `control`, the uses that may resume it in tail position.
    pub tail_uses: FxHashMap<VarId, usize>,
    /// Under `-O`, how many parameters each curried function has.
    pub arities: FxHashMap<VarId, usize>,
    /// The spelling of each stem with so many primes, which its many variables share.
    names: FxHashMap<(&'static str, usize), Name>,
    /// The operations defined so far.
    operations: FxHashMap<String, VarId>,
    postponed: postponed::Postponed,
}

type Values = Then<Vec<Expr>>;

impl<'a> Converter<'a> {
    pub fn new(symbols: Symbols, form: Form, link: Link<'a>) -> Self {
        let runtime = Runtime::new(symbols, link, form.runtime_options());
        let runtime = runtime.at_level(form.level, form.spare_parameters());
        let (tail_uses, arities, names, operations, postponed) = Default::default();
        Converter { runtime, form, needed: form.extras, tail_uses, arities, names, operations, postponed }
    }

    pub fn symbols(&mut self) -> &mut Symbols {
        self.runtime.symbols()
    }

    pub fn fresh(&mut self, hint: &str) -> VarId {
        self.symbols().fresh(hint)
    }

    /// One rule of a function in CPS: `(pat, k1, t1, k2) => [body] k1 t1 k2`.
    pub fn rule(&mut self, pat: Pat, body: Term, convention: Convention) -> Rule {
        let (params, cont, registers) = self.parameters(convention, convention.handled, 0);
        Rule { pat: self.parameter_tuple(pat, params), body: self.term(body, cont, registers) }
    }

    /// The identity for a tuple that adds continuations to an argument.
    pub fn with_continuations(&mut self) -> NodeId {
        if self.form.levels_above == 0 && !self.form.flat {
            return NodeId::NEW;
        }
        let node = self.symbols().fresh_node();
        self.symbols().with_continuations.insert(node);
        node
    }

    /// The identity for the copy of a tuple of the source.
    pub fn tuple_like(&mut self, source: NodeId) -> NodeId {
        if self.symbols().with_continuations.contains(&source) { self.with_continuations() } else { NodeId::NEW }
    }

    fn extends(&mut self, tuple: NodeId) -> bool {
        self.form.flat && self.symbols().with_continuations.contains(&tuple)
    }

    #[inline(never)]
    fn parameter_tuple(&mut self, mut first: Pat, context: Vec<Pat>) -> Pat {
        let items = match &mut first.kind {
            PatKind::Tuple(own) if self.extends(first.id) => joined(std::mem::take(own), context),
            _ => joined([first], context),
        };
        Pat { kind: PatKind::Tuple(items), span: Span::NONE, id: self.with_continuations() }
    }

    #[inline(never)]
    fn argument_tuple(&mut self, mut first: Expr, context: Vec<Expr>) -> Expr {
        let items = match &mut first.kind {
            ExprKind::Tuple(own) if self.extends(first.id) => joined(std::mem::take(own), context),
            _ => joined([first], context),
        };
        Expr { kind: ExprKind::Tuple(items), span: Span::NONE, id: self.with_continuations() }
    }

    #[inline(never)]
    pub fn is_exhaustive(&mut self, pats: impl IntoIterator<Item = impl std::borrow::Borrow<Pat>>) -> bool {
        let pats: Vec<_> = pats.into_iter().collect();
        let rows: Vec<Vec<&Pat>> = pats.iter().map(|pat| vec![pat.borrow()]).collect();
        coverage::is_exhaustive(self.symbols(), &rows)
    }

    fn term(&mut self, term: Term, cont: Cont, registers: Registers) -> Expr {
        match term {
            Term::Trivial(value) => self.apply(cont, value, registers),
            Term::Serious(serious) => self.serious(*serious.into_inner(), cont, registers),
        }
    }

    #[recursive]
    fn serious(&mut self, serious: Serious, cont: Cont, registers: Registers) -> Expr {
        let is_written_out = self.form.operations == Operations::None;
        let serious = if is_written_out { serious } else { self.as_operation(serious, &registers) };
        match serious {
            Serious::Combine(operands, build) => {
                self.operands(operands.into_iter(), Vec::new(), registers, combining(build, cont))
            }
            Serious::Call { function, argument, convention, span } => {
                let finish: Values = Box::new(move |this, mut values, registers| {
                    let (argument, function) = (values.swap_remove(1), values.swap_remove(0));
                    this.call(function, argument, convention, cont, registers).at(span)
                });
                self.operands(vec![function, argument].into_iter(), Vec::new(), registers, finish)
            }
            Serious::Resume(call) => self.resume(call, cont, registers),
            Serious::Let(steps, body) => self.steps(steps.into_iter(), body, cont, registers),
            Serious::If(test, yes, no) => self.evaluate(test, registers, |this, test, registers| {
                this.branches(vec![yes, no], cont, registers, |mut branches| {
                    let (no, yes) = (branches.swap_remove(1), branches.swap_remove(0));
                    build::if_(test, yes, no)
                })
            }),
            Serious::Case(subject, arms) => {
                self.evaluate(subject, registers, |this, subject, registers| this.case(subject, arms, cont, registers))
            }
            Serious::While(test, body) => self.while_loop(test, body, cont, registers),
            Serious::Handle(body, arms) => self.handle(body, arms, cont, registers),
            Serious::Delimit(body, convention) => self.delimit(body, convention, cont, registers),
            Serious::Capture(captured) => self.capture(captured, cont, registers),
        }
    }

    /// Gives `then` an expression for the value of a term, which it must evaluate first and once.
    fn evaluate(
        &mut self,
        term: Term,
        registers: Registers,
        then: impl FnOnce(&mut Converter, Expr, Registers) -> Expr + 'static,
    ) -> Expr {
        let cont = Cont::host(|this, value, registers| this.guard(value, registers, then));
        self.term(term, cont, registers)
    }

    /// Evaluates operands from left to right.
    fn operands(
        &mut self,
        mut terms: IntoIter<Term>,
        mut values: Vec<Expr>,
        registers: Registers,
        mut finish: Values,
    ) -> Expr {
        // A chain such as `a + b + c` nests in its first operands, so this goes down them in a loop.
        loop {
            values.reserve_exact(terms.len());
            let term = loop {
                match terms.next() {
                    Some(Term::Trivial(value)) if self.can_wait(&value) => values.push(value),
                    Some(term) => break term,
                    None => return finish(self, values, registers),
                }
            };
            let cont = after_operand(terms, values, finish);
            let Term::Serious(serious) = term else { return self.term(term, cont, registers) };
            (terms, values, finish) = match *serious.into_inner() {
                Serious::Combine(operands, build) => (operands.into_iter(), Vec::new(), combining(build, cont)),
                other => return self.serious(other, cont, registers),
            };
        }
    }

    /// Whether it gives a function too few arguments to run.
    fn is_partial(&self, call: &Expr) -> bool {
        let (head, given) = call.callee();
        matches!(head.kind, ExprKind::Var(name) if self.arities.get(&name).is_some_and(|&arity| given < arity))
    }

    /// Whether it has no effect. A partial application that waits stays a known call, and needs no closure.
    #[recursive]
    fn can_wait(&self, expr: &Expr) -> bool {
        expr.is_value() || self.is_partial(expr) && expr.spine().1.into_iter().all(|part| self.can_wait(part))
    }

    /// Evaluates a trivial expression now, and gives `then` one that has no effect.
    fn name_value(
        &mut self,
        value: Expr,
        registers: Registers,
        then: impl FnOnce(&mut Converter, Expr, Registers) -> Expr,
    ) -> Expr {
        self.guard(value, registers, |this, value, registers| {
            if this.can_wait(&value) {
                return then(this, value, registers);
            }
            let name = this.fresh("v");
            let rest = then(this, build::var(name), registers);
            let_in(vec![build::val(build::var_pat(name), value)], rest)
        })
    }

    fn call(
        &mut self,
        function: Expr,
        argument: Expr,
        convention: Convention,
        cont: Cont,
        registers: Registers,
    ) -> Expr {
        if registers.handler.is_some() && (self.may_raise(&function) || self.may_raise(&argument)) {
            return self.name_value(function, registers, |this, function, registers| {
                this.guard(argument, registers, |this, argument, registers| {
                    this.call(function, argument, convention, cont, registers)
                })
            });
        }
        if let ExprKind::Var(callee) = function.kind
            && !cont.may_be_initial()
            && let Some(uses) = self.tail_uses.get_mut(&callee)
        {
            *uses -= 1;
        }
        let context = self.arguments(cont, registers, convention.handled);
        build::app(function, self.argument_tuple(argument, context))
    }

    fn steps(&mut self, mut steps: IntoIter<Step>, body: Term, cont: Cont, registers: Registers) -> Expr {
        let mut decs = Vec::new();
        while let Some(step) = steps.next() {
            let (pat, term) = match step {
                Step::Dec(dec) => {
                    decs.push(dec);
                    continue;
                }
                Step::Bind(pat, Term::Trivial(value))
                    if registers.handler.is_none() || !self.may_raise(&value) && self.is_exhaustive([&pat]) =>
                {
                    decs.push(build::val(pat, value));
                    continue;
                }
                Step::Bind(pat, term) => (Some(pat), term),
                Step::Discard(term) => (None, term),
            };
            let rest = Box::new(|this: &mut Converter, registers| this.steps(steps, body, cont, registers));
            let cont = match pat {
                Some(pat) if !self.is_exhaustive([&pat]) => Cont::host(|this, value, registers| {
                    this.guard(value, registers, |this, value, registers| {
                        this.bind_or_fail(pat, value, registers, rest)
                    })
                }),
                _ => Cont::Bind(pat.map(Box::new), Deep::new(rest)),
            };
            return let_in(decs, self.term(term, cont, registers));
        }
        let_in(decs, self.term(body, cont, registers))
    }

    #[inline(never)]
    fn case(&mut self, subject: Expr, mut arms: Vec<Arm>, cont: Cont, registers: Registers) -> Expr {
        if registers.handler.is_some() && !self.is_exhaustive(arms.iter().map(|arm| &arm.pat)) {
            arms.push(Arm { pat: build::wildcard(), body: match_failure() });
        }
        let (pats, bodies): (Vec<Pat>, Vec<Term>) = arms.into_iter().map(|arm| (arm.pat, arm.body)).unzip();
        self.branches(bodies, cont, registers, |bodies| {
            build::case(subject, pats.into_iter().zip(bodies).map(|(pat, body)| Rule { pat, body }).collect())
        })
    }

    /// Translates alternatives. Their continuation gets a name if more than one of them needs it.
    fn branches(
        &mut self,
        bodies: Vec<Term>,
        cont: Cont,
        registers: Registers,
        build: impl FnOnce(Vec<Expr>) -> Expr,
    ) -> Expr {
        if bodies.iter().filter(|body| !body.always_raises()).count() > 1 {
            return self.join(cont, registers, |this, known, registers| {
                build(bodies.into_iter().map(|body| this.term(body, known.clone().into(), registers.clone())).collect())
            });
        }
        let mut cont = Some(cont);
        let branch = |body: Term| match cont.take_if(|_| !body.always_raises()) {
            Some(cont) => self.term(body, cont, registers.clone()),
            None => self.throw(body.into_expr(), registers.clone()),
        };
        build(bodies.into_iter().map(branch).collect())
    }

    /// `let fun loop (t1, k2) = [if test then (body; loop) else ()] in loop (t1, k2) end`.
    #[inline(never)]
    fn while_loop(&mut self, test: Term, body: Term, cont: Cont, registers: Registers) -> Expr {
        let name = self.fresh("loop");
        self.symbols()[name].role = VarRole::Loop;
        let (params, inside) = self.rebind(&registers, 0);
        let again = move |registers: Registers| build::call(build::var(name), registers.state());
        let turn = self.evaluate(test, inside, move |this, test, registers| {
            let repeat = Cont::Bind(None, Deep::new(Box::new(move |_, registers| again(registers))));
            let body = this.term(body, repeat, registers.clone());
            build::if_(test, body, this.apply(cont, build::unit(), registers))
        });
        let_in(vec![build::fun(name, vec![Rule { pat: build::tuple_pat(params), body: turn }])], again(registers))
    }
}

fn combining(build: Box<dyn FnOnce(Vec<Expr>) -> Expr>, cont: Cont) -> Values {
    Box::new(|this, values, registers| this.apply(cont, build(values), registers))
}

/// Goes on to the later operands. The value is named if it has an effect and one of them can capture.
fn after_operand(later: IntoIter<Term>, mut values: Vec<Expr>, finish: Values) -> Cont {
    Cont::host(move |this, value, registers| {
        if later.as_slice().iter().all(Term::is_trivial) {
            values.push(value);
            values.extend(later.map(Term::into_expr));
            return finish(this, values, registers);
        }
        this.name_value(value, registers, |this, value, registers| {
            values.push(value);
            this.operands(later, values, registers, finish)
        })
    })
}

fn joined<T>(first: impl IntoIterator<Item = T>, rest: Vec<T>) -> Vec<T> {
    first.into_iter().chain(rest).collect()
}

pub fn match_failure() -> Term {
    build::raise(build::con(dyncps_core::builtin::MATCH)).into()
}

/// `let decs in body end`, as one `let` if the body is one.
#[inline(never)]
fn let_in(mut decs: Vec<Dec>, mut body: Expr) -> Expr {
    match &mut body.kind {
        ExprKind::Let(inner, _) if inner.len() < MERGED => {
            decs.reserve_exact(inner.len());
            decs.append(inner);
            *inner = decs;
            body
        }
        _ => build::let_(decs, body),
    }
}

/// `val pat = value` or `value;`, and then `rest`.
#[inline(never)]
fn sequence(pat: Option<Pat>, value: Expr, mut rest: Expr) -> Expr {
    match (pat, &mut rest.kind) {
        (Some(Pat { kind: PatKind::Wildcard, .. }) | None, _) if value.is_value() => rest,
        (Some(pat), _) => let_in(vec![build::val(pat, value)], rest),
        (None, ExprKind::Seq(items)) if items.len() < MERGED => {
            items.insert(0, value);
            rest
        }
        (None, _) => ExprKind::Seq(vec![value, rest]).into(),
    }
}
