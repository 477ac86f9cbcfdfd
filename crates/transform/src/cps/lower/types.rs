//! Written types. An annotation that no longer holds is dropped, and a datatype that stores a capturing function is
//! given that function's type in CPS:
//!
//! ```text
//! a -[s; x, y]-> b   =   a * (b * s trail * (x -> unit) -> unit) * s trail * (y -> unit) -> unit
//! ```

use dyncps_core::typing::{Effect, Ty, TyVar, Typing, View};
use dyncps_core::visit::{Visit, VisitMut};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Pat, PatKind, TyConDef, TyVarInfo, TyVarRole, Type, builtin};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::cps::form::{Calling, Convention, NAMED};

type Variables = FxHashMap<TyVar, Type>;

impl Lowering<'_> {
    /// Whether the translation leaves this type as it is.
    #[recursive]
    pub(super) fn keeps_its_type(&self, ty: Ty) -> bool {
        match self.typing.view(ty) {
            View::Var(_) => true,
            View::Con(tycon, _) if self.typing.added_parameters(tycon) > 0 => false,
            View::Con(_, parts) | View::Record(_, parts) => parts.iter().all(|&part| self.keeps_its_type(part)),
            View::Arrow(from, to) => {
                self.calling(ty) == Calling::Direct
                    && !self.typing.has_generic_effect(ty)
                    && self.keeps_its_type(from)
                    && self.keeps_its_type(to)
            }
        }
    }

    fn keeps_its_spelling(&mut self, written: &Type, ty: Ty) -> bool {
        let symbols = self.converter.symbols();
        let is_undecided =
            written.any(&mut |part| matches!(part, Type::Var(var) if symbols[*var].role == TyVarRole::UndecidedAnswer));
        !is_undecided && self.keeps_its_type(ty)
    }

    fn undecided(&mut self) -> Type {
        if self.converter.form.levels_above == 0 {
            return Type::UNIT;
        }
        Type::Var(
            self.converter.symbols().add_tyvar(TyVarInfo { name: "'answer".into(), role: TyVarRole::UndecidedAnswer }),
        )
    }

    /// Gives datatypes the parameters that inference has added. No annotation that uses an abbreviation of one is kept,
    /// so any arguments will do there.
    fn widen_datatypes(&mut self) {
        #[recursive]
        fn padded(ty: &Type, typing: &Typing) -> Type {
            let mut ty = ty.map(|part| padded(part, typing));
            if let Type::Con(tycon, arguments) = &mut ty {
                arguments.extend(vec![Type::UNIT; typing.added_parameters(*tycon)]);
            }
            ty
        }
        let symbols = self.converter.symbols();
        if symbols.tycons().all(|tycon| self.typing.added_parameters(tycon) == 0) {
            return;
        }
        for tycon in symbols.tycons() {
            for stem in &["'body", "'context", "'answer"][3 - self.typing.added_parameters(tycon)..] {
                let is_free = |name: &String| symbols[tycon].params.iter().all(|&var| *symbols[var].name != **name);
                let name = (0..).map(|primes| format!("{stem}{}", "'".repeat(primes))).find(is_free);
                let param = symbols.add_tyvar(TyVarInfo::named(name.unwrap_or_default()));
                symbols[tycon].params.push(param);
            }
            if let TyConDef::Alias(body) = &symbols[tycon].def {
                symbols[tycon].def = TyConDef::Alias(padded(body, self.typing));
            }
        }
    }

    pub(super) fn rewrite_stored_functions(&mut self) {
        self.widen_datatypes();
        for con in self.converter.symbols().cons() {
            let written = self.converter.symbols()[con].argument.clone();
            let (Some(ty), Some(written)) = (self.typing.con_argument(con), written) else { continue };
            if self.keeps_its_spelling(&written, ty) {
                continue;
            }
            let symbols = self.converter.symbols();
            let tycon = symbols[con].tycon;
            let owner = Type::Con(tycon, symbols[tycon].params.iter().map(|&param| Type::Var(param)).collect());
            let expanded = written.expand(symbols);
            let mut variables = Variables::default();
            self.typing.match_type(ty, &expanded, &mut variables);
            self.typing.con_result(con).into_iter().for_each(|ty| self.typing.match_type(ty, &owner, &mut variables));
            let symbols = self.converter.symbols();
            variables
                .retain(|_, name| matches!(name, Type::Var(var) if symbols[*var].role != TyVarRole::UndecidedAnswer));
            let rewritten = self.rewrite(Some(&written), ty, &variables);
            self.converter.symbols()[con].argument = Some(rewritten);
        }
        let form = self.converter.form;
        let prompts = [(builtin::PROMPT, "prompt"), (builtin::SUBCONT, "subcont")].into_iter().filter(|_| form.meta);
        if form.named {
            for (tycon, name) in prompts.chain(form.callcc.then_some((builtin::CONT, "continuation"))) {
                let implementation = self.converter.runtime.tycon(form.source(Convention::default()), name);
                let info = &mut self.converter.symbols()[tycon];
                info.host = None;
                info.def =
                    TyConDef::Alias(Type::Con(implementation, info.params.iter().map(|&var| Type::Var(var)).collect()));
            }
        }
    }

    /// The translation of `ty`. It keeps the spelling, if there is one, of the parts that do not change.
    #[recursive]
    fn rewrite(&mut self, written: Option<&Type>, ty: Ty, variables: &Variables) -> Type {
        if let Some(written) = written.filter(|written| self.keeps_its_spelling(written, ty)) {
            return written.clone();
        }
        let symbols = self.converter.symbols();
        let is_alias =
            |ty: &&Type| matches!(ty, Type::Con(tycon, _) if matches!(symbols[*tycon].def, TyConDef::Alias(_)));
        let mut spellings = written.filter(|ty| !is_alias(ty)).map(Type::parts).unwrap_or_default().into_iter();
        let mut part = |this: &mut Self, ty: Ty| this.rewrite(spellings.next(), ty, variables);
        match self.typing.view(ty) {
            View::Var(var) => variables.get(&var).cloned().unwrap_or_else(|| self.undecided()),
            View::Con(tycon, parts) => Type::Con(tycon, parts.iter().map(|&ty| part(self, ty)).collect()),
            View::Record(labels, parts) => {
                Type::Record(labels.iter().cloned().zip(parts.iter().map(|&ty| part(self, ty))).collect())
            }
            View::Arrow(from, to) => {
                let (from, to) = (part(self, from), part(self, to));
                let (Some(Effect { body, context, result, .. }), calling) = (self.typing.effect(ty), self.calling(ty))
                else {
                    return Type::arrow(from, to);
                };
                let mut answer = |ty| self.rewrite(None, ty, variables);
                match calling {
                    Calling::Direct => Type::arrow(from, to),
                    Calling::Aborting => {
                        Type::arrow(Type::tuple([from, Type::arrow(answer(result), Type::named(builtin::EXN))]), to)
                    }
                    Calling::Cps(convention) => {
                        let answers = [body, context, result].map(answer);
                        self.function_type(from, to, answers, convention)
                    }
                }
            }
        }
    }

    fn function_type(
        &mut self,
        from: Type,
        to: Type,
        [body, context, result]: [Type; 3],
        convention: Convention,
    ) -> Type {
        let spare = (0..self.converter.form.spare_parameters()).map(|_| self.undecided());
        let trail_arguments = [body].into_iter().chain(spare).collect();
        let (form, runtime) = (self.converter.form, &mut self.converter.runtime);
        let source = form.source(convention);
        let trail =
            form.trail.then(|| Type::Con(runtime.tycon(source, convention.pick("trail", "trail0")), trail_arguments));
        let cont = form.has_segments().then(|| Type::Con(runtime.tycon(NAMED, "cont"), vec![to.clone()]));
        let mut taking = |mut components: Vec<Type>, answer: &Type| {
            components.extend(trail.clone());
            components.extend(form.has_meta(convention).then(|| match convention.crossed {
                _ if form.named => Type::named(runtime.tycon(NAMED, "sequence")),
                true => Type::Con(runtime.tycon(source, "meta"), vec![answer.clone()]),
                false => Type::arrow(answer.clone(), Type::UNIT),
            }));
            let argument = if components.len() == 1 { components.remove(0) } else { Type::tuple(components) };
            Type::arrow(argument, if form.has_meta(convention) { Type::UNIT } else { answer.clone() })
        };
        let mut components = vec![from, cont.unwrap_or_else(|| taking(vec![to], &context))];
        components.extend(form.extras.tail.then(|| Type::named(builtin::BOOL)));
        components.extend(convention.handled.then(|| taking(vec![Type::named(builtin::EXN)], &context)));
        taking(components, &result)
    }
}

