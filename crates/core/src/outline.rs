//! The module structure of the source. Core's tree has functors expanded and signatures matched; this says where in
//! the text each part came from, so that a printer can fold them up again. It travels with the symbols.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{Name, Span, Type, VarId};

#[derive(Debug, Default)]
pub struct Outline {
    /// The signatures and functors, in order.
    pub definitions: Vec<Definition>,
    pub expansions: Vec<Expansion>,
    /// Each declaration of a value, type or exception outside any expression, once for each time that it is in the tree.
    pub declarations: Vec<(Within, Span)>,
    pub specifications: Vec<Specification>,
    /// The functors of operators that the source applies and an SML system lacks, each with its one parameter.
    pub predefined: BTreeMap<Name, Name>,
}

/// The index of an expansion, or `None` for the text outside every signature and functor.
pub type Within = Option<usize>;

#[derive(Debug)]
pub struct Definition {
    pub name: Span,
    /// The whole declaration, which may have others after `and`.
    pub declaration: Span,
    /// A signature's body, or a functor's parameter.
    pub signature: Span,
    pub is_functor: bool,
}

/// One use of a signature, or one application of a functor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expansion {
    pub within: Within,
    /// The name, where it is used.
    pub site: Span,
    /// That of the [`Definition`].
    pub signature: Span,
}

/// `val name : ty`, and a variable that has met it.
#[derive(Clone, Debug)]
pub struct Specification {
    pub within: Within,
    pub place: Span,
    /// Its type constructors have no definitions, only the names that they were written with.
    pub ty: Type,
    pub var: VarId,
    /// The signature after the `:` or `:>` that has asked for it, unless a functor's parameter has.
    pub ascription: Option<(Within, Span)>,
}

/// What a style tells the printer besides the tree.
#[derive(Default)]
pub struct Notes {
    /// Whether the program has been guarded against Poly/ML's inlining already.
    pub has_barriers: bool,
    /// A comment for the start of the runtime.
    pub heading: Option<String>,
    /// Comments for the library's functions.
    pub remarks: FxHashMap<VarId, String>,
    /// By the index of a [`Specification`] that no longer holds, each copy of its variable and the type of that.
    pub specifications: FxHashMap<usize, Vec<(VarId, Type)>>,
}
