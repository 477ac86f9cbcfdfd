//! What users made with a released dyncps keeps working. `docs/compatibility.md` is the promise.
//!
//! `fixtures/released` was blessed by release af92d93, and is never blessed again. The clients below are written against
//! that release: they destructure without `..` and match without `_`, so a new field or variant fails to compile here.

use std::path::Path;

use dyncps::{
    Accepted, Binding, Code, Diagnostic, Diagnostics, Failure, Label, Location, Options, Pass, Run, Severity, Source,
    Span, Target,
};
use dyncps_tests::{Scratch, root};

fn copy_of(folder: &str) -> Scratch {
    let scratch = Scratch::default();
    scratch.shell(&format!("cp -R '{}' saved", root().join("fixtures/released").join(folder).display())).success();
    scratch
}

#[test]
fn promised_output_keeps_its_tokens() {
    let report = copy_of("promised").dyncps("golden saved").success();
    let summary = report.lines().last().unwrap();
    let counts = summary.split([' ', ',']).filter_map(|word| word.parse::<usize>().ok());
    assert!(counts.sum::<usize>() == 99 && !report.contains("no source"), "{report}");
}

#[test]
fn other_output_is_found_under_its_old_names_and_blessing_upgrades_it() {
    let scratch = copy_of("improvable");
    let report = scratch.dyncps("golden saved").stdout;
    assert!(!["missing:", "no source:", "in error"].iter().any(|it| report.contains(it)), "{report}");
    scratch.dyncps("golden saved --bless").success();
    assert_eq!(scratch.dyncps("golden saved").success(), "golden: 14 unchanged\n");
}

#[test]
fn options_keep_their_fields_and_defaults() {
    let untranslated = Options {
        passes: Vec::new(),
        target: Target::Sml,
        optimize: false,
        full: false,
        untyped: false,
        runtime: true,
        width: 100,
        verify: false,
    };
    assert_eq!(Options::untranslated(), untranslated);
    assert_eq!(Options::default(), Options { passes: vec![Pass::Dynamic], ..untranslated.clone() });
    assert_eq!(Options::rust(), Options { target: Target::Rust, optimize: true, ..Options::default() });
    match Target::default() {
        Target::Sml => {}
        Target::Rust => panic!("the default target is SML"),
    }
    let all: [Pass; 6] = Pass::ALL;
    for pass in all {
        let name = match pass {
            Pass::Dynamic => "dynamic",
            Pass::Static => "static",
            Pass::Folklore => "folklore",
            Pass::Simulate => "simulate",
            Pass::Simplify => "simplify",
            Pass::Defunctionalize => "defunctionalize",
        };
        assert_eq!(pass.name(), name);
    }
}

#[test]
fn codes_keep_their_names_and_numbers() {
    assert_eq!(Code::ALL.len(), 28);
    for &code in Code::ALL {
        let text = match code {
            Code::Syntax => "E101",
            Code::Unclosed => "E102",
            Code::Character => "E103",
            Code::Literal => "E104",
            Code::Infix => "E105",
            Code::Clauses => "E106",
            Code::Use => "E107",
            Code::Unbound => "E201",
            Code::Unsupported => "E202",
            Code::Duplicate => "E203",
            Code::Constructor => "E204",
            Code::SignatureMismatch => "E205",
            Code::BadSignature => "E206",
            Code::TypeMismatch => "E301",
            Code::Circular => "E302",
            Code::Equality => "E303",
            Code::FlexibleRecord => "E304",
            Code::TypeVariable => "E305",
            Code::TypeArity => "E306",
            Code::AnswerType => "E401",
            Code::MixedFamilies => "E402",
            Code::WrongTranslation => "E403",
            Code::OperatorsRemain => "E404",
            Code::WrongMachine => "E405",
            Code::Limit => "E901",
            Code::Internal => "E999",
            Code::NotExhaustive => "W001",
            Code::Redundant => "W002",
        };
        assert_eq!(code.as_str(), text);
    }
}

