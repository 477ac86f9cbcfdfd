//! Figures 11 and 12 of "An Operational Foundation for Delimited Continuations in the CPS Hierarchy" (Biernacka,
//! Biernacki and Danvy): the machine for `shift_i` and `reset_i`, with n + 1 contexts.
//!
//! ```text
//! Ci ::= [ ] | Ci · (… (C2 · C1) …)        for 2 ≤ i ≤ n + 1
//! ```
//!
//! A level that the program does not use would only thread an empty context, and is left out.

use std::collections::BTreeSet;
use std::mem::take;
use std::rc::Rc;

use dyncps_core::{Capture, Operator};

use super::{Draw, Mark, Piece, Semantics, bookkeeping, draw_context, draw_list, leave_delimiter};
use crate::trace::Shape;
use crate::trace::context::{Context, List};
use crate::trace::transitions::Applied;

/// `C1` to `Ci`, for some level i.
#[derive(Clone, Default)]
pub struct Layers<'p> {
    c1: Context<'p>,
    /// `C2` to `Ci`, each with the level of the delimiters that it stands for.
    stacks: Vec<(u32, List<Rc<Layers<'p>>>)>,
}

#[derive(Clone)]
pub struct Hierarchy<'p> {
    layers: Layers<'p>,
    /// How many contexts the value in hand has passed: it is in `cont(passed + 1)`.
    passed: usize,
}

impl<'p> Hierarchy<'p> {
    pub fn new(levels: impl Iterator<Item = u32>) -> Self {
        let stacks = BTreeSet::from_iter(levels).into_iter().map(|level| (level, List::default())).collect();
        Hierarchy { layers: Layers { c1: Context::default(), stacks }, passed: 0 }
    }

    /// Empties `C1` to `Ci`, and returns them.
    fn split(&mut self, level: u32) -> Layers<'p> {
        let below = self.layers.stacks.iter_mut().take_while(|(own, _)| *own < level);
        Layers { stacks: below.map(|(own, stack)| (*own, take(stack))).collect(), c1: take(&mut self.layers.c1) }
    }

    fn install(&mut self, layers: &Layers<'p>) {
        self.layers.c1 = layers.c1.clone();
        self.layers.stacks[..layers.stacks.len()].clone_from_slice(&layers.stacks);
    }
}

impl<'p> Semantics<'p> for Hierarchy<'p> {
    type Captured = (u32, Layers<'p>);

    fn has(operator: Operator) -> bool {
        matches!(operator, Operator::Delimit(..) | Operator::Delimit0(_) | Operator::Capture(Capture::Shift, _))
    }

    fn context(&mut self) -> &mut Context<'p> {
        &mut self.layers.c1
    }

    fn end_of_context(&mut self) -> Option<Applied> {
        // Figure 12: ⟨Cj · (… (C2 · C1) …), v, Cj+1, …⟩contj ⇒ ⟨C1, v, C2, …, Cn+1⟩cont1
        if let Some(top) = self.passed.checked_sub(1).and_then(|index| self.layers.stacks[index].1.pop()) {
            self.install(&top);
            self.passed = 0;
            return leave_delimiter();
        }
        // Figure 12: ⟨[ ], v⟩contn+1 ⇒ v
        self.layers.stacks.get(self.passed)?;
        // Figure 12: ⟨[ ], v, Cj+1, …⟩contj ⇒ ⟨Cj+1, v, Cj+2, …⟩contj+1
        self.passed += 1;
        bookkeeping("end-context")
    }

    // Figure 12: ⟨⟨t⟩i, e, C1, …⟩eval ⇒ ⟨t, e, [ ], …, [ ], Ci+1 · (… (C2 · C1) …), Ci+2, …⟩eval
    fn delimit(&mut self, mark: Mark) {
        if let Mark::Level(level) = mark {
            let inner = self.split(level);
            self.layers.stacks[inner.stacks.len()].1.push(Rc::new(inner));
        }
    }

    // Figure 12: ⟨Si k.t, e, C1, …⟩eval ⇒ ⟨t, e[k ↦ Ci · (… (C2 · C1) …)], [ ], …, [ ], Ci+1, …⟩eval
    fn capture(&mut self, operator: Operator, _: Mark) -> Option<Self::Captured> {
        Some((operator.level(), self.split(operator.level())))
    }

    // Figure 12: ⟨FUN (C'i · (… C'1 …), C1), v, C2, …⟩cont1 ⇒ ⟨C'1, v, C'2, …, C'i, Ci+1 · (… (C2 · C1) …), …⟩cont1
    fn resume(&mut self, (level, layers): &Self::Captured) -> &'static str {
        self.delimit(Mark::Level(*level));
        self.install(layers);
        "resume-static"
    }

    fn pieces((level, layers): &Self::Captured) -> Vec<Piece<'p>> {
        let mut pieces = Vec::new();
        layers.flatten(&mut pieces);
        pieces.push(Piece::Delimiter(Mark::Level(*level)));
        pieces
    }

    fn mode(&self) -> String {
        format!("cont{}", self.passed.checked_sub(1).map_or(1, |index| u64::from(self.layers.stacks[index].0) + 1))
    }

    fn titles(&self) -> Vec<String> {
        let outer = self.layers.stacks.iter().map(|(level, _)| format!("C{}", u64::from(*level) + 1));
        std::iter::once("C1".into()).chain(outer).collect()
    }

    fn columns(&self, draw: Draw<'_, 'p>) -> Vec<Shape> {
        self.layers.draw(draw)
    }
}

impl<'p> Layers<'p> {
    fn flatten(&self, pieces: &mut Vec<Piece<'p>>) {
        pieces.push(Piece::Frames(self.c1.clone()));
        for (level, stack) in &self.stacks {
            for inner in stack.iter() {
                pieces.push(Piece::Delimiter(Mark::Level(*level)));
                inner.flatten(pieces);
            }
        }
    }

    fn draw(&self, draw: Draw<'_, 'p>) -> Vec<Shape> {
        let mut shapes = vec![draw_context(&self.c1, draw)];
        for (_, stack) in &self.stacks {
            shapes.push(draw_list(stack, |inner| match <[Shape; 1]>::try_from(inner.draw(draw)) {
                Ok([only]) => only,
                Err(several) => Shape::Tuple(several),
            }));
        }
        shapes
    }
}
