//! What the interactive loop remembers.
//!
//! Each phrase is checked together with all that were accepted before it, and only its own declarations are run. A
//! phrase that is refused, raises or is interrupted binds nothing.

use dyncps_core::{Dec, Program, prune};
use dyncps_diagnostic::{FileId, Severity};
use dyncps_machine::trace::{self, Machine};
use dyncps_machine::{Evaluator, Failure};

use crate::cli::console::{self, Console, Error};
use crate::cli::trace::{DEFAULT_LIMIT, outcome, table};
use crate::pipeline::{Session, print_sml};
use crate::{Binding, Options, Pass, Source};

pub struct State {
    console: Console,
    /// The phrases accepted so far, and how many declarations and values they make.
    text: String,
    done: usize,
    values: usize,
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
        State {
            console,
            text: String::new(),
            done: 0,
            values: 0,
            evaluator: Evaluator::default(),
            machine: Machine::default(),
        }
    }

    /// Does the work on the program so far and one more phrase, and reports what is new.
    fn with_phrase<T>(&self, phrase: &str, work: impl FnOnce(&mut Session) -> Option<T>) -> Option<T> {
        let source = Source::new("<repl>", format!("{}{}\n", self.text, phrase.trim()));
        let mut session = Session::new(Source { folder: Some(".".into()), ..source });
        let result = work(&mut session);
        session.diagnostics.items.retain(|diagnostic| {
            let is_new = |span: crate::Span| match span.file {
                FileId::MAIN => span.start as usize >= self.text.len(),
                _ => phrase.contains("use"),
            };
            diagnostic.severity == Severity::Error || diagnostic.labels.first().is_some_and(|label| is_new(label.span))
        });
        self.console.report(&session.diagnostics);
        result
    }

    pub fn evaluate(&mut self, phrase: &str) -> Result<(), Error> {
        let Some((program, bindings)) = self.with_phrase(phrase, |session| session.typed(self.values)) else {
            return Ok(());
        };
        let done = self.done.min(program.decs.len());
        interruptible(console::with_world(&[], |world| self.evaluator.run(&program, done, false, world)))?;
        let mut lines = String::new();
        for dec in &program.decs[done..] {
            lines.extend(dyncps_emit::type_declaration(&program.symbols, dec).map(|text| text + "\n"));
        }
        self.values += bindings.len();
        for (var, Binding { name, ty }) in bindings {
            let value = var.and_then(|var| self.evaluator.show(var));
            lines += &format!("val {name} = {} : {ty}\n", value.as_deref().unwrap_or("-"));
        }
        self.text += &format!("{}\n", phrase.trim());
        self.done = program.decs.len();
        console::print(lines)
    }

    pub fn describe(&self, expression: &str) -> Result<(), Error> {
        let bindings = self.with_phrase(&format!("{expression};"), |session| Some(session.typed(self.values)?.1));
        console::print(bindings.iter().flatten().map(|(_, binding)| format!("{}\n", binding.ty)).collect::<String>())
    }

    pub fn show(&self, request: &str) -> Result<(), Error> {
        let mut words = request.split([' ', ',']).filter(|word| !word.is_empty() && *word != "-t");
        let name = words.next().ok_or_else(|| Error::Program("`:show` needs the name of a definition".into()))?;
        let passes =
            words.map(|word| named(word, "translation", Pass::ALL, Pass::name)).collect::<Result<Vec<_>, _>>()?;
        let mut options = Options { runtime: false, ..Options::default() };
        if !passes.is_empty() {
            options.passes = passes;
        }
        let shown = self.with_phrase("", |session| {
            let mut program = session.transformed(&options)?;
            session.prepare_for_sml(&mut program, &options)?;
            // A member of a structure is shown with the whole structure.
            let defines = |dec: &Dec| match dec {
                Dec::Structure { name: structure, .. } if name.split('.').next() == Some(structure) => true,
                _ => dec.variables().iter().any(|&var| *program.symbols[var].name == *name),
            };
            let Some(index) = program.decs.iter().rposition(defines) else { return Some(None) };
            program.decs.truncate(index + 1);
            keep_only_what_is_used(&mut program, index);
            Some(Some(print_sml(&program, &options)))
        });
        shown.map_or(Ok(()), |text| {
            console::print(text.ok_or_else(|| Error::Program(format!("`{name}` is not defined here")))?)
        })
    }

    pub fn choose_machine(&mut self, name: &str) -> Result<(), Error> {
        self.machine = named(name, "machine", Machine::ALL, Machine::name)?;
        Ok(())
    }

    pub fn trace(&self, expression: &str) -> Result<(), Error> {
        let options = trace::Options { machine: self.machine, control_only: false, limit: DEFAULT_LIMIT };
        let trace = self.with_phrase(&format!("{expression};"), |session| {
            let mut program = session.checked(false)?;
            let done = self.done.min(program.decs.len());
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
