//! How large a source text may be. `docs/limits.md` lists these with the limits of later passes.

use dyncps_diagnostic::{Code, Diagnostic, Span};

/// Bytes of text in a program, with all the files that it uses.
pub const SOURCE_BYTES: usize = 16 << 20;
/// Digits in a constant of type `IntInf.int`.
pub const DIGITS: usize = 10_000;
/// Brackets inside one another.
pub const BRACKETS: usize = 200_000;
/// Phrases inside one another. Each operator or argument of a chain such as `a + b + c` counts as a level.
pub const NESTING: usize = 500_000;

/// Errors that are reported before the compiler stops.
pub const ERRORS: usize = 20;

/// The error for a program that goes past a limit.
pub fn exceeded(what: &str, limit: usize, span: Span) -> Diagnostic {
    Diagnostic::error(Code::Limit, format!("the limit on {what} is {limit}")).label(span, "this goes past the limit")
}
