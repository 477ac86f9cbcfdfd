//! The command line: usage, files, diagnostics, and faults of the system around it.
#![cfg(unix)]

use dyncps_tests::{Outcome, Scratch, binary};

const ELEVEN: &str =
    "val () = print (Int.toString (reset (fn () => shift (fn k => 10 + k 100) + shift (fn _ => 1))))\n";

fn eleven() -> Scratch {
    Scratch::with("a.sml", ELEVEN)
}

#[test]
fn version_help_and_completions() {
    let scratch = Scratch::default();
    assert_eq!(scratch.dyncps("--version").success(), format!("dyncps {}\n", env!("CARGO_PKG_VERSION")));
    assert!(scratch.dyncps("--help").success().contains("dyncps compile program.sml"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(scratch.dyncps(&format!("completions {shell}")).success().contains("defunctionalize"));
    }
}

#[test]
fn every_command_has_help() {
    let scratch = Scratch::default();
    let overview = scratch.dyncps("--help").success();
    let listed = overview.split("Commands:\n").nth(1).unwrap().lines().map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|&command| command != "help").collect();
    assert!(commands.contains(&"compile") && commands.len() >= 8, "{overview}");
    for command in commands {
        for request in [format!("{command} --help"), format!("{command} -h"), format!("help {command}")] {
            assert!(scratch.dyncps(&request).success().contains(&format!("Usage: dyncps {command}")), "{request}");
        }
    }
}

#[test]
fn wrong_usage_gets_a_suggestion() {
    let scratch = eleven();
    scratch.dyncps("compile a.sml --untypd").failure(2, "'--untyped'");
    scratch.dyncps("compile a.sml -t folklore,dinamic").failure(2, "a similar value exists: 'dynamic'");
    scratch.dyncps("compil a.sml").failure(2, "'compile'");
    scratch.dyncps("run --untypd a.sml").failure(2, "'--untyped'");
    scratch.dyncps("run missing.sml").failure(2, "cannot read missing.sml");
    scratch.dyncps("check .").failure(2, "cannot read .");
}

#[test]
fn standard_input_and_the_output_extension() {
    let scratch = eleven();
    assert_eq!(scratch.shell("dyncps compile - < a.sml | dyncps run -").success(), "11");
    scratch.shell("dyncps compile a.sml -o 'with space.rs' && dyncps compile a.sml -o b.rs --emit sml").success();
    assert!(scratch.read("with space.rs").contains("pub fn main()"));
    assert_eq!(scratch.dyncps("run b.rs").success(), "11");
}

#[test]
fn words_after_the_file_belong_to_the_program() {
    let scratch = Scratch::with("a.sml", "val () = print (String.concatWith \"|\" (CommandLine.arguments ()))");
    assert_eq!(scratch.dyncps("run -t dynamic a.sml -O --help -5 x").success(), "-O|--help|-5|x");
}

#[test]
fn an_uncaught_exception_comes_after_the_output() {
    let scratch =
        Scratch::with("a.sml", "exception E of int * string val () = print \"before\" val _ = raise E (1, \"x\")");
    assert_eq!(scratch.dyncps("run a.sml").failure(1, "uncaught exception E (1, \"x\")").stdout, "before");
}

#[test]
fn rust_output_with_operators_left_names_a_pipeline_that_works() {
    let scratch = eleven();
    scratch.dyncps("compile a.sml -t folklore --emit rust").failure(1, "`-t folklore,dynamic`");
    scratch.dyncps("build a.sml -t simulate -o a").failure(1, "`-t simulate,static`");
    assert!(!scratch.path("a").exists());
}

#[test]
fn the_runtime_is_printed_only_where_operators_remain() {
    let scratch = eleven();
    assert!(scratch.dyncps("compile a.sml -t folklore").success().contains("callcc"));
    assert!(!scratch.dyncps("compile a.sml").success().contains("callcc"));
    assert_eq!(scratch.shell("dyncps compile a.sml -t folklore --no-runtime | dyncps run -").success(), "11");
}

#[test]
fn an_untyped_program_is_checked_as_it_runs() {
    for mistake in [
        "1 + \"a\"",
        "1 2",
        "if 1 then 2 else 3",
        "(fn (a, b) => a) 1",
        "case 1 of [] => 0 | _ => 1",
        "#a {b = 1}",
        "1 = \"a\"",
    ] {
        let scratch = Scratch::with("a.sml", format!("val () = print \"start\" val _ = ({mistake}) handle _ => 0"));
        assert_eq!(scratch.dyncps("run --untyped a.sml").failure(1, "type mismatch").stdout, "start");
    }
}

