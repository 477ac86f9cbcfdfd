//! The effects of functions that are stored in a datatype or an exception.
//!
//! An arrow in a constructor's type is a *slot*. Each is assumed pure, and the program is inferred again if a
//! capturing function reaches one. The answer types of a slot are then a [`Template`] over the datatype's parameters,
//! found by anti-unifying the types at which the constructor is used.

use std::collections::BTreeMap;

use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use super::effects::Effect;
use super::infer::Inference;
use super::rules::Choice;
use super::store::{Head, Kind, SET, Store, Ty, UNIT};
use crate::{ConId, Label, TyConId, TyVarId, TyVarRole, Type};

/// How often templates are refined before their holes are taken to be one type for the whole program.
const REFINEMENTS: usize = 4;

/// A constructor, and the position of an arrow in its type.
pub(super) type Slot = (ConId, usize);

/// One use of a slot.
#[derive(Clone, Copy)]
pub(super) struct Stored {
    pub(super) slot: Slot,
    /// The type that the constructor builds there.
    pub(super) owner: Ty,
    pub(super) effect: Ty,
}

#[derive(Clone, Default, PartialEq)]
enum Template {
    #[default]
    Hole,
    Parameter(usize),
    Con(TyConId, Vec<Template>),
    Record(std::rc::Rc<[Label]>, Vec<Template>),
    Arrow(Vec<Template>),
}

#[derive(Clone, Default)]
struct Capturing {
    handled: bool,
    crossed: bool,
    answers: [Template; 3],
}

/// What earlier rounds of inference found out.
#[derive(Default)]
pub(super) struct Slots {
    capturing: BTreeMap<Slot, Capturing>,
    refinements_left: usize,
}

impl Slots {
    pub(super) fn has_capturing(&self) -> bool {
        !self.capturing.is_empty()
    }

    pub(super) fn is_capturing(&self, slot: Slot) -> bool {
        self.capturing.contains_key(&slot)
    }

    /// Learns from one round, and says whether another is needed.
    pub(super) fn learn(&mut self, store: &Store, uses: &[Stored], choice: &Choice) -> bool {
        let mut by_slot: BTreeMap<Slot, Vec<(&[Ty], Effect)>> = BTreeMap::new();
        for stored in uses {
            let effect = store.open(stored.effect, Head::Effect).map(Effect::from_parts);
            if let Some(effect) = effect.filter(|effect| store.root(effect.captures) == SET) {
                by_slot.entry(stored.slot).or_default().push((store.parts(stored.owner), store.without_flags(effect)));
            }
        }
        let mut new_flags = false;
        for (slot, uses) in &by_slot {
            let before = self.capturing.get(slot).map(|known| (known.handled, known.crossed));
            let known = self.capturing.entry(*slot).or_default();
            known.handled |= uses.iter().any(|(_, effect)| store.root(effect.handled) == SET);
            known.crossed |= uses.iter().any(|(_, effect)| store.root(effect.crossed) == SET);
            new_flags |= before != Some((known.handled, known.crossed));
        }
        by_slot.retain(|_, uses| !uses[0].0.is_empty() && !choice.has_fixed_slots);
        if new_flags {
            self.capturing.values_mut().for_each(|known| known.answers = Default::default());
            self.refinements_left = if by_slot.is_empty() { 0 } else { REFINEMENTS };
            return true;
        }
        if self.refinements_left == 0 {
            return false;
        }
        let mut refined = false;
        for (slot, uses) in by_slot {
            let answers = [1, 2, 3].map(|part| {
                let instances: Vec<_> =
                    uses.iter().map(|&(arguments, effect)| (arguments, effect.parts()[part])).collect();
                anti_unify(store, &instances).unwrap_or_default()
            });
            let known = self.capturing.entry(slot).or_default();
            refined |= std::mem::replace(&mut known.answers, answers) != known.answers;
        }
        self.refinements_left = if refined { self.refinements_left - 1 } else { 0 };
        true
    }
}

/// A template that gives each type from the datatype arguments beside it.
#[recursive]
fn anti_unify(store: &Store, instances: &[(&[Ty], Ty)]) -> Option<Template> {
    let is_argument = |&(arguments, ty): &(&[Ty], Ty), index: usize| store.agree(arguments[index], ty, false);
    let telling: Vec<(&[Ty], Ty)> = (instances.iter().copied())
        .filter(|each| store.head(each.1).is_some() || (0..each.0.len()).any(|index| is_argument(each, index)))
        .collect();
    let Some(&(arguments, first)) = telling.first() else { return Some(Template::Hole) };
    let parameter = (0..arguments.len()).find(|&index| telling.iter().all(|each| is_argument(each, index)));
    let by_shape = || {
        let head = store.head(first).filter(|&head| telling.iter().all(|each| store.head(each.1) == Some(head)))?;
        let count = if head == Head::Arrow { 2 } else { store.parts(first).len() };
        let part = |index: usize| {
            let parts: Vec<_> = telling.iter().map(|&(arguments, ty)| (arguments, store.parts(ty)[index])).collect();
            anti_unify(store, &parts)
        };
        let parts = (0..count).map(part).collect::<Option<Vec<Template>>>()?;
        match head {
            Head::Con(tycon) => Some(Template::Con(tycon, parts)),
            Head::Record(labels) => Some(Template::Record(store.labels(labels).clone(), parts)),
            _ => Some(Template::Arrow(parts)),
        }
    };
    let all_known = instances
        .iter()
        .all(|&(arguments, ty)| parameter.is_some_and(|index| store.agree(arguments[index], ty, false)));
    if all_known { parameter.map(Template::Parameter) } else { by_shape().or(parameter.map(Template::Parameter)) }
}

