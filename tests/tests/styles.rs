//! Comments, modules and layout in each style, and the page that shows them. The fixtures test what they print.

use std::fs;

use dyncps::{Code, Options, Settings, Source, Style};
use dyncps_tests::{Scratch, files_in, requires, root};

const READABLE: [Style; 3] = [Style::Paper, Style::Curried, Style::Monadic];

fn styled(text: &str, style: Style) -> String {
    let settings = Settings::from(Options { verify: true, ..Options::default() }).in_style(style);
    dyncps::compile_with(&Source::new("a.sml", text), &settings).unwrap_or_else(|errors| panic!("{errors}")).output
}

fn printed(text: &str) -> String {
    let run = dyncps::run(&Source::new("a.sml", text), &Options::untranslated(), &[]);
    String::from_utf8(run.unwrap_or_else(|errors| panic!("{errors}\n{text}")).output.printed).unwrap()
}

/// The output, once it has been seen to print what its source does.
fn faithful(text: &str, style: Style) -> String {
    let output = styled(text, style);
    assert_eq!(printed(&output), printed(text), "{output}");
    output
}

#[track_caller]
fn has_lines(output: &str, wanted: &[&str]) {
    let lines: Vec<&str> = output.lines().map(str::trim_start).collect();
    let is_at = |window: &[&str]| window.iter().zip(wanted).all(|(line, part)| line.contains(part));
    assert!(lines.windows(wanted.len()).any(is_at), "no lines {wanted:?} in\n{output}");
}

const COMMENTED: &str = "\
(* The start,
   on two lines. *)
datatype t =
    A (* an a *)
    (* above b *)
  | B of int

structure S =
struct
  val one = 1 (* after one *)

  fun count 0 = one (* the base *)
    (* the step *)
    | count n =
        let
          (* first *)
          val a = count (n - 1)
          val b = count (n - 1) (* second *)
        in
          shift (fn k => k (a + (* inline *) b))
        end
end
val () = print (Int.toString (reset (fn () => S.count 3)))
(* the end *)
";

#[test]
fn comments_stand_by_their_code() {
    for &style in Style::ALL {
        let output = faithful(COMMENTED, style);
        has_lines(
            &output,
            &["(* The start,", "on two lines. *)", "datatype t", "A (* an a *)", "(* above b *)", "| B"],
        );
        has_lines(&output, &["1 (* after one *)", "", "(* the base *)", "(* the step *)", "| count"]);
        has_lines(&output, &["(* first *)", "(n - 1", "(* second *)", "(n - 1"]);
        assert!(output.contains("(* inline *) b") && output.ends_with("(* the end *)\n"), "{output}");
    }
    let optimised =
        dyncps::compile(&Source::new("a.sml", COMMENTED), &Options { optimize: true, ..Options::default() });
    assert!(!optimised.unwrap().output.contains("(*"));
}

#[test]
fn a_program_without_operators_is_its_own_paper_style() {
    for path in files_in(&root().join("fixtures/standard"), "sml") {
        let text = fs::read_to_string(&path).unwrap();
        assert_eq!(styled(&text, Style::Paper).trim_end(), text.trim_end(), "{}", path.display());
    }
}

#[test]
fn an_edit_changes_only_its_own_function() {
    let program = |body: &str| {
        format!(
            "fun first x = shift (fn k => k x) + 1\n\n(* from *)\nfun edited x = {body}\n\n(* to *)\n\
             fun last x = first x + first (edited x)\nval n = reset (fn () => last 1)"
        )
    };
    for &style in Style::ALL {
        let rest = |body| {
            let output = styled(&program(body), style);
            [output.split("(* from *)").next(), output.split("(* to *)").nth(1)].map(|part| part.unwrap().to_owned())
        };
        assert_eq!(rest("first x + 2"), rest("if first x > 0 then first (first x) * first 2 else 3"), "{style:?}");
    }
}

const APPLY: &str = "\
signature STEP = sig val step : int -> int end
functor Twice (S : STEP) = struct fun twice x = S.step (S.step x) end
structure Pure = Twice (fun step x = x + 1)
structure Also = Twice (fun step x = x + 2)
structure Captures = Twice (fun step x = shift (fn k => k (k x)))
val () = print (Int.toString (Pure.twice (Also.twice (reset (fn () => 1 + Captures.twice 1)))))
";

