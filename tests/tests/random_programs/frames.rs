//! Random recursions that capture, and mostly pass their strings on unchanged. That is where the Rust back end takes a
//! value out of the frames of a continuation, or makes an enum of literals.

use fastrand::Rng;

const PRELUDE: &str = r#"datatype step = Done of int | More of unit -> step | Fork of bool -> step
fun pause () = shift (fn k => More k)
fun flip () = shift (fn k => Fork k)
fun mix (x, y) = (x * 31 + y) mod 10007
fun weigh s = CharVector.foldl (fn (c, sum) => mix (sum, ord c)) 1 s
fun finish (Done x) = x | finish (More k) = finish (k ()) | finish (Fork k) = mix (finish (k true), finish (k false))
fun race (More k, other) = race (other, k ()) | race (this, other) = mix (finish this, finish other)
"#;

struct Generator {
    rng: Rng,
    functions: usize,
    /// One argument in this many is not the parameter that it is passed to.
    steadiness: u32,
}

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut this = Generator { functions: rng.usize(1..4), steadiness: rng.u32(4..30), rng };
    let function = |index: usize| {
        let (leaf, first, second) = (this.leaf(), this.expression(2), this.expression(1));
        format!(
            "f{index} (a : string, b : string, mode : string, n) = \
             if n = 0 then (pause (); {leaf}) else mix (mix ({first}, weigh a), mix ({second}, weigh b))"
        )
    };
    let functions = Vec::from_iter((0..3).map(function)).join("\nand ");
    format!(
        "{PRELUDE}fun {functions}\n\
         fun start (i, mode) = reset (fn () => Done (f0 (Int.toString i, Int.toString (i * i), mode, 3)))\n\
         val () = app (fn i => print (Int.toString (race (start (i, \"up\"), start (i + 9, \"down\"))) ^ \" \")) [1, 7]\n"
    )
}

impl Generator {
    fn leaf(&mut self) -> &'static str {
        let leaves = ["weigh a", "weigh b", "(pause (); n)", "(if mode = \"up\" then 2 else 3)", "(print mode; 5)"];
        leaves[self.rng.usize(..leaves.len())]
    }

    fn argument(&mut self, usual: &'static str, others: [&'static str; 2]) -> &'static str {
        if self.rng.u32(..self.steadiness) == 0 { others[self.rng.usize(..2)] } else { usual }
    }

    fn call(&mut self) -> String {
        let (a, b) = (self.argument("a", ["b", "a ^ \"!\""]), self.argument("b", ["a", "\"b\""]));
        let mode = self.argument("mode", ["\"down\"", "a"]);
        format!("f{} ({a}, {b}, {mode}, n - 1)", self.rng.usize(..self.functions))
    }

    fn expression(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 3 } else { 8 }) {
            0 => self.call(),
            1 | 2 => format!("mix ({}, {})", self.call(), self.leaf()),
            3 => format!("(pause (); {})", self.expression(depth - 1)),
            4 => format!("(if n = 2 andalso flip () then {} else {})", self.leaf(), self.expression(depth - 1)),
            5 => format!("mix (finish (reset (fn () => Done ({}))), {})", self.call(), self.leaf()),
            6 => format!("mix ({}, {})", self.expression(0), self.leaf()),
            _ => format!("(if n = 3 then mix ({}, {}) else {})", self.call(), self.call(), self.expression(depth - 1)),
        }
    }
}
