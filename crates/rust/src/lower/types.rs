//! Types with no variables, and how their values are represented.

use std::rc::Rc;

use dyncps_core::typing::{self, TyVar, View};
use dyncps_core::{ConId, Scalar, TyConId, builtin};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lower;
use crate::ir::{Container, Tag, Ty, Type, TypeKind};
use crate::names::camel_case;

/// A record of more variables than this is one pointer, since nested records can be exponentially wide.
const WIDEST_RECORD: usize = 32;
const LONGEST_NAME: usize = 24;

/// A source type with no variables. Equal types have equal numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mono(u32);

/// Labels are left out: they make no difference to representation.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Head {
    Con(TyConId),
    Record,
    Arrow,
}

struct Entry {
    parts: Rc<[Mono]>,
    leaves: Rc<[Ty]>,
    /// The one variant of a record that is too wide to spread.
    packed: Option<Tag>,
}

#[derive(Default)]
pub struct Types {
    entries: Vec<Entry>,
    numbers: FxHashMap<(Head, Rc<[Mono]>), Mono>,
    tags: FxHashMap<(Mono, ConId), Tag>,
    /// What the type variables of the functions being copied stand for. Any other is `unit`.
    substitution: FxHashMap<TyVar, Mono>,
    /// Holds for the current substitution only.
    cache: FxHashMap<typing::Ty, Mono>,
}

