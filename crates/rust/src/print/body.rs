//! Statements, and the ends of blocks other than switches.

use dyncps_core::Prim;
use dyncps_stack::recursive;

use super::Printer;
use super::docs::Doc;
use crate::ir::{Atom, Block, End, Func, Label, OnRaise, Op, Stmt, Ty, TypeKind, Var};
use crate::liveness::{Births, birth};
use crate::ownership::Holdings;

/// What is known along one path through a body.
#[derive(Clone)]
pub struct Path {
    pub holdings: Holdings,
    /// Empty cells, each with its size in words.
    pub spares: Vec<(usize, String)>,
    pub births: Births,
    pub value: Destination,
}

/// Where the value of the Rust block being written goes. Any other way out needs `return` or `break`.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    Caller,
    Label(Label),
    Nowhere,
}

impl Path {
    pub fn new(returns: bool) -> Path {
        let value = if returns { Destination::Caller } else { Destination::Nowhere };
        Path { holdings: Holdings::default(), spares: Vec::new(), births: Births::default(), value }
    }
}

impl<'a> Printer<'a> {
    /// Releases what `block` does not need, then writes it.
    #[recursive]
    pub(super) fn enter(&mut self, block: &'a Block, mut path: Path, lines: &mut Vec<Doc<'a>>) {
        let steps = self.approach_block(block, &mut path, lines);
        self.steps(steps, &mut path, lines);
        self.block(block, path, lines);
    }

    #[recursive]
    pub(super) fn block(&mut self, block: &'a Block, mut path: Path, lines: &mut Vec<Doc<'a>>) {
        for (index, stmt) in block.stmts.iter().enumerate() {
            match stmt {
                Stmt::Let { .. } => self.binding(block, index, &mut path, lines),
                Stmt::Join { label, params, body } => self.join(*label, params, body, &mut path, lines),
            }
        }
        let docs = self.docs;
        match &block.end {
            End::Switch { subject, arms, default } => self.switch(subject, arms, default.as_deref(), path, lines),
            End::Return(args) => {
                let mut value = docs.tuple(self.operands(args, |_| true, |_| true, &mut path, lines));
                if self.links {
                    lines.push(docs.call("fill_hole", [docs.text("hole"), value]).append(";"));
                    value = docs.text("whole");
                }
                if self.is_fallible() || !args.is_empty() || path.value != Destination::Caller {
                    lines.push(self.returning(self.success(value), &path));
                }
            }
            End::Jump(label, args) => {
                let after = &self.plan.liveness.after(*label).reads;
                let value = docs.tuple(self.operands(args, |_| true, |var| !after.contains(&var), &mut path, lines));
                let value = (!args.is_empty()).then_some(value);
                if path.value == Destination::Label(*label) {
                    lines.extend(value);
                } else {
                    let value = value.map(|value| docs.text(" ").append(value));
                    lines.push(self.break_to(*label).append(value).append(";"));
                }
            }
            End::Raise { exception, on_raise, .. } => {
                let after = on_raise.label().map(|label| &self.plan.liveness.after(label).reads);
                let dies = |var| after.is_none_or(|after| !after.contains(&var));
                let exception =
                    self.operands(std::slice::from_ref(exception), |_| true, dies, &mut path, lines).remove(0);
                lines.push(match on_raise {
                    OnRaise::Handler(label) => self.break_to(*label).append(" ").append(exception).append(";"),
                    OnRaise::Propagate => self.returning(docs.call("Err", [docs.call("raise", [exception])]), &path),
                    OnRaise::Stop => docs.call("uncaught", [docs.call("raise", [exception])]).append(";"),
                });
            }
            End::Tail(op, args) => self.tail_call(op.func().expect("closures have been converted"), args, path, lines),
        }
    }