#[test]
fn json_diagnostics_give_places_in_characters() {
    let scratch = Scratch::with("a.sml", "val a = 1\nval b = (\"é\", nope)\n");
    let stderr = scratch.dyncps("check a.sml --message-format json").failure(1, "").stderr;
    let error: serde_json::Value = serde_json::from_str(&stderr).unwrap();
    assert_eq!((&error["severity"], &error["code"]), (&"error".into(), &"E201".into()));
    let label = &error["labels"][0];
    assert_eq!(["line", "column", "end_column"].map(|key| label[key].as_u64().unwrap()), [2, 15, 19]);
    scratch.dyncps("check a.sml").failure(1, "a.sml:2:15");
}

#[test]
fn check_shows_what_signatures_let_through() {
    let check = |text: &str| Scratch::with("a.sml", text).dyncps("check a.sml").success();
    let narrowed = "structure S : sig val id : int -> int val one : ''a -> ''a list val N : int option end = struct \
                    fun id x = x fun hidden x = x fun one x = [x] val N = NONE end";
    assert_eq!(check(narrowed), "val S.id : int -> int\nval S.one : ''a -> ''a list\nval S.N : int option\n");
    let phantom = "structure S :> sig type 'a t val make : 'a -> 'a t end = struct type 'a t = 'a fun make x = x end \
                   val x = S.make [S.make 1]";
    assert_eq!(check(phantom), "val S.make : 'a -> 'a S.t\nval x : int S.t list S.t\n");
    let applied = "functor F (X : sig val x : int end) = struct datatype t = T of int val y = T X.x end \
                   structure A = F (struct val x = 1 end) structure L = List open A val big = IntInf.fromInt 1";
    assert_eq!(check(applied), "val A.y : A.t\nval big : IntInf.int\n");
    let doubling = (1..60).map(|n| format!("structure S{n} = struct structure A = S{0} and B = S{0} end ", n - 1));
    assert_eq!(
        check(&format!("structure S0 = struct val x = 1 end {}", String::from_iter(doubling))).lines().count(),
        60
    );
}

#[test]
fn a_huge_line_is_cut_down_and_keeps_its_columns() {
    let ones = "1 + ".repeat(25_000);
    let scratch = Scratch::with("a.sml", format!("val x = {ones}nope + {ones}1"));
    let stderr = scratch.dyncps("check a.sml").failure(1, "a.sml:1:100009").stderr;
    assert!(stderr.len() < 1000 && stderr.contains("1 + nope + 1"), "{stderr}");
}

#[test]
fn an_error_in_a_used_file_names_that_file() {
    let scratch = Scratch::with("src/main.sml", "use \"lib/part.sml\";\n");
    scratch.write("src/lib/part.sml", "\nval x = nope\n");
    scratch.dyncps("run src/main.sml").failure(1, "src/lib/part.sml:2:9");
    scratch.write("src/lib/part.sml", "use \"../main.sml\";\n");
    scratch.dyncps("run src/main.sml").failure(1, "E107");
}

#[test]
fn the_output_never_replaces_an_input() {
    let scratch = eleven();
    scratch.write("main.sml", "use \"a.sml\";\n");
    scratch.shell("ln -s a.sml soft.sml && ln a.sml hard.sml").success();
    for command in [
        "compile a.sml -o ./a.sml",
        "compile a.sml -o soft.sml",
        "compile a.sml -o hard.sml",
        "compile main.sml -o a.sml",
        "build a.sml -o a.sml",
        "trace a.sml --html a.sml",
    ] {
        scratch.dyncps(command).failure(2, "would overwrite the input");
    }
    assert_eq!(scratch.read("a.sml"), ELEVEN);
}

