//! Removes the parameters that nothing needs, and those that always equal an earlier one. What a closure holds is among
//! the parameters of its code, so closures get smaller too.
//!
//! ```text
//! f(a, b, c) = { …; f(b, b, c) }      f(x, x, y)      becomes      f(a) = { …[a/b]; f(a) }      f(x)
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::dead::keep;
use crate::ir::{Atom, End, Func, Op, Program, Stmt, Var};

/// A call of a function, or a closure of it.
struct Mention {
    callee: Func,
    args: Vec<Atom>,
}

pub fn prune(program: &mut Program, funcs: &[Func]) {
    let mut mentions: FxHashMap<Func, Vec<Mention>> = FxHashMap::default();
    // A closure's other arguments come from unknown places.
    let mut known: Vec<usize> = program.functions.iter().map(|function| function.params.len()).collect();
    for &func in funcs {
        program[func].body.each_op(|op, args, _| {
            if let Some(callee) = op.func() {
                known[callee.index()] = known[callee.index()].min(args.len());
                mentions.entry(func).or_default().push(Mention { callee, args: args.clone() });
            }
        });
    }
    let twins = twins(program, &mentions, &known);
    for &func in funcs {
        program[func].body.each_atom_mut(|atom| *atom = representative(atom, &twins));
    }
    let needed = needed(program, funcs, &known);
    let mask = |func: Func| -> Vec<bool> { program[func].params.iter().map(|param| needed.contains(param)).collect() };
    let masks: FxHashMap<Func, Vec<bool>> = funcs.iter().map(|&func| (func, mask(func))).collect();
    for &func in funcs {
        keep(&mut program[func].params, &masks[&func]);
        program[func].body.each_op_mut(|op, args, _| op.func().into_iter().for_each(|it| keep(args, &masks[&it])));
        super::dead::remove(&mut program[func].body);
    }
}

fn representative(atom: &Atom, twins: &FxHashMap<Var, Var>) -> Atom {
    atom.var().and_then(|var| twins.get(&var)).map_or_else(|| atom.clone(), |&twin| Atom::Var(twin))
}

/// For each parameter, the first that it always equals. All are taken to be equal until a mention tells them apart.
fn twins(program: &Program, mentions: &FxHashMap<Func, Vec<Mention>>, known: &[usize]) -> FxHashMap<Var, Var> {
    let mut twins: FxHashMap<Var, Var> = FxHashMap::default();
    let mut pending = vec![Func::TOP_LEVEL];
    let mut reached = FxHashSet::default();
    while let Some(caller) = pending.pop() {
        for Mention { callee, args } in mentions.get(&caller).into_iter().flatten() {
            let params = &program[*callee].params[..known[callee.index()]];
            let key = |(param, arg): (&Var, &Atom)| (twins.get(param).copied(), representative(arg, &twins).var());
            let keys: Vec<_> = params.iter().zip(args).map(key).collect();
            let mut firsts = FxHashMap::default();
            let mut changed = reached.insert(*callee);
            for (&param, key) in params.iter().zip(keys) {
                let twin = if key.1.is_some() { *firsts.entry(key).or_insert(param) } else { param };
                changed |= twins.insert(param, twin) != Some(twin);
            }
            pending.extend(changed.then_some(*callee));
        }
    }
    twins
}

/// The variables that are used for more than to be passed to a parameter that is not.
fn needed(program: &Program, funcs: &[Func], known: &[usize]) -> FxHashSet<Var> {
    let (mut pending, mut sources) = (Vec::new(), FxHashMap::<Var, Vec<Var>>::default());
    for &func in funcs {
        pending.extend(&program[func].params[known[func.index()]..]);
        let mut uses = |op: Option<Op>, args: &[Atom]| match op.and_then(Op::func) {
            Some(callee) => {
                let passed = program[callee].params.iter().zip(args);
                passed.for_each(|(&param, arg)| sources.entry(param).or_default().extend(arg.var()));
            }
            None => pending.extend(args.iter().filter_map(Atom::var)),
        };
        program[func].body.each(&mut |block| {
            for stmt in &block.stmts {
                if let Stmt::Let { op, args, .. } = stmt {
                    uses(Some(*op), args);
                }
            }
            uses(if let End::Tail(op, _) = block.end { Some(op) } else { None }, block.end.operands());
        });
    }
    let mut needed = FxHashSet::default();
    while let Some(var) = pending.pop() {
        if needed.insert(var) {
            pending.extend(sources.remove(&var).unwrap_or_default());
        }
    }
    needed
}
