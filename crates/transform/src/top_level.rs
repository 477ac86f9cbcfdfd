//! What SML's top level needs spelt out.

use dyncps_core::typing::{self, Typing};
use dyncps_core::{Binding, Capture, Dec, ExprKind, Family, Operator, PatKind, Program, build};
use dyncps_diagnostic::Diagnostic;

/// Writes out the implicit delimiter of each top-level `val` that may capture.
pub fn delimit_top_level(program: &mut Program) -> Result<(), Diagnostic> {
    let typing = typing::infer(program)?;
    delimit(program, &typing);
    Ok(())
}

/// Prepares a program for an SML system: after a pass that drops annotations, where a signature gave a type, or with
/// operators defined on `callcc`. Those have no implicit delimiter, and types that say nothing of answers.
pub fn spell_out_top_level(program: &mut Program, on_callcc: bool) -> Result<(), Diagnostic> {
    let typing = typing::infer(program)?;
    annotate(program, &typing, |binding| typing.needs_annotation(binding) || on_callcc && !binding.expr.is_value());
    if on_callcc {
        delimit(program, &typing);
    }
    Ok(())
}

fn delimit(program: &mut Program, typing: &Typing) {
    let levels = program.operators().into_iter().filter(|(operator, _)| operator.family() != Family::Named);
    let Some(level) = levels.map(|(operator, _)| operator.level()).max() else { return };
    each_binding(&mut program.decs, &mut |binding| {
        if typing.top_level(binding).is_some_and(|top| top.delimits && typing.may_be_set(top.effect.captures)) {
            let thunk = build::lambda(build::tuple_pat([]), std::mem::take(&mut binding.expr));
            binding.expr = build::app(ExprKind::Operator(Operator::Delimit(Capture::Control, level)).into(), thunk);
        }
    });
}

/// Whether some top-level variable falls under the value restriction.
pub fn may_have_open_bindings(program: &Program) -> bool {
    let is_restricted = |binding: &Binding| !binding.expr.is_value() && !binding.pat.variables().is_empty();
    let mut decs = Dec::flatten(&program.decs).into_iter();
    decs.any(|dec| matches!(dec, Dec::Val { bindings, .. } if bindings.iter().any(is_restricted)))
}

/// SML settles the type of a top-level `val` where it stands, but an answer type may be decided only by a later use.
pub fn annotate_open_bindings(program: &mut Program, typing: &Typing) {
    annotate(program, typing, |binding| typing.needs_annotation(binding));
}

fn annotate(program: &mut Program, typing: &Typing, is_open: impl Fn(&Binding) -> bool) {
    each_binding(&mut program.decs, &mut |binding| {
        if is_open(binding) && !binding.pat.variables().is_empty() {
            let ty = typing.written(typing.pat(&binding.pat));
            binding.pat = PatKind::Typed(binding.pat.bare().clone().into(), ty.into()).into();
        }
    });
}

fn each_binding(decs: &mut [Dec], change: &mut impl FnMut(&mut Binding)) {
    for dec in decs {
        match dec {
            Dec::Val { bindings, .. } => bindings.iter_mut().for_each(&mut *change),
            Dec::Local { hidden, visible } => [hidden, visible].into_iter().for_each(|part| each_binding(part, change)),
            Dec::Structure { body, .. } => each_binding(body, change),
            _ => {}
        }
    }
}
