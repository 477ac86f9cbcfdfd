//! Programs, declarations, expressions and patterns.

use std::rc::Rc;

use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::{ConId, Label, Name, NodeId, Operator, Prim, Span, Symbols, TyConId, TyVarId, Type, VarId, builtin};

/// A whole program: `library`, then `decs`.
///
/// The right side of each `val` that is not inside an expression runs under an implicit delimiter of every level.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub symbols: Symbols,
    /// The parts of the Basis and of the runtimes that the program uses. Unused ones may be dropped, so none has an
    /// effect that can be observed. Emitted SML leaves out whatever has a `host` name.
    pub library: Vec<Dec>,
    /// What the user wrote.
    pub decs: Vec<Dec>,
}

/// Turns SML text into Core and appends it to the program's library. It lets translations keep their runtimes in SML
/// without knowing the front end.
pub type Link<'a> = &'a dyn Fn(&mut Program, &str) -> Exports;

/// The top-level names of a linked text.
#[derive(Clone, Debug, Default)]
pub struct Exports {
    pub values: FxHashMap<Name, VarId>,
    pub constructors: FxHashMap<Name, ConId>,
    pub types: FxHashMap<Name, TyConId>,
}

#[derive(Debug)]
pub struct Dec {
    pub kind: DecKind,
    pub span: Span,
    pub id: NodeId,
}

/// Scope is flat: what a declaration binds, even inside `Local` or `Structure`, is in scope until the end of the
/// enclosing `let` or program. Types and their constructors are global; their declarations say where to print them.
#[derive(Clone, Debug)]
pub enum DecKind {
    /// `val p1 = e1 and p2 = e2`: each is evaluated and matched in turn. `tyvars` are the written type variables
    /// whose scope is this declaration, whether or not the user listed them.
    Val { tyvars: Vec<TyVarId>, bindings: Vec<Binding> },
    /// Mutually recursive functions, written with `fun` or with `val rec`.
    Fun { tyvars: Vec<TyVarId>, functions: Vec<Function>, val_rec: bool },
    /// Mutually recursive datatypes. Abbreviations among them are their `withtype`.
    Datatype(Vec<TyConId>),
    /// Abbreviations.
    Type(Vec<TyConId>),
    /// Makes a new exception each time it is evaluated.
    Exception(ConId),
    /// `local hidden in visible end`. It matters only to the SML printer.
    Local { hidden: Vec<Dec>, visible: Vec<Dec> },
    /// A namespace, or one application of a functor. It matters only to the SML printer, and is never in a `let`.
    Structure { name: Name, body: Vec<Dec> },
    /// Matters only to the SML printer.
    Fixity(Fixity, Vec<Name>),
    /// Stands for a declaration that has an error, so that checking can go on. Its variables fit any use. Only the
    /// checker ever sees one.
    Broken(Vec<VarId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Left(u8),
    Right(u8),
    Nonfix,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub pat: Pat,
    pub expr: Expr,
    /// At top level, whether it has its implicit delimiter. The checker takes that away where a capture could reach
    /// it at another type.
    pub is_delimited: bool,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: VarId,
    /// Never empty, and all have the same number of curried parameters. Matching starts at the last argument.
    pub clauses: Vec<Clause>,
    pub span: Span,
    /// Made by a translation, as a join point or a continuation is. All its uses may then share one effect.
    pub is_plumbing: bool,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub params: Vec<Pat>,
    pub result: Option<Type>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub pat: Pat,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Int(i64),
    Word(u64),
    Real(f64),
    Char(u8),
    String(Rc<[u8]>),
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub id: NodeId,
}

/// Evaluation is call by value, from left to right.
///
/// The passes spend much of their time waiting for these nodes to load, so only `Let` may take four words.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    Var(VarId),
    /// A constructor or exception, as a value. `ref`, `true` and `::` are constructors.
    Con(ConId),
    /// A primitive, as a value. One with several operands takes a tuple.
    Prim(Prim),
    /// A control operator, as a value.
    Operator(Operator),
    /// `#label`, with all the labels of its record in order. They are `None` only in an untyped program, or until
    /// answer types settle them.
    Select(Box<Label>, Option<Rc<[Label]>>),
    App(Box<Expr>, Box<Expr>),
    Fn(Vec<Rule>),
    /// Never of one component. `()` is the empty tuple.
    Tuple(Vec<Expr>),
    /// In the order of evaluation.
    Record(Vec<(Label, Expr)>),
    List(Vec<Expr>),
    /// `(a; b; c)`; never empty.
    Seq(Vec<Expr>),
    Let(Vec<Dec>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    AndAlso(Box<Expr>, Box<Expr>),
    OrElse(Box<Expr>, Box<Expr>),
    While(Box<Expr>, Box<Expr>),
    Case(Box<Expr>, Box<[Rule]>),
    Raise(Box<Expr>),
    Handle(Box<Expr>, Box<[Rule]>),
    Typed(Box<Expr>, Box<Type>),
}

#[cfg(target_pointer_width = "64")]
const _: () = assert!(size_of::<Expr>() <= 48 && size_of::<Pat>() <= 48);

#[derive(Debug)]
pub struct Pat {
    pub kind: PatKind,
    pub span: Span,
    pub id: NodeId,
}

#[derive(Clone, Debug)]
pub enum PatKind {
    Wildcard,
    Var(VarId),
    Literal(Literal),
    Con(ConId, Option<Box<Pat>>),
    Tuple(Vec<Pat>),
    /// In the order written. Once the record's type is known, `...` is spelt out as wildcards, so `flexible` holds
    /// only where the labels of a `Select` could be `None`.
    Record {
        fields: Vec<(Label, Pat)>,
        flexible: bool,
    },
    List(Vec<Pat>),
    As(VarId, Box<Pat>),
    Typed(Box<Pat>, Box<Type>),
}

/// A tree is as deep as the program nests, so `Clone` and `Drop` must let the stack grow.
macro_rules! deep {
    ($($node:ident $kind:ident $leaf:expr;)*) => {$(
        impl $node {
            pub fn into_kind(mut self) -> $kind {
                std::mem::replace(&mut self.kind, $leaf)
            }
        }

        impl Clone for $node {
            fn clone(&self) -> $node {
                $node { kind: dyncps_stack::deeper(|| self.kind.clone()), span: self.span, id: self.id }
            }
        }

        impl Drop for $node {
            #[inline]
            fn drop(&mut self) {
                dyncps_stack::drop_if_low(&mut self.kind, || $leaf);
            }
        }
    )*};
}

deep! {
    Dec DecKind DecKind::Type(Vec::new());
    Expr ExprKind ExprKind::Tuple(Vec::new());
    Pat PatKind PatKind::Wildcard;
}

impl Literal {
    pub fn tycon(&self) -> TyConId {
        match self {
            Literal::Int(_) => builtin::INT,
            Literal::Word(_) => builtin::WORD,
            Literal::Real(_) => builtin::REAL,
            Literal::Char(_) => builtin::CHAR,
            Literal::String(_) => builtin::STRING,
        }
    }
}

impl Expr {
    /// The expression under any annotations.
    #[recursive]
    pub fn bare(&self) -> &Expr {
        match &self.kind {
            ExprKind::Typed(inner, _) => inner.bare(),
            _ => self,
        }
    }

