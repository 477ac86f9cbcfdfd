//! What SML's top level needs spelt out.

use dyncps_core::typing::{Answers, Typing};
use dyncps_core::visit::{Part, each_top_level_binding};
use dyncps_core::{
    Binding, Capture, Dec, DecKind, ExprKind, Family, Link, Operator, PatKind, Prim, Program, Span, build,
};
use dyncps_diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use crate::{Stage, hierarchy};

/// Prepares a program for an SML system: after a pass that drops annotations, where a signature gave a type, or with
/// operators defined on `callcc`. Those have no implicit delimiter, and types that say nothing of answers.
pub fn spell_out_top_level(stage: Stage, on_callcc: bool, link: Link) -> Result<Program, Diagnostic> {
    if !on_callcc && !binds_computed_values(stage.program()) && is_settled(stage.program()) {
        return Ok(stage.into_program());
    }
    let checked = stage.checked()?;
    let capturing = if on_callcc { hierarchy::capturing_declarations(&checked, link)? } else { FxHashSet::default() };
    let (mut program, typing) = checked.into_parts();
    annotate(&mut program, &typing, |binding| {
        typing.needs_annotation(binding) || on_callcc && !binding.expr.is_value()
    });
    if on_callcc {
        delimit(&mut program, &typing, &capturing);
    }
    Ok(program)
}

/// Writes out the implicit delimiter of each top-level `val` that may capture: at level 1, or as `capturing` says.
pub fn delimit(program: &mut Program, typing: &Typing, capturing: &FxHashSet<Span>) {
    let levels = program.operators().into_iter().filter(|(operator, _)| operator.family() != Family::Named);
    let Some(level) = levels.map(|(operator, _)| operator.level()).max() else { return };
    each_top_level_binding(&mut program.decs, &mut |place, binding| {
        let Some(top) = typing.top_level(binding) else { return };
        if binding.is_delimited && (typing.may_be_set(top.effect.captures) || capturing.contains(&place)) {
            let thunk = build::lambda(build::tuple_pat([]), std::mem::take(&mut binding.expr));
            binding.expr = build::app(ExprKind::Operator(Operator::Delimit(Capture::Control, level)).into(), thunk);
        }
    });
}

fn has_binding(program: &Program, test: impl Fn(&Binding) -> bool) -> bool {
    let passes = |binding: &Binding| test(binding) && !binding.pat.variables().is_empty();
    let mut decs = Dec::flatten(&program.decs).into_iter();
    decs.any(|dec| matches!(&dec.kind, DecKind::Val { bindings, .. } if bindings.iter().any(passes)))
}

/// Only the type of such a variable can be open.
fn binds_computed_values(program: &Program) -> bool {
    has_binding(program, |binding| !binding.expr.is_value())
}

/// Whether inference has nothing to write into it: no operand's type, record's labels or delimiter is in doubt.
fn is_settled(program: &Program) -> bool {
    let mut is_settled = program.symbols.answers == Answers::AsWritten;
    for dec in program.library.iter().chain(&program.decs) {
        Part::Dec(dec).descend(|part| {
            is_settled &= match part {
                Part::Expr(expr) => !matches!(
                    expr.kind,
                    ExprKind::Prim(Prim::Overloaded(_, None)) | ExprKind::Select(_, None) | ExprKind::Operator(_)
                ),
                Part::Pat(pat) => !matches!(pat.kind, PatKind::Record { flexible: true, .. }),
                _ => true,
            };
            is_settled
        });
    }
    is_settled
}

/// SML settles the type of a top-level `val` where it stands, but an answer type may be decided only by a later use.
pub fn annotate_open_bindings(stage: Stage) -> Result<Stage, Diagnostic> {
    if !binds_computed_values(stage.program()) {
        return Ok(stage);
    }
    let checked = stage.pruned().checked()?;
    if !has_binding(checked.program(), |binding| checked.typing().needs_annotation(binding)) {
        return Ok(checked.into());
    }
    let (mut program, typing) = checked.into_parts();
    annotate(&mut program, &typing, |binding| typing.needs_annotation(binding));
    Ok(program.into())
}

fn annotate(program: &mut Program, typing: &Typing, is_open: impl Fn(&Binding) -> bool) {
    each_top_level_binding(&mut program.decs, &mut |_, binding| {
        if is_open(binding) && !binding.pat.variables().is_empty() {
            let ty = typing.written(typing.pat(&binding.pat));
            binding.pat = PatKind::Typed(binding.pat.bare().clone().into(), ty.into()).at(binding.pat.span);
        }
    });
}
