//! Inlining, specialisation and the removal of what is known or unused, in a few rounds over the whole program.

mod copy;
mod dead;
mod equality;
mod invariants;
mod leaves;
mod parameters;
mod peel;
mod searches;
mod specialize;
mod threading;
mod unroll;
mod variants;
mod wrappers;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Func, Program};
pub use invariants::hoist_invariants;
pub use leaves::inline_leaves;
pub use peel::peel;
pub use searches::separate_searches;
use specialize::Specializer;
pub use unroll::unroll;
pub use wrappers::unwrap;

const ROUNDS: usize = 6;
/// How much code specialisation may add, whatever the size of the program.
const SPECIALIZING_BUDGET: usize = 1500;
/// Copies of small functions may add a tenth to a program, and half as well up to this much. Without a bound, each
/// function of a program in CPS fills up with copies of those that choose the next continuation.
const INLINING_BUDGET: usize = 1000;
/// Nor do they grow a cycle of tail calls past this size. It is one function to rustc, and gains nothing from more.
const LARGEST_GROWN_CYCLE: usize = 600;
/// A round that changes the size by less than one part in this many is the last.
const SETTLED: usize = 300;

pub fn shrink(program: &mut Program) {
    let mut specializer = Specializer::new(SPECIALIZING_BUDGET);
    let mut size = program.size();
    let mut growth = size / 10 + INLINING_BUDGET.min(size / 2);
    for round in 0..ROUNDS {
        let funcs = variants::forget_unbuilt(program);
        let mut summaries = vec![Summary::default(); program.functions.len()];
        for &func in &funcs {
            summaries[func.index()].measure(program, func);
            program[func]
                .body
                .each_op(|op, _, _| op.func().into_iter().for_each(|func| summaries[func.index()].uses += 1));
        }
        // Until curried calls have been inlined, a recursion through them does not show.
        if round > 0 {
            specializer.survey(program, &funcs);
        }
        let cycles = program.call_graph(&funcs, |_, tail| tail);
        let room = |members: &Vec<u32>| {
            let size: usize = members.iter().map(|&func| summaries[func as usize].size).sum();
            (members[0], LARGEST_GROWN_CYCLE.saturating_sub(size))
        };
        let mut rooms: FxHashMap<u32, usize> = cycles.members.iter().filter(|it| it.len() > 1).map(room).collect();
        let callees_first = program.call_graph(&funcs, |_, _| true).members.concat();
        for func in callees_first.into_iter().map(Func).filter(|func| funcs.binary_search(func).is_ok()) {
            let mut unbounded = usize::MAX;
            let room = rooms.get_mut(&cycles.around(func.0)[0]).unwrap_or(&mut unbounded);
            let allowed = growth.min(*room);
            let (mut pending, mut left) = (vec![func], allowed);
            while let Some(func) = pending.pop() {
                let known = program.functions.len();
                threading::thread_jumps(program, func);
                copy::simplify(program, func, &summaries, &mut specializer, &mut left, 0);
                dead::remove(&mut program[func].body);
                summaries.resize(program.functions.len(), Summary::default());
                summaries[func.index()].measure(program, func);
                pending.extend(program.funcs().skip(known));
            }
            (growth, *room) = (growth - (allowed - left), *room - (allowed - left));
        }
        let before = std::mem::replace(&mut size, program.size());
        if round > 0 && size.abs_diff(before) < size / SETTLED {
            break;
        }
    }
    parameters::prune(program, &program.reachable(), &FxHashSet::default());
}

/// Gives a function variables of its own, and inlines only the functions that `summaries` has measured.
fn rewrite(program: &mut Program, func: Func, summaries: &[Summary], unrolling: usize) {
    copy::simplify(program, func, summaries, &mut Specializer::new(0), &mut { usize::MAX }, unrolling);
    dead::remove(&mut program[func].body);
}

#[derive(Clone, Copy, Default)]
struct Summary {
    /// Mentions at the start of the round.
    uses: usize,
    /// Zero until it is measured.
    size: usize,
    calls_itself: bool,
    /// How many closures its code makes.
    closures: usize,
    /// Inlined whatever its size.
    is_wanted: bool,
}

impl Summary {
    fn measure(&mut self, program: &Program, func: Func) {
        self.size = program[func].body.size();
        self.calls_itself = program[func].body.calls(func);
        self.closures = 0;
        program[func].body.each_op(|op, _, _| self.closures += usize::from(program.makes_closure(*op)));
    }
}
