//! Figure 2 of "A Dynamic Continuation-Passing Style for Dynamic Delimited Continuations" (Biernacki, Danvy and
//! Millikin): the adjusted machine, which keeps on a trail the contexts that Figure 1 would concatenate.
//!
//! ```text
//! T1 ::= nil | C1 :: T1        C2 ::= nil | (C1, T1) :: C2
//! ```

use std::mem::{replace, take};

use dyncps_core::Operator;

use super::{Draw, Mark, Piece, Semantics, bookkeeping, draw_context, draw_list, is_static, leave_delimiter};
use crate::trace::Shape;
use crate::trace::context::{Context, List};
use crate::trace::transitions::{Applied, Role};

#[derive(Clone, Copy, Default)]
enum Mode {
    #[default]
    Cont1,
    Trail1,
    Cont2,
}

type Pair<'p> = (Context<'p>, List<Context<'p>>);

#[derive(Clone, Default)]
pub struct Trail<'p> {
    c1: Context<'p>,
    t1: List<Context<'p>>,
    c2: List<Pair<'p>>,
    mode: Mode,
    /// A 0-operator has removed the delimiter that an empty `C2` stands for.
    undelimited: bool,
}

#[derive(Clone)]
pub struct Captured<'p> {
    c1: Context<'p>,
    t1: List<Context<'p>>,
    is_static: bool,
}

impl<'p> Semantics<'p> for Trail<'p> {
    type Captured = Captured<'p>;

    fn has(operator: Operator) -> bool {
        super::is_level_one(operator)
    }

    fn context(&mut self) -> &mut Context<'p> {
        &mut self.c1
    }

    fn end_of_context(&mut self) -> Option<Applied> {
        match self.mode {
            // Figure 2: ⟨END, v, T1, C2⟩cont1 ⇒ ⟨T1, v, C2⟩trail1
            Mode::Cont1 => {
                self.mode = Mode::Trail1;
                bookkeeping("end-context")
            }
            Mode::Trail1 => match self.t1.pop() {
                // Figure 2: ⟨C1 :: T1, v, C2⟩trail1 ⇒ ⟨C1, v, T1, C2⟩cont1
                Some(c1) => {
                    (self.c1, self.mode) = (c1, Mode::Cont1);
                    Some(("pop-trail".into(), Role::Control))
                }
                // Figure 2: ⟨nil, v, C2⟩trail1 ⇒ ⟨C2, v⟩cont2
                None => {
                    self.mode = Mode::Cont2;
                    bookkeeping("end-trail")
                }
            },
            // Figure 2: ⟨(C1, T1) :: C2, v⟩cont2 ⇒ ⟨C1, v, T1, C2⟩cont1     ⟨nil, v⟩cont2 ⇒ v
            Mode::Cont2 => {
                ((self.c1, self.t1), self.mode) = (self.c2.pop()?, Mode::Cont1);
                leave_delimiter()
            }
        }
    }

    // Figure 2: ⟨#e, ρ, C1, T1, C2⟩eval ⇒ ⟨e, ρ, END, nil, (C1, T1) :: C2⟩eval
    fn delimit(&mut self, _: Mark) {
        self.c2.push((take(&mut self.c1), take(&mut self.t1)));
    }

    // Figure 2: ⟨Fx.e, ρ, C1, T1, C2⟩eval ⇒ ⟨e, ρ{x ↦ [C1, T1]}, END, nil, C2⟩eval
    fn remove_implicit_delimiter(&mut self) {
        self.undelimited = true;
    }

    fn capture(&mut self, operator: Operator, _: Mark) -> Option<Captured<'p>> {
        if self.undelimited && self.c2.is_empty() {
            return None;
        }
        let captured = Captured { c1: take(&mut self.c1), t1: take(&mut self.t1), is_static: is_static(operator) };
        // A 0-operator also pops the meta-context.
        if let Operator::Capture0(_) = operator {
            self.undelimited |= self.c2.is_empty();
            (self.c1, self.t1) = self.c2.pop().unwrap_or_default();
        }
        Some(captured)
    }

    fn resume(&mut self, captured: &Captured<'p>) -> &'static str {
        let c1 = replace(&mut self.c1, captured.c1.clone());
        if captured.is_static {
            // For shift: ⟨FUN ([C1', T1'], C1), v, T1, C2⟩cont1 ⇒ ⟨C1', v, T1', (C1, T1) :: C2⟩cont1
            self.c2.push((c1, replace(&mut self.t1, captured.t1.clone())));
            "resume-static"
        } else {
            // Figure 2: ⟨FUN ([C1', T1'], C1), v, T1, C2⟩cont1 ⇒ ⟨C1', v, T1' @ (C1 :: T1), C2⟩cont1
            self.t1.push(c1);
            self.t1.prepend(&captured.t1);
            "resume-dynamic"
        }
    }

    fn pieces(captured: &Captured<'p>) -> Vec<Piece<'p>> {
        let contexts = std::iter::once(&captured.c1).chain(captured.t1.iter()).cloned().map(Piece::Frames);
        contexts.chain(captured.is_static.then_some(Piece::Delimiter(Mark::Level(1)))).collect()
    }

    fn mode(&self) -> String {
        ["cont1", "trail1", "cont2"][self.mode as usize].into()
    }

    fn titles(&self) -> Vec<String> {
        vec!["context".into(), "trail".into(), "meta-context".into()]
    }

    fn columns(&self, draw: Draw<'_, 'p>) -> Vec<Shape> {
        let mut pair = |c1, t1| vec![draw_context(c1, draw), draw_list(t1, |c1| draw_context(c1, draw))];
        let mut columns = pair(&self.c1, &self.t1);
        columns.push(draw_list(&self.c2, |(c1, t1)| Shape::Tuple(pair(c1, t1))));
        columns
    }
}
