//! SML's scoping rules, played over Core's identifiers to find the ones that cannot keep their names.
//!
//! Each name has a stack of the identifiers that bear it. A use that finds another identifier on top is a clash, and
//! one of the two is marked for renaming and leaves the stack, so the work is linear.

use dyncps_core::{ConId, Name, NodeId, Symbols, TyConId, VarId};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Id {
    Var(VarId),
    Con(ConId),
    Type(TyConId),
    /// Its declaration.
    Structure(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    Type,
    Structure,
}

impl Id {
    pub fn host(self, symbols: &Symbols) -> Option<&Name> {
        match self {
            Id::Var(var) => symbols[var].host.as_ref(),
            Id::Con(con) => symbols[con].host.as_ref(),
            Id::Type(tycon) => symbols[tycon].host.as_ref(),
            Id::Structure(_) => None,
        }
    }

    pub fn namespace(self) -> Namespace {
        match self {
            Id::Var(_) | Id::Con(_) => Namespace::Value,
            Id::Type(_) => Namespace::Type,
            Id::Structure(_) => Namespace::Structure,
        }
    }
}

/// In a clash, the lesser gives way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Generated,
    Library,
    User,
}

/// Where an identifier can be seen from the point that the walk has reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Place {
    InScope,
    /// Through the name of this structure.
    Member(u32),
    /// Nowhere, because of this `local`.
    Hidden(NodeId),
    Gone,
}

/// A long program has millions, so its numbers are short.
pub struct Binder {
    pub id: Id,
    pub name: Name,
    pub rank: Rank,
    /// The top-level declaration that it is part of.
    pub unit: u32,
    /// Whether it is bound outside every expression.
    pub is_global: bool,
    pub renamed: bool,
    /// It is in scope for the binders before this one.
    pub end: u32,
    /// The structure that declares it.
    pub home: Option<u32>,
    place: Place,
    /// The stack of its name in that place.
    stack: u32,
}

/// Why a use cannot reach its binder.
pub enum Unreachable {
    HiddenByLocal(NodeId),
    OutOfScope,
}

/// The number of each identifier's binder. Variables are by far the most, and are looked up by position.
#[derive(Default)]
pub struct Numbers {
    variables: Vec<Option<u32>>,
    others: FxHashMap<Id, usize>,
}

impl Numbers {
    pub fn get(&self, id: Id) -> Option<usize> {
        match id {
            Id::Var(var) => Some((*self.variables.get(var.index())?)? as usize),
            _ => self.others.get(&id).copied(),
        }
    }

    fn insert(&mut self, id: Id, number: usize) {
        let Id::Var(var) = id else { return self.others.extend([(id, number)]) };
        self.variables[var.index()] = Some(number as u32);
    }
}

/// What the printer needs of the [`Scopes`].
#[derive(Default)]
pub struct Spellings {
    pub binders: Vec<Spelling>,
    pub numbers: Numbers,
}

pub struct Spelling {
    pub name: Name,
    pub home: Option<u32>,
}

/// Binders are numbered in the order in which they come into scope.
#[derive(Default)]
pub struct Scopes {
    pub binders: Vec<Binder>,
    pub numbers: Numbers,
    stacks: Vec<Vec<usize>>,
    stack_numbers: FxHashMap<(Place, Namespace, Name), usize>,
    in_scope: Vec<usize>,
}

impl Scopes {
    pub fn finished(self) -> Spellings {
        let spelt = |Binder { name, home, .. }| Spelling { name, home };
        let mut binders: Vec<Spelling> = self.binders.into_iter().map(spelt).collect();
        binders.shrink_to_fit();
        Spellings { binders, numbers: self.numbers }
    }

    /// For a program that binds about so many variables.
    pub fn with_capacity(variables: usize) -> Scopes {
        let numbers = Numbers { variables: vec![None; variables], others: FxHashMap::default() };
        Scopes { binders: Vec::with_capacity(variables), numbers, ..Scopes::default() }
    }

