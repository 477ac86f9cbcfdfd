//! The Rust back end: from control-free Core to one Rust file that needs only `std`.
//!
//! | Pass | What is true afterwards |
//! |---|---|
//! | `lower` | No polymorphism, tuple or nested pattern |
//! | `lift` | No function has a free variable |
//! | `shrink` | Small functions are inlined, and others specialised to the closures that they are given |
//! | `shrink::searches`, `shrink::peel` | A search returns to its caller, and a leaf of a recursion needs no frame |
//! | `flow`, `closures` | Types are told apart by where their values flow, and closures are enums |
//! | `shrink::wrappers` | No type only wraps another, and no field or parameter is needless |
//! | `shrink::invariants` | What is the same in every frame of a continuation is passed beside it |
//! | `keywords` | Strings that are compared, and can only be literals, are enums |
//! | `appends` | A chain of `^` is one operation |
//! | `outline` | No stretch of code is long |
//! | `lasting` | It is settled which types need no counts |
//! | `destination` | Recursion under a constructor is a loop; other small recursions are then unrolled |
//! | `shrink::leaves` | A leaf of a recursion in direct style needs no call |
//! | `failure` | Only functions whose exceptions a handler can catch return a `Result` |
//! | `refs` | A value moves out of a `ref` that is about to be assigned |
//! | `merge` | No two types or functions are the same |
//! | `layout`, `marking`, `knots`, `loops`, `lending`, `borrow` | It is settled what is boxed, counted and collected, which tail calls are jumps, and what is only lent |
//! | `print` | Values move at their last use |

mod appends;
mod borrow;
mod closures;
mod destination;
mod failure;
mod flow;
mod graph;
mod inlining;
mod ir;
mod keywords;
mod knots;
mod lasting;
mod layout;
mod lending;
mod lift;
mod liveness;
mod loops;
mod lower;
mod marking;
mod merge;
mod names;
mod outline;
mod ownership;
mod print;
mod refs;
mod sharing;
mod shrink;
#[cfg(test)]
mod testing;

use dyncps_core::typing::Checked;
use dyncps_diagnostic::Diagnostic;

/// The arguments with which rustc makes a fast executable of this output.
pub fn rustc_flags(output: &str) -> Vec<&'static str> {
    let units: &[&str] =
        if print::parts::is_divided(output) { &["-Ccodegen-units=16", "-Clto=off"] } else { &["-Ccodegen-units=1"] };
    // A processor predicts a few comparisons better than one jump through a table. With functions on cache lines of their
    // own, the speed of one does not depend on the size of the others.
    let placement = ["-Cllvm-args=-min-jump-table-entries=8", "-Cllvm-args=-align-all-functions=6"];
    [&["--edition=2021", "-Copt-level=3", "-Cpanic=abort", "-Cstrip=debuginfo"], &placement[..], units].concat()
}

/// The output needs `unsafe extern`.
pub const OLDEST_RUSTC: &str = "1.82";

/// The bytes of stack that each of rustc's threads needs for this output. It recurses as deep as blocks nest, and its
/// usual stack holds a few hundred of them.
pub fn rustc_stack(output: &str) -> usize {
    let depths = output.lines().scan(0_usize, |depth, line| {
        *depth = depth.saturating_sub(line.trim_start().starts_with('}').into()) + usize::from(line.ends_with('{'));
        Some(*depth)
    });
    ((32 << 20) + depths.max().unwrap_or(0) * (128 << 10) + output.len() * 16).min(1 << 30)
}

/// Compiles a program that has no control operator left, to lines of about `width` columns.
///
/// The file defines `pub fn main()`, and `pub fn run(arguments: &[&str]) -> Result<String, String>`, which gives what
/// the program prints. It compiles in every edition, as a crate or through `include!` in a module of its own.
pub fn emit(checked: &Checked, width: usize) -> Result<String, Diagnostic> {
    let mut program = lower::lower(checked.program(), checked.typing())?;
    lift::lift(&mut program);
    shrink::shrink(&mut program);
    shrink::separate_searches(&mut program);
    shrink::peel(&mut program);
    closures::convert(&mut program);
    shrink::unwrap(&mut program);
    shrink::hoist_invariants(&mut program);
    keywords::enumerate(&mut program);
    shrink::shrink(&mut program);
    appends::join_chains(&mut program);
    outline::outline(&mut program);
    let lasting = lasting::lasting_types(&program);
    destination::fill_in_loops(&mut program, &lasting);
    shrink::unroll(&mut program);
    shrink::inline_leaves(&mut program);
    let fallible = failure::settle(&mut program);
    refs::take_before_assigning(&mut program);
    merge::merge_types(&mut program, &lasting);
    merge::merge_functions(&mut program, &fallible);
    program.number_blocks();
    Ok(print::print(&program, &fallible, lasting, width))
}