#[test]
fn a_functor_is_printed_once_for_each_way_in_which_it_captures() {
    for style in READABLE {
        let output = faithful(APPLY, style);
        has_lines(&output, &["functor Twice (S : STEP) = struct fun twice x = S.step (S.step x) end"]);
        has_lines(&output, &["structure Also = Twice (", "structure Captures = Twice_cps ("]);
        assert_eq!(output.matches("fun twice").count(), 2, "{output}");
        assert!(output.contains("and Twice_cps (S : STEP_CPS)"), "{output}");
    }
}

#[test]
fn a_specification_gets_its_type_in_cps_and_still_hides() {
    let text = "structure C :> sig\n  type t\n  val zero : t\n  val next : t -> t\n  val show : t -> string\nend =\n\
        struct type t = int val zero = 0 fun next n = control (fn k => k (n + 1)) val show = Int.toString end\n\
        val () = print (prompt (fn () => C.show (C.next C.zero)))\n";
    let types = [
        "t * (t, 'r, 's) cont1' * 'r trail * ('s -> unit) -> unit",
        "t -> (t, 'r, 's) cont1' ->",
        "t -> (t, 'r, 's) computation",
    ];
    for (style, ty) in READABLE.into_iter().zip(types) {
        let output = faithful(text, style);
        has_lines(&output, &["val zero : t", &format!("val next : {ty}")]);
        let peek = dyncps::check(&Source::new("a.sml", output + "val n = C.zero + 1"));
        assert_eq!(peek.unwrap_err().items()[0].code, Code::TypeMismatch);
    }
}

#[test]
fn only_a_signature_that_cannot_name_its_answer_type_is_left_out() {
    let text = "signature S = sig val stop : unit -> int end\ndatatype later = Stopped | Got of int\n\
        structure A : S = struct fun stop () = shift (fn _ => Stopped) end\n\
        structure B : sig datatype step = Halt val halt : unit -> int end =\n\
        struct datatype step = Halt fun halt () = shift (fn _ => Halt) end\n\
        val () = case reset (fn () => Got (A.stop ())) of Stopped => print \"stopped\" | Got _ => ()";
    let output = faithful(text, Style::Paper);
    has_lines(&output, &["structure A", "(* Its signature is left out: in CPS, unbound type `later`. *) = struct"]);
    assert!(
        output.contains("structure B : sig datatype step = Halt val halt :") && output.contains("(step -> "),
        "{output}"
    );
}

#[test]
fn a_functor_that_sml_cannot_type_is_expanded_with_the_reason() {
    let text = "functor F (val stop : unit -> int) = struct fun go () = 1 + stop () end\n\
        datatype later = Stopped | Got of int\n\
        structure A = F (fun stop () = shift (fn _ => Stopped))\n\
        val () = case reset (fn () => Got (A.go ())) of Stopped => print \"stopped\" | Got _ => ()";
    let output = faithful(text, Style::Paper);
    assert!(
        output.contains("Modules are expanded") && output.contains("`later`") && !output.contains("functor"),
        "{output}"
    );
}

#[test]
fn a_predefined_functor_leaves_the_other_modules_as_they_are() {
    let text = "functor Twice (val f : int -> int) = struct fun g x = f (f x) end
        structure SR = Shift_and_Reset (type intermediate_answer = int)
        structure T = Twice (fun f x = SR.reset (fn () => x + SR.shift (fn k => k (k 1))))
        val () = print (Int.toString (T.g 3))";
    for style in READABLE {
        let output = faithful(text, style);
        has_lines(&output, &["functor Shift_and_Reset (type intermediate_answer) =", "struct type"]);
        has_lines(&output, &["functor Twice (val f : int -> int) = struct fun g x = f (f x) end"]);
    }
}

#[test]
fn a_used_file_stands_in_the_place_of_its_use() {
    let scratch = Scratch::with("a.sml", "use \"b.sml\";\nprint (reset (fn () => \"a\" ^ B.f ()));\n");
    scratch.write(
        "b.sml",
        "(* b *)\nstructure B : sig val f : unit -> string end = struct fun f () = shift (fn k => k \"b\") end\n",
    );
    let output = scratch.dyncps("compile a.sml --style paper").success();
    has_lines(&output, &["(* b *)", "structure B : sig val f"]);
    assert_eq!(printed(&output), "ab");
}

