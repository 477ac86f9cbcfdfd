//! Keeps Poly/ML from taking exponential time on a long chain of captures.
//!
//! It inlines a function at each call, with all that is nested in it. So if each of thirty continuations is used twice,
//! it goes over the last 2^30 times. It sees no function that has been through a `ref`:
//!
//! ```sml
//! either (x, fn v => rest)      (* becomes *)   either (x, !(ref (fn v => rest)))
//! fun k v = rest                (* becomes *)   fun k v = !(ref (fn () => rest)) ()
//! ```
//!
//! The nests of join points have a barrier of their own, in `declaration`.

use std::mem::{replace, take};

use dyncps_core::visit::{Observe, Observing, Visit, VisitMut};
use dyncps_core::{
    Dec, DecKind, Expr, ExprKind, Function, Pat, Prim, Program, Register, Symbols, VarId, VarRole, build, builtin,
};
use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

/// Poly/ML inlines no function of many more expressions than this.
const SMALL: usize = 64;
/// It takes a fraction of a second for this many doublings, so up to here the output keeps the tokens that it has had.
const TOLERATED: u32 = 21;
/// The operations of a style make each doubling cost more.
const TOLERATED_IN_A_STYLE: u32 = 12;
/// How many are left between two barriers, and tolerated in output that promises no tokens.
const STRETCH: u32 = 6;

/// For a program that is about to be written in a style, which would hide its calls.
pub fn insert_before_style(program: &mut Program, rearranged: bool) {
    let mut barriers = Barriers::new(program, rearranged, true);
    for dec in program.library.iter_mut().chain(&mut program.decs) {
        Observing((&mut barriers,)).dec(dec);
        barriers.insert(&program.symbols, dec);
    }
}

/// What is known of the top-level declarations so far.
pub struct Barriers {
    uses: Vec<u32>,
    /// The small functions that use a continuation that they are given more than once.
    doublers: FxHashSet<VarId>,
    promises_no_tokens: bool,
    /// Whether to pass a continuation on counts as calling it, as it must in the operations of a style.
    counts_passing: bool,
    latest: Suspects,
}

/// What may double code in one top-level declaration.
#[derive(Default)]
struct Suspects {
    /// How many `fun`s and uses of a doubler it has.
    functions: usize,
    /// The continuations and join points that it declares.
    plumbing: Vec<VarId>,
    /// How many of its calls are given a `fn` in a tuple.
    calls: usize,
}

impl Barriers {
    pub fn new(program: &Program, promises_no_tokens: bool, counts_passing: bool) -> Barriers {
        let uses = vec![0; program.symbols.vars().len()];
        Barriers {
            uses,
            doublers: FxHashSet::default(),
            promises_no_tokens,
            counts_passing,
            latest: Suspects::default(),
        }
    }

    /// For the declaration that has just been observed. Says whether it needed any.
    pub fn insert(&mut self, symbols: &Symbols, dec: &mut Dec) -> bool {
        let tolerated = match (self.promises_no_tokens, self.counts_passing) {
            (true, _) => STRETCH,
            (false, true) => TOLERATED_IN_A_STYLE,
            (false, false) => TOLERATED,
        };
        let Suspects { functions, plumbing, calls } = take(&mut self.latest);
        let most = calls + plumbing.into_iter().filter(|&name| self.is_doubled(symbols, name)).count();
        let needs_no_walk = match dec.kind {
            // It offers no function that could be a doubler.
            DecKind::Val { .. } => functions == 0 || most <= tolerated as usize,
            DecKind::Fun { .. } => functions == 1,
            _ => functions == 0,
        };
        if needs_no_walk {
            return false;
        }
        let mut walk = Doublings { symbols, known: self, inserts: false, depth: 0, visited: 0 };
        walk.inserts = walk.measure(|walk| walk.dec(dec)) > tolerated;
        if walk.inserts {
            walk.dec(dec);
        }
        walk.inserts
    }

    /// Whether inlining doubles the body of this continuation or join point.
    fn is_doubled(&self, symbols: &Symbols, name: VarId) -> bool {
        (self.promises_no_tokens || !symbols[name].generated) && self.uses[name.index()] > 1
    }
}

impl Observe for Barriers {
    fn expr(&mut self, expr: &mut Expr) {
        match &expr.kind {
            ExprKind::Var(var) => {
                self.uses[var.index()] += 1;
                self.latest.functions += usize::from(self.doublers.contains(var));
            }
            ExprKind::App(_, argument) => {
                let ExprKind::Tuple(items) = &argument.kind else { return };
                self.latest.calls += usize::from(items.iter().any(|item| matches!(item.kind, ExprKind::Fn(_))));
            }
            _ => {}
        }
    }

    fn dec(&mut self, dec: &mut Dec) {
        let DecKind::Fun { functions, .. } = &dec.kind else { return };
        self.latest.functions += 1;
        self.latest.plumbing.extend(functions.iter().filter(|it| it.is_plumbing).map(|it| it.name));
    }
}

