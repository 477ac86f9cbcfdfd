//! Peels the leaves off a recursion in CPS. A case that only computes a value for its continuation is tested at the
//! call, where that continuation is known and so need not be built.
//!
//! ```text
//! eval(e, k) = match e { Num(n) => apply k(n), … }      k = closure g(x); eval(a, k)
//!
//! becomes      match a { Num(n) => g(x, n), _ => { k = closure g(x); eval(a, k) } }
//! ```

use std::mem::take;

use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::{Summary, rewrite};
use crate::ir::{Atom, Block, End, Func, Function, Label, LabelInfo, Op, Program, Stmt, Var, atoms};

/// How much code this may add, beyond a twentieth of the program.
const BUDGET: usize = 900;
/// The size of all the leaves of a function.
const LARGEST_HEAD: usize = 70;
/// The size of a case that is peeled though it never calls its continuation.
const LARGEST_EXIT: usize = 3;
/// The code of a continuation is copied after the leaves up to this size, and otherwise called.
const LARGEST_SEQUEL: usize = 80;

pub fn peel(program: &mut Program) {
    let funcs = program.reachable();
    let mut heads: FxHashMap<(Func, usize), Option<Func>> = FxHashMap::default();
    let originals: FxHashMap<Func, _> = funcs.iter().map(|&func| (func, program[func].clone())).collect();
    let cycles = program.call_graph(&funcs, |_, _| true);
    let continuations_first = program.call_graph(&funcs, |op, _| matches!(op, Op::Closure(_))).members.concat();
    let mut budget = BUDGET + program.size() / 20;
    for func in continuations_first.into_iter().map(Func).filter(|func| originals.contains_key(func)) {
        let closures = closures_used_once(&program[func].body);
        if closures.is_empty() {
            continue;
        }
        let (mut body, mut inlined) = (program[func].body.clone(), Vec::new());
        body.each_op_mut(|op, args, _| {
            let Op::Call(callee) = *op else { return };
            for (position, arg) in args.iter().enumerate().filter(|_| cycles.together(func.0, callee.0)) {
                let Some(&sequel) = arg.var().and_then(|var| closures.get(&var)) else { continue };
                let head = || head(program, callee, originals[&callee].clone(), position);
                let Some(head) = *heads.entry((callee, position)).or_insert_with(head) else { continue };
                let size = |func: Func| program[func].body.size();
                let copied = [head].into_iter().chain((size(sequel) <= LARGEST_SEQUEL).then_some(sequel));
                if let Some(left) = budget.checked_sub(copied.clone().map(size).sum()) {
                    (*op, budget) = (Op::Call(head), left);
                    return inlined.extend(copied);
                }
            }
        });
        if !inlined.is_empty() {
            program[func].body = body;
            let mut summaries = vec![Summary::default(); program.functions.len()];
            for func in inlined {
                summaries[func.index()].measure(program, func);
                summaries[func.index()].is_wanted = true;
            }
            rewrite(program, func, &summaries, 0);
        }
    }
}

/// With the code of each.
fn closures_used_once(body: &Block) -> FxHashMap<Var, Func> {
    let (mut closures, uses) = (FxHashMap::default(), body.uses());
    body.each(&mut |block| {
        for stmt in &block.stmts {
            if let Stmt::Let { vars, op: Op::Closure(code), .. } = stmt
                && uses.get(&vars[0]) == Some(&1)
            {
                closures.insert(vars[0], *code);
            }
        }
    });
    closures
}

/// A function that does the leaves of `func`, whose continuation is at `position`, and calls it for the other cases.
fn head(program: &mut Program, func: Func, mut function: Function, position: usize) -> Option<Func> {
    let [done, other] = [(); 2].map(|()| program.add_label(LabelInfo { catches: 0 }));
    let mut peeler = Peeler { continuation: function.params[position], done, other, value: None };
    let mut leaves = take(&mut function.body);
    peeler.block(&mut leaves);
    let value = peeler.value.filter(|_| leaves.size() <= LARGEST_HEAD)?;
    let params = program.temporaries(&value.iter().map(|atom| program.type_of(atom)).collect::<Vec<_>>());
    let resume = End::Tail(Op::Apply, [atoms(&[peeler.continuation]), atoms(&params)].concat());
    let start_again = End::Tail(Op::Call(func), atoms(&function.params));
    let body = Block::new(vec![Stmt::Join { label: other, params: Vec::new(), body: leaves }], start_again);
    function.body = Block::new(vec![Stmt::Join { label: done, params, body }], resume);
    let head = program.add_function(function);
    rewrite(program, head, &[], 0);
    Some(head)
}

