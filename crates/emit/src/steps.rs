//! Calls that are given a `fn`. Its head stays on the line of the call, and steps that run in turn stand one under
//! another, in every style:
//!
//! ```sml
//! f (x, fn (v, k2) =>          f x (fn v =>          f x >>= (fn v =>
//! g (v, fn (w, k2) =>          g v (fn w =>          g v >>= (fn w =>
//! k1 (v + w, k2), k2), k2)     k1 (v + w)))          unit (v + w)))
//! ```

use dyncps_core::{Expr, ExprKind, Pat, Rule};
use dyncps_stack::recursive;

use crate::document::{Doc, Gap};
use crate::expression::{Level, has_several_functions};
use crate::printer::Printer;

/// `function (before…, wrapper (fn rule), after…) later…`, or `function (fn rule)` with an infix between them.
pub struct Continued<'e> {
    function: &'e Expr,
    infix: Option<&'e Expr>,
    before: &'e [Expr],
    wrapper: Option<&'e Expr>,
    rule: &'e Rule,
    after: &'e [Expr],
    /// The last comes first.
    later: Vec<&'e Expr>,
    /// Whether the `fn` is a continuation that a translation has made.
    is_step: bool,
}

/// A continuation is followed by at most so many curried arguments.
const MOST_LATER: usize = 6;

/// The rule of a `fn` that a translation has made, and the constructor around it.
fn generated(expr: &Expr) -> Option<(Option<&Expr>, &Rule)> {
    let (wrapper, function) = match &expr.kind {
        ExprKind::App(head, inner) if matches!(head.kind, ExprKind::Con(_)) && !expr.span.is_visible() => {
            (Some(&**head), &**inner)
        }
        _ => (None, expr),
    };
    match &function.kind {
        ExprKind::Fn(rules) if rules.len() == 1 && !function.span.is_visible() => Some((wrapper, &rules[0])),
        _ => None,
    }
}

