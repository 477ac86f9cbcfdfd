//! Types whose cells are marked and swept, and so need no counts: data that can hold itself through a `ref`, such as the
//! terms of a unifier or the nodes of a graph. Counts could not free it anyway, and are dear where each step of a walk
//! reads a `ref`. A family with a closure or an array keeps its counts, and has [knots](crate::knots). A list or a tree
//! of such data, such as an environment, has to be marked anyway, and so joins it unless it is rebuilt.
//!
//! A collection starts only at the head of a function that *polls*. Around each call that may lead to one, the caller
//! makes roots of what it needs afterwards.

use std::cell::LazyCell;

use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::graph::spread;
use crate::ir::{Block, Container, End, Func, Op, Program, Stmt, Ty, TypeKind};
use crate::layout::Layout;

/// With this many fields a cell still fits the runtime's largest size.
const MOST_FIELDS: usize = 32;

pub struct Marking {
    collected: Vec<bool>,
    /// The same types, and those that can hold one at any depth.
    holders: Vec<bool>,
}

impl Marking {
    pub fn new(program: &Program) -> Marking {
        let (mut collected, mut holders) = (vec![false; program.types.len()], vec![false; program.types.len()]);
        let rebuilt = LazyCell::new(|| Rebuilding::types(program));
        for members in program.type_graph().members {
            let types = || members.iter().copied().map(Ty);
            let is_ref = |ty: Ty| matches!(program[ty].kind, TypeKind::Container(Container::Ref, _));
            let is_plain = |ty: Ty| match &program[ty].kind {
                TypeKind::Data(tags) => {
                    ty != Ty::EXN && tags.iter().all(|&tag| program[tag].fields.len() <= MOST_FIELDS)
                }
                _ => is_ref(ty) && program.element_of(ty).len() <= MOST_FIELDS,
            };
            let is_cycle = members.len() > 1 || types().any(|ty| program.parts_of(ty).any(|part| part == ty));
            let holds = types().flat_map(|ty| program.parts_of(ty)).any(|part| holders[part.index()]);
            let joins = holds && !types().any(|ty| rebuilt.contains(&ty));
            let is_collected = is_cycle && (joins || types().any(is_ref)) && types().all(is_plain);
            types().for_each(|ty| (collected[ty.index()], holders[ty.index()]) = (is_collected, is_collected || holds));
        }
        Marking { collected, holders }
    }

    pub fn is_collected(&self, ty: Ty) -> bool {
        self.collected[ty.index()]
    }

    /// Whether a collection must be shown its values.
    pub fn is_holder(&self, ty: Ty) -> bool {
        self.holders[ty.index()]
    }
}

/// Finds the types whose cells are built where one has been taken apart. Counts let that one be reused, which is
/// cheaper still.
struct Rebuilding<'a> {
    program: &'a Program,
    /// For each variant, how many of the enclosing arms are for it.
    opened: Vec<u32>,
    types: FxHashSet<Ty>,
}

impl Rebuilding<'_> {
    fn types(program: &Program) -> FxHashSet<Ty> {
        let mut search = Rebuilding { program, opened: vec![0; program.variants.len()], types: FxHashSet::default() };
        program.functions.iter().for_each(|function| search.block(&function.body));
        search.types
    }

    #[recursive]
    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let { op: Op::Construct(tag), args, .. } if !args.is_empty() && self.opened[tag.index()] > 0 => {
                    self.types.insert(self.program[*tag].ty);
                }
                Stmt::Let { .. } => {}
                Stmt::Join { body, .. } => self.block(body),
            }
        }
        let End::Switch { arms, default, .. } = &block.end else { return };
        for arm in arms {
            self.opened[arm.tag.index()] += 1;
            self.block(&arm.body);
            self.opened[arm.tag.index()] -= 1;
        }
        default.iter().for_each(|block| self.block(block));
    }
}

#[derive(Default)]
pub struct Polls {
    polling: FxHashSet<Func>,
    /// Those, and the functions that can call one.
    collecting: FxHashSet<Func>,
}

