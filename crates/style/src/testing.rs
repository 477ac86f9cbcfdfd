//! For the tests beside each rewrite, which show a source above its result. `cargo xtask bless` rewrites the results.

use dyncps_elaborate::{NoFiles, elaborate, link};
use dyncps_transform::{Options, Translation};
use expect_test::Expect;

use crate::Style;

/// Styles the dynamic CPS of a source. It leaves out the declarations before `fun f`.
#[track_caller]
pub fn writes(style: Style, source: &str, result: &Expect) {
    let elaborated = elaborate(source, dyncps_elaborate::Options::default(), &mut NoFiles);
    assert_eq!(elaborated.errors, []);
    let checked = dyncps_transform::check(elaborated.program, &link).expect("a typed source");
    let cps = dyncps_transform::apply(checked, Translation::Dynamic, Options::default(), &link).expect("a translation");
    let styled = crate::restyle(cps.pruned().into_program(), style).map_err(|refusal| refusal.errors);
    let options = dyncps_emit::Options { width: 90, runtime: false, rearranged: false };
    let text = dyncps_emit::sml(styled.expect("a typed translation").0, options);
    result.assert_eq(&text[text.find("fun f ").expect("a function `f`")..]);
}
