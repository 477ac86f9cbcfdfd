//! The rule behind an error of answer types.
//!
//! Such an error shows where two types met, which may be far from what tied them together. So each rule that ties
//! answer types is waived in turn, and the one to blame is the one without which the error goes. Halving the places
//! at which it is waived then finds the place.

use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::infer::Inference;
use super::operators::Features;
use super::rules::{self, Choice};
use super::store::{Head, Ty, UNIT};
use super::{Mode, Typing};
use crate::visit::Visit;
use crate::{Dec, DecKind, Expr, ExprKind, Family, Name, NodeId, Operator, Pat, PatKind, Program, Span, VarId};

/// How many nodes may be inferred again for one program's explanations.
const BUDGET: usize = 6_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Handler,
    Trail,
    Restriction,
    Parameter,
    Recursion,
    Storage,
    Variable,
}

/// One place at which a rule applies.
struct Suspect {
    cause: Cause,
    name: Name,
    span: Span,
    /// The nodes to waive it at. For a variable, these are its uses.
    nodes: Vec<NodeId>,
}

pub(super) fn explain(program: &Program, typing: &Typing, errors: &mut [Diagnostic]) {
    if errors.iter().all(|error| error.code != Code::AnswerType) {
        return;
    }
    let mut finder = Finder {
        uses: program.use_counts(),
        typing,
        program,
        suspects: Vec::new(),
        controls: Vec::new(),
        variables: FxHashMap::default(),
        open: Vec::new(),
    };
    for dec in Dec::flatten(&program.decs) {
        let first = finder.suspects.len();
        finder.dec(dec);
        // What one `control` puts on the trail changes the types of those after it.
        let controls = std::mem::take(&mut finder.controls);
        finder.suspects[first..]
            .iter_mut()
            .filter(|it| it.cause == Cause::Trail)
            .for_each(|it| it.nodes.clone_from(&controls));
    }
    let nodes = typing.tables.types.end();
    let places = errors.iter().filter_map(|error| Some(error.labels.first()?.span)).collect();
    let mut trial = Trial { program, typing, nodes, places, runs_left: BUDGET / nodes.max(1) as usize };
    for error in errors.iter_mut().filter(|error| error.code == Code::AnswerType) {
        let Some(place) = error.labels.first().map(|label| label.span) else { continue };
        let causes = [
            Cause::Handler,
            Cause::Restriction,
            Cause::Trail,
            Cause::Parameter,
            Cause::Recursion,
            Cause::Storage,
            Cause::Variable,
        ];
        let culprit = causes.into_iter().find_map(|cause| {
            let least = if matches!(cause, Cause::Parameter | Cause::Variable) { 2 } else { 1 };
            let suspects = finder.suspects.iter().filter(|it| it.cause == cause && it.nodes.len() >= least);
            trial.culprit(&suspects.collect::<Vec<_>>(), place)
        });
        match culprit {
            Some(culprit) => culprit.accuse(error),
            None => error.notes.insert(error.notes.len().saturating_sub(1), general_rule(program).into()),
        }
    }
}

fn general_rule(program: &Program) -> &'static str {
    if program.operators().iter().any(|(operator, _)| operator.family() == Family::Zero) {
        "a 0-operator's body answers for the delimiter that it removes, so the two must have one type"
    } else {
        "a delimiter yields what the first capture under it answers, and each `k` returns the answer of what follows"
    }
}

struct Trial<'a> {
    program: &'a Program,
    typing: &'a Typing,
    nodes: u32,
    /// Where the errors are with nothing waived.
    places: Vec<Span>,
    runs_left: usize,
}

