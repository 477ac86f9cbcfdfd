//! What `-t simplify`, `-O` and the Rust back end promise beyond keeping the meaning.

use std::fs;

use dyncps::{Options, Pass, Source};
use dyncps_tests::{Scratch, files_in, root};

/// The emitted SML, with single spaces between its words.
fn sml(text: &str, passes: &[Pass], optimize: bool) -> String {
    let options = Options { passes: passes.to_vec(), optimize, verify: true, ..Options::default() };
    let output =
        dyncps::compile(&Source::new("a.sml", text), &options).unwrap_or_else(|errors| panic!("{errors}")).output;
    output.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn simplify_drops_what_never_changes_and_keeps_the_users_names() {
    let source = "fun scale (factor, xs) =
      let val bias = 1 fun times (n, x) = n * x fun go (n, []) = [] | go (n, x :: rest) = times (n, x) + bias :: go (n, rest)
      in go (factor, xs) end";
    let expected = "fun scale (factor, xs) = \
      let val bias = 1 fun go [] = [] | go (x :: rest) = factor * x + bias :: go rest in go xs end;";
    assert_eq!(sml(source, &[Pass::Simplify], false), expected);
}

#[test]
fn simplify_never_grows_a_program() {
    // Names and constants, but not the annotations that the printer adds to moved code.
    let size =
        |text: String| text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).count();
    for group in ["dynamic", "static", "exceptions", "typing"] {
        for file in files_in(&root().join("fixtures").join(group), "sml") {
            let text = fs::read_to_string(&file).unwrap();
            let [before, after] =
                [&[Pass::Dynamic][..], &[Pass::Dynamic, Pass::Simplify]].map(|it| size(sml(&text, it, false)));
            assert!(after <= before, "{} grows from {before} words to {after}", file.display());
        }
    }
}

#[test]
fn a_recursive_function_is_specialised_to_its_function_argument() {
    let source = "fun fold (f, sum, []) = sum | fold (f, sum, x :: xs) = fold (f, f (sum, x), xs)
      fun both xs = (fold (fn (a, b) => a + b, 0, xs), fold (fn (a, b) => a * b, 1, xs))";
    let output = sml(source, &[Pass::Dynamic], true);
    assert!(!output.contains("fn") && output.contains("sum + x") && output.contains("sum * x"), "{output}");
}

#[test]
fn known_constructors_and_tuples_are_not_built() {
    let source = "fun split n = SOME (n div 2, n mod 2) fun sum n = case split n of SOME (a, b) => a + b | NONE => 0";
    assert_eq!(sml(source, &[Pass::Dynamic], true), "fun sum n = n div 2 + n mod 2;");
}

/// Each loop would need more than the limit if it kept a word for each turn.
#[test]
fn built_loops_run_in_constant_space() {
    let scratch = Scratch::with(
        "a.sml",
        r#"datatype stream = Later of state ref and state = Waiting of unit -> int * stream | Ready of int * stream
        fun from i = Later (ref (Waiting (fn () => (i, from (i + 1)))))
        fun force (Later (ref (Ready pair))) = pair
          | force (Later (cell as ref (Waiting next))) = let val pair = next () in cell := Ready pair; pair end
        fun nth (s, 0) = #1 (force s) | nth (s, n) = nth (#2 (force s), n - 1)
        datatype tree = Leaf | Node of tree * int
        fun churn (0, tree) = tree | churn (n, _) = churn (n - 1, Node (Leaf, n))
        val resume = ref (fn () => 0)
        fun spin 0 = 7 | spin n = (control (fn k => (resume := k; !resume ())); spin (n - 1))
        val n = 10000000
        val last = case churn (n, Leaf) of Node (_, x) => x | Leaf => 0
        val () = app (fn x => print (Int.toString x ^ " ")) [nth (from 0, n), last, prompt (fn () => spin n)]"#,
    );
    assert_eq!(scratch.shell("dyncps build a.sml -o a && DYNCPS_MEMORY_MB=16 ./a").success(), "10000000 1 7 ");
}

#[test]
fn emitted_rust_has_no_warning_in_any_edition() {
    let scratch = Scratch::with("a.sml", fs::read(root().join("fixtures/backend/sharing.sml")).unwrap());
    scratch.dyncps("compile a.sml -o a.rs").success();
    for edition in [2015, 2018, 2021, 2024] {
        let outcome = scratch.shell(&format!("rustc --edition {edition} --emit metadata a.rs"));
        assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""), "edition {edition}");
    }
}

#[test]
fn a_long_top_level_is_cut_into_pieces() {
    let values = (1..=300).map(|i| format!("val s{i} = Int.toString (size s{} + {i})\n", i / 2)).collect::<String>();
    let all = (1..=300).map(|i| format!("s{i}")).collect::<Vec<_>>().join(", ");
    let scratch = Scratch::with("a.sml", format!("val s0 = \"\"\n{values}val () = app print [{all}]"));
    assert!(scratch.dyncps("compile a.sml --emit rust").success().contains("fn top_level3"));
    let built = scratch.shell("dyncps compile a.sml -o a.rs && rustc a.rs && ./a").success();
    assert_eq!(built, scratch.dyncps("run a.sml").success());
}

#[test]
fn a_large_program_is_built_in_parts() {
    let function = |i: usize| {
        format!(
            "fun f{i} [] = {i} | f{i} (x :: xs) = if x mod 2 = 0 then f{i} xs + f{} xs else f{i} xs * x mod 97\n",
            i - 1
        )
    };
    let functions: String = (1..=500).map(function).collect();
    let program = format!("fun f0 _ = 0\n{functions}val () = print (Int.toString (f500 [2, 3, 4, 6, 7, 8]))");
    let scratch = Scratch::with("a.sml", program);
    scratch.dyncps("compile a.sml -O -o a.rs").success();
    assert!(scratch.shell("cat a.rs").success().contains("mod part2 {"));
    scratch.shell("rustc --edition 2015 -Dwarnings --emit metadata a.rs").success();
    assert_eq!(scratch.shell("dyncps build a.sml -o a && ./a").success(), scratch.dyncps("run a.sml").success());
}

#[test]
fn deeply_nested_code_builds() {
    let (open, close) = ("(if z < 5 then 1 + ".repeat(1000), " else 0)".repeat(1000));
    let program = format!("val z = length (CommandLine.arguments ()) val () = print (Int.toString {open}z{close})");
    assert_eq!(Scratch::with("a.sml", program).shell("dyncps build a.sml -o a && ./a").success(), "1000");
}
