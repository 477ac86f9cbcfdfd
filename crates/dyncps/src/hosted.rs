//! Runs and traces a program in a [`World`] of the caller's. This is for the playground, and no part of the stable library.

use dyncps_core::Program;
use dyncps_host::World;
use dyncps_machine::Evaluator;
use dyncps_machine::trace::{self, Machine, Trace};

use crate::pipeline::Session;
use crate::{Accepted, Code, Diagnostic, Diagnostics, Failure, Location, Settings, Source, in_session, page};

/// Why a program stopped before its end and, for an exception, where that was raised.
pub type Stop = (Failure, Option<Location>);

/// As `dyncps run`.
pub fn run(source: &Source, settings: &Settings, world: &mut World) -> Result<Accepted<Option<Stop>>, Diagnostics> {
    in_session(source, |session| {
        let (program, untyped) = session.in_style(settings.style).runnable(&settings.options)?;
        let mut evaluator = Evaluator::default();
        Some(evaluator.run(&program, untyped, world).err().map(|failure| {
            let place =
                session.diagnostics.locate(evaluator.raised_at()).filter(|_| matches!(failure, Failure::Uncaught(_)));
            (failure, place)
        }))
    })
}

/// The page of `dyncps trace --html`.
pub fn trace_page(
    source: &Source,
    options: trace::Options,
    untyped: bool,
    world: &mut World,
) -> Result<Accepted<String>, Diagnostics> {
    in_session(source, |session| {
        let stage = session.checked(untyped)?;
        let trace = trace(session, stage.program(), options, world)?;
        Some(page::page(source, &trace, options.machine, untyped))
    })
}

pub(crate) fn trace(
    session: &mut Session,
    program: &Program,
    options: trace::Options,
    world: &mut World,
) -> Option<Trace> {
    if let Some((operator, span)) = program.operators().into_iter().find(|(it, _)| !options.machine.has(*it)) {
        let able =
            Machine::ALL.into_iter().filter(|machine| program.operators().iter().all(|(it, _)| machine.has(*it)));
        let able: Vec<String> = able.map(|machine| format!("`--machine {}`", machine.name())).collect();
        let message = format!("the {} machine has no `{operator}`", options.machine.name());
        let error = Diagnostic::error(Code::WrongMachine, message).label(span, "used here");
        session.diagnostics.push(error.note(format!("use {}", able.join(" or "))));
        return None;
    }
    Some(trace::trace(program, options, world))
}
