//! Copies higher-order code for each of its types, and marks its closures and their calls.
//!
//! In the result a closure is `C (fn x => e)`, a call of one is `apply f a`, and every other function is declared by
//! `fun` and given all its arguments. Scopes are read backwards, so that uses come before their declaration.

use dyncps_core::typing::{Ty, TyVar, Typing, View};
use dyncps_core::{
    Binding, Clause, ConId, ConInfo, Dec, DecKind, Expr, ExprKind, Function, Pat, PatKind, Program, Rule, TyVarInfo,
    Type, VarId, build,
};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::representation::Representation;

pub fn specialise(program: &Program, typing: &Typing, keeps_polymorphism: bool) -> (Vec<Dec>, Representation) {
    let mut specialiser = Specialiser {
        typing,
        out: Representation::new(program.symbols.clone()),
        groups: Vec::new(),
        variables: FxHashMap::default(),
        exceptions: FxHashMap::default(),
        bindings: FxHashMap::default(),
        wrappers: FxHashMap::default(),
        positions: FxHashMap::default(),
        place: String::new(),
    };
    let mut groups = Vec::new();
    for dec in Dec::flatten(&program.library) {
        groups.extend(specialiser.declare_library(dec));
    }
    for dec in Dec::flatten(&program.decs) {
        groups.extend(
            specialiser.declare(dec, if keeps_polymorphism { Copying::IfHigherOrder } else { Copying::Always }),
        );
    }
    let decs = specialiser.define(groups);
    (decs, specialiser.out)
}

struct Specialiser<'a> {
    typing: &'a Typing,
    out: Representation,
    groups: Vec<Group<'a>>,
    variables: FxHashMap<VarId, Meaning>,
    exceptions: FxHashMap<ConId, ConId>,
    /// What each type variable is in the copies being read. The others are `unit`.
    bindings: FxHashMap<TyVar, Type>,
    /// The constructor for each declared function that is used as a value.
    wrappers: FxHashMap<(VarId, Type), ConId>,
    /// Where among a group's copies the one with these types is.
    positions: FxHashMap<(usize, Vec<Type>), usize>,
    /// The name of the declaration being read.
    place: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Copying {
    Always,
    IfHigherOrder,
    OnlyIfUsed,
}

#[derive(Clone, Copy)]
struct Meaning {
    /// The output's variable, or the group to ask for a copy.
    name: Result<VarId, usize>,
    /// How many arguments a direct call takes; 0 for what is not a declared function.
    arity: usize,
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Functions(&'a [Function]),
    Binding(&'a Binding),
    Exception(ConId),
}

/// What is copied as one.
struct Group<'a> {
    source: Source<'a>,
    variables: Vec<VarId>,
    generics: Vec<TyVar>,
    /// The types for its generic variables and the names for its variables, in each copy.
    copies: Vec<(Vec<Type>, Vec<VarId>)>,
    is_optional: bool,
}

/// The rules of `val f = fn …`, which is a declared function as much as one of `fun`.
fn as_function(binding: &Binding) -> Option<(VarId, &[Rule])> {
    match (&binding.pat.bare().kind, &binding.expr.bare().kind) {
        (PatKind::Var(name), ExprKind::Fn(rules)) => Some((*name, rules)),
        _ => None,
    }
}

fn capitalised(name: &str) -> String {
    let mut letters = name.chars().filter(char::is_ascii_alphanumeric).skip_while(char::is_ascii_digit);
    letters.next().map_or("Operator".into(), |first| [first.to_ascii_uppercase()].into_iter().chain(letters).collect())
}

/// What to call the datatype of a function that is called by this name.
fn role(name: &str) -> &'static str {
    match name.trim_end_matches('\'').as_bytes() {
        [b'k', b'2'..=b'9'] | b"finish" => "metaCont",
        [b'k'] | [b'k', b'0' | b'1'] | b"join" => "cont",
        [b'h', b'1'..=b'9'] | b"handler" => "handler",
        _ => "closure",
    }
}

