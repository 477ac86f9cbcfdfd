//! Random control-free programs that share, take apart and rebuild data, which is where moves and loans can go wrong.
//! Each ends, because every call counts `n` down.

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Text,
    List,
    Tree,
    Maybe,
    Function,
}

use Type::{Function, List, Maybe, Text, Tree};

const TYPES: [Type; 7] = [Text, List, List, Tree, Tree, Maybe, Function];

const PRELUDE: &str = r#"datatype tree = Leaf | Tip of string | Node of tree * string * tree
exception Stop of string list
val cell = ref ["c"]
fun text s = if size s > 40 then substring (s, 0, 40) else s
fun list xs = text (concat xs)
fun top (_, Leaf) = "." | top (_, Tip s) = s
  | top (n, Node (l, s, r)) = if n = 0 then s else text ("(" ^ top (n - 1, l) ^ s ^ top (n - 1, r) ^ ")")
fun tree t = top (4, t)
fun maybe NONE = "-" | maybe (SOME (xs, t)) = list xs ^ tree t
fun function f = list (f ["f"])
"#;

/// Trees that can hold themselves, and that a global, an array and an exception hold too.
fn knotted(prelude: &str) -> String {
    let prelude = prelude.replace("| Tip of string", "| Tip of string | Tie of tree ref");
    let tie = "| top (n, Tie r) = if n = 0 then \"@\" else top (n - 1, !r)";
    prelude.replace("fun tree t", &format!("{tie}\nfun tree t"))
        + "exception Fall of tree val roots = Array.array (1, Leaf) val knot = ref Leaf val () = knot := Tie knot\n"
}

impl Type {
    fn printer(self) -> &'static str {
        ["text", "list", "tree", "maybe", "function"][self as usize]
    }

    fn written(self) -> &'static str {
        ["string", "string list", "tree", "(string list * tree) option", "string list -> string list"][self as usize]
    }
}

type Scope = Vec<(String, Type)>;

struct Generator {
    rng: Rng,
    names: u32,
    /// The parameters and result of each function, and whether calls are allowed here.
    functions: Vec<(Vec<Type>, Type)>,
    calls: bool,
    has_knots: bool,
}

pub fn program(seed: u64, has_knots: bool) -> String {
    let mut this = Generator { rng: Rng::with_seed(seed), names: 0, functions: Vec::new(), calls: false, has_knots };
    let usual = if has_knots { Tree } else { this.ty() };
    for _ in 0..this.rng.usize(1..5) {
        let params = (0..this.rng.usize(1..4)).map(|_| this.ty()).collect();
        let result = if this.rng.u8(..4) == 0 { this.ty() } else { usual };
        this.functions.push((params, result));
    }
    let mut text = if has_knots { knotted(PRELUDE) } else { PRELUDE.to_owned() };
    for (index, (params, result)) in this.functions.clone().into_iter().enumerate() {
        let mut scope = Scope::new();
        let params: Vec<_> =
            params.iter().map(|&ty| format!("{} : {}", this.bind(ty, &mut scope), ty.written())).collect();
        let [base, step] = [(false, 1), (true, 4)].map(|(calls, depth)| {
            this.calls = calls;
            this.expr(result, &scope, depth)
        });
        let keyword = if index == 0 { "fun" } else { "and" };
        text += &format!("{keyword} f{index} (n, {}) = if n < 0 then {base} else {step}\n", params.join(", "));
    }
    text += "val n = 4 + length (CommandLine.arguments ())\n";
    for index in 0..this.functions.len() {
        let (show, call) = (this.functions[index].1.printer(), this.call(index, &Scope::new(), 2));
        text += &format!("val () = print (({show} {call} handle Stop xs => list xs) ^ list (!cell) ^ \"\\n\")\n");
    }
    text
}

impl Generator {
    fn ty(&mut self) -> Type {
        TYPES[self.rng.usize(..TYPES.len())]
    }

    fn bind(&mut self, ty: Type, scope: &mut Scope) -> String {
        self.names += 1;
        scope.push((format!("x{}", self.names), ty));
        format!("x{}", self.names)
    }

    fn pattern(&mut self, ty: Type, scope: &mut Scope, depth: u32) -> String {
        let choice = if depth == 0 { 4 + self.rng.u8(..3) } else { self.rng.u8(..5) };
        let has_knots = self.has_knots;
        let mut part = |ty| {
            let depth = self.rng.u32(..depth.max(1));
            self.pattern(ty, scope, depth)
        };
        match (ty, choice) {
            (Text, 0) => "\"a\"".into(),
            (List, 0) => "[]".into(),
            (List, 1..=2) => format!("({} :: {})", part(Text), part(List)),
            (Tree, 1) if has_knots => format!("(Tie (ref {}))", part(Tree)),
            (Tree, 0) => format!("(Tip {})", part(Text)),
            (Tree, 1..=2) => format!("(Node ({}, {}, {}))", part(Tree), part(Text), part(Tree)),
            (Maybe, 0..=2) => format!("(SOME ({}, {}))", part(List), part(Tree)),
            (_, 3) => format!("({} as {})", self.bind(ty, scope), self.pattern(ty, scope, depth)),
            (_, 6) => "_".into(),
            _ => self.bind(ty, scope),
        }
    }

