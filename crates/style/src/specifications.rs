//! The type in CPS of each value that a signature specifies, in the signature's own words.
//!
//! ```sml
//! val yield : item -> unit    (* becomes *)    val yield : item * (unit * ('s -> unit) -> unit) * ('s -> unit) -> unit
//! ```

use dyncps_core::typing::{Ty, View};
use dyncps_core::{Dec, DecKind, Name, Program, Register, Symbols, TyConId, TyVarInfo, Type, VarId};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::conventions::Conventions;
use crate::written::{is_spelt_out, parts};

/// By the index of each specification that no longer holds, each copy of its variable and the type of that.
pub fn in_cps(program: &mut Program, conventions: &Conventions) -> Vec<(usize, Vec<(VarId, Type)>)> {
    let runtime = Runtime::of(program);
    let (symbols, mut copies) = (&mut program.symbols, FxHashMap::<VarId, Vec<VarId>>::default());
    program
        .decs
        .iter()
        .flat_map(Dec::variables)
        .for_each(|var| copies.entry(symbols.origin(var)).or_default().push(var));
    let (outline, mut changed) = (symbols.outline.clone(), Vec::new());
    for (index, specification) in outline.specifications.iter().enumerate() {
        let mut translate = |&var: &VarId| {
            let mut wording = Wording {
                symbols,
                conventions,
                whole: &specification.ty,
                known: Vec::new(),
                invents: false,
                invented: 0,
            };
            // An answer type may be one that the specification names only later.
            wording.ty(&specification.ty, conventions.typing.var(var));
            wording.invents = true;
            runtime.inspect(|&runtime| wording.narrow(conventions.typing.var(var), runtime));
            (var, wording.ty(&specification.ty, conventions.typing.var(var)))
        };
        let types: Vec<(VarId, Type)> =
            copies.get(&specification.var).into_iter().flatten().map(&mut translate).collect();
        if types.len() > 1 || types.iter().any(|(_, ty)| *ty != specification.ty) {
            changed.push((index, types));
        }
    }
    changed
}

/// The runtime of one level without 0-operators or named prompts, whose registers have types of one form.
#[derive(Clone, Copy)]
struct Runtime {
    trail: Option<TyConId>,
}

impl Runtime {
    fn of(program: &Program) -> Option<Runtime> {
        let types =
            program.library.iter().flat_map(|dec| if let DecKind::Datatype(own) = &dec.kind { &own[..] } else { &[] });
        let named = |name: &str| types.clone().copied().find(|&tycon| &*program.symbols[tycon].name == name);
        let trail = named("trail");
        let is_plain = ["meta", "sequence", "trail2"].into_iter().all(|name| named(name).is_none());
        (is_plain && trail.is_none_or(|it| program.symbols[it].params.len() == 1)).then_some(Runtime { trail })
    }
}

struct Wording<'a> {
    symbols: &'a mut Symbols,
    conventions: &'a Conventions<'a>,
    whole: &'a Type,
    /// How the specification writes the types met so far.
    known: Vec<(Ty, Type)>,
    invents: bool,
    invented: usize,
}

