//! The types of the control operators (Kameyama and Yonezawa, "Typed Dynamic Control Operators for Delimited
//! Continuations"):
//!
//! ```text
//! prompt  : (unit -[s; s, y]-> s) -> y
//! shift   : ((a -> x) -[t; t, y]-> t) -[s; x, y]-> a
//! control : ((a -[s; s, x]-> s) -[t; t, y]-> t) -[s; x, y]-> a
//! ```
//!
//! The [refined](super::Rules::Refined) rules leave out `s` if there is no `control`. And where the context of a
//! `control` does not capture, it cannot be told from a `shift`, and has its type.
//!
//! Only level 1 is typed here. An operator of a higher level is an ordinary function whose answer types are checked
//! once the levels below it have been translated away.

use super::Mode;
use super::effects::{Constraint, Effect};
use super::infer::Inference;
use super::rules::{self, Choice, Rules};
use super::store::{GENERIC, Head, Kind, SET, Ty, UNIT};
use crate::survey::Control;
use crate::visit::Visit;
use crate::{Capture, Expr, ExprKind, Family, Operator, PatKind, Program, Span, Symbols, Type, builtin};

/// What a program uses, as far as it decides the shape of effects.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Features {
    pub(super) mode: Mode,
    /// Do not shrink large schemes.
    pub(super) exact_schemes: bool,
    pub(super) control_operators: bool,
    /// A resumed context may join that of its caller, so a handler on either side matters to both.
    pub(super) joins_contexts: bool,
    pub(super) has_trail: bool,
    pub(super) zero: bool,
    pub(super) hierarchy: bool,
    /// There are named prompts or `callcc`, or families mix: see `mixed`.
    pub(super) named: bool,
    /// Whether there is an operator of the plain family, and one that may cross a delimiter of that.
    pub(super) plain: bool,
    pub(super) crosses: bool,
    pub(super) handlers: bool,
    /// The operators are ordinary functions at one answer type.
    pub(super) has_one_answer: bool,
}

impl Features {
    pub(super) fn new(mode: Mode) -> Features {
        let joins_contexts = mode == Mode::Trails;
        Features { mode, control_operators: mode == Mode::Full, joins_contexts, ..Features::default() }
    }

    /// Whether effects have answer types. In a mix they do where each capture stops at the nearest delimiter.
    pub(super) fn has_answers(self) -> bool {
        !self.named || self.plain && !self.crosses
    }

    pub(super) fn with(mut self, control: &Control) -> Features {
        self.handlers |= control.has_handlers;
        for &(operator, _) in &control.operators {
            self.control_operators = true;
            self.zero |= operator.family() == Family::Zero;
            self.plain |= operator.family() == Family::Plain;
            self.crosses |= matches!(operator.family(), Family::Zero | Family::Hierarchy);
            self.hierarchy |= operator.family() == Family::Hierarchy;
            self.named |= operator.family() == Family::Named || self.zero && self.hierarchy;
            self.zero &= !self.named;
            self.has_trail |= matches!(operator, Operator::CONTROL | Operator::Capture0(Capture::Control));
            self.joins_contexts |= operator == Operator::CONTROL || self.zero || self.named;
        }
        self
    }
}

/// The answer type at which SML accepts a program, if its operators are ordinary functions that share one.
pub fn one_answer_type(program: &mut Program) -> Option<Type> {
    let nodes = program.survey(0).nodes;
    let features = Features { has_one_answer: true, ..Features::default() };
    let inferred = rules::infer(program, nodes, features, Choice::default());
    let answer = inferred.state.level_answers.get(&1).filter(|_| inferred.errors.is_empty())?;
    Some(inferred.typing.written(*answer))
}

struct CallsUserCode<'a> {
    symbols: &'a Symbols,
    found: bool,
}

impl Visit for CallsUserCode<'_> {
    fn expr(&mut self, expr: &Expr) {
        self.found |= match &expr.kind {
            ExprKind::Fn(_) | ExprKind::Operator(_) => true,
            ExprKind::App(head, _) => match head.kind {
                ExprKind::Con(_) | ExprKind::Prim(_) | ExprKind::Select(..) => false,
                ExprKind::Var(var) => self.symbols[var].host.is_none(),
                _ => true,
            },
            _ => false,
        };
        if !self.found {
            expr.walk(self);
        }
    }
}

