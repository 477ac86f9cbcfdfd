//! Removes the parameters that nothing needs, and those that always equal an earlier one. What a closure holds is among
//! the parameters of its code, so closures get smaller too.
//!
//! ```text
//! f(a, b, c) = { …; f(b, b, c) }      f(x, x, y)      becomes      f(a) = { …[a/b]; f(a) }      f(x)
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::dead::keep;
use crate::ir::{Arm, Atom, End, Func, Op, Program, Stmt, Tag, Var};

/// A call of a function, or a closure of it.
struct Mention {
    callee: Func,
    args: Vec<Atom>,
}

/// Removes needless fields of `variants` too.
pub fn prune(program: &mut Program, funcs: &[Func], variants: &FxHashSet<Tag>) {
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
    let needed = needed(program, funcs, &known, variants);
    let mask = |func: Func| -> Vec<bool> {
        program[func].params.iter().map(|param| needed.contains(&Place::Var(*param))).collect()
    };
    let masks: FxHashMap<Func, Vec<bool>> = funcs.iter().map(|&func| (func, mask(func))).collect();
    let fields = |tag: Tag, count: usize| -> Vec<bool> {
        (0..count).map(|position| !variants.contains(&tag) || needed.contains(&Place::Field(tag, position))).collect()
    };
    for &tag in variants {
        let mask = fields(tag, program[tag].fields.len());
        keep(&mut program[tag].fields, &mask);
    }
    for &func in funcs {
        keep(&mut program[func].params, &masks[&func]);
        program[func].body.each_op_mut(|op, args, _| match *op {
            Op::Call(callee) | Op::Closure(callee) => keep(args, &masks[&callee]),
            Op::Construct(tag) => keep(args, &fields(tag, args.len())),
            _ => {}
        });
        program[func].body.each_mut(&mut |block| {
            if let End::Switch { arms, .. } = &mut block.end {
                for Arm { tag, fields: vars, .. } in arms {
                    keep(vars, &fields(*tag, vars.len()));
                }
            }
        });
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Var(Var),
    Field(Tag, usize),
}

/// The places whose values are used for more than to be passed to a place whose value is not.
fn needed(program: &Program, funcs: &[Func], known: &[usize], variants: &FxHashSet<Tag>) -> FxHashSet<Place> {
    // Under `None` is what is needed anyway.
    let mut sources: FxHashMap<Option<Place>, Vec<Place>> = FxHashMap::default();
    for &func in funcs {
        let mut flows = |to: Option<Place>, from: Option<Place>| sources.entry(to).or_default().extend(from);
        program[func].params[known[func.index()]..].iter().for_each(|&param| flows(None, Some(Place::Var(param))));
        program[func].body.each(&mut |block| {
            let lets = block.stmts.iter().filter_map(|stmt| match stmt {
                Stmt::Let { op, args, .. } => Some((Some(*op), &args[..])),
                Stmt::Join { .. } => None,
            });
            let tail = if let End::Tail(op, _) = block.end { Some(op) } else { None };
            for (op, args) in lets.chain([(tail, block.end.operands())]) {
                for (position, arg) in args.iter().enumerate() {
                    let place = match op {
                        Some(Op::Call(callee) | Op::Closure(callee)) => {
                            Some(Place::Var(program[callee].params[position]))
                        }
                        // A list that grows without end should reach the memory limit, as it does in `run`, and not hang.
                        Some(Op::Construct(tag)) if program.type_of(arg) == program[tag].ty => {
                            flows(None, Some(Place::Field(tag, position)));
                            None
                        }
                        Some(Op::Construct(tag)) if variants.contains(&tag) => Some(Place::Field(tag, position)),
                        _ => None,
                    };
                    flows(place, arg.var().map(Place::Var));
                }
            }
            let End::Switch { arms, .. } = &block.end else { return };
            for arm in arms {
                let fields = arm.fields.iter().enumerate();
                fields.for_each(|(position, &var)| flows(Some(Place::Var(var)), Some(Place::Field(arm.tag, position))));
            }
        });
    }
    let (mut needed, mut pending) = (FxHashSet::default(), sources.remove(&None).unwrap_or_default());
    while let Some(place) = pending.pop() {
        if needed.insert(place) {
            pending.extend(sources.remove(&Some(place)).unwrap_or_default());
        }
    }
    needed
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn equal_parameters_are_one_and_an_unused_one_goes() {
        crate::testing::emits(
            "fun spin (a, b, c, i) = if i = 0 then a * b else spin (b, a, c, i - 1)
             val () = show (spin (n, n, n * 2, 5))",
            &["fn spin"],
            &expect![[r#"
                fn spin(mut a: i64, mut i: i64) -> i64 {
                    'spin_loop: loop {
                        if i == 0 {
                            return must(int_mul(a, a));
                        } else {
                            let v = must(int_sub(i, 1));
                            i = v;
                            continue 'spin_loop;
                        }
                    }
                }
            "#]],
        );
    }
}
