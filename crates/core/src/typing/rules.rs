//! The choices that have no best answer, and the order in which inference makes them.
//!
//! The types of stored functions and of implicit delimiters are not principal: each choice takes programs that the
//! others refuse. The first choice is the plainest, and it alone decides the output of the programs that it takes.

use dyncps_diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use super::infer::{self, Inference, State};
use super::operators::Features;
use super::stored::Slots;
use super::{Mode, Typing};
use crate::survey::Survey;
use crate::{NodeId, Program, TyConId};

/// How far inference may go to accept a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rules {
    /// The types of Kameyama and Yonezawa, and datatypes with the parameters that they were given.
    #[default]
    Plain,
    /// Also: no `s` without `control`, a `control` whose context does not capture is a `shift`, and a datatype may
    /// gain parameters for answer types.
    Refined,
    /// Also: an implicit delimiter of the wrong type is taken away.
    Lenient,
}

/// What becomes of an implicit delimiter.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Implicit {
    #[default]
    Required,
    /// It stays if it changes the answer type, or if it turns out to fit.
    WhereItFits,
    /// It stays only if it turns out to fit without changing the answer type.
    WhereItIsNeutral,
}

#[derive(Clone, Default)]
pub(super) struct Choice {
    pub(super) is_refined: bool,
    pub(super) implicit: Implicit,
    /// The datatypes that gain parameters.
    pub(super) widened: FxHashSet<TyConId>,
    /// Each stored function has one effect, whatever its datatype's arguments.
    pub(super) has_fixed_slots: bool,
    /// The nodes at which a rule is waived, to find the rule behind an error.
    pub(super) waived: FxHashSet<NodeId>,
}

pub(super) struct Inferred {
    pub(super) typing: Typing,
    pub(super) state: State,
    pub(super) errors: Vec<Diagnostic>,
}

/// The types under the first choice that has no errors, or else under the one that gets furthest.
pub(super) fn infer_whole(program: &Program, survey: &Survey, mode: Mode, rules: Rules) -> Inferred {
    let (nodes, features) = (survey.nodes, Features::new(mode).with(&survey.control));
    let plain = infer(program, nodes, features, Choice::default());
    if plain.errors.is_empty() || rules == Rules::Plain || !features.control_operators || features.named {
        return plain;
    }
    let refined = Choice { is_refined: true, ..Choice::default() };
    let mut best = infer(program, nodes, features, refined.clone());
    let mut storages = vec![refined.clone()];
    let widenings = best.state.slots.widenings(&program.symbols, &best.typing.store, &best.state.stored);
    storages.extend(widenings.into_iter().map(|widened| Choice { widened, ..refined.clone() }));
    storages.extend(best.state.slots.has_capturing().then_some(Choice { has_fixed_slots: true, ..refined }));
    let implicits = [Implicit::Required, Implicit::WhereItFits, Implicit::WhereItIsNeutral];
    // An implicit delimiter that no capture reaches is the cause of no error.
    let is_reached = best.typing.tables.top_levels.values().any(|top| best.typing.may_be_set(top.effect.captures));
    let is_selective = mode == Mode::Selective || !features.hierarchy;
    let may_go = rules == Rules::Lenient && is_selective && (is_reached || storages.len() > 1);
    let implicits = &implicits[..if may_go { 3 } else { 1 }];
    let choices =
        implicits.iter().flat_map(|&implicit| storages.iter().map(move |it| Choice { implicit, ..it.clone() }));
    let progress = |it: &Inferred| {
        let first = it.errors.first().and_then(|error| error.labels.first());
        (std::cmp::Reverse(it.errors.len()), first.map(|label| label.span.start))
    };
    for choice in choices.skip(1) {
        if best.errors.is_empty() {
            break;
        }
        let next = infer(program, nodes, features, choice);
        if progress(&next) > progress(&best) {
            best = next;
        }
    }
    best
}

/// Goes round again for as long as it learns of a stored function that captures.
pub(super) fn infer(program: &Program, nodes: u32, mut features: Features, choice: Choice) -> Inferred {
    let mut slots = Slots::default();
    let mut is_approximate = false;
    loop {
        let start = infer::start(features, slots, choice.clone());
        let Inferred { mut typing, mut state, errors } = Inference::run(program, nodes, start);
        typing.store.shorten_paths();
        is_approximate |= state.has_shrunk;
        if state.slots.learn(&typing.store, &state.stored, &choice) {
            slots = state.slots;
        } else if !errors.is_empty() && is_approximate && !features.exact_schemes {
            // Shrinking a scheme can refuse a program that has a type.
            (features.exact_schemes, slots) = (true, Slots::default());
        } else {
            return Inferred { typing, state, errors };
        }
    }
}
