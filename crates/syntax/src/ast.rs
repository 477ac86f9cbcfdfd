//! The syntax tree. Infix applications are ordinary ones here, and the module language's derived forms are expanded.

use std::fmt;
use std::rc::Rc;

use dyncps_diagnostic::Span;

pub type Name = Rc<str>;

/// A program is a sequence of these.
#[derive(Debug)]
pub enum TopLevel {
    Dec(Dec),
    /// Ends a run of declarations, where SML settles overloading. The end of a file is one too.
    Semicolon,
    /// Text that has an error.
    Broken(Broken),
}

#[derive(Debug)]
pub struct Broken {
    pub error: dyncps_diagnostic::Diagnostic,
    /// The values that it seems to declare.
    pub values: Vec<Ident>,
    /// All its words, any of which it may have been meant to declare. `None` if it could have declared any name.
    pub words: Option<Vec<Name>>,
}

/// A name or a record label.
#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// A name with the structures that lead to it, as in `A.B.x`.
#[derive(Clone, Debug)]
pub struct Path {
    pub qualifiers: Vec<Name>,
    pub name: Name,
    pub span: Span,
}

impl From<Ident> for Path {
    fn from(Ident { name, span }: Ident) -> Path {
        Path { qualifiers: Vec::new(), name, span }
    }
}

impl Path {
    /// The name, if it has no qualifier.
    pub fn simple(&self) -> Option<Ident> {
        self.qualifiers.is_empty().then(|| Ident { name: self.name.clone(), span: self.span })
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.qualifiers.iter().try_for_each(|qualifier| write!(f, "{qualifier}."))?;
        f.write_str(&self.name)
    }
}

#[derive(Clone, Debug)]
pub enum Literal {
    Int(i64),
    /// An integer past 64 bits, in decimal, with `-` for its sign.
    LargeInt(Rc<str>),
    Word(u64),
    Real(f64),
    Char(u8),
    String(Rc<[u8]>),
}

/// A phrase and its place.
#[derive(Debug)]
pub struct Node<Kind: Leaf> {
    pub kind: Kind,
    pub span: Span,
}

/// A kind of phrase that has a form without parts, to leave behind when the parts are dropped on another stack.
pub trait Leaf {
    const LEAF: Self;
}

macro_rules! leaves {
    ($($kind:ident $leaf:expr;)*) => { $(impl Leaf for $kind { const LEAF: $kind = $leaf; })* };
}

leaves! {
    TypeKind TypeKind::Tuple(Vec::new());
    PatKind PatKind::Wildcard;
    ExprKind ExprKind::Tuple(Vec::new());
    DecKind DecKind::Open(Vec::new());
    StructureKind StructureKind::Body(Vec::new());
    SignatureKind SignatureKind::Body(Vec::new());
}

impl<Kind: Leaf> Node<Kind> {
    pub fn into_kind(mut self) -> Kind {
        std::mem::replace(&mut self.kind, Kind::LEAF)
    }
}

impl<Kind: Leaf> Drop for Node<Kind> {
    #[inline]
    fn drop(&mut self) {
        dyncps_stack::drop_if_low(&mut self.kind, || Kind::LEAF);
    }
}

pub type Type = Node<TypeKind>;
pub type Pat = Node<PatKind>;
pub type Expr = Node<ExprKind>;
pub type Dec = Node<DecKind>;
pub type Structure = Node<StructureKind>;
pub type Signature = Node<SignatureKind>;

#[derive(Debug)]
pub enum TypeKind {
    Var(Name),
    Con(Path, Vec<Type>),
    Tuple(Vec<Type>),
    Record(Vec<(Ident, Type)>),
    Arrow(Box<Type>, Box<Type>),
}

#[derive(Debug)]
pub enum PatKind {
    Wildcard,
    Literal(Literal),
    /// A variable or a constructor.
    Name(Path),
    Apply(Path, Box<Pat>),
    Tuple(Vec<Pat>),
    Record {
        fields: Vec<(Ident, Pat)>,
        flexible: bool,
    },
    List(Vec<Pat>),
    As(Ident, Box<Pat>),
    Typed(Box<Pat>, Box<Type>),
}

