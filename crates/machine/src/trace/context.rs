//! Environments and evaluation contexts, as immutable lists.

use std::rc::Rc;

use dyncps_core::{ConId, Dec, Expr, ExprKind, VarId};

use crate::heap::Value;

pub struct List<T>(Option<Rc<(T, List<T>)>>);

impl<T> Default for List<T> {
    fn default() -> Self {
        List(None)
    }
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        List(self.0.clone())
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        dyncps_stack::drop_if_low(&mut self.0, || None);
    }
}

impl<T: Clone> List<T> {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn push(&mut self, item: T) {
        self.0 = Some(Rc::new((item, std::mem::take(self))));
    }

    pub fn pop(&mut self) -> Option<T> {
        let (item, rest) = Rc::unwrap_or_clone(self.0.take()?);
        *self = rest;
        Some(item)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.as_deref(), |(_, rest)| rest.0.as_deref()).map(|(item, _)| item)
    }

    /// Puts `front` before the items.
    pub fn prepend(&mut self, front: &List<T>) {
        front.iter().collect::<Vec<_>>().into_iter().rev().for_each(|item| self.push(item.clone()));
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Var(VarId),
    Exception(ConId),
}

pub type Env = List<(Key, Value)>;

impl Env {
    pub fn get(&self, key: Key) -> Option<Value> {
        self.iter().find(|(bound, _)| *bound == key).map(|(_, value)| *value)
    }
}

/// An expression that waits for the value of one of its parts. For an application this is the papers' `ARG` while no
/// part is done, and their `FUN` after.
#[derive(Clone)]
pub struct Frame<'p> {
    pub expr: &'p Expr,
    pub env: Env,
    /// Which of the expression's [`parts`] is being evaluated; in a `let`, which declaration.
    pub position: usize,
    /// The values of the parts before it; in a `let`, of the bindings before it in its declaration.
    pub done: Vec<Value>,
}

pub type Context<'p> = List<Frame<'p>>;

/// Whether the head of an application is one that takes no step to evaluate.
pub fn is_builtin(head: &Expr) -> bool {
    matches!(head.bare().kind, ExprKind::Prim(_) | ExprKind::Con(_) | ExprKind::Select(..) | ExprKind::Operator(_))
}

/// The subexpressions that a frame can wait for, in order. The operands of `a + b` are the parts of the sum.
pub fn parts(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        ExprKind::App(head, argument) if is_builtin(head) => match &argument.kind {
            ExprKind::Tuple(operands) if !operands.is_empty() => operands.iter().collect(),
            _ => vec![argument],
        },
        ExprKind::App(first, second) | ExprKind::While(first, second) => vec![first, second],
        ExprKind::Tuple(items) | ExprKind::List(items) | ExprKind::Seq(items) => items.iter().collect(),
        ExprKind::Record(fields) => fields.iter().map(|(_, field)| field).collect(),
        ExprKind::If(first, ..)
        | ExprKind::AndAlso(first, _)
        | ExprKind::OrElse(first, _)
        | ExprKind::Case(first, _)
        | ExprKind::Handle(first, _)
        | ExprKind::Raise(first) => vec![first],
        _ => Vec::new(),
    }
}

/// The declarations of a `let`.
pub fn declarations(expr: &Expr) -> Vec<&Dec> {
    match &expr.kind {
        ExprKind::Let(decs, _) => Dec::flatten(decs),
        _ => Vec::new(),
    }
}
