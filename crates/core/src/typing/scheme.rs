//! Generalisation and instantiation.
//!
//! A scheme keeps the constraints that a caller could still trigger, and each use gets a copy of them. So `map` is
//! polymorphic in whether its argument captures, and the translation copies it for each way in which it is used.

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::effects::Constraint;
use super::infer::Inference;
use super::store::{GENERIC, Head, Kind, NEVER, Ty};
use super::stored::Stored;
use crate::Span;

/// Above this many constraints, a scheme gives up answer-type modification by its parameters to stay small.
const ROOMY: usize = 32;
/// Above this many even so, all uses of the declaration share one effect.
const CROWDED: usize = 1024;

#[derive(Default)]
pub(super) struct Scheme {
    pub(super) variables: Vec<Ty>,
    pub(super) flags: Vec<Ty>,
    /// What stands for each flag if the declaration is never used.
    pub(super) unused_instance: Vec<Ty>,
    pub(super) constraints: Vec<Constraint>,
    stored: Vec<Stored>,
}

impl Scheme {
    pub(super) fn of_variable(generic: Ty) -> Scheme {
        Scheme { variables: vec![generic], ..Scheme::default() }
    }
}

/// Where the inference of a declaration began.
pub(super) struct Mark {
    constraints: usize,
    stored: usize,
}

/// What a declaration shows to the rest of the program.
pub(super) struct Interface {
    pub(super) types: Vec<Ty>,
    /// The effects of the arrows that `fun` itself makes. Every use loosens them, so no caller can turn them on.
    pub(super) own_effects: Vec<Ty>,
    /// Whether all uses share one effect, as they may for a join point or a continuation that a translation made.
    pub(super) shares_effect: bool,
    pub(super) span: Span,
}