    /// `together` is the first of the binders, bound at once, whose names must differ from this one's.
    pub fn bind(&mut self, id: Id, name: &Name, rank: Rank, unit: usize, is_global: bool, together: usize) {
        let (number, name, place) = (self.binders.len(), name.clone(), Place::InScope);
        let stack = self.stack(place, id.namespace(), &name);
        self.binders.push(Binder {
            id,
            name,
            rank,
            unit: unit as u32,
            is_global,
            renamed: false,
            end: u32::MAX,
            home: None,
            place,
            stack: stack as u32,
        });
        self.numbers.insert(id, number);
        self.in_scope.push(number);
        // A variable cannot hide a constructor: the pattern would match it instead.
        while !self.binders[number].renamed
            && let Some(rival) = self.visible(place, stack)
            && (rival >= together || matches!((id, self.binders[rival].id), (Id::Var(_), Id::Con(_))))
        {
            self.settle(rival, number);
        }
        self.stacks[stack].push(number);
    }

    fn stack(&mut self, place: Place, namespace: Namespace, name: &Name) -> usize {
        *self.stack_numbers.entry((place, namespace, name.clone())).or_insert_with(|| {
            self.stacks.push(Vec::new());
            self.stacks.len() - 1
        })
    }

    pub fn stack_in_scope(&mut self, namespace: Namespace, name: &Name) -> usize {
        self.stack(Place::InScope, namespace, name)
    }

    pub fn is_vacant(&self, stack: usize) -> bool {
        self.stacks[stack].is_empty()
    }

    pub fn mark(&self) -> usize {
        self.in_scope.len()
    }

    pub fn leave(&mut self, mark: usize) {
        let end = self.binders.len() as u32;
        for number in self.in_scope.drain(mark..) {
            self.binders[number].place = Place::Gone;
            self.binders[number].end = end;
        }
    }

    /// Ends the scope of what was bound between two marks, in the first part of a `local`.
    pub fn hide(&mut self, marks: std::ops::Range<usize>, local: NodeId) {
        for number in self.in_scope.drain(marks) {
            self.binders[number].place = Place::Hidden(local);
        }
    }

    /// Makes what was bound since `mark` the members of the structure that is bound next.
    pub fn export(&mut self, mark: usize) {
        let structure = self.binders.len() as u32;
        for number in self.in_scope.split_off(mark) {
            let Binder { id, ref name, .. } = self.binders[number];
            let stack = self.stack(Place::Member(structure), id.namespace(), &name.clone());
            let binder = &mut self.binders[number];
            (binder.place, binder.home, binder.stack) = (Place::Member(structure), Some(structure), stack as u32);
            self.stacks[stack].push(number);
        }
    }

    /// Renames whatever stands between this point and the binder of `id`.
    #[recursive]
    pub fn reach(&mut self, id: Id) -> Result<(), Unreachable> {
        let number = self.numbers.get(id).ok_or(Unreachable::OutOfScope)?;
        let Binder { place, stack, .. } = self.binders[number];
        match place {
            Place::InScope => {}
            Place::Member(structure) => self.reach(self.binders[structure as usize].id)?,
            Place::Hidden(local) => return Err(Unreachable::HiddenByLocal(local)),
            Place::Gone => return Err(Unreachable::OutOfScope),
        }
        while !self.binders[number].renamed
            && let Some(rival) = self.visible(place, stack as usize).filter(|&top| top != number)
        {
            self.settle(number, rival);
        }
        Ok(())
    }

    /// Whether the program's own declarations hide the host's of this name.
    pub fn hides_host(&mut self, namespace: Namespace, name: &Name) -> Option<Rank> {
        let stack = self.stack_in_scope(namespace, name);
        self.visible(Place::InScope, stack).map(|number| self.binders[number].rank)
    }

    /// Renames whatever hides the host's declaration of this name.
    pub fn uncover_host(&mut self, namespace: Namespace, name: &Name) {
        let stack = self.stack_in_scope(namespace, name);
        while let Some(number) = self.visible(Place::InScope, stack) {
            self.binders[number].renamed = true;
        }
    }

    fn settle(&mut self, outer: usize, inner: usize) {
        let loser = if self.binders[outer].rank < self.binders[inner].rank { outer } else { inner };
        self.binders[loser].renamed = true;
    }

    fn visible(&mut self, place: Place, stack: usize) -> Option<usize> {
        let stack = &mut self.stacks[stack];
        while stack.pop_if(|top| self.binders[*top].renamed || self.binders[*top].place != place).is_some() {}
        stack.last().copied()
    }
}
