//! The back end's own language: monomorphic, in A-normal form, and with no tuples.
//!
//! A tuple is the list of its components, so a variable of the source may be several [`Var`]s or none, and a function
//! may have several results. After `lift` no function has a free variable; after `closures` none is a value.

mod walk;

use std::ops::{Index, IndexMut};

use dyncps_core::{Literal, Name, Prim, Scalar};

macro_rules! tables {
    ($($id:ident $item:ident $field:ident $add:ident $all:ident;)*) => {
        #[derive(Default)]
        pub struct Program {
            $(pub $field: Vec<$item>,)*
            /// The tag of `Fail`, if the program has that exception.
            pub fail: Option<Tag>,
        }

        $(
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
            pub struct $id(pub u32);

            impl $id {
                pub fn index(self) -> usize { self.0 as usize }
            }

            impl Index<$id> for Program {
                type Output = $item;
                fn index(&self, id: $id) -> &$item { &self.$field[id.index()] }
            }

            impl IndexMut<$id> for Program {
                fn index_mut(&mut self, id: $id) -> &mut $item { &mut self.$field[id.index()] }
            }

            impl Program {
                pub fn $add(&mut self, item: $item) -> $id {
                    self.$field.push(item);
                    $id(self.$field.len() as u32 - 1)
                }

                #[allow(dead_code, reason = "not every table is walked")]
                pub fn $all(&self) -> impl Iterator<Item = $id> + use<> {
                    (0..self.$field.len() as u32).map($id)
                }
            }
        )*
    };
}

tables! {
    Ty Type types add_type type_ids;
    Tag Variant variants add_variant tags;
    Var Variable vars add_var var_ids;
    Label LabelInfo labels add_label label_ids;
    Func Function functions add_function funcs;
}

impl Ty {
    /// Stands for every function type until `closures` tells them apart.
    pub const FUNCTION: Ty = Ty(0);
    pub const BOOL: Ty = Ty(1);
    pub const EXN: Ty = Ty(2);

    /// Its place in a set of types that may hold too many: several share each bit.
    pub fn bit(self) -> u64 {
        1 << (self.0 % u64::BITS)
    }

    pub fn scalar(scalar: Scalar) -> Ty {
        Ty(3 + scalar as u32)
    }
}

impl Tag {
    pub const FALSE: Tag = Tag(0);
    pub const TRUE: Tag = Tag(1);
}

impl Func {
    pub const TOP_LEVEL: Func = Func(0);
}

pub struct Type {
    pub name: String,
    pub kind: TypeKind,
}

pub enum TypeKind {
    Function,
    Scalar(Scalar),
    /// Has only the variants that the program mentions, which keeps a non-regular datatype finite.
    Data(Vec<Tag>),
    Closure(Vec<Tag>),
    Container(Container, Vec<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Ref,
    Array,
    Vector,
}

pub struct Variant {
    pub name: Name,
    pub ty: Ty,
    pub fields: Vec<Ty>,
}

pub struct Variable {
    /// Empty for an intermediate result.
    pub name: Name,
    pub ty: Ty,
}

/// A set of exceptions, as bits. Several exceptions may share a bit.
pub type Exceptions = u64;

pub struct LabelInfo {
    /// For a handler, what it or a handler around it in the same function may catch.
    pub catches: Exceptions,
}

#[derive(Clone, Default)]
pub struct Function {
    pub name: Name,
    pub params: Vec<Var>,
    pub results: Vec<Ty>,
    pub body: Block,
    /// Cut from a long function, which rustc must not put back together.
    pub is_piece: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Var(Var),
    /// A variable of the top level, seen from a function.
    Global(Var),
    Literal(Literal),
    /// A variant with no fields.
    Tag(Tag),
}

#[derive(Default)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    pub end: End,
    /// Tells it from the others, once the program is [numbered](Program::number_blocks).
    pub id: u32,
}

impl Block {
    pub fn new(stmts: Vec<Stmt>, end: End) -> Block {
        Block { stmts, end, id: 0 }
    }

    pub fn into_parts(mut self) -> (Vec<Stmt>, End) {
        (std::mem::take(&mut self.stmts), std::mem::take(&mut self.end))
    }
}

impl Clone for Block {
    #[dyncps_stack::recursive]
    fn clone(&self) -> Block {
        Block::new(self.stmts.clone(), self.end.clone())
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        dyncps_stack::drop_if_low(&mut self.stmts, Vec::new);
        dyncps_stack::drop_if_low(&mut self.end, End::default);
    }
}

