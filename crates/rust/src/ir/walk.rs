//! Traversals of blocks.

use std::collections::BTreeSet;

use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::{Atom, Block, End, Func, Op, Program, Stmt, Ty, TypeKind, Var};

macro_rules! traversal {
    ($each:ident, $each_op:ident, $each_atom:ident, $operands:ident, $one:ident $(, $life:lifetime)? $(; $mut:tt)?) => {
        impl End {
            pub fn $operands(&$($mut)? self) -> &$($mut)? [Atom] {
                match self {
                    End::Return(args) | End::Jump(_, args) | End::Tail(_, args) => args,
                    End::Switch { subject: atom, .. } | End::Raise { exception: atom, .. } => std::slice::$one(atom),
                }
            }
        }

        impl Block {
            /// Visits this block and then each block within it.
            #[recursive]
            pub fn $each<$($life)?>(&$($life)? $($mut)? self, visit: &mut impl FnMut(&$($life)? $($mut)? Block)) {
                visit(self);
                for stmt in &$($mut)? self.stmts {
                    if let Stmt::Join { body, .. } = stmt {
                        body.$each(visit);
                    }
                }
                if let End::Switch { arms, default, .. } = &$($mut)? self.end {
                    arms.into_iter().for_each(|arm| arm.body.$each(visit));
                    if let Some(block) = default {
                        block.$each(visit);
                    }
                }
            }

            /// Visits each operation with its arguments, and says whether it is a tail call.
            pub fn $each_op(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Op, &$($mut)? Vec<Atom>, bool)) {
                self.$each(&mut |block| {
                    for stmt in &$($mut)? block.stmts {
                        if let Stmt::Let { op, args, .. } = stmt {
                            visit(op, args, false);
                        }
                    }
                    if let End::Tail(op, args) = &$($mut)? block.end {
                        visit(op, args, true);
                    }
                });
            }

            pub fn $each_atom(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Atom)) {
                self.$each(&mut |block| {
                    for stmt in &$($mut)? block.stmts {
                        if let Stmt::Let { args, .. } = stmt {
                            args.into_iter().for_each(&mut visit);
                        }
                    }
                    block.end.$operands().into_iter().for_each(&mut visit);
                });
            }
        }
    };
}

traversal!(each, each_op, each_atom, operands, from_ref, 'a);
traversal!(each_mut, each_op_mut, each_atom_mut, operands_mut, from_mut; mut);

impl Program {
    /// Visits every mention of a type.
    pub fn each_place(&mut self, mut visit: impl FnMut(&mut Ty)) {
        self.vars.iter_mut().for_each(|var| visit(&mut var.ty));
        self.variants.iter_mut().flat_map(|it| it.fields.iter_mut().chain([&mut it.ty])).for_each(&mut visit);
        self.functions.iter_mut().flat_map(|function| &mut function.results).for_each(&mut visit);
        for ty in &mut self.types {
            if let TypeKind::Container(_, element) = &mut ty.kind {
                element.iter_mut().for_each(&mut visit);
            }
        }
    }

    pub fn number_blocks(&mut self) {
        let mut next = 0;
        for function in &mut self.functions {
            function.body.each_mut(&mut |block| (block.id, next) = (next, next + 1));
        }
    }
}

impl Block {
    pub fn each_binder(&self, mut visit: impl FnMut(Var)) {
        self.each(&mut |block| {
            block.stmts.iter().flat_map(Stmt::binds).copied().for_each(&mut visit);
            if let End::Switch { arms, .. } = &block.end {
                arms.iter().flat_map(|arm| &arm.fields).copied().for_each(&mut visit);
            }
        });
    }

    /// How often each variable is mentioned.
    pub fn uses(&self) -> FxHashMap<Var, usize> {
        let mut uses = FxHashMap::default();
        self.each_atom(|atom| atom.var().into_iter().for_each(|var| *uses.entry(var).or_default() += 1));
        uses
    }

    /// In order.
    pub fn free_variables(&self) -> Vec<Var> {
        let mut free = BTreeSet::new();
        self.each_atom(|atom| free.extend(atom.var()));
        self.each_binder(|var| _ = free.remove(&var));
        Vec::from_iter(free)
    }

    /// Whether it may go to a label that is outside it.
    pub fn leaves_by_a_label(&self) -> bool {
        let (mut inside, mut targets) = (BTreeSet::new(), BTreeSet::new());
        self.each(&mut |block| {
            targets.extend(block.end.target());
            for stmt in &block.stmts {
                match stmt {
                    Stmt::Let { on_raise, .. } => targets.extend(on_raise.label()),
                    Stmt::Join { label, .. } => inside.extend([*label]),
                }
            }
        });
        !targets.is_subset(&inside)
    }

    pub fn calls(&self, func: Func) -> bool {
        let mut calls = false;
        self.each_op(|op, _, _| calls |= *op == Op::Call(func));
        calls
    }

    /// Whether it builds its function's result from the outside in.
    pub fn links(&self) -> bool {
        let mut links = false;
        self.each_op(|op, _, _| links |= matches!(op, Op::Link(..)));
        links
    }

    /// The number of statements and ends in it.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.each(&mut |block| size += block.stmts.len() + 1);
        size
    }
}
