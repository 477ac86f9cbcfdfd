//! Compiles Standard ML with `control`, `prompt`, `shift`, `reset` and their relatives to continuation-passing style,
//! as Standard ML or as Rust.
//!
//! ```
//! use dyncps::{Options, Source};
//!
//! let source = Source::new("sum.sml", "print (Int.toString (1 + reset (fn () => 2 * shift (fn k => k (k 5)))));");
//! let sml = dyncps::compile(&source, &Options::default())?.output;
//! assert!(!sml.contains("shift"));
//!
//! let run = dyncps::run(&Source::new("cps.sml", sml), &Options::untranslated(), &[])?.output;
//! assert_eq!(run.printed, b"21");
//!
//! let errors = dyncps::compile(&Source::new("bad.sml", "val x = y"), &Options::default()).unwrap_err();
//! assert!(errors.to_string().contains("bad.sml:1:9"));
//! # Ok::<(), dyncps::Diagnostics>(())
//! ```
//!
//! Each function brings its own stack, so it may be called from any thread.

#![warn(missing_docs)]

mod analysis;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod diagnostics;
mod excerpt;
mod fault;
#[doc(hidden)]
pub mod hosted;
mod linked;
mod options;
mod page;
mod pipeline;
mod source;

use std::sync::atomic::AtomicBool;

pub use analysis::{Analysis, Completion, Hover, Symbol, SymbolKind, analyse};
pub use diagnostics::{Diagnostics, Location};
pub use dyncps_diagnostic::{Code, Diagnostic, Label, Severity, Span};
use dyncps_host::{Native, System, World};
use dyncps_machine::Evaluator;
pub use dyncps_machine::Failure;
pub use linked::{Link, Linked};
pub use options::{Options, Pass, Settings, Style, Target};
use pipeline::Session;
pub use source::Source;

/// What came of a program that was not refused.
#[derive(Debug)]
pub struct Accepted<T> {
    /// The result that was asked for.
    pub output: T,
    /// Warnings, and the files that were read.
    pub warnings: Diagnostics,
}

/// A top-level variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    /// Its name, after those of the structures that it is in.
    pub name: String,
    /// Its type, with effects: `int -['a; 'b, 'b]-> bool`.
    pub ty: String,
}

/// One run of a program.
#[derive(Debug)]
pub struct Run {
    /// What it wrote to standard output.
    pub printed: Vec<u8>,
    /// Why it stopped before its end, if it did.
    pub failure: Option<Failure>,
}

/// Translates a program, and prints it in the target language.
pub fn compile(source: &Source, options: &Options) -> Result<Accepted<String>, Diagnostics> {
    in_session(source, |session| session.compile(options))
}

/// As [`compile`], in a [`Style`].
pub fn compile_with(source: &Source, settings: &Settings) -> Result<Accepted<String>, Diagnostics> {
    in_session(source, |session| session.in_style(settings.style).compile(&settings.options))
}

/// As [`compile_with`], with the place in the source of each phrase of the output.
pub fn compile_linked(source: &Source, settings: &Settings) -> Result<Accepted<Linked>, Diagnostics> {
    in_session(source, |session| session.in_style(settings.style).compile_linked(&settings.options))
}

/// Checks a program, and gives the type and effect of each top-level variable.
pub fn check(source: &Source) -> Result<Accepted<Vec<Binding>>, Diagnostics> {
    in_session(source, |session| session.bindings().and_then(Result::ok))
}

/// Translates a program and runs it on the built-in evaluator, with empty input.
pub fn run(source: &Source, options: &Options, arguments: &[&str]) -> Result<Accepted<Run>, Diagnostics> {
    run_with(source, &options.clone().into(), arguments)
}

/// As [`run`], in a [`Style`].
pub fn run_with(source: &Source, settings: &Settings, arguments: &[&str]) -> Result<Accepted<Run>, Diagnostics> {
    in_session(source, |session| {
        let (program, untyped) = session.in_style(settings.style).runnable(&settings.options)?;
        let (mut printed, arguments) = (Vec::new(), Vec::from_iter(arguments.iter().map(|it| it.as_bytes().to_vec())));
        let mut world = World {
            system: &Native,
            output: &mut printed,
            errors: &mut std::io::sink(),
            input: &mut std::io::empty(),
            arguments: &arguments,
            memory: Native.memory_limit(),
            interrupt: &AtomicBool::new(false),
        };
        let failure = Evaluator::default().run(&program, untyped, &mut world).err();
        Some(Run { printed, failure })
    })
}

fn in_session<T>(source: &Source, work: impl FnOnce(&mut Session) -> Option<T>) -> Result<Accepted<T>, Diagnostics> {
    let mut session = Session::new(source.clone());
    match fault::contained(|| work(&mut session)) {
        Ok(Some(output)) => Ok(Accepted { output, warnings: session.diagnostics }),
        Ok(None) => Err(session.diagnostics),
        Err(fault) => {
            session.diagnostics.push(fault);
            Err(session.diagnostics)
        }
    }
}
