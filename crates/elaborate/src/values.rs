//! `val` and `fun` (rules 15, 25 and 26 of the Definition), with the value restriction.

use dyncps_core::{Binding, Clause, Dec, DecKind, ExprKind, Function, Pat, PatKind, Span, Type, VarId};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_syntax::ast::{self, Ident};

use crate::elaborator::Elaborator;
use crate::env::{Item, Referent, Space, Value};
use crate::mismatch::Expected;
use crate::pats::Bound;
use crate::types::{Kind, Ty};

impl Elaborator {
    pub fn val_dec(&mut self, tyvars: &ast::TyVars, plain: &[ast::Rule], recursive: &[ast::Rule], out: &mut Vec<Dec>) {
        let faults = self.faults;
        let (mut general, mut restricted) = (Vec::new(), Vec::new());
        if !plain.is_empty() {
            let (tyvars, bindings) = self.in_value_dec(tyvars, |this| {
                plain.iter().map(|rule| this.binding(rule, &mut general, &mut restricted)).collect::<Vec<_>>()
            });
            if let (Some(referent), [bound]) = (self.renamed(&bindings[0]), &general[..]) {
                let value = Value { referent, ..bound.value(self.types.generalize(bound.ty)) };
                return self.scope.bind(Space::Value, &bound.name.name, Item::Value(value));
            }
            out.push(DecKind::Val { tyvars, bindings }.into());
        }
        if !recursive.is_empty() {
            let (tyvars, functions) =
                self.in_value_dec(tyvars, |this| this.recursive_bindings(recursive, &mut general));
            out.push(DecKind::Fun { tyvars, functions, val_rec: true }.into());
        }
        self.bind_values(&general, &restricted, faults);
    }

    fn binding(&mut self, rule: &ast::Rule, general: &mut Vec<Bound>, restricted: &mut Vec<Bound>) -> Binding {
        let is_top = self.types.level == 1;
        self.context.captures_at_top &= !is_top;
        let (expr, ty) = self.expr(&rule.body);
        let is_value = expr.is_value();
        let (pat, wanted) = self.pat(&rule.pat, if is_value { general } else { restricted });
        // What a capture gives the implicit delimiter is an answer, whose type is inferred later.
        if is_value || !is_top || !self.context.captures_at_top {
            self.expect(ty, rule.body.span, Expected::new(wanted, rule.pat.span, "this pattern has type"));
        }
        Binding::new(pat, expr)
    }

    /// In the Basis, `val x = y` gives `y` another name, and declares nothing in Core. With an annotation, as
    /// `Real.+` has, it is declared, so that emitted SML keeps its type; but an operator is never declared.
    fn renamed(&self, Binding { pat, expr, .. }: &Binding) -> Option<Referent> {
        self.context.basis.filter(|_| self.types.level == 0)?;
        Some(match expr.bare().kind {
            ExprKind::Operator(operator) => Referent::Operator(operator),
            _ if matches!(pat.kind, PatKind::Typed(..)) => return None,
            ExprKind::Var(var) => Referent::Var(var),

            ExprKind::Prim(prim) => Referent::Prim(prim),
            _ => return None,
        })
    }

    /// Brings into scope variables that fit any use.
    pub fn bind_unknown(&mut self, names: Vec<Ident>) -> Vec<VarId> {
        let bind = |name: Ident| {
            let (ty, mut bound) = (self.types.generic(false, Kind::Free), Vec::new());
            let var = self.variable(name, ty, &mut bound);
            self.scope.bind(Space::Value, &bound[0].name.name, Item::Value(bound[0].value(true)));
            var
        };
        names.into_iter().map(bind).collect()
    }

    /// Brings the variables of a declaration into scope. If it had an error, they fit any use.
    fn bind_values(&mut self, general: &[Bound], restricted: &[Bound], earlier_faults: usize) {
        self.distinct(restricted.iter().chain(general).map(|bound| &bound.name), "bound twice in one declaration");
        for (index, bound) in restricted.iter().chain(general).enumerate() {
            let mut value = bound.value(false);
            if self.faults > earlier_faults {
                value = Value { ty: self.types.generic(false, Kind::Free), polymorphic: true, ..value };
            } else if index >= restricted.len() {
                value.polymorphic = self.infers() && self.types.generalize(bound.ty);
            } else if let Some(name) = self.types.restrict(bound.ty) {
                let message = format!("`{}` cannot be polymorphic in `{name}`", bound.name.name);
                self.type_error(
                    Diagnostic::error(Code::TypeVariable, message)
                        .label(bound.name.span, "this is bound to the result of a computation")
                        .note("by the value restriction, only functions, constants and data built of them can be"),
                );
            } else if self.types.level == 0 && self.is_typed() && self.types.is_open(bound.ty) {
                if !self.uses_operators {
                    self.symbols.narrowed.insert(bound.var);
                }
                self.context.open_values.push((bound.ty, self.types.next_name(), bound.name.span));
            }
            self.scope.bind(Space::Value, &bound.name.name, Item::Value(value));
        }
    }

