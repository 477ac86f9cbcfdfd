//! Moves the body of each closure into its apply function, and gives its constructor the variables that it needs.
//!
//! A local function that such a body calls moves to top level too, and takes those variables as a first argument. An
//! exception declared in a `let` cannot move, so a closure that mentions one stays a function inside its constructor.

use std::collections::{BTreeMap, BTreeSet};

use dyncps_core::visit::{Visit, VisitMut};
use dyncps_core::{
    Clause, ConId, Dec, DecKind, Expr, ExprKind, Function, Pat, PatKind, Span, TyConId, Type, VarId, build, rename,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::representation::Representation;

/// Returns the top-level declarations, in no order but that of the `val`s among themselves.
pub fn convert(mut decs: Vec<Dec>, out: &mut Representation) -> Vec<Dec> {
    let mut survey = Survey { out, nodes: BTreeMap::new(), free: Free::default(), groups: FxHashMap::default() };
    let uses: Vec<Free> = decs.iter().map(|dec| survey.scope(|survey| survey.dec(dec))).collect();
    let Survey { nodes, groups, .. } = survey;
    let plan = Plan::new(&decs, &uses, nodes, groups, out);
    let mut mover = Mover { plan, out, lifted: Vec::new(), clauses: BTreeMap::new(), seen: FxHashSet::default() };
    decs.iter_mut().for_each(|dec| mover.dec(dec));
    for (class, name) in mover.out.appliers.clone() {
        decs.push(mover.applier(class, name));
    }
    decs.append(&mut mover.lifted);
    decs
}

/// A closure, or the functions of one `fun`, which the first of them stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Node {
    Closure(ConId),
    Functions(VarId),
}

#[derive(Clone, Default)]
struct Free {
    variables: BTreeSet<VarId>,
    exceptions: BTreeSet<ConId>,
}

fn as_closure(expr: &Expr, out: &Representation) -> Option<ConId> {
    let ExprKind::App(head, _) = &expr.kind else { return None };
    if let ExprKind::Con(con) = head.kind { out.closures.contains_key(&con).then_some(con) } else { None }
}

/// Finds what is free in each node.
struct Survey<'a> {
    out: &'a Representation,
    nodes: BTreeMap<Node, Free>,
    groups: FxHashMap<VarId, Node>,
    free: Free,
}

impl Survey<'_> {
    fn scope(&mut self, walk: impl FnOnce(&mut Self)) -> Free {
        let outer = std::mem::take(&mut self.free);
        walk(self);
        let inner = std::mem::replace(&mut self.free, outer);
        self.free.variables.extend(&inner.variables);
        self.free.exceptions.extend(&inner.exceptions);
        inner
    }

    fn note_constructor(&mut self, con: ConId) {
        self.free.exceptions.extend(self.out.symbols.is_exception(con).then_some(con));
    }

    fn unbind(&mut self, variables: Vec<VarId>) {
        variables.iter().for_each(|var| _ = self.free.variables.remove(var));
    }
}

impl Visit for Survey<'_> {
    fn expr(&mut self, expr: &Expr) {
        if let Some(con) = as_closure(expr, self.out) {
            let free = self.scope(|this| expr.walk(this));
            self.nodes.insert(Node::Closure(con), free);
            return;
        }
        expr.walk(self);
        match &expr.kind {
            ExprKind::Var(var) => _ = self.free.variables.insert(*var),
            ExprKind::Con(con) => self.note_constructor(*con),
            ExprKind::Fn(rules) => rules.iter().for_each(|rule| self.unbind(rule.pat.variables())),
            ExprKind::Case(_, rules) | ExprKind::Handle(_, rules) => {
                rules.iter().for_each(|rule| self.unbind(rule.pat.variables()));
            }
            ExprKind::Let(decs, _) => decs.iter().for_each(|dec| match &dec.kind {
                DecKind::Exception(con) => _ = self.free.exceptions.remove(con),
                _ => self.unbind(dec.variables()),
            }),
            _ => {}
        }
    }

    fn pat(&mut self, pat: &Pat) {
        if let PatKind::Con(con, _) = pat.kind {
            self.note_constructor(con);
        }
        pat.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        let DecKind::Fun { functions, .. } = &dec.kind else { return dec.walk(self) };
        let node = Node::Functions(functions[0].name);
        self.groups.extend(functions.iter().map(|function| (function.name, node)));
        let free = self.scope(|this| {
            dec.walk(this);
            let params = functions.iter().flat_map(|function| &function.clauses).flat_map(|clause| &clause.params);
            this.unbind(params.flat_map(Pat::variables).collect());
        });
        self.nodes.insert(node, free);
    }
}

