//! Declarations. A function, or a polymorphic value, is a template that is lowered once for each type that uses it.

use std::mem::replace;
use std::rc::Rc;

use dyncps_core::{Binding, ConId, Dec, DecKind, Expr, ExprKind, Pat, PatKind, Scalar, VarId, builtin};
use dyncps_diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashMap;

use super::patterns::Failure;
use super::types::Mono;
use super::{Exit, Lower, Value};
use crate::ir::{Atom, End, Func, Op, Tag, Ty, TypeKind, atoms};

/// How many expressions the second and later copies of all functions may hold together.
const MOST_COPIED: usize = 1_000_000;

#[derive(Clone)]
pub enum Meaning {
    Value(Value),
    /// A template, and a position among its members.
    Template(usize, usize),
}

pub struct Template<'a> {
    members: Rc<[Member<'a>]>,
    instances: FxHashMap<(usize, Mono), Func>,
    /// The copy being lowered, which is the one that recursive calls mean.
    current: Option<Rc<[Func]>>,
}

struct Member<'a> {
    name: VarId,
    source: Source<'a>,
}

enum Source<'a> {
    Clauses(Vec<(&'a [Pat], &'a Expr)>),
    /// A variable of a polymorphic `val`. Its right side has no effect, so each use may compute it again.
    Part(&'a Binding),
}

impl Member<'_> {
    fn arity(&self) -> usize {
        if let Source::Clauses(clauses) = &self.source { clauses[0].0.len() } else { 0 }
    }
}

/// One lowering of an exception declaration.
#[derive(Default)]
pub struct Exception {
    /// Declared at its first mention, when the type of its argument is at hand.
    tag: Option<Tag>,
    /// A first field that tells apart the evaluations of a declaration that can be evaluated more than once.
    stamp: Option<Atom>,
}

impl<'a> Lower<'a> {
    pub(super) fn declarations(&mut self, decs: &'a [Dec], top_level: bool) {
        for dec in Dec::flatten(decs) {
            match &dec.kind {
                DecKind::Val { bindings, .. } => bindings.iter().for_each(|binding| self.binding(binding, top_level)),
                DecKind::Fun { functions, .. } => self.template(functions.iter().map(|function| {
                    let clauses = function.clauses.iter().map(|clause| (&clause.params[..], &clause.body));
                    Member { name: function.name, source: Source::Clauses(clauses.collect()) }
                })),
                DecKind::Exception(con) => {
                    let stamp = (self.frame.func != Func::TOP_LEVEL)
                        .then(|| self.emit(Op::NewStamp, Vec::new(), &[Ty::scalar(Scalar::Int)]).remove(0));
                    self.unclaimed_stamp = stamp.as_ref().and_then(Atom::var);
                    self.exceptions.insert(*con, Exception { tag: None, stamp });
                }
                _ => {}
            }
        }
    }

    fn binding(&mut self, binding: &'a Binding, top_level: bool) {
        if let (PatKind::Var(name), ExprKind::Fn(rules)) = (&binding.pat.bare().kind, &binding.expr.bare().kind) {
            let clauses = rules.iter().map(|rule| (std::slice::from_ref(&rule.pat), &rule.body));
            return self.template([Member { name: *name, source: Source::Clauses(clauses.collect()) }]);
        }
        let names = binding.pat.variables();
        if binding.expr.is_value() && names.iter().any(|&name| self.is_polymorphic(self.typing.var(name))) {
            if !matches!(binding.pat.bare().kind, PatKind::Var(_)) {
                // Only for the sake of raising `Bind` here.
                let value = self.value(&binding.expr);
                self.destructure(&binding.pat, value);
            }
            return names.into_iter().for_each(|name| self.template([Member { name, source: Source::Part(binding) }]));
        }
        let value = self.value(&binding.expr);
        self.destructure(&binding.pat, value);
        if self.frame.func == Func::TOP_LEVEL {
            names.into_iter().for_each(|name| self.offer_as_global(name, top_level));
        }
    }

    /// What the top level binds is bound once, so functions need not carry it. A global is never freed, so that of a
    /// `let` is offered only if it is a scalar or a container.
    fn offer_as_global(&mut self, name: VarId, top_level: bool) {
        for var in self.value_of(name).iter().filter_map(Atom::var) {
            if top_level || matches!(self.out[self.out[var].ty].kind, TypeKind::Scalar(_) | TypeKind::Container(..)) {
                self.emit(Op::SetGlobal(var), vec![Atom::Var(var)], &[]);
            }
        }
    }

    pub(super) fn bind(&mut self, name: VarId, value: Value) {
        for var in value.iter().filter_map(Atom::var) {
            if self.out[var].name.is_empty() {
                self.out[var].name = self.symbols[name].name.clone();
            }
        }
        self.meanings.insert(name, Meaning::Value(value));
    }

