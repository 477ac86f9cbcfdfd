//! Inlining and case of known constructor, in one pass from the outside in (after Peyton Jones and Marlow, Secrets of
//! the Glasgow Haskell Compiler Inliner).
//!
//! ```text
//! (fn p => e) a                 =  let val p = a in e end
//! case C a of … | C p => e | …  =  let val p = a in e end
//! let val x = v in e end        =  e[v/x]        if v is an atom, or a value that e uses once
//! fn x => f x                   =  f
//!
//! let fun k (v, t) = visit (v, Push (x, t)) in k (xs, Empty) end      becomes      visit (xs, Push (x, Empty))
//! ```
//!
//! A value that is used once is put aside untouched and reduced where it is used, so nothing is visited twice.

use std::mem::{replace, take};

use dyncps_core::visit::{EachExpr, Visit, VisitMut};
use dyncps_core::{
    Binding, Dec, DecKind, Expr, ExprKind, Function, Label, NodeId, Pat, PatKind, Program, Rule, Span, Symbols, VarId,
    build, builtin, rename,
};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::Goal;
use crate::atoms::Atoms;
use crate::census::{Census, Ruler};
use crate::matching::{Facts, Verdict, constructor, is_atom, is_data, is_irrefutable, split, verdict};

/// A function of fewer expressions than this is inlined at every call.
const SMALL: usize = 40;
/// A top-level function that is used once stays where it is if, with what is inlined in it, it has more than this.
const LARGE: usize = 500;
const DEEPEST_INLINING: u32 = 5;

pub fn reduce(program: &mut Program, goal: &Goal, census: Census) -> bool {
    let (atoms, waiting, small, facts, sizes, out, calls) = Default::default();
    let symbols = &mut program.symbols;
    let mut reducer =
        Reducer { symbols, goal, census, atoms, waiting, small, facts, sizes, out, calls, depth: 0, changed: false };
    program.library = reducer.top_level(take(&mut program.library), goal.is_for_reader());
    program.decs = reducer.top_level(take(&mut program.decs), false);
    reducer.changed
}

struct Reducer<'a> {
    symbols: &'a mut Symbols,
    goal: &'a Goal,
    census: Census,
    atoms: Atoms,
    /// The unreduced values of variables that are used once, each with the `depth` that it was met at.
    waiting: FxHashMap<VarId, (Expr, u32)>,
    /// Reduced functions to copy to each call.
    small: FxHashMap<VarId, Expr>,
    facts: Facts,
    /// The size of each top-level function that is waiting.
    sizes: FxHashMap<VarId, usize>,
    /// The reduced declarations that wait for the ends of their scopes, the innermost last.
    out: Vec<Dec>,
    /// The applications that wait for their heads, the innermost last.
    calls: Vec<Call>,
    /// How many copies of small functions enclose the present code.
    depth: u32,
    changed: bool,
}

/// Whether an expression has been through this pass. The census does not hold for one that has.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Raw,
    Reduced,
}

/// An application that waits for its function. It keeps its boxes, so code that does not change stays where it is.
struct Call {
    function: Box<Expr>,
    argument: Box<Expr>,
    span: Span,
    /// The `depth` that it was met at.
    depth: u32,
}

impl VisitMut for Reducer<'_> {
    /// This recurs once for each link of a chain of continuations, so what needs a large frame is not inlined in it.
    #[recursive]
    fn expr(&mut self, expr: &mut Expr) {
        let (span, first) = (expr.span, self.out.len());
        expr.id = NodeId::NEW;
        match &mut expr.kind {
            ExprKind::Tuple(items) => items.iter_mut().for_each(|item| self.expr(item)),
            ExprKind::Fn(rules) => {
                rules.iter_mut().for_each(|rule| self.expr(&mut rule.body));
                self.eta_reduce(expr);
            }
            ExprKind::Let(decs, body) => {
                self.declare_all(decs);
                self.flow(body);
                self.refill(expr, first);
            }
            _ => {
                self.flow(expr);
                self.enclose(expr, first, span);
            }
        }
    }

    fn pat(&mut self, _: &mut Pat) {}
}

