//! Fresh binders for a copy of some code, since Core binds each identifier once.

use rustc_hash::FxHashMap;

use crate::visit::VisitMut;
use crate::{Clause, ConId, Dec, DecKind, Expr, ExprKind, Pat, PatKind, Symbols, VarId};

/// Replaces every variable and exception that `expr` binds with a new one of the same name.
pub fn refresh(symbols: &mut Symbols, expr: &mut Expr) {
    Renamer::new(symbols).expr(expr);
}

/// [`refresh`] for a declaration. Returns what each variable has become.
pub fn refresh_dec(symbols: &mut Symbols, dec: &mut Dec) -> FxHashMap<VarId, VarId> {
    let mut renamer = Renamer::new(symbols);
    renamer.dec(dec);
    renamer.vars
}

/// [`refresh`] for a clause of a function.
pub fn refresh_clause(symbols: &mut Symbols, clause: &mut Clause) {
    let mut renamer = Renamer::new(symbols);
    clause.params.iter_mut().for_each(|param| renamer.pat(param));
    renamer.expr(&mut clause.body);
}

struct Renamer<'a> {
    symbols: &'a mut Symbols,
    vars: FxHashMap<VarId, VarId>,
    exceptions: FxHashMap<ConId, ConId>,
}

impl<'a> Renamer<'a> {
    fn new(symbols: &'a mut Symbols) -> Self {
        Renamer { symbols, vars: FxHashMap::default(), exceptions: FxHashMap::default() }
    }

    fn exception(&self, con: &mut ConId) {
        *con = self.exceptions.get(con).copied().unwrap_or(*con);
    }
}

impl VisitMut for Renamer<'_> {
    fn binder(&mut self, var: &mut VarId) {
        let new = self.symbols.duplicate(*var);
        self.vars.insert(std::mem::replace(var, new), new);
    }

    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Var(var) => *var = self.vars.get(var).copied().unwrap_or(*var),
            ExprKind::Con(con) => self.exception(con),
            _ => expr.walk_mut(self),
        }
    }

    fn pat(&mut self, pat: &mut Pat) {
        if let PatKind::Con(con, _) = &mut pat.kind {
            self.exception(con);
        }
        pat.walk_mut(self);
    }

    fn dec(&mut self, dec: &mut Dec) {
        if let DecKind::Exception(con) = &mut dec.kind {
            let new = self.symbols.add_con(self.symbols[*con].clone());
            self.exceptions.insert(std::mem::replace(con, new), new);
        }
        dec.walk_mut(self);
    }
}
