//! The translations of dyncps. Each maps Core to Core, and the Core checker accepts its result.

mod cps;
mod defunctionalize;
mod families;
mod folklore;
mod hierarchy;
mod runtime;
mod simulate;
mod top_level;
mod untyped;

use dyncps_core::typing::{self, Typing};
use dyncps_core::{Link, Operator, Program, Span, prune::prune_library};
use dyncps_diagnostic::{Code, Diagnostic};
pub use hierarchy::describe;
pub use top_level::spell_out_top_level;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Translation {
    Dynamic,
    Static,
    Folklore,
    Simulate,
    Defunctionalize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Translate every function to CPS, not only those that can capture.
    pub full: bool,
    /// Pass only what the program needs, and leave in direct style what can be.
    pub optimize: bool,
}

/// Refuses operators that do not mix. This much applies to an untyped program too.
pub fn check_families(program: &Program) -> Result<(), Diagnostic> {
    families::check_mix(&program.operators())
}

/// What [`check`] found, which [`apply`] need not find again if the program has not changed since.
#[derive(Default)]
pub struct Checked {
    operators: Option<Vec<(Operator, Span)>>,
    typing: Option<Typing>,
}

/// Checks the effects and answer types of a program that the front end has accepted, and settles the overloaded
/// operators and record shapes that only they decide.
pub fn check(program: &mut Program, link: Link) -> Result<Checked, Diagnostic> {
    let operators = program.operators();
    if operators.is_empty() {
        return Ok(Checked { operators: Some(operators), typing: None });
    }
    families::check_mix(&operators)?;
    let typing = typing::infer(program)?;
    let is_current = typing.resolve(program);
    hierarchy::without_levels(program, &operators, link).map_err(|error| locate(error, &operators))?;
    Ok(Checked { operators: Some(operators), typing: is_current.then_some(typing) })
}

/// Makes an untyped program typed, by injecting its values into one datatype. After an error, `program` is empty.
pub fn inject(program: &mut Program, link: Link) -> Result<(), Diagnostic> {
    *program = untyped::inject(std::mem::take(program), link)?;
    prune_library(program);
    Ok(())
}

/// Translates a program that has passed [`check`]. After an error, `program` is empty.
pub fn apply(
    program: &mut Program,
    Checked { operators, typing }: Checked,
    translation: Translation,
    options: Options,
    link: Link,
) -> Result<(), Diagnostic> {
    let operators = operators.unwrap_or_else(|| program.operators());
    families::check_translation(&operators, translation)?;
    if operators.is_empty() && !options.full && translation != Translation::Defunctionalize {
        return Ok(());
    }
    let is_cps = matches!(translation, Translation::Dynamic | Translation::Static);
    let typing = typing.filter(|_| is_cps && hierarchy::levels(&operators) == 1);
    let mut source = std::mem::take(program);
    if typing.is_none() {
        prune_library(&mut source);
    }
    let cannot_fail = typing.as_ref().is_some_and(|typing| !typing.guards_a_capture());
    let located = |error| locate(error, &operators);
    *program = match translation {
        Translation::Dynamic | Translation::Static => {
            let settings = cps::Settings { dynamic: translation == Translation::Dynamic, options, link };
            cps::translate(source, typing, &operators, settings).map_err(located)?
        }
        Translation::Simulate => simulate::translate(source, link).map_err(located)?,
        Translation::Folklore => {
            folklore::translate(&mut source);
            *program = source;
            return Ok(());
        }
        Translation::Defunctionalize => defunctionalize::translate(&source)?,
    };
    if cannot_fail && !top_level::may_have_open_bindings(program) {
        return Ok(());
    }
    prune_library(program);
    let typing = typing::infer(program).map_err(|error| located(explain(error, translation)))?;
    typing.resolve(program);
    if program.operators().is_empty() {
        top_level::annotate_open_bindings(program, &typing);
    }
    Ok(())
}

/// An error in generated code has no place of its own, so it points at the first operator of the highest level.
fn locate(error: Diagnostic, operators: &[(Operator, Span)]) -> Diagnostic {
    let visible = operators.iter().rev().filter(|(_, span)| span.is_visible());
    match visible.max_by_key(|(operator, _)| operator.level()).filter(|_| error.labels.is_empty()) {
        Some(&(operator, span)) => error.label(span, format!("this was found in translating `{operator}`")),
        None => error,
    }
}

/// A handler's continuation has one answer type, which is the one way in which a typed source can fail to translate.
fn explain(mut error: Diagnostic, translation: Translation) -> Diagnostic {
    if matches!(error.code, Code::TypeMismatch | Code::AnswerType) && translation != Translation::Defunctionalize {
        let scope =
            if translation == Translation::Simulate { "the whole program" } else { "the code under that delimiter" };
        (error.code, error.message) = (Code::AnswerType, "the answer types do not agree after translation".into());
        error.notes = vec![
            format!("where a `handle` encloses a capture, {scope} must not change the answer type"),
            "`--untyped` would take this program, and check its types as it runs".into(),
        ];
    }
    error
}
