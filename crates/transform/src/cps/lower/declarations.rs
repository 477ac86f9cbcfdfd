//! Declarations, at top level and in a `let`.

use std::borrow::Cow;

use dyncps_core::typing::View;
use dyncps_core::visit::Visit;
use dyncps_core::{Binding, Clause, Dec, DecKind, Expr, ExprKind, Function, Pat, Program, TyVarId, Type, build};
use dyncps_stack::recursive;

use super::types::forget_type_variables;
use super::{Frame, Lowering};
use crate::cps::form::{Calling, Convention};
use crate::cps::term::{Step, Term};

/// Is taken of each top-level declaration just before it is read, so that the two share the cache.
pub(super) struct Census {
    /// How often each of its local variables is used, by index.
    pub(super) uses: Vec<usize>,
    pub(super) is_annotated: bool,
}

impl Visit for Census {
    fn expr(&mut self, expr: &Expr) {
        let ExprKind::Var(var) = expr.kind else { return expr.walk(self) };
        self.uses[var.index()] += 1;
    }

    fn dec(&mut self, dec: &Dec) {
        if let DecKind::Val { tyvars, .. } | DecKind::Fun { tyvars, .. } = &dec.kind {
            self.is_annotated |= !tyvars.is_empty();
        }
        dec.walk(self);
    }

    fn annotation(&mut self, _: &Type) {
        self.is_annotated = true;
    }
}

