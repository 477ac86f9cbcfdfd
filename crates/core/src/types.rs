//! Types as they are written in datatypes and annotations.

use std::fmt;
use std::hash::{Hash, Hasher};

use dyncps_stack::{deeper, drop_if_low, recursive};

use crate::{Name, Symbols, TyConDef, TyConId, TyVarId};

/// A record label. The derived order is the canonical order of fields.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Label {
    /// Counts from 1.
    Number(u32),
    Name(Name),
}

impl Label {
    /// The label of a tuple's component, counting from 0.
    pub fn position(index: usize) -> Label {
        Label::Number(index as u32 + 1)
    }

    /// The label as part of an alphanumeric name. A symbol, as in `#+`, is spelt by its code.
    pub fn in_name(&self) -> String {
        let spell =
            |c: char| if c.is_alphanumeric() || "_'".contains(c) { c.into() } else { format!("'{:x}", c as u32) };
        self.to_string().chars().map(spell).collect()
    }

    /// Whether these sorted labels are written as a tuple or as `()`.
    pub fn form_tuple<'a>(labels: impl ExactSizeIterator<Item = &'a Label>) -> bool {
        labels.len() != 1 && labels.enumerate().all(|(index, label)| *label == Label::position(index))
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Label::Number(number) => number.fmt(f),
            Label::Name(name) => name.fmt(f),
        }
    }
}

#[derive(Debug, Eq)]
pub enum Type {
    Var(TyVarId),
    Con(TyConId, Vec<Type>),
    /// Sorted by label. Tuples and `unit` are records.
    Record(Vec<(Label, Type)>),
    /// Says nothing of effects.
    Arrow(Box<Type>, Box<Type>),
}

/// A type can be as deep as a program, so these four must let the stack grow.
impl Clone for Type {
    fn clone(&self) -> Type {
        self.map(Type::clone)
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        deeper(|| match (self, other) {
            (Type::Var(a), Type::Var(b)) => a == b,
            (Type::Con(a, first), Type::Con(b, second)) => a == b && first == second,
            (Type::Record(first), Type::Record(second)) => first == second,
            (Type::Arrow(a, b), Type::Arrow(c, d)) => a == c && b == d,
            _ => false,
        })
    }
}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        deeper(|| match self {
            Type::Var(var) => var.hash(state),
            Type::Con(tycon, arguments) => (tycon, arguments).hash(state),
            Type::Record(fields) => fields.hash(state),
            Type::Arrow(from, to) => (from, to).hash(state),
        });
    }
}

impl Drop for Type {
    fn drop(&mut self) {
        match self {
            Type::Var(_) => {}
            Type::Con(_, arguments) => drop_if_low(arguments, Vec::new),
            Type::Record(fields) => drop_if_low(fields, Vec::new),
            Type::Arrow(from, to) => [from, to].into_iter().for_each(|part| drop_if_low(&mut **part, || Type::UNIT)),
        }
    }
}

impl Type {
    pub const UNIT: Type = Type::Record(Vec::new());

    pub fn named(tycon: TyConId) -> Type {
        Type::Con(tycon, Vec::new())
    }

    pub fn tuple(components: impl IntoIterator<Item = Type>) -> Type {
        Type::Record(components.into_iter().enumerate().map(|(index, ty)| (Label::position(index), ty)).collect())
    }

    pub fn arrow(from: Type, to: Type) -> Type {
        Type::Arrow(Box::new(from), Box::new(to))
    }

    pub fn parts(&self) -> Vec<&Type> {
        match self {
            Type::Var(_) => Vec::new(),
            Type::Con(_, args) => args.iter().collect(),
            Type::Record(fields) => fields.iter().map(|(_, ty)| ty).collect(),
            Type::Arrow(from, to) => vec![from, to],
        }
    }

    /// Rebuilds the type with `f` applied to its immediate parts.
    #[must_use]
    pub fn map(&self, mut f: impl FnMut(&Type) -> Type) -> Type {
        deeper(|| match self {
            Type::Var(var) => Type::Var(*var),
            Type::Con(tycon, args) => Type::Con(*tycon, args.iter().map(f).collect()),
            Type::Record(fields) => Type::Record(fields.iter().map(|(label, ty)| (label.clone(), f(ty))).collect()),
            Type::Arrow(from, to) => Type::arrow(f(from), f(to)),
        })
    }

    /// Whether `test` holds of the type or of any part of it. Abbreviations are not expanded.
    #[recursive]
    pub fn any(&self, test: &mut impl FnMut(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Var(_) => false,
                Type::Con(_, args) => args.iter().any(|arg| arg.any(test)),
                Type::Record(fields) => fields.iter().any(|(_, ty)| ty.any(test)),
                Type::Arrow(from, to) => from.any(test) || to.any(test),
            }
    }

    #[must_use]
    pub fn substitute(&self, params: &[TyVarId], args: &[Type]) -> Type {
        match self {
            Type::Var(var) => params.iter().position(|param| param == var).map_or(self, |index| &args[index]).clone(),
            _ => self.map(|part| part.substitute(params, args)),
        }
    }

    /// The type with every abbreviation replaced by what it stands for.
    #[must_use]
    #[recursive]
    pub fn expand(&self, symbols: &Symbols) -> Type {
        if let Type::Con(tycon, args) = self
            && let TyConDef::Alias(body) = &symbols[*tycon].def
        {
            return body.substitute(&symbols[*tycon].params, args).expand(symbols);
        }
        self.map(|part| part.expand(symbols))
    }
}
