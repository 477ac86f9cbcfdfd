//! Control through shift. The operators become functions of `runtime/simulate.sml`, which has the equations:
//! `prompt (fn () => control (fn k => k 1))` becomes
//! `simulatedPrompt (fn () => simulatedControl (fn k => k 1))`.

use dyncps_core::typing::Checked;
use dyncps_core::visit::{Rewrite, VisitMut};
use dyncps_core::{Capture, Expr, ExprKind, Link, Operator, Program, build};
use dyncps_diagnostic::Diagnostic;

use crate::Stage;
use crate::runtime::{Runtime, Source};
use crate::top_level::delimit;

const SIMULATE: Source = Source(include_str!("../runtime/simulate.sml"));

pub fn translate(source: Stage, link: Link) -> Result<Stage, Diagnostic> {
    if source.program().operators().iter().all(|&(operator, _)| operator != Operator::CONTROL) {
        return Ok(source);
    }
    let checked = source.checked()?;
    let set = checked.typing().flags_ever_set();
    if checked.typing().guards_a_capture() && !checked.typing().guards_a_capture_in(&set) {
        // Passing outcomes forbids a change of answer type, and here no use of a handler needs it.
        if let Ok(with_outcomes) = simulate(&checked, true, link).pruned().checked() {
            return Ok(with_outcomes.into());
        }
    }
    Ok(simulate(&checked, checked.typing().guards_a_capture_in(&set), link))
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
