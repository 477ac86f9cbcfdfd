//! For the tests beside each pass, which show a source above its result. `cargo xtask bless` rewrites the results.

use expect_test::Expect;

#[track_caller]
pub fn prints(source: &str, result: &Expect) {
    let elaborated = dyncps_elaborate::elaborate(source, Default::default(), &mut dyncps_elaborate::NoFiles);
    assert_eq!(elaborated.errors, []);
    result.assert_eq(&crate::sml(elaborated.program, crate::Options { width: 60, runtime: false, rearranged: false }));
}
