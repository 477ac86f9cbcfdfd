//! A variable's type as the user may see it. Core knows no signatures, so the front end says what they hide or narrow,
//! and inference adds the effects and whatever only answer types decide.

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::Constraint;
use super::store::{GENERIC, Head, Kind, SET, Ty};
use super::writer::Writer;
use super::{Effect, Typing};
use crate::{Label, Name, TyConId, VarId};

/// A type as the front end found it, no deeper than can be shown.
#[derive(Clone, Debug)]
pub enum Declared {
    /// Those with one number are the same.
    Var {
        number: u32,
        equality: bool,
    },
    /// An abstract type may stand for anything in Core.
    Named {
        name: Name,
        is_abstract: bool,
        arguments: Vec<Declared>,
    },
    /// Sorted by label.
    Record(Vec<(Label, Declared)>),
    Arrow(Box<Declared>, Box<Declared>),
    /// In an answer type above level 1, an arrow that captures at a lower level.
    Lowered(Box<Declared>, Box<Declared>),
    /// An arrow that captures at a level above 1.
    Capturing(Box<Declared>, Higher<Box<Declared>>),
}

/// An effect at a level above 1.
#[derive(Clone, Debug)]
pub struct Higher<T> {
    pub(super) level: u32,
    /// Whether that level has `control`, without which `s` says nothing.
    pub(super) has_trail: bool,
    pub(super) answers: [T; 3],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Whole,
    /// Without `s` where there is no `control`, with one answer type for two that are the same, and with the
    /// abbreviations that the user wrote.
    Brief,
}

impl Typing {
    /// A type with the effects that `var` has, such as `int -['a; string, string]-> bool`.
    pub fn describe(&mut self, declared: &Declared, var: Option<VarId>, notation: Notation) -> String {
        let mut declared = declared.clone();
        if let Some(var) = var.filter(|_| !self.higher.is_empty()) {
            let is_whole = !self.writer(Some(var)).has_effect(self.var(var));
            self.higher.iter().zip(2..).for_each(|(it, level)| it.add_level(&mut declared, var, level, is_whole));
        }
        let mut higher = Vec::new();
        let ty = self.import(&declared, &mut FxHashMap::default(), &mut higher);
        let mut writer = self.writer(var);
        (writer.notation, writer.higher) = (notation, higher);
        var.into_iter().for_each(|var| writer.identify(ty, self.var(var)));
        writer.show(ty)
    }

