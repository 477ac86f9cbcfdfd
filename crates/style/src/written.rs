//! The types that are written out: in datatypes, annotations and signatures. They follow their functions in being
//! curried, and a continuation's gets a name.
//!
//! ```text
//! a * (b * s trail * (s -> unit) -> unit) * s trail * (s -> unit) -> unit
//!   = a * (b, s) cont1 * s trail * (s -> unit) -> unit       on paper
//!   = a -> (b, s) cont1 -> s trail -> (s -> unit) -> unit    curried
//!   = a -> (b, s) computation                                in the monad
//! ```

use dyncps_core::typing::{Ty, Typing, View};
use dyncps_core::visit::VisitMut;
use dyncps_core::{
    Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, Symbols, TyConDef, TyConId, TyConInfo, TyVarId, TyVarInfo,
    Type, VarId,
};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::conventions::{Convention, Conventions};
use crate::{Style, curry, specifications};

/// Gives the specifications that have changed.
pub fn rewrite(program: &mut Program, conventions: &Conventions, style: Style) -> FxHashMap<usize, Vec<(VarId, Type)>> {
    let typing = conventions.typing;
    let mut specified = specifications::in_cps(program, conventions);
    let mut names = Abbreviations::default();
    let mut change = |symbols: &mut Symbols, convention: &Convention, components: Vec<Type>, result: Type| {
        let is_curried = style != Style::Paper && !convention.is_fixed;
        let mut components = match is_curried {
            true => curry::split(components, convention.values(), tuple),
            false => components,
        };
        let is_continuation = convention.values() == 1 && !convention.takes_continuation();
        let arrow = |components: Vec<Type>, result| match is_curried {
            true => components.into_iter().rfold(result, |to, from| Type::arrow(from, to)),
            false => Type::arrow(tuple(components), result),
        };
        if is_continuation {
            names.name(symbols, "cont1", components, result, arrow)
        } else if is_curried && style == Style::Monadic && convention.takes_continuation() {
            Type::arrow(components.remove(0), names.name(symbols, "computation", components, result, arrow))
        } else {
            arrow(components, result)
        }
    };
    each_written(program, conventions, &mut change);
    let mut rewriting = Rewriting { symbols: &mut program.symbols, conventions, change: &mut change };
    for (_, copies) in &mut specified {
        copies.iter_mut().for_each(|(var, ty)| *ty = rewriting.ty(ty, typing.var(*var)));
    }
    names.declare(program);
    specified.into_iter().collect()
}

fn tuple(mut components: Vec<Type>) -> Type {
    if components.len() == 1 { components.remove(0) } else { Type::tuple(components) }
}

/// Makes an arrow in CPS anew from the components of its tuple, and its result.
pub type Change<'a> = &'a mut dyn FnMut(&mut Symbols, &Convention, Vec<Type>, Type) -> Type;

/// Changes each arrow in CPS that a constructor or an annotation spells out, the innermost first.
pub fn each_written(program: &mut Program, conventions: &Conventions, change: Change) {
    let mut rewriting = Rewriting { symbols: &mut program.symbols, conventions, change };
    for con in rewriting.symbols.cons() {
        if let Some((written, ty)) = rewriting.symbols[con].argument.clone().zip(conventions.typing.con_argument(con)) {
            rewriting.symbols[con].argument = Some(rewriting.ty(&written, ty));
        }
    }
    program.library.iter_mut().chain(&mut program.decs).for_each(|dec| rewriting.dec(dec));
}

struct Rewriting<'a> {
    symbols: &'a mut Symbols,
    conventions: &'a Conventions<'a>,
    change: Change<'a>,
}

pub fn parts(typing: &Typing, ty: Ty) -> Vec<Ty> {
    let parts = match typing.view(ty) {
        View::Var(_) => Vec::new(),
        View::Con(_, parts) | View::Record(_, parts) => parts.to_vec(),
        View::Arrow(from, to) => vec![from, to],
    };
    parts.into_iter().map(|part| typing.representative(part)).collect()
}

/// Whether the parts of a written type are those of the inferred one. An abbreviation's are not.
pub fn is_spelt_out(symbols: &Symbols, typing: &Typing, written: &Type, ty: Ty) -> bool {
    written.parts().len() == parts(typing, ty).len()
        && match (written, typing.view(ty)) {
            (Type::Con(own, _), View::Con(tycon, _)) => symbols[*own].name == symbols[tycon].name,
            (Type::Record(_), View::Record(..)) | (Type::Arrow(..), View::Arrow(..)) => true,
            _ => false,
        }
}