impl<'a> Printer<'a> {
    #[inline(never)]
    pub fn as_continued<'e>(&self, expr: &'e Expr) -> Option<Continued<'e>> {
        let (mut call, mut later) = (expr, Vec::new());
        while let (ExprKind::App(function, argument), ..=MOST_LATER) = (&call.kind, later.len()) {
            match self.given_function(call, function, argument) {
                Some(found) if later.is_empty() || found.is_step && found.infix.is_none() => {
                    return Some(Continued { later, ..found });
                }
                _ if self.fixity(call).is_some() || !matches!(argument.kind, ExprKind::Var(_) | ExprKind::Con(_)) => {
                    break;
                }
                _ => later.push(&**argument),
            }
            call = function;
        }
        None
    }

    fn given_function<'e>(&self, call: &'e Expr, function: &'e Expr, argument: &'e Expr) -> Option<Continued<'e>> {
        let items = match &argument.kind {
            _ if matches!(function.kind, ExprKind::Select(..)) || has_several_functions(argument) => return None,
            ExprKind::Tuple(items) => items,
            _ => std::slice::from_ref(argument),
        };
        let plain = |function, rule| Continued {
            function,
            infix: None,
            before: &[],
            wrapper: None,
            rule,
            after: &[],
            later: Vec::new(),
            is_step: true,
        };
        if self.fixity(call).is_some() {
            let (None, rule) = generated(&items[1]).filter(|_| !function.span.is_visible())? else { return None };
            let is_bind = matches!(function.kind, ExprKind::Var(var) if self.symbols[var].generated);
            return is_bind.then(|| Continued { infix: Some(function), ..plain(&items[0], rule) });
        }
        let position = items.iter().rposition(|it| matches!(it.kind, ExprKind::Fn(_)) || generated(it).is_some())?;
        let (before, after) = (&items[..position], &items[position + 1..]);
        let is_curried = items.len() == 1 && matches!(function.kind, ExprKind::App(..));
        let is_step =
            (position > 0 && !argument.span.is_visible() || is_curried) && generated(&items[position]).is_some();
        let (wrapper, rule) = match &items[position].kind {
            _ if is_step => generated(&items[position])?,
            ExprKind::Fn(rules) if rules.len() == 1 && !before.iter().any(|it| matches!(it.kind, ExprKind::Fn(_))) => {
                (None, &rules[0])
            }
            _ => return None,
        };
        Some(Continued { before, wrapper, after, is_step, ..plain(function, rule) })
    }

    /// `pat =>`, with the heads of the `fn`s by which a translation has curried it, and the body after them.
    #[inline(never)]
    pub fn header<'e>(&mut self, pat: &Pat, mut body: &'e Expr) -> (Doc<'a>, &'e Expr) {
        let outer = std::mem::replace(&mut self.is_unbroken, true);
        let mut doc = self.pat(pat, Level::ANY) + " =>";
        while let Some((None, rule)) = generated(body) {
            doc = doc + " fn " + self.pat(&rule.pat, Level::ANY) + " =>";
            body = &rule.body;
        }
        self.is_unbroken = outer;
        (doc, body)
    }

    /// The call up to the body of its `fn`, and that body.
    #[inline(never)]
    fn opening<'e>(&mut self, call: &Continued<'e>) -> (Doc<'a>, &'e Expr) {
        let mut doc = self.expr(call.function, Level::APPLICATION);
        if let Some(infix) = call.infix {
            doc = doc + " " + &*self.name(infix).unwrap_or_default();
        }
        let mut body = &call.rule.body;
        let has_function = call.before.iter().any(|item| matches!(item.kind, ExprKind::Fn(_)));
        let opening = self.nested(if has_function { 0 } else { 4 }, |printer| {
            let mut doc = printer.arena.nil();
            for item in call.before {
                doc = doc + printer.expr(item, Level::ANY) + "," + Gap::Softline;
            }
            if let Some(wrapper) = call.wrapper {
                doc = doc + printer.expr(wrapper, Level::APPLICATION) + " (";
            }
            let header;
            (header, body) = printer.header(&call.rule.pat, body);
            doc + "fn " + header
        });
        (doc + " (" + opening.group(), body)
    }

    /// `links` counts the calls before this one in its chain, and `follows_step` says whether the last was a step.
    #[recursive]
    pub fn continued(&mut self, call: &Continued<'_>, links: usize, follows_step: bool) -> Doc<'a> {
        let (doc, body) = self.opening(call);
        let next = self.as_continued(body);
        let is_call = matches!(body.kind, ExprKind::App(..)) && body.span.is_visible();
        let is_in_chain = call.is_step && (follows_step || is_call || next.as_ref().is_some_and(|next| next.is_step));
        let rest = |printer: &mut Self| match &next {
            Some(next) => printer.commented(body, |it| it.continued(next, links + 1, call.is_step)),
            None => printer.expr(body, Level::ANY),
        };
        let doc = match is_in_chain {
            true => doc + Gap::Hardline + rest(self),
            false => self.hang(doc, if call.is_step { 0 } else { 2 }, rest),
        };
        self.closing(doc, call, links)
    }

    #[inline(never)]
    fn closing(&mut self, mut doc: Doc<'a>, call: &Continued<'_>, links: usize) -> Doc<'a> {
        // The closing arguments of a long chain need somewhere to break.
        if links % 6 == 5 {
            doc += Gap::Softbreak;
        }
        doc += if call.wrapper.is_some() { ")" } else { "" };
        for item in call.after {
            doc = match item.kind {
                ExprKind::Var(_) | ExprKind::Con(_) => doc + ", " + self.expr(item, Level::ANY),
                _ => doc + "," + self.nested(2, |printer| (printer.line() + printer.expr(item, Level::ANY)).group()),
            };
        }
        call.later.iter().rev().fold(doc + ")", |doc, argument| doc + " " + self.expr(argument, Level::ATOM))
    }
}
