//! Datatypes that gain parameters for the answer types of the functions that they store:
//!
//! ```sml
//! datatype 'a search = Search of unit -> 'a
//! (* is typed as *)
//! datatype ('a, 'x, 'y) search = Search of unit -['x, 'y]-> 'a
//! ```
//!
//! A datatype that holds such a one passes its own on. An exception has no parameters, so it holds one instance.

use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use super::Tables;
use super::infer::Inference;
use super::store::{Head, Kind, Store, Ty, UNIT};
use super::stored::{Slots, Stored};
use crate::{ConId, Symbols, TyConId, TyVarRole, Type, builtin};

impl Tables {
    /// `s`, `x` and `y`, if the datatype has gained them.
    pub(super) fn added_answers(&self, store: &Store, owner: Ty) -> Option<[Ty; 3]> {
        let Some(Head::Con(tycon)) = store.head(owner) else { return None };
        match (self.added_parameters(tycon), store.parts(owner)) {
            (2, &[.., context, result]) => Some([UNIT, context, result]),
            (3, &[.., body, context, result]) => Some([body, context, result]),
            _ => None,
        }
    }

    pub(super) fn added_parameters(&self, tycon: TyConId) -> usize {
        match self.choice.widened.contains(&tycon) {
            true if self.lacks_body => 2,
            true => 3,
            false => 0,
        }
    }
}

impl Slots {
    /// The sets of datatypes that are worth widening, the most promising first. One that is its own answer type, as a
    /// generator is, would need a type that contains itself.
    pub(super) fn widenings(&self, symbols: &Symbols, store: &Store, uses: &[Stored]) -> Vec<FxHashSet<TyConId>> {
        let (mut all, mut own_answers) = (FxHashSet::default(), FxHashSet::default());
        for stored in uses.iter().filter(|stored| self.is_capturing(stored.slot)) {
            let tycon = symbols[stored.slot.0].tycon;
            let has_spare = symbols[tycon].params.iter().any(|&var| symbols[var].role == TyVarRole::SpareAnswer);
            if tycon != builtin::EXN && !has_spare {
                all.insert(tycon);
                if mentions(store, stored.effect, tycon, &mut FxHashSet::default()) {
                    own_answers.insert(tycon);
                }
            }
        }
        let mut sets = vec![&all - &own_answers, all];
        sets.dedup();
        sets.into_iter().filter(|set| !set.is_empty()).map(|set| with_holders(set, symbols)).collect()
    }
}

#[recursive]
fn mentions(store: &Store, ty: Ty, tycon: TyConId, seen: &mut FxHashSet<Ty>) -> bool {
    seen.insert(store.root(ty))
        && (store.head(ty) == Some(Head::Con(tycon))
            || store.parts(ty).iter().any(|&part| mentions(store, part, tycon, seen)))
}

fn with_holders(mut widened: FxHashSet<TyConId>, symbols: &Symbols) -> FxHashSet<TyConId> {
    let constructors = symbols.cons().filter(|&con| !symbols.is_exception(con));
    let arguments: Vec<(TyConId, Type)> = constructors
        .filter_map(|con| Some((symbols[con].tycon, symbols[con].argument.as_ref()?.expand(symbols))))
        .collect();
    loop {
        let before = widened.len();
        for (tycon, argument) in &arguments {
            if argument.any(&mut |part| matches!(part, Type::Con(held, _) if widened.contains(held))) {
                widened.insert(*tycon);
            }
        }
        if widened.len() == before {
            return widened;
        }
    }
}

impl Inference<'_> {
    /// The arguments that a written use of a datatype lacks. `inside` is the constructor whose type this is part of.
    pub(super) fn added_arguments(&mut self, tycon: TyConId, inside: Option<(ConId, Ty)>) -> Vec<Ty> {
        let count = self.tables.added_parameters(tycon);
        let argument = |index: usize| match inside {
            None => self.fresh(),
            Some((con, _)) if self.symbols.is_exception(con) => {
                let hole = ((con, 0), 3 * tycon.index() + index);
                *self.state.holes.entry(hole).or_insert_with(|| self.store.var(0, Kind::Any))
            }
            Some((_, owner)) => self.store.parts(owner)[self.store.parts(owner).len() - count + index],
        };
        (0..count).map(argument).collect()
    }
}
