//! The `dyncps` command.

mod arguments;
mod console;
mod files;
mod golden;
mod output;
mod repl;
mod rustc;
mod trace;

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use dyncps_machine::Evaluator;

use crate::pipeline::Session;
use crate::{Diagnostics, Options, Settings, Source, fault, page};
use arguments::{Arguments, Command};
use console::{Console, Error};

pub fn main() -> ExitCode {
    let Arguments { command, message_format } = Arguments::parse();
    let console = Console { format: message_format };
    // The internal error that a panic becomes says it all, unless a backtrace was asked for.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let outcome = fault::contained(|| execute(command, console)).unwrap_or_else(|fault| {
        let mut diagnostics = Diagnostics::new(Source::new("", ""));
        diagnostics.push(fault);
        console.report(&diagnostics);
        Err(Error::Status(1))
    });
    ExitCode::from(outcome.map_or_else(|error| console.fail(&error), |()| 0))
}

fn execute(command: Command, console: Console) -> Result<(), Error> {
    match command {
        Command::Compile { file, output, html, flags } => {
            let (source, settings) = (files::read(&file)?, flags.settings(output.as_deref()));
            let mut session = Session::new(source.clone());
            // The process is about to end, which frees the program faster than a walk of it would.
            let text = session.in_style(settings.style).compile_then(&settings.options, std::mem::forget);
            let text = console.accepted(&session, text)?;
            if let Some(path) = html {
                return files::deliver(&path, &session, page::translation::page(&source, &settings).as_bytes(), false);
            }
            files::deliver(output.as_deref().unwrap_or(Path::new("-")), &session, text.as_bytes(), false)
        }
        Command::Build { file, output, flags } => {
            let mut session = Session::new(files::read(&file)?);
            let rust = session.compile(&flags.over(Options::rust()));
            let rust = console.accepted(&session, rust)?;
            files::check_destination(&output, &session)?;
            if files::is_standard_stream(&output) && std::io::stdout().is_terminal() {
                return Err(files::cannot("write", &output, "an executable does not belong on a terminal"));
            }
            files::deliver(&output, &session, &rustc::build(&rust)?, true)
        }
        Command::Run { flags, style, program } => {
            let options = flags.over(style.map_or_else(Options::untranslated, |_| Options::default()));
            run(&program, &Settings { options, style: style.unwrap_or_default() }, console)
        }
        Command::Check { file, brief } => {
            let mut session = Session::new(files::read(&file)?);
            if brief {
                session.notation = dyncps_core::typing::Notation::Brief;
            }
            let bindings = session.bindings();
            let bindings = console.accepted(&session, bindings)?;
            let (Ok(known) | Err(known)) = &bindings;
            let printed =
                console::print(String::from_iter(known.iter().map(|it| format!("val {} : {}\n", it.name, it.ty))));
            if bindings.is_ok() { printed } else { Err(Error::Status(1)) }
        }
        Command::Golden(flags) => golden::golden(&flags, console),
        Command::Trace(flags) => trace::command(&flags, console),
        Command::Repl => repl::repl(console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dyncps", &mut script);
            console::print(script)
        }
    }
}

fn run(words: &[OsString], settings: &Settings, console: Console) -> Result<(), Error> {
    let (file, arguments) = (&words[0], &words[1..]);
    let arguments = arguments.strip_prefix(&[OsString::from("--")]).unwrap_or(arguments);
    let arguments: Vec<Vec<u8>> = arguments.iter().map(|argument| argument.as_encoded_bytes().to_vec()).collect();
    let mut session = Session::new(files::read(Path::new(file))?);
    let runnable = session.in_style(settings.style).runnable(&settings.options);
    let (program, untyped) = console.accepted(&session, runnable)?;
    Ok(console::with_world(&arguments, |world| Evaluator::default().run(&program, untyped, world))?)
}
