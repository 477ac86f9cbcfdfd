//! The project's own snapshots, and the behaviour of `dyncps golden`.

use dyncps_tests::{Outcome, Scratch, binary, is_blessing, root};

const TWO_FUNCTIONS: &str = "\
fun twice x = shift (fn k => k (k x)) + shift (fn k => k 1)

val a = 1
val b = 2
val c = 3

fun once x = shift (fn k => k x) + shift (fn k => k 2)
";

#[test]
fn snapshots_of_output_and_diagnostics_are_current() {
    let mut command = std::process::Command::new(binary());
    command.arg("golden").arg(root().join("fixtures/golden")).args(is_blessing().then_some("--bless"));
    let report = Outcome::of(&mut command).success();
    assert!(!report.contains("no source") && !report.contains("golden: 0 unchanged\n"), "{report}");
}

#[test]
fn a_new_folder_fails_until_it_is_blessed() {
    let scratch = Scratch::with("deep/er/a.sml", TWO_FUNCTIONS);
    assert!(scratch.dyncps("golden .").failure(1, "").stdout.contains("missing: deep/er/a.dynamic.sml.golden"));
    scratch.dyncps("golden . --bless").success();
    assert_eq!(scratch.dyncps("golden .").success(), "golden: 1 unchanged\n");
    assert_eq!(scratch.read("deep/er/a.dynamic.sml.golden"), scratch.dyncps("compile deep/er/a.sml").success());
    assert_eq!(scratch.shell("find . -type f | wc -l").success().trim(), "2");
}

#[test]
fn editing_one_function_changes_only_its_lines() {
    let scratch = Scratch::with("a.sml", TWO_FUNCTIONS);
    scratch.dyncps("golden . --bless").success();
    let saved = scratch.read("a.dynamic.sml.golden");
    scratch.write("a.sml", TWO_FUNCTIONS.replace("k (k x))", "k (k x)) * twice 0 * twice 1"));
    let report = scratch.dyncps("golden .").failure(1, "").stdout;
    let edited = &saved[saved.find("fun twice").unwrap()..saved.find("val a").unwrap()];
    let removed: Vec<&str> = report.lines().skip(2).filter_map(|line| line.strip_prefix('-')).collect();
    assert!(!removed.is_empty() && removed.iter().all(|line| edited.contains(line)), "{report}");
    assert!(scratch.dyncps("compile a.sml").success().ends_with(&saved[saved.find("val a").unwrap()..]));
    assert!(!report.contains('\x1b'));
}

#[test]
fn a_leading_comment_chooses_the_outputs() {
    let settings =
        "(* About it. *)\n(* golden: -t static --width 60\n   golden: -t folklore,dynamic -O --emit rust *)\n";
    let scratch = Scratch::with("a.sml", format!("{settings}{TWO_FUNCTIONS}"));
    scratch.write("part.sml", "(* golden: skip *) val x = y");
    assert_eq!(
        scratch.dyncps("golden . --bless").success(),
        "wrote a.static.width60.sml.golden\nwrote a.folklore+dynamic.O.rs.golden\ngolden: 0 unchanged, 2 written\n"
    );
    scratch.write("part.sml", "(* golden: -t statik *)");
    assert!(scratch.dyncps("golden . --bless").failure(1, "").stdout.contains("a similar value exists: 'static'"));
}

#[test]
fn a_refusal_is_saved_the_same_wherever_the_folder_is() {
    let scratch = Scratch::with("old/bad.sml", "val x = 1 + y\n");
    scratch.dyncps("golden old --bless").success();
    assert!(scratch.read("old/bad.dynamic.sml.golden").contains(" bad.sml:1:13"));
    scratch.shell("mv old new && dyncps golden \"$PWD/new\"").success();
}

#[test]
fn a_windows_checkout_is_no_difference() {
    let scratch = Scratch::with("a.sml", TWO_FUNCTIONS);
    scratch.dyncps("golden . --bless").success();
    for name in ["a.sml", "a.dynamic.sml.golden"] {
        scratch.write(name, scratch.read(name).replace('\n', "\r\n"));
    }
    assert_eq!(scratch.dyncps("golden . --bless").success(), "golden: 1 unchanged\n");
}

#[test]
fn a_saved_file_without_a_source_is_reported_and_kept() {
    let scratch = Scratch::with("gone.dynamic.sml.golden", "val x = 1\n");
    assert!(scratch.dyncps("golden . --bless").success().contains("no source: gone.dynamic.sml.golden"));
    assert_eq!(scratch.read("gone.dynamic.sml.golden"), "val x = 1\n");
    scratch.dyncps("golden nowhere").failure(2, "cannot read the folder nowhere");
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    if !dyncps_tests::requires("script", "colour on a terminal") {
        return;
    }
    let scratch = Scratch::with("a.sml", "val x = 1\n");
    scratch.write("a.dynamic.sml.golden", "val x = 2\n");
    let on_terminal = |no_color| {
        scratch.shell(&format!("TERM=xterm NO_COLOR={no_color} script -qc '\"$DYNCPS\" golden .' /dev/null")).stdout
    };
    assert!(on_terminal("").contains("\x1b[31m-val x = 2"));
    assert!(on_terminal("1").contains("\n-val x = 2"));
}
