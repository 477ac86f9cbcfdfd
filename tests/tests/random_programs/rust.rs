//! Emitted Rust behaves as its source does on the evaluator. Many programs share one run of rustc, as modules.

use dyncps::{Options, Source, Target};
use dyncps_tests::Scratch;

use crate::generator::{self, Family};
use crate::{frames, handlers, passes, seeds, structures};

fn agree(programs: impl Iterator<Item = (u64, String)>) {
    agree_after(programs, |seed| seed % 3 > 0, |rust| rust);
}

fn agree_after(
    programs: impl Iterator<Item = (u64, String)>,
    optimizes: fn(u64) -> bool,
    mut edit: impl FnMut(String) -> String,
) {
    let scratch = Scratch::with("main.rs", "");
    let (mut modules, mut calls, mut expected) = (String::new(), String::new(), Vec::new());
    for (seed, text) in programs {
        let source = Source::new("random.sml", &text);
        let run =
            dyncps::run(&source, &Options::untranslated(), &[]).unwrap_or_else(|errors| panic!("{text}\n{errors}"));
        let options = Options { target: Target::Rust, optimize: optimizes(seed), ..passes(&[dyncps::Pass::Dynamic]) };
        let rust = dyncps::compile(&source, &options).unwrap_or_else(|errors| panic!("seed {seed}:\n{text}\n{errors}"));
        scratch.write(&format!("seed{seed}.rs"), edit(rust.output));
        modules += &format!("mod seed{seed} {{ include!(\"seed{seed}.rs\"); }}\n");
        calls += &format!("println!(\"{{:?}}\", seed{seed}::run(&[]).ok());\n");
        let printed = run.output.failure.is_none().then(|| String::from_utf8_lossy(&run.output.printed).into_owned());
        expected.push((seed, text, format!("{printed:?}")));
    }
    scratch.write("main.rs", format!("{modules}fn main() {{\n{calls}}}\n"));
    let actual = scratch.shell("rustc --edition 2024 -D warnings main.rs && DYNCPS_MEMORY_MB=256 ./main").success();
    assert_eq!(actual.lines().count(), expected.len());
    for ((seed, text, expected), actual) in expected.into_iter().zip(actual.lines()) {
        assert!(actual == expected, "seed {seed}:\n{text}\nexpected: {expected}\nactual: {actual}");
    }
}

#[test]
fn moves_and_loans_keep_the_meaning() {
    agree(seeds(40).map(|seed| (seed, structures::program(seed, false))));
}

#[test]
fn a_collection_at_every_poll_frees_nothing_that_is_needed() {
    const DUE: &str = "local(&DEBT).get() > 0";
    let mut collecting = 0;
    let eager = |rust: String| {
        collecting += usize::from(rust.contains("heap::rooted(") && rust.contains(DUE));
        rust.replace(DUE, "true")
    };
    agree_after(seeds(30).map(|seed| (seed, structures::program(seed, true))), |seed| seed % 3 > 0, eager);
    assert!(collecting >= 10, "only {collecting} programs have roots");
}

#[test]
fn the_fixtures_for_drivers_are_served_in_place() {
    for name in ["drivers", "named-drivers"] {
        let text = std::fs::read_to_string(dyncps_tests::root().join(format!("fixtures/backend/{name}.sml"))).unwrap();
        let rust = dyncps::compile(&Source::new("drivers.sml", text), &Options::rust()).unwrap().output;
        assert!(rust.contains("::Absent"), "{name}");
    }
}

#[test]
fn handlers_in_place_keep_the_meaning() {
    let mut in_place = 0;
    let count = |rust: String| {
        in_place += usize::from(rust.contains("::Absent"));
        rust
    };
    agree_after(seeds(16).map(|seed| (seed, handlers::program(seed))), |_| true, count);
    assert!(in_place >= 12, "only {in_place} programs are in place");
}

#[test]
fn frames_give_back_what_they_were_given() {
    agree(seeds(20).map(|seed| (seed, frames::program(seed))));
}

#[test]
fn every_family_of_operators_builds() {
    let families = [Family::Shift, Family::Control, Family::Zero, Family::Hierarchy, Family::Named];
    agree(seeds(20).zip(families.into_iter().cycle()).map(|(seed, family)| (seed, generator::program(family, seed))));
}

/// Functions that call one another in tail position, borrow a list, own a string, and may raise.
fn large_cycle((handler, failing): (&str, &str)) -> String {
    const STATES: usize = 180;
    let state = |i: usize| {
        let [near, far] = [1, 7].map(|step| (i + step) % STATES);
        format!(
            "f{i} ([], n, s) = finish (n, s) | f{i} (all as x :: xs, n, s) = \
             if n mod 3 = 0 then f{near} (xs, n + {i} div x, s ^ \"{i}\") else f{far} (all, n + 1, s)"
        )
    };
    format!(
        "fun finish (n, s) = if n < 0 then 1 + finish (n + 1, s) else 1000 div n + size s \
         fun {} val () = app (fn xs => print (Int.toString (f0 (xs, length xs - 1, \"\") {handler}) ^ \" \")) \
         [{failing} [2, 3, 4], List.tabulate (500, fn i => i + 1)]",
        Vec::from_iter((0..STATES).map(state)).join("\nand ")
    )
}

#[test]
fn some_states_of_a_large_cycle_are_compiled_apart() {
    let programs = [("", ""), ("handle Div => 7", "[], [1, 0],")].map(large_cycle);
    for text in &programs {
        let rust = dyncps::compile(&Source::new("cycle.sml", text), &Options::rust()).unwrap().output;
        assert!(rust.contains("_step<'a>(") && rust.contains("_start: {"));
        let run = dyncps::run(&Source::new("cycle.sml", text), &Options::untranslated(), &[]).unwrap().output;
        assert!(run.failure.is_none() && !run.printed.is_empty());
    }
    agree((1..).zip(programs));
}
