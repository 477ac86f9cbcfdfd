//! What `-o` does to what is already there. Everything is in a scratch folder.
#![cfg(unix)]

use dyncps_tests::Scratch;

fn scratch() -> Scratch {
    Scratch::with("a.sml", "val () = print \"hello\"\n")
}

const COMPILED: &str = "val () = print \"hello\";\n";

#[test]
#[cfg(target_os = "linux")]
fn a_link_to_a_descriptor_writes_to_it() {
    let scratch = scratch();
    scratch
        .shell("ln -s /proc/self/fd/1 stdout && { echo first; dyncps compile a.sml -o stdout; echo last; } > log")
        .success();
    assert_eq!(scratch.read("log"), format!("first\n{COMPILED}last\n"));
    scratch.shell("ln -s /proc/self/fd/7 other && echo first > log && dyncps compile a.sml -o other 7>> log").success();
    assert_eq!(scratch.read("log"), format!("first\n{COMPILED}"));
}

#[test]
fn a_dangling_link_stays_and_gets_its_file() {
    let scratch = scratch();
    scratch
        .shell("mkdir in && ln -s ../next in/link && ln -s made.sml next && dyncps compile a.sml -o in/link")
        .success();
    scratch.shell("test -L in/link && test -L next").success();
    assert_eq!(scratch.read("made.sml"), COMPILED);
    scratch.shell("ln -s loop loop && dyncps compile a.sml -o loop").failure(2, "too many levels");
}

#[test]
fn a_fifo_is_written_to() {
    let script = "mkfifo pipe && { cat pipe & dyncps compile a.sml -o pipe; wait; } && test -p pipe";
    assert_eq!(scratch().shell(script).success(), COMPILED);
}

#[test]
fn an_executable_keeps_the_mode_of_the_file_that_it_replaces() {
    let script = "for mode in 700 640; do touch a; chmod $mode a; dyncps build a.sml -o a; ls -l a | cut -c1-10; done";
    assert_eq!(scratch().shell(script).success(), "-rwx------\n-rwxr-x---\n");
}

#[test]
fn an_executable_can_go_to_standard_output() {
    assert_eq!(scratch().shell("dyncps build a.sml -o - > a && chmod +x a && test ! -e ./- && ./a").success(), "hello");
}

#[test]
fn the_file_behind_standard_input_is_not_overwritten() {
    let scratch = scratch();
    for command in ["compile - -o a.sml", "build - -o a.sml", "trace - --html a.sml"] {
        scratch.shell(&format!("dyncps {command} < a.sml")).failure(2, "would overwrite the input");
    }
    assert_eq!(scratch.read("a.sml"), "val () = print \"hello\"\n");
}
