//! A chain of continuations is as deep as its program is long, and each link takes kilobytes of stack to convert. So a
//! chain is converted a stretch at a time: a variable stands for the rest, until that is converted in its turn.

use dyncps_core::visit::PartMut;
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
        if depth == 0 {
            self.fill(&mut body);
        }
        self.postponed.depth = depth;
        body
    }

    /// Converts the postponed stretches in the order in which they are written.
    #[inline(never)]
    fn fill(&mut self, body: &mut Expr) {
        PartMut::Expr(body).descend(|part| {
            if self.postponed.bodies.is_empty() {
                return false;
            }
            if let PartMut::Expr(expr) = part
                && let ExprKind::Var(var) = expr.kind
                && let Some((body, registers)) = self.postponed.bodies.remove(&var)
            {
                **expr = body(self, registers);
            }
            !matches!(part, PartMut::Pat(_))
        });
    }
}
