//! Each program by every pipeline that takes its operators, on the evaluator and on the real SML systems.

use dyncps::Pass::{self, Defunctionalize, Dynamic, Folklore, Simplify, Simulate, Static};
use dyncps::{Options, Settings, Source, Style};
use dyncps_tests::{Scratch, requires};

use crate::generator::{self, Family};
use crate::{behaviour, passes, seeds, translated_behaviour};

const FAMILIES: [Family; 6] =
    [Family::Shift, Family::Control, Family::Zero, Family::StaticHierarchy, Family::Hierarchy, Family::Named];

fn programs(usual: u64) -> impl Iterator<Item = (u64, Family, String)> {
    let count = std::env::var("DYNCPS_PROGRAMS").map_or(usual, |count| count.parse().expect("a number"));
    seeds(count)
        .map(|seed| (seed, FAMILIES[seed as usize % 6]))
        .map(|(seed, it)| (seed, it, generator::program(it, seed)))
}

fn routes(family: Family, text: &str) -> Vec<Options> {
    let mut pipelines: Vec<&[Pass]> = vec![
        &[],
        &[Dynamic],
        &[Folklore],
        &[Folklore, Dynamic],
        &[Simplify],
        &[Dynamic, Simplify],
        &[Dynamic, Defunctionalize],
        &[Dynamic, Simplify, Defunctionalize],
    ];
    if matches!(family, Family::Shift | Family::StaticHierarchy) {
        pipelines.extend([&[Static][..], &[Static, Simplify, Defunctionalize]]);
    }
    if family == Family::Control {
        pipelines.extend([&[Simulate][..], &[Simulate, Static]]);
    }
    let mut routes = Vec::new();
    for pipeline in pipelines.into_iter().map(passes) {
        routes.push(Options { optimize: true, ..pipeline.clone() });
        routes.extend(
            (!text.contains(generator::OF_ANOTHER_TYPE)).then(|| Options { untyped: true, ..pipeline.clone() }),
        );
        routes.extend(
            matches!(pipeline.passes[..], [Dynamic | Static]).then(|| Options { full: true, ..pipeline.clone() }),
        );
        routes.push(pipeline);
    }
    routes
}

#[test]
fn every_pipeline_keeps_the_meaning() {
    let (mut cases, mut failures) = (0, Vec::new());
    for (seed, family, text) in programs(36) {
        let expected = behaviour(&text, &Options::untranslated());
        let expected = expected.unwrap_or_else(|errors| panic!("seed {seed} is refused:\n{text}\n{errors}"));
        for (options, index) in routes(family, &text).iter().zip(0..) {
            let actual = translated_behaviour(&text, options, seed + index).unwrap_or_else(|errors| errors);
            if actual == expected {
                cases += 1;
            } else {
                failures.push(format!("seed {seed}, {options:?}:\n{text}\nexpected:\n{expected}\nactual:\n{actual}"));
            }
        }
    }
    println!("{cases} cases agree");
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} differ; the shortest:\n{}",
        failures.len(),
        failures[..failures.len().min(3)].join("\n")
    );
}

/// The Core checker is not SML's, so each program also meets the real systems, by one of its routes.
#[test]
fn the_output_runs_on_real_systems() {
    let [has_poly, has_smlnj] = ["poly", "sml"].map(|system| requires(system, "random programs on it"));
    for (seed, family, text) in programs(60) {
        let source = Source::new("random.sml", &text);
        let expected = dyncps::run(&source, &Options::untranslated(), &[]).unwrap().output;
        let options = fastrand::Rng::with_seed(seed).choice(routes(family, &text)).unwrap();
        let sml = dyncps::compile(&source, &options).unwrap_or_else(|errors| panic!("seed {seed}: {errors}")).output;
        let scratch = Scratch::with("a.sml", &sml);
        let outcomes = [
            (has_poly && !sml.contains("callcc")).then(|| scratch.poly("a.sml")),
            (has_smlnj && !text.contains("32.")).then(|| scratch.smlnj("a.sml")),
        ];
        for outcome in outcomes.into_iter().flatten() {
            let agrees = outcome.stdout.as_bytes() == expected.printed
                && outcome.status == Some(expected.failure.is_some().into());
            assert!(agrees, "seed {seed}, {options:?}:\n{text}\n\n{outcome:?}\n{expected:?}");
        }
    }
}

/// The text is run, and not the tree, since a style also decides how names are spelt.
#[test]
fn every_style_keeps_the_meaning() {
    for (seed, family, text) in programs(36) {
        let expected = behaviour(&text, &Options::untranslated());
        let has_levels = matches!(family, Family::StaticHierarchy | Family::Hierarchy);
        let is_cps = |options: &Options| options.passes.iter().any(|pass| matches!(pass, Dynamic | Static));
        let others: Vec<Options> = routes(family, &text).into_iter().filter(is_cps).collect();
        let mut random = fastrand::Rng::with_seed(seed);
        for &style in Style::ALL[1..].iter().filter(|&&style| style != Style::Monadic || !has_levels) {
            for options in [&Options::default(), random.choice(&others).unwrap()] {
                let settings = Settings::from(Options { verify: true, ..options.clone() }).in_style(style);
                let styled = dyncps::compile_with(&Source::new("random.sml", &text), &settings);
                let styled =
                    styled.unwrap_or_else(|errors| panic!("seed {seed}, {settings:?}:\n{text}\n{errors}")).output;
                let actual = behaviour(&styled, &Options::untranslated());
                assert_eq!(actual, expected, "seed {seed}, {settings:?}:\n{text}\n{styled}");
            }
        }
    }
}
