//! An estimate, before any code is printed, of the types whose values may have two owners.

use dyncps_core::Prim;
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, Block, End, Func, Op, Program, Stmt, Ty, Var};

pub fn likely_shared(program: &Program, funcs: &[Func]) -> FxHashSet<Ty> {
    let mut search = Search { program, uses: FxHashMap::default(), used: FxHashSet::default(), cloned: Vec::new() };
    for &func in funcs {
        (search.uses, search.used) = (program[func].body.uses(), FxHashSet::default());
        search.block(&program[func].body, &mut Vec::new());
    }
    with_fields(program, search.cloned)
}

/// To open a shared cell clones its fields.
pub fn with_fields(program: &Program, mut cloned: Vec<Ty>) -> FxHashSet<Ty> {
    let mut shared = FxHashSet::default();
    while let Some(ty) = cloned.pop() {
        if shared.insert(ty) {
            cloned.extend(program.tags_of(ty).iter().flat_map(|&tag| &program[tag].fields));
        }
    }
    shared
}

struct Search<'a> {
    program: &'a Program,
    uses: FxHashMap<Var, usize>,
    /// On some path to the present point.
    used: FxHashSet<Var>,
    cloned: Vec<Ty>,
}

impl Search<'_> {
    fn operands(&mut self, atoms: &[Atom], newly_used: &mut Vec<Var>) {
        for atom in atoms {
            match *atom {
                Atom::Var(var) if self.used.insert(var) => newly_used.push(var),
                Atom::Var(var) | Atom::Global(var) => self.cloned.push(self.program[var].ty),
                _ => {}
            }
        }
    }

    #[recursive]
    fn block(&mut self, block: &Block, newly_used: &mut Vec<Var>) {
        let program = self.program;
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let { op, args, .. } => {
                    self.operands(args, newly_used);
                    if let Op::Prim(Prim::Deref | Prim::ArraySub | Prim::VectorSub | Prim::VectorUpdate) = op {
                        self.cloned.extend(program.element_of(program.type_of(&args[0])));
                    }
                }
                Stmt::Join { body, .. } => self.block(body, newly_used),
            }
        }
        let End::Switch { subject, arms, default } = &block.end else {
            return self.operands(block.end.operands(), newly_used);
        };
        let start = newly_used.len();
        let branches = arms.iter().map(|arm| (&arm.fields[..], &arm.body));
        for (fields, body) in branches.chain(default.as_deref().map(|body| (&[][..], body))) {
            let mark = newly_used.len();
            let is_taken =
                |field: &Var| self.uses.contains_key(field) && program.parts_of(program[*field].ty).count() > 0;
            if fields.iter().any(is_taken) {
                self.operands(std::slice::from_ref(subject), newly_used);
            }
            self.block(body, newly_used);
            newly_used[mark..].iter().for_each(|var| _ = self.used.remove(var));
        }
        self.used.extend(&newly_used[start..]);
    }
}
