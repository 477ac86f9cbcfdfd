//! A chain of continuations is as deep as its program is long, and each link takes kilobytes of stack to convert. So a
//! chain is converted a stretch at a time: a variable stands for the rest, until that is converted in its turn.

use dyncps_core::visit::{EachExpr, Visit, VisitMut};
use dyncps_core::{Expr, ExprKind, VarId, build};
use rustc_hash::FxHashMap;

use super::Converter;
use super::continuations::{Registers, Rest};

const STRETCH: usize = 1024;

#[derive(Default)]
pub struct Postponed {
    /// How many links of the present stretch are being converted.
    depth: usize,
    bodies: FxHashMap<VarId, (Rest, Registers)>,
}

impl Converter<'_> {
    /// The body of a continuation. It may be unfinished, so it must go under a `fn` at once, where nothing looks at it.
    pub(super) fn link(&mut self, body: Rest, registers: Registers) -> Expr {
        let depth = self.postponed.depth;
        if depth == STRETCH {
            let hole = self.fresh("rest");
            self.postponed.bodies.insert(hole, (body, registers));
            return build::var(hole);
        }
        self.postponed.depth += 1;
        let mut body = body(self, registers);
        if depth == 0 && !self.postponed.bodies.is_empty() {
            self.complete(&mut body);
        }
        self.postponed.depth = depth;
        body
    }

    /// Converts the postponed stretches in the order in which they are written, and joins them from the last.
    fn complete(&mut self, first: &mut Expr) {
        let (mut waiting, mut stretches) = (self.postponed.holes_from_last(first), Vec::new());
        while let Some((hole, (body, registers))) = waiting.pop() {
            let stretch = body(self, registers);
            waiting.extend(self.postponed.holes_from_last(&stretch));
            stretches.push((hole, stretch));
        }
        let mut finished = Filler(FxHashMap::default());
        for (hole, mut stretch) in stretches.into_iter().rev() {
            finished.expr(&mut stretch);
            finished.0.insert(hole, stretch);
        }
        finished.expr(first);
    }
}

impl Postponed {
    fn holes_from_last(&mut self, stretch: &Expr) -> Vec<(VarId, (Rest, Registers))> {
        let mut holes = Vec::new();
        let note = |expr: &Expr| {
            if let ExprKind::Var(var) = expr.kind {
                holes.extend(self.bodies.remove_entry(&var));
            }
        };
        EachExpr(note).expr(stretch);
        holes.reverse();
        holes
    }
}

struct Filler(FxHashMap<VarId, Expr>);

impl VisitMut for Filler {
    fn expr(&mut self, expr: &mut Expr) {
        if let ExprKind::Var(var) = expr.kind
            && let Some(stretch) = self.0.remove(&var)
        {
            *expr = stretch;
        } else if !self.0.is_empty() {
            expr.walk_mut(self);
        }
    }
}
