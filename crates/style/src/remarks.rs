//! The comments that explain a runtime.

use dyncps_core::outline::Notes;
use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Program, Register};

use crate::Style;
use crate::conventions::Conventions;

pub fn notes(program: &Program, conventions: &Conventions, style: Style) -> Notes {
    let symbols = &program.symbols;
    let remark = |var| {
        let path = symbols[symbols.origin(var)].host.as_ref().filter(|_| symbols.origin(var) != var)?;
        Some((var, format!("The Basis's `{path}`, for a function that captures.")))
    };
    let remarks = program.library.iter().flat_map(Dec::variables).filter_map(remark).collect();
    Notes { heading: heading(program, conventions, style), remarks, ..Notes::default() }
}

fn heading(program: &Program, conventions: &Conventions, style: Style) -> Option<String> {
    let meanings = [
        (Register::Continuation, "k1 is the continuation"),
        (Register::Handler, "h1 the handler"),
        (Register::Trail, "t1 the trail of continuations still to run"),
        (Register::Outer, "k2 the meta-continuation"),
    ];
    let passed: Vec<&str> = meanings.into_iter().filter(|(it, _)| conventions.passes(*it)).map(|(_, it)| it).collect();
    if !conventions.passes(Register::Continuation) {
        return None;
    }
    let kind = if conventions.passes(Register::Trail) { "Dynamic CPS" } else { "CPS" };
    let manner = match style {
        Style::Paper => "",
        Style::Curried => ", curried",
        Style::Monadic => ", as a monad",
    };
    let mut heading = format!("{kind}{manner}: {}.", passed.join(", "));
    if conventions.passes(Register::Trail) && !builds_a_trail(program) {
        heading += " Nothing here extends the trail, so `-t static` is shorter.";
    }
    Some(heading)
}

/// Whether anything builds a value of the datatypes that `t1` has, but for the function that takes them apart.
fn builds_a_trail(program: &Program) -> bool {
    let symbols = &program.symbols;
    let mut builds = false;
    let mut note = EachExpr(|expr: &Expr| {
        builds |= matches!(expr.kind, ExprKind::Con(con) if symbols[con].argument.is_some() && symbols[symbols[con].tycon].name.starts_with("trail"));
    });
    let is_initial = |dec: &&Dec| match &dec.kind {
        DecKind::Fun { functions, .. } => {
            ["theta", "escape"].iter().any(|it| symbols[functions[0].name].name.starts_with(it))
        }
        _ => false,
    };
    program.library.iter().filter(|dec| !is_initial(dec)).chain(&program.decs).for_each(|dec| note.dec(dec));
    builds
}
