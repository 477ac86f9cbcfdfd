//! Random well-typed programs with control, state and exceptions. Each ends, because captures burn fuel.

use fastrand::Rng;

use crate::corners;

/// The operators that a program may use.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Shift,
    Control,
    Zero,
    StaticHierarchy,
    Hierarchy,
    Named,
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Text,
}

use Type::{Int, Text};

const PRELUDE: &str = r#"exception Low of int and High
datatype box = Box of int -> int
val fuel = ref 0
val count = ref 0
val cell = ref (fn n : int => n + 1)
fun burn () = (fuel := !fuel - 1; !fuel >= 0)
fun note n = (print (Int.toString n ^ " "); n)
fun bump () = (count := (!count + 1) mod 50; !count)
fun twice f x = f (f x)
fun describe (Low n) = "Low" ^ Int.toString n | describe e = exnName e
"#;

/// Names a `val` whose implicit delimiter a 0-operator must not stop at, unless the program is untyped.
pub const OF_ANOTHER_TYPE: &str = "ofAnotherType";

pub fn program(family: Family, seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let handlers = rng.u8(..3) > 0;
    let mut generator = Generator { rng, family, handlers, names: 0 };
    let mut text = PRELUDE.to_owned();
    if family == Family::Named {
        text += "val number : int prompt = newPrompt ()\nval text : string prompt = newPrompt ()\n";
    }
    text += &corners::declarations(&mut generator.rng);
    let mut scope = Scope { answer: Int, can_capture: true, values: Vec::new(), functions: Vec::new() };
    for _ in 0..generator.rng.usize(..3) {
        text += &(generator.function(&mut scope, 2) + "\n");
    }
    for _ in 0..2 {
        let parts = [(); 2].map(|()| generator.expr(Int, &scope, 3));
        let body = format!("({} - {})", parts[0], parts[1]);
        let delimited = match family {
            Family::Named => {
                format!("pushPrompt number (fn () => size (pushPrompt text (fn () => Int.toString {body})))")
            }
            Family::Hierarchy | Family::StaticHierarchy => format!("reset_3 (fn () => {body})"),
            Family::Zero => format!("reset0 (fn () => 1 + reset0 (fn () => {body}))"),
            Family::Shift | Family::Control => format!("reset (fn () => {body})"),
        };
        text += "val () = fuel := 8\n";
        // The implicit delimiter has no handler outside it, so a program may end here.
        text += &match generator.rng.u8(..6) {
            0 if family != Family::Named => format!("val result : int = {body}\n"),
            1 if matches!(family, Family::Hierarchy | Family::StaticHierarchy) => {
                format!("val result : int = reset (fn () => {body}) + shift_2 (fn k => k 1 + 1)\n")
            }
            1 if family == Family::Zero => format!(
                "val {OF_ANOTHER_TYPE} = Int.toString (reset0 (fn () => {body}) handle _ => ~1)\n\
                 val result = size {OF_ANOTHER_TYPE}\n"
            ),
            _ => format!("val result = {delimited} handle e => (print (describe e); 0)\n"),
        };
        text += "val () = print (\"=> \" ^ Int.toString result ^ \"\\n\")\n";
    }
    text
}

#[derive(Clone)]
struct Scope {
    /// The answer type of the nearest delimiter.
    answer: Type,
    can_capture: bool,
    values: Vec<(String, Type)>,
    functions: Vec<Function>,
}

#[derive(Clone)]
struct Function {
    name: String,
    from: Type,
    to: Type,
    /// The answer type that it must be called under, if it may capture.
    answer: Option<Type>,
}

impl Scope {
    fn with(&self, name: &str, ty: Type) -> Scope {
        let mut scope = self.clone();
        scope.values.push((name.to_owned(), ty));
        scope
    }

    fn under(&self, answer: Type) -> Scope {
        Scope { answer, can_capture: true, ..self.clone() }
    }
}

struct Generator {
    rng: Rng,
    family: Family,
    handlers: bool,
    names: usize,
}

