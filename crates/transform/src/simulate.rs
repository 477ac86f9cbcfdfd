//! Control through shift. The operators become functions of `runtime/simulate.sml`, which has the equations:
//! `prompt (fn () => control (fn k => k 1))` becomes
//! `simulatedPrompt (fn () => simulatedControl (fn k => k 1))`.

use dyncps_core::typing::{Checked, Rules};
use dyncps_core::visit::{Rewrite, VisitMut};
use dyncps_core::{Capture, Expr, ExprKind, Link, Operator, Program, build};
use dyncps_diagnostic::Diagnostic;

use crate::Stage;
use crate::runtime::{Runtime, Source};
use crate::top_level::delimit;

const SIMULATE: Source = Source(include_str!("../runtime/simulate.sml"));

/// The runtime's types are the rule for what can be simulated, so the result is checked.
pub fn translate(source: Checked, link: Link) -> Result<Checked, Diagnostic> {
    if source.operators().iter().all(|&(operator, _)| operator != Operator::CONTROL) {
        return Ok(source);
    }
    let simulated = |passes_outcomes| simulate(&source, passes_outcomes, link).pruned();
    let needs_outcomes = source.typing().guards_a_capture_in(&source.typing().flags_ever_set());
    // Passing outcomes forbids a change of answer type, and here no use of a handler needs it.
    if source.typing().guards_a_capture()
        && !needs_outcomes
        && let Ok(with_outcomes) = simulated(true).checked()
    {
        return Ok(with_outcomes);
    }
    let result = Checked::under(simulated(needs_outcomes).into_program(), Rules::Refined);
    result.map_err(|refusal| crate::explain(refusal, "the whole program"))
}

fn simulate(checked: &Checked, passes_outcomes: bool, link: Link) -> Stage {
    let (mut program, typing) = (checked.program().clone(), checked.typing());
    let options = if passes_outcomes { vec!["handler"] } else { Vec::new() };
    let set = typing.flags_ever_set();
    // Where its context never captures, `control` has the type of `shift`, and does the same.
    let joins = |control: &Expr| typing.continuation_flag(control).is_none_or(|flag| typing.is_set(flag, &set));
    delimit(&mut program, typing, &Default::default());
    let Program { symbols, mut library, mut decs } = program;
    let mut runtime = Runtime::new(symbols, link, options);
    let mut replace = Rewrite(|expr: &mut Expr| {
        let name = match expr.kind {
            ExprKind::Operator(Operator::Capture(Capture::Control, _)) if joins(expr) => "simulatedControl",
            ExprKind::Operator(Operator::Capture(..)) => "simulatedShift",
            ExprKind::Operator(_) => "simulatedPrompt",
            _ => return,
        };
        *expr = build::var(runtime.value(SIMULATE, name)).at(expr.span);
    });
    library.iter_mut().chain(&mut decs).for_each(|dec| replace.dec(dec));
    runtime.finish(library, decs).into()
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn operators_become_functions_and_the_implicit_prompt_is_written() {
        translates(
            Translation::Simulate,
            Options::default(),
            "fun f () = control (fn k => k 1) val x = 1 + f ()",
            &expect![[r#"
                fun f () = simulatedControl (fn k => k 1)

                val x = simulatedPrompt (fn () => 1 + f ())
            "#]],
        );
    }
}
