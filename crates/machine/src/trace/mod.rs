//! Takes a program through one of the papers' machines, a step at a time.
//!
//! The papers' machines agree on the λ-calculus and differ in how they keep the rest of the computation. So the
//! transitions for Standard ML are written once, in `transitions`, and each module of `machines` holds only what its
//! figure says of delimiters, capture and resumption.

mod context;
mod data;
mod machines;
mod readback;
mod transitions;

use std::fmt;

use dyncps_core::{Binding, Dec, DecKind, Operator, Program, Span};

use crate::{Failure, World};
use machines::{Definitional, Hierarchy, Monadic, Reduction, Semantics, Trail};
use transitions::{Focus, Place, Stepper};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Machine {
    /// The whole term, with its redex marked.
    #[default]
    Reduction,
    /// A context and a meta-context; resuming concatenates contexts.
    Definitional,
    /// A context, a trail and a meta-context.
    Trail,
    /// One context for each level.
    Hierarchy,
    /// A context, and a sequence of prompts and contexts.
    Monadic,
}

impl Machine {
    pub const ALL: [Machine; 5] =
        [Machine::Reduction, Machine::Definitional, Machine::Trail, Machine::Hierarchy, Machine::Monadic];

    pub fn name(self) -> &'static str {
        ["reduction", "definitional", "trail", "hierarchy", "monadic"][self as usize]
    }

    pub fn has(self, operator: Operator) -> bool {
        match self {
            _ if operator.is_undelimited() => true,
            Machine::Monadic => Monadic::has(operator),
            Machine::Reduction => Reduction::has(operator),
            Machine::Definitional => Definitional::has(operator),
            Machine::Trail => Trail::has(operator),
            Machine::Hierarchy => Hierarchy::has(operator),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub machine: Machine,
    /// Whether to keep only the steps that delimit, capture, resume or leave a delimiter.
    pub control_only: bool,
    /// The most steps to keep.
    pub limit: usize,
}

/// A part of a machine's state.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// Frames, innermost first.
    Context(Vec<String>),
    List(Vec<Shape>),
    Tuple(Vec<Shape>),
}

/// A state, and the rule that applies to it.
#[derive(Clone, Debug)]
pub struct Step {
    pub rule: String,
    pub is_control: bool,
    /// The place in the source that is being run.
    pub span: Span,
    /// `eval`, `cont1` and so on; empty for the reduction semantics.
    pub mode: String,
    /// The term or value in hand; for the reduction semantics, the redex.
    pub focus: String,
    /// For the reduction semantics, the text on either side of the redex.
    pub around: Option<(String, String)>,
    /// One for each of [`Trace::titles`].
    pub columns: Vec<Shape>,
    /// What the program printed in this step.
    pub output: String,
}

/// The rule of the state in which a declaration has its value.
pub const VALUE_RULE: &str = "value";

#[derive(Debug)]
pub enum Ending {
    /// The value of the last `val`.
    Value(String),
    Failed(Failure),
    StepLimit,
}

#[derive(Debug)]
pub struct Trace {
    pub titles: Vec<String>,
    pub steps: Vec<Step>,
    pub ending: Ending,
}

/// Steps inside the Basis are taken but not kept. The machine must [have](Machine::has) every operator used.
/// Nothing is written to the world's `output`: the steps hold it.
pub fn trace(program: &Program, options: Options, world: &mut World<'_>) -> Trace {
    match options.machine {
        Machine::Reduction => drive(program, options, world, Reduction::default()),
        Machine::Definitional => drive(program, options, world, Definitional::default()),
        Machine::Trail => drive(program, options, world, Trail::default()),
        Machine::Monadic => drive(program, options, world, Monadic::default()),
        Machine::Hierarchy => {
            let levels = program.operators().into_iter().map(|(operator, _)| operator.level()).chain([1]);
            drive(program, options, world, Hierarchy::new(levels))
        }
    }
}

/// How many steps may go unseen for each that may be kept.
const UNSEEN_STEPS: usize = 200;

