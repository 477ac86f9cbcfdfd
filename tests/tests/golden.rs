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
    command.arg("golden").arg(root().join("fixtures/golden")).arg("--strict").args(is_blessing().then_some("--bless"));
    Outcome::of(&mut command).success();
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

#[test]
fn a_change_of_layout_passes_unless_strict_and_blessing_refreshes_it() {
    let scratch = Scratch::with("a.sml", "val x = (1, \"a b\") val y = 2");
    scratch.write("a.dynamic.sml.golden", "(* old *) val x =\n  (1,\"a b\")\nval y = 2\n");
    assert!(scratch.dyncps("golden .").success().starts_with("only the layout differs: a.dynamic.sml.golden\n"));
    scratch.dyncps("golden . --strict").failure(1, "");
    assert!(scratch.dyncps("golden . --bless --strict").success().contains("1 written"));
    assert_eq!(scratch.dyncps("golden . --strict").success(), "golden: 1 unchanged\n");
    scratch.write("a.dynamic.sml.golden", "val x = (1, \"a  b\") val y = 2");
    scratch.dyncps("golden .").failure(1, "");
}

#[test]
fn a_reader_who_leaves_early_changes_neither_status_nor_work() {
    let scratch = Scratch::default();
    (0..400).for_each(|number| scratch.write(&format!("{number}.sml"), "val x = 1"));
    // The pipe has no reader by the time that the command starts.
    let unread = |flags: &str| format!("exec 3> >(true); wait $!; dyncps golden . {flags} >&3");
    scratch.shell(&unread("")).failure(1, "");
    scratch.shell(&unread("--bless")).success();
    assert_eq!(scratch.dyncps("golden .").success(), "golden: 400 unchanged\n");
}

#[test]
fn comparing_nothing_is_a_warning_and_under_strict_an_error() {
    let scratch = Scratch::with("part.sml", "(* golden: skip *)");
    scratch.dyncps("golden .").failure(0, "warning: nothing was compared");
    scratch.dyncps("golden . --strict").failure(1, "error: nothing was compared");
}

#[test]
fn pruning_removes_only_stale_saved_files() {
    let scratch = Scratch::with("a.sml", "val x = 1");
    for name in ["a.static.sml.golden", "gone.dynamic.rs.golden", "notes.golden", "slip.static.sml.golden"] {
        scratch.write(name, "");
    }
    scratch.dyncps("golden . --bless").success();
    scratch.dyncps("golden . --strict").failure(1, "");
    scratch.dyncps("golden . --prune").failure(2, "--bless");
    scratch.write("slip.sml", "(* golden: -t statik *)");
    assert!(scratch.dyncps("golden . --bless --prune").failure(1, "").stdout.contains("2 removed"));
    assert_eq!(scratch.shell("ls *.golden").success(), "a.dynamic.sml.golden\nnotes.golden\nslip.static.sml.golden\n");
}

#[test]
fn findings_are_json_if_asked() {
    let scratch = Scratch::with("a.sml", "val x = 1");
    [("a.dynamic.sml.golden", "val x = 2\n"), ("b.sml", ""), ("c.sml", "(* golden: -x *)"), ("d.none.sml.golden", "")]
        .into_iter()
        .for_each(|(name, text)| scratch.write(name, text));
    let stderr = scratch.dyncps("golden . --message-format json").failure(1, "").stderr;
    let objects: Vec<serde_json::Value> = stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let findings = objects.iter().map(|it| format!("{} {}", it["severity"], it["golden"]["finding"]).replace('"', ""));
    assert_eq!(Vec::from_iter(findings), ["error different", "error missing", "error broken", "warning stale"]);
    assert!(objects[0]["golden"]["diff"].as_str().unwrap().contains("-val x = 2"));
}

#[test]
fn patch_takes_the_diff_whatever_the_name_and_line_ends() {
    if !dyncps_tests::requires("patch", "applying the diff of `golden`") {
        return;
    }
    let scratch = Scratch::default();
    for (name, end) in [("my folder/a b", "\n"), ("windows", "\r\n"), ("say \"é\"", "\r\n")] {
        scratch.write(&format!("{name}.sml"), "val a = 1 val b = 2 val c = 3");
        scratch.write(&format!("{name}.dynamic.sml.golden"), "val a = 1;\nval b = 0;\nval c = 3;\n".replace('\n', end));
    }
    scratch.shell("dyncps golden . > changes; patch -p1 < changes").success();
    assert_eq!(scratch.dyncps("golden . --strict").success(), "golden: 3 unchanged\n");
    assert_eq!(scratch.read("windows.dynamic.sml.golden"), "val a = 1;\r\nval b = 2;\r\nval c = 3;\r\n");
}
