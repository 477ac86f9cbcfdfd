//! The shapes in which handlers are written. They are looked for in code that has no annotations.

use dyncps_core::{Capture, ConId, Expr, ExprKind, Operator, Pat, PatKind, VarId, build};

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

/// `k reply` or `pushSubCont k (fn () => reply)`, perhaps under a delimiter.
pub struct Resuming<'a> {
    pub prompt: Option<VarId>,
    pub is_delimited: bool,
    pub reply: &'a Expr,
    /// Whether the reply is computed in the resumed context.
    pub is_inside: bool,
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
    let prompt = delimiter.and_then(|it| it.prompt).map_or(Some(None), |prompt| variable(prompt).map(Some))?;
    let (resumed, reply, is_inside) = match (operation(call), &call.kind) {
        (Some((Operator::PushSubCont, Some(resumed), thunk)), _) => (resumed, suspended(thunk)?, true),
        (None, ExprKind::App(head, reply)) => (&**head, &**reply, false),
        _ => return None,
    };
    (variable(resumed) == Some(k)).then_some(Resuming { prompt, is_delimited, reply, is_inside })
}

/// How a constructor holds a continuation.
#[derive(Clone, Copy, PartialEq)]
pub struct Request {
    /// In its payload, unless it is the whole.
    pub position: Option<usize>,
    /// Whether it is wrapped in a function that puts the delimiter back.
    pub is_delimited: bool,
}

impl Request {
    /// For a capture whose body is `C k`, or `C (…, k, …)` with values beside `k`, which may be `fn v => ` a resumption.
    pub fn of(capture: &Capturing) -> Option<(ConId, Request)> {
        let (ExprKind::App(head, payload), k) = (&capture.body.kind, capture.k?) else { return None };
        let ExprKind::Con(con) = head.kind else { return None };
        let holds = |part: &Expr| match &part.kind {
            ExprKind::Fn(rules) => {
                let resumption = resuming(&rules[0].body, k)?;
                let passes_on = match (&rules[0].pat.kind, &resumption.reply.kind) {
                    (PatKind::Var(given), ExprKind::Var(passed)) => given == passed,
                    (_, ExprKind::Tuple(passed)) => {
                        passed.is_empty() && matches!(&rules[0].pat.kind, PatKind::Tuple(it) if it.is_empty())
                    }
                    _ => false,
                };
                let is_same = !resumption.is_delimited || resumption.prompt == capture.prompt.and_then(variable);
                (passes_on && is_same).then_some(resumption.is_delimited)
            }
            _ => (variable(part) == Some(k)).then_some(false),
        };
        let (position, is_delimited) = match &payload.kind {
            ExprKind::Tuple(items) => items.iter().enumerate().find_map(|(at, item)| Some((Some(at), holds(item)?)))?,
            _ => (None, holds(payload)?),
        };
        capture.body.is_value().then_some((con, Request { position, is_delimited }))
    }

    /// The variable that a pattern for the payload has for the continuation, and the pattern for the other components.
    pub fn open(self, payload: &Pat) -> Option<(Option<VarId>, Pat)> {
        match (&payload.kind, self.position) {
            (PatKind::Tuple(items), Some(position)) => {
                let mut items = items.clone();
                Some((binder(&items.remove(position))?, build::tuple_pat(items)))
            }
            (PatKind::Var(k), None) => Some((Some(*k), build::wildcard())),
            (PatKind::Wildcard, _) => Some((None, build::wildcard())),
            _ => None,
        }
    }
}
