//! Applications, and the names that can stand at their head.

use dyncps_core::{ConId, Expr, ExprKind, Prim, builtin};
use dyncps_diagnostic::{Code, Diagnostic};

use super::declarations::Meaning;
use super::types::Mono;
use super::{Exit, Lower, Value};
use crate::ir::{Atom, Func, Op, Stmt, Ty};

/// Something that can be applied without making a closure of it.
#[derive(Clone, Copy)]
enum Head {
    /// With the number of curried arguments that it still needs.
    Function(Func, usize),
    Con(ConId),
    Prim(Prim),
    /// The position of the field.
    Select(usize),
}

impl<'a> Lower<'a> {
    /// Lowers `head a1 … an`, where `n` may be 0.
    pub(super) fn application(&mut self, expr: &'a Expr) -> Value {
        let (mut head, mut arguments) = (expr, Vec::new());
        while let ExprKind::App(function, argument) = &head.kind {
            arguments.push(&**argument);
            head = function.bare();
        }
        let mut ty = self.type_of(head);
        let mut value = match self.head(head, ty) {
            Ok(known) => self.saturate(known, &mut ty, &mut arguments),
            Err(value) => value,
        };
        while let Some(argument) = arguments.pop() {
            value.extend(self.value(argument));
            ty = self.parts(ty)[1];
            value = self.emit(Op::Apply, value, &self.leaves(ty));
        }
        value
    }

    /// What is known of an expression in function position, or else its value.
    fn head(&mut self, expr: &'a Expr, ty: Mono) -> Result<Head, Value> {
        match &expr.kind {
            ExprKind::Var(var) => match self.meanings[var].clone() {
                Meaning::Value(value) => Err(value),
                Meaning::Template(template, member) => match self.instance(template, member, ty) {
                    (func, 0) => Err(self.emit(Op::Call(func), Vec::new(), &self.leaves(ty))),
                    (func, arity) => Ok(Head::Function(func, arity)),
                },
            },
            ExprKind::Con(con) if self.symbols[*con].argument.is_some() => Ok(Head::Con(*con)),
            ExprKind::Con(con) => Err(self.constructed(*con, ty, None)),
            ExprKind::Prim(prim) => Ok(Head::Prim(*prim)),
            ExprKind::Select(label, Some(labels)) => Ok(Head::Select(labels.partition_point(|other| other < label))),
            ExprKind::Select(_, None) | ExprKind::Operator(_) => {
                let message = "the Rust back end was given a program that is not checked and translated";
                self.error = Some(Diagnostic::error(Code::Internal, message).label(expr.span, "here"));
                Err(self.emit(Op::NewStamp, Vec::new(), &[Ty::FUNCTION]))
            }
            _ => Err(self.value(expr)),
        }
    }

    /// Applies `head` to as many `arguments` (the last first) as it needs, and leaves the type of the result in `ty`.
    fn saturate(&mut self, mut head: Head, ty: &mut Mono, arguments: &mut Vec<&'a Expr>) -> Value {
        let mut given = Vec::new();
        while let Some(argument) = arguments.pop() {
            given.extend(self.value(argument));
            let arrow = std::mem::replace(ty, self.parts(*ty)[1]);
            match head {
                Head::Function(func, arity) if arity > 1 => head = Head::Function(func, arity - 1),
                _ => return self.apply(head, arrow, given),
            }
        }
        self.partial(head, *ty, given)
    }

    /// The closure for a head that has been given too few arguments.
    fn partial(&mut self, head: Head, arrow: Mono, mut given: Value) -> Value {
        if let Head::Function(func, 1) = head
            && given.is_empty()
        {
            return self.emit(Op::Closure(func), Vec::new(), &[Ty::FUNCTION]);
        }
        self.lambda(arrow, |this, argument| {
            given.extend(argument);
            let value = match head {
                Head::Function(func, arity) if arity > 1 => {
                    this.partial(Head::Function(func, arity - 1), this.parts(arrow)[1], given)
                }
                _ => this.apply(head, arrow, given),
            };
            this.finish(value, Exit::Return)
        })
    }

    fn apply(&mut self, head: Head, arrow: Mono, argument: Value) -> Value {
        let (from, to) = (self.parts(arrow)[0], self.parts(arrow)[1]);
        match head {
            Head::Function(func, _) => self.emit(Op::Call(func), argument, &self.leaves(to)),
            Head::Con(con) => self.constructed(con, to, Some((from, argument))),
            Head::Select(position) => self.unpack(from, argument).swap_remove(position),
            Head::Prim(prim) => self.primitive(prim, from, to, argument),
        }
    }

    fn constructed(&mut self, con: ConId, data: Mono, argument: Option<(Mono, Value)>) -> Value {
        let (types, mut fields) = match argument {
            Some((pair, value)) if con == builtin::CONS => (Vec::new(), self.unpack(pair, value).concat()),
            Some((ty, value)) => (self.leaves(ty).to_vec(), value),
            None => (Vec::new(), Vec::new()),
        };
        if con == builtin::REF {
            // No `ref` is compared with an exception, so a prompt's name can be the stamp of its exception.
            if let Some(Stmt::Let { vars, .. }) = self.frame.stmts.last()
                && let Some(stamp) = self.unclaimed_stamp.take_if(|stamp| fields.is_empty() && *vars == [*stamp])
            {
                return vec![Atom::Var(stamp)];
            }
            let op = if fields.is_empty() { Op::NewStamp } else { Op::NewRef };
            return self.emit(op, fields, &self.leaves(data));
        }
        let (tag, stamp) = self.variant(con, data, &types);
        fields.splice(0..0, stamp);
        self.construct(tag, fields)
    }

    /// What a `ref` holds.
    pub(super) fn contents(&mut self, cell: Value, ty: Mono) -> Value {
        let leaves = self.leaves(ty);
        if leaves.is_empty() { Vec::new() } else { self.emit(Op::Prim(Prim::Deref), cell, &leaves) }
    }

    fn primitive(&mut self, prim: Prim, from: Mono, to: Mono, argument: Value) -> Value {
        let results = self.leaves(to);
        match prim {
            Prim::Arguments => {
                let (nil, cons) = self.list_tags(to);
                self.emit(Op::Arguments { nil, cons }, Vec::new(), &results)
            }
            Prim::Deref => self.contents(argument, to),
            Prim::Assign if self.leaves(self.parts(from)[1]).is_empty() => Vec::new(),
            Prim::Implode => {
                let cons = self.list_tags(from).1;
                self.emit(Op::Implode { cons }, argument, &results)
            }
            Prim::StringConcat => {
                let cons = self.list_tags(from).1;
                self.emit(Op::Concat { cons }, argument, &results)
            }
            Prim::VectorFromList | Prim::ArrayFromList => {
                let cons = self.list_tags(from).1;
                let vector = self.applied(builtin::VECTOR, self.parts(from)[0]);
                let elements = self.emit(Op::Elements { cons }, argument, &self.leaves(vector));
                if prim == Prim::VectorFromList { elements } else { self.emit(Op::Prim(prim), elements, &results) }
            }
            _ => {
                let operands =
                    if self.packed(from).is_some() { self.unpack(from, argument).concat() } else { argument };
                self.emit(Op::Prim(prim), operands, &results)
            }
        }
    }
}