impl Inference<'_> {
    /// The effect of a slot, where its constructor builds an `owner`.
    pub(super) fn slot_effect(&mut self, slot: Slot, owner: Ty) -> Ty {
        let mut effect = self.balanced_effect();
        if let Some(known) = self.state.slots.capturing.get(&slot).cloned() {
            let mut holes = 0;
            (effect.captures, effect.reified) = (SET, SET);
            effect.handled = if known.handled { SET } else { effect.handled };
            effect.crossed = if known.crossed { SET } else { effect.crossed };
            if let [body, answer, ..] = self.spare_parameters(slot.0, owner)[..] {
                [effect.body, effect.context, effect.result] = [body, answer, answer];
            } else if let Some(answers) = self.tables.added_answers(&self.store, owner) {
                [effect.body, effect.context, effect.result] = answers;
            } else if self.features.has_answers() {
                [effect.body, effect.context, effect.result] =
                    known.answers.each_ref().map(|answer| self.fill(answer, slot, owner, &mut holes));
            }
            [effect.body, effect.context, effect.result] =
                [effect.body, effect.context, effect.result].map(|ty| self.answer(ty, Some(SET)));
            if self.tables.lacks_body {
                effect.body = UNIT;
            }
        }
        let effect = self.effect_node(effect);
        self.note_stored(Stored { slot, owner, effect });
        effect
    }

    /// The arguments of `owner` for the parameters that a runtime has set aside for answer types, and not used yet.
    fn spare_parameters(&self, con: ConId, owner: Ty) -> Vec<Ty> {
        #[recursive]
        fn mentions(ty: &Type, var: TyVarId, own: TyConId) -> bool {
            match ty {
                Type::Con(tycon, _) if *tycon == own => false,
                _ => *ty == Type::Var(var) || ty.parts().into_iter().any(|part| mentions(part, var, own)),
            }
        }
        let info = &self.symbols[con];
        let is_spare = |var: TyVarId| {
            self.symbols[var].role == TyVarRole::SpareAnswer
                && info.argument.iter().all(|argument| !mentions(argument, var, info.tycon))
        };
        let params = self.symbols[info.tycon].params.iter().zip(self.store.parts(owner));
        params.filter(|(var, _)| is_spare(**var)).map(|(_, &argument)| argument).collect()
    }

    #[recursive]
    fn fill(&mut self, template: &Template, slot: Slot, owner: Ty, holes: &mut usize) -> Ty {
        let (head, parts) = match template {
            Template::Parameter(index) => return self.store.parts(owner)[*index],
            Template::Hole if self.state.slots.refinements_left > 0 && !self.store.parts(owner).is_empty() => {
                return self.fresh();
            }
            Template::Hole => {
                *holes += 1;
                return *self.state.holes.entry((slot, *holes)).or_insert_with(|| self.store.var(0, Kind::Any));
            }
            Template::Con(tycon, parts) => (Head::Con(*tycon), parts),
            Template::Record(labels, parts) => (self.store.record_head(labels.clone()), parts),
            Template::Arrow(parts) => (Head::Arrow, parts),
        };
        let effect = (head == Head::Arrow).then_some(&Template::Hole);
        let parts: Vec<Ty> = parts.iter().chain(effect).map(|part| self.fill(part, slot, owner, holes)).collect();
        self.store.shape(head, &parts)
    }

    pub(super) fn note_stored(&mut self, stored: Stored) {
        self.state.stored.push(stored);
        self.pending_stored.push(stored);
    }

    /// The uses of slots since `first` that callers can affect. The current walk has met all that they can.
    pub(super) fn stored_for_scheme(&mut self, first: usize) -> Vec<Stored> {
        // They stay pending, since an enclosing declaration may have to keep them too.
        let mut uses = self.pending_stored[first..].to_vec();
        let mut seen = FxHashSet::default();
        uses.retain(|stored| {
            let Some(parts) = self.store.open(stored.effect, Head::Effect) else { return false };
            let Effect { captures, handled, crossed, .. } = Effect::from_parts(parts);
            let flags = [captures, handled, crossed].map(|flag| self.store.root(flag));
            let watched = if self.state.slots.refinements_left > 0 { parts.as_slice() } else { &flags };
            watched.iter().any(|&part| self.is_local(part) && self.store.was_met(part))
                && seen.insert((stored.slot, flags))
        });

        uses
    }
}
