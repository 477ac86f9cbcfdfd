//! The Rust back end: from control-free Core to one Rust file that needs only `std`.
//!
//! | Pass | What is true afterwards |
//! |---|---|
//! | `lower` | No polymorphism, tuple or nested pattern |
//! | `lift` | No function has a free variable |
//! | `shrink` | Small functions are inlined, and others specialised to the closures that they are given |
//! | `closures` | No function is a value: closures are enums, told apart by where they flow |
//! | `outline` | No stretch of code is long |
//! | `destination` | Recursion under a constructor is a loop; other small recursions are then unrolled |
//! | `failure` | Only functions whose exceptions a handler can catch return a `Result` |
//! | `refs` | A value moves out of a `ref` that is about to be assigned |
//! | `layout`, `lasting`, `loops`, `borrow` | It is settled what is boxed and counted, which tail calls are jumps, and what is only lent |
//! | `print` | Values move at their last use |

mod borrow;
mod closures;
mod destination;
mod failure;
mod graph;
mod ir;
mod lasting;
mod layout;
mod lift;
mod liveness;
mod loops;
mod lower;
mod names;
mod outline;
mod ownership;
mod print;
mod refs;
mod shrink;

use dyncps_core::{Program, typing};
use dyncps_diagnostic::Diagnostic;

/// The arguments with which rustc makes the fastest executable of the output.
pub const RUSTC_FLAGS: &[&str] =
    &["--edition=2021", "-Copt-level=3", "-Cpanic=abort", "-Ccodegen-units=1", "-Cstrip=debuginfo"];

/// Its environment. rustc recurses as deep as the program nests, and its usual stack holds a few hundred levels.
pub const RUSTC_ENVIRONMENT: [(&str, &str); 1] = [("RUST_MIN_STACK", "1073741824")];

/// Compiles a program that has no control operator left, to lines of about `width` columns.
///
/// The file defines `pub fn main()`, and `pub fn run(arguments: &[&str]) -> Result<String, String>`, which gives what
/// the program prints. It compiles in every edition, as a crate or through `include!` in a module of its own.
pub fn emit(program: &Program, width: usize) -> Result<String, Diagnostic> {
    let mut program = lower::lower(program, &typing::infer(program)?)?;
    lift::lift(&mut program);
    shrink::shrink(&mut program);
    closures::convert(&mut program);
    shrink::shrink(&mut program);
    outline::outline(&mut program);
    destination::fill_in_loops(&mut program);
    shrink::unroll(&mut program);
    let fallible = failure::settle(&mut program);
    refs::take_before_assigning(&mut program);
    Ok(print::print(&program, &fallible, width))
}
