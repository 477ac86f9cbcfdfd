//! Makes a declaration independent of Core's flat scopes. Whatever it mentions of the user's other declarations gets
//! the spelling that the source has there, as if it were the host's: `T.label`, and not the structure that `T` is in
//! this application of a functor.

use dyncps_core::visit::{EachBinder, Visit, VisitMut};
use dyncps_core::{
    ConId, ConInfo, Dec, DecKind, Expr, ExprKind, Name, Pat, PatKind, Program, Span, Symbols, TyConDef, TyConId,
    TyConInfo, Type, VarId, VarInfo,
};
use dyncps_stack::recursive;
use dyncps_syntax::tokens;
use rustc_hash::{FxHashMap, FxHashSet};

use super::leaves::{self, Leaf, declared_constructors};
use crate::scopes::Id;

type Path = std::rc::Rc<Vec<Name>>;

pub struct Detaching<'a> {
    symbols: Symbols,
    texts: &'a [&'a str],
    /// The structures around each of the user's top-level identifiers.
    homes: FxHashMap<Id, Path>,
    /// The present declaration: what it binds, its paths by their last names, and the structures around it.
    own: FxHashSet<Id>,
    paths: FxHashMap<&'a str, &'a str>,
    path: Path,
    /// Core has dropped the `open`s inside it, so what they brought in cannot be spelt as it was.
    opens: bool,
}

fn declared(symbols: &Symbols, dec: &Dec) -> Vec<Id> {
    let types = if let DecKind::Datatype(tycons) | DecKind::Type(tycons) = &dec.kind { &tycons[..] } else { &[] };
    let constructors = declared_constructors(symbols, dec).into_iter().map(Id::Con);
    dec.variables().into_iter().map(Id::Var).chain(constructors).chain(types.iter().copied().map(Id::Type)).collect()
}

fn name_of(symbols: &mut Symbols, id: Id) -> Option<&mut Name> {
    match id {
        Id::Var(var) => Some(&mut symbols[var].name),
        Id::Con(con) => Some(&mut symbols[con].name),
        Id::Type(tycon) => Some(&mut symbols[tycon].name),
        Id::Structure(_) => None,
    }
}

/// The words of a text, each with its qualifiers.
fn paths(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut qualifier: Option<usize> = None;
    tokens(text).filter(|token| !token.is_comment() && !token.text.ends_with('"')).filter_map(move |token| {
        let start = qualifier.take().unwrap_or(token.start);
        if token.text.ends_with('.') && token.text.len() > 1 {
            qualifier = Some(start);
            return None;
        }
        Some((token.text.rsplit('.').next()?, &text[start..token.end()]))
    })
}

