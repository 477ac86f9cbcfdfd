//! Splits each type by where its values flow.
//!
//! Every place gets a type of its own, and unification merges those between which a value flows. So two stages of a
//! pipeline, both of type `int stream`, get two enums, and neither tests for the other's closures; and a list that is
//! shared costs no count to another of its type that is not.

use std::mem::take;

use dyncps_core::Prim;
use dyncps_stack::recursive;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::ir::{Atom, Block, End, Func, Function, Label, Op, Program, Stmt, Tag, Ty, Type, TypeKind, Variant};

/// The types of parameters and of results.
pub type Signature = [Vec<Ty>; 2];

/// Gives the signature of each function type whose values are built or applied.
pub fn split_types(program: &mut Program, funcs: &[Func]) -> FxHashMap<Ty, Signature> {
    let is_split = program.type_ids().map(|ty| is_split(program, ty)).collect();
    let mut splitter = Splitter { is_split, program, copies: Vec::new() };
    funcs.iter().for_each(|&func| splitter.function(func));
    for tag in splitter.program.tags_of(Ty::EXN).to_vec() {
        splitter.program[tag].fields = splitter.all(splitter.program[tag].fields.clone());
    }
    let copies = splitter.copies;

    let mut flow = Flow::through(program, funcs, &copies);
    program.each_place(|ty| *ty = flow.find(*ty));
    merge_variants(program, funcs, copies);

    let mut signatures: FxHashMap<Ty, Signature> = FxHashMap::default();
    for (ty, parts) in take(&mut flow.parts) {
        for (part, types) in parts {
            let Part::Side(side) = part else { continue };
            signatures.entry(ty).or_default()[side] = types.into_iter().map(|ty| flow.find(ty)).collect();
        }
    }
    signatures
}

/// An exception is one type, whatever it holds.
fn is_split(program: &Program, ty: Ty) -> bool {
    ty == Ty::FUNCTION || ty != Ty::EXN && program.parts_of(ty).next().is_some()
}

struct Splitter<'a> {
    program: &'a mut Program,
    is_split: Vec<bool>,
    /// A variant for each mention of one, with the original.
    copies: Vec<(Tag, Tag)>,
}

impl Splitter<'_> {
    #[recursive]
    fn ty(&mut self, ty: Ty) -> Ty {
        let kind = match &self.program[ty].kind {
            _ if self.is_split.get(ty.index()) != Some(&true) => return ty,
            &TypeKind::Container(container, ref element) => TypeKind::Container(container, self.all(element.clone())),
            TypeKind::Function => TypeKind::Function,
            _ => TypeKind::Data(Vec::new()),
        };
        self.program.add_type(Type { name: self.program[ty].name.clone(), kind })
    }

    fn all(&mut self, types: Vec<Ty>) -> Vec<Ty> {
        types.into_iter().map(|ty| self.ty(ty)).collect()
    }

    fn tag(&mut self, tag: &mut Tag) {
        let (whole, name, fields) =
            (self.program[*tag].ty, self.program[*tag].name.clone(), &self.program[*tag].fields);
        if self.is_split[whole.index()] {
            let (fields, ty) = (fields.clone(), self.ty(whole));
            let fields = fields.into_iter().map(|field| if field == whole { ty } else { self.ty(field) }).collect();
            let copy = self.program.add_variant(Variant { name, ty, fields });
            self.copies.push((copy, std::mem::replace(tag, copy)));
        }
    }

    fn function(&mut self, func: Func) {
        let mut function = take(&mut self.program[func]);
        function.results = self.all(function.results);
        let mut vars = function.params.clone();
        function.body.each_binder(|var| vars.push(var));
        function.body.each_op(|op, _, _| vars.extend(if let Op::SetGlobal(var) = *op { Some(var) } else { None }));
        vars.into_iter().for_each(|var| self.program[var].ty = self.ty(self.program[var].ty));
        each_tag(&mut function.body, |tag| self.tag(tag));
        self.program[func] = function;
    }
}

pub fn each_tag(body: &mut Block, mut visit: impl FnMut(&mut Tag)) {
    body.each_atom_mut(|atom| {
        if let Atom::Tag(tag) = atom {
            visit(tag);
        }
    });
    body.each_op_mut(|op, _, _| match op {
        Op::Construct(tag) | Op::Take(tag) | Op::Link(tag, _) => visit(tag),
        Op::Arguments { nil, cons } => [nil, cons].into_iter().for_each(&mut visit),
        _ => op.list().into_iter().for_each(&mut visit),
    });
    body.each_mut(&mut |block| {
        if let End::Switch { arms, .. } = &mut block.end {
            arms.iter_mut().for_each(|arm| visit(&mut arm.tag));
        }
    });
}

