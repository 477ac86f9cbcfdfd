//! Makes an enum of each set of strings that are compared and can only be literals, such as the operators of a term.
//!
//! ```text
//! x = if a { "plus" } else { "times" }; x = "plus"; print x      becomes      x = if a { Plus } else { Times };
//!                                                                             x = Plus; print (spell x)
//! ```

use std::collections::BTreeMap;
use std::mem::take;

use dyncps_core::{Literal, Prim, Scalar};
use rustc_hash::FxHashMap;

use crate::flow::Flow;
use crate::ir::{Arm, Atom, Block, End, Func, Function, OnRaise, Op, Program, Stmt, Tag, Ty, Type, TypeKind, Variant};

/// No type has more, since a larger set is a table of data rather than a choice.
const MOST_KEYWORDS: usize = 64;

/// These take as long as it does to build their operand.
fn copies_its_operands(op: Op) -> bool {
    matches!(op, Op::Prim(Prim::StringAppend | Prim::Print | Prim::PrintError | Prim::WriteFile))
}

pub fn enumerate(program: &mut Program) {
    let (funcs, string) = (program.reachable(), Ty::scalar(Scalar::String));
    let (types, variants) = (program.types.len(), program.variants.len());
    let literals = give_each_string_a_type(program, &funcs);
    let mut flow = Flow::through(program, &funcs, &[]);
    for ty in computed_strings(program, &funcs).into_iter().filter(|ty| ty.index() >= types) {
        flow.unify(&[ty], &[string]);
    }
    let mut sets: BTreeMap<Ty, Vec<&Literal>> = BTreeMap::new();
    for ty in program.compared_types(&funcs).into_iter().filter(|ty| ty.index() >= types) {
        sets.insert(flow.find(ty), Vec::new());
    }
    sets.remove(&flow.find(string));
    let classes: Vec<Ty> = program.variants.drain(variants..).map(|variant| flow.find(variant.ty)).collect();
    for (class, literal) in classes.iter().zip(&literals) {
        if let Some(set) = sets.get_mut(class).filter(|set| set.len() <= MOST_KEYWORDS && !set.contains(&literal)) {
            set.push(literal);
        }
    }
    sets.retain(|_, set| (1..=MOST_KEYWORDS).contains(&set.len()));

    let enums: FxHashMap<Ty, Ty> = sets.keys().copied().zip((types as u32..).map(Ty)).collect();
    program.each_place(|ty| {
        if ty.index() >= types {
            *ty = enums.get(&flow.find(*ty)).copied().unwrap_or(string);
        }
    });
    program.types.truncate(types);
    let spellers: FxHashMap<Ty, Func> = sets.values().map(|set| declare(program, set)).collect();
    for func in funcs {
        let mut body = take(&mut program[func].body);
        body.each_atom_mut(|atom| {
            if let Atom::Tag(tag) = *atom
                && let Some(index) = tag.index().checked_sub(variants)
            {
                let (class, literal) = (&classes[index], &literals[index]);
                let position = sets.get(class).and_then(|set| set.iter().position(|it| *it == literal));
                *atom =
                    position.map_or(Atom::Literal(literal.clone()), |at| Atom::Tag(program.tags_of(enums[class])[at]));
            }
        });
        if !spellers.is_empty() {
            body.each_mut(&mut |block| spell_operands(program, block, &spellers));
        }
        program[func].body = body;
    }
}

/// Each literal becomes a new variant. Gives the literals in the order of those.
fn give_each_string_a_type(program: &mut Program, funcs: &[Func]) -> Vec<Literal> {
    let (mut count, mut literals) = (program.types.len(), Vec::new());
    let mut fresh = || {
        count += 1;
        Ty(count as u32 - 1)
    };
    program.each_place(|ty| *ty = if *ty == Ty::scalar(Scalar::String) { fresh() } else { *ty });
    for &func in funcs {
        let mut body = take(&mut program[func].body);
        body.each_atom_mut(|atom| {
            if let Atom::Literal(literal @ Literal::String(_)) = atom {
                literals.push(literal.clone());
                *atom = Atom::Tag(program.add_variant(Variant { name: "".into(), ty: fresh(), fields: Vec::new() }));
            }
        });
        program[func].body = body;
    }
    program.types.resize_with(count, || Type { name: String::new(), kind: TypeKind::Scalar(Scalar::String) });
    literals
}