impl Trial<'_> {
    fn culprit<'s>(&mut self, mut suspects: &[&'s Suspect], place: Span) -> Option<&'s Suspect> {
        if suspects.is_empty() || !self.is_mended(suspects, place) {
            return None;
        }
        while suspects.len() > 1 {
            let (first, second) = suspects.split_at(suspects.len() / 2);
            let Some(half) = [second, first].into_iter().find(|half| self.is_mended(half, place)) else { break };
            suspects = half;
        }
        if suspects.len() == 1 {
            return Some(suspects[0]);
        }
        // Several act together. Any that is needed will do, and the nearest is easiest to see.
        let mut nearest: Vec<usize> = (0..suspects.len()).collect();
        nearest.sort_by_key(|&index| suspects[index].span.start.abs_diff(place.start));
        let without = |index: usize| [&suspects[..index], &suspects[index + 1..]].concat();
        let needed = nearest.iter().find(|&&index| !self.is_mended(&without(index), place));
        Some(suspects[*needed.unwrap_or(&nearest[0])])
    }

    /// A variable is to blame only if each of its first and last uses would do alone.
    fn is_mended(&mut self, suspects: &[&Suspect], place: Span) -> bool {
        let all = |keep: fn(&[NodeId]) -> &[NodeId]| suspects.iter().flat_map(|it| keep(&it.nodes)).copied().collect();
        match suspects[0].cause {
            Cause::Parameter | Cause::Variable => {
                self.passes(all(|uses| &uses[1..]), place) && self.passes(all(|uses| &uses[..uses.len() - 1]), place)
            }
            _ => self.passes(all(|nodes| nodes), place),
        }
    }

    fn passes(&mut self, waived: FxHashSet<NodeId>, place: Span) -> bool {
        let Some(runs_left) = self.runs_left.checked_sub(1) else { return false };
        self.runs_left = runs_left;
        let features = Features { mode: Mode::Selective, exact_schemes: false, ..self.typing.features };
        let choice = Choice { waived, ..self.typing.tables.choice.clone() };
        let errors = rules::infer(self.program, self.nodes, features, choice).errors;
        // With other types, what follows may go wrong in turn, but what comes before must not.
        let dec = Dec::flatten(&self.program.decs).into_iter().map(|dec| dec.span).find(|dec| dec.contains(place));
        let places = errors.iter().filter_map(|error| Some(error.labels.first()?.span));
        let mut new = places.filter(|it| it.file == place.file && it.start <= dec.unwrap_or(place).end);
        new.all(|it| !dec.unwrap_or(place).contains(it) && self.places.contains(&it))
    }
}

impl Suspect {
    fn accuse(&self, error: &mut Diagnostic) {
        let name = &self.name;
        let (label, rule, remedy) = match self.cause {
            Cause::Handler => (
                "this `handle` keeps the answer type as it is".into(),
                "a `handle` may be entered before or after a capture under it, so that capture cannot change the answer type".into(),
                "capture first and bind the result, as in `let val x = capture () in … x … handle … end`, or put the `handle` around the delimiter".into(),
            ),
            Cause::Trail => (
                "the context of this `control` captures again".into(),
                "the contexts that resume such a continuation join one trail, and all of those have the type of the delimited body".into(),
                "give those contexts one type, with a datatype if need be, or resume as `prompt (fn () => k v)`".into(),
            ),
            Cause::Restriction => (
                format!("`{name}` is computed, so it has one answer type"),
                "by the value restriction, only a value is polymorphic, in its answer types too".into(),
                format!("make it a function, as in `fun {name} x = … x`, or compute one for each answer type"),
            ),
            Cause::Parameter => (
                format!("`{name}` is used at two answer types"),
                "a parameter is not polymorphic, so all calls of one that captures have the same answer types".into(),
                "pass the function once for each answer type, or make both answers cases of one datatype".into(),
            ),
            Cause::Recursion => (
                format!("this recursive call fixes the answer types of `{name}`"),
                "recursion is not polymorphic, so a function that calls itself under a delimiter has that delimiter's answer type everywhere".into(),
                format!("call `{name}` only under a delimiter of that same type, and use the result outside it"),
            ),
            Cause::Storage => (
                format!("the function in `{name}` is used at another answer type"),
                "the functions that one value stores share their answer types, and those in an exception have them for the whole program".into(),
                "build the value once for each answer type, with a function, or make both answers cases of one datatype".into(),
            ),
            Cause::Variable => (
                format!("`{name}` is used at two answer types"),
                "a variable of a pattern is not polymorphic, so all calls of one that captures have the same answer types".into(),
                "build the function once for each answer type, or make both answers cases of one datatype".into(),
            ),
        };
        let (label, rule, remedy): (String, String, String) = (label, rule, remedy);
        let is_primary = error.labels.first().is_some_and(|first| first.span == self.span);
        if !is_primary {
            error.labels.retain(|other| other.span != self.span);
            *error = error.clone().label(self.span, label);
        }
        error.notes.splice(0..0, [rule, remedy]);
    }
}

struct Finder<'a> {
    uses: Vec<u32>,
    typing: &'a Typing,
    program: &'a Program,
    suspects: Vec<Suspect>,
    /// The uses of `control` in the current top-level declaration.
    controls: Vec<NodeId>,
    /// The suspect that collects the uses of a monomorphic variable.
    variables: FxHashMap<VarId, usize>,
    /// The functions whose bodies are being read.
    open: Vec<VarId>,
}

