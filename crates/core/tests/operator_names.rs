//! The spellings of the control operators.

use dyncps_core::Operator;

#[test]
fn an_operator_prints_as_it_is_spelt() {
    for name in ["prompt", "reset0", "control0", "shift", "shift_2", "prompt_17", "withSubCont"] {
        assert_eq!(Operator::from_name(name).map(|operator| operator.to_string()).as_deref(), Some(name));
    }
}

#[test]
fn similar_names_are_not_operators() {
    for name in ["shift_0", "shift_01", "shift1", "shifted", "reset_", "promptly"] {
        assert_eq!(Operator::from_name(name), None, "{name}");
    }
}