#[derive(Clone)]
pub enum Stmt {
    Let {
        vars: Vec<Var>,
        op: Op,
        args: Vec<Atom>,
        on_raise: OnRaise,
    },
    /// Runs `body`. A jump to `label` binds `params` and goes on after this statement.
    Join {
        label: Label,
        params: Vec<Var>,
        body: Block,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Call(Func),
    /// Calls the first argument with the others.
    Apply,
    /// A function as a value. The arguments are its free variables.
    Closure(Func),
    Construct(Tag),
    /// `ArrayFromList` takes a vector here, and `StringAppend` any number of strings.
    Prim(Prim),
    NewRef,
    /// An integer that no earlier `NewStamp` gave.
    NewStamp,
    /// The vector of a list's elements.
    Elements {
        cons: Tag,
    },
    /// The string of a list's characters.
    Implode {
        cons: Tag,
    },
    /// The string of a list's strings.
    Concat {
        cons: Tag,
    },
    Arguments {
        nil: Tag,
        cons: Tag,
    },
    SetGlobal(Var),
    /// Reads a `ref`, and leaves this variant in it.
    Take(Tag),
    /// Puts a new cell of this variant where the function's result goes, and sends the result to this field instead.
    Link(Tag, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OnRaise {
    /// Return the exception to the caller.
    Propagate,
    /// Jump with the exception.
    Handler(Label),
    /// End the program: no handler can catch it.
    Stop,
}

#[derive(Clone)]
pub enum End {
    Return(Vec<Atom>),
    Jump(Label, Vec<Atom>),
    /// A `Call` or `Apply` in tail position.
    Tail(Op, Vec<Atom>),
    Switch {
        subject: Atom,
        arms: Vec<Arm>,
        default: Option<Box<Block>>,
    },
    Raise {
        exception: Atom,
        among: Exceptions,
        on_raise: OnRaise,
    },
}

#[derive(Clone)]
pub struct Arm {
    pub tag: Tag,
    pub fields: Vec<Var>,
    pub body: Block,
}

impl Default for End {
    fn default() -> End {
        End::Return(Vec::new())
    }
}

impl From<End> for Block {
    fn from(end: End) -> Block {
        Block::new(Vec::new(), end)
    }
}

impl Atom {
    pub fn var(&self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(*var) } else { None }
    }
}

pub fn atoms(vars: &[Var]) -> Vec<Atom> {
    vars.iter().copied().map(Atom::Var).collect()
}

impl OnRaise {
    pub fn label(self) -> Option<Label> {
        if let OnRaise::Handler(label) = self { Some(label) } else { None }
    }
}

impl Stmt {
    pub fn binds(&self) -> &[Var] {
        let (Stmt::Let { vars, .. } | Stmt::Join { params: vars, .. }) = self;
        vars
    }
}

impl Op {
    /// The function that it calls, or makes a closure of.
    pub fn func(self) -> Option<Func> {
        if let Op::Call(func) | Op::Closure(func) = self { Some(func) } else { None }
    }

    /// The variant for `::` of the list that the runtime reads or builds for it.
    pub fn list(&mut self) -> Option<&mut Tag> {
        match self {
            Op::Elements { cons } | Op::Implode { cons } | Op::Concat { cons } | Op::Arguments { cons, .. } => {
                Some(cons)
            }
            _ => None,
        }
    }

    pub fn may_raise(self) -> bool {
        matches!(self, Op::Call(_) | Op::Apply | Op::Concat { .. })
            || matches!(self, Op::Prim(prim) if prim.may_raise())
    }

    /// Whether it can be left out when its results are not used.
    pub fn is_pure(self) -> bool {
        match self {
            Op::Call(_) | Op::Apply | Op::SetGlobal(_) | Op::Take(_) | Op::Link(..) | Op::Concat { .. } => false,
            Op::Prim(prim) => prim.is_total() || prim == Prim::Deref,
            _ => true,
        }
    }

    /// Whether it keeps this argument, and so must own it. A call's answer depends on the function called.
    pub fn stores(self, position: usize) -> bool {
        match self {
            Op::Construct(_) | Op::Link(..) | Op::NewRef | Op::SetGlobal(_) | Op::Prim(Prim::ArrayFromList) => true,
            Op::Prim(Prim::Assign | Prim::ArrayNew | Prim::ArrayUpdate) => position > 0,
            Op::Prim(Prim::VectorUpdate) => position != 1,
            _ => false,
        }
    }
}

impl End {
    /// Returns `value` after `stmts`. If a call has just given that value, it becomes a tail call.
    pub fn returning(stmts: &mut Vec<Stmt>, value: Vec<Atom>) -> End {
        if let Some(Stmt::Let { vars, op: op @ (Op::Call(_) | Op::Apply), args, on_raise: OnRaise::Propagate }) =
            stmts.last_mut()
            && atoms(vars) == value
        {
            let end = End::Tail(*op, std::mem::take(args));
            stmts.pop();
            return end;
        }
        End::Return(value)
    }

    /// The branches of a switch.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (arms, default) = match self {
            End::Switch { arms, default, .. } => (&arms[..], default.as_deref()),
            _ => (&[][..], None),
        };
        arms.iter().map(|arm| &arm.body).chain(default)
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let (arms, default) = match self {
            End::Switch { arms, default, .. } => (&mut arms[..], default.as_deref_mut()),
            _ => (&mut [][..], None),
        };
        arms.iter_mut().map(|arm| &mut arm.body).chain(default)
    }