impl Finder<'_> {
    fn suspect(&mut self, cause: Cause, name: Name, span: Span, node: NodeId) {
        self.suspects.push(Suspect { cause, name, span, nodes: vec![node] });
    }

    #[recursive]
    fn binders(&mut self, cause: Cause, pat: &Pat) {
        match &pat.kind {
            PatKind::Var(var) => {
                self.variables.insert(*var, self.suspects.len());
                let name = self.program.symbols[*var].name.clone();
                self.suspects.push(Suspect { cause, name, span: pat.span, nodes: Vec::new() });
            }
            PatKind::Tuple(items) | PatKind::List(items) => items.iter().for_each(|item| self.binders(cause, item)),
            PatKind::Record { fields, .. } => fields.iter().for_each(|(_, field)| self.binders(cause, field)),
            PatKind::Con(_, Some(inner)) | PatKind::As(_, inner) | PatKind::Typed(inner, _) => {
                self.binders(cause, inner)
            }
            _ => {}
        }
    }
}

impl Visit for Finder<'_> {
    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Handle(..) => self.suspect(Cause::Handler, "".into(), expr.span, expr.id),
            ExprKind::Operator(Operator::CONTROL) => {
                self.controls.push(expr.id);
                if self.typing.continuation_flag(expr).is_some_and(|it| self.typing.may_be_set(it)) {
                    self.suspect(Cause::Trail, "".into(), expr.span, expr.id);
                }
            }
            ExprKind::Fn(rules) => rules.iter().for_each(|rule| self.binders(Cause::Parameter, &rule.pat)),
            ExprKind::Case(_, rules) => rules.iter().for_each(|rule| self.binders(Cause::Variable, &rule.pat)),
            ExprKind::Var(var) if self.open.contains(var) => {
                self.suspect(Cause::Recursion, self.program.symbols[*var].name.clone(), expr.span, expr.id);
            }
            ExprKind::Var(var) => {
                self.variables.get(var).into_iter().for_each(|&index| self.suspects[index].nodes.push(expr.id));
            }
            _ => {}
        }
        expr.walk(self);
    }

    fn pat(&mut self, pat: &Pat) {
        if let PatKind::Con(con, Some(_)) = pat.kind {
            self.suspect(Cause::Storage, self.program.symbols[con].name.clone(), pat.span, pat.id);
        }
        pat.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        let outer = self.open.len();
        match &dec.kind {
            DecKind::Fun { functions, .. } => {
                self.open.extend(functions.iter().map(|function| function.name));
                let params = functions.iter().flat_map(|function| &function.clauses).flat_map(|clause| &clause.params);
                params.for_each(|param| self.binders(Cause::Parameter, param));
            }
            DecKind::Val { bindings, .. } => {
                for binding in bindings.iter().filter(|binding| !binding.expr.is_value()) {
                    if let Some(&var) = binding.pat.variables().iter().find(|var| self.uses[var.index()] > 0) {
                        let name = self.program.symbols[var].name.clone();
                        self.suspect(Cause::Restriction, name, binding.pat.span, binding.pat.id);
                    }
                }
            }
            _ => {}
        }
        dec.walk(self);
        self.open.truncate(outer);
    }
}

impl Inference<'_> {
    /// The type of `shift`, but that its continuation may return anything.
    pub(super) fn control_without_trail(&mut self, span: Span) -> Ty {
        let shift = self.operator(Operator::SHIFT, span);
        let [body, value, effect] = self.store.open(shift, Head::Arrow).unwrap_or([UNIT; 3]);
        let [_, own, inner] = self.store.open(body, Head::Arrow).unwrap_or([UNIT; 3]);
        let anything = self.fresh();
        let continuation = self.open_arrow(value, anything);
        let body = self.store.shape(Head::Arrow, &[continuation, own, inner]);
        self.store.shape(Head::Arrow, &[body, value, effect])
    }

    /// The same type with a new effect for each arrow, and new answer types for each datatype that has them.
    #[recursive]
    pub(super) fn without_effects(&mut self, ty: Ty) -> Ty {
        let Some(head) = self.store.head(ty) else { return ty };
        let mut parts = self.store.parts(ty).to_vec();
        let kept = match head {
            Head::Arrow => 2,
            Head::Con(tycon) => parts.len() - self.tables.added_parameters(tycon),
            _ => parts.len(),
        };
        for (index, part) in parts.iter_mut().enumerate() {
            *part = if index < kept { self.without_effects(*part) } else { self.fresh() };
        }
        self.store.shape(head, &parts)
    }
}
