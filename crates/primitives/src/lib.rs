//! The primitives that are more than one Rust operator, written once for the evaluator and for emitted Rust.

/// The text of the functions below.
pub const SOURCE: &str = include_str!("shared.rs");

pub type Str = Vec<u8>;

fn string(bytes: &[u8]) -> Str {
    bytes.to_vec()
}

fn string_of_parts(length: usize, parts: impl Iterator<Item = impl std::ops::Deref<Target = [u8]>>) -> Str {
    let mut whole = Vec::with_capacity(length);
    parts.for_each(|part| whole.extend_from_slice(&part));
    whole
}

include!("shared.rs");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_rounds_down_and_says_how_it_fails() {
        assert_eq!([int_div(-7, 2), int_mod(-7, 2), int_quot(-7, 2), int_rem(-7, 2)], [-4, 1, -3, -1].map(Ok));
        assert_eq!(
            [int_div(1, 0), int_div(i64::MIN, -1), int_mod(i64::MIN, -1)],
            [Err(Fault::Div), Err(Fault::Overflow), Ok(0)]
        );
    }

    #[test]
    fn the_least_integer_is_printed_whole() {
        assert_eq!(int_to_string(i64::MIN), b"~9223372036854775808");
    }
}
