//! What names stand for, and which are in scope.

use std::ops::Range;
use std::rc::Rc;

use dyncps_core::{ConId, Name, Operator, Prim, Span, TyConId, VarId};
use dyncps_syntax::ast;
use rustc_hash::FxHashMap;

use crate::basis::{ChunkId, ModuleId};
use crate::types::{Ty, TypeFunction};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Space {
    Structure,
    Type,
    Value,
    Signature,
    Functor,
}

impl Space {
    pub fn noun(self) -> &'static str {
        ["structure", "type", "value", "signature", "functor"][self as usize]
    }
}

pub type Key = (Space, Name);

#[derive(Clone)]
pub enum Item {
    Value(Value),
    Type(Rc<TypeDef>),
    Structure(Rc<Env>),
    Signature(Closure<ast::Signature>),
    Functor(Closure<ast::Functor>),
    /// A declaration of the Basis that may not have been elaborated yet.
    Deferred(ChunkId),
    DeferredStructure(ModuleId),
}

#[derive(Clone, Copy)]
pub struct Value {
    pub ty: Ty,
    /// Whether `ty` may have generic variables.
    pub polymorphic: bool,
    pub referent: Referent,
    pub status: Status,
    pub span: Span,
}

/// What a use of a value becomes in Core.
#[derive(Clone, Copy)]
pub enum Referent {
    Var(VarId),
    Con(ConId),
    Prim(Prim),
    Operator(Operator),
    /// Only specified. Code that uses it is checked and then thrown away.
    Specified,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Variable,
    Constructor,
    Exception,
}

#[derive(Clone)]
pub struct TypeDef {
    pub function: TypeFunction,
    /// How annotations spell it in Core, where nothing is abstract. `unit` and specified types have no name there.
    pub core: Option<TyConId>,
    pub constructors: Vec<(Name, Value)>,
    pub span: Span,
}

/// A signature or functor. Each use elaborates its text again, in the scope of its declaration.
pub struct Closure<T> {
    pub syntax: Rc<T>,
    pub place: Place,
}

impl<T> Clone for Closure<T> {
    fn clone(&self) -> Self {
        Closure { syntax: self.syntax.clone(), place: self.place }
    }
}

/// A point at top level, from which earlier declarations are seen.
#[derive(Clone, Copy)]
pub struct Place {
    pub mark: usize,
    pub basis: Option<ModuleId>,
}

/// The components of a structure, or the specifications of a signature.
#[derive(Clone, Default)]
pub struct Env {
    pub items: FxHashMap<Key, Item>,
    /// Tells one of the program's structures from the others. A second name for it has the same.
    pub stamp: Option<u32>,
    /// The path of a structure of the Basis.
    pub basis_path: Option<&'static str>,
    /// It stands in for a module that has an error, so a missing component is no news.
    pub is_broken: bool,
}

impl FromIterator<(Key, Item)> for Env {
    fn from_iter<I: IntoIterator<Item = (Key, Item)>>(items: I) -> Env {
        Env { items: items.into_iter().collect(), stamp: None, basis_path: None, is_broken: false }
    }
}

impl Drop for Env {
    fn drop(&mut self) {
        dyncps_stack::drop_if_low(&mut self.items, FxHashMap::default);
    }
}

impl Env {
    pub fn broken() -> Env {
        Env { items: FxHashMap::default(), stamp: None, basis_path: None, is_broken: true }
    }

    pub fn get(&self, space: Space, name: &Name) -> Option<&Item> {
        self.items.get(&(space, name.clone()))
    }

    /// Structures, then types, then values, each in alphabetical order.
    pub fn sorted(&self) -> Vec<(&Key, &Item)> {
        let mut items: Vec<_> = self.items.iter().collect();
        items.sort_unstable_by_key(|item| item.0);
        items
    }
}

struct Entry {
    key: Key,
    item: Item,
    shadows: Option<usize>,
}

/// A stack of bindings, indexed by name.
#[derive(Default)]
pub struct Scope {
    entries: Vec<Entry>,
    latest: FxHashMap<Key, usize>,
    /// While a closure is elaborated, the entries made since its declaration.
    pub hidden: Range<usize>,
}

impl Scope {
    pub fn mark(&self) -> usize {
        self.entries.len()
    }

    pub fn bind(&mut self, space: Space, name: &Name, item: Item) {
        let key = (space, name.clone());
        let shadows = self.latest.insert(key.clone(), self.entries.len());
        self.entries.push(Entry { key, item, shadows });
    }

    pub fn bind_all(&mut self, items: impl IntoIterator<Item = (Key, Item)>) {
        items.into_iter().for_each(|((space, name), item)| self.bind(space, &name, item));
    }

    pub fn get(&self, key: &Key) -> Option<&Item> {
        self.position(key).map(|index| &self.entries[index].item)
    }

    pub fn is_bound_since(&self, mark: usize, key: &Key) -> bool {
        self.position(key).is_some_and(|index| index >= mark)
    }

    fn position(&self, key: &Key) -> Option<usize> {
        let mut index = *self.latest.get(key)?;
        while self.hidden.contains(&index) {
            index = self.entries[index].shadows?;
        }
        Some(index)
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.latest.keys().filter(|key| self.position(key).is_some())
    }

    pub fn since(&self, mark: usize) -> impl Iterator<Item = (&Key, &Item)> {
        self.entries[mark..].iter().map(|entry| (&entry.key, &entry.item))
    }

    pub fn drop_since(&mut self, mark: usize) {
        while self.entries.len() > mark {
            self.pop();
        }
    }

    /// Ends the scope of the bindings since `mark`, and gives them in order.
    pub fn take_since(&mut self, mark: usize) -> Vec<(Key, Item)> {
        let mut taken: Vec<_> = (mark..self.entries.len()).filter_map(|_| self.pop()).collect();
        taken.reverse();
        taken
    }

    fn pop(&mut self) -> Option<(Key, Item)> {
        let Entry { key, item, shadows } = self.entries.pop()?;
        match shadows {
            Some(index) => self.latest.insert(key.clone(), index),
            None => self.latest.remove(&key),
        };
        Some((key, item))
    }
}
