//! How tail calls become jumps. Only those on a cycle of tail calls need to: the others take bounded stack.
//!
//! Functions on one such cycle are a group. A small group is written out as nested loops under each function by which
//! it is entered. A large one becomes one loop with a state, and of a very large one only the busiest steps stay in
//! that loop: each of the others is a function.

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::Components;
use crate::ir::{Func, Op, Program};

/// How much larger than the group its nested loops may be together.
const MOST_GROWTH: usize = 400;
/// The most code of a group that shares a function. LLVM can take minutes to allocate registers for more.
const LARGEST_MACHINE: usize = 1500;

pub struct Loops {
    groups: Components,
    /// Functions that are called other than by a jump.
    entries: FxHashSet<Func>,
    /// The members that are compiled apart from their group.
    apart: FxHashSet<Func>,
    /// Where each member of a group that has a state stands in it.
    ranks: FxHashMap<Func, usize>,
    /// The members that are jumped to from a later one, or from one that is apart.
    revisited: FxHashSet<Func>,
    /// Functions that can be entered again, deeper in the stack, before they return.
    deepening: FxHashSet<Func>,
}

impl Loops {
    pub fn new(program: &Program, funcs: &[Func]) -> Loops {
        let groups = program.call_graph(funcs, |_, tail| tail);
        let cycles = program.call_graph(funcs, |_, _| true);
        let (mut entries, mut deepening) = (FxHashSet::from_iter([Func::TOP_LEVEL]), FxHashSet::default());
        for &func in funcs {
            program[func].body.each_op(|op, _, tail| {
                if let Op::Call(callee) = *op
                    && !(tail && groups.together(func.0, callee.0))
                {
                    entries.insert(callee);
                    deepening.extend(cycles.together(func.0, callee.0).then_some(callee));
                }
            });
        }
        let (ranks, revisited, apart) = Default::default();
        let mut loops = Loops { groups, entries, apart, ranks, revisited, deepening };
        for &func in funcs {
            if loops.leader(func) == func {
                let group = loops.group(func);
                let size: usize = group.iter().map(|&func| program[func].body.size()).sum();
                let mut budget = MOST_GROWTH + size;
                let mut entries = group.iter().filter(|&&func| loops.is_entry(func));
                if !entries.all(|&entry| loops.fits(program, &mut vec![entry], &mut budget)) {
                    loops.rank(program, &group);
                    if size > LARGEST_MACHINE {
                        loops.set_apart(program, &group);
                    }
                }
            }
        }
        loops
    }

    /// Keeps together the members that have the most jumps to them for their size.
    fn set_apart(&mut self, program: &Program, group: &[Func]) {
        let mut jumps: FxHashMap<Func, usize> = FxHashMap::default();
        group.iter().flat_map(|&func| self.targets(program, func)).for_each(|to| *jumps.entry(to).or_default() += 1);
        let mut members: Vec<(Func, usize)> = group.iter().map(|&func| (func, program[func].body.size())).collect();
        members.sort_by_key(|(func, size)| size / jumps[func].pow(2));
        let mut room = LARGEST_MACHINE;
        for (func, size) in members {
            if size <= room {
                room -= size;
            } else {
                self.apart.insert(func);
                self.revisited.extend(self.targets(program, func));
            }
        }
    }

    /// The other members that it jumps to, once for each jump.
    fn targets(&self, program: &Program, func: Func) -> Vec<Func> {
        let mut targets = Vec::new();
        program[func].body.each_op(|op, _, tail| {
            targets.extend(op.func().filter(|&callee| tail && callee != func && self.is_jump(func, callee)));
        });
        targets
    }

    /// Puts a group in reverse postorder, so that most jumps go forwards.
    fn rank(&mut self, program: &Program, group: &[Func]) {
        let mut left = group.len();
        let busiest = group.iter().copied().max_by_key(|&func| (self.is_entry(func), program[func].body.size()));
        busiest.into_iter().for_each(|func| self.visit(program, func, &mut FxHashSet::default(), &mut left));
    }

    #[recursive]
    fn visit(&mut self, program: &Program, func: Func, seen: &mut FxHashSet<Func>, left: &mut usize) {
        seen.insert(func);
        for callee in self.targets(program, func) {
            if !seen.contains(&callee) {
                self.visit(program, callee, seen, left);
            } else if !self.has_state(callee) {
                self.revisited.insert(callee);
            }
        }
        *left -= 1;
        self.ranks.insert(func, *left);
    }

    /// Whether the last function of `path`, with the loops nested in it, fits the budget.
    fn fits(&self, program: &Program, path: &mut Vec<Func>, budget: &mut usize) -> bool {
        const DEEPEST: usize = 8;
        let func = path[path.len() - 1];
        let Some(left) = budget.checked_sub(program[func].body.size()).filter(|_| path.len() <= DEEPEST) else {
            return false;
        };
        *budget = left;
        let mut fits = true;
        program[func].body.each_op(|op, _, tail| {
            if let Op::Call(callee) = *op
                && fits
                && tail
                && self.is_jump(func, callee)
                && !path.contains(&callee)
            {
                path.push(callee);
                fits = self.fits(program, path, budget);
                path.pop();
            }
        });
        fits
    }

    /// Whether a tail call from `caller` to `callee` is a jump.
    pub fn is_jump(&self, caller: Func, callee: Func) -> bool {
        self.groups.together(caller.0, callee.0)
    }

    pub fn group(&self, func: Func) -> Vec<Func> {
        self.groups.around(func.0).iter().copied().map(Func).collect()
    }

    /// The first member of its group.
    pub fn leader(&self, func: Func) -> Func {
        Func(self.groups.around(func.0)[0])
    }

    pub fn is_entry(&self, func: Func) -> bool {
        self.entries.contains(&func)
    }

    pub fn has_state(&self, func: Func) -> bool {
        self.ranks.contains_key(&func)
    }

    /// Whether the state of its group has a variant for it.
    pub fn is_state(&self, func: Func) -> bool {
        self.is_entry(func) || self.revisited.contains(&func) || self.is_apart(func)
    }

    /// The members that stay together.
    pub fn in_order(&self, func: Func) -> Vec<Func> {
        let mut group = self.group(func);
        group.retain(|&func| !self.is_apart(func));
        group.sort_by_key(|func| self.ranks[func]);
        group
    }

    pub fn comes_before(&self, first: Func, second: Func) -> bool {
        self.ranks[&first] < self.ranks[&second] && !self.is_apart(second)
    }

    pub fn is_apart(&self, func: Func) -> bool {
        self.apart.contains(&func)
    }

    pub fn checks_stack(&self, func: Func) -> bool {
        self.deepening.contains(&func)
    }
}
