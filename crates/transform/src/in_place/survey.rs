//! Finds out whether every operator of a program is part of a handler that can be called in place, and which part.

use std::collections::BTreeMap;

use dyncps_core::typing::{Ty, Typing, View};
use dyncps_core::visit::{EachBinder, EachExpr, Visit};
use dyncps_core::{
    ConId, Dec, DecKind, Expr, ExprKind, Function, NodeId, Operator, Pat, PatKind, Program, TyConId, Type, VarId,
    builtin,
};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forms::{self, Around, Slot};
use crate::tails::tails;

#[derive(Default)]
pub struct Plan {
    pub is_named: bool,
    pub uses: Vec<u32>,
    pub roles: FxHashMap<NodeId, Role>,
    pub ends: FxHashMap<NodeId, End>,
    /// For each datatype of answers, the constructors that captures build, each with the place of `k` in it.
    pub requests: BTreeMap<TyConId, BTreeMap<ConId, Option<usize>>>,
    pub drivers: FxHashMap<VarId, Driver>,
    /// The constructors that some expression mentions, and how often.
    pub built: FxHashMap<ConId, usize>,
    pub has_aborts: bool,
    /// Whether some clause may itself capture.
    pub has_nesting: bool,
    pub has_handlers: bool,
    pub guards_a_capture: bool,
}

#[derive(Clone, Copy)]
pub enum Role {
    NewPrompt,
    Request(ConId),
    /// A capture whose own body resumes or aborts. With `shift`, it has a datatype of requests as its answer.
    Clause {
        answer: Option<TyConId>,
        captures: bool,
    },
    /// A delimiter that gets no request.
    Bare,
    /// A delimiter whose answer goes to a driver.
    Driven,
    /// The call that gives it to that driver.
    Start(VarId),
}

/// How a tail of a clause ends.
#[derive(Clone, Copy)]
pub enum End {
    Resumes(VarId),
    Leaves,
}

/// A function that takes requests one by one.
#[derive(Clone, Copy)]
pub struct Driver {
    pub slot: Slot,
    pub answer: TyConId,
    pub prompt: Option<VarId>,
    /// Whether an argument after the step takes work, which has to wait until the delimiter has answered.
    pub is_lazy: bool,
    pub captures: bool,
}

/// What a row of a driver is for.
pub enum Row {
    Request(ConId, Option<VarId>, Pat),
    Other,
    Any,
    Dead,
}

impl Plan {
    pub fn row(&self, answer: TyConId, step: &Pat) -> Option<Row> {
        let requests = &self.requests[&answer];
        match &step.kind {
            PatKind::Con(con, Some(payload)) if requests.contains_key(con) => {
                forms::open_request(payload, requests[con]).map(|(k, rest)| Row::Request(*con, k, rest))
            }
            PatKind::Con(con, _) => Some(if self.built.contains_key(con) { Row::Other } else { Row::Dead }),
            _ => forms::binder(step)?.is_none_or(|var| self.uses[var.index()] == 0).then_some(Row::Any),
        }
    }
}

/// The nodes that matter, from one walk.
#[derive(Default)]
struct Sites<'a> {
    functions: FxHashMap<VarId, &'a Function>,
    calls: Vec<&'a Expr>,
    captures: Vec<&'a Expr>,
    delimiters: Vec<&'a Expr>,
    /// The variables that are bound to a `newPrompt ()`.
    fresh_prompts: FxHashSet<VarId>,
}

impl<'a> Sites<'a> {
    fn decs(&mut self, decs: &'a [Dec], plan: &mut Plan) {
        for dec in Dec::flatten(decs) {
            match &dec.kind {
                DecKind::Val { bindings, .. } => {
                    for binding in bindings {
                        let prompt = forms::binder(&binding.pat).filter(|_| forms::is_new_prompt(&binding.expr));
                        self.fresh_prompts.extend(prompt.flatten());
                        self.expr(&binding.expr, plan);
                    }
                }
                DecKind::Fun { functions, .. } => {
                    self.functions.extend(functions.iter().map(|function| (function.name, function)));
                    functions.iter().flat_map(|it| &it.clauses).for_each(|clause| self.expr(&clause.body, plan));
                }
                _ => {}
            }
        }
    }

