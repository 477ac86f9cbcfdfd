//! The Basis. It is written in SML, in `basis/`, and a declaration is parsed only when a program reaches it.
//!
//! `val name = primitive` stands for the [`Prim`], operator or type that has the declaration's path as its name. A
//! higher-order function uses only public names, and keeps no state across a call of its argument: emitted SML carries its CPS copy, and a
//! continuation may resume it many times.

mod builtins;
mod files;
mod index;
mod listing;
mod unsupported;

use std::rc::Rc;

pub use builtins::operator;
use dyncps_core::{Dec, DecKind, Name, Operator, Overloaded, Prim, Span, Symbols, VarId};
use files::{FILES, HIDDEN, OPTIONAL};
use index::{Chunk, Section};
pub use listing::{BasisItem, BasisStructure, basis_listing};
pub use unsupported::unsupported;

use crate::elaborator::{Context, Elaborator};
use crate::env::{Env, Item, Key, Place, Referent, Space};
use crate::types::Types;

/// An index into [`FILES`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ModuleId(usize);

#[derive(Clone, Copy)]
pub struct ChunkId(ModuleId, usize);

const TOP: ModuleId = ModuleId(0);

pub struct Basis {
    builtins: Env,
    /// Those that have been indexed.
    modules: Vec<Option<Module>>,
    /// `Unsafe.cast`, once it has been read.
    cast: Option<VarId>,
}

struct Module {
    public: Rc<Env>,
    private: Env,
    chunks: Vec<(Rc<Chunk>, State)>,
}

enum State {
    Unread,
    Reading,
    Read(Env),
}

impl Basis {
    pub fn new(symbols: &Symbols, types: &mut Types) -> Basis {
        let builtins = builtins::top_level(symbols, types).into_iter().collect();
        let mut basis = Basis { builtins, modules: FILES.iter().map(|_| None).collect(), cast: None };
        basis.module(TOP);
        basis
    }

    fn module(&mut self, id: ModuleId) -> &mut Module {
        self.modules[id.0].get_or_insert_with(|| {
            let (path, text) = FILES[id.0];
            let chunks = index::chunks(text);
            let (mut public, mut private) = (Env::default(), Env::default());
            public.basis_path = Some(path);
            for (at, chunk) in chunks.iter().enumerate() {
                for &(space, name) in &chunk.names {
                    let env = if chunk.is_public(space) { &mut public } else { &mut private };
                    env.items.insert((space, name.into()), Item::Deferred(ChunkId(id, at)));
                }
            }
            for (at, (inner, _)) in FILES.iter().enumerate().skip(1) {
                let (parent, name) = inner.rsplit_once('.').unwrap_or(("", inner));
                if parent == path && !HIDDEN.contains(inner) {
                    public.items.insert((Space::Structure, name.into()), Item::DeferredStructure(ModuleId(at)));
                }
            }
            let chunks = chunks.into_iter().map(|chunk| (Rc::new(chunk), State::Unread)).collect();
            Module { public: Rc::new(public), private, chunks }
        })
    }

    fn chunk(&self, ChunkId(module, at): ChunkId) -> &(Rc<Chunk>, State) {
        &self.modules[module.0].as_ref().expect("a chunk comes from an indexed file").chunks[at]
    }

    /// What an unqualified name stands for in a file of the Basis, or else in a program. A declaration does not see
    /// itself, so `val size = size` in `String` means the one at top level.
    pub fn get(&self, from: Option<ModuleId>, key: &Key) -> Option<&Item> {
        let is_overloaded = || Overloaded::ALL.iter().any(|operator| operator.name() == &*key.1);
        let own = from.filter(|_| !is_overloaded()).and_then(|module| self.modules[module.0].as_ref());
        let top = self.modules[TOP.0].as_ref().map(|top| &*top.public);
        let envs = [own.map(|own| &own.private), own.map(|own| &*own.public), top, Some(&self.builtins)];
        let is_ready =
            |item: &&Item| !matches!(item, Item::Deferred(id) if matches!(self.chunk(*id).1, State::Reading));
        envs.into_iter().flatten().filter_map(|env| env.items.get(key)).find(is_ready)
    }

