//! Defunctionalization (Reynolds), with one enum for each set of closures that can flow to the same place.
//!
//! ```text
//! f = closure g(x); apply f(y)      becomes      f = F::G(x); apply_f(f, y)
//!                                                apply_f(f, y) = match f { F::G(x) => g(x, y), … }
//! ```
//!
//! Every place that holds a function gets a type of its own, and unification merges those between which a value flows.

use std::mem::take;

use dyncps_core::Prim;
use dyncps_stack::recursive;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::ir::{Arm, Atom, Block, End, Func, Function, Label, Op, Program, Stmt, Tag, Ty, Type, TypeKind, atoms};
use crate::names::{camel_case, snake_case};

/// The types of parameters and of results.
type Signature = [Vec<Ty>; 2];

pub fn convert(program: &mut Program) {
    let funcs = program.reachable();
    let mut count = program.types.len() as u32;
    each_place(program, |ty| {
        if *ty == Ty::FUNCTION {
            *ty = Ty(count);
            count += 1;
        }
    });
    program.types.resize_with(count as usize, || Type { name: String::new(), kind: TypeKind::Function });

    let mut flow = Flow {
        classes: UnionFind::new(count as usize),
        signatures: FxHashMap::default(),
        closures: FxHashMap::default(),
    };
    funcs.iter().for_each(|&func| flow.function(program, &program[func]));
    each_place(program, |ty| *ty = flow.find(*ty));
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
        let signature = flow.signatures[&ty].clone().map(|types| types.into_iter().map(|ty| flow.find(ty)).collect());
        program[func] = dispatcher(program, ty, signature, &code);
    }
}

fn each_place(program: &mut Program, mut visit: impl FnMut(&mut Ty)) {
    program.vars.iter_mut().for_each(|var| visit(&mut var.ty));
    program.variants.iter_mut().flat_map(|variant| &mut variant.fields).for_each(&mut visit);
    program.functions.iter_mut().flat_map(|function| &mut function.results).for_each(&mut visit);
    for ty in &mut program.types {
        if let TypeKind::Container(_, element) = &mut ty.kind {
            element.iter_mut().for_each(&mut visit);
        }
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

struct Flow {
    classes: UnionFind<u32>,
    /// Of each class that has been built or applied, under its representative.
    signatures: FxHashMap<Ty, Signature>,
    closures: FxHashMap<Func, Ty>,
}

impl Flow {
    fn find(&mut self, ty: Ty) -> Ty {
        Ty(self.classes.find_mut(ty.0))
    }

    #[recursive]
    fn unify(&mut self, these: &[Ty], those: &[Ty]) {
        for (&this, &that) in these.iter().zip(those) {
            let (this, that) = (self.find(this), self.find(that));
            if self.classes.union(this.0, that.0) {
                for signature in [this, that].map(|ty| self.signatures.remove(&ty)).into_iter().flatten() {
                    self.require(this, signature);
                }
            }
        }
    }

    fn require(&mut self, ty: Ty, signature: Signature) {
        let ty = self.find(ty);
        match self.signatures.get(&ty) {
            Some(known) => self.unify(&known.concat(), &signature.concat()),
            None => _ = self.signatures.insert(ty, signature),
        }
    }

    fn function(&mut self, program: &Program, function: &Function) {
        let types = |args: &[Atom]| -> Vec<Ty> { args.iter().map(|arg| program.type_of(arg)).collect() };
        let mut labels: FxHashMap<Label, Vec<Ty>> = FxHashMap::default();
        function.body.each(&mut |block: &Block| {
            for stmt in &block.stmts {
                match stmt {
                    Stmt::Let { vars, op, args, .. } => self.op(program, *op, &types(args), &program.types_of(vars)),
                    Stmt::Join { label, params, .. } => _ = labels.insert(*label, program.types_of(params)),
                }
            }
            match &block.end {
                End::Return(args) => self.unify(&types(args), &function.results),
                End::Jump(label, args) => self.unify(&types(args), &labels[label]),
                End::Tail(op, args) => self.op(program, *op, &types(args), &function.results),
                End::Switch { arms, .. } => {
                    arms.iter().for_each(|arm| self.unify(&program.types_of(&arm.fields), &program[arm.tag].fields));
                }
                End::Raise { .. } => {}
            }
        });
    }

    fn op(&mut self, program: &Program, op: Op, args: &[Ty], results: &[Ty]) {
        let element = |container: Ty| program.element_of(container);
        match op {
            Op::Call(func) => {
                self.unify(args, &program.types_of(&program[func].params));
                self.unify(results, &program[func].results);
            }
            Op::Apply => self.require(args[0], [args[1..].to_vec(), results.to_vec()]),
            Op::Closure(func) => {
                let params = program.types_of(&program[func].params);
                self.unify(args, &params);
                self.require(results[0], [params[args.len()..].to_vec(), program[func].results.clone()]);
                // One function is one variant, wherever its closures are made.
                let first = *self.closures.entry(func).or_insert(results[0]);
                self.unify(&[first], results);
            }
            Op::Construct(tag) => self.unify(args, &program[tag].fields),
            Op::SetGlobal(var) => self.unify(args, &[program[var].ty]),
            Op::NewRef => self.unify(args, element(results[0])),
            Op::Elements { cons } => self.unify(&program[cons].fields, element(results[0])),
            Op::Prim(Prim::Deref | Prim::ArraySub | Prim::VectorSub) => self.unify(element(args[0]), results),
            Op::Prim(Prim::Assign) => self.unify(element(args[0]), &args[1..]),
            Op::Prim(Prim::ArrayUpdate) => self.unify(element(args[0]), &args[2..]),
            Op::Prim(Prim::ArrayNew) => self.unify(element(results[0]), &args[1..]),
            Op::Prim(Prim::ArrayFromList) => self.unify(element(args[0]), element(results[0])),
            _ => {}
        }
    }
}