    fn binding(&mut self, block: &Block, index: usize, path: &mut Path, lines: &mut Vec<Doc<'a>>) {
        let Stmt::Let { vars, op, args, on_raise } = &block.stmts[index] else { return };
        let end = (index + 1 == block.stmts.len()).then_some(&block.end);
        let (docs, plan) = (self.docs, self.plan);
        let deaths = plan.liveness.deaths(block, index);
        let handler = on_raise.label().map(|label| &plan.liveness.after(label).reads);
        let dies = |var| deaths.contains(&var) && handler.is_none_or(|reads| !reads.contains(&var));
        let size = birth(self.program, &plan.layout, *op);
        let spare =
            path.spares.iter().rposition(|(other, _)| Some(*other) == size).map(|index| path.spares.remove(index).1);
        let is_peeked = vars.iter().any(|&var| plan.liveness.loans.is_peeked(var));
        let (mut value, fails) = if is_peeked {
            self.peek(*op, args, path, lines)
        } else {
            self.operation(*op, args, spare, dies, path, lines)
        };
        if let Some(roots) = plan.liveness.roots(block, index) {
            value = docs.call("heap::rooted", self.roots(roots).into_iter().chain([docs.text("|| ").append(value)]));
        }
        if fails {
            value = match on_raise {
                OnRaise::Stop => docs.call("must", [value]),
                OnRaise::Propagate => value.append("?"),
                OnRaise::Handler(label) => {
                    let failure =
                        docs.text("Err(failure) => ").append(self.break_to(*label)).append(" caught(failure),");
                    docs.braces(docs.text("match ").append(value), vec![docs.text("Ok(value) => value,"), failure])
                }
            };
        }
        if let (Op::NewRef | Op::Prim(Prim::ArrayNew | Prim::ArrayFromList), &[var]) = (op, &vars[..]) {
            value = match (op, self.spelling.tracer(self.program[var].ty)) {
                (Op::NewRef, Some(tracer)) => docs.call("Knot::new", [value, docs.text(tracer)]),
                (Op::NewRef, None) if !plan.is_counted(var) => docs.call("gc_ref", [value]),
                (Op::NewRef, None) => docs.call("ref_new", [value]),
                (_, Some(tracer)) => docs.call("knot", [value, docs.text(tracer)]),
                (_, None) => value,
            };
        }
        for &var in vars.iter().filter(|&&var| plan.is_counted(var)) {
            if is_peeked { path.holdings.peek(args[0].var(), var) } else { path.holdings.born(var) }
        }
        deaths.iter().for_each(|&var| path.holdings.died(var));
        let mut steps = Vec::new();
        deaths.iter().for_each(|&var| path.holdings.release(var, &mut steps));

        let takes_expression = |end: &End| match end {
            End::Switch { subject, arms, .. } => self.program.type_of(subject) == Ty::BOOL && arms.len() == 2,
            End::Tail(..) => false,
            _ => true,
        };
        match vars[..] {
            [] => lines.push(value.append(";")),
            [var]
                if steps.is_empty()
                    && plan.uses[var.index()] == 1
                    && end.is_some_and(|end| takes_expression(end) && end.operands() == [Atom::Var(var)]) =>
            {
                self.in_place.insert(var, value);
            }
            _ => {
                // Rust would take a literal that goes into a container for an `i32`.
                let container = !is_peeked
                    && vars
                        .iter()
                        .any(|&var| matches!(self.program[self.program[var].ty].kind, TypeKind::Container(..)));
                let pattern = self.pattern(vars, container || *op == Op::Prim(Prim::Exit));
                lines.push(docs.let_(pattern, value));
            }
        }
        if let Op::SetGlobal(var) = *op
            && let Some(marker) = self.spelling.marker(self.program[var].ty)
        {
            lines.push(docs.text(format!("heap::root_global(global(&{}), {marker});", self.spelling.global(var))));
        }
        path.births = Births::default();
        self.steps(steps, path, lines);
    }

