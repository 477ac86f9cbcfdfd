//! Which functions take continuations, and in which components of their tuples.
//!
//! Two arrows are in one class if a function can flow from one to the other: unification has joined them, or one is an
//! instance of the other. A class can change how it is called as a whole, whatever pass has made it.

use dyncps_core::typing::{Ty, Typing, View};
use dyncps_core::visit::{EachBinder, Visit};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, Register, Symbols, VarId, VarRole};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{bound_variable, variable};

#[derive(Clone, Default)]
pub struct Convention {
    /// For each component of the tuple.
    pub registers: Vec<Option<Register>>,
    /// Whether the tuple must stay one: it is somewhere passed whole, or the function is a constructor or the host's.
    pub is_fixed: bool,
}

impl Convention {
    /// How many components come before the first register.
    pub fn values(&self) -> usize {
        self.registers.iter().take_while(|register| register.is_none()).count()
    }

    /// Whether it is that of a function of the source, and not of a continuation.
    pub fn takes_continuation(&self) -> bool {
        self.registers.get(1) == Some(&Some(Register::Continuation))
    }

    fn absorb(&mut self, other: &Convention) {
        if self.registers.is_empty() {
            self.registers.clone_from(&other.registers);
        }
        self.is_fixed |= other.is_fixed || ![0, self.registers.len()].contains(&other.registers.len());
        self.registers.iter_mut().zip(&other.registers).for_each(|(own, other)| *own = own.or(*other));
    }
}

pub struct Conventions<'a> {
    pub typing: &'a Typing,
    registers: FxHashMap<VarId, Register>,
    parents: FxHashMap<Ty, Ty>,
    /// The smaller of two classes joins the larger, which keeps the way to a root short.
    sizes: FxHashMap<Ty, usize>,
    classes: FxHashMap<Ty, Convention>,
}

impl<'a> Conventions<'a> {
    pub fn of(program: &Program, typing: &'a Typing) -> Conventions<'a> {
        let (symbols, mut registers) = (&program.symbols, FxHashMap::default());
        let mut note = |var: VarId| {
            if let VarRole::Register(register) = symbols[var].role {
                registers.insert(var, register);
            }
        };
        symbols.vars().filter(|&var| symbols[var].generated).for_each(&mut note);
        program.library.iter().for_each(|dec| EachBinder(&mut note).dec(dec));
        let mut found = Conventions {
            typing,
            registers,
            parents: FxHashMap::default(),
            sizes: FxHashMap::default(),
            classes: FxHashMap::default(),
        };
        let mut survey = Survey { symbols, found: &mut found, evidence: Vec::new(), joined: FxHashSet::default() };
        program.walk(&mut survey);
        for (arrow, convention) in survey.evidence {
            let root = found.root(arrow);
            found.classes.entry(root).or_default().absorb(&convention);
        }
        found.classes.retain(|_, convention| convention.registers.iter().any(Option::is_some));
        found
    }

    pub fn register(&self, var: VarId) -> Option<Register> {
        self.registers.get(&var).copied()
    }

    /// `None` unless the arrow is in CPS.
    pub fn of_arrow(&self, arrow: Ty) -> Option<&Convention> {
        self.classes.get(&self.root(arrow))
    }

    /// The same, unless its tuple must stay one.
    pub fn changeable(&self, arrow: Ty) -> Option<&Convention> {
        self.of_arrow(arrow).filter(|convention| !convention.is_fixed)
    }

    pub fn passes(&self, register: Register) -> bool {
        self.classes.values().any(|convention| convention.registers.contains(&Some(register)))
    }

    /// The types of a function of so many curried parameters, after none, one and more of them.
    pub fn arrows(&self, function: VarId) -> impl Iterator<Item = Ty> + use<'a> {
        let typing = self.typing;
        let result = move |&ty: &Ty| if let View::Arrow(_, to) = typing.view(ty) { Some(to) } else { None };
        std::iter::successors(Some(typing.var(function)), result)
    }

    fn root(&self, arrow: Ty) -> Ty {
        let mut root = self.typing.representative(arrow);
        while let Some(&parent) = self.parents.get(&root) {
            root = parent;
        }
        root
    }

    fn join(&mut self, general: Ty, instance: Ty) {
        let mut roots = [general, instance]
            .map(|arrow| self.root(arrow))
            .map(|root| (self.sizes.get(&root).copied().unwrap_or(1), root));
        roots.sort_by_key(|&(size, _)| size);
        let [(fewer, smaller), (more, larger)] = roots;
        if smaller != larger {
            self.parents.insert(smaller, larger);
            self.sizes.insert(larger, fewer + more);
        }
    }
}

