//! The interactive loop, through a pipe and through a terminal.

use dyncps_tests::{Outcome, Scratch, binary};

fn repl(input: &str) -> Outcome {
    Outcome::with_input(Scratch::default().command(binary()).arg("repl"), input)
}

#[test]
fn prints_each_value_and_its_type() {
    let input = "1 + 2; it * 2;\nfun double x =\n  let val y = x;\n  in y + y end;\n(* ; *)\ndatatype t = A | B of int * t;\n\
                 val (a, b) = (B (double 2, A), [\"x\"])";
    let expected = "val it = 3 : int\nval it = 6 : int\nval double = fn : int -> int\ndatatype t = A | B of int * t\n\
                    val a = B (4, A) : t\nval b = [\"x\"] : string list\n";
    assert_eq!(repl(input).success(), expected);
}

#[test]
fn effects_happen_once_and_state_outlives_errors() {
    let outcome =
        repl("val r = (print \"once\\n\"; ref 0);\nnope;\nval lost = (r := 5; 1 div 0);\nval = ;\n!r;\nlost;\n");
    for message in ["`nope`", "uncaught exception Div", "`lost`"] {
        assert!(outcome.stderr.contains(message), "{}", outcome.stderr);
    }
    assert_eq!(outcome.success(), "once\nval r = ref 0 : int ref\nval it = 5 : int\n");
}

#[test]
fn continuations_and_exceptions_outlive_their_phrase() {
    let input = "exception E of int;\nval saved = ref (fn x : int => x);\n\
                 reset (fn () => (if shift (fn k => (saved := k; 0)) > 0 then raise E 7 else 1) handle E n => n);\n\
                 (!saved 1, !saved 0, (raise E 2) handle E n => n);\n";
    assert!(repl(input).success().ends_with("val it = (7, 1, 2) : int * int * int\n"));
}

#[test]
fn shows_and_traces_definitions() {
    let session =
        |commands: &str| repl(&format!("val other = 1;\nfun twice x = shift (fn k => k (k x));\n{commands}\n"));
    let shown = session(":show twice static").success();
    assert!(shown.contains("fun twice (x, k1, k2)") && !shown.contains("val other = 1\n"), "{shown}");
    assert!(session(":show twice folklore").success().contains("control"));
    let traced = session(":machine trail\n:trace reset (fn () => 1 + twice 40)").success();
    assert!(traced.contains("meta-context") && traced.ends_with(" 42\n"), "{traced}");
    assert!(session(":type (print \"no\"; other)\n:quit\n2;").success().ends_with("\nint\n"));
    session(":show nothing\n:wrong").failure(0, "`nothing` is not defined").failure(0, "no command `:wrong`");
}

#[test]
fn clearing_frees_the_one_answer_type_of_a_mix() {
    let outcome =
        repl("val p : int prompt = newPrompt ();\nreset_2 (fn () => 1);\nreset ignore;\n:clear\nreset ignore;\n");
    assert_eq!(outcome.failure(0, "E402").stdout, "val p = - : int prompt\nval it = 1 : int\nval it = () : unit\n");
}

#[test]
fn a_throw_cannot_end_an_earlier_input_again() {
    let outcome = repl(
        "val r : int SMLofNJ.Cont.cont list ref = ref [];\n\
         val n = SMLofNJ.Cont.callcc (fn k => (r := [k]; 1)) fun f x = x + n;\n\
         val m : int = SMLofNJ.Cont.throw (hd (!r)) 2;\nf 0 > 0;\n",
    );
    assert!(outcome.failure(0, "an earlier input").stdout.ends_with("val it = true : bool\n"));
}

#[test]
fn lists_the_visible_members_of_a_structure_once() {
    let input = "structure S :> sig type t val x : t end = struct type t = int val x = 1 val y = 2 end;\n\
                 structure T = S;\n:type [T.x]\n3;\n";
    assert_eq!(repl(input).success(), "val S.x = 1 : S.t\nval T.x = 1 : S.t\nS.t list\nval it = 3 : int\n");
}

#[test]
fn shows_a_member_with_its_structure() {
    let shown = repl("structure S = struct fun f x = shift (fn k => k x) end;\n:show S.f static\n").success();
    assert!(shown.contains("structure S =") && shown.contains("fun f (x, k1, k2)"), "{shown}");
}

