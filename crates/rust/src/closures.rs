//! Defunctionalization (Reynolds), with one enum for each set of closures that can flow to the same place.
//!
//! ```text
//! f = closure g(x); apply f(y)      becomes      f = F::G(x); apply_f(f, y)
//!                                                apply_f(f, y) = match f { F::G(x) => g(x, y), … }
//! ```

use std::mem::take;

use rustc_hash::FxHashMap;

use crate::flow::{Signature, split_types};
use crate::ir::{Arm, Atom, End, Func, Function, Op, Program, Stmt, Tag, Ty, Type, TypeKind, atoms};
use crate::names::{camel_case, snake_case};

pub fn convert(program: &mut Program) {
    let funcs = program.reachable();
    let signatures = split_types(program, &funcs);
    name_types(program);

    let mut variants: FxHashMap<Func, Tag> = FxHashMap::default();
    let mut dispatchers: FxHashMap<Ty, Func> = FxHashMap::default();
    for func in funcs {
        let mut body = take(&mut program[func].body);
        body.each_mut(&mut |block| {
            for stmt in &mut block.stmts {
                if let Stmt::Let { vars, op, args, .. } = stmt
                    && let Op::Closure(code) = *op
                {
                    let tag = *variants.entry(code).or_insert_with(|| {
                        let fields = program.types_of(&program[code].params[..args.len()]);
                        program.declare_variant(program[code].name.clone(), program[vars[0]].ty, fields)
                    });
                    *op = Op::Construct(tag);
                }
            }
        });
        body.each_op_mut(|op, args, _| {
            if *op == Op::Apply {
                let ty = program.type_of(&args[0]);
                *op = Op::Call(*dispatchers.entry(ty).or_insert_with(|| program.add_function(Function::default())));
            }
        });
        program[func].body = body;
    }

    let code: FxHashMap<Tag, Func> = variants.into_iter().map(|(func, tag)| (tag, func)).collect();
    for (ty, func) in dispatchers {
        program[func] = dispatcher(program, ty, signatures[&ty].clone(), &code);
    }
}

/// Makes an enum of each function type, named after a variable that has it.
fn name_types(program: &mut Program) {
    for ty in program.types.iter_mut().filter(|ty| matches!(ty.kind, TypeKind::Function)) {
        *ty = Type { name: String::new(), kind: TypeKind::Closure(Vec::new()) };
    }
    for var in program.vars.iter().rev().filter(|var| !var.name.is_empty()) {
        let ty = &mut program.types[var.ty.index()];
        if ty.name.is_empty() {
            ty.name = camel_case(&var.name) + "Closure";
        }
    }
}

fn dispatcher(program: &mut Program, ty: Ty, [params, results]: Signature, code: &FxHashMap<Tag, Func>) -> Function {
    let params = program.temporaries(&[&[ty], &params[..]].concat());
    let tags = program.tags_of(ty).to_vec();
    let arm = |tag: Tag| {
        let fields = program.captured(code[&tag], program[tag].fields.len());
        let body = End::Tail(Op::Call(code[&tag]), [atoms(&fields), atoms(&params[1..])].concat()).into();
        Arm { tag, fields, body }
    };
    let arms = tags.into_iter().map(arm).collect();
    let body = End::Switch { subject: Atom::Var(params[0]), arms, default: None }.into();
    let name = format!("apply_{}", snake_case(program[ty].name.trim_end_matches("Closure"))).into();
    Function { name, params, results, body, is_piece: false }
}
