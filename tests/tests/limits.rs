//! Programs at and past each limit of `docs/limits.md`.

use std::fs;

use dyncps::{Code, Options, Pass, Source};
use dyncps_tests::{binary, root};

/// `first`, then `count` lines in which `$this` and `$last` are consecutive numbers.
fn chain(first: &str, line: &str, count: usize) -> String {
    let lines = (0..count).map(|i| line.replace("$this", &(i + 1).to_string()).replace("$last", &i.to_string()) + "\n");
    format!("{first}\n{}", lines.collect::<String>())
}

fn nested(open: &str, close: &str, depth: usize) -> String {
    format!("val x = {}1{}", open.repeat(depth), close.repeat(depth))
}

/// The text of a refusal, which must be short.
#[track_caller]
fn refusal(text: impl AsRef<[u8]>, options: &Options) -> String {
    let message = dyncps::compile(&Source::new("big.sml", text), options).map(drop).unwrap_err().to_string();
    assert!(message.len() < 4000, "{} bytes", message.len());
    message
}

#[track_caller]
fn has_too_many_copies(text: String, options: &Options) {
    let message = refusal(text, options);
    assert!(["limit", "specialised copies", "big.sml:"].iter().all(|part| message.contains(part)), "{message}");
}

#[track_caller]
fn is_past(limit: &str, text: String) {
    let message = refusal(text, &Options::default());
    assert!([Code::Limit.as_str(), "limit", limit].iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn deep_nesting_below_the_limit_runs() {
    let shapes = [
        ("(", ")"),
        ("[", "]"),
        ("(0, ", ")"),
        ("{a = ", "}"),
        ("let val y = ", " in y end"),
        ("SOME (", ")"),
        ("fn _ => ", ""),
    ];
    for (open, close) in shapes {
        let source = Source::new("deep.sml", nested(open, close, 1000) + " val () = print \"ok\"");
        assert_eq!(dyncps::run(&source, &Options::default(), &[]).unwrap().output.printed, b"ok", "{open}");
    }
}

#[test]
fn text_and_nesting() {
    is_past("source text", "val x = 1\n".repeat(2_000_000));
    is_past("nested brackets", nested("(", ")", 2_000_000));
    is_past("nested phrases", nested("fn x => ", "", 2_000_000));
    is_past("nested phrases", nested("let in ", " end", 1_000_000));
    is_past("nested phrases", nested("1 + ", "", 300_000));
}

#[test]
fn numbers() {
    is_past("bits", format!("val x = {}", "9".repeat(400)));
    is_past("bits", format!("val x = {}.0", "9".repeat(400)));
    is_past("bits", "val x = 9223372036854775808".into());
    is_past("bits", "val x : Word8.word = 0w256".into());
    is_past("digits", format!("val x : IntInf.int = {}", "9".repeat(10_001)));
    is_past("level", "val x = reset_4000000000 (fn () => 1)".into());
    let fitting = format!("val x = ~9223372036854775808 val y : IntInf.int = {}", "9".repeat(400));
    dyncps::check(&Source::new("fits.sml", fitting)).unwrap();
}

#[test]
fn types_that_double() {
    is_past("size of a type", chain("fun f0 x = (x, x)", "fun f$this x = f$last (f$last x)", 12));
    is_past("size of a type", chain("val x0 = 1", "val x$this = (x$last, x$last)", 60));
    is_past("size of a type", chain("type 'a t0 = 'a * 'a", "type 'a t$this = 'a t$last t$last", 60));
    is_past("size of a type", chain("type 'a t0 = 'a", "type 'a t$this = 'a t$last t$last", 60));
    is_past("steps", nested("[", "]", 100_000));
}

#[test]
fn modules_that_double() {
    let functor = "functor F$this () = struct structure A = F$last () and B = F$last () end";
    is_past("copied", chain("functor F0 () = struct end", functor, 40));
    is_past(
        "copied",
        chain("signature S0 = sig end", "signature S$this = sig structure A : S$last and B : S$last end", 40),
    );
}

#[test]
fn copies_that_double() {
    let text =
        chain("fun f0 x = ignore (ref x)", "fun f$this x = (f$last (x, 1); f$last (x, \"a\"))", 40) + "val () = f40 1";
    has_too_many_copies(text, &Options { optimize: false, ..Options::rust() });
}

#[test]
fn closures_that_double() {
    let line = "fun f$this g x = (f$last (fn (y, _) => g y) (x, 1); f$last (fn (y, _) => g y) (x, \"a\"))";
    let text = chain("fun f0 g x = ignore (g x)", line, 20) + "val () = f20 ignore 1";
    has_too_many_copies(text, &Options { passes: vec![Pass::Defunctionalize], ..Options::default() });
}

#[test]
fn datatypes_that_grow() {
    let text = "datatype 'a t = Leaf of 'a -> int | Node of ('a * 'a) t\nval x = Leaf (fn n => n + 1)";
    has_too_many_copies(text.into(), &Options { passes: vec![Pass::Defunctionalize], ..Options::default() });
}

#[test]
fn many_mixes_of_effects() {
    let rest = "b, c, d, e, f, g, h";
    let first = format!("fun f0 (a, {rest}) = reset a");
    let calls = format!("f$last ({rest}, fn () => 1) + f$last ({rest}, fn () => shift (fn k => k 1))");
    let line = format!("fun f$this (a, {rest}) = reset a + {calls}");
    let last = format!("val x = f120 ({})", ["fn () => 1"; 8].join(", "));
    has_too_many_copies(chain(&first, &line, 120) + &last, &Options::default());
}

#[test]
fn a_binary_file_is_refused() {
    let program = fs::read(binary()).unwrap();
    assert!(refusal(&program[..100_000], &Options::default()).contains("binary file"));
}

#[test]
fn huge_names_and_types_are_cut_short() {
    for text in [
        format!("val x = {}", "y".repeat(100_000)),
        nested("(0, ", ")", 5000) + " + 1",
        nested("[", "]", 2000) + " + 1",
    ] {
        assert!(refusal(text, &Options::default()).contains("big.sml:1:"));
    }
}

#[test]
fn the_manual_has_each_limit_of_the_front_end() {
    use dyncps_elaborate::limits::{COPIED_BYTES, LEVEL, TYPE_NODES, TYPE_SIZE, TYPE_STEPS};
    use dyncps_syntax::limits::{BRACKETS, DIGITS, NESTING, SOURCE_BYTES};
    let page = fs::read_to_string(root().join("docs/limits.md")).unwrap().replace(',', "");
    for limit in [SOURCE_BYTES, BRACKETS, NESTING, DIGITS, LEVEL, TYPE_SIZE, TYPE_STEPS, TYPE_NODES, COPIED_BYTES] {
        assert!(page.contains(&format!("| {limit} |")), "{limit}");
    }
}
