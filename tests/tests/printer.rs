//! The shape of emitted SML. The fixtures check what it means.

use dyncps::{Options, Source};
use dyncps_core::{Name, Program};
use dyncps_elaborate::{NoFiles, link};
use dyncps_tests::{Scratch, files_in, requires, root};
use dyncps_transform::Translation;

fn compiled(text: &str) -> String {
    dyncps::compile(&Source::new("a.sml", text), &Options::default()).unwrap().output
}

#[test]
fn list_reversal_is_as_short_as_by_hand() {
    let sml = compiled(&std::fs::read_to_string(root().join("fixtures/golden/reverse.sml")).unwrap());
    assert!(sml.lines().count() <= 45 && sml.contains("k1, t1, k2"), "{sml}");
    let words: Vec<&str> = dyncps_syntax::tokens(&sml).map(|token| token.text).collect();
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

/// Gives every identifier that the program declares one of a few names, which the Basis has or which are infix.
fn scramble(program: &mut Program, seed: usize) {
    const NAMES: [&str; 9] = ["x", "x1", "k1'", "map", "print", "+", "*", "o", "SOME"];
    let symbols = &mut program.symbols;
    let pick = |index: usize, count: usize| Name::from(NAMES[(index * index / 3 + seed) % count]);
    for var in symbols.vars() {
        symbols[var].name = pick(var.index(), 2 + seed % 8);
    }
    // An exception's name can be observed.
    for con in symbols.cons().filter(|&con| !symbols.is_exception(con)).collect::<Vec<_>>() {
        symbols[con].name = pick(con.index(), NAMES.len());
    }
    for tycon in symbols.tycons() {
        symbols[tycon].name = ["t", "int", "list", "unit"][(tycon.index() + seed) % 4].into();
    }
    for tyvar in symbols.tyvars() {
        let quotes = if symbols[tyvar].name.starts_with("''") { "''" } else { "'" };
        symbols[tyvar].name = format!("{quotes}a").into();
    }
}

#[test]
fn a_program_means_the_same_however_its_names_clash() {
    let has_poly = requires("poly", "programs whose names clash, on Poly/ML");
    let groups = ["core", "modules", "typing", "exceptions", "printer"];
    for (seed, source) in
        groups.iter().flat_map(|group| files_in(&root().join("fixtures").join(group), "sml")).enumerate()
    {
        let text = std::fs::read_to_string(&source).unwrap();
        let source_program = dyncps_elaborate::elaborate(&text, Default::default(), &mut NoFiles).program;
        let checked = dyncps_transform::check(source_program, &link).unwrap();
        let translated = dyncps_transform::apply(checked, Translation::Dynamic, Default::default(), &link).unwrap();
        let mut program = translated.into_program();
        scramble(&mut program, seed);
        let sml = dyncps_emit::sml(program, dyncps_emit::Options { width: 80, runtime: false, rearranged: true });
        let (scratch, expected) =
            (Scratch::with("a.sml", &sml), std::fs::read_to_string(source.with_extension("out")).unwrap());
        for outcome in
            [Some(scratch.dyncps("run a.sml")), has_poly.then(|| scratch.poly("a.sml"))].into_iter().flatten()
        {
            assert!(outcome.stdout == expected, "{}\n{}\n{sml}", source.display(), outcome.stderr);
        }
    }
}