#[derive(Debug)]
pub enum ExprKind {
    Literal(Literal),
    Name(Path),
    Select(Ident),
    Apply(Box<Expr>, Box<Expr>),
    Fn(Vec<Rule>),
    Tuple(Vec<Expr>),
    Record(Vec<(Ident, Expr)>),
    List(Vec<Expr>),
    Seq(Vec<Expr>),
    Let(Vec<Dec>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    AndAlso(Box<Expr>, Box<Expr>),
    OrElse(Box<Expr>, Box<Expr>),
    While(Box<Expr>, Box<Expr>),
    Case(Box<Expr>, Vec<Rule>),
    Raise(Box<Expr>),
    Handle(Box<Expr>, Vec<Rule>),
    Typed(Box<Expr>, Box<Type>),
}

/// `pat => body`, or `pat = body` in a `val`.
#[derive(Debug)]
pub struct Rule {
    pub pat: Pat,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Left(u8),
    Right(u8),
    Nonfix,
}

#[derive(Debug)]
pub enum DecKind {
    /// `recursive` holds the bindings after `rec`.
    Val {
        tyvars: TyVars,
        plain: Vec<Rule>,
        recursive: Vec<Rule>,
    },
    Fun {
        tyvars: TyVars,
        functions: Vec<Function>,
    },
    Type(Vec<TypeBind>),
    Datatype(Datatypes),
    Abstype(Datatypes, Vec<Dec>),
    Exception(Vec<ExceptionBind>),
    Local(Vec<Dec>, Vec<Dec>),
    Open(Vec<Path>),
    Fixity(Fixity, Vec<Name>),
    Structure(Vec<(Ident, Structure)>),
    Signature(Vec<(Ident, Rc<Signature>)>),
    Functor(Vec<(Ident, Rc<Functor>)>),
}

/// The type variables that a value declaration may bind (section 4.6 of the Definition).
#[derive(Debug, Default)]
pub struct TyVars {
    /// Written after `val` or `fun`.
    pub listed: Vec<Ident>,
    /// Written in the declaration, outside any smaller value declaration.
    pub unguarded: Vec<Ident>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Ident,
    pub clauses: Vec<Clause>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Clause {
    pub params: Vec<Pat>,
    pub result: Option<Type>,
    pub body: Expr,
}

/// `params name = body`.
#[derive(Debug)]
pub struct TypeBind<Body = Type> {
    pub params: Vec<Ident>,
    pub name: Ident,
    pub body: Body,
}

#[derive(Debug)]
pub enum Datatypes {
    New { datatypes: Vec<TypeBind<Vec<Constructor>>>, withtype: Vec<TypeBind> },
    Replicate(Ident, Path),
}

#[derive(Debug)]
pub struct Constructor {
    pub name: Ident,
    pub argument: Option<Type>,
}

#[derive(Debug)]
pub enum ExceptionBind {
    New(Constructor),
    Replicate(Ident, Path),
}

#[derive(Debug)]
pub enum StructureKind {
    Body(Vec<Dec>),
    Name(Path),
    Ascribe { inner: Box<Structure>, signature: Signature, opaque: bool },
    Apply(Ident, Box<Structure>),
    Let(Vec<Dec>, Box<Structure>),
}

#[derive(Debug)]
pub struct Functor {
    /// Without a name, the parameter is opened in the body.
    pub parameter: Option<Ident>,
    pub signature: Signature,
    pub body: Structure,
}

#[derive(Debug)]
pub enum SignatureKind {
    Body(Vec<Spec>),
    Name(Ident),
    Where { inner: Box<Signature>, params: Vec<Ident>, path: Path, body: Type },
}

#[derive(Debug)]
pub enum Spec {
    Val { name: Ident, tyvars: Vec<Ident>, ty: Type },
    Type { binds: Vec<TypeBind<Option<Type>>>, equality: bool },
    Datatype(Datatypes),
    Exception(Constructor),
    Structure(Vec<(Ident, Signature)>),
    Include(Signature),
    ShareTypes(Vec<Path>),
    ShareStructures(Vec<Path>),
}
