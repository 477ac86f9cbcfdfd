//! Keeps one of each set of types, and then of functions, that have turned out the same. Splitting by flow and copying for
//! each use make many that differ in nothing that was learnt from it, and rustc would compile them all.

use dyncps_core::{Literal, Name};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::each_tag;
use crate::ir::{Atom, Block, End, Func, Label, OnRaise, Op, Program, Stmt, Tag, Ty, TypeKind, Var};
use crate::knots::Knots;

/// A part of the description of a type or a function.
#[derive(PartialEq, Eq, Hash)]
enum Token {
    Name(Name),
    /// What kind of thing follows, or how many.
    Mark(&'static str, usize),
    Op(Op),
    Text(Box<[u8]>),
}

/// For each node, the first that has the same description. A cycle is described as a whole, and after all that it
/// mentions, so `describe` is given a way to mention a node.
fn representatives(
    mut cycles: Vec<Vec<u32>>,
    name: impl Fn(u32) -> Name,
    mut describe: impl FnMut(u32, &dyn Fn(u32) -> Token, &mut Vec<Token>),
) -> FxHashMap<u32, u32> {
    let (mut same, mut firsts) = (FxHashMap::default(), FxHashMap::<Vec<Token>, Vec<u32>>::default());
    for members in &mut cycles {
        members.sort_by_key(|&node| name(node));
        let places: FxHashMap<u32, usize> = members.iter().copied().zip(0..).collect();
        let mention = |node: u32| match places.get(&node) {
            Some(&place) => Token::Mark("within", place),
            None => Token::Mark("outside", *same.get(&node).unwrap_or(&node) as usize),
        };
        let mut tokens = Vec::new();
        for &node in members.iter() {
            tokens.push(Token::Name(name(node)));
            describe(node, &mention, &mut tokens);
        }
        let first = firsts.entry(tokens).or_insert_with(|| members.clone());
        same.extend(members.iter().copied().zip(first.iter().copied()).filter(|(node, first)| node != first));
    }
    same
}

pub fn merge_types(program: &mut Program, lasting: &FxHashSet<Ty>) {
    let funcs = program.reachable();
    let (shared, cycles) = (crate::sharing::likely_shared(program, &funcs), program.type_graph());
    let knots = Knots::new(program, &cycles, |_| false);
    let name = |ty: u32| program[Ty(ty)].name.as_str().into();
    let same = representatives(cycles.members, name, |ty, mention, tokens| {
        let ty = Ty(ty);
        tokens.push(match program[ty].kind {
            _ if ty == Ty::BOOL || ty == Ty::EXN => Token::Mark("itself", ty.index()),
            TypeKind::Function | TypeKind::Scalar(_) => Token::Mark("itself", ty.index()),
            TypeKind::Container(container, _) => Token::Mark("container", container as usize),
            TypeKind::Data(_) => Token::Mark("data", 0),
            TypeKind::Closure(_) => Token::Mark("closure", 0),
        });
        let facts = [lasting.contains(&ty), shared.contains(&ty), knots.is_traced(ty)];
        tokens.extend(facts.map(|fact| Token::Mark("fact", fact.into())));
        tokens.extend(program.element_of(ty).iter().map(|part| mention(part.0)));
        for variant in program.tags_of(ty).iter().map(|&tag| &program[tag]) {
            tokens.extend([Token::Mark("variant", variant.fields.len()), Token::Name(variant.name.clone())]);
            tokens.extend(variant.fields.iter().map(|part| mention(part.0)));
        }
    });
    let pairs = |(&ty, &first): (&u32, &u32)| program.tags_of(Ty(ty)).iter().zip(program.tags_of(Ty(first)));
    let tags: FxHashMap<Tag, Tag> = same.iter().flat_map(pairs).map(|(&tag, &first)| (tag, first)).collect();
    for func in funcs {
        each_tag(&mut program[func].body, |tag| *tag = tags.get(tag).copied().unwrap_or(*tag));
    }
    same.keys().for_each(|&ty| program[Ty(ty)].kind = TypeKind::Data(Vec::new()));
    program.each_place(|ty| ty.0 = same.get(&ty.0).copied().unwrap_or(ty.0));
}

pub fn merge_functions(program: &mut Program, fallible: &FxHashSet<Func>) {
    let funcs = program.reachable();
    let mut cycles = program.call_graph(&funcs, |_, _| true).members;
    cycles.retain(|members| funcs.binary_search(&Func(members[0])).is_ok());
    let name = |func: u32| program[Func(func)].name.clone();
    let same = representatives(cycles, name, |func, mention, tokens| {
        let (function, is_fallible) = (&program[Func(func)], fallible.contains(&Func(func)));
        tokens.push(Token::Mark("fallible", is_fallible.into()));
        tokens.extend(function.results.iter().map(|ty| Token::Mark("result", ty.index())));
        let mut writer = Writer { program, mention, tokens, vars: FxHashMap::default(), labels: Vec::new() };
        writer.bind(&function.params);
        writer.block(&function.body);
    });
    for func in funcs {
        program[func].body.each_op_mut(|op, _, _| {
            if let Op::Call(Func(callee)) = op {
                *callee = same.get(callee).copied().unwrap_or(*callee);
            }
        });
    }
}

/// Describes a body, with variables and labels numbered as they are bound.
struct Writer<'a> {
    program: &'a Program,
    mention: &'a dyn Fn(u32) -> Token,
    tokens: &'a mut Vec<Token>,
    vars: FxHashMap<Var, usize>,
    labels: Vec<Label>,
}

