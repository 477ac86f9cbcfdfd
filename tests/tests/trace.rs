//! `dyncps trace`: the machines, their agreement with the evaluator, and the page.

use dyncps::{Options, Source};
use dyncps_tests::{Outcome, Scratch, binary, files_in, requires, root};

const MACHINES: [&str; 5] = ["reduction", "definitional", "trail", "hierarchy", "monadic"];
const WITH_CONTROL: &str = "prompt (fn () => control (fn k => 10 + k 100) + control (fn j => 1))";

fn trace(expression: &str, flags: &str) -> Outcome {
    Outcome::of(Scratch::default().command(binary()).args(["trace", "-e", expression]).args(flags.split_whitespace()))
}

fn last_word(text: &str) -> &str {
    text.split_whitespace().last().unwrap_or_default()
}

#[test]
fn control_ends_in_1_and_shift_in_11() {
    for machine in MACHINES.into_iter().filter(|&machine| machine != "monadic") {
        let flags = format!("--machine {machine}");
        assert_eq!(last_word(&trace(&WITH_CONTROL.replace("control", "shift"), &flags).success()), "11");
        if machine == "hierarchy" {
            trace(WITH_CONTROL, &flags).failure(1, "has no `control`").failure(1, "`--machine trail`");
        } else {
            assert_eq!(last_word(&trace(WITH_CONTROL, &flags).success()), "1");
        }
    }
}

#[test]
fn control_only_keeps_the_control_steps() {
    let table = trace(WITH_CONTROL, "--machine trail --control-only").success();
    let rules: Vec<&str> = table.lines().skip(1).filter_map(|row| row.split('│').nth(1)).map(str::trim).collect();
    assert_eq!(rules, ["prompt", "control", "resume-dynamic", "control", "leave-delimiter", "value"]);
}

#[test]
fn a_trace_says_why_it_stops() {
    let endless = "let fun loop x = loop x : int in loop 1 end";
    assert_eq!(trace(endless, "--max-steps 20").failure(1, "step limit of 20").stdout.lines().count(), 21);
    trace(endless, "--control-only --max-steps 20").failure(1, "step limit");
    trace("1 + 2 div 0", "").failure(1, "uncaught exception Div");
    trace("(fn x => x x) 1", "--untyped").failure(1, "expected a function, found 1");
}

#[test]
fn every_machine_that_can_prints_what_the_fixtures_print() {
    for group in ["dynamic", "static", "exceptions", "zero", "hierarchy", "prompts", "callcc", "mixed"] {
        let sources = files_in(&root().join("fixtures").join(group), "sml").into_iter();
        for source in sources.filter(|it| it.with_extension("out").exists() && !it.ends_with("cast.sml")) {
            let expected = std::fs::read_to_string(source.with_extension("out")).unwrap();
            for machine in MACHINES {
                let arguments = ["trace", "--control-only", "--max-steps", "300", "--machine", machine];
                let outcome = Outcome::of(Scratch::default().command(binary()).args(arguments).arg(&source));
                let printed = outcome.stdout.lines().filter_map(|line| line.trim_start().strip_prefix("prints "));
                let printed: String = printed.map(|text| serde_json::from_str::<String>(text).unwrap()).collect();
                let is_cut_short = outcome.stderr.contains("step limit") || outcome.stderr.contains("machine has no");
                let agrees = if is_cut_short { expected.starts_with(&printed) } else { printed == expected };
                assert!(agrees, "{} on {machine}:\n{printed}\n{}", source.display(), outcome.stderr);
            }
        }
    }
}

/// Writes integer expressions with control, state and exceptions.
struct Generator {
    seed: u64,
    delimiters: &'static [&'static str],
    captures: &'static [&'static str],
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % bound
    }

    /// The variables `x0…` and the functions `k0…` are in scope, as many of each as given.
    fn expr(&mut self, depth: usize, xs: usize, ks: usize) -> String {
        if depth == 0 {
            return if self.below(2) == 0 { format!("x{}", self.below(xs)) } else { self.below(9).to_string() };
        }
        let choice = self.below(14);
        let (x, k) = (self.below(xs), self.below(ks));
        let (delimiter, capture) = (self.below(self.delimiters.len()), self.below(self.captures.len()));
        let (delimiter, capture) = (self.delimiters[delimiter], self.captures[capture]);
        let mut part = |more_xs, more_ks| self.expr(depth - 1, xs + more_xs, ks + more_ks);
        match choice {
            0 | 1 => format!("({} - 2 * {})", part(0, 0), part(0, 0)),
            2 | 3 => format!("(1 + {delimiter} (fn () => {}))", part(0, 0)),
            4 | 5 => format!("(spend (); {capture} (fn k{ks} => {}))", part(0, 1)),
            6 => format!("(spend (); {capture} (fn k{ks} => 3 * k{ks} {} + k{ks} x{x}))", part(0, 1)),
            7 | 8 => format!("(k{k} {})", part(0, 0)),
            9 => format!("(let fun k{ks} x{xs} = {} in k{ks} {} end)", part(1, 0), part(0, 0)),
            10 => {
                format!("(case [{}, x{x}] of 0 :: _ => raise E 1 | x{xs} :: _ => {} | [] => 0)", part(0, 0), part(1, 0))
            }
            11 => format!("({} handle E x{xs} => {} | MissingPrompt => 5)", part(0, 0), part(1, 0)),
            12 => format!("(cell := !cell + {}; !cell)", part(0, 0)),
            _ => format!("(if {} < 3 then {} else raise E x{x})", part(0, 0), part(0, 0)),
        }
    }
}

