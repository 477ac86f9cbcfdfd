//! What the calls of each declared function pass for each of its parameters.
//!
//! A *slot* is one curried parameter or, where every clause spells that out as a tuple, one of its components.

use dyncps_core::visit::Visit;
use dyncps_core::{Clause, Dec, DecKind, Expr, ExprKind, Function, Pat, PatKind, Program, VarId};
use rustc_hash::FxHashMap;

use crate::matching::is_atom;
use crate::sweep::is_harmless;

pub type Signatures = FxHashMap<VarId, Signature>;

pub struct Signature {
    /// For each curried parameter, the width of its tuple, if it is spelt out.
    pub shape: Vec<Option<usize>>,
    pub slots: Box<[Slot]>,
    /// Calls from outside the function.
    pub entries: usize,
    /// The slots' variables in the clause being visited.
    current: Option<Box<[Option<VarId>]>>,
}

pub struct Slot {
    /// What the clauses bind it to, unless one of them takes it apart.
    pub vars: Option<Box<[VarId]>>,
    /// The number of recursive calls that pass it on unchanged, and of those that do not.
    pub passed_on: u32,
    pub changed: u32,
    /// The atom that all other calls pass, if they agree. Few slots have one.
    pub constant: Option<Box<Expr>>,
    varies: bool,
    /// Whether every argument can be left out.
    pub harmless: bool,
    /// Whether it is a tuple in every clause and in every call.
    pub is_tuple: bool,
}

/// Of the functions that are only ever called, with all their slots spelt out.
pub fn signatures(program: &Program) -> Signatures {
    let mut survey = Survey(FxHashMap::default());
    program.walk(&mut survey);
    survey.0
}

/// As [`Expr::spine`].
pub fn spine_mut(mut head: &mut Expr) -> (&mut Expr, Vec<&mut Expr>) {
    let mut arguments = Vec::new();
    while let ExprKind::App(..) = head.kind {
        let ExprKind::App(function, argument) = &mut head.kind else { unreachable!() };
        arguments.push(&mut **argument);
        head = function;
    }
    arguments.reverse();
    (head, arguments)
}

fn slots_of<'a, T>(
    shape: &[Option<usize>],
    items: impl IntoIterator<Item = &'a T>,
    components: impl Fn(&'a T) -> Option<&'a Vec<T>>,
) -> Option<Vec<&'a T>> {
    let (mut slots, mut items) = (Vec::new(), items.into_iter());
    for width in shape {
        let item = items.next()?;
        match width {
            Some(width) => slots.extend(components(item).filter(|parts| parts.len() == *width)?),
            None => slots.push(item),
        }
    }
    Some(slots)
}

pub fn pat_components(pat: &Pat) -> Option<&Vec<Pat>> {
    if let PatKind::Tuple(items) = &pat.kind { Some(items).filter(|items| !items.is_empty()) } else { None }
}

fn expr_components(expr: &Expr) -> Option<&Vec<Expr>> {
    if let ExprKind::Tuple(items) = &expr.kind { Some(items).filter(|items| !items.is_empty()) } else { None }
}

fn pat_var(pat: &Pat) -> Option<VarId> {
    if let PatKind::Var(var) = pat.kind { Some(var) } else { None }
}

fn same_atom(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Var(a), ExprKind::Var(b)) => a == b,
        (ExprKind::Con(a), ExprKind::Con(b)) => a == b,
        (ExprKind::Literal(dyncps_core::Literal::Int(a)), ExprKind::Literal(dyncps_core::Literal::Int(b))) => a == b,
        _ => false,
    }
}

impl Slot {
    /// Whether the function is recursive, and passes this on unchanged every time.
    pub fn is_fixed(&self) -> bool {
        self.passed_on > 0 && self.changed == 0
    }
}

impl Signature {
    pub fn has_fixed_slot(&self) -> bool {
        self.slots.iter().any(Slot::is_fixed)
    }

    fn new(function: &Function) -> Signature {
        let width = |position: usize| {
            let mut widths =
                function.clauses.iter().map(|clause| pat_components(&clause.params[position]).map(Vec::len));
            let first = widths.next()?;
            first.filter(|_| widths.all(|width| width == first))
        };
        let shape: Vec<_> = (0..function.arity()).map(width).collect();
        let clauses: Vec<_> =
            function.clauses.iter().filter_map(|it| slots_of(&shape, &it.params, pat_components)).collect();
        let slot = |index: usize| {
            let pats = || clauses.iter().map(move |slots| slots[index]);
            let plain = pats().all(|pat| matches!(pat.kind, PatKind::Var(_) | PatKind::Wildcard));
            let vars = plain.then(|| pats().filter_map(pat_var).collect());
            let is_tuple = pats().all(|pat| pat_components(pat).is_some());
            Slot { vars, passed_on: 0, changed: 0, constant: None, varies: false, harmless: true, is_tuple }
        };
        Signature { slots: (0..clauses[0].len()).map(slot).collect(), shape, entries: 0, current: None }
    }

    /// Notes a call, if it fits.
    fn call(&mut self, arguments: &[&Expr]) -> Option<()> {
        let arguments = slots_of(&self.shape, arguments.iter().copied(), expr_components)?;
        self.entries += usize::from(self.current.is_none());
        for (index, (slot, argument)) in self.slots.iter_mut().zip(arguments).enumerate() {
            let own = self.current.as_ref().and_then(|vars| vars[index]);
            if matches!(argument.kind, ExprKind::Var(var) if Some(var) == own) {
                slot.passed_on += 1;
                continue;
            }
            slot.changed += u32::from(self.current.is_some());
            slot.harmless &= is_harmless(argument);
            slot.is_tuple &= expr_components(argument).is_some();
            slot.varies |=
                !is_atom(argument) || slot.constant.as_ref().is_some_and(|other| !same_atom(other, argument));
            slot.constant = (!slot.varies).then(|| argument.clone().into());
        }
        Some(())
    }
}

struct Survey(Signatures);

/// What needs a large frame stays out of the recursion.
impl Survey {
    #[inline(never)]
    fn declare(&mut self, functions: &[Function]) {
        self.0.extend(functions.iter().map(|function| (function.name, Signature::new(function))));
    }

    /// Goes into a clause of a function, or out of the last.
    #[inline(never)]
    fn enter(&mut self, function: VarId, clause: Option<&Clause>) {
        if let Some(signature) = self.0.get_mut(&function) {
            let pats = clause.and_then(|clause| slots_of(&signature.shape, &clause.params, pat_components));
            signature.current = pats.map(|pats| pats.into_iter().map(pat_var).collect());
        }
    }

    /// A variable on its own counts as a call without arguments, which fits no function.
    #[inline(never)]
    fn note(&mut self, call: &Expr) {
        if let ExprKind::Var(var) = call.callee().0.kind
            && self.0.get_mut(&var).is_some_and(|it| it.call(&call.spine().1).is_none())
        {
            self.0.remove(&var);
        }
    }
}

impl Visit for Survey {
    fn expr(&mut self, expr: &Expr) {
        self.note(expr);
        expr.walk_spine(self);
    }

    fn pat(&mut self, _: &Pat) {}

    fn dec(&mut self, dec: &Dec) {
        let DecKind::Fun { functions, tyvars, .. } = &dec.kind else { return dec.walk(self) };
        if tyvars.is_empty() {
            self.declare(functions);
        }
        for function in functions {
            for clause in &function.clauses {
                self.enter(function.name, Some(clause));
                self.expr(&clause.body);
            }
            self.enter(function.name, None);
        }
    }
}