impl Writer<'_> {
    fn mark(&mut self, what: &'static str, number: usize) {
        self.tokens.push(Token::Mark(what, number));
    }

    fn bind(&mut self, vars: &[Var]) {
        for &var in vars {
            self.vars.insert(var, self.tokens.len());
            self.mark("binder", self.program[var].ty.index());
        }
    }

    fn label(&mut self, label: Label) {
        let depth = self.labels.iter().rposition(|&it| it == label).expect("a jump is inside its label");
        self.mark("label", depth);
    }

    fn on_raise(&mut self, on_raise: OnRaise) {
        match on_raise {
            OnRaise::Handler(label) => self.label(label),
            _ => self.mark("stops", usize::from(on_raise == OnRaise::Stop)),
        }
    }

    fn op(&mut self, op: Op) {
        self.tokens.push(if let Op::Call(func) = op { (self.mention)(func.0) } else { Token::Op(op) });
    }

    fn atoms(&mut self, atoms: &[Atom]) {
        self.mark("operands", atoms.len());
        for atom in atoms {
            self.tokens.push(match atom {
                Atom::Var(var) => Token::Mark("variable", self.vars[var]),
                Atom::Global(var) => Token::Mark("global", var.index()),
                Atom::Tag(tag) => Token::Mark("tag", tag.index()),
                Atom::Literal(Literal::Real(value)) => Token::Text(value.to_le_bytes().into()),
                Atom::Literal(literal) => Token::Text(format!("{literal:?}").into_bytes().into()),
            });
        }
    }

    #[recursive]
    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let { op, args, on_raise, .. } => {
                    self.op(*op);
                    self.atoms(args);
                    self.on_raise(*on_raise);
                }
                Stmt::Join { label, body, .. } => {
                    self.mark("join", 0);
                    self.labels.push(*label);
                    self.block(body);
                    self.labels.pop();
                }
            }
            self.bind(stmt.binds());
        }
        self.atoms(block.end.operands());
        match &block.end {
            End::Return(_) => self.mark("return", 0),
            End::Jump(label, _) => self.label(*label),
            End::Tail(op, _) => self.op(*op),
            End::Raise { on_raise, .. } => {
                self.mark("raise", 0);
                self.on_raise(*on_raise);
            }
            End::Switch { arms, default, .. } => {
                self.mark(if default.is_some() { "open switch" } else { "switch" }, arms.len());
                for arm in arms {
                    self.mark("arm", arm.tag.index());
                    self.bind(&arm.fields);
                    self.block(&arm.body);
                }
                default.iter().for_each(|body| self.block(body));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn two_lists_that_are_used_alike_have_one_type_and_one_function() {
        crate::testing::emits(
            "fun one () = let fun down 0 = [] | down i = i :: down (i - 1) in down n end
             fun other () = let fun down 0 = [] | down i = i :: down (i - 1) in down (n + 1) end
             fun loop 0 = () | loop i = (show (hd (one ())); show (hd (other ())); loop (i - 1))
             val () = loop n",
            &["enum IntList", "fn down"],
            &expect![[r#"
                enum IntList {
                    Nil,
                    Cons(Sole<(i64, IntList)>),
                }
                fn down(mut i: i64) -> IntList {
                    let mut whole = IntList::Nil;
                    let mut hole = &mut whole;
                    'down_loop: loop {
                        if i == 0 {
                            fill_hole(hole, IntList::Nil);
                            return whole;
                        } else {
                            let v = must(int_sub(i, 1));
                            let v2 = IntList::Cons(Rc::new((i, IntList::Nil)));
                            hole = match fill_hole(hole, v2) {
                                IntList::Cons(cell) => &mut (*cell.unshared()).1,
                                _ => tested(),
                            };
                            i = v;
                            continue 'down_loop;
                        }
                    }
                }
            "#]],
        );
    }
}
