//! The types and exceptions whose declarations have errors. Their Core is made up, so code that uses them must be kept
//! from the Core checker.

use dyncps_core::visit::Visit;
use dyncps_core::{ConId, Dec, DecKind, Expr, ExprKind, Pat, PatKind, Symbols, TyConDef, TyConId, Type};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct MadeUp {
    types: FxHashSet<TyConId>,
    exceptions: FxHashSet<ConId>,
}

impl MadeUp {
    pub fn add(&mut self, decs: &[Dec]) {
        for dec in decs {
            match &dec.kind {
                DecKind::Datatype(tycons) | DecKind::Type(tycons) => self.types.extend(tycons),
                DecKind::Exception(con) => self.exceptions.extend([con]),
                _ => {}
            }
        }
    }

    pub fn is_met_by(&self, symbols: &Symbols, decs: &[Dec]) -> bool {
        let mut search = Search { made_up: self, symbols, found: false };
        if !self.types.is_empty() || !self.exceptions.is_empty() {
            decs.iter().for_each(|dec| search.dec(dec));
        }
        search.found
    }
}

struct Search<'a> {
    made_up: &'a MadeUp,
    symbols: &'a Symbols,
    found: bool,
}

impl Search<'_> {
    fn con(&mut self, con: ConId) {
        let info = &self.symbols[con];
        self.found |= self.made_up.exceptions.contains(&con) || self.made_up.types.contains(&info.tycon);
        info.argument.iter().for_each(|argument| self.annotation(argument));
    }
}

impl Visit for Search<'_> {
    fn expr(&mut self, expr: &Expr) {
        if let ExprKind::Con(con) = expr.kind {
            self.con(con);
        }
        expr.walk(self);
    }

    fn pat(&mut self, pat: &Pat) {
        if let PatKind::Con(con, _) = pat.kind {
            self.con(con);
        }
        pat.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        let (DecKind::Type(tycons) | DecKind::Datatype(tycons)) = &dec.kind else { return dec.walk(self) };
        for &tycon in tycons {
            if let TyConDef::Alias(body) = &self.symbols[tycon].def {
                self.annotation(body);
            }
        }
    }

    fn annotation(&mut self, ty: &Type) {
        self.found |= ty.any(&mut |part| matches!(part, Type::Con(tycon, _) if self.made_up.types.contains(tycon)));
    }
}
