//! Types under inference: a graph with union-find, generalised in place by levels (Rémy).

mod overload;
mod rows;
mod show;
mod unify;

use std::rc::Rc;

use dyncps_core::{Label, Name, Symbols, TyConId, Type, builtin};
use dyncps_stack::recursive;
pub use overload::{LibraryNumber, Operand};
use rows::{RowId, Rows};
pub use show::Printer;
pub use unify::Mismatch;

use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(u32);

/// A type name in the sense of the Definition: a datatype or an abstract type, never an abbreviation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameId(u32);

pub type Fields = Rc<[(Label, Ty)]>;

#[derive(Clone)]
pub enum Node {
    Link(Ty),
    Var(Var),
    Con(NameId, Rc<[Ty]>),
    /// Sorted by label.
    Record(Fields),
    Arrow(Ty, Ty),
}

#[derive(Clone)]
pub struct Var {
    level: u32,
    equality: bool,
    kind: Kind,
}

#[derive(Clone)]
pub enum Kind {
    Free,
    /// Written by the user, or left open at top level: it equals only itself.
    Rigid(Name),
    /// One of these types; the first is the default.
    Overloaded(Rc<[Operand]>),
    /// A record with at least these fields.
    Flexible(Fields, RowId),
}

const GENERIC: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Equality {
    Never,
    IfArgumentsDo,
    Always,
}

pub struct TypeName {
    pub name: Name,
    pub equality: Equality,
    /// Specified by a signature, so `where type`, `sharing` or matching may define it.
    pub flexible: bool,
    pub definition: Option<TypeFunction>,
    /// Declared by the Basis, and so older than all of the user's.
    pub predefined: bool,
    pub number: Option<&'static LibraryNumber>,
}

#[derive(Clone)]
pub struct TypeFunction {
    pub params: Rc<[Ty]>,
    pub body: Ty,
}

/// What the current traversal has found for each node, so that a shared part is visited once.
#[derive(Default)]
struct Memo {
    traversal: u32,
    found: Vec<(u32, u32)>,
}

impl Memo {
    fn start(&mut self) {
        self.traversal += 1;
    }

    fn get(&self, ty: Ty) -> Option<u32> {
        self.found.get(ty.0 as usize).filter(|found| found.0 == self.traversal).map(|found| found.1)
    }

    fn set(&mut self, ty: Ty, value: u32) {
        if self.found.len() <= ty.0 as usize {
            self.found.resize(ty.0 as usize + 1024, (0, 0));
        }
        self.found[ty.0 as usize] = (self.traversal, value);
    }
}

#[derive(Default)]
pub struct Types {
    nodes: Vec<Node>,
    pub names: Vec<TypeName>,
    rows: Rows,
    /// How many value declarations enclose the phrase being typed.
    pub level: u32,
    copies: Memo,
    visits: Memo,
    steps: usize,
    too_large: bool,
}

impl Types {
    pub const UNIT: Ty = Ty(builtin::CONT.0 + 1);

    /// Holds the built-in type names, numbered as in Core.
    pub fn new(symbols: &Symbols) -> Types {
        let mut types = Types::default();
        for tycon in builtin::tycons() {
            let equality = match tycon {
                builtin::REAL | builtin::EXN | builtin::SUBCONT | builtin::CONT => Equality::Never,
                builtin::REF_TYPE | builtin::ARRAY => Equality::Always,
                _ => Equality::IfArgumentsDo,
            };
            let name = types.new_name(symbols[tycon].name.clone(), equality, false);
            types.add(Node::Con(name, Rc::new([])));
        }
        types.add(Node::Record(Rc::new([])));
        types
    }

    /// A built-in type without parameters.
    pub fn builtin(tycon: TyConId) -> Ty {
        Ty(tycon.0)
    }

    pub fn applied(&mut self, builtin: TyConId, args: &[Ty]) -> Ty {
        self.add(Node::Con(NameId(builtin.0), args.into()))
    }

