//! The Core checker: Hindley-Milner inference with effects and answer types.
//!
//! A [`Checked`] program is the only source of types for the passes that need them, and making one is the check that
//! `--verify` applies to every pass's result. A program without control operators pays nothing for effects.

mod blame;
mod checked;
mod declared;
mod effects;
mod implicit;
mod infer;
mod mixed;
mod operators;
mod report;
mod resolve;
mod rules;
mod scheme;
mod store;
mod stored;
mod terms;
mod widening;
mod writer;
mod written;

use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

pub use checked::{Checked, Growing, Refusal, verify};
pub use declared::{Declared, Notation};
pub use effects::Effect;
pub use operators::one_answer_type;
pub use rules::Rules;
pub use store::Ty;

use crate::{Binding, ConId, Dec, Expr, Label, Name, NodeId, NodeTable, Pat, Span, TyConId, Type, VarId};
use store::{GENERIC, Head, Store};

/// How inference assigns effects where it has a choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// A function is pure unless it can capture.
    #[default]
    Selective,
    /// Also tells the captures that only discard their context from the others: see [`Effect::reified`].
    Aborts,
    /// Effects have their `s` even without `control`, as they must once `shift` is defined from it.
    Trails,
    /// Every function that the user wrote is taken to capture.
    Full,
    /// Each level above 1 has one answer type, so a function that it answers with can be followed.
    SharedAnswers,
    /// A delimiter above level 1 yields what its body does, so a function that it returns can be followed.
    BodyAnswers,
}

/// How answers are represented in the program that has types.
#[derive(Clone, Debug, PartialEq)]
pub enum Answers {
    AsWritten,
    /// Each answer is a computation outside its delimiter, so a 0-operator may cross delimiters of different types.
    Nested,
    /// All answers have this type, and a datatype around it lets it mention itself.
    Wrapped(Type),
}

/// The types of a program's expressions, patterns and variables, with abbreviations expanded.
pub struct Typing {
    store: Store,
    tables: Tables,
    schemes: Vec<scheme::Scheme>,
    type_names: Vec<Name>,
    features: operators::Features,
    /// The effects of level 2, level 3 and so on, by the same variables.
    pub higher: Vec<Typing>,
}

/// A type variable. One that is not [generic](Typing::is_generic) is unconstrained: any type will do for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TyVar(pub u32);

#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    Var(TyVar),
    Con(TyConId, &'a [Ty]),
    /// Sorted by label.
    Record(&'a [Label], &'a [Ty]),
    Arrow(Ty, Ty),
}

/// The implicit delimiter around the right side of a top-level `val`.
#[derive(Clone, Copy, Debug)]
pub struct TopLevel {
    pub effect: Effect,
    value: Ty,
    /// False if only written delimiters can serve a capture, because this one has not their answer type.
    pub delimits: bool,
}

#[derive(Default)]
struct Tables {
    choice: rules::Choice,
    /// Whether effects leave out `s`, because nothing can be on the trail.
    lacks_body: bool,
    /// Whether the program has `control` or `control0`.
    has_trail: bool,
    /// The abbreviations that the user declares, and each type that was written as one, with its arguments.
    declared_aliases: FxHashSet<TyConId>,
    abbreviations: Vec<(Ty, TyConId, Vec<Ty>)>,
    /// Of expressions and patterns.
    types: NodeTable<Ty>,
    /// Each variable's type, and its scheme once it has one.
    vars: Vec<Option<(Ty, Option<usize>)>>,
    copies: FxHashMap<VarId, VarId>,
    /// Each scheme with its declaration, sorted.
    declarations: Vec<(NodeId, usize)>,
    constructors: FxHashMap<ConId, (Option<Ty>, Ty)>,
    coercions: NodeTable<Ty>,
    instances: FxHashMap<NodeId, Vec<Ty>>,
    /// These two are about bindings, by their right sides.
    top_levels: FxHashMap<NodeId, TopLevel>,
    open_bindings: FxHashSet<NodeId>,
    /// The variables of the declarations that have an error, or that depend on one that has.
    unreliable: FxHashSet<VarId>,
    /// The overloaded operands and flexible records that their own declaration leaves open, with its variables.
    settled_later: Vec<(Ty, Vec<VarId>)>,
    /// The `captures` flag of each expression that a handler guards, and the place of the `handle`.
    guarded: Vec<(Ty, Span)>,
    /// The answer types `x` and `y` of each capture.
    captures: Vec<[Ty; 2]>,
    /// What stands for a generic flag at some use, and that flag.
    flag_instances: Vec<(Ty, Ty)>,
    /// For each top-level variable whose declaration reaches an operator above level 1, the highest such level.
    highest_levels: FxHashMap<VarId, u32>,
    has_higher_levels: bool,
    was_undecided: bool,
}