impl Inference<'_> {
    pub(super) fn operator(&mut self, operator: Operator, span: Span) -> Ty {
        match operator {
            _ if operator.is_undelimited() => self.undelimited(operator),
            _ if self.features.named && operator.family() != Family::Named => self.mixed(operator),
            _ if self.features.has_one_answer && operator.family() != Family::Named => self.at_one_answer(operator),
            Operator::Delimit(..) | Operator::Delimit0(_) => self.delimiter(operator.level(), span),
            Operator::Capture(kind, 1) => self.capture(kind, false, SET, span),
            Operator::Capture0(kind) => self.capture(kind, true, SET, span),
            Operator::Capture(_, level) => {
                let (value, answer) = (self.fresh(), self.higher_answer(level));
                let continuation = self.pure_arrow(value, answer);
                let (body, inner) = self.delimited_body(continuation, span);
                self.answers_at(level, inner, span);
                self.pure_arrow(body, value)
            }
            _ => self.named(operator),
        }
    }

    fn at_one_answer(&mut self, operator: Operator) -> Ty {
        let answer = *self.state.level_answers.entry(1).or_insert_with(|| self.store.var(0, Kind::Any));
        let (argument, result) = match operator {
            Operator::Delimit(..) | Operator::Delimit0(_) => (UNIT, answer),
            _ => {
                let value = self.fresh();
                (self.open_arrow(value, answer), value)
            }
        };
        let body = self.open_arrow(argument, answer);
        self.open_arrow(body, result)
    }

    fn higher_answer(&mut self, level: u32) -> Ty {
        if self.features.mode != Mode::SharedAnswers {
            return self.fresh();
        }
        *self.state.level_answers.entry(level).or_insert_with(|| self.store.var(0, Kind::Any))
    }

    /// What a delimiter above level 1 yields around a body with this effect.
    fn answers_at(&mut self, level: u32, body: Effect, span: Span) -> Ty {
        let answer = self.higher_answer(level);
        if matches!(self.features.mode, Mode::SharedAnswers | Mode::BodyAnswers) {
            self.unify(self.store.answer_type(body.result), answer, span);
        }
        answer
    }

    /// `argument -[t; t, y]-> t`.
    fn delimited_body(&mut self, argument: Ty, span: Span) -> (Ty, Effect) {
        let own = self.fresh();
        let context = self.answer(own, None);
        let effect =
            Effect { body: if self.tables.lacks_body { UNIT } else { context }, context, ..self.fresh_effect() };
        self.with_trails.extend((self.symbols.rules != Rules::Plain && self.features.has_trail).then_some(effect));
        self.abortable(effect, own, span);
        (self.arrow(argument, own, effect), effect)
    }

    /// A delimiter whose captures only abort is a `handle` in direct style, so it yields the type of its body.
    pub(super) fn abortable(&mut self, effect: Effect, value: Ty, span: Span) {
        if self.features.mode == Mode::Aborts {
            let otherwise = [value, self.store.answer_type(effect.result)];
            self.suspend(Constraint { trigger: effect.reified, then: [UNIT; 2], otherwise, span, waiting: true });
        }
    }

    /// The handlers on a trail answer `s`, and so must the delimiter. A body that only raises leaves that to be chosen.
    pub(super) fn level_handled_delimiters(&mut self) {
        for effect in std::mem::take(&mut self.with_trails) {
            let Effect { body, result, handled, .. } = self.store.without_flags(effect);
            let is_settled = self.store.variables([result]).iter().all(|&var| self.store.level(var) != Some(GENERIC));
            let is_open = self.store.kind(body) == Some(Kind::Any) && self.store.level(body) != Some(GENERIC);
            if self.store.root(handled) == SET && is_open && is_settled && self.store.can_unify(&[[body, result]]) {
                self.unify(body, result, Span::NONE);
            }
        }
    }

    fn delimiter(&mut self, level: u32, span: Span) -> Ty {
        self.delimiters.push(span);
        let (thunk, inner) = self.delimited_body(UNIT, span);
        let own = self.balanced_effect();
        if self.features.zero {
            self.when_crossed(inner, own, span);
        }
        let result =
            if level == 1 { self.store.answer_type(inner.result) } else { self.answers_at(level, inner, span) };
        self.arrow(thunk, result, own)
    }

    /// Whether this argument of a capture ignores its continuation, and answers without calling the user's code.
    /// Such an answer may be computed before the context is discarded, at no cost in space.
    pub(super) fn only_aborts(&self, argument: &Expr) -> bool {
        let ExprKind::Fn(rules) = &argument.kind else { return false };
        let mut simple = self.features.mode == Mode::Aborts && !self.features.zero;
        simple &= matches!(&rules[..], [rule] if matches!(rule.pat.bare().kind, PatKind::Wildcard));
        let mut calls = CallsUserCode { symbols: self.symbols, found: false };
        simple && {
            calls.expr(&rules[0].body);
            !calls.found
        }
    }

    pub(super) fn abort(&mut self, kind: Capture, span: Span) -> Ty {
        let reified = self.fresh_flag();
        self.capture(kind, false, reified, span)
    }

    fn capture(&mut self, kind: Capture, removes_delimiter: bool, reified: Ty, span: Span) -> Ty {
        let value = self.fresh();
        let mut site = Effect { captures: SET, reified, ..self.fresh_effect() };
        let joined = Effect { context: site.body, result: site.context, ..site };
        let (answer, resumption) = match (kind, self.store.open(site.context, Head::Answer)) {
            (Capture::Shift, _) => (self.store.answer_type(site.context), self.balanced_effect()),
            (Capture::Control, None) => (site.body, joined),
            (Capture::Control, Some([pure_answer, trigger])) => {
                let (answer, own) = (self.fresh(), Effect { captures: trigger, ..self.fresh_effect() });
                let then = [(answer, own), (self.store.answer_type(site.body), joined)].map(|(answer, effect)| {
                    let effect = self.effect_node(effect);
                    self.store.tuple(&[answer, effect])
                });
                self.suspend(Constraint { trigger, then, otherwise: [answer, pure_answer], span, waiting: true });
                (answer, own)
            }
        };
        let continuation = self.arrow(value, answer, resumption);
        let (body, inner) = self.delimited_body(continuation, span);
        site.result = self.answer(self.store.answer_type(inner.result), Some(SET));
        self.tables.captures.push([site.context, site.result]);
        if reified != SET {
            self.when(inner.captures, [reified, SET], span);
        }
        if self.features.zero {
            self.unify(inner.crossed, site.crossed, span);
            [site, resumption].into_iter().for_each(|effect| self.when_crossed(site, effect, span));
            // The body may be pure: all but its flag is shared.
            self.when_crossed(site, Effect { captures: SET, ..inner }, span);
            if removes_delimiter {
                self.when(inner.captures, [site.crossed, SET], span);
            }
        }
        self.arrow(body, value, site)
    }

    /// If a 0-operator may cross the delimiter of `inner`, then `other` captures, at the same single answer type.
    fn when_crossed(&mut self, inner: Effect, other: Effect, span: Span) {
        let shared = Effect { captures: SET, body: inner.result, context: inner.result, ..inner };
        let (shared, other) = (self.effect_node(shared), self.effect_node(other));
        let then = [self.store.tuple(&[other, inner.body]), self.store.tuple(&[shared, inner.result])];
        self.when(inner.crossed, then, span);
    }

    fn named(&mut self, operator: Operator) -> Ty {
        let (hole, answer) = (self.fresh(), self.fresh());
        let prompt = self.store.shape(Head::Con(builtin::PROMPT), &[answer]);
        let subcont = self.store.shape(Head::Con(builtin::SUBCONT), &[hole, answer]);
        let (first, (from, to), result) = match operator {
            Operator::PushPrompt => (prompt, (UNIT, answer), answer),
            Operator::WithSubCont => (prompt, (subcont, answer), hole),
            Operator::PushSubCont => (subcont, (UNIT, hole), answer),
            _ => return self.pure_arrow(UNIT, prompt),
        };
        let (inside, outside) = self.around_named(operator);
        let function = self.capturing_arrow(from, to, inside);
        let rest = self.capturing_arrow(function, result, outside);
        self.pure_arrow(first, rest)
    }
}
