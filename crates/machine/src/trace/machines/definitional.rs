//! Figure 1 of "A Dynamic Continuation-Passing Style for Dynamic Delimited Continuations" (Biernacki, Danvy and
//! Millikin): the definitional machine, which resumes by concatenating contexts.
//!
//! ```text
//! C2 ::= nil | C1 :: C2
//! ```

use dyncps_core::Operator;

use super::{Draw, Mark, Piece, Semantics, bookkeeping, draw_context, draw_list, is_static, leave_delimiter};
use crate::trace::Shape;
use crate::trace::context::{Context, List};
use crate::trace::transitions::Applied;

#[derive(Clone, Default)]
pub struct Definitional<'p> {
    c1: Context<'p>,
    c2: List<Context<'p>>,
    in_cont2: bool,
    /// A 0-operator has removed the delimiter that an empty `C2` stands for.
    undelimited: bool,
}

#[derive(Clone)]
pub struct Captured<'p> {
    c1: Context<'p>,
    is_static: bool,
}

impl<'p> Semantics<'p> for Definitional<'p> {
    type Captured = Captured<'p>;

    fn has(operator: Operator) -> bool {
        super::is_level_one(operator)
    }

    fn context(&mut self) -> &mut Context<'p> {
        &mut self.c1
    }

    fn end_of_context(&mut self) -> Option<Applied> {
        // Figure 1: ⟨END, v, C2⟩cont1 ⇒ ⟨C2, v⟩cont2
        if !self.in_cont2 {
            self.in_cont2 = true;
            return bookkeeping("end-context");
        }
        // Figure 1: ⟨C1 :: C2, v⟩cont2 ⇒ ⟨C1, v, C2⟩cont1     ⟨nil, v⟩cont2 ⇒ v
        (self.c1, self.in_cont2) = (self.c2.pop()?, false);
        leave_delimiter()
    }

    // Figure 1: ⟨#e, ρ, C1, C2⟩eval ⇒ ⟨e, ρ, END, C1 :: C2⟩eval
    fn delimit(&mut self, _: Mark) {
        self.c2.push(std::mem::take(&mut self.c1));
    }

    // Figure 1: ⟨Fx.e, ρ, C1, C2⟩eval ⇒ ⟨e, ρ{x ↦ C1}, END, C2⟩eval
    fn remove_implicit_delimiter(&mut self) {
        self.undelimited = true;
    }

    fn capture(&mut self, operator: Operator, _: Mark) -> Option<Captured<'p>> {
        if self.undelimited && self.c2.is_empty() {
            return None;
        }
        let captured = Captured { c1: std::mem::take(&mut self.c1), is_static: is_static(operator) };
        // A 0-operator also pops the meta-context.
        if let Operator::Capture0(_) = operator {
            self.undelimited |= self.c2.is_empty();
            self.c1 = self.c2.pop().unwrap_or_default();
        }
        Some(captured)
    }

    fn resume(&mut self, captured: &Captured<'p>) -> &'static str {
        if captured.is_static {
            // Section 2, footnote: ⟨FUN (C1', C1), v, C2⟩cont1 ⇒ ⟨C1', v, C1 :: C2⟩cont1
            self.c2.push(std::mem::replace(&mut self.c1, captured.c1.clone()));
            "resume-static"
        } else {
            // Figure 1: ⟨FUN (C1', C1), v, C2⟩cont1 ⇒ ⟨C1' ⋆ C1, v, C2⟩cont1
            self.c1.prepend(&captured.c1);
            "resume-dynamic"
        }
    }

    fn pieces(captured: &Captured<'p>) -> Vec<Piece<'p>> {
        let delimiter = captured.is_static.then_some(Piece::Delimiter(Mark::Level(1)));
        [Piece::Frames(captured.c1.clone())].into_iter().chain(delimiter).collect()
    }

    fn mode(&self) -> String {
        if self.in_cont2 { "cont2" } else { "cont1" }.into()
    }

    fn titles(&self) -> Vec<String> {
        vec!["context".into(), "meta-context".into()]
    }

    fn columns(&self, draw: Draw<'_, 'p>) -> Vec<Shape> {
        vec![draw_context(&self.c1, draw), draw_list(&self.c2, |c1| draw_context(c1, draw))]
    }
}
