//! Where each value that needs an owner, or that a collection must be shown, is used for the last time.

use std::collections::BTreeSet;

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, Block, End, Func, Label, Op, Program, Stmt, Var};
use crate::layout::Layout;
use crate::lending::Loans;
use crate::marking::Polls;

/// What the code from some point on may do.
#[derive(Clone, Default)]
pub struct Future {
    pub reads: FxHashSet<Var>,
    /// The enclosing labels that it may reach.
    pub labels: FxHashSet<Label>,
    pub births: Births,
}

/// How many cells of each small size some path allocates: before a label, or after it if there are none before.
#[derive(Clone, Copy, Default)]
pub struct Births([u8; 16]);

impl Births {
    pub fn of(self, words: usize) -> usize {
        self.0.get(words).map_or(0, |&count| count.into())
    }

    fn add(&mut self, words: usize) {
        self.0.get_mut(words).into_iter().for_each(|count| *count = count.saturating_add(1));
    }

    fn or_later(&mut self, later: Births) {
        self.0.iter_mut().zip(later.0).filter(|(count, _)| **count == 0).for_each(|(count, later)| *count = later);
    }

    fn include(&mut self, other: Births) {
        self.0.iter_mut().zip(other.0).for_each(|(count, other)| *count = other.max(*count));
    }
}

impl Future {
    fn include(&mut self, other: &Future) {
        self.reads.extend(&other.reads);
        self.labels.extend(&other.labels);
    }
}

#[derive(Default)]
pub struct Liveness {
    pub loans: Loans,
    pub polls: Polls,
    /// What a collection must be shown during a call, by the call's block and index.
    roots: FxHashMap<(u32, usize), Vec<Var>>,
    /// The variable that each field was read from.
    wholes: FxHashMap<Var, Var>,
    /// The arguments of a call that are needed after it, or are parts of what is, by the call's block and index.
    retained: FxHashSet<(u32, usize, Var)>,
    blocks: FxHashMap<u32, Future>,
    labels: FxHashMap<Label, Future>,
    /// By a block's id and the index of a statement in it.
    deaths: FxHashMap<(u32, usize), Vec<Var>>,
}

/// The size of the cell that `op` allocates.
pub fn birth(program: &Program, layout: &Layout, op: Op) -> Option<usize> {
    match op {
        Op::Construct(tag) if layout.is_boxed(tag) && !layout.is_uncounted(program[tag].ty) => {
            Some(layout.cell_words(program, tag))
        }
        _ => None,
    }
}

impl Liveness {
    pub fn new(program: &Program, funcs: &[Func], layout: &Layout) -> Liveness {
        let (loans, polls) = (Loans::new(program, funcs, layout), Polls::new(program, funcs, layout));
        let mut liveness = Liveness { loans, polls, ..Liveness::default() };
        funcs.iter().for_each(|&func| liveness.analyse(program, layout, &program[func].body));
        liveness
    }

    pub fn before(&self, block: &Block) -> &Future {
        &self.blocks[&block.id]
    }

    /// Includes the label's own parameters.
    pub fn after(&self, label: Label) -> &Future {
        &self.labels[&label]
    }

    /// What is live before a `Let`, or bound by it, and is not live after it.
    pub fn deaths(&self, block: &Block, index: usize) -> &[Var] {
        &self.deaths[&(block.id, index)]
    }

    pub fn roots(&self, block: &Block, index: usize) -> Option<&[Var]> {
        self.roots.get(&(block.id, index)).map(Vec::as_slice)
    }

    /// Whether the caller still holds this argument when a call returns.
    pub fn retains(&self, block: &Block, index: usize, arg: Var) -> bool {
        self.retained.contains(&(block.id, index, arg))
    }

    #[recursive]
    fn analyse(&mut self, program: &Program, layout: &Layout, block: &Block) {
        let is_root = |var: &Var| layout.marking.is_holder(program[*var].ty);
        let counted = |var: &Var| !layout.is_copy(program[*var].ty) || is_root(var);
        let mut future = Future::default();
        if let End::Switch { subject: Atom::Var(subject), arms, .. } = &block.end {
            self.wholes.extend(arms.iter().flat_map(|arm| &arm.fields).map(|&field| (field, *subject)));
        }
        for branch in block.end.blocks() {
            self.analyse(program, layout, branch);
            future.include(self.before(branch));
            future.births.include(self.before(branch).births);
        }
        if let End::Switch { arms, .. } = &block.end {
            arms.iter().flat_map(|arm| &arm.fields).for_each(|field| _ = future.reads.remove(field));
        }
        if let Some(label) = block.end.target() {
            future.include(self.after(label));
            future.labels.insert(label);
        }
        let operands = block.end.operands().iter().filter_map(Atom::var);
        future.reads.extend(operands.flat_map(|var| self.loans.lenders(var).chain([var])).filter(counted));
        for (index, stmt) in block.stmts.iter().enumerate().rev() {
            match stmt {
                Stmt::Let { vars, op, args, on_raise } => {
                    let mut deaths: Vec<Var> = vars.iter().copied().filter(|var| !future.reads.remove(var)).collect();
                    if self.polls.may_collect(*op) {
                        let handled = on_raise.label().into_iter().flat_map(|label| &self.after(label).reads);
                        let roots: BTreeSet<Var> =
                            future.reads.iter().chain(handled).copied().filter(is_root).collect();
                        self.roots.extend((!roots.is_empty()).then(|| ((block.id, index), Vec::from_iter(roots))));
                    }
                    for var in args.iter().filter_map(Atom::var).filter(|_| matches!(op, Op::Call(_))) {
                        let handled = |var: Var| on_raise.label().is_some_and(|it| self.after(it).reads.contains(&var));
                        let mut wholes = std::iter::successors(Some(var), |part| self.wholes.get(part).copied());
                        if wholes.any(|whole| future.reads.contains(&whole) || handled(whole)) {
                            self.retained.insert((block.id, index, var));
                        }
                    }
                    let handler =
                        on_raise.label().filter(|&label| future.labels.insert(label)).map(|label| self.after(label));
                    let operands = args.iter().filter_map(Atom::var);
                    let lenders = operands.clone().flat_map(|var| self.loans.lenders(var));
                    let reads = operands.chain(lenders).chain(handler.iter().flat_map(|it| &it.reads).copied());
                    deaths.extend(reads.filter(|var| counted(var) && future.reads.insert(*var)));
                    future.labels.extend(handler.iter().flat_map(|it| &it.labels));
                    birth(program, layout, *op).into_iter().for_each(|words| future.births.add(words));
                    self.deaths.insert((block.id, index), deaths);
                }
                Stmt::Join { label, params, body } => {
                    let used: Vec<Var> = params.iter().copied().filter(|param| future.reads.remove(param)).collect();
                    self.labels.insert(*label, future);
                    self.analyse(program, layout, body);
                    self.labels.entry(*label).or_default().reads.extend(used);
                    future = self.before(body).clone();
                    future.labels.remove(label);
                    future.births.or_later(self.after(*label).births);
                }
            }
        }
        self.blocks.insert(block.id, future);
    }
}
