//! The place among a driver's arguments for the answer of a delimiter: its *step*. The others are its state.

use dyncps_core::{Expr, ExprKind, Function, Pat, PatKind, build};

use super::forms::{binder, variable};

#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub arity: usize,
    pub parameter: usize,
    /// If that parameter is a tuple, which component, and of how many.
    pub component: Option<(usize, usize)>,
}

/// A driver's arguments or patterns, in order.
pub struct Around<T> {
    pub before: Vec<T>,
    pub step: T,
    pub after: Vec<T>,
}

impl Slot {
    /// The places of a call with these arguments, with what stands in each.
    pub fn all<'a>(arguments: &[&'a Expr]) -> Vec<(Slot, &'a Expr)> {
        let mut slots = Vec::new();
        for (parameter, &argument) in arguments.iter().enumerate() {
            let slot = |component| Slot { arity: arguments.len(), parameter, component };
            match &argument.kind {
                ExprKind::Tuple(items) => {
                    slots.extend(items.iter().enumerate().map(|(at, item)| (slot(Some((at, items.len()))), item)));
                }
                _ => slots.push((slot(None), argument)),
            }
        }
        slots
    }

    /// How many parts come before the step, and how many after it.
    pub fn counts(self) -> (usize, usize) {
        let (at, width) = self.component.unwrap_or((0, 1));
        (self.parameter + at, self.arity - self.parameter + width - at - 2)
    }

    fn split<T>(self, mut parts: Vec<T>, components: impl FnOnce(T) -> Option<Vec<T>>) -> Option<Around<T>> {
        (parts.len() == self.arity).then_some(())?;
        if self.component.is_some() {
            let components = components(parts.remove(self.parameter))?;
            parts.splice(self.parameter..self.parameter, components);
        }
        let after = parts.split_off(self.counts().0 + 1);
        Some(Around { step: parts.pop()?, before: parts, after })
    }

    pub fn join<T>(self, parts: Around<T>, tuple: impl FnOnce(Vec<T>) -> T) -> Vec<T> {
        let mut all: Vec<T> = parts.before.into_iter().chain([parts.step]).chain(parts.after).collect();
        if let Some((_, width)) = self.component {
            let components = all.drain(self.parameter..self.parameter + width).collect();
            all.insert(self.parameter, tuple(components));
        }
        all
    }

    pub fn arguments(self, call: &Expr) -> Option<Around<&Expr>> {
        self.split(call.spine().1, |it| {
            if let ExprKind::Tuple(items) = &it.kind { Some(items.iter().collect()) } else { None }
        })
    }

    pub fn take_arguments(self, mut call: Expr) -> Option<Around<Expr>> {
        let mut arguments = Vec::new();
        while let ExprKind::App(head, argument) = call.into_kind() {
            arguments.insert(0, *argument);
            call = *head;
        }
        self.split(arguments, |it| if let ExprKind::Tuple(items) = it.into_kind() { Some(items) } else { None })
    }

    fn patterns(self, params: &[Pat]) -> Option<Around<Pat>> {
        self.split(params.to_vec(), |it| match it.into_kind() {
            PatKind::Tuple(items) => Some(items),
            PatKind::Wildcard => Some(vec![build::wildcard(); self.component?.1]),
            _ => None,
        })
    }

    /// The clauses of a driver or, if it has one that only looks at the step, the rules of that `case`.
    pub fn rows<'a>(self, driver: &'a Function, uses: &[u32]) -> Option<Vec<(Around<Pat>, &'a Expr)>> {
        if let [clause] = &driver.clauses[..]
            && let ExprKind::Case(subject, rules) = &clause.body.kind
            && let Some(Some(step)) = binder(&self.patterns(&clause.params)?.step)
            && variable(subject) == Some(step)
            && uses[step.index()] == 1
        {
            let row = |step: &Pat| Some(Around { step: step.clone(), ..self.patterns(&clause.params)? });
            return rules.iter().map(|rule| Some((row(&rule.pat)?, &rule.body))).collect();
        }
        driver.clauses.iter().map(|clause| Some((self.patterns(&clause.params)?, &clause.body))).collect()
    }
}
