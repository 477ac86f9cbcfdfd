//! Programs on `callcc`, alone and among other operators, against SML/NJ. Many share one run of it.

use std::fmt::Write;

use dyncps::Options;
use dyncps::Pass::{Defunctionalize, Dynamic, Simplify};
use dyncps_tests::{Scratch, requires};

use crate::{behaviour, optimised, passes, seeds, translated_behaviour};

/// Each jump backwards and each resumption takes fuel, so every program ends.
const PRELUDE: &str = "open SMLofNJ.Cont
exception E of int
exception K of int cont
datatype box = Box of int -> int
val fuel = ref 12
fun fueled () = (fuel := !fuel - 1; !fuel > 0)
fun say n = (print (Int.toString n ^ \" \"); n mod 1000)
val saved : int cont list ref = ref []
val texts : string cont list ref = ref []
val boxed = ref (Box say)
fun twice f x = f (f x)
";

const DELIMITERS: &[&str] = &["reset", "prompt0", "reset_2", "prompt_3"];
const CAPTURES: &[&str] = &["shift", "control", "shift0", "control0", "shift_2", "control_2", "control_3"];

struct Generator {
    rng: fastrand::Rng,
    is_mixed: bool,
    /// Whether operators may cross delimiters. If not, delimiters have two types.
    crosses: bool,
    /// Expressions that want an `int` after them.
    functions: Vec<String>,
    numbers: Vec<String>,
    names: usize,
}

impl Generator {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn with_function(&mut self, function: String, depth: u32) -> String {
        self.functions.push(function);
        let body = self.int(depth);
        self.functions.pop();
        body
    }

    fn with_number(&mut self, name: &str, depth: u32) -> String {
        self.numbers.push(name.into());
        let body = self.int(depth);
        self.numbers.pop();
        body
    }

    fn int(&mut self, depth: u32) -> String {
        let Some(d) = depth.checked_sub(1) else {
            let (number, constant) = (self.pick(&self.numbers.clone()), self.rng.u8(..10));
            return if self.rng.bool() { number } else { format!("(say {constant})") };
        };
        self.names += 1;
        let x = format!("x{}", self.names);
        let text = match self.rng.u8(..if self.is_mixed { 28 } else { 20 }) {
            0 | 1 => format!("say ({} + 2 * {})", self.int(d), self.int(d)),
            2 => format!("if {} mod 2 = 0 then {} else {}", self.int(d), self.int(d), self.int(d)),
            3 => format!("let val {x} = {} in {} end", self.int(d), self.with_number(&x, d)),
            4 | 5 => format!("callcc (fn {x} => {})", self.with_function(format!("throw {x}"), d)),
            6 | 7 => format!("callcc (fn k => (saved := k :: !saved; {}))", self.int(d)),
            8..=10 => {
                let function = self.pick(&self.functions.clone());
                format!("if fueled () then {function} {} else 0", self.int(d))
            }
            11 => format!(
                "case !saved of k :: rest => (saved := rest; if fueled () then throw k {} else 1) | [] => 2",
                self.int(d)
            ),
            12 => format!("{} handle E {x} => {}", self.int(d), self.with_number(&x, d)),
            13 => format!("if {} mod 3 = 0 then raise E {} else 60 div {}", self.int(d), self.int(0), self.int(0)),
            14 => format!(
                "(callcc (fn k => raise K k) + {}) handle K k => (if fueled () then throw k {} else 3) | Div => 4",
                self.int(d),
                self.int(d)
            ),
            15 => format!("foldl op+ 0 (map (fn {x} => {}) [1, {}]) mod 1000", self.with_number(&x, d), self.int(d)),
            16 => format!("twice (fn {x} => {}) {}", self.with_number(&x, d), self.int(d)),
            17 => format!("boxed := Box (fn {x} => {}); {}", self.with_number(&x, d), self.int(d)),
            18 => format!("size (callcc (fn k => (texts := [k]; Int.toString {})))", self.int(d)),
            19 => format!(
                "if null (!texts) orelse not (fueled ()) then 5 else throw (hd (!texts)) (Int.toString {})",
                self.int(d)
            ),
            20 if !self.crosses => {
                format!(
                    "size (reset (fn () => \"a\" ^ callcc (fn k => (texts := [k]; control (fn c => c (c \"b\")))))) + {}",
                    self.int(d)
                )
            }
            21 if !self.crosses => format!("reset (fn () => {})", self.int(d)),
            22..=24 if !self.crosses => {
                format!("{} (fn {x} => {})", self.pick(&["shift", "control"]), self.with_function(x.clone(), d))
            }
            20 | 21 => format!("{} (fn () => {})", self.pick(DELIMITERS), self.int(d)),
            22..=24 => format!("{} (fn {x} => {})", self.pick(CAPTURES), self.with_function(x.clone(), d)),
            25 => format!("pushPrompt {} (fn () => {})", self.pick(&["p", "q"]), self.int(d)),
            _ => {
                let body = self.with_function(format!("(fn v => pushSubCont {x} (fn () => say v))"), d);
                format!("withSubCont {} (fn {x} => {body})", self.pick(&["p", "q"]))
            }
        };
        format!("({text})")
    }
}

fn program(seed: u64, is_mixed: bool) -> String {
    let functions = vec!["say".into(), "(case !boxed of Box f => f)".into()];
    let mut generator = Generator {
        rng: fastrand::Rng::with_seed(seed),
        is_mixed,
        crosses: seed.is_multiple_of(2),
        functions,
        numbers: vec!["n".into()],
        names: 0,
    };
    let mut text = PRELUDE.to_string();
    let (mut open, mut close, mut missing) = ("", "", "");
    if is_mixed {
        text += "val p : int prompt = newPrompt ()\nval q : int prompt = newPrompt ()\n";
        (open, close) = ("reset_3 (fn () => pushPrompt p (fn () => reset (fn () => pushPrompt q (fn () => ", "))))");
        open = if generator.crosses {
            open
        } else {
            "reset (fn () => pushPrompt p (fn () => reset (fn () => pushPrompt q (fn () => "
        };
        missing = " | MissingPrompt => ~4";
    }
    for name in ["f", "g"] {
        writeln!(text, "fun {name} n : int = {}", generator.int(3)).unwrap();
        generator.functions.push(name.into());
    }
    let body = generator.int(4);
    writeln!(
        text,
        "val n = 7\nval _ = say ({open}f 1 + g 2 + {body}{close} handle E _ => ~1 | Div => ~2 | K _ => ~3{missing})"
    )
    .unwrap();
    text
}

/// `DYNCPS_PROGRAMS` says how many.
fn agree_with_smlnj(is_mixed: bool, usual: u64) {
    if !requires("sml", "random programs on callcc") {
        return;
    }
    let dynamic = passes(&[Dynamic]);
    let variants = [
        optimised(dynamic.clone()),
        Options { untyped: true, ..dynamic.clone() },
        Options { full: true, ..dynamic.clone() },
        passes(&[Dynamic, Simplify, Defunctionalize]),
    ];
    let count = std::env::var("DYNCPS_PROGRAMS").map_or(usual, |count| count.parse().expect("a number"));
    for batch in Vec::from_iter(seeds(count)).chunks(250) {
        let texts: Vec<String> = batch.iter().map(|&seed| program(seed, is_mixed)).collect();
        let all = texts.iter().map(|text| format!("structure S = struct {text} end val () = print \"\\n\";\n"));
        let scratch = Scratch::with("all.sml", all.collect::<String>());
        let printed = if is_mixed { scratch.oracle("all.sml") } else { scratch.smlnj("all.sml") }.success();
        assert_eq!(printed.lines().count(), batch.len());
        for ((&seed, text), line) in batch.iter().zip(&texts).zip(printed.lines()) {
            let variant = &variants[(seed / 8 + seed) as usize % variants.len()];
            let results = [
                ("run", behaviour(text, &Options::untranslated())),
                ("dynamic", translated_behaviour(text, &dynamic, seed)),
                (&format!("{variant:?}"), translated_behaviour(text, variant, seed)),
            ];
            for (route, actual) in results {
                assert_eq!(actual, Ok(format!("{line}None")), "seed {seed}, {route}:\n{text}");
            }
        }
    }
}

#[test]
fn callcc_means_what_it_does_on_smlnj() {
    agree_with_smlnj(false, 150);
}

#[test]
fn every_family_mixes_with_every_other() {
    agree_with_smlnj(true, 100);
}
