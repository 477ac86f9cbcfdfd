//! Signatures (rules 62 to 84 of the Definition).
//!
//! Each use of a signature elaborates it afresh, so its flexible type names are its own. `where type`, `sharing` and
//! matching then define those names in place, and nothing is ever substituted.

use std::rc::Rc;

use dyncps_diagnostic::{Code, Diagnostic, Span};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{self, Ident, Path, SignatureKind, Spec};

use crate::annotations::arguments;
use crate::elaborator::Elaborator;
use crate::env::{Closure, Env, Item, Referent, Space, Status, TypeDef, Value};
use crate::lookup::broken_open;
use crate::types::{Equality, NameId};

impl Elaborator {
    pub fn signature_dec(&mut self, binds: &[(Ident, Rc<ast::Signature>)]) {
        self.distinct(binds.iter().map(|bind| &bind.0), "declared twice in one declaration");
        let place = self.place();
        for (name, signature) in binds {
            self.at(place, |this| this.signature(signature));
            self.scope.bind(
                Space::Signature,
                &name.name,
                Item::Signature(Closure { syntax: signature.clone(), place }),
            );
        }
    }

    #[recursive]
    pub fn signature(&mut self, signature: &ast::Signature) -> Rc<Env> {
        let (first, mark) = (self.types.next_name(), self.scope.mark());
        match &signature.kind {
            _ if self.is_stopped() => Rc::new(Env::broken()),
            SignatureKind::Body(specs) => {
                specs.iter().for_each(|spec| self.spec(spec, mark, first));
                let mut env = Env::default();
                for (key, item) in self.scope.take_since(mark) {
                    let span = place_of(&item);
                    if let Some(earlier) = env.items.insert(key.clone(), item).filter(|_| key != broken_open()) {
                        let message = format!("the {} `{}` is specified twice", key.0.noun(), key.1);
                        let error = Diagnostic::error(Code::Duplicate, message).label(span, "again here");
                        let error = error.label(place_of(&earlier), "first here");
                        self.error(if span.is_visible() {
                            error
                        } else {
                            error.label(signature.span, "in this signature")
                        });
                    }
                }
                env.is_broken = env.items.remove(&broken_open()).is_some();
                Rc::new(env)
            }
            SignatureKind::Name(name) => match self.lookup(Space::Signature, &name.clone().into()) {
                Some(Item::Signature(Closure { syntax, place })) => {
                    self.count_copy((syntax.span.end - syntax.span.start) as usize, name.span);
                    self.expanding(name, syntax.span, |this| this.at(place, |this| this.signature(&syntax)))
                }
                _ => Rc::new(Env::broken()),
            },
            SignatureKind::Where { inner, params, path, body } => {
                let env = self.signature(inner);
                let definition = self.abbreviation(params, &Ident { name: path.name.clone(), span: path.span }, body);
                if let Some(Item::Type(def)) = self.follow(Some(env.clone()), Space::Type, path) {
                    self.where_type(&def, definition, path, first);
                }
                env
            }
        }
    }

    /// `mark` and `first` are the first binding and the first type name of the enclosing signature.
    fn spec(&mut self, spec: &Spec, mark: usize, first: NameId) {
        match spec {
            Spec::Val { name, tyvars, ty: written } => {
                self.check_rebindable(name, false);
                let mut tyvars = tyvars.clone();
                tyvars.sort_by(|a, b| a.name.cmp(&b.name));
                tyvars.dedup_by(|a, b| a.name == b.name);
                let params = self.params(&tyvars);
                let ty = self.with_params(&params, |this| this.ty(written)).1;
                self.note_specified(name, written, ty);
                let (referent, status) = (Referent::Specified, Status::Variable);
                let value = Value { ty, polymorphic: !tyvars.is_empty(), referent, status, span: name.span };
                self.scope.bind(Space::Value, &name.name, Item::Value(value));
            }
            Spec::Type { binds, equality } => {
                let equality = if *equality { Equality::IfArgumentsDo } else { Equality::Never };
                let defs = binds.iter().map(|bind| match &bind.body {
                    Some(body) => self.abbreviation(&bind.params, &bind.name, body),
                    None => {
                        let params = self.params(&bind.params);
                        self.new_type(&bind.name, &params, equality, true).1
                    }
                });
                let defs: Vec<TypeDef> = defs.collect();
                binds.iter().zip(defs).for_each(|(bind, def)| self.bind_type(&bind.name, def));
            }
            Spec::Datatype(datatypes) => drop(self.datatypes(datatypes, true)),
            Spec::Exception(constructor) => {
                let value = self.new_exception(constructor);
                self.scope.bind(Space::Value, &constructor.name.name, Item::Value(value));
            }
            Spec::Structure(binds) => {
                let envs: Vec<_> =
                    binds.iter().map(|(name, sig)| self.inside(name, |this| this.signature(sig))).collect();
                for ((name, _), env) in binds.iter().zip(envs) {
                    self.scope.bind(Space::Structure, &name.name, Item::Structure(env));
                }
            }
            Spec::Include(signature) => {
                let env = self.signature(signature);
                self.open(&env);
            }
            Spec::ShareTypes(paths) => {
                let defs: Vec<_> = self.specified(paths, Space::Type, mark);
                for pair in defs.windows(2) {
                    if let [(_, Item::Type(a)), (path, Item::Type(b))] = pair {
                        self.share_types([a, b], &path.name, paths[0].span.to(path.span), first);
                    }
                }
            }
            Spec::ShareStructures(paths) => {
                let envs = self.specified(paths, Space::Structure, mark);
                for (index, (path, b)) in envs.iter().enumerate() {
                    envs[..index].iter().for_each(|(_, a)| self.share(a, b, &path.name, path.span, first));
                }
            }
        }
    }