impl Polls {
    /// What is on no cycle of calls makes few cells, and leaves it to its callers to poll.
    pub fn new(program: &Program, funcs: &[Func], layout: &Layout) -> Polls {
        let marking = &layout.marking;
        if !marking.collected.contains(&true) {
            return Polls::default();
        }
        let (cycles, count) = (program.call_graph(funcs, |_, _| true), program.functions.len());
        let repeats = |func: Func| cycles.around(func.0).len() > 1 || program[func].body.calls(func);
        let (mut callers, mut allocates) = (vec![Vec::new(); count], vec![0; count]);
        for &func in funcs {
            let body = &program[func].body;
            body.each_op(|op, _, _| op.func().into_iter().for_each(|callee| callers[callee.index()].push(func)));
            body.each(&mut |block| {
                for stmt in &block.stmts {
                    if let Stmt::Let { vars, op, .. } = stmt
                        && (*op == Op::NewRef || matches!(op, Op::Construct(tag) if layout.is_boxed(*tag)))
                    {
                        allocates[func.index()] |= u64::from(marking.is_collected(program[vars[0]].ty));
                    }
                }
            });
        }
        let answerable = |func: Func| {
            if funcs.binary_search(&func).is_ok() && repeats(func) { Vec::new() } else { callers[func.index()].clone() }
        };
        spread(&mut allocates, &program.funcs().map(answerable).collect::<Vec<_>>(), funcs);
        let polling: FxHashSet<Func> =
            funcs.iter().copied().filter(|&it| allocates[it.index()] != 0 && repeats(it)).collect();
        let mut collects: Vec<u64> = program.funcs().map(|func| polling.contains(&func).into()).collect();
        spread(&mut collects, &callers, funcs);
        Polls { polling, collecting: funcs.iter().copied().filter(|func| collects[func.index()] != 0).collect() }
    }

    pub fn polls(&self, func: Func) -> bool {
        self.polling.contains(&func)
    }

    pub fn may_collect(&self, op: Op) -> bool {
        op.func().is_some_and(|func| self.collecting.contains(&func))
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_list_of_such_data_keeps_its_counts_only_if_it_is_rebuilt() {
        crate::testing::emits(
            "datatype ring = Open | Next of ring ref
             datatype scope = Outermost | Within of ring ref * scope
             datatype queue = Empty | Behind of ring ref * queue
             fun nest (0, s) = s | nest (i, s) = nest (i - 1, Within (ref Open, s))
             fun turn (Empty, q) = q | turn (Behind (r, rest), q) = turn (rest, Behind (r, q))
             fun line Outermost = Empty | line (Within (r, s)) = Behind (r, line s)
             fun last r = case !r of Open => r | Next s => last s
             fun tie Empty = () | tie (Behind (r, q)) = (last r := Next r; tie q)
             val () = tie (turn (line (nest (n, Outermost)), Empty))",
            &["enum Scope", "enum Queue"],
            &expect![[r#"
                #[derive(Clone, Copy)]
                enum Scope {
                    Outermost,
                    Within(Gc<(RingRef, Scope)>),
                }
                enum Queue {
                    Empty,
                    Behind(Sole<(RingRef, Queue)>),
                }
            "#]],
        );
    }

    #[test]
    fn a_loop_that_allocates_polls_and_its_caller_makes_roots() {
        crate::testing::emits(
            "datatype ring = Open | Next of ring ref
             fun grow (0, r) = r | grow (i, r) = grow (i - 1, ref (Next r))
             fun meet (a, b) = case !a of Next c => if c = b then 1 else meet (c, b) | Open => 0
             fun trial i = let val r = ref Open in show (meet (grow (i, r), r)) end
             val () = app trial (List.tabulate (n, fn i => i))",
            &["fn grow", "fn app"],
            &expect![[r#"
                fn grow(mut i: i64, mut r: RingRef) -> RingRef {
                    'grow_loop: loop {
                        heap::poll(
                            r,
                            |value, marker| {
                                mark_ring_ref(&(*value), marker);
                            },
                        );
                        if i == 0 {
                            return r;
                        } else {
                            let v = must(int_sub(i, 1));
                            let v2 = Ring::Next(r);
                            let v3: RingRef = gc_ref(v2);
                            (i, r) = (v, v3);
                            continue 'grow_loop;
                        }
                    }
                }
                fn app<'a>(mut v: &'a IntList) {
                    'app_loop: loop {
                        heap::poll((), |value, marker| {});
                        match *v {
                            IntList::Nil => {
                                return ();
                            }
                            IntList::Cons(ref cell) => {
                                let (x, ref xs) = **cell;
                                let r: RingRef = gc_ref(Ring::Open);
                                let v2: RingRef = heap::rooted(
                                    r,
                                    |value, marker| {
                                        mark_ring_ref(&(*value), marker);
                                    },
                                    || grow(x, r),
                                );
                                let v3 = meet(v2, r);
                                let v4 = int_to_string(v3);
                                io_print(&v4);
                                drop(v4);
                                v = xs;
                                continue 'app_loop;
                            }
                        }
                    }
                }
            "#]],
        );
    }
}
