//! How each system compiles a benchmark ahead of time, and runs it.

use std::fs;
use std::path::Path;

use anyhow::Result;

use super::cases::{Case, read};
use super::measure::{BUILD_SECONDS, Miss, execute};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum System {
    /// The executable from `dyncps build`
    Rust,
    /// The output of `dyncps compile -O`, on SML/NJ
    Sml,
    /// `dyncps run`
    Run,
    Chez,
    Smlnj,
    Racket,
    Ocaml,
    /// The same algorithm in first-order Rust, written directly
    Direct,
    /// Poly/ML, for a source with no control operator
    Poly,
    /// The executable from `build` of the dyncps that --baseline names
    Baseline,
}

pub struct Built {
    /// Runs the benchmark, once its size is added.
    pub command: Vec<String>,
    /// The CPU time of the last step of the build.
    pub seconds: f64,
}

impl System {
    pub const ALL: [System; 10] = {
        use System::*;
        [Rust, Sml, Run, Ocaml, Chez, Smlnj, Racket, Direct, Poly, Baseline]
    };

    pub fn is_peer(self) -> bool {
        matches!(self, System::Chez | System::Smlnj | System::Racket | System::Ocaml)
    }

    /// Whether `dyncps build` is compared with it alone.
    pub fn is_yardstick(self) -> bool {
        matches!(self, System::Direct | System::Poly | System::Baseline)
    }

    pub fn key(self) -> &'static str {
        ["rust", "sml", "run", "chez", "smlnj", "racket", "ocaml", "direct", "poly", "baseline"][self as usize]
    }

    pub fn title(self) -> &'static str {
        [
            "dyncps build",
            "-O on SML/NJ",
            "dyncps run",
            "Chez Scheme",
            "SML/NJ",
            "Racket",
            "OCaml",
            "Direct Rust",
            "Poly/ML",
            "Baseline",
        ][self as usize]
    }

    /// Compiles in `folder`. The outer error is a fault of the checkout, and the inner one of the system.
    pub fn build(self, case: &Case, dyncps: &Path, folder: &Path) -> Result<Result<Built, Miss>> {
        let dyncps = &*dyncps.to_string_lossy();
        let path = |file: &str| folder.join(file).to_string_lossy().into_owned();
        let write = |file: &str, parts: &[&str]| fs::write(folder.join(file), parts.join("\n"));
        let step = |command: &[&str]| execute(command, folder, BUILD_SECONDS).map(|(timing, _)| timing.seconds);
        let built = |seconds: Result<f64, Miss>, command: &[&str]| {
            Ok(seconds.map(|seconds| Built { command: command.iter().map(|&word| word.into()).collect(), seconds }))
        };
        let heap_image = |program: &str| {
            write("image.sml", &[&read("peers/smlnj/image.sml")?.replace("(* PROGRAM *)", program)])?;
            built(step(&["sml", "image.sml"]), &["sml", &format!("@SMLload={}", path("image")), "@SMLalloc=16m"])
        };
        let library = &*case.peer_library;
        write("main.sml", &[&case.sml()?])?;
        let translation = match self {
            System::Chez | System::Racket => case.translation("scheme", "scm", "(main values)"),
            System::Ocaml => case.translation("ocaml", "ml", r#"let () = print_string "0\n""#),
            System::Direct => case.translation("rust", "rs", r#"fn main() { println!("0") }"#),
            _ => Some(String::new()),
        };
        let Some(translation) = translation else { return Ok(Err(Miss::Unsupported)) };
        match self {
            System::Rust | System::Baseline => {
                built(step(&[dyncps, "build", "main.sml", "-o", "main"]), &[&path("main")])
            }
            System::Sml => match step(&[dyncps, "compile", "main.sml", "-O", "-o", "out.sml"]) {
                Ok(_) => heap_image(&fs::read_to_string(path("out.sml"))?),
                Err(miss) => Ok(Err(miss)),
            },
            System::Run => built(Ok(0.0), &[dyncps, "run", &path("main.sml")]),
            System::Poly if library == "plain" || case.suite.is_empty() => {
                built(Ok(0.0), &["poly", "--script", &path("main.sml")])
            }
            System::Poly => Ok(Err(Miss::Unsupported)),
            System::Smlnj if library == "plain" => heap_image(&case.sml()?),
            System::Chez if library == "oracle" => Ok(Err(Miss::Unsupported)),
            System::Chez | System::Smlnj if library == "none" => Ok(Err(Miss::Unsupported)),
            System::Chez => {
                let support = read("peers/chez/prelude.ss")? + &read(&format!("peers/chez/{library}.ss"))?;
                write("main.ss", &["(import (chezscheme))", "(let ()", &support, &translation, ")"])?;
                write("make.ss", &[r#"(compile-program "main.ss")"#])?;
                let seconds = step(&["scheme", "--optimize-level", "2", "--script", "make.ss"]);
                built(seconds, &["scheme", "--program", &path("main.so")])
            }
            System::Smlnj if library == "oracle" => heap_image(&(read("../oracle/control.sml")? + &case.sml()?)),
            System::Smlnj => heap_image(&(read(&format!("peers/smlnj/{library}.sml"))? + &case.sml()?)),
            System::Ocaml => {
                write("control.ml", &[&read("peers/ocaml/control.ml")?])?;
                write("main.ml", &[&translation])?;
                let command =
                    ["ocamlopt", "-O3", "-inline", "100", "-unboxed-types", "control.ml", "main.ml", "-o", "main"];
                built(step(&command), &[&path("main")])
            }
            System::Direct => {
                write("main.rs", &[&translation])?;
                let flags = ["--edition=2021", "-Copt-level=3", "-Cpanic=abort", "-Ccodegen-units=1"];
                built(step(&[&["rustc", "main.rs"], &flags[..]].concat()), &[&path("main")])
            }
            System::Racket => {
                write("main.rkt", &["#lang racket/base", &read("peers/racket/prelude.rkt")?, &translation])?;
                built(step(&["raco", "make", "main.rkt"]), &["racket", &path("main.rkt")])
            }
        }
    }
}
