//! Applications: of primitives and constructors, of known functions, and of any value.

use dyncps_core::{ConId, Expr, ExprKind, Label, Operator, Overloaded, PatKind, Prim, Type, VarId};

use super::expression::small_constant;
use super::function::Parameters;
use super::{Compiler, Place, Target, Variable};
use crate::code::{ARGUMENT, CLOSURE, Op, Slot};
use crate::heap::{Header, Kind};

fn operand_count(prim: Prim) -> usize {
    match &prim.signature().0 {
        Type::Record(fields) => fields.len().max(1),
        _ => 1,
    }
}

fn tuple_of(expr: &Expr, count: usize) -> Option<&[Expr]> {
    match &expr.bare().kind {
        ExprKind::Tuple(items) if items.len() == count => Some(items),
        _ => None,
    }
}

impl Compiler<'_> {
    pub(super) fn application(&mut self, head: &Expr, argument: &Expr, target: Target) {
        let head = head.bare();
        match &head.kind {
            ExprKind::Con(con) if self.symbols[*con].argument.is_none() => {}
            ExprKind::Prim(_) | ExprKind::Con(_) | ExprKind::Select(..) => {
                return self.produce(target, |it, to| it.builtin(head, argument, to));
            }
            ExprKind::Operator(operator) => {
                let aborts = matches!(&argument.bare().kind,
                    ExprKind::Fn(rules) if matches!(rules[0].pat.bare().kind, PatKind::Wildcard));
                let base = self.reserve(ARGUMENT);
                self.push(argument);
                return self.call_operator(*operator, aborts, base, target);
            }
            _ => {}
        }
        if let Some((function, arguments)) = self.saturated(head, argument) {
            return self.call(function, &arguments, target);
        }
        let base = self.frame.top;
        let (function, argument) = (self.operand(head), self.operand(argument));
        self.apply(base, function, argument, target);
    }

    /// The callee's frame starts at `base`, unless it replaces this one.
    pub(super) fn apply(&mut self, base: Slot, function: Slot, argument: Slot, target: Target) {
        match target {
            Target::Return => _ = self.emit(Op::TailApply { function, argument }),
            Target::Slot(to) => {
                self.emit(Op::Apply { base, function, argument });
                self.copy(to, base);
            }
        }
    }

    /// A known function, with one expression for each of its argument slots.
    fn saturated<'e>(&self, mut head: &'e Expr, last: &'e Expr) -> Option<(VarId, Vec<&'e Expr>)> {
        const LONGEST_SPINE: usize = 32;
        let mut arguments = vec![last];
        while let ExprKind::App(function, argument) = &head.bare().kind
            && arguments.len() < LONGEST_SPINE
        {
            arguments.insert(0, argument);
            head = function;
        }
        let ExprKind::Var(function) = head.bare().kind else { return None };
        match self.known.get(&function)?.parameters {
            Parameters::Curried(count) if count == arguments.len() => Some((function, arguments)),
            Parameters::Spread(count) if arguments.len() == 1 => {
                Some((function, tuple_of(last, count)?.iter().collect()))
            }
            _ => None,
        }
    }

    fn call(&mut self, function: VarId, arguments: &[&Expr], target: Target) {
        let variable = Variable::Value(function);
        // A top-level function has no free variables, so it never looks at its closure.
        let needs_closure = !matches!(self.places.get(&variable), Some(Place::Global(_)));
        let count = arguments.len() as u32;
        match target {
            Target::Slot(to) => {
                let base = self.reserve(ARGUMENT);
                let mut copies = Vec::new();
                for argument in arguments {
                    match self.in_slot(argument) {
                        Some(from) => copies.push((self.reserve(1), from)),
                        None => _ = self.push(argument),
                    }
                }
                self.moves(copies);
                if needs_closure {
                    self.load(variable, base + CLOSURE);
                }
                let at = self.emit(Op::Call { base, entry: 0, count });
                self.calls.push((at, function));
                self.copy(to, base);
            }
            Target::Return => {
                let mut moves: Vec<(Slot, Slot)> =
                    (ARGUMENT..).zip(arguments.iter().map(|it| self.operand(it))).collect();
                if needs_closure {
                    moves.push((CLOSURE, self.variable(variable)));
                }
                self.reserve(count);
                self.parallel_moves(moves);
                let at = self.emit(Op::Loop { to: 0, live: ARGUMENT + count });
                self.calls.push((at, function));
            }
        }
    }

    fn in_slot(&self, expr: &Expr) -> Option<Slot> {
        match expr.bare().kind {
            ExprKind::Var(var) => self.local(Variable::Value(var)),
            _ => None,
        }
    }

    /// Copies `(to, from)` as if all at once.
    fn parallel_moves(&mut self, mut pending: Vec<(Slot, Slot)>) {
        pending.retain(|(to, from)| to != from);
        let mut ordered = Vec::new();
        while let Some(&(blocked, _)) = pending.first() {
            if let Some(ready) = pending.iter().position(|(to, _)| pending.iter().all(|(_, from)| from != to)) {
                ordered.push(pending.remove(ready));
            } else {
                let spare = self.reserve(1);
                ordered.push((spare, blocked));
                pending.iter_mut().filter(|(_, from)| *from == blocked).for_each(|(_, from)| *from = spare);
            }
        }
        self.moves(ordered);
    }

    /// The argument is in place in a frame at `base`.
    pub(super) fn call_operator(&mut self, operator: Operator, aborts: bool, base: Slot, target: Target) {
        match target {
            Target::Return => {
                self.copy(ARGUMENT, base + ARGUMENT);
                self.emit(Op::Operator { operator, aborts });
            }
            Target::Slot(to) => {
                self.emit(Op::Call { base, entry: self.here() + 2, count: 1 });
                let over = self.emit(Op::Jump { to: 0 });
                let handler = self.frame.handler.take();
                self.emit(Op::Operator { operator, aborts });
                self.frame.handler = handler;
                self.land([over]);
                self.copy(to, base);
            }
        }
    }

    /// Where the argument is written as a tuple, none is built.
    fn builtin(&mut self, head: &Expr, argument: &Expr, to: Slot) {
        match head.kind {
            ExprKind::Prim(prim) => {
                if let Some(operands) = tuple_of(argument, operand_count(prim)) {
                    return self.arithmetic(prim, operands, to);
                }
            }
            ExprKind::Con(con) => {
                if let (header, Some(labels)) = self.layout(con)
                    && let Some(items) = tuple_of(argument, labels.len()).filter(|_| Label::form_tuple(labels.iter()))
                {
                    let fields: Vec<Slot> = items.iter().map(|item| self.operand(item)).collect();
                    return self.pack(header, &fields, to);
                }
            }
            _ => {}
        }
        let argument = self.operand(argument);
        self.apply_builtin(head, argument, to);
    }

    pub(super) fn apply_builtin(&mut self, head: &Expr, argument: Slot, to: Slot) {
        match &head.kind {
            ExprKind::Prim(prim) => match operand_count(*prim) {
                1 => self.prim(*prim, &[argument], to),
                count => {
                    let first = self.take_record(argument, &(0..count).map(Label::position).collect::<Vec<_>>());
                    self.prim(*prim, &(first..).take(count).collect::<Vec<_>>(), to);
                }
            },
            ExprKind::Con(con) => self.construct(*con, argument, to),
            ExprKind::Select(label, labels) => {
                let label: &Label = label;
                let op = match labels.as_ref().and_then(|labels| labels.iter().position(|it| it == label)) {
                    Some(index) if !self.untyped => Op::Field { to, object: argument, index: index as u32 },
                    _ => Op::Select { to, record: argument, label: self.code.labels.number(label.clone()) },
                };
                self.emit(op);
            }
            _ => unreachable!("not a built-in function"),
        }
    }

    fn construct(&mut self, con: ConId, argument: Slot, to: Slot) {
        if self.symbols.is_exception(con) {
            let (tag, identity) = (self.tag(con), self.variable(Variable::Exception(con)));
            return self.pack(Header::new(Kind::Exception, tag, 2), &[identity, argument], to);
        }
        match self.layout(con) {
            (header, None) => self.pack(header, &[argument], to),
            (header, Some(labels)) => {
                let first = self.take_record(argument, &labels);
                self.pack(header, &(first..).take(labels.len()).collect::<Vec<_>>(), to);
            }
        }
    }

    fn arithmetic(&mut self, prim: Prim, operands: &[Expr], to: Slot) {
        use Overloaded::{Add, Div, Mod, Subtract};
        let left = self.operand(&operands[0]);
        let op = match (prim, small_constant(&operands[1])) {
            (Prim::Overloaded(Add, _), Some(right)) => Op::AddConstant { to, left, right },
            (Prim::Overloaded(Subtract, _), Some(right)) => Op::AddConstant { to, left, right: -right },
            (Prim::Overloaded(Div, _), Some(right @ 1..)) => Op::DivConstant { to, left, right },
            (Prim::Overloaded(Mod, _), Some(right @ 1..)) => Op::ModConstant { to, left, right },
            _ => {
                let slots: Vec<Slot> =
                    [left].into_iter().chain(operands[1..].iter().map(|it| self.operand(it))).collect();
                return self.prim(prim, &slots, to);
            }
        };
        self.emit(op);
    }

    fn prim(&mut self, prim: Prim, operands: &[Slot], to: Slot) {
        let op = match (prim, operands) {
            (Prim::Overloaded(Overloaded::Add, _), &[left, right]) => Op::Add { to, left, right },
            (Prim::Overloaded(Overloaded::Subtract, _), &[left, right]) => Op::Subtract { to, left, right },
            (Prim::Overloaded(Overloaded::Multiply, _), &[left, right]) => Op::Multiply { to, left, right },
            (Prim::Deref, &[object]) if !self.untyped => Op::Field { to, object, index: 0 },
            (_, &[only]) => Op::Prim { prim, to, operands: [only, only] },
            (_, &[left, right]) => Op::Prim { prim, to, operands: [left, right] },
            _ => Op::Prim3 { prim, to, first: self.consecutive(operands) },
        };
        self.emit(op);
    }
}
