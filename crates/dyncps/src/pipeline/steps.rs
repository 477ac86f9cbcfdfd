//! The named steps between a checked program and its target, and the runner that takes them in turn.

use dyncps_core::{Capture, Operator, Program};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_elaborate::link;
use dyncps_transform::{self as transform, Operations, Stage, Translation};

use crate::fault;
use crate::options::{Options, Pass, Style, Target};

#[derive(Clone, Copy, PartialEq)]
enum Step {
    /// Makes an untyped program typed.
    Inject,
    Pass(Pass),
    /// Takes out `run` where one type can be the final answer.
    ReturnAnswers,
    RequireNoOperators,
    Optimize,
}

fn steps(options: &Options, returns_answers: bool) -> Vec<Step> {
    let mut steps: Vec<Step> = options.passes.iter().copied().map(Step::Pass).collect();
    if let Some(cps) = options.passes.iter().position(|&pass| is_cps(pass)).filter(|_| returns_answers) {
        steps.insert(cps + 1, Step::ReturnAnswers);
    }
    if options.untyped {
        // The folklore translation needs no types, and reads better before they are injected.
        steps.insert(options.passes.iter().take_while(|&&pass| pass == Pass::Folklore).count(), Step::Inject);
    }
    steps.extend((options.target == Target::Rust).then_some(Step::RequireNoOperators));
    steps.extend(options.optimize.then_some(Step::Optimize));
    steps
}

pub fn run(mut stage: Stage, options: &Options, style: Style) -> Result<Stage, Diagnostic> {
    let mut is_typed = !options.untyped;
    let is_plain =
        |(operator, _): &(Operator, _)| matches!(operator, Operator::Delimit(_, 1) | Operator::Capture(_, 1));
    for step in steps(options, is_derivation(options, style) && stage.operators().iter().all(is_plain)) {
        stage = step.take(stage, options, style)?;
        is_typed |= step == Step::Inject;
        if options.verify
            && is_typed
            && let Some(error) = stage.verify().into_iter().next()
        {
            let fault =
                fault::internal(&format!("the checker refuses the result of `{}`: {}", step.name(), error.message));
            return Err(Diagnostic { labels: error.labels, notes: [error.notes, fault.notes].concat(), ..fault });
        }
    }
    Ok(stage)
}

impl Step {
    fn name(self) -> &'static str {
        match self {
            Step::Inject => "--untyped",
            Step::Pass(pass) => pass.name(),
            Step::ReturnAnswers => "--style",
            Step::RequireNoOperators => "--emit rust",
            Step::Optimize => "-O",
        }
    }

    fn take(self, stage: Stage, options: &Options, style: Style) -> Result<Stage, Diagnostic> {
        let rewrite = |stage: Stage, rewrite: &dyn Fn(&mut Program)| {
            let mut program = stage.pruned().into_program();
            rewrite(&mut program);
            Ok(program.into())
        };
        let translation = match self {
            Step::Inject => return transform::inject(stage.into_program(), &link),
            Step::Pass(Pass::Dynamic) => Translation::Dynamic,
            Step::Pass(Pass::Static) => Translation::Static,
            Step::Pass(Pass::Folklore) => Translation::Folklore,
            Step::Pass(Pass::Simulate) => Translation::Simulate,
            Step::Pass(Pass::Defunctionalize) => Translation::Defunctionalize,
            Step::Pass(Pass::Simplify) => return rewrite(stage, &dyncps_optimize::simplify),
            Step::ReturnAnswers => return Ok(dyncps_style::return_answers(stage.pruned().checked()?).into()),
            Step::RequireNoOperators => return control_free(stage.pruned(), options),
            Step::Optimize => {
                let target = match options.target {
                    Target::Sml => dyncps_optimize::Target::Sml,
                    Target::Rust => dyncps_optimize::Target::Rust,
                };
                return rewrite(stage, &|program| dyncps_optimize::optimize(program, target));
            }
        };
        let is_cps_step = matches!(self, Step::Pass(pass) if is_cps(pass));
        let (stage, returns_answers) = if is_cps_step && is_derivation(options, style) {
            let checked = stage.checked()?;
            let is_nested = dyncps_style::nests_delimiters(&checked);
            (checked.into(), !is_nested)
        } else {
            (stage, false)
        };
        transform::apply(
            stage,
            translation,
            transform::Options {
                full: options.full,
                optimize: options.optimize,
                in_place: options.optimize && options.target == Target::Rust && !options.full && is_cps_step,
                operations: operations(options, style),
                returns_answers,
            },
            &link,
        )
    }
}

pub fn is_cps(pass: Pass) -> bool {
    matches!(pass, Pass::Dynamic | Pass::Static)
}

/// Whether the pipeline goes on from CPS towards a first-order program, for a reader.
fn is_derivation(options: &Options, style: Style) -> bool {
    style != Style::Flat && options.target == Target::Sml && !options.optimize && super::rearranges(options)
}

fn operations(options: &Options, style: Style) -> Operations {
    match style {
        _ if options.optimize || options.target == Target::Rust => Operations::None,
        Style::Flat => Operations::None,
        Style::Paper | Style::Curried => Operations::Crossing,
        Style::Monadic => Operations::All,
    }
}

fn control_free(stage: Stage, options: &Options) -> Result<Stage, Diagnostic> {
    let operators = stage.operators();
    let Some(&(operator, span)) = operators.iter().find(|(_, span)| span.is_visible()).or(operators.first()) else {
        return Ok(stage);
    };
    let is_static = |(operator, _): &(Operator, _)| {
        matches!(operator, Operator::Delimit(..) | Operator::Capture(Capture::Shift, _)) || operator.is_undelimited()
    };
    let last = if operators.iter().all(is_static) { Pass::Static } else { Pass::Dynamic };
    let pipeline: Vec<&str> = options.passes.iter().chain([&last]).map(|pass| pass.name()).collect();
    Err(Diagnostic::error(Code::OperatorsRemain, "Rust output needs a pipeline that removes every control operator")
        .label(span, format!("`{operator}` remains here"))
        .note(format!("use `-t {}`", pipeline.join(","))))
}
