//! Finding what a name stands for, and saying so when it stands for nothing.

use std::rc::Rc;

use dyncps_core::{Name, Operator, Span};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_syntax::ast::Path;

use crate::elaborator::Elaborator;
use crate::env::{Env, Item, Key, Space, Status, TypeDef, Value};
use crate::{basis, limits};

impl Elaborator {
    #[inline(never)]
    pub fn value(&mut self, path: &Path) -> Option<Value> {
        let Item::Value(value) = self.lookup(Space::Value, path)? else { return None };
        self.uses_operators |= matches!(value.referent, crate::env::Referent::Operator(_));
        self.check_cast(value.referent, path.span);
        Some(value)
    }

    pub fn type_def(&mut self, path: &Path) -> Option<Rc<TypeDef>> {
        let Item::Type(def) = self.lookup(Space::Type, path)? else { return None };
        Some(def)
    }

    pub fn structure_named(&mut self, path: &Path) -> Rc<Env> {
        match self.lookup(Space::Structure, path) {
            Some(Item::Structure(env)) => env,
            _ => Rc::new(Env::broken()),
        }
    }

    /// The constructor or exception of this name, if one is in scope.
    pub fn constructor(&mut self, name: &Name) -> Option<Value> {
        let key = (Space::Value, name.clone());
        let item = self.unforced(&key)?;
        if matches!(item, Item::Deferred(chunk) if !self.basis.declares_constructors(chunk)) {
            return None;
        }
        let Item::Value(value) = self.force(&key, item) else { return None };
        (value.status != Status::Variable).then_some(value)
    }

    /// Reports an error if the path leads nowhere.
    pub fn lookup(&mut self, space: Space, path: &Path) -> Option<Item> {
        let item = self.follow(None, space, path)?;
        self.mention(path.span, || item.clone());
        Some(item)
    }

    /// Follows a path from a structure, or else from the current scope.
    pub fn follow(&mut self, mut within: Option<Rc<Env>>, space: Space, path: &Path) -> Option<Item> {
        for (depth, name) in path.qualifiers.iter().enumerate() {
            let Item::Structure(env) = self.step(within.as_deref(), (Space::Structure, name.clone()), path, depth)?
            else {
                return None;
            };
            within = Some(env);
        }
        self.step(within.as_deref(), (space, path.name.clone()), path, path.qualifiers.len())
    }

    fn step(&mut self, within: Option<&Env>, key: Key, path: &Path, depth: usize) -> Option<Item> {
        let item = match within {
            Some(env) if !path.span.is_visible() => env.items.get(&key).or(self.basis.private(env, &key)).cloned(),
            Some(env) => env.items.get(&key).cloned(),
            None => self.unforced(&key).or_else(|| self.predefined(&key, path.span)),
        };
        match item {
            Some(item) => return Some(self.force(&key, item)),
            None if within.map_or(self.scope.get(&broken_open()).is_some(), |env| env.is_broken) => self.faults += 1,
            None if within.is_none() && self.skipped_words.contains(&key.1) => self.faults += 1,
            None if self.is_stopped() => {}
            None => self.error(self.unbound(within, &key, path, depth)),
        }
        None
    }

    pub fn component(&mut self, env: &Env, key: &Key) -> Option<Item> {
        env.items.get(key).map(|item| self.force(key, item.clone()))
    }

    fn unforced(&self, key: &Key) -> Option<Item> {
        self.scope.get(key).or_else(|| self.basis.get(self.context.basis, key)).cloned()
    }

    /// The names that are in no table: the control operators, and the structures that only the compiler's own SML sees.
    fn predefined(&mut self, (space, name): &Key, span: Span) -> Option<Item> {
        match space {
            Space::Value => {
                let operator = Operator::from_name(name)?;
                if operator.level() as usize > limits::LEVEL {
                    self.error(dyncps_syntax::limits::exceeded("the level of an operator", limits::LEVEL, span));
                }
                Some(basis::operator(operator, &mut self.types))
            }
            Space::Structure if !span.is_visible() => basis::hidden_structure(name),
            _ => None,
        }
    }

    fn unbound(&self, within: Option<&Env>, (space, name): &Key, path: &Path, depth: usize) -> Diagnostic {
        if let Some(error) = basis::unsupported(within, (*space, name), path) {
            return error;
        }
        let noun = if *space == Space::Value { "name" } else { space.noun() };
        let message = match depth {
            0 => format!("unbound {noun} `{name}`"),
            _ => format!("the structure `{}` has no {} `{name}`", path.qualifiers[..depth].join("."), space.noun()),
        };
        let error = Diagnostic::error(Code::Unbound, message);
        let keys: Vec<&Key> = match within {
            Some(env) => env.items.keys().collect(),
            None => self.scope.keys().chain(self.basis.top_keys()).collect(),
        };
        let operators =
            ["control", "prompt", "shift", "reset", "newPrompt", "pushPrompt", "withSubCont", "pushSubCont"];
        let operators = operators.into_iter().filter(|_| within.is_none() && *space == Space::Value);
        let candidates = keys.into_iter().filter(|key| key.0 == *space).map(|key| &*key.1).chain(operators);
        let qualified = || basis::qualified(*space, name).filter(|_| within.is_none());
        match qualified().or_else(|| nearest(name, candidates).map(String::from)) {
            Some(other) => error.label(path.span, format!("did you mean `{other}`?")),
            None => error.label(path.span, "not declared before this"),
        }
    }
}

/// Bound by `open` of a structure that has an error. It could have brought in any name.
pub fn broken_open() -> Key {
    (Space::Structure, "".into())
}

/// The candidate that `name` is most likely a slip for.
fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = (name.len() / 3).min(3);
    let lower = name.to_lowercase();
    let near = candidates.filter(|other| name.len() < 64 && other.len().abs_diff(name.len()) <= tolerance);
    let distances = near.map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other));
    distances.filter(|&(distance, _)| distance <= tolerance).min().map(|(_, other)| other)
}
