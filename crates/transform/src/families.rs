//! Which operators go together, and which translations take them.

use dyncps_core::{Family, Operator, Span};
use dyncps_diagnostic::{Code, Diagnostic};

use crate::Translation;
use crate::cps::is_control;

/// A program may use one of 0-operators, higher levels and named prompts. The plain operators mix with the first two.
pub fn check_mix(operators: &[(Operator, Span)]) -> Result<(), Diagnostic> {
    let Some(&(first, first_span)) = operators.iter().find(|(operator, _)| operator.family() != Family::Plain) else {
        return Ok(());
    };
    let clashes = |family| family != first.family() && (family != Family::Plain || first.family() == Family::Named);
    let Some(&(other, other_span)) = operators.iter().find(|(operator, _)| clashes(operator.family())) else {
        return Ok(());
    };
    Err(Diagnostic::error(Code::MixedFamilies, format!("`{other}` and `{first}` cannot be used in one program"))
        .label(other_span, describe(other))
        .label(first_span, describe(first))
        .note("a program may use 0-operators, levels above 1, or named prompts")
        .note("`control`, `shift` and `prompt` mix with the first two, and can be defined from the third"))
}

fn describe(operator: Operator) -> &'static str {
    match operator.family() {
        Family::Plain => "this is a plain operator",
        Family::Zero => "this is a 0-operator",
        Family::Hierarchy => "this belongs to the hierarchy",
        Family::Named => "this belongs to named prompts",
    }
}

pub fn check_translation(operators: &[(Operator, Span)], translation: Translation) -> Result<(), Diagnostic> {
    let is_refused = |operator: Operator| match translation {
        Translation::Static => is_control(operator) || operator.family() == Family::Named,
        Translation::Simulate => operator.family() != Family::Plain,
        Translation::Defunctionalize => true,
        Translation::Dynamic | Translation::Folklore => false,
    };
    let Some(&(operator, span)) = operators.iter().find(|&&(operator, _)| is_refused(operator)) else { return Ok(()) };
    let all_plain = operators.iter().all(|(operator, _)| operator.family() == Family::Plain);
    let (name, reason, hint) = match translation {
        Translation::Static if all_plain => {
            ("static", "this needs a trail", "use `-t dynamic` or `-t simulate,static`")
        }
        Translation::Static => ("static", "this needs more than static CPS passes", "use `-t dynamic`"),
        Translation::Simulate => {
            ("simulate", "only `control`, `shift` and `prompt` can be simulated", "use `-t dynamic`")
        }
        _ => ("defunctionalize", "its continuation is not a function yet", "use `-t dynamic,defunctionalize`"),
    };
    Err(Diagnostic::error(Code::WrongTranslation, format!("`{name}` cannot translate `{operator}`"))
        .label(span, reason)
        .note(hint))
}
