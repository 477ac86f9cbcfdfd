//! Patterns.

use dyncps_diagnostic::Span;
use dyncps_grammars::Rule;
use dyncps_stack::recursive;

use super::fixity::{self, Atom, Phrase};
use super::{Builder, Pair, Parts, Result, path, single_or, syntax_error};
use crate::ast::{Fixity, Ident, Literal, Node, Pat, PatKind, Path, Type};
use crate::literal;

impl Phrase for Pat {
    fn apply(function: Pat, argument: Pat) -> Result<Pat> {
        let span = function.span.to(argument.span);
        let place = function.span;
        match function.into_kind() {
            PatKind::Name(path) if is_bare(&path, place) => {
                Ok(Node { kind: PatKind::Apply(path, Box::new(argument)), span })
            }
            _ => Err(syntax_error(
                "in a pattern, only a constructor can be applied, and to one argument",
                argument.span,
                "parentheses or a comma may be missing",
            )),
        }
    }

    fn infix(left: Pat, operator: Ident, right: Pat) -> Pat {
        let span = left.span.to(right.span);
        let operands = Node { kind: PatKind::Tuple(vec![left, right]), span };
        Node { kind: PatKind::Apply(operator.into(), Box::new(operands)), span }
    }
}

impl Builder<'_> {
    pub(super) fn pat(&mut self, pair: Pair) -> Result<Pat> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        self.nested(parts.len(), span, |this| {
            let mut atoms =
                this.each(parts.take_while(|rule| !matches!(rule, Rule::ty | Rule::pat)), Self::pat_atom)?;
            // `as` takes the last variable, so `x :: rest as y :: _` names the tail.
            if let [.., Atom::Operator(..), Atom::Operand(_)] = atoms[..]
                && let Some(inner) = parts.optional(Rule::pat)
                && let Some(Atom::Operand(last)) = atoms.pop()
            {
                atoms.push(Atom::Operand(layered(last, this.pat(inner)?)?));
            }
            this.pat_suffixes(fixity::resolve(atoms.into_iter().map(Ok))?, parts)
        })
    }

    /// Adds the annotations and the `as` that follow a pattern.
    fn pat_suffixes(&mut self, pat: Pat, parts: Parts) -> Result<Pat> {
        parts.rest().try_fold(pat, |pat, suffix| match suffix.as_rule() {
            Rule::ty => Ok(typed(pat, self.ty(suffix)?)),
            _ => layered(pat, self.pat(suffix)?),
        })
    }

    pub(super) fn pat_atom(&mut self, pair: Pair) -> Result<Atom<Pat>> {
        let (text, span) = self.text(&pair);
        let kind = match pair.as_rule() {
            Rule::long_name => match self.fixities.of(text) {
                Fixity::Nonfix => PatKind::Name(path(text, span)),
                fixity => return Ok(Atom::Operator(Ident { name: text.into(), span }, fixity)),
            },
            Rule::op_name => PatKind::Name(self.path(&Parts::of(pair).take())),
            Rule::wildcard => PatKind::Wildcard,
            Rule::paren_pat => single_or(self.each(pair.into_inner(), Self::pat)?, span, PatKind::Tuple).into_kind(),
            Rule::list_pat => PatKind::List(self.each(pair.into_inner(), Self::pat)?),
            Rule::record_pat => {
                let mut parts = Parts::of(pair);
                let fields = self.each(parts.take_while(|rule| rule == Rule::pat_field), Self::pat_field)?;
                PatKind::Record { fields, flexible: parts.next().is_some() }
            }
            Rule::quoted => PatKind::Literal(literal::quoted(text, span)?),
            _ => match literal::number(text, span)? {
                Literal::Real(_) => {
                    return Err(syntax_error("a real number cannot be a pattern", span, "compare with `Real.==`"));
                }
                literal => PatKind::Literal(literal),
            },
        };
        Ok(Atom::Operand(Node { kind, span }))
    }

    fn pat_field(&mut self, pair: Pair) -> Result<(Ident, Pat)> {
        let mut parts = Parts::of(pair);
        let label = self.ident(&parts.take());
        if parts.optional(Rule::equals).is_some() {
            return Ok((label, self.pat(parts.take())?));
        }
        if label.name.starts_with(|first: char| first.is_ascii_digit()) {
            return Err(syntax_error("expected `=` after a numeric label", label.span, "this cannot name a variable"));
        }
        let variable = Node { kind: PatKind::Name(label.clone().into()), span: label.span };
        Ok((label, self.pat_suffixes(variable, parts)?))
    }
}

/// Whether a pattern that is only a name has no parentheses around it.
fn is_bare(name: &Path, pat: Span) -> bool {
    name.span.end == pat.end
}

fn typed(pat: Pat, ty: Type) -> Pat {
    Node { span: pat.span.to(ty.span), kind: PatKind::Typed(Box::new(pat), Box::new(ty)) }
}

/// `variable as inner`. An annotation on the variable moves to the whole.
#[recursive]
fn layered(variable: Pat, inner: Pat) -> Result<Pat> {
    let span = variable.span.to(inner.span);
    let place = variable.span;
    let name = match variable.into_kind() {
        PatKind::Typed(variable, ty) => {
            return Ok(Node { kind: PatKind::Typed(Box::new(layered(*variable, inner)?), ty), span });
        }
        PatKind::Name(path) if is_bare(&path, place) => path.simple(),
        _ => None,
    };
    let name = name.ok_or_else(|| syntax_error("expected a variable before `as`", place, "not a variable"))?;
    Ok(Node { kind: PatKind::As(name, Box::new(inner)), span })
}
