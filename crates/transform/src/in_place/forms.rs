//! The shapes in which handlers are written. They are looked for in code that has no annotations.

use dyncps_core::{Capture, ConId, Expr, ExprKind, Function, Operator, Pat, PatKind, VarId, build};

/// `shift (fn k => body)`, `control (fn k => body)` or `withSubCont prompt (fn k => body)`.
pub struct Capturing<'a> {
    pub prompt: Option<&'a Expr>,
    pub k: Option<VarId>,
    pub body: &'a Expr,
}

/// `reset thunk`, `prompt thunk` or `pushPrompt prompt thunk`.
pub struct Delimiting<'a> {
    pub prompt: Option<&'a Expr>,
    pub thunk: &'a Expr,
}

/// `k reply`, the same under a delimiter, or `pushPrompt prompt (fn () => pushSubCont k (fn () => reply))`.
pub struct Resuming<'a> {
    pub prompt: Option<VarId>,
    pub is_delimited: bool,
    pub reply: &'a Expr,
}

pub fn variable(expr: &Expr) -> Option<VarId> {
    if let ExprKind::Var(var) = expr.kind { Some(var) } else { None }
}

/// `Some(None)` for `_`.
pub fn binder(pat: &Pat) -> Option<Option<VarId>> {
    match pat.kind {
        PatKind::Var(var) => Some(Some(var)),
        PatKind::Wildcard => Some(None),
        _ => None,
    }
}

/// An operator with its last argument, and the one before that if it has two.
fn operation(expr: &Expr) -> Option<(Operator, Option<&Expr>, &Expr)> {
    let ExprKind::App(head, last) = &expr.kind else { return None };
    match &head.kind {
        ExprKind::Operator(operator) => Some((*operator, None, last)),
        ExprKind::App(head, first) => match head.kind {
            ExprKind::Operator(operator) => Some((operator, Some(first), last)),
            _ => None,
        },
        _ => None,
    }
}

pub fn is_new_prompt(expr: &Expr) -> bool {
    matches!(operation(expr), Some((Operator::NewPrompt, None, _)))
}

pub fn capturing(expr: &Expr) -> Option<Capturing<'_>> {
    let (operator, prompt, last) = operation(expr)?;
    let ExprKind::Fn(rules) = &last.kind else { return None };
    match (operator, prompt, &rules[..]) {
        (Operator::Capture(Capture::Shift | Capture::Control, 1), None, [rule])
        | (Operator::WithSubCont, Some(_), [rule]) => {
            Some(Capturing { prompt, k: binder(&rule.pat)?, body: &rule.body })
        }
        _ => None,
    }
}

pub fn delimiting(expr: &Expr) -> Option<Delimiting<'_>> {
    match operation(expr)? {
        (Operator::Delimit(_, 1), prompt @ None, thunk) | (Operator::PushPrompt, prompt @ Some(_), thunk) => {
            Some(Delimiting { prompt, thunk })
        }
        _ => None,
    }
}

fn suspended(thunk: &Expr) -> Option<&Expr> {
    let ExprKind::Fn(rules) = &thunk.kind else { return None };
    Some(&rules[0].body).filter(|_| rules[0].pat.variables().is_empty())
}

pub fn resuming(expr: &Expr, k: VarId) -> Option<Resuming<'_>> {
    let delimiter = delimiting(expr);
    let call = delimiter.as_ref().map_or(Some(expr), |it| suspended(it.thunk))?;
    let is_delimited = delimiter.is_some();
    match (delimiter.and_then(|it| it.prompt), operation(call), &call.kind) {
        (Some(prompt), Some((Operator::PushSubCont, Some(resumed), thunk)), _) if variable(resumed) == Some(k) => {
            Some(Resuming { prompt: Some(variable(prompt)?), is_delimited, reply: suspended(thunk)? })
        }
        (None, None, ExprKind::App(head, reply)) if variable(head) == Some(k) => {
            Some(Resuming { prompt: None, is_delimited, reply })
        }
        _ => None,
    }
}

/// For `C k`, or `C (…, k, …)` whose other components are values: the constructor, and which component is `k`.
pub fn request(body: &Expr, k: VarId) -> Option<(ConId, Option<usize>)> {
    let ExprKind::App(head, payload) = &body.kind else { return None };
    let ExprKind::Con(con) = head.kind else { return None };
    let position = match &payload.kind {
        ExprKind::Var(var) if *var == k => None,
        ExprKind::Tuple(items) => Some(items.iter().position(|item| variable(item) == Some(k))?),
        _ => return None,
    };
    body.is_value().then_some((con, position))
}

/// Where among its curried parameters a driver takes the answer of a delimiter.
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

/// The pattern for a request's `k`, and the one for its other components.
pub fn open_request(payload: &Pat, position: Option<usize>) -> Option<(Option<VarId>, Pat)> {
    match (&payload.kind, position) {
        (PatKind::Tuple(items), Some(position)) => {
            let mut items = items.clone();
            Some((binder(&items.remove(position))?, build::tuple_pat(items)))
        }
        (PatKind::Var(k), None) => Some((Some(*k), build::wildcard())),
        (PatKind::Wildcard, _) => Some((None, build::wildcard())),
        _ => None,
    }
}
