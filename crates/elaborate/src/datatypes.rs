//! Declarations of types and exceptions (rules 16 to 20 and 27 to 31 of the Definition).

use std::rc::Rc;

use dyncps_core::{ConInfo, Dec, DecKind, Span, TyConDef, TyConId, TyConInfo, Type, builtin};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{self, Constructor, Datatypes, ExceptionBind, Ident, TypeBind};

use crate::annotations::Params;
use crate::elaborator::Elaborator;
use crate::env::{Item, Referent, Space, Status, TypeDef, Value};
use crate::limits;
use crate::types::{Equality, LibraryNumber, NameId, Node, Ty, TypeFunction, Types};

impl Elaborator {
    pub fn abbreviations(&mut self, binds: &[TypeBind]) -> Vec<TyConId> {
        self.distinct(binds.iter().map(|bind| &bind.name), "declared twice in one declaration");
        let defs: Vec<TypeDef> =
            binds.iter().map(|bind| self.abbreviation(&bind.params, &bind.name, &bind.body)).collect();
        let tycons = defs.iter().filter_map(|def| def.core).collect();
        binds.iter().zip(defs).for_each(|(bind, def)| self.bind_type(&bind.name, def));
        tycons
    }

    pub fn abbreviation(&mut self, params: &[Ident], name: &Ident, body: &ast::Type) -> TypeDef {
        let params = self.params(params);
        let (core, body) = self.with_params(&params, |this| this.ty(body));
        let size = self.expanded_size(&core);
        if size > limits::TYPE_SIZE {
            self.error(dyncps_syntax::limits::exceeded("the size of a type", limits::TYPE_SIZE, name.span));
        }
        let tycon = self.tycon(name, &params, TyConDef::Alias(core));
        self.abbreviation_sizes.insert(tycon, size);
        let core = Some(tycon);
        TypeDef {
            function: TypeFunction { params: params.types, body },
            core,
            constructors: Vec::new(),
            span: name.span,
        }
    }

    /// The work of expanding a type's abbreviations, as later passes do. It can be large even if the result is small.
    #[recursive]
    fn expanded_size(&self, ty: &Type) -> usize {
        let own = if let Type::Con(tycon, _) = ty { self.abbreviation_sizes.get(tycon).copied() } else { None };
        ty.parts().into_iter().map(|part| self.expanded_size(part)).fold(own.unwrap_or(1), usize::saturating_add)
    }

    fn tycon(&mut self, name: &Ident, params: &Params, def: TyConDef) -> TyConId {
        self.symbols.add_tycon(TyConInfo { name: name.name.clone(), host: None, params: params.core.clone(), def })
    }

    /// A type that differs from every other. It is flexible if a signature specifies it.
    pub fn new_type(&mut self, name: &Ident, params: &Params, equality: Equality, flexible: bool) -> (NameId, TypeDef) {
        let id = self.types.new_name(format!("{}{}", self.context.path, name.name).into(), equality, flexible);
        if !name.span.is_visible() {
            let info = self.types.name(id);
            (info.predefined, info.number) = (true, LibraryNumber::named(&info.name));
            self.met_library_numbers |= info.number.is_some();
        }
        let body = self.types.add(Node::Con(id, params.types.clone()));
        let function = TypeFunction { params: params.types.clone(), body };
        (id, TypeDef { function, core: None, constructors: Vec::new(), span: name.span })
    }

    /// Brings a type and its constructors into scope.
    pub fn bind_type(&mut self, name: &Ident, def: TypeDef) {
        for (name, value) in &def.constructors {
            self.scope.bind(Space::Value, name, Item::Value(*value));
        }
        self.scope.bind(Space::Type, &name.name, Item::Type(Rc::new(def)));
    }

    pub fn datatype_dec(&mut self, datatypes: &Datatypes) -> Option<Dec> {
        let tycons = self.datatypes(datatypes, false);
        (!tycons.is_empty()).then_some(DecKind::Datatype(tycons).into())
    }

    /// Brings declared or specified datatypes into scope.
    pub fn datatypes(&mut self, datatypes: &Datatypes, specified: bool) -> Vec<TyConId> {
        let (datatypes, withtype) = match datatypes {
            Datatypes::New { datatypes, withtype } => (datatypes, withtype),
            Datatypes::Replicate(name, path) => {
                if let Some(def) = self.type_def(path) {
                    self.count_copy(def.constructors.len(), name.span);
                    self.bind_type(name, TypeDef { span: name.span, ..(*def).clone() });
                }
                return Vec::new();
            }
        };
        let type_names = datatypes.iter().map(|bind| &bind.name).chain(withtype.iter().map(|bind| &bind.name));
        self.distinct(type_names, "declared twice in one declaration");
        let constructors = datatypes.iter().flat_map(|bind| &bind.body);
        self.distinct(constructors.map(|constructor| &constructor.name), "a constructor twice in one declaration");

        let start = self.scope.mark();
        let mut heads = Vec::new();
        for bind in datatypes {
            let params = self.params(&bind.params);
            let (id, mut def) = self.new_type(&bind.name, &params, Equality::IfArgumentsDo, specified);
            let tycon = self.tycon(&bind.name, &params, TyConDef::Data(Vec::new()));
            def.core = Some(tycon);
            self.bind_type(&bind.name, def.clone());
            heads.push((id, tycon, params, def));
        }
        let end = self.scope.mark();
        let mut tycons: Vec<TyConId> = heads.iter().map(|head| head.1).collect();
        tycons.extend(self.abbreviations(withtype));

        let mut arguments = Vec::new();
        for (bind, (id, tycon, params, def)) in datatypes.iter().zip(&mut heads) {
            let mut cons = Vec::new();
            for constructor in &bind.body {
                let result = (*tycon, def.function.body);
                let (mut value, argument) = self.with_params(params, |this| this.new_constructor(constructor, result));
                value.polymorphic = !bind.params.is_empty();
                cons.extend(if let Referent::Con(con) = value.referent { Some(con) } else { None });
                arguments.extend(argument.map(|argument| (*id, bind.name.span, argument)));
                def.constructors.push((constructor.name.name.clone(), value));
            }
            self.symbols[*tycon].def = TyConDef::Data(cons);
        }
        self.maximize_equality(&arguments);
        self.forget(start, end, Span::NONE);
        datatypes.iter().zip(heads).for_each(|(bind, head)| self.bind_type(&bind.name, head.3));
        tycons
    }