impl Generator {
    /// Some names are the translation's own, to show that it keeps them apart.
    fn name(&mut self) -> String {
        self.names += 1;
        format!("{}{}", ["k", "t", "v", "h", "x"][self.names % 5], self.names / 5 + 1)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn any_type(&mut self) -> Type {
        self.pick(&[Int, Int, Text])
    }

    fn leaf(&mut self, ty: Type, scope: &Scope) -> String {
        let mut choices: Vec<String> =
            scope.values.iter().filter(|value| value.1 == ty).map(|value| value.0.clone()).collect();
        let digit = self.rng.u8(..10);
        match ty {
            Int => {
                choices.extend([digit.to_string(), format!("(note {digit})"), "(bump ())".into(), "(!count)".into()])
            }
            Text => choices.push(format!("\"s{digit}\"")),
        }
        self.pick(&choices)
    }

    fn expr(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty, scope) };
        let text = match self.rng.u8(..23) {
            20.. => {
                let [first, second] = [(); 2].map(|()| self.expr(Int, scope, depth));
                convert(&format!("({})", corners::expression(&mut self.rng, self.handlers, &first, &second)), Int, ty)
            }
            0..=5 if scope.can_capture => {
                format!("if burn () then {} else {}", self.capture(ty, scope, depth), self.leaf(ty, scope))
            }
            6 | 7 => self.delimiter(ty, scope, depth),
            8..=10 => self.call(ty, scope, depth),
            11 | 12 => self.exception(ty, scope, depth),
            13..=16 => self.structure(ty, scope, depth),
            _ => self.operation(ty, scope, depth),
        };
        format!("({text})")
    }

    fn operation(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let (x, choice) = (self.name(), self.rng.u8(..9));
        let stores = scope.can_capture && scope.answer == Int;
        let inner = scope.with(&x, Int);
        let mut part = |ty, scope: &Scope| self.expr(ty, scope, depth);
        match (ty, choice) {
            (Text, 0..5) => format!("{} ^ {}", part(Text, scope), part(Text, scope)),
            (Text, _) => format!("Int.toString {}", part(Int, scope)),
            (Int, 0) => format!("size {}", part(Text, scope)),
            (Int, 1) => format!("100 div (({} + 1) mod 6)", part(Int, scope)),
            (Int, 2) => format!("foldl op - 0 (map (fn {x} => {}) [1, {}])", part(Int, &inner), part(Int, scope)),
            (Int, 3) => format!("twice (fn {x} => {}) {}", part(Int, &inner), part(Int, scope)),
            (Int, 4) => format!("#a {{b = {}, a = {}, c = {}}}", part(Text, scope), part(Int, scope), part(Int, scope)),
            (Int, 5) if stores => {
                format!("cell := (fn {x} => if burn () then {} else 0); !cell {}", part(Int, &inner), part(Int, scope))
            }
            (Int, 6) if stores => {
                format!("case Box (fn {x} => {}) of Box f => f 1 - f {}", part(Int, &inner), part(Int, scope))
            }
            (Int, _) => format!("({} * 3 - {}) mod 1000", part(Int, scope), part(Int, scope)),
        }
    }

    fn test(&mut self, scope: &Scope, depth: u32) -> String {
        let first = format!("{} mod 2 = 0", self.expr(Int, scope, depth));
        match self.pick(&["", "", "andalso", "orelse"]) {
            "" => first,
            connective => format!("{first} {connective} {} > 3", self.expr(Int, scope, depth)),
        }
    }

    fn structure(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let (x, other) = (self.name(), self.any_type());
        let last = self.expr(ty, scope, depth);
        match self.rng.u8(..7) {
            0 => format!("if {} then {} else {last}", self.test(scope, depth), self.expr(ty, scope, depth)),
            1 => {
                let (subject, first) = (self.expr(Int, scope, depth), self.expr(ty, scope, depth));
                format!("case {subject} mod 3 of 0 => {first} | {} => {last}", self.pick(&["_", "_", "1"]))
            }
            2 => format!("{}; {last}", self.expr(other, scope, depth)),
            3 => format!(
                "let val SOME _ = if {} mod 5 < 4 then SOME 1 else NONE in {last} end",
                self.expr(Int, scope, depth)
            ),
            4 => {
                let body = self.expr(other, scope, depth);
                format!("let val {x} = ref 0 in while !{x} < 2 do ({x} := !{x} + 1; {body}); {last} end")
            }
            5 => {
                let mut inner = scope.clone();
                format!("let {} in {} end", self.function(&mut inner, depth), self.call(ty, &inner, depth))
            }
            _ => {
                let value = self.expr(other, scope, depth);
                format!("let val {x} = {value} in {} end", self.expr(ty, &scope.with(&x, other), depth))
            }
        }
    }

    fn function(&mut self, scope: &mut Scope, depth: u32) -> String {
        let (name, x, to) = (self.name(), self.name(), self.any_type());
        let can_capture = scope.can_capture && self.rng.u8(..4) > 0;
        let inner = Scope { can_capture, ..scope.with(&x, Int) };
        let body = self.expr(to, &inner, depth);
        let form = self.rng.u8(..4);
        let callee = match form {
            3 => format!("({name} {})", self.pick(&["1", "2", "(note 3)", "(6 div (bump () mod 4))"])),
            _ => name.clone(),
        };
        scope.functions.push(Function { name: callee, from: Int, to, answer: can_capture.then_some(scope.answer) });
        match form {
            0 => format!("val {name} = fn {x} : int => {body}"),
            1 => format!("fun {name} {x} = if {x} > 2 andalso burn () then {name} ({x} - 1) else {body}"),
            2 => format!("fun {name} 0 = {} | {name} {x} = {body}", self.leaf(to, scope)),
            _ => format!("fun {name} (_ : int) ({x} : int) = {body}"),
        }
    }

    fn call(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let fits =
            |function: &&Function| function.answer.is_none_or(|answer| scope.can_capture && answer == scope.answer);
        let latest: Vec<&Function> = scope.functions.iter().rev().filter(fits).take(3).collect();
        if latest.is_empty() {
            return self.operation(ty, scope, depth);
        }
        let Function { name, from, to, .. } = self.pick(&latest);
        let argument = self.expr(*from, scope, depth);
        let call = match self.rng.u8(..8) {
            0 => format!("hd (map {name} [{argument}])"),
            1 if (*from, *to) == (Int, Int) => format!("(if bump () > 2 then {name} else abs) {argument}"),
            _ => format!("{name} {argument}"),
        };
        convert(&call, *to, ty)
    }

    fn exception(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let (x, body) = (self.name(), self.expr(ty, scope, depth));
        match self.rng.u8(..5) {
            0 | 1 if self.handlers => {
                format!("{body} handle Low {x} => {}", self.expr(ty, &scope.with(&x, Int), depth))
            }
            2 if self.handlers => {
                format!("{body} handle {x} => (print (describe {x}); {})", self.expr(ty, scope, depth))
            }
            3 => format!("if bump () mod 3 > 0 then {body} else (print \"!\"; raise High)"),
            _ => format!("if bump () mod 3 = 0 then raise Low {} else {body}", self.expr(Int, scope, depth)),
        }
    }

    fn delimiter(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let (name, answer) = match self.family {
            // Every named prompt and crossed delimiter lets some capture through.
            _ if !scope.can_capture && !matches!(self.family, Family::Shift | Family::Control) => {
                return self.leaf(ty, scope);
            }
            Family::Named => {
                let body = self.expr(ty, scope, depth);
                return format!("pushPrompt {} (fn () => {body})", prompt_name(ty));
            }
            Family::Shift | Family::Control if !self.handlers && self.rng.bool() => {
                return self.change_of_answer(ty, scope, depth);
            }
            Family::Shift | Family::Control => (self.pick(&["reset", "prompt"]), ty),
            Family::Zero => (self.pick(&["reset0", "prompt0", "prompt"]), Int),
            Family::Hierarchy | Family::StaticHierarchy => {
                (self.pick(&["reset", "prompt_2", "reset_2", "reset_3"]), Int)
            }
        };
        convert(&format!("{name} (fn () => {})", self.expr(answer, &scope.under(answer), depth)), answer, ty)
    }

    /// A delimiter whose body has the other type.
    fn change_of_answer(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let (k, x, own) = (self.name(), self.name(), if ty == Int { Text } else { Int });
        let operator = self.pick(if self.family == Family::Shift { &["shift"] } else { &["shift", "control"] });
        let rest = self.expr(own, &scope.with(&x, Int).under(own), depth);
        let body = self.expr(ty, &scope.with(&x, own).under(ty), depth);
        format!(
            "reset (fn () => let val {x} = {operator} (fn {k} => let val {x} = prompt (fn () => {k} 1) in {body} end) \
             in {rest} end)"
        )
    }

    fn capture(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let k = self.name();
        let operator = self.pick(match self.family {
            Family::Shift => &["shift"][..],
            Family::Control => &["control", "control", "shift"],
            Family::Zero => &["shift0", "control0", "shift0", "control0", "shift", "control"],
            Family::StaticHierarchy => &["shift", "shift_2", "shift_3"],
            Family::Hierarchy => &["shift", "control", "shift_2", "control_2", "shift_3", "control_3"],
            Family::Named => &["withSubCont"],
        });
        let to = if self.family == Family::Named { self.any_type() } else { scope.answer };
        let mut inner = scope.clone();
        inner.functions.push(Function {
            name: k.clone(),
            from: ty,
            to,
            answer: (operator != "shift").then_some(scope.answer),
        });
        if self.family != Family::Shift && self.family != Family::Control {
            inner.functions.last_mut().into_iter().for_each(|function| function.answer = Some(Int));
        }
        let body = match self.rng.u8(..7) {
            0 => self.leaf(to, scope),
            1 => format!("{k} {}", self.expr(ty, scope, depth.min(1))),
            2 => format!("if {} then {k} {} else {}", self.test(scope, 0), self.leaf(ty, scope), self.leaf(to, scope)),
            3 | 4 => {
                let resumed = format!("{k} {}", self.leaf(ty, scope));
                format!("{resumed} {} {}", if to == Int { "-" } else { "^" }, self.call(to, &inner, depth))
            }
            _ => self.expr(to, &inner, depth + 1),
        };
        match self.rng.u8(..6) {
            _ if self.family == Family::Named => {
                let before = self.expr(Int, scope, depth.min(1));
                let resume = format!("fun {k} v = pushSubCont sub (fn () => ({before}; v))");
                format!("withSubCont {} (fn sub => let {resume} in {body} end)", prompt_name(to))
            }
            0 => format!("{operator} (ignore (note 0); fn {k} => {body})"),
            1 => format!("(fn capture => capture (fn {k} => {body})) {operator}"),
            _ => format!("{operator} (fn {k} => {body})"),
        }
    }
}

fn prompt_name(ty: Type) -> &'static str {
    if ty == Int { "number" } else { "text" }
}

fn convert(expr: &str, from: Type, to: Type) -> String {
    match (from, to) {
        (Int, Text) => format!("Int.toString ({expr})"),
        (Text, Int) => format!("size ({expr})"),
        _ => expr.to_owned(),
    }
}
