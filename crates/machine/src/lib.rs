//! Runs Core, giving the control operators their meaning directly, with no translation.
//!
//! [`Evaluator`] is the fast way: it compiles to a register machine with a heap of its own. [`trace`] is the slow way:
//! it takes one of the papers' machines through a program a step at a time.

mod code;
mod compile;
mod heap;
mod run;
mod show;
pub mod trace;

pub use run::{Evaluator, Failure, World};