    /// A constructor or exception, and the type of its argument.
    pub fn new_constructor(
        &mut self,
        constructor: &Constructor,
        (tycon, result): (TyConId, Ty),
    ) -> (Value, Option<Ty>) {
        self.check_rebindable(&constructor.name, true);
        let (core, argument): (Option<Type>, _) = constructor.argument.as_ref().map(|ty| self.ty(ty)).unzip();
        let con =
            self.symbols.add_con(ConInfo { name: constructor.name.name.clone(), host: None, tycon, argument: core });
        let ty = argument.map_or(result, |argument| self.types.arrow(argument, result));
        let status = if tycon == builtin::EXN { Status::Exception } else { Status::Constructor };
        (Value { ty, polymorphic: false, referent: Referent::Con(con), status, span: constructor.name.span }, argument)
    }

    /// Takes equality from each datatype that has a constructor whose argument admits none.
    fn maximize_equality(&mut self, arguments: &[(NameId, Span, Ty)]) {
        let mut changed = true;
        while std::mem::take(&mut changed) && self.types.exceeded().is_none() {
            for &(name, span, argument) in arguments {
                if self.types.name(name).equality != Equality::Never
                    && (self.without_equality.contains(&span) || !self.types.admits_equality(argument))
                {
                    self.types.name(name).equality = Equality::Never;
                    if span.is_visible() && !self.types.name(name).flexible {
                        self.without_equality.insert(span);
                    }
                    changed = true;
                }
            }
        }
    }

    /// Section 2.9 of the Definition reserves a few names.
    pub fn check_rebindable(&mut self, name: &Ident, as_constructor: bool) {
        if matches!(&*name.name, "true" | "false" | "nil" | "::" | "ref") || (as_constructor && &*name.name == "it") {
            let how = if as_constructor { "be declared as a constructor" } else { "be redefined" };
            let error = Diagnostic::error(Code::Constructor, format!("`{}` cannot {how}", name.name));
            self.error(error.label(name.span, "choose another name"));
        }
    }

    pub fn abstype_dec(&mut self, datatypes: &Datatypes, body: &[ast::Dec], out: &mut Vec<Dec>) {
        let start = self.scope.mark();
        out.extend(self.datatype_dec(datatypes));
        let end = self.scope.mark();
        out.extend(self.decs(body));
        let exported = self.scope.take_since(end);
        for (key, item) in self.scope.take_since(start) {
            if matches!(datatypes, Datatypes::New { .. }) {
                self.deny_equality(&item);
            }
            let Item::Type(def) = item else { continue };
            self.scope.bind(key.0, &key.1, Item::Type(Rc::new(TypeDef { constructors: Vec::new(), ..(*def).clone() })));
        }
        self.count_copy(exported.len(), Span::NONE);
        self.scope.bind_all(exported);
    }

    /// Takes equality from the item, if it is a datatype.
    pub fn deny_equality(&mut self, item: &Item) {
        if let Item::Type(def) = item
            && !def.constructors.is_empty()
            && let Some(name) = self.types.as_name(&def.function)
        {
            self.types.name(name).equality = Equality::Never;
        }
    }

    pub fn new_exception(&mut self, constructor: &Constructor) -> Value {
        self.new_constructor(constructor, (builtin::EXN, Types::builtin(builtin::EXN))).0
    }

    pub fn exception_dec(&mut self, binds: &[ExceptionBind], out: &mut Vec<Dec>) {
        let mut declared = Vec::new();
        for bind in binds {
            match bind {
                ExceptionBind::New(constructor) => {
                    let value = self.new_exception(constructor);
                    out.extend(if let Referent::Con(con) = value.referent {
                        Some(Dec::from(DecKind::Exception(con)))
                    } else {
                        None
                    });
                    declared.push((&constructor.name, value));
                }
                ExceptionBind::Replicate(name, path) => match self.value(path) {
                    Some(value) if value.status == Status::Exception => {
                        self.check_rebindable(name, true);
                        declared.push((name, value));
                    }
                    Some(value) => self.error(
                        Diagnostic::error(Code::Constructor, format!("`{path}` is not an exception"))
                            .label(path.span, "only an exception can be given another name here")
                            .label(value.span, "it is declared here"),
                    ),
                    None => {}
                },
            }
        }
        self.distinct(declared.iter().map(|declared| declared.0), "declared twice in one declaration");
        declared.into_iter().for_each(|(name, value)| self.scope.bind(Space::Value, &name.name, Item::Value(value)));
    }
}
