//! The types of `callcc`, and of the operators of a program that [mixes families](Operator::are_mixed).
//!
//! An effect `-[r]->` has only the type of the nearest unnamed delimiter, which no capture changes. Each use of `reset`
//! or `shift` has one such `r`, however polymorphic the function around it, so that a prompt of that type can stand for
//! the delimiter. `g` and `h` are the same throughout the program, and `e` is free.
//!
//! ```text
//! callcc  : (a cont -[e]-> a) -[e]-> a         pushPrompt  : a prompt -> (unit -[g]-> a) -[g]-> a
//! throw   : a cont -> a -[e]-> b               withSubCont : b prompt -> ((a, b) subcont -[g]-> b) -[h]-> a
//! isolate : (a -[e]-> unit) -> a cont          pushSubCont : (a, b) subcont -> (unit -[h]-> a) -[g]-> b
//! reset   : (unit -[r]-> r) -[e]-> r           shift       : ((a -[e]-> r) -[r]-> r) -[r]-> a
//! ```
//!
//! The continuation of `control` has the effect `r`. Where a capture may cross a delimiter, every `r` is the same type,
//! and effects need not follow it.

use dyncps_diagnostic::{Code, Diagnostic};

use super::effects::Effect;
use super::infer::Inference;
use super::store::{Head, Kind, SET, Ty, UNIT};
use crate::{Operator, builtin};

/// The keys of `r`, `g` and `h` among the answer types of the levels.
const EVERY_LEVEL: u32 = 0;
const AROUND_PROMPTS: u32 = u32::MAX;
const AROUND_CAPTURES: u32 = u32::MAX - 1;

impl Inference<'_> {
    pub(super) fn undelimited(&mut self, operator: Operator) -> Ty {
        let (value, nearest) = (self.fresh(), self.fresh_answer());
        let cont = self.store.shape(Head::Con(builtin::CONT), &[value]);
        match operator {
            Operator::Callcc => {
                let body = self.capturing_arrow(cont, value, nearest);
                self.capturing_arrow(body, value, nearest)
            }
            Operator::Throw => {
                let any = self.fresh();
                let jump = self.capturing_arrow(value, any, nearest);
                self.pure_arrow(cont, jump)
            }
            _ => {
                let body = self.capturing_arrow(value, UNIT, nearest);
                self.pure_arrow(body, cont)
            }
        }
    }

    pub(super) fn mixed(&mut self, operator: Operator) -> Ty {
        let (shared, any) = (self.shared_answer(EVERY_LEVEL), self.fresh_answer());
        let answer = if self.features.has_answers() { self.store.var(0, Kind::Any) } else { shared };
        let nearest = if self.features.has_answers() { answer } else { UNIT };
        if matches!(operator, Operator::Delimit(..) | Operator::Delimit0(_)) {
            let body = self.capturing_arrow(UNIT, answer, nearest);
            return self.capturing_arrow(body, answer, any);
        }
        let value = self.fresh();
        let continuation = self.capturing_arrow(value, answer, if operator == Operator::SHIFT { any } else { nearest });
        let body = self.capturing_arrow(continuation, answer, nearest);
        self.capturing_arrow(body, value, nearest)
    }

    /// The nearest delimiter's type for the function that an operator on named prompts is given, and for its caller.
    pub(super) fn around_named(&mut self, operator: Operator) -> (Ty, Ty) {
        if !self.features.has_answers() {
            return (UNIT, UNIT);
        }
        let (prompts, captures) = (self.shared_answer(AROUND_PROMPTS), self.shared_answer(AROUND_CAPTURES));
        match operator {
            Operator::WithSubCont => (prompts, captures),
            Operator::PushSubCont => (captures, prompts),
            _ => (prompts, prompts),
        }
    }

    fn shared_answer(&mut self, key: u32) -> Ty {
        *self.state.level_answers.entry(key).or_insert_with(|| self.store.var(0, Kind::Any))
    }

    pub(super) fn capturing_arrow(&mut self, from: Ty, to: Ty, nearest: Ty) -> Ty {
        let (context, result) = (nearest, nearest);
        let effect = Effect { captures: SET, reified: SET, body: UNIT, context, result, ..self.balanced_effect() };
        self.arrow(from, to, effect)
    }

    /// The front end has checked all but `r`, so that is what a mismatch is about.
    pub(super) fn explain_mix(&self, mut error: Diagnostic) -> Diagnostic {
        if self.state.level_answers.contains_key(&EVERY_LEVEL)
            && matches!(error.code, Code::TypeMismatch | Code::AnswerType)
        {
            error.code = Code::MixedFamilies;
            error.message = "this program mixes families of operators, which fixes its answer types".into();
            let rule = if self.features.has_answers() {
                "beside `callcc` or named prompts, each `reset` or `shift` has one answer type, and does not change it; \
                 named prompts are all used under delimiters of one type"
            } else {
                "where 0-operators or levels mix with another family, every `reset` and `prompt` has the same type"
            };
            error.notes = vec![rule.into(), "put the answers in one datatype, or use `--untyped`".into()];
        }
        error
    }
}
