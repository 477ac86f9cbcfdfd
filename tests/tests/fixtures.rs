//! One test for each fixture and route, named `GROUP::FIXTURE::PIPELINE::RUNNER`.
//!
//! A fixture with a `.out` file must print it by every route of its group; a new group gets the five standard ones. A
//! fixture may list its own instead, as in `(* routes: run --untyped; polyml -O *)` on its first line. A
//! fixture whose first line says `error at line N` must be refused there. Every pass is checked with `--verify`.

use std::fs;
use std::path::Path;

use dyncps_tests::{Outcome, Scratch, binary, diff, files_in, has_levels, is_available, requires, root};
use libtest_mimic::{Arguments, Failed, Trial};

#[derive(Clone, Copy, PartialEq)]
enum Runner {
    /// `dyncps run` with the route's flags.
    Run,
    /// The emitted SML, on each of three systems.
    Poly,
    Smlnj,
    Rerun,
    /// `dyncps build`.
    Rust,
}

use Runner::{Poly, Rerun, Run, Rust, Smlnj};

impl Runner {
    fn name(self) -> &'static str {
        ["run", "polyml", "smlnj", "rerun", "rust"][self as usize]
    }

    fn program(self) -> Option<&'static str> {
        [None, Some("poly"), Some("sml"), None, None][self as usize]
    }
}

/// The groups, where `*` is each that is typed; the flags; and what runs the result.
const ROUTES: &[(&str, &str, &[Runner])] = &[
    ("*", "", &[Run, Poly, Smlnj, Rerun, Rust]),
    ("*", "-O", &[Poly, Smlnj]),
    ("core dynamic static exceptions zero hierarchy prompts printer", "-O", &[Rerun]),
    ("static hierarchy:shift", "-t static", &[Poly, Rust]),
    ("static hierarchy zero", "-t folklore", &[Run, Smlnj]),
    ("static hierarchy zero answers", "-t folklore,dynamic", &[Poly]),
    ("dynamic", "-t simulate", &[Run, Smlnj]),
    ("dynamic", "-t simulate,static", &[Poly]),
    ("static dynamic answers", "--full", &[Poly]),
    ("static dynamic core exceptions typing untyped untyped-zero", "--untyped", &[Run, Poly, Rerun]),
    ("untyped", "--untyped", &[Rust]),
    ("dynamic static exceptions typing", "-t dynamic,simplify", &[Poly]),
    ("dynamic static exceptions typing", "-t dynamic,simplify,defunctionalize", &[Poly]),
    ("static", "-t static,defunctionalize", &[Poly]),
    ("exceptions prompts printer mixed answers", "-t none", &[Smlnj]),
    ("basis", "--untyped", &[Run, Poly]),
    ("callcc", "-t static", &[Poly]),
    ("callcc", "--full", &[Poly]),
    ("callcc", "-t dynamic,simplify,defunctionalize", &[Poly]),
    ("callcc mixed", "--untyped", &[Run, Poly]),
    (STYLED, "--style paper", &[Poly]),
    (STYLED, "--style curried", &[Poly]),
    (STYLED, "--style monadic", &[Poly]),
    ("examples modules programs", "--style paper", &[Smlnj]),
    ("exceptions hierarchy modules zero", "--style curried", &[Smlnj]),
    ("exceptions modules prompts zero", "--style monadic", &[Smlnj]),
    ("static", "-t static --style monadic", &[Poly]),
    ("dynamic static exceptions", "-t dynamic,simplify,defunctionalize --style paper", &[Poly]),
];

/// The groups with operators that run in every style.
const STYLED: &str =
    "dynamic effects examples exceptions hierarchy modules printer programs prompts static typing zero";

/// The groups that rustc optimises. For the others that would take most of the suite's time, and show nothing more.
const OPTIMISED: [&str; 5] = ["backend", "deep", "dynamic", "hosts", "space"];

