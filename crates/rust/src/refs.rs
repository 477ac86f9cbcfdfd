//! Moves a value out of a `ref` that is assigned before anything else can read it. The value then has one owner, and
//! its cells can be reused.
//!
//! ```text
//! v = !stack; match v { Nil => …, Cons(x, rest) => stack := rest; … }      becomes      v = take stack; …
//! ```

use dyncps_core::Prim;
use dyncps_stack::recursive;

use crate::ir::{Atom, Block, End, OnRaise, Op, Program, Stmt, Tag, Var};

/// How many statements to search for the assignment.
const REACH: u32 = 48;
const DEREF: Op = Op::Prim(Prim::Deref);

/// Runs after `failure::settle`, which tells it what cannot reach a handler.
pub fn take_before_assigning(program: &mut Program) {
    let funcs = program.reachable();
    // For each function, the types of the refs that it may read, as bits.
    let reads = program.summarize(&funcs, |op, args| if op == DEREF { type_bit(program, &args[0]) } else { 0 });
    for func in funcs {
        let mut body = std::mem::take(&mut program[func].body);
        body.each_mut(&mut sink_reads);
        body.each_mut(&mut |block| {
            for index in 0..block.stmts.len() {
                let (earlier, later) = block.stmts.split_at_mut(index + 1);
                if let Stmt::Let { vars, op: op @ DEREF, args, .. } = &mut earlier[index]
                    && let [value] = vars[..]
                    && let Some(blank) = program.blank(program[value].ty)
                    && (Search { program, reads: &reads, cell: &args[0], value, blank, reach: REACH })
                        .run(later, &block.end)
                {
                    *op = Op::Take(blank);
                }
            }
        });
        program[func].body = body;
    }
}

fn type_bit(program: &Program, cell: &Atom) -> u64 {
    program.type_of(cell).bit()
}

/// Moves the reads that come just before a switch into its branches, where those that are not needed cost nothing.
fn sink_reads(block: &mut Block) {
    let End::Switch { subject, arms, default } = &mut block.end else { return };
    let movable = |stmt: &mut Stmt| matches!(stmt, Stmt::Let { op: DEREF, vars, .. } if !vars.iter().any(|&var| subject.var() == Some(var)));
    while let Some(read) = block.stmts.pop_if(movable) {
        for branch in arms.iter_mut().map(|arm| &mut arm.body).chain(default.as_deref_mut()) {
            let mut used = false;
            branch.each_atom(|atom| used |= atom.var().is_some_and(|var| read.binds().contains(&var)));
            branch.stmts.splice(0..0, used.then(|| read.clone()));
        }
    }
}

struct Search<'a> {
    program: &'a Program,
    reads: &'a [u64],
    cell: &'a Atom,
    /// What was read from the cell, and what is left there instead.
    value: Var,
    blank: Tag,
    reach: u32,
}

impl Search<'_> {
    /// Whether every path puts the cell right before it can be read.
    #[recursive]
    fn run(&mut self, stmts: &[Stmt], end: &End) -> bool {
        let bit = type_bit(self.program, self.cell);
        for stmt in stmts {
            let (Stmt::Let { op, args, on_raise: OnRaise::Stop, .. }, 1..) = (stmt, self.reach) else { return false };
            self.reach -= 1;
            match *op {
                Op::Prim(Prim::Assign) if args[0] == *self.cell => return true,
                Op::Call(callee) if self.reads[callee.index()] & bit != 0 => return false,
                DEREF | Op::Take(_) if type_bit(self.program, &args[0]) == bit => return false,
                _ => {}
            }
        }
        match end {
            End::Switch { subject, arms, default } => {
                let was_blank = |tag| tag == self.blank && subject.var() == Some(self.value);
                let others: Vec<&Block> = arms.iter().filter(|arm| !was_blank(arm.tag)).map(|arm| &arm.body).collect();
                others.into_iter().chain(default.as_deref()).all(|branch| self.run(&branch.stmts, &branch.end))
            }
            _ => matches!(end, End::Raise { on_raise: OnRaise::Stop, .. }),
        }
    }
}