impl<'a> Specialiser<'a> {
    fn mono(&self, ty: Ty) -> Type {
        self.typing.written_with(ty, &|var| self.bindings.get(&var).cloned().unwrap_or(Type::UNIT))
    }

    /// Whether a declared function takes or returns functions.
    fn is_higher_order(&self, var: VarId, arity: usize) -> bool {
        let mut ty = self.typing.written(self.typing.var(var));
        for _ in 0..arity {
            let Type::Arrow(from, to) = &ty else { break };
            if self.out.is_higher_order(from) {
                return true;
            }
            ty = Type::clone(to);
        }
        self.out.is_higher_order(&ty)
    }

    /// The first-order part of the library stays where it is, and keeps its host names.
    fn declare_library(&mut self, dec: &'a Dec) -> Vec<usize> {
        let spine = |var| {
            let result = |&ty: &Ty| if let View::Arrow(_, to) = self.typing.view(ty) { Some(to) } else { None };
            std::iter::successors(Some(self.typing.var(var)), result).count() - 1
        };
        let arities: Vec<(VarId, usize)> = dec.variables().into_iter().map(|var| (var, spine(var))).collect();
        let stays: Vec<_> = arities.iter().filter(|&&(var, arity)| !self.is_higher_order(var, arity)).collect();
        let groups = if stays.len() < arities.len() { self.declare(dec, Copying::OnlyIfUsed) } else { Vec::new() };
        self.variables.extend(stays.into_iter().map(|&(var, arity)| (var, Meaning { name: Ok(var), arity })));
        groups
    }

    fn declare(&mut self, dec: &'a Dec, copying: Copying) -> Vec<usize> {
        let sources = match &dec.kind {
            DecKind::Fun { functions, .. } => {
                vec![(Source::Functions(functions), functions.iter().map(|each| (each.name, each.arity())).collect())]
            }
            DecKind::Val { bindings, .. } => Vec::from_iter(bindings.iter().map(|binding| {
                let arity = usize::from(as_function(binding).is_some());
                (Source::Binding(binding), Vec::from_iter(binding.pat.variables().into_iter().map(|var| (var, arity))))
            })),
            DecKind::Exception(con) => {
                let argument = self.typing.con_argument(*con).map(|ty| self.out.of(&self.mono(ty)));
                let copy = self.out.symbols.add_con(ConInfo { argument, ..self.out.symbols[*con].clone() });
                self.out.exceptions.push(copy);
                self.exceptions.insert(*con, copy);
                vec![(Source::Exception(copy), Vec::new())]
            }
            DecKind::Datatype(tycons) => {
                tycons.iter().for_each(|&tycon| self.out.keep(tycon));
                Vec::new()
            }
            _ => Vec::new(),
        };
        sources
            .into_iter()
            .map(|(source, arities)| self.group(source, &arities, self.typing.generics(dec), copying))
            .collect()
    }

    fn group(
        &mut self,
        source: Source<'a>,
        arities: &[(VarId, usize)],
        generics: Vec<TyVar>,
        copying: Copying,
    ) -> usize {
        let index = self.groups.len();
        let stays_polymorphic =
            copying == Copying::IfHigherOrder && arities.iter().all(|&(var, arity)| !self.is_higher_order(var, arity));
        let is_optional = copying == Copying::OnlyIfUsed;
        let is_single = stays_polymorphic || !is_optional && generics.is_empty();
        let variables = arities.iter().map(|&(var, _)| var).collect();
        self.groups.push(Group { source, variables, generics, copies: Vec::new(), is_optional });
        let names = is_single.then(|| {
            let parameter = |position: usize| {
                let name = format!("'{}{}", char::from(b'a' + (position % 26) as u8), "a".repeat(position / 26));
                Type::Var(self.out.symbols.add_tyvar(TyVarInfo::named(name)))
            };
            let types = (0..self.groups[index].generics.len()).map(parameter).collect();
            self.copy(index, types)
        });
        for (position, &(var, arity)) in arities.iter().enumerate() {
            let name = names.as_ref().map(|names| names[position]).ok_or(index);
            self.variables.insert(var, Meaning { name, arity });
        }
        index
    }

