//! Overloaded operators, literals and flexible records, whose types are known only after their Core has been built.

use dyncps_core::visit::VisitMut;
use dyncps_core::{Dec, Expr, ExprKind, NodeId, Pat, PatKind, Prim, Scalar, Span, build};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_syntax::ast;
use rustc_hash::FxHashSet;

use crate::elaborator::Elaborator;
use crate::env::Referent;
use crate::types::{Node, Operand, Printer, Ty};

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
    /// The identity for the node that has the hole.
    pub fn hole(&mut self, kind: HoleKind, ty: Ty, span: Span) -> NodeId {
        let node = self.open_hole();
        self.holes.insert(node, Hole { kind, ty, span });
        node
    }

    /// The identity alone. An operator takes its turn among the holes before its operands do.
    pub fn open_hole(&mut self) -> NodeId {
        let node = self.symbols.fresh_node();
        if self.is_typed() {
            self.context.open_holes.push(node);
        }
        node
    }

    /// Ends the [opened](Elaborator::open_hole) hole of an operator. It is filled at once if it is the latest and its
    /// operands have shown their type, as most do.
    #[inline(never)]
    pub fn fill_early(&mut self, operator: &mut Expr, operand: Ty) {
        let ExprKind::Prim(Prim::Overloaded(_, scalar @ None)) = &mut operator.kind else { return };
        if !self.options.untyped
            && self.context.open_holes.last() == Some(&operator.id)
            && let Some(Operand::Builtin(found)) = self.types.operand(operand)
        {
            (*scalar, operator.id) = (Some(found), NodeId::NEW);
            self.context.open_holes.pop();
        } else {
            self.holes.insert(operator.id, Hole { kind: HoleKind::Operator, ty: operand, span: operator.span });
        }
    }

    /// SML/NJ lets no later declaration settle a hole, so emitted SML must say what this one leaves open. Its holes are
    /// the open ones from `first`.
    pub fn note_open_holes(&mut self, first: usize, decs: &[Dec]) {
        for node in self.context.open_holes.iter().skip(first) {
            let Hole { ref kind, ty, .. } = self.holes[node];
            if !matches!(kind, HoleKind::Literal(_)) && matches!(self.types.view(ty), Node::Var(_)) {
                self.settled_later.push((ty, decs.iter().flat_map(Dec::variables).collect()));
            }
        }
    }

    pub fn note_narrowed(&mut self) {
        for (ty, variables) in std::mem::take(&mut self.settled_later) {
            let is_unusual = matches!(self.types.operand(ty), Some(Operand::Builtin(scalar)) if scalar != Scalar::Int);
            if is_unusual || self.types.labels(ty).is_some() {
                self.symbols.narrowed.extend(variables);
            }
        }
    }

    /// Once a phrase has run, its numbers can no longer turn out to be the library's.
    pub fn keep_holes_builtin(&mut self) {
        for Hole { kind, ty, .. } in std::mem::take(&mut self.holes).into_values() {
            if !matches!(kind, HoleKind::Record) && matches!(self.types.view(ty), Node::Var(_)) {
                let builtin = self.types.overloaded(Operand::builtin());
                _ = self.types.unify(ty, builtin);
            }
        }
    }

    /// Does what SML does at a top-level semicolon, unless answer types may still have a say.
    pub fn settle(&mut self) {
        let holes = std::mem::take(&mut self.context.open_holes);
        let values = std::mem::take(&mut self.context.open_values);
        if self.uses_operators && self.context.basis.is_none() {
            return;
        }
        for node in holes {
            let Hole { ref kind, ty, span } = self.holes[&node];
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

impl VisitMut for Filler<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        let Some(hole) = self.0.holes.get(&expr.id).cloned() else { return expr.walk_mut(self) };
        // An untyped program's guesses serve only to find the library's numbers.
        let is_typed = !self.0.options.untyped || !hole.span.is_visible();
        match &mut expr.kind {
            ExprKind::Select(..) if !is_typed => {}
            ExprKind::Select(_, labels) => *labels = self.0.types.labels(hole.ty),
            ExprKind::Prim(Prim::Overloaded(operator, scalar)) => match self.0.types.operand(hole.ty) {
                Some(Operand::Library(number)) => {
                    if let Some(Referent::Var(var)) = self.0.basis_value(number.structure, operator.name()) {
                        expr.kind = ExprKind::Var(var);
                    }
                }
                operand => *scalar = operand.map(Operand::scalar).filter(|_| is_typed),
            },
            _ => expr.kind = self.0.library_literal(&hole).unwrap_or(expr.kind.clone()),
        }
    }

    fn pat(&mut self, pat: &mut Pat) {
        let Some(hole) = self.0.holes.get(&pat.id).cloned() else { return pat.walk_mut(self) };
        let PatKind::Record { fields, flexible } = &mut pat.kind else {
            pat.kind = self.0.library_literal(&hole).unwrap_or(pat.kind.clone());
            return;
        };
        if let Some(labels) =
            self.0.types.labels(hole.ty).filter(|_| !self.0.options.untyped || !hole.span.is_visible())
        {
            let written: FxHashSet<_> = fields.iter().map(|field| field.0.clone()).collect();
            let others = labels.iter().filter(|label| !written.contains(label));
            fields.extend(others.map(|label| (label.clone(), build::wildcard())));
            *flexible = false;
        }
        pat.walk_mut(self);
    }
}
