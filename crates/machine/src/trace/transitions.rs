//! The transitions that all the machines share: those of the CEK machine, widened to Standard ML.
//!
//! Rules named `eval-…`, `cont-arg` and `beta` are in Figures 1 and 2 of "A Dynamic Continuation-Passing Style for
//! Dynamic Delimited Continuations" (Biernacki, Danvy and Millikin), and in Figure 12 of "An Operational Foundation for
//! Delimited Continuations in the CPS Hierarchy" (Biernacka, Biernacki and Danvy).

use std::rc::Rc;
use std::sync::atomic::Ordering;

use dyncps_core::{Binding, DecKind, Expr, ExprKind, Operator, Program, Rule, Span, Symbols, builtin};

use super::context::{Env, Frame, declarations, is_builtin, parts};
use super::data::Callable;
use super::machines::{Mark, Semantics};
use crate::code::{Code, Sort};
use crate::heap::{Kind, Value};
use crate::run::{ISOLATED, State, Stop, WHOLE};
use crate::{Failure, World};

#[derive(Clone)]
pub enum Focus<'p> {
    Eval(&'p Expr, Env),
    Return(Value),
    Raise(Value),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It only looks for the next redex.
    Search,
    Contraction,
    /// It crosses the end of a context without leaving a delimiter.
    Bookkeeping,
    Control,
}

pub struct Transition {
    pub rule: String,
    pub role: Role,
    pub span: Span,
}

impl Transition {
    pub fn is_control(&self) -> bool {
        self.role == Role::Control
    }
}

pub type Applied = (String, Role);

fn search(rule: &str) -> Applied {
    (rule.into(), Role::Search)
}

fn contraction(rule: &str) -> Applied {
    (rule.into(), Role::Contraction)
}

/// Which top-level binding is being evaluated, and what is in scope there.
#[derive(Clone, Default)]
pub struct Place {
    pub index: usize,
    pub env: Env,
}

impl Place {
    /// Where the function of an `isolate` runs.
    pub const NOWHERE: usize = usize::MAX;
}

pub struct Stepper<'p, M: Semantics<'p>> {
    pub symbols: &'p Symbols,
    /// The program's symbols, and a variable for each piece of text that stands in a printed term.
    pub printable: Symbols,
    pub code: Code,
    pub state: State,
    pub callables: Vec<Callable<'p, M::Captured>>,
    /// The addresses of the references and prompts that have been printed, in order.
    pub locations: Vec<Value>,
    pub output: Vec<u8>,
    pub machine: M,
    pub place: Place,
    initial: M,
    /// What each `callcc` has taken. It is the whole state, so every machine has `callcc`.
    wholes: Vec<(M, Place)>,
    pub focus: Focus<'p>,
    span: Span,
}

