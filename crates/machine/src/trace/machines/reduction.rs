//! The reduction semantics of every operator, on one context that has delimiters in it.
//!
//! ```text
//! ⟨v⟩ → v
//! ⟨E[control_i f]⟩j → ⟨f (fn x => ⟨E[x]⟩i-1)⟩j        ⟨E[control0 f]⟩ → f (fn x => E[x])
//! ⟨E[shift_i f]⟩j   → ⟨f (fn x => ⟨E[x]⟩i)⟩j          ⟨E[shift0 f]⟩   → f (fn x => ⟨E[x]⟩)
//! ⟨E[withSubCont p f]⟩p → f E                          pushSubCont E t → E[t ()]
//! ```
//!
//! The search for the next redex starts from the last one, and is not shown.

use std::mem::take;

use dyncps_core::Operator;

use super::{Draw, Mark, Piece, Semantics, is_static, leave_delimiter};
use crate::trace::Shape;
use crate::trace::context::{Context, List};
use crate::trace::transitions::{Applied, Role, Transition};

#[derive(Clone, Default)]
pub struct Reduction<'p> {
    innermost: Context<'p>,
    /// Each delimiter, with the frames around it.
    outer: List<(Mark, Context<'p>)>,
    /// A 0-operator has removed the implicit delimiter.
    undelimited: bool,
}

impl<'p> Semantics<'p> for Reduction<'p> {
    type Captured = Vec<Piece<'p>>;

    fn has(_: Operator) -> bool {
        true
    }

    fn context(&mut self) -> &mut Context<'p> {
        &mut self.innermost
    }

    fn end_of_context(&mut self) -> Option<Applied> {
        (_, self.innermost) = self.outer.pop()?;
        leave_delimiter()
    }

    fn delimit(&mut self, mark: Mark) {
        self.outer.push((mark, take(&mut self.innermost)));
    }

    fn remove_implicit_delimiter(&mut self) {
        self.undelimited = true;
    }

    fn capture(&mut self, operator: Operator, sought: Mark) -> Option<Vec<Piece<'p>>> {
        let stops = |mark: Mark| match (mark, sought) {
            (Mark::Level(own), Mark::Level(level)) => own >= level,
            _ => mark == sought,
        };
        let reaches_implicit = !self.undelimited && matches!(sought, Mark::Level(_));
        if !reaches_implicit && !self.outer.iter().any(|(mark, _)| stops(*mark)) {
            return None;
        }
        let mut pieces = vec![Piece::Frames(take(&mut self.innermost))];
        while self.outer.iter().next().is_some_and(|(mark, _)| !stops(*mark)) {
            let (mark, frames) = self.outer.pop()?;
            pieces.extend([Piece::Delimiter(mark), Piece::Frames(frames)]);
        }
        if matches!(operator, Operator::Capture0(_) | Operator::WithSubCont) {
            self.undelimited |= self.outer.is_empty();
            self.innermost = self.outer.pop().map(|(_, frames)| frames).unwrap_or_default();
        }
        let under = operator.level() - u32::from(!is_static(operator));
        pieces.extend((under > 0).then_some(Piece::Delimiter(Mark::Level(under))));
        Some(pieces)
    }

    fn resume(&mut self, pieces: &Vec<Piece<'p>>) -> &'static str {
        for piece in pieces.iter().rev() {
            match piece {
                Piece::Frames(frames) => self.innermost.prepend(frames),
                Piece::Delimiter(mark) => self.delimit(*mark),
            }
        }
        "resume"
    }

    fn pieces(pieces: &Vec<Piece<'p>>) -> Vec<Piece<'p>> {
        pieces.clone()
    }

    fn mode(&self) -> String {
        String::new()
    }

    fn titles(&self) -> Vec<String> {
        vec!["context".into()]
    }

    fn columns(&self, draw: Draw<'_, 'p>) -> Vec<Shape> {
        vec![draw(&self.whole().unwrap_or_default())]
    }

    fn whole(&self) -> Option<Vec<Piece<'p>>> {
        let outer =
            self.outer.iter().flat_map(|(mark, frames)| [Piece::Delimiter(*mark), Piece::Frames(frames.clone())]);
        Some(std::iter::once(Piece::Frames(self.innermost.clone())).chain(outer).collect())
    }

    fn shows(transition: &Transition) -> bool {
        transition.role != Role::Search
    }
}
