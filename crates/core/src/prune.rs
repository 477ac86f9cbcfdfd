//! Drops the parts of the library that a program does not use.

use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::visit::Visit;
use crate::{ConId, Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, Symbols, TyConDef, TyConId, Type, VarId};

/// Keeps only the library declarations that the user's declarations reach.
pub fn prune_library(program: &mut Program) {
    let mut used = Used::new(&program.symbols, false);
    program.decs.iter().for_each(|dec| used.dec(dec));
    used.retain(&mut program.library);
}

/// What a program needs that an SML system lacks.
pub struct Unhosted {
    /// `MissingPrompt` comes first, if it is among them.
    pub library: Vec<Dec>,
    /// Not counting those of `SMLofNJ.Cont`.
    pub has_operators: bool,
}

/// What the declarations that it visits use.
pub struct Used<'a> {
    symbols: &'a Symbols,
    /// Whatever has a `host` name needs no declaration.
    on_host: bool,
    has_operators: bool,
    vars: Vec<bool>,
    cons: FxHashSet<ConId>,
    tycons: FxHashSet<TyConId>,
}

impl<'a> Used<'a> {
    pub fn on_host(symbols: &'a Symbols) -> Self {
        Used::new(symbols, true)
    }

    pub fn unhosted(mut self, library: &[Dec]) -> Unhosted {
        // Only a fixity that a pass has made is for the output.
        let is_printed = |dec: &&Dec| !matches!(&dec.kind, DecKind::Fixity(..)) || dec.span == crate::Span::NONE;
        let library = Dec::flatten(library).into_iter().filter(is_printed).cloned();
        let mut library =
            std::iter::once(DecKind::Exception(crate::builtin::MISSING_PROMPT).into()).chain(library).collect();
        self.retain(&mut library);
        Unhosted { library, has_operators: self.has_operators }
    }

    fn new(symbols: &'a Symbols, on_host: bool) -> Self {
        let (vars, (cons, tycons)) = (vec![false; symbols.vars().len()], Default::default());
        Used { symbols, on_host, has_operators: false, vars, cons, tycons }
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
                dec.variables().into_iter().any(|var| self.vars[var.index()] && !is_hosted(var))
            }
            DecKind::Datatype(tycons) | DecKind::Type(tycons) => tycons.iter().any(|tycon| self.tycons.contains(tycon)),
            DecKind::Exception(con) => self.cons.contains(con),
            DecKind::Fixity(..) => true,
        };
        if needed {
            self.dec(dec);
        }
        needed
    }

    fn con(&mut self, con: ConId) {
        if !(self.on_host && self.symbols[con].host.is_some()) && self.cons.insert(con) {
            let info = &self.symbols[con];
            self.tycon(info.tycon);
            info.argument.iter().for_each(|argument| self.annotation(argument));
        }
    }

    #[recursive]
    fn tycon(&mut self, tycon: TyConId) {
        if !(self.on_host && self.symbols[tycon].host.is_some()) && self.tycons.insert(tycon) {
            match &self.symbols[tycon].def {
                TyConDef::Data(constructors) => constructors.iter().for_each(|&con| self.con(con)),
                TyConDef::Alias(body) => self.annotation(body),
                TyConDef::Primitive => {}
            }
        }
    }
}

impl Visit for Used<'_> {
    fn expr(&mut self, expr: &Expr) {
        match expr.kind {
            ExprKind::Var(var) => self.vars[var.index()] = true,
            ExprKind::Operator(operator) => self.has_operators |= !operator.is_undelimited(),
            ExprKind::Con(con) => self.con(con),
            _ => expr.walk(self),
        }
    }

    fn pat(&mut self, pat: &Pat) {
        if let PatKind::Con(con, _) = pat.kind {
            self.con(con);
        }
        pat.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        match &dec.kind {
            DecKind::Datatype(tycons) | DecKind::Type(tycons) => tycons.iter().for_each(|&tycon| self.tycon(tycon)),
            DecKind::Exception(con) => self.con(*con),
            _ => dec.walk(self),
        }
    }

    fn annotation(&mut self, ty: &Type) {
        ty.any(&mut |part| {
            if let Type::Con(tycon, _) = part {
                self.tycon(*tycon);
            }
            false
        });
    }
}
