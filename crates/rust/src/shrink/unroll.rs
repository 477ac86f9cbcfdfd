//! Unrolls small recursions that are not loops. A call costs more than their work, and processors predict only a few
//! nested returns.
//!
//! The base case is tested before each call, and what remains is inlined into itself:
//!
//! ```text
//! f(n) = if n < 2 then n else e[f]      becomes      f(n) = if n < 2 then n else g(n)      g(n) = e[e[f]]
//! ```

use std::mem::take;

use super::{Summary, rewrite};
use crate::ir::{Block, End, Func, Function, Op, Program, atoms};

/// How much code this may add, whatever the size of the program.
const BUDGET: usize = 1000;
/// The size up to which one function is unrolled, and the most levels.
const LARGEST: usize = 180;
const DEEPEST: u32 = 7;

pub fn unroll(program: &mut Program) {
    let mut budget = BUDGET;
    for func in program.reachable() {
        // Any other call or loop would pay for the larger frame, and gain little.
        let (mut calls, mut others) = (0_usize, false);
        program[func].body.each_op(|op, _, tail| match op.func() {
            Some(callee) if callee == func && !tail => calls += 1,
            callee => others |= callee.is_some(),
        });
        let size_at = |size: usize, levels| (0..=levels).map(|level| size * calls.pow(level)).sum::<usize>();
        let limit = LARGEST.min(budget);
        if calls == 0 || others || size_at(program[func].body.size(), 1) > limit {
            continue;
        }
        let func = split_base_case(program, func).unwrap_or(func);
        let size = program[func].body.size();
        let levels = (1..=DEEPEST).take_while(|&levels| size_at(size, levels) <= limit).last().unwrap_or(0);
        budget = budget.saturating_sub(size_at(size, levels));
        rewrite(program, func, &[], levels as usize);
    }
}

/// Makes a function of the one branch that recurses, if all the calls are there.
fn split_base_case(program: &mut Program, func: Func) -> Option<Func> {
    let calls = |block: &Block| {
        let mut count = 0;
        block.each_op(|op, _, _| count += usize::from(op.func().is_some()));
        count
    };
    let (all, worker) = (calls(&program[func].body), Func(program.functions.len() as u32));
    let branch = program[func].body.end.blocks_mut().find(|branch| calls(branch) == all)?;
    let (params, body) = (branch.free_variables(), take(branch));
    branch.end = End::Tail(Op::Call(worker), atoms(&params));
    let (name, results) = (program[func].name.clone(), program[func].results.clone());
    program.add_function(Function { name, params, results, body, is_piece: false });
    let mut summaries = vec![Summary::default(); program.functions.len()];
    summaries[func.index()].measure(program, func);
    rewrite(program, worker, &summaries, 0);
    Some(worker)
}
