//! What is dead is freed. Each program of this folder drops several times the memory that it is allowed.
#![cfg(target_os = "linux")]

use std::fs::read_to_string;

use dyncps_tests::{Scratch, files_in, requires, root};

#[test]
fn dead_values_and_cycles_are_freed() {
    let programs = files_in(&root().join("tests/tests/memory"), "sml");
    assert!(!programs.is_empty());
    for program in programs {
        let scratch = Scratch::with("a.sml", read_to_string(&program).unwrap());
        let expected = read_to_string(program.with_extension("out")).unwrap();
        // Arrays do not count towards the program's own limit.
        let built = "dyncps build a.sml -o a && ulimit -d 150000 && DYNCPS_MEMORY_MB=16 ./a";
        for script in ["DYNCPS_MEMORY_MB=16 dyncps run a.sml", built] {
            assert_eq!(scratch.shell(script).success(), expected, "{script} on {}", program.display());
        }
    }
}

const CLIENT: &str = r#"
mod sml { include!("a.rs"); }
fn main() { print!("{}", sml::run(&[&std::env::args().nth(1).unwrap()]).unwrap()) }"#;

/// Without its free lists, each cell that has no page of its own kind is a block of the system's, so valgrind sees every use of a freed one.
#[test]
fn valgrind_finds_no_fault_and_no_leak_in_the_emitted_heap() {
    if !requires("valgrind", "the check of the emitted heap") {
        return;
    }
    let programs = [
        ("tests/tests/memory/knots.sml", 1500),
        ("tests/tests/memory/marked-graphs.sml", 1500),
        ("fixtures/bench/programs/channels.sml", 3),
    ];
    for (program, size) in programs {
        let scratch = Scratch::with("a.sml", read_to_string(root().join(program)).unwrap());
        scratch.write("client.rs", CLIENT);
        let expected = scratch.dyncps(&format!("run a.sml {size}")).success();
        let rust = scratch.dyncps("compile a.sml -O --emit rust").success();
        let without_lists = rust.replace("const CLASSES: usize = 64;", "const CLASSES: usize = 1;");
        assert_ne!(without_lists, rust);
        for rust in [rust, without_lists] {
            scratch.write("a.rs", rust);
            let script = format!(
                "rustc --edition 2021 -Dwarnings client.rs && DYNCPS_MEMORY_MB=64 valgrind -q --error-exitcode=9 \
                 --leak-check=full --errors-for-leak-kinds=definite,indirect ./client {size}"
            );
            assert_eq!(scratch.shell(&script).success(), expected, "{program}");
        }
    }
}
