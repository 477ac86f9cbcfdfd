//! What a program needs to run on SML/NJ while control operators remain in it.

use dyncps_core::{Capture, Family, Operator, Program};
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
    if operators.iter().any(|operator| operator.family() == Family::Named && !operator.is_undelimited()) {
        text += include_str!("named.sml");
    }
    if operators.iter().any(|operator| operator.is_undelimited()) {
        text += include_str!("undelimited.sml");
    }
    text
}