struct Plan {
    groups: FxHashMap<VarId, Node>,
    /// The nodes that end up at top level, and the variables that each must be given there.
    needs: FxHashMap<Node, BTreeSet<VarId>>,
}

impl Plan {
    fn new(
        decs: &[Dec],
        uses: &[Free],
        nodes: BTreeMap<Node, Free>,
        groups: FxHashMap<VarId, Node>,
        out: &Representation,
    ) -> Plan {
        let callees = |node: &Node| nodes[node].variables.iter().filter_map(|var| groups.get(var).copied());
        let mut callers: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
        nodes.keys().for_each(|node| callees(node).for_each(|callee| callers.entry(callee).or_default().push(*node)));

        let global = |dec: &Dec| if let DecKind::Exception(con) = &dec.kind { Some(*con) } else { None };
        let mut local_exceptions: FxHashSet<ConId> = out.exceptions.iter().copied().collect();
        decs.iter().filter_map(global).for_each(|con| _ = local_exceptions.remove(&con));
        let mentions_local = |node: &Node| nodes[node].exceptions.iter().any(|con| local_exceptions.contains(con));
        let pinned = reachable(nodes.keys().copied().filter(mentions_local), |node| {
            callers.get(&node).cloned().unwrap_or_default()
        });

        let top_level = decs.iter().flat_map(Dec::variables).filter_map(|var| groups.get(&var).copied());
        let closures = nodes.keys().copied().filter(|node| matches!(node, Node::Closure(_)) && !pinned.contains(node));
        let moved = reachable(top_level.chain(closures), |node| callees(&node).collect());

        let visible = visible_values(decs, uses, &nodes, &groups, out);
        let is_needed = |var: &&VarId| out.types.contains_key(var) && !visible.contains(var);
        let own = |node: &Node| (*node, nodes[node].variables.iter().filter(is_needed).copied().collect());
        let mut needs: FxHashMap<Node, BTreeSet<VarId>> = moved.iter().map(own).collect();
        let mut changed: Vec<Node> = moved.into_iter().collect();
        while let Some(node) = changed.pop() {
            let inherited = needs[&node].clone();
            for caller in callers.get(&node).into_iter().flatten() {
                if let Some(own) = needs.get_mut(caller).filter(|own| !own.is_superset(&inherited)) {
                    own.extend(&inherited);
                    changed.push(*caller);
                }
            }
        }
        Plan { groups, needs }
    }
}

fn reachable(roots: impl Iterator<Item = Node>, next: impl Fn(Node) -> Vec<Node>) -> FxHashSet<Node> {
    let (mut found, mut pending) = (FxHashSet::default(), Vec::from_iter(roots));
    while let Some(node) = pending.pop() {
        if found.insert(node) {
            pending.extend(next(node));
        }
    }
    found
}

/// The top-level values that are declared before any function that mentions them is needed. An apply function can be
/// needed early and mention a late value, which then has to travel in the closure.
fn visible_values(
    decs: &[Dec],
    uses: &[Free],
    nodes: &BTreeMap<Node, Free>,
    groups: &FxHashMap<VarId, Node>,
    out: &Representation,
) -> FxHashSet<VarId> {
    let classes: FxHashMap<VarId, TyConId> = out.appliers.iter().map(|&(class, name)| (name, class)).collect();
    let (mut mentioned, mut visible) = (FxHashSet::default(), FxHashSet::default());
    for (dec, free) in decs.iter().zip(uses).filter(|(dec, _)| matches!(&dec.kind, DecKind::Val { .. })) {
        let mut pending = Vec::from_iter(free.variables.iter().copied());
        while let Some(var) = pending.pop() {
            if mentioned.insert(var) {
                let closures = classes.get(&var).into_iter().flat_map(|&class| out.symbols.constructors(class));
                let bodies = closures.map(|&con| Node::Closure(con)).chain(groups.get(&var).copied());
                pending.extend(bodies.filter_map(|node| nodes.get(&node)).flat_map(|free| &free.variables));
            }
        }
        visible.extend(dec.variables().into_iter().filter(|var| !mentioned.contains(var)));
    }
    visible
}

struct Mover<'a> {
    plan: Plan,
    out: &'a mut Representation,
    lifted: Vec<Dec>,
    clauses: BTreeMap<ConId, Vec<Clause>>,
    seen: FxHashSet<ConId>,
}

