//! Types in words.

use dyncps_stack::recursive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Tables;
use super::declared::{Higher, Notation};
use super::store::{Head, Kind, Node, SET, Store, Ty, UNIT};
use crate::{Label, Name, Symbols, TyConId};

/// Types are cut off after about this many characters.
const WIDEST: usize = 400;

pub(super) fn type_names(symbols: &Symbols) -> Vec<Name> {
    symbols.tycons().map(|tycon| symbols[tycon].name.clone()).collect()
}

/// Writes types, giving each variable the same name throughout.
pub(super) struct Writer<'a> {
    store: &'a Store,
    tables: &'a Tables,
    type_names: &'a [Name],
    /// Named prompts have no answer types to show.
    shows_answers: bool,
    pub(super) notation: Notation,
    /// The effects above level 1, by arrow.
    pub(super) higher: Vec<(Ty, Higher<Ty>)>,
    /// For a type that the front end gave, the inferred one that it is.
    inferred: FxHashMap<Ty, Ty>,
    variables: Vec<Ty>,
    /// Variables that are written as some other type.
    aliases: FxHashMap<Ty, Ty>,
    text: String,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Arrow,
    Tuple,
    Atom,
}

impl<'a> Writer<'a> {
    pub(super) fn new(store: &'a Store, tables: &'a Tables, type_names: &'a [Name], shows_answers: bool) -> Self {
        Writer {
            store,
            tables,
            type_names,
            shows_answers,
            notation: Notation::Whole,
            higher: Vec::new(),
            inferred: FxHashMap::default(),
            variables: Vec::new(),
            aliases: FxHashMap::default(),
            text: String::new(),
        }
    }

    #[recursive]
    pub(super) fn resolve(&self, ty: Ty) -> Ty {
        let root = self.store.root(ty);
        self.aliases.get(&root).map_or(root, |&other| self.resolve(other))
    }

    /// Writes two types alike from now on, as far as that only takes replacing variables.
    #[recursive]
    pub(super) fn identify(&mut self, a: Ty, b: Ty) {
        let (a, b, store) = (self.resolve(a), self.resolve(b), self.store);
        match (store.head(a), store.head(b)) {
            _ if a == b => {}
            (None, None) if store.kind(a) == Some(Kind::Equality) && store.kind(b) == Some(Kind::Any) => {
                self.replace(b, a);
            }
            (None, _) => self.replace(a, b),
            (_, None) => self.replace(b, a),
            (Some(Head::Abstract(_)), _) | (_, Some(Head::Abstract(_))) => {}
            _ if self.inferred.insert(a, b) == Some(b) => {}
            _ => store.parts(a).iter().zip(store.parts(b)).for_each(|(&a, &b)| self.identify(a, b)),
        }
    }

