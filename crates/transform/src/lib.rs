//! The translations of dyncps. Each maps Core to Core, and the Core checker accepts its result.

mod admission;
mod answers;
mod cps;
mod defunctionalize;
mod encoding;
mod families;
mod folklore;
mod hierarchy;
mod in_place;
mod mixed;
mod raising;
mod runtime;
mod simulate;
mod stage;
mod sure;
mod tails;
mod top_level;
mod undelimited;
mod untyped;

use admission::Admitted;
use dyncps_core::typing::{Checked, Refusal};
use dyncps_core::{Link, Operator, Program, Span};
use dyncps_diagnostic::{Code, Diagnostic};
pub use mixed::remove_implicit_delimiters;
pub use raising::raising_warning;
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
    /// Leave the whole program in direct style if each of its handlers resumes at once, or never.
    pub in_place: bool,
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
    if !program.has_operators() {
        return Ok(program.into());
    }
    let Admitted { checked, written } = admission::admit(program, link).map_err(|it| it.errors)?;
    Ok(written.map_or(checked.into(), Stage::from))
}

/// The types of a program from the front end, and its warnings. A refusal has the types of what is not wrong.
pub fn admit(program: Program, link: Link) -> Result<(Checked, Vec<Diagnostic>), Box<Refusal>> {
    let Admitted { checked, written } = admission::admit(program, link)?;
    let mut warnings = warnings(written.as_ref().unwrap_or(checked.program()));
    warnings.extend(raising::warning(&checked, link));
    Ok((checked, warnings))
}

/// Makes an untyped program typed, by injecting its values into one datatype.
pub fn inject(program: Program, link: Link) -> Result<Stage, Diagnostic> {
    Ok(Stage::from(untyped::inject(program, link)?).pruned())
}

/// Translates a program that has passed [`check`].
pub fn apply(source: Stage, translation: Translation, options: Options, link: Link) -> Result<Stage, Diagnostic> {
    let operators = source.operators();
    families::check_translation(source.program(), &operators, translation)?;
    if operators.is_empty() && !options.full && translation != Translation::Defunctionalize {
        return Ok(source);
    }
    if translation == Translation::Folklore {
        return Ok(folklore::with_types(source.pruned().into_program()).into());
    }
    let source = source.pruned().checked().map_err(|refusal| locate(refusal.into(), &operators))?;
    if translation == Translation::Defunctionalize {
        return defunctionalize::translate(&source);
    }
    if translation != Translation::Simulate && mixed::is_mixed(&operators) {
        return apply(mixed::to_named_prompts(source, link), Translation::Dynamic, options, link);
    }
    if options.in_place
        && let Some(direct) = in_place::translate(&source, link)
    {
        return Ok(Stage::from(direct).pruned());
    }
    // A captured handler and the simulation ask more of answer types than the checker does. One answer type is enough.
    let is_simulation = translation == Translation::Simulate;
    let again = (is_simulation || source.typing().guards_a_capture()).then(|| source.program().clone());
    translate(source, operators, translation, options, link).or_else(|error| {
        let Some(program) = again.filter(|_| error.code == Code::AnswerType) else { return Err(error) };
        let retry = |program: Program| {
            let operators = program.operators();
            translate(Stage::from(program).pruned().checked().ok()?, operators, translation, options, link).ok()
        };
        let injected = || is_simulation.then(|| answers::injected(program.clone(), link)).flatten();
        answers::wrapped(program.clone()).and_then(retry).or_else(|| injected().and_then(retry)).ok_or(error)
    })
}

/// The translations that read answer types.
fn translate(
    mut source: Checked,
    mut operators: Vec<(Operator, Span)>,
    translation: Translation,
    options: Options,
    link: Link,
) -> Result<Stage, Diagnostic> {
    if !answers::is_plain(source.program()) {
        if let Some(spelt_out) = undelimited::spell_out(&source, link) {
            source = spelt_out.checked().map_err(|refusal| locate(refusal.into(), &operators))?;
        }
        operators = source.operators().to_vec();
    }
    let settings = cps::Settings { dynamic: translation == Translation::Dynamic, options, link, operators: &operators };
    let translated = match translation {
        Translation::Simulate if !operators.is_empty() => simulate::translate(source, link).map(Stage::from),
        Translation::Simulate => top_level::annotate_open_bindings(source.into()),
        // The optimiser drops annotations.
        _ if options.optimize => cps::translate(source, settings),
        _ => cps::translate(source, settings).and_then(top_level::annotate_open_bindings),
    };
    translated.map_err(|error| locate(error, &operators))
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
/// `scope` is the code that must then keep it.
fn explain(refusal: Box<Refusal>, scope: &str) -> Diagnostic {
    let mut error = Diagnostic::from(refusal);
    if matches!(error.code, Code::TypeMismatch | Code::AnswerType) {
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
