//! What the walk that numbers a program finds out about it, so that no pass need walk it again to know.

use crate::node::Numbering;
use crate::prune::Mentions;
use crate::visit::{EachExpr, Observe, Observing, Visit};
use crate::{Dec, Expr, ExprKind, Operator, Program, Span};

pub(crate) struct Survey {
    /// The first identity that is left over.
    pub(crate) nodes: u32,
    pub(crate) control: Control,
    /// Of the user's declarations.
    pub(crate) mentions: Mentions,
}

#[derive(Default)]
pub(crate) struct Control {
    /// As [`Program::operators`].
    pub(crate) operators: Vec<(Operator, Span)>,
    pub(crate) has_handlers: bool,
}

impl Control {
    pub(crate) fn of<'a>(decs: impl IntoIterator<Item = &'a Dec>) -> Control {
        let mut control = Control::default();
        decs.into_iter().for_each(|dec| EachExpr(|expr: &Expr| control.note(expr)).dec(dec));
        control
    }

    fn note(&mut self, expr: &Expr) {
        match expr.kind {
            ExprKind::Operator(operator) => self.operators.push((operator, expr.span)),
            ExprKind::Handle(..) => self.has_handlers = true,
            _ => {}
        }
    }
}

impl Observe for Control {
    fn expr(&mut self, expr: &mut Expr) {
        self.note(expr);
    }
}

impl Program {
    /// Every use of a control operator, in order.
    pub fn operators(&self) -> Vec<(Operator, Span)> {
        Control::of(self.library.iter().chain(&self.decs)).operators
    }

    pub fn has_operators(&self) -> bool {
        self.library.iter().chain(&self.decs).any(|dec| !Control::of([dec]).operators.is_empty())
    }

    /// Gives each node an identity of its own, from `first` on.
    pub(crate) fn survey(&mut self, first: u32) -> Survey {
        let mut numbering = Numbering::new(first, std::mem::take(&mut self.symbols.with_continuations));
        let (mut control, mut mentions) = (Control::default(), Mentions::new(&self.symbols));
        self.library.iter_mut().for_each(|dec| Observing((&mut numbering, &mut control)).dec(dec));
        self.decs.iter_mut().for_each(|dec| Observing((&mut numbering, &mut control, &mut mentions)).dec(dec));
        let nodes;
        (nodes, self.symbols.with_continuations) = numbering.finish();
        Survey { nodes, control, mentions }
    }
}
