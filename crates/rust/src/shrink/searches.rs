//! Takes a loop that only walks a structure out of the cycle of tail calls around it. It then has a caller that can own
//! the structure, and so changes no count on the way.
//!
//! ```text
//! find(t, k) = match t { Leaf(v) => go(v, k), Node(l) => find(l, k) }
//!
//! becomes      find(t, k) = match walk(t) { Exit(v) => go(v, k) }
//!              walk(t)    = match t { Leaf(v) => Exit(v), Node(l) => walk(l) }
//! ```

use std::mem::take;

use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::ir::{Arm, Atom, Block, End, Func, Function, OnRaise, Op, Program, Stmt, Ty, Type, TypeKind, Var, atoms};
use crate::names::camel_case;

/// Finding the exits takes time quadratic in the size of the function.
const LARGEST: usize = 300;

pub fn separate_searches(program: &mut Program) {
    let funcs = program.reachable();
    let groups = program.call_graph(&funcs, |_, tail| tail);
    for func in funcs {
        if !program[func].body.calls(func) || program[func].body.size() > LARGEST {
            continue;
        }
        let (mut function, walk) = (program[func].clone(), Func(program.functions.len() as u32));
        let (constant, parts) = (function.params.clone(), FxHashSet::default());
        let mut survey = Survey { program, func, walk, constant, parts, needs_rest: false };
        let (turns, mut jumps) = (survey.mark_turns(&mut function.body), false);
        function.body.each_op(|op, _, tail| {
            jumps |= tail && op.func().is_some_and(|it| it != walk && groups.together(it.0, func.0))
        });
        if turns && jumps && !survey.needs_rest {
            let constant = survey.constant;
            split(program, func, function, constant);
        }
    }
}

struct Survey<'a> {
    program: &'a Program,
    func: Func,
    walk: Func,
    /// The parameters that no turn changes.
    constant: Vec<Var>,
    /// What is left to walk of a parameter.
    parts: FxHashSet<Var>,
    /// Whether an exit goes on with that, and so would rather own it.
    needs_rest: bool,
}

impl Survey<'_> {
    /// A turn goes on to a part of a parameter, and has built nothing. Each becomes a call of `walk`.
    #[recursive]
    fn mark_turns(&mut self, block: &mut Block) -> bool {
        let (params, mut turns) = (&self.program[self.func].params, false);
        for index in 0..block.stmts.len() {
            match &mut block.stmts[index] {
                Stmt::Join { body, .. } => turns |= self.mark_turns(body),
                Stmt::Let { op, .. } if op.stores(1) || op.func().is_some() => {
                    block.each_atom(|atom| self.needs_rest |= atom.var().is_some_and(|var| self.parts.contains(&var)));
                    return turns;
                }
                Stmt::Let { .. } => {}
            }
        }
        let has_part = block.end.operands().iter().filter_map(Atom::var).any(|var| self.parts.contains(&var));
        match &mut block.end {
            End::Switch { subject, arms, .. } => {
                if let Some(whole) = subject.var().filter(|var| has_part || params.contains(var)) {
                    let fields = arms.iter().flat_map(|arm| &arm.fields);
                    self.parts.extend(fields.filter(|&&field| self.program[field].ty == self.program[whole].ty));
                }
                block.end.blocks_mut().for_each(|branch| turns |= self.mark_turns(branch));
            }
            End::Tail(op, args) if has_part && *op == Op::Call(self.func) => {
                self.constant
                    .retain(|&var| params.iter().zip(&*args).any(|(&it, arg)| it == var && arg.var() == Some(var)));
                (*op, turns) = (Op::Call(self.walk), true);
            }
            _ => self.needs_rest |= has_part,
        }
        turns
    }
}

fn split(program: &mut Program, func: Func, mut function: Function, constant: Vec<Var>) {
    let ty = program.add_type(Type { name: camel_case(&function.name) + "Exit", kind: TypeKind::Data(Vec::new()) });
    let walk = program.add_function(Function::default());
    let mut cutter = Cutter { program, walk, ty, constant, arms: Vec::new() };
    cutter.block(&mut function.body);
    let (arms, args) = (cutter.arms, atoms(&function.params));
    program[walk] = Function { results: vec![ty], ..function };
    let vars = program.temporaries(&[ty]);
    let end = End::Switch { subject: Atom::Var(vars[0]), arms, default: None };
    let call = Stmt::Let { vars, op: Op::Call(walk), args, on_raise: OnRaise::Propagate };
    program[func].body = Block::new(vec![call], end);
    [walk, func].into_iter().for_each(|func| super::rewrite(program, func, &[], 0));
}

struct Cutter<'a> {
    program: &'a mut Program,
    walk: Func,
    ty: Ty,
    constant: Vec<Var>,
    arms: Vec<Arm>,
}

impl Cutter<'_> {
    #[recursive]
    fn block(&mut self, block: &mut Block) {
        if !block.calls(self.walk) && !block.leaves_by_a_label() {
            *block = self.exit(take(block));
            return;
        }
        for stmt in &mut block.stmts {
            if let Stmt::Join { body, .. } = stmt {
                self.block(body);
            }
        }
        match &mut block.end {
            End::Tail(op, _) if *op == Op::Call(self.walk) => {}
            end @ (End::Tail(..) | End::Return(_)) => {
                let (stmts, end) = self.exit(take(end).into()).into_parts();
                block.stmts.extend(stmts);
                block.end = end;
            }
            end => end.blocks_mut().for_each(|branch| self.block(branch)),
        }
    }

    /// Moves `body` to the caller, and gives the code that returns what it needs.
    fn exit(&mut self, body: Block) -> Block {
        let mut fields = body.free_variables();
        fields.retain(|var| !self.constant.contains(var));
        let tag = self.program.declare_variant("Exit".into(), self.ty, self.program.types_of(&fields));
        let vars = self.program.temporaries(&[self.ty]);
        let end = End::Return(atoms(&vars));
        let built = Stmt::Let { vars, op: Op::Construct(tag), args: atoms(&fields), on_raise: OnRaise::Stop };
        self.arms.push(Arm { tag, fields, body });
        Block::new(vec![built], end)
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_search_in_a_cycle_borrows() {
        crate::testing::emits(
            "fun find ([], x, all, i) = next (i :: all, i - 1)
               | find (y :: ys, x, all, i) = if x = y then next (all, i - 1) else find (ys, x, all, i)
             and next (all, i) = if i = 0 then length all else find (all, i mod 7, all, i)
             val () = show (next ([], n))",
            &["fn find2<"],
            &expect![[r#"
                fn find2<'a>(mut v: &'a IntList, mut x: i64) -> FindExit {
                    'find2_loop: loop {
                        match *v {
                            IntList::Nil => {
                                return FindExit::Exit;
                            }
                            IntList::Cons(ref cell) => {
                                let (y, ref ys) = **cell;
                                if x == y {
                                    return FindExit::Exit2;
                                } else {
                                    v = ys;
                                    continue 'find2_loop;
                                }
                            }
                        }
                    }
                }
            "#]],
        );
    }
}
