//! Writes back what only answer types could decide: overloaded operators, flexible records and implicit delimiters.

use super::{Typing, View};
use crate::visit::{VisitMut, each_top_level_binding};
use crate::{Dec, Expr, ExprKind, Pat, PatKind, Prim, Program, Scalar, build, builtin};

impl Typing {
    pub(super) fn resolve(&mut self, program: &mut Program) {
        self.resolve_delimiters(&mut program.decs);
        if self.tables.was_undecided {
            program.walk_mut(&mut Resolver { typing: self });
        }
        for (ty, variables) in &self.tables.settled_later {
            if !matches!(self.view(*ty), View::Var(_) | View::Con(builtin::INT, _)) {
                program.symbols.narrowed.extend(variables);
            }
        }
    }

    pub(super) fn resolve_delimiters(&self, decs: &mut [Dec]) {
        each_top_level_binding(decs, &mut |_, binding| {
            binding.is_delimited &= self.top_level(binding).is_none_or(|top| top.delimits);
        });
    }
}

struct Resolver<'a> {
    typing: &'a mut Typing,
}

impl VisitMut for Resolver<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        if !matches!(expr.kind, ExprKind::Prim(Prim::Overloaded(_, None)) | ExprKind::Select(_, None)) {
            return expr.walk_mut(self);
        }
        let typing = &*self.typing;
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
        pat.walk_mut(self);
        if !matches!(pat.kind, PatKind::Record { flexible: true, .. }) {
            return;
        }
        let ty = self.typing.pat(pat);
        if let PatKind::Record { fields, flexible } = &mut pat.kind
            && let View::Record(labels, types) = self.typing.view(ty)
        {
            for (label, ty) in Vec::from_iter(labels.iter().cloned().zip(types.iter().copied())) {
                if fields.iter().all(|(written, _)| *written != label) {
                    let mut wildcard = build::wildcard();
                    wildcard.id = self.typing.tables.types.push(ty);
                    fields.push((label, wildcard));
                }
            }
            *flexible = false;
        }
    }
}
