//! The types of `callcc`, and of the operators of a program that [mixes families](Operator::are_mixed). Like named
//! prompts, they have effects without answer types. `r` is one type for the whole program.
//!
//! ```text
//! callcc  : (a cont -> a) -> a          reset : (unit -> r) -> r
//! throw   : a cont -> a -> b            shift : ((a -> r) -> r) -> a
//! isolate : (a -> unit) -> a cont
//! ```

use dyncps_diagnostic::{Code, Diagnostic};

use super::effects::Effect;
use super::infer::Inference;
use super::store::{Head, Kind, SET, Ty, UNIT};
use crate::{Operator, builtin};

/// The key of `r` among the answer types of the levels.
const EVERY_LEVEL: u32 = 0;

impl Inference<'_> {
    pub(super) fn undelimited(&mut self, operator: Operator) -> Ty {
        let value = self.fresh();
        let cont = self.store.shape(Head::Con(builtin::CONT), &[value]);
        match operator {
            Operator::Callcc => {
                let body = self.capturing_arrow(cont, value);
                self.capturing_arrow(body, value)
            }
            Operator::Throw => {
                let any = self.fresh();
                let jump = self.capturing_arrow(value, any);
                self.pure_arrow(cont, jump)
            }
            _ => {
                let body = self.capturing_arrow(value, UNIT);
                self.pure_arrow(body, cont)
            }
        }
    }

    pub(super) fn mixed(&mut self, operator: Operator) -> Ty {
        let answer = *self.level_answers.entry(EVERY_LEVEL).or_insert_with(|| self.store.var(0, Kind::Any));
        if matches!(operator, Operator::Delimit(..) | Operator::Delimit0(_)) {
            let body = self.capturing_arrow(UNIT, answer);
            return self.capturing_arrow(body, answer);
        }
        let value = self.fresh();
        let continuation = self.capturing_arrow(value, answer);
        let body = self.capturing_arrow(continuation, answer);
        self.capturing_arrow(body, value)
    }

    fn capturing_arrow(&mut self, from: Ty, to: Ty) -> Ty {
        let effect = Effect { captures: SET, reified: SET, ..self.balanced_effect() };
        self.arrow(from, to, effect)
    }

    /// The front end has checked all but `r`, so that is what a mismatch is about.
    pub(super) fn explain_mix(&self, mut error: Diagnostic) -> Diagnostic {
        if self.level_answers.contains_key(&EVERY_LEVEL) && matches!(error.code, Code::TypeMismatch | Code::AnswerType)
        {
            error.code = Code::MixedFamilies;
            error.message = "this program mixes families of operators, and needs one answer type".into();
            error.notes = vec![
                "beside `callcc` or a named prompt, or with both 0-operators and levels, every `reset` and `prompt` \
                 has the same type"
                    .into(),
                "put the answers in one datatype, or use `--untyped`".into(),
            ];
        }
        error
    }
}
