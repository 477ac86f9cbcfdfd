//! Patterns.

use dyncps_core::{Fixity, Label, NodeId, Pat, PatKind};
use dyncps_stack::recursive;

use crate::document::{Doc, Gap};
use crate::expression::Level;
use crate::printer::Printer;
use crate::scopes::Id;

impl<'a> Printer<'a> {
    #[recursive]
    pub fn pat(&mut self, pat: &Pat, level: Level) -> Doc<'a> {
        let doc = self.unlinked_pat(pat, level);
        self.linked(pat.span, doc)
    }

    fn unlinked_pat(&mut self, pat: &Pat, level: Level) -> Doc<'a> {
        match &pat.kind {
            PatKind::Wildcard => self.text("_"),
            PatKind::Var(var) => self.atom(self.path(Id::Var(*var), NodeId::NEW)),
            PatKind::Literal(value) => self.text(crate::literal(value)),
            PatKind::Con(con, None) => self.atom(self.path(Id::Con(*con), pat.id)),
            PatKind::Con(con, Some(argument)) => {
                self.settle_argument(*con, argument);
                let name = self.path(Id::Con(*con), pat.id);
                match (self.infix(&name), pair(argument)) {
                    (Some(fixity), Some([left, right])) => {
                        let (own, tighter) = (Level::of(fixity), Level::of(fixity).tighter());
                        let chains =
                            matches!((fixity, &right.kind), (Fixity::Right(_), PatKind::Con(next, _)) if next == con);
                        self.parenthesized(level > own, |printer| {
                            let left = printer.pat(left, tighter)
                                + if printer.is_unbroken { Gap::Space } else { Gap::Softline };
                            left + &*name + " " + printer.pat(right, if chains { own } else { tighter })
                        })
                    }
                    _ => self.parenthesized(level > Level::APPLICATION, |printer| {
                        printer.prefix(name) + " " + printer.pat(argument, Level::ATOM)
                    }),
                }
            }
            PatKind::Tuple(items) => self.bracketed(("(", ")"), items, |printer, item| printer.pat(item, Level::ANY)),
            PatKind::List(items) => self.bracketed(("[", "]"), items, |printer, item| printer.pat(item, Level::ANY)),
            PatKind::Record { fields, flexible } => {
                let rest = flexible.then_some(None);
                self.bracketed(("{", "}"), fields.iter().map(Some).chain(rest), |printer, field| match field {
                    Some((label, pat)) => printer.field(label, pat),
                    None => printer.text("..."),
                })
            }
            PatKind::As(var, inner) => self.parenthesized(level > Level::ANY, |printer| {
                printer.prefix(printer.path(Id::Var(*var), NodeId::NEW)) + " as " + printer.pat(inner, Level::ANY)
            }),
            PatKind::Typed(inner, ty) => self.parenthesized(level > Level::ANY, |printer| {
                printer.settle(inner, ty);
                printer.pat(inner, Level::OPERAND) + " : " + printer.ty(ty)
            }),
        }
    }

    fn field(&mut self, label: &Label, pat: &Pat) -> Doc<'a> {
        let label = label.to_string();
        match pat.kind {
            PatKind::Var(var) if self.path(Id::Var(var), NodeId::NEW) == label && self.infix(&label).is_none() => {
                self.text(label)
            }
            _ => self.text(label) + " = " + self.pat(pat, Level::ANY),
        }
    }
}

pub fn pair(pat: &Pat) -> Option<&[Pat; 2]> {
    match &pat.kind {
        PatKind::Tuple(items) => items.as_slice().try_into().ok(),
        _ => None,
    }
}