impl Lowering<'_> {
    /// The library and the user's declarations, which are one scope. Those of an owned program go as they are read.
    pub(super) fn top_level(&mut self, mut program: Cow<Program>) -> [Vec<Dec>; 2] {
        program.library.iter().chain(&program.decs).for_each(|dec| self.declare(dec));
        let mut decs = Vec::with_capacity(program.decs.len());
        for index in (0..program.decs.len()).rev() {
            decs.extend(self.dec(&program.decs[index], true).into_iter().rev().map(Step::into_dec));
            if let Cow::Owned(program) = &mut program {
                program.decs.truncate(index);
            }
        }
        decs.reverse();
        [into_decs(self.decs(&program.library, true)), decs]
    }

    /// Reads declarations that have been [declared](Lowering::declare), once their scope has been read.
    pub(super) fn decs(&mut self, decs: &[Dec], top_level: bool) -> Vec<Step> {
        let backwards: Vec<Vec<Step>> = decs.iter().rev().map(|dec| self.dec(dec, top_level)).collect();
        backwards.into_iter().rev().flatten().collect()
    }

    #[recursive]
    fn dec(&mut self, dec: &Dec, top_level: bool) -> Vec<Step> {
        let mut steps = self.unplaced_dec(dec, top_level);
        for step in &mut steps {
            if let Step::Dec(translated) = step {
                translated.span = translated.span.or(dec.span);
            }
        }
        steps
    }

    fn unplaced_dec(&mut self, dec: &Dec, top_level: bool) -> Vec<Step> {
        if top_level && matches!(dec.kind, DecKind::Val { .. } | DecKind::Fun { .. }) {
            self.census.is_annotated = false;
            self.census.dec(dec);
        }
        let only = |dec| vec![Step::Dec(dec)];
        match &dec.kind {
            DecKind::Val { tyvars, bindings } => self.values(tyvars, bindings, top_level),
            DecKind::Fun { tyvars, functions, val_rec } => self.each_copy(&dec.variables(), |this| {
                Step::Dec(this.tidied(top_level, |this| {
                    let functions = functions.iter().map(|function| this.named_function(function)).collect();
                    DecKind::Fun { tyvars: tyvars.clone(), functions, val_rec: *val_rec }.into()
                }))
            }),
            DecKind::Exception(con) => only(DecKind::Exception(self.copies.exception(*con)).into()),
            DecKind::Local { hidden, visible } => {
                let (visible, mut hidden) = (self.decs(visible, top_level), self.decs(hidden, top_level));
                if hidden.iter().chain(&visible).all(|step| matches!(step, Step::Dec(_))) {
                    return only(DecKind::Local { hidden: into_decs(hidden), visible: into_decs(visible) }.into());
                }
                hidden.extend(visible);
                hidden
            }
            DecKind::Structure { name, body } => {
                only(DecKind::Structure { name: name.clone(), body: into_decs(self.decs(body, top_level)) }.into())
            }
            DecKind::Datatype(_) | DecKind::Type(_) | DecKind::Fixity(..) | DecKind::Broken(_) => only(dec.clone()),
        }
    }

    /// Answer types can make a top-level declaration less general than its annotations say, so it loses those that
    /// have type variables.
    fn tidied(&mut self, top_level: bool, read: impl FnOnce(&mut Self) -> Dec) -> Dec {
        self.touched &= !top_level;
        let mut dec = read(self);
        if top_level && self.touched && self.census.is_annotated {
            forget_type_variables(&mut dec);
        }
        dec
    }

    fn values(&mut self, tyvars: &[TyVarId], bindings: &[Binding], top_level: bool) -> Vec<Step> {
        let read = |this: &mut Self, top_level| {
            let copies = |binding: &Binding| {
                this.each_copy(&binding.pat.variables(), |this| {
                    (this.pat(&binding.pat), if top_level { this.delimited(binding) } else { this.expr(&binding.expr) })
                })
            };
            bindings.iter().flat_map(copies).collect::<Vec<(Pat, Term)>>()
        };
        let as_written = |parts: Vec<(Pat, Term)>| {
            DecKind::Val {
                tyvars: tyvars.to_vec(),
                bindings: parts.into_iter().map(|(pat, term)| Binding::new(pat, term.into_expr())).collect(),
            }
            .into()
        };
        if top_level {
            return vec![Step::Dec(self.tidied(true, |this| as_written(read(this, true))))];
        }
        let parts = read(self, false);
        let is_handled = matches!(self.frame, Frame::Cps(Convention { handled: true, .. }));
        if !is_handled && parts.iter().all(|(_, term)| term.is_trivial()) {
            return vec![Step::Dec(as_written(parts))];
        }
        parts.into_iter().map(|(pat, term)| Step::Bind(pat, term)).collect()
    }

    /// The right side of a top-level `val`, under its implicit delimiter.
    fn delimited(&mut self, binding: &Binding) -> Term {
        let Some(top) = self.typing.top_level(binding) else { return self.expr(&binding.expr) };
        match self.effect_calling(top.effect) {
            Calling::Cps(convention) if convention.crossed || self.converter.form.named => {
                let body = self.within(Frame::Cps(convention), |this| this.expr(&binding.expr));
                self.converter.enter_outermost(body, convention, top.delimits).into()
            }
            calling => self.delimit(calling, |this| this.expr(&binding.expr)),
        }
    }

    /// Only the last parameter of a curried function gains continuations: nothing runs before it is given.
    fn named_function(&mut self, function: &Function) -> Function {
        let mut arrow = self.typing.var(function.name);
        for _ in 1..function.arity() {
            if let View::Arrow(_, result) = self.typing.view(arrow) {
                arrow = result;
            }
        }
        let calling = self.calling(arrow);
        let keeps_result = calling == Calling::Direct && self.keeps_its_type(self.parts(arrow).1);
        let translate = |clause: &Clause| {
            let mut params: Vec<Pat> = clause.params.iter().map(|param| self.bind(param)).collect();
            let last = params.pop().unwrap_or_else(build::wildcard);
            let rule = self.rule(calling, last, |this| this.function_body(&clause.body, arrow));
            params.push(rule.pat);
            Clause { params, result: clause.result.clone().filter(|_| keeps_result), body: rule.body }
        };
        let mut clauses: Vec<Clause> = function.clauses.iter().map(translate).collect();
        let rows: Vec<Vec<&Pat>> = function.clauses.iter().map(|clause| clause.params.iter().collect()).collect();
        if let Some(rule) = self.failing_rule(calling, &rows) {
            let params = (1..function.arity()).map(|_| build::wildcard()).chain([rule.pat]).collect();
            clauses.push(Clause { params, result: None, body: rule.body });
        }
        Function { name: self.copies.variable(function.name), clauses, ..*function }
    }
}

fn into_decs(steps: Vec<Step>) -> Vec<Dec> {
    steps.into_iter().map(Step::into_dec).collect()
}
