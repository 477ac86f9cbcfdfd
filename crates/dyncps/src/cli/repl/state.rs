//! What the interactive loop does with a phrase or a command.
//!
//! A phrase that is refused, raises or is interrupted binds nothing.

use dyncps_core::{Dec, DecKind, Program, prune};
use dyncps_machine::trace::{self, Machine};
use dyncps_machine::{Evaluator, Failure};

use super::history::History;
use crate::cli::console::{self, Console, Error};
use crate::cli::trace::{DEFAULT_LIMIT, outcome, table};
use crate::pipeline::{Session, print_sml};
use crate::{Binding, Options, Pass, Source, Style};

pub struct State {
    console: Console,
    session: Session,
    history: History,
    evaluator: Evaluator,
    machine: Machine,
}

fn interruptible(outcome: Result<(), Failure>) -> Result<(), Error> {
    match outcome {
        Err(failure @ Failure::Interrupted) => Err(Error::Program(failure.to_string())),
        other => Ok(other?),
    }
}

impl State {
    pub fn new(console: Console) -> State {
        let (history, evaluator, machine) = Default::default();
        State { console, session: Session::new(Source::new("<repl>", "")), history, evaluator, machine }
    }

    fn reporting<T>(&mut self, work: impl FnOnce(&mut History, &mut Session) -> Option<T>) -> Option<T> {
        let result = work(&mut self.history, &mut self.session);
        self.console.report(&self.session.diagnostics);
        self.session.diagnostics.items.clear();
        result
    }

    pub fn evaluate(&mut self, text: &str) -> Result<(), Error> {
        let Some(phrase) = self.reporting(|history, session| history.check(session, text)) else { return Ok(()) };
        let outcome = console::with_world(&[], |world| self.evaluator.run(&phrase.part, false, world));
        let mut lines = String::new();
        for dec in &phrase.part.decs {
            lines.extend(dyncps_emit::type_declaration(&phrase.part.symbols, dec).map(|text| text + "\n"));
        }
        for (var, Binding { name, ty }) in phrase.values.iter().filter(|_| outcome.is_ok()) {
            let value = var.and_then(|var| self.evaluator.show(var));
            lines += &format!("val {name} = {} : {ty}\n", value.as_deref().unwrap_or("-"));
        }
        self.history.accept(phrase, outcome.is_ok());
        if let Err(failure @ Failure::Uncaught(_)) = outcome {
            return Err(console::placed(failure, &self.evaluator, &self.session));
        }
        interruptible(outcome)?;
        console::print(lines)
    }

    pub fn describe(&mut self, expression: &str) -> Result<(), Error> {
        let values = self.reporting(|history, session| Some(history.check(session, &format!("{expression};"))?.values));
        console::print(values.iter().flatten().map(|(_, binding)| format!("{}\n", binding.ty)).collect::<String>())
    }

    pub fn show(&mut self, request: &str) -> Result<(), Error> {
        let mut words = request.split([' ', ',']).filter(|word| !word.is_empty() && !["-t", "--style"].contains(word));
        let name = words.next().ok_or_else(|| Error::Program("`:show` needs the name of a definition".into()))?;
        let style_named = |word: &str| Style::ALL.iter().copied().find(|style| style.name() == word);
        let style = words.clone().filter_map(style_named).next_back().unwrap_or_default();
        let passes = words.filter(|word| style_named(word).is_none());
        let passes =
            passes.map(|word| named(word, "translation", Pass::ALL, Pass::name)).collect::<Result<Vec<_>, _>>()?;
        let mut options = Options { runtime: false, ..Options::default() };
        if !passes.is_empty() {
            options.passes = passes;
        }
        let shown = self.reporting(|history, session| {
            let source = history.program(session);
            let source = session.effects(source)?;
            let (translated, _) = session.in_style(style).transform(source, &options)?;
            let mut program = session.for_sml(translated, &options)?;
            // A member of a structure is shown with the whole structure.
            let defines = |dec: &Dec| match &dec.kind {
                DecKind::Structure { name: structure, .. } if name.split('.').next() == Some(structure) => true,
                _ => dec.variables().iter().any(|&var| *program.symbols[var].name == *name),
            };
            let Some(index) =
                program.decs.iter().rposition(|dec| defines(dec) && (!dec.span.is_visible() || history.is_bound(dec)))
            else {
                return Some(None);
            };
            program.decs.truncate(index + 1);
            keep_only_what_is_used(&mut program, index);
            Some(Some(print_sml(program, &options, Default::default()).text))
        });
        shown.map_or(Ok(()), |text| {
            console::print(text.ok_or_else(|| Error::Program(format!("`{name}` is not defined here")))?)
        })
    }

    pub fn choose_machine(&mut self, name: &str) -> Result<(), Error> {
        self.machine = named(name, "machine", Machine::ALL, Machine::name)?;
        Ok(())
    }

    pub fn trace(&mut self, expression: &str) -> Result<(), Error> {
        let options = trace::Options { machine: self.machine, control_only: false, limit: DEFAULT_LIMIT };
        let trace = self.reporting(|history, session| {
            let phrase = history.check(session, &format!("{expression};"))?;
            let mut program = session.effects(phrase.whole())?.into_program();
            let done = program.decs.len() - phrase.part.decs.len();
            keep_only_what_is_used(&mut program, done);
            crate::cli::trace::run(session, &program, options)
        });
        let Some(trace) = trace else { return Ok(()) };
        console::print(table(&trace))?;
        match trace.ending {
            trace::Ending::Failed(failure) => interruptible(Err(failure)),
            ending => outcome(ending, options.limit),
        }
    }
}

/// Makes the first `count` declarations part of the library, and drops those that the rest do not need.
fn keep_only_what_is_used(program: &mut Program, count: usize) {
    program.library.extend(program.decs.drain(..count));
    prune::prune_library(program);
}

fn named<T: Copy, const N: usize>(
    word: &str,
    kind: &str,
    all: [T; N],
    name: fn(T) -> &'static str,
) -> Result<T, Error> {
    let unknown = || Error::Program(format!("there is no {kind} `{word}`; there are {}", all.map(name).join(", ")));
    all.into_iter().find(|&each| name(each) == word).ok_or_else(unknown)
}
