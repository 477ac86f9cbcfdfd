//! Structures and functors (rules 50 to 61, 85 and 86 of the Definition).
//!
//! A functor's body is checked once against its parameter's signature, and that Core is thrown away. Each application
//! elaborates the body again with the argument, which makes its types and state new.

use std::rc::Rc;

use dyncps_core::{Dec, DecKind};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{self, Ident, Path, StructureKind};

use crate::elaborator::Elaborator;
use crate::env::{Closure, Env, Item, Space};
use crate::lookup::broken_open;

impl Elaborator {
    pub fn structure_dec(&mut self, binds: &[(Ident, ast::Structure)], out: &mut Vec<Dec>) {
        self.distinct(binds.iter().map(|bind| &bind.0), "declared twice in one declaration");
        let envs: Vec<_> = binds.iter().map(|(name, structure)| self.named_structure(name, structure, out)).collect();
        for ((name, _), env) in binds.iter().zip(envs) {
            self.scope.bind(Space::Structure, &name.name, Item::Structure(env));
        }
    }

    fn named_structure(&mut self, name: &Ident, structure: &ast::Structure, out: &mut Vec<Dec>) -> Rc<Env> {
        let mut body = Vec::new();
        let env = self.inside(name, |this| this.structure(structure, &mut body));
        if !body.is_empty() {
            out.push(DecKind::Structure { name: name.name.clone(), body }.into());
        }
        env
    }

    /// Runs `elaborate` so that messages call its new types `name.t`.
    pub fn inside<T>(&mut self, name: &Ident, elaborate: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.context.path.len();
        if length + name.name.len() < 80 {
            self.context.path.extend([&*name.name, "."]);
        }
        let result = elaborate(self);
        self.context.path.truncate(length);
        result
    }

    #[recursive]
    fn structure(&mut self, structure: &ast::Structure, out: &mut Vec<Dec>) -> Rc<Env> {
        let mark = self.scope.mark();
        match &structure.kind {
            _ if self.is_stopped() => Rc::new(Env::broken()),
            StructureKind::Body(decs) => {
                out.extend(self.decs(decs));
                let mut env: Env = self.scope.take_since(mark).into_iter().collect();
                env.is_broken = env.items.remove(&broken_open()).is_some();
                self.stamped(env)
            }
            StructureKind::Name(path) => self.structure_named(path),
            StructureKind::Ascribe { inner, signature, opaque } => {
                let actual = self.structure(inner, out);
                self.ascribing(signature.span, |this| {
                    this.ascribe(&actual, inner.span, *opaque, |this| this.signature(signature))
                })
            }
            StructureKind::Apply(name, argument) => self.apply_functor(name, argument, out),
            StructureKind::Let(decs, body) => {
                out.extend(self.decs(decs));
                let env = self.structure(body, out);
                self.scope.drop_since(mark);
                env
            }
        }
    }

    /// A new structure with these components.
    pub fn stamped(&mut self, mut env: Env) -> Rc<Env> {
        self.structures += 1;
        env.stamp = Some(self.structures);
        Rc::new(env)
    }

    pub fn open_dec(&mut self, paths: &[Path]) {
        let envs: Vec<_> = paths.iter().map(|path| self.structure_named(path)).collect();
        for (path, env) in paths.iter().zip(envs) {
            self.count_copy(env.items.len(), path.span);
            self.open(&env);
        }
    }

    pub fn open(&mut self, env: &Rc<Env>) {
        if !self.is_stopped() {
            self.scope.bind_all(env.items.iter().map(|(key, item)| (key.clone(), item.clone())));
        }
        if env.is_broken {
            self.scope.bind_all([(broken_open(), Item::Structure(env.clone()))]);
        }
    }

    pub fn functor_dec(&mut self, binds: &[(Ident, Rc<ast::Functor>)]) {
        self.distinct(binds.iter().map(|bind| &bind.0), "declared twice in one declaration");
        let place = self.place();
        for (name, functor) in binds {
            self.at(place, |this| {
                let parameter = match &functor.parameter {
                    Some(name) => this.inside(name, |this| this.signature(&functor.signature)),
                    None => this.signature(&functor.signature),
                };
                this.functor_body(functor, parameter, &mut Vec::new());
            });
            self.scope.bind(Space::Functor, &name.name, Item::Functor(Closure { syntax: functor.clone(), place }));
        }
    }

    fn functor_body(&mut self, functor: &ast::Functor, argument: Rc<Env>, out: &mut Vec<Dec>) -> Rc<Env> {
        match &functor.parameter {
            Some(name) => self.scope.bind(Space::Structure, &name.name, Item::Structure(argument)),
            None => self.open(&argument),
        }
        self.structure(&functor.body, out)
    }

    fn apply_functor(&mut self, name: &Ident, argument: &ast::Structure, out: &mut Vec<Dec>) -> Rc<Env> {
        let Some(Item::Functor(Closure { syntax: functor, place })) = self.lookup(Space::Functor, &name.clone().into())
        else {
            return Rc::new(Env::broken());
        };
        self.note_applied(name, &functor);
        let faults = self.faults;
        let actual = match &functor.parameter {
            Some(parameter) => self.named_structure(parameter, argument, out),
            None => self.structure(argument, out),
        };
        let bytes = functor.signature.span.to(functor.body.span);
        self.count_copy((bytes.end - bytes.start) as usize, name.span);
        let apply = |this: &mut Self| {
            let matched = this.ascribe(&actual, argument.span, false, |this| this.signature(&functor.signature));
            if this.faults > faults { Rc::new(Env::broken()) } else { this.functor_body(&functor, matched, out) }
        };
        self.expanding(name, functor.signature.span, |this| this.at(place, apply))
    }
}
