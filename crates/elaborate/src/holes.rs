//! Overloaded operators, literals and flexible records, whose types are known only after their Core has been built.
//!
//! Until the end, the span of such a node holds the index of its hole.

use dyncps_core::visit::VisitMut;
use dyncps_core::{Dec, Expr, ExprKind, Pat, PatKind, Prim, Span, build};
use dyncps_diagnostic::{Code, Diagnostic, FileId};
use dyncps_syntax::ast;
use rustc_hash::FxHashSet;

use crate::elaborator::Elaborator;
use crate::env::Referent;
use crate::types::{Operand, Printer, Ty};

const HOLES: FileId = FileId(FileId::HIDDEN.0 - 1);

#[derive(Clone)]
pub struct Hole {
    pub kind: HoleKind,
    /// The type of the operand, the record or the literal.
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone)]
pub enum HoleKind {
    Operator,
    Record,
    Literal(ast::Literal),
}

impl Elaborator {
    /// The span for the node that has the hole.
    pub fn hole(&mut self, kind: HoleKind, ty: Ty, span: Span) -> Span {
        let index = self.holes.len();
        self.holes.push(Hole { kind, ty, span });
        if self.is_typed() {
            self.context.open_holes.push(index);
        }
        Span { file: HOLES, start: index as u32, end: 0 }
    }

    /// Does what SML does at a top-level semicolon, unless answer types may still have a say.
    pub fn settle(&mut self) {
        let holes = std::mem::take(&mut self.context.open_holes);
        let values = std::mem::take(&mut self.context.open_values);
        if self.uses_operators && self.context.basis.is_none() {
            return;
        }
        for index in holes {
            let Hole { ref kind, ty, span } = self.holes[index];
            if !matches!(kind, HoleKind::Record) {
                self.types.close(ty);
            } else if self.faults == 0 && self.types.labels(ty).is_none() {
                let known = Printer::default().show(&mut self.types, ty);
                self.error(
                    Diagnostic::error(Code::FlexibleRecord, "cannot tell which fields this record has")
                        .label(span, format!("all that is known is `{known}`"))
                        .note("write its type in an annotation, or match all its fields with a pattern"),
                );
            }
        }
        for (ty, next_name, span) in values {
            self.types.close(ty);
            if let Some(name) = self.types.declared_since(ty, next_name).filter(|_| self.faults == 0) {
                let message = format!("the type `{name}` is used before it is declared");
                let label = format!("later uses give this a type that holds `{name}`");
                self.error(Diagnostic::error(Code::TypeMismatch, message).label(span, label));
            }
        }
    }

    pub fn fill_holes(&mut self, decs: &mut [Dec]) {
        decs.iter_mut().for_each(|dec| Filler(self).dec(dec));
    }
}

struct Filler<'a>(&'a mut Elaborator);

impl Filler<'_> {
    /// Gives a node its span back.
    fn take(&self, span: &mut Span) -> Option<Hole> {
        let hole = (span.file == HOLES).then(|| self.0.holes[span.start as usize].clone())?;
        *span = hole.span;
        Some(hole)
    }
}

impl VisitMut for Filler<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        let Some(hole) = self.take(&mut expr.span) else { return expr.walk_mut(self) };
        match &mut expr.kind {
            ExprKind::Select(_, labels) => *labels = self.0.types.labels(hole.ty),
            ExprKind::Prim(Prim::Overloaded(operator, scalar)) => match self.0.types.operand(hole.ty) {
                Some(Operand::Library(number)) => {
                    if let Some(Referent::Var(var)) = self.0.basis_value(number.structure, operator.name()) {
                        expr.kind = ExprKind::Var(var);
                    }
                }
                operand => *scalar = operand.map(Operand::scalar),
            },
            _ => expr.kind = self.0.library_literal(&hole).unwrap_or(expr.kind.clone()),
        }
    }

    fn pat(&mut self, pat: &mut Pat) {
        let Some(hole) = self.take(&mut pat.span) else { return pat.walk_mut(self) };
        let PatKind::Record { fields, flexible } = &mut pat.kind else {
            pat.kind = self.0.library_literal(&hole).unwrap_or(pat.kind.clone());
            return;
        };
        if let Some(labels) = self.0.types.labels(hole.ty) {
            let written: FxHashSet<_> = fields.iter().map(|field| field.0.clone()).collect();
            let others = labels.iter().filter(|label| !written.contains(label));
            fields.extend(others.map(|label| (label.clone(), build::wildcard())));
            *flexible = false;
        }
        pat.walk_mut(self);
    }
}
