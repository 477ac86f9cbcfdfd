//! Removes type annotations, whose type variables would tie code to the declaration in which it stands.

use std::mem::take;

use rustc_hash::FxHashSet;

use crate::visit::VisitMut;
use crate::{ConId, Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, Symbols, TyVarId, Type};

pub fn erase(program: &mut Program) {
    let mut eraser = Eraser { symbols: &program.symbols, needed: FxHashSet::default() };
    program.library.iter_mut().chain(&mut program.decs).for_each(|dec| eraser.dec(dec));
}

struct Eraser<'a> {
    symbols: &'a Symbols,
    /// The type variables that local exceptions and datatypes mention.
    needed: FxHashSet<TyVarId>,
}

impl Eraser<'_> {
    fn declare(&mut self, con: ConId) {
        let mut note = |part: &Type| {
            if let Type::Var(var) = part {
                self.needed.insert(*var);
            }
            false
        };
        self.symbols[con].argument.iter().for_each(|argument| _ = argument.any(&mut note));
    }
}

impl VisitMut for Eraser<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if let ExprKind::Typed(inner, _) = &mut expr.kind {
            *expr = take(inner);
        }
    }

    fn pat(&mut self, pat: &mut Pat) {
        pat.walk_mut(self);
        if let PatKind::Typed(inner, _) = &mut pat.kind {
            *pat = std::mem::replace(inner, crate::build::wildcard());
        }
    }

    fn dec(&mut self, dec: &mut Dec) {
        dec.walk_mut(self);
        match &mut dec.kind {
            DecKind::Exception(con) => self.declare(*con),
            DecKind::Datatype(tycons) => {
                tycons.iter().flat_map(|&tycon| self.symbols.constructors(tycon)).for_each(|&con| self.declare(con));
            }
            DecKind::Val { tyvars, .. } => tyvars.retain(|var| self.needed.contains(var)),
            DecKind::Fun { tyvars, functions, .. } => {
                tyvars.retain(|var| self.needed.contains(var));
                functions.iter_mut().flat_map(|function| &mut function.clauses).for_each(|clause| clause.result = None);
            }
            _ => {}
        }
    }
}
