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
    Binding, Dec, DecKind, Expr, ExprKind, Function, Label, Pat, PatKind, Program, Rule, Span, Symbols, VarId, build,
    builtin, rename,
};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::Goal;
use crate::census::{Census, Ruler};
use crate::matching::{Facts, Verdict, constructor, is_atom, is_data, is_irrefutable, split, verdict};

/// A function of fewer expressions than this is inlined at every call.
const SMALL: usize = 40;
/// A top-level function that is used once stays where it is if, with what is inlined in it, it has more than this.
const LARGE: usize = 500;
const DEEPEST_INLINING: u32 = 5;

pub fn reduce(program: &mut Program, goal: &Goal) -> bool {
    let census = Census::of(program);
    let (atoms, waiting, small, facts, sizes) = Default::default();
    let symbols = &mut program.symbols;
    let mut reducer = Reducer { symbols, goal, census, atoms, waiting, small, facts, sizes, depth: 0, changed: false };
    program.library = reducer.top_level(take(&mut program.library), goal.is_for_reader());
    program.decs = reducer.top_level(take(&mut program.decs), false);
    reducer.changed
}

struct Reducer<'a> {
    symbols: &'a mut Symbols,
    goal: &'a Goal,
    census: Census,
    /// What to put for a variable.
    atoms: FxHashMap<VarId, Expr>,
    /// The unreduced values of variables that are used once, each with the `depth` that it was met at.
    waiting: FxHashMap<VarId, (Expr, u32)>,
    /// Reduced functions to copy to each call.
    small: FxHashMap<VarId, Expr>,
    facts: Facts,
    /// The size of each top-level function that is waiting.
    sizes: FxHashMap<VarId, usize>,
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

/// An argument that waits for its function, with the span of the application and the `depth` that it was met at.
type Argument = (Expr, Span, u32);

impl VisitMut for Reducer<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        let (span, mut decs) = (expr.span, Vec::new());
        let body = self.flow(take(expr), Vec::new(), &mut decs);
        *expr = if decs.is_empty() { body } else { build::let_(decs, body).at(span) };
    }
}