    /// What a structure keeps from programs.
    pub fn private(&self, structure: &Env, key: &Key) -> Option<&Item> {
        self.modules[module_named(structure.basis_path?)?.0].as_ref()?.private.items.get(key)
    }

    pub fn top_keys(&self) -> impl Iterator<Item = &Key> {
        self.modules[TOP.0].iter().flat_map(|top| top.public.items.keys()).chain(self.builtins.items.keys())
    }

    pub fn declares_constructors(&self, id: ChunkId) -> bool {
        matches!(self.chunk(id).0.keyword, "datatype" | "exception")
    }

    /// The function of a structure that a `val` at top level names, as in `val map = List.map`.
    fn original(&mut self, chunk: &Chunk) -> Option<ChunkId> {
        let (structure, name) = chunk.right_side()?.split_once('.').filter(|(_, name)| *name == chunk.names[0].1)?;
        let Item::Deferred(id) = *self.module(module_named(structure)?).public.get(Space::Value, &name.into())? else {
            return None;
        };
        (self.chunk(id).0.keyword == "fun").then_some(id)
    }
}

fn module_named(path: &str) -> Option<ModuleId> {
    FILES.iter().position(|file| file.0 == path).map(ModuleId)
}

/// Whether a path is, or is inside, a part of the Basis that some SML system lacks.
pub fn is_optional(path: &str) -> bool {
    let is_inside = |part| path.strip_prefix(part).is_some_and(|rest: &str| rest.is_empty() || rest.starts_with('.'));
    path.starts_with(char::is_uppercase) && OPTIONAL.split_ascii_whitespace().any(is_inside)
}

pub fn hidden_structure(name: &str) -> Option<Item> {
    module_named(name).map(Item::DeferredStructure)
}

/// The path of a function that a user may have expected at top level, such as `List.filter`.
pub fn qualified(space: Space, name: &str) -> Option<String> {
    let declares = |path: &&str| {
        let chunks = module_named(path).map(|module| index::chunks(FILES[module.0].1)).unwrap_or_default();
        chunks.iter().any(|chunk| chunk.is_public(space) && chunk.names.contains(&(space, name)))
    };
    let likeliest = ["List", "ListPair", "Int", "String", "Char", "Option", "Math"];
    likeliest.into_iter().find(declares).map(|path| format!("{path}.{name}"))
}

fn host_path(module: ModuleId, name: &str) -> Name {
    match FILES[module.0].0 {
        "Host" => name.replace('\'', ".").into(),
        "" => name.into(),
        path => format!("{path}.{name}").into(),
    }
}

impl Elaborator {
    /// Elaborates what an item of the Basis stands for, unless that has been done.
    pub fn force(&mut self, key: &Key, item: Item) -> Item {
        let id = match item {
            Item::Deferred(id) => id,
            Item::DeferredStructure(module) => return Item::Structure(self.basis.module(module).public.clone()),
            item => return item,
        };
        if matches!(self.basis.chunk(id).1, State::Unread) {
            self.basis.module(id.0).chunks[id.1].1 = State::Reading;
            let env = self.read(id);
            self.basis.module(id.0).chunks[id.1].1 = State::Read(env);
        }
        match &self.basis.chunk(id).1 {
            State::Read(env) if env.items.contains_key(key) => env.items[key].clone(),
            _ if self.is_stopped() => Item::Structure(Rc::new(Env::broken())),
            _ => panic!("`{}` of the Basis depends on itself", key.1),
        }
    }

    /// What a value of a structure of the Basis stands for, even a private one.
    pub fn basis_value(&mut self, structure: &str, name: &str) -> Option<Referent> {
        let (module, key) = (self.basis.module(module_named(structure)?), (Space::Value, name.into()));
        let item = module.public.items.get(&key).or(module.private.items.get(&key))?.clone();
        let Item::Value(value) = self.force(&key, item) else { return None };
        Some(value.referent)
    }