#[test]
fn shows_a_type_that_a_later_declaration_decided() {
    let shown = repl("val q = ref NONE val () = q := SOME \"a\";\n:show q\n").success();
    assert!(shown.ends_with("val q : string option ref = ref NONE;\n"), "{shown}");
}

#[test]
fn a_used_file_is_read_once_for_each_use() {
    let write = |text: &str| {
        format!("let val f = TextIO.openOut \"a.sml\" in TextIO.output (f, \"{text}\"); TextIO.closeOut f end;\n")
    };
    let input = [
        &write("val a = 1 fun old () = a"),
        "use \"a.sml\";\n",
        &write("val = broken"),
        "old ();\nnope;\n:show old\n",
        &write("val a = true"),
        "use \"a.sml\";\n(old (), a);\n",
    ];
    let outcome = repl(&input.concat());
    assert_eq!(outcome.stderr.matches("error").count(), 1, "{}", outcome.stderr);
    assert!(outcome.stdout.contains("fun old () = a") && outcome.stdout.ends_with("val it = (1, true) : int * bool\n"));
}

#[test]
fn a_phrase_is_checked_without_those_before_it() {
    use dyncps_core::typing::Growing;
    let (mut phrases, mut types, mut program) =
        (dyncps_elaborate::Phrases::default(), Growing::default(), dyncps_core::Program::default());
    let later = (1..50).map(|n| format!("fun f{n} x = hd [f{} x] + reset (fn () => f0 1);", n - 1));
    let mut restarts = 0;
    for text in ["fun f0 x = shift (fn k => k x + 1);".to_owned()].into_iter().chain(later) {
        let symbols = std::mem::take(&mut program.symbols);
        let mut part = phrases.add(symbols, &text, dyncps::Span::NONE.file, &mut dyncps_elaborate::NoFiles).program;
        let errors = types.extend(&mut part, |part| {
            restarts += 1;
            part.clone()
        });
        assert!(errors.is_empty() && part.decs.len() == 1);
        program = part;
    }
    assert_eq!(restarts, 1);
}

#[test]
fn later_phrases_may_change_what_earlier_ones_assumed() {
    let input = "datatype t = T of unit -> int;\nfun call (T f) = f ();\nval cell = ref [T (fn () => 1)];\n\
                 cell := [T (fn () => shift (fn k => k 2 + k 3))];\nreset (fn () => 10 * call (hd (!cell)));\n\
                 fun double x = x + x;\ndouble 1.5;\ninfix 5 ++ fun a ++ b = a ^ b;\n\"a\" ++ \"b\";\n";
    let printed = repl(input).success();
    assert!(
        ["val it = 50 : int", "val it = 3.0 : real", "val it = \"ab\""].iter().all(|it| printed.contains(it)),
        "{printed}"
    );
}

#[test]
fn a_phrase_that_raises_still_decides_the_types_that_it_assigned() {
    let outcome = repl("reset (fn () => 1);\nval r = ref [];\n(r := [1]; raise Div) : unit;\nsize (hd (!r));\n");
    outcome.failure(0, "uncaught exception Div").failure(0, "E301");
}

#[test]
#[cfg(unix)]
fn survives_an_interrupt() {
    let scratch = Scratch::with("input", "val x = 42;\nwhile true do ();\nx;\n");
    let script = "\"$DYNCPS\" repl < input > output & pid=$!
                  while kill -0 $pid 2>/dev/null; do grep -q x output && ! grep -q it output && kill -INT $pid; sleep 0.5; done
                  wait $pid";
    scratch.shell(script).failure(0, "interrupted");
    assert_eq!(scratch.read("output"), "val x = 42 : int\nval it = 42 : int\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_recalls_a_line_of_an_earlier_run() {
    if !dyncps_tests::requires("script", "line editing on a terminal") {
        return;
    }
    let scratch = Scratch::default();
    // Each line is typed once the prompt for it has appeared.
    let typing = |keys: &str| {
        scratch.shell(&format!(
            "rm -f log; seen() {{ until grep -qs -- \"$1\" log; do sleep 0.1; done; sleep 0.3; }}
             {{ seen '- '; printf '{keys}\\r'; seen 'val it'; printf ':quit\\r'; sleep 0.3; }} |
               HOME=$PWD TERM=xterm script -qfc '\"$DYNCPS\" repl' log"
        ))
    };
    assert!(typing("6 * 7;").success().contains("val it = 42 : int"));
    assert!(typing("\\033[A\\033[A\\0011").success().contains("val it = 112 : int"));
}
