//! Finds out whether every operator of a program is part of a handler that can be called in place, and which part.

use dyncps_core::typing::{Checked, Ty, Typing, View};
use dyncps_core::visit::{EachBinder, EachExpr, Visit};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Family, Function, NodeId, Operator, Program, TyConId, VarId, builtin};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forms::{self, Request};
use super::plan::{Driver, End, Plan, Role, Row};
use super::prompts;
use super::sites::Sites;
use super::slots::{Around, Slot};
use crate::tails::tails;

struct Survey<'a> {
    program: &'a Program,
    typing: &'a Typing,
    set_flags: FxHashSet<Ty>,
    sites: &'a Sites<'a>,
    plan: Plan,
    /// The operators that the plan does away with.
    settled: FxHashSet<NodeId>,
    /// The functions that end in a delimiter, with its prompt and with how many of their calls go to a driver.
    producers: FxHashMap<VarId, (Option<Option<VarId>>, u32)>,
    /// Whether a continuation comes with a delimiter of its own.
    is_static: bool,
}

/// `program` is that of `checked`, without annotations.
pub fn survey(program: &Program, checked: &Checked) -> Option<Plan> {
    let (typing, operators) = (checked.typing(), Vec::from_iter(checked.operators().iter().map(|it| it.0)));
    let set_flags = typing.flags_ever_set();
    let mut plan = Plan {
        is_named: operators.iter().any(|operator| operator.family() == Family::Named),
        uses: program.use_counts(),
        guards_a_capture: typing.guards_a_capture_in(&set_flags),
        ..Plan::default()
    };
    let mut sites = Sites::default();
    sites.decs(&program.decs, &mut plan);
    let (settled, producers) = (plan.roles.keys().copied().collect(), FxHashMap::default());
    let is_static = !plan.is_named && !operators.contains(&Operator::CONTROL);
    let mut survey = Survey { program, typing, set_flags, sites: &sites, plan, settled, producers, is_static };
    survey.requests()?;
    survey.drivers()?;
    survey.clauses()?;
    survey.delimiters()?;
    let has_types = match survey.plan.is_named {
        true => prompts::stores_no_prompt(program),
        false => prompts::has_one_prompt_for_each_type(program, typing, &survey.plan),
    };
    (has_types && survey.settled.len() == operators.len()).then_some(survey.plan)
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl Survey<'_> {
    /// The type of the expression, if that is a datatype of requests.
    fn answer(&self, expr: &Expr) -> Option<TyConId> {
        let View::Con(tycon, _) = self.typing.view(self.typing.expr(expr)) else { return None };
        self.plan.requests.contains_key(&tycon).then_some(tycon)
    }

    fn assign(&mut self, operation: &Expr, role: Role) {
        self.plan.roles.insert(operation.id, role);
        self.settled.insert(operation.callee().0.id);
    }

    fn is_settled(&self, operation: &Expr) -> bool {
        self.settled.contains(&operation.callee().0.id)
    }

    /// Whether evaluating it may capture, apart from the expressions that are `skipped`.
    #[recursive]
    fn may_capture(&self, expr: &Expr, skipped: &[&Expr]) -> bool {
        let in_dec = |dec: &Dec| match &dec.kind {
            DecKind::Val { bindings, .. } => bindings.iter().any(|it| self.may_capture(&it.expr, skipped)),
            _ => false,
        };
        let here = match &expr.kind {
            _ if skipped.iter().any(|it| it.id == expr.id) => return false,
            ExprKind::Fn(_) => return false,
            ExprKind::Let(decs, _) => Dec::flatten(decs).into_iter().any(in_dec),
            ExprKind::App(callee, _) => (self.typing.effect(self.typing.expr(callee)))
                .is_some_and(|effect| self.typing.is_set(effect.captures, &self.set_flags)),
            _ => false,
        };
        here || expr.operands().into_iter().any(|part| self.may_capture(part, skipped))
    }

    /// A constructor is a request only if nothing but a capture builds it.
    fn requests(&mut self) -> Option<()> {
        let mut unexplained = self.plan.built.clone();
        for &expr in &self.sites.captures {
            let capture = forms::capturing(expr)?;
            let is_linear = capture.k.is_some_and(|k| self.plan.uses[k.index()] == 1);
            let Some((con, request)) = Request::of(&capture).filter(|_| is_linear) else { continue };
            let info = &self.program.symbols[con];
            require(info.host.is_none() && info.tycon != builtin::EXN)?;
            require(*self.plan.requests.entry(info.tycon).or_default().entry(con).or_insert(request) == request)?;
            *unexplained.get_mut(&con)? -= 1;
            self.settle_resumptions(capture.body, capture.k?);
            self.assign(expr, Role::Request(con));
        }
        require(self.plan.requests.values().flatten().all(|(con, _)| unexplained[con] == 0))
    }

    /// Whether all the tails of an expression end in a delimiter. If so, the variable that is the prompt of them all, if any.
    #[recursive]
    fn produces(&mut self, expr: &Expr, found: &mut Vec<(NodeId, Option<VarId>)>) -> Option<Option<VarId>> {
        if let Some(delimiter) = forms::delimiting(expr) {
            found.push((expr.id, None));
            return Some(delimiter.prompt.and_then(forms::variable));
        }
        let (head, given) = expr.callee();
        let Some(function) = forms::variable(head).and_then(|name| self.sites.functions.get(&name)) else {
            return self.all_produce(tails(expr), found);
        };
        require(function.arity() == given)?;
        if !self.producers.contains_key(&function.name) {
            self.producers.insert(function.name, (None, 0));
            let mut own = Vec::new();
            let prompt = self.all_produce(function.clauses.iter().map(|clause| &clause.body).collect(), &mut own);
            self.producers.insert(function.name, (prompt, 0));
            prompt.inspect(|_| self.drive(own));
        }
        found.push((expr.id, Some(function.name)));
        self.producers[&function.name].0
    }

    fn all_produce(&mut self, all: Vec<&Expr>, found: &mut Vec<(NodeId, Option<VarId>)>) -> Option<Option<VarId>> {
        let returning = all.into_iter().filter(|expr| !expr.always_raises());
        let prompts: Vec<_> = returning.map(|expr| self.produces(expr, found)).collect::<Option<_>>()?;
        prompts.into_iter().reduce(|first, other| first.filter(|_| first == other))
    }

    /// Notes these delimiters, and calls of functions that end in one, as giving their answers to a driver.
    fn drive(&mut self, found: Vec<(NodeId, Option<VarId>)>) {
        for (id, producer) in found {
            match producer.and_then(|name| self.producers.get_mut(&name)) {
                Some((_, calls)) => *calls += 1,
                None => _ = self.plan.roles.insert(id, Role::Driven),
            }
        }
    }

    fn drivers(&mut self) -> Option<()> {
        let mut names = Vec::new();
        for &call in &self.sites.calls {
            let (head, arguments) = call.spine();
            let name = forms::variable(head)?;
            for (slot, argument) in Slot::all(&arguments) {
                let (Some(answer), mut found) = (self.answer(argument), Vec::new()) else { continue };
                let Some(prompt) = self.produces(argument, &mut found) else { continue };
                self.drive(found);
                let new = Driver { slot, answer, prompt, is_lazy: false, captures: false };
                names.extend((!self.plan.drivers.contains_key(&name)).then_some(name));
                let driver = self.plan.drivers.entry(name).or_insert(new);
                driver.prompt = prompt.filter(|_| prompt == driver.prompt);
                require((driver.slot, driver.answer) == (slot, answer))?;
                self.note_later_arguments(Owner::Driver(name), &slot.arguments(call)?.after)?;
                self.plan.roles.insert(call.id, Role::Start(name));
            }
        }
        let mut producers = self.producers.iter().filter(|(_, (prompt, _))| prompt.is_some());
        require(producers.all(|(name, (_, calls))| *calls == self.plan.uses[name.index()]))?;
        names.into_iter().try_for_each(|name| self.driver(name))
    }

    fn note_later_arguments(&mut self, owner: Owner, arguments: &[&Expr]) -> Option<()> {
        let is_lazy = match owner {
            Owner::Driver(name) => &mut self.plan.drivers.get_mut(&name)?.is_lazy,
            _ => &mut self.plan.has_lazy_states,
        };
        *is_lazy |= !arguments.iter().all(|argument| argument.is_value());
        require(!arguments.iter().any(|argument| self.may_capture(argument, &[])))
    }

    fn driver(&mut self, name: VarId) -> Option<()> {
        let (function, Driver { slot, answer, prompt, .. }) = (self.sites.functions[&name], self.plan.drivers[&name]);
        // Only then is it the same prompt at every call.
        let prompt = prompt.filter(|&prompt| is_free_in(function, prompt));
        for (patterns, body) in slot.rows(function, &self.plan.uses)? {
            match self.plan.row(answer, &patterns.step)? {
                Row::Request(con, k, _) => {
                    let is_delimited = self.plan.requests[&answer][&con].is_delimited;
                    let captures =
                        self.clause(&[body], Clause { is_delimited, ..Clause::new(Owner::Driver(name), k, prompt) })?;
                    self.plan.drivers.get_mut(&name)?.captures |= captures;
                }
                // Each server gets a copy, so it must hold no driver that is copied in turn.
                Row::Any => require(!self.declares_a_driver(body))?,
                Row::Other => {}
                Row::Dead => self.settle_all(body),
            }
        }
        Some(())
    }

    fn declares_a_driver(&self, body: &Expr) -> bool {
        let mut found = false;
        EachBinder(|var| found |= self.plan.drivers.contains_key(&var)).expr(body);
        found
    }

    fn settle_all(&mut self, expr: &Expr) {
        EachExpr(|it: &Expr| self.settled.extend(matches!(it.kind, ExprKind::Operator(_)).then_some(it.id))).expr(expr);
    }

    /// Checks that `k` is only resumed, in tail position. Says whether the clause may capture before it does.
    fn clause<'e>(&mut self, bodies: &[&'e Expr], mut clause: Clause<'e>) -> Option<bool> {
        let resumptions = bodies.iter().map(|body| self.tail(body, &mut clause)).sum::<Option<u32>>()?;
        require(resumptions == clause.k.map_or(0, |k| self.plan.uses[k.index()]))?;
        let captures = bodies.iter().chain(&clause.operands).any(|part| self.may_capture(part, &clause.ends));
        self.plan.has_nesting |= captures;
        Some(captures)
    }

    /// Counts the resumptions.
    #[recursive]
    fn tail<'e>(&mut self, expr: &'e Expr, clause: &mut Clause<'e>) -> Option<u32> {
        let call = match (clause.owner, &expr.kind) {
            (Owner::Driver(name), _) if forms::variable(expr.callee().0) == Some(name) => {
                self.plan.drivers[&name].slot.arguments(expr)
            }
            (Owner::State, ExprKind::App(step, state)) => {
                Some(Around { before: vec![], step: &**step, after: vec![state] })
            }
            (Owner::Capture, _) => Some(Around { before: Vec::new(), step: expr, after: Vec::new() }),
            _ => None,
        };
        if let (Some(call), Some(k)) = (call, clause.k)
            && let Some(resumption) = forms::resuming(call.step, k)
        {
            // Two delimiters are as good as one only where each capture leaves its own in place.
            let delimiters =
                [self.is_static, clause.is_delimited, resumption.is_delimited].into_iter().filter(|&it| it).count();
            require(delimiters == 1 || delimiters > 1 && !self.plan.is_named)?;
            if resumption.is_delimited {
                require(resumption.prompt == clause.prompt)?;
                require(resumption.is_inside || !self.may_capture(resumption.reply, &[]))?;
            }
            self.note_later_arguments(clause.owner, &call.after)?;
            self.settle_resumptions(call.step, k);
            clause.operands.extend(call.before.into_iter().chain((!resumption.is_inside).then_some(resumption.reply)));
            clause.ends.push(expr);
            self.plan.ends.insert(expr.id, End::Resumes(k));
            return Some(1);
        }
        let known = clause.ends.len();
        let resumptions = tails(expr).into_iter().map(|last| self.tail(last, clause)).sum::<Option<u32>>()?;
        if resumptions == 0 {
            clause.ends.splice(known.., [expr]);
            self.plan.ends.insert(expr.id, End::Leaves);
            self.plan.has_aborts |= matches!(clause.owner, Owner::Capture);
        }
        Some(resumptions)
    }

    /// Settles the operators that resume `k`, and not those that compute the reply.
    #[recursive]
    fn settle_resumptions(&mut self, expr: &Expr, k: VarId) {
        let Some(resumption) = forms::resuming(expr, k) else {
            return expr.operands().into_iter().for_each(|part| self.settle_resumptions(part, k));
        };
        let mut pending = vec![expr];
        while let Some(part) = pending.pop() {
            self.settled.extend(matches!(part.kind, ExprKind::Operator(_)).then_some(part.id));
            pending.extend(part.operands().into_iter().filter(|inner| inner.id != resumption.reply.id));
        }
    }

    /// The captures that are no requests.
    fn clauses(&mut self) -> Option<()> {
        for &expr in &self.sites.captures {
            let capture = forms::capturing(expr)?;
            if self.is_settled(expr) {
                continue;
            }
            // The body of a `shift` has a delimiter, which no driver serves.
            let answer = self.answer(capture.body);
            require(self.plan.is_named || answer.is_some() && capture.body.is_value())?;
            let clause = |owner| Clause::new(owner, capture.k, capture.prompt.and_then(forms::variable));
            let role = match &capture.body.kind {
                ExprKind::Fn(_) if capture.k.is_some_and(|k| self.plan.uses[k.index()] > 0) => {
                    Role::Stateful { captures: self.clause(&capture.body.operands(), clause(Owner::State))? }
                }
                _ => {
                    self.plan.has_aborts |= self.plan.guards_a_capture;
                    Role::Clause { answer, captures: self.clause(&[capture.body], clause(Owner::Capture))? }
                }
            };
            self.assign(expr, role);
        }
        Some(())
    }

    fn delimiters(&mut self) -> Option<()> {
        let has_states = self.plan.roles.values().any(|role| matches!(role, Role::Stateful { .. }));
        let mut applied = FxHashSet::default();
        for &application in self.sites.applications.iter().filter(|_| has_states) {
            if let ExprKind::App(delimiter, state) = &application.kind
                && !self.is_settled(delimiter)
            {
                self.note_later_arguments(Owner::State, &[state])?;
                self.assign(application, Role::Applied);
                applied.insert(delimiter.id);
            }
        }
        let private = self.private_prompts(&applied);
        for &expr in &self.sites.delimiters {
            let delimiter = forms::delimiting(expr)?;
            if self.is_settled(expr) {
                continue;
            }
            if let Some(Role::Driven) = self.plan.roles.get(&expr.id) {
                require(self.keeps_its_type(expr, delimiter.thunk))?;
                self.assign(expr, Role::Driven);
                continue;
            }
            // It must be known to need neither a driver nor a state.
            let is_bare = match self.typing.view(self.typing.expr(expr)) {
                View::Var(_) => !has_states && self.plan.requests.is_empty(),
                View::Arrow(..) => !has_states,
                _ => self.answer(expr).is_none(),
            };
            require(forms::variable(delimiter.prompt?).is_some_and(|prompt| private.contains(&prompt)) || is_bare)?;
            self.assign(expr, Role::Bare);
        }
        Some(())
    }

    /// Whether the body of a delimiter has the type of its answer. Only a `shift` that aborts can change that.
    fn keeps_its_type(&self, delimiter: &Expr, thunk: &Expr) -> bool {
        let View::Arrow(_, value) = self.typing.view(self.typing.expr(thunk)) else { return false };
        let is_only_answer = matches!(self.typing.view(value), View::Con(it, _) if self.plan.requests.keys().eq([&it]));
        self.plan.is_named
            || !self.plan.has_aborts
            || is_only_answer
            || self.typing.same(value, self.typing.expr(delimiter))
    }

    /// The prompts that go from `newPrompt` only to plain clauses, and to delimiters that have no other role.
    fn private_prompts(&self, applied: &FxHashSet<NodeId>) -> FxHashSet<VarId> {
        let role = |expr: &Expr| self.plan.roles.get(&expr.id);
        let captures = self.sites.captures.iter().filter(|expr| matches!(role(expr), Some(Role::Clause { .. })));
        let delimiters = self.sites.delimiters.iter().filter(|it| role(it).is_none() && !applied.contains(&it.id));
        let captured = captures.filter_map(|expr| forms::capturing(expr)?.prompt);
        let mut uses: FxHashMap<VarId, u32> = FxHashMap::default();
        for prompt in
            captured.chain(delimiters.filter_map(|expr| forms::delimiting(expr)?.prompt)).filter_map(forms::variable)
        {
            *uses.entry(prompt).or_default() += 1;
        }
        self.sites
            .fresh_prompts
            .iter()
            .copied()
            .filter(|it| uses.get(it) == Some(&self.plan.uses[it.index()]))
            .collect()
    }
}

