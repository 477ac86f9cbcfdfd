//! Removes the types that add nothing to what they hold, and the fields that nothing needs. Most closures, once they are
//! told apart by where they flow, are of such a type.
//!
//! ```text
//! w = W(x); p = P(w, w); match p { P(a, b) => match b { W(y) => e } }      becomes      e[x/y]
//! ```

use std::mem::take;

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{parameters, variants};
use crate::graph::Components;
use crate::ir::{Atom, Block, End, Func, Op, Program, Stmt, Tag, Ty, TypeKind, Var};

/// A type that loses a field may become a wrapper, and then two fields of another may be seen to be the same.
const ROUNDS: usize = 3;

pub fn unwrap(program: &mut Program) {
    for _ in 0..ROUNDS {
        let funcs = variants::forget_unbuilt(program);
        let changeable = changeable_variants(program, &funcs);
        let wrappers = wrappers(program, &changeable);
        let mut twins = twin_fields(program, &funcs);
        twins.retain(|tag, _| changeable.contains(tag));
        for &func in &funcs {
            let mut body = take(&mut program[func].body);
            Unwrapper { program, wrappers: &wrappers, twins: &twins, values: FxHashMap::default() }.block(&mut body);
            program[func].body = body;
        }
        for &ty in wrappers.keys() {
            program[ty].kind = TypeKind::Data(Vec::new());
        }
        program.each_place(|ty| *ty = wrappers.get(ty).copied().unwrap_or(*ty));
        parameters::prune(program, &funcs, &changeable);
    }
}

/// Those whose fields only the program's own switches read.
pub fn changeable_variants(program: &Program, funcs: &[Func]) -> FxHashSet<Tag> {
    let mut fixed = program.compared_types(funcs);
    fixed.extend([Ty::BOOL, Ty::EXN]);
    for &func in funcs {
        program[func].body.each_op(|&(mut op), _, _| fixed.extend(op.list().map(|cons| program[*cons].ty)));
    }
    program.type_ids().filter(|ty| !fixed.contains(ty)).flat_map(|ty| program.tags_of(ty)).copied().collect()
}

/// The types that have one variant with one field, each with the type that is left when all wrappers are off.
fn wrappers(program: &Program, changeable: &FxHashSet<Tag>) -> FxHashMap<Ty, Ty> {
    let inside = |ty: Ty| match program.tags_of(ty) {
        [tag] if changeable.contains(tag) && program[*tag].fields.len() == 1 => Some(program[*tag].fields[0]),
        _ => None,
    };
    // A container is only an alias in Rust, so a cycle of wrappers and containers must keep its wrappers.
    let parts = |ty: Ty| program.element_of(ty).iter().copied().chain(inside(ty)).map(move |part| (ty.0, part.0));
    let edges = program.type_ids().flat_map(parts);
    let mut wrappers: FxHashMap<Ty, Ty> = FxHashMap::default();
    for members in Components::new(program.types.len(), edges).members {
        if let [ty] = members[..]
            && let Some(inner) = inside(Ty(ty)).filter(|&inner| inner != Ty(ty))
        {
            wrappers.insert(Ty(ty), wrappers.get(&inner).copied().unwrap_or(inner));
        }
    }
    wrappers
}

/// For each field of each variant, the first that is always given the same variable.
fn twin_fields(program: &Program, funcs: &[Func]) -> FxHashMap<Tag, Vec<usize>> {
    let mut twins: FxHashMap<Tag, Vec<usize>> = FxHashMap::default();
    for &func in funcs {
        program[func].body.each_op(|op, args, _| {
            if let Op::Construct(tag) = *op {
                let (known, mut firsts) =
                    (twins.entry(tag).or_insert_with(|| vec![0; args.len()]), FxHashMap::default());
                for (position, (twin, arg)) in known.iter_mut().zip(args).enumerate() {
                    *twin = arg.var().map_or(position, |var| *firsts.entry((*twin, var)).or_insert(position));
                }
            }
        });
    }
    twins
}

struct Unwrapper<'a> {
    program: &'a Program,
    wrappers: &'a FxHashMap<Ty, Ty>,
    twins: &'a FxHashMap<Tag, Vec<usize>>,
    values: FxHashMap<Var, Atom>,
}

impl Unwrapper<'_> {
    fn atom(&self, atom: &mut Atom) {
        if let Some(value) = atom.var().and_then(|var| self.values.get(&var)) {
            *atom = value.clone();
        }
        // A type that has one value need not be passed.
        if let [tag] = *self.program.tags_of(self.program.type_of(atom))
            && self.program[tag].fields.is_empty()
            && self.program[tag].ty != Ty::EXN
        {
            *atom = Atom::Tag(tag);
        }
    }

    #[recursive]
    fn block(&mut self, block: &mut Block) {
        block.stmts.retain_mut(|stmt| match stmt {
            Stmt::Let { vars, op, args, .. } => {
                args.iter_mut().for_each(|arg| self.atom(arg));
                let wraps = matches!(*op, Op::Construct(tag) if self.wrappers.contains_key(&self.program[tag].ty));
                self.values.extend(wraps.then(|| (vars[0], args[0].clone())));
                !wraps
            }
            Stmt::Join { body, .. } => {
                self.block(body);
                true
            }
        });
        let is_wrapped = |subject: &Atom| self.wrappers.contains_key(&self.program.type_of(subject));
        let switched = match &block.end {
            End::Switch { subject, .. } if is_wrapped(subject) => Some(self.program.type_of(subject)),
            _ => None,
        };
        block.end.operands_mut().iter_mut().for_each(|operand| self.atom(operand));
        if let End::Switch { subject, arms, default } = &mut block.end {
            if let Some(ty) = switched {
                let arm = arms.iter_mut().find(|arm| self.program.tags_of(ty) == [arm.tag]);
                self.values.extend(arm.as_ref().map(|arm| (arm.fields[0], subject.clone())));
                let mut body = take(arm.map(|arm| &mut arm.body).or(default.as_deref_mut()).expect("it is exhaustive"));
                self.block(&mut body);
                let (stmts, end) = body.into_parts();
                block.stmts.extend(stmts);
                block.end = end;
                return;
            }
            for arm in arms {
                let twins = arm.fields.iter().zip(self.twins.get(&arm.tag).into_iter().flatten());
                self.values.extend(twins.map(|(&field, &twin)| (field, Atom::Var(arm.fields[twin]))));
            }
        }
        block.end.blocks_mut().for_each(|branch| self.block(branch));
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_cell_keeps_one_of_two_equal_fields_and_none_that_is_unread() {
        crate::testing::emits(
            "datatype id = Id of int
             datatype chain = End | Link of id * id * string * chain
             fun make (0, rest) = rest | make (i, rest) = make (i - 1, let val id = Id i in Link (id, id, \"unread\", rest) end)
             fun sum End = 0 | sum (Link (Id a, Id b, _, rest)) = a * b + sum rest
             val () = show (sum (make (n, End)))",
            &["enum Chain"],
            &expect![[r#"
                enum Chain {
                    End,
                    Link(Sole<(i64, Chain)>),
                }
            "#]],
        );
    }
}
