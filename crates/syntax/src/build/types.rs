//! Types.

use dyncps_grammars::Rule;

use super::{Builder, Pair, Parts, Result, single_or, syntax_error};
use crate::ast::{Ident, Node, Type, TypeKind};

impl Builder<'_> {
    pub(super) fn ty(&mut self, pair: Pair) -> Result<Type> {
        let span = self.span(&pair);
        self.nested(1, span, |this| {
            let mut parts = Parts::of(pair);
            let factors = this.each(parts.take_while(|rule| rule == Rule::applied_type), Self::applied_type)?;
            let product = single_or(factors, span, TypeKind::Tuple);
            let Some(result) = parts.next() else { return Ok(product) };
            Ok(Node { kind: TypeKind::Arrow(Box::new(product), Box::new(this.ty(result)?)), span })
        })
    }

    pub(super) fn optional_type(&mut self, parts: &mut Parts) -> Result<Option<Type>> {
        parts.optional(Rule::ty).map(|pair| self.ty(pair)).transpose()
    }

    fn applied_type(&mut self, pair: Pair) -> Result<Type> {
        let mut parts = Parts::of(pair);
        let first = parts.take();
        let span = self.span(&first);
        let mut arguments = self.nested(parts.len(), span, |this| {
            let kind = match first.as_rule() {
                Rule::paren_type => return this.each(first.into_inner(), Self::ty),
                Rule::record_type => TypeKind::Record(this.named(Parts::of(first), Self::ty)?),
                Rule::tyvar => {
                    this.tyvars.push(this.ident(&first));
                    TypeKind::Var(first.as_str().into())
                }
                _ => TypeKind::Con(this.path(&first), Vec::new()),
            };
            Ok(vec![Node { kind, span }])
        })?;
        for tycon in parts.rest() {
            let path = self.path(&tycon);
            arguments = vec![Node { span: span.to(path.span), kind: TypeKind::Con(path, arguments) }];
        }
        <[Type; 1]>::try_from(arguments).map(|[only]| only).map_err(|_| {
            syntax_error("expected a type constructor after these arguments", span, "a tuple type is written `a * b`")
        })
    }

    pub(super) fn tyvar_list(&self, pair: Pair) -> Vec<Ident> {
        pair.into_inner().map(|tyvar| self.ident(&tyvar)).collect()
    }
}
