//! What the front end accepts and refuses in the corners of the language, and what it says.

use std::fs;

use dyncps::{Code, Diagnostic, Source};
use dyncps_tests::root;

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    dyncps::check(&Source::new("test.sml", text))
        .map_or_else(|errors| errors, |accepted| accepted.warnings)
        .items()
        .into()
}

fn codes(text: &str) -> Vec<Code> {
    diagnostics(text).iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn every_code_has_an_entry_whose_example_shows_it() {
    let page = fs::read_to_string(root().join("docs/errors.md")).unwrap();
    let entries: Vec<&str> = page.split("\n## ").skip(1).collect();
    assert_eq!(entries.len(), Code::ALL.len());
    for (entry, &code) in entries.iter().zip(Code::ALL) {
        assert!(entry.starts_with(code.as_str()), "{code:?}");
        assert!(code == Code::Internal || entry.contains(&format!("[{}]: ", code.as_str())), "{entry}");
    }
}

#[test]
fn one_run_reports_each_mistake_once() {
    let text = "fun f x = x + \"one\"
        val uses = (f 1, f true)
        val g = missing 1 2
        structure S = Nowhere
        open S
        val h = (S.anything, opened)
        functor F () = struct val bad = 1 1 end
        structure A = F () and B = F ()";
    assert_eq!(codes(text), [Code::TypeMismatch, Code::Unbound, Code::Unbound, Code::TypeMismatch]);
}

#[test]
fn a_near_miss_gets_a_suggestion() {
    let misses = [
        ("val n = lenght [1]", "length"),
        ("val s = Int.tostring 1", "toString"),
        ("val s = Strng.size", "String"),
        ("val x : strin = \"\"", "string"),
        ("val f = filter", "List.filter"),
        ("val f = contrl", "control"),
    ];
    for (text, meant) in misses {
        assert_eq!(diagnostics(text)[0].labels[0].message, format!("did you mean `{meant}`?"));
    }
}

#[test]
fn an_error_that_shows_only_in_generated_code_has_a_place() {
    let text = "fun later v = shift_2 (fn _ => fn () => shift (fn _ => v))
        val word : string = reset (reset_2 (fn () => (later \"a\"; fn () => \"b\")))
        val number : int = reset (reset_2 (fn () => (later 1; fn () => 2)))";
    let errors = diagnostics(text);
    assert!(errors[0].code == Code::AnswerType && !errors[0].labels.is_empty(), "{errors:?}");
}

#[test]
fn a_cast_asks_for_the_untyped_flag() {
    for text in ["val c = Unsafe.cast", "open Unsafe val n : int = cast 1", "val c = Unsafe.Object.toObject"] {
        let error = &diagnostics(text)[0];
        assert!(error.code == Code::Unsupported && error.message.contains("--untyped"), "{error:?}");
    }
}

#[test]
fn a_missed_value_is_shown_as_a_pattern() {
    let matches = [
        ("fun f [] = 0 | f [_] = 1", "_ :: _ :: _"),
        ("fun f 0 _ = 0 | f _ (SOME true) = 1", "1 NONE"),
        ("fun f {a = ref LESS, b} = b | f {a = ref EQUAL, ...} = 1", "{a = ref GREATER, b = _}"),
        ("val f = fn (true, _) => 1 | (_, true) => 2", "(false, false)"),
        ("val f = fn Div => 1", "_"),
    ];
    for (text, missed) in matches {
        assert_eq!(diagnostics(text)[0].message, format!("no pattern matches `{missed}`"));
    }
    assert_eq!(codes("fun f (true, _) = 1 | f (false, _) = 2 | f (_, 0) = 3"), [Code::Redundant]);
    assert_eq!(codes("val SOME x = SOME 1 val y = x handle Div => 0"), []);
}

#[test]
fn corners_that_are_accepted() {
    let programs = [
        "val y = let fun f x = #a x in (f {a = 1, b = 2}, f {a = \"s\", b = 2.0}) end",
        "structure S : sig val f : real -> real end = struct fun f x = x + x end",
        "structure S : sig val r : int list ref end = struct val r = ref [] end",
        "val cell = ref [] val () = cell := [1]",
        "fun 'a f (x : 'a) = let fun 'a g (y : 'a) = y in (g x, g 1) end",
        "val x = 1 and rec f = fn 0 => 0 | n => f (n - 1)",
        "fun NONE x = x",
        "type unit = int val control = 1 structure CP = Control_and_Prompt (type intermediate_answer = int)",
        "type string = bool structure I : INTEGER = Int",
        "structure A : INTEGER = Int and B : INTEGER = IntInf and C : WORD = Word and D :> WORD = Word8 and E : LIST = List",
        "type u = string datatype t = A of v withtype u = int and v = u val x = A \"s\"",
        "signature A = sig end signature B = sig end signature C = sig include A B end",
        "signature S = sig type t type u end where type t = int and type u = int and T = sig end",
        "val x = true andalso if true then true else false",
        "val x = {1 = 1, 2 = 2} = (1, 2) val {} = () val {...} = ()",
        "functor Shift_and_Reset () = struct val own = 1 end structure S = Shift_and_Reset () val x = S.own",
        "fun use s = size s; use \"not a file\";",
    ];
    for text in programs {
        assert_eq!(codes(text), [], "{text}");
    }
}

#[test]
fn corners_that_are_refused() {
    let programs = [
        ("val y = let fun f x = #a x in (f {a = 1, b = 2}, f {a = 1}) end", Code::TypeMismatch),
        ("val r = ref NONE datatype t = A val _ = r := SOME A", Code::TypeMismatch),
        ("fun f (x : 'a) = let datatype t = A of 'a in x end", Code::TypeVariable),
        ("val rec (f, g) = fn x => x", Code::Syntax),
        ("fun f ((x) as SOME y) = y", Code::Syntax),
        ("val x = fn (op ::) (a, b) => a", Code::Syntax),
        ("val s = \"a\tb\"", Code::Literal),
        ("fun f (s : substring) = s = s", Code::Equality),
        ("datatype t = nil", Code::Constructor),
        ("signature S = sig type t = int type u = int sharing type t = u end", Code::BadSignature),
        ("structure A : sig val E : exn end = struct exception E end val x = fn A.E => 1", Code::Constructor),
        (
            "functor F (type t) = struct datatype d = D of t end structure A = F (type t = int) val b = A.D 1 = A.D 1",
            Code::Equality,
        ),
        ("val x = (0w1 : Word8.word) + 1", Code::TypeMismatch),
    ];
    for (text, code) in programs {
        assert_eq!(codes(text), [code], "{text}");
    }
}

fn lines_and_codes(text: &str) -> Vec<(usize, Code)> {
    let errors = dyncps::check(&Source::new("a.sml", text)).unwrap_err();
    errors.items().iter().map(|error| (errors.locate(error.labels[0].span).unwrap().line, error.code)).collect()
}

#[test]
fn checking_goes_on_past_syntax_errors() {
    let text = "fun f x = (x +\nval ok = f 1 2\ndatatype t = A | B of\nval b = (A, B 1)\nval s = \"open\nval λ = 1\n\
                structure S = struct\nval x = if\nval y = 2\nend\nval z = S.y + size s + nope";
    let expected = [(2, Code::Syntax), (4, Code::Syntax), (5, Code::Unclosed), (6, Code::Character), (9, Code::Syntax)];
    assert_eq!(lines_and_codes(text), [&expected[..], &[(11, Code::Unbound)]].concat());
    assert_eq!(
        lines_and_codes("val a = let val b = 1 in b\nval c = 1 + \"\""),
        [(2, Code::Syntax), (2, Code::TypeMismatch)]
    );
}

#[test]
fn checking_goes_on_past_answer_type_errors() {
    let wrong = "1 + reset (fn () => 2 * shift (fn _ => \"many\"))";
    let text = format!("val a = {wrong}\nfun b () = {wrong}\nval c = reset (fn () => b () + {wrong})\nval d = {wrong}");
    assert_eq!(lines_and_codes(&text), [1, 2, 4].map(|line| (line, Code::AnswerType)));
}

#[test]
fn checking_goes_on_past_errors_at_level_2_and_shows_no_effect_that_it_lacks() {
    let types =
        |text: &str| dyncps_tests::Scratch::with("a.sml", text).dyncps("check --brief a.sml").failure(1, "").stdout;
    let wrong = "1 + reset_2 (fn () => leave ())";
    let text = format!("fun leave () = shift_2 (fn _ => \"many\")\nval a = {wrong}\nval b = 1\nval c = {wrong}");
    assert_eq!(lines_and_codes(&text), [2, 4].map(|line| (line, Code::AnswerType)));
    assert_eq!(types(&text), "val leave : unit -['a, string]_2-> 'b\nval b : int\n");
    assert_eq!(types(&format!("{text}\nval d = 1 + reset (fn () => shift (fn _ => ()))")), "val b : int\n");
}

#[test]
fn three_kinds_of_error_give_three_messages_and_the_types_of_the_rest() {
    let text = "fun twice x = shift (fn k => k (k x))\nval a = 1 + reset (fn () => shift (fn _ => \"one\"))\n\
                fun b x = (x, ]\nval c = 1 + true\nval d = reset (fn () => b c) 2\ndatatype t = T of nothing\n\
                val e = reset (fn () => T (twice 1))\nval last = reset (fn () => 1 + twice 2)";
    let expected = [(2, Code::AnswerType), (3, Code::Syntax), (4, Code::TypeMismatch), (6, Code::Unbound)];
    assert_eq!(lines_and_codes(text), expected);
    let types = dyncps_tests::Scratch::with("a.sml", text).dyncps("check a.sml").failure(1, "").stdout;
    assert_eq!(types, "val twice : 'a -['b; 'a, 'a]-> 'a\nval last : int\n");
}

#[test]
fn an_operator_of_the_library_is_blamed_where_the_user_reaches_it() {
    let source = Source::new("test.sml", "val a = 1\nval b = MLton.Cont.callcc (fn _ => 2)");
    let options = dyncps::Options { passes: vec![dyncps::Pass::Simulate], ..Default::default() };
    let errors = dyncps::compile(&source, &options).unwrap_err();
    let place = errors.locate(errors.items()[0].labels[0].span).unwrap();
    assert_eq!((errors.items()[0].code, place.line, place.column), (Code::WrongTranslation, 2, 9));
}
