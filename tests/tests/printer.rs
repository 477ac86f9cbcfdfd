//! The shape of emitted SML. The fixtures check what it means.

use dyncps::{Options, Source};
use dyncps_tests::{files_in, root};

fn compiled(text: &str) -> String {
    dyncps::compile(&Source::new("a.sml", text), &Options::default()).unwrap().output
}

#[test]
fn list_reversal_is_as_short_as_by_hand() {
    let sml = compiled(&std::fs::read_to_string(root().join("fixtures/golden/reverse.sml")).unwrap());
    assert!(sml.lines().count() <= 45 && sml.contains("k1, t1, k2"), "{sml}");
    let words: Vec<&str> = sml.split(|it: char| !it.is_alphanumeric()).collect();
    assert!(
        ["control", "prompt", "shift", "reset", "callcc", "cast"].iter().all(|word| !words.contains(word)),
        "{sml}"
    );
}

#[test]
fn printing_what_was_printed_changes_nothing() {
    for source in
        ["core", "modules", "pitfalls"].iter().flat_map(|group| files_in(&root().join("fixtures").join(group), "sml"))
    {
        let options = Options { runtime: false, ..Options::untranslated() };
        let once = dyncps::compile(&Source::read(&source).unwrap(), &options).unwrap().output;
        let twice = dyncps::compile(&Source::new("once.sml", &once), &options).unwrap().output;
        assert!(once == twice, "{}\n{}", source.display(), dyncps_tests::diff(&once, &twice));
    }
}

#[test]
fn output_grows_in_proportion_to_the_program() {
    type Shape = fn(usize) -> String;
    let shapes: [Shape; 3] = [
        |size| format!("{}0", "f 1 + ".repeat(size)),
        |size| format!("({}0)", "f 1; ".repeat(size)),
        |size| format!("let {} in 0 end", "val x = if f 1 > 0 then f 2 else 3 ".repeat(size)),
    ];
    for shape in shapes {
        let [small, large] = [300, 3000].map(|size| {
            compiled(&format!("fun f x = control (fn k => k x) val y : int = prompt (fn () => {})", shape(size))).len()
        });
        assert!(large < 12 * small, "{small} bytes grow to {large}: {}", shape(1));
    }
}
