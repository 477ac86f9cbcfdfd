//! Standard output and standard error, interrupts, and how a command ends.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use dyncps_host::{Native, System, World};
use dyncps_machine::{Evaluator, Failure};

use super::arguments::MessageFormat;
use super::output::ProgramOutput;
use crate::diagnostics::severity_name;
use crate::pipeline::Session;
use crate::{Diagnostics, Location, Severity};

/// Why a command ends early.
#[derive(Debug, PartialEq, Eq)]
pub enum Error {
    /// All has been said.
    Status(u8),
    /// The program is at fault: status 1.
    Program(String),
    /// It raised an exception, here.
    Uncaught(String, Location),
    /// The command line or the system is: status 2.
    Environment(String),
}

/// A reader who has seen enough, as `head` has, is no error.
pub const PIPE_CLOSED: Error = Error::Status(0);
pub const INTERRUPTED: Error = Error::Status(130);

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        match failure {
            Failure::Exit(status) => Error::Status(status as u8),
            Failure::Io(error) => output_error(&error),
            Failure::Interrupted => INTERRUPTED,
            _ => Error::Program(failure.to_string()),
        }
    }
}

/// A failure, with its place if it is an exception that has one.
pub fn placed(failure: Failure, evaluator: &Evaluator, session: &Session) -> Error {
    match (&failure, session.diagnostics.locate(evaluator.raised_at())) {
        (Failure::Uncaught(_), Some(place)) => Error::Uncaught(failure.to_string(), place),
        _ => failure.into(),
    }
}

fn output_error(error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => PIPE_CLOSED,
        _ => Error::Environment(format!("cannot write the output: {error}")),
    }
}

pub fn print(text: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    output.write_all(text.as_ref()).and_then(|()| output.flush()).map_err(|error| output_error(&error))
}

/// If standard error cannot be written, there is nowhere left to say so.
pub fn print_error(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn has_color(stream: &impl IsTerminal) -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    stream.is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}

#[derive(Clone, Copy)]
pub struct Console {
    pub format: MessageFormat,
}

impl Console {
    pub fn report(self, diagnostics: &Diagnostics) {
        print_error(&match self.format {
            MessageFormat::Human => diagnostics.render(has_color(&io::stderr())),
            MessageFormat::Json => diagnostics.to_json(),
        });
    }

    /// Reports the session's diagnostics, and ends the command if it has no result.
    pub fn accepted<T>(self, session: &Session, result: Option<T>) -> Result<T, Error> {
        self.report(&session.diagnostics);
        result.ok_or(Error::Status(1))
    }

    /// Says what went wrong, and gives the exit status.
    pub fn fail(self, error: &Error) -> u8 {
        let (message, status) = match error {
            Error::Status(status) => return *status,
            Error::Program(message) => (message, 1),
            Error::Uncaught(message, Location { file, line, column }) => {
                let mut object = unplaced(Severity::Error, message);
                object["labels"] = serde_json::json!([{
                    "file": file, "line": line, "column": column, "end_line": line, "end_column": column,
                    "primary": true, "message": "raised here",
                }]);
                print_error(&match self.format {
                    MessageFormat::Human => format!("error: {message}\n  raised at {file}:{line}:{column}\n"),
                    MessageFormat::Json => format!("{object}\n"),
                });
                return 1;
            }
            Error::Environment(message) => (message, 2),
        };
        self.say(Severity::Error, message);
        status
    }

    /// Reports what has no place in a source.
    pub fn say(self, severity: Severity, message: &str) {
        print_error(&match self.format {
            MessageFormat::Human => format!("{}: {message}\n", severity_name(severity)),
            MessageFormat::Json => format!("{}\n", unplaced(severity, message)),
        });
    }
}

/// A diagnostic that has no code and no place, as JSON.
pub fn unplaced(severity: Severity, message: &str) -> serde_json::Value {
    serde_json::json!({"severity": severity_name(severity), "code": null, "message": message, "labels": [], "notes": []})
}

static INTERRUPT: AtomicBool = AtomicBool::new(false);

/// From now on an interrupt only sets a flag. Where no handler can be set, it goes on ending the process.
pub fn catch_interrupts() {
    _ = ctrlc::set_handler(|| INTERRUPT.store(true, Ordering::Relaxed));
}

/// Whether there has been an interrupt since this was last asked.
pub fn take_interrupt() -> bool {
    INTERRUPT.swap(false, Ordering::Relaxed)
}

/// Connects a running program to the process's own streams.
pub fn with_world<T>(arguments: &[Vec<u8>], run: impl FnOnce(&mut World<'_>) -> T) -> T {
    run(&mut World {
        system: &Native,
        output: &mut ProgramOutput,
        errors: &mut io::stderr(),
        input: &mut io::stdin().lock(),
        arguments,
        memory: Native.memory_limit(),
        interrupt: &INTERRUPT,
    })
}
