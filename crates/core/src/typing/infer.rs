//! One round of inference over declarations. Expressions and patterns are in [`super::terms`].

use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::effects::{Constraint, Effect};
use super::operators::Features;
use super::rules::{Choice, Inferred};
use super::scheme::{Interface, Scheme};
use super::store::{GENERIC, Head, Kind, NEVER, SET, Store, Ty, UNIT, scalar};
use super::stored::{Slot, Slots, Stored};
use super::written::extend_equality_table;
use super::{Tables, Typing};
use crate::{Binding, Dec, DecKind, Function, NodeId, Prim, Program, Span, Symbols, TyVarId, VarId, builtin};

pub(super) struct Inference<'a> {
    pub(super) symbols: &'a Symbols,
    pub(super) features: Features,
    pub(super) store: Store,
    pub(super) tables: Tables,
    pub(super) schemes: Vec<Scheme>,
    pub(super) state: State,
    pub(super) level: u32,
    pub(super) errors: Vec<Diagnostic>,
    /// Whether an error in the current top-level declaration could be the echo of an earlier one.
    pub(super) is_muted: bool,
    /// Whether the full translation leaves the current top-level declaration alone.
    pub(super) is_spared: bool,
    /// The highest level of an operator that the current top-level declaration reaches.
    pub(super) highest_level: u32,
    /// The places of the declarations that ended muted.
    muted: Vec<Span>,

    /// The effect of the function being inferred. Its `context` is the answer type at the current point.
    pub(super) frame: Effect,
    /// Whether the current expression must stay a syntactic value, and so cannot be coerced by running code.
    pub(super) in_value: bool,
    pub(super) pending: Vec<usize>,
    pub(super) pending_stored: Vec<Stored>,
    /// Overloaded operands and flexible records, which must be decided by the end.
    pub(super) undecided: Vec<(Ty, Span)>,
    /// The calls, with their flags, and the delimiters of this top-level declaration: an answer-type error points at those near it.
    pub(super) calls: Vec<(Ty, Span)>,
    pub(super) delimiters: Vec<Span>,
    /// The effects of the delimited bodies that may have a handler on their trail.
    pub(super) with_trails: Vec<Effect>,
    /// The bindings whose implicit delimiters are in doubt, by their right sides.
    pub(super) top_levels: Vec<(NodeId, Span)>,
}

/// What inference needs, besides its [`Typing`], to go on with more declarations.
#[derive(Default)]
pub(super) struct State {
    pub(super) slots: Slots,
    pub(super) stored: Vec<Stored>,
    pub(super) holes: FxHashMap<(Slot, usize), Ty>,
    pub(super) has_shrunk: bool,
    /// The answer type of each level, if they are shared.
    pub(super) level_answers: FxHashMap<u32, Ty>,
    /// The written type variables in scope. They are flexible: the front end has checked that they are general.
    pub(super) written: FxHashMap<TyVarId, Ty>,
    /// The arrows that all calls of an overloaded operator at one type share.
    pub(super) arithmetic: FxHashMap<Prim, Ty>,
    /// Stands for every `handled` flag if the program has no handler, or has named prompts.
    pub(super) fixed_handled: Option<Ty>,
    pub(super) constraints: Vec<Constraint>,
    pub(super) watchers: FxHashMap<Ty, Vec<usize>>,
}

/// The state before any declaration.
pub(super) fn start(features: Features, slots: Slots, choice: Choice) -> (Typing, State) {
    let mut store = Store::new();
    let fixed_handled = match features {
        Features { handlers: false, .. } => Some(NEVER),
        Features { named: true, .. } => Some(store.var(0, Kind::Flag)),
        _ => None,
    };
    let tables = Tables {
        has_trail: features.has_trail,
        lacks_body: choice.is_refined && !features.joins_contexts,
        choice,
        ..Tables::default()
    };
    let typing = Typing { store, tables, schemes: Vec::new(), type_names: Vec::new(), features, higher: Vec::new() };
    (typing, State { slots, fixed_handled, ..State::default() })
}

