//! The datatype of values, which grows a constructor for each type that meets it, and the casts in and out.

use dyncps_core::{
    ConId, ConInfo, Dec, DecKind, Expr, ExprKind, Label, Literal, Pat, PatKind, Prim, Rule, Symbols, TyConDef, TyConId,
    TyConInfo, Type, VarId, build, builtin,
};
use dyncps_stack::recursive;

use crate::runtime::{Runtime, Source};

pub(super) const UNTYPED: Source = Source(include_str!("../../runtime/untyped.sml"));

pub(super) struct Universe<'a> {
    pub(super) runtime: Runtime<'a>,
    pub(super) tycon: TyConId,
    /// The constructor that injects each ground type.
    pub(super) tags: Vec<(Type, ConId)>,
    /// Functions that work on several types. They are defined last, when all the tags are known.
    pub(super) generics: Vec<(Prim, VarId)>,
    helpers: Vec<(String, VarId, Dec)>,
}

impl<'a> Universe<'a> {
    pub(super) fn new(mut runtime: Runtime<'a>) -> Self {
        let info = TyConInfo { name: "value".into(), host: None, params: Vec::new(), def: TyConDef::Data(Vec::new()) };
        let tycon = runtime.symbols().add_tycon(info);
        let mut universe = Universe { runtime, tycon, tags: Vec::new(), generics: Vec::new(), helpers: Vec::new() };
        // No pattern matches a function, so a match that is not exhaustive now stays so as tags are added.
        universe.tag(&Type::arrow(universe.value(), universe.value()));
        universe.tag(&Type::named(builtin::INT));
        universe
    }

    pub(super) fn finish(mut self) -> (Vec<Dec>, Runtime<'a>) {
        let generics = self.define_generics();
        let helpers = self.helpers.into_iter().map(|(_, _, dec)| dec);
        (
            [DecKind::Datatype(vec![self.tycon]).into()].into_iter().chain(helpers).chain(generics).collect(),
            self.runtime,
        )
    }

    pub(super) fn symbols(&mut self) -> &mut Symbols {
        self.runtime.symbols()
    }

    pub(super) fn value(&self) -> Type {
        Type::named(self.tycon)
    }

    pub(super) fn record(&self, labels: Vec<Label>) -> Type {
        Type::Record(labels.into_iter().map(|label| (label, self.value())).collect())
    }

    /// Makes the constructors of one of the user's datatypes constructors of `value`.
    pub(super) fn adopt_datatype(&mut self, tycon: TyConId) {
        if let TyConDef::Data(constructors) = std::mem::replace(&mut self.symbols()[tycon].def, TyConDef::Primitive) {
            for con in constructors {
                self.adopt_argument(con);
                self.add_constructor(con);
            }
        }
    }

    pub(super) fn adopt_argument(&mut self, con: ConId) {
        let value = self.value();
        self.symbols()[con].argument.iter_mut().for_each(|argument| *argument = value.clone());
    }

    fn add_constructor(&mut self, con: ConId) {
        let tycon = self.tycon;
        self.symbols()[con].tycon = tycon;
        if let TyConDef::Data(constructors) = &mut self.symbols()[tycon].def {
            constructors.push(con);
        }
    }

    /// The type under whose tag `ty` is injected: `ty` with `value` for the parts that a cast can convert.
    pub(super) fn ground(&self, ty: &Type) -> Type {
        match ty {
            Type::Arrow(..) | Type::Record(_) | Type::Con(builtin::LIST | builtin::OPTION, _) => {
                ty.map(|_| self.value())
            }
            _ => ty.clone(),
        }
    }

    /// A constructor's name, and the type in words.
    fn describe(&mut self, ground: &Type) -> (String, String) {
        match ground {
            Type::Con(tycon, _) => {
                let name = &self.symbols()[*tycon].name;
                let tag =
                    if *tycon == builtin::OPTION { "Optional".into() } else { name[..1].to_uppercase() + &name[1..] };
                (tag, format!("a value of type {name}"))
            }
            Type::Record(fields) if fields.is_empty() => ("Unit".into(), "()".into()),
            Type::Record(fields) if Label::form_tuple(fields.iter().map(|field| &field.0)) => {
                (format!("Tuple{}", fields.len()), format!("a tuple of {}", fields.len()))
            }
            Type::Record(_) => ("Record".into(), "a record with other fields".into()),
            Type::Arrow(..) | Type::Var(_) => ("Fun".into(), "a function".into()),
        }
    }

    pub(super) fn tag(&mut self, ground: &Type) -> ConId {
        if let Some((_, tag)) = self.tags.iter().find(|(known, _)| known == ground) {
            return *tag;
        }
        let argument = Some(ground.clone()).filter(|ground| *ground != Type::UNIT);
        let info = ConInfo { name: self.describe(ground).0.into(), host: None, tycon: self.tycon, argument };
        let tag = self.symbols().add_con(info);
        self.add_constructor(tag);
        self.tags.push((ground.clone(), tag));
        tag
    }