    /// The names in the copy of a group that has these types.
    fn copy(&mut self, index: usize, types: Vec<Type>) -> Vec<VarId> {
        let group = &mut self.groups[index];
        let position = if self.out.is_past_limit() {
            0
        } else {
            *self.positions.entry((index, types.clone())).or_insert(group.copies.len())
        };
        if let Some((_, names)) = group.copies.get(position) {
            return names.clone();
        }
        self.out.copies += usize::from(!group.copies.is_empty());
        let names: Vec<VarId> = group.variables.iter().map(|&var| self.out.symbols.duplicate(var)).collect();
        group.copies.push((types, names.clone()));
        names
    }

    fn define(&mut self, groups: Vec<usize>) -> Vec<Dec> {
        let mut decs = Vec::new();
        for index in groups.into_iter().rev() {
            let group = &self.groups[index];
            if group.copies.is_empty() && !group.is_optional {
                self.copy(index, vec![Type::UNIT; group.generics.len()]);
            }
            let Group { source, variables, generics, copies, .. } = &mut self.groups[index];
            let (source, variables, generics) = (*source, variables.clone(), generics.clone());
            for (types, names) in std::mem::take(copies) {
                self.bindings.extend(generics.iter().copied().zip(types));
                for (var, name) in variables.iter().zip(names) {
                    self.variables.entry(*var).and_modify(|meaning| meaning.name = Ok(name));
                }
                decs.push(self.definition(source));
            }
        }
        decs.reverse();
        decs
    }

    fn definition(&mut self, source: Source<'a>) -> Dec {
        let functions = match source {
            Source::Exception(con) => return DecKind::Exception(con).into(),
            Source::Binding(binding) => match as_function(binding) {
                Some((name, rules)) => {
                    vec![self.function(name, rules.iter().map(|rule| (std::slice::from_ref(&rule.pat), &rule.body)))]
                }
                None => {
                    let outer = self.place.clone();
                    if outer.is_empty() {
                        let first = binding.pat.variables().first().map(|&var| self.out.symbols[var].name.clone());
                        self.place = capitalised(first.as_deref().unwrap_or("main"));
                    }
                    let dec = build::val(self.pat(&binding.pat, false), self.expr(&binding.expr));
                    self.place = outer;
                    return dec;
                }
            },
            Source::Functions(functions) => Vec::from_iter(functions.iter().map(|function| {
                self.function(function.name, function.clauses.iter().map(|clause| (&clause.params[..], &clause.body)))
            })),
        };
        DecKind::Fun { tyvars: Vec::new(), functions, val_rec: false }.into()
    }

    fn function(&mut self, name: VarId, clauses: impl Iterator<Item = (&'a [Pat], &'a Expr)>) -> Function {
        let info = &self.out.symbols[name];
        let place = if info.generated && !self.place.is_empty() { self.place.clone() } else { capitalised(&info.name) };
        let outer = std::mem::replace(&mut self.place, place);
        let clause = |(params, body): (&[Pat], &'a Expr)| Clause {
            params: params.iter().map(|param| self.pat(param, true)).collect(),
            result: None,
            body: self.expr(body),
        };
        let clauses = clauses.map(clause).collect();
        self.place = outer;
        Function {
            name: self.variables[&name].name.unwrap_or(name),
            clauses,
            span: dyncps_core::Span::NONE,
            is_plumbing: false,
        }
    }

