//! The tables behind Core's identifiers.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::outline::Outline;
use crate::typing::{Answers, Mode, Rules};
use crate::{NodeId, Span, Type};

/// A spelling. Names need not be distinct: the printers keep identifiers apart.
pub type Name = Rc<str>;

#[derive(Clone, Debug)]
pub struct VarInfo {
    pub name: Name,
    /// The Basis path, such as `List.map`, by which emitted SML reaches the host's own definition.
    pub host: Option<Name>,
    /// Made up by a translation. In a clash of names, this one gives way to the user's.
    pub generated: bool,
    pub role: VarRole,
}

/// What CPS has made a variable for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarRole {
    Ordinary,
    Register(Register),
    /// The function that a `while` has become.
    Loop,
}

/// What CPS passes besides a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    /// `k1`.
    Continuation,
    /// `h1`.
    Handler,
    /// `t1`, or the trail of a higher level.
    Trail,
    /// `k2`, or what a higher level adds.
    Outer,
}

impl VarInfo {
    /// One that a text has declared.
    pub fn named(name: impl Into<Name>) -> VarInfo {
        VarInfo { name: name.into(), host: None, generated: false, role: VarRole::Ordinary }
    }
}

/// A constructor of a datatype, or an exception (whose `tycon` is `exn`).
#[derive(Clone, Debug)]
pub struct ConInfo {
    pub name: Name,
    pub host: Option<Name>,
    pub tycon: TyConId,
    /// In terms of the datatype's parameters; for an exception, of the type variables in scope at its declaration.
    pub argument: Option<Type>,
}

#[derive(Clone, Debug)]
pub struct TyConInfo {
    pub name: Name,
    pub host: Option<Name>,
    pub params: Vec<TyVarId>,
    pub def: TyConDef,
}

#[derive(Clone, Debug)]
pub enum TyConDef {
    /// `int`, `word`, `real`, `char`, `string`, `exn`, `array`, `vector`, `prompt`, `subcont` and `cont`.
    Primitive,
    Data(Vec<ConId>),
    /// An abbreviation. A type that a signature made abstract is one too, with no declaration.
    Alias(Type),
}

/// A type variable that is written down. Its name has its quotes: `'a`, `''key`.
#[derive(Clone, Debug)]
pub struct TyVarInfo {
    pub name: Name,
    pub role: TyVarRole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TyVarRole {
    Ordinary,
    /// A parameter that a runtime's datatype sets aside for the answer types of the functions that it stores. So one
    /// trail serves under delimiters of a higher level that have different types.
    SpareAnswer,
    /// In a constructor, an answer type that a later round of translation decides.
    UndecidedAnswer,
}

impl TyVarInfo {
    pub fn named(name: impl Into<Name>) -> TyVarInfo {
        TyVarInfo { name: name.into(), role: TyVarRole::Ordinary }
    }
}

macro_rules! tables {
    ($($id:ident $info:ident $field:ident $add:ident $all:ident;)*) => {
        /// What each identifier of a program stands for. Index it with any of them.
        #[derive(Clone, Debug)]
        pub struct Symbols {
            $($field: Vec<$info>,)*
            /// The variables whose declarations do not show their whole types: a signature or a later use narrowed
            /// them. Emitted SML needs annotations around them.
            pub narrowed: FxHashSet<VarId>,
            /// The tuples by which one round of CPS has added continuations to an argument, for the next to extend.
            pub with_continuations: FxHashSet<NodeId>,
            /// What the checker needed to accept the program, and so may use again on what is made from it.
            pub rules: Rules,
            pub mode: Mode,
            pub answers: Answers,
            /// The places of the declarations that even the full translation treats selectively.
            pub spared: FxHashSet<Span>,
            /// The places of the right sides whose implicit delimiters a capture may reach. No pass may lose one.
            pub reached: FxHashSet<Span>,
            fresh_nodes: u32,
            /// The spellings of generated variables, which are few.
            hints: FxHashSet<Name>,
            pub outline: Rc<Outline>,
            origins: FxHashMap<VarId, VarId>,
        }

        impl Symbols {
            pub(crate) fn empty() -> Self {
                Symbols { $($field: Vec::new(),)* narrowed: Default::default(), with_continuations: Default::default(),
                    rules: Rules::Plain, mode: Mode::Selective, answers: Answers::AsWritten, spared: Default::default(),
                    reached: Default::default(), fresh_nodes: 0, hints: Default::default(), outline: Rc::default(),
                    origins: Default::default() }
            }
        }

        $(
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
            pub struct $id(pub u32);

            impl $id {
                pub fn index(self) -> usize { self.0 as usize }
            }

            impl Index<$id> for Symbols {
                type Output = $info;
                fn index(&self, id: $id) -> &$info { &self.$field[id.index()] }
            }

            impl IndexMut<$id> for Symbols {
                fn index_mut(&mut self, id: $id) -> &mut $info { &mut self.$field[id.index()] }
            }

            impl Symbols {
                pub fn $add(&mut self, info: $info) -> $id {
                    self.$field.push(info);
                    $id(self.$field.len() as u32 - 1)
                }

                pub fn $all(&self) -> impl ExactSizeIterator<Item = $id> + use<> {
                    (0..self.$field.len() as u32).map($id)
                }
            }
        )*
    };
}

tables! {
    VarId VarInfo vars add_var vars;
    ConId ConInfo cons add_con cons;
    TyConId TyConInfo tycons add_tycon tycons;
    TyVarId TyVarInfo tyvars add_tyvar tyvars;
}

impl Symbols {
    /// A generated variable. The printers number it if `hint` would clash.
    pub fn fresh(&mut self, hint: &str) -> VarId {
        let name = self.hints.get(hint).cloned().unwrap_or_else(|| {
            let name = Name::from(hint);
            self.hints.insert(name.clone());
            name
        });
        self.add_var(VarInfo { generated: true, ..VarInfo::named(name) })
    }

    /// An identity for a node that a pass must find again before the program is next numbered.
    pub fn fresh_node(&mut self) -> NodeId {
        self.fresh_nodes += 1;
        NodeId(NodeId::NEW.0 - self.fresh_nodes)
    }

    /// A new variable with the name of `original`.
    pub fn duplicate(&mut self, original: VarId) -> VarId {
        let copy = self.add_var(VarInfo { host: None, ..self[original].clone() });
        if !self[original].generated {
            self.origins.insert(copy, self.origin(original));
        }
        copy
    }

    /// The written variable that this one is, or is a duplicate of.
    pub fn origin(&self, var: VarId) -> VarId {
        self.origins.get(&var).copied().unwrap_or(var)
    }

    pub fn is_exception(&self, con: ConId) -> bool {
        self[con].tycon == crate::builtin::EXN
    }

    /// The constructors of a datatype, in order. Other types have none.
    pub fn constructors(&self, tycon: TyConId) -> &[ConId] {
        match &self[tycon].def {
            TyConDef::Data(constructors) => constructors,
            TyConDef::Primitive | TyConDef::Alias(_) => &[],
        }
    }
}
