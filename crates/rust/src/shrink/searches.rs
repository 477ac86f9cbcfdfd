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
    for func in funcs.into_iter().filter(|func| groups.around(func.0).len() > 1) {
        if let Some(constant) = constant_parameters(program, func) {
            split(program, func, constant);
        }
    }
}

fn loops(block: &Block, func: Func) -> bool {
    let mut loops = false;
    block.each_op(|op, _, tail| loops |= tail && *op == Op::Call(func));
    loops
}

/// If each turn of its loop goes on to a part of a parameter, and builds nothing: the parameters that never change.
fn constant_parameters(program: &Program, func: Func) -> Option<Vec<Var>> {
    let Function { params, body, .. } = &program[func];
    let (mut constant, mut parts, mut is_walk) = (params.clone(), FxHashSet::<Var>::default(), true);
    if body.size() > LARGEST || !loops(body, func) {
        return None;
    }
    body.each(&mut |block| match &block.end {
        _ if !loops(block, func) => {}
        end => {
            let builds = |stmt: &Stmt| matches!(stmt, Stmt::Let { op, .. } if op.stores(1) || op.func().is_some());
            is_walk &= !block.stmts.iter().any(builds);
            if let End::Switch { subject: Atom::Var(subject), arms, .. } = end
                && (params.contains(subject) || parts.contains(subject))
            {
                let fields = arms.iter().flat_map(|arm| &arm.fields);
                parts.extend(fields.filter(|&&field| program[field].ty == program[*subject].ty));
            }
            if let End::Tail(op, args) = end
                && *op == Op::Call(func)
            {
                is_walk &= args.iter().filter_map(Atom::var).any(|var| parts.contains(&var));
                constant.retain(|&var| params.iter().zip(args).any(|(&it, arg)| it == var && arg.var() == Some(var)));
            }
        }
    });
    is_walk.then_some(constant)
}

fn split(program: &mut Program, func: Func, constant: Vec<Var>) {
    let (name, params, mut body) =
        (program[func].name.clone(), program[func].params.clone(), take(&mut program[func].body));
    let ty = program.add_type(Type { name: camel_case(&name) + "Exit", kind: TypeKind::Data(Vec::new()) });
    let walk = program.add_function(Function::default());
    let mut cutter = Cutter { program, func, walk, ty, constant, arms: Vec::new() };
    cutter.block(&mut body);
    let arms = cutter.arms;
    program[walk] = Function { name, params: params.clone(), results: vec![ty], body, is_piece: false };
    let vars = program.temporaries(&[ty]);
    let end = End::Switch { subject: Atom::Var(vars[0]), arms, default: None };
    let call = Stmt::Let { vars, op: Op::Call(walk), args: atoms(&params), on_raise: OnRaise::Propagate };
    program[func].body = Block::new(vec![call], end);
    [walk, func].into_iter().for_each(|func| super::rewrite(program, func, &[], 0));
}

struct Cutter<'a> {
    program: &'a mut Program,
    func: Func,
    walk: Func,
    ty: Ty,
    constant: Vec<Var>,
    arms: Vec<Arm>,
}

impl Cutter<'_> {
    #[recursive]
    fn block(&mut self, block: &mut Block) {
        if !loops(block, self.func) && !block.leaves_by_a_label() {
            *block = self.exit(take(block));
            return;
        }
        for stmt in &mut block.stmts {
            if let Stmt::Join { body, .. } = stmt {
                self.block(body);
            }
        }
        match &mut block.end {
            End::Tail(op, _) if *op == Op::Call(self.func) => *op = Op::Call(self.walk),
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
