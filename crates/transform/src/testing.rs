//! For the tests beside each pass, which show a source above its result. `cargo xtask bless` rewrites the results.

use dyncps_elaborate::link;
use expect_test::Expect;

use crate::{Options, Stage, Translation};

pub fn elaborated(source: &str, untyped: bool) -> dyncps_core::Program {
    let elaborated = dyncps_elaborate::elaborate(
        source,
        dyncps_elaborate::Options { untyped, interface: false, outline: false },
        &mut dyncps_elaborate::NoFiles,
    );
    assert_eq!(elaborated.errors, []);
    elaborated.program
}

/// Leaves out the declarations before `fun f`, which are the runtime's.
#[track_caller]
fn prints(stage: Stage, result: &Expect) {
    let program = stage.checked().map_err(|refusal| refusal.errors).expect("a typed result").into_parts().0;
    let text = dyncps_emit::sml(program, dyncps_emit::Options { width: 90, runtime: false, rearranged: false });
    result.assert_eq(&text[text.find("fun f ").unwrap_or(0)..]);
}

#[track_caller]
pub fn translates(translation: Translation, options: Options, source: &str, result: &Expect) {
    let checked = crate::check(elaborated(source, false), &link).expect("a typed source");
    prints(crate::apply(checked, translation, options, &link).expect("a translation"), result);
}

#[track_caller]
pub fn injects(source: &str, result: &Expect) {
    prints(crate::inject(elaborated(source, true), &link).expect("an injection"), result);
}
