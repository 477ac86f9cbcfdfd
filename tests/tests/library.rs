//! The library, as a user's program sees it.

use dyncps::{Code, Failure, Location, Options, Source};
use dyncps_tests::{Outcome, Scratch, root};

#[test]
fn diagnostics_are_data_with_places() {
    let errors = dyncps::check(&Source::new("a.sml", "val a = 1\nval b = nope")).unwrap_err();
    let [error] = errors.items() else { panic!("{errors}") };
    assert_eq!(error.code, Code::Unbound);
    assert_eq!(errors.locate(error.labels[0].span), Some(Location { file: "a.sml".into(), line: 2, column: 9 }));
}

#[test]
fn check_gives_types_and_warnings() {
    let checked = dyncps::check(&Source::new("a.sml", "structure S = struct fun first [x] = x + 1 end")).unwrap();
    assert_eq!((checked.output[0].name.as_str(), checked.output[0].ty.as_str()), ("S.first", "int list -> int"));
    assert_eq!(checked.warnings.items()[0].code, Code::NotExhaustive);
}

#[test]
fn a_run_keeps_what_was_printed_before_a_failure() {
    let source = Source::new("a.sml", "val () = app print (CommandLine.arguments ()) val _ = 1 div 0");
    let run = dyncps::run(&source, &Options::default(), &["a", "b"]).unwrap().output;
    assert_eq!(run.printed, b"ab");
    assert!(matches!(run.failure, Some(Failure::Uncaught(name)) if name == "Div"));
}

#[test]
fn text_that_stands_alone_reads_no_file() {
    let errors = dyncps::check(&Source::new("a.sml", "use \"Cargo.toml\";")).unwrap_err();
    assert!(errors.to_string().contains("without access to files"), "{errors}");
}

/// `cargo xtask package --all` builds the same example with Cargo, which takes another build of the compiler.
#[test]
fn compiled_rust_can_be_included_and_called() {
    let example = root().join("crates/dyncps/examples/embedding/src");
    let rust = dyncps::compile(&Source::read(example.join("subsets.sml")).unwrap(), &Options::rust()).unwrap().output;
    let scratch = Scratch::with("subsets.rs", rust);
    let mut rustc = scratch.command("rustc");
    rustc.args(["--edition=2024", "-Dwarnings", "-o", "example"]).arg(example.join("main.rs"));
    Outcome::of(rustc.env("OUT_DIR", scratch.path(""))).success();
    assert_eq!(scratch.shell("./example").success(), "[\"{a b}\", \"{a}\", \"{b}\", \"{}\"]\n");
}
