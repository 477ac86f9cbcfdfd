//! Resuming in tail position takes no space. The programs of `fixtures/space` take their number of turns as an argument.

use dyncps_tests::{Scratch, files_in, root};

/// Too little for a million frames of any kind.
const SMALL: &str = "DYNCPS_MEMORY_MB=16";

#[test]
fn a_million_resumptions_fit_in_little_memory() {
    let programs = files_in(&root().join("fixtures/space"), "sml");
    assert!(!programs.is_empty());
    for program in programs {
        let (scratch, expected) = (Scratch::default(), std::fs::read_to_string(program.with_extension("out")).unwrap());
        scratch.write("a.sml", std::fs::read_to_string(&program).unwrap());
        let styled = ["paper", "curried", "monadic"].map(|style| format!("dyncps run -O --style {style} a.sml"));
        let has_levels = dyncps_tests::has_levels(&scratch.read("a.sml"));
        let styled = styled.iter().map(String::as_str).filter(|command| !has_levels || !command.contains("monadic"));
        for command in ["dyncps run a.sml", "dyncps run -t dynamic -O a.sml", "./a"].into_iter().chain(styled) {
            let build = if command == "./a" { "dyncps build a.sml -o a && " } else { "" };
            let printed = scratch.shell(&format!("{build}{SMALL} {command} 1000000")).success();
            assert_eq!(printed, expected, "{command} on {}", program.display());
        }
    }
}

#[test]
fn the_literal_translation_grows_its_trail() {
    let scratch = Scratch::default();
    scratch.write("a.sml", std::fs::read_to_string(root().join("fixtures/space/resume-with-control.sml")).unwrap());
    scratch.shell(&format!("{SMALL} dyncps run -t dynamic a.sml 1000000")).failure(1, "out of memory");
}
