//! Types whose cells are never freed, and so need no counts: the tree or table that a program builds once at the start
//! and then only reads.
//!
//! A family of recursive types lasts if all its cells are made by code that runs once, or by a few calls from there to
//! *builders*: functions that discard no value of the family. Every cell then belongs to what that code was given, so no
//! loop can leak. A list never lasts: it may be long and soon dead, and a loop can borrow it at no cost.

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, Block, End, Func, Label, OnRaise, Op, Program, Stmt, Ty, TypeKind, Var};

/// Each call keeps its result until the program ends.
const MOST_CALLS: usize = 4;

pub fn lasting_types(program: &Program) -> FxHashSet<Ty> {
    let mut makers: FxHashMap<Ty, Vec<Func>> = FxHashMap::default();
    let mut callers: FxHashMap<Func, Vec<Func>> = FxHashMap::default();
    for func in program.reachable() {
        program[func].body.each_op(|op, _, _| match *op {
            Op::Construct(tag) => makers.entry(program[tag].ty).or_default().push(func),
            Op::Call(callee) => callers.entry(callee).or_default().push(func),
            _ => {}
        });
    }
    let once = run_once(program, &callers);
    let mut holders: FxHashMap<Ty, Vec<Ty>> = FxHashMap::default();
    for whole in program.type_ids() {
        program.parts_of(whole).for_each(|part| holders.entry(part).or_default().push(whole));
    }

    let lasts = |family: &Vec<Ty>| {
        let mut pending: Vec<Func> = family.iter().filter_map(|ty| makers.get(ty)).flatten().copied().collect();
        let (mut builders, mut calls) = (FxHashSet::default(), 0);
        while let Some(func) = pending.pop() {
            if !once.contains(&func) && builders.insert(func) {
                pending.extend(&callers[&func]);
                calls += callers[&func].iter().filter(|caller| once.contains(caller)).count();
                if calls > MOST_CALLS || program[func].results.is_empty() {
                    return false;
                }
            }
        }
        let (mut tracked, mut pending) = (FxHashSet::default(), family.clone());
        while let Some(ty) = pending.pop() {
            if tracked.insert(ty) {
                pending.extend(holders.get(&ty).into_iter().flatten());
            }
        }
        Audit { program, family, tracked, pending: Vec::from_iter(builders) }.passes()
    };
    // Whatever else a cell holds is kept for ever too, so it must be unable to grow or to hold anything open.
    let (mut plain, mut lasting) = (FxHashSet::default(), FxHashSet::default());
    for members in program.type_graph().members {
        let family = Vec::from_iter(members.into_iter().map(Ty));
        let parts = || family.iter().flat_map(|&ty| program.parts_of(ty));
        let is_data = |ty: &Ty| matches!(program[*ty].kind, TypeKind::Data(_) | TypeKind::Scalar(_)) && *ty != Ty::EXN;
        if family.iter().all(is_data) && parts().all(|part| family.contains(&part) || plain.contains(&part)) {
            plain.extend(family.iter().copied());
            if parts().filter(|part| family.contains(part)).count() > 1 && lasts(&family) {
                lasting.extend(family);
            }
        }
    }
    lasting
}

/// The top level, and each function whose only call is in such a function.
fn run_once(program: &Program, callers: &FxHashMap<Func, Vec<Func>>) -> FxHashSet<Func> {
    let (mut once, mut pending) = (FxHashSet::default(), vec![Func::TOP_LEVEL]);
    while let Some(func) = pending.pop() {
        once.insert(func);
        program[func].body.each_op(|op, _, _| pending.extend(op.func().filter(|callee| callers[callee].len() == 1)));
    }
    once
}

/// Checks that builders discard nothing, and no more do the functions to which they hand a value.
struct Audit<'a> {
    program: &'a Program,
    family: &'a [Ty],
    /// The family, and the types that can hold it.
    tracked: FxHashSet<Ty>,
    pending: Vec<Func>,
}

