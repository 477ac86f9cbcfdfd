//! Structures, signatures and functors.

use std::rc::Rc;

use dyncps_grammars::Rule;
use dyncps_stack::recursive;

use super::{Builder, Pair, Parts, Result};
use crate::ast::{DecKind, Functor, Ident, Node, Signature, SignatureKind, Spec, Structure, StructureKind};

impl Builder<'_> {
    pub(super) fn module_dec(&mut self, rule: Rule, parts: Parts) -> Result<DecKind> {
        Ok(match rule {
            Rule::signature_dec => {
                DecKind::Signature(self.named(parts, |this, pair| this.signature(pair).map(Rc::new))?)
            }
            Rule::functor_dec => DecKind::Functor(self.each(parts.rest(), Self::functor)?),
            _ => DecKind::Structure(self.each(parts.rest(), |this, pair| {
                let mut parts = Parts::of(pair);
                Ok((this.ident(&parts.take()), this.bound_structure(parts)?))
            })?),
        })
    }

    fn functor(&mut self, pair: Pair) -> Result<(Ident, Rc<Functor>)> {
        let mut parts = Parts::of(pair);
        let name = self.ident(&parts.take());
        let parameter = parts.optional(Rule::module_name).map(|name| self.ident(&name));
        let signature = if parameter.is_some() { self.signature(parts.take())? } else { self.specs(parts.take())? };
        Ok((name, Rc::new(Functor { parameter, signature, body: self.bound_structure(parts)? })))
    }

    /// `: S = body` stands for `= body : S`.
    fn bound_structure(&mut self, mut parts: Parts) -> Result<Structure> {
        let ascription = parts.optional(Rule::ascription);
        let body = self.structure(parts.take())?;
        ascription.into_iter().try_fold(body, |body, ascription| self.ascribe(body, ascription))
    }

    fn ascribe(&mut self, inner: Structure, ascription: Pair) -> Result<Structure> {
        let mut parts = Parts::of(ascription);
        let opaque = parts.optional(Rule::opaque).is_some();
        let signature = self.signature(parts.take())?;
        Ok(Node { span: inner.span, kind: StructureKind::Ascribe { inner: Box::new(inner), signature, opaque } })
    }

    fn structure(&mut self, pair: Pair) -> Result<Structure> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        self.nested(parts.len(), span, |this| {
            let first = this.plain_structure(parts.take())?;
            parts.rest().try_fold(first, |inner, ascription| this.ascribe(inner, ascription))
        })
    }

    #[recursive]
    fn plain_structure(&mut self, pair: Pair) -> Result<Structure> {
        let (span, mark) = (self.span(&pair), self.fixities.mark());
        let kind = match pair.as_rule() {
            Rule::structure => return self.structure(pair),
            Rule::module_path => StructureKind::Name(self.path(&pair)),
            Rule::str_decs => StructureKind::Body(self.decs(pair)?),
            Rule::struct_body => StructureKind::Body(self.decs(Parts::of(pair).take())?),
            Rule::let_structure => {
                let mut parts = Parts::of(pair);
                StructureKind::Let(self.decs(parts.take())?, Box::new(self.structure(parts.take())?))
            }
            _ => {
                let mut parts = Parts::of(pair);
                StructureKind::Apply(self.ident(&parts.take()), Box::new(self.plain_structure(parts.take())?))
            }
        };
        self.fixities.restore(mark);
        Ok(Node { kind, span })
    }

    fn signature(&mut self, pair: Pair) -> Result<Signature> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        self.nested(parts.len(), span, |this| {
            let first = this.plain_signature(parts.take())?;
            parts.rest().try_fold(first, |inner, clause| {
                let mut parts = Parts::of(clause);
                let (params, path) = (this.tyvar_list(parts.take()), this.path(&parts.take()));
                let body = this.ty(parts.take())?;
                Ok(Node { kind: SignatureKind::Where { inner: Box::new(inner), params, path, body }, span })
            })
        })
    }

    #[recursive]
    fn plain_signature(&mut self, pair: Pair) -> Result<Signature> {
        let span = self.span(&pair);
        match pair.as_rule() {
            Rule::signature => self.signature(pair),
            Rule::module_name => Ok(Node { kind: SignatureKind::Name(self.ident(&pair)), span }),
            _ => Ok(Node { kind: self.specs(Parts::of(pair).take())?.into_kind(), span }),
        }
    }

    fn specs(&mut self, pair: Pair) -> Result<Signature> {
        let span = self.span(&pair);
        let specs = self.each(pair.into_inner(), Self::spec)?;
        Ok(Node { kind: SignatureKind::Body(specs.into_iter().flatten().collect()), span })
    }

    #[recursive]
    fn spec(&mut self, pair: Pair) -> Result<Vec<Spec>> {
        let rule = pair.as_rule();
        let mut parts = Parts::of(pair);
        Ok(match rule {
            Rule::val_spec => {
                let values = self.named(parts, |this, pair| this.with_tyvars(|this| this.ty(pair)))?;
                values.into_iter().map(|(name, (ty, tyvars))| Spec::Val { name, tyvars, ty }).collect()
            }
            Rule::type_spec | Rule::eqtype_spec => {
                let binds = self.each(parts.rest(), |this, pair| {
                    this.type_bind(pair, |this, mut parts| this.optional_type(&mut parts))
                })?;
                vec![Spec::Type { binds, equality: rule == Rule::eqtype_spec }]
            }
            Rule::datatype_dec => vec![Spec::Datatype(self.datatypes(&mut parts)?)],
            Rule::exception_spec => {
                self.each(parts.rest(), |this, pair| this.constructor(pair).map(Spec::Exception))?
            }
            Rule::structure_spec => vec![Spec::Structure(self.named(parts, Self::signature)?)],
            Rule::include_spec => {
                self.each(parts.rest(), |this, pair| this.plain_signature(pair).map(Spec::Include))?
            }
            _ => {
                let of_types = parts.optional(Rule::type_keyword).is_some();
                let paths = parts.rest().map(|path| self.path(&path)).collect();
                vec![if of_types { Spec::ShareTypes(paths) } else { Spec::ShareStructures(paths) }]
            }
        })
    }
}
