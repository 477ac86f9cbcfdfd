//! `dyncps trace`: a program's steps as a table.

use dyncps_core::Program;
use dyncps_machine::trace::{self, Ending, Step, Trace, VALUE_RULE};

use super::arguments::TraceFlags;
use super::console::{self, Console, Error};
use super::files;
use crate::pipeline::Session;
use crate::{hosted, page};

pub const DEFAULT_LIMIT: usize = 10_000;
/// A longer cell pushes the rest of its own row aside, and no other.
const WIDEST_COLUMN: usize = 72;

pub fn command(flags: &TraceFlags, console: Console) -> Result<(), Error> {
    let source = files::program(flags.file.as_deref(), flags.expression.as_deref())?;
    let mut session = Session::new(source.clone());
    let options = trace::Options { machine: flags.machine, control_only: flags.control_only, limit: flags.max_steps };
    let trace = session.checked(flags.untyped).and_then(|stage| run(&mut session, stage.program(), options));
    let trace = console.accepted(&session, trace)?;
    match &flags.html {
        Some(path) => {
            let page = page::page(&source, &trace, flags.machine, flags.untyped);
            files::deliver(path, &session, page.as_bytes(), false)?;
        }
        None => console::print(table(&trace))?,
    }
    outcome(trace.ending, options.limit)
}

pub fn run(session: &mut Session, program: &Program, options: trace::Options) -> Option<Trace> {
    console::with_world(&[], |world| hosted::trace(session, program, options, world))
}

pub fn outcome(ending: Ending, limit: usize) -> Result<(), Error> {
    match ending {
        Ending::Value(_) => Ok(()),
        Ending::Failed(failure) => Err(failure.into()),
        Ending::StepLimit => Err(Error::Program(format!(
            "the program has not ended within the step limit of {limit}; --max-steps raises it"
        ))),
    }
}

pub fn table(trace: &Trace) -> String {
    if trace.steps.is_empty() && matches!(trace.ending, Ending::Value(_)) {
        return "no steps: the program has no expression and no `val` to evaluate\n".into();
    }
    let has_columns = trace.steps.iter().any(|step| !step.mode.is_empty());
    let header = ["step", "rule", "state", "term or value"].map(String::from).into_iter().chain(trace.titles.clone());
    let mut rows: Vec<Vec<String>> =
        vec![if has_columns { header.collect() } else { ["step", "rule", "term"].map(String::from).into() }];
    rows.extend(trace.steps.iter().enumerate().map(|(index, step)| cells(index + 1, step, has_columns)));

    let width = |column: usize| {
        let widths = rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count());
        widths.max().unwrap_or(0).min(WIDEST_COLUMN)
    };
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let outputs = [""].into_iter().chain(trace.steps.iter().map(|step| step.output.as_str()));
    let mut text = String::new();
    for (row, output) in rows.iter().zip(outputs) {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}"));
        let line = cells.collect::<Vec<_>>().join(if has_columns { " │ " } else { "  " });
        let line = format!("{}\n", line.trim_end());
        let printed =
            if output.is_empty() { String::new() } else { format!("{:1$}  prints {output:?}\n", "", widths[0]) };
        // The value stays on the last line.
        text += &if row[1] == VALUE_RULE { printed + &line } else { line + &printed };
    }
    text
}

fn cells(number: usize, step: &Step, has_columns: bool) -> Vec<String> {
    let term = match &step.around {
        Some((before, after)) => format!("{before}⟦{}⟧{after}", step.focus),
        None => step.focus.clone(),
    };
    let start = [number.to_string(), step.rule.clone()].into_iter().chain(has_columns.then(|| step.mode.clone()));
    start.chain([term]).chain(step.columns.iter().filter(|_| has_columns).map(ToString::to_string)).collect()
}