#[test]
fn the_commands_take_a_style() {
    let text = "(* golden: -t static --style curried *)\nfun f x = shift (fn k => k x)\nval () = print (reset (fn () => f \"a\"))";
    let scratch = Scratch::with("a.sml", text);
    assert_eq!(scratch.dyncps("run --style monadic a.sml").success(), "a");
    scratch.dyncps("golden . --bless").success();
    has_lines(&scratch.read("a.static.curried.sml.golden"), &["fun f x k1"]);
    has_lines(
        &scratch.shell("printf 'fun f x = shift (fn k => k x);\\n:show f monadic\\n' | dyncps repl").success(),
        &["fun f x = shift_m"],
    );
    scratch.write("b.sml", "val x = reset_2 (fn () => shift_2 (fn k => k 1))");
    scratch.dyncps("compile b.sml --style monadic").failure(1, "use `--style curried`");
}

#[test]
fn links_join_each_phrase_to_its_translation() {
    let text = "val pure = 1\nfun f x = (* é *) 40 + shift (fn k => k x)\nval n = reset (fn () => f pure)";
    for &style in Style::ALL {
        let linked =
            dyncps::compile_linked(&Source::new("a.sml", text), &Settings::default().in_style(style)).unwrap().output;
        assert_eq!(linked.text, styled(text, style));
        let written = |span: dyncps::Span| &text[span.start as usize..span.end as usize];
        for word in ["40", "pure", "x"] {
            let links: Vec<_> = linked.links.iter().filter(|link| written(link.source) == word).collect();
            assert!(!links.is_empty() && links.iter().all(|link| linked.text[link.output.clone()] == *word), "{word}");
        }
        assert!(linked.links.iter().any(|link| written(link.source) == "shift (fn k => k x)"));
        assert_eq!(Vec::from_iter(linked.captures.iter().copied().map(written)), ["shift", "f"]);
    }
}

#[test]
fn the_page_works_in_a_browser() {
    if !requires("chromium", "the page of `compile --html`") {
        return;
    }
    let text = "(* 😀 </script><b>bold</b> *)\nfun f x = 40 + shift (fn k => k x)\nval n = reset (fn () => f 2)\n";
    let scratch = Scratch::with("a.sml", text);
    scratch.dyncps("compile a.sml --style paper --html page.html").success();
    let page = scratch.read("page.html");
    assert!(!page.contains("://"), "the page needs no network");
    scratch.write("page.html", format!("{page}<script>{}</script>", include_str!("styles.js")));
    let seen = scratch.browse("page.html");

    assert_eq!((&seen["source"], &seen["elements"]), (&text.into(), &0.into()));
    assert_eq!(seen["chosen"], styled(text, Style::Paper));
    assert_eq!(seen["switched"], styled(text, Style::Monadic));
    assert_eq!(seen["captures"], "shiftf");
    for pointed in ["inSource", "inOutput"] {
        assert_eq!(seen[pointed], serde_json::json!(["40", "40"]));
    }
    assert_eq!(seen["byKeyboard"], serde_json::json!(["x", "x"]));
}

#[test]
fn the_translation_leaves_no_litter() {
    let text = "datatype tree = Leaf | Node of tree * tree\n\
        fun ask x = shift (fn k => k x)\n\
        fun copy Leaf = ask Leaf | copy (Node (left, right)) = Node (copy left, copy right)\n\
        fun numbers n = map Int.toString (ask [n, #2 (0, n)]) @ map #1 [(\"a\", 0)]\n\
        fun guarded xs = foldl (fn (x, sum) => ask x + sum) 0 xs handle Div => 0\n\
        fun forever () = while true do ignore (ask 1)\n\
        val () = print (reset (fn () => (copy Leaf; concat (numbers (guarded [1, 2])))))";
    let output = faithful(text, Style::Paper);
    for wanted in ["Node (left', right')", "map Int.toString ask'", "map #1"] {
        assert!(output.contains(wanted), "no `{wanted}` in\n{output}");
    }
    for litter in ["if true", "ignore", "Value (foldl_cps"] {
        assert!(!output.contains(litter), "`{litter}` in\n{output}");
    }
}

#[test]
fn copied_text_is_portable() {
    assert_eq!(
        faithful("(* λ *)\r\nval () = print \"λ\"\r\n", Style::Paper),
        "(* λ *)\nval () = print \"\\206\\187\"\n"
    );
}
