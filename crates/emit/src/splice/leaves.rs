//! The declarations of values, types and exceptions at the leaves of a program's modules.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::rc::Rc;

use dyncps_core::outline::Within;
use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{
    ConId, Dec, DecKind, Expr, ExprKind, Fixity, Name, Pat, PatKind, Program, Span, Symbols, Type, VarId, builtin,
};
use dyncps_stack::recursive;
use dyncps_syntax::tokens;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

/// One declaration of the source, in one application of the functors around it.
pub struct Leaf<'a> {
    pub within: Within,
    pub place: Span,
    /// False for the datatype of an `abstype`, whose place is that of the whole.
    pub is_replaceable: bool,
    /// More than one if it has been copied, or declares several exceptions.
    pub decs: Vec<&'a Dec>,
    /// The structures around it.
    pub path: Rc<Vec<Name>>,
    /// The user's fixities that are in force.
    pub fixities: Rc<Vec<(Name, Fixity)>>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Summary {
    hash: u64,
    /// How many types are written in it.
    pub annotations: usize,
}

pub fn of(program: &Program) -> Vec<Leaf<'_>> {
    let mut search = Search::default();
    for &(within, place) in &program.symbols.outline.declarations {
        search.instances.entry(place).or_default().push_back(within);
    }
    search.decs(&program.decs);
    search.leaves
}

#[derive(Default)]
struct Search<'a> {
    instances: FxHashMap<Span, VecDeque<Within>>,
    leaves: Vec<Leaf<'a>>,
    path: Rc<Vec<Name>>,
    fixities: Rc<Vec<(Name, Fixity)>>,
}

impl<'a> Search<'a> {
    #[recursive]
    fn decs(&mut self, decs: &'a [Dec]) {
        for group in decs.chunk_by(|a, b| a.span == b.span && !matches!(a.kind, DecKind::Structure { .. })) {
            match &group[0].kind {
                DecKind::Structure { name, body } => {
                    let outer = (self.path.clone(), self.fixities.clone());
                    Rc::make_mut(&mut self.path).push(name.clone());
                    self.decs(body);
                    (self.path, self.fixities) = outer;
                }
                DecKind::Local { hidden, visible } => {
                    let start = self.fixities.len();
                    self.decs(hidden);
                    let middle = self.fixities.len();
                    self.decs(visible);
                    Rc::make_mut(&mut self.fixities).drain(start..middle);
                }
                DecKind::Fixity(fixity, names) => {
                    Rc::make_mut(&mut self.fixities).extend(names.iter().map(|name| (name.clone(), *fixity)));
                }
                _ => {
                    let (place, path, fixities) = (group[0].span, self.path.clone(), self.fixities.clone());
                    let within = self.instances.get_mut(&place).and_then(VecDeque::pop_front);
                    let decs = group.iter().collect();
                    let (is_replaceable, within) = (within.is_some(), within.flatten());
                    self.leaves.push(Leaf { within, place, is_replaceable, decs, path, fixities });
                }
            }
        }
    }
}

impl Leaf<'_> {
    /// Whether SML/NJ can read it as it was written. It does not wait for a later declaration to settle a type, and
    /// takes only a name after `val rec`. The variables that a signature has settled are `specified`.
    pub fn is_portable(&self, symbols: &Symbols, specified: &FxHashSet<VarId>, texts: &[&str]) -> bool {
        let is_settled_later =
            |var: VarId| symbols.narrowed.contains(&var) && !specified.contains(&symbols.origin(var));
        let text = &texts[self.place.file.0 as usize][self.place.start as usize..self.place.end as usize];
        let words: Vec<&str> = if text.contains("rec") { tokens(text).map(|it| it.text).collect() } else { Vec::new() };
        !self.decs.iter().flat_map(|dec| dec.variables()).any(is_settled_later)
            && !words.windows(3).any(|it| matches!(it, ["rec", "_" | "(", _] | ["rec", _, "as"]))
    }

    /// Differs if a translation has changed the declaration.
    pub fn fingerprint(&self, symbols: &Symbols, is_translated: bool) -> Summary {
        let mut fingerprint = Fingerprint { symbols, hasher: FxHasher::default(), is_translated, annotations: 0 };
        self.decs.iter().for_each(|dec| fingerprint.dec(dec));
        Summary { hash: fingerprint.hasher.finish(), annotations: fingerprint.annotations }
    }
}

struct Fingerprint<'a> {
    symbols: &'a Symbols,
    hasher: FxHasher,
    is_translated: bool,
    annotations: usize,
}

impl Fingerprint<'_> {
    /// `MissingPrompt` must be declared for a program that has been translated.
    fn constructor(&mut self, con: ConId) {
        (con == builtin::MISSING_PROMPT && self.is_translated).hash(&mut self.hasher);
    }
}

impl Visit for Fingerprint<'_> {
    fn expr(&mut self, expr: &Expr) {
        discriminant(&expr.kind).hash(&mut self.hasher);
        if let ExprKind::Var(var) = &expr.kind {
            self.binder(var);
        }
        if let ExprKind::Con(con) = expr.kind {
            self.constructor(con);
        }
        expr.walk(self);
    }

    fn pat(&mut self, pat: &Pat) {
        if let PatKind::Con(con, _) = pat.kind {
            self.constructor(con);
        }
        discriminant(&pat.kind).hash(&mut self.hasher);
        pat.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        discriminant(&dec.kind).hash(&mut self.hasher);
        let symbols = self.symbols;
        declared_constructors(symbols, dec).iter().for_each(|&con| symbols[con].argument.hash(&mut self.hasher));
        if let DecKind::Datatype(tycons) | DecKind::Type(tycons) = &dec.kind {
            for &tycon in tycons {
                symbols[tycon].params.hash(&mut self.hasher);
                crate::types::parts(symbols, tycon).hash(&mut self.hasher);
            }
        }
        dec.walk(self);
    }

    fn binder(&mut self, var: &VarId) {
        (&self.symbols[*var].name, self.symbols.origin(*var)).hash(&mut self.hasher);
    }

    fn annotation(&mut self, ty: &Type) {
        self.annotations += 1;
        ty.hash(&mut self.hasher);
    }
}

pub fn declared_constructors(symbols: &Symbols, dec: &Dec) -> Vec<ConId> {
    match &dec.kind {
        DecKind::Datatype(tycons) => tycons.iter().flat_map(|&tycon| symbols.constructors(tycon)).copied().collect(),
        DecKind::Exception(con) => vec![*con],
        _ => Vec::new(),
    }
}

/// Whether a program, and the one that its spliced text is read as, use the same of the user's top-level variables in
/// the same order. A variable is told by its name, and how many of that name came before it.
pub fn refers_alike(translated: &Program, read: &Program) -> bool {
    fn references(program: &Program) -> (FxHashMap<&Name, usize>, Vec<(&Name, usize)>) {
        let (mut counts, mut known) = (FxHashMap::default(), FxHashMap::default());
        for var in program.decs.iter().flat_map(Dec::variables) {
            let name = &program.symbols[var].name;
            known.insert(var, (name, *counts.entry(name).and_modify(|count| *count += 1).or_insert(0)));
        }
        let mut used = Vec::new();
        let mut note = EachExpr(|expr: &Expr| {
            if let ExprKind::Var(var) = expr.kind {
                used.extend(known.get(&var));
            }
        });
        program.decs.iter().for_each(|dec| note.dec(dec));
        (counts, used)
    }
    let ((own, wanted), (_, found)) = (references(translated), references(read));
    found.into_iter().filter(|(name, _)| own.contains_key(name)).eq(wanted)
}
