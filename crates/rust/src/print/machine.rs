//! A large cycle of tail calls, as a loop over its functions.
//!
//! They are written one after another, each after a labelled block, so a call of a later one is a `break`. Only a call
//! of an earlier one, or from outside, sets the state. A step that is apart is a function that gives the next state: as a
//! closure it would be checked with the loop, and rustc's time for one body is quadratic.

use pretty::DocAllocator;

use super::Printer;
use super::docs::Doc;
use crate::ir::Func;

impl<'a> Printer<'a> {
    /// The state that stands for a call of `func`.
    pub(super) fn state(&self, func: Func, args: Vec<Doc<'a>>) -> Doc<'a> {
        let ty = &self.spelling.machine(self.plan.loops.leader(func)).0;
        self.docs.variant(&format!("{ty}::{}", self.spelling.state(func)), args)
    }

    fn states(&self) -> Vec<Func> {
        self.plan.loops.group(self.func).into_iter().filter(|&func| self.plan.loops.is_state(func)).collect()
    }

    /// The parameter of the type of states, if it has one.
    fn lifetime(&self) -> &'static str {
        let mut params = self.states().into_iter().flat_map(|func| &self.program[func].params);
        if params.any(|&param| self.plan.borrowing.is_lent(param)) { "<'a>" } else { "" }
    }

    pub(super) fn state_type(&self) -> Doc<'a> {
        let (docs, states) = (self.docs, self.states());
        let variant = |&func: &Func| {
            let types = self.program[func].params.iter().map(|&param| docs.text(self.param_type(param, true)));
            docs.variant(self.spelling.state(func), types.collect()).append(",")
        };
        let head = format!("{}enum {}{}", self.plan.visibility(), self.spelling.machine(self.func).0, self.lifetime());
        docs.braces(docs.text(head), states.iter().map(variant).collect())
    }

    pub(super) fn state_machine(&mut self) -> Doc<'a> {
        let (docs, loops) = (self.docs, &self.plan.loops);
        let cycle = self.steps_in_order();
        // Built afresh, since a parameter that is passed by address stays in memory.
        let entries = self.states().into_iter().filter(|&func| loops.is_entry(func));
        let arms = entries.map(|func| self.passing_on(func, |fields| self.state(func, fields)));
        let first = docs.braces(docs.text("match entry"), arms.chain([docs.text("_ => tested(),")]).collect());
        let (ty, name) = self.spelling.machine(self.func);
        let head = docs.text(format!("{}fn {name}(entry: {ty}){}", self.plan.visibility(), self.result_type()));
        docs.braces(head, vec![docs.let_(docs.text("mut state"), first), cycle])
    }

    pub(super) fn steps_apart(&mut self) -> Vec<Doc<'a>> {
        let (docs, loops, lifetime) = (self.docs, &self.plan.loops, self.lifetime());
        let value = self.spelling.tuple_type(&self.program[self.func].results);
        let onward = format!("Onward<{value}, {}{lifetime}>", self.spelling.machine(self.func).0);
        let result = if self.is_fallible() { format!(" -> Result<{onward}, Raised>") } else { format!(" -> {onward}") };
        let apart = self.states().into_iter().filter(|&func| loops.is_apart(func));
        let function = |func: Func| {
            let (patterns, body) = self.step(func);
            let types = self.program[func].params.iter().map(|&param| self.param_type(param, true));
            let params = patterns.into_iter().zip(types).map(|(pattern, ty)| pattern.append(": ").append(ty));
            let head = docs.call(&format!("fn {}{lifetime}", self.spelling.step(func)), params);
            docs.text("#[inline(never)]")
                .append(docs.0.hardline())
                .append(docs.braces(head.append(result.clone()), body))
        };
        apart.map(function).collect()
    }

    /// The arm for a state that only hands on its fields.
    fn passing_on(&self, func: Func, to: impl FnOnce(Vec<Doc<'a>>) -> Doc<'a>) -> Doc<'a> {
        let positions = 0..self.program[func].params.len();
        let fields: Vec<_> = positions.map(|position| self.docs.text(format!("v{position}"))).collect();
        self.state(func, fields.clone()).append(" => ").append(to(fields)).append(",")
    }

    /// The patterns for a function's parameters, and its body.
    fn step(&mut self, func: Func) -> (Vec<Doc<'a>>, Vec<Doc<'a>>) {
        self.spelling.start_function();
        let (docs, mut lines) = (self.docs, Vec::new());
        let mutable = if self.expand(func, &mut lines) { "mut " } else { "" };
        let params = self.program[func].params.iter();
        (params.map(|&param| docs.text(format!("{mutable}{}", self.var(param)))).collect(), lines)
    }

    fn steps_in_order(&mut self) -> Doc<'a> {
        let docs = self.docs;
        let mut lines = self.dispatch();
        for func in self.plan.loops.in_order(self.func) {
            let (params, body) = self.step(func);
            let types: Vec<_> = self.program[func].params.iter().map(|&param| self.param_type(param, false)).collect();
            let types = docs.tuple(types.into_iter().map(|ty| docs.text(ty)));
            // These blocks nest as many times as the cycle has functions, so they are not indented.
            let block = docs.indented_braces(0, docs.text(format!("'{}_start:", self.spelling.func(func))), lines);
            lines = [docs.let_(docs.tuple(params).append(": ").append(types), block)].into_iter().chain(body).collect();
        }
        docs.braces(docs.text("'step: loop"), lines)
    }

    fn skip_to(&self, func: Func, args: Vec<Doc<'a>>) -> Doc<'a> {
        self.docs.text(format!("break '{}_start ", self.spelling.func(func))).append(self.docs.tuple(args))
    }

    /// Goes to the step for the state. One that is apart is run here, and gives the next state.
    fn dispatch(&self) -> Vec<Doc<'a>> {
        let (docs, loops, states) = (self.docs, &self.plan.loops, self.states());
        let go = |func, fields| {
            if loops.is_apart(func) { docs.call(self.spelling.step(func), fields) } else { self.skip_to(func, fields) }
        };
        let arms = states.iter().map(|&func| self.passing_on(func, |fields| go(func, fields)));
        let choice = docs.braces(docs.text("match state"), arms.collect());
        if !states.iter().any(|&func| loops.is_apart(func)) {
            return vec![choice];
        }
        let ways = [
            "Onward::Continue(next) => state = next,".into(),
            format!("Onward::Break(value) => return {},", if self.is_fallible() { "Ok(value)" } else { "value" }),
        ];
        let head = docs.text(if self.is_fallible() { "match step?" } else { "match step" });
        let onward = docs.braces(head, ways.map(|way| docs.text(way)).into());
        vec![docs.let_(docs.text("step"), choice), onward, docs.text("continue 'step;")]
    }

    /// Whether the present point is in a step that is a function of its own.
    pub(super) fn is_apart(&self) -> bool {
        self.plan.loops.is_apart(self.enclosing[0].0)
    }

    /// Leaves the present function of the cycle for this one.
    pub(super) fn go_to_state(&self, func: Func, args: Vec<Doc<'a>>, lines: &mut Vec<Doc<'a>>) {
        let (docs, loops) = (self.docs, &self.plan.loops);
        if self.is_apart() {
            lines.push(self.unfailing(docs.call("Onward::Continue", [self.state(func, args)])).enclose("return ", ";"));
        } else if loops.comes_before(self.enclosing[0].0, func) {
            lines.push(self.skip_to(func, args).append(";"));
        } else {
            lines.extend([self.state(func, args).enclose("state = ", ";"), docs.text("continue 'step;")]);
        }
    }
}
