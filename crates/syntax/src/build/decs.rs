//! Declarations.

use dyncps_diagnostic::{Code, Diagnostic, Span};
use dyncps_grammars::Rule;

use super::fixity::{Atom, missing_operand};
use super::{Builder, Pair, Parts, Result, syntax_error};
use crate::ast::{
    Clause, Constructor, Datatypes, Dec, DecKind, ExceptionBind, Fixity, Function, Ident, Node, Pat, PatKind, TyVars,
    TypeBind,
};

impl Builder<'_> {
    pub(super) fn decs(&mut self, pair: Pair) -> Result<Vec<Dec>> {
        self.nested(1, self.span(&pair), |this| this.each(pair.into_inner(), Self::dec))
    }

    pub(super) fn dec(&mut self, pair: Pair) -> Result<Dec> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let kind = match rule {
            Rule::val_dec => {
                let listed = self.tyvar_list(parts.take());
                let ((plain, recursive), unguarded) = self.with_tyvars(|this| {
                    let (plain, mut recursive) = (this.pat_expr_pairs(&mut parts)?, Vec::new());
                    while parts.optional(Rule::rec).is_some() {
                        recursive.extend(this.pat_expr_pairs(&mut parts)?);
                    }
                    Ok((plain, recursive))
                })?;
                DecKind::Val { tyvars: TyVars { listed, unguarded }, plain, recursive }
            }
            Rule::fun_dec => {
                let listed = self.tyvar_list(parts.take());
                let (functions, unguarded) = self.with_tyvars(|this| this.each(parts.rest(), Self::function))?;
                DecKind::Fun { tyvars: TyVars { listed, unguarded }, functions }
            }
            Rule::type_dec => DecKind::Type(self.each(parts.rest(), Self::abbreviation)?),
            Rule::datatype_dec => DecKind::Datatype(self.datatypes(&mut parts)?),
            Rule::abstype_dec => DecKind::Abstype(self.datatypes(&mut parts)?, self.decs(parts.take())?),
            Rule::exception_dec => DecKind::Exception(self.each(parts.rest(), Self::exception)?),
            Rule::open_dec => DecKind::Open(parts.rest().map(|path| self.path(&path)).collect()),
            Rule::fixity_dec => self.fixity_dec(parts)?,
            Rule::local_dec | Rule::str_local_dec => {
                let from = self.fixities.mark();
                let hidden = self.decs(parts.take())?;
                let to = self.fixities.mark();
                let visible = self.decs(parts.take())?;
                self.fixities.forget(from, to);
                DecKind::Local(hidden, visible)
            }
            _ => self.module_dec(rule, parts)?,
        };
        Ok(Node { kind, span })
    }

    fn fixity_dec(&mut self, mut parts: Parts) -> Result<DecKind> {
        let keyword = parts.take().as_str();
        let precedence = match parts.optional(Rule::precedence) {
            None => 0,
            Some(digits) => match digits.as_str().as_bytes() {
                [digit] if keyword != "nonfix" => digit - b'0',
                _ => {
                    let label = "`infix` and `infixr` take one digit, and `nonfix` takes none";
                    return Err(syntax_error("this is not a precedence", self.span(&digits), label));
                }
            },
        };
        let fixity = match keyword {
            "infix" => Fixity::Left(precedence),
            "infixr" => Fixity::Right(precedence),
            _ => Fixity::Nonfix,
        };
        let names: Vec<_> = parts.rest().map(|name| self.ident(&name).name).collect();
        names.iter().for_each(|name| self.fixities.declare(name.clone(), fixity));
        Ok(DecKind::Fixity(fixity, names))
    }

    fn function(&mut self, pair: Pair) -> Result<Function> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let (name, first) = self.clause(parts.take())?;
        let arity = first.params.len();
        let mut clauses = vec![first];
        for pair in parts.rest() {
            let (other, clause) = self.clause(pair)?;
            let differs = |message: &str, here: String, first: String| {
                Err(Diagnostic::error(Code::Clauses, message).label(other.span, here).label(name.span, first).into())
            };
            if other.name != name.name {
                let (here, first) = (format!("this defines `{}`", other.name), format!("this defines `{}`", name.name));
                return differs("the clauses of a function must all have its name", here, first);
            }
            if clause.params.len() != arity {
                let (here, first) = (format!("this clause has {}", clause.params.len()), format!("this has {arity}"));
                return differs("the clauses of a function must have the same number of parameters", here, first);
            }
            clauses.push(clause);
        }
        Ok(Function { name, clauses, span })
    }

    fn clause(&mut self, pair: Pair) -> Result<(Ident, Clause)> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        self.nested(parts.len(), span, |this| {
            let atoms = this.each(parts.take_while(|rule| !matches!(rule, Rule::ty | Rule::expr)), Self::pat_atom)?;
            let (name, params) = clause_head(atoms, span)?;
            Ok((name, Clause { params, result: this.optional_type(&mut parts)?, body: this.expr(parts.take())? }))
        })
    }

    fn abbreviation(&mut self, pair: Pair) -> Result<TypeBind> {
        self.type_bind(pair, |this, mut parts| this.ty(parts.take()))
    }

    /// The type variables in a type declaration are its own, so the enclosing value declaration does not see them.
    pub(super) fn type_bind<'i, Body>(
        &mut self,
        pair: Pair<'i>,
        body: impl FnOnce(&mut Self, Parts<'i>) -> Result<Body>,
    ) -> Result<TypeBind<Body>> {
        let mut parts = Parts::of(pair);
        let (params, name) = (self.tyvar_list(parts.take()), self.ident(&parts.take()));
        if &*name.name == "*" {
            return Err(syntax_error("expected a name, found `*`", name.span, "`*` cannot name a type"));
        }
        Ok(TypeBind { params, name, body: self.with_tyvars(|this| body(this, parts))?.0 })
    }

    pub(super) fn datatypes(&mut self, parts: &mut Parts) -> Result<Datatypes> {
        if let Some(replication) = parts.optional(Rule::replication) {
            let mut parts = Parts::of(replication);
            return Ok(Datatypes::Replicate(self.ident(&parts.take()), self.path(&parts.take())));
        }
        let datatypes = self.each(parts.take_while(|rule| rule == Rule::data_bind), |this, pair| {
            this.type_bind(pair, |this, parts| this.each(parts.rest(), Self::constructor))
        })?;
        let withtype = self.each(parts.take_while(|rule| rule == Rule::type_bind), Self::abbreviation)?;
        Ok(Datatypes::New { datatypes, withtype })
    }

    pub(super) fn constructor(&mut self, pair: Pair) -> Result<Constructor> {
        let mut parts = Parts::of(pair);
        Ok(Constructor { name: self.ident(&parts.take()), argument: self.optional_type(&mut parts)? })
    }

    fn exception(&mut self, pair: Pair) -> Result<ExceptionBind> {
        let original = pair.clone().into_inner().find(|part| part.as_rule() == Rule::long_name);
        let constructor = self.constructor(pair)?;
        Ok(match original {
            Some(path) => ExceptionBind::Replicate(constructor.name, self.path(&path)),
            None => ExceptionBind::New(constructor),
        })
    }
}

