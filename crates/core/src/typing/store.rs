//! Types under inference, and their unification.
//!
//! Effects and their flags are nodes like any other, so one unifier and one copier serve all three.

use std::ops::Range;
use std::rc::Rc;

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Label, Scalar, TyConId, builtin};

/// An inferred type. [`Typing::view`](super::Typing::view) opens it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(pub(super) u32);

/// A flag that is on.
pub(super) const SET: Ty = Ty(0);
/// The effect of a function that can never capture, or a flag that can never be on.
pub(super) const NEVER: Ty = Ty(1);
pub(super) const UNIT: Ty = Ty(2);

/// A built-in type without parameters, up to `bool`.
pub(super) fn scalar(tycon: TyConId) -> Ty {
    Ty(UNIT.0 + 1 + tycon.0)
}

/// The level of a variable that each use of its declaration replaces.
pub(super) const GENERIC: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    Con(TyConId),
    /// A type that a signature hides. It is only ever written, and never inferred.
    Abstract(TyConId),
    /// An index into the table of label sets.
    Record(u32),
    /// Argument, result and effect.
    Arrow,
    /// The seven parts of an [`Effect`](super::Effect).
    Effect,
    /// An answer type, and a flag: the context that gives this answer may capture.
    Answer,
    Set,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Any,
    Equality,
    Flag,
    /// One of the scalars in this bit set.
    Scalar(u8),
    /// A record that has at least the fields at this index.
    Fields(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Link(Ty),
    Var { level: u32, kind: Kind },
    Shape { head: Head, start: u32, len: u32 },
}

pub(super) struct Store {
    nodes: Vec<Node>,
    parts: Vec<Ty>,
    label_sets: Vec<Rc<[Label]>>,
    label_index: FxHashMap<Rc<[Label]>, u32>,
    tuple_heads: FxHashMap<usize, Head>,
    known_fields: Vec<Vec<(Label, Ty)>>,
    /// Whether each type constructor admits equality, given that its arguments do.
    pub(super) admits_equality: Vec<bool>,
    stamps: Vec<u32>,
    stamp: u32,
    /// Flags that unification has linked to something, for the constraints that wait on them.
    pub(super) linked_flags: Vec<Ty>,
    /// The tuples of an argument and its continuations, which translating a lower level has made.
    pub(super) with_continuations: FxHashSet<Ty>,
}

impl Store {
    pub(super) fn new() -> Store {
        let mut store = Store {
            nodes: Vec::new(),
            parts: Vec::new(),
            label_sets: Vec::new(),
            label_index: FxHashMap::default(),
            tuple_heads: FxHashMap::default(),
            known_fields: Vec::new(),
            admits_equality: Vec::new(),
            stamps: Vec::new(),
            stamp: 0,
            linked_flags: Vec::new(),
            with_continuations: FxHashSet::default(),
        };
        let constants = [store.shape(Head::Set, &[]), store.shape(Head::Never, &[]), store.tuple(&[])];
        debug_assert_eq!(constants, [SET, NEVER, UNIT]);
        (0..=builtin::BOOL.0).for_each(|tycon| _ = store.shape(Head::Con(TyConId(tycon)), &[]));
        store
    }

    fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        self.stamps.push(0);
        Ty(self.nodes.len() as u32 - 1)
    }

    pub(super) fn var(&mut self, level: u32, kind: Kind) -> Ty {
        self.add(Node::Var { level, kind })
    }

    pub(super) fn shape(&mut self, head: Head, parts: &[Ty]) -> Ty {
        let start = self.parts.len() as u32;
        self.parts.extend_from_slice(parts);
        self.add(Node::Shape { head, start, len: parts.len() as u32 })
    }

    pub(super) fn record_head(&mut self, labels: Rc<[Label]>) -> Head {
        Head::Record(*self.label_index.entry(labels.clone()).or_insert_with(|| {
            self.label_sets.push(labels);
            self.label_sets.len() as u32 - 1
        }))
    }

    pub(super) fn record(&mut self, mut fields: Vec<(Label, Ty)>) -> Ty {
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        let (labels, types): (Vec<Label>, Vec<Ty>) = fields.into_iter().unzip();
        let head = self.record_head(labels.into());
        self.shape(head, &types)
    }

    pub(super) fn tuple(&mut self, components: &[Ty]) -> Ty {
        let head = self.tuple_heads.get(&components.len()).copied().unwrap_or_else(|| {
            let head = self.record_head((0..components.len()).map(Label::position).collect());
            self.tuple_heads.insert(components.len(), head);
            head
        });
        self.shape(head, components)
    }

    pub(super) fn with_fields(&mut self, level: u32, fields: Vec<(Label, Ty)>) -> Ty {
        self.known_fields.push(fields);
        self.var(level, Kind::Fields(self.known_fields.len() as u32 - 1))
    }

    pub(super) fn labels(&self, index: u32) -> &Rc<[Label]> {
        &self.label_sets[index as usize]
    }

    pub(super) fn fields(&self, index: u32) -> &[(Label, Ty)] {
        &self.known_fields[index as usize]
    }

    pub(super) fn root(&self, mut ty: Ty) -> Ty {
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            ty = next;
        }
        ty
    }

    /// [`Store::root`], shortening the path on the way.
    pub(super) fn find(&mut self, mut ty: Ty) -> Ty {
        let root = self.root(ty);
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            self.link(ty, root);
            ty = next;
        }
        root
    }

    pub(super) fn shorten_paths(&mut self) {
        for index in 0..self.nodes.len() as u32 {
            self.find(Ty(index));
        }
    }

    pub(super) fn link(&mut self, from: Ty, to: Ty) {
        self.nodes[from.0 as usize] = Node::Link(to);
    }

    pub(super) fn node(&self, ty: Ty) -> Node {
        self.nodes[self.root(ty).0 as usize]
    }

    pub(super) fn head(&self, ty: Ty) -> Option<Head> {
        match self.node(ty) {
            Node::Shape { head, .. } => Some(head),
            _ => None,
        }
    }

    fn span_of_parts(&self, ty: Ty) -> Range<usize> {
        match self.node(ty) {
            Node::Shape { start, len, .. } => start as usize..(start + len) as usize,
            _ => 0..0,
        }
    }

    pub(super) fn parts(&self, ty: Ty) -> &[Ty] {
        &self.parts[self.span_of_parts(ty)]
    }

    /// The parts of `ty`, if it has this head.
    pub(super) fn open<const N: usize>(&self, ty: Ty, head: Head) -> Option<[Ty; N]> {
        self.parts(ty).try_into().ok().filter(|_| self.head(ty) == Some(head))
    }

    pub(super) fn level(&self, ty: Ty) -> Option<u32> {
        match self.node(ty) {
            Node::Var { level, .. } => Some(level),
            _ => None,
        }
    }

    pub(super) fn kind(&self, ty: Ty) -> Option<Kind> {
        match self.node(ty) {
            Node::Var { kind, .. } => Some(kind),
            _ => None,
        }
    }

    pub(super) fn set_level(&mut self, var: Ty, new: u32) {
        if let Node::Var { level, .. } = &mut self.nodes[var.0 as usize] {
            *level = new;
        }
    }

    /// Begins a walk: [`Store::collect`] meets each node once until the next call.
    pub(super) fn start_walk(&mut self) {
        self.stamp += 1;
    }

    pub(super) fn was_met(&self, ty: Ty) -> bool {
        self.stamps[self.root(ty).0 as usize] == self.stamp
    }

    /// Adds the variables of `ty` that this walk has not met.
    #[recursive]
    pub(super) fn collect(&mut self, ty: Ty, variables: &mut Vec<Ty>) {
        let ty = self.find(ty);
        if std::mem::replace(&mut self.stamps[ty.0 as usize], self.stamp) == self.stamp {
            return;
        }
        if let Node::Var { kind, .. } = self.node(ty) {
            variables.push(ty);
            if let Kind::Fields(index) = kind {
                self.fields(index).to_vec().into_iter().for_each(|(_, field)| self.collect(field, variables));
            }
        }
        for index in self.span_of_parts(ty) {
            self.collect(self.parts[index], variables);
        }
    }

    pub(super) fn variables(&mut self, types: impl IntoIterator<Item = Ty>) -> Vec<Ty> {
        let mut variables = Vec::new();
        self.start_walk();
        types.into_iter().for_each(|ty| self.collect(ty, &mut variables));
        variables
    }

    /// Ties the variables of `ty` to the scope of `level`. Returns false if `forbidden` is one of them.
    pub(super) fn lower(&mut self, ty: Ty, level: u32, forbidden: Option<Ty>) -> bool {
        let variables = self.variables([ty]);
        for &var in &variables {
            if self.level(var) > Some(level) {
                self.set_level(var, level);
            }
        }
        forbidden.is_none_or(|var| !variables.contains(&var))
    }

    /// A copy of `ty` with fresh variables for its generic ones. `copies` remembers what stands for what.
    #[recursive]
    pub(super) fn copy(&mut self, ty: Ty, level: u32, copies: &mut FxHashMap<Ty, Ty>) -> Ty {
        let ty = self.find(ty);
        let node = self.node(ty);
        if matches!(node, Node::Shape { len: 0, .. }) {
            return ty;
        }
        if let Some(&copy) = copies.get(&ty) {
            return copy;
        }
        if self.level(ty).is_some_and(|level| level != GENERIC) {
            return ty;
        }
        let copy = match node {
            Node::Var { kind, .. } => self.var(level, kind),
            Node::Shape { head, .. } => {
                let parts: Vec<Ty> =
                    self.span_of_parts(ty).map(|index| self.copy(self.parts[index], level, copies)).collect();
                let unchanged = parts.iter().zip(self.parts(ty)).all(|(&new, &old)| new == self.root(old));
                if unchanged { ty } else { self.shape(head, &parts) }
            }
            Node::Link(_) => ty,
        };
        self.inherit(ty, copy);
        copies.insert(ty, copy);
        copy
    }

    /// Notes that `to` has continuations if `from` has.
    pub(super) fn inherit(&mut self, from: Ty, to: Ty) {
        if self.with_continuations.contains(&from) {
            self.with_continuations.insert(to);
        }
    }

    /// Whether two types are already the same. With `hopeful`, a variable matches anything.
    #[recursive]
    pub(super) fn agree(&self, a: Ty, b: Ty, hopeful: bool) -> bool {
        self.root(a) == self.root(b)
            || match (self.head(a), self.head(b)) {
                (Some(first), Some(second)) => {
                    first == second && self.parts(a).iter().zip(self.parts(b)).all(|(&a, &b)| self.agree(a, b, hopeful))
                }
                _ => hopeful,
            }
    }

    /// Whether each pair could be made equal, all at once. Nothing changes.
    pub(super) fn can_unify(&mut self, pairs: &[[Ty; 2]]) -> bool {
        let variables = self.variables(pairs.iter().flatten().copied());
        let mut copies = FxHashMap::default();
        for var in variables {
            // A flexible record is left out, since its fields are shared.
            let kind = self.kind(var).filter(|kind| !matches!(kind, Kind::Fields(_)));
            copies.insert(var, self.var(0, kind.unwrap_or(Kind::Any)));
        }
        let pairs: Vec<[Ty; 2]> = pairs.iter().map(|pair| pair.map(|ty| self.copy(ty, 0, &mut copies))).collect();
        let linked = self.linked_flags.len();
        let fits = pairs.into_iter().all(|[a, b]| self.unify(a, b));
        self.linked_flags.truncate(linked);
        fits
    }

    /// Makes two types equal as far as it can, and says whether it could.
    #[recursive]
    pub(super) fn unify(&mut self, a: Ty, b: Ty) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return true;
        }
        match (self.node(a), self.node(b)) {
            (Node::Var { .. }, Node::Var { kind: Kind::Any, .. }) => self.bind(b, a),
            (Node::Var { .. }, _) => self.bind(a, b),
            (_, Node::Var { .. }) => self.bind(b, a),
            _ if self.head(a) != self.head(b) => false,
            _ => {
                let pairs = self.span_of_parts(a).zip(self.span_of_parts(b));
                let failures = pairs.filter(|&(i, j)| !self.unify(self.parts[i], self.parts[j])).count();
                // Sharing keeps unification linear on types that are small only as graphs.
                if failures == 0 && !self.parts(a).is_empty() && self.root(a) != self.root(b) {
                    self.inherit(self.root(a), self.root(b));
                    self.link(self.root(a), self.root(b));
                }
                failures == 0
            }
        }
    }

    fn bind(&mut self, var: Ty, ty: Ty) -> bool {
        let Node::Var { level, kind } = self.node(var) else { return false };
        let fits = match self.node(ty) {
            Node::Shape { len: 0, .. } => true,
            Node::Var { level: other, kind: Kind::Any | Kind::Flag } => {
                self.set_level(ty, level.min(other));
                true
            }
            _ => self.lower(ty, level, Some(var)),
        };
        if !fits || !self.demand(ty, kind) {
            return false;
        }
        if kind == Kind::Flag {
            self.linked_flags.push(var);
        }
        self.link(var, ty);
        true
    }

    /// Makes `ty` a type of this kind.
    fn demand(&mut self, ty: Ty, wanted: Kind) -> bool {
        let ty = self.find(ty);
        let (level, kind) = match (wanted, self.node(ty)) {
            (Kind::Any | Kind::Flag, _) => return true,
            (_, Node::Var { level, kind }) => (level, kind),
            (_, Node::Shape { head, .. }) => return self.demand_of_shape(ty, head, wanted),
            (_, Node::Link(_)) => return false,
        };
        let merged = match (wanted, kind) {
            (_, Kind::Any) | (Kind::Equality | Kind::Fields(_), Kind::Equality) => wanted,
            (Kind::Equality, Kind::Fields(_)) => kind,
            (Kind::Equality, Kind::Scalar(set)) | (Kind::Scalar(set), Kind::Equality) => {
                Kind::Scalar(set & !scalar_set(&[Scalar::Real]))
            }
            (Kind::Scalar(first), Kind::Scalar(second)) if first & second != 0 => Kind::Scalar(first & second),
            (Kind::Fields(first), Kind::Fields(second)) => {
                for (label, field) in self.fields(first).to_vec() {
                    match self.fields(second).iter().find(|known| known.0 == label).map(|known| known.1) {
                        Some(known) if !self.unify(field, known) => return false,
                        Some(_) => {}
                        None => self.known_fields[second as usize].push((label, field)),
                    }
                }
                kind
            }
            _ => return false,
        };
        self.nodes[ty.0 as usize] = Node::Var { level, kind: merged };
        !matches!(merged, Kind::Fields(_)) || self.lower(ty, level, None)
    }

    #[recursive]
    fn demand_of_shape(&mut self, ty: Ty, head: Head, wanted: Kind) -> bool {
        match (wanted, head) {
            (Kind::Equality, Head::Con(builtin::REF_TYPE | builtin::ARRAY)) => true,
            (Kind::Equality, Head::Con(tycon)) if !self.admits_equality[tycon.index()] => false,
            (Kind::Equality, Head::Con(_) | Head::Record(_)) => {
                self.span_of_parts(ty).all(|index| self.demand(self.parts[index], wanted))
            }
            (Kind::Scalar(set), Head::Con(tycon)) => Scalar::of(tycon).is_some_and(|s| set & scalar_set(&[s]) != 0),
            (Kind::Fields(known), Head::Record(labels)) => {
                self.fields(known).to_vec().into_iter().all(|(label, field)| {
                    let position = self.labels(labels).binary_search(&label);
                    position.is_ok_and(|position| self.unify(field, self.parts(ty)[position]))
                })
            }
            _ => false,
        }
    }
}

pub(super) fn scalar_set(scalars: &[Scalar]) -> u8 {
    scalars.iter().fold(0, |set, &scalar| set | 1 << scalar as u8)
}
