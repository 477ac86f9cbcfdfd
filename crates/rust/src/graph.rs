//! The graphs of calls and of types: their cycles, and what flows along them.

use dyncps_core::Prim;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::ir::{Atom, Container, Func, Op, Program, Ty, TypeKind};

/// The strongly connected components of a graph on `0..size`.
pub struct Components {
    /// Each comes after those that it has an edge to.
    pub members: Vec<Vec<u32>>,
    component: Vec<usize>,
}

impl Components {
    pub fn new(size: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Components {
        let mut graph = DiGraph::<(), ()>::with_capacity(size, 0);
        for _ in 0..size {
            graph.add_node(());
        }
        graph.extend_with_edges(edges);
        let numbers = |nodes: Vec<NodeIndex>| nodes.into_iter().map(|node| node.index() as u32).collect();
        let mut members: Vec<Vec<u32>> = petgraph::algo::kosaraju_scc(&graph).into_iter().map(numbers).collect();
        let mut component = vec![0; size];
        for (index, nodes) in members.iter_mut().enumerate() {
            nodes.sort_unstable();
            nodes.iter().for_each(|&node| component[node as usize] = index);
        }
        Components { members, component }
    }

    pub fn together(&self, a: u32, b: u32) -> bool {
        self.component[a as usize] == self.component[b as usize]
    }

    pub fn around(&self, node: u32) -> &[u32] {
        &self.members[self.component[node as usize]]
    }
}

/// Adds each set to those that its function has edges to, until nothing changes.
pub fn spread(sets: &mut [u64], edges: &[Vec<Func>], funcs: &[Func]) {
    let mut pending = funcs.to_vec();
    while let Some(from) = pending.pop() {
        for &to in &edges[from.index()] {
            if sets[from.index()] & !sets[to.index()] != 0 {
                sets[to.index()] |= sets[from.index()];
                pending.push(to);
            }
        }
    }
}

impl Program {
    /// For each function, the union of `bits` over its own operations and those of all that it calls.
    pub fn summarize(&self, funcs: &[Func], bits: impl Fn(Op, &[Atom]) -> u64) -> Vec<u64> {
        let (mut sets, mut callers) = (vec![0; self.functions.len()], vec![Vec::new(); self.functions.len()]);
        for &func in funcs {
            self[func].body.each_op(|op, args, _| {
                sets[func.index()] |= bits(*op, args);
                op.func().into_iter().for_each(|callee| callers[callee.index()].push(func));
            });
        }
        spread(&mut sets, &callers, funcs);
        sets
    }

    /// For each function, the types of the refs and arrays that it may assign, as bits.
    pub fn assignments(&self, funcs: &[Func]) -> Vec<u64> {
        self.summarize(funcs, |op, args| self.assigned_by(op, args))
    }

    pub fn assigned_by(&self, op: Op, args: &[Atom]) -> u64 {
        match op {
            Op::Prim(Prim::Assign | Prim::ArrayUpdate) | Op::Take(_) => self.type_of(&args[0]).bit(),
            _ => 0,
        }
    }

    /// The types whose values `=` looks into.
    pub fn compared_types(&self, funcs: &[Func]) -> FxHashSet<Ty> {
        let mut pending = Vec::new();
        for &func in funcs {
            self[func].body.each_op(|op, args, _| {
                if matches!(op, Op::Prim(Prim::Equal | Prim::NotEqual)) {
                    pending.extend(args.iter().map(|arg| self.type_of(arg)));
                }
            });
        }
        let mut compared = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            let mutable = matches!(self[ty].kind, TypeKind::Container(Container::Ref | Container::Array, _));
            if !mutable && compared.insert(ty) {
                pending.extend(self.parts_of(ty));
            }
        }
        compared
    }

    /// The cycles among `funcs`, through the mentions for which `follow(op, is_tail)` holds.
    pub fn call_graph(&self, funcs: &[Func], follow: impl Fn(Op, bool) -> bool) -> Components {
        let mut edges = Vec::new();
        for &func in funcs {
            self[func].body.each_op(|op, _, tail| {
                edges.extend(op.func().filter(|_| follow(*op, tail)).map(|callee| (func.0, callee.0)));
            });
        }
        Components::new(self.functions.len(), edges)
    }

    /// Before closures are converted, or after.
    pub fn makes_closure(&self, op: Op) -> bool {
        match op {
            Op::Construct(tag) => matches!(self[self[tag].ty].kind, TypeKind::Closure(_)),
            _ => matches!(op, Op::Closure(_)),
        }
    }

    /// The types that some type holds.
    pub fn stored_types(&self) -> FxHashSet<Ty> {
        self.type_ids().flat_map(|ty| self.parts_of(ty)).collect()
    }

    /// The types that can hold one another, in any way.
    pub fn type_graph(&self) -> Components {
        let edges = self.type_ids().flat_map(|ty| self.parts_of(ty).map(move |part| (ty.0, part.0)));
        Components::new(self.types.len(), edges)
    }

    pub fn size(&self) -> usize {
        self.reachable().into_iter().map(|func| self[func].body.size()).sum()
    }

    /// The functions that the top level reaches, in the order of their numbers.
    pub fn reachable(&self) -> Vec<Func> {
        let mut seen = vec![false; self.functions.len()];
        let mut pending = vec![Func::TOP_LEVEL];
        while let Some(func) = pending.pop() {
            if !std::mem::replace(&mut seen[func.index()], true) {
                self[func].body.each_op(|op, _, _| pending.extend(op.func()));
            }
        }
        self.funcs().filter(|func| seen[func.index()]).collect()
    }
}
