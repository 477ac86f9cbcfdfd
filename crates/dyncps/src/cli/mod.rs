//! The `dyncps` command.

mod arguments;
mod console;
mod explain;
mod files;
mod golden;
mod lsp;
mod output;
mod repl;
mod rustc;
mod trace;

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use dyncps_core::typing::Notation;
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
        Command::Compile { file, expression, output, html, flags } => {
            let (source, settings) =
                (files::program(file.as_deref(), expression.as_deref())?, flags.settings(output.as_deref()));
            let mut session = Session::new(source.clone());
            let text = session.in_style(settings.style).compile(&settings.options);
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
        Command::Run { flags, style, expression, program } => {
            let options = flags.over(style.map_or_else(Options::untranslated, |_| Options::default()));
            run(expression.as_deref(), &program, &Settings { options, style: style.unwrap_or_default() }, console)
        }
        Command::Check { files, expression, brief } => {
            let notation = if brief { Notation::Brief } else { Notation::Whole };
            if files.len() <= 1 {
                return check(
                    files::program(files.first().map(PathBuf::as_path), expression.as_deref())?,
                    notation,
                    console,
                );
            }
            let mut worst = 0;
            for file in &files {
                console::print(format!("(* {} *)\n", file.display()))?;
                let outcome = files::read(file).and_then(|source| check(source, notation, console));
                worst = worst.max(outcome.map_or_else(|error| console.fail(&error), |()| 0));
            }
            Err(Error::Status(worst))
        }
        Command::Explain { code } => explain::explain(code.as_deref()),
        Command::Lsp { .. } => lsp::serve(),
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

fn check(source: Source, notation: Notation, console: Console) -> Result<(), Error> {
    let mut session = Session::new(source);
    session.notation = notation;
    let bindings = session.bindings();
    let bindings = console.accepted(&session, bindings)?;
    let (Ok(known) | Err(known)) = &bindings;
    let printed = console::print(String::from_iter(known.iter().map(|it| format!("val {} : {}\n", it.name, it.ty))));
    if bindings.is_ok() { printed } else { Err(Error::Status(1)) }
}

fn run(expression: Option<&str>, words: &[OsString], settings: &Settings, console: Console) -> Result<(), Error> {
    let (file, arguments) = words.split_at(expression.is_none().into());
    let arguments = arguments.strip_prefix(&[OsString::from("--")]).unwrap_or(arguments);
    let arguments: Vec<Vec<u8>> = arguments.iter().map(|argument| argument.as_encoded_bytes().to_vec()).collect();
    let mut session = Session::new(files::program(file.first().map(Path::new), expression)?);
    let runnable = session.in_style(settings.style).runnable(&settings.options);
    let (program, untyped) = console.accepted(&session, runnable)?;
    let mut evaluator = Evaluator::default();
    let outcome = console::with_world(&arguments, |world| evaluator.run(&program, untyped, world));
    outcome.map_err(|failure| console::placed(failure, &evaluator, &session))?;
    let last = program.decs.last().filter(|_| expression.is_some()).map(|dec| dec.variables());
    let it = last.into_iter().flatten().find(|&var| &*program.symbols[var].name == "it");
    let value = it.and_then(|var| evaluator.show(var)).filter(|value| value != "()");
    console::print(value.map(|value| value + "\n").unwrap_or_default())
}
