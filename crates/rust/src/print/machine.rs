//! A large cycle of tail calls, as a loop over its states.

use super::Printer;
use super::docs::Doc;
use crate::ir::Func;

impl<'a> Printer<'a> {
    /// The state that stands for a call of `func`.
    pub(super) fn state(&self, func: Func, args: Vec<Doc<'a>>) -> Doc<'a> {
        let ty = &self.spelling.machine(self.plan.loops.leader(func)).0;
        self.docs.variant(&format!("{ty}::{}", self.spelling.state(func)), args)
    }

    pub(super) fn state_type(&self) -> Doc<'a> {
        let (docs, group) = (self.docs, self.plan.loops.group(self.func));
        let lends =
            group.iter().flat_map(|&func| &self.program[func].params).any(|param| self.plan.lent.contains(param));
        let variant = |&func: &Func| {
            let types = self.program[func].params.iter().map(|&param| docs.text(self.param_type(param, true)));
            docs.variant(self.spelling.state(func), types.collect()).append(",")
        };
        let head = format!("enum {}{}", self.spelling.machine(self.func).0, if lends { "<'a>" } else { "" });
        docs.braces(docs.text(head), group.iter().map(variant).collect())
    }

    pub(super) fn state_machine(&mut self) -> Doc<'a> {
        let (docs, is_apart) = (self.docs, self.plan.loops.has_states_apart(self.func));
        let mut arms = Vec::new();
        for func in self.plan.loops.group(self.func) {
            self.spelling.start_function();
            let mut lines = Vec::new();
            let mutable = if self.expand(func, &mut lines) { "mut " } else { "" };
            let params =
                self.program[func].params.iter().map(|&param| docs.text(format!("{mutable}{}", self.var(param))));
            let params = params.collect();
            let head = self.state(func, params);
            arms.push(match is_apart {
                true => docs.braces(head.append(" => step_apart(move ||"), lines).append("),"),
                false => docs.braces(head.append(" =>"), lines),
            });
        }
        let (ty, name) = self.spelling.machine(self.func);
        let cycle = if is_apart {
            let step = docs.braces(docs.text("match state"), arms);
            let ways = [
                "Onward::Continue(next) => state = next,".into(),
                format!("Onward::Break(value) => return {},", if self.is_fallible() { "Ok(value)" } else { "value" }),
            ];
            let head = docs.text(if self.is_fallible() { "match step?" } else { "match step" });
            let ty = if self.is_fallible() { "Result<Onward<_, _>, Raised>" } else { "Onward<_, _>" };
            let step = docs.let_(docs.text(format!("step: {ty}")), step);
            docs.braces(docs.text("loop"), vec![step, docs.braces(head, ways.map(|way| docs.text(way)).into())])
        } else {
            docs.braces(docs.text("'step: loop"), vec![docs.braces(docs.text("match state"), arms)])
        };
        let head = docs.text(format!("fn {name}(entry: {ty}){}", self.result_type()));
        docs.braces(head, vec![self.first_state(), cycle])
    }

    /// Builds the state afresh, since a parameter that is passed by address stays in memory.
    fn first_state(&self) -> Doc<'a> {
        let (docs, loops) = (self.docs, &self.plan.loops);
        let arm = |func: Func| {
            let fields = (0..self.program[func].params.len()).map(|position| docs.text(format!("v{position}")));
            let state = self.state(func, fields.collect());
            state.clone().append(" => ").append(state).append(",")
        };
        let entries = loops.group(self.func).into_iter().filter(|&func| loops.is_entry(func));
        let arms = entries.map(arm).chain([docs.text("_ => tested(),")]).collect();
        docs.let_(docs.text("mut state"), docs.braces(docs.text("match entry"), arms))
    }

    /// Leaves the present state for this one.
    pub(super) fn go_to_state(&self, state: Doc<'a>, lines: &mut Vec<Doc<'a>>) {
        let docs = self.docs;
        if self.plan.loops.has_states_apart(self.func) {
            lines.push(self.unfailing(docs.call("Onward::Continue", [state])).enclose("return ", ";"));
        } else {
            lines.extend([state.enclose("state = ", ";"), docs.text("continue 'step;")]);
        }
    }
}
