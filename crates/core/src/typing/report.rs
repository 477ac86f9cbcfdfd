//! Types and type errors in words.

use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::infer::Inference;
use super::store::{Head, Kind, Node, SET, Store, Ty};
use crate::{Label, Name, Span, Symbols};

/// Types are cut off after about this many characters.
const WIDEST: usize = 400;
/// How many captures, and how many delimiters, an error points at.
const NEARBY: usize = 3;

pub(super) fn type_names(symbols: &Symbols) -> Vec<Name> {
    symbols.tycons().map(|tycon| symbols[tycon].name.clone()).collect()
}

/// Writes types, giving each variable the same name throughout.
pub(super) struct Writer<'a> {
    store: &'a Store,
    type_names: &'a [Name],
    /// Named prompts have no answer types to show.
    shows_answers: bool,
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
    pub(super) fn new(store: &'a Store, type_names: &'a [Name], shows_answers: bool) -> Self {
        Writer {
            store,
            type_names,
            shows_answers,
            variables: Vec::new(),
            aliases: FxHashMap::default(),
            text: String::new(),
        }
    }

    #[recursive]
    fn resolve(&self, ty: Ty) -> Ty {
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

    fn write(&mut self, ty: Ty, context: Precedence) {
        let (store, ty) = (self.store, self.resolve(ty));
        let parts = store.parts(ty);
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
                let (open, close) = [("", ""), ("", " "), ("(", ") ")][parts.len().min(2)];
                self.text.push_str(open);
                self.list(parts, ", ", if parts.len() == 1 { Precedence::Atom } else { Precedence::Arrow });
                self.text.push_str(close);
                self.text.push_str(&self.type_names[tycon.index()]);
            }
            Head::Record(_) if parts.is_empty() => self.text.push_str("unit"),
            Head::Record(_) if own == Precedence::Tuple => self.list(parts, " * ", Precedence::Atom),
            Head::Record(labels) => self.fields(store.labels(labels).iter().zip(parts.iter().copied()), "}"),
            Head::Arrow => {
                self.write(parts[0], Precedence::Tuple);
                if store.parts(self.resolve(parts[2])).first().is_some_and(|&flag| store.root(flag) == SET) {
                    self.text.push_str(" -");
                    self.write(parts[2], Precedence::Arrow);
                    self.text.push_str("-> ");
                } else {
                    self.text.push_str(" -> ");
                }
                self.write(parts[1], Precedence::Arrow);
            }
            Head::Effect if self.shows_answers => {
                self.text.push('[');
                self.write(parts[1], Precedence::Arrow);
                self.text.push_str("; ");
                self.list(&parts[2..4], ", ", Precedence::Arrow);
                self.text.push(']');
            }
            Head::Effect | Head::Set => self.text.push_str("[captures]"),
            Head::Never => self.text.push_str("[pure]"),
        }
        self.text.push_str(if own < context { ")" } else { "" });
    }
}

impl Inference<'_> {
    /// Unifies the value of a top-level `val` with the one that the captures in it expect their delimiter to get.
    pub(super) fn unify_top_level(&mut self, value: Ty, expected: Ty, span: Span) {
        if !self.is_muted && !self.store.agree(value, expected, true) {
            let [value, expected] = self.show([value, expected]);
            self.report(
                format!("this has type `{value}`, but a capture in it expects a delimiter around a `{expected}`"),
                span,
            );
            let note =
                "no written delimiter is around that capture, so it reaches the implicit one of this declaration";
            self.errors.last_mut().into_iter().for_each(|error| error.notes.insert(0, note.into()));
        }
        self.unify(value, expected, span);
    }

    /// Unifies the answer type that some code leaves with the one that its context gives.
    pub(super) fn unify_answers(&mut self, found: Ty, expected: Ty, span: Span) {
        if !self.is_muted && !self.store.agree(found, expected, true) {
            let [found, expected] = self.show([found, expected]);
            self.report(format!("this needs its context to answer `{found}`, but the answer is `{expected}`"), span);
        }
        self.unify(found, expected, span);
    }

    pub(super) fn mismatch(&mut self, found: Ty, expected: Ty, span: Span) {
        if self.is_muted {
            return;
        }
        let (first, second) = self.clash(found, expected);
        let cyclic = self.store.kind(first) == Some(Kind::Any) || self.store.kind(second) == Some(Kind::Any);
        let is_effect = self.store.head(found) == Some(Head::Effect);
        let [found, expected, first, second] = self.show([found, expected, first, second]);
        let message = if cyclic {
            format!("here `{first}` would have to be `{second}`, a type that contains itself")
        } else if is_effect {
            format!("this call has answer type `{first}` where its context has `{second}`")
        } else if found == expected {
            format!("this has answer type `{first}` where `{second}` is expected")
        } else {
            format!("this has type `{found}` where `{expected}` is expected")
        };
        self.report(message, span);
    }

    fn show<const N: usize>(&self, types: [Ty; N]) -> [String; N] {
        let names = type_names(self.symbols);
        let mut writer = Writer::new(&self.store, &names, !self.features.named);
        types.map(|ty| writer.show(ty))
    }

    /// The innermost parts at which two types differ.
    #[recursive]
    fn clash(&self, a: Ty, b: Ty) -> (Ty, Ty) {
        let mut pairs = self.store.parts(a).iter().zip(self.store.parts(b));
        let differing = pairs.find(|&(&a, &b)| !self.store.agree(a, b, false));
        match differing {
            Some((&a2, &b2)) if self.store.head(a) == self.store.head(b) => self.clash(a2, b2),
            _ => (a, b),
        }
    }

    /// Plain types have been checked before, so in a program with operators any clash is one of answer types.
    fn report(&mut self, message: String, span: Span) {
        if !self.features.control_operators {
            return self.fail(
                Diagnostic::error(Code::TypeMismatch, "mismatched types").label(span, message.clone()).note(message),
            );
        }
        let nearest = |places: Vec<Span>| {
            let mut places: Vec<Span> = places.into_iter().filter(|&place| place != span).collect();
            places.sort_by_key(|place| place.start.abs_diff(span.start));
            places.into_iter().filter(|place| place.file == span.file).take(NEARBY)
        };
        let captures = self.calls.iter().filter(|(flag, _)| self.store.root(*flag) == SET);
        let mut error =
            Diagnostic::error(Code::AnswerType, "the answer types do not agree").label(span, message.clone());
        if error.labels.is_empty() {
            error = error.note(message);
        }
        for place in nearest(self.delimiters.clone()) {
            error = error.label(place, "this delimiter yields the answer");
        }
        for place in nearest(captures.map(|&(_, place)| place).collect()) {
            error = error.label(place, "this captures its context");
        }
        self.fail(error.note("`--untyped` would take this program, and check its types as it runs"));
    }
}