#[test]
fn a_failed_write_leaves_the_old_output_whole() {
    let scratch = Scratch::with("a.sml", "val x = 1\n".repeat(1000));
    scratch.write("out.sml", "old");
    // A limit on the size of files stands for a full disk.
    scratch.shell("trap '' XFSZ; ulimit -f 1; dyncps compile a.sml -o out.sml").failure(2, "cannot write out.sml");
    scratch.dyncps("compile a.sml -o nowhere/out.sml").failure(2, "cannot write nowhere/out.sml");
    scratch.shell("echo 'val x = y' | dyncps compile - -o out.sml").failure(1, "<stdin>:1:9");
    assert_eq!(scratch.shell("ls -A; cat out.sml").success(), "a.sml\nout.sml\nold");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::with("loop.sml", "val () = while true do print \"line\\n\"");
    scratch.write("long.sml", "val x = \"a long enough line\"\n".repeat(20_000));
    for command in ["run loop.sml", "compile long.sml", "build loop.sml -o loop && ./loop"] {
        let outcome = scratch.shell(&format!("set -o pipefail; dyncps {command} | head -n 1"));
        assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""));
    }
}

#[test]
fn endless_recursion_ends_with_a_message() {
    let endless = ["fun f x = 1 + f x", "fun f x = 1 + reset (fn () => f x)", "fun g xs = g (0 :: xs) fun f _ = g []"];
    for definition in endless {
        let scratch = Scratch::with("a.sml", format!("{definition} val () = print (Int.toString (f 0))"));
        scratch.shell("DYNCPS_MEMORY_MB=64 dyncps run a.sml").failure(1, "out of memory");
        scratch.shell("dyncps build a.sml -o a && DYNCPS_MEMORY_MB=64 ./a").failure(1, "out of memory");
    }
}

#[test]
fn a_missing_or_failing_rustc_is_reported() {
    let scratch = eleven();
    scratch.write("a", "old");
    Outcome::of(scratch.command(binary()).args(["build", "a.sml", "-o", "a"]).env("PATH", "").env_remove("RUSTC"))
        .failure(2, "install Rust");
    scratch.write("rustc", "#!/bin/sh\necho 'the linker is gone' >&2\nexit 1\n");
    scratch.shell("chmod +x rustc; RUSTC=./rustc dyncps build a.sml -o a").failure(1, "the linker is gone");
    assert_eq!(scratch.read("a"), "old");
}

#[test]
fn an_interrupted_build_leaves_nothing_behind() {
    let scratch = eleven();
    scratch.write("a", "old");
    scratch.write("rustc", "#!/bin/sh\nkill -INT $PPID\nsleep 1\nexit 130\n");
    scratch.shell("chmod +x rustc; mkdir tmp; TMPDIR=tmp RUSTC=./rustc dyncps build a.sml -o a").failure(130, "");
    assert_eq!(scratch.shell("ls -A tmp; cat a").success(), "old");
}

#[test]
fn an_uncaught_exception_shows_where_it_was_raised() {
    let programs = [
        ("fun f x =\n  raise Fail x\nval y = f \"a\" handle Div => 1", "2:3"),
        ("val a = 1\nval b = 1 + hd []", "2:13"),
        ("fun f 0 = 1\nval x = (raise Div) handle Div => 1\nval y = 2 + 1 div (x - 1)", "3:13"),
        ("val a = 1\nval SOME x = NONE : int option", "2:5"),
    ];
    for (text, place) in programs {
        Scratch::with("a.sml", text).dyncps("run a.sml").failure(1, &format!("\n  raised at a.sml:{place}\n"));
    }
}

#[test]
fn habits_of_other_languages_get_hints() {
    let hints = [
        ("reset (2 * shift (fn k => k 1))", "put `fn () =>`"),
        ("let rec f x = f x in f 1", "let fun f x"),
        ("let x = 1 in x", "let val x"),
        ("fun f x = match x with 0 -> 1", "case e of"),
        ("map (fun x -> x) []", "is `fn x =>"),
        ("val f = fun x -> x", "is `fn x =>"),
        ("fn x -> x", "written with `=>`"),
    ];
    for (text, hint) in hints {
        Scratch::with("a.sml", text).dyncps("check a.sml").failure(1, hint);
    }
}

#[test]
fn check_goes_on_after_a_file_that_is_wrong() {
    let scratch = Scratch::with("a.sml", "val a = nope");
    scratch.write("b.sml", "val b = 1");
    assert_eq!(
        scratch.dyncps("check a.sml b.sml").failure(1, "E201").stdout,
        "(* a.sml *)\n(* b.sml *)\nval b : int\n"
    );
    scratch.dyncps("check missing.sml b.sml").failure(2, "cannot read");
    scratch.dyncps("explain E000").failure(2, "no code");
}
