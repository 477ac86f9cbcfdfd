//! Short constructors for generated code.

use crate::{Binding, Clause, ConId, Dec, DecKind, Expr, ExprKind, Function, NodeId, Pat, PatKind, Rule, Span, VarId};

impl From<ExprKind> for Expr {
    fn from(kind: ExprKind) -> Expr {
        Expr { kind, span: Span::NONE, id: NodeId::NEW }
    }
}

impl From<PatKind> for Pat {
    fn from(kind: PatKind) -> Pat {
        Pat { kind, span: Span::NONE, id: NodeId::NEW }
    }
}

impl Default for Expr {
    fn default() -> Expr {
        unit()
    }
}

impl From<DecKind> for Dec {
    fn from(kind: DecKind) -> Dec {
        Dec { kind, span: Span::NONE, id: NodeId::NEW }
    }
}

macro_rules! placed {
    ($($node:ident $kind:ident)*) => {$(
        impl $node {
            #[must_use]
            pub fn at(mut self, span: Span) -> $node {
                self.span = span;
                self
            }
        }

        impl $kind {
            pub fn at(self, span: Span) -> $node {
                $node::from(self).at(span)
            }
        }
    )*};
}

placed!(Expr ExprKind Pat PatKind Dec DecKind);

impl Binding {
    pub fn new(pat: Pat, expr: Expr) -> Binding {
        Binding { pat, expr, is_delimited: true }
    }
}

pub fn unit() -> Expr {
    ExprKind::Tuple(Vec::new()).into()
}

pub fn var(id: VarId) -> Expr {
    ExprKind::Var(id).into()
}

pub fn con(id: ConId) -> Expr {
    ExprKind::Con(id).into()
}

pub fn bool(value: bool) -> Expr {
    con(if value { crate::builtin::TRUE } else { crate::builtin::FALSE })
}

/// A tuple, or the component itself if there is just one.
pub fn tuple(components: impl IntoIterator<Item = Expr>) -> Expr {
    match <[Expr; 1]>::try_from(Vec::from_iter(components)) {
        Ok([only]) => only,
        Err(components) => ExprKind::Tuple(components).into(),
    }
}

pub fn app(function: Expr, argument: Expr) -> Expr {
    ExprKind::App(Box::new(function), Box::new(argument)).into()
}

/// `function (a, b, …)`.
pub fn call(function: Expr, arguments: impl IntoIterator<Item = Expr>) -> Expr {
    app(function, tuple(arguments))
}

pub fn lambda(pat: Pat, body: Expr) -> Expr {
    ExprKind::Fn(vec![Rule { pat, body }]).into()
}

pub fn case(subject: Expr, rules: Vec<Rule>) -> Expr {
    ExprKind::Case(Box::new(subject), rules.into()).into()
}

pub fn if_(test: Expr, yes: Expr, no: Expr) -> Expr {
    ExprKind::If(Box::new(test), Box::new(yes), Box::new(no)).into()
}

pub fn raise(exception: Expr) -> Expr {
    ExprKind::Raise(Box::new(exception)).into()
}

/// `let decs in body end`, or `body` if there are none.
pub fn let_(decs: Vec<Dec>, body: Expr) -> Expr {
    if decs.is_empty() { body } else { ExprKind::Let(decs, Box::new(body)).into() }
}

pub fn val(pat: Pat, expr: Expr) -> Dec {
    DecKind::Val { tyvars: Vec::new(), bindings: vec![Binding::new(pat, expr)] }.into()
}

/// `fun name p1 = e1 | name p2 = e2 …`.
pub fn fun(name: VarId, rules: Vec<Rule>) -> Dec {
    let clauses = rules.into_iter().map(|rule| Clause { params: vec![rule.pat], result: None, body: rule.body });
    let function = Function { name, clauses: clauses.collect(), span: Span::NONE, is_plumbing: true };
    DecKind::Fun { tyvars: Vec::new(), functions: vec![function], val_rec: false }.into()
}

pub fn wildcard() -> Pat {
    PatKind::Wildcard.into()
}

pub fn var_pat(id: VarId) -> Pat {
    PatKind::Var(id).into()
}

pub fn con_pat(id: ConId, argument: Option<Pat>) -> Pat {
    PatKind::Con(id, argument.map(Box::new)).into()
}

/// A tuple pattern, or the component itself if there is just one.
pub fn tuple_pat(components: impl IntoIterator<Item = Pat>) -> Pat {
    match <[Pat; 1]>::try_from(Vec::from_iter(components)) {
        Ok([only]) => only,
        Err(components) => PatKind::Tuple(components).into(),
    }
}
