//! Builds and matches the machines' values. They are the evaluator's, so both share one set of primitives.

use std::rc::Rc;

use dyncps_core::{
    Binding, ConId, Dec, DecKind, Expr, ExprKind, Function, Label, Pat, PatKind, Prim, Rule, Type, builtin,
};
use dyncps_stack::recursive;

use super::context::{Env, Key};
use super::machines::Semantics;
use super::transitions::Stepper;
use crate::World;
use crate::code::{EQUAL, Sort};
use crate::heap::{Header, Kind, Value};
use crate::run::Stop;

/// What a function value stands for.
#[derive(Clone)]
pub enum Callable<'p, K> {
    Lambda(&'p [Rule], Env),
    /// With the arguments that it has so far.
    Named(&'p Function, Env, Vec<Value>),
    /// A constructor, primitive, selector or operator; the last may have its first argument.
    Builtin(&'p Expr, Env, Option<Value>),
    Continuation(Rc<K>),
}

impl<'p, M: Semantics<'p>> Stepper<'p, M> {
    pub fn function(&mut self, kind: Kind, callable: Callable<'p, M::Captured>) -> Value {
        self.callables.push(callable);
        self.state.heap.alloc(kind, 0, [Value::small(self.callables.len() as i64 - 1)])
    }

    /// A subcontinuation has the kind `Context`.
    pub fn callable(&self, value: Value, kind: Kind) -> Option<Callable<'p, M::Captured>> {
        self.state.heap.header_of(value, kind).filter(|header| header.tag() == 0)?;
        Some(self.callables[self.state.heap.field(value, 0).as_small() as usize].clone())
    }

    /// The value of an expression that [is one](Expr::is_value).
    #[recursive]
    pub fn value(&mut self, expr: &'p Expr, env: &Env) -> Result<Value, Stop> {
        Ok(match &expr.kind {
            ExprKind::Typed(inner, _) => self.value(inner, env)?,
            ExprKind::Literal(literal) => self.state.heap.literal(literal),
            ExprKind::Var(var) => env.get(Key::Var(*var)).expect("Core has no unbound variable"),
            ExprKind::Fn(rules) => self.function(Kind::Closure, Callable::Lambda(rules, env.clone())),
            ExprKind::Con(con) if self.symbols[*con].argument.is_none() => self.construct(*con, None, env)?,
            ExprKind::Con(_) | ExprKind::Prim(_) | ExprKind::Select(..) | ExprKind::Operator(_) => {
                self.function(Kind::Closure, Callable::Builtin(expr, env.clone(), None))
            }
            _ => {
                let parts = super::context::parts(expr).into_iter().map(|part| self.value(part, env));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                self.assemble(expr, &parts, env)?
            }
        })
    }

    /// A tuple, record, list or constructor application, from the values of its parts.
    pub fn assemble(&mut self, expr: &Expr, parts: &[Value], env: &Env) -> Result<Value, Stop> {
        match &expr.kind {
            ExprKind::List(_) => Ok(self.state.heap.list(parts)),
            ExprKind::Record(fields) if !fields.is_empty() => {
                let mut fields: Vec<_> =
                    fields.iter().map(|(label, _)| label.clone()).zip(parts.iter().copied()).collect();
                fields.sort_by(|left, right| left.0.cmp(&right.0));
                let (labels, values): (Vec<Label>, Vec<Value>) = fields.into_iter().unzip();
                Ok(self.state.heap.object(self.code.record(&labels), values))
            }
            ExprKind::App(head, _) => match head.bare().kind {
                ExprKind::Con(con) => {
                    let argument = self.tuple(parts);
                    self.construct(con, Some(argument), env)
                }
                _ => Ok(self.tuple(parts)),
            },
            _ => Ok(self.tuple(parts)),
        }
    }

    /// Of one component, that component.
    pub fn tuple(&mut self, components: &[Value]) -> Value {
        match components {
            [] => Value::UNIT,
            [only] => *only,
            _ => self.state.heap.object(Header::new(Kind::Record, 0, components.len()), components.iter().copied()),
        }
    }

    fn fields(&self, record: Value, labels: Rc<[Label]>) -> Result<Vec<Value>, Stop> {
        self.state.expect(&self.code, record, &Sort::Record(labels))?;
        Ok(if record.is_object() { self.state.heap.fields(record).collect() } else { Vec::new() })
    }

    fn identity(&mut self, exception: ConId, env: &Env) -> Value {
        env.get(Key::Exception(exception)).unwrap_or_else(|| Value::constant(self.code.tag(self.symbols, exception)))
    }

    pub fn construct(&mut self, con: ConId, argument: Option<Value>, env: &Env) -> Result<Value, Stop> {
        let tag = self.code.tag(self.symbols, con);
        if self.symbols.is_exception(con) {
            let fields: Vec<Value> = std::iter::once(self.identity(con, env)).chain(argument).collect();
            return Ok(self.state.heap.object(Header::new(Kind::Exception, tag, fields.len()), fields));
        }
        let Some(argument) = argument else { return Ok(Value::constant(tag)) };
        let (header, labels) = self.code.layout(tag);
        let fields = labels.map_or(Ok(vec![argument]), |labels| self.fields(argument, labels))?;
        Ok(self.state.heap.object(header, fields))
    }

    pub fn primitive(&mut self, prim: Prim, argument: Value, world: &mut World<'_>) -> Result<Value, Stop> {
        let operands = match &prim.signature().0 {
            Type::Record(fields) if !fields.is_empty() => {
                self.fields(argument, fields.iter().map(|it| it.0.clone()).collect())?
            }
            _ => vec![argument],
        };
        let operands = std::array::from_fn(|index| operands[index.min(operands.len() - 1)]);
        let World { system, errors, input, arguments, memory, interrupt, .. } = world;
        let mut world =
            World { system: *system, output: &mut self.output, errors, input, arguments, memory: *memory, interrupt };
        self.state.primitive(&self.code, prim, operands, &mut world)
    }

    /// Any declaration but a `val`.
    pub fn declare(&mut self, dec: &'p Dec, mut env: Env) -> Env {
        match &dec.kind {
            DecKind::Fun { functions, .. } => {
                let first = self.callables.len();
                for function in functions {
                    let value = self.function(Kind::Closure, Callable::Named(function, Env::default(), Vec::new()));
                    env.push((Key::Var(function.name), value));
                }
                for (callable, function) in self.callables[first..].iter_mut().zip(functions) {
                    *callable = Callable::Named(function, env.clone(), Vec::new());
                }
            }
            DecKind::Exception(con) => env.push((Key::Exception(*con), self.state.heap.alloc(Kind::Prompt, 0, []))),
            _ => {}
        }
        env
    }

    pub fn bind(&mut self, binding: &Binding, value: Value, env: &Env) -> Result<Env, Stop> {
        self.matched(std::slice::from_ref(&binding.pat), &[value], env)?.ok_or(Stop::Raise(builtin::BIND))
    }

    /// The environment with the patterns' variables, if the values match.
    pub fn matched(&mut self, pats: &[Pat], values: &[Value], env: &Env) -> Result<Option<Env>, Stop> {
        let mut env = env.clone();
        Ok(self.all_match(pats.iter().zip(values.iter().copied()), &mut env)?.then_some(env))
    }

    fn all_match<'a>(&mut self, pairs: impl Iterator<Item = (&'a Pat, Value)>, env: &mut Env) -> Result<bool, Stop> {
        for (pat, value) in pairs {
            if !self.matches(pat, value, env)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[recursive]
    fn matches(&mut self, pat: &Pat, value: Value, env: &mut Env) -> Result<bool, Stop> {
        match &pat.kind {
            PatKind::Wildcard => Ok(true),
            PatKind::Typed(inner, _) => self.matches(inner, value, env),
            PatKind::Var(var) => {
                env.push((Key::Var(*var), value));
                Ok(true)
            }
            PatKind::As(var, inner) => {
                env.push((Key::Var(*var), value));
                self.matches(inner, value, env)
            }
            PatKind::Literal(literal) => {
                let constant = self.state.heap.literal(literal);
                self.state.compare(&self.code, EQUAL, value, constant)
            }
            PatKind::Tuple(items) => {
                let fields = self.fields(value, (0..items.len()).map(Label::position).collect())?;
                self.all_match(items.iter().zip(fields), env)
            }
            PatKind::Record { fields, .. } => {
                let values = fields.iter().map(|(label, _)| self.state.select(&self.code, value, label));
                let values = values.collect::<Result<Vec<_>, _>>()?;
                self.all_match(fields.iter().map(|(_, field)| field).zip(values), env)
            }
            PatKind::List(items) => {
                let list =
                    self.state.heap.as_list(value).ok_or_else(|| self.state.mismatch(&self.code, "a list", value))?;
                Ok(list.len() == items.len() && self.all_match(items.iter().zip(list), env)?)
            }
            PatKind::Con(con, argument) => match (self.argument_of(*con, value, env)?, argument) {
                (Some(found), Some(argument)) => self.matches(argument, found, env),
                (found, _) => Ok(found.is_some()),
            },
        }
    }

    /// `None` if the value has another constructor; any value if this one takes no argument.
    fn argument_of(&mut self, con: ConId, value: Value, env: &Env) -> Result<Option<Value>, Stop> {
        let tag = self.code.tag(self.symbols, con);
        self.state.expect(&self.code, value, &Sort::Named(self.code.constructors[tag].datatype.clone()))?;
        if self.symbols.is_exception(con) {
            let is_same = self.identity(con, env) == self.state.heap.field(value, 0);
            return Ok(self.state.heap.fields(value).next_back().filter(|_| is_same));
        }
        let (header, labels) = self.code.layout(tag);
        if self.state.heap.header(value) != Some(header) {
            return Ok((value == Value::constant(tag)).then_some(value));
        }
        let fields: Vec<Value> = self.state.heap.fields(value).collect();
        Ok(Some(labels.map_or(fields[0], |labels| self.state.heap.object(self.code.record(&labels), fields))))
    }
}
