//! Carries out a [`Plan`], with the functions of `runtime/in-place.sml`.

use std::collections::BTreeMap;
use std::mem::take;

use dyncps_core::visit::VisitMut;
use dyncps_core::{
    Clause, ConId, Dec, DecKind, Expr, ExprKind, Function, Link, Pat, PatKind, Prim, Program, Rule, TyConId, VarId,
    build, builtin, rename,
};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::forms;
use super::plan::{Driver, End, Plan, Role, Row};
use super::slots::{Around, Slot};
use crate::encoding::thunk;
use crate::runtime::{Runtime, Source};
use crate::tails::tails_mut;

const IN_PLACE: Source = Source(include_str!("../../runtime/in-place.sml"));
const SURVEYED: &str = "the survey has seen this shape";

pub fn rewrite(program: Program, plan: &Plan, link: Link) -> Program {
    let Program { symbols, library, mut decs } = program;
    let options =
        [("aborts", plan.has_aborts), ("chain", plan.is_named && plan.has_nesting), ("handlers", plan.has_handlers)];
    let mut runtime = Runtime::new(symbols, link, options.into_iter().filter(|it| it.1).map(|it| it.0).collect());
    let answers = plan.requests.keys().filter(|_| !plan.is_named);
    let prompts = answers.map(|&answer| (answer, runtime.symbols().fresh("handler"))).collect();
    let mut rewriter = Rewriter { plan, runtime, prompts, starters: FxHashMap::default() };
    decs.iter_mut().for_each(|dec| rewriter.dec(dec));
    let new = rewriter.call("newHandled", []);
    decs.splice(..0, rewriter.prompts.values().map(|&prompt| build::val(build::var_pat(prompt), new.clone())));
    rewriter.runtime.finish(library, decs)
}

struct Rewriter<'a> {
    plan: &'a Plan,
    runtime: Runtime<'a>,
    /// Where the source has no named prompts, one for each datatype of requests.
    prompts: BTreeMap<TyConId, VarId>,
    /// For each driver, the function that runs a delimiter's body for it.
    starters: FxHashMap<VarId, VarId>,
}

/// The variables by which a clause reaches its delimiter.
#[derive(Clone, Copy)]
struct Handler {
    prompt: VarId,
    place: VarId,
    state: Option<State>,
    captures: bool,
}

/// What a handler keeps between its clauses.
#[derive(Clone, Copy)]
struct State {
    /// That of its driver, unless its answers are functions of the state.
    slot: Option<Slot>,
    is_lazy: bool,
    /// The `ref`s for the state, and for what is left to do after an exit.
    cell: VarId,
    pending: VarId,
}

impl VisitMut for Rewriter<'_> {
    fn dec(&mut self, dec: &mut Dec) {
        let DecKind::Fun { functions, .. } = &mut dec.kind else { return dec.walk_mut(self) };
        let mut starters = Vec::new();
        for function in &mut *functions {
            match self.plan.drivers.get(&function.name) {
                Some(&driver) => starters.push(self.split(function, driver)),
                None => function.clauses.iter_mut().for_each(|clause| self.expr(&mut clause.body)),
            }
        }
        functions.extend(starters);
    }

    #[recursive]
    fn expr(&mut self, expr: &mut Expr) {
        let Some(&role) = self.plan.roles.get(&expr.id) else {
            expr.walk_mut(self);
            return self.let_exits_pass(expr);
        };
        let (span, old) = (expr.span, take(expr));
        *expr = match role {
            Role::NewPrompt => build::var(self.runtime.value(IN_PLACE, "newHandled")),
            Role::Request(con) => self.request(old, con),
            Role::Clause { answer, captures } => self.own_clause(old, answer, captures),
            Role::Bare => {
                let (prompt, body) = operands(old);
                self.call("delimit", [prompt.expect(SURVEYED), build::lambda(build::wildcard(), build::unit()), body])
            }
            // The driver runs it.
            Role::Driven => {
                let (prompt, body) = operands(old);
                build::tuple(prompt.into_iter().chain([body]))
            }
            Role::Stateful { captures } => self.stateful_clause(old, captures),
            Role::Applied => self.applied(old),
            Role::Start(name) => {
                let driver = self.plan.drivers[&name];
                let Around { before, step, after } = driver.slot.take_arguments(old).expect(SURVEYED);
                build::call(build::var(self.starter(name)), [build::tuple(before), step, later(driver.is_lazy, after)])
            }
        }
        .at(span);
        self.expr(expr);
    }
}

/// The prompt of an operator, if it is named, and its function.
fn operands(operation: Expr) -> (Option<Expr>, Expr) {
    let ExprKind::App(head, last) = operation.into_kind() else { unreachable!("{SURVEYED}") };
    (if let ExprKind::App(_, prompt) = head.into_kind() { Some(*prompt) } else { None }, *last)
}

