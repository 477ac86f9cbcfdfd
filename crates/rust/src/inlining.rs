//! The functions that rustc must not inline.
//!
//! LLVM judges a call by the callee alone, and then meets the calls inside it. Where each of a chain of small functions
//! calls the next twice, as the continuations of a search do, that takes exponential time.

use rustc_hash::FxHashSet;

use crate::ir::{Func, Op, Program};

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
