//! For the tests beside each pass, which show a source above its result. `cargo xtask bless` rewrites the results.

use dyncps_core::typing::Checked;
use expect_test::Expect;

/// Shows those of the program's items whose first line has one of `heads`. In the source, `n` is an unknown number, and
/// `show` prints one.
#[track_caller]
pub fn emits(source: &str, heads: &[&str], result: &Expect) {
    let source = format!("val n = length (CommandLine.arguments ()) fun show x = print (Int.toString x)\n{source}");
    let elaborated = dyncps_elaborate::elaborate(&source, Default::default(), &mut dyncps_elaborate::NoFiles);
    assert_eq!(elaborated.errors, []);
    let checked = Checked::new(elaborated.program).unwrap_or_else(|_| panic!("the checker refuses the source"));
    let rust = crate::emit(&checked, 100).unwrap();
    let is_shown = |item: &&str| {
        let first = item.lines().find(|line| !line.contains("#["));
        heads.iter().any(|head| first.is_some_and(|line| line.contains(head)))
    };
    let items: Vec<&str> = rust.split("\n\n").filter(is_shown).collect();
    assert!(!items.is_empty(), "{rust}");
    let lines = items.iter().flat_map(|item| item.lines());
    result.assert_eq(&lines.map(|line| format!("{}\n", &line[4..])).collect::<String>());
}
