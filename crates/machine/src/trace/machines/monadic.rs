//! Figure 1 of "A Monadic Framework for Delimited Continuations" (Dybvig, Peyton Jones and Sabry): the machine for
//! named prompts. `D` is the context up to the first prompt, and `E` the rest.
//!
//! ```text
//! E ::= [] | p : E | D : E
//! ```
//!
//! The figure's counter of prompts is the order in which they are first shown.

use std::mem::take;

use dyncps_core::{Family, Operator};

use super::{Draw, Mark, Piece, Semantics, draw_context, draw_list, leave_delimiter};
use crate::trace::Shape;
use crate::trace::context::{Context, List};
use crate::trace::transitions::{Applied, Role};

#[derive(Clone, Default)]
pub struct Monadic<'p> {
    d: Context<'p>,
    e: List<Piece<'p>>,
}

impl<'p> Semantics<'p> for Monadic<'p> {
    /// `D : E↑p`.
    type Captured = Vec<Piece<'p>>;

    fn has(operator: Operator) -> bool {
        operator.family() == Family::Named
    }

    fn context(&mut self) -> &mut Context<'p> {
        &mut self.d
    }

    fn end_of_context(&mut self) -> Option<Applied> {
        match self.e.pop()? {
            // Figure 1: ⟨v, □, p : E⟩ ↦ ⟨v, □, E⟩
            Piece::Delimiter(_) => leave_delimiter(),
            // Figure 1: ⟨v, □, D : E⟩ ↦ ⟨v, D, E⟩
            Piece::Frames(d) => {
                self.d = d;
                Some(("pop-context".into(), Role::Control))
            }
        }
    }

    // Figure 1: ⟨pushPrompt p e, D, E⟩ ↦ ⟨e, □, p : D : E⟩
    fn delimit(&mut self, mark: Mark) {
        self.e.push(Piece::Frames(take(&mut self.d)));
        self.e.push(Piece::Delimiter(mark));
    }

    // Figure 1: ⟨withSubCont p v, D, E⟩ ↦ ⟨v (D : E↑p), □, E↓p⟩
    fn capture(&mut self, _: Operator, sought: Mark) -> Option<Self::Captured> {
        let above = self.e.iter().position(|piece| matches!(piece, Piece::Delimiter(mark) if *mark == sought))?;
        let mut captured = vec![Piece::Frames(take(&mut self.d))];
        captured.extend((0..above).map_while(|_| self.e.pop()));
        self.e.pop();
        Some(captured)
    }

    // Figure 1: ⟨pushSubCont E' e, D, E⟩ ↦ ⟨e, □, E' ++ (D : E)⟩
    fn resume(&mut self, captured: &Self::Captured) -> &'static str {
        self.e.push(Piece::Frames(take(&mut self.d)));
        captured.iter().rev().for_each(|piece| self.e.push(piece.clone()));
        "resume"
    }

    fn pieces(captured: &Self::Captured) -> Vec<Piece<'p>> {
        captured.clone()
    }

    fn mode(&self) -> String {
        "value".into()
    }

    fn titles(&self) -> Vec<String> {
        vec!["context".into(), "sequence".into()]
    }

    fn columns(&self, draw: Draw<'_, 'p>) -> Vec<Shape> {
        vec![draw_context(&self.d, draw), draw_list(&self.e, |piece| draw(std::slice::from_ref(piece)))]
    }
}