    fn replace(&mut self, var: Ty, ty: Ty) {
        let (mut waiting, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(part) = waiting.pop().map(|part| self.resolve(part)) {
            if seen.insert(part) {
                waiting.extend(self.store.parts(part));
            }
        }
        if !seen.contains(&var) {
            self.aliases.insert(var, ty);
        }
    }

    /// The argument and result that a function had before a lower level was translated, if that put it in CPS. For one
    /// that ignores its continuation, a variable stands for the result.
    pub(super) fn before_cps(&self, arrow: Ty) -> Option<[Ty; 2]> {
        let parts = |ty| self.store.parts(self.resolve(ty));
        let added =
            |ty| self.store.with_continuations.contains(&self.resolve(ty)).then(|| (parts(ty)[0], parts(ty)[1]));
        // Each round wraps the argument of the one before.
        let innermost = |ty| std::iter::successors(added(ty), |&(inner, _)| added(inner)).last();
        let (argument, continuation) = innermost(parts(arrow)[0])?;
        let Some(&given) = parts(continuation).first() else { return Some([argument, continuation]) };
        // A continuation may be in CPS too. It is given the result, and then the trail.
        let given = innermost(given).map_or(given, |(given, _)| given);
        Some([argument, *parts(given).first().unwrap_or(&given)])
    }

    pub(super) fn show(&mut self, ty: Ty) -> String {
        self.write(ty, Precedence::Arrow);
        std::mem::take(&mut self.text)
    }

    fn list(&mut self, types: &[Ty], separator: &str, precedence: Precedence) {
        for (index, &ty) in types.iter().enumerate() {
            if self.text.len() > WIDEST {
                return self.text.push_str(" …");
            }
            self.text.push_str(if index == 0 { "" } else { separator });
            self.write(ty, precedence);
        }
    }

    fn fields(&mut self, fields: impl Iterator<Item = (&'a Label, Ty)>, end: &str) {
        for (index, (label, ty)) in fields.enumerate() {
            if self.text.len() > WIDEST {
                return self.text.push_str(" …}");
            }
            self.text.push_str(&format!("{}{label} : ", if index == 0 { "{" } else { ", " }));
            self.write(ty, Precedence::Arrow);
        }
        self.text.push_str(end);
    }

    fn variable(&mut self, var: Ty, kind: Kind) {
        let index = self.variables.iter().position(|&known| known == var).unwrap_or_else(|| {
            self.variables.push(var);
            self.variables.len() - 1
        });
        self.text.push_str(if kind == Kind::Equality { "''" } else { "'" });
        self.text.push(char::from(b'a' + (index % 26) as u8));
        if index >= 26 {
            self.text.push_str(&(index / 26).to_string());
        }
    }

    fn captures(&self, arrow: Ty) -> bool {
        let effect = self.resolve(self.store.parts(arrow)[2]);
        self.store.parts(effect).first().is_some_and(|&flag| self.resolve(flag) == SET)
    }

    fn effect(&mut self, [body, context, result]: [Ty; 3], has_trail: bool) {
        let is_brief = self.notation == Notation::Brief;
        self.text.push('[');
        if has_trail || !is_brief {
            // Where inference has left `s` out, any type will do for it.
            match self.tables.lacks_body && self.resolve(body) == UNIT {
                true => self.variable(Ty(u32::MAX - self.variables.len() as u32), Kind::Any),
                false => self.write(body, Precedence::Arrow),
            }
            self.text.push_str("; ");
        }
        let start = self.text.len();
        self.write(context, Precedence::Arrow);
        let middle = self.text.len();
        self.text.push_str(", ");
        self.write(result, Precedence::Arrow);
        if is_brief && self.text[start..middle] == self.text[middle + 2..] {
            self.text.truncate(middle);
        }
        self.text.push(']');
    }

    /// The abbreviation that the user wrote for this type, with its arguments, unless it would hide an effect.
    fn abbreviation(&self, ty: Ty) -> Option<(TyConId, &'a [Ty])> {
        if self.notation != Notation::Brief {
            return None;
        }
        let inferred = self.inferred.get(&ty).copied().unwrap_or(ty);
        let (_, name, arguments) = self.tables.abbreviations.iter().find(|it| self.store.root(it.0) == inferred)?;
        (!self.has_effect(ty)).then_some((*name, arguments))
    }

    pub(super) fn has_effect(&self, ty: Ty) -> bool {
        let (mut waiting, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(part) = waiting.pop().map(|part| self.resolve(part)) {
            let is_arrow = self.store.head(part) == Some(Head::Arrow);
            if is_arrow && (self.captures(part) || self.higher.iter().any(|(arrow, _)| *arrow == part)) {
                return true;
            }
            if seen.insert(part) {
                waiting.extend(self.store.parts(part).iter().take(if is_arrow { 2 } else { usize::MAX }));
            }
        }
        false
    }

    fn write(&mut self, ty: Ty, context: Precedence) {
        let (store, ty) = (self.store, self.resolve(self.store.answer_type(self.resolve(ty))));
        let mut parts = store.parts(ty);
        let head = match store.node(ty) {
            _ if self.text.len() > WIDEST => return self.text.push('…'),
            Node::Shape { head, .. } => head,
            Node::Var { kind: Kind::Fields(known), .. } => {
                return self.fields(store.fields(known).iter().map(|(label, ty)| (label, *ty)), ", ...}");
            }
            Node::Var { kind: Kind::Scalar(_), .. } => return self.text.push_str("int"),
            Node::Var { kind, .. } => return self.variable(store.root(ty), kind),
            Node::Link(_) => return,
        };
        let (head, abbreviated) =
            self.abbreviation(ty).map_or((head, parts), |(name, parts)| (Head::Abstract(name), parts));
        parts = abbreviated;
        let own = match head {
            Head::Arrow => Precedence::Arrow,
            Head::Record(labels) if parts.len() > 1 && Label::form_tuple(store.labels(labels).iter()) => {
                Precedence::Tuple
            }
            _ => Precedence::Atom,
        };
        self.text.push_str(if own < context { "(" } else { "" });
        match head {
            Head::Con(tycon) | Head::Abstract(tycon) => {
                parts = &parts[..parts.len() - self.tables.added_parameters(tycon)];
                let (open, close) = [("", ""), ("", " "), ("(", ") ")][parts.len().min(2)];
                self.text.push_str(open);
                self.list(parts, ", ", if parts.len() == 1 { Precedence::Atom } else { Precedence::Arrow });
                self.text.push_str(close);
                self.text.push_str(&self.type_names[tycon.index()]);
                let inferred = self.inferred.get(&ty).copied().unwrap_or(ty);
                if let Some(answers) =
                    self.tables.added_answers(store, inferred).filter(|_| head == store.head(ty).unwrap_or(head))
                {
                    self.effect(answers, self.tables.has_trail);
                }
            }
            Head::Record(_) if parts.is_empty() => self.text.push_str("unit"),
            Head::Record(_) if own == Precedence::Tuple => self.list(parts, " * ", Precedence::Atom),
            Head::Record(labels) => self.fields(store.labels(labels).iter().zip(parts.iter().copied()), "}"),
            Head::Arrow => {
                let before = self.before_cps(ty);
                let [from, to] = before.unwrap_or([parts[0], parts[1]]);
                self.write(from, Precedence::Tuple);
                self.text.push_str(" -");
                let length = self.text.len();
                if before.is_some() || parts[2] == SET {
                    self.write(SET, Precedence::Arrow);
                } else if self.captures(ty) {
                    self.write(parts[2], Precedence::Arrow);
                }
                for (_, higher) in self.higher.clone().into_iter().filter(|(arrow, _)| *arrow == ty) {
                    self.effect(higher.answers, higher.has_trail);
                    self.text.push_str(&format!("_{}", higher.level));
                }
                self.text.push_str(if self.text.len() == length { "> " } else { "-> " });
                self.write(to, Precedence::Arrow);
            }
            Head::Effect if self.shows_answers => self.effect([parts[1], parts[2], parts[3]], self.tables.has_trail),
            Head::Effect | Head::Answer | Head::Set => self.text.push_str("[captures]"),
            Head::Never => self.text.push_str("[pure]"),
        }
        self.text.push_str(if own < context { ")" } else { "" });
    }
}
