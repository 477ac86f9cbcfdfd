//! Types whose cells are never freed, and so need no counts: the tree or table that a program builds once at the start
//! and then only reads.
//!
//! A type lasts if all its cells are made by the top level, or by a few calls from there to *builders*: functions that
//! take no value of the type apart and discard none. Every cell then belongs to what the top level was given, so no
//! loop can leak.

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Block, End, Func, Label, OnRaise, Op, Program, Stmt, Ty, TypeKind, Var};

/// Each call keeps its result until the program ends.
const MOST_CALLS: usize = 4;

pub fn lasting_types(program: &Program, funcs: &[Func]) -> FxHashSet<Ty> {
    let mut makers: FxHashMap<Ty, Vec<Func>> = FxHashMap::default();
    let mut callers: FxHashMap<Func, Vec<Func>> = FxHashMap::default();
    let mut excluded = FxHashSet::default();
    for &func in funcs {
        program[func].body.each_op(|op, _, _| match *op {
            Op::Construct(tag) => makers.entry(program[tag].ty).or_default().push(func),
            Op::Call(callee) => callers.entry(callee).or_default().push(func),
            Op::Link(tag, _) | Op::Arguments { cons: tag, .. } => _ = excluded.insert(program[tag].ty),
            _ => {}
        });
    }
    let lasts = |ty: Ty, mut pending: Vec<Func>| {
        let (mut builders, mut calls) = (FxHashSet::default(), 0);
        while let Some(func) = pending.pop() {
            if func != Func::TOP_LEVEL && builders.insert(func) {
                pending.extend(&callers[&func]);
                calls += callers[&func].iter().filter(|&&caller| caller == Func::TOP_LEVEL).count();
                if program[func].results != [ty] {
                    return false;
                }
            }
        }
        let keeps_all = |&func: &Func| {
            let builder = Builder { program, ty, builders: &builders };
            builder.keeps_all(
                &program[func].body,
                builder.own(&program[func].params).collect(),
                &mut FxHashMap::default(),
            )
        };
        calls <= MOST_CALLS && builders.iter().all(keeps_all)
    };
    // Whatever else a cell held would be kept for ever too.
    let is_plain = |ty: Ty| {
        let is_scalar = |part: Ty| part == Ty::BOOL || matches!(program[part].kind, TypeKind::Scalar(_));
        let is_flat =
            |part: Ty| matches!(program[part].kind, TypeKind::Data(_)) && program.parts_of(part).all(is_scalar);
        let plain = |part: Ty| part == ty || is_scalar(part) || (part != Ty::EXN && is_flat(part));
        ty != Ty::EXN
            && !excluded.contains(&ty)
            && program.parts_of(ty).all(plain)
            && program.parts_of(ty).any(|part| part == ty)
    };
    makers.into_iter().filter(|(ty, funcs)| is_plain(*ty) && lasts(*ty, funcs.clone())).map(|(ty, _)| ty).collect()
}

struct Builder<'a> {
    program: &'a Program,
    ty: Ty,
    builders: &'a FxHashSet<Func>,
}

impl Builder<'_> {
    fn own(&self, vars: &[Var]) -> impl Iterator<Item = Var> {
        vars.iter().copied().filter(|&var| self.program[var].ty == self.ty)
    }

    fn keeps(&self, op: Op) -> bool {
        match op {
            Op::Construct(tag) => self.program[tag].ty == self.ty,
            _ => op.func().is_some_and(|callee| self.builders.contains(&callee)),
        }
    }

    /// Whether each of `loose`, and each new value of the type, becomes part of the result on every path. `labels`
    /// gathers what is still loose at the jumps to each label.
    #[recursive]
    fn keeps_all(&self, block: &Block, mut loose: Vec<Var>, labels: &mut FxHashMap<Label, Vec<Var>>) -> bool {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let { on_raise: OnRaise::Handler(_), .. } => return false,
                Stmt::Let { op, args, .. } if self.keeps(*op) => {
                    loose.retain(|&var| args.iter().all(|arg| arg.var() != Some(var)))
                }
                Stmt::Let { .. } => {}
                Stmt::Join { label, body, .. } => {
                    if !self.keeps_all(body, loose, labels) {
                        return false;
                    }
                    loose = labels.remove(label).unwrap_or_default();
                }
            }
            loose.extend(self.own(stmt.binds()));
        }
        if let End::Switch { subject, .. } = &block.end {
            let reads = self.program.type_of(subject) == self.ty;
            return !reads && block.end.blocks().all(|branch| self.keeps_all(branch, loose.clone(), labels));
        }
        if !matches!(block.end, End::Tail(op, _) if !self.keeps(op)) {
            loose.retain(|&var| block.end.operands().iter().all(|arg| arg.var() != Some(var)));
        }
        match block.end.target() {
            Some(label) => {
                let known = labels.entry(label).or_default();
                loose.retain(|var| !known.contains(var));
                known.extend(loose);
                true
            }
            None => loose.is_empty() || matches!(block.end, End::Raise { .. }),
        }
    }
}
