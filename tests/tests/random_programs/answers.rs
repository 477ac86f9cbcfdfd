//! Programs for the rules of answer types. Some have one answer type, and must be accepted. The others guess at their
//! answer types, and must not go wrong if they are.

use dyncps::Pass::{Dynamic, Simulate, Static};
use dyncps::{Code, Options, Source};
use dyncps_core::typing::{Answers, Rules};
use dyncps_core::{Dec, DecKind};
use dyncps_tests::{Scratch, requires};
use fastrand::Rng;

use crate::{behaviour, optimised, passes, seeds, translated_behaviour};

const PRELUDE: &str = r#"datatype 'a action = Action of unit -> 'a
datatype 'a stream = Nil | Cons of 'a * (unit -> 'a stream)
type 'a actions = 'a action list
datatype 'a plan = Plan of 'a actions
exception Carry of int action
val fuel = ref 0
fun burn () = (fuel := !fuel - 1; !fuel >= 0)
fun note n = (print (Int.toString n ^ " "); n)
fun go (Action f : 'a action) = f ()
fun fmap f m = Action (fn () => f (go m))
fun from f n = Cons (n, fn () => from f (f n))
fun nth (Cons (x, rest), n) = if n = 0 then x else nth (rest (), n - 1) | nth (Nil, _) = raise Empty
fun first (Plan (steps : 'a actions)) = go (hd steps)
"#;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Text,
    Thunk,
}

use Type::{Int, Text, Thunk};

#[derive(Clone)]
struct Scope {
    /// What the delimiters around answer, the innermost last. Past them it is anyone's guess.
    answers: Vec<Type>,
    /// Each continuation, with its argument and its result.
    continuations: Vec<(String, Type, Type)>,
}

struct Generator {
    rng: Rng,
    /// The one answer type, if the program keeps to one.
    fixed: Option<Type>,
    operators: &'static [&'static str],
    names: usize,
}

const OPERATORS: [&[&str]; 5] =
    [&["shift"], &["control", "shift"], &["shift0"], &["shift0", "control0", "shift"], &["shift", "shift_2"]];

fn program(seed: u64, has_one_answer: bool) -> String {
    let mut rng = Rng::with_seed(seed);
    let fixed = has_one_answer.then(|| [Int, Text, Thunk][rng.usize(..3)]);
    let mut it = Generator { rng, fixed, operators: OPERATORS[seed as usize % 5], names: 0 };
    let operator = it.operators[0];
    let mut text = format!("{PRELUDE}fun again n = if burn () then {operator} (fn k => (k n; k (n + 1))) else n\n");
    for _ in 0..3 {
        let scope = Scope { answers: Vec::new(), continuations: Vec::new() };
        let value = if it.rng.u8(..4) == 0 { it.expr(Int, &scope, 2) } else { it.delimiter(Int, &scope, 3) };
        let guard = if it.rng.u8(..3) == 0 { " handle MissingPrompt => ~1" } else { "" };
        text += &format!("val () = fuel := 6\nval () = print (Int.toString (({value}){guard}) ^ \"\\n\")\n");
    }
    text
}

fn convert(expr: &str, from: Type, to: Type) -> String {
    match (from, to) {
        _ if from == to => expr.into(),
        (Int, Text) => format!("(Int.toString {expr})"),
        (Int, _) => format!("(let val n = {expr} in fn () => n end)"),
        (Text, _) => convert(&format!("(size {expr})"), Int, to),
        (Thunk, _) => convert(&format!("({expr} ())"), Int, to),
    }
}

impl Generator {
    fn any_type(&mut self) -> Type {
        [Int, Text][self.rng.usize(..2)]
    }

    /// Mostly the type that is known to be right.
    fn answer(&mut self, known: Option<Type>) -> Type {
        self.fixed.or(known.filter(|_| self.rng.u8(..6) > 0)).unwrap_or_else(|| self.any_type())
    }

    fn expr(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return convert(&format!("(note {})", self.rng.u8(..10)), Int, ty);
        };
        let other = self.any_type();
        let text = match self.rng.u8(..16) {
            _ if ty == Thunk && self.rng.bool() => format!("fn () => {}", self.expr(Int, scope, depth + 1)),
            0 | 1 => self.capture(ty, scope, depth),
            2 => format!("if burn () then {} else {}", self.capture(ty, scope, depth), self.expr(ty, scope, 0)),
            3 | 4 => self.delimiter(ty, scope, depth),
            5 => format!("go (Action (fn () => {}))", self.expr(ty, scope, depth)),
            6 => {
                let stored = self.expr(other, scope, depth);
                format!("first (Plan [fmap (fn x => {}) (Action (fn () => {stored}))])", convert("x", other, ty))
            }
            7 => convert(&format!("(nth (from {} 1, 2))", ["again", "note"][self.rng.usize(..2)]), Int, ty),
            8 => convert(&format!("(again {})", self.expr(Int, scope, depth)), Int, ty),
            9 if self.rng.u8(..3) == 0 => {
                let carried = self.expr(Int, scope, depth);
                convert(&format!("((raise Carry (Action (fn () => {carried}))) handle Carry m => go m)"), Int, ty)
            }
            9..13 if !scope.continuations.is_empty() => {
                let (k, from, to) = scope.continuations[self.rng.usize(..scope.continuations.len())].clone();
                convert(&format!("({k} {})", self.expr(from, scope, depth.min(1))), to, ty)
            }
            _ => convert(&format!("({} - {})", self.expr(Int, scope, depth), self.expr(Int, scope, depth)), Int, ty),
        };
        format!("({text})")
    }

    fn delimiter(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let (answer, mut inner) = (self.answer(None), scope.clone());
        inner.answers.push(answer);
        let name = if self.operators.contains(&"shift_2") && self.rng.bool() { "reset_2" } else { "reset" };
        if self.fixed.is_none() && self.rng.u8(..4) == 0 {
            // The first capture changes the answer type.
            let operator = self.operators[0];
            let (rest, changed) = (self.expr(answer, &inner, depth.saturating_sub(1)), convert("(k ())", answer, ty));
            return format!("({name} (fn () => ({operator} (fn k => {changed}); {rest})))");
        }
        convert(&format!("({name} (fn () => {}))", self.expr(answer, &inner, depth)), answer, ty)
    }

    fn capture(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        self.names += 1;
        let (k, operator) = (format!("k{}", self.names), self.operators[self.rng.usize(..self.operators.len())]);
        let (answer, mut inner) = (self.answer(scope.answers.last().copied()), scope.clone());
        if operator.ends_with('0') {
            inner.answers.pop();
        }
        inner.continuations.push((k.clone(), ty, answer));
        // Fuel bounds what `control` may repeat for ever.
        let body = self.expr(answer, &inner, depth + 1);
        let rest = self.expr(answer, scope, 0);
        format!("{operator} (fn {k} => if burn () then {body} else {rest})")
    }
}

fn routes(text: &str) -> Vec<Options> {
    let mut routes =
        vec![passes(&[Dynamic]), optimised(passes(&[Dynamic])), Options { full: true, ..passes(&[Dynamic]) }];
    routes.extend((!text.contains("control")).then(|| passes(&[Static])));
    // A captured handler restricts the simulation further.
    let is_plain = !["shift0", "shift_2", "handle"].iter().any(|word| text.contains(word));
    routes.extend((is_plain && text.contains("control")).then(|| passes(&[Simulate, Static])));
    routes
}

/// Whether the program needed refined rules, lost a delimiter, and needed another representation of answers.
fn needs(text: &str) -> [bool; 3] {
    let program = dyncps_elaborate::elaborate(text, Default::default(), &mut dyncps_elaborate::NoFiles).program;
    let stage = dyncps_transform::check(program, &dyncps_elaborate::link).unwrap();
    let program = stage.program();
    let is_bare = |dec: &Dec| matches!(&dec.kind, DecKind::Val { bindings, .. } if !bindings[0].is_delimited);
    [
        program.symbols.rules != Rules::Plain,
        program.decs.iter().any(is_bare),
        program.symbols.answers != Answers::AsWritten,
    ]
}

fn keep_their_meaning(has_one_answer: bool) {
    let count = std::env::var("DYNCPS_PROGRAMS").map_or(100, |count| count.parse().expect("a number"));
    let [has_poly, has_smlnj] = ["poly", "sml"].map(|system| requires(system, "random answer types on it"));
    let (mut accepted, mut needed, mut failures) = (0, [0; 3], Vec::new());
    for seed in seeds(count) {
        let text = program(seed, has_one_answer);
        let source = Source::new("random.sml", &text);
        let run = match dyncps::run(&source, &Options::untranslated(), &[]) {
            Ok(run) => run.output,
            Err(errors) => {
                if has_one_answer || errors.items().last().unwrap().code != Code::AnswerType {
                    failures.push(format!("seed {seed} is refused:\n{text}\n{errors}"));
                }
                continue;
            }
        };
        accepted += 1;
        needed.iter_mut().zip(needs(&text)).for_each(|(count, is_needed)| *count += u64::from(is_needed));
        let expected = behaviour(&text, &Options::untranslated()).unwrap();
        for (options, index) in routes(&text).iter().zip(0..) {
            let actual = translated_behaviour(&text, options, seed + index).unwrap_or_else(|errors| errors);
            if actual != expected {
                failures.push(format!("seed {seed}, {options:?}:\n{text}\nexpected:\n{expected}\nactual:\n{actual}"));
            }
        }
        if let (0, Ok(sml)) = (seed % 7, dyncps::compile(&source, &passes(&[Dynamic]))) {
            let scratch = Scratch::with("a.sml", &sml.output);
            let outcomes = [has_poly.then(|| scratch.poly("a.sml")), has_smlnj.then(|| scratch.smlnj("a.sml"))];
            let wrong = outcomes.into_iter().flatten().filter(|outcome| {
                outcome.stdout.as_bytes() != run.printed || outcome.status != Some(run.failure.is_some().into())
            });
            failures.extend(wrong.map(|outcome| format!("seed {seed}:\n{text}\n{outcome:?}")));
        }
    }
    println!("{accepted} of {count} accepted; refined rules, lost delimiters, represented answers: {needed:?}");
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} fail; the shortest:\n{}",
        failures.len(),
        failures[..failures.len().min(3)].join("\n")
    );
    assert!(needed.iter().all(|&count| count > 0), "some rule is never needed: {needed:?}");
}

#[test]
fn a_program_at_one_answer_type_is_accepted() {
    keep_their_meaning(true);
}

#[test]
fn no_accepted_program_goes_wrong() {
    keep_their_meaning(false);
}
