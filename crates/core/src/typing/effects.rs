//! Effects, and the constraints that wait until a function is known to capture.
//!
//! Every arrow has an effect: a flag, and answer types that count only if the flag is on. A call suspends one
//! constraint on the callee's flag. Flags only ever go on, and a function whose flag is off at the end is pure.

use dyncps_stack::recursive;

use super::Mode;
use super::infer::Inference;
use super::store::{Head, Kind, NEVER, SET, Store, Ty, UNIT};
use crate::{Span, builtin};

/// The effect `-[s; x, y]->`. [`Typing::is_set`](super::Typing::is_set) reads its flags.
#[derive(Clone, Copy, Debug)]
pub struct Effect {
    /// Flag: the function may capture its context.
    pub captures: Ty,
    /// `s`, the type of the delimited body's own value.
    pub body: Ty,
    /// `x`, the answer type of the context that the call sees.
    pub context: Ty,
    /// `y`, the answer type that the delimiter yields.
    pub result: Ty,
    /// Flag: a handler may be part of the captured context.
    pub handled: Ty,
    /// Flag: a 0-operator may cross the delimiter.
    pub crossed: Ty,
    /// Flag: a capture may need its context as a value, and not merely discard it.
    pub reified: Ty,
}

impl Effect {
    pub(super) fn from_parts([captures, body, context, result, handled, crossed, reified]: [Ty; 7]) -> Effect {
        Effect { captures, body, context, result, handled, crossed, reified }
    }

    pub(super) fn parts(self) -> [Ty; 7] {
        [self.captures, self.body, self.context, self.result, self.handled, self.crossed, self.reified]
    }
}

impl Store {
    /// The type in an answer, whether or not that has a flag.
    pub(super) fn answer_type(&self, answer: Ty) -> Ty {
        self.open(answer, Head::Answer).map_or(answer, |[ty, _]| ty)
    }

