//! Puts declarations in an order that SML accepts: each after what it uses, and joined by `and` to what uses it too.

use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Function, Symbols, TyConId, Type, VarId};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

pub fn datatypes(symbols: &Symbols, tycons: Vec<TyConId>) -> Vec<Dec> {
    let positions: FxHashMap<TyConId, usize> = tycons.iter().copied().zip(0..).collect();
    let uses = |&tycon: &TyConId| {
        let mut found = Vec::new();
        for argument in symbols.constructors(tycon).iter().filter_map(|&con| symbols[con].argument.as_ref()) {
            argument.any(&mut |part| {
                found.extend(if let Type::Con(other, _) = part { positions.get(other) } else { None });
                false
            });
        }
        found
    };
    let groups = components(tycons.iter().map(uses).collect());
    groups
        .into_iter()
        .map(|group| DecKind::Datatype(group.into_iter().map(|index| tycons[index]).collect()).into())
        .collect()
}

/// Exceptions come first, and the `val`s keep their order.
pub fn values(decs: Vec<Dec>) -> Vec<Dec> {
    let (mut ordered, rest): (Vec<Dec>, Vec<Dec>) =
        decs.into_iter().partition(|dec| matches!(&dec.kind, DecKind::Exception(_)));
    let alone = |function| DecKind::Fun { tyvars: Vec::new(), functions: vec![function], val_rec: false }.into();
    let split = |mut dec: Dec| match &mut dec.kind {
        DecKind::Fun { functions, .. } => std::mem::take(functions).into_iter().map(alone).collect(),
        _ => vec![dec],
    };
    let items: Vec<Dec> = rest.into_iter().flat_map(split).collect();
    let declared =
        items.iter().zip(0..).flat_map(|(dec, index)| dec.variables().into_iter().map(move |var| (var, index)));
    let positions: FxHashMap<VarId, usize> = declared.collect();
    let mut last_value = None;
    let uses = |(index, dec): (usize, &Dec)| {
        let mut found = Vec::new();
        EachExpr(|expr: &Expr| {
            found.extend(if let ExprKind::Var(var) = &expr.kind { positions.get(var) } else { None })
        })
        .dec(dec);
        if matches!(&dec.kind, DecKind::Val { .. }) {
            found.extend(last_value.replace(index));
        }
        found
    };
    let groups = components(items.iter().enumerate().map(uses).collect());
    let mut items: Vec<Option<Dec>> = items.into_iter().map(Some).collect();
    for group in groups {
        let mut joined: Vec<Function> = Vec::new();
        for dec in group.into_iter().filter_map(|index| items[index].take()) {
            let mut dec = dec;
            match &mut dec.kind {
                DecKind::Fun { functions, .. } => joined.append(functions),
                _ => ordered.push(dec),
            }
        }
        if !joined.is_empty() {
            ordered.push(DecKind::Fun { tyvars: Vec::new(), functions: joined, val_rec: false }.into());
        }
    }
    ordered
}

/// The strongly connected components, each after those that it uses and otherwise in the order given.
fn components(uses: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), ()> = DiGraph::new();
    uses.iter().for_each(|_| _ = graph.add_node(()));
    for (user, used) in uses.into_iter().enumerate() {
        used.into_iter().rev().for_each(|used| _ = graph.add_edge(NodeIndex::new(user), NodeIndex::new(used), ()));
    }
    let sorted = |component: Vec<NodeIndex>| {
        let mut members: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
        members.sort_unstable();
        members
    };
    petgraph::algo::tarjan_scc(&graph).into_iter().map(sorted).collect()
}
