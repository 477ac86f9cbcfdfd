//! Writes back what only answer types could decide: overloaded operators and flexible records.

use super::{Typing, View};
use crate::visit::VisitMut;
use crate::{Expr, ExprKind, Pat, PatKind, Prim, Program, Scalar, build};

impl Typing {
    /// Fills in the open overloads and record shapes of the program that was inferred. Returns whether every node is
    /// still where it was, so that these types remain those of the program.
    pub fn resolve(&self, program: &mut Program) -> bool {
        let mut resolver = Resolver { typing: self, has_moved: false };
        if self.tables.was_undecided {
            program.walk_mut(&mut resolver);
        }
        !resolver.has_moved
    }
}

struct Resolver<'a> {
    typing: &'a Typing,
    has_moved: bool,
}

impl VisitMut for Resolver<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        if !matches!(expr.kind, ExprKind::Prim(Prim::Overloaded(_, None)) | ExprKind::Select(_, None)) {
            return expr.walk_mut(self);
        }
        let typing = self.typing;
        let View::Arrow(argument, _) = typing.view(typing.expr(expr)) else { return };
        match (&mut expr.kind, typing.view(argument)) {
            (ExprKind::Select(_, all), View::Record(labels, _)) => *all = Some(labels.into()),
            (ExprKind::Prim(Prim::Overloaded(_, scalar)), argument) => {
                let operand = if let View::Record(_, [first, _]) = argument { typing.view(*first) } else { argument };
                if let View::Con(tycon, _) = operand {
                    *scalar = Scalar::of(tycon);
                }
            }
            _ => {}
        }
    }

    fn pat(&mut self, pat: &mut Pat) {
        // Parts first: types are keyed by address, and adding a field moves the others.
        pat.walk_mut(self);
        if !matches!(pat.kind, PatKind::Record { flexible: true, .. }) {
            return;
        }
        let ty = self.typing.pat(pat);
        if let PatKind::Record { fields, flexible } = &mut pat.kind
            && let View::Record(labels, _) = self.typing.view(ty)
        {
            for label in labels {
                if fields.iter().all(|(written, _)| written != label) {
                    fields.push((label.clone(), build::wildcard()));
                }
            }
            (*flexible, self.has_moved) = (false, true);
        }
    }
}