impl Mover<'_> {
    /// The variables that a node is given, as a pattern and as an expression.
    fn environment(&self, node: Node) -> Option<(Pat, Expr)> {
        let needs = self.plan.needs.get(&node).filter(|needs| !needs.is_empty())?;
        Some((
            build::tuple_pat(needs.iter().copied().map(build::var_pat)),
            build::tuple(needs.iter().copied().map(build::var)),
        ))
    }

    /// A clause that binds again the variables that it has taken from its surroundings.
    fn rebound(&mut self, first: Pat, params: Vec<Pat>, body: Expr) -> Clause {
        let mut clause = Clause { params: [vec![first], params].concat(), result: None, body };
        rename::refresh_clause(&mut self.out.symbols, &mut clause);
        clause
    }

    fn closure(&mut self, con: ConId, expr: &mut Expr) {
        let Some(needs) = self.plan.needs.get(&Node::Closure(con)) else {
            self.out.symbols[con].argument = Some(self.out.closures[&con].clone());
            let [function, argument] = ["f", "x"].map(|hint| self.out.symbols.fresh(hint));
            let params = vec![build::con_pat(con, Some(build::var_pat(function))), build::var_pat(argument)];
            let body = build::app(build::var(function), build::var(argument));
            self.clauses.insert(con, vec![Clause { params, result: None, body }]);
            return;
        };
        let mut fields: Vec<Type> = needs.iter().map(|var| self.out.types[var].clone()).collect();
        self.out.symbols[con].argument = if fields.len() < 2 { fields.pop() } else { Some(Type::tuple(fields)) };
        let (pat, values) = self.environment(Node::Closure(con)).unzip();
        let built = values.into_iter().fold(build::con(con), build::app);
        let ExprKind::App(_, function) = std::mem::replace(expr, built).into_kind() else { return };
        if let (ExprKind::Fn(rules), true) = (function.into_kind(), self.seen.insert(con)) {
            let clause =
                |rule: dyncps_core::Rule| self.rebound(build::con_pat(con, pat.clone()), vec![rule.pat], rule.body);
            let clauses = rules.into_iter().map(clause).collect();
            self.clauses.insert(con, clauses);
        }
    }

    fn applier(&mut self, class: TyConId, name: VarId) -> Dec {
        let role = self.out.numbered(&self.out.symbols[class].name.clone());
        self.out.symbols[name].name = format!("apply{}{}", role[..1].to_uppercase(), &role[1..]).into();
        self.out.symbols[class].name = role.into();
        let constructors = self.out.symbols.constructors(class).iter();
        let mut clauses: Vec<Clause> = constructors.filter_map(|con| self.clauses.remove(con)).flatten().collect();
        if clauses.is_empty() {
            let never = self.out.add_constructor(class, "Never", None);
            let params = vec![build::con_pat(never, None), build::wildcard()];
            clauses.push(Clause { params, result: None, body: build::raise(build::con(dyncps_core::builtin::MATCH)) });
        }
        DecKind::Fun {
            tyvars: Vec::new(),
            functions: vec![Function { name, clauses, span: Span::NONE, is_plumbing: false }],
            val_rec: false,
        }
        .into()
    }
}

impl VisitMut for Mover<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if let Some(con) = as_closure(expr, self.out) {
            return self.closure(con, expr);
        }
        match &mut expr.kind {
            ExprKind::Var(var) => {
                if let Some((_, values)) = self.plan.groups.get(var).and_then(|&node| self.environment(node)) {
                    *expr = build::app(build::var(*var), values);
                }
            }
            ExprKind::Let(decs, body) => {
                let moves = |dec: &mut Dec| matches!(&mut dec.kind, DecKind::Fun { functions, .. } if self.plan.needs.contains_key(&Node::Functions(functions[0].name)));
                self.lifted.extend(decs.extract_if(.., moves));
                *expr = build::let_(std::mem::take(decs), std::mem::take(body));
            }
            _ => {}
        }
    }

    fn dec(&mut self, dec: &mut Dec) {
        dec.walk_mut(self);
        let DecKind::Fun { functions, .. } = &mut dec.kind else { return };
        let Some((pat, _)) = self.environment(Node::Functions(functions[0].name)) else { return };
        for clause in functions.iter_mut().flat_map(|function| &mut function.clauses) {
            *clause = self.rebound(pat.clone(), std::mem::take(&mut clause.params), std::mem::take(&mut clause.body));
        }
    }
}
