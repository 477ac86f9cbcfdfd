//! Knots: the refs and arrays whose type lets them hold themselves. Every cycle of counted cells passes through one, so
//! a program that has none needs no trial deletion.

use crate::graph::Components;
use crate::ir::{Container, Program, Ty, TypeKind};

pub struct Knots {
    /// For each type, whether it and a knot can hold one another.
    traced: Vec<bool>,
    /// For each type, the knots that it can hold at any depth, as bits.
    within: Vec<u64>,
}

fn is_mutable(program: &Program, ty: Ty) -> bool {
    matches!(program[ty].kind, TypeKind::Container(Container::Ref | Container::Array, _))
}

impl Knots {
    /// Leaves out the types that are `exempt`.
    pub fn new(program: &Program, cycles: &Components, exempt: impl Fn(Ty) -> bool) -> Knots {
        let mut knots = Knots { traced: vec![false; program.types.len()], within: vec![0; program.types.len()] };
        for members in &cycles.members {
            let types = || members.iter().copied().map(Ty);
            let is_cycle = members.len() > 1 || types().any(|ty| program.parts_of(ty).any(|part| part == ty));
            let is_knot = |&ty: &Ty| is_cycle && is_mutable(program, ty) && !exempt(ty);
            let own = types().filter(is_knot).fold(0, |bits, ty| bits | ty.bit());
            let parts = types().flat_map(|ty| program.parts_of(ty));
            let within = parts.fold(own, |bits, part| bits | knots.within[part.index()]);
            types().for_each(|ty| (knots.traced[ty.index()], knots.within[ty.index()]) = (own != 0, within));
        }
        knots
    }

    pub fn is_traced(&self, ty: Ty) -> bool {
        self.traced[ty.index()]
    }

    pub fn is_knot(&self, program: &Program, ty: Ty) -> bool {
        self.is_traced(ty) && is_mutable(program, ty)
    }

    pub fn within(&self, ty: Ty) -> u64 {
        self.within[ty.index()]
    }
}