impl Reducer<'_> {
    /// Each top-level `val` has its own delimiter, so nothing but a value moves from one to another.
    #[recursive]
    fn top_level(&mut self, decs: Vec<Dec>, fixed: bool) -> Vec<Dec> {
        let mut out = Vec::new();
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
                        self.declare(dec, &mut out);
                        continue;
                    }
                    dec.walk_mut(self);
                }
            }
            out.push(dec);
        }
        out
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

    /// Reduces `expr` applied to `arguments` (the last first). The declarations that it starts with go to `out`.
    #[recursive]
    fn flow(&mut self, mut expr: Expr, mut arguments: Vec<Argument>, out: &mut Vec<Dec>) -> Expr {
        let outer = self.depth;
        let mut head = loop {
            let span = expr.span;
            expr = match expr.into_kind() {
                ExprKind::App(function, argument) => {
                    arguments.push((*argument, span, self.depth));
                    *function
                }
                ExprKind::Let(decs, body) => {
                    decs.into_iter().for_each(|dec| self.declare(dec, out));
                    *body
                }
                ExprKind::Var(var) => match self.unfold(var, !arguments.is_empty()) {
                    Some(value) => value,
                    None => break build::var(var).at(span),
                },
                ExprKind::Fn(rules) => match arguments.pop() {
                    Some((argument, ..)) => {
                        self.changed = true;
                        build::case(argument, rules).at(span)
                    }
                    None => break self.function(rules).at(span),
                },
                ExprKind::Case(subject, rules) => match self.case(*subject, rules.into(), &mut arguments, out) {
                    Ok(chosen) => chosen,
                    Err(case) => break case.at(span),
                },
                ExprKind::If(test, mut yes, mut no) => {
                    let test = self.flow(*test, Vec::new(), out);
                    let Some((con, _)) =
                        constructor(&test).filter(|(con, _)| [builtin::TRUE, builtin::FALSE].contains(con))
                    else {
                        self.branches([&mut *yes, &mut *no], &mut arguments);
                        break build::if_(test, *yes, *no).at(span);
                    };
                    self.changed = true;
                    if con == builtin::TRUE { *yes } else { *no }
                }
                other => {
                    let mut expr = other.at(span);
                    expr.walk_mut(self);
                    break expr;
                }
            };
        };
        while let Some((mut argument, span, depth)) = arguments.pop() {
            self.depth = depth;
            self.expr(&mut argument);
            head = self.select(&head, &argument).unwrap_or_else(|| build::app(head, argument).at(span));
        }
        self.depth = outer;
        head
    }

    /// What to put for a use of `var`, if anything.
    fn unfold(&mut self, var: VarId, is_call: bool) -> Option<Expr> {
        if let Some(atom) = self.atoms.get(&var) {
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

    fn function(&mut self, mut rules: Vec<Rule>) -> Expr {
        rules.iter_mut().for_each(|rule| self.expr(&mut rule.body));
        if let [Rule { pat, body: Expr { kind: ExprKind::App(head, argument), .. } }] = &rules[..]
            && let ExprKind::Var(var) = head.kind
            && rebuilds(pat, argument)
            && pat.variables().iter().all(|&bound| bound != var)
            && (!self.goal.is_for_reader() || pat.variables().iter().any(|&bound| self.symbols[bound].generated))
        {
            self.changed = true;
            return build::var(var);
        }
        ExprKind::Fn(rules).into()
    }

    /// The unreduced body of the rule that is chosen, or else the reduced `case`.
    fn case(
        &mut self,
        subject: Expr,
        mut rules: Vec<Rule>,
        arguments: &mut Vec<Argument>,
        out: &mut Vec<Dec>,
    ) -> Result<Expr, Expr> {
        let (mut subject, mut stage) = (subject, Stage::Raw);
        loop {
            // The last rule stays, to raise `Match`.
            let last = rules.len() - 1;
            let verdicts: Vec<Verdict> = rules.iter().map(|rule| verdict(&rule.pat, &subject, &self.facts)).collect();
            let first = verdicts.iter().position(|&verdict| verdict != Verdict::No).unwrap_or(last);
            if verdicts[first] == Verdict::Yes {
                let Rule { pat, body } = rules.swap_remove(first);
                self.changed = true;
                self.bind_all(pat, subject, stage, out);
                return Ok(body);
            }
            if replace(&mut stage, Stage::Reduced) == Stage::Reduced {
                self.branches(rules.iter_mut().map(|rule| &mut rule.body), arguments);
                return Err(build::case(subject, rules));
            }
            subject = self.flow(subject, Vec::new(), out);
        }
    }

    /// Reduces the branches of a choice. `(if a then f else g) x` becomes `if a then f x else g x`.
    fn branches<'e>(&mut self, branches: impl IntoIterator<Item = &'e mut Expr>, arguments: &mut Vec<Argument>) {
        let repeatable = |(argument, ..): &Argument| match argument.kind {
            ExprKind::Var(var) => !self.waiting.contains_key(&var),
            _ => is_atom(argument),
        };
        let shared =
            if !self.goal.is_for_reader() && arguments.iter().all(repeatable) { take(arguments) } else { Vec::new() };
        for branch in branches {
            *branch = shared.iter().rfold(take(branch), |head, (argument, ..)| build::app(head, argument.clone()));
            self.expr(branch);
        }
    }

    #[recursive]
    fn declare(&mut self, mut dec: Dec, out: &mut Vec<Dec>) {
        match &mut dec.kind {
            DecKind::Val { tyvars, bindings } if tyvars.is_empty() => {
                for Binding { pat, mut expr, .. } in take(bindings) {
                    let is_named = pat.variables().iter().any(|&var| !self.symbols[var].generated);
                    let keeps_name = self.goal.is_for_reader() && is_named && !matches!(expr.kind, ExprKind::Fn(_));
                    if !keeps_name && verdict(&pat, &expr, &self.facts) == Verdict::Yes {
                        self.bind_all(pat, expr, Stage::Raw, out);
                    } else {
                        self.expr(&mut expr);
                        out.push(build::val(pat, expr));
                    }
                }
            }
            DecKind::Fun { tyvars, functions, .. }
                if tyvars.is_empty() && functions.len() == 1 && !self.census[functions[0].name].recursive =>
            {
                let function = &mut functions[0];
                let (name, simple) = (function.name, is_lambda(function));
                if simple && self.is_used_once(name) {
                    return self.put_aside(name, lambda(function));
                }
                function.clauses.iter_mut().for_each(|clause| self.expr(&mut clause.body));
                if simple
                    && self.is_small(|ruler| ruler.dec(&dec))
                    && let DecKind::Fun { functions, .. } = &dec.kind
                {
                    self.small.insert(name, lambda(&mut functions[0].clone()));
                }
                out.push(dec);
            }
            DecKind::Local { hidden, visible } => {
                take(hidden).into_iter().chain(take(visible)).for_each(|dec| self.declare(dec, out));
            }
            _ => {
                dec.walk_mut(self);
                out.push(dec);
            }
        }
    }

    fn bind_all(&mut self, pat: Pat, expr: Expr, stage: Stage, out: &mut Vec<Dec>) {
        let mut parts = Vec::new();
        split(pat, expr, &self.facts, &mut parts);
        parts.into_iter().for_each(|(pat, expr)| self.bind(pat, expr, stage, out));
    }

    /// Binds an irrefutable pattern.
    #[recursive]
    fn bind(&mut self, pat: Pat, mut expr: Expr, stage: Stage, out: &mut Vec<Dec>) {
        let var = if let PatKind::Var(var) = pat.kind { Some(var) } else { None };
        if stage == Stage::Raw {
            if let Some(var) = var.filter(|&var| self.is_used_once(var) && expr.is_value()) {
                return self.put_aside(var, expr);
            }
            // A value may be polymorphic, and the declarations that come out of one are values too.
            let expr = self.flow(expr, Vec::new(), out);
            return self.bind_all(pat, expr, Stage::Reduced, out);
        }
        if let Some(var) = var {
            if is_atom(&expr) {
                self.changed = true;
                self.atoms.insert(var, expr);
                return;
            }
            if !self.goal.is_for_reader() {
                self.name_components(&mut expr, out);
                if is_data(&expr) {
                    self.facts.insert(var, expr.clone());
                } else if matches!(expr.kind, ExprKind::Fn(_)) && self.is_small(|ruler| ruler.expr(&expr)) {
                    self.small.insert(var, expr.clone());
                }
            }
        }
        out.push(build::val(pat, expr));
    }

    /// Makes atoms of the components of a tuple, so that its uses can go straight to them.
    fn name_components(&mut self, expr: &mut Expr, out: &mut Vec<Dec>) {
        let ExprKind::Tuple(items) = &mut expr.kind else { return };
        for item in items.iter_mut().filter(|item| !is_atom(item)) {
            let var = self.symbols.fresh("v");
            out.push(build::val(build::var_pat(var), replace(item, build::var(var))));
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
            super::reduce,
            "fun f n = case SOME (n, 1) of SOME (a, b) => a + b | NONE => 0",
            &expect![[r#"
            fun f n = n + 1;
        "#]],
        );
    }
}
