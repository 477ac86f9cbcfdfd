//! Runs Core, giving the control operators their meaning directly, with no translation.
//!
//! [`Evaluator`] is the fast way: it compiles to a register machine with a heap of its own.

mod code;
mod compile;
mod heap;
mod run;
mod show;

pub use run::{Evaluator, Failure, World};