fn applied_parts(application: Expr) -> (Expr, Expr) {
    let ExprKind::App(function, argument) = application.into_kind() else { unreachable!("{SURVEYED}") };
    (*function, *argument)
}

fn vars_pat(vars: impl IntoIterator<Item = VarId>) -> Pat {
    build::tuple_pat(vars.into_iter().map(build::var_pat))
}

fn body_of(function: Expr) -> Expr {
    let ExprKind::Fn(mut rules) = function.into_kind() else { unreachable!("{SURVEYED}") };
    rules.swap_remove(0).body
}

fn later(is_lazy: bool, arguments: Vec<Expr>) -> Expr {
    if is_lazy { thunk(build::tuple(arguments)) } else { build::tuple(arguments) }
}

fn prim(prim: Prim, operands: impl IntoIterator<Item = Expr>) -> Expr {
    build::call(ExprKind::Prim(prim).into(), operands)
}

impl Rewriter<'_> {
    fn call(&mut self, name: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        build::call(build::var(self.runtime.value(IN_PLACE, name)), arguments)
    }

    fn fresh<const N: usize>(&mut self, hints: [&str; N]) -> [VarId; N] {
        hints.map(|hint| self.runtime.symbols().fresh(hint))
    }

    fn starter(&mut self, driver: VarId) -> VarId {
        *self.starters.entry(driver).or_insert_with(|| self.runtime.symbols().duplicate(driver))
    }

    fn let_exits_pass(&mut self, expr: &mut Expr) {
        if let ExprKind::Handle(_, rules) = &mut expr.kind
            && rules.iter().any(|rule| !matches!(rule.pat.kind, PatKind::Con(..)))
        {
            let exit = self.runtime.constructor(IN_PLACE, "Exit");
            let pass = Rule { pat: build::con_pat(exit, None), body: build::raise(build::con(exit)) };
            *rules = [pass].into_iter().chain(take(rules)).collect();
        }
    }

    fn request(&mut self, capture: Expr, con: ConId) -> Expr {
        let (answer, [server]) = (self.runtime.symbols()[con].tycon, self.fresh(["serve"]));
        let (requests, (prompt, function)) = (&self.plan.requests[&answer], operands(capture));
        let ExprKind::App(_, payload) = body_of(function).into_kind() else { unreachable!("{SURVEYED}") };
        let others = match (payload.into_kind(), requests[&con].position) {
            (ExprKind::Tuple(mut items), Some(position)) => (items.remove(position), items).1,
            _ => Vec::new(),
        };
        let servers = self.call("serversOf", [prompt.unwrap_or_else(|| build::var(self.prompts[&answer]))]);
        let chosen =
            requests.keys().map(|&other| if other == con { build::var_pat(server) } else { build::wildcard() });
        build::let_(vec![build::val(build::tuple_pat(chosen), servers)], build::call(build::var(server), others))
    }

    fn own_clause(&mut self, capture: Expr, answer: Option<TyConId>, captures: bool) -> Expr {
        let ((named, function), [prompt, place]) = (operands(capture), self.fresh(["prompt", "depth"]));
        let found = named.unwrap_or_else(|| build::var(self.prompts[&answer.expect(SURVEYED)]));
        let (handler, mut body) = (Handler { prompt, place, state: None, captures }, body_of(function));
        self.finish_clause(&mut body, handler);
        let depth = self.call("depthOf", [build::var(prompt)]);
        let decs = vec![build::val(build::var_pat(prompt), found), build::val(build::var_pat(place), depth)];
        build::let_(decs, self.outside(body, handler))
    }

    /// Whether a reply is a thunk, since it belongs inside the delimiter that its clause has stepped out of.
    fn delays_reply(&self, handler: Handler) -> bool {
        self.plan.is_named && (handler.captures || self.plan.guards_a_capture)
    }

    /// Runs a clause as if its context had been captured.
    fn outside(&mut self, mut clause: Expr, handler: Handler) -> Expr {
        if self.plan.guards_a_capture && (self.plan.is_named || handler.state.is_some()) {
            let [rest] = self.fresh(["rest"]);
            let escape = build::lambda(build::var_pat(rest), self.exit(build::var(rest), handler));
            clause = self.call("guarded", [thunk(clause), escape]);
        }
        if handler.captures {
            clause = self.call("aside", [build::var(handler.prompt), build::var(handler.place), thunk(clause)]);
        }
        if self.delays_reply(handler) { build::app(clause, build::unit()) } else { clause }
    }

    fn exit(&mut self, rest: Expr, handler: Handler) -> Expr {
        match handler.state {
            Some(State { pending, .. }) => self.call("leave", [build::var(pending), rest]),
            None => self.call("abort", [build::var(handler.prompt), build::var(handler.place), rest]),
        }
    }

    /// Makes each tail of a clause a reply or an exit.
    #[recursive]
    fn finish_clause(&mut self, expr: &mut Expr, handler: Handler) {
        match self.plan.ends.get(&expr.id) {
            Some(&End::Resumes(k)) => *expr = self.resumption(take(expr), k, handler),
            Some(End::Leaves) => *expr = self.exit(thunk(take(expr)), handler),
            None => tails_mut(expr).into_iter().for_each(|last| self.finish_clause(last, handler)),
        }
    }

    fn resumption(&mut self, call: Expr, k: VarId, handler: Handler) -> Expr {
        let Around { before, step, after } = match handler.state {
            Some(State { slot: Some(slot), .. }) => slot.take_arguments(call).expect(SURVEYED),
            Some(_) => {
                let (step, state) = applied_parts(call);
                Around { before: Vec::new(), step, after: vec![state] }
            }
            None => Around { before: Vec::new(), step: call, after: Vec::new() },
        };
        let (resumption, [next, value]) = (forms::resuming(&step, k).expect(SURVEYED), self.fresh(["next", "reply"]));
        let (mut decs, mut reply) = (Vec::new(), resumption.reply.clone());
        decs.extend(handler.state.map(|state| {
            build::val(build::var_pat(next), build::tuple([build::tuple(before), later(state.is_lazy, after)]))
        }));
        if !resumption.is_inside {
            decs.push(build::val(build::var_pat(value), std::mem::replace(&mut reply, build::var(value))));
        }
        let store = |state: State| prim(Prim::Assign, [state.cell, next].map(build::var));
        decs.extend(handler.state.map(|state| build::val(build::wildcard(), store(state))));
        build::let_(decs, if self.delays_reply(handler) { thunk(reply) } else { reply })
    }

    fn new_state(&mut self, slot: Option<Slot>, is_lazy: bool) -> State {
        let [cell, pending] = self.fresh(["state", "pending"]);
        State { slot, is_lazy, cell, pending }
    }

    fn stateful_clause(&mut self, capture: Expr, captures: bool) -> Expr {
        let ((named, function), [prompt, place]) = (operands(capture), self.fresh(["prompt", "depth"]));
        let state = self.new_state(None, self.plan.has_lazy_states);
        let handler = Handler { prompt, place, state: Some(state), captures };
        let ExprKind::Fn(mut rules) = body_of(function).into_kind() else { unreachable!("{SURVEYED}") };
        rules.iter_mut().for_each(|rule| self.finish_clause(&mut rule.body, handler));
        let decs = vec![
            build::val(build::var_pat(prompt), named.expect(SURVEYED)),
            build::val(build::var_pat(place), self.call("depthOf", [build::var(prompt)])),
            build::val(vars_pat([state.cell, state.pending]), self.call("serversOf", [build::var(prompt)])),
        ];
        let clause = self.with_state(state, |_, state| build::case(state, rules));
        build::let_(decs, self.outside(clause, handler))
    }

    /// A delimiter that is applied to a state offers that state in place of servers.
    fn applied(&mut self, application: Expr) -> Expr {
        let (delimiter, first) = applied_parts(application);
        let ((prompt, body), [answer]) = (operands(delimiter), self.fresh(["answer"]));
        let state = self.new_state(None, self.plan.has_lazy_states);
        let offer = build::lambda(
            build::tuple_pat([build::wildcard(), build::var_pat(state.pending)]),
            build::tuple([state.cell, state.pending].map(build::var)),
        );
        let finish = self.with_state(state, |_, state| build::app(build::var(answer), state));
        let run =
            self.call("drive", [prompt.expect(SURVEYED), offer, body, build::lambda(build::var_pat(answer), finish)]);
        let first = build::call(build::con(builtin::REF), [build::unit(), later(state.is_lazy, vec![first])]);
        build::let_(vec![build::val(build::var_pat(state.cell), first)], run)
    }

    /// Leaves a driver only its rows for a final answer, and gives the function that has the others as servers.
    fn split(&mut self, function: &mut Function, driver: Driver) -> Function {
        let [before, named, body, after, place] = self.fresh(["early", "prompt", "body", "late", "place"]);
        let prompt = self.prompts.get(&driver.answer).copied().unwrap_or(named);
        let state = self.new_state(Some(driver.slot), driver.is_lazy);
        let handler = Handler { prompt, place, state: Some(state), captures: driver.captures };
        let mut servers: BTreeMap<ConId, Vec<Rule>> =
            self.plan.requests[&driver.answer].keys().map(|&con| (con, Vec::new())).collect();
        let mut clauses = Vec::new();
        for (patterns, body) in driver.slot.rows(function, &self.plan.uses).expect(SURVEYED) {
            let (row, mut body) = (self.plan.row(driver.answer, &patterns.step).expect(SURVEYED), body.clone());
            match row {
                Row::Dead => continue,
                Row::Request(..) => self.finish_clause(&mut body, handler),
                Row::Any | Row::Other => {}
            }
            self.expr(&mut body);
            let rule = |this: &mut Self, request: Pat, body: Expr| {
                let [before, after] = [&patterns.before, &patterns.after].map(|it| build::tuple_pat(it.clone()));
                let mut clause =
                    Clause { params: vec![build::tuple_pat([request, before, after])], result: None, body };
                rename::refresh_clause(this.runtime.symbols(), &mut clause);
                Rule { pat: clause.params.swap_remove(0), body: clause.body }
            };
            if let Row::Request(con, _, request) = row {
                servers.entry(con).or_default().push(rule(self, request, body));
                continue;
            }
            for rules in servers.values_mut().filter(|_| matches!(row, Row::Any)) {
                let exit = self.exit(thunk(body.clone()), handler);
                rules.push(rule(self, build::wildcard(), exit));
            }
            clauses.push(Clause { params: driver.slot.join(patterns, build::tuple_pat), result: None, body });
        }
        if clauses.is_empty() {
            clauses.push(Clause {
                params: vec![build::wildcard(); driver.slot.arity],
                result: None,
                body: unmatched(),
            });
        }
        clauses.iter_mut().for_each(|clause| rename::refresh_clause(self.runtime.symbols(), clause));
        function.clauses = clauses;

        let servers: Vec<Expr> = servers.into_values().map(|rules| self.server(rules, handler, state)).collect();
        let servers = build::lambda(vars_pat([place, state.pending]), build::tuple(servers));
        let finish = self.finish(function.name, driver.slot, state);
        let first = build::call(build::con(builtin::REF), [before, after].map(build::var));
        let run = self.call("drive", [build::var(prompt), servers, build::var(body), finish]);
        let body_of_starter = build::let_(vec![build::val(build::var_pat(state.cell), first)], run);
        let params = vec![build::tuple_pat([
            build::var_pat(before),
            vars_pat(self.plan.is_named.then_some(named).into_iter().chain([body])),
            build::var_pat(after),
        ])];
        let clauses = vec![Clause { params, result: None, body: body_of_starter }];
        Function { name: self.starter(function.name), clauses, span: function.span, is_plumbing: false }
    }

    /// Gives `rest` the arguments of a driver that come before its step, and those that come after.
    fn with_state(&mut self, state: State, rest: impl FnOnce(Expr, Expr) -> Expr) -> Expr {
        let [before, after] = self.fresh(["early", "late"]);
        let read = build::val(vars_pat([before, after]), prim(Prim::Deref, [build::var(state.cell)]));
        let after = if state.is_lazy { build::app(build::var(after), build::unit()) } else { build::var(after) };
        build::let_(vec![read], rest(build::var(before), after))
    }

    fn server(&mut self, mut rules: Vec<Rule>, handler: Handler, state: State) -> Expr {
        let [request] = self.fresh(["request"]);
        if rules.is_empty() {
            rules.push(Rule { pat: build::wildcard(), body: unmatched() });
        }
        let clause = self
            .with_state(state, |before, after| build::case(build::tuple([build::var(request), before, after]), rules));
        build::lambda(build::var_pat(request), self.outside(clause, handler))
    }

    /// The function that gives the answer of a delimiter to its driver.
    fn finish(&mut self, name: VarId, slot: Slot, state: State) -> Expr {
        let ([answer], (early, late)) = (self.fresh(["answer"]), slot.counts());
        let [before, after]: [Vec<VarId>; 2] =
            [early, late].map(|count| (0..count).map(|_| self.fresh(["state"])[0]).collect());
        let pat = build::tuple_pat([&before, &after].map(|vars| vars_pat(vars.iter().copied())));
        let [before, after] = [before, after].map(|vars| vars.into_iter().map(build::var).collect());
        let arguments = slot.join(Around { before, step: build::var(answer), after }, build::tuple);
        let body = arguments.into_iter().fold(build::var(name), build::app);
        let call = self
            .with_state(state, |before, after| build::case(build::tuple([before, after]), vec![Rule { pat, body }]));
        build::lambda(build::var_pat(answer), call)
    }
}

fn unmatched() -> Expr {
    build::raise(build::con(builtin::MATCH))
}