impl<'a> Detaching<'a> {
    pub fn new(program: &Program, library: &[Dec], texts: &'a [&'a str]) -> Detaching<'a> {
        let mut homes = FxHashMap::<Id, Path>::default();
        for leaf in leaves::of(program).into_iter().filter(|leaf| leaf.place.is_visible()) {
            homes.extend(
                leaf.decs.iter().flat_map(|dec| declared(&program.symbols, dec)).map(|id| (id, leaf.path.clone())),
            );
        }
        let (own, paths, path) = (FxHashSet::default(), FxHashMap::default(), Path::default());
        let mut detaching =
            Detaching { symbols: program.symbols.clone(), texts, homes, own, paths, path, opens: false };
        detaching.keep_clear_of_the_source(program, library);
        detaching
    }

    /// Renames what the library declares if the text that is kept could hide it, or be hidden by it. Likewise a
    /// generated variable that would be read as one of the user's constructors.
    fn keep_clear_of_the_source(&mut self, program: &Program, library: &[Dec]) {
        let symbols = &mut self.symbols;
        let mut taken: FxHashSet<(bool, Name)> = FxHashSet::default();
        let mut bound = FxHashSet::<Name>::default();
        program
            .decs
            .iter()
            .for_each(|dec| EachBinder(|var: VarId| _ = bound.insert(symbols[var].name.clone())).dec(dec));
        let types: FxHashSet<Name> =
            symbols.tycons().map(|tycon| symbols[tycon].name.clone()).chain(["unit".into()]).collect();
        // The source's `'a prompt` is meant to be read as the runtime's.
        let hosted_types: FxHashSet<Name> = symbols
            .tycons()
            .filter_map(|tycon| symbols[tycon].host.clone())
            .filter(|it| !matches!(&**it, "prompt" | "subcont"))
            .collect();
        for (word, _) in self.texts.iter().flat_map(|text| paths(text)) {
            taken.extend(hosted_types.contains(word).then(|| (true, word.into())));
            taken.extend((!bound.contains(word) && !types.contains(word)).then(|| (false, word.into())));
        }
        taken.extend(
            self.homes.keys().filter_map(|&id| Some((matches!(id, Id::Type(_)), name_of(symbols, id)?.clone()))),
        );
        let constructors = self.homes.keys().filter(|id| matches!(id, Id::Con(_)));
        let constructors: FxHashSet<Name> = constructors.filter_map(|&id| name_of(symbols, id).cloned()).collect();
        for var in symbols.vars() {
            while symbols[var].generated && constructors.contains(&symbols[var].name) {
                symbols[var].name = format!("{}'", symbols[var].name).into();
            }
        }
        for id in Dec::flatten(library).into_iter().flat_map(|dec| declared(&program.symbols, dec)) {
            let Some(name) = name_of(symbols, id).filter(|_| id.host(&program.symbols).is_none()) else { continue };
            while taken.contains(&(matches!(id, Id::Type(_)), name.clone())) {
                *name = format!("{name}{}", if name.starts_with(char::is_alphabetic) { "'" } else { "$" }).into();
            }
        }
    }

    pub fn leaf(&mut self, leaf: &Leaf) -> Vec<Dec> {
        self.paths.clear();
        for (name, path) in paths(self.text(leaf.place)) {
            self.paths.entry(name).or_insert(path);
        }
        (self.path, self.opens) = (leaf.path.clone(), self.paths.contains_key("open"));
        let detach = |&dec: &&Dec| {
            self.own = declared(&self.symbols, dec).into_iter().collect();
            let mut dec = dec.clone();
            self.dec(&mut dec);
            dec
        };
        leaf.decs.iter().map(detach).collect()
    }

    /// A type for the specification at this place. The user's types are spelt as they last were before it.
    pub fn specified(&mut self, ty: &Type, place: Span) -> Type {
        (self.own, self.paths, self.path) = Default::default();
        self.opens = false;
        let declarations = self.symbols.outline.definitions.iter().map(|definition| definition.declaration);
        let start = declarations.rev().find(|it| it.contains(place)).map_or(0, |it| it.start);
        self.paths.extend(paths(self.text(Span { start, ..place })));
        self.ty(ty)
    }

    pub fn finish(self) -> Symbols {
        self.symbols
    }

    fn text(&self, place: Span) -> &'a str {
        self.texts
            .get(place.file.0 as usize)
            .and_then(|text| text.get(place.start as usize..place.end as usize))
            .unwrap_or_default()
    }

    /// The qualifiers by which the source reaches an identifier of this name at this place.
    fn written(&self, name: &str, place: Span) -> Option<&'a str> {
        let (_, path) = paths(self.text(place)).find(|(last, _)| *last == name).filter(|_| !self.opens)?;
        Some(&path[..path.len() - name.len()])
    }

    /// The qualifiers that lead from the present structure to one of the user's identifiers.
    fn relative(&self, id: Id) -> Option<String> {
        let home = self.homes.get(&id)?;
        let shared = home.iter().zip(self.path.iter()).take_while(|(a, b)| a == b).count();
        Some(home[shared..].iter().map(|name| format!("{name}.")).collect())
    }

    /// `None` for what is bound here or by the runtime, which keeps its identity.
    fn qualifiers(&self, id: Id, name: &str, place: Span) -> Option<String> {
        let is_foreign = !self.own.contains(&id) && (self.homes.contains_key(&id) || id.host(&self.symbols).is_some());
        is_foreign.then(|| self.written(name, place).map(String::from).or_else(|| self.relative(id)))?
    }

    fn variable(&mut self, var: &mut VarId, place: Span) {
        let (name, original) = (self.symbols[*var].name.clone(), &self.symbols[self.symbols.origin(*var)].name);
        if let Some(qualifiers) = self.qualifiers(Id::Var(*var), original, place) {
            let host = Some(format!("{qualifiers}{name}").into());
            *var = self.symbols.add_var(VarInfo { host, ..VarInfo::named(name) });
        }
    }

    fn constructor(&mut self, con: &mut ConId, place: Span) {
        let info = &self.symbols[*con];
        if let Some(qualifiers) = self.qualifiers(Id::Con(*con), &info.name, place).filter(|_| info.host.is_none()) {
            let host = Some(format!("{qualifiers}{}", info.name).into());
            *con = self.symbols.add_con(ConInfo { host, ..info.clone() });
        }
    }

    fn tycon(&mut self, tycon: TyConId) -> TyConId {
        let (id, name) = (Id::Type(tycon), self.symbols[tycon].name.clone());
        let Some(qualifiers) = self.relative(id).filter(|_| !self.own.contains(&id)) else { return tycon };
        let written = self.paths.get(&*name).filter(|_| !self.opens);
        let host = Some(written.map_or_else(|| format!("{qualifiers}{name}").into(), |&path| path.into()));
        self.symbols.add_tycon(TyConInfo { name, host, params: Vec::new(), def: TyConDef::Primitive })
    }

    #[recursive]
    fn ty(&mut self, ty: &Type) -> Type {
        let mut detached = ty.map(|part| self.ty(part));
        if let Type::Con(tycon, _) = &mut detached {
            *tycon = self.tycon(*tycon);
        }
        detached
    }
}

impl VisitMut for Detaching<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Var(var) => self.variable(var, expr.span),
            ExprKind::Con(con) => self.constructor(con, expr.span),
            _ => expr.walk_mut(self),
        }
    }

    fn pat(&mut self, pat: &mut Pat) {
        if let PatKind::Con(con, _) = &mut pat.kind {
            self.constructor(con, pat.span);
        }
        pat.walk_mut(self);
    }

    fn dec(&mut self, dec: &mut Dec) {
        for con in declared_constructors(&self.symbols, dec) {
            self.symbols[con].argument = self.symbols[con].argument.clone().map(|argument| self.ty(&argument));
        }
        if let DecKind::Datatype(tycons) | DecKind::Type(tycons) = &dec.kind {
            for &tycon in tycons {
                if let TyConDef::Alias(body) = self.symbols[tycon].def.clone() {
                    self.symbols[tycon].def = TyConDef::Alias(self.ty(&body));
                }
            }
        }
        dec.walk_mut(self);
    }

    fn annotation(&mut self, ty: &mut Type) {
        *ty = self.ty(ty);
    }
}