/// `spend` bounds the captures of one expression. `under` gives it more delimiters than 0-operators can then remove.
const PRELUDE: &str = "exception E of int val cell = ref 0 val spent = ref 0 val x0 = 2 fun k0 x = x + 1
fun spend () = (spent := !spent + 1; if !spent > 10 then raise E (!cell) else ())
fun under 0 _ body = body ()
  | under n delimit body = delimit (fn () => under (n - 1) delimit body) handle E n => n | MissingPrompt => ~1";

#[test]
fn the_machines_and_the_evaluator_agree_on_generated_programs() {
    type Words = &'static [&'static str];
    let families: [(Words, Words, &[&str]); 6] = [
        (&["reset"], &["shift"], &MACHINES[..4]),
        (&["prompt"], &["control", "shift"], &MACHINES[..3]),
        (&["prompt0"], &["control0", "shift0", "control", "shift"], &MACHINES[..3]),
        (&["reset", "reset_2", "reset_3"], &["shift", "shift_2", "shift_3"], &["reduction", "hierarchy"]),
        (&["prompt", "prompt_2"], &["control", "control_2", "shift_2"], &MACHINES[..1]),
        (&["pushPrompt p", "pushPrompt q"], &["grab p", "grab q"], &["reduction", "monadic"]),
    ];
    for (family, (delimiters, captures, machines)) in families.into_iter().enumerate() {
        let named = "val (p, q) = (newPrompt (), newPrompt ())\n\
                     fun grab p f = withSubCont p (fn s => f (fn x => pushSubCont s (fn () => x)))\n";
        let mut program = format!("{PRELUDE}\n{}", if family == 5 { named } else { "" });
        let mut generator = Generator { seed: family as u64, delimiters, captures };
        let spare = if captures.contains(&"shift0") { 12 } else { 1 };
        for _ in 0..100 {
            let (body, outermost) = (generator.expr(4, 1, 1), delimiters[delimiters.len() - 1]);
            program += &format!(
                "val () = (cell := 0; spent := 0) val result = under {spare} ({outermost}) (fn () => {body})\n\
                 val () = print (Int.toString result ^ \" \")\n"
            );
        }
        let untyped = Options { untyped: true, ..Options::untranslated() };
        let run = dyncps::run(&Source::new("generated.sml", &program), &untyped, &[]).unwrap().output;
        let expected = String::from_utf8(run.printed).unwrap();
        assert!(run.failure.is_none() && expected.split(' ').count() > 100, "{:?}", run.failure);
        let scratch = Scratch::with("a.sml", &program);
        for machine in machines {
            let table = scratch
                .dyncps(&format!("trace a.sml --untyped --control-only --max-steps 1000000 -m {machine}"))
                .success();
            let printed = table.lines().filter_map(|line| line.trim_start().strip_prefix("prints "));
            assert_eq!(
                printed.map(|text| text.trim_matches('"')).collect::<String>(),
                expected,
                "{captures:?} on {machine}"
            );
        }
    }
}

#[test]
fn a_browser_steps_through_the_page() {
    if !requires("chromium", "the browser test") {
        return;
    }
    let markup = "</script><!-- <script>document.title = 'run'</script> \\240\\159 😀";
    let scratch = Scratch::with("a.sml", format!("val text = \"{markup}\"\nval it = {WITH_CONTROL}\n"));
    scratch.dyncps("trace a.sml --machine trail --html page.html").success();
    let page = scratch.read("page.html");
    assert!(!page.contains("://"), "the page needs no network");
    scratch.write("page.html", format!("{page}<script>{}</script>", include_str!("browser.js")));
    let seen = scratch.browse("page.html");

    assert_eq!(seen["title"], "a.sml on the trail machine");
    assert_eq!(seen["source"], scratch.read("a.sml"));
    assert_eq!(seen["tabs"].as_array().unwrap()[..2], ["dynamic", "folklore"]);
    assert_eq!(seen["start"]["rule"], "prompt");
    assert_eq!(seen["forward"]["count"].as_str().unwrap()[..7], *"step 2 ");
    assert_eq!(seen["back"], seen["start"]);
    assert_eq!(seen["capture"]["marked"], "control (fn k => 10 + k 100)");
    assert_eq!(seen["capture"]["frames"][0][0], "□ + control (fn j => 1)");
    assert_eq!(seen["resumed"]["frames"][1][0], "10 + □", "the caller's context is on the trail");
    assert_eq!((&seen["end"]["rule"], &seen["end"]["term"]), (&"value".into(), &"1".into()));
}
