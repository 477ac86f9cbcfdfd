//! The evaluator's promises about space, and the corners of its representation.

use dyncps_tests::Scratch;

/// Runs a program in 16 MB, which a loop that leaks a word for each of its millions of turns outgrows.
#[track_caller]
fn in_little_memory(program: &str) -> String {
    let scratch = Scratch::with("a.sml", format!("fun show n = print (Int.toString n ^ \" \")\n{program}"));
    scratch.shell("DYNCPS_MEMORY_MB=16 dyncps run a.sml").success()
}

#[test]
fn resuming_in_tail_position_takes_no_space() {
    for operator in ["control", "shift", "shift0", "shift_2", "control_2"] {
        let program = format!(
            "fun loop 0 = 7 | loop n = loop ({operator} (fn k => k (n - 1))) val () = show ({} (fn () => loop 2000000))",
            if operator.ends_with('2') { "reset_2" } else { "reset" }
        );
        assert_eq!(in_little_memory(&program), "7 ", "{operator}");
    }
}

#[test]
fn a_captured_frame_forgets_the_variables_that_it_has_finished_with() {
    let program = "datatype step = Done | More of step -> step
        fun loop 0 = Done
          | loop n = let val previous = shift More in (case previous of Done => () | More _ => ()); pause n end
        and pause n = let val previous = shift More in ignore previous; shift More; loop (n - 1) end
        fun drive (Done, count) = count | drive (step as More k, count) = drive (k step, count + 1)
        val () = show (drive (reset (fn () => loop 500000), 0))";
    assert_eq!(in_little_memory(program), "1500000 ");
}

#[test]
fn cycles_are_collected() {
    let program = "datatype knot = Knot of knot option ref
        fun tie 0 = () | tie n = let val r = ref NONE in r := SOME (Knot r); tie (n - 1) end
        val () = (tie 2000000; show 1)";
    assert_eq!(in_little_memory(program), "1 ");
}

#[test]
fn integers_have_64_bits() {
    let program = "val half = 4611686018427387903 val most = half + half + 1
        val () = app show [half + 1, most, ~most - 1, most div ~2, most mod 10, (half + 1) * ~2, ~7 div 2, ~7 mod 2]
        val () = show (if half + 1 = most - half andalso half < half + 1 then 1 else 0)
        val () = show (most + 1 handle Overflow => 0)
        val () = show ((~most - 1) div ~1 handle Overflow => (~most - 1) mod ~1)";
    let expected = "4611686018427387904 9223372036854775807 ~9223372036854775808 ~4611686018427387904 7 \
                    ~9223372036854775808 ~4 1 1 0 0 ";
    assert_eq!(in_little_memory(program), expected);
}

#[test]
fn a_frame_may_have_more_slots_than_an_instruction_can_name() {
    let bindings: String = (1..40_000).map(|n| format!("val (x{n}, _) = pair x{} ", n - 1)).collect();
    let program = format!("fun pair x = (x + 1, [x]) val () = show (let val x0 = 0 {bindings} in x39999 + x1 end)");
    assert_eq!(in_little_memory(&program), "40000 ");
}

#[test]
fn a_long_let_and_a_long_list_can_be_resumed_twice() {
    let bindings: String = (1..3000).map(|n| format!("val x{n} = pause (x{} + 1) ", n - 1)).collect();
    let program = format!(
        "fun pause x = control (fn k => k x) fun both () = shift (fn k => k 0 + k 10000)
         val () = show (reset (fn () => 1 + (let val x0 = 0 {bindings} in x2999 div both () + x1 end handle Div => 5)))
         val () = show (reset (fn () => foldl op - 0 [{} both (), 7]))",
        "pause 1, pause 3, ".repeat(1000)
    );
    assert_eq!(in_little_memory(&program), "8 ~5986 ");
}
