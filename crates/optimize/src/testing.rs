//! For the tests beside each pass, which show a source above its result. `cargo xtask bless` rewrites the results.

use dyncps_core::Program;
use expect_test::Expect;

use crate::{Goal, Target};

/// Runs one pass once, for SML, on a program whose top-level declarations stay.
#[track_caller]
pub fn rewrites(pass: impl FnOnce(&mut Program, &Goal) -> bool, source: &str, result: &Expect) {
    let elaborated = dyncps_elaborate::elaborate(source, Default::default(), &mut dyncps_elaborate::NoFiles);
    assert_eq!(elaborated.errors, []);
    let mut program = elaborated.program;
    let goal = Goal { target: Some(Target::Sml), kept: crate::top_level(&program).collect() };
    assert!(pass(&mut program, &goal), "the pass changes nothing");
    result.assert_eq(&dyncps_emit::sml(program, dyncps_emit::Options { width: 90, runtime: false, rearranged: true }));
}