impl Inference<'_> {
    pub(super) fn enter(&mut self) -> Mark {
        self.level += 1;
        Mark { constraints: self.pending.len(), stored: self.pending_stored.len() }
    }

    /// Ends a declaration that the value restriction keeps monomorphic.
    pub(super) fn leave(&mut self, mark: Mark, interface: &Interface) {
        let kept = self.settle(mark.constraints, interface);
        self.postpone(kept, &interface.types);
    }

    /// Leaves constraints, their variables and those of `others` to the enclosing declaration.
    fn postpone(&mut self, kept: Vec<usize>, others: &[Ty]) {
        let types = kept.iter().flat_map(|&index| self.state.constraints[index].types());
        for var in self.store.variables(types.chain(others.iter().copied())) {
            if self.is_local(var) {
                self.store.set_level(var, self.level);
            }
        }
        self.pending.extend(kept);
    }

    /// Ends a polymorphic declaration, and returns the index of its scheme.
    pub(super) fn generalise(&mut self, mark: Mark, interface: &Interface) -> usize {
        let mut kept = self.settle(mark.constraints, interface);
        if kept.len() > ROOMY && !interface.shares_effect && !self.features.exact_schemes {
            self.state.has_shrunk = true;
            kept = self.shrink(kept, interface);
        }
        self.reach(&kept, interface);
        let stored = self.stored_for_scheme(mark.stored);
        for &effect in &interface.own_effects {
            let flag = self.store.parts(effect).first().copied();
            if flag.is_some_and(|flag| self.is_local(flag) && !self.store.was_met(flag)) {
                let root = self.store.find(effect);
                self.store.link(root, NEVER);
            }
        }

        if interface.shares_effect || kept.len() > CROWDED {
            self.postpone(std::mem::take(&mut kept), &[]);
        }
        let constraints: Vec<Constraint> = kept.iter().map(|&index| self.state.constraints[index]).collect();
        kept.iter().for_each(|&index| self.state.constraints[index].waiting = false);
        let mut types = [interface.types.as_slice(), &interface.own_effects].concat();
        types.extend(constraints.iter().flat_map(Constraint::types));
        types.extend(stored.iter().flat_map(|stored| [stored.owner, stored.effect]));
        let mut variables = self.store.variables(types);
        // An overloaded operator or a flexible record has one type, which later code may decide.
        for &var in &variables {
            if matches!(self.store.kind(var), Some(Kind::Scalar(_) | Kind::Fields(_))) {
                self.store.lower(var, self.level, None);
            }
        }
        variables.retain(|&var| self.is_local(var));
        variables.iter().for_each(|&var| self.store.set_level(var, GENERIC));
        let (flags, variables) = variables.into_iter().partition(|&var| self.store.kind(var) == Some(Kind::Flag));

        let depends_on_scope = constraints.iter().any(|kept| self.store.level(kept.trigger) != Some(GENERIC));
        self.schemes.push(Scheme { variables, flags, unused_instance: Vec::new(), constraints, stored });
        let index = self.schemes.len() - 1;
        if depends_on_scope {
            // Even if it is never used, the declaration must suit what it calls.
            self.schemes[index].unused_instance = self.instantiate(index, NEVER, interface.span).1;
        }
        index
    }

    /// A fresh instance of `ty`, and what stands in it for each of the scheme's flags.
    pub(super) fn instantiate(&mut self, scheme: usize, ty: Ty, span: Span) -> (Ty, Vec<Ty>) {
        let Scheme { variables, flags, constraints, stored, .. } = &self.schemes[scheme];
        if variables.is_empty() && flags.is_empty() && constraints.is_empty() {
            return (ty, Vec::new());
        }
        let mut copies = FxHashMap::with_capacity_and_hasher(2 * (variables.len() + flags.len()), FxBuildHasher);
        let mut copy = |ty| self.store.copy(ty, self.level, &mut copies);
        let ty = copy(ty);
        let generic = flags;
        let flags: Vec<Ty> = generic.iter().map(|&flag| copy(flag)).collect();
        self.tables.flag_instances.extend(flags.iter().copied().zip(generic.iter().copied()));
        let constraints: Vec<Constraint> = (constraints.iter())
            .map(|old| Constraint {
                trigger: copy(old.trigger),
                then: old.then.map(&mut copy),
                otherwise: old.otherwise.map(&mut copy),
                span,
                waiting: true,
            })
            .collect();
        let stored: Vec<Stored> =
            stored.iter().map(|old| Stored { owner: copy(old.owner), effect: copy(old.effect), ..*old }).collect();
        stored.into_iter().for_each(|stored| self.note_stored(stored));
        constraints.into_iter().for_each(|constraint| self.suspend(constraint));
        (ty, flags)
    }

    /// Whether this is a variable of the declaration just left.
    pub(super) fn is_local(&self, ty: Ty) -> bool {
        self.store.level(ty).is_some_and(|level| level > self.level)
    }

    /// Assumes that a constraint's trigger stays off.
    pub(super) fn assume_pure(&mut self, index: usize) {
        let Constraint { otherwise: [a, b], span, waiting, .. } = self.state.constraints[index];
        if waiting {
            self.unify(a, b, span);
        }
    }

    /// Resolves the declaration's constraints that nothing outside can trigger, and returns the others.
    fn settle(&mut self, first: usize, interface: &Interface) -> Vec<usize> {
        self.level -= 1;
        let mut open = self.pending.split_off(first);
        open.retain(|&index| self.state.constraints[index].waiting);
        if open.is_empty() {
            return open;
        }
        self.reach(&open, interface);
        for about_contexts in [false, true] {
            let is_closed = |&index: &usize| self.is_about_context(index) == about_contexts && !self.can_trigger(index);
            let closed: Vec<usize> = open.iter().copied().filter(is_closed).collect();
            if !closed.is_empty() {
                closed.into_iter().for_each(|index| self.assume_pure(index));
                // That may have brought function-valued answers into view, and their flags with them.
                open.retain(|&index| self.state.constraints[index].waiting);
                self.reach(&open, interface);
            }
        }
        open.retain(|&index| self.can_trigger(index));
        open
    }

    /// Whether a constraint waits to hear if the context of a `control` captures. Such ones are resolved last, since a
    /// call that turns out to be pure passes on the news from the captures after it.
    pub(super) fn is_about_context(&self, index: usize) -> bool {
        self.follows_contexts()
            && matches!(self.store.head(self.state.constraints[index].then[0]), Some(Head::Record(_)))
    }

    fn can_trigger(&self, index: usize) -> bool {
        let trigger = self.state.constraints[index].trigger;
        !self.is_local(trigger) || self.store.was_met(trigger)
    }

    /// Walks everything that code outside the declaration can affect, directly or through `open` constraints.
    fn reach(&mut self, open: &[usize], interface: &Interface) {
        let mut waiting_on: FxHashMap<Ty, Vec<usize>> = FxHashMap::default();
        let mut ready = Vec::new();
        for &index in open {
            let trigger = self.store.find(self.state.constraints[index].trigger);
            if self.is_local(trigger) { waiting_on.entry(trigger).or_default() } else { &mut ready }.push(index);
        }
        let mut met = Vec::new();
        self.store.start_walk();
        interface.types.iter().for_each(|&ty| self.store.collect(ty, &mut met));
        for &effect in &interface.own_effects {
            let answers = self.store.parts(effect).get(1..).unwrap_or_default().to_vec();
            answers.into_iter().for_each(|ty| self.store.collect(ty, &mut met));
        }
        loop {
            ready.extend(met.drain(..).filter_map(|var| waiting_on.remove(&var)).flatten());
            let Some(index) = ready.pop() else { break };
            self.state.constraints[index].types().into_iter().for_each(|ty| self.store.collect(ty, &mut met));
        }
    }

    /// Keeps schemes from doubling along a chain of calls. Calls are taken to leave the answer type alone, and an inner
    /// function that is called in one place is taken to capture whenever its caller does. Many constraints then coincide.
    fn shrink(&mut self, mut kept: Vec<usize>, interface: &Interface) -> Vec<usize> {
        kept.iter().for_each(|&index| self.assume_pure(index));
        loop {
            let before = kept.len();
            let mut seen = FxHashSet::default();
            kept.retain(|&index| {
                let Constraint { trigger, then: [a, b], waiting, .. } = self.state.constraints[index];
                let parts = self.store.parts(a).iter().chain(self.store.parts(b)).chain([&trigger]);
                let key: Vec<Ty> = parts.map(|&part| self.store.root(part)).collect();
                let is_flow = self.store.head(a) == Some(Head::Effect);
                self.state.constraints[index].waiting =
                    waiting && !self.store.agree(a, b, false) && (!is_flow || seen.insert(key));
                self.state.constraints[index].waiting
            });
            let mut uses: FxHashMap<Ty, usize> = FxHashMap::default();
            kept.iter().for_each(|&index| {
                *uses.entry(self.store.root(self.state.constraints[index].trigger)).or_default() += 1
            });
            // A function that is also an answer may be called from anywhere.
            let effects = kept.iter().flat_map(|&index| self.state.constraints[index].then);
            let answers: Vec<Ty> =
                effects.flat_map(|effect| self.store.parts(effect).iter().skip(1).take(3).copied()).collect();
            self.store.variables(interface.types.iter().chain(&interface.own_effects).copied().chain(answers));
            let is_inner = |index: &usize| {
                let Constraint { trigger, then: [callee, _], .. } = self.state.constraints[*index];
                let is_flow = self.store.head(callee) == Some(Head::Effect) && self.store.parts(callee)[0] == trigger;
                is_flow
                    && self.is_local(trigger)
                    && !self.store.was_met(trigger)
                    && uses[&self.store.root(trigger)] == 1
            };
            let inner: Vec<usize> = kept.iter().copied().filter(is_inner).collect();
            for &index in &inner {
                let Constraint { then: [callee, site], span, .. } = self.state.constraints[index];
                self.unify(callee, site, span);
            }
            if self.is_muted || inner.is_empty() && kept.len() == before {
                break;
            }
        }
        kept
    }
}