impl Wording<'_> {
    #[recursive]
    fn ty(&mut self, written: &Type, ty: Ty) -> Type {
        let (typing, inferred) = (self.conventions.typing, parts(self.conventions.typing, ty));
        let is_cps = self.conventions.of_arrow(ty).is_some_and(|it| it.takes_continuation());
        let worded = match written {
            Type::Arrow(from, to) if is_cps => {
                let components = parts(typing, inferred[0]);
                let from = self.ty(from, components[0]);
                let awaited = parts(typing, components[1]).first().map_or(components[1], |&it| it);
                let is_tuple = self.conventions.of_arrow(components[1]).is_some();
                let value = if is_tuple { parts(typing, awaited)[0] } else { awaited };
                let to = if value == components[1] { (**to).clone() } else { self.ty(to, value) };
                let mut rest: Vec<Type> = components[1..].iter().map(|&it| self.inferred(it)).collect();
                set_awaited(&mut rest[0], to, is_tuple);
                Type::arrow(Type::tuple([from].into_iter().chain(rest)), self.inferred(inferred[1]))
            }
            _ if is_spelt_out(self.symbols, typing, written, ty) => {
                let mut inferred = inferred.into_iter();
                written.map(|part| self.ty(part, inferred.next().unwrap_or(ty)))
            }
            _ => written.clone(),
        };
        // That a type is `int` here and as an answer may be chance, and a signature may hide that it is.
        let is_plain = match typing.view(ty) {
            View::Con(tycon, []) => self.symbols[tycon].host.is_some(),
            View::Record(_, parts) => parts.is_empty(),
            View::Arrow(..) => true,
            _ => false,
        };
        self.known.extend((!is_plain && !self.invents).then(|| (ty, worded.clone())));
        worded
    }

    /// A function that only passes a register on is polymorphic in it. Its callers need no more than the usual type.
    #[recursive]
    fn narrow(&mut self, ty: Ty, runtime: Runtime) {
        let (typing, own) = (self.conventions.typing, parts(self.conventions.typing, ty));
        let registers = self.conventions.of_arrow(ty).map_or(&[][..], |it| &it.registers);
        if registers.last() == Some(&Some(Register::Outer))
            && registers.iter().filter(|&&it| it == Some(Register::Outer)).count() == 1
        {
            let components = registers.iter().copied().zip(parts(typing, own[0])).chain([(None, own[1])]).skip(1);
            for (register, component) in components {
                if !matches!(typing.view(component), View::Var(_)) || self.known.iter().any(|(it, _)| *it == component)
                {
                    continue;
                }
                let usual = match (register, runtime.trail) {
                    (Some(Register::Trail), Some(trail)) => Type::Con(trail, vec![Type::Var(self.new_variable())]),
                    (Some(Register::Outer), _) => Type::arrow(Type::Var(self.new_variable()), Type::UNIT),
                    (None, _) if component == own[1] => Type::UNIT,
                    _ => continue,
                };
                self.known.push((component, usual));
            }
        }
        own.into_iter().for_each(|part| self.narrow(part, runtime));
    }

    #[recursive]
    fn inferred(&mut self, ty: Ty) -> Type {
        let typing = self.conventions.typing;
        if let Some((_, written)) = self.known.iter().find(|(known, _)| typing.same(*known, ty)) {
            return written.clone();
        }
        match typing.view(ty) {
            View::Var(var) if self.invents && typing.is_generic(var) => {
                let variable = Type::Var(self.new_variable());
                self.known.push((ty, variable.clone()));
                variable
            }
            View::Var(_) => Type::UNIT,
            View::Con(tycon, parts) => Type::Con(tycon, parts.iter().map(|&part| self.inferred(part)).collect()),
            View::Record(labels, parts) => {
                Type::Record(labels.iter().cloned().zip(parts.iter().map(|&part| self.inferred(part))).collect())
            }
            View::Arrow(from, to) => Type::arrow(self.inferred(from), self.inferred(to)),
        }
    }

    fn new_variable(&mut self) -> dyncps_core::TyVarId {
        loop {
            let name =
                Name::from(["'s", "'r"].get(self.invented).map_or(format!("'r{}", self.invented), |it| it.to_string()));
            self.invented += 1;
            if !self.whole.any(&mut |it| matches!(it, Type::Var(var) if self.symbols[*var].name == name)) {
                return self.symbols.add_tyvar(TyVarInfo::named(name));
            }
        }
    }
}

/// Puts a type where a continuation's has that of its value.
fn set_awaited(continuation: &mut Type, value: Type, is_tuple: bool) {
    match continuation {
        Type::Arrow(from, _) => match &mut **from {
            Type::Record(fields) if is_tuple => fields[0].1 = value,
            other => *other = value,
        },
        Type::Con(_, arguments) if !arguments.is_empty() => arguments[0] = value,
        _ => {}
    }
}