    pub(super) fn mismatch(&mut self, expected: &str) -> Expr {
        let text = ExprKind::Literal(Literal::String(expected.as_bytes().into()));
        build::app(build::var(self.runtime.value(UNTYPED, "mismatch")), text.into())
    }

    pub(super) fn helper(&self, key: &str) -> Option<Expr> {
        self.helpers.iter().find(|helper| helper.0 == key).map(|helper| build::var(helper.1))
    }

    /// Defines a function. Its name is `key` up to any space.
    pub(super) fn define(&mut self, key: String, rules: Vec<Rule>) -> Expr {
        let name = self.symbols().fresh(key.split(' ').next().unwrap_or_default());
        self.helpers.push((key, name, build::fun(name, rules)));
        build::var(name)
    }

    fn projection(&mut self, ground: &Type) -> Expr {
        let (tag, (name, words)) = (self.tag(ground), self.describe(ground));
        let key = format!("to{name} {}", tag.0);
        self.helper(&key).unwrap_or_else(|| {
            let x = (*ground != Type::UNIT).then(|| self.symbols().fresh("x"));
            let mut found =
                Rule { pat: build::con_pat(tag, x.map(build::var_pat)), body: x.map(build::var).unwrap_or_default() };
            // `!(ref x)`: Poly/ML would inline a self-application for ever if it could see through the projection.
            if matches!(ground, Type::Arrow(..)) {
                let cell = build::app(build::con(builtin::REF), found.body);
                found.body = build::app(ExprKind::Prim(Prim::Deref).into(), cell);
            }
            let other = Rule { pat: build::wildcard(), body: self.mismatch(&words) };
            self.define(key, vec![found, other])
        })
    }

    #[recursive]
    pub(super) fn cast(&mut self, expr: Expr, from: &Type, to: &Type) -> Expr {
        let value = self.value();
        let (from_ground, to_ground) = (self.ground(from), self.ground(to));
        if from == to {
            expr
        } else if from_ground == to_ground {
            self.cast_parts(expr, from, to)
        } else if *from == value {
            let projected = build::app(self.projection(&to_ground), expr);
            self.cast(projected, &to_ground, to)
        } else {
            let tag = build::con(self.tag(&from_ground));
            let injected = match from {
                Type::Record(fields) if fields.is_empty() && expr.is_value() => tag,
                Type::Record(fields) if fields.is_empty() => ExprKind::Seq(vec![expr, tag]).into(),
                _ => build::app(tag, self.cast(expr, from, &from_ground)),
            };
            self.cast(injected, &value, to)
        }
    }

    /// A fresh variable of type `from`, as a pattern and as an expression of type `to`.
    fn cast_variable(&mut self, from: &Type, to: &Type) -> (Pat, Expr) {
        let x = self.symbols().fresh("x");
        (build::var_pat(x), self.cast(build::var(x), from, to))
    }

    fn cast_parts(&mut self, expr: Expr, from: &Type, to: &Type) -> Expr {
        match (from, to) {
            (Type::Arrow(from_argument, from_result), Type::Arrow(to_argument, to_result)) => {
                let (decs, function) = if expr.is_value() {
                    (Vec::new(), expr)
                } else {
                    let name = self.symbols().fresh("f");
                    (vec![build::val(build::var_pat(name), expr)], build::var(name))
                };
                let (pat, argument) = self.cast_variable(to_argument, from_argument);
                build::let_(decs, build::lambda(pat, self.cast(build::app(function, argument), from_result, to_result)))
            }
            (Type::Record(from), Type::Record(to)) => {
                let parts = from.iter().zip(to).map(|(from, to)| self.cast_variable(&from.1, &to.1)).collect();
                let (pat, body) = record(from, parts);
                build::case(expr, vec![Rule { pat, body }])
            }
            (Type::Con(tycon, from), Type::Con(_, to)) => {
                let map = self.runtime.value(UNTYPED, if *tycon == builtin::LIST { "castList" } else { "castOption" });
                let (pat, body) = self.cast_variable(&from[0], &to[0]);
                build::app(build::app(build::var(map), build::lambda(pat, body)), expr)
            }
            _ => expr,
        }
    }
}

/// A pattern and an expression that have the labels of a record type.
pub(super) fn record(fields: &[(Label, Type)], parts: Vec<(Pat, Expr)>) -> (Pat, Expr) {
    let (pats, exprs): (Vec<Pat>, Vec<Expr>) = parts.into_iter().unzip();
    let labels = || fields.iter().map(|field| field.0.clone());
    if Label::form_tuple(fields.iter().map(|field| &field.0)) {
        return (build::tuple_pat(pats), build::tuple(exprs));
    }
    let pat = PatKind::Record { fields: labels().zip(pats).collect(), flexible: false };
    (pat.into(), ExprKind::Record(labels().zip(exprs).collect()).into())
}
