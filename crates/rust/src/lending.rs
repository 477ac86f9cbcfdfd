//! The values that stay whole while their fields are read.
//!
//! To open a cell that is shared is to clone every field and then drop each. If no field is to be kept, as with a record
//! of `ref`s, it is cheaper to hold the cell a little longer.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Arm, Atom, End, Func, Op, Program, Stmt, Var};
use crate::layout::Layout;

/// For each field that is only read, the variable that lends it.
pub fn lenders(program: &Program, funcs: &[Func], layout: &Layout) -> FxHashMap<Var, Var> {
    let (mut lenders, assigned) = (FxHashMap::default(), program.assignments(funcs));
    // Through a knot a dead field can grow without end during a call, as a memoised stream does.
    let can_grow = |arm: &Arm| {
        let (knots, mut grows) = (layout.knots.within(program[arm.tag].ty), false);
        arm.body.each_op(|op, _, tail| grows |= !tail && op.func().is_some_and(|it| assigned[it.index()] & knots != 0));
        grows
    };
    for &func in funcs {
        let mut kept: FxHashSet<Var> = FxHashSet::default();
        program[func].body.each(&mut |block| {
            kept.extend(block.end.operands().iter().filter_map(Atom::var));
            for stmt in &block.stmts {
                let Stmt::Let { op, args, .. } = stmt else { continue };
                let keeps = |&(position, _): &(usize, &Atom)| matches!(op, Op::Call(_)) || op.stores(position);
                kept.extend(args.iter().enumerate().filter(keeps).filter_map(|(_, arg)| arg.var()));
            }
        });
        program[func].body.each(&mut |block| {
            let End::Switch { subject: Atom::Var(subject), arms, .. } = &block.end else { return };
            for arm in arms.iter().filter(|arm| layout.is_boxed(arm.tag) && !layout.is_copy(program[arm.tag].ty)) {
                let counted = arm.fields.iter().filter(|&&field| !layout.is_copy(program[field].ty));
                let is_read =
                    |&field: &Var| !kept.contains(&field) && !program.element_of(program[field].ty).is_empty();
                if counted.clone().all(is_read) && !can_grow(arm) {
                    lenders.extend(counted.map(|&field| (field, *subject)));
                }
            }
        });
    }
    lenders
}
