//! Type errors in words.

use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;

use super::infer::Inference;
use super::store::{Head, Kind, SET, Ty};
use super::writer::{Writer, type_names};
use crate::Span;

/// How many captures, and how many delimiters, an error points at.
const NEARBY: usize = 3;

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
        let mut writer = Writer::new(&self.store, &self.tables, &names, !self.features.named);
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
