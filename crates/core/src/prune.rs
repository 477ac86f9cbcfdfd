//! Drops the parts of the library that a program does not use.

use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::visit::{Observe, Observing};
use crate::{ConId, Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, Symbols, TyConDef, TyConId, Type, VarId};

/// Keeps only the library declarations that the user's declarations reach.
pub fn prune_library(program: &mut Program) {
    let mut mentions = Mentions::new(&program.symbols);
    program.decs.iter_mut().for_each(|dec| Observing((&mut mentions,)).dec(dec));
    mentions.prune(program);
}

/// What a program needs that an SML system lacks.
pub struct Unhosted {
    /// `MissingPrompt` comes first, if it is among them.
    pub library: Vec<Dec>,
    /// Not counting those of `SMLofNJ.Cont`.
    pub has_operators: bool,
}

/// What the nodes that it is shown name.
pub struct Mentions {
    has_operators: bool,
    vars: Vec<bool>,
    cons: FxHashSet<ConId>,
    tycons: FxHashSet<TyConId>,
}

impl Mentions {
    pub fn new(symbols: &Symbols) -> Mentions {
        let (vars, (cons, tycons)) = (vec![false; symbols.vars().len()], Default::default());
        Mentions { has_operators: false, vars, cons, tycons }
    }

    pub(crate) fn prune(self, program: &mut Program) {
        Used::new(&program.symbols, false, self).retain(&mut program.library);
    }

    pub fn unhosted(self, symbols: &Symbols, library: &[Dec]) -> Unhosted {
        // Only a fixity that a pass has made is for the output.
        let is_printed = |dec: &&Dec| !matches!(&dec.kind, DecKind::Fixity(..)) || dec.span == crate::Span::NONE;
        let library = Dec::flatten(library).into_iter().filter(is_printed).cloned();
        let mut library =
            std::iter::once(DecKind::Exception(crate::builtin::MISSING_PROMPT).into()).chain(library).collect();
        let mut used = Used::new(symbols, true, self);
        used.retain(&mut library);
        Unhosted { library, has_operators: used.mentions.has_operators }
    }
}

impl Observe for Mentions {
    #[inline]
    fn expr(&mut self, expr: &mut Expr) {
        match expr.kind {
            ExprKind::Var(var) => self.vars[var.index()] = true,
            ExprKind::Operator(operator) => self.has_operators |= !operator.is_undelimited(),
            ExprKind::Con(con) => _ = self.cons.insert(con),
            _ => {}
        }
    }

    fn pat(&mut self, pat: &mut Pat) {
        if let PatKind::Con(con, _) = pat.kind {
            self.cons.insert(con);
        }
    }

    fn dec(&mut self, dec: &mut Dec) {
        match &dec.kind {
            DecKind::Datatype(tycons) | DecKind::Type(tycons) => self.tycons.extend(tycons),
            DecKind::Exception(con) => _ = self.cons.insert(*con),
            _ => {}
        }
    }

    fn annotation(&mut self, ty: &Type) {
        ty.any(&mut |part| {
            if let Type::Con(tycon, _) = part {
                self.tycons.insert(*tycon);
            }
            false
        });
    }
}

/// What is mentioned, and what the definitions of those types and constructors mention.
struct Used<'a> {
    symbols: &'a Symbols,
    /// Whatever has a `host` name needs no declaration.
    on_host: bool,
    /// Its types and constructors are those that have yet to be followed.
    mentions: Mentions,
    cons: FxHashSet<ConId>,
    tycons: FxHashSet<TyConId>,
}

impl<'a> Used<'a> {
    fn new(symbols: &'a Symbols, on_host: bool, mentions: Mentions) -> Self {
        let mut used = Used { symbols, on_host, mentions, cons: FxHashSet::default(), tycons: FxHashSet::default() };
        used.follow();
        used
    }

    /// Goes backwards, since a declaration uses only earlier ones.
    fn retain(&mut self, decs: &mut Vec<Dec>) {
        decs.reverse();
        decs.retain_mut(|dec| self.keeps(dec));
        decs.reverse();
    }

    #[recursive]
    fn keeps(&mut self, dec: &mut Dec) -> bool {
        let needed = match &mut dec.kind {
            DecKind::Local { hidden, visible } => {
                self.retain(visible);
                self.retain(hidden);
                return !visible.is_empty() || !hidden.is_empty();
            }
            DecKind::Structure { body, .. } => {
                self.retain(body);
                return !body.is_empty();
            }
            DecKind::Val { .. } | DecKind::Fun { .. } | DecKind::Broken(_) => {
                let is_hosted = |var: VarId| self.on_host && self.symbols[var].host.is_some();
                dec.variables().into_iter().any(|var| self.mentions.vars[var.index()] && !is_hosted(var))
            }
            DecKind::Datatype(tycons) | DecKind::Type(tycons) => tycons.iter().any(|tycon| self.tycons.contains(tycon)),
            DecKind::Exception(con) => self.cons.contains(con),
            DecKind::Fixity(..) => true,
        };
        if needed {
            Observing((&mut self.mentions,)).dec(dec);
            self.follow();
        }
        needed
    }

    fn follow(&mut self) {
        while !self.mentions.cons.is_empty() || !self.mentions.tycons.is_empty() {
            for con in std::mem::take(&mut self.mentions.cons) {
                let info = &self.symbols[con];
                if !(self.on_host && info.host.is_some()) && self.cons.insert(con) {
                    self.mentions.tycons.insert(info.tycon);
                    info.argument.iter().for_each(|argument| self.mentions.annotation(argument));
                }
            }
            for tycon in std::mem::take(&mut self.mentions.tycons) {
                if !(self.on_host && self.symbols[tycon].host.is_some()) && self.tycons.insert(tycon) {
                    match &self.symbols[tycon].def {
                        TyConDef::Data(constructors) => self.mentions.cons.extend(constructors),
                        TyConDef::Alias(body) => self.mentions.annotation(body),
                        TyConDef::Primitive => {}
                    }
                }
            }
        }
    }
}
