//! The evaluator: its state, and what happens around the instruction loop.

mod control;
mod execute;
mod primitives;

use std::io;
use std::sync::atomic::Ordering;

pub(crate) use control::{ISOLATED, WHOLE};
use dyncps_core::{ConId, Program, Span, VarId};
pub use dyncps_host::World;

use crate::code::{Code, Sort};
use crate::compile::{Globals, compile};
use crate::heap::{Heap, Value};
use crate::show::Viewer;

/// Why a program did not reach its end.
#[derive(Debug)]
pub enum Failure {
    /// The exception, with its argument.
    Uncaught(String),
    /// In an untyped program: what was expected and what was found.
    TypeMismatch(String),
    /// The program asked to end with this status.
    Exit(i64),
    OutOfMemory,
    Interrupted,
    Io(io::Error),
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Failure::Uncaught(exception) => write!(f, "uncaught exception {exception}"),
            Failure::TypeMismatch(message) => write!(f, "type mismatch at run time: {message}"),
            Failure::Exit(status) => write!(f, "the program ended with status {status}"),
            Failure::OutOfMemory => {
                write!(f, "out of memory: the program reached the limit, perhaps by endless recursion")
            }
            Failure::Interrupted => write!(f, "interrupted"),
            Failure::Io(error) => write!(f, "the program's input or output failed: {error}"),
        }
    }
}

impl std::error::Error for Failure {}

/// What stops a continuation of an earlier [run](Evaluator::run) at the end of that one. The name is SML/NJ's.
const ENDED_TWICE: &str = "TopLevelCallcc: a throw resumed an earlier input, which has ended again";

/// Why an instruction did not complete.
pub(crate) enum Stop {
    Raise(ConId),
    Fail(Box<Failure>),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Stop {
        Stop::Fail(Box::new(failure))
    }
}

/// Runs programs, each of which may extend the one before.
#[derive(Default)]
pub struct Evaluator {
    code: Code,
    state: State,
}

#[derive(Default)]
pub(crate) struct State {
    pub heap: Heap,
    globals: Globals,
    files: dyncps_host::OpenFiles,
    context: control::Context,
    /// How many exceptions have been declared.
    identities: i64,
    pub untyped: bool,
    raised_at: Span,
}

impl Evaluator {
    /// Runs a program, or more declarations of the one before. An `untyped` program is checked as it runs; any other
    /// must be well typed.
    pub fn run(&mut self, program: &Program, untyped: bool, world: &mut World<'_>) -> Result<(), Failure> {
        let State { heap, globals, context, .. } = &mut self.state;
        let entry = compile(program, untyped, (&mut self.code, heap, globals));
        *context = control::Context::new(globals.has_zero_operators);
        self.state.untyped = untyped;
        let outcome = self.state.execute(&self.code, entry as usize, world);
        self.state.files.flush_all().and(world.output.flush()).map_err(Failure::Io)?;
        outcome
    }

    /// Where the last exception was raised.
    pub fn raised_at(&self) -> Span {
        self.state.raised_at
    }

    /// The value of a top-level variable, as SML would write it. Long values are cut short.
    pub fn show(&self, var: VarId) -> Option<String> {
        Some(self.state.viewer(&self.code).show(self.state.globals.get(var)?))
    }
}

impl State {
    pub fn viewer<'a>(&'a self, code: &'a Code) -> Viewer<'a> {
        Viewer { code, heap: &self.heap }
    }

    #[cold]
    pub fn mismatch(&self, code: &Code, expected: &str, found: Value) -> Stop {
        Failure::TypeMismatch(format!("expected {expected}, found {}", self.viewer(code).show(found))).into()
    }

    pub fn expect(&self, code: &Code, value: Value, sort: &Sort) -> Result<(), Stop> {
        if self.viewer(code).sort(value) == *sort { Ok(()) } else { Err(self.mismatch(code, &sort.to_string(), value)) }
    }

    /// Collects garbage and makes room for a frame, where the one at `base` has `count` slots and `reads` some of them.
    #[cold]
    fn pause(
        &mut self,
        code: &Code,
        stack: &mut Vec<Value>,
        (base, count, reads): (usize, usize, u64),
        world: &World<'_>,
    ) -> Result<(), Stop> {
        if world.interrupt.load(Ordering::Relaxed) {
            return Err(Failure::Interrupted.into());
        }
        let (live, room) = (base + count, code.largest_frame);
        let mut words = live;
        if self.heap.is_full() {
            // A slot may be reserved before it is written, so no stale address may remain above the live ones.
            stack.truncate(live);
            crate::compile::liveness::clear_dead_slots(code, stack, base, reads);
            self.heap.collect(&mut [stack, &mut self.globals.values, &mut self.context.roots]);
            // The next collection needs as much again to copy into.
            words += 2 * self.heap.words.len();
        }
        if words > world.memory / size_of::<Value>() {
            return Err(Failure::OutOfMemory.into());
        }
        let length = stack.len().max(live + room + live / 8 + 256);
        stack.try_reserve(length - stack.len()).map_err(|_| Failure::OutOfMemory)?;
        stack.resize(length, Value::UNIT);
        Ok(())
    }
}