/// The name and parameters in `f a b`, `a f b` or `(a f b) c`.
fn clause_head(atoms: Vec<Atom<Pat>>, span: Span) -> Result<(Ident, Vec<Pat>)> {
    let atoms = match <[_; 3]>::try_from(atoms) {
        Ok([Atom::Operand(left), Atom::Operator(name, _), Atom::Operand(right)]) => {
            let span = left.span.to(right.span);
            return Ok((name, vec![Node { kind: PatKind::Tuple(vec![left, right]), span }]));
        }
        Ok(atoms) => atoms.into(),
        Err(atoms) => atoms,
    };
    let operands = atoms.into_iter().enumerate().map(|(index, atom)| match atom {
        Atom::Operand(pat) => Ok(pat),
        Atom::Operator(operator, _) if index == 0 => Err(missing_operand(&operator, "left")),
        Atom::Operator(Ident { name, span }, _) => {
            Err(Diagnostic::error(Code::Infix, format!("the infix operator `{name}` stands among the parameters"))
                .label(span, "put the pattern that it belongs to in parentheses")
                .into())
        }
    });
    let mut params = operands.collect::<Result<Vec<Pat>>>()?;
    let head = params.remove(0);
    let place = head.span;
    let name = match head.into_kind() {
        PatKind::Name(path) => path.simple(),
        PatKind::Apply(path, operands) if operands.span.start < path.span.start => {
            params.insert(0, *operands);
            path.simple()
        }
        _ => None,
    };
    let name = name.ok_or_else(|| syntax_error("expected the name of a function", place, "not a name"))?;
    if params.is_empty() {
        let label = "add a parameter, such as `()`, or declare it with `val`";
        return Err(syntax_error(format!("the function `{}` has no parameter", name.name), span.to(name.span), label));
    }
    Ok((name, params))
}