    fn read(&mut self, id: ChunkId) -> Env {
        let chunk = self.basis.chunk(id).0.clone();
        if chunk.text.ends_with(" = primitive") {
            let (space, name) = chunk.names[0];
            return Env::from_iter([((space, name.into()), self.primitive(space, &host_path(id.0, name)))]);
        }
        // `map` is a copy of `List.map`, so that emitted SML spells it as the user did.
        let source = if id.0 == TOP { self.basis.original(&chunk).unwrap_or(id) } else { id };
        let text = self.basis.chunk(source).0.text;

        let path = if source.0 == TOP { String::new() } else { format!("{}.", FILES[source.0.0].0) };
        let context = std::mem::replace(&mut self.context, Context { path, ..Context::default() });
        let (level, uses_operators) = (std::mem::take(&mut self.types.level), self.uses_operators);
        let (decs, env): (_, Env) = self.at(Place { mark: 0, basis: Some(source.0) }, |this| {
            let mark = this.scope.mark();
            let decs = this.own_program(text);
            (decs, this.scope.take_since(mark).into_iter().collect())
        });
        (self.context, self.types.level, self.uses_operators) = (context, level, uses_operators);

        let structure = FILES[id.0.0].0;
        let is_visible = structure == "Host" || !HIDDEN.contains(&structure);
        if is_visible && !matches!(chunk.section, Section::Printed | Section::Private) {
            decs.iter().for_each(|dec| self.name_hosts(dec, id.0, chunk.section));
        }
        if chunk.section == Section::Opaque {
            env.items.values().for_each(|item| self.deny_equality(item));
        }
        if (structure, chunk.names[0].1) == ("Unsafe", "cast") {
            self.basis.cast = decs.iter().flat_map(Dec::variables).next();
        }
        self.library.extend(decs);
        env
    }

    fn primitive(&mut self, space: Space, path: &Name) -> Item {
        if let Some(prim) = Prim::ALL.iter().find(|prim| prim.name() == &**path) {
            return builtins::primitive(*prim, &mut self.types);
        }
        match Operator::UNDELIMITED.into_iter().find(|it| it.to_string() == **path) {
            Some(undelimited) => operator(undelimited, &mut self.types),
            None => self.basis.builtins.items[&(space, path.clone())].clone(),
        }
    }

    /// Refuses a use of `Unsafe.cast` in a typed program.
    pub fn check_cast(&mut self, referent: Referent, span: Span) {
        if matches!(referent, Referent::Var(var) if Some(var) == self.basis.cast)
            && !self.options.untyped
            && span.is_visible()
        {
            self.error(unsupported::cast(span));
        }
    }

    fn name_hosts(&mut self, dec: &Dec, module: ModuleId, section: Section) {
        let symbols = &mut self.symbols;
        for var in dec.variables() {
            symbols[var].host = Some(host_path(module, &symbols[var].name));
        }
        let mut constructors = Vec::new();
        match &dec.kind {
            DecKind::Exception(con) => constructors.push(*con),
            DecKind::Datatype(tycons) | DecKind::Type(tycons) => {
                for &tycon in tycons {
                    symbols[tycon].host = Some(host_path(module, &symbols[tycon].name));
                    constructors.extend(symbols.constructors(tycon).iter().filter(|_| section == Section::Hosted));
                }
            }
            _ => {}
        }
        for con in constructors {
            symbols[con].host = Some(host_path(module, &symbols[con].name));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_optional_is_in_the_basis() {
        for path in OPTIONAL.split_ascii_whitespace() {
            let (structure, name) = path.rsplit_once('.').unwrap_or(("", path));
            let chunks = index::chunks(FILES[module_named(structure).unwrap().0].1);
            assert!(module_named(path).is_some() || chunks.iter().any(|chunk| chunk.names[0].1 == name), "{path}");
        }
        assert!(is_optional("Int64.toString") && !is_optional("Int64s.sum") && !is_optional("Control.shift"));
    }
}
