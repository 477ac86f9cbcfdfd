//! Core-to-Core rewrites that keep the meaning of a program: [`simplify`] for a reader, and [`optimize`] for speed.
//!
//! Both repeat the same passes, each linear in the size of the program:
//!
//! | Pass | What it does |
//! |---|---|
//! | `reduce` | Inlines, and chooses the rule of a `case` whose subject is known |
//! | `sweep` | Removes unused declarations |
//! | `parameters` | Drops parameters that never change, and spreads tuples |
//! | `specialize` | Copies a recursive function to where it is given a known function |

mod atoms;
mod census;
mod matching;
mod parameters;
mod reduce;
mod signature;
mod specialize;
mod sweep;

use dyncps_core::{Dec, Program, VarId, annotations};
use rustc_hash::FxHashSet;

use census::Census;
use signature::Signatures;

/// What the optimised program will be printed as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Sml,
    Rust,
}

/// Inlines what is used once and drops parameters that never change. The program does not grow, and keeps the user's
/// top-level declarations and named values.
pub fn simplify(program: &mut Program) {
    let kept = top_level(program).filter(|&var| !program.symbols[var].generated).collect();
    run(program, &Goal { target: None, kept }, Known::default());
}

/// Also inlines small functions, specialises higher-order ones, and spreads tuples of arguments.
///
/// For SML, the top-level declarations that the program itself never uses stay, since they are there for other code.
pub fn optimize(program: &mut Program, target: Target) {
    annotations::erase(program);
    let census = Census::of(program);
    let kept = top_level(program).filter(|&var| target == Target::Sml && census[var].uses == 0).collect();
    run(program, &Goal { target: Some(target), kept }, Known { census: Some(census), signatures: None });
}

const MOST_ROUNDS: usize = 6;

fn run(program: &mut Program, goal: &Goal, mut known: Known) {
    let mut budget = specialize::BUDGET;
    for round in 1..=MOST_ROUNDS {
        let census = std::mem::take(&mut known).census.unwrap_or_else(|| Census::of(program));
        let mut changed = reduce::reduce(program, goal, census);
        changed |= sweep::sweep(program, goal);
        changed |= parameters::trim(program, goal, &mut known);
        // The Rust back end specialises for itself, once it has made free variables into parameters.
        let specializes = goal.target == Some(Target::Sml) && round < MOST_ROUNDS;
        if specializes && specialize::specialize(program, goal, &mut known, &mut budget) {
            changed |= parameters::trim(program, goal, &mut known);
        }
        if !changed {
            break;
        }
    }
}

fn top_level(program: &Program) -> impl Iterator<Item = VarId> {
    program.decs.iter().flat_map(Dec::variables)
}

/// What has been found out about the program as it stands. A pass that changes the program forgets it.
#[derive(Default)]
struct Known {
    census: Option<Census>,
    signatures: Option<Signatures>,
}

impl Known {
    fn signatures(&mut self, program: &Program) -> &Signatures {
        self.signatures.get_or_insert_with(|| signature::signatures(program))
    }

    fn both(&mut self, program: &Program) -> (&Census, &Signatures) {
        let census = self.census.get_or_insert_with(|| Census::of(program));
        (census, self.signatures.get_or_insert_with(|| signature::signatures(program)))
    }
}

struct Goal {
    /// `None` if the result is for a reader.
    target: Option<Target>,
    /// Declarations that must stay.
    kept: FxHashSet<VarId>,
}

impl Goal {
    fn is_for_reader(&self) -> bool {
        self.target.is_none()
    }

    /// Whether the output will call the host's own definition of `var`, which therefore must keep its type.
    fn is_hosted(&self, symbols: &dyncps_core::Symbols, var: VarId) -> bool {
        self.target != Some(Target::Rust) && symbols[var].host.is_some()
    }
}

#[cfg(test)]
mod testing;