fn main() {
    requires("poly", "every test whose name ends in ::polyml");
    requires("sml", "every test whose name ends in ::smlnj");
    let mut folders: Vec<_> =
        fs::read_dir(root().join("fixtures")).unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.sort();
    let trials = folders.iter().flat_map(|folder| files_in(folder, "sml")).flat_map(|source| trials(&source));
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn trials(source: &Path) -> Vec<Trial> {
    let group = source.parent().and_then(Path::file_name).unwrap().to_string_lossy();
    let name = format!("{group}::{}", source.file_stem().unwrap().to_string_lossy());
    let text = String::from_utf8_lossy(&fs::read(source).unwrap()).into_owned();
    if let Some(rest) = text.strip_prefix("(* error at line ") {
        let (source, line) =
            (source.to_owned(), rest.split(|it: char| !it.is_ascii_digit()).next().unwrap().parse().unwrap());
        return vec![Trial::test(format!("{name}::refused"), move || refused(&source, line))];
    }
    if !source.with_extension("out").exists() {
        return Vec::new();
    }
    let applies = |wanted: &str| match wanted.strip_suffix(":shift") {
        Some(wanted) => wanted == group && !text.contains("control"),
        None => wanted == group || wanted == "*" && !group.starts_with("untyped"),
    };
    let of_group = ROUTES.iter().filter(|(groups, ..)| groups.split(' ').any(applies));
    let routes: Vec<(String, Vec<Runner>)> = match text.strip_prefix("(* routes:").and_then(|it| it.split_once("*)")) {
        Some((own, _)) => own.split(';').map(own_route).collect(),
        None => of_group.map(|&(_, flags, runners)| (flags.into(), runners.into())).collect(),
    };
    let mut trials = Vec::new();
    for (flags, runners) in routes.into_iter().filter(|(flags, _)| !(flags.contains("monadic") && has_levels(&text))) {
        let pipeline =
            if flags.is_empty() { "default" } else { flags.trim_start_matches("-t ").trim_start_matches('-') };
        for runner in runners {
            let (source, flags) = (source.to_owned(), flags.clone());
            let trial =
                Trial::test(format!("{name}::{pipeline}::{}", runner.name()), move || prints(&source, &flags, runner));
            trials.push(trial.with_ignored_flag(!runner.program().is_none_or(is_available)));
        }
    }
    trials
}

/// A runner's name, and flags.
fn own_route(text: &str) -> (String, Vec<Runner>) {
    let (name, flags) = text.trim().split_once(' ').unwrap_or((text.trim(), ""));
    let runner = [Run, Poly, Smlnj, Rerun, Rust].into_iter().find(|runner| runner.name() == name);
    (flags.into(), vec![runner.unwrap_or_else(|| panic!("there is no runner `{name}`"))])
}

fn succeeded(outcome: Outcome, what: &str) -> Result<Outcome, Failed> {
    match outcome.status {
        Some(0) => Ok(outcome),
        status => Err(format!("{what} ended with {status:?}\n{}", outcome.stderr).into()),
    }
}

fn prints(source: &Path, flags: &str, runner: Runner) -> Result<(), Failed> {
    let scratch = Scratch::default();
    let dyncps = |command: &str| {
        let arguments = command.split(' ').chain(flags.split_whitespace()).chain(["--verify"]);
        let mut dyncps = scratch.command(binary());
        if cfg!(unix) {
            let is_optimised = OPTIMISED.iter().any(|group| source.parent().is_some_and(|it| it.ends_with(group)));
            dyncps.env("RUSTC", root().join("tests/src/rustc")).env("LEVEL", if is_optimised { "3" } else { "0" });
        }
        succeeded(Outcome::of(dyncps.args(arguments).arg(source)), command)
    };
    let outcome = match runner {
        Run => dyncps("run")?,
        Rust => {
            dyncps("build -o program")?;
            Outcome::of(&mut scratch.command(scratch.path("program")))
        }
        Poly | Smlnj | Rerun => {
            // The matches of an untyped program are not checked.
            let source_is_clean = dyncps("compile -o out.sml")?.stderr.is_empty() && !flags.contains("--untyped");
            let outcome = match runner {
                Poly => scratch.poly("out.sml"),
                Smlnj => scratch.smlnj("out.sml"),
                _ => scratch.dyncps("run out.sml"),
            };
            // Poly/ML prints its warnings among the program's output.
            if runner == Poly && source_is_clean && outcome.stderr.contains("warning at line") {
                return Err(format!("Poly/ML warns of the output\n{}", outcome.stderr).into());
            }
            outcome
        }
    };
    let actual = succeeded(outcome, runner.name())?.stdout;
    let expected = String::from_utf8_lossy(&fs::read(source.with_extension("out"))?).into_owned();
    if actual == expected { Ok(()) } else { Err(diff(&expected, &actual).into()) }
}

fn refused(source: &Path, line: u64) -> Result<(), Failed> {
    let scratch = Scratch::default();
    let arguments = ["compile", "-o", "out.sml", "--message-format", "json"];
    let outcome = Outcome::of(scratch.command(binary()).args(arguments).arg(source));
    let diagnostics =
        outcome.stderr.lines().map(serde_json::from_str).collect::<Result<Vec<serde_json::Value>, _>>()?;
    let errors = diagnostics.iter().filter(|it| it["severity"] == "error" && it["code"] != "E999");
    let is_blamed = errors.flat_map(|error| error["labels"].as_array()).flatten().any(|label| label["line"] == line);
    if outcome.status != Some(1) || !is_blamed || scratch.path("out.sml").exists() {
        return Err(format!("expected only an error at line {line}, and status 1: {outcome:#?}").into());
    }
    Ok(())
}
