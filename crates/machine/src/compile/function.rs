//! Functions and their closures.
//!
//! A function's code follows the instruction that makes its closure. It opens with the instructions that serve an
//! unknown caller, who passes one argument; a caller who knows the function enters after those.

use dyncps_core::{Expr, ExprKind, Function, Pat, Rule, builtin};

use super::pattern::{Subject, common_width};
use super::{Compiler, Place, Target, Variable};
use crate::code::{ARGUMENT, CLOSURE, Op, Pc, Slot};
use crate::heap::Value;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parameters {
    /// One tuple of this length.
    Spread(usize),
    Curried(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Known {
    pub parameters: Parameters,
    pub entry: Pc,
}

type Row<'e> = (&'e [Pat], &'e Expr);

fn rows(function: &Function) -> impl Iterator<Item = Row<'_>> + Clone {
    function.clauses.iter().map(|clause| (clause.params.as_slice(), &clause.body))
}

fn parameters<'e>(rows: impl Iterator<Item = Row<'e>> + Clone) -> Parameters {
    match rows.clone().next().map_or(1, |(pats, _)| pats.len()) {
        1 => common_width(rows.map(|(pats, _)| &pats[0])).map_or(Parameters::Curried(1), Parameters::Spread),
        count => Parameters::Curried(count),
    }
}

impl Compiler<'_> {
    /// Compiles `body` as a function with `count` argument slots, and returns its free variables.
    pub(super) fn closure(&mut self, to: Slot, count: usize, body: impl FnOnce(&mut Self)) -> Vec<Variable> {
        let start = self.emit(Op::Halt);
        let outer = std::mem::take(&mut self.frame);
        self.depth += 1;
        self.reserve(ARGUMENT + count as u32);
        body(self);
        self.depth -= 1;
        let free = std::mem::replace(&mut self.frame, outer).free;

        let top = self.frame.top;
        let end = self.here();
        if let Some(slots) = free.iter().map(|&variable| self.local(variable)).collect::<Option<Vec<Slot>>>() {
            self.code.ops[start] = Op::Closure { to, free: self.code.free.len() as u32, end };
            self.code.free.push((start as Pc + 1, slots));
        } else {
            // Some come from this function's own closure, and must be loaded first.
            self.code.ops[start] = Op::Jump { to: end };
            let slots = free.iter().map(|&variable| self.variable(variable)).collect();
            let (free, end) = (self.code.free.len() as u32, self.here() + 1);
            self.emit(Op::Closure { to, free, end });
            self.code.free.push((start as Pc + 1, slots));
        }
        self.frame.top = top;
        free
    }

    pub(super) fn lambda(&mut self, rules: &[Rule], to: Slot) {
        self.function(None, rules.iter().map(|rule| (std::slice::from_ref(&rule.pat), &rule.body)), to);
    }

    /// A constructor, primitive, selector or operator, as a value.
    pub(super) fn builtin_function(&mut self, head: &Expr, to: Slot) {
        self.closure(to, 1, |it| match head.kind {
            ExprKind::Operator(operator) => _ = it.emit(Op::Operator { operator, aborts: false }),
            _ => it.produce(Target::Return, |it, to| it.apply_builtin(head, ARGUMENT, to)),
        });
    }

    pub(super) fn global_functions(&mut self, functions: &[Function], first: u32) {
        for (function, index) in functions.iter().zip(first..) {
            self.announce(function);
            self.places.insert(Variable::Value(function.name), Place::Global(index));
        }
        for (function, index) in functions.iter().zip(first..) {
            let from = self.frame.top;
            self.function(Some(function), rows(function), from);
            self.emit(Op::SetGlobal { index, from });
        }
    }

    pub(super) fn local_functions(&mut self, functions: &[Function]) {
        let first = self.reserve(functions.len() as u32);
        for (function, to) in functions.iter().zip(first..) {
            self.announce(function);
            self.bind(Variable::Value(function.name), to);
            if to > first {
                self.emit(Op::Immediate { to, value: Value::UNIT });
            }
        }
        let mut patches = Vec::new();
        for (function, object) in functions.iter().zip(first..) {
            let free = self.function(Some(function), rows(function), object);
            for (variable, index) in free.into_iter().zip(1..) {
                let later = self.local(variable).filter(|&slot| slot > object);
                patches.extend(later.map(|from| Op::SetField { object, index, from }));
            }
        }
        patches.into_iter().for_each(|patch| _ = self.emit(patch));
    }

    fn announce(&mut self, function: &Function) {
        self.known.insert(function.name, Known { parameters: parameters(rows(function)), entry: 0 });
    }

    fn function<'e>(
        &mut self,
        named: Option<&Function>,
        rows: impl Iterator<Item = Row<'e>> + Clone,
        to: Slot,
    ) -> Vec<Variable> {
        let parameters = parameters(rows.clone());
        let (Parameters::Spread(count) | Parameters::Curried(count)) = parameters;
        let own = named.map(|function| Variable::Value(function.name)).filter(|&own| self.local(own).is_some());
        let free = self.closure(to, count, |it| {
            let slots = ARGUMENT..ARGUMENT + count as u32;
            let subjects = if parameters == Parameters::Spread(count) {
                it.emit(Op::Spread { count: count as u32 });
                vec![Subject::Parts(slots.collect())]
            } else {
                if count > 1 {
                    (1..count).for_each(|_| _ = it.emit(Op::Curry));
                    it.emit(Op::Uncurry { count: count as u32 });
                }
                slots.map(Subject::Whole).collect()
            };
            if let Some(function) = named {
                it.known.insert(function.name, Known { parameters, entry: it.here() });
            }
            own.into_iter().for_each(|own| it.bind(own, CLOSURE));
            it.matches(&subjects, rows, Target::Return, |it| it.raise_builtin(builtin::MATCH));
        });
        own.into_iter().for_each(|own| self.bind(own, to));
        free
    }
}
