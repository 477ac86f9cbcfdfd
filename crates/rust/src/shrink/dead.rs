//! Removes the operations, and the parameters of labels, whose values nothing uses.

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, Block, End, Label, Stmt, Var};

pub fn remove(body: &mut Block) {
    let mut handlers = FxHashSet::default();
    body.each(&mut |block| {
        for stmt in &block.stmts {
            if let Stmt::Let { on_raise, .. } = stmt {
                handlers.extend(on_raise.label());
            }
        }
    });
    Sweep { used: FxHashSet::default(), handlers, kept: FxHashMap::default() }.block(body);
}

struct Sweep {
    used: FxHashSet<Var>,
    /// Labels that are given an exception whether or not they use it.
    handlers: FxHashSet<Label>,
    kept: FxHashMap<Label, Vec<bool>>,
}

/// Keeps the items that `mask` marks.
pub fn keep<T>(items: &mut Vec<T>, mask: &[bool]) {
    let mut mask = mask.iter();
    items.retain(|_| mask.next() == Some(&true));
}

impl Sweep {
    #[recursive]
    fn block(&mut self, block: &mut Block) {
        match &mut block.end {
            End::Jump(label, args) => keep(args, &self.kept[label]),
            end => end.blocks_mut().for_each(|branch| self.block(branch)),
        }
        self.used.extend(block.end.operands().iter().filter_map(Atom::var));
        block.stmts.reverse();
        block.stmts.retain_mut(|stmt| match stmt {
            Stmt::Let { vars, op, args, .. } => {
                let needed = !op.is_pure() || vars.iter().any(|var| self.used.contains(var));
                self.used.extend(args.iter().filter_map(Atom::var).filter(|_| needed));
                needed
            }
            Stmt::Join { label, params, body } => {
                let mask: Vec<_> =
                    params.iter().map(|var| self.used.contains(var) || self.handlers.contains(label)).collect();
                keep(params, &mask);
                self.kept.insert(*label, mask);
                self.block(body);
                true
            }
        });
        block.stmts.reverse();
    }
}
