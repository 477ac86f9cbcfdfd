//! Overloaded operators and flexible records, whose types are known only after their Core has been built.
//!
//! Until the end, the span of such a node holds the index of its hole.

use dyncps_core::visit::VisitMut;
use dyncps_core::{Expr, ExprKind, Pat, PatKind, Prim, Program, Scalar, Span, build};
use dyncps_diagnostic::{Code, Diagnostic};

use crate::elaborator::Elaborator;
use crate::types::{Printer, Ty};

#[derive(Clone, Copy)]
pub struct Hole {
    /// The type of the operand, or of the record.
    ty: Ty,
    is_record: bool,
    span: Span,
}

impl Elaborator {
    pub fn operand_hole(&mut self, ty: Ty, span: Span) -> Span {
        self.hole(Hole { ty, is_record: false, span })
    }

    pub fn record_hole(&mut self, ty: Ty, span: Span) -> Span {
        self.hole(Hole { ty, is_record: true, span })
    }

    fn hole(&mut self, hole: Hole) -> Span {
        let index = self.holes.len();
        self.holes.push(hole);
        if self.is_typed() {
            self.context.open_holes.push(index);
        }
        Span { start: index as u32, ..Span::NONE }
    }

    /// The type at which the overloaded operator with this span is used, as far as it is known.
    pub fn operand(&mut self, span: Span) -> Option<Scalar> {
        self.types.scalar(self.holes[span.start as usize].ty)
    }

    /// Does what SML does at a top-level semicolon, unless answer types may still have a say.
    pub fn settle(&mut self) {
        let (holes, types) =
            (std::mem::take(&mut self.context.open_holes), std::mem::take(&mut self.context.open_types));
        if self.uses_operators && self.context.basis.is_none() {
            return;
        }
        for index in holes {
            let Hole { ty, is_record, span } = self.holes[index];
            if !is_record {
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
        types.into_iter().for_each(|ty| self.types.close(ty));
    }

    pub fn fill_holes(&mut self, program: &mut Program) {
        program.walk_mut(&mut Filler(self));
    }
}

struct Filler<'a>(&'a mut Elaborator);

impl Filler<'_> {
    /// Gives a node its span back.
    fn take(&self, span: &mut Span) -> Ty {
        let hole = self.0.holes[span.start as usize];
        *span = hole.span;
        hole.ty
    }
}

impl VisitMut for Filler<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Prim(Prim::Overloaded(_, scalar @ None)) => {
                let ty = self.take(&mut expr.span);
                *scalar = self.0.types.scalar(ty);
            }
            ExprKind::Select(_, labels) => {
                let ty = self.take(&mut expr.span);
                *labels = self.0.types.labels(ty);
            }
            _ => expr.walk_mut(self),
        }
    }

    fn pat(&mut self, pat: &mut Pat) {
        if let PatKind::Record { fields, flexible: flexible @ true } = &mut pat.kind {
            let ty = self.take(&mut pat.span);
            if let Some(labels) = self.0.types.labels(ty) {
                let written: rustc_hash::FxHashSet<_> = fields.iter().map(|field| field.0.clone()).collect();
                let others = labels.iter().filter(|label| !written.contains(label));
                fields.extend(others.map(|label| (label.clone(), build::wildcard())));
                *flexible = false;
            }
        }
        pat.walk_mut(self);
    }
}