    pub(super) fn without_flags(&self, effect: Effect) -> Effect {
        let [body, context, result] = [effect.body, effect.context, effect.result].map(|it| self.answer_type(it));
        Effect { body, context, result, ..effect }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Constraint {
    pub(super) trigger: Ty,
    /// Equal if the trigger goes on.
    pub(super) then: [Ty; 2],
    /// Equal if it never does. Assuming so early is safe: it can only refuse a program.
    pub(super) otherwise: [Ty; 2],
    pub(super) span: Span,
    pub(super) waiting: bool,
}

impl Constraint {
    pub(super) fn types(&self) -> [Ty; 5] {
        [self.trigger, self.then[0], self.then[1], self.otherwise[0], self.otherwise[1]]
    }
}

impl Inference<'_> {
    pub(super) fn fresh_flag(&mut self) -> Ty {
        self.store.var(self.level, Kind::Flag)
    }

    /// Named prompts carry their own types, so their answer types are all `unit`.
    pub(super) fn fresh_answer(&mut self) -> Ty {
        let ty = if self.features.has_answers() { self.fresh() } else { UNIT };
        self.answer(ty, None)
    }

    /// Whether each answer says if its context captures, which decides the type of what `control` captures.
    pub(super) fn follows_contexts(&self) -> bool {
        self.tables.choice.is_refined && self.features.joins_contexts && !self.features.zero && !self.features.named
    }

    /// An answer of this type, from a context with this flag or a fresh one.
    pub(super) fn answer(&mut self, ty: Ty, captures: Option<Ty>) -> Ty {
        if !self.follows_contexts() {
            return ty;
        }
        let flag = captures.unwrap_or_else(|| self.fresh_flag());
        self.store.shape(Head::Answer, &[ty, flag])
    }

    /// An effect that leaves the answer type as it finds it, as a pure function does.
    pub(super) fn balanced_effect(&mut self) -> Effect {
        let answer = self.fresh_answer();
        Effect {
            captures: self.fresh_flag(),
            body: if self.tables.lacks_body { UNIT } else { self.fresh_answer() },
            context: answer,
            result: answer,
            handled: self.state.fixed_handled.unwrap_or_else(|| self.fresh_flag()),
            crossed: if self.features.zero { self.fresh_flag() } else { NEVER },
            reified: if self.features.mode == Mode::Aborts { self.fresh_flag() } else { SET },
        }
    }

    /// The effect of the `fn` or `fun` at this place, before its body is read.
    pub(super) fn function_effect(&mut self, span: Span) -> Option<Effect> {
        let effect = self.features.control_operators.then(|| self.fresh_effect())?;
        let forced = self.features.mode == Mode::Full && span.is_visible() && !self.is_spared;
        Some(if forced { Effect { captures: SET, ..effect } } else { effect })
    }

    pub(super) fn fresh_effect(&mut self) -> Effect {
        Effect { result: self.fresh_answer(), ..self.balanced_effect() }
    }

    pub(super) fn effect_node(&mut self, effect: Effect) -> Ty {
        self.store.shape(Head::Effect, &effect.parts())
    }

    /// The parts of an arrow's effect, or `None` if it can never capture.
    pub(super) fn open_effect(&mut self, effect: Ty) -> Option<Effect> {
        if self.store.level(effect).is_some() {
            let parts = self.fresh_effect();
            let node = self.effect_node(parts);
            self.store.unify(effect, node);
        }
        self.store.open(effect, Head::Effect).map(Effect::from_parts)
    }

    pub(super) fn arrow(&mut self, from: Ty, to: Ty, effect: Effect) -> Ty {
        let effect = self.effect_node(effect);
        self.store.shape(Head::Arrow, &[from, to, effect])
    }

    /// An arrow that says nothing of its effect.
    pub(super) fn open_arrow(&mut self, from: Ty, to: Ty) -> Ty {
        let effect = if self.features.control_operators { self.fresh() } else { NEVER };
        self.store.shape(Head::Arrow, &[from, to, effect])
    }

    /// The arrow of a primitive or constructor. If its flag goes on, the translation eta-expands it.
    pub(super) fn pure_arrow(&mut self, from: Ty, to: Ty) -> Ty {
        if !self.features.control_operators {
            return self.open_arrow(from, to);
        }
        let effect = self.balanced_effect();
        self.arrow(from, to, effect)
    }

    pub(super) fn suspend(&mut self, constraint: Constraint) {
        let trigger = self.store.find(constraint.trigger);
        if trigger == SET {
            return self.unify(constraint.then[0], constraint.then[1], constraint.span);
        }
        self.state.watchers.entry(trigger).or_default().push(self.state.constraints.len());
        self.pending.push(self.state.constraints.len());
        self.state.constraints.push(Constraint { waiting: true, ..constraint });
    }

    /// Makes two types equal if a flag goes on.
    pub(super) fn when(&mut self, trigger: Ty, then: [Ty; 2], span: Span) {
        self.suspend(Constraint { trigger, then, otherwise: [UNIT; 2], span, waiting: true });
    }

    /// If `source` captures it is `target`; if not, `target` leaves the answer type alone.
    fn flow(&mut self, source: Effect, target: Effect, span: Span) {
        let then = [self.effect_node(source), self.effect_node(target)];
        let otherwise = [target.context, target.result];
        self.suspend(Constraint { trigger: source.captures, then, otherwise, span, waiting: true });
    }

    /// Threads the answer type through a call made in the current frame.
    pub(super) fn call(&mut self, callee: Effect, span: Span) {
        let site = Effect { context: self.fresh_answer(), result: self.frame.context, ..self.frame };
        self.frame.context = site.context;
        self.calls.push((callee.captures, span));
        self.flow(callee, site, span);
    }

    /// Unifies, then acts on every flag that this turned on.
    pub(super) fn unify(&mut self, found: Ty, expected: Ty, span: Span) {
        if !self.store.unify(found, expected) {
            self.mismatch(found, expected, span);
        }
        while let Some(flag) = self.store.linked_flags.pop() {
            let Some(mut woken) = self.state.watchers.remove(&flag) else { continue };
            let root = self.store.find(flag);
            if root != SET {
                let others = self.state.watchers.entry(root).or_default();
                if others.len() < woken.len() {
                    std::mem::swap(others, &mut woken);
                }
                others.append(&mut woken);
            }
            for index in woken {
                let Constraint { then: [a, b], span: origin, waiting, .. } = self.state.constraints[index];
                self.state.constraints[index].waiting = false;
                if waiting && !self.store.unify(a, b) {
                    self.mismatch(a, b, origin.or(span));
                }
            }
        }
    }

    /// A supertype of `ty` whose arrows have effects of their own, so that a pure function fits where a capturing one
    /// is expected. `outward` says whether values flow from `ty` to the result.
    #[recursive]
    pub(super) fn loosen(&mut self, ty: Ty, outward: bool, span: Span) -> Ty {
        match self.store.head(ty) {
            Some(Head::Arrow) => {
                let [from, to, effect] = self.store.open(ty, Head::Arrow).unwrap_or([UNIT; 3]);
                let (from, to) = (self.loosen(from, !outward, span), self.loosen(to, outward, span));
                let Some(own) = self.open_effect(effect) else { return self.pure_arrow(from, to) };
                let new = self.fresh_effect();
                let (source, target) = if outward { (own, new) } else { (new, own) };
                self.flow(source, target, span);
                self.arrow(from, to, new)
            }
            Some(head @ (Head::Record(_) | Head::Con(builtin::LIST | builtin::OPTION))) => {
                let old = self.store.parts(ty).to_vec();
                let new: Vec<Ty> = old.iter().map(|&part| self.loosen(part, outward, span)).collect();
                let loose = if new == old { ty } else { self.store.shape(head, &new) };
                self.store.inherit(self.store.root(ty), loose);
                loose
            }
            _ => ty,
        }
    }
}
