//! Warns of an exception that may reach a captured handler at another answer type than the handler's.
//!
//! The checker compares only the two ends of the code that a handler guards. Whether the code between them does raise
//! is known only as it runs, so a program cannot be refused for it where it need not be put in CPS. There a handler is a
//! continuation, which each place that can raise must fit. So the types of that translation are the rule.

use dyncps_core::typing::{Answers, Checked, Typing};
use dyncps_core::{Link, Span};
use dyncps_diagnostic::{Code, Diagnostic};

use crate::{Options, Stage, Translation, apply};

/// How many handlers the warning points at.
const SHOWN: usize = 3;

/// For a program that has passed [`check`](crate::check), and keeps its operators.
pub fn raising_warning(source: &Stage, link: Link) -> Option<Diagnostic> {
    match source {
        Stage::Checked(checked) => warning(checked, link),
        Stage::Rewritten(program) if program.symbols.answers == Answers::Nested => {
            warning(&Stage::Rewritten(program.clone()).checked().ok()?, link)
        }
        Stage::Rewritten(_) => None,
    }
}

pub fn warning(source: &Checked, link: Link) -> Option<Diagnostic> {
    let levels = std::iter::once(source.typing()).chain(&source.typing().higher);
    let changing = levels.filter(|level| level.may_change_answers());
    let mut handlers: Vec<Span> = changing.flat_map(Typing::captured_handlers).collect();
    if handlers.is_empty() {
        return None;
    }
    let error = apply(source.program().clone().into(), Translation::Dynamic, Options::default(), link).err();
    let error = error.filter(|error| error.code == Code::AnswerType)?;
    let warning = Diagnostic::warning(Code::AnswerType, "an exception may reach a handler at another answer type")
        .note("if one is raised after a capture has changed the answer type, the handler gives an answer of the wrong type")
        .note("`-t dynamic` and `-t static` refuse this program: move what can raise from between the captures");
    handlers.retain(|handler| handler.is_visible());
    let is_around = |handler: &Span| error.labels.first().is_some_and(|label| handler.contains(label.span));
    if handlers.iter().any(is_around) {
        handlers.retain(is_around);
    }
    if handlers.is_empty() {
        return Some(Diagnostic { labels: error.labels, ..warning });
    }
    handlers.sort_unstable();
    handlers.dedup();
    let label = |warning: Diagnostic, place| warning.label(place, "a capture can take this `handle` with it");
    Some(handlers.into_iter().take(SHOWN).fold(warning, label))
}