struct Survey<'a, 'b> {
    symbols: &'a Symbols,
    found: &'a mut Conventions<'b>,
    evidence: Vec<(Ty, Convention)>,
    joined: FxHashSet<(Ty, Ty)>,
}

impl Survey<'_, '_> {
    fn fix(&mut self, arrow: Ty) {
        self.evidence.push((arrow, Convention { registers: Vec::new(), is_fixed: true }));
    }

    fn instantiate(&mut self, general: Ty, instance: Ty, is_hosted: bool) {
        let (typing, mut pending) = (self.found.typing, vec![(general, instance)]);
        while let Some((general, instance)) = pending.pop() {
            let pair = (typing.representative(general), typing.representative(instance));
            if pair.0 == pair.1 && !is_hosted || !self.joined.insert(pair) {
                continue;
            }
            match (typing.view(general), typing.view(instance)) {
                (View::Arrow(a, b), View::Arrow(c, d)) => {
                    self.found.join(general, instance);
                    if is_hosted || !matches!(typing.view(a), View::Record(..)) {
                        self.fix(general);
                    }
                    pending.extend([(a, c), (b, d)]);
                }
                (View::Con(_, own), View::Con(_, other)) | (View::Record(_, own), View::Record(_, other)) => {
                    pending.extend(own.iter().copied().zip(other.iter().copied()));
                }
                _ => {}
            }
        }
    }

    fn parameter(&mut self, arrow: Ty, pat: &Pat, may_match_registers: bool) {
        let PatKind::Tuple(items) = &pat.kind else { return self.fix(arrow) };
        let registers: Vec<_> = items.iter().map(|item| self.found.register(bound_variable(item)?)).collect();
        let can_fail = |item: &Pat| !matches!(item.kind, PatKind::Var(_) | PatKind::Wildcard);
        let is_fixed = !may_match_registers && items.iter().skip(1).any(can_fail);
        self.evidence.push((arrow, Convention { registers, is_fixed }));
    }

    fn argument(&mut self, arrow: Ty, argument: &Expr) {
        let ExprKind::Tuple(items) = &argument.kind else { return self.fix(arrow) };
        let mut registers: Vec<_> = items.iter().map(|item| self.found.register(variable(item)?)).collect();
        // A parameter that is never given a function shows its convention only where it is called.
        if registers.iter().skip(2).any(Option::is_some)
            && matches!(items[1].kind, ExprKind::Fn(_))
            && !items[1].span.is_visible()
        {
            registers[1] = Some(Register::Continuation);
        }
        self.evidence.push((arrow, Convention { registers, is_fixed: false }));
    }
}

impl Visit for Survey<'_, '_> {
    fn expr(&mut self, expr: &Expr) {
        let typing = self.found.typing;
        match &expr.kind {
            ExprKind::Var(var) => {
                self.instantiate(typing.var(*var), typing.expr(expr), self.symbols[*var].host.is_some())
            }
            ExprKind::Con(con) => {
                if let (Some(declared), View::Arrow(from, _)) =
                    (typing.con_argument(*con), typing.view(typing.expr(expr)))
                {
                    self.instantiate(declared, from, false);
                    self.fix(typing.expr(expr));
                }
            }
            ExprKind::Prim(_) | ExprKind::Select(..) => self.fix(typing.expr(expr)),
            ExprKind::App(head, argument) => self.argument(typing.expr(head), argument),
            ExprKind::Fn(rules) => rules.iter().for_each(|rule| self.parameter(typing.expr(expr), &rule.pat, false)),
            _ => {}
        }
        expr.walk(self);
    }

    fn pat(&mut self, pat: &Pat) {
        if let PatKind::Con(con, Some(argument)) = &pat.kind
            && let Some(declared) = self.found.typing.con_argument(*con)
        {
            self.instantiate(declared, self.found.typing.pat(argument), false);
        }
        pat.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        if let DecKind::Fun { functions, .. } = &dec.kind {
            for function in functions {
                for clause in &function.clauses {
                    let params = self.found.arrows(function.name).zip(&clause.params);
                    params.for_each(|(arrow, param)| self.parameter(arrow, param, true));
                }
            }
        }
        dec.walk(self);
    }
}
