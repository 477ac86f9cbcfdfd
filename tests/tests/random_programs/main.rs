//! Seeded property tests: a translated program behaves on the evaluator as its source does.
//!
//! `DYNCPS_FIRST_SEED` moves them to other programs, and `DYNCPS_PROGRAMS` says how many take every route.

mod answers;
mod callcc;
mod corners;
mod frames;
mod generator;
mod handlers;
mod routes;
mod rust;
mod structures;

use dyncps::Pass::{Defunctionalize, Dynamic, Folklore, Simplify, Simulate, Static};
use dyncps::{Options, Pass, Source};
use generator::Family;

const PROGRAMS: u64 = 1000;
/// For the variants of a translation that has had its thousand.
const FEWER: u64 = 100;

fn passes(passes: &[Pass]) -> Options {
    Options { passes: passes.to_vec(), verify: true, ..Options::default() }
}

fn optimised(options: Options) -> Options {
    Options { optimize: true, ..options }
}

fn behaviour(text: &str, options: &Options) -> Result<String, String> {
    let run = dyncps::run(&Source::new("random.sml", text), options, &[]).map_err(|errors| errors.to_string())?.output;
    // Only the name of an uncaught exception: a translation may change how its argument is represented.
    let failure = format!("{:?}", run.failure);
    let name = failure.split([' ', '"']).take(2).collect::<String>();
    Ok(format!("{}{name}", String::from_utf8_lossy(&run.printed)))
}

/// One program in eight goes through the printer and the front end again.
fn translated_behaviour(text: &str, options: &Options, seed: u64) -> Result<String, String> {
    if !seed.is_multiple_of(8) {
        return behaviour(text, options);
    }
    let options = Options { runtime: false, ..options.clone() };
    let printed = dyncps::compile(&Source::new("random.sml", text), &options).map_err(|errors| errors.to_string())?;
    behaviour(&printed.output, &Options::untranslated())
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    let first = std::env::var("DYNCPS_FIRST_SEED").map_or(0, |seed| seed.parse().expect("a number"));
    first..first + count
}

fn agrees(family: Family, programs: u64, routes: &[Options]) {
    for seed in seeds(programs) {
        let text = generator::program(family, seed);
        let expected = behaviour(&text, &Options::untranslated());
        let expected = expected.unwrap_or_else(|errors| panic!("seed {seed} is refused:\n{text}\n{errors}"));
        for options in routes.iter().filter(|it| !(it.untyped && text.contains(generator::OF_ANOTHER_TYPE))) {
            let actual = translated_behaviour(&text, options, seed).unwrap_or_else(|errors| errors);
            assert!(actual == expected, "seed {seed}, {options:?}:\n{text}\nexpected:\n{expected}\nactual:\n{actual}");
        }
    }
}

#[test]
fn dynamic_cps_keeps_the_meaning() {
    agrees(Family::Control, PROGRAMS, &[passes(&[Dynamic])]);
    agrees(Family::Control, 2 * FEWER, &[optimised(passes(&[Dynamic]))]);
}

#[test]
fn static_and_dynamic_cps_agree_on_shift() {
    agrees(Family::Shift, PROGRAMS, &[passes(&[Static]), passes(&[Dynamic])]);
    agrees(Family::Shift, 2 * FEWER, &[optimised(passes(&[Static]))]);
}

#[test]
fn the_folklore_theorem_holds() {
    agrees(Family::Shift, PROGRAMS, &[passes(&[Folklore])]);
    for family in [Family::Shift, Family::Zero, Family::Hierarchy] {
        agrees(family, FEWER, &[passes(&[Folklore, Dynamic])]);
    }
}

#[test]
fn shift_simulates_control() {
    agrees(Family::Control, PROGRAMS, &[passes(&[Simulate])]);
    agrees(Family::Control, FEWER, &[passes(&[Simulate, Static])]);
}

#[test]
fn the_zero_operators_keep_their_meaning() {
    agrees(Family::Zero, PROGRAMS, &[passes(&[Dynamic])]);
    agrees(Family::Zero, FEWER, &[optimised(passes(&[Dynamic]))]);
}

#[test]
fn the_hierarchy_keeps_its_meaning() {
    agrees(Family::Hierarchy, PROGRAMS, &[passes(&[Dynamic])]);
    agrees(Family::Hierarchy, FEWER, &[optimised(passes(&[Dynamic]))]);
    agrees(Family::StaticHierarchy, FEWER, &[passes(&[Static])]);
}

#[test]
fn named_prompts_keep_their_meaning() {
    agrees(Family::Named, PROGRAMS, &[passes(&[Dynamic])]);
    agrees(Family::Named, FEWER, &[optimised(passes(&[Dynamic]))]);
}

#[test]
fn the_full_translation_keeps_the_meaning() {
    agrees(Family::Control, FEWER, &[Options { full: true, ..passes(&[Dynamic]) }]);
    agrees(Family::Shift, FEWER, &[Options { full: true, ..passes(&[Static]) }]);
}

#[test]
fn injection_into_one_type_keeps_the_meaning() {
    for family in [Family::Control, Family::Zero, Family::Hierarchy, Family::Named] {
        agrees(family, FEWER / 2, &[Options { untyped: true, ..passes(&[Dynamic]) }]);
    }
}

#[test]
fn simplifying_and_defunctionalizing_keep_the_meaning() {
    agrees(Family::Control, FEWER, &[passes(&[Dynamic, Simplify]), passes(&[Dynamic, Simplify, Defunctionalize])]);
    for family in [Family::Shift, Family::Zero, Family::Hierarchy, Family::Named] {
        agrees(family, FEWER / 2, &[passes(&[Dynamic, Defunctionalize])]);
    }
}