    fn call(&mut self, index: usize, scope: &Scope, depth: u32) -> String {
        let arguments: Vec<_> =
            self.functions[index].0.clone().into_iter().map(|ty| self.operand(ty, scope, depth)).collect();
        format!("(f{index} (n - 1, {}))", arguments.join(", "))
    }

    /// Mostly a variable.
    fn operand(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let depth = if self.rng.bool() && !scope.is_empty() { 0 } else { depth };
        self.expr(ty, scope, depth)
    }

    fn with_knots(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let (mut inner, tree, rest) = (scope.clone(), self.operand(Tree, scope, depth), self.expr(ty, scope, depth));
        match (ty, self.rng.u8(..7)) {
            (Tree, 0..=1) => format!("(Node (Tie (ref {tree}), Int.toString n, {rest}))"),
            (Tree, 2) => format!("(Node (Array.sub (roots, 0), tree {rest}, !knot))"),
            (_, 3) => format!("(Array.update (roots, 0, {tree}); {rest})"),
            (_, 4) => {
                let name = self.bind(Tree, &mut inner);
                let handler = self.expr(ty, &inner, depth);
                format!("((if n = 2 then raise Fall {tree} else {rest}) handle Fall {name} => {handler})")
            }
            _ => format!("((case {} of Tie r => r := {tree} | t => knot := t); {rest})", self.operand(Tree, scope, 1)),
        }
    }

    fn expr(&mut self, ty: Type, scope: &Scope, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            let known: Vec<_> = scope.iter().filter(|(_, other)| *other == ty).collect();
            let constant = ["\"a\"", "[\"b\", \"a\"]", "(Node (Tip \"t\", \"u\", Leaf))", "NONE", "rev"][ty as usize];
            return self.rng.choice(known).map_or(constant, |(name, _)| name).to_owned();
        };
        if self.has_knots && self.rng.u8(..3) == 0 {
            return self.with_knots(ty, scope, depth);
        }
        let (mut inner, other) = (scope.clone(), self.ty());
        let callees: Vec<_> = (0..self.functions.len()).filter(|&index| self.functions[index].1 == ty).collect();
        match (self.rng.u8(..16), self.rng.choice(callees)) {
            (0..=3, _) => {
                let types = [self.ty(), other];
                let types = &types[self.rng.usize(..2)..];
                let subjects: Vec<_> = types.iter().map(|&ty| self.operand(ty, scope, depth.min(1))).collect();
                let mut rules = String::new();
                for _ in 0..self.rng.usize(1..3) {
                    let mut inner = scope.clone();
                    let pats: Vec<_> = types.iter().map(|&ty| self.pattern(ty, &mut inner, 2)).collect();
                    rules += &format!("({}) => {} | ", pats.join(", "), self.expr(ty, &inner, depth));
                }
                format!("(case ({}) of {rules}_ => {})", subjects.join(", "), self.operand(ty, scope, depth))
            }
            (4, _) => {
                let [a, b] =
                    [(); 2].map(|()| self.operand(if other == Function { List } else { other }, scope, depth.min(1)));
                format!("(if {a} = {b} then {} else {})", self.expr(ty, scope, depth), self.expr(ty, scope, depth))
            }
            (5, _) => {
                let (value, name) = (self.expr(other, scope, depth), self.bind(other, &mut inner));
                format!("(let val {name} : {} = {value} in {} end)", other.written(), self.expr(ty, &inner, depth))
            }
            (6, _) => {
                let (body, name) = (self.expr(ty, scope, depth), self.bind(List, &mut inner));
                format!("({body} handle Stop {name} => {})", self.operand(ty, &inner, depth))
            }
            (7, _) => {
                format!("(if n = 1 then raise Stop {} else {})", self.expr(List, scope, 0), self.expr(ty, scope, depth))
            }
            (8, _) => format!("(cell := {}; {})", self.expr(List, scope, depth), self.expr(ty, scope, depth)),
            (9..=11, Some(index)) if self.calls => self.call(index, scope, depth),
            (choice, _) => {
                let name = self.bind(List, &mut inner);
                let mut part = |ty| self.operand(ty, scope, depth);
                match (ty, choice) {
                    (Text, _) => format!("({} {})", other.printer(), part(other)),
                    (List, 12) => "(!cell)".into(),
                    (List, 13) => format!("({} {})", part(Function), part(List)),
                    (List, _) => format!("({} :: {})", part(Text), part(List)),
                    (Tree, 12) => format!("(Tip {})", part(Text)),
                    (Tree, _) => format!("(Node ({}, {}, {}))", part(Tree), part(Text), part(Tree)),
                    (Maybe, _) => format!("(SOME ({}, {}))", part(List), part(Tree)),
                    (Function, _) => format!("(fn {name} : string list => {})", self.expr(List, &inner, depth)),
                }
            }
        }
    }
}