/// What the top level does next.
enum Task<'p> {
    Declare(&'p Dec),
    Bind { binding: &'p Binding, is_shown: bool },
}

fn tasks(program: &Program) -> Vec<Task<'_>> {
    let library = Dec::flatten(&program.library).into_iter().map(|dec| (dec, false));
    let decs: Vec<(&Dec, bool)> =
        library.chain(Dec::flatten(&program.decs).into_iter().map(|dec| (dec, true))).collect();
    let last_val = decs.iter().rposition(|(dec, _)| matches!(&dec.kind, DecKind::Val { .. }));
    let mut tasks = Vec::new();
    for (index, (dec, is_users)) in decs.into_iter().enumerate() {
        match &dec.kind {
            DecKind::Val { bindings, .. } => tasks.extend(bindings.iter().map(|binding| Task::Bind {
                binding,
                is_shown: is_users && (!binding.expr.is_value() || Some(index) == last_val),
            })),
            _ => tasks.push(Task::Declare(dec)),
        }
    }
    tasks
}

fn drive<'p, M: Semantics<'p>>(program: &'p Program, options: Options, world: &mut World<'_>, initial: M) -> Trace {
    let mut stepper = Stepper::new(program, initial.clone());
    let mut trace = Trace { titles: initial.titles(), steps: Vec::new(), ending: Ending::Value("()".into()) };
    let mut fuel = options.limit.saturating_mul(UNSEEN_STEPS).max(100_000);
    let tasks = tasks(program);

    while let Some(task) = tasks.get(stepper.place.index) {
        let Place { index, env } = stepper.place.clone();
        let (binding, is_shown) = match *task {
            Task::Bind { binding, is_shown } => (binding, is_shown),
            Task::Declare(dec) => {
                stepper.place = Place { index: index + 1, env: stepper.declare(dec, env) };
                continue;
            }
        };
        (stepper.machine, stepper.focus) = (initial.clone(), Focus::Eval(&binding.expr, env));
        if !binding.is_delimited {
            stepper.machine.remove_implicit_delimiter();
        }
        let value = loop {
            let (machine, focus) = (stepper.machine.clone(), stepper.focus.clone());
            let transition = match stepper.step(world) {
                Ok(Some(transition)) => transition,
                Ok(None) => break stepper.result(),
                Err(failure) => break Err(failure),
            };
            let is_wanted = if options.control_only { transition.is_control() } else { M::shows(&transition) };
            let is_kept = is_shown && is_wanted && (transition.span.is_visible() || transition.is_control());
            if fuel == 0 || is_kept && trace.steps.len() >= options.limit {
                return Trace { ending: Ending::StepLimit, ..trace };
            }
            fuel -= 1;
            if is_kept {
                trace.steps.push(stepper.describe(&machine, &focus, &transition));
            }
            if let Some(step) = trace.steps.last_mut().filter(|_| is_kept || !options.control_only) {
                step.output += &stepper.take_output();
            }
        };
        // After a `throw`, the value may be that of an earlier binding, or of none.
        let Place { index, env } = stepper.place.clone();
        let bound = value.and_then(|value| match tasks.get(index) {
            Some(Task::Bind { binding, .. }) => Ok((value, binding, stepper.bind_top_level(binding, value, &env)?)),
            _ => Err(Failure::Exit(0)),
        });
        let (value, binding, env) = match bound {
            Ok(bound) => bound,
            Err(failure) => {
                trace.steps.last_mut().into_iter().for_each(|step| step.output += &stepper.take_output());
                return Trace { ending: Ending::Failed(failure), ..trace };
            }
        };
        stepper.place = Place { index: index + 1, env };
        if is_shown {
            let step = stepper.describe_value(value, binding.expr.span);
            trace.ending = Ending::Value(step.focus.clone());
            trace.steps.push(step);
        }
    }
    trace
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Context(frames) if frames.is_empty() => write!(f, "□"),
            Shape::Context(frames) => write!(f, "{}", frames.join(" · ")),
            Shape::List(items) => {
                for item in items {
                    match item {
                        Shape::Context(frames) if !frames.is_empty() => write!(f, "({item}) :: ")?,
                        _ => write!(f, "{item} :: ")?,
                    }
                }
                write!(f, "nil")
            }
            Shape::Tuple(items) => write!(f, "({})", items.iter().map(Shape::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}