struct Peeler {
    continuation: Var,
    /// Where a leaf goes with its value, and where the other cases go.
    done: Label,
    other: Label,
    /// What some leaf gives.
    value: Option<Vec<Atom>>,
}

impl Peeler {
    fn resumes(&self, end: &End) -> bool {
        matches!(end, End::Tail(Op::Apply, args) if args[0].var() == Some(self.continuation))
    }

    /// Nothing has been done so far that the function itself could not do again. Says whether any of `block` is kept.
    #[recursive]
    fn block(&mut self, block: &mut Block) -> bool {
        let (mut resumptions, mut uses) = (0, 0);
        block.each(&mut |block| resumptions += usize::from(self.resumes(&block.end)));
        block.each_atom(|atom| uses += usize::from(atom.var() == Some(self.continuation)));
        let repeatable = |stmt: &Stmt| matches!(stmt, Stmt::Let { op, .. } if op.is_pure() && op.func().is_none());
        if let End::Switch { arms, default, .. } = &mut block.end
            && resumptions > 0
            && block.stmts.iter().all(repeatable)
        {
            let cases = arms.len();
            let kept_default = default.as_mut().is_some_and(|body| self.block(body));
            arms.retain_mut(|arm| self.block(&mut arm.body) || kept_default);
            if arms.len() < cases {
                *default = Some(Box::new(End::Jump(self.other, Vec::new()).into()));
            }
            return true;
        }
        let is_leaf = if uses == 0 { block.size() <= LARGEST_EXIT } else { 2 * resumptions >= uses };
        if !is_leaf {
            *block = End::Jump(self.other, Vec::new()).into();
        }
        block.each_mut(&mut |block| {
            if self.resumes(&block.end) {
                let value = block.end.operands()[1..].to_vec();
                (self.value, block.end) = (Some(value.clone()), End::Jump(self.done, value));
            }
        });
        is_leaf
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_leaf_is_tested_before_its_continuation_is_built() {
        crate::testing::emits(
            "datatype term = Num of int | Neg of term
             fun eval (Num x, k) = k x | eval (Neg a, k) = eval (a, fn x => k (~x))
             fun nest 0 = Num n | nest i = Neg (nest (i - 1))
             val () = eval (nest n, show)",
            &["fn eval<"],
            &expect![[r#"
                fn eval<'a>(mut v: &'a Term, mut k: KClosure) {
                    'eval_loop: loop {
                        match *v {
                            Term::Num(x) => {
                                match k {
                                    KClosure::Show => {
                                        let v2 = int_to_string(x);
                                        io_print(&v2);
                                        drop(v2);
                                        return ();
                                    }
                                    KClosure::Eval(cell) => {
                                        let k2 = cell.take();
                                        return eval2(&k2, x);
                                    }
                                }
                            }
                            Term::Neg(ref cell) => {
                                let ref a = **cell;
                                match *a {
                                    Term::Num(x2) => {
                                        let v3 = must(int_neg(x2));
                                        match k {
                                            KClosure::Show => {
                                                let v4 = int_to_string(v3);
                                                io_print(&v4);
                                                drop(v4);
                                                return ();
                                            }
                                            KClosure::Eval(cell) => {
                                                let k3 = cell.take();
                                                return eval2(&k3, v3);
                                            }
                                        }
                                    }
                                    Term::Neg(_) => {
                                        let v5 = KClosure::Eval(Rc::new(k));
                                        (v, k) = (a, v5);
                                        continue 'eval_loop;
                                    }
                                }
                            }
                        }
                    }
                }
            "#]],
        );
    }
}