impl Reducer<'_> {
    /// Puts the declarations from `first` on around their scope.
    #[inline(never)]
    fn enclose(&mut self, body: &mut Expr, first: usize, span: Span) {
        if self.out.len() > first {
            *body = build::let_(self.out.drain(first..).collect(), take(body)).at(span);
        }
    }

    /// The same for a `let` that has been emptied. It keeps its list and its box.
    #[inline(never)]
    fn refill(&mut self, emptied: &mut Expr, first: usize) {
        let ExprKind::Let(decs, body) = &mut emptied.kind else { return };
        decs.reserve_exact(self.out.len() - first);
        decs.extend(self.out.drain(first..));
        if decs.is_empty() {
            *emptied = take(body);
        }
    }

    /// Each top-level `val` has its own delimiter, so nothing but a value moves from one to another.
    #[recursive]
    fn top_level(&mut self, decs: Vec<Dec>, fixed: bool) -> Vec<Dec> {
        let first = self.out.len();
        for mut dec in decs {
            match &mut dec.kind {
                DecKind::Local { hidden, visible } => {
                    [hidden, visible].into_iter().for_each(|part| *part = self.top_level(take(part), fixed));
                }
                DecKind::Structure { body, .. } => *body = self.top_level(take(body), fixed),
                _ => {
                    let vars = dec.variables();
                    let stays = |var: &VarId| self.goal.kept.contains(var) || self.goal.is_hosted(self.symbols, *var);
                    let is_value = !matches!(&dec.kind, DecKind::Val { bindings, .. } if !bindings.iter().all(|b| b.expr.is_value()));
                    if !fixed && is_value && vars.len() == 1 && !stays(&vars[0]) && self.is_modest(vars[0], &dec) {
                        self.declare(dec);
                        continue;
                    }
                    dec.walk_mut(self);
                }
            }
            self.out.push(dec);
        }
        self.out.drain(first..).collect()
    }

    fn is_modest(&mut self, var: VarId, dec: &Dec) -> bool {
        let mut size = 0;
        let mut count = EachExpr(|expr: &Expr| {
            let inlined = if let ExprKind::Var(var) = &expr.kind { self.sizes.get(var) } else { None };
            size += 1 + inlined.unwrap_or(&0);
        });
        count.dec(dec);
        if size <= LARGE && self.census[var].uses == 1 {
            self.sizes.insert(var, size);
        }
        size <= LARGE
    }

    /// Reduces an expression. The declarations that it starts with go to `out`.
    #[inline(never)]
    #[recursive]
    fn flow(&mut self, expr: &mut Expr) {
        let (outer, first_call) = (self.depth, self.calls.len());
        if self.head(expr, first_call) == Stage::Raw {
            expr.walk_mut(self);
            self.eta_reduce(expr);
        }
        while let Some(mut call) = self.next_call(first_call) {
            self.depth = call.depth;
            self.expr(&mut call.argument);
            self.apply(expr, call);
        }
        self.depth = outer;
    }

    fn next_call(&mut self, first_call: usize) -> Option<Call> {
        if self.calls.len() > first_call { self.calls.pop() } else { None }
    }

    /// Rewrites an expression until its head is no redex, and leaves its arguments in `calls` from `first_call` on, the
    /// last first. Says whether the parts of the head are reduced.
    #[inline(never)]
    fn head(&mut self, expr: &mut Expr, first_call: usize) -> Stage {
        loop {
            let span = expr.span;
            expr.id = NodeId::NEW;
            *expr = match &mut expr.kind {
                ExprKind::Var(var) => match self.unfold(*var, self.calls.len() > first_call) {
                    Some(value) => value,
                    None => return Stage::Reduced,
                },
                ExprKind::App(..) => {
                    let ExprKind::App(mut function, argument) = take(expr).into_kind() else { unreachable!() };
                    let head = take(&mut *function);
                    self.calls.push(Call { function, argument, span, depth: self.depth });
                    head
                }
                ExprKind::Let(decs, body) => {
                    self.declare_all(decs);
                    take(body)
                }
                ExprKind::Fn(rules) => {
                    let Some(call) = self.next_call(first_call) else { return Stage::Raw };
                    self.changed = true;
                    build::case(*call.argument, take(rules)).at(span)
                }
                ExprKind::Case(subject, rules) => match self.case(subject, rules, first_call) {
                    Some(chosen) => chosen,
                    None => return Stage::Reduced,
                },
                ExprKind::If(test, yes, no) => {
                    self.flow(test);
                    let chosen = match constructor(test) {
                        Some((builtin::TRUE, _)) => yes,
                        Some((builtin::FALSE, _)) => no,
                        _ => {
                            self.branches([&mut **yes, &mut **no], first_call);
                            return Stage::Reduced;
                        }
                    };
                    self.changed = true;
                    take(chosen)
                }
                _ => return Stage::Raw,
            };
        }
    }

    #[inline(never)]
    fn apply(&self, head: &mut Expr, Call { mut function, argument, span, .. }: Call) {
        *head = self.select(head, &argument).unwrap_or_else(|| {
            *function = take(head);
            ExprKind::App(function, argument).at(span)
        });
    }

    /// What to put for a use of `var`, if anything.
    #[inline(never)]
    fn unfold(&mut self, var: VarId, is_call: bool) -> Option<Expr> {
        if let Some(atom) = self.atoms.get(var) {
            return Some(atom.clone());
        }
        if let Some((value, depth)) = self.waiting.remove(&var) {
            self.depth = depth;
            return Some(value);
        }
        let mut copy = self.small.get(&var).filter(|_| is_call && self.depth < DEEPEST_INLINING)?.clone();
        rename::refresh(self.symbols, &mut copy);
        self.census.expr(&copy);
        (self.depth, self.changed) = (self.depth + 1, true);
        Some(copy)
    }

    /// `#2 (a, b)` is `b`.
    fn select(&self, selector: &Expr, record: &Expr) -> Option<Expr> {
        let ExprKind::Select(label, _) = &selector.kind else { return None };
        let Label::Number(position) = **label else { return None };
        let record = if let ExprKind::Var(var) = &record.kind { self.facts.get(var)? } else { record };
        let ExprKind::Tuple(items) = &record.kind else { return None };
        items.get(position as usize - 1).filter(|_| is_data(record)).cloned()
    }

    #[inline(never)]
    fn eta_reduce(&mut self, function: &mut Expr) {
        if let ExprKind::Fn(rules) = &function.kind
            && let [Rule { pat, body: Expr { kind: ExprKind::App(head, argument), .. } }] = &rules[..]
            && let ExprKind::Var(var) = head.kind
            && rebuilds(pat, argument)
            && pat.variables().iter().all(|&bound| bound != var)
            && (!self.goal.is_for_reader() || pat.variables().iter().any(|&bound| self.symbols[bound].generated))
        {
            self.changed = true;
            function.kind = ExprKind::Var(var);
        }
    }

    /// The unreduced body of the rule that is chosen. If none is, the parts of the `case` are reduced.
    #[inline(never)]
    fn case(&mut self, subject: &mut Expr, rules: &mut [Rule], first_call: usize) -> Option<Expr> {
        for stage in [Stage::Raw, Stage::Reduced] {
            if stage == Stage::Reduced {
                self.flow(subject);
            }
            let mut verdicts = rules.iter_mut().map(|rule| (verdict(&rule.pat, subject, &self.facts), rule));
            if let Some((Verdict::Yes, rule)) = verdicts.find(|(verdict, _)| *verdict != Verdict::No) {
                self.changed = true;
                self.bind_all(replace(&mut rule.pat, build::wildcard()), take(subject), stage);
                return Some(take(&mut rule.body));
            }
        }
        self.branches(rules.iter_mut().map(|rule| &mut rule.body), first_call);
        None
    }

    /// Reduces the branches of a choice. `(if a then f else g) x` becomes `if a then f x else g x`.
    #[inline(never)]
    fn branches<'e>(&mut self, branches: impl IntoIterator<Item = &'e mut Expr>, first_call: usize) {
        let repeatable = |call: &Call| match call.argument.kind {
            ExprKind::Var(var) => !self.waiting.contains_key(&var),
            _ => is_atom(&call.argument),
        };
        let are_shared = !self.goal.is_for_reader() && self.calls[first_call..].iter().all(repeatable);
        let shared = if are_shared { self.calls.drain(first_call..).collect() } else { Vec::new() };
        for branch in branches {
            *branch = shared.iter().rfold(take(branch), |head, call| build::app(head, Expr::clone(&call.argument)));
            self.expr(branch);
        }
    }

    #[inline(never)]
    fn declare_all(&mut self, decs: &mut Vec<Dec>) {
        decs.drain(..).for_each(|dec| self.declare(dec));
    }

    #[recursive]
    fn declare(&mut self, mut dec: Dec) {
        match &mut dec.kind {
            DecKind::Val { tyvars, bindings } if tyvars.is_empty() => {
                take(bindings).into_iter().for_each(|binding| self.declare_value(binding));
            }
            DecKind::Fun { tyvars, functions, .. }
                if tyvars.is_empty() && functions.len() == 1 && !self.census[functions[0].name].recursive =>
            {
                let function = &mut functions[0];
                let simple = is_lambda(function);
                if simple && self.is_used_once(function.name) {
                    return self.put_aside(function.name, lambda(function));
                }
                function.clauses.iter_mut().for_each(|clause| self.expr(&mut clause.body));
                if simple {
                    self.note_if_small(&dec);
                }
                self.out.push(dec);
            }
            DecKind::Local { hidden, visible } => {
                self.declare_all(hidden);
                self.declare_all(visible);
            }
            _ => {
                dec.walk_mut(self);
                self.out.push(dec);
            }
        }
    }

    #[inline(never)]
    fn declare_value(&mut self, Binding { pat, mut expr, .. }: Binding) {
        let is_named = || pat.variables().iter().any(|&var| !self.symbols[var].generated);
        let keeps_name = self.goal.is_for_reader() && is_named() && !matches!(expr.kind, ExprKind::Fn(_));
        if !keeps_name && verdict(&pat, &expr, &self.facts) == Verdict::Yes {
            self.bind_all(pat, expr, Stage::Raw);
        } else {
            self.expr(&mut expr);
            self.out.push(build::val(pat, expr));
        }
    }

    #[inline(never)]
    fn note_if_small(&mut self, dec: &Dec) {
        if self.is_small(|ruler| ruler.dec(dec))
            && let DecKind::Fun { functions, .. } = &dec.kind
        {
            self.small.insert(functions[0].name, lambda(&mut functions[0].clone()));
        }
    }

    #[inline(never)]
    fn bind_all(&mut self, pat: Pat, expr: Expr, stage: Stage) {
        if let PatKind::Var(_) = pat.kind {
            return self.bind(pat, expr, stage);
        }
        let mut parts = Vec::new();
        split(pat, expr, &self.facts, &mut parts);
        parts.into_iter().for_each(|(pat, expr)| self.bind(pat, expr, stage));
    }

    /// Binds an irrefutable pattern.
    #[recursive]
    fn bind(&mut self, pat: Pat, mut expr: Expr, stage: Stage) {
        let var = if let PatKind::Var(var) = pat.kind { Some(var) } else { None };
        if stage == Stage::Raw {
            if let Some(var) = var.filter(|&var| self.is_used_once(var) && expr.is_value()) {
                return self.put_aside(var, expr);
            }
            // A value may be polymorphic, and the declarations that come out of one are values too.
            self.flow(&mut expr);
            return self.bind_all(pat, expr, Stage::Reduced);
        }
        if let Some(var) = var {
            if is_atom(&expr) {
                self.changed = true;
                self.atoms.insert(var, expr);
                return;
            }
            if !self.goal.is_for_reader() {
                self.name_components(&mut expr);
                if is_data(&expr) {
                    self.facts.insert(var, expr.clone());
                } else if matches!(expr.kind, ExprKind::Fn(_)) && self.is_small(|ruler| ruler.expr(&expr)) {
                    self.small.insert(var, expr.clone());
                }
            }
        }
        self.out.push(build::val(pat, expr));
    }

    /// Makes atoms of the components of a tuple, so that its uses can go straight to them.
    fn name_components(&mut self, expr: &mut Expr) {
        let ExprKind::Tuple(items) = &mut expr.kind else { return };
        for item in items.iter_mut().filter(|item| !is_atom(item)) {
            let var = self.symbols.fresh("v");
            self.out.push(build::val(build::var_pat(var), replace(item, build::var(var))));
        }
    }

    fn is_used_once(&self, var: VarId) -> bool {
        self.census[var].uses <= 1 && !self.census[var].captured
    }

    fn is_small(&self, visit: impl FnOnce(&mut Ruler)) -> bool {
        !self.goal.is_for_reader() && Ruler::measure(SMALL, visit).is_some()
    }

    fn put_aside(&mut self, var: VarId, value: Expr) {
        self.changed = true;
        self.waiting.insert(var, (value, self.depth));
    }
}

