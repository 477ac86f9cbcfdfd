//! How the compiler's time, memory and output grow with the length of a program.

use std::fs;
use std::path::Path;

use anyhow::{Result, anyhow};

use super::measure::{BUILD_SECONDS, Miss, Timing, execute};
use super::report::markdown;

const SIZES: [usize; 2] = [10_000, 100_000];

pub const PRELUDE: &str = "fun tick x = control (fn k => k (x + 1) + 0);\n";
/// The same without operators, for Poly/ML.
const PLAIN_PRELUDE: &str = "fun tick x = x + 1;\nfun prompt body = body ();\n";
/// Poly/ML otherwise idles before it exits.
pub const POLY_EXIT: &str = "val () = OS.Process.terminate OS.Process.success;\n";

/// Runs a command with no more addresses than a shared server might give.
const CAPPED: [&str; 4] = ["sh", "-c", "ulimit -v 2000000 && exec \"$@\"", "sh"];

/// A name, and the program of that shape with so many parts.
type Shape = (&'static str, fn(usize) -> String);

const SHAPES: [Shape; 6] = [
    ("functions", functions),
    ("bindings", |n| bindings(n, |i| format!("val x{i} = tick x{}", i - 1))),
    ("conditionals", |n| bindings(n, |i| format!("val x{i} = if x{0} > 5 then tick x{0} else {i}", i - 1))),
    ("sequence", |n| delimited(&format!("({})", ticks(n, ";\n")))),
    ("list", |n| delimited(&format!("length [{}]", ticks(n, ",\n")))),
    ("sum", |n| delimited(&ticks(n, " +\n"))),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    SHAPES.iter().map(|&(name, _)| name)
}

/// Small functions, of which every other one captures. Each calls the last of its kind, so all are used.
pub fn functions(count: usize) -> String {
    let line = |i: usize| match i {
        0 | 1 => format!("fun f{i} x = x + {i};\n"),
        _ if i.is_multiple_of(2) => format!("fun f{i} x = if x < {i} then f{} (x + 1) else x - 1;\n", i - 2),
        _ => format!("fun f{i} x = if x < {i} then f{} (tick x) + 1 else x;\n", i - 2),
    };
    (0..count).map(line).collect::<String>() + &delimited(&format!("f{} 0 + f{} 0", count - 1, count - 2))
}

fn bindings(count: usize, binding: fn(usize) -> String) -> String {
    delimited(&format!("let val x0 = 0\n{}\nin x{count} end", (1..=count).map(binding).collect::<Vec<_>>().join("\n")))
}

fn ticks(count: usize, separator: &str) -> String {
    (0..count).map(|i| format!("tick {}", i % 100)).collect::<Vec<_>>().join(separator)
}

fn delimited(body: &str) -> String {
    format!("val () = print (Int.toString (prompt (fn () => {body})));\n")
}

/// The best run of a command, and the size of what it prints.
type Best = Result<(Timing, usize), Miss>;

/// The commands take turns, so that a slow spell of the machine falls on them all.
fn best_of(commands: &[Vec<&str>], folder: &Path, runs: u32) -> Vec<Best> {
    let run = |command: &[&str]| execute(command, folder, BUILD_SECONDS).map(|(timing, text)| (timing, text.len()));
    let mut best: Vec<Best> = commands.iter().map(|command| run(command)).collect();
    for _ in 1..runs {
        for (command, best) in commands.iter().zip(&mut best) {
            *best = best.and_then(|(timing, size)| Ok((timing.faster(run(command)?.0), size)));
        }
    }
    best
}

pub fn tables(dyncps: &Path, baseline: Option<&Path>, only: &[String], runs: u32) -> Result<String> {
    let work = tempfile::tempdir()?;
    let dyncps = &*dyncps.to_string_lossy();
    let baseline = baseline.map(Path::to_string_lossy);
    let heading =
        ["Shape", "Seconds at 10,000", "At 100,000", "MB at 100,000", "Time ×", "Memory ×", "Output ×", "Time ×, -O"];
    let against = baseline.iter().map(|_| "Time at 100,000, baseline = 1");
    let mut lines = vec![Vec::from_iter(heading.into_iter().chain(against).map(String::from))];
    let mut comparison = String::new();
    for (name, shape) in SHAPES.into_iter().filter(|(name, _)| only.is_empty() || only.iter().any(|it| it == name)) {
        eprintln!("{name}...");
        let [short, long] = SIZES.map(shape);
        fs::write(work.path().join("short.sml"), [PRELUDE, &short].concat())?;
        fs::write(work.path().join("long.sml"), [PRELUDE, &long].concat())?;
        let compilations: [&[&str]; 4] = [&["short.sml"], &["long.sml"], &["-O", "short.sml"], &["-O", "long.sml"]];
        let mut commands = Vec::from(compilations.map(|words| [&CAPPED[..], &[dyncps, "compile"], words].concat()));
        commands.extend(baseline.as_deref().map(|baseline| vec![baseline, "compile", "long.sml"]));
        let peer = commands.len();
        if name == SHAPES[0].0 {
            fs::write(work.path().join("plain.sml"), [PLAIN_PRELUDE, &short, POLY_EXIT].concat())?;
            commands.push(vec!["poly", "--script", "plain.sml"]);
        }
        let best = best_of(&commands, work.path(), runs);
        let ours = |at: usize| best[at].map_err(|miss| anyhow!("`{}`: {}", commands[at].join(" "), miss.text()));
        let ((small, small_output), (large, large_output)) = (ours(0)?, ours(1)?);
        let optimized = ours(3)?.0.seconds / ours(2)?.0.seconds;
        let output = large_output as f64 / small_output as f64;
        let growth = [large.seconds / small.seconds, large.megabytes / small.megabytes, output, optimized];
        let cells = [
            name.to_owned(),
            format!("{:.3}", small.seconds),
            format!("{:.3}", large.seconds),
            format!("{:.0}", large.megabytes),
        ];
        let against = baseline.as_ref().map(|_| ours(4).map(|(old, _)| format!("{:.2}", large.seconds / old.seconds)));
        lines.push(
            cells.into_iter().chain(growth.map(|times| format!("{times:.1}"))).chain(against.transpose()?).collect(),
        );
        match best.get(peer) {
            Some(Ok((poly, _))) => {
                comparison = format!(
                    "Poly/ML takes {:.2} s for the 10,000 functions without operators: {:.1} times as long.\n\n",
                    poly.seconds,
                    poly.seconds / small.seconds
                );
            }
            Some(Err(miss)) => comparison = format!("Poly/ML: {}.\n\n", miss.text()),
            None => {}
        }
    }
    Ok(if lines.len() == 1 { String::new() } else { markdown(&lines) + &comparison })
}
