//! Expressions.

use dyncps_grammars::Rule;

use super::fixity::{self, Atom, Phrase};
use super::{Builder, Pair, Parts, Result, path, single_or};
use crate::ast::{self, Expr, ExprKind, Fixity, Ident, Node};
use crate::literal;

impl Phrase for Expr {
    fn apply(function: Expr, argument: Expr) -> Result<Expr> {
        Ok(binary(ExprKind::Apply, function, argument))
    }

    fn infix(left: Expr, operator: Ident, right: Expr) -> Expr {
        let span = left.span.to(right.span);
        let function = Node { span: operator.span, kind: ExprKind::Name(operator.into()) };
        let operands = Node { kind: ExprKind::Tuple(vec![left, right]), span };
        Node { kind: ExprKind::Apply(Box::new(function), Box::new(operands)), span }
    }
}

fn binary(kind: fn(Box<Expr>, Box<Expr>) -> ExprKind, left: Expr, right: Expr) -> Expr {
    Node { span: left.span.to(right.span), kind: kind(Box::new(left), Box::new(right)) }
}

impl Builder<'_> {
    pub(super) fn expr(&mut self, pair: Pair) -> Result<Expr> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        self.nested(parts.len(), span, |this| {
            let mut expr = this.conjunction(&mut parts)?;
            while parts.optional(Rule::orelse).is_some() {
                expr = binary(ExprKind::OrElse, expr, this.conjunction(&mut parts)?);
            }
            let Some(handler) = parts.next() else { return Ok(expr) };
            Ok(Node { kind: ExprKind::Handle(Box::new(expr), this.rules(handler)?), span })
        })
    }

    fn conjunction(&mut self, parts: &mut Parts) -> Result<Expr> {
        let mut expr = self.operand(parts)?;
        while parts.optional(Rule::andalso).is_some() {
            expr = binary(ExprKind::AndAlso, expr, self.operand(parts)?);
        }
        Ok(expr)
    }

    fn operand(&mut self, parts: &mut Parts) -> Result<Expr> {
        let is_atom = |rule| !matches!(rule, Rule::ty | Rule::andalso | Rule::orelse | Rule::rules);
        let mut expr = fixity::resolve(parts.take_while(is_atom).map(|pair| self.atom(pair)))?;
        while let Some(ty) = self.optional_type(parts)? {
            expr = Node { span: expr.span.to(ty.span), kind: ExprKind::Typed(Box::new(expr), Box::new(ty)) };
        }
        Ok(expr)
    }

    fn atom(&mut self, pair: Pair) -> Result<Atom<Expr>> {
        let (text, span) = self.text(&pair);
        let kind = match pair.as_rule() {
            Rule::long_name | Rule::equals => match self.fixities.of(text) {
                Fixity::Nonfix => ExprKind::Name(path(text, span)),
                fixity => return Ok(Atom::Operator(Ident { name: text.into(), span }, fixity)),
            },
            Rule::number => ExprKind::Literal(literal::number(text, span)?),
            Rule::quoted => ExprKind::Literal(literal::quoted(text, span)?),
            Rule::paren_expr => {
                let mut is_sequence = false;
                let items = pair.into_inner().filter(|part| {
                    is_sequence |= part.as_rule() == Rule::semicolon;
                    part.as_rule() == Rule::expr
                });
                let items = self.each(items, Self::expr)?;
                single_or(items, span, if is_sequence { ExprKind::Seq } else { ExprKind::Tuple }).into_kind()
            }
            rule => self.compound(rule, Parts::of(pair))?,
        };
        Ok(Atom::Operand(Node { kind, span }))
    }

    fn compound(&mut self, rule: Rule, mut parts: Parts) -> Result<ExprKind> {
        let mut inner = |this: &mut Self| this.expr(parts.take()).map(Box::new);
        Ok(match rule {
            Rule::if_expr => ExprKind::If(inner(self)?, inner(self)?, inner(self)?),
            Rule::while_expr => ExprKind::While(inner(self)?, inner(self)?),
            Rule::raise_expr => ExprKind::Raise(inner(self)?),
            Rule::case_expr => ExprKind::Case(inner(self)?, self.rules(parts.take())?),
            Rule::fn_expr => ExprKind::Fn(self.rules(parts.take())?),
            Rule::op_name => ExprKind::Name(self.path(&parts.take())),
            Rule::select => ExprKind::Select(self.ident(&parts.take())),
            Rule::list_expr => ExprKind::List(self.each(parts.rest(), Self::expr)?),
            Rule::record_expr => ExprKind::Record(self.named(parts, Self::expr)?),
            _ => {
                let mark = self.fixities.mark();
                let decs = self.decs(parts.take())?;
                let steps = self.each(parts.rest(), Self::expr)?;
                self.fixities.restore(mark);
                let span = steps[0].span.to(steps[steps.len() - 1].span);
                ExprKind::Let(decs, Box::new(single_or(steps, span, ExprKind::Seq)))
            }
        })
    }

    fn rules(&mut self, pair: Pair) -> Result<Vec<ast::Rule>> {
        self.pat_expr_pairs(&mut Parts::of(pair))
    }

    /// As many patterns as follow, each with its expression.
    pub(super) fn pat_expr_pairs(&mut self, parts: &mut Parts) -> Result<Vec<ast::Rule>> {
        let mut rules = Vec::with_capacity(parts.len() / 2);
        while let Some(pat) = parts.optional(Rule::pat) {
            rules.push(ast::Rule { pat: self.pat(pat)?, body: self.expr(parts.take())? });
        }
        Ok(rules)
    }
}
