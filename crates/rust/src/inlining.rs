//! The functions that rustc must not inline, and those that it must.
//!
//! LLVM judges a call by the callee alone, and then meets the calls inside it. Where each of a chain of small functions
//! calls the next twice, as the continuations of a search do, that takes exponential time.

use rustc_hash::FxHashSet;

use crate::ir::{Func, Op, Program};
use crate::layout::Layout;

/// LLVM may find a function cheap up to about this size, once constant arguments have removed most of it.
const SMALL: usize = 200;
/// How many copies of other functions one inlined call may bring with it.
const MOST_COPIES: usize = 200;

pub fn kept_apart(program: &Program, funcs: &[Func]) -> FxHashSet<Func> {
    let mut apart: FxHashSet<Func> = funcs.iter().copied().filter(|&func| program[func].is_piece).collect();
    let mut calls = vec![0; program.functions.len()];
    let each_call = |func: Func, visit: &mut dyn FnMut(Func)| {
        program[func].body.each_op(|op, _, _| {
            if let Op::Call(callee) = *op {
                visit(callee);
            }
        });
    };
    funcs.iter().for_each(|&func| each_call(func, &mut |callee| calls[callee.index()] += 1));

    let graph = program.call_graph(funcs, |_, _| true);
    let mut copies = vec![0_usize; program.functions.len()];
    for func in graph.members.concat().into_iter().map(Func).filter(|func| funcs.binary_search(func).is_ok()) {
        let mut own = 1_usize;
        each_call(func, &mut |callee| own = own.saturating_add(copies[callee.index()]));
        let is_shared = calls[func.index()] > 1;
        if is_shared && own > MOST_COPIES {
            apart.insert(func);
        }
        let stays_a_call = apart.contains(&func) || is_shared && program[func].body.size() > SMALL;
        copies[func.index()] = if stays_a_call { 0 } else { own };
    }
    apart
}

/// The size of the largest step, and the most places that may get a copy of it.
const LARGEST_STEP: usize = 30;
const MOST_CALLS: usize = 2;

/// Small loops that call nothing and whose result does not fit in registers, such as the step of a generator. LLVM does
/// not count the saving, and inlines one only if it has a single caller.
pub fn steps(program: &Program, funcs: &[Func], layout: &Layout) -> FxHashSet<Func> {
    let (mut calls, mut callers) = (vec![0; program.functions.len()], FxHashSet::default());
    for &func in funcs {
        program[func].body.each_op(|op, _, tail| {
            if let Some(callee) = op.func().filter(|&callee| callee != func || !tail) {
                calls[callee.index()] += 1;
                callers.insert(func);
            }
        });
    }
    let is_wide = |func: Func| program[func].results.iter().map(|&ty| layout.words(ty)).sum::<usize>() > 2;
    let is_small = |func: Func| calls[func.index()] <= MOST_CALLS && program[func].body.size() <= LARGEST_STEP;
    funcs.iter().copied().filter(|&func| !callers.contains(&func) && is_wide(func) && is_small(func)).collect()
}
