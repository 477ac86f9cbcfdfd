//! The last step of a pipeline, which writes CPS in the chosen style.

use dyncps_core::outline::Notes;
use dyncps_core::typing;
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_transform::Stage;

use super::steps;
use crate::{Options, Style, Target, fault};

/// Takes the steps of the pipeline, and then that of the style.
pub fn run(source: Stage, options: &Options, style: Style) -> Result<(Stage, Notes), Diagnostic> {
    let has_cps = options.target == Target::Sml && options.passes.iter().any(|&pass| steps::is_cps(pass));
    let unstyled = |source| Ok((steps::run(source, options, style)?, Notes::default()));
    let chosen = match style {
        Style::Paper if has_cps => dyncps_style::Style::Paper,
        Style::Curried if has_cps => dyncps_style::Style::Curried,
        Style::Monadic if has_cps => dyncps_style::Style::Monadic,
        _ => return unstyled(source),
    };
    let operators = source.operators();
    if operators.is_empty() && !options.full {
        return unstyled(source);
    }
    if let Some((operator, span)) = operators.iter().find(|(it, _)| it.level() > 1 && style == Style::Monadic) {
        return Err(Diagnostic::error(Code::WrongTranslation, "the monadic style has no operations above level 1")
            .label(*span, format!("`{operator}` is of level {}", operator.level()))
            .note("use `--style curried`"));
    }
    let internal = |error: Diagnostic| {
        let fault = fault::internal(&format!("the checker refuses the {} style: {}", style.name(), error.message));
        Diagnostic { labels: error.labels, notes: [error.notes, fault.notes].concat(), ..fault }
    };
    let mut translated = steps::run(source, options, style)?.pruned().into_program();
    dyncps_emit::insert_before_style(&mut translated, super::rearranges(options));
    let (program, notes) = dyncps_style::restyle(translated, chosen).map_err(|refusal| internal(refusal.into()))?;
    match options.verify.then(|| typing::verify(program.clone()).into_iter().next()).flatten() {
        Some(error) => Err(internal(error)),
        None => Ok((program.into(), Notes { has_barriers: true, ..notes })),
    }
}