    /// Translates a pattern. Unless it `binds`, its variables have been named by their group.
    #[recursive]
    fn pat(&mut self, pat: &Pat, binds: bool) -> Pat {
        let mut all = |pats: &[Pat]| pats.iter().map(|pat| self.pat(pat, binds)).collect();
        match &pat.kind {
            PatKind::Wildcard | PatKind::Literal(_) => pat.kind.clone(),
            PatKind::Tuple(items) => PatKind::Tuple(all(items)),
            PatKind::List(items) => PatKind::List(all(items)),
            PatKind::Var(var) => PatKind::Var(self.binder(*var, binds)),
            PatKind::As(var, inner) => PatKind::As(self.binder(*var, binds), self.pat(inner, binds).into()),
            PatKind::Con(con, inner) => {
                let con = self.constructor(*con, &self.mono(self.typing.pat(pat)));
                PatKind::Con(con, inner.as_ref().map(|inner| self.pat(inner, binds).into()))
            }
            PatKind::Record { fields, flexible } => PatKind::Record {
                fields: fields.iter().map(|(label, field)| (label.clone(), self.pat(field, binds))).collect(),
                flexible: *flexible,
            },
            PatKind::Typed(inner, _) => self.pat(inner, binds).into_kind(),
        }
        .into()
    }

    fn binder(&mut self, var: VarId, binds: bool) -> VarId {
        if binds {
            self.variables.insert(var, Meaning { name: Ok(self.out.symbols.duplicate(var)), arity: 0 });
        }
        let (name, ty) = (self.variables[&var].name.unwrap_or(var), self.mono(self.typing.var(var)));
        if matches!(ty, Type::Arrow(..)) {
            self.out.class(&ty, role(&self.out.symbols[var].name.clone()));
        }
        let ty = self.out.of(&ty);
        self.out.types.insert(name, ty);
        name
    }

    fn constructor(&mut self, con: ConId, result: &Type) -> ConId {
        self.exceptions.get(&con).copied().unwrap_or_else(|| self.out.constructor(con, result))
    }

    fn variable(&mut self, var: VarId, ty: &Type) -> VarId {
        self.variables[&var].name.unwrap_or_else(|index| {
            let mut found = FxHashMap::default();
            self.typing.match_type(self.typing.var(var), ty, &mut found);
            let types = self.groups[index].generics.iter().map(|var| found.remove(var).unwrap_or(Type::UNIT)).collect();
            let position = self.groups[index].variables.iter().position(|&each| each == var);
            self.copy(index, types)[position.unwrap_or(0)]
        })
    }

    fn rules(&mut self, rules: &'a [Rule]) -> Vec<Rule> {
        rules.iter().map(|rule| Rule { pat: self.pat(&rule.pat, true), body: self.expr(&rule.body) }).collect()
    }