#[inline(never)]
fn hide(function: &mut Expr) {
    let cell = build::app(build::con(builtin::REF), take(function));
    *function = build::app(ExprKind::Prim(Prim::Deref).into(), cell);
}

#[inline(never)]
fn hide_body(body: &mut Expr) {
    let mut thunk = build::lambda(build::tuple_pat([]), take(body));
    hide(&mut thunk);
    *body = build::app(thunk, build::unit());
}

struct Doublings<'a> {
    symbols: &'a Symbols,
    known: &'a mut Barriers,
    inserts: bool,
    /// The most times that inlining doubles any code visited so far.
    depth: u32,
    /// How many expressions have been visited, which shows that a function is large without a survey.
    visited: usize,
}

impl Doublings<'_> {
    fn measure(&mut self, visit: impl FnOnce(&mut Self)) -> u32 {
        let outer = take(&mut self.depth);
        visit(self);
        replace(&mut self.depth, outer)
    }

    fn is_shared(&self, var: VarId) -> bool {
        self.known.uses[var.index()] > 1
    }

    #[inline(never)]
    fn is_doubler(&self, function: &Function) -> bool {
        let params =
            function.clauses.iter().take(SMALL).flat_map(|clause| &clause.params).flat_map(|pat| pat.variables());
        let params = params.filter(|&var| self.symbols[var].generated).collect();
        let mut survey = Survey { walk: self, own: function.name, params, size: 0, is_local: false, shares: false };
        function.clauses.iter().for_each(|clause| survey.expr(&clause.body));
        survey.size <= SMALL && survey.shares
    }
}

impl VisitMut for Doublings<'_> {
    #[recursive]
    fn expr(&mut self, expr: &mut Expr) {
        self.visited += 1;
        let ExprKind::App(head, argument) = &mut expr.kind else { return expr.walk_mut(self) };
        let is_doubler = matches!(head.callee().0.kind, ExprKind::Var(var) if self.known.doublers.contains(&var));
        let (ExprKind::Tuple(items), true) = (&mut argument.kind, is_doubler) else { return expr.walk_mut(self) };
        self.expr(head);
        for item in items {
            let doubled = self.measure(|walk| walk.expr(item)) + u32::from(matches!(item.kind, ExprKind::Fn(_)));
            if self.inserts && doubled > STRETCH && matches!(item.kind, ExprKind::Fn(_)) {
                hide(item);
            } else {
                self.depth = self.depth.max(doubled);
            }
        }
    }

    fn pat(&mut self, _: &mut Pat) {}

    fn dec(&mut self, dec: &mut Dec) {
        let before = self.visited;
        let mut depth = self.measure(|walk| dec.walk_mut(walk));
        if let DecKind::Fun { functions, .. } = &mut dec.kind
            && let [function] = &mut functions[..]
        {
            if !self.inserts && self.visited - before <= SMALL && self.is_doubler(function) {
                self.known.doublers.insert(function.name);
            }
            let is_doubled = function.is_plumbing && self.known.is_doubled(self.symbols, function.name);
            if is_doubled && self.inserts && depth >= STRETCH {
                function.clauses.iter_mut().for_each(|clause| hide_body(&mut clause.body));
                depth = 0;
            } else if is_doubled {
                depth += 1;
            }
        }
        self.depth = self.depth.max(depth);
    }
}

/// Reads a function for as long as it may be small.
struct Survey<'a> {
    walk: &'a Doublings<'a>,
    own: VarId,
    params: Vec<VarId>,
    size: usize,
    /// Whether this is inside a continuation that it declares.
    is_local: bool,
    shares: bool,
}

impl Visit for Survey<'_> {
    #[recursive]
    fn expr(&mut self, expr: &Expr) {
        self.size += 1;
        match expr.kind {
            ExprKind::Var(var) if var == self.own => self.size += SMALL,
            ExprKind::Var(var) => {
                self.shares |= self.walk.known.doublers.contains(&var);
                let is_continuation = self.walk.symbols[var].role == VarRole::Register(Register::Continuation);
                let is_passed = self.walk.known.counts_passing && self.is_local && is_continuation;
                self.shares |= is_passed && self.params.contains(&var) && self.walk.is_shared(var);
            }
            ExprKind::App(ref head, _) if self.size <= SMALL => {
                // A parameter that a translation has added, and that is called, is a continuation.
                let is_shared = |var: VarId| self.params.contains(&var) && self.walk.is_shared(var);
                self.shares |= self.is_local && matches!(head.kind, ExprKind::Var(var) if is_shared(var));
                expr.walk(self);
            }
            _ if self.size <= SMALL => expr.walk(self),
            _ => {}
        }
    }

    fn dec(&mut self, dec: &Dec) {
        let DecKind::Fun { functions, .. } = &dec.kind else { return dec.walk(self) };
        self.shares |= functions.iter().any(|function| function.is_plumbing && self.walk.is_shared(function.name));
        let outer = replace(&mut self.is_local, true);
        dec.walk(self);
        self.is_local = outer;
    }
}