impl<'a> Inference<'a> {
    /// Goes on with the declarations of a program that has been numbered up to `nodes`, and gives their errors.
    pub(super) fn run(program: &'a Program, nodes: u32, (typing, state): (Typing, State)) -> Inferred {
        let Typing { mut store, mut tables, schemes, features, .. } = typing;
        let symbols = &program.symbols;
        extend_equality_table(&mut store.admits_equality, symbols);
        tables.vars.resize(symbols.vars().len(), None);
        tables.types.extend_to(nodes);
        tables.coercions.extend_to(if features.control_operators { nodes } else { 0 });
        let mut it = Inference {
            symbols,
            features,
            store,
            tables,
            schemes,
            state,
            level: 0,
            errors: Vec::new(),
            is_muted: false,
            is_spared: false,
            highest_level: 1,
            muted: Vec::new(),
            frame: Effect::from_parts([NEVER, UNIT, UNIT, UNIT, NEVER, NEVER, SET]),
            in_value: false,
            pending: Vec::new(),
            pending_stored: Vec::new(),
            undecided: Vec::new(),
            calls: Vec::new(),
            delimiters: Vec::new(),
            with_trails: Vec::new(),
            top_levels: Vec::new(),
        };
        it.program(program);
        it.tables.declarations.sort();
        let Inference { store, tables, schemes, state, errors, .. } = it;
        let type_names = super::writer::type_names(symbols);
        Inferred { typing: Typing { store, tables, schemes, type_names, features, higher: Vec::new() }, state, errors }
    }

    fn program(&mut self, program: &Program) {
        for dec in Dec::flatten(&program.decs) {
            if let DecKind::Type(aliases) = &dec.kind {
                self.tables.declared_aliases.extend(aliases);
            }
        }
        Dec::flatten(&program.library)
            .into_iter()
            .chain(Dec::flatten(&program.decs))
            .for_each(|dec| self.outermost(dec));
        let mut pending = std::mem::take(&mut self.pending);
        pending.sort_by_key(|&index| self.is_about_context(index));
        for index in pending {
            self.attend_to(self.state.constraints[index].span);
            self.assume_pure(index);
        }
        self.close_top_levels();
        self.level_handled_delimiters();
        self.decide_the_rest();
        self.level = GENERIC;
        for con in self.symbols.cons().filter(|&con| !self.symbols.is_exception(con) || con == builtin::FAIL) {
            if !self.tables.constructors.contains_key(&con) {
                let types = self.constructor(con);
                self.tables.constructors.insert(con, types);
            }
        }
    }

    /// A declaration that is inside no expression. It reports at most one error.
    fn outermost(&mut self, dec: &Dec) {
        let undecided = self.undecided.len();
        self.calls.clear();
        self.delimiters.clear();
        self.is_muted = false;
        self.is_spared = self.symbols.spared.contains(&dec.span);
        self.highest_level = 1;
        self.dec(dec, true);
        // A program that mixes families has all its types at once.
        if self.highest_level > 1 && !self.features.named {
            self.tables.highest_levels.extend(dec.variables().into_iter().map(|var| (var, self.highest_level)));
        }
        self.pending_stored.clear();
        if self.is_muted {
            self.tables.unreliable.extend(dec.variables());
            self.muted.push(dec.span);
        }
        let open = self.undecided[undecided..].iter().filter(|(ty, _)| self.store.kind(*ty).is_some());
        self.tables.settled_later.extend(open.map(|&(ty, _)| (ty, dec.variables())));
    }

    /// Turns to what a declaration has left for the end of the program.
    pub(super) fn attend_to(&mut self, span: Span) {
        let errors = self.errors.iter().filter_map(|error| Some(error.labels.first()?.span));
        self.is_muted = self.muted.iter().copied().chain(errors).any(|muted| muted.contains(span));
    }

    pub(super) fn fresh(&mut self) -> Ty {
        self.store.var(self.level, Kind::Any)
    }

    pub(super) fn is_waived(&self, node: NodeId) -> bool {
        self.tables.choice.waived.contains(&node)
    }

    pub(super) fn fail(&mut self, error: Diagnostic) {
        if !std::mem::replace(&mut self.is_muted, true) {
            self.errors.push(self.explain_mix(error));
        }
    }

    pub(super) fn bind(&mut self, var: VarId, ty: Ty) {
        if self.features.control_operators && self.symbols.origin(var) != var {
            self.tables.copies.entry(self.symbols.origin(var)).or_insert(var);
        }
        if self.tables.vars[var.index()].replace((ty, None)).is_some() {
            self.fail(Diagnostic::error(Code::Internal, format!("`{}` is bound twice", self.symbols[var].name)));
        }
    }

    #[recursive]
    pub(super) fn dec(&mut self, dec: &Dec, top_level: bool) {
        match &dec.kind {
            DecKind::Val { tyvars, bindings } => {
                for binding in bindings {
                    let scheme = self.binding(binding, tyvars, top_level);
                    self.tables.declarations.extend(scheme.map(|scheme| (dec.id, scheme)));
                }
            }
            DecKind::Fun { tyvars, functions, .. } => {
                let scheme = self.functions(functions, tyvars);
                self.tables.declarations.push((dec.id, scheme));
            }
            DecKind::Exception(con) => {
                let types = self.constructor(*con);
                self.tables.constructors.insert(*con, types);
            }
            DecKind::Local { hidden, visible } => hidden.iter().chain(visible).for_each(|dec| self.dec(dec, top_level)),
            DecKind::Structure { body, .. } => body.iter().for_each(|dec| self.dec(dec, top_level)),
            DecKind::Broken(variables) => {
                let any = self.store.var(GENERIC, Kind::Any);
                variables.iter().for_each(|&var| self.bind(var, any));
                self.schemes.push(Scheme::of_variable(any));
                self.attach(self.schemes.len() - 1, variables.iter().copied());
                self.is_muted = true;
            }
            DecKind::Datatype(_) | DecKind::Type(_) | DecKind::Fixity(..) => {}
        }
    }