    #[recursive]
    fn expr(&mut self, expr: &'a Expr) -> Expr {
        if !self.out.is_past_limit() || !self.out.reached.is_visible() {
            self.out.reached = expr.span.or(self.out.reached);
        }
        let mut boxed = |expr: &'a Expr| Box::new(self.expr(expr));
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Operator(_) => expr.kind.clone(),
            ExprKind::Var(_) | ExprKind::Con(_) | ExprKind::Prim(_) | ExprKind::Select(..) | ExprKind::App(..) => {
                self.application(expr).into_kind()
            }
            ExprKind::Fn(rules) => {
                let con = self.closure(&self.mono(self.typing.expr(expr)), &format!("In{}", self.place));
                build::app(build::con(con), ExprKind::Fn(self.rules(rules)).into()).into_kind()
            }
            ExprKind::Tuple(items) => ExprKind::Tuple(items.iter().map(|item| *boxed(item)).collect()),
            ExprKind::List(items) => ExprKind::List(items.iter().map(|item| *boxed(item)).collect()),
            ExprKind::Seq(items) => ExprKind::Seq(items.iter().map(|item| *boxed(item)).collect()),
            ExprKind::Record(fields) => {
                ExprKind::Record(fields.iter().map(|(label, field)| (label.clone(), *boxed(field))).collect())
            }
            ExprKind::Let(decs, body) => {
                let groups =
                    Dec::flatten(decs).into_iter().flat_map(|dec| self.declare(dec, Copying::Always)).collect();
                let body = self.expr(body);
                build::let_(self.define(groups), body).into_kind()
            }
            ExprKind::If(test, yes, no) => ExprKind::If(boxed(test), boxed(yes), boxed(no)),
            ExprKind::AndAlso(first, second) => ExprKind::AndAlso(boxed(first), boxed(second)),
            ExprKind::OrElse(first, second) => ExprKind::OrElse(boxed(first), boxed(second)),
            ExprKind::While(test, body) => ExprKind::While(boxed(test), boxed(body)),
            ExprKind::Case(subject, rules) => ExprKind::Case(boxed(subject), self.rules(rules).into()),
            ExprKind::Handle(body, rules) => ExprKind::Handle(boxed(body), self.rules(rules).into()),
            ExprKind::Raise(exception) => ExprKind::Raise(boxed(exception)),
            ExprKind::Typed(inner, _) => boxed(inner).into_kind(),
        }
        .into()
    }

    /// A new constructor for functions of this type.
    fn closure(&mut self, arrow: &Type, name: &str) -> ConId {
        let class = self.out.class(arrow, "closure");
        let con = self.out.add_constructor(class, name, None);
        let real = arrow.map(|part| self.out.of(part));
        self.out.closures.insert(con, real);
        con
    }

    fn application(&mut self, expr: &'a Expr) -> Expr {
        let (mut head, mut arguments) = (expr, Vec::new());
        while let ExprKind::App(function, argument) = &head.kind {
            arguments.push(&**argument);
            head = function.bare();
        }
        let whole = self.mono(self.typing.expr(head));
        let (mut call, arity, name) = match (&head.kind, &whole) {
            (ExprKind::Var(var), _) => (
                build::var(self.variable(*var, &whole)),
                self.variables[var].arity,
                self.out.symbols[*var].name.clone(),
            ),
            (ExprKind::Con(con), Type::Arrow(_, result)) => {
                (build::con(self.constructor(*con, result)), 1, format!("Make{}", self.out.symbols[*con].name).into())
            }
            (ExprKind::Con(con), _) => return build::con(self.constructor(*con, &whole)),
            (ExprKind::Prim(prim), _) => (head.clone(), 1, prim.name().into()),
            (ExprKind::Select(label, _), _) => (head.clone(), 1, format!("Select{}", label.in_name()).into()),
            _ => (self.expr(head), 0, "".into()),
        };
        let (given, mut ty, mut decs) = (arguments.len(), &whole, Vec::new());
        for (position, argument) in arguments.into_iter().rev().enumerate() {
            let Type::Arrow(from, to) = ty else { break };
            let mut argument = self.expr(argument);
            if position >= arity {
                let class = self.out.class(ty, "closure");
                call = build::app(build::var(self.out.applier(class)), call);
            } else if given < arity && !matches!(argument.kind, ExprKind::Var(_) | ExprKind::Literal(_)) {
                let name = self.temporary(from);
                decs.push(build::val(build::var_pat(name), std::mem::replace(&mut argument, build::var(name))));
            }
            (call, ty) = (build::app(call, argument), to);
        }
        build::let_(decs, self.await_arguments(call, ty, arity.saturating_sub(given), &capitalised(&name)))
    }

    fn temporary(&mut self, ty: &Type) -> VarId {
        let (name, ty) = (self.out.symbols.fresh("x"), self.out.of(ty));
        self.out.types.insert(name, ty);
        name
    }

    /// A closure that completes a call once it has the `missing` arguments.
    #[recursive]
    fn await_arguments(&mut self, call: Expr, ty: &Type, missing: usize, name: &str) -> Expr {
        let (Type::Arrow(from, to), 1..) = (ty, missing) else { return call };
        let key = if let (ExprKind::Var(var), 1) = (&call.kind, missing) { Some((*var, ty.clone())) } else { None };
        let known = key.as_ref().and_then(|key| self.wrappers.get(key).copied());
        let con = known.unwrap_or_else(|| self.closure(ty, name));
        self.wrappers.extend(key.map(|key| (key, con)));
        let param = self.temporary(from);
        let body = self.await_arguments(build::app(call, build::var(param)), to, missing - 1, name);
        build::app(build::con(con), build::lambda(build::var_pat(param), body))
    }
}
