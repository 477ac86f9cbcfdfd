//! Drops the parts of the library that a program does not use.

use rustc_hash::FxHashSet;

use crate::visit::Visit;
use crate::{ConId, Dec, Expr, ExprKind, Pat, PatKind, Program, Symbols, TyConDef, TyConId, Type, VarId};

/// Keeps only the library declarations that the user's declarations reach.
pub fn prune_library(program: &mut Program) {
    let mut used = Used {
        symbols: &program.symbols,
        vars: FxHashSet::default(),
        cons: FxHashSet::default(),
        tycons: FxHashSet::default(),
    };
    program.decs.iter().for_each(|dec| used.dec(dec));
    used.retain(&mut program.library);
}

struct Used<'a> {
    symbols: &'a Symbols,
    vars: FxHashSet<VarId>,
    cons: FxHashSet<ConId>,
    tycons: FxHashSet<TyConId>,
}

impl Used<'_> {
    /// Goes backwards, since a declaration uses only earlier ones.
    fn retain(&mut self, decs: &mut Vec<Dec>) {
        decs.reverse();
        decs.retain_mut(|dec| self.keeps(dec));
        decs.reverse();
    }

    fn keeps(&mut self, dec: &mut Dec) -> bool {
        let needed = match dec {
            Dec::Local { hidden, visible } => {
                self.retain(visible);
                self.retain(hidden);
                return !visible.is_empty() || !hidden.is_empty();
            }
            Dec::Structure { body, .. } => {
                self.retain(body);
                return !body.is_empty();
            }
            Dec::Val { .. } | Dec::Fun { .. } => dec.variables().iter().any(|var| self.vars.contains(var)),
            Dec::Datatype(tycons) | Dec::Type(tycons) => tycons.iter().any(|tycon| self.tycons.contains(tycon)),
            Dec::Exception(con) => self.cons.contains(con),
            Dec::Fixity(..) => true,
        };
        if needed {
            self.dec(dec);
        }
        needed
    }

    fn con(&mut self, con: ConId) {
        if self.cons.insert(con) {
            let info = &self.symbols[con];
            self.tycon(info.tycon);
            info.argument.iter().for_each(|argument| self.annotation(argument));
        }
    }

    fn tycon(&mut self, tycon: TyConId) {
        if self.tycons.insert(tycon) {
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
            ExprKind::Var(var) => drop(self.vars.insert(var)),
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
        match dec {
            Dec::Datatype(tycons) | Dec::Type(tycons) => tycons.iter().for_each(|&tycon| self.tycon(tycon)),
            Dec::Exception(con) => self.con(*con),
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
