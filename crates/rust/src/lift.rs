//! Lambda lifting (Johnsson): a function's free variables become its first parameters, unless they are globals.
//!
//! ```text
//! f(x) = { g(y) = x + y; g(1) }      becomes      f(x) = g(x, 1)      g(x, y) = x + y
//! ```

use std::collections::BTreeSet;
use std::mem::take;

use rustc_hash::FxHashSet;

use crate::ir::{Atom, Block, End, Func, OnRaise, Op, Program, Stmt, Var, atoms};

pub fn lift(program: &mut Program) {
    let offered = withdraw_globals(&mut program[Func::TOP_LEVEL].body);
    let mut globals = FxHashSet::default();
    for function in &mut program.functions[1..] {
        function.body.each_atom_mut(|atom| {
            if let Some(var) = atom.var().filter(|var| offered.contains(var)) {
                globals.insert(var);
                *atom = Atom::Global(var);
            }
        });
    }
    set_globals(&mut program[Func::TOP_LEVEL].body, &globals);

    let free = free_variables(program);
    for (function, own) in program.functions.iter_mut().zip(&free) {
        function.params.splice(0..0, own.iter().copied());
        function.body.each_op_mut(|op, args, _| {
            if let Some(callee) = op.func() {
                args.splice(0..0, atoms(&free[callee.index()]));
            }
        });
    }
}

fn withdraw_globals(top_level: &mut Block) -> FxHashSet<Var> {
    let mut offered = FxHashSet::default();
    top_level.each_mut(&mut |block| {
        block.stmts.retain(|stmt| {
            let Stmt::Let { op: Op::SetGlobal(var), .. } = stmt else { return true };
            offered.insert(*var);
            false
        });
    });
    offered
}

/// Sets each global right where it is bound, which is before any function can read it.
pub fn set_globals(top_level: &mut Block, globals: &FxHashSet<Var>) {
    let setters = |vars: &[Var]| -> Vec<Stmt> {
        let set =
            |&var| Stmt::Let { vars: vec![], op: Op::SetGlobal(var), args: atoms(&[var]), on_raise: OnRaise::Stop };
        vars.iter().filter(|var| globals.contains(var)).map(set).collect()
    };
    top_level.each_mut(&mut |block| {
        for stmt in take(&mut block.stmts) {
            let after = setters(stmt.binds());
            block.stmts.push(stmt);
            block.stmts.extend(after);
        }
        if let End::Switch { arms, .. } = &mut block.end {
            for arm in arms {
                arm.body.stmts.splice(0..0, setters(&arm.fields));
            }
        }
    });
}

fn free_variables(program: &Program) -> Vec<Vec<Var>> {
    let mut owner = vec![Func::TOP_LEVEL; program.vars.len()];
    let mut callers = vec![Vec::new(); program.functions.len()];
    let mut needs = Vec::new();
    for func in program.funcs() {
        let function = &program[func];
        function.params.iter().for_each(|var| owner[var.index()] = func);
        function.body.each_binder(|var| owner[var.index()] = func);
        function.body.each_atom(|atom| needs.extend(atom.var().map(|var| (func, var))));
        function.body.each_op(|op, _, _| op.func().into_iter().for_each(|callee| callers[callee.index()].push(func)));
    }
    let mut free = vec![BTreeSet::new(); program.functions.len()];
    while let Some((func, var)) = needs.pop() {
        if owner[var.index()] != func && free[func.index()].insert(var) {
            needs.extend(callers[func.index()].iter().map(|&caller| (caller, var)));
        }
    }
    free.into_iter().map(Vec::from_iter).collect()
}
