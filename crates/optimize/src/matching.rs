//! Pattern matching at compile time.

use dyncps_core::{ConId, Expr, ExprKind, Literal, Pat, PatKind, VarId, builtin};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

/// For some variables, an expression made of constructors, tuples and atoms that has the same value.
pub type Facts = FxHashMap<VarId, Expr>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    No,
    Maybe,
    Yes,
}

/// Whether an expression costs nothing to repeat.
pub fn is_atom(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Literal(literal) => !matches!(literal, Literal::String(_)),
        ExprKind::Var(_) | ExprKind::Con(_) | ExprKind::Prim(_) => true,
        ExprKind::Tuple(items) | ExprKind::List(items) => items.is_empty(),
        _ => false,
    }
}

/// Whether an expression is an atom, or constructors and tuples around atoms.
#[recursive]
pub fn is_data(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Tuple(items) => items.iter().all(is_atom),
        ExprKind::App(..) => constructor(expr).and_then(|(_, argument)| argument).is_some_and(is_data),
        _ => is_atom(expr),
    }
}

#[recursive]
pub fn is_irrefutable(pat: &Pat) -> bool {
    match &pat.kind {
        PatKind::Wildcard | PatKind::Var(_) => true,
        PatKind::Tuple(items) => items.iter().all(is_irrefutable),
        PatKind::Record { fields, .. } => fields.iter().all(|(_, field)| is_irrefutable(field)),
        PatKind::As(_, inner) | PatKind::Typed(inner, _) => is_irrefutable(inner),
        PatKind::Literal(_) | PatKind::Con(..) | PatKind::List(_) => false,
    }
}

pub fn constructor(expr: &Expr) -> Option<(ConId, Option<&Expr>)> {
    match &expr.kind {
        ExprKind::Con(con) => Some((*con, None)),
        ExprKind::List(items) if items.is_empty() => Some((builtin::NIL, None)),
        ExprKind::App(head, argument) => match head.kind {
            ExprKind::Con(con) if con != builtin::REF => Some((con, Some(argument))),
            _ => None,
        },
        _ => None,
    }
}

fn known<'a>(expr: &'a Expr, facts: &'a Facts) -> &'a Expr {
    if let ExprKind::Var(var) = &expr.kind { facts.get(var).unwrap_or(expr) } else { expr }
}

/// Whether the value of `expr` matches `pat`.
#[recursive]
pub fn verdict(pat: &Pat, expr: &Expr, facts: &Facts) -> Verdict {
    let expr = known(expr, facts);
    let decided = |matches| if matches { Verdict::Yes } else { Verdict::No };
    match (&pat.kind, &expr.kind, constructor(expr)) {
        (PatKind::Tuple(pats), ExprKind::Tuple(items), _) if pats.len() == items.len() => {
            pats.iter().zip(items).map(|(pat, item)| verdict(pat, item, facts)).min().unwrap_or(Verdict::Yes)
        }
        (PatKind::Literal(expected), ExprKind::Literal(actual), _) => decided(expected == actual),
        (PatKind::Con(expected, Some(inner)), _, Some((actual, Some(argument)))) if *expected == actual => {
            verdict(inner, argument, facts)
        }
        (PatKind::Con(expected, _), _, Some((actual, _))) => decided(*expected == actual),
        (PatKind::List(pats), _, Some((actual, _))) if pats.is_empty() || actual == builtin::NIL => {
            decided(pats.is_empty() && actual == builtin::NIL)
        }
        _ if is_irrefutable(pat) => Verdict::Yes,
        _ => Verdict::Maybe,
    }
}

/// Breaks a match whose verdict is `Yes` into irrefutable ones, in the order of evaluation.
pub fn split(pat: Pat, expr: Expr, facts: &Facts, parts: &mut Vec<(Pat, Expr)>) {
    let takes_apart = matches!(pat.kind, PatKind::Tuple(_) | PatKind::Con(..) | PatKind::List(_));
    let fact = if let ExprKind::Var(var) = &expr.kind { facts.get(var).filter(|_| takes_apart) } else { None };
    let expr = fact.cloned().unwrap_or(expr);
    let spans = (pat.span, expr.span);
    dyncps_stack::deeper(|| match (pat.into_kind(), expr.into_kind()) {
        (PatKind::Tuple(pats), ExprKind::Tuple(items)) if pats.len() == items.len() => {
            pats.into_iter().zip(items).for_each(|(pat, item)| split(pat, item, facts, parts));
        }
        (PatKind::Con(_, Some(inner)), ExprKind::App(_, argument)) => split(*inner, *argument, facts, parts),
        (PatKind::Con(..) | PatKind::List(_) | PatKind::Literal(_), _) => {}
        (pat_kind, kind) => parts.push((pat_kind.at(spans.0), kind.at(spans.1))),
    })
}