/// Whether `expr` puts together exactly what `pat` takes apart.
#[recursive]
fn rebuilds(pat: &Pat, expr: &Expr) -> bool {
    match (&pat.kind, &expr.kind) {
        (PatKind::Var(bound), ExprKind::Var(used)) => bound == used,
        (PatKind::Tuple(pats), ExprKind::Tuple(items)) => {
            pats.len() == items.len() && pats.iter().zip(items).all(|(pat, item)| rebuilds(pat, item))
        }
        _ => false,
    }
}

/// Whether a function can be written with `fn` alone. A curried one matches only once it has all its arguments.
fn is_lambda(function: &Function) -> bool {
    let early = &function.clauses[0].params[..function.arity() - 1];
    function.clauses.iter().all(|clause| clause.result.is_none())
        && (early.is_empty() || (function.clauses.len() == 1 && early.iter().all(is_irrefutable)))
}

#[inline(never)]
fn lambda(function: &mut Function) -> Expr {
    let mut early = Vec::new();
    let rule = |mut clause: dyncps_core::Clause| {
        let pat = clause.params.pop().expect("a clause has a parameter");
        early = clause.params;
        Rule { pat, body: clause.body }
    };
    let last = ExprKind::Fn(take(&mut function.clauses).into_iter().map(rule).collect()).into();
    early.into_iter().rfold(last, |body, pat| build::lambda(pat, body)).at(function.span)
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::rewrites;

    #[test]
    fn a_known_constructor_chooses_its_rule() {
        rewrites(
            |program, goal| super::reduce(program, goal, super::Census::of(program)),
            "fun f n = case SOME (n, 1) of SOME (a, b) => a + b | NONE => 0",
            &expect![[r#"
            fun f n = n + 1;
        "#]],
        );
    }
}