#[test]
fn results_keep_their_shapes() {
    let scratch = Scratch::with("a.sml", "fun first [x] = x + 1");
    let source: Source = Source::read(scratch.path("a.sml")).unwrap();
    let Accepted { output, warnings } = dyncps::check(&source).unwrap();
    assert_eq!(output, [Binding { name: "first".into(), ty: "int list -> int".into() }]);
    assert_eq!(warnings.paths().collect::<Vec<&Path>>(), [scratch.path("a.sml")]);
    let compiled: Accepted<String> = dyncps::compile(&source, &Options::default()).unwrap();
    assert!(compiled.output.starts_with("fun first [x] = x + 1"));

    let ending = |text: &str, options: Options| {
        let Run { printed, failure } = dyncps::run(&Source::new("a.sml", text), &options, &["x"]).unwrap().output;
        let ending: String = match failure {
            None => "end".into(),
            Some(Failure::Uncaught(exception)) => exception,
            Some(Failure::TypeMismatch(message)) => format!("mismatch {}", !message.is_empty()),
            Some(Failure::Exit(status)) => i64::to_string(&status),
            Some(Failure::Io(error)) => std::io::Error::to_string(&error),
            Some(failure @ (Failure::OutOfMemory | Failure::Interrupted)) => failure.to_string(),
        };
        format!("{} {ending}", String::from_utf8(printed).unwrap())
    };
    assert_eq!(ending("app print (CommandLine.arguments ());", Options::default()), "x end");
    assert_eq!(ending("raise Fail \"no\";", Options::default()), " Fail \"no\"");
    assert_eq!(ending("OS.Process.exit OS.Process.failure : unit;", Options::default()), " 1");
    assert_eq!(ending("1 + ();", Options { untyped: true, ..Options::untranslated() }), " mismatch true");
}

#[test]
fn diagnostics_keep_their_shapes() {
    fn crosses_threads<T: Clone + Send + Sync + 'static>(value: T) -> T {
        value
    }
    let source = crosses_threads(Source::new("a.sml", "val a = 1\nval b = nope"));
    let errors: Diagnostics = crosses_threads(dyncps::check(&source).unwrap_err());
    let [Diagnostic { severity, code, message, labels, notes }] = errors.items() else { panic!("{errors}") };
    let Label { span, message: remark } = labels[0].clone();
    let Span { file, start, end } = span;
    assert_eq!((file.0, start, end), (0, 18, 22));
    assert!(span.is_visible() && Span::NONE.or(span) == span.to(span) && Span::default() == Span::NONE);
    assert_eq!(errors.locate(span), Some(Location { file: "a.sml".into(), line: 2, column: 9 }));
    let rebuilt = match severity {
        Severity::Error => Diagnostic::error(*code, message),
        Severity::Warning => Diagnostic::warning(*code, message),
    };
    assert_eq!(notes.iter().fold(rebuilt.label(span, remark), Diagnostic::note), errors.items()[0]);
    assert_eq!(errors.render(false), (&errors as &dyn std::error::Error).to_string());

    let json: serde_json::Value = serde_json::from_str(&errors.to_json()).unwrap();
    assert_eq!((json["severity"].as_str(), json["code"].as_str()), (Some("error"), Some("E201")));
    assert!(json["message"].is_string() && json["notes"].is_array() && json["labels"][0]["message"].is_string());
    let place = ["file", "line", "column", "end_line", "end_column", "primary"].map(|it| json["labels"][0][it].clone());
    assert_eq!(serde_json::json!(place), serde_json::json!(["a.sml", 2, 9, 2, 13, true]));
}

#[test]
fn emitted_rust_keeps_its_entry_points() {
    let program = "case CommandLine.arguments () of [a] => print a | [] => print \"none\" | _ => raise Div;";
    let scratch = Scratch::with("a.sml", program);
    scratch.write(
        "client.rs",
        r#"mod sml { include!("a.rs"); }
           const RUN: fn(&[&str]) -> Result<String, String> = sml::run;
           const MAIN: fn() = sml::main;
           fn main() { println!("{:?} {:?}", RUN(&["one"]), RUN(&["a", "b"])); MAIN() }"#,
    );
    let script = "dyncps compile a.sml -o a.rs && rustc --edition 2018 -Dwarnings client.rs && ./client";
    assert_eq!(scratch.shell(script).success(), "Ok(\"one\") Err(\"uncaught exception Div\")\nnone");
}
