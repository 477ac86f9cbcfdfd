//! A running program as a process: interrupts, limits on addresses, and emitted Rust inside another program.
#![cfg(target_os = "linux")]

use dyncps_tests::Scratch;

#[test]
fn an_interrupt_loses_nothing_that_was_printed_to_a_file() {
    let scratch = Scratch::with("a.sml", "val r = ref 0 val () = print \"so far\" val () = while true do r := 1 - !r");
    scratch.dyncps("build a.sml -o a").success();
    for command in ["\"$DYNCPS\" run a.sml", "./a"] {
        // With job control, a command in the background does not ignore interrupts.
        let script = format!(
            "set -m; rm -f out; {command} > out & for i in $(seq 100); do test -s out || sleep 0.1; done; \
             kill -INT $!; wait $!; echo $?; cat out"
        );
        assert_eq!(scratch.shell(&script).success(), "130\nso far", "{command}");
    }
}

#[test]
fn a_limit_on_addresses_leaves_room_to_build_and_to_run() {
    let program = "fun upto (0, xs) = xs | upto (n, xs) = upto (n - 1, n :: xs)
        fun depth 0 = 0 | depth n = 1 + Int.max (depth (n - 1), 0)
        val xs = upto (valOf (Int.fromString (hd (CommandLine.arguments ()))), [])
        val () = print (Int.toString (depth 1000000 + length xs + hd xs))";
    let script = "ulimit -v 2000000; dyncps build a.sml -o a && ./a 45000000 && echo && dyncps run a.sml 5000000";
    assert_eq!(Scratch::with("a.sml", program).shell(script).success(), "46000001\n6000001");
}

#[test]
fn a_built_program_gives_the_message_of_fail() {
    let scratch = Scratch::with("a.sml", "val () = raise Fail (\"no \" ^ Int.toString 1)");
    scratch.dyncps("run a.sml").failure(1, "uncaught exception Fail \"no 1\"");
    scratch.shell("dyncps build a.sml -o a && ./a").failure(1, "uncaught exception Fail \"no 1\"");
}

/// Calls `run` many times, and prints its last result and whether the bytes in use have grown by a program's worth.
const COUNTING_CLIENT: &str = r#"
mod sml { include!("a.rs"); }
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
static USED: AtomicIsize = AtomicIsize::new(0);
struct Counting;
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 { USED.fetch_add(layout.size() as isize, Relaxed); System.alloc(layout) }
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) { USED.fetch_sub(layout.size() as isize, Relaxed); System.dealloc(block, layout) }
}
#[global_allocator]
static ALLOCATOR: Counting = Counting;
fn main() {
    for arguments in [&[][..], &["fail"]] {
        let before = USED.load(Relaxed);
        let last = (0..10).map(|_| sml::run(arguments)).last();
        println!("{last:?} {}", USED.load(Relaxed) - before > 100_000);
    }
}"#;

#[test]
fn run_frees_its_globals_and_returns_however_the_caller_panics() {
    let program = "datatype tree = Leaf of string | Node of tree * tree
        val text = CharVector.tabulate (100000, fn _ => #\"a\")
        val table = Array.array (100000, text)
        val tree = Node (Leaf (text ^ \"b\"), Leaf text)
        fun weight (Leaf s) = size s | weight (Node (a, b)) = weight a + weight b
        fun total 0 = size text + Array.length table | total n = weight tree + total (n - 1)
        val () = print (Int.toString (total 2))
        val () = app (fn argument => raise Fail argument) (CommandLine.arguments ())";
    let scratch = Scratch::with("a.sml", program);
    scratch.write("client.rs", COUNTING_CLIENT);
    for strategy in ["unwind", "abort"] {
        let script =
            format!("dyncps compile a.sml -o a.rs && rustc --edition 2021 -Cpanic={strategy} client.rs && ./client");
        let expected = "Some(Ok(\"600002\")) false\nSome(Err(\"uncaught exception Fail \\\"fail\\\"\")) false\n";
        assert_eq!(scratch.shell(&script).success(), expected, "{strategy}");
    }
}

#[test]
fn emitted_rust_states_the_oldest_rustc_that_takes_it() {
    let rust = Scratch::with("a.sml", "val x = 1").dyncps("compile a.sml --emit rust").success();
    assert!(rust.lines().next().unwrap().contains("rustc 1.82 or later"));
    assert!(std::fs::read_to_string(dyncps_tests::root().join("docs/rust.md")).unwrap().contains("1.82"));
}