impl Rewriting<'_> {
    #[recursive]
    fn ty(&mut self, written: &Type, ty: Ty) -> Type {
        let conventions = self.conventions;
        if !is_spelt_out(self.symbols, conventions.typing, written, ty) {
            return written.clone();
        }
        let mut inferred = parts(conventions.typing, ty).into_iter();
        let rewritten = written.map(|part| self.ty(part, inferred.next().unwrap_or(ty)));
        match (&rewritten, conventions.of_arrow(ty)) {
            (Type::Arrow(from, to), Some(convention)) if matches!(&**from, Type::Record(fields) if fields.len() == convention.registers.len()) => {
                (self.change)(self.symbols, convention, from.parts().into_iter().cloned().collect(), (**to).clone())
            }
            _ => rewritten,
        }
    }
}

impl VisitMut for Rewriting<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        if let ExprKind::Typed(inner, ty) = &mut expr.kind {
            **ty = self.ty(ty, self.conventions.typing.expr(inner));
        }
        expr.walk_mut(self);
    }

    fn pat(&mut self, pat: &mut Pat) {
        if let PatKind::Typed(inner, ty) = &mut pat.kind {
            **ty = self.ty(ty, self.conventions.typing.pat(inner));
        }
        pat.walk_mut(self);
    }
}

/// One for each shape of type, with a parameter for each different type that fills the shape.
#[derive(Default)]
struct Abbreviations {
    variables: Vec<TyVarId>,
    made: Vec<(Type, TyConId)>,
}

impl Abbreviations {
    fn name(
        &mut self,
        symbols: &mut Symbols,
        name: &str,
        components: Vec<Type>,
        result: Type,
        arrow: impl FnOnce(Vec<Type>, Type) -> Type,
    ) -> Type {
        let mut arguments: Vec<Type> = Vec::new();
        // The first is the type of the value, which may well be that of an answer too, but only by chance.
        let mut parameter = |ty: &Type| {
            let index = arguments.iter().skip(1).position(|it| it == ty).map_or(arguments.len(), |index| index + 1);
            arguments.extend((index == arguments.len()).then(|| ty.clone()));
            if index == self.variables.len() {
                let name =
                    ["'a", "'s", "'r"].get(index).map_or(format!("'r{}", index - index.min(1)), |it| it.to_string());
                self.variables.push(symbols.add_tyvar(TyVarInfo::named(name)));
            }
            Type::Var(self.variables[index])
        };
        let mut shape = Vec::new();
        for (index, component) in components.iter().enumerate() {
            shape.push(match component {
                _ if index == 0 && name == "cont1" => parameter(component),
                Type::Var(_) => parameter(component),
                Type::Arrow(from, to) if **to == Type::UNIT => Type::arrow(parameter(from), Type::UNIT),
                Type::Con(tycon, parts)
                    if index > 0 && parts.len() > 1 && parts[0] == Type::named(dyncps_core::builtin::EXN) =>
                {
                    Type::Con(*tycon, parts[..1].iter().cloned().chain(parts[1..].iter().map(&mut parameter)).collect())
                }
                _ => component.map(&mut parameter),
            });
        }
        let shape = arrow(shape, if result == Type::UNIT { result } else { parameter(&result) });
        let known = self.made.iter().find(|(known, _)| *known == shape).map(|&(_, tycon)| tycon);
        let tycon = known.unwrap_or_else(|| {
            let others = self.made.iter().filter(|(_, it)| symbols[*it].name.starts_with(name)).count();
            let (name, params) =
                (format!("{name}{}", "'".repeat(others)).into(), self.variables[..arguments.len()].to_vec());
            let tycon = symbols.add_tycon(TyConInfo { name, host: None, params, def: TyConDef::Alias(shape.clone()) });
            self.made.push((shape, tycon));
            tycon
        });
        Type::Con(tycon, arguments)
    }

    /// Each goes with the last of the library's types that it mentions: as its `withtype`, unless it needs another.
    fn declare(self, program: &mut Program) {
        for (shape, name) in self.made {
            let mentions = |wanted: &TyConId| shape.any(&mut |it| matches!(it, Type::Con(tycon, _) if tycon == wanted));
            let is_needed = |dec: &Dec| matches!(&dec.kind, DecKind::Datatype(own) | DecKind::Type(own) if own.iter().any(mentions));
            let last = program.library.iter().rposition(is_needed);
            let is_alias = |tycon: &TyConId| matches!(program.symbols[*tycon].def, TyConDef::Alias(_));
            match last.map(|index| &mut program.library[index].kind) {
                Some(DecKind::Datatype(own)) if !own.iter().any(|it| mentions(it) && is_alias(it)) => own.push(name),
                _ => program.library.insert(last.map_or(0, |index| index + 1), DecKind::Type(vec![name]).into()),
            }
        }
    }
}
