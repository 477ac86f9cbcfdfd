//! What a program needs to run on SML/NJ while control operators remain in it.

use dyncps_core::visit::VisitMut;
use dyncps_core::{Capture, Dec, ExprKind, Family, Operator, Program, build, typing};
use rustc_hash::FxHashSet;

/// The operators that the program uses, once each, in order.
pub fn operators(program: &Program) -> Vec<Operator> {
    let mut seen = FxHashSet::default();
    program.operators().into_iter().map(|(operator, _)| operator).filter(|operator| seen.insert(*operator)).collect()
}

pub fn runtime(operators: &[Operator]) -> String {
    let mut text = format!("{}\n", include_str!("levels.sml"));
    for &operator in operators {
        let (level, keeps, under) = match operator {
            Operator::Delimit(..) | Operator::Delimit0(_) => {
                text +=
                    &format!("fun {operator} body = Delimited.delimit (Delimited.Level {}) body\n", operator.level());
                continue;
            }
            Operator::Capture(kind, level) => (level, true, level - u32::from(kind == Capture::Control)),
            Operator::Capture0(kind) => (1, false, u32::from(kind == Capture::Shift)),
            _ => continue,
        };
        text += &format!("fun {operator} body = Delimited.operator ({level}, {keeps}, {under}) body\n");
    }
    if operators.iter().any(|operator| operator.family() == Family::Named) {
        text += include_str!("named.sml");
    }
    text
}

/// Writes out the implicit delimiter of each top-level `val` that can capture, and the type of each whose type
/// SML/NJ could not tell from the runtime's loose types.
pub fn delimit_top_level(program: &Program, operators: &[Operator]) -> Program {
    let mut result = program.clone();
    let Ok(types) = typing::infer(program) else { return result };
    let level = operators.iter().map(|operator| operator.level()).max().unwrap_or(1);
    let has_levels = operators.iter().any(|operator| operator.family() != Family::Named);
    let changes = Dec::flatten(&program.decs).into_iter().flat_map(|dec| match dec {
        Dec::Val { bindings, .. } => bindings.as_slice(),
        _ => &[],
    });
    let changes = changes.map(|binding| {
        let top = types.top_level(binding).filter(|top| top.delimits && has_levels);
        let captures = top.is_some_and(|top| types.is_set(top.effect.captures, &FxHashSet::default()));
        let is_open = !binding.expr.is_value() && !binding.pat.variables().is_empty();
        (captures, is_open.then(|| types.written(types.pat(&binding.pat))))
    });
    let mut rewrite = TopLevel { changes, delimiter: Operator::Delimit(Capture::Control, level) };
    result.decs.iter_mut().for_each(|dec| rewrite.dec(dec));
    result
}

struct TopLevel<I> {
    changes: I,
    delimiter: Operator,
}

impl<I: Iterator<Item = (bool, Option<dyncps_core::Type>)>> VisitMut for TopLevel<I> {
    fn dec(&mut self, dec: &mut Dec) {
        match dec {
            Dec::Val { bindings, .. } => {
                for (binding, (captures, ty)) in bindings.iter_mut().zip(&mut self.changes) {
                    if captures {
                        let thunk = build::lambda(build::tuple_pat([]), std::mem::take(&mut binding.expr));
                        binding.expr = build::app(ExprKind::Operator(self.delimiter).into(), thunk);
                    }
                    if let Some(ty) = ty {
                        let pat = Box::new(binding.pat.bare().clone());
                        binding.pat = dyncps_core::PatKind::Typed(pat, Box::new(ty)).into();
                    }
                }
            }
            Dec::Local { .. } | Dec::Structure { .. } => dec.walk_mut(self),
            _ => {}
        }
    }
}