    /// A writer for which a variable's parameters capture if it constrains their answer types, as by delimiting them.
    /// The others only pass their effects on, and are shown as pure.
    fn writer(&self, var: Option<VarId>) -> Writer<'_> {
        let new = || Writer::new(&self.store, &self.tables, &self.type_names, !self.features.named);
        let (Some(var), mut writer) = (var, new()) else { return new() };
        let constraints = self.scheme(var).map_or(&[][..], |scheme| &scheme.constraints);
        let mut shown = Shown::default();
        shown.visit(self, self.var(var), false);
        let mut trial = new();
        trial.assume(shown.parameters.iter().map(|effect| effect.captures), constraints);
        let values: FxHashSet<Ty> = shown.values.iter().map(|&ty| trial.resolve(ty)).collect();
        let is_telling = |answer| {
            let answer = trial.resolve(self.store.answer_type(trial.resolve(answer)));
            self.store.head(answer).is_some() || values.contains(&answer)
        };
        shown
            .parameters
            .retain(|effect| !self.features.named && (is_telling(effect.context) || is_telling(effect.result)));
        writer.assume(shown.parameters.iter().map(|effect| effect.captures), constraints);
        writer
    }

    /// Adds the effects that `var` has at this level, which is level 1 of this program. If the lower levels show no
    /// effect of it, this is its only copy, and `is_whole` lets what this level decides of its variables count too.
    fn add_level(&self, declared: &mut Declared, var: VarId, level: u32, is_whole: bool) {
        let (var, is_whole) = (self.copy_of(var), is_whole && self.has_type(var));
        let mut lift =
            Lift { typing: self, writer: self.writer(Some(var)), level, is_whole, known: FxHashMap::default() };
        lift.each_part(declared, self.var(var), &mut |lift, part, ty| {
            if lift.typing.store.head(ty).is_none() {
                lift.known.entry(ty).or_insert_with(|| part.clone());
            }
        });
        lift.each_part(declared, self.var(var), &mut Lift::add_effect);
    }

    #[recursive]
    fn import(
        &mut self,
        declared: &Declared,
        variables: &mut FxHashMap<u32, Ty>,
        higher: &mut Vec<(Ty, Higher<Ty>)>,
    ) -> Ty {
        match declared {
            &Declared::Var { number, equality } => *variables
                .entry(number)
                .or_insert_with(|| self.store.var(0, if equality { Kind::Equality } else { Kind::Any })),
            Declared::Named { name, is_abstract, arguments } => {
                let arguments: Vec<Ty> = arguments.iter().map(|part| self.import(part, variables, higher)).collect();
                let tycon = TyConId(self.type_names.len() as u32);
                self.type_names.push(name.clone());
                self.store.shape(if *is_abstract { Head::Abstract(tycon) } else { Head::Con(tycon) }, &arguments)
            }
            Declared::Record(fields) => {
                let fields =
                    fields.iter().map(|(label, part)| (label.clone(), self.import(part, variables, higher))).collect();
                self.store.record(fields)
            }
            Declared::Arrow(from, to) | Declared::Lowered(from, to) => {
                let effect = if matches!(declared, Declared::Lowered(..)) { SET } else { self.store.var(0, Kind::Any) };
                let parts = [self.import(from, variables, higher), self.import(to, variables, higher), effect];
                self.store.shape(Head::Arrow, &parts)
            }
            Declared::Capturing(arrow, Higher { level, has_trail, answers }) => {
                let arrow = self.import(arrow, variables, higher);
                let answers = answers.each_ref().map(|answer| self.import(answer, variables, higher));
                higher.push((arrow, Higher { level: *level, has_trail: *has_trail, answers }));
                arrow
            }
        }
    }
}

impl Writer<'_> {
    /// Writes types as they are if these flags go on, and no others but those that follow from them.
    fn assume(&mut self, flags: impl Iterator<Item = Ty>, constraints: &[Constraint]) {
        flags.for_each(|flag| self.identify(flag, SET));
        let mut waiting: Vec<&Constraint> = constraints.iter().collect();
        while let Some(index) = waiting.iter().position(|it| self.resolve(it.trigger) == SET) {
            let [a, b] = waiting.remove(index).then;
            self.identify(a, b);
        }
        waiting.iter().for_each(|it| self.identify(it.otherwise[0], it.otherwise[1]));
    }
}

/// What a type shows apart from its effects.
#[derive(Default)]
struct Shown {
    values: Vec<Ty>,
    /// The effects of the functions that it is given, where it takes pure and capturing ones alike.
    parameters: Vec<Effect>,
    seen: FxHashSet<(Ty, bool)>,
}

impl Shown {
    #[recursive]
    fn visit(&mut self, typing: &Typing, ty: Ty, is_given: bool) {
        let store = &typing.store;
        if !self.seen.insert((store.root(ty), is_given)) {
            return;
        }
        match (store.head(ty), store.parts(ty)) {
            (None, _) => self.values.push(ty),
            (Some(Head::Arrow), &[from, to, _]) => {
                let effect = typing.effect(ty).filter(|it| is_given && store.level(it.captures) == Some(GENERIC));
                self.parameters.extend(effect);
                self.visit(typing, from, !is_given);
                self.visit(typing, to, is_given);
            }
            (_, parts) => parts.iter().for_each(|&part| self.visit(typing, part, is_given)),
        }
    }
}

/// Carries effects from the typing of a later round to a type of the source.
struct Lift<'a> {
    typing: &'a Typing,
    writer: Writer<'a>,
    level: u32,
    is_whole: bool,
    /// What the round's variables are in the source.
    known: FxHashMap<Ty, Declared>,
}

