//! `cargo xtask bench`: how fast compiled programs run beside systems that have the operators built in, and how the
//! compiler's own time grows.

mod cases;
mod chart;
mod editor;
mod hosts;
mod measure;
mod report;
mod scaling;
mod systems;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::{cargo, root, run};
use cases::Case;
use measure::{Miss, Outcome, Timing, measure};
use systems::System;

/// A run that takes longer than this is not repeated: noise is small beside it.
const LONG_SECONDS: f64 = 1.5;

#[derive(clap::Args)]
pub struct Options {
    /// Measure only this part
    #[arg(long, value_enum)]
    part: Option<Part>,
    /// Run only these benchmarks, suites (real, applied, main, extra, family, system) or shapes of program
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    only: Vec<String>,
    /// Measure only these systems
    #[arg(long, value_enum, value_delimiter = ',')]
    systems: Vec<System>,
    /// Timed runs of each program
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Measure this executable, instead of a release build of the workspace
    #[arg(long, value_name = "PATH")]
    dyncps: Option<PathBuf>,
    /// Another build of dyncps, such as the last release, to measure side by side
    #[arg(long, value_name = "PATH")]
    baseline: Option<PathBuf>,
    /// Write the tables and the chart into docs/
    #[arg(long, conflicts_with_all = ["only", "systems"])]
    docs: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// The speed of compiled programs
    Programs,
    /// The speed of the compiler
    Compiler,
    /// The time that Poly/ML, SML/NJ and rustc take over hard output
    Hosts,
    /// The time that the language server takes over an edit
    Editor,
}

/// What one benchmark gave on each system.
struct Row {
    case: Case,
    outcomes: Vec<(System, Outcome)>,
    /// The CPU seconds that each build took.
    build_seconds: Vec<(System, f64)>,
}

pub fn bench(options: &Options) -> Result<()> {
    let cases = cases::load()?;
    for name in &options.only {
        let known = cases.iter().any(|case| case.answers_to(name))
            || scaling::names().chain(hosts::names()).any(|shape| shape == name);
        ensure!(known, "`{name}` is no benchmark, suite or shape");
    }
    let dyncps = match &options.dyncps {
        Some(path) => path.canonicalize().with_context(|| format!("cannot find {}", path.display()))?,
        None => release_build()?,
    };
    let baseline =
        options.baseline.as_deref().map(Path::canonicalize).transpose().context("cannot find the baseline")?;
    ensure!(
        baseline.is_some() || !options.systems.contains(&System::Baseline),
        "the system `baseline` needs --baseline"
    );
    let is_wanted = |part| options.part.is_none_or(|only| only == part);
    if is_wanted(Part::Programs) {
        let chosen = |case: &Case| options.only.is_empty() || options.only.iter().any(|name| case.answers_to(name));
        programs(cases.into_iter().filter(chosen).collect(), &dyncps, baseline.as_deref(), options)?;
    }
    if is_wanted(Part::Compiler) {
        publish("compiler", &scaling::tables(&dyncps, baseline.as_deref(), &options.only, options.runs)?, options)?;
    }
    if is_wanted(Part::Hosts) {
        publish("hosts", &hosts::table(&dyncps, &options.only)?, options)?;
    }
    if is_wanted(Part::Editor) && options.only.is_empty() {
        publish("editor", &editor::table(&dyncps, options.runs)?, options)?;
    }
    Ok(())
}

fn release_build() -> Result<PathBuf> {
    run(&mut cargo("build --release --package dyncps"))?;
    let target = std::env::var_os("CARGO_TARGET_DIR").map_or(root().join("target"), |path| root().join(path));
    Ok(target.join("release/dyncps"))
}

fn programs(cases: Vec<Case>, dyncps: &Path, baseline: Option<&Path>, options: &Options) -> Result<()> {
    if cases.is_empty() {
        return Ok(());
    }
    let systems = if options.systems.is_empty() { &System::ALL[..] } else { &options.systems };
    let with_compiler = |&system: &System| Some((system, if system == System::Baseline { baseline? } else { dyncps }));
    let systems: Vec<(System, &Path)> = systems.iter().filter_map(with_compiler).collect();
    let startup = benchmark(Case::empty(), &systems, options.runs.max(5))?;
    let mut rows = Vec::new();
    for case in cases {
        let mut row = benchmark(case, &systems, options.runs)?;
        for ((_, outcome), (_, empty)) in row.outcomes.iter_mut().zip(&startup.outcomes) {
            if let (Ok(timing), Ok(empty)) = (outcome, empty) {
                timing.seconds = (timing.seconds - empty.seconds).max(0.001);
            }
        }
        rows.push(row);
    }
    publish("programs", &report::tables(&rows), options)?;
    if options.docs {
        fs::write(root().join("docs/speed.svg"), chart::svg(&rows))?;
    }
    let failed = |(system, outcome): &(System, Outcome)| {
        !system.is_peer() && !system.is_yardstick() && matches!(outcome, Err(Miss::Failed | Miss::WrongOutput))
    };
    ensure!(!rows.iter().flat_map(|row| &row.outcomes).any(failed), "dyncps failed on a benchmark");
    Ok(())
}

/// Builds a case on each system and checks it at the small size, then times the systems in turn.
fn benchmark(case: Case, systems: &[(System, &Path)], runs: u32) -> Result<Row> {
    eprintln!("{}...", case.name);
    let work = tempfile::tempdir()?;
    let (mut commands, mut outcomes, mut build_seconds) = (Vec::new(), Vec::new(), Vec::new());
    for &(system, dyncps) in systems {
        let folder = work.path().join(system.key());
        fs::create_dir_all(&folder)?;
        let built = system.build(&case, dyncps, &folder)?;
        let checked = built.as_ref().map_err(|miss| *miss).and_then(|built| measure(&built.command, &case.small));
        build_seconds.extend(built.as_ref().ok().map(|built| (system, built.seconds)));
        commands.push(built.map(|built| built.command).unwrap_or_default());
        outcomes.push((system, checked.map(|_| Timing { seconds: f64::INFINITY, megabytes: 0.0 })));
    }
    for run in 0..runs {
        for (command, (_, outcome)) in commands.iter().zip(&mut outcomes) {
            if let Ok(best) = *outcome
                && (run == 0 || best.seconds < LONG_SECONDS)
            {
                *outcome = measure(command, &case.large).map(|timing| timing.faster(best));
            }
        }
    }
    Ok(Row { case, outcomes, build_seconds })
}

/// Prints some tables and, if asked, puts them between their two markers on the speed page.
fn publish(part: &str, tables: &str, options: &Options) -> Result<()> {
    print!("{tables}");
    if !options.docs {
        return Ok(());
    }
    let path = root().join("docs/speed.md");
    let (page, start, end) = (fs::read_to_string(&path)?, format!("<!-- {part} -->\n"), format!("<!-- end {part} -->"));
    let parts = page.split_once(&start).and_then(|(before, rest)| Some((before, rest.split_once(&end)?.1)));
    let (before, after) = parts.with_context(|| format!("docs/speed.md has no place marked `{part}`"))?;
    Ok(fs::write(path, format!("{before}{start}\n{tables}{end}{after}"))?)
}