    pub(super) fn value_of(&self, name: VarId) -> Value {
        match &self.meanings[&name] {
            Meaning::Value(value) => value.clone(),
            Meaning::Template(..) => unreachable!("a pattern has just bound the variable"),
        }
    }

    fn template(&mut self, members: impl IntoIterator<Item = Member<'a>>) {
        let members: Rc<[Member]> = members.into_iter().collect();
        for (position, member) in members.iter().enumerate() {
            self.meanings.insert(member.name, Meaning::Template(self.templates.len(), position));
        }
        self.templates.push(Template { members, instances: FxHashMap::default(), current: None });
    }

    /// The copy of a template's member that has type `ty`, and its number of curried parameters.
    pub(super) fn instance(&mut self, index: usize, position: usize, ty: Mono) -> (Func, usize) {
        let template = &self.templates[index];
        let members = template.members.clone();
        let arity = members[position].arity();
        if let Some(current) = &template.current {
            return (current[position], arity);
        }
        if !template.instances.contains_key(&(position, ty)) {
            let copying = self.copying || !template.instances.is_empty();
            let outer = replace(&mut self.copying, copying);
            self.at_instance(self.typing.var(members[position].name), ty, |this| this.copy(index, &members));
            self.copying = outer;
        }
        (self.templates[index].instances[&(position, ty)], arity)
    }

    fn copy(&mut self, index: usize, members: &[Member<'a>]) {
        let mut signatures = Vec::new();
        for (position, member) in members.iter().enumerate() {
            let ty = self.mono(self.typing.var(member.name));
            let (mut params, mut result) = (Vec::new(), ty);
            for _ in 0..member.arity() {
                params.push(self.leaves(self.parts(result)[0]));
                result = self.parts(result)[1];
            }
            let func = self.declare(self.symbols[member.name].name.clone(), &params.concat(), &self.leaves(result));
            self.templates[index].instances.entry((position, ty)).or_insert(func);
            signatures.push((func, params));
        }
        if self.copied > MOST_COPIED {
            let message = format!("the program passes the limit on specialised copies: {MOST_COPIED} expressions");
            let note = format!("`{}` is copied for each type that uses it", self.symbols[members[0].name].name);
            let error = Diagnostic::error(Code::Limit, message).label(self.reached, "the limit is passed here");
            self.error.get_or_insert(error.note(note));
            return;
        }
        self.templates[index].current = Some(signatures.iter().map(|&(func, _)| func).collect());
        for (member, (func, params)) in members.iter().zip(signatures) {
            let mut rest = atoms(&self.out[func].params).into_iter();
            let arguments: Vec<Value> = params.iter().map(|types| rest.by_ref().take(types.len()).collect()).collect();
            self.define(func, |this| match &member.source {
                Source::Clauses(clauses) => this.clauses(&arguments, clauses, Exit::Return, Failure::MATCH),
                Source::Part(binding) => this.part(binding, member.name),
            });
        }
        self.templates[index].current = None;
    }

    fn part(&mut self, binding: &'a Binding, name: VarId) -> End {
        let templates: Vec<_> =
            binding.pat.variables().into_iter().map(|var| (var, self.meanings[&var].clone())).collect();
        let value = self.value(&binding.expr);
        self.destructure(&binding.pat, value);
        let value = self.value_of(name);
        self.meanings.extend(templates);
        End::Return(value)
    }

    /// The runtime names some of these, so they come first and keep their names.
    pub(super) fn declare_builtin_exceptions(&mut self) {
        for con in [builtin::CHR, builtin::DIV, builtin::DOMAIN, builtin::OVERFLOW, builtin::SIZE, builtin::SUBSCRIPT] {
            self.exception(con, &[]);
        }
    }

    pub(super) fn exception(&mut self, con: ConId, argument: &[Ty]) -> (Tag, Option<Atom>) {
        let exception = self.exceptions.entry(con).or_default();
        let tag = *exception.tag.get_or_insert_with(|| {
            let fields = exception.stamp.iter().map(|_| Ty::scalar(Scalar::Int)).chain(argument.iter().copied());
            self.out.declare_variant(self.symbols[con].name.clone(), Ty::EXN, fields.collect())
        });
        self.out.fail = self.out.fail.or((con == builtin::FAIL).then_some(tag));
        (tag, exception.stamp.clone())
    }

    /// The tag of a constructor of `data`, and the stamp that comes before its argument if it has one.
    pub(super) fn variant(&mut self, con: ConId, data: Mono, argument: &[Ty]) -> (Tag, Option<Atom>) {
        match con {
            builtin::NIL => (self.list_tags(data).0, None),
            builtin::CONS => (self.list_tags(data).1, None),
            _ if self.symbols.is_exception(con) => self.exception(con, argument),
            _ => (self.tag(data, con, argument), None),
        }
    }
}