    fn scope_tyvars(&mut self, tyvars: &[TyVarId]) {
        for &tyvar in tyvars {
            let kind = if self.symbols[tyvar].name.starts_with("''") { Kind::Equality } else { Kind::Any };
            self.state.written.insert(tyvar, self.store.var(self.level, kind));
        }
    }

    fn binding(&mut self, binding: &Binding, tyvars: &[TyVarId], top_level: bool) -> Option<usize> {
        let Binding { pat, expr, .. } = binding;
        let mark = self.enter();
        self.scope_tyvars(tyvars);
        let is_value = expr.is_value();
        let outer = std::mem::replace(&mut self.in_value, is_value);
        let delimited = top_level && !is_value && self.features.control_operators;
        let found = if delimited { self.top_level(binding) } else { self.expr(expr) };
        self.in_value = outer;
        let expected = self.pat(pat);
        self.unify(found, expected, expr.span);

        let interface =
            Interface { types: vec![expected], own_effects: Vec::new(), shares_effect: false, span: pat.span };
        if !is_value && !self.is_waived(pat.id) {
            self.leave(mark, &interface);
            if top_level && !self.store.variables([expected]).is_empty() {
                self.tables.open_bindings.insert(binding.expr.id);
            }
            return None;
        }
        let scheme = self.generalise(mark, &interface);
        self.attach(scheme, pat.variables());
        Some(scheme)
    }

    fn functions(&mut self, functions: &[Function], tyvars: &[TyVarId]) -> usize {
        let mark = self.enter();
        self.scope_tyvars(tyvars);
        let span = functions[0].span;
        let shares_effect = self.level > 1 && functions[0].is_plumbing;
        let mut interface = Interface { types: Vec::new(), own_effects: Vec::new(), shares_effect, span };
        let mut shapes = Vec::new();
        for function in functions {
            let params: Vec<Ty> = (0..function.arity()).map(|_| self.fresh()).collect();
            let result = self.fresh();
            let mut ty = result;
            let effect = self.function_effect(function.span);
            for (index, &param) in params.iter().rev().enumerate() {
                ty = match effect {
                    Some(effect) if index == 0 => self.arrow(param, ty, effect),
                    _ => self.store.shape(Head::Arrow, &[param, ty, NEVER]),
                };
                if index == 0 && effect.is_some() {
                    interface.own_effects.push(self.store.parts(ty)[2]);
                }
            }
            self.bind(function.name, ty);
            interface.types.extend(params.iter().chain([&result]));
            shapes.push((params, result, effect));
        }
        for (function, (params, result, effect)) in functions.iter().zip(shapes) {
            for clause in &function.clauses {
                clause.params.iter().zip(&params).for_each(|(pat, &param)| self.check_pat(pat, param));
                if let Some(written) = &clause.result {
                    let written = self.annotation(written);
                    self.unify(result, written, clause.body.span);
                }
                self.body(&clause.body, result, effect);
            }
        }
        let scheme = self.generalise(mark, &interface);
        self.attach(scheme, functions.iter().map(|function| function.name));
        scheme
    }

    fn attach(&mut self, scheme: usize, variables: impl IntoIterator<Item = VarId>) {
        for var in variables {
            if let Some((_, own)) = &mut self.tables.vars[var.index()] {
                *own = Some(scheme);
            }
        }
    }

    fn decide_the_rest(&mut self) {
        self.tables.was_undecided = !self.undecided.is_empty();
        for (ty, span) in std::mem::take(&mut self.undecided) {
            self.attend_to(span);
            // What a higher level answers is not known yet, and may still decide it.
            match self.store.kind(ty) {
                Some(Kind::Scalar(_) | Kind::Fields(_)) if self.tables.has_higher_levels => {}
                Some(Kind::Scalar(_)) => self.unify(ty, scalar(builtin::INT), span),
                Some(Kind::Fields(_)) => self.fail(
                    Diagnostic::error(Code::TypeMismatch, "the fields of this record are not all known")
                        .label(span, "add a type annotation that lists them"),
                ),
                _ => {}
            }
        }
    }
}