    /// The head of an application, and its curried arguments in order.
    pub fn spine(&self) -> (&Expr, Vec<&Expr>) {
        let (mut head, mut arguments) = (self, Vec::new());
        while let ExprKind::App(function, argument) = &head.kind {
            arguments.push(&**argument);
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    /// The head of an application, and how many curried arguments it is given.
    pub fn callee(&self) -> (&Expr, usize) {
        let (mut head, mut given) = (self, 0);
        while let ExprKind::App(function, _) = &head.kind {
            (head, given) = (function, given + 1);
        }
        (head, given)
    }

    /// Whether it ends in a `raise`, and so never gives its context a value.
    #[recursive]
    pub fn always_raises(&self) -> bool {
        match &self.bare().kind {
            ExprKind::Raise(_) => true,
            ExprKind::Seq(items) => items.last().is_some_and(Expr::always_raises),
            ExprKind::Let(_, body) => body.always_raises(),
            _ => false,
        }
    }

    /// Whether SML's value restriction lets this be polymorphic. Such an expression has no effect.
    #[recursive]
    pub fn is_value(&self) -> bool {
        match &self.kind {
            ExprKind::Literal(_)
            | ExprKind::Var(_)
            | ExprKind::Con(_)
            | ExprKind::Prim(_)
            | ExprKind::Operator(_)
            | ExprKind::Select(..)
            | ExprKind::Fn(_) => true,
            ExprKind::Tuple(items) | ExprKind::List(items) => items.iter().all(Expr::is_value),
            ExprKind::Record(fields) => fields.iter().all(|(_, field)| field.is_value()),
            ExprKind::Typed(inner, _) => inner.is_value(),
            ExprKind::App(head, argument) => {
                matches!(head.bare().kind, ExprKind::Con(con) if con != builtin::REF) && argument.is_value()
            }
            _ => false,
        }
    }
}

impl Pat {
    /// The pattern under any annotations.
    #[recursive]
    pub fn bare(&self) -> &Pat {
        match &self.kind {
            PatKind::Typed(inner, _) => inner.bare(),
            _ => self,
        }
    }
}

impl Function {
    /// The number of curried parameters.
    pub fn arity(&self) -> usize {
        self.clauses[0].params.len()
    }
}