    fn recursive_bindings(&mut self, bindings: &[ast::Rule], bound: &mut Vec<Bound>) -> Vec<Function> {
        let (first, mark) = (bound.len(), self.scope.mark());
        let mut heads = Vec::new();
        for binding in bindings {
            let Some(RecursiveBinding { names, annotations, rules }) = RecursiveBinding::of(binding) else {
                self.error(
                    Diagnostic::error(Code::Syntax, "`val rec` binds a name to a `fn`")
                        .label(binding.pat.span.to(binding.body.span), "this does not"),
                );
                continue;
            };
            let (from, to) = (self.types.fresh(), self.types.fresh());
            let ty = self.types.arrow(from, to);
            let mut written = None;
            for annotation in annotations {
                let (core, meaning) = self.ty(annotation);
                self.expect(ty, binding.body.span, Expected::new(meaning, annotation.span, "the annotation says"));
                written = Some(core).filter(|_| self.is_typed());
            }
            // The names of a layered pattern are all one function.
            let mut names = names.into_iter();
            let var = match names.next() {
                Some(name) => self.function_name(name, ty, bound),
                None => self.symbols.fresh("unnamed"),
            };
            for name in names {
                self.check_rebindable(&name, false);
                bound.push(Bound { name, var, ty });
            }
            heads.push((var, rules, from, to, written, binding.pat.span.to(binding.body.span)));
        }
        self.bind_recursively(&bound[first..]);
        let mut functions = Vec::new();
        for (name, rules, from, to, written, span) in heads {
            let rules = self.function_rules(rules, from, to).into_iter();
            let mut clauses: Vec<_> =
                rules.map(|rule| Clause { params: vec![rule.pat], result: None, body: rule.body }).collect();
            if let Some(Type::Arrow(from, to)) = &written {
                let param = clauses[0].params.remove(0);
                clauses[0].params.push(Pat::from(PatKind::Typed(Box::new(param), from.clone())));
                clauses[0].result = Some(Type::clone(to));
            }
            functions.push(Function { name, clauses, span, is_plumbing: false });
        }
        self.scope.drop_since(mark);
        functions
    }

    pub fn fun_dec(&mut self, tyvars: &ast::TyVars, functions: &[ast::Function]) -> Dec {
        let (faults, mark, mut bound) = (self.faults, self.scope.mark(), Vec::new());
        let (tyvars, functions) = self.in_value_dec(tyvars, |this| {
            let mut heads = Vec::with_capacity(functions.len());
            for function in functions {
                let params: Vec<Ty> = function.clauses[0].params.iter().map(|_| this.types.fresh()).collect();
                let result = this.types.fresh();
                let ty = params.iter().rfold(result, |to, &from| this.types.arrow(from, to));
                heads.push((this.function_name(function.name.clone(), ty, &mut bound), params, result));
            }
            this.bind_recursively(&bound);
            let each = functions.iter().zip(heads).map(|(function, (name, params, result))| Function {
                name,
                clauses: this.clauses(&function.clauses, &params, result),
                span: function.span,
                is_plumbing: false,
            });
            each.collect()
        });
        self.scope.drop_since(mark);
        self.bind_values(&bound, &[], faults);
        DecKind::Fun { tyvars, functions, val_rec: false }.into()
    }

    fn function_name(&mut self, name: Ident, ty: Ty, bound: &mut Vec<Bound>) -> VarId {
        self.check_rebindable(&name, false);
        self.variable(name, ty, bound)
    }

    fn bind_recursively(&mut self, functions: &[Bound]) {
        for function in functions {
            self.scope.bind(Space::Value, &function.name.name, Item::Value(function.value(false)));
        }
    }

    fn clauses(&mut self, clauses: &[ast::Clause], params: &[Ty], result: Ty) -> Vec<Clause> {
        self.context.functions_entered += 1;
        // All the patterns come first, so that a wrong recursive call is blamed, and not a later clause.
        let first = &clauses[0];
        let mut heads = Vec::with_capacity(clauses.len());
        let mut expected = Expected::new(result, Span::NONE, "the function's other uses give its result the type");
        for clause in clauses {
            let mut bound = Vec::new();
            let pats = clause.params.iter().zip(params).zip(&first.params).map(|((pat, &ty), first)| {
                self.check_pat(pat, Expected::new(ty, first.span, "in the first clause, this has type"), &mut bound)
            });
            let pats: Vec<Pat> = pats.collect();
            let annotation = clause.result.as_ref().map(|annotation| {
                let (core, ty) = self.ty(annotation);
                self.expect(ty, annotation.span, expected);
                expected = Expected::new(result, annotation.span, "the annotation says");
                core
            });
            heads.push((pats, annotation.filter(|_| self.is_typed()), bound));
        }
        let mut elaborated = Vec::with_capacity(clauses.len());
        for (clause, (params, annotation, bound)) in clauses.iter().zip(heads) {
            let mark = self.scope.mark();
            self.bind_parameters(&bound);
            elaborated.push(Clause { params, result: annotation, body: self.check(&clause.body, expected) });
            self.scope.drop_since(mark);
            if !expected.origin.is_visible() {
                expected = Expected::new(result, first.body.span, "the first clause gives");
            }
        }
        self.context.functions_entered -= 1;
        elaborated
    }
}

/// `name as other : t = (fn rules) : t`.
struct RecursiveBinding<'a> {
    names: Vec<Ident>,
    annotations: Vec<&'a ast::Type>,
    rules: &'a [ast::Rule],
}

impl<'a> RecursiveBinding<'a> {
    fn of(binding: &'a ast::Rule) -> Option<Self> {
        let (mut pat, mut body, mut names, mut annotations) = (&binding.pat, &binding.body, Vec::new(), Vec::new());
        loop {
            pat = match &pat.kind {
                ast::PatKind::Typed(inner, annotation) => {
                    annotations.push(&**annotation);
                    inner
                }
                ast::PatKind::As(name, inner) => {
                    names.push(name.clone());
                    inner
                }
                ast::PatKind::Name(path) => break names.push(path.simple()?),
                ast::PatKind::Wildcard => break,
                _ => return None,
            };
        }
        while let ast::ExprKind::Typed(inner, annotation) = &body.kind {
            annotations.push(&**annotation);
            body = inner;
        }
        let ast::ExprKind::Fn(rules) = &body.kind else { return None };
        Some(RecursiveBinding { names, annotations, rules })
    }
}