    fn pattern(&mut self, vars: &[Var], typed: bool) -> Doc<'a> {
        let docs = self.docs;
        let annotation = typed.then(|| format!(": {}", self.spelling.tuple_type(&self.program.types_of(vars))));
        docs.tuple(vars.iter().map(|&var| docs.text(self.var(var)))).append(annotation)
    }

    fn join(&mut self, label: Label, params: &[Var], body: &'a Block, path: &mut Path, lines: &mut Vec<Doc<'a>>) {
        let (docs, after) = (self.docs, self.plan.liveness.after(label));
        let later = path.holdings.split(label, after);
        let holdings = std::mem::replace(&mut path.holdings, later);
        let births = self.plan.liveness.before(body).births;
        let inside = Path {
            holdings,
            spares: path.spares.extract_if(.., |(size, _)| births.of(*size) > 0).collect(),
            births: Births::default(),
            value: Destination::Label(label),
        };
        let mut inner = Vec::new();
        self.enter(body, inside, &mut inner);
        let mut head = docs.text("");
        if !params.is_empty() {
            head = docs.text("let ").append(self.pattern(params, true)).append(" =");
        }
        let value = if self.broken_to.remove(&label) {
            let space = if params.is_empty() { "" } else { " " };
            docs.braces(head.append(format!("{space}{}:", self.spelling.label(label))), inner)
        } else if inner.len() == 1 && body.stmts.is_empty() && body.end.blocks().count() > 1 {
            head.append(if params.is_empty() { "" } else { " " }).append(inner.remove(0))
        } else {
            docs.braces(if params.is_empty() { docs.text("let () =") } else { head }, inner)
        };
        lines.push(value.append(";"));
        params.iter().filter(|&&param| self.plan.is_counted(param)).for_each(|&param| path.holdings.own(param));
        let steps = self.approach(after, path, lines);
        self.steps(steps, path, lines);
    }

    fn tail_call(&mut self, callee: Func, args: &[Atom], mut path: Path, lines: &mut Vec<Doc<'a>>) {
        let (docs, plan) = (self.docs, self.plan);
        if !plan.loops.is_jump(self.func, callee) {
            let value = match self.operation(Op::Call(callee), args, None, |_| true, &mut path, lines) {
                (call, true) if !self.is_fallible() => self.success(docs.call("must", [call])),
                (call, true) if self.is_apart() => self.success(call.append("?")),
                (call, true) => call,
                (call, false) => self.success(call),
            };
            return lines.push(self.returning(value, &path));
        }
        let params = &self.program[callee].params;
        let is_kept = |position: usize| plan.borrowing.goes_to_keeper(params[position], &args[position]);
        let keeps = |position: usize| is_kept(position) || !plan.borrowing.is_lent(params[position]);
        let values = self.operands(args, keeps, |_| true, &mut path, lines);
        if let Some((_, repeats)) = self.enclosing.iter_mut().find(|(func, _)| *func == callee) {
            *repeats = true;
            let stays =
                |param: Var, arg: &Atom| arg.var() == Some(param) && args.iter().filter(|it| *it == arg).count() == 1;
            let (mut targets, mut changed, mut loans) = (Vec::new(), Vec::new(), Vec::new());
            for (position, value) in values.into_iter().enumerate().filter(|(at, _)| !stays(params[*at], &args[*at])) {
                let (param, mut target) = (params[position], self.var(params[position]));
                if is_kept(position) {
                    let keeper = self.spelling.keeper(param, &self.program[param].name);
                    loans.push(docs.text(format!("{target} = &{keeper};")));
                    target = keeper;
                }
                targets.push(docs.text(target));
                changed.push(value);
            }
            if !targets.is_empty() {
                lines.push(docs.tuple(targets).append(" = ").append(docs.tuple(changed)).append(";"));
            }
            lines.extend(loans);
            lines.push(docs.text(format!("continue {};", self.spelling.loop_label(callee))));
        } else if plan.loops.has_state(callee) {
            self.go_to_state(callee, values, lines);
        } else {
            let mut body = Vec::new();
            let mutable = if self.expand(callee, &mut body) { "mut " } else { "" };
            for (&param, value) in params.iter().zip(values) {
                let name = self.var(param);
                lines.push(docs.let_(docs.text(format!("{mutable}{name}: {}", self.param_type(param, false))), value));
            }
            lines.extend(body);
        }
    }

    fn success(&self, value: Doc<'a>) -> Doc<'a> {
        self.unfailing(if self.is_apart() { self.docs.call("Onward::Break", [value]) } else { value })
    }

    pub(super) fn unfailing(&self, value: Doc<'a>) -> Doc<'a> {
        if self.is_fallible() { self.docs.call("Ok", [value]) } else { value }
    }

    fn returning(&self, value: Doc<'a>, path: &Path) -> Doc<'a> {
        if path.value == Destination::Caller { value } else { value.enclose("return ", ";") }
    }

    fn break_to(&mut self, label: Label) -> Doc<'a> {
        self.broken_to.insert(label);
        self.docs.text(format!("break {}", self.spelling.label(label)))
    }
}
