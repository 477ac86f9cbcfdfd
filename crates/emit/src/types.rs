//! Types, and their declarations.

use std::borrow::Cow;

use dyncps_core::{ConId, Label, NodeId, Span, Symbols, TyConDef, TyConId, TyVarId, Type};
use dyncps_stack::recursive;

use crate::comments::{Anchor, Position, start};
use crate::document::{Doc, Gap};
use crate::names::Layout;
use crate::printer::{Printer, Text};
use crate::scopes::Id;

/// The types that the definition of a type mentions.
pub fn parts(symbols: &Symbols, tycon: TyConId) -> Vec<&Type> {
    match &symbols[tycon].def {
        TyConDef::Alias(body) => vec![body],
        _ => symbols.constructors(tycon).iter().filter_map(|&con| symbols[con].argument.as_ref()).collect(),
    }
}

/// The type, with a head that can be named.
pub fn unfold<'t>(symbols: &Symbols, layout: &Layout, ty: &'t Type) -> Cow<'t, Type> {
    let mut ty = Cow::Borrowed(ty);
    while let Type::Con(tycon, arguments) = ty.as_ref()
        && let TyConDef::Alias(body) = &symbols[*tycon].def
        && layout.expanded.contains(tycon)
    {
        ty = Cow::Owned(body.substitute(&symbols[*tycon].params, arguments));
    }
    ty
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Arrow,
    Tuple,
    Argument,
}

impl<'a> Printer<'a> {
    pub fn ty(&mut self, ty: &Type) -> Doc<'a> {
        self.type_at(ty, Level::Arrow)
    }

    #[recursive]
    fn type_at(&mut self, ty: &Type, level: Level) -> Doc<'a> {
        match unfold(self.symbols, &self.names.layout, ty).as_ref() {
            Type::Var(var) => self.tyvar(*var),
            Type::Con(tycon, arguments) => {
                let name = self.text(self.path(Id::Type(*tycon), NodeId::NEW));
                match arguments.as_slice() {
                    [] => name,
                    [only] => self.type_at(only, Level::Argument) + " " + name,
                    _ => self.bracketed(("(", ") "), arguments, Self::ty) + name,
                }
            }
            Type::Record(fields) if fields.is_empty() => self.text("unit"),
            Type::Record(fields) if Label::form_tuple(fields.iter().map(|(label, _)| label)) => {
                self.parenthesized(level > Level::Tuple, |printer| {
                    let arena = printer.arena;
                    let components = fields.iter().map(|(_, field)| printer.type_at(field, Level::Argument));
                    arena.join(components, (Gap::Softline, "* "))
                })
            }
            Type::Record(fields) => self.bracketed(("{", "}"), fields, |printer, (label, field)| {
                printer.hang(printer.text(format!("{label} :")), 2, |printer| printer.ty(field))
            }),
            Type::Arrow(from, to) => self.parenthesized(level > Level::Arrow, |printer| {
                printer.type_at(from, Level::Tuple) + (printer.line() + ("-> " + printer.ty(to))).group()
            }),
        }
    }

    fn tyvar(&self, var: TyVarId) -> Doc<'a> {
        let name = &*self.symbols[var].name;
        if self.names.shadowing.contains(&var) { self.text(format!("{name}_{}", var.0)) } else { self.text(name) }
    }

    /// The parameters before a declared name, with the space after them.
    pub fn tyvars(&mut self, vars: &[TyVarId]) -> Doc<'a> {
        match vars {
            [] => self.arena.nil(),
            [only] => self.tyvar(*only) + " ",
            _ => self.bracketed(("(", ") "), vars, |printer, var| printer.tyvar(*var)),
        }
    }

    pub fn hoisted_types(&mut self) -> Option<Doc<'a>> {
        self.type_declaration(&self.names.layout.hoisted.iter().copied().collect::<Vec<_>>(), start(Span::NONE))
    }

    /// `datatype … withtype …`, or `type …` if all are abbreviations.
    pub fn type_declaration(&mut self, tycons: &[TyConId], place: Position) -> Option<Doc<'a>> {
        let symbols = self.symbols;
        let mut parts = Vec::new();
        for &tycon in tycons.iter().filter(|&&tycon| matches!(symbols[tycon].def, TyConDef::Data(_))) {
            let head = self.type_head(if parts.is_empty() { "datatype " } else { "and " }, tycon);
            let constructors = self.nested(2, |printer| {
                let (mut doc, mut after) = (printer.arena.nil(), None);
                for &con in symbols.constructors(tycon) {
                    let name = &*symbols[con].name;
                    let bar = if after.is_some() { printer.text("| ") } else { printer.arena.nil() + Gap::Padding };
                    let previous = after.replace(Anchor::AfterConstructor(place, name));
                    let previous = previous.unwrap_or(Anchor::BeforeBar(place));
                    doc += printer.between(previous, Anchor::AboveConstructor(place, name), printer.line());
                    doc = doc + bar + printer.constructor(con);
                }
                doc + after.map(|last| printer.trailing(last))
            });
            parts.push(head + constructors.group());
        }
        let mut keyword = if parts.is_empty() { "type " } else { "withtype " };
        for &tycon in tycons {
            if let TyConDef::Alias(body) = &symbols[tycon].def {
                let head = self.type_head(std::mem::replace(&mut keyword, "and "), tycon);
                parts.push(self.hang(head, 2, |printer| printer.ty(body)));
            }
        }
        (!parts.is_empty()).then(|| self.arena.join(parts, Gap::Hardline))
    }

    fn type_head(&mut self, keyword: &'static str, tycon: TyConId) -> Doc<'a> {
        self.text(keyword) + self.tyvars(&self.symbols[tycon].params) + &*self.path(Id::Type(tycon), NodeId::NEW) + " ="
    }

    /// `C of t`, as it is declared.
    pub fn constructor(&mut self, con: ConId) -> Doc<'a> {
        self.constructor_named(self.path(Id::Con(con), NodeId::NEW), con)
    }

    pub fn constructor_named(&mut self, name: Text<'a>, con: ConId) -> Doc<'a> {
        let name = self.prefix(name);
        match &self.symbols[con].argument {
            Some(argument) => name + " of " + self.nested(4, |printer| printer.ty(argument)),
            None => name,
        }
    }
}
