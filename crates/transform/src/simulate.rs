//! Control through shift. The operators become functions of `runtime/simulate.sml`, which has the equations:
//! `prompt (fn () => control (fn k => k 1))` becomes
//! `simulatedPrompt (fn () => simulatedControl (fn k => k 1))`.

use dyncps_core::visit::{Rewrite, VisitMut};
use dyncps_core::{Capture, Expr, ExprKind, Link, Operator, Program, build, typing};
use dyncps_diagnostic::Diagnostic;

use crate::runtime::{Runtime, Source};
use crate::top_level::delimit_top_level;

const SIMULATE: Source = Source(include_str!("../runtime/simulate.sml"));

pub fn translate(mut program: Program, link: Link) -> Result<Program, Diagnostic> {
    if program.operators().iter().all(|&(operator, _)| operator != Operator::CONTROL) {
        return Ok(program);
    }
    let options = if typing::infer(&program)?.guards_a_capture() { vec!["handler"] } else { Vec::new() };
    delimit_top_level(&mut program)?;
    let Program { symbols, mut library, mut decs } = program;
    let mut runtime = Runtime::new(symbols, link, options);
    let mut replace = Rewrite(|expr: &mut Expr| {
        let name = match expr.kind {
            ExprKind::Operator(Operator::Capture(Capture::Control, _)) => "simulatedControl",
            ExprKind::Operator(Operator::Capture(Capture::Shift, _)) => "simulatedShift",
            ExprKind::Operator(_) => "simulatedPrompt",
            _ => return,
        };
        *expr = build::var(runtime.value(SIMULATE, name)).at(expr.span);
    });
    library.iter_mut().chain(&mut decs).for_each(|dec| replace.dec(dec));
    Ok(runtime.finish(library, decs))
}