/// What keeps the state between the clauses of a handler.
#[derive(Clone, Copy)]
enum Owner {
    /// There is none.
    Capture,
    /// The argument that each answer is applied to.
    State,
    Driver(VarId),
}

/// A clause that is being surveyed.
struct Clause<'e> {
    owner: Owner,
    k: Option<VarId>,
    /// Whether `k` puts its delimiter back. If not, the clause must push this prompt.
    is_delimited: bool,
    prompt: Option<VarId>,
    /// Its resumptions and exits, and the parts of those that it evaluates itself.
    ends: Vec<&'e Expr>,
    operands: Vec<&'e Expr>,
}

impl Clause<'_> {
    fn new(owner: Owner, k: Option<VarId>, prompt: Option<VarId>) -> Self {
        Clause { owner, k, is_delimited: false, prompt, ends: Vec::new(), operands: Vec::new() }
    }
}

fn is_free_in(function: &Function, var: VarId) -> bool {
    let (mut is_bound, mut is_used) = (false, false);
    for clause in &function.clauses {
        let mut binders = EachBinder(|bound| is_bound |= bound == var);
        clause.params.iter().for_each(|param| binders.pat(param));
        binders.expr(&clause.body);
        EachExpr(|expr: &Expr| is_used |= forms::variable(expr) == Some(var)).expr(&clause.body);
    }
    is_used && !is_bound
}