/// The types of what the runtime makes or looks into.
fn computed_strings(program: &Program, funcs: &[Func]) -> Vec<Ty> {
    let mut types: Vec<Ty> = program.fail.iter().flat_map(|&fail| &program[fail].fields).copied().collect();
    for &func in funcs {
        program[func].body.each(&mut |block| {
            for stmt in &block.stmts {
                let Stmt::Let { vars, op, args, .. } = stmt else { continue };
                let operands = args.iter().map(|arg| program.type_of(arg));
                match *op {
                    Op::Arguments { cons, .. } | Op::Concat { cons } => {
                        types.extend(program[cons].fields.iter().copied().chain(program.types_of(vars)));
                    }
                    Op::Prim(Prim::Equal | Prim::NotEqual | Prim::Assign | Prim::ArrayNew | Prim::ArrayUpdate) => {}
                    Op::Prim(Prim::Deref | Prim::ArraySub | Prim::VectorSub | Prim::VectorUpdate) => {}
                    Op::Prim(_) | Op::Implode { .. } => {
                        types.extend(operands.filter(|_| !copies_its_operands(*op)).chain(program.types_of(vars)));
                    }
                    _ => {}
                }
            }
        });
    }
    types
}

/// Gives the enum for these literals, and the function from it to their text.
fn declare(program: &mut Program, literals: &[&Literal]) -> (Ty, Func) {
    let ty = program.add_type(Type { name: "Keyword".into(), kind: TypeKind::Data(Vec::new()) });
    let arm = |&literal: &&Literal| {
        let name = if let Literal::String(bytes) = literal { String::from_utf8_lossy(bytes) } else { "".into() };
        let tag: Tag = program.declare_variant(name.as_ref().into(), ty, Vec::new());
        Arm { tag, fields: Vec::new(), body: End::Return(vec![Atom::Literal(literal.clone())]).into() }
    };
    let (arms, params) = (literals.iter().map(arm).collect(), program.temporaries(&[ty]));
    let body = End::Switch { subject: Atom::Var(params[0]), arms, default: None }.into();
    let results = vec![Ty::scalar(Scalar::String)];
    (ty, program.add_function(Function { name: "spell".into(), params, results, body, is_piece: false }))
}

fn spell_operands(program: &mut Program, block: &mut Block, spellers: &FxHashMap<Ty, Func>) {
    for mut stmt in take(&mut block.stmts) {
        if let Stmt::Let { op, args, .. } = &mut stmt
            && copies_its_operands(*op)
        {
            for arg in args {
                let Some(&speller) = spellers.get(&program.type_of(arg)) else { continue };
                let vars = program.temporaries(&[Ty::scalar(Scalar::String)]);
                let args = vec![std::mem::replace(arg, Atom::Var(vars[0]))];
                block.stmts.push(Stmt::Let { vars, op: Op::Call(speller), args, on_raise: OnRaise::Stop });
            }
        }
        block.stmts.push(stmt);
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn operators_are_an_enum_and_names_that_are_computed_are_not() {
        crate::testing::emits(
            "datatype term = Var of string | App of string * term * term
             fun grow 0 = Var (Int.toString n) | grow i = App (if i < 3 then \"plus\" else \"times\", grow (i - 1), Var \"x\")
             fun walk (Var x) = if x = \"x\" then () else print x
               | walk (App (f, a, b)) = (walk a; if f = \"plus\" then () else print f; walk b)
             val () = walk (grow n)",
            &["enum Term", "enum Keyword"],
            &expect![[r#"
                #[derive(Clone, Copy)]
                enum Term {
                    Var(&'static Str),
                    App(&'static (Keyword, Term, Term)),
                }
                #[derive(Clone, Copy, PartialEq)]
                enum Keyword {
                    Plus,
                    Times,
                }
            "#]],
        );
    }
}