impl Audit<'_> {
    fn passes(mut self) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(func) = self.pending.pop() {
            let function = &self.program[func];
            if seen.insert(func)
                && !self.keeps_all(&function.body, self.own(&function.params), &mut FxHashMap::default())
            {
                return false;
            }
        }
        true
    }

    fn own(&self, vars: &[Var]) -> Vec<Var> {
        vars.iter().copied().filter(|&var| self.tracked.contains(&self.program[var].ty)).collect()
    }

    /// Notes that `args` become part of a result, or of what `callee` gives.
    fn hand_over(&mut self, args: &[Atom], callee: Option<Func>, loose: &mut Vec<Var>) {
        let before = loose.len();
        loose.retain(|&var| args.iter().all(|arg| arg.var() != Some(var)));
        self.pending.extend(callee.filter(|_| loose.len() < before));
    }

    /// Whether each of `loose`, and each new value that is tracked, becomes part of the result on every path. `labels`
    /// gathers what is still loose at the jumps to each label.
    #[recursive]
    fn keeps_all(&mut self, block: &Block, mut loose: Vec<Var>, labels: &mut FxHashMap<Label, Vec<Var>>) -> bool {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let { on_raise: OnRaise::Handler(_), .. } => return false,
                Stmt::Let { op: op @ (Op::Construct(_) | Op::Call(_) | Op::Elements { .. }), args, .. } => {
                    self.hand_over(args, op.func(), &mut loose)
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
        let callee = match &block.end {
            End::Switch { subject, arms, default } => {
                // Only a cell of the family is lost by being taken apart.
                let is_holder = !self.family.contains(&self.program.type_of(subject));
                return default.iter().all(|body| self.keeps_all(body, loose.clone(), labels))
                    && arms.iter().all(|arm| {
                        let mut loose = loose.clone();
                        let place = loose.iter().position(|&var| subject.var() == Some(var));
                        if let Some(place) = place.filter(|_| is_holder || arm.fields.is_empty()) {
                            loose.splice(place..=place, self.own(&arm.fields));
                        }
                        self.keeps_all(&arm.body, loose, labels)
                    });
            }
            End::Tail(op, _) => op.func(),
            _ => None,
        };
        self.hand_over(block.end.operands(), callee, &mut loose);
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

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_tree_that_is_built_once_has_no_counts_and_one_that_is_rebuilt_has() {
        crate::testing::emits(
            "datatype rose = Rose of int * rose list and chain = End | Link of chain
             fun grow 0 = Rose (n, []) | grow i = Rose (i, [grow (i - 1), grow (i - 1)])
             fun churn (0, c) = c | churn (i, Link c) = churn (i - 1, c) | churn (i, End) = churn (i - 1, Link End)
             fun sum (Rose (i, roses)) = foldl (fn (rose, total) => total + sum rose) i roses
             val () = show (case churn (n, End) of End => sum (grow n) | Link _ => 0)",
            &["enum RoseList", "enum Chain"],
            &expect![[r#"
                #[derive(Clone)]
                enum Chain {
                    End,
                    Link(Rc<Chain>),
                }
                #[derive(Clone, Copy)]
                enum RoseList {
                    Nil,
                    Cons(&'static (Rose, RoseList)),
                }
            "#]],
        );
    }

    #[test]
    fn a_tree_may_hold_other_data_but_no_ref() {
        crate::testing::emits(
            "datatype rows = Row of int list | Rows of rows * rows and cells = Cell of int ref | Cells of cells * cells
             fun rows 0 = Row [n, n] | rows i = Rows (rows (i - 1), rows (i - 1))
             fun cells 0 = Cell (ref n) | cells i = Cells (cells (i - 1), cells (i - 1))
             fun count (Row xs) = foldl op + 0 xs | count (Rows (a, b)) = count a + count b
             fun sum (Cell r) = !r | sum (Cells (a, b)) = sum a + sum b
             val () = show (count (rows n) + sum (cells n))",
            &["enum Rows", "enum Cells"],
            &expect![[r#"
                #[derive(Clone, Copy)]
                enum Rows {
                    Row(&'static IntList),
                    Rows(&'static (Rows, Rows)),
                }
                enum Cells {
                    Cell(IntRef),
                    Cells(Sole<(Cells, Cells)>),
                }
            "#]],
        );
    }
}