impl<'p, M: Semantics<'p>> Stepper<'p, M> {
    pub fn new(program: &'p Program, machine: M) -> Self {
        let (code, mut state, callables, locations, output): (_, State, _, _, _) = Default::default();
        state.untyped = true;
        let (symbols, focus) = (&program.symbols, Focus::Return(Value::UNIT));
        let printable = symbols.clone();
        let (place, initial, wholes, span) = (Place::default(), machine.clone(), Vec::new(), Span::NONE);
        Stepper {
            symbols,
            printable,
            code,
            state,
            callables,
            locations,
            output,
            machine,
            place,
            initial,
            wholes,
            focus,
            span,
        }
    }

    /// Makes one transition, unless the state is final.
    pub fn step(&mut self, world: &mut World<'_>) -> Result<Option<Transition>, Failure> {
        if world.interrupt.load(Ordering::Relaxed) {
            return Err(Failure::Interrupted);
        }
        if size_of_val(self.state.heap.words.as_slice()) > world.memory {
            return Err(Failure::OutOfMemory);
        }
        let applied = match self.focus.clone() {
            Focus::Eval(expr, env) => self.eval(expr.bare(), env, world),
            Focus::Return(value) | Focus::Raise(value) => match (self.machine.context().pop(), &self.focus) {
                (Some(frame), Focus::Return(_)) => self.resume_frame(frame, value, world),
                (Some(frame), _) => self.unwind_frame(&frame, value),
                (None, _) => match self.machine.end_of_context() {
                    Some(applied) => Ok(applied),
                    None => return Ok(None),
                },
            },
        };
        let (rule, role) = applied.or_else(|stop| {
            self.focus = Focus::Raise(self.packet(stop)?);
            Ok(contraction("fail"))
        })?;
        Ok(Some(Transition { rule, role, span: self.span }))
    }

    fn packet(&mut self, stop: Stop) -> Result<Value, Failure> {
        match stop {
            Stop::Raise(con) => Ok(self.state.heap.alloc(Kind::Exception, con.0, [Value::constant(con.0)])),
            Stop::Fail(failure) => Err(*failure),
        }
    }

    fn uncaught(&self, packet: Value) -> Failure {
        Failure::Uncaught(self.state.viewer(&self.code).show(packet))
    }

    /// What a final state holds.
    pub fn result(&self) -> Result<Value, Failure> {
        match self.focus {
            Focus::Return(value) => Ok(value),
            Focus::Raise(packet) => Err(self.uncaught(packet)),
            Focus::Eval(..) => unreachable!("a term can always take a step"),
        }
    }

    pub fn bind_top_level(&mut self, binding: &Binding, value: Value, env: &Env) -> Result<Env, Failure> {
        self.bind(binding, value, env).map_err(|stop| self.packet(stop).map_or_else(|it| it, |it| self.uncaught(it)))
    }

    pub fn take_output(&mut self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut self.output)).into_owned()
    }

    fn eval(&mut self, expr: &'p Expr, env: Env, world: &mut World<'_>) -> Result<Applied, Stop> {
        self.span = expr.span;
        // ⟨x, ρ, C1, …⟩eval ⇒ ⟨C1, ρ(x), …⟩cont1     ⟨λx.e, ρ, C1, …⟩eval ⇒ ⟨C1, [x, e, ρ], …⟩cont1
        if expr.is_value() {
            self.focus = Focus::Return(self.value(expr, &env)?);
            return Ok(search(match expr.kind {
                ExprKind::Var(_) => "eval-var",
                ExprKind::Fn(_) => "eval-fn",
                _ => "eval-value",
            }));
        }
        let rule = match &expr.kind {
            // The papers' `#e` and `Fk.e` are forms of their own, and take one step.
            ExprKind::App(head, argument)
                if matches!(head.bare().kind, ExprKind::Operator(_)) && argument.is_value() =>
            {
                let argument = self.value(argument, &env)?;
                return self.apply_builtin(head, &env, argument, world);
            }
            ExprKind::Let(..) => {
                let has_val = declarations(expr).iter().any(|dec| matches!(&dec.kind, DecKind::Val { .. }));
                self.next_binding(Frame { expr, env, position: 0, done: Vec::new() });
                return Ok(if has_val { search("eval-let") } else { contraction("let") });
            }
            // ⟨e0 e1, ρ, C1, …⟩eval ⇒ ⟨e0, ρ, ARG ((e1, ρ), C1), …⟩eval
            ExprKind::App(..) => "eval-app",
            ExprKind::If(..) | ExprKind::AndAlso(..) | ExprKind::OrElse(..) | ExprKind::While(..) => "eval-test",
            ExprKind::Case(..) => "eval-case",
            ExprKind::Seq(_) => "eval-seq",
            ExprKind::Raise(_) => "eval-raise",
            ExprKind::Handle(..) => "eval-handle",
            _ => "eval-data",
        };
        self.enter_part(Frame { expr, env, position: 0, done: Vec::new() });
        Ok(search(rule))
    }

    /// Evaluates the part that the frame waits for. The end of a sequence needs no frame.
    fn enter_part(&mut self, frame: Frame<'p>) {
        let parts = parts(frame.expr);
        self.focus = Focus::Eval(parts[frame.position], frame.env.clone());
        if !matches!(frame.expr.kind, ExprKind::Seq(_)) || frame.position + 1 < parts.len() {
            self.machine.context().push(frame);
        }
    }

    /// Goes on with a `let`, up to the next right side of a `val` or to its body.
    fn next_binding(&mut self, mut frame: Frame<'p>) {
        for dec in declarations(frame.expr).into_iter().skip(frame.position) {
            if let DecKind::Val { bindings, .. } = &dec.kind
                && let Some(binding) = bindings.get(frame.done.len())
            {
                self.focus = Focus::Eval(&binding.expr, frame.env.clone());
                return self.machine.context().push(frame);
            }
            frame =
                Frame { env: self.declare(dec, frame.env), position: frame.position + 1, done: Vec::new(), ..frame };
        }
        if let ExprKind::Let(_, body) = &frame.expr.kind {
            self.focus = Focus::Eval(body, frame.env);
        }
    }

    fn truth(&self, value: Value) -> Result<bool, Stop> {
        self.state.expect(&self.code, value, &Sort::Named("bool".into()))?;
        Ok(value == Value::TRUE)
    }

    fn resume_frame(&mut self, mut frame: Frame<'p>, value: Value, world: &mut World<'_>) -> Result<Applied, Stop> {
        let (expr, env) = (frame.expr, frame.env.clone());
        self.span = expr.span;
        let rule = match &expr.kind {
            ExprKind::If(_, yes, no) => {
                self.focus = Focus::Eval(if self.truth(value)? { yes } else { no }, env);
                "if"
            }
            ExprKind::AndAlso(_, right) | ExprKind::OrElse(_, right) => {
                let is_and = matches!(expr.kind, ExprKind::AndAlso(..));
                if self.truth(value)? == is_and {
                    self.focus = Focus::Eval(right, env);
                }
                if is_and { "andalso" } else { "orelse" }
            }
            ExprKind::While(..) => {
                if frame.position == 1 || self.truth(value)? {
                    self.enter_part(Frame { position: 1 - frame.position, ..frame });
                } else {
                    self.focus = Focus::Return(Value::UNIT);
                }
                "while"
            }
            ExprKind::Case(_, rules) => {
                self.choose(rules, value, &env)?.then_some("case").ok_or(Stop::Raise(builtin::MATCH))?
            }
            ExprKind::Seq(_) => {
                self.enter_part(Frame { position: frame.position + 1, ..frame });
                "seq"
            }
            ExprKind::Let(..) => {
                if let DecKind::Val { bindings, .. } = &declarations(expr)[frame.position].kind {
                    frame.env = self.bind(&bindings[frame.done.len()], value, &env)?;
                }
                frame.done.push(value);
                self.next_binding(frame);
                "let"
            }
            ExprKind::Handle(..) => "no-exception",
            ExprKind::Raise(_) => {
                self.state.expect(&self.code, value, &Sort::Named("exn".into()))?;
                self.focus = Focus::Raise(value);
                return Ok(search("raise"));
            }
            _ => {
                frame.done.push(value);
                return self.next_operand(frame, world);
            }
        };
        Ok(contraction(rule))
    }

    fn next_operand(&mut self, frame: Frame<'p>, world: &mut World<'_>) -> Result<Applied, Stop> {
        // ⟨ARG ((e, ρ), C1), v, …⟩cont1 ⇒ ⟨e, ρ, FUN (v, C1), …⟩eval
        if frame.done.len() < parts(frame.expr).len() {
            self.enter_part(Frame { position: frame.done.len(), ..frame });
            return Ok(search("cont-arg"));
        }
        match &frame.expr.kind {
            ExprKind::App(head, _) if !is_builtin(head) => self.apply(frame.done[0], frame.done[1], world),
            ExprKind::App(head, _) => {
                let argument = self.tuple(&frame.done);
                self.apply_builtin(head, &frame.env, argument, world)
            }
            _ => {
                self.focus = Focus::Return(self.assemble(frame.expr, &frame.done, &frame.env)?);
                Ok(search("cont-data"))
            }
        }
    }

    fn unwind_frame(&mut self, frame: &Frame<'p>, packet: Value) -> Result<Applied, Stop> {
        self.span = frame.expr.span;
        let is_handled = match &frame.expr.kind {
            ExprKind::Handle(_, rules) => self.choose(rules, packet, &frame.env)?,
            _ => false,
        };
        Ok(contraction(if is_handled { "handle" } else { "unwind" }))
    }

    /// Goes to the first rule that matches, if one does.
    fn choose(&mut self, rules: &'p [Rule], value: Value, env: &Env) -> Result<bool, Stop> {
        for rule in rules {
            if let Some(env) = self.matched(std::slice::from_ref(&rule.pat), &[value], env)? {
                self.focus = Focus::Eval(&rule.body, env);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn apply(&mut self, function: Value, argument: Value, world: &mut World<'_>) -> Result<Applied, Stop> {
        let callable = self.callable(function, Kind::Closure);
        match callable.ok_or_else(|| self.state.mismatch(&self.code, "a function", function))? {
            // ⟨FUN ([x, e, ρ], C1), v, …⟩cont1 ⇒ ⟨e, ρ{x ↦ v}, C1, …⟩eval
            Callable::Lambda(rules, env) => {
                self.choose(rules, argument, &env)?.then(|| contraction("beta")).ok_or(Stop::Raise(builtin::MATCH))
            }
            Callable::Named(function, env, mut arguments) => {
                arguments.push(argument);
                if arguments.len() < function.arity() {
                    self.focus = Focus::Return(self.function(Kind::Closure, Callable::Named(function, env, arguments)));
                    return Ok(search("cont-curry"));
                }
                for clause in &function.clauses {
                    if let Some(env) = self.matched(&clause.params, &arguments, &env)? {
                        self.focus = Focus::Eval(&clause.body, env);
                        return Ok(contraction("beta"));
                    }
                }
                Err(Stop::Raise(builtin::MATCH))
            }
            Callable::Builtin(head, env, None) => self.apply_builtin(head, &env, argument, world),
            Callable::Builtin(head, _, Some(first)) => match head.kind {
                ExprKind::Operator(operator) => self.operator(operator, Some(first), argument, world),
                _ => unreachable!("only operators are curried"),
            },
            Callable::Continuation(captured) => {
                self.focus = Focus::Return(argument);
                Ok((self.machine.resume(&captured).into(), Role::Control))
            }
        }
    }

    fn apply_builtin(
        &mut self,
        head: &'p Expr,
        env: &Env,
        argument: Value,
        world: &mut World<'_>,
    ) -> Result<Applied, Stop> {
        let head = head.bare();
        let (value, applied) = match &head.kind {
            ExprKind::Prim(prim) => (self.primitive(*prim, argument, world)?, contraction("primitive")),
            ExprKind::Select(label, _) => (self.state.select(&self.code, argument, label)?, contraction("select")),
            ExprKind::Con(builtin::REF) => (self.construct(builtin::REF, Some(argument), env)?, contraction("ref")),
            ExprKind::Con(con) => (self.construct(*con, Some(argument), env)?, search("cont-data")),
            ExprKind::Operator(Operator::NewPrompt) => {
                (self.state.heap.alloc(Kind::Prompt, 0, []), contraction("newPrompt"))
            }
            ExprKind::Operator(Operator::Isolate) => {
                (self.state.heap.alloc(Kind::Context, ISOLATED, [argument]), contraction("isolate"))
            }
            ExprKind::Operator(
                Operator::PushPrompt | Operator::WithSubCont | Operator::PushSubCont | Operator::Throw,
            ) => (
                self.function(Kind::Closure, Callable::Builtin(head, env.clone(), Some(argument))),
                search("cont-curry"),
            ),
            ExprKind::Operator(operator) => return self.operator(*operator, None, argument, world),
            _ => unreachable!("not a built-in function"),
        };
        self.focus = Focus::Return(value);
        Ok(applied)
    }

    /// Changes the contexts as the machine says, and enters `body` in the same step.
    fn operator(
        &mut self,
        operator: Operator,
        first: Option<Value>,
        body: Value,
        world: &mut World<'_>,
    ) -> Result<Applied, Stop> {
        let mark = first.map_or(Mark::Level(operator.level()), Mark::Named);
        let argument = match (operator, first) {
            (Operator::Throw, Some(target)) => return self.throw(target, body, world),
            (Operator::Callcc, _) => {
                self.wholes.push((self.machine.clone(), self.place.clone()));
                self.state.heap.alloc(Kind::Context, WHOLE, [Value::small(self.wholes.len() as i64 - 1)])
            }
            (Operator::PushSubCont, Some(first)) => {
                let Some(Callable::Continuation(captured)) = self.callable(first, Kind::Context) else {
                    return Err(self.state.mismatch(&self.code, "a subcontinuation", first));
                };
                self.machine.resume(&captured);
                Value::UNIT
            }
            (Operator::Delimit(..) | Operator::Delimit0(_) | Operator::PushPrompt, _) => {
                self.machine.delimit(mark);
                Value::UNIT
            }
            _ => {
                let captured = self.machine.capture(operator, mark).ok_or(Stop::Raise(builtin::MISSING_PROMPT))?;
                let kind = if operator == Operator::WithSubCont { Kind::Context } else { Kind::Closure };
                self.function(kind, Callable::Continuation(Rc::new(captured)))
            }
        };
        self.apply(body, argument, world)?;
        Ok((operator.short_name(), Role::Control))
    }

    /// The function of an `isolate` may be another `throw`.
    #[dyncps_stack::recursive]
    fn throw(&mut self, target: Value, value: Value, world: &mut World<'_>) -> Result<Applied, Stop> {
        self.state.expect(&self.code, target, &Sort::Named("cont".into()))?;
        let held = self.state.heap.field(target, 0);
        if self.state.heap.header(target).is_some_and(|header| header.tag() == ISOLATED) {
            (self.machine, self.place.index) = (self.initial.clone(), Place::NOWHERE);
            self.machine.remove_implicit_delimiter();
            self.apply(held, value, world)?;
        } else {
            (self.machine, self.place) = self.wholes[held.as_small() as usize].clone();
            self.focus = Focus::Return(value);
        }
        Ok(("throw".into(), Role::Control))
    }
}
