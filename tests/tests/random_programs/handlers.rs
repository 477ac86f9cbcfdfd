//! Random programs whose handlers all resume at once or never, and so are called in place. They print as they go, so a
//! step that is out of order shows. Each ends, because only drivers recur.

use fastrand::Rng;

const PRELUDE: &str = r#"exception Stop of int
fun say x = (print (Int.toString x ^ " "); x mod 1000)
fun check x = if say x mod 7 = 0 then raise Stop x else x mod 1000
"#;

const UNNAMED: &str = "datatype step = Done of int | Ask of int * (int -> step) | Next of int -> step | Quit of int
fun ask x : int = CAPTURE (fn k => Ask (x, k))
fun next () : int = CAPTURE (fn k => Next k)
fun quit x : int = CAPTURE (fn _ => Quit x)
";

const NAMED: &str = "datatype step = Done of int | Ask of int * (int, step) subcont | Next of int -> step | Quit of int
fun resume (p, k) reply = pushPrompt p (fn () => pushSubCont k (fn () => reply))
fun ask (p, x) : int = withSubCont p (fn k => Ask (x, k))
fun next p : int = withSubCont p (fn k => Next (resume (p, k)))
fun quit (p, x) : int = withSubCont p (fn _ => Quit x)
val escaped = ref (fn x : int => x)
";

#[derive(Clone, Copy, PartialEq)]
enum Operators {
    Shift,
    Control,
    Named,
}

#[derive(Clone, Default)]
struct Scope {
    numbers: Vec<String>,
    /// Those that have a driver, those that have none, and those that have a state.
    prompts: [Vec<String>; 3],
    is_delimited: bool,
}

struct Generator {
    rng: Rng,
    names: u32,
    operators: Operators,
    has_handlers: bool,
    /// Whether a clause may capture.
    nests: bool,
}

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let operators = [Operators::Shift, Operators::Named, Operators::Control, Operators::Named][seed as usize % 4];
    let (has_handlers, nests) = (rng.bool(), rng.u8(..3) > 0);
    let mut this = Generator { rng, names: 0, operators, has_handlers, nests };
    let mut text = PRELUDE.to_owned();
    text += &match operators {
        Operators::Named => NAMED.to_owned(),
        _ => UNNAMED.replace("CAPTURE", if operators == Operators::Shift { "shift" } else { "control" }),
    };
    for _ in 0..3 {
        let whole = this.driven(&Scope::default(), 3);
        text += &format!("val _ = say ({whole} handle Stop x => x | MissingPrompt => 0)\n");
    }
    text
}

impl Generator {
    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn atom(&mut self, scope: &Scope) -> String {
        let constant = self.rng.u8(1..50).to_string();
        scope.numbers.get(self.rng.usize(..=scope.numbers.len())).cloned().unwrap_or(constant)
    }

    fn plain(&mut self, scope: &Scope) -> String {
        let function = if self.rng.u8(..5) == 0 { "check" } else { "say" };
        format!("{function} ({} + {})", self.atom(scope), self.atom(scope))
    }

    fn in_clause(&mut self, scope: &Scope, depth: u32) -> String {
        if self.nests { self.expr(scope, depth.min(1)) } else { self.plain(scope) }
    }

