//! The translations of dyncps. Each maps Core to Core, and the Core checker accepts its result.

mod admission;
mod answers;
mod cps;
mod defunctionalize;
mod encoding;
mod families;
mod folklore;
mod hierarchy;
mod mixed;
mod runtime;
mod simulate;
mod stage;
mod top_level;
mod undelimited;
mod untyped;

use dyncps_core::typing::{Checked, Refusal, Rules};
use dyncps_core::{Link, Operator, Program, Span};
use dyncps_diagnostic::{Code, Diagnostic};
pub use hierarchy::describe;
pub use mixed::remove_implicit_delimiters;
pub use stage::Stage;
pub use top_level::spell_out_top_level;
pub use undelimited::warnings;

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
    pub operations: Operations,
    /// Pass no meta-continuation where the operators allow it: a continuation then returns its answer.
    pub returns_answers: bool,
}

/// Which operators CPS turns into calls of the runtime, and does not write out where they stand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Operations {
    #[default]
    None,
    /// The captures that have to look for their delimiter in `k2`.
    Crossing,
    /// Every capture, delimiter and captured handler.
    All,
}

/// Checks the effects and answer types of a program from the front end, and settles what only they decide.
pub fn check(program: Program, link: Link) -> Result<Stage, Vec<Diagnostic>> {
    let operators = program.operators();
    if operators.is_empty() {
        return Ok(program.into());
    }
    admission::admit(program, &operators, link).map_err(|refusal| refusal.errors)
}

/// [`check`], but a refusal has the types of what is not wrong.
pub fn admit(program: Program, link: Link) -> Result<Stage, Box<Refusal>> {
    let operators = program.operators();
    admission::admit(program, &operators, link)
}

/// Makes an untyped program typed, by injecting its values into one datatype.
pub fn inject(program: Program, link: Link) -> Result<Stage, Diagnostic> {
    Ok(Stage::from(untyped::inject(program, link)?).pruned())
}

/// Translates a program that has passed [`check`].
pub fn apply(source: Stage, translation: Translation, options: Options, link: Link) -> Result<Stage, Diagnostic> {
    let operators = source.program().operators();
    families::check_translation(source.program(), &operators, translation)?;
    if operators.is_empty() && !options.full && translation != Translation::Defunctionalize {
        return Ok(source);
    }
    if matches!(translation, Translation::Dynamic | Translation::Static) && mixed::is_mixed(&operators) {
        return apply(mixed::to_named_prompts(source.pruned().checked()?, link), Translation::Dynamic, options, link);
    }
    // A captured handler and the simulation ask more of answer types than the checker does. One answer type is enough.
    let is_simulation = translation == Translation::Simulate;
    let asks_more = is_simulation || matches!(&source, Stage::Checked(it) if it.typing().guards_a_capture());
    let again = asks_more.then(|| source.program().clone());
    translate(source, operators, translation, options, link).or_else(|error| {
        let Some(program) = again.filter(|_| error.code == Code::AnswerType) else { return Err(error) };
        let retry = |program: Program| {
            let operators = program.operators();
            translate(program.into(), operators, translation, options, link).ok()
        };
        let injected = || is_simulation.then(|| answers::injected(program.clone(), link)).flatten();
        answers::wrapped(program.clone()).and_then(retry).or_else(|| injected().and_then(retry)).ok_or(error)
    })
}

fn translate(
    mut source: Stage,
    mut operators: Vec<(Operator, Span)>,
    translation: Translation,
    options: Options,
    link: Link,
) -> Result<Stage, Diagnostic> {
    if !matches!(translation, Translation::Folklore | Translation::Defunctionalize)
        && !answers::is_plain(source.program())
    {
        source = undelimited::spell_out(source.represented(), link)?;
        operators = source.program().operators();
    }
    let located = |error| locate(error, &operators);
    let (translated, cannot_fail) = match translation {
        Translation::Dynamic | Translation::Static => {
            let cannot_fail = hierarchy::levels(&operators) == 1
                && matches!(&source, Stage::Checked(checked) if !checked.typing().guards_a_capture());
            let settings = cps::Settings { dynamic: translation == Translation::Dynamic, options, link };
            (cps::translate(source.pruned(), &operators, settings, &mut |_, _| {}).map_err(located)?, cannot_fail)
        }
        Translation::Simulate => (simulate::translate(source.pruned(), link).map_err(located)?, false),
        Translation::Folklore => return Ok(folklore::with_types(source.pruned().into_program()).into()),
        Translation::Defunctionalize => (defunctionalize::translate(&source.pruned().checked()?)?, false),
    };
    if cannot_fail && !top_level::may_have_open_bindings(translated.program()) {
        return Ok(translated);
    }
    let checked = match translated.pruned() {
        Stage::Checked(checked) => Ok(*checked),
        Stage::Rewritten(program) => Checked::under(*program, Rules::Refined),
    };
    let checked = checked.map_err(|refusal| located(explain(refusal.into(), translation)))?;
    Ok(if checked.program().operators().is_empty() {
        top_level::annotate_open_bindings(checked)
    } else {
        checked.into()
    })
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

#[cfg(test)]
mod testing;