/// Keeps one copy of a variant in each type, in the order of the originals.
fn merge_variants(program: &mut Program, funcs: &[Func], mut copies: Vec<(Tag, Tag)>) {
    copies.sort_by_key(|&(_, original)| original);
    let mut kept: FxHashMap<(Ty, Tag), Tag> = FxHashMap::default();
    let mut merged: FxHashMap<Tag, Tag> = FxHashMap::default();
    for (copy, original) in copies {
        let (name, ty, fields) = (program[copy].name.clone(), program[copy].ty, take(&mut program[copy].fields));
        merged.insert(copy, *kept.entry((ty, original)).or_insert_with(|| program.declare_variant(name, ty, fields)));
    }
    for &func in funcs {
        each_tag(&mut program[func].body, |tag| *tag = merged.get(tag).copied().unwrap_or(*tag));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// Of a [`Signature`].
    Side(usize),
    Element,
    Variant(Tag),
}

/// The classes of types between which a value can flow.
pub struct Flow {
    classes: UnionFind<u32>,
    /// What is known to be in each class, under its representative.
    parts: FxHashMap<Ty, FxHashMap<Part, Vec<Ty>>>,
    closures: FxHashMap<Func, Ty>,
}

impl Flow {
    /// `copies` has variants that stand for another, each with that.
    pub fn through(program: &Program, funcs: &[Func], copies: &[(Tag, Tag)]) -> Flow {
        let (parts, closures) = Default::default();
        let mut flow = Flow { classes: UnionFind::new(program.types.len()), parts, closures };
        for ty in program.type_ids().filter(|&ty| !program.element_of(ty).is_empty()) {
            flow.require(ty, Part::Element, program.element_of(ty).to_vec());
        }
        for &(copy, original) in copies {
            flow.require(program[copy].ty, Part::Variant(original), program[copy].fields.clone());
        }
        funcs.iter().for_each(|&func| flow.function(program, &program[func]));
        flow
    }

    pub fn find(&mut self, ty: Ty) -> Ty {
        Ty(self.classes.find_mut(ty.0))
    }

    #[recursive]
    pub fn unify(&mut self, these: &[Ty], those: &[Ty]) {
        for (&this, &that) in these.iter().zip(those) {
            let (this, that) = (self.find(this), self.find(that));
            if self.classes.union(this.0, that.0) {
                let absorbed = if self.find(this) == this { that } else { this };
                for (part, types) in self.parts.remove(&absorbed).unwrap_or_default() {
                    self.require(this, part, types);
                }
            }
        }
    }

    fn require(&mut self, ty: Ty, part: Part, types: Vec<Ty>) {
        let ty = self.find(ty);
        let known = self.parts.entry(ty).or_default().entry(part).or_insert_with(|| types.clone()).clone();
        self.unify(&known, &types);
    }

    fn calls(&mut self, ty: Ty, params: &[Ty], results: &[Ty]) {
        self.require(ty, Part::Side(0), params.to_vec());
        self.require(ty, Part::Side(1), results.to_vec());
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
                End::Switch { subject, arms, .. } => {
                    for arm in arms {
                        let fields = program.types_of(&arm.fields);
                        self.op(program, Op::Construct(arm.tag), &fields, &[program.type_of(subject)]);
                    }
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
            Op::Apply => self.calls(args[0], &args[1..], results),
            Op::Closure(func) => {
                let params = program.types_of(&program[func].params);
                self.unify(args, &params);
                self.calls(results[0], &params[args.len()..], &program[func].results);
                // One function is one variant, wherever its closures are made.
                let first = *self.closures.entry(func).or_insert(results[0]);
                self.unify(&[first], results);
            }
            Op::Construct(tag) => {
                self.unify(args, &program[tag].fields);
                self.unify(results, &[program[tag].ty]);
            }
            Op::SetGlobal(var) => self.unify(args, &[program[var].ty]),
            Op::NewRef => self.unify(args, element(results[0])),
            Op::Elements { cons } => {
                self.unify(args, &[program[cons].ty]);
                self.unify(&program[cons].fields, element(results[0]));
            }
            Op::Implode { cons } | Op::Concat { cons } => self.unify(args, &[program[cons].ty]),
            Op::Arguments { nil, cons } => [nil, cons].iter().for_each(|&tag| self.unify(results, &[program[tag].ty])),
            Op::Prim(Prim::Equal | Prim::NotEqual) => self.unify(args, &args[args.len() / 2..]),
            Op::Prim(Prim::Deref | Prim::ArraySub | Prim::VectorSub) => self.unify(element(args[0]), results),
            Op::Prim(Prim::Assign) => self.unify(element(args[0]), &args[1..]),
            Op::Prim(Prim::ArrayUpdate) => self.unify(element(args[0]), &args[2..]),
            Op::Prim(Prim::VectorUpdate) => {
                self.unify(element(args[0]), &args[2..]);
                self.unify(args, results);
            }
            Op::Prim(Prim::ArrayNew) => self.unify(element(results[0]), &args[1..]),
            Op::Prim(Prim::ArrayFromList) => self.unify(element(args[0]), element(results[0])),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn two_stages_of_a_pipeline_have_two_types() {
        crate::testing::emits(
            "datatype stream = Done | More of int * (unit -> stream)
             fun upto (i, n) = if i < n then More (i, fn () => upto (i + 1, n)) else Done
             fun sums (_, Done) = Done | sums (s, More (x, rest)) = More (s, fn () => sums (s + x, rest ()))
             fun each Done = () | each (More (x, rest)) = (show x; each (rest ()))
             val () = each (sums (0, upto (0, n)))",
            &["enum Stream", "enum Rest"],
            &expect![[r#"
                #[derive(Clone, Copy)]
                enum RestClosure {
                    Upto(i64, i64),
                }
                #[derive(Clone, Copy)]
                enum Stream {
                    Done,
                    More(i64, RestClosure),
                }
                #[derive(Clone, Copy)]
                enum RestClosure2 {
                    Sums(i64, i64, RestClosure),
                }
                #[derive(Clone, Copy)]
                enum Stream2 {
                    Done,
                    More(i64, RestClosure2),
                }
            "#]],
        );
    }
}
