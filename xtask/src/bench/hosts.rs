//! How long the hosts take over output of the shapes that are hardest for them, at two sizes.

use std::fs;
use std::path::Path;

use anyhow::Result;

use super::measure::{BUILD_SECONDS, Miss, RUN_SECONDS, execute};
use super::report::markdown;
use super::scaling::{POLY_EXIT, PRELUDE, functions};

#[derive(Clone, Copy)]
enum Host {
    /// Compiles and runs the output of `dyncps compile` with these flags.
    Poly(&'static [&'static str]),
    Smlnj,
    /// `dyncps build`.
    Rustc,
    /// Runs what `dyncps build` makes.
    Built,
}

struct Shape {
    name: &'static str,
    program: fn(usize) -> String,
    sizes: [usize; 2],
    hosts: &'static [Host],
}

const ALL_COMPILERS: &[Host] = &[Host::Poly(&[]), Host::Poly(&["-O"]), Host::Smlnj, Host::Rustc];

const SHAPES: [Shape; 5] = [
    Shape { name: "choices", program: choices, sizes: [30, 60], hosts: ALL_COMPILERS },
    Shape { name: "search", program: search, sizes: [30, 60], hosts: ALL_COMPILERS },
    Shape { name: "handlers", program: handlers, sizes: [20, 40], hosts: ALL_COMPILERS },
    Shape {
        name: "declarations",
        program: |n| PRELUDE.to_owned() + &functions(n),
        sizes: [1000, 2000],
        hosts: &[Host::Smlnj],
    },
    Shape { name: "collate", program: collate, sizes: [200_000, 400_000], hosts: &[Host::Built] },
];

pub fn names() -> impl Iterator<Item = &'static str> {
    SHAPES.iter().map(|shape| shape.name)
}

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

fn choices(count: usize) -> String {
    format!(
        "val flag = ref true fun either (a, b) = shift (fn k => if !flag then k a else k b)
         fun f () = {} val () = print (Int.toString (reset f))",
        joined(count, " + ", |i| format!("either ({i}, 0)"))
    )
}

fn search(count: usize) -> String {
    format!(
        "fun flip () = shift (fn k => k true orelse k false)
         fun guess () = let {} in b0 andalso b{} end val () = print (Bool.toString (reset guess))",
        joined(count, " ", |i| format!("val b{i} = flip ()")),
        count - 1
    )
}

fn handlers(count: usize) -> String {
    format!(
        "fun ask x = control (fn k => 1 + k x) fun f () = ({}) val () = print (Int.toString (prompt f))",
        joined(count, "; ", |i| format!("10 div ask {} handle Div => ask 1", i % 3))
    )
}

fn collate(length: usize) -> String {
    format!(
        "val a = CharVector.tabulate ({length}, fn _ => #\"a\") val b = \"b\" ^ a
         fun count 0 = 0 | count i = count (i - 1) + (if String.collate Char.compare (a, b) = LESS then 1 else 0)
         val () = print (Int.toString (count 3000))"
    )
}

impl Host {
    fn title(self) -> String {
        match self {
            Host::Poly(flags) => [&["Poly/ML"], flags].concat().join(", "),
            Host::Smlnj => "SML/NJ".into(),
            Host::Rustc => "rustc".into(),
            Host::Built => "The built program".into(),
        }
    }

    /// The host's CPU time for `main.sml`, if it prints what the evaluator does.
    fn seconds(self, dyncps: &str, folder: &Path) -> Result<f64, Miss> {
        let run = |command: &[&str]| execute(command, folder, RUN_SECONDS);
        let emit = |flags: &[&str], ending: &str| {
            let sml = run(&[&[dyncps, "compile", "main.sml"], flags].concat())?.1;
            fs::write(folder.join("out.sml"), [&sml, ending.as_bytes()].concat()).map_err(|_| Miss::Failed)
        };
        let expected = run(&[dyncps, "run", "main.sml"])?.1;
        let (timing, printed) = match self {
            Host::Poly(flags) => emit(flags, POLY_EXIT).and_then(|()| run(&["poly", "--script", "out.sml"]))?,
            Host::Smlnj => emit(&[], "").and_then(|()| run(&["sml", "out.sml"]))?,
            Host::Rustc | Host::Built => {
                let building = execute(&[dyncps, "build", "main.sml", "-o", "main"], folder, BUILD_SECONDS)?.0;
                let (running, printed) = run(&["./main"])?;
                (if matches!(self, Host::Rustc) { building } else { running }, printed)
            }
        };
        // SML/NJ also prints the declarations, and then a prompt.
        let is_right = match self {
            Host::Smlnj => printed.ends_with(&[&expected[..], b"- \n"].concat()),
            _ => printed == expected,
        };
        if is_right { Ok(timing.seconds) } else { Err(Miss::WrongOutput) }
    }
}

pub fn table(dyncps: &Path, only: &[String]) -> Result<String> {
    let work = tempfile::tempdir()?;
    let mut lines = vec![["Shape", "Host", "Sizes", "Seconds", "At twice the size"].map(String::from).to_vec()];
    for shape in SHAPES.iter().filter(|shape| only.is_empty() || only.iter().any(|name| name == shape.name)) {
        eprintln!("{}...", shape.name);
        for host in shape.hosts {
            let mut line = vec![shape.name.into(), host.title(), format!("{}, {}", shape.sizes[0], shape.sizes[1])];
            for size in shape.sizes {
                fs::write(work.path().join("main.sml"), (shape.program)(size))?;
                let seconds = host.seconds(&dyncps.to_string_lossy(), work.path());
                line.push(seconds.map_or_else(|miss| miss.text().into(), |seconds| format!("{seconds:.2}")));
            }
            lines.push(line);
        }
    }
    Ok(if lines.len() == 1 { String::new() } else { markdown(&lines) })
}
