//! Moves a value out of a `ref` that is assigned before anything else can read it. The value then has one owner, and
//! its cells can be reused.
//!
//! ```text
//! v = !stack; match v { Nil => …, Cons(x, rest) => stack := rest; … }      becomes      v = take stack; …
//! ```
//!
//! A path need not assign if the `ref` is known to have been empty: `rev v` is `Nil` only if `v` was.

use dyncps_core::Prim;
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::ir::{Atom, Block, End, Func, Label, OnRaise, Op, Program, Stmt, Var, atoms};

/// How many statements to search for the assignment.
const REACH: u32 = 48;
const DEREF: Op = Op::Prim(Prim::Deref);

/// Runs after `failure::settle`, which tells it what cannot reach a handler.
pub fn take_before_assigning(program: &mut Program) {
    let funcs = program.reachable();
    // For each function, the types of the refs that it may read, as bits.
    let reads = program.summarize(&funcs, |op, args| if op == DEREF { type_bit(program, &args[0]) } else { 0 });
    let witnessed: FxHashMap<Func, Vec<bool>> = funcs.iter().map(|&func| (func, witnessed(program, func))).collect();
    funcs.iter().for_each(|&func| program[func].body.each_mut(&mut sink_reads));
    program.number_blocks();
    for func in funcs {
        let (mut sequels, mut derefs) = (FxHashMap::default(), Vec::new());
        program[func].body.each(&mut |block| {
            for (index, stmt) in block.stmts.iter().enumerate() {
                let sequel = (&block.stmts[index + 1..], &block.end);
                match stmt {
                    Stmt::Join { label, .. } => _ = sequels.insert(*label, sequel),
                    Stmt::Let { vars, op: DEREF, args, .. } if vars.len() == 1 => {
                        derefs.push(((block.id, index), vars[0], &args[0], sequel));
                    }
                    Stmt::Let { .. } => {}
                }
            }
        });
        let take = |(place, value, cell, sequel): (_, Var, _, _)| {
            let (reads, witnessed, sequels) = (&reads[..], &witnessed, &sequels);
            let mut search = Search { program, reads, witnessed, sequels, cell, witnesses: vec![value], reach: REACH };
            program.blank(program[value].ty).filter(|_| search.run(sequel)).map(|blank| (place, Op::Take(blank)))
        };
        let takes: FxHashMap<(u32, usize), Op> = derefs.into_iter().filter_map(take).collect();
        program[func].body.each_mut(&mut |block| {
            for (index, stmt) in block.stmts.iter_mut().enumerate() {
                if let (Stmt::Let { op, .. }, Some(&take)) = (stmt, takes.get(&(block.id, index))) {
                    *op = take;
                }
            }
        });
    }
}

/// The rest of a block.
type Sequel<'a> = (&'a [Stmt], &'a End);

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

/// For each parameter, whether it must have been blank if the result is, as with `rev`.
fn witnessed(program: &Program, func: Func) -> Vec<bool> {
    let function = &program[func];
    let mut witnessed = vec![function.results.len() == 1; function.params.len()];
    loop {
        let before = witnessed.clone();
        narrow(program, func, &function.body, &mut Vec::new(), &mut witnessed);
        if witnessed == before {
            return witnessed;
        }
    }
}

/// Rules out the parameters that need not be blank if `block` gives a blank. Those in `blanks` are.
#[recursive]
fn narrow(program: &Program, func: Func, block: &Block, blanks: &mut Vec<Atom>, witnessed: &mut [bool]) {
    let mut cells = Vec::new();
    for stmt in &block.stmts {
        match stmt {
            Stmt::Let { op: Op::Link(..), .. } => return,
            Stmt::Let { vars, op: Op::Construct(_), .. } => cells.extend(atoms(vars)),
            Stmt::Let { .. } => {}
            Stmt::Join { body, .. } => narrow(program, func, body, blanks, witnessed),
        }
    }
    let implied: Vec<&Atom> = match &block.end {
        End::Return(results) => results.iter().collect(),
        End::Tail(op, args) if *op == Op::Call(func) => {
            args.iter().zip(&*witnessed).filter(|it| *it.1).map(|it| it.0).collect()
        }
        End::Tail(..) => Vec::new(),
        End::Switch { subject, arms, default } => {
            for (tag, branch) in
                arms.iter().map(|arm| (Some(arm.tag), &arm.body)).chain(default.iter().map(|it| (None, &**it)))
            {
                let known = blanks.len();
                blanks.extend(tag.filter(|&tag| program.is_blank(tag)).map(|_| subject.clone()));
                narrow(program, func, branch, blanks, witnessed);
                blanks.truncate(known);
            }
            return;
        }
        End::Jump(..) | End::Raise { .. } => return,
    };
    if !implied.iter().any(|atom| cells.contains(atom)) {
        for (param, witnessed) in atoms(&program[func].params).iter().zip(witnessed) {
            *witnessed &= blanks.contains(param) || implied.contains(&param);
        }
    }
}

struct Search<'a> {
    program: &'a Program,
    reads: &'a [u64],
    witnessed: &'a FxHashMap<Func, Vec<bool>>,
    /// The code after each label.
    sequels: &'a FxHashMap<Label, Sequel<'a>>,
    cell: &'a Atom,
    /// If one of these is blank, so was the cell.
    witnesses: Vec<Var>,
    reach: u32,
}

impl Search<'_> {
    fn is_witness(&self, atom: &Atom) -> bool {
        atom.var().is_some_and(|var| self.witnesses.contains(&var))
    }

    /// Whether every path puts the cell right before it can be read.
    #[recursive]
    fn run(&mut self, (stmts, end): Sequel) -> bool {
        let bit = type_bit(self.program, self.cell);
        for stmt in stmts {
            let (vars, op, args) = match stmt {
                _ if self.reach == 0 => return false,
                Stmt::Let { vars, op, args, on_raise: OnRaise::Stop } => (vars, op, args),
                Stmt::Let { .. } => return false,
                Stmt::Join { body, .. } => return self.run((&body.stmts, &body.end)),
            };
            self.reach -= 1;
            match *op {
                Op::Prim(Prim::Assign) if args[0] == *self.cell => return true,
                Op::Call(callee) if self.reads[callee.index()] & bit != 0 => return false,
                Op::Call(callee) => {
                    let mut passed = args.iter().zip(&self.witnessed[&callee]);
                    if passed.any(|(arg, &witnessed)| witnessed && self.is_witness(arg)) {
                        self.witnesses.extend(vars);
                    }
                }
                DEREF | Op::Take(_) if type_bit(self.program, &args[0]) == bit => return false,
                _ => {}
            }
        }
        match end {
            End::Switch { subject, arms, default } => {
                let was_blank = |tag| self.program.is_blank(tag) && self.is_witness(subject);
                let others: Vec<&Block> = arms.iter().filter(|arm| !was_blank(arm.tag)).map(|arm| &arm.body).collect();
                others.into_iter().chain(default.as_deref()).all(|branch| self.run((&branch.stmts, &branch.end)))
            }
            End::Jump(label, _) if self.reach > 0 => {
                self.reach -= 1;
                self.run(self.sequels[label])
            }
            _ => matches!(end, End::Raise { on_raise: OnRaise::Stop, .. }),
        }
    }
}
