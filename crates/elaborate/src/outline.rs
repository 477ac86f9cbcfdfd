//! Notes where the user's modules are defined and used, as Core's [`Outline`].

use dyncps_core::outline::{Definition, Expansion, Outline, Specification, Within};
use dyncps_core::{Label, Name, Span, Symbols, TyConDef, TyConInfo, TyVarId, TyVarInfo, Type, VarId};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{self, DecKind, Ident, TypeKind};
use rustc_hash::FxHashMap;

use crate::elaborator::Elaborator;
use crate::env::Value;
use crate::types::Ty;

/// The type constructor that stands for each path written in a specification.
type Paths = FxHashMap<Name, dyncps_core::TyConId>;

#[derive(Default)]
pub struct Outliner {
    pub outline: Outline,
    within: Within,
    ascription: Option<(Within, Span)>,
    /// Whether a definition is being checked, whose Core is thrown away.
    is_checking: bool,
    /// An opaque signature is read twice at one site.
    known: FxHashMap<Expansion, usize>,
    /// The specifications read so far, by their names' places and their types.
    specified: FxHashMap<(Span, Ty), (Within, Span)>,
    types: FxHashMap<Span, Type>,
    paths: Paths,
}

impl Elaborator {
    fn outlines(&self, place: Span) -> bool {
        self.options.outline && place.is_visible() && !self.outliner.is_checking
    }

    /// Elaborates a declaration with `declare`, which says whether that has made any Core.
    pub fn outlining(&mut self, dec: &ast::Dec, declare: impl FnOnce(&mut Self) -> bool) {
        if !self.outlines(dec.span) || self.types.level > 0 {
            declare(self);
            return;
        }
        let definitions: Vec<(Span, Span)> = match &dec.kind {
            DecKind::Signature(binds) => binds.iter().map(|(name, it)| (name.span, it.span)).collect(),
            DecKind::Functor(binds) => binds.iter().map(|(name, it)| (name.span, it.signature.span)).collect(),
            _ => Vec::new(),
        };
        self.outliner.is_checking = !definitions.is_empty();
        let has_core = declare(self);
        self.outliner.is_checking = false;
        let (outline, is_functor) = (&mut self.outliner.outline, matches!(dec.kind, DecKind::Functor(_)));
        let define = |(name, signature)| Definition { name, declaration: dec.span, signature, is_functor };
        outline.definitions.extend(definitions.into_iter().map(define));
        if has_core
            && !matches!(
                dec.kind,
                DecKind::Structure(_) | DecKind::Local(..) | DecKind::Abstype(..) | DecKind::Fixity(..)
            )
        {
            outline.declarations.push((self.outliner.within, dec.span));
        }
    }

    /// Runs `elaborate` on the text of the signature or functor that `name` uses.
    pub fn expanding<T>(&mut self, name: &Ident, signature: Span, elaborate: impl FnOnce(&mut Self) -> T) -> T {
        if !self.outlines(signature) {
            return elaborate(self);
        }
        let Outliner { outline, within, known, .. } = &mut self.outliner;
        let expansion = Expansion { within: *within, site: name.span, signature };
        *within = Some(*known.entry(expansion).or_insert_with(|| {
            outline.expansions.push(expansion);
            outline.expansions.len() - 1
        }));
        let result = elaborate(self);
        self.outliner.within = expansion.within;
        result
    }

    /// Runs `ascribe`, which matches a structure against the signature at this place.
    pub fn ascribing<T>(&mut self, signature: Span, ascribe: impl FnOnce(&mut Self) -> T) -> T {
        self.outliner.ascription = Some((self.outliner.within, signature));
        let result = ascribe(self);
        self.outliner.ascription = None;
        result
    }

    pub fn note_applied(&mut self, name: &Ident, functor: &ast::Functor) {
        if name.span.is_visible()
            && !functor.body.span.is_visible()
            && let ast::SignatureKind::Body(specs) = &functor.signature.kind
            && let [ast::Spec::Type { binds, .. }] = &specs[..]
        {
            self.outliner.outline.predefined.insert(name.name.clone(), binds[0].name.name.clone());
        }
    }

    pub fn note_specified(&mut self, name: &Ident, written: &ast::Type, ty: Ty) {
        if self.outlines(name.span) {
            let (outliner, place) = (&mut self.outliner, name.span.to(written.span));
            outliner.specified.insert((name.span, ty), (outliner.within, place));
            outliner
                .types
                .entry(place)
                .or_insert_with(|| as_written(&mut self.symbols, &mut outliner.paths, written, &mut Vec::new()));
        }
    }

    pub fn note_matched(&mut self, specified: Value, var: VarId) {
        let Outliner { outline, specified: known, types, ascription, .. } = &mut self.outliner;
        if let Some(&(within, place)) = known.get(&(specified.span, specified.ty)) {
            outline.specifications.push(Specification {
                within,
                place,
                ty: types[&place].clone(),
                var,
                ascription: *ascription,
            });
        }
    }
}

#[recursive]
fn as_written(symbols: &mut Symbols, paths: &mut Paths, ty: &ast::Type, variables: &mut Vec<TyVarId>) -> Type {
    let mut part = |ty| as_written(symbols, paths, ty, variables);
    match &ty.kind {
        TypeKind::Var(name) => {
            Type::Var(variables.iter().copied().find(|&it| symbols[it].name == *name).unwrap_or_else(|| {
                variables.push(symbols.add_tyvar(TyVarInfo::named(name.clone())));
                variables[variables.len() - 1]
            }))
        }
        TypeKind::Con(path, arguments) => {
            let arguments = arguments.iter().map(part).collect();
            let tycon = paths.entry(path.to_string().into()).or_insert_with_key(|written| {
                let (name, host) = (path.name.clone(), Some(written.clone()));
                symbols.add_tycon(TyConInfo { name, host, params: Vec::new(), def: TyConDef::Primitive })
            });
            Type::Con(*tycon, arguments)
        }
        TypeKind::Tuple(items) => Type::tuple(items.iter().map(part)),
        TypeKind::Record(fields) => {
            let label = |name: &Name| name.parse().map_or_else(|_| Label::Name(name.clone()), Label::Number);
            let mut fields: Vec<_> = fields.iter().map(|(name, ty)| (label(&name.name), part(ty))).collect();
            fields.sort_by(|a, b| a.0.cmp(&b.0));
            Type::Record(fields)
        }
        TypeKind::Arrow(from, to) => Type::arrow(part(from), part(to)),
    }
}
