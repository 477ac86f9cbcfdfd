//! `dyncps repl`: reads phrases and commands from a terminal or a pipe.

mod history;
mod state;

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use dyncps_syntax::tokens;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::console::{self, Console, Error};
use state::State;

const HELP: &str = "\
End a declaration or an expression with `;`. It may take several lines.
  :show NAME [LIST]   the definition of NAME after the translations in LIST (default: dynamic);
                      LIST may end in a style: flat, paper, curried or monadic
  :trace EXPR         the steps of an expression
  :machine M          the machine for :trace: reduction, definitional, trail, hierarchy or monadic
  :type EXPR          the type of an expression, without running it
  :clear              forget every definition
  :help               this text
  :quit               leave, as does the end of input
";

enum Input {
    Line(String),
    Interrupt,
    End,
}

pub fn repl(console: Console) -> Result<(), Error> {
    console::catch_interrupts();
    let mut editor = io::stdin().is_terminal().then(DefaultEditor::new).and_then(Result::ok);
    if let Some(editor) = &mut editor {
        // There is no history the first time, and it is no loss worth a message if it cannot be kept.
        history_file().inspect(|path| _ = editor.load_history(path));
        console::print(format!("dyncps {}. Type :help for help.\n", env!("CARGO_PKG_VERSION")))?;
    }
    let (mut state, mut pending) = (State::new(console), String::new());
    loop {
        let line = match read(editor.as_mut(), pending.is_empty())? {
            Input::Line(line) => line,
            Input::Interrupt => {
                pending.clear();
                continue;
            }
            Input::End if pending.is_empty() => return Ok(()),
            Input::End => return survive(console, state.evaluate(&format!("{pending};"))),
        };
        console::take_interrupt();
        if let Some(command) = line.trim().strip_prefix(':').filter(|_| pending.is_empty()) {
            let (name, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
            let (name, rest) = (name.trim_end_matches(';'), rest.trim().trim_end_matches(';'));
            let outcome = match name {
                "quit" | "q" => return Ok(()),
                "help" | "h" | "?" => console::print(HELP),
                "clear" => {
                    state = State::new(console);
                    Ok(())
                }
                "show" => state.show(rest),
                "trace" => state.trace(rest),
                "machine" => state.choose_machine(rest),
                "type" | "t" => state.describe(rest),
                _ => Err(Error::Program(format!("there is no command `:{name}`; `:help` lists them"))),
            };
            survive(console, outcome)?;
            continue;
        }
        pending = pending + &line + "\n";
        let mut start = 0;
        for semicolon in tokens(&pending).filter(|token| token.ends_phrase()) {
            survive(console, state.evaluate(&pending[start..semicolon.end()]))?;
            start = semicolon.end();
        }
        let rest = &pending[start..];
        let comments = tokens(rest).take_while(|token| token.is_comment()).last().map_or(0, |last| last.end());
        pending = rest[comments..].trim_start().into();
    }
}

/// Reports a fault of the program, and goes on.
fn survive(console: Console, outcome: Result<(), Error>) -> Result<(), Error> {
    match outcome {
        Err(error @ (Error::Program(_) | Error::Uncaught(..))) => {
            console.fail(&error);
            Ok(())
        }
        other => other,
    }
}

fn read(editor: Option<&mut DefaultEditor>, is_first_line: bool) -> Result<Input, Error> {
    let unreadable = |error: &dyn std::fmt::Display| Error::Environment(format!("cannot read the input: {error}"));
    let Some(editor) = editor else {
        let mut bytes = Vec::new();
        let count = io::stdin().lock().read_until(b'\n', &mut bytes).map_err(|error| unreadable(&error))?;
        return Ok(if count == 0 {
            Input::End
        } else {
            Input::Line(dyncps_syntax::decode(&bytes).trim_end_matches('\n').into())
        });
    };
    match editor.readline(if is_first_line { "- " } else { "= " }) {
        Ok(line) => {
            _ = editor.add_history_entry(&line);
            history_file().inspect(|path| _ = editor.append_history(path));
            Ok(Input::Line(line))
        }
        Err(ReadlineError::Interrupted) => Ok(Input::Interrupt),
        Err(ReadlineError::Eof) => Ok(Input::End),
        Err(error) => Err(unreadable(&error)),
    }
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".dyncps_history"))
}