/// Drops the annotations that have type variables, unless a local exception may need those variables.
pub(super) fn forget_type_variables(dec: &mut Dec) {
    struct FindException(bool);
    impl Visit for FindException {
        fn dec(&mut self, dec: &Dec) {
            self.0 |= matches!(&dec.kind, DecKind::Exception(_));
            dec.walk(self);
        }
    }

    struct Forget {
        keeps_scopes: bool,
    }
    fn is_open(ty: &Type) -> bool {
        ty.any(&mut |part| matches!(part, Type::Var(_)))
    }
    impl VisitMut for Forget {
        fn expr(&mut self, expr: &mut Expr) {
            expr.walk_mut(self);
            if let ExprKind::Typed(inner, ty) = &mut expr.kind
                && is_open(ty)
            {
                *expr = std::mem::take(inner);
            }
        }

        fn pat(&mut self, pat: &mut Pat) {
            pat.walk_mut(self);
            if let PatKind::Typed(inner, ty) = &mut pat.kind
                && is_open(ty)
            {
                *pat = std::mem::replace(inner, PatKind::Wildcard.into());
            }
        }

        fn dec(&mut self, dec: &mut Dec) {
            if let DecKind::Fun { functions, .. } = &mut dec.kind {
                let clauses = functions.iter_mut().flat_map(|function| &mut function.clauses);
                clauses.for_each(|clause| drop(clause.result.take_if(|ty| is_open(ty))));
            }
            if let DecKind::Fun { tyvars, .. } | DecKind::Val { tyvars, .. } = &mut dec.kind {
                tyvars.retain(|_| self.keeps_scopes);
            }
            dec.walk_mut(self);
        }
    }

    let mut found = FindException(false);
    found.dec(dec);
    Forget { keeps_scopes: found.0 }.dec(dec);
}