    /// What the paths of a `sharing` stand for. Each must start in the current signature.
    fn specified<'a>(&mut self, paths: &'a [Path], space: Space, mark: usize) -> Vec<(&'a Path, Item)> {
        let find = |path: &'a Path| {
            let item = self.lookup(space, path)?;
            let start =
                path.qualifiers.first().map_or((space, path.name.clone()), |name| (Space::Structure, name.clone()));
            if !self.scope.is_bound_since(mark, &start) {
                self.bad_signature(
                    format!("`{path}` cannot be shared"),
                    path.span,
                    "this signature does not specify it",
                );
                return None;
            }
            Some((path, item))
        };
        paths.iter().filter_map(find).collect()
    }

    /// Shares the types that two structures have in common.
    #[recursive]
    fn share(&mut self, a: &Item, b: &Item, name: &str, span: Span, first: NameId) {
        match (a, b) {
            _ if self.is_stopped() => {}
            (Item::Type(a), Item::Type(b)) => self.share_types([a, b], name, span, first),
            (Item::Structure(a), Item::Structure(b)) => {
                self.count_copy(a.items.len() + 1, span);
                for (key, a) in a.sorted() {
                    b.items.get(key).into_iter().for_each(|b| self.share(a, b, &key.1, span, first));
                }
            }
            _ => {}
        }
    }

    fn share_types(&mut self, defs: [&TypeDef; 2], name: &str, span: Span, first: NameId) {
        let message = format!("the type `{name}` cannot be shared");
        if defs[0].function.params.len() != defs[1].function.params.len() {
            return self.bad_signature(message, span, "the types take different numbers of arguments");
        }
        match defs.map(|def| self.flexible_name(def, first)) {
            [Some(a), Some(b)] if a == b => {}
            [Some(a), Some(b)] => {
                let (older, newer, kept) = if a < b { (a, b, defs[0]) } else { (b, a, defs[1]) };
                if self.types.name(newer).equality != Equality::Never {
                    self.types.name(older).equality = Equality::IfArgumentsDo;
                }
                self.types.name(newer).definition = Some(kept.function.clone());
            }
            // SML/NJ lets structures share a type such as `t list`, which follows from the types left open.
            [None, None] if self.types.declared_since(defs[0].function.body, first).is_some() => {}
            [None, None]
                if !defs[0].constructors.is_empty() && self.same_type(&defs[0].function, &defs[1].function) => {}
            _ => self.bad_signature(message, span, "only types that the signature leaves open can be"),
        }
    }

    fn where_type(&mut self, def: &TypeDef, definition: TypeDef, path: &Path, first: NameId) {
        let arity = def.function.params.len();
        let problem = match self.flexible_name(def, first) {
            None => "the signature already defines it".into(),
            Some(_) if arity != definition.function.params.len() => format!("it takes {}", arguments(arity)),
            Some(name)
                if self.types.name(name).equality != Equality::Never
                    && !self.types.admits_equality(definition.function.body) =>
            {
                "it must admit equality".into()
            }
            Some(_) if !def.constructors.is_empty() && self.types.as_name(&definition.function).is_none() => {
                "it must be a datatype".into()
            }
            Some(name) => return self.types.name(name).definition = Some(definition.function),
        };
        self.bad_signature(format!("`where type` cannot define `{path}` so"), path.span, problem);
    }

    /// The name that a specified type stands for, if the signature that starts at `first` leaves it open.
    pub fn flexible_name(&mut self, def: &TypeDef, first: NameId) -> Option<NameId> {
        self.types.as_name(&def.function).filter(|&name| name >= first && self.types.name(name).flexible)
    }

    fn bad_signature(&mut self, message: String, span: Span, label: impl Into<String>) {
        self.error(Diagnostic::error(Code::BadSignature, message).label(span, label));
    }
}

/// Where a component is declared or specified, if that is kept.
pub fn place_of(item: &Item) -> Span {
    match item {
        Item::Value(value) => value.span,
        Item::Type(def) => def.span,
        _ => Span::NONE,
    }
}
