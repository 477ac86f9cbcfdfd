//! Takes out of their types the variants that nothing builds, and the arms for them. Code counts only once something
//! reaches it, so a variant that is built only from another of its kind, as a trail's often is, goes too.

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, Block, End, Func, Op, Program, Stmt, Tag, Ty, TypeKind};

/// Gives the functions that are left.
pub fn forget_unbuilt(program: &mut Program) -> Vec<Func> {
    let mut search = Search {
        program,
        built: FxHashSet::default(),
        waiting: FxHashMap::default(),
        called: FxHashSet::default(),
        pending: Vec::new(),
    };
    // The runtime builds booleans and exceptions.
    search.built.extend([Ty::BOOL, Ty::EXN].into_iter().flat_map(|ty| program.tags_of(ty)));
    search.op(Op::Call(Func::TOP_LEVEL));
    while let Some(block) = search.pending.pop() {
        search.block(block);
    }
    let (built, called) = (search.built, search.called);
    for ty in &mut program.types {
        if let TypeKind::Data(tags) | TypeKind::Closure(tags) = &mut ty.kind {
            tags.retain(|tag| built.contains(tag));
        }
    }
    for func in called {
        program[func].body.each_mut(&mut |block| {
            if let End::Switch { arms, .. } = &mut block.end {
                arms.retain(|arm| built.contains(&arm.tag));
            }
        });
    }
    program.reachable()
}

struct Search<'a> {
    program: &'a Program,
    built: FxHashSet<Tag>,
    /// The arms for each variant that has not been built so far.
    waiting: FxHashMap<Tag, Vec<&'a Block>>,
    called: FxHashSet<Func>,
    pending: Vec<&'a Block>,
}

impl<'a> Search<'a> {
    fn build(&mut self, tag: Tag) {
        self.built.insert(tag);
        self.pending.extend(self.waiting.remove(&tag).unwrap_or_default());
    }

    fn op(&mut self, mut op: Op) {
        match op {
            Op::Construct(tag) => self.build(tag),
            Op::Arguments { nil, cons } => [nil, cons].into_iter().for_each(|tag| self.build(tag)),
            Op::Call(func) | Op::Closure(func) if self.called.insert(func) => {
                self.pending.push(&self.program[func].body)
            }
            _ => op.list().into_iter().for_each(|cons| self.build(*cons)),
        }
    }

    fn atoms(&mut self, atoms: &[Atom]) {
        for atom in atoms {
            if let Atom::Tag(tag) = atom {
                self.build(*tag);
            }
        }
    }

    #[recursive]
    fn block(&mut self, block: &'a Block) {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let { op, args, .. } => {
                    self.op(*op);
                    self.atoms(args);
                }
                Stmt::Join { body, .. } => self.block(body),
            }
        }
        self.atoms(block.end.operands());
        match &block.end {
            End::Tail(op, _) => self.op(*op),
            End::Switch { arms, default, .. } => {
                self.pending.extend(default.as_deref());
                for arm in arms {
                    let is_built = self.built.contains(&arm.tag);
                    if is_built { &mut self.pending } else { self.waiting.entry(arm.tag).or_default() }.push(&arm.body);
                }
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_variant_that_only_its_own_arm_builds_goes() {
        crate::testing::emits(
            "datatype trail = Empty | Mark of int | Splice of trail * trail
             fun turn (Splice (a, b)) = Splice (b, turn a) | turn other = other
             fun depth (Splice (a, _)) = 1 + depth a | depth (Mark i) = i | depth Empty = 0
             val () = app (show o depth o turn) [Empty, Mark n]",
            &["enum Trail {"],
            &expect![[r#"
                #[derive(Clone, Copy)]
                enum Trail {
                    Mark(i64),
                    Empty,
                }
            "#]],
        );
    }
}
