//! Which translations take which operators.

use dyncps_core::{Family, Operator, Span};
use dyncps_diagnostic::{Code, Diagnostic};

use crate::Translation;
use crate::cps::is_control;

pub fn check_translation(operators: &[(Operator, Span)], translation: Translation) -> Result<(), Diagnostic> {
    let is_refused = |operator: Operator| match translation {
        Translation::Static => is_control(operator) || operator.family() == Family::Named && !operator.is_undelimited(),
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
