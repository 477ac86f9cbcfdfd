//! Which names are infix, and how a flat sequence of atoms is grouped.

use dyncps_diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashMap;

use super::Result;
use crate::ast::{Fixity, Ident, Name};

/// The fixities in scope.
pub struct Fixities {
    current: FxHashMap<Name, Fixity>,
    /// Each declaration in scope, with the fixity that it replaced.
    declared: Vec<(Name, Fixity)>,
}

impl Default for Fixities {
    fn default() -> Self {
        let basis = [
            (Fixity::Left(7), "* / div mod"),
            (Fixity::Left(6), "+ - ^"),
            (Fixity::Right(5), ":: @"),
            (Fixity::Left(4), "= <> > >= < <="),
            (Fixity::Left(3), ":= o"),
            (Fixity::Left(0), "before"),
        ];
        let current = basis.iter().flat_map(|&(fixity, names)| names.split(' ').map(move |name| (name.into(), fixity)));
        Fixities { current: current.collect(), declared: Vec::new() }
    }
}

impl Fixities {
    pub fn of(&self, name: &str) -> Fixity {
        self.current.get(name).copied().unwrap_or(Fixity::Nonfix)
    }

    pub fn declare(&mut self, name: Name, fixity: Fixity) {
        let replaced = self.current.insert(name.clone(), fixity);
        self.declared.push((name, replaced.unwrap_or(Fixity::Nonfix)));
    }

    pub fn mark(&self) -> usize {
        self.declared.len()
    }

    /// Ends the scope of the declarations since `mark`.
    pub fn restore(&mut self, mark: usize) {
        self.current.extend(self.declared.drain(mark..).rev());
    }

    /// Ends the scope of the declarations between two marks, and keeps the later ones.
    pub fn forget(&mut self, from: usize, to: usize) {
        let kept: Vec<_> = self.declared[to..].iter().map(|(name, _)| (name.clone(), self.of(name))).collect();
        self.restore(from);
        kept.into_iter().for_each(|(name, fixity)| self.declare(name, fixity));
    }
}

pub enum Atom<T> {
    Operand(T),
    Operator(Ident, Fixity),
}

/// Expressions and patterns are grouped alike.
pub trait Phrase: Sized {
    fn apply(function: Self, argument: Self) -> Result<Self>;
    fn infix(left: Self, operator: Ident, right: Self) -> Self;
}

/// Groups one or more atoms: application first, then operators by precedence.
pub fn resolve<T: Phrase>(atoms: impl Iterator<Item = Result<Atom<T>>>) -> Result<T> {
    let mut waiting: Vec<(T, Ident, Fixity)> = Vec::new();
    let mut operand = None;
    for atom in atoms {
        match (atom?, operand.take()) {
            (Atom::Operand(first), None) => operand = Some(first),
            (Atom::Operand(argument), Some(function)) => operand = Some(T::apply(function, argument)?),
            (Atom::Operator(operator, _), None) => return Err(missing_operand(&operator, "left")),
            (Atom::Operator(operator, fixity), Some(mut right)) => {
                while let Some((left, earlier, _)) = waiting.pop_if(|(_, _, earlier)| binds_first(*earlier, fixity)) {
                    right = T::infix(left, earlier, right);
                }
                waiting.push((right, operator, fixity));
            }
        }
    }
    match operand {
        Some(last) => Ok(waiting.into_iter().rfold(last, |right, (left, operator, _)| T::infix(left, operator, right))),
        None => Err(missing_operand(&waiting.last().expect("the last atom is an operator").1, "right")),
    }
}

fn binds_first(earlier: Fixity, later: Fixity) -> bool {
    match (earlier, later) {
        (Fixity::Right(earlier), Fixity::Right(later)) => earlier > later,
        (Fixity::Left(earlier) | Fixity::Right(earlier), Fixity::Left(later) | Fixity::Right(later)) => {
            earlier >= later
        }
        (Fixity::Nonfix, _) | (_, Fixity::Nonfix) => true,
    }
}

pub fn missing_operand(Ident { name, span }: &Ident, side: &str) -> Box<Diagnostic> {
    let error = Diagnostic::error(Code::Infix, format!("the infix operator `{name}` has no {side} operand"))
        .label(*span, format!("to use it as an ordinary name, write `op {name}`"));
    Box::new(if &**name == "-" && side == "left" { error.note("negation is written `~`, as in `~1`") } else { error })
}