    /// A Core type over built-in names, whose type variables are numbered from 0.
    pub fn import(&mut self, ty: &Type, vars: &[Ty]) -> Ty {
        let node = match ty {
            Type::Var(var) => return vars[var.index()],
            Type::Con(tycon, args) => Node::Con(NameId(tycon.0), args.iter().map(|ty| self.import(ty, vars)).collect()),
            Type::Record(fields) => {
                Node::Record(fields.iter().map(|(label, ty)| (label.clone(), self.import(ty, vars))).collect())
            }
            Type::Arrow(from, to) => Node::Arrow(self.import(from, vars), self.import(to, vars)),
        };
        self.add(node)
    }

    pub fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        Ty(self.nodes.len() as u32 - 1)
    }

    pub fn arrow(&mut self, from: Ty, to: Ty) -> Ty {
        self.add(Node::Arrow(from, to))
    }

    pub fn tuple(&mut self, components: impl IntoIterator<Item = Ty>) -> Ty {
        self.add(Node::Record(components.into_iter().enumerate().map(|(at, ty)| (Label::position(at), ty)).collect()))
    }

    pub fn record(&mut self, fields: Vec<(Label, Ty)>) -> Ty {
        self.add(Node::Record(sorted(fields)))
    }

    pub fn flexible_record(&mut self, fields: Vec<(Label, Ty)>) -> Ty {
        let fields = sorted(fields);
        let row = self.rows.add(&fields);
        self.var(false, Kind::Flexible(fields, row))
    }

    pub fn fresh(&mut self) -> Ty {
        self.var(false, Kind::Free)
    }

    pub fn overloaded(&mut self, operands: Rc<[Operand]>) -> Ty {
        self.var(false, Kind::Overloaded(operands))
    }

    pub fn rigid(&mut self, name: &Name) -> Ty {
        self.var(name.starts_with("''"), Kind::Rigid(name.clone()))
    }

    fn var(&mut self, equality: bool, kind: Kind) -> Ty {
        self.add(Node::Var(Var { level: self.level, equality, kind }))
    }

    /// A quantified variable of a scheme, or a parameter of a type function.
    pub fn generic(&mut self, equality: bool, kind: Kind) -> Ty {
        self.add(Node::Var(Var { level: GENERIC, equality, kind }))
    }

    pub fn new_name(&mut self, name: Name, equality: Equality, flexible: bool) -> NameId {
        self.names.push(TypeName { name, equality, flexible, definition: None, predefined: false, number: None });
        NameId(self.names.len() as u32 - 1)
    }

    /// The name that will be made next. Names are ordered by age.
    pub fn next_name(&self) -> NameId {
        NameId(self.names.len() as u32)
    }

    pub fn name(&mut self, name: NameId) -> &mut TypeName {
        &mut self.names[name.0 as usize]
    }

    fn node(&self, ty: Ty) -> &Node {
        &self.nodes[ty.0 as usize]
    }

    fn set(&mut self, ty: Ty, node: Node) {
        self.nodes[ty.0 as usize] = node;
    }

    fn find(&mut self, mut ty: Ty) -> Ty {
        let mut root = ty;
        while let Node::Link(next) = *self.node(root) {
            root = next;
        }
        while let Node::Link(next) = &mut self.nodes[ty.0 as usize] {
            ty = std::mem::replace(next, root);
        }
        root
    }

    /// The node that stands for `ty`, past links and defined names.
    fn root(&mut self, ty: Ty) -> Ty {
        let ty = self.find(ty);
        let Node::Con(name, args) = self.node(ty) else { return ty };
        match &self.names[name.0 as usize].definition {
            Some(definition) => self.unfold(ty, &definition.clone(), &args.clone()),
            None => ty,
        }
    }

    #[cold]
    #[recursive]
    fn unfold(&mut self, ty: Ty, definition: &TypeFunction, args: &[Ty]) -> Ty {
        let expansion = self.apply(definition, args);
        self.set(ty, Node::Link(expansion));
        self.root(expansion)
    }

    /// The outermost form of a type. It is never a link.
    pub fn view(&mut self, ty: Ty) -> Node {
        let root = self.root(ty);
        self.node(root).clone()
    }

    /// All the labels of a record type, if they are known.
    pub fn labels(&mut self, ty: Ty) -> Option<Rc<[Label]>> {
        match self.view(ty) {
            Node::Record(fields) => Some(rows::labels(&fields)),
            Node::Var(Var { kind: Kind::Flexible(_, row), .. }) => self.rows.all_labels(row),
            _ => None,
        }
    }

    /// The name that a type function merely renames.
    pub fn as_name(&mut self, function: &TypeFunction) -> Option<NameId> {
        let Node::Con(name, args) = self.view(function.body) else { return None };
        args.iter().map(|&arg| self.root(arg)).eq(function.params.iter().copied()).then_some(name)
    }

    pub fn apply(&mut self, function: &TypeFunction, args: &[Ty]) -> Ty {
        if args.is_empty() {
            return function.body;
        }
        self.copies.start();
        function.params.iter().zip(args).for_each(|(&param, arg)| self.copies.set(param, arg.0));
        self.copy(function.body, false)
    }

    pub fn instantiate(&mut self, scheme: Ty) -> Ty {
        self.copies.start();
        self.copy(scheme, false)
    }

    /// For a function of a pair, the types of the two operands and of the result in a new instance.
    pub fn instantiate_binary(&mut self, scheme: Ty) -> Option<[Ty; 3]> {
        let Node::Arrow(from, to) = self.view(scheme) else { return None };
        let Node::Record(fields) = self.view(from) else { return None };
        let [(Label::Number(1), left), (Label::Number(2), right)] = fields[..] else { return None };
        self.copies.start();
        Some([left, right, to].map(|part| self.copy(part, false)))
    }

    /// An instance whose variables equal only themselves.
    pub fn skolemize(&mut self, scheme: Ty) -> Ty {
        self.copies.start();
        self.copy(scheme, true)
    }

    /// Replaces the generic variables, and shares the parts that have none.
    #[recursive]
    fn copy(&mut self, ty: Ty, rigid: bool) -> Ty {
        let ty = self.find(ty);
        self.steps += 1;
        if let Some(copy) = self.copies.get(ty) {
            return Ty(copy);
        }
        let mut changed = false;
        let mut part = |this: &mut Self, part: Ty| {
            let copy = this.copy(part, rigid);
            changed |= copy != this.find(part);
            copy
        };
        let node = match self.node(ty).clone() {
            Node::Var(Var { level: GENERIC, equality, kind }) => {
                let kind = match kind {
                    Kind::Rigid(_) if !rigid => Kind::Free,
                    Kind::Free if rigid => Kind::Rigid("'a".into()),
                    Kind::Flexible(fields, row) => {
                        Kind::Flexible(fields.iter().map(|(label, ty)| (label.clone(), part(self, *ty))).collect(), row)
                    }
                    kind => kind,
                };
                changed = true;
                Node::Var(Var { level: self.level, equality, kind })
            }
            Node::Con(name, args) if !args.is_empty() => {
                Node::Con(name, args.iter().map(|&ty| part(self, ty)).collect())
            }
            Node::Record(fields) => {
                Node::Record(fields.iter().map(|(label, ty)| (label.clone(), part(self, *ty))).collect())
            }
            Node::Arrow(from, to) => Node::Arrow(part(self, from), part(self, to)),
            _ => return ty,
        };
        let copy = if changed { self.add(node) } else { ty };
        self.copies.set(ty, copy.0);
        copy
    }

    /// Calls `visit` once on each node of a type, and notes whether the type is past the limit on size.
    fn each_node(&mut self, ty: Ty, visit: &mut impl FnMut(Ty, &mut Node)) {
        self.visits.start();
        self.too_large |= self.measure(ty, visit) as usize > limits::TYPE_SIZE;
    }

    #[recursive]
    fn measure(&mut self, ty: Ty, visit: &mut impl FnMut(Ty, &mut Node)) -> u32 {
        let ty = self.root(ty);
        self.steps += 1;
        if let Some(size) = self.visits.get(ty) {
            return size;
        }
        visit(ty, &mut self.nodes[ty.0 as usize]);
        let node = self.node(ty).clone();
        let mut add = |size: u32, part: Ty| size.saturating_add(self.measure(part, visit));
        let size = match node {
            Node::Con(_, args) => args.iter().copied().fold(1, add),
            Node::Record(fields) | Node::Var(Var { kind: Kind::Flexible(fields, _), .. }) => {
                fields.iter().map(|field| field.1).fold(1, add)
            }
            Node::Arrow(from, to) => [from, to].into_iter().fold(1, &mut add),
            Node::Var(_) | Node::Link(_) => 1,
        };
        self.visits.set(ty, size);
        size
    }

    /// Notes whether a type is past the limit on size.
    pub fn check_size(&mut self, ty: Ty) {
        self.each_node(ty, &mut |_, _| {});
    }

    /// Quantifies the variables that belong to the declaration just left, and tells whether there are any.
    pub fn generalize(&mut self, ty: Ty) -> bool {
        let (level, mut polymorphic) = (self.level, false);
        self.each_node(ty, &mut |_, node| match node {
            Node::Var(var) if var.level > level => {
                var.level = if matches!(var.kind, Kind::Overloaded(_)) { level } else { GENERIC };
                polymorphic |= var.level == GENERIC;
            }
            _ => {}
        });
        polymorphic
    }

    /// Keeps a type monomorphic. Gives a written type variable that this leaves without a scope.
    pub fn restrict(&mut self, ty: Ty) -> Option<Name> {
        self.lower(ty, self.level, None).1
    }

    /// Moves variables out to `level`. Tells whether `sought` occurs, and which rigid variable would leave its scope.
    fn lower(&mut self, ty: Ty, level: u32, sought: Option<Ty>) -> (bool, Option<Name>) {
        let (mut occurs, mut escapes) = (false, None);
        self.each_node(ty, &mut |at, node| {
            occurs |= Some(at) == sought;
            match node {
                Node::Var(Var { kind: Kind::Rigid(name), level: own, .. }) if *own > level => {
                    escapes = Some(name.clone());
                }
                Node::Var(var) => var.level = var.level.min(level),
                _ => {}
            }
        });
        (occurs, escapes)
    }

    /// Gives each overloaded variable of a type its default, and turns each free one into a type of its own.
    pub fn close(&mut self, ty: Ty) {
        self.each_node(ty, &mut |_, node| match node {
            Node::Var(Var { kind: Kind::Overloaded(scalars), .. }) => {
                *node = Node::Link(Types::builtin(scalars[0].scalar().tycon()));
            }
            Node::Var(Var { kind: kind @ Kind::Free, level: 0, .. }) => *kind = Kind::Rigid("_".into()),
            _ => {}
        });
    }

    /// Whether a later phrase could still say more of a type.
    pub fn is_open(&mut self, ty: Ty) -> bool {
        let mut open = false;
        self.each_node(ty, &mut |_, node| {
            open |= matches!(node, Node::Var(var) if var.level != GENERIC || matches!(var.kind, Kind::Flexible(..)));
        });
        open
    }

    /// One of the user's types that occurs in `ty` and is no older than `first`.
    pub fn declared_since(&mut self, ty: Ty, first: NameId) -> Option<Name> {
        let mut found = Vec::new();
        self.each_node(ty, &mut |_, node| found.extend(if let Node::Con(name, _) = *node { Some(name) } else { None }));
        let mut later = found.into_iter().filter(|&name| name >= first).map(|name| &self.names[name.0 as usize]);
        later.find(|name| !name.predefined).map(|name| name.name.clone())
    }

    /// The limit that inference has gone past, if any.
    pub fn exceeded(&self) -> Option<(&'static str, usize)> {
        if self.too_large {
            Some(("the size of a type", limits::TYPE_SIZE))
        } else if self.steps > limits::TYPE_STEPS {
            Some(("steps of type inference", limits::TYPE_STEPS))
        } else {
            (self.nodes.len() > limits::TYPE_NODES).then_some(("the total size of types", limits::TYPE_NODES))
        }
    }
}

fn sorted(mut fields: Vec<(Label, Ty)>) -> Fields {
    fields.sort_by(|a, b| a.0.cmp(&b.0));
    fields.into()
}

impl Node {
    pub fn rigid_name(self) -> Option<Name> {
        let Node::Var(Var { kind: Kind::Rigid(name), .. }) = self else { return None };
        Some(name)
    }
}
