//! Does the leaves of a recursion in direct style where it is called. Half of the calls of a walk over a tree end at
//! once, and a frame costs more than their work. So does a loop that seldom turns, such as one that refills a buffer.
//!
//! ```text
//! eval(e) = match e { Num(n) => n, … }      v = eval(a)
//!
//! becomes      v = match a { Num(n) => n, _ => eval(a) }
//! ```

use dyncps_core::Prim;
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::{Summary, rewrite, threading};
use crate::graph::Components;
use crate::ir::{Atom, Block, End, Func, Label, LabelInfo, Op, Program, Stmt, Ty, atoms};

/// How much code this may add, whatever the size of the program.
const BUDGET: usize = 500;
const LARGEST_LEAF: usize = 6;
/// The size of all the leaves of a function, with the tests that find them.
const LARGEST_HEAD: usize = 28;
/// LLVM itself inlines a loop of this size that calls nothing.
const SMALL_LOOP: usize = 24;

pub fn inline_leaves(program: &mut Program) {
    let funcs = program.reachable();
    let cycles = program.call_graph(&funcs, |_, _| true);
    let mut repeated = funcs.clone();
    repeated.retain(|&func| cycles.around(func.0).len() > 1 || program[func].body.calls(func));
    let heads: FxHashMap<Func, Func> =
        repeated.iter().filter_map(|&func| Some((func, head(program, func, &cycles)?))).collect();
    let mut summaries = vec![Summary::default(); program.functions.len()];
    for &head in heads.values() {
        summaries[head.index()].measure(program, head);
        summaries[head.index()].is_wanted = true;
    }
    // What is called from elsewhere is likely to be called most often.
    let callees_first = cycles.members.concat().into_iter().map(Func);
    let mut budget = BUDGET;
    for func in callees_first.filter(|func| repeated.binary_search(func).is_ok()) {
        let before = budget;
        program[func].body.each_op_mut(|op, _, tail| {
            if let Some(&head) = op.func().filter(|_| !tail).and_then(|callee| heads.get(&callee))
                && let Some(left) = budget.checked_sub(summaries[head.index()].size)
            {
                (*op, budget) = (Op::Call(head), left);
            }
        });
        if budget < before {
            rewrite(program, func, &summaries, 0);
            threading::thread_jumps(program, func);
            rewrite(program, func, &[], 0);
            crate::destination::return_through_hole(program, func);
        }
    }
}

/// A function that does the leaves of `func`, and calls it for the other cases.
fn head(program: &mut Program, func: Func, cycles: &Components) -> Option<Func> {
    let mut calls = false;
    program[func].body.each_op(|op, _, tail| calls |= op.func().is_some_and(|callee| callee != func || !tail));
    if !calls && program[func].body.size() <= SMALL_LOOP {
        return None;
    }
    let (mut function, other) = (program[func].clone(), program.add_label(LabelInfo { catches: 0 }));
    let mut leaves = std::mem::take(&mut function.body);
    if !(Pruner { program, func, cycles, other }).block(&mut leaves) || leaves.size() > LARGEST_HEAD {
        return None;
    }
    let start_again = End::Tail(Op::Call(func), atoms(&function.params));
    function.body = Block::new(vec![Stmt::Join { label: other, params: Vec::new(), body: leaves }], start_again);
    let head = program.add_function(function);
    rewrite(program, head, &[], 0);
    Some(head)
}

struct Pruner<'a> {
    program: &'a Program,
    func: Func,
    cycles: &'a Components,
    /// Where the cases go that are no leaves.
    other: Label,
}

impl Pruner<'_> {
    fn is_leaf(&self, block: &Block) -> bool {
        let mut recurs = false;
        block.each_op(|op, _, _| recurs |= op.func().is_some_and(|it| self.cycles.together(it.0, self.func.0)));
        !recurs && !matches!(block.end, End::Raise { .. }) && block.size() <= LARGEST_LEAF
    }

    /// Nothing has been done so far that the function itself could not do again. Says whether any of `block` is kept.
    #[recursive]
    fn block(&self, block: &mut Block) -> bool {
        if self.is_leaf(block) {
            return true;
        }
        let mut is_kept = false;
        if let End::Switch { subject: Atom::Var(subject), arms, default } = &mut block.end
            && (self.program[*subject].ty == Ty::BOOL || self.program[self.func].params.contains(subject))
            && block.stmts.iter().all(is_test)
        {
            let (cases, keeps_default) = (arms.len(), default.as_mut().is_some_and(|body| self.block(body)));
            arms.retain_mut(|arm| self.block(&mut arm.body) || keeps_default);
            is_kept = keeps_default || !arms.is_empty();
            if arms.len() < cases {
                *default = Some(Box::new(End::Jump(self.other, Vec::new()).into()));
            }
        }
        if !is_kept {
            *block = End::Jump(self.other, Vec::new()).into();
        }
        is_kept
    }
}

/// Whether it is cheap, and can be done twice.
fn is_test(stmt: &Stmt) -> bool {
    match stmt {
        Stmt::Let { op: Op::Prim(prim), .. } => {
            matches!(prim, Prim::Overloaded(..) | Prim::Equal | Prim::NotEqual | Prim::Not | Prim::Deref | Prim::Ord)
                || matches!(prim, Prim::StringSize | Prim::StringSub | Prim::VectorLength | Prim::ArrayLength)
        }
        Stmt::Let { .. } => false,
        Stmt::Join { body, .. } => {
            let mut only_tests = true;
            body.each(&mut |block| {
                only_tests &= block.stmts.iter().all(|stmt| matches!(stmt, Stmt::Join { .. }) || is_test(stmt));
                only_tests &= matches!(block.end, End::Jump(..) | End::Switch { .. });
            });
            only_tests
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_leaf_needs_no_call() {
        crate::testing::emits(
            "datatype term = Num of int | Say of term * term
             fun say (Num x) = show x | say (Say (a, b)) = (say a; say b)
             fun nest 0 = Num n | nest i = Say (nest (i - 1), Num i)
             val () = say (nest n)",
            &["fn say"],
            &expect![[r#"
                fn say(mut v: Term) {
                    check_stack();
                    'say_loop: loop {
                        match v {
                            Term::Num(x) => {
                                let v2 = int_to_string(x);
                                io_print(&v2);
                                drop(v2);
                                return ();
                            }
                            Term::Say(ref cell) => {
                                let (a, b) = **cell;
                                match a {
                                    Term::Num(x2) => {
                                        let v3 = int_to_string(x2);
                                        io_print(&v3);
                                        drop(v3);
                                    }
                                    Term::Say(_) => {
                                        say(a);
                                    }
                                };
                                v = b;
                                continue 'say_loop;
                            }
                        }
                    }
                }
            "#]],
        );
    }
}
