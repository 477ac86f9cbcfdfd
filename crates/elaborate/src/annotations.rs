//! Written types, and the scope of type variables.

use std::rc::Rc;

use dyncps_core::{Label, TyVarId, TyVarInfo, Type};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{self, Ident, TypeKind};

use crate::elaborator::Elaborator;
use crate::types::{Kind, Ty};

/// The parameters of a type constructor, in Core and for inference.
#[derive(Clone)]
pub struct Params {
    pub core: Vec<TyVarId>,
    pub types: Rc<[Ty]>,
}

pub fn label(ident: &Ident) -> Label {
    ident.name.parse().map_or_else(|_| Label::Name(ident.name.clone()), Label::Number)
}

impl Elaborator {
    /// A written type as Core keeps it, with its abbreviations, and as inference sees it.
    pub fn ty(&mut self, ty: &ast::Type) -> (Type, Ty) {
        let (core, meaning) = self.type_part(ty);
        self.types.check_size(meaning);
        self.check_limits(ty.span);
        (core, meaning)
    }

    #[recursive]
    fn type_part(&mut self, ty: &ast::Type) -> (Type, Ty) {
        match &ty.kind {
            _ if self.is_stopped() => {}
            TypeKind::Var(name) => match self.context.tyvars.get(name) {
                Some(&(core, meaning)) => return (Type::Var(core), meaning),
                None => self.error(
                    Diagnostic::error(Code::TypeVariable, format!("unbound type variable `{name}`"))
                        .label(ty.span, "not a parameter of this declaration"),
                ),
            },
            TypeKind::Con(path, args) => {
                let (core, args): (Vec<_>, Vec<_>) = args.iter().map(|arg| self.type_part(arg)).unzip();
                match self.type_def(path) {
                    Some(def) if def.function.params.len() == args.len() => {
                        let core = def.core.map_or(Type::UNIT, |tycon| Type::Con(tycon, core));
                        let meaning = self.types.apply(&def.function, &args);
                        self.check_limits(ty.span);
                        return (core, meaning);
                    }
                    Some(def) => {
                        let takes = arguments(def.function.params.len());
                        let error = Diagnostic::error(Code::TypeArity, format!("the type `{path}` takes {takes}"));
                        self.error(error.label(ty.span, format!("here it has {}", arguments(args.len()))));
                    }
                    None => {}
                }
            }
            TypeKind::Tuple(components) => {
                let (core, meanings): (Vec<_>, Vec<_>) = components.iter().map(|part| self.type_part(part)).unzip();
                return (Type::tuple(core), self.types.tuple(meanings));
            }
            TypeKind::Record(fields) => {
                let (mut core, meanings) = self.fields(fields, Self::type_part);
                core.sort_by(|a, b| a.0.cmp(&b.0));
                return (Type::Record(core), self.types.record(meanings));
            }
            TypeKind::Arrow(from, to) => {
                let (from, to) = (self.type_part(from), self.type_part(to));
                return (Type::arrow(from.0, to.0), self.types.arrow(from.1, to.1));
            }
        }
        (Type::UNIT, self.types.fresh())
    }

    /// The fields of a record type, expression or pattern, in the order written, and their types.
    #[expect(clippy::type_complexity)]
    pub fn fields<Syntax, Core>(
        &mut self,
        fields: &[(Ident, Syntax)],
        mut elaborate: impl FnMut(&mut Self, &Syntax) -> (Core, Ty),
    ) -> (Vec<(Label, Core)>, Vec<(Label, Ty)>) {
        self.distinct(fields.iter().map(|field| &field.0), "a field of this record twice");
        let each = fields.iter().map(|(name, field)| {
            let (core, ty) = elaborate(self, field);
            ((label(name), core), (label(name), ty))
        });
        each.unzip()
    }

    pub fn params(&mut self, names: &[Ident]) -> Params {
        self.distinct(names, "a parameter twice");
        let core = names.iter().map(|ident| self.symbols.add_tyvar(TyVarInfo::named(ident.name.clone()))).collect();
        let generic = |ident: &Ident| self.types.generic(ident.name.starts_with("''"), Kind::Rigid(ident.name.clone()));
        Params { core, types: names.iter().map(generic).collect() }
    }

    /// Runs `elaborate` where `params` are the only type variables.
    pub fn with_params<T>(&mut self, params: &Params, elaborate: impl FnOnce(&mut Self) -> T) -> T {
        let own =
            params.core.iter().zip(&*params.types).map(|(&core, &ty)| (self.symbols[core].name.clone(), (core, ty)));
        let outer = std::mem::replace(&mut self.context.tyvars, own.collect());
        let result = elaborate(self);
        self.context.tyvars = outer;
        result
    }

    /// Runs `elaborate` one level in, with the type variables whose scope is this value declaration.
    pub fn in_value_dec<T>(
        &mut self,
        tyvars: &ast::TyVars,
        elaborate: impl FnOnce(&mut Self) -> T,
    ) -> (Vec<TyVarId>, T) {
        self.context.is_ill_typed &= self.types.level > 0;
        self.distinct(&tyvars.listed, "listed twice");
        self.types.level += 1;
        let mut scoped = Vec::new();
        for (index, Ident { name, .. }) in tyvars.listed.iter().chain(&tyvars.unguarded).enumerate() {
            if index < tyvars.listed.len() || !self.context.tyvars.contains_key(name) {
                let core = self.symbols.add_tyvar(TyVarInfo::named(name.clone()));
                scoped.push((name, core, self.context.tyvars.insert(name.clone(), (core, self.types.rigid(name)))));
            }
        }
        let result = elaborate(self);
        self.types.level -= 1;
        for &(name, _, shadowed) in scoped.iter().rev() {
            match shadowed {
                Some(outer) => self.context.tyvars.insert(name.clone(), outer),
                None => self.context.tyvars.remove(name),
            };
        }
        (scoped.iter().map(|scoped| scoped.1).collect(), result)
    }
}

pub fn arguments(count: usize) -> String {
    match count {
        0 => "no argument".into(),
        1 => "1 argument".into(),
        _ => format!("{count} arguments"),
    }
}