    fn expr(&mut self, scope: &Scope, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.operation(scope) };
        match self.rng.u8(..10) {
            0..=1 => self.driven(scope, depth),
            2 if self.has_handlers => {
                let pattern = ["Stop _", "_", "MissingPrompt"][self.rng.usize(..3)];
                format!("({} handle {pattern} => {})", self.expr(scope, depth), self.expr(scope, 0))
            }
            3 if self.operators == Operators::Named => {
                let (mut inner, prompt) = (scope.clone(), self.name("q"));
                inner.prompts[1].push(prompt.clone());
                let body = self.expr(&inner, depth);
                format!("let val {prompt} : int prompt = newPrompt () in pushPrompt {prompt} (fn () => {body}) end")
            }
            5 if self.operators == Operators::Named => {
                let (mut inner, prompt) = (scope.clone(), self.name("r"));
                inner.prompts[2].push(prompt.clone());
                let (body, first) = (self.expr(&inner, depth), self.plain(scope));
                let thunk = format!("fn () => let val v = {body} in fn state => say (v + state) end");
                format!("let val {prompt} = newPrompt () in pushPrompt {prompt} ({thunk}) ({first}) end")
            }
            4 if self.operators == Operators::Named => {
                format!("(escaped := (fn _ => {}); {})", self.request(scope), self.expr(scope, depth))
            }
            _ => format!("say ({} + {})", self.expr(scope, depth), self.expr(scope, depth)),
        }
    }

    fn operation(&mut self, scope: &Scope) -> String {
        if let Some(prompt) = self.rng.choice(&scope.prompts[2]).filter(|_| self.rng.bool()) {
            let inner = Scope { numbers: vec!["state".into()], ..scope.clone() };
            let test = if self.nests { self.request(&inner) } else { self.plain(&inner) };
            let (exit, reply, next) = (self.request(&inner), self.request(&inner), self.plain(&inner));
            let resume = format!("pushPrompt {prompt} (fn () => pushSubCont k (fn () => {reply})) ({next})");
            return format!("withSubCont {prompt} (fn k => fn state => if {test} mod 5 = 0 then {exit} else {resume})");
        }
        match (self.rng.u8(..10), self.rng.choice(&scope.prompts[1])) {
            (0, _) => self.plain(scope),
            (1, _) if self.operators == Operators::Named && scope.is_delimited && !scope.prompts[0].is_empty() => {
                // It is set aside, so that a clause that it reaches does not call it again.
                "let val f = !escaped in escaped := (fn x => x); f 1 end".into()
            }
            (2..=5, Some(prompt)) => {
                let (before, reply, exit) = (self.plain(scope), self.request(scope), self.request(scope));
                let before = if self.nests && self.rng.bool() { self.request(scope) } else { before };
                let resume = format!("pushPrompt {prompt} (fn () => pushSubCont k (fn () => {reply}))");
                format!("withSubCont {prompt} (fn k => if {before} mod 4 = 0 then {exit} else {resume})")
            }
            _ => self.request(scope),
        }
    }

    fn request(&mut self, scope: &Scope) -> String {
        let (x, function) =
            (self.atom(scope), ["ask", "ask", "ask", "next", "next", "next", "quit"][self.rng.usize(..7)]);
        match (self.rng.choice(&scope.prompts[0]), function) {
            (Some(prompt), "next") => format!("next {prompt}"),
            (Some(prompt), _) => format!("{function} ({prompt}, {x})"),
            (None, _) if self.operators == Operators::Named || !scope.is_delimited => self.plain(scope),
            (None, "next") => "next ()".into(),
            (None, _) => format!("{function} {x}"),
        }
    }

    /// A delimiter with a driver of its own, which has a state on each side of its step.
    fn driven(&mut self, scope: &Scope, depth: u32) -> String {
        let [driver, prompt, start, a, b, x] = ["drive", "p", "start", "a", "b", "x"].map(|stem| self.name(stem));
        let (mut body, mut clause, operators) = (scope.clone(), scope.clone(), self.operators);
        body.is_delimited = true;
        body.prompts[0].extend((operators == Operators::Named).then(|| prompt.clone()));
        clause.numbers.extend([a.clone(), b.clone()]);
        let delimited = |body: String| match operators {
            Operators::Shift => format!("reset (fn () => {body})"),
            Operators::Control => format!("prompt (fn () => {body})"),
            Operators::Named => format!("pushPrompt {prompt} (fn () => {body})"),
        };
        let shape = self.rng.u8(..3);
        let call = |first: &str, step: &str, last: &str| match shape {
            0 => format!("{driver} ({first}) ({step}) ({last})"),
            _ => format!("{driver} ({first}, {step}, {last})"),
        };
        let resume = |this: &mut Self, scope: &Scope, operators: Operators| {
            let step = match operators {
                Operators::Shift => format!("k ({})", this.in_clause(scope, depth)),
                Operators::Control => delimited(format!("k ({})", this.plain(scope))),
                Operators::Named => delimited(format!("pushSubCont k (fn () => {})", this.expr(scope, 0))),
            };
            let last = if this.rng.bool() { this.plain(scope) } else { this.atom(scope) };
            call(&this.in_clause(scope, depth), &step, &last)
        };
        let next = if operators == Operators::Named { Operators::Shift } else { operators };
        let mut rows = vec![("Next k".to_owned(), resume(self, &clause, next))];
        let fallback = self.expr(&clause, 0);
        clause.numbers.push(x.clone());
        let (test, exit) = (self.in_clause(&clause, depth), self.expr(&clause, 0));
        rows.push((
            format!("Ask ({x}, k)"),
            format!("if {test} mod 6 = 0 then {exit} else {}", resume(self, &clause, operators)),
        ));
        rows.push((format!("Done {x}"), self.expr(&clause, 0)));
        rows.push((format!("Quit {x}"), self.expr(&clause, 0)));
        if self.rng.u8(..4) == 0 {
            rows.remove(self.rng.usize(1..4));
            rows.push(("_".into(), fallback));
        }
        let rows = rows.into_iter().map(|(step, body)| match shape {
            2 => format!("{step} => ({body})"),
            _ => format!("{} = ({body})", call(&a, &step, &b)),
        });
        let head = if shape == 2 { format!("{} = case step of ", call(&a, "step", &b)) } else { String::new() };
        let functions = format!("fun {head}{}", Vec::from_iter(rows).join("\n  | "));
        let step = delimited(format!("Done ({} + {})", self.expr(&body, depth), self.expr(&body, depth)));
        let (producer, step) = match self.rng.bool() {
            true => (format!("fun {start} _ = (say 0; {step})"), format!("{start} ({})", self.expr(scope, 0))),
            false => (String::new(), step),
        };
        let fresh = if operators == Operators::Named { format!("val {prompt} = newPrompt ()") } else { String::new() };
        format!(
            "let {fresh}\n{functions}\n{producer}\nin {} end",
            call(&self.expr(scope, 0), &step, &self.plain(scope))
        )
    }
}
