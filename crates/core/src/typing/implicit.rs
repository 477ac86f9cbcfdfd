//! The implicit delimiter around the right side of a top-level `val`. Where its types disagree it is not there, and a
//! capture that reaches it raises `MissingPrompt`.

use super::infer::Inference;
use super::rules::Implicit;
use super::store::{SET, Ty};
use super::{Effect, Rules, TopLevel};
use crate::Binding;

impl Inference<'_> {
    /// The type that the pattern gets.
    pub(super) fn top_level(&mut self, binding: &Binding) -> Ty {
        let (at, span) = (binding.expr.id, binding.expr.span);
        self.frame = self.balanced_effect();
        let value = self.expr(&binding.expr);
        let effect = self.frame;
        let is_gone = self.features.named || !binding.is_delimited && self.symbols.rules != Rules::Plain;
        let is_in_doubt = is_gone || self.store.root(effect.crossed) == SET || self.may_go(effect, value);
        self.tables.top_levels.insert(at, TopLevel { effect, value, delimits: !is_in_doubt });
        if is_in_doubt {
            self.top_levels.extend((!is_gone).then_some((at, span)));
            return value;
        }
        self.unify_top_level(value, self.store.answer_type(effect.context), span);
        self.abortable(effect, value, span);
        if !self.tables.lacks_body {
            self.unify_top_level(value, self.store.answer_type(effect.body), span);
            self.unify(effect.body, effect.context, span);
        }
        self.store.answer_type(effect.result)
    }

    /// Whether a delimiter waits for the end of the program. One that changes the answer type cannot.
    fn may_go(&self, effect: Effect, value: Ty) -> bool {
        let Effect { captures, context, result, .. } = self.store.without_flags(effect);
        match self.tables.choice.implicit {
            Implicit::Required => false,
            Implicit::WhereItIsNeutral => true,
            Implicit::WhereItFits => {
                let fits =
                    self.ends(effect).iter().all(|&end| self.store.agree(self.store.answer_type(end), value, true));
                !fits || self.store.root(captures) != SET || self.store.agree(context, result, false)
            }
        }
    }

    /// The answers that the delimited body's own value must have.
    fn ends(&self, effect: Effect) -> Vec<Ty> {
        if self.tables.lacks_body { vec![effect.context] } else { vec![effect.body, effect.context] }
    }

    /// A delimiter that was in doubt is there if its value and all of its answers can have one type.
    pub(super) fn close_top_levels(&mut self) {
        for (at, span) in std::mem::take(&mut self.top_levels) {
            let top = self.tables.top_levels[&at];
            let answers = [self.ends(top.effect), vec![top.effect.result]].concat();
            let may_capture = self.store.root(top.effect.captures) == SET;
            let pairs: Vec<[Ty; 2]> = answers.iter().map(|&it| [self.store.answer_type(it), top.value]).collect();
            let fits = self.store.can_unify(&pairs);
            if fits {
                self.attend_to(span);
                pairs.iter().for_each(|&[answer, value]| self.unify(answer, value, span));
                self.ends(top.effect).into_iter().for_each(|end| self.unify(end, top.effect.context, span));
            }
            if !fits && self.symbols.reached.contains(&span) && self.symbols.rules != Rules::Lenient {
                self.attend_to(span);
                self.unify_top_level(top.value, self.store.answer_type(top.effect.context), span);
                pairs.iter().for_each(|&[answer, value]| self.unify(answer, value, span));
            }
            let is_idle = !may_capture && self.tables.choice.is_refined;
            self.tables.top_levels.insert(at, TopLevel { delimits: fits || is_idle, ..top });
        }
    }
}
