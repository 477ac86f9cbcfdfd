//! The values that are read in place, while a variable that holds them is kept a little longer.
//!
//! To open a cell that is shared is to clone every field and then drop each. That is wasted if no field is kept, as with
//! a record of `ref`s. So is the clone of a row of a matrix, or of the string in a `ref`, that is indexed at once.

use dyncps_core::Prim;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Arm, Atom, Block, End, Func, Op, Program, Stmt, Var};
use crate::layout::Layout;

/// How many statements a value can be read in place for.
const REACH: usize = 12;

#[derive(Default)]
pub struct Loans {
    lenders: FxHashMap<Var, Var>,
    /// The contents of containers that are not cloned out of them.
    peeked: FxHashSet<Var>,
}

impl Loans {
    pub fn new(program: &Program, funcs: &[Func], layout: &Layout) -> Loans {
        let (mut loans, assigned) = (Loans::default(), program.assignments(funcs));
        // Through a knot a dead field can grow without end during a call, as a memoised stream does.
        let can_grow = |arm: &Arm| {
            let (knots, mut grows) = (layout.knots.within(program[arm.tag].ty), false);
            arm.body
                .each_op(|op, _, tail| grows |= !tail && op.func().is_some_and(|it| assigned[it.index()] & knots != 0));
            grows
        };
        for &func in funcs {
            let (kept, mut uses) = (kept(&program[func].body), FxHashMap::<Var, usize>::default());
            program[func]
                .body
                .each_atom(|atom| atom.var().into_iter().for_each(|var| *uses.entry(var).or_default() += 1));
            let is_counted = |var: &&Var| !layout.is_copy(program[**var].ty);
            program[func].body.each(&mut |block| {
                for (index, stmt) in block.stmts.iter().enumerate() {
                    if let Stmt::Let {
                        vars, op: Op::Prim(Prim::Deref | Prim::ArraySub | Prim::VectorSub), args, ..
                    } = stmt
                        && let [var] = vars[..]
                        && is_counted(&&var)
                        && !kept.contains(&var)
                        && uses.get(&var) == Some(&uses_while_unchanged(var, &block.stmts[index + 1..]))
                    {
                        loans.peeked.insert(var);
                        loans.lenders.extend(args[0].var().map(|lender| (var, lender)));
                    }
                }
                let End::Switch { subject: Atom::Var(subject), arms, .. } = &block.end else { return };
                for arm in arms.iter().filter(|arm| layout.is_boxed(arm.tag) && is_counted(&subject)) {
                    let counted = arm.fields.iter().filter(is_counted);
                    let is_read =
                        |&field: &Var| !kept.contains(&field) && !program.element_of(program[field].ty).is_empty();
                    if counted.clone().all(is_read) && !can_grow(arm) {
                        loans.lenders.extend(counted.map(|&field| (field, *subject)));
                    }
                }
            });
        }
        loans
    }

    /// The variables that must live while this one is read.
    pub fn lenders(&self, var: Var) -> impl Iterator<Item = Var> {
        std::iter::successors(Some(var), |var| self.lenders.get(var).copied()).skip(1)
    }

    pub fn is_peeked(&self, var: Var) -> bool {
        self.peeked.contains(&var)
    }
}

/// The variables that have a use other than by an operation that only reads them.
fn kept(body: &Block) -> FxHashSet<Var> {
    let mut kept = FxHashSet::default();
    body.each(&mut |block| {
        kept.extend(block.end.operands().iter().filter_map(Atom::var));
        for stmt in &block.stmts {
            let Stmt::Let { op, args, .. } = stmt else { continue };
            let keeps = |&(position, _): &(usize, &Atom)| matches!(op, Op::Call(_)) || op.stores(position);
            kept.extend(args.iter().enumerate().filter(keeps).filter_map(|(_, arg)| arg.var()));
        }
    });
    kept
}

/// Counts up to and including the first statement that may change a container.
fn uses_while_unchanged(var: Var, stmts: &[Stmt]) -> usize {
    let mut uses = 0;
    for stmt in stmts.iter().take(REACH) {
        let Stmt::Let { op, args, .. } = stmt else { break };
        uses += args.iter().filter(|arg| arg.var() == Some(var)).count();
        if matches!(op, Op::Call(_) | Op::Take(_) | Op::Prim(Prim::Assign | Prim::ArrayUpdate)) {
            break;
        }
    }
    uses
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_row_is_read_in_place() {
        crate::testing::emits(
            "fun trace (m, i) = if i < 0 then () else (print (str (Array.sub (Array.sub (m, i), i))); trace (m, i - 1))
             val () = trace (Array.array (n, Array.array (n, chr 65)), n - 1)",
            &["fn trace"],
            &expect![[r#"
                fn trace<'a>(mut m: &'a CharArrayArray, mut i: i64) {
                    'trace_loop: loop {
                        if i < 0 {
                            return ();
                        } else {
                            let v = must(array_peek(m, i));
                            let v2 = must(array_sub(v, i));
                            let v3 = CharList::Cons(Rc::new((v2, CharList::Nil)));
                            let v4 = list_string(&v3, CharList::split);
                            drop_char_list(v3);
                            io_print(&v4);
                            drop(v4);
                            let v5 = must(int_sub(i, 1));
                            i = v5;
                            continue 'trace_loop;
                        }
                    }
                }
            "#]],
        );
    }
}
