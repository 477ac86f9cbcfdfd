//! Source files as people save them, and programs in several files.

use std::fs;

use dyncps::{Code, Options, Source};
use dyncps_tests::{Scratch, files_in, root};

/// A text saved in each ordinary way. It must fit Latin-1.
fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let (marked, windows) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(&format!("\u{FEFF}{windows}"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("Latin-1", text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("CRLF", windows.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs and form feeds", text.replace("\n  ", "\n\t\x0C").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

fn first_error(text: impl AsRef<[u8]>) -> (dyncps::Diagnostic, (usize, usize)) {
    let errors = dyncps::check(&Source::new("file.sml", text)).unwrap_err();
    let error = errors.items()[0].clone();
    let place = errors.locate(error.labels[0].span).unwrap();
    (error, (place.line, place.column))
}

#[test]
fn every_variant_of_a_fixture_compiles_to_the_same_text() {
    let files = ["core", "dynamic", "standard"].map(|group| files_in(&root().join("fixtures").join(group), "sml"));
    let texts = files.iter().flatten().map(|file| fs::read_to_string(file).unwrap()).filter(|text| text.is_ascii());
    for text in texts {
        let text = format!("(* déjà vu *)\n{text}\nval accented = \"é\"\n");
        let compile =
            |bytes: &[u8]| dyncps::compile(&Source::new("file.sml", bytes), &Options::default()).unwrap().output;
        let clean = compile(text.as_bytes());
        for (name, bytes) in variants(&text) {
            // A comment is printed as it is written, so it keeps its tabs.
            let is_same = |output: &str| match name {
                "tabs and form feeds" => output.split_whitespace().eq(clean.split_whitespace()),
                _ => output == clean,
            };
            assert!(is_same(&compile(&bytes)), "{name} of\n{text}");
        }
    }
}

#[test]
fn an_error_keeps_its_line_and_column_in_every_variant() {
    for (name, bytes) in variants("val a = 1\nval b =\n  (* é *) \"ü\" ^ missing\n") {
        assert_eq!(first_error(bytes).1, (3, 17), "{name}");
    }
    for (name, bytes) in variants("val a = missing\n") {
        assert_eq!(first_error(bytes).1, (1, 9), "{name}");
    }
}

#[test]
fn typeset_characters_are_named_in_ascii() {
    let pasted = [
        ("val f = fn x ⇒ x", "`=>`", 14),
        ("type t = int → int", "`->`", 14),
        ("val f = λx. x", "`fn`", 9),
        ("val s = “text”", "`\"`", 9),
        ("val k’ = 1", "`'`", 6),
        ("fun ﬁrst x = x", "`fi`", 5),
        ("val x =\u{A0}1", "ordinary space", 8),
    ];
    for (text, ascii, column) in pasted {
        let (error, place) = first_error(text);
        assert_eq!((error.code, place), (Code::Character, (1, column)), "{text}");
        assert!(error.labels[0].message.contains(ascii), "{error:?}");
    }
}

#[test]
fn what_never_ends_is_blamed_where_it_opens() {
    for text in ["val a = 1\n  (* (* *)\nval b = 2\n", "val a =\n  \"open\nval b = \"x\"", "val a =\n  \"gap\\\n"] {
        let (error, place) = first_error(text);
        assert_eq!((error.code, place), (Code::Unclosed, (2, 3)), "{text}");
    }
}

#[test]
fn use_is_relative_to_the_file_that_says_it() {
    let scratch = Scratch::with("my project/main.sml", "use \"lib/all of it.sml\";\nprint (\"a\" ++ name);");
    scratch.write("my project/lib/all of it.sml", "val () = use \"name.sml\"\ninfix ++ fun a ++ b = a ^ b");
    scratch.write("my project/lib/name.sml", "\u{FEFF}val name = \"b\"\r\n");
    assert_eq!(scratch.shell("dyncps run 'my project/main.sml'").success(), "ab");
}

#[test]
fn a_file_may_be_used_twice_but_not_in_a_cycle() {
    let scratch = Scratch::with("twice.sml", "use \"say.sml\"; use \"./say.sml\";");
    scratch.write("say.sml", "print \"x\";");
    assert_eq!(scratch.dyncps("run twice.sml").success(), "xx");
    scratch.write("a.sml", "use \"sub/b.sml\";");
    scratch.write("sub/b.sml", "val x = 1;\nuse \"../a.sml\";");
    scratch.dyncps("run a.sml").failure(1, "cycle").failure(1, "b.sml:2:1");
    scratch.write("lost.sml", "use \"nowhere.sml\";");
    scratch.dyncps("run lost.sml").failure(1, "cannot use `nowhere.sml`");
}
