//! The outline of a text's declarations. It needs only the parser.

use std::ops::Range;

use dyncps_diagnostic::{FileId, Span};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{
    Datatypes, Dec, DecKind, ExceptionBind, Ident, Pat, PatKind, Structure, StructureKind, TopLevel,
};
use dyncps_syntax::{NoFiles, Parser};

use super::range;

/// Structures that are nested more deeply are left without their parts.
const DEEPEST: usize = 32;

/// A name that a declaration binds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// The name.
    pub name: String,
    /// What it names.
    pub kind: SymbolKind,
    /// The whole declaration.
    pub range: Range<usize>,
    /// The name in it.
    pub name_range: Range<usize>,
    /// The declarations of a structure, or the constructors of a datatype.
    pub children: Vec<Symbol>,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A variable.
    Value,
    /// A function of `fun`, or an operator.
    Function,
    /// A constructor or an exception.
    Constructor,
    /// A type.
    Type,
    /// A structure, signature or functor.
    Module,
    /// A reserved word.
    Keyword,
}

pub fn of(text: &str) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    Parser::default().parse(text, FileId::MAIN, &mut NoFiles, &mut |part| match part {
        TopLevel::Dec(dec) => declared(&dec, 0, &mut symbols),
        TopLevel::Broken(it) => symbols.extend(it.values.iter().map(|name| symbol(name, SymbolKind::Value, name.span))),
        TopLevel::Semicolon => {}
    });
    // The parser names a top-level expression `it`.
    symbols.retain(|symbol| text.get(symbol.name_range.clone()).is_some_and(|it| it.ends_with(&symbol.name)));
    symbols
}

fn symbol(name: &Ident, kind: SymbolKind, whole: Span) -> Symbol {
    Symbol {
        name: name.name.to_string(),
        kind,
        range: range(whole),
        name_range: range(name.span),
        children: Vec::new(),
    }
}

#[recursive]
fn declared(dec: &Dec, depth: usize, out: &mut Vec<Symbol>) {
    let plain = |name: &Ident, kind| symbol(name, kind, dec.span);
    let module = |name: &Ident, body: &Structure| Symbol {
        children: members(body, depth + 1),
        ..plain(name, SymbolKind::Module)
    };
    match &dec.kind {
        DecKind::Val { plain, recursive, .. } => {
            plain.iter().chain(recursive).for_each(|it| bound(&it.pat, dec.span, out))
        }
        DecKind::Fun { functions, .. } => {
            let whole = |own: Span| if functions.len() == 1 { dec.span } else { own };
            out.extend(functions.iter().map(|it| symbol(&it.name, SymbolKind::Function, whole(it.span))));
        }
        DecKind::Type(binds) => out.extend(binds.iter().map(|it| plain(&it.name, SymbolKind::Type))),
        DecKind::Datatype(Datatypes::Replicate(name, _)) => out.push(plain(name, SymbolKind::Type)),
        DecKind::Datatype(Datatypes::New { datatypes, .. }) => out.extend(datatypes.iter().map(|it| Symbol {
            children: it.body.iter().map(|con| symbol(&con.name, SymbolKind::Constructor, con.name.span)).collect(),
            ..plain(&it.name, SymbolKind::Type)
        })),
        DecKind::Exception(binds) => out.extend(binds.iter().map(|bind| match bind {
            ExceptionBind::New(it) => plain(&it.name, SymbolKind::Constructor),
            ExceptionBind::Replicate(name, _) => plain(name, SymbolKind::Constructor),
        })),
        DecKind::Abstype(_, decs) => decs.iter().for_each(|dec| declared(dec, depth, out)),
        DecKind::Local(hidden, visible) => hidden.iter().chain(visible).for_each(|dec| declared(dec, depth, out)),
        DecKind::Structure(binds) => out.extend(binds.iter().map(|(name, body)| module(name, body))),
        DecKind::Functor(binds) => out.extend(binds.iter().map(|(name, functor)| module(name, &functor.body))),
        DecKind::Signature(binds) => out.extend(binds.iter().map(|(name, _)| plain(name, SymbolKind::Module))),
        DecKind::Open(_) | DecKind::Fixity(..) => {}
    }
}

fn members(mut structure: &Structure, depth: usize) -> Vec<Symbol> {
    while let StructureKind::Ascribe { inner, .. } | StructureKind::Let(_, inner) = &structure.kind {
        structure = inner;
    }
    let mut out = Vec::new();
    if let (StructureKind::Body(decs), ..DEEPEST) = (&structure.kind, depth) {
        decs.iter().for_each(|dec| declared(dec, depth, &mut out));
    }
    out
}

#[recursive]
fn bound(pat: &Pat, whole: Span, out: &mut Vec<Symbol>) {
    match &pat.kind {
        PatKind::Name(path) if path.qualifiers.is_empty() => {
            out.push(symbol(&Ident { name: path.name.clone(), span: path.span }, SymbolKind::Value, whole));
        }
        PatKind::Tuple(items) | PatKind::List(items) => items.iter().for_each(|item| bound(item, whole, out)),
        PatKind::Record { fields, .. } => fields.iter().for_each(|(_, field)| bound(field, whole, out)),
        PatKind::As(name, inner) => {
            out.push(symbol(name, SymbolKind::Value, whole));
            bound(inner, whole, out);
        }
        PatKind::Apply(_, inner) | PatKind::Typed(inner, _) => bound(inner, whole, out),
        _ => {}
    }
}