impl Lift<'_> {
    /// Walks both types for as long as they have one shape.
    #[recursive]
    fn each_part(&mut self, declared: &mut Declared, ty: Ty, visit: &mut impl FnMut(&mut Self, &mut Declared, Ty)) {
        let (store, ty) = (&self.typing.store, self.writer.resolve(ty));
        let before_cps = store.open::<3>(ty, Head::Arrow).and_then(|_| self.writer.before_cps(ty));
        let parts = before_cps.as_ref().map_or(store.parts(ty), |parts| parts);
        let mut bare = &mut *declared;
        while let Declared::Capturing(arrow, _) = bare {
            bare = arrow;
        }
        let own: Vec<&mut Declared> = match (bare, store.head(ty)) {
            (Declared::Named { is_abstract: false, arguments, .. }, Some(Head::Con(_))) => {
                arguments.iter_mut().collect()
            }
            (Declared::Record(fields), Some(Head::Record(_))) => fields.iter_mut().map(|(_, field)| field).collect(),
            (Declared::Arrow(from, to), Some(Head::Arrow)) => vec![from, to],
            _ => Vec::new(),
        };
        own.into_iter().zip(parts).for_each(|(own, &part)| self.each_part(own, part, visit));
        visit(self, declared, ty);
    }

    fn add_effect(&mut self, declared: &mut Declared, ty: Ty) {
        // No more nodes than could be shown.
        let budget = &mut 180;
        match declared {
            Declared::Var { .. } if self.is_whole => *declared = self.export(ty, budget),
            Declared::Arrow(..) | Declared::Capturing(..) => {
                *declared = self.with_effect(declared.clone(), ty, budget);
            }
            _ => {}
        }
    }

    /// An arrow, with the effect that `ty` has at this level.
    fn with_effect(&self, arrow: Declared, ty: Ty, budget: &mut usize) -> Declared {
        let store = &self.typing.store;
        let effect = store.open(ty, Head::Arrow).map(|[_, _, effect]| self.writer.resolve(effect));
        let parts = effect.and_then(|effect| store.open(effect, Head::Effect)).map(Effect::from_parts);
        let Some((effect, parts)) = effect.zip(parts).filter(|(_, it)| self.writer.resolve(it.captures) == SET) else {
            return arrow;
        };
        // Where inference has left `s` out, any variable will do for it.
        let body = if self.typing.has_body_types() { parts.body } else { effect };
        let answers = [body, parts.context, parts.result].map(|answer| self.export(answer, budget).into());
        let higher = Higher { level: self.level, has_trail: self.typing.tables.has_trail, answers };
        Declared::Capturing(arrow.into(), higher)
    }

    #[recursive]
    fn export(&self, ty: Ty, budget: &mut usize) -> Declared {
        let store = &self.typing.store;
        let ty = self.writer.resolve(store.answer_type(self.writer.resolve(ty)));
        *budget = budget.saturating_sub(1);
        let (head, parts) = (store.head(ty).filter(|_| *budget > 0), store.parts(ty));
        let mut part = |&part: &Ty| self.export(part, budget);
        match head {
            Some(Head::Con(tycon)) => Declared::Named {
                name: self.typing.type_names[tycon.index()].clone(),
                is_abstract: false,
                arguments: parts[..parts.len() - self.typing.added_parameters(tycon)].iter().map(part).collect(),
            },
            Some(Head::Record(labels)) => {
                Declared::Record(store.labels(labels).iter().cloned().zip(parts.iter().map(part)).collect())
            }
            Some(Head::Arrow) => {
                let arrow = match self.writer.before_cps(ty) {
                    Some([from, to]) => Declared::Lowered(part(&from).into(), part(&to).into()),
                    None => Declared::Arrow(part(&parts[0]).into(), part(&parts[1]).into()),
                };
                self.with_effect(arrow, ty, budget)
            }
            // The front end numbers its variables from the other end.
            _ => self.known.get(&ty).cloned().unwrap_or(Declared::Var {
                number: !(ty.0.wrapping_mul(8).wrapping_add(self.level)),
                equality: store.kind(ty) == Some(Kind::Equality),
            }),
        }
    }
}
