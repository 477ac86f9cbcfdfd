//! The values that are read in place, while a variable that holds them is kept a little longer.
//!
//! To open a cell that is shared is to clone every field and then drop each. That is wasted if no field is kept, as with
//! a record of `ref`s. So is the clone of a row of a matrix, or of the string in a `ref`, that is indexed at once, and
//! of a value that is read from a `ref` only to be matched.

use dyncps_core::Prim;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Arm, Atom, Block, End, Func, Op, Program, Stmt, Ty, Var};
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
        for body in funcs.iter().map(|&func| &program[func].body) {
            let survey = Survey { program, layout, assigned: &assigned, kept: kept(body), uses: body.uses() };
            let mut containers: FxHashMap<Var, Ty> = FxHashMap::default();
            body.each(&mut |block| {
                for (contents, container) in
                    (0..block.stmts.len()).filter_map(|at| survey.peek(&block.stmts[at..], &block.end))
                {
                    loans.peeked.insert(contents);
                    containers.insert(contents, program.type_of(container));
                    loans.lenders.extend(container.var().map(|container| (contents, container)));
                }
                let End::Switch { subject: Atom::Var(subject), arms, .. } = &block.end else { return };
                let container = containers.get(subject);
                for arm in arms {
                    let counted = arm.fields.iter().filter(|&&field| survey.is_counted(field));
                    let is_lent = match container {
                        Some(&ty) => !survey.assigns(&arm.body, ty.bit()),
                        None if layout.marking.is_collected(program[*subject].ty) => true,
                        None => survey.is_counted(*subject) && survey.only_reads(arm),
                    };
                    let lent = counted.filter(|field| is_lent && !survey.kept.contains(field));
                    loans.lenders.extend(lent.map(|&field| (field, *subject)));
                }
            });
        }
        loans
    }

    /// The variables that must live while this one is read.
    pub fn lenders(&self, var: Var) -> impl Iterator<Item = Var> {
        std::iter::successors(Some(var), |var| self.lenders.get(var).copied()).skip(1)
    }

    pub fn has_lender(&self, var: Var) -> bool {
        self.lenders.contains_key(&var)
    }

    pub fn is_peeked(&self, var: Var) -> bool {
        self.peeked.contains(&var)
    }
}

/// What is known of one function.
struct Survey<'a> {
    program: &'a Program,
    layout: &'a Layout,
    assigned: &'a [u64],
    kept: FxHashSet<Var>,
    uses: FxHashMap<Var, usize>,
}

impl Survey<'_> {
    fn is_counted(&self, var: Var) -> bool {
        !self.layout.is_copy(self.program[var].ty)
    }

    /// What the first statement reads and from where, if that is only looked at before anything can change.
    fn peek<'s>(&self, stmts: &'s [Stmt], end: &End) -> Option<(Var, &'s Atom)> {
        let [Stmt::Let { vars, op: Op::Prim(prim), args, .. }, later @ ..] = stmts else { return None };
        let (&[var], Prim::Deref | Prim::ArraySub | Prim::VectorSub) = (&vars[..], prim) else { return None };
        let is_brief = self.uses.get(&var) == Some(&uses_while_unchanged(var, later));
        // A switch then clones only the fields that it needs.
        let is_matched = later.is_empty()
            && self.uses.get(&var) == Some(&1)
            && matches!(end, End::Switch { subject, .. } if subject.var() == Some(var));
        (self.is_counted(var) && (is_matched || is_brief && !self.kept.contains(&var))).then_some((var, &args[0]))
    }

    /// Whether its cell holds containers, and it keeps none.
    fn only_reads(&self, arm: &Arm) -> bool {
        let is_read =
            |field: Var| !self.kept.contains(&field) && !self.program.element_of(self.program[field].ty).is_empty();
        self.layout.is_boxed(arm.tag)
            && arm.fields.iter().all(|&field| !self.is_counted(field) || is_read(field))
            && !self.can_grow(arm)
    }

    /// Whether it may assign to a container of one of these types before it ends.
    fn assigns(&self, block: &Block, types: u64) -> bool {
        let mut assigned = 0;
        block.each_op(|op, args, tail| match *op {
            Op::Call(callee) if !tail => assigned |= self.assigned[callee.index()],
            _ => assigned |= self.program.assigned_by(*op, args),
        });
        assigned & types != 0
    }

    /// Through a knot a dead field can grow without end during a call, as a memoised stream does.
    fn can_grow(&self, arm: &Arm) -> bool {
        let (knots, mut grows) = (self.layout.knots.within(self.program[arm.tag].ty), false);
        let assigns = |callee: Func| self.assigned[callee.index()] & knots != 0;
        arm.body.each_op(|op, _, tail| grows |= !tail && op.func().is_some_and(assigns));
        grows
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
                            let v3 = char_string(v2);
                            io_print(&v3);
                            drop(v3);
                            let v4 = must(int_sub(i, 1));
                            i = v4;
                            continue 'trace_loop;
                        }
                    }
                }
            "#]],
        );
    }
}
