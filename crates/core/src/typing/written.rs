//! Reads the types that a program writes: annotations, abbreviations and constructors.

use dyncps_stack::recursive;

use super::infer::Inference;
use super::store::{Head, Kind, Ty, scalar};
use crate::{ConId, Symbols, TyConDef, TyConId, TyVarId, Type, builtin};

/// The arguments of the type being read, and the constructor, if any, whose arrows are being numbered.
struct Reading<'a> {
    params: &'a [TyVarId],
    arguments: &'a [Ty],
    constructor: Option<(ConId, Ty)>,
}

impl Inference<'_> {
    pub(super) fn annotation(&mut self, ty: &Type) -> Ty {
        self.substitute(ty, &[], &[])
    }

    pub(super) fn substitute(&mut self, ty: &Type, params: &[TyVarId], arguments: &[Ty]) -> Ty {
        self.read(ty, &Reading { params, arguments, constructor: None }, &mut 0)
    }

    /// Fresh types for the argument, if any, and the result of a constructor.
    pub(super) fn constructor(&mut self, con: ConId) -> (Option<Ty>, Ty) {
        let info = &self.symbols[con];
        let params = &self.symbols[info.tycon].params;
        let count = params.len() + self.tables.added_parameters(info.tycon);
        let arguments: Vec<Ty> = (0..count).map(|_| self.fresh()).collect();
        let result = match info.tycon {
            tycon if tycon <= builtin::BOOL => scalar(tycon),
            tycon => self.store.shape(Head::Con(tycon), &arguments),
        };
        let reading = Reading { params, arguments: &arguments, constructor: Some((con, result)) };
        (info.argument.as_ref().map(|argument| self.read(argument, &reading, &mut 0)), result)
    }

    /// Notes that a type was written as an abbreviation of `body`. It gets a node of its own, to be known by.
    fn abbreviated(&mut self, mut ty: Ty, alias: TyConId, body: &Type) -> Ty {
        #[recursive]
        fn argument(it: &Inference, param: TyVarId, written: &Type, ty: Ty) -> Option<Ty> {
            let mut parts = written.parts().into_iter().zip(it.store.parts(ty));
            (*written == Type::Var(param))
                .then_some(ty)
                .or_else(|| parts.find_map(|(part, &ty)| argument(it, param, part, ty)))
        }
        let Some(head) = self.store.head(ty).filter(|_| self.tables.declared_aliases.contains(&alias)) else {
            return ty;
        };
        if self.store.parts(ty).is_empty() {
            ty = self.store.shape(head, &[]);
        }
        let params = &self.symbols[alias].params;
        let arguments = params.iter().map(|&param| argument(self, param, &body.expand(self.symbols), ty));
        if let Some(arguments) = arguments.collect() {
            self.tables.abbreviations.push((ty, alias, arguments));
        }
        ty
    }

    #[recursive]
    fn read(&mut self, ty: &Type, reading: &Reading, arrows: &mut usize) -> Ty {
        match ty {
            Type::Var(var) => match reading.params.iter().position(|param| param == var) {
                Some(index) => reading.arguments[index],
                None => {
                    // In a constructor it is an answer type that a later round of translation decides.
                    let level = if reading.constructor.is_some() { 0 } else { self.level };
                    *self.state.written.entry(*var).or_insert_with(|| self.store.var(level, Kind::Any))
                }
            },
            Type::Con(tycon, _) if *tycon <= builtin::BOOL => scalar(*tycon),
            Type::Con(tycon, arguments) => {
                let info = &self.symbols[*tycon];
                if let TyConDef::Alias(body) = &info.def {
                    let ty = self.read(&body.substitute(&info.params, arguments), reading, arrows);
                    return self.abbreviated(ty, *tycon, body);
                }
                let mut arguments: Vec<Ty> = arguments.iter().map(|part| self.read(part, reading, arrows)).collect();
                arguments.extend(self.added_arguments(*tycon, reading.constructor));
                self.store.shape(Head::Con(*tycon), &arguments)
            }
            Type::Record(fields) => {
                let types: Vec<Ty> = fields.iter().map(|(_, part)| self.read(part, reading, arrows)).collect();
                if crate::Label::form_tuple(fields.iter().map(|(label, _)| label)) {
                    return self.store.tuple(&types);
                }
                self.store.record(fields.iter().map(|(label, _)| label.clone()).zip(types).collect())
            }
            Type::Arrow(from, to) => {
                let (from, to) = (self.read(from, reading, arrows), self.read(to, reading, arrows));
                let Some((con, owner)) = reading.constructor.filter(|_| self.features.control_operators) else {
                    return self.open_arrow(from, to);
                };
                *arrows += 1;
                let effect = self.slot_effect((con, *arrows), owner);
                self.store.shape(Head::Arrow, &[from, to, effect])
            }
        }
    }
}

/// Which type constructors admit equality: the greatest solution, since datatypes are recursive.
pub(super) fn extend_equality_table(table: &mut Vec<bool>, symbols: &Symbols) {
    #[recursive]
    fn admits(ty: &Type, table: &[bool]) -> bool {
        match ty {
            Type::Var(_) | Type::Con(builtin::REF_TYPE | builtin::ARRAY, _) => true,
            Type::Con(tycon, arguments) => table[tycon.index()] && arguments.iter().all(|part| admits(part, table)),
            Type::Record(fields) => fields.iter().all(|(_, part)| admits(part, table)),
            Type::Arrow(..) => false,
        }
    }
    let without = [builtin::REAL, builtin::EXN, builtin::PROMPT, builtin::SUBCONT, builtin::CONT];
    let known = table.len();
    table.extend(symbols.tycons().skip(known).map(|tycon| !without.contains(&tycon)));
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for con in symbols.cons().map(|con| &symbols[con]).filter(|con| con.tycon.index() >= known) {
            let fails = |argument: &Type| !admits(&argument.expand(symbols), table);
            if table[con.tycon.index()] && con.argument.as_ref().is_some_and(fails) {
                table[con.tycon.index()] = false;
                changed = true;
            }
        }
    }
}