impl Typing {
    /// For a polymorphic variable, the instance at this use.
    pub fn expr(&self, expr: &Expr) -> Ty {
        self.store.root(self.tables.types[expr.id])
    }

    pub fn pat(&self, pat: &Pat) -> Ty {
        self.store.root(self.tables.types[pat.id])
    }

    /// For a polymorphic variable, its most general type.
    pub fn var(&self, var: VarId) -> Ty {
        self.tables.vars[var.index()].map_or(store::UNIT, |(ty, _)| self.store.root(ty))
    }

    pub fn view(&self, ty: Ty) -> View<'_> {
        let parts = self.store.parts(ty);
        match self.store.head(ty) {
            Some(Head::Con(tycon)) => View::Con(tycon, parts),
            Some(Head::Record(labels)) => View::Record(self.store.labels(labels), parts),
            Some(Head::Arrow) => View::Arrow(parts[0], parts[1]),
            _ => View::Var(TyVar(self.store.root(ty).0)),
        }
    }

    /// The one name of the types that unification has made equal to this one.
    pub fn representative(&self, ty: Ty) -> Ty {
        self.store.root(ty)
    }

    pub fn is_generic(&self, var: TyVar) -> bool {
        self.store.level(Ty(var.0)) == Some(GENERIC)
    }

    /// The type variables that a `val` or `fun` generalises.
    pub fn generics(&self, dec: &Dec) -> Vec<TyVar> {
        let all = &self.tables.declarations;
        let own = all[all.partition_point(|it| it.0 < dec.id)..].iter().take_while(|it| it.0 == dec.id);
        own.flat_map(|&(_, scheme)| &self.schemes[scheme].variables).map(|var| TyVar(var.0)).collect()
    }

    /// In terms of the generic arguments of [`Typing::con_result`]; for an exception, of the variables in scope.
    pub fn con_argument(&self, con: ConId) -> Option<Ty> {
        self.tables.constructors.get(&con)?.0
    }

    /// The constructor's datatype, applied to generic variables.
    pub fn con_result(&self, con: ConId) -> Option<Ty> {
        Some(self.tables.constructors.get(&con)?.1)
    }

    /// The type as an annotation, with `unit` for each variable.
    pub fn written(&self, ty: Ty) -> Type {
        self.written_with(ty, &|_| Type::UNIT)
    }

    #[recursive]
    pub fn written_with(&self, ty: Ty, variable: &impl Fn(TyVar) -> Type) -> Type {
        let part = |&part: &Ty| self.written_with(part, variable);
        match self.view(ty) {
            View::Var(var) => variable(var),
            View::Con(tycon, parts) => {
                Type::Con(tycon, parts[..parts.len() - self.added_parameters(tycon)].iter().map(part).collect())
            }
            View::Record(labels, parts) => Type::Record(labels.iter().cloned().zip(parts.iter().map(part)).collect()),
            View::Arrow(from, to) => Type::arrow(part(&from), part(&to)),
        }
    }

    /// Finds what each variable of `ty` is in an instance of it.
    #[recursive]
    pub fn match_type(&self, ty: Ty, instance: &Type, found: &mut FxHashMap<TyVar, Type>) {
        let parts = match self.view(ty) {
            View::Var(var) => return found.extend([(var, instance.clone())]),
            View::Con(_, parts) | View::Record(_, parts) => parts.to_vec(),
            View::Arrow(from, to) => vec![from, to],
        };
        parts.into_iter().zip(instance.parts()).for_each(|(ty, part)| self.match_type(ty, part, found));
    }

    /// Whether this top-level binding leaves a type variable that SML can neither generalise nor resolve there.
    pub fn needs_annotation(&self, binding: &Binding) -> bool {
        self.tables.open_bindings.contains(&binding.expr.id)
    }

    /// The effect of an arrow, unless nothing in the program could make it capture.
    pub fn effect(&self, arrow: Ty) -> Option<Effect> {
        let [_, _, effect] = self.store.open(arrow, Head::Arrow)?;
        self.store.open(effect, Head::Effect).map(|parts| self.store.without_flags(Effect::from_parts(parts)))
    }

    /// The flag that says whether the continuation of this use of a capturing operator captures in turn.
    pub fn continuation_flag(&self, operator: &Expr) -> Option<Ty> {
        let argument = |arrow| Some(self.store.open::<3>(arrow, Head::Arrow)?[0]);
        Some(self.effect(argument(argument(self.expr(operator))?)?)?.captures)
    }

    /// Whether the `s` of an effect says anything. If not, it is `unit`.
    pub fn has_body_types(&self) -> bool {
        !self.tables.lacks_body
    }

    /// How many of a datatype's last arguments are answer types that the program does not write.
    pub fn added_parameters(&self, tycon: TyConId) -> usize {
        self.tables.added_parameters(tycon)
    }

    /// The generic flags that are on in at least one use of their declaration.
    pub fn flags_ever_set(&self) -> FxHashSet<Ty> {
        let mut fed_by: FxHashMap<Ty, Vec<Ty>> = FxHashMap::default();
        for &(instance, generic) in &self.tables.flag_instances {
            fed_by.entry(self.store.root(instance)).or_default().push(generic);
        }
        let (mut set, mut waiting) = (FxHashSet::default(), vec![store::SET]);
        while let Some(flag) = waiting.pop() {
            waiting.extend(fed_by.remove(&flag).into_iter().flatten().filter(|&generic| set.insert(generic)));
        }
        set
    }

    /// Whether a flag is on, given which of the [generic flags](Typing::generic_flags) in scope are.
    pub fn is_set(&self, flag: Ty, set: &FxHashSet<Ty>) -> bool {
        let flag = self.store.root(flag);
        flag == store::SET || set.contains(&flag)
    }

    /// Whether a flag is on in some instance of the declarations around it, as far as they can tell.
    pub fn may_be_set(&self, flag: Ty) -> bool {
        self.store.root(flag) == store::SET || self.store.level(flag) == Some(GENERIC)
    }

    /// Whether the declaration around an arrow is polymorphic in its whole effect, because it never calls it.
    pub fn has_generic_effect(&self, arrow: Ty) -> bool {
        self.store.open(arrow, Head::Arrow).is_some_and(|[_, _, effect]| self.store.level(effect) == Some(GENERIC))
    }

    /// Whether a variable is in a declaration that was inferred.
    pub fn has_type(&self, var: VarId) -> bool {
        self.tables.vars.get(var.index()).is_some_and(Option::is_some)
    }

    /// The variable itself or, if translating a lower level has left only copies of it, the first of those.
    fn copy_of(&self, var: VarId) -> VarId {
        self.tables.copies.get(&var).copied().filter(|_| !self.has_type(var)).unwrap_or(var)
    }

    /// Whether the type of a variable can be trusted in a program that has errors.
    pub fn is_reliable(&self, var: VarId) -> bool {
        let is_known = self.tables.highest_levels.get(&var).is_none_or(|&level| level <= 1 + self.higher.len() as u32);
        is_known
            && !self.tables.unreliable.contains(&var)
            && self.higher.iter().all(|level| !level.tables.unreliable.contains(&level.copy_of(var)))
    }

    /// Whether a `handle` may enclose a capture.
    pub fn guards_a_capture(&self) -> bool {
        self.captured_handlers().next().is_some()
    }

    /// The places of those that may.
    pub fn captured_handlers(&self) -> impl Iterator<Item = Span> {
        self.tables.guarded.iter().filter(|&&(flag, _)| self.may_be_set(flag)).map(|&(_, place)| place)
    }

    /// Whether one does, given the flags that are [ever set](Typing::flags_ever_set).
    pub fn guards_a_capture_in(&self, set: &FxHashSet<Ty>) -> bool {
        self.tables.guarded.iter().any(|&(flag, _)| self.is_set(flag, set))
    }

    /// Whether some capture may change the answer type.
    pub fn may_change_answers(&self) -> bool {
        self.tables.captures.iter().any(|&[x, y]| !self.same(self.store.answer_type(x), self.store.answer_type(y)))
    }

    pub fn same(&self, first: Ty, second: Ty) -> bool {
        self.store.agree(first, second, false)
    }

    /// [`Typing::instance`] for a variable that is never used. Flags past its end are off.
    pub fn unused_instance(&self, var: VarId) -> &[Ty] {
        self.scheme(var).map_or(&[], |scheme| &scheme.unused_instance)
    }

    fn scheme(&self, var: VarId) -> Option<&scheme::Scheme> {
        Some(&self.schemes[self.tables.vars[var.index()]?.1?])
    }

    /// The flags in which the declaration of a variable is polymorphic.
    pub fn generic_flags(&self, var: VarId) -> &[Ty] {
        self.scheme(var).map_or(&[], |scheme| &scheme.flags)
    }

    /// What stands for each of a variable's generic flags at this use, which is not a recursive one.
    pub fn instance(&self, expr: &Expr) -> Option<&[Ty]> {
        self.tables.instances.get(&expr.id).map(Vec::as_slice)
    }

    /// The type at which the context uses an expression, if functions in it may capture that in its own type do not.
    pub fn coercion(&self, expr: &Expr) -> Option<Ty> {
        self.tables.coercions.get(expr.id).copied()
    }

    pub fn top_level(&self, binding: &Binding) -> Option<TopLevel> {
        let top = *self.tables.top_levels.get(&binding.expr.id)?;
        Some(TopLevel { effect: self.store.without_flags(top.effect), ..top })
    }
}
