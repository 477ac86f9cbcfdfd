//! Call-pattern specialisation (Peyton Jones): a function that applies or takes apart an argument gets a copy for each
//! closure that it is given, and the copy takes the closure's free variables instead.
//!
//! ```text
//! k = closure g(x); walk(t, k)      becomes      walk_g(t, x)      walk_g(t, x) = { k = closure g(x); … }
//! ```
//!
//! The code of a closure is copied too if it holds `k` and makes more of its own kind, as a loop in CPS does. So is a loop
//! that builds a cell only for its next turn to take apart, and a function that is passed a record or a message.
//!
//! The frames that a recursion pushes on its own continuation are left alone. Each copy would push them all again, so
//! an interpreter would grow with the square of its cases, and still allocate every frame but the newest.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, End, Func, OnRaise, Op, Program, Stmt, Ty, atoms};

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
    /// The closures that a recursion passes to itself, and the parameters that take them.
    frames: FxHashSet<Op>,
    stacks: FxHashSet<(Func, usize)>,
    recurring: FxHashSet<Func>,
    stored: FxHashSet<Ty>,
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
            frames: FxHashSet::default(),
            stacks: FxHashSet::default(),
            recurring: FxHashSet::default(),
            stored: FxHashSet::default(),
            budget,
        }
    }

    pub fn survey(&mut self, program: &Program, funcs: &[Func]) {
        self.copies.retain(|_, copy| funcs.binary_search(copy).is_ok());
        self.find_frames(program, funcs);
        self.stored = program.stored_types();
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
                Op::Call(callee) | Op::Closure(callee) if args.len() <= MOST_PARAMETERS => {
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

    fn find_frames(&mut self, program: &Program, funcs: &[Func]) {
        let cycles = program.call_graph(funcs, |_, _| true);
        (self.frames, self.stacks, self.recurring) = Default::default();
        for &func in funcs {
            let mut closures = FxHashMap::default();
            program[func].body.each(&mut |block| {
                closures.extend(block.stmts.iter().filter_map(|stmt| match stmt {
                    Stmt::Let { vars, op, .. } if program.makes_closure(*op) => Some((vars[0], *op)),
                    _ => None,
                }));
            });
            program[func].body.each_op(|op, args, _| {
                self.recurring.extend(op.func().filter(|callee| cycles.together(func.0, callee.0)));
                let Op::Call(callee) = *op else { return };
                for (position, arg) in args.iter().enumerate().filter(|_| cycles.together(func.0, callee.0)) {
                    if let Some(&frame) = arg.var().and_then(|var| closures.get(&var)) {
                        self.frames.insert(frame);
                        self.stacks.insert((callee, position));
                    }
                }
            });
        }
    }

    fn origin(&self, func: Func) -> Func {
        self.origins.get(&func).copied().unwrap_or(func)
    }

    /// Whether `callee` may be copied for a cell that `caller` has yet to build. A message is a value that nothing stores.
    pub fn takes(&self, program: &Program, caller: Func, callee: Func, op: Op) -> bool {
        let Op::Construct(tag) = op else { return false };
        let ty = program[tag].ty;
        let is_message = !self.stored.contains(&ty) || program.tags_of(ty).len() == 1;
        is_message || program[tag].fields.contains(&ty) && self.origin(caller) == self.origin(callee)
    }

    /// Whether it can lead to a call or a closure of itself.
    pub fn recurs(&self, func: Func) -> bool {
        self.recurring.contains(&func)
    }

    /// The copy of `func` that takes, in place of the parameter at `position`, the `fields` values from which `op` builds it.
    pub fn copy(&mut self, program: &mut Program, func: Func, position: usize, op: Op, fields: usize) -> Option<Func> {
        if let Some(&copy) = self.copies.get(&(func, position, op)) {
            return Some(copy);
        }
        let mut lineage = self.lineages.get(&func).cloned().unwrap_or_default();
        let worthwhile = match op {
            Op::Construct(_) => self.inspected.contains(&(func, position)),
            _ => self.applied.contains(&(func, position)),
        };
        if !worthwhile
            || self.stacks.contains(&(func, position))
            || self.frames.contains(&op)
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
        // The copy is simplified, and given its other arguments, before the next survey.
        let moved = |at: usize| if at < position { at } else { at + fields.len() - 1 };
        for set in [&mut self.applied, &mut self.stacks] {
            let places = (0..program[func].params.len()).filter(|&at| at != position && set.contains(&(func, at)));
            set.extend(places.map(|at| (copy, moved(at))).collect::<Vec<_>>());
        }
        self.recurring.extend(self.recurs(func).then_some(copy));
        self.origins.insert(copy, self.origin(func));
        self.lineages.insert(copy, lineage);
        self.copies.insert((func, position, op), copy);
        Some(copy)
    }
}
