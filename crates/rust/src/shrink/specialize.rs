//! Call-pattern specialisation (Peyton Jones): a function that applies or takes apart an argument gets a copy for each
//! closure that it is given, and the copy takes the closure's free variables instead.
//!
//! ```text
//! k = closure g(x); walk(t, k)      becomes      walk_g(t, x)      walk_g(t, x) = { k = closure g(x); … }
//! ```
//!
//! A loop that builds a cell only for its next turn to take apart is treated likewise. So the newest frame of a continuation stays in registers, and is allocated only where something keeps it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, End, Func, OnRaise, Op, Program, Stmt, atoms};

const LARGEST_FUNCTION: usize = 150;
const MOST_PARAMETERS: usize = 12;
/// How many times over a copy may be specialised again.
const LONGEST_LINEAGE: usize = 4;

pub struct Specializer {
    copies: FxHashMap<(Func, usize, Op), Func>,
    /// What each copy is already specialised to. Doing so again would unroll a recursion.
    lineages: FxHashMap<Func, Vec<Op>>,
    /// The function that each copy descends from.
    origins: FxHashMap<Func, Func>,
    /// The parameters that are switched on.
    inspected: FxHashSet<(Func, usize)>,
    /// The parameters that are applied, here or in a function that they are passed to.
    applied: FxHashSet<(Func, usize)>,
    budget: usize,
}

impl Specializer {
    pub fn new(budget: usize) -> Specializer {
        Specializer {
            copies: FxHashMap::default(),
            lineages: FxHashMap::default(),
            origins: FxHashMap::default(),
            inspected: FxHashSet::default(),
            applied: FxHashSet::default(),
            budget,
        }
    }

    pub fn survey(&mut self, program: &Program, funcs: &[Func]) {
        self.copies.retain(|_, copy| funcs.binary_search(copy).is_ok());
        let mut pending = Vec::new();
        let mut sources: FxHashMap<(Func, usize), Vec<(Func, usize)>> = FxHashMap::default();
        for &func in funcs {
            let params = &program[func].params;
            let param = |atom: &Atom| Some((func, params.iter().position(|&param| Some(param) == atom.var())?));
            program[func].body.each(&mut |block| {
                if let End::Switch { subject, .. } = &block.end {
                    self.inspected.extend(param(subject));
                }
            });
            program[func].body.each_op(|op, args, _| match op {
                Op::Apply => pending.extend(param(&args[0])),
                Op::Call(callee) if args.len() <= MOST_PARAMETERS => {
                    for (position, arg) in args.iter().enumerate() {
                        sources.entry((*callee, position)).or_default().extend(param(arg));
                    }
                }
                _ => {}
            });
        }
        self.applied.clear();
        while let Some(param) = pending.pop() {
            if self.applied.insert(param) {
                pending.extend(sources.remove(&param).unwrap_or_default());
            }
        }
    }

    fn origin(&self, func: Func) -> Func {
        self.origins.get(&func).copied().unwrap_or(func)
    }

    /// Whether both are copies of one function.
    pub fn are_kin(&self, a: Func, b: Func) -> bool {
        self.origin(a) == self.origin(b)
    }

    /// The copy of `func` that takes, in place of the parameter at `position`, the `fields` values from which `op` builds it.
    pub fn copy(&mut self, program: &mut Program, func: Func, position: usize, op: Op, fields: usize) -> Option<Func> {
        if let Some(&copy) = self.copies.get(&(func, position, op)) {
            return Some(copy);
        }
        let mut lineage = self.lineages.get(&func).cloned().unwrap_or_default();
        let worthwhile = match op {
            Op::Construct(tag) => {
                program[tag].fields.contains(&program[tag].ty) && self.inspected.contains(&(func, position))
            }
            _ => self.applied.contains(&(func, position)),
        };
        if !worthwhile
            || lineage.contains(&op)
            || lineage.len() == LONGEST_LINEAGE
            || program[func].params.len() + fields > MOST_PARAMETERS
        {
            return None;
        }
        let size = program[func].body.size();
        self.budget = self.budget.checked_sub(size).filter(|_| size <= LARGEST_FUNCTION)?;

        let mut function = program[func].clone();
        let fields = match op {
            Op::Construct(tag) => program.temporaries(&program[tag].fields.clone()),
            _ => program.captured(op.func()?, fields),
        };
        let vars = function.params.splice(position..=position, fields.iter().copied()).collect();
        function.body.stmts.insert(0, Stmt::Let { vars, op, args: atoms(&fields), on_raise: OnRaise::Stop });
        let copy = program.add_function(function);
        lineage.push(op);
        self.origins.insert(copy, self.origin(func));
        self.lineages.insert(copy, lineage);
        self.copies.insert((func, position, op), copy);
        Some(copy)
    }
}