    #[recursive]
    fn expr(&mut self, expr: &'a Expr, plan: &mut Plan) {
        match &expr.kind {
            ExprKind::Con(con) => *plan.built.entry(*con).or_default() += 1,
            ExprKind::Handle(..) => plan.has_handlers = true,
            ExprKind::Let(decs, _) => self.decs(decs, plan),
            ExprKind::App(..) if forms::capturing(expr).is_some() => self.captures.push(expr),
            ExprKind::App(..) if forms::delimiting(expr).is_some() => self.delimiters.push(expr),
            ExprKind::App(..) => {
                let (head, given) = expr.callee();
                let function = forms::variable(head).and_then(|name| self.functions.get(&name));
                self.calls.extend(function.filter(|function| function.arity() == given).map(|_| expr));
            }
            ExprKind::Operator(Operator::NewPrompt) => _ = plan.roles.insert(expr.id, Role::NewPrompt),
            _ => {}
        }
        expr.operands().into_iter().for_each(|part| self.expr(part, plan));
    }
}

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
    /// Whether a continuation is resumed without a delimiter of its own.
    joins_contexts: bool,
}

pub fn survey(program: &Program, typing: &Typing, operators: &[Operator]) -> Option<Plan> {
    let set_flags = typing.flags_ever_set();
    let mut plan = Plan {
        is_named: operators.contains(&Operator::NewPrompt),
        uses: program.use_counts(),
        guards_a_capture: typing.guards_a_capture_in(&set_flags),
        ..Plan::default()
    };
    let mut sites = Sites::default();
    sites.decs(&program.decs, &mut plan);
    let (settled, producers) = (plan.roles.keys().copied().collect(), FxHashMap::default());
    let joins_contexts = operators.contains(&Operator::CONTROL);
    let mut survey = Survey { program, typing, set_flags, sites: &sites, plan, settled, producers, joins_contexts };
    survey.requests()?;
    survey.drivers()?;
    survey.clauses()?;
    survey.bare_delimiters()?;
    let has_types =
        if survey.plan.is_named { survey.stores_no_prompt() } else { survey.has_one_prompt_for_each_type() };
    (has_types && survey.settled.len() == operators.len()).then_some(survey.plan)
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl Survey<'_> {
    fn head(&self, expr: &Expr) -> Option<TyConId> {
        if let View::Con(tycon, _) = self.typing.view(self.typing.expr(expr)) { Some(tycon) } else { None }
    }

    fn answer(&self, expr: &Expr) -> Option<TyConId> {
        self.head(expr).filter(|tycon| self.plan.requests.contains_key(tycon))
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
            let k = capture.k.filter(|k| self.plan.uses[k.index()] == 1);
            let Some((con, position)) = k.and_then(|k| forms::request(capture.body, k)) else { continue };
            let info = &self.program.symbols[con];
            require(info.host.is_none() && info.tycon != builtin::EXN)?;
            require(*self.plan.requests.entry(info.tycon).or_default().entry(con).or_insert(position) == position)?;
            *unexplained.get_mut(&con)? -= 1;
            self.assign(expr, Role::Request(con));
        }
        require(self.plan.requests.values().flatten().all(|(con, _)| unexplained[con] == 0))
    }

    /// The prompt of the delimiters in which all the tails of an expression end, if they do.
    #[recursive]
    fn produces(&mut self, expr: &Expr, found: &mut Vec<(NodeId, Option<VarId>)>) -> Option<Option<VarId>> {
        if let Some(delimiter) = forms::delimiting(expr) {
            found.push((expr.id, None));
            return delimiter.prompt.map_or(Some(None), |prompt| forms::variable(prompt).map(Some));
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
        prompts.first().copied().filter(|first| prompts.iter().all(|prompt| prompt == first))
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
                let driver = *self.plan.drivers.entry(name).or_insert(new);
                require((driver.slot, driver.answer, driver.prompt) == (slot, answer, prompt))?;
                self.note_later_arguments(name, &slot.arguments(call)?)?;
                self.plan.roles.insert(call.id, Role::Start(name));
            }
        }
        let mut producers = self.producers.iter().filter(|(_, (prompt, _))| prompt.is_some());
        require(producers.all(|(name, (_, calls))| *calls == self.plan.uses[name.index()]))?;
        names.into_iter().try_for_each(|name| self.driver(name))
    }

    fn note_later_arguments(&mut self, name: VarId, call: &Around<&Expr>) -> Option<()> {
        self.plan.drivers.get_mut(&name)?.is_lazy |= !call.after.iter().all(|argument| argument.is_value());
        require(!call.after.iter().any(|argument| self.may_capture(argument, &[])))
    }

    fn driver(&mut self, name: VarId) -> Option<()> {
        let (function, Driver { slot, answer, prompt, .. }) = (self.sites.functions[&name], self.plan.drivers[&name]);
        // Only then is it the same prompt at every call.
        require(prompt.is_none_or(|prompt| is_free_in(function, prompt)))?;
        for (patterns, body) in slot.rows(function, &self.plan.uses)? {
            match self.plan.row(answer, &patterns.step)? {
                Row::Request(_, k, _) => {
                    let captures = self.clause(body, k, prompt, Some(name))?;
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
    fn clause(&mut self, body: &Expr, k: Option<VarId>, prompt: Option<VarId>, driver: Option<VarId>) -> Option<bool> {
        let mut clause = Clause { k, prompt, driver, ends: Vec::new(), operands: Vec::new() };
        let resumptions = self.tail(body, &mut clause)?;
        require(resumptions == k.map_or(0, |k| self.plan.uses[k.index()]))?;
        let captures =
            self.may_capture(body, &clause.ends) || clause.operands.iter().any(|it| self.may_capture(it, &[]));
        self.plan.has_nesting |= captures;
        Some(captures)
    }

    /// Counts the resumptions.
    #[recursive]
    fn tail<'e>(&mut self, expr: &'e Expr, clause: &mut Clause<'e>) -> Option<u32> {
        let call = match clause.driver {
            Some(name) if forms::variable(expr.callee().0) == Some(name) => {
                self.plan.drivers[&name].slot.arguments(expr)
            }
            Some(_) => None,
            None => Some(Around { before: Vec::new(), step: expr, after: Vec::new() }),
        };
        if let (Some(call), Some(k)) = (call, clause.k)
            && let Some(resumption) = forms::resuming(call.step, k)
        {
            require(resumption.prompt == clause.prompt && (resumption.is_delimited || !self.joins_contexts))?;
            clause.driver.map_or(Some(()), |name| self.note_later_arguments(name, &call))?;
            if resumption.is_delimited {
                // With one prompt, the reply is computed under a delimiter that is now gone.
                require(self.plan.is_named || !self.may_capture(resumption.reply, &[]))?;
                self.settle_around(call.step, resumption.reply);
            }
            clause.operands.extend(call.before.into_iter().chain((!self.plan.is_named).then_some(resumption.reply)));
            clause.ends.push(expr);
            self.plan.ends.insert(expr.id, End::Resumes(k));
            return Some(1);
        }
        let known = clause.ends.len();
        let resumptions = tails(expr).into_iter().map(|last| self.tail(last, clause)).sum::<Option<u32>>()?;
        if resumptions == 0 {
            clause.ends.splice(known.., [expr]);
            self.plan.ends.insert(expr.id, End::Leaves);
            self.plan.has_aborts |= clause.driver.is_none();
        }
        Some(resumptions)
    }

    #[recursive]
    fn settle_around(&mut self, expr: &Expr, reply: &Expr) {
        if expr.id != reply.id {
            self.settled.extend(matches!(expr.kind, ExprKind::Operator(_)).then_some(expr.id));
            expr.operands().into_iter().for_each(|part| self.settle_around(part, reply));
        }
    }

    /// The captures that are no requests.
    fn clauses(&mut self) -> Option<()> {
        for &expr in &self.sites.captures {
            let capture = forms::capturing(expr)?;
            if !self.is_settled(expr) {
                // The body of a `shift` has a delimiter, which no driver serves.
                let answer = self.answer(capture.body);
                require(self.plan.is_named || answer.is_some() && capture.body.is_value())?;
                let captures = self.clause(capture.body, capture.k, capture.prompt.and_then(forms::variable), None)?;
                self.plan.has_aborts |= self.plan.guards_a_capture;
                self.assign(expr, Role::Clause { answer, captures });
            }
        }
        Some(())
    }

    /// A delimiter without a driver must be known to get no request: by its type, or since its prompt is its own.
    fn bare_delimiters(&mut self) -> Option<()> {
        let mut direct_uses: FxHashMap<VarId, u32> = FxHashMap::default();
        let is_request = |expr: &&&Expr| matches!(self.plan.roles.get(&expr.id), Some(Role::Request(_)));
        let captured =
            self.sites.captures.iter().filter(|expr| !is_request(expr)).map(|it| forms::capturing(it)?.prompt);
        for prompt in captured.chain(self.sites.delimiters.iter().map(|expr| forms::delimiting(expr)?.prompt)) {
            prompt.and_then(forms::variable).into_iter().for_each(|var| *direct_uses.entry(var).or_default() += 1);
        }
        for &expr in &self.sites.delimiters {
            let delimiter = forms::delimiting(expr)?;
            if self.is_settled(expr) {
                continue;
            }
            if let Some(Role::Driven) = self.plan.roles.get(&expr.id) {
                let View::Arrow(_, value) = self.typing.view(self.typing.expr(delimiter.thunk)) else { return None };
                require(self.typing.same(value, self.typing.expr(expr)))?;
                self.assign(expr, Role::Driven);
                continue;
            }
            let is_own = |var: VarId| {
                self.sites.fresh_prompts.contains(&var) && direct_uses[&var] == self.plan.uses[var.index()]
            };
            let is_known =
                !matches!(self.typing.view(self.typing.expr(expr)), View::Var(_)) && self.answer(expr).is_none();
            let prompt = delimiter.prompt?;
            require(is_known || self.plan.requests.is_empty() || forms::variable(prompt).is_some_and(is_own))?;
            self.assign(expr, Role::Bare);
        }
        Some(())
    }

    /// The type of a prompt changes, so no declaration may spell it.
    fn stores_no_prompt(&self) -> bool {
        let symbols = &self.program.symbols;
        let mut arguments = symbols.cons().filter_map(|con| symbols[con].argument.as_ref());
        !arguments.any(|ty| ty.expand(symbols).any(&mut |part| matches!(part, Type::Con(builtin::PROMPT, _))))
    }

    /// For `shift`, each datatype of requests gets a prompt at top level, whose type cannot be polymorphic. No request may
    /// reach an implicit delimiter.
    fn has_one_prompt_for_each_type(&self) -> bool {
        let (symbols, mut global, mut is_delimited) = (&self.program.symbols, FxHashSet::<TyConId>::default(), true);
        for dec in Dec::flatten(&self.program.decs) {
            match &dec.kind {
                DecKind::Datatype(tycons) => global.extend(tycons),
                DecKind::Val { bindings, .. } => {
                    let mut tops = bindings.iter().filter_map(|binding| self.typing.top_level(binding));
                    is_delimited &= !tops.any(|top| self.typing.may_be_set(top.effect.captures));
                }
                _ => {}
            }
        }
        let is_closed = |ty: &Type| !ty.any(&mut |part| matches!(part, Type::Var(_)));
        let is_plain = |(&con, &position): (&ConId, &Option<usize>)| {
            let Some(payload) = symbols[con].argument.as_ref().map(|ty| ty.expand(symbols)) else { return false };
            let parts = if position.is_some() { payload.parts() } else { vec![&payload] };
            !parts.is_empty()
                && parts.into_iter().enumerate().all(|(index, part)| match part {
                    Type::Arrow(reply, _) if index == position.unwrap_or(0) => is_closed(reply),
                    _ => is_closed(part),
                })
        };
        let has_type = |(tycon, requests): (&TyConId, &BTreeMap<ConId, Option<usize>>)| {
            let is_monomorphic = !self.plan.has_aborts || symbols[*tycon].params.is_empty();
            global.contains(tycon) && is_monomorphic && requests.iter().all(is_plain)
        };
        is_delimited && !self.plan.requests.is_empty() && self.plan.requests.iter().all(has_type)
    }
}

/// A clause that is being surveyed.
struct Clause<'e> {
    k: Option<VarId>,
    prompt: Option<VarId>,
    driver: Option<VarId>,
    /// Its resumptions and exits, and the parts of those that it evaluates itself.
    ends: Vec<&'e Expr>,
    operands: Vec<&'e Expr>,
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
