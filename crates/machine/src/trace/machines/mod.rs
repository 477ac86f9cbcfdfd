//! What each machine says of delimiters, capture and resumption.

mod definitional;
mod hierarchy;
mod monadic;
mod reduction;
mod trail;

use dyncps_core::{Capture, Family, Operator};

pub use definitional::Definitional;
pub use hierarchy::Hierarchy;
pub use monadic::Monadic;
pub use reduction::Reduction;
pub use trail::Trail;

use super::Shape;
use super::context::{Context, List};
use super::transitions::{Applied, Role, Transition};
use crate::heap::Value;

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Level(u32),
    Named(Value),
}

/// A stretch of the rest of the computation, as it would be written in a term.
#[derive(Clone)]
pub enum Piece<'p> {
    Frames(Context<'p>),
    Delimiter(Mark),
}

/// Turns pieces, innermost first, into a box of frames.
pub type Draw<'a, 'p> = &'a mut dyn FnMut(&[Piece<'p>]) -> Shape;

pub trait Semantics<'p>: Clone {
    type Captured: Clone;

    fn has(operator: Operator) -> bool;

    /// `C1`, which the shared transitions work on.
    fn context(&mut self) -> &mut Context<'p>;

    /// The transition for a value that reaches an empty `C1`. There is none from the final state.
    fn end_of_context(&mut self) -> Option<Applied>;

    fn delimit(&mut self, mark: Mark);

    /// Before the first step, for a binding whose type is not the answer type that a 0-operator needs.
    fn remove_implicit_delimiter(&mut self) {}

    /// `None` if there is no delimiter to capture up to.
    fn capture(&mut self, operator: Operator, mark: Mark) -> Option<Self::Captured>;

    /// Returns the name of the rule.
    fn resume(&mut self, captured: &Self::Captured) -> &'static str;

    /// The context that resuming would put around a value, innermost first.
    fn pieces(captured: &Self::Captured) -> Vec<Piece<'p>>;

    /// Which of the machine's transition functions holds a value.
    fn mode(&self) -> String;

    fn titles(&self) -> Vec<String>;

    fn columns(&self, draw: Draw<'_, 'p>) -> Vec<Shape>;

    /// The whole context, for a semantics that shows its state as one term.
    fn whole(&self) -> Option<Vec<Piece<'p>>> {
        None
    }

    fn shows(_transition: &Transition) -> bool {
        true
    }
}

/// The most items of a list that are drawn.
const MOST_ITEMS: usize = 12;

fn draw_list<'l, T: Clone>(list: &'l List<T>, draw: impl FnMut(&'l T) -> Shape) -> Shape {
    let rest = list.iter().nth(MOST_ITEMS).map(|_| Shape::Context(vec!["…".into()]));
    Shape::List(list.iter().take(MOST_ITEMS).map(draw).chain(rest).collect())
}

fn draw_context<'p>(context: &Context<'p>, draw: Draw<'_, 'p>) -> Shape {
    draw(&[Piece::Frames(context.clone())])
}

fn is_level_one(operator: Operator) -> bool {
    matches!(operator.family(), Family::Plain | Family::Zero)
}

/// Whether the continuation that this operator captures runs under a delimiter of its own.
fn is_static(operator: Operator) -> bool {
    matches!(operator, Operator::Capture(Capture::Shift, _) | Operator::Capture0(Capture::Shift))
}

fn bookkeeping(rule: &str) -> Option<Applied> {
    Some((rule.into(), Role::Bookkeeping))
}

fn leave_delimiter() -> Option<Applied> {
    Some(("leave-delimiter".into(), Role::Control))
}