impl Lower<'_> {
    #[recursive]
    pub(super) fn mono(&mut self, ty: typing::Ty) -> Mono {
        if let Some(&mono) = self.types.cache.get(&ty) {
            return mono;
        }
        let (head, parts) = match self.typing.view(ty) {
            View::Var(var) => match self.types.substitution.get(&var) {
                Some(&mono) => return mono,
                None => (Head::Record, Vec::new()),
            },
            View::Con(tycon, args) => (Head::Con(tycon), args.to_vec()),
            View::Record(_, fields) => (Head::Record, fields.to_vec()),
            View::Arrow(from, to) => (Head::Arrow, vec![from, to]),
        };
        let parts = parts.into_iter().map(|part| self.mono(part)).collect();
        let mono = self.intern(head, parts);
        self.types.cache.insert(ty, mono);
        mono
    }

    pub(super) fn applied(&mut self, tycon: TyConId, argument: Mono) -> Mono {
        self.intern(Head::Con(tycon), Rc::new([argument]))
    }

    fn intern(&mut self, head: Head, parts: Rc<[Mono]>) -> Mono {
        let key = (head, parts);
        if let Some(&mono) = self.types.numbers.get(&key) {
            return mono;
        }
        let mut leaves: Vec<Ty> = key.1.iter().flat_map(|&part| self.leaves(part).to_vec()).collect();
        let mut packed = None;
        match key.0 {
            Head::Arrow => leaves = vec![Ty::FUNCTION],
            Head::Con(tycon) => leaves = vec![self.represent(tycon, leaves)],
            Head::Record if leaves.len() > WIDEST_RECORD => {
                let ty = self.out.add_type(Type { name: "Record".into(), kind: TypeKind::Data(Vec::new()) });
                packed = Some(self.out.declare_variant("Fields".into(), ty, leaves));
                leaves = vec![ty];
            }
            Head::Record => {}
        }
        let mono = Mono(self.types.entries.len() as u32);
        self.types.entries.push(Entry { parts: key.1.clone(), leaves: leaves.into(), packed });
        self.types.numbers.insert(key, mono);
        mono
    }

    fn represent(&mut self, tycon: TyConId, arguments: Vec<Ty>) -> Ty {
        let mut name: String = arguments.iter().map(|&ty| &*self.out[ty].name).collect();
        if name.len() > LONGEST_NAME {
            name.clear();
        }
        name += &camel_case(&self.symbols[tycon].name);
        let kind = match (tycon, Scalar::of(tycon)) {
            (_, Some(scalar)) => return Ty::scalar(scalar),
            (builtin::BOOL, _) => return Ty::BOOL,
            (builtin::EXN, _) => return Ty::EXN,
            // A `unit ref` is nothing but its identity.
            (builtin::REF_TYPE, _) if arguments.is_empty() => return Ty::scalar(Scalar::Int),
            (builtin::REF_TYPE, _) => TypeKind::Container(Container::Ref, arguments),
            (builtin::ARRAY, _) => TypeKind::Container(Container::Array, arguments),
            (builtin::VECTOR, _) => TypeKind::Container(Container::Vector, arguments),
            _ => TypeKind::Data(Vec::new()),
        };
        self.out.add_type(Type { name, kind })
    }

    /// A type's arguments, a record's fields, or an arrow's two sides.
    pub(super) fn parts(&self, mono: Mono) -> Rc<[Mono]> {
        self.types.entries[mono.0 as usize].parts.clone()
    }

    /// The types of the variables that hold a value of this type.
    pub(super) fn leaves(&self, mono: Mono) -> Rc<[Ty]> {
        self.types.entries[mono.0 as usize].leaves.clone()
    }

    pub(super) fn packed(&self, record: Mono) -> Option<Tag> {
        self.types.entries[record.0 as usize].packed
    }

    /// The variant for a constructor of the datatype `data`, declared at its first mention.
    pub(super) fn tag(&mut self, data: Mono, con: ConId, fields: &[Ty]) -> Tag {
        let name = match con {
            builtin::FALSE => return Tag::FALSE,
            builtin::TRUE => return Tag::TRUE,
            builtin::CONS => "Cons".into(),
            _ => self.symbols[con].name.clone(),
        };
        let ty = self.leaves(data)[0];
        *self.types.tags.entry((data, con)).or_insert_with(|| self.out.declare_variant(name, ty, fields.to_vec()))
    }

    /// `nil` and `::`. The fields of `::` are always spread: the element's, then the rest of the list.
    pub(super) fn list_tags(&mut self, list: Mono) -> (Tag, Tag) {
        let fields = [self.leaves(self.parts(list)[0]), self.leaves(list)].concat();
        (self.tag(list, builtin::NIL, &[]), self.tag(list, builtin::CONS, &fields))
    }

    /// Runs `body` with the variables of `scheme` standing for the matching parts of `instance`.
    pub(super) fn at_instance(&mut self, scheme: typing::Ty, instance: Mono, body: impl FnOnce(&mut Self)) {
        let mut bound = Vec::new();
        for (var, mono) in self.open_variables(scheme, Some(instance)) {
            self.types.substitution.extend(mono.map(|mono| (var, mono)));
            bound.push(var);
        }
        if bound.is_empty() {
            return body(self);
        }
        let outer = std::mem::take(&mut self.types.cache);
        body(self);
        self.types.cache = outer;
        for var in bound {
            self.types.substitution.remove(&var);
        }
    }

    pub(super) fn is_polymorphic(&self, ty: typing::Ty) -> bool {
        !self.open_variables(ty, None).is_empty()
    }

    /// The generic variables of `scheme` that stand for nothing yet, each with its part of `instance`.
    fn open_variables(&self, scheme: typing::Ty, instance: Option<Mono>) -> Vec<(TyVar, Option<Mono>)> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![(scheme, instance)]);
        while let Some((ty, mono)) = pending.pop() {
            if !seen.insert(ty) {
                continue;
            }
            let part = |(index, &ty): (usize, &typing::Ty)| (ty, mono.map(|mono| self.parts(mono)[index]));
            match self.typing.view(ty) {
                View::Var(var) if self.typing.is_generic(var) && !self.types.substitution.contains_key(&var) => {
                    found.push((var, mono));
                }
                View::Var(_) => {}
                View::Con(_, parts) | View::Record(_, parts) => pending.extend(parts.iter().enumerate().map(part)),
                View::Arrow(from, to) => pending.extend([from, to].iter().enumerate().map(part)),
            }
        }
        found
    }
}