    pub fn branch(test: Atom, yes: Block, no: Block) -> End {
        let arms = [(Tag::TRUE, yes), (Tag::FALSE, no)].map(|(tag, body)| Arm { tag, fields: Vec::new(), body });
        End::Switch { subject: test, arms: arms.into(), default: None }
    }

    /// The label that it may jump to.
    pub fn target(&self) -> Option<Label> {
        match self {
            End::Jump(label, _) => Some(*label),
            End::Raise { on_raise, .. } => on_raise.label(),
            _ => None,
        }
    }
}

impl Program {
    /// Holds the types and tags that have constants above.
    pub fn new() -> Program {
        let mut program = Program::default();
        let fixed = [TypeKind::Function, TypeKind::Data(Vec::new()), TypeKind::Data(Vec::new())];
        for (name, kind) in ["Fn", "Bool", "Exn"].into_iter().zip(fixed) {
            program.add_type(Type { name: name.into(), kind });
        }
        for scalar in [Scalar::Int, Scalar::Word, Scalar::Real, Scalar::Char, Scalar::String] {
            program.add_type(Type { name: format!("{scalar:?}"), kind: TypeKind::Scalar(scalar) });
        }
        for name in ["false", "true"] {
            program.declare_variant(name.into(), Ty::BOOL, Vec::new());
        }
        program.add_function(Function { name: "top_level".into(), ..Function::default() });
        program
    }

    pub fn declare_variant(&mut self, name: Name, ty: Ty, fields: Vec<Ty>) -> Tag {
        let tag = self.add_variant(Variant { name, ty, fields });
        if let TypeKind::Data(tags) | TypeKind::Closure(tags) = &mut self[ty].kind {
            tags.push(tag);
        }
        tag
    }

    pub fn tags_of(&self, ty: Ty) -> &[Tag] {
        if let TypeKind::Data(tags) | TypeKind::Closure(tags) = &self[ty].kind { tags } else { &[] }
    }

    /// A variant with no fields, which can stand in for a value of a type that has other variants with some.
    pub fn blank(&self, ty: Ty) -> Option<Tag> {
        let mut tags = self.tags_of(ty).iter().copied();
        tags.clone().find(|&tag| self[tag].fields.is_empty()).filter(|_| tags.any(|tag| !self[tag].fields.is_empty()))
    }

    pub fn is_blank(&self, tag: Tag) -> bool {
        self.blank(self[tag].ty) == Some(tag)
    }

    /// What a container holds in each place.
    pub fn element_of(&self, ty: Ty) -> &[Ty] {
        if let TypeKind::Container(_, element) = &self[ty].kind { element } else { &[] }
    }

    /// The types that a value of this type holds directly.
    pub fn parts_of(&self, ty: Ty) -> impl Iterator<Item = Ty> {
        self.tags_of(ty).iter().flat_map(|&tag| &self[tag].fields).chain(self.element_of(ty)).copied()
    }

    pub fn temporaries(&mut self, types: &[Ty]) -> Vec<Var> {
        types.iter().map(|&ty| self.add_var(Variable { name: Name::default(), ty })).collect()
    }

    /// A new variable with the name and type of `original`.
    pub fn duplicate(&mut self, original: Var) -> Var {
        self.add_var(Variable { name: self[original].name.clone(), ty: self[original].ty })
    }

    /// New variables for what a closure of `func` holds: its first `count` parameters.
    pub fn captured(&mut self, func: Func, count: usize) -> Vec<Var> {
        (0..count).map(|position| self.duplicate(self[func].params[position])).collect()
    }

    pub fn types_of(&self, vars: &[Var]) -> Vec<Ty> {
        vars.iter().map(|&var| self[var].ty).collect()
    }

    pub fn type_of(&self, atom: &Atom) -> Ty {
        match atom {
            Atom::Var(var) | Atom::Global(var) => self[*var].ty,
            Atom::Tag(tag) => self[*tag].ty,
            Atom::Literal(literal) => Ty::scalar(match literal {
                Literal::Int(_) => Scalar::Int,
                Literal::Word(_) => Scalar::Word,
                Literal::Real(_) => Scalar::Real,
                Literal::Char(_) => Scalar::Char,
                Literal::String(_) => Scalar::String,
            }),
        }
    }
}
