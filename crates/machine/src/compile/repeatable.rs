//! Top-level declarations that a `throw` can run again. A closure from one pass must not see the values of the next,
//! so they are compiled as a `let` is, and become global only at the end.

use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Operator, Program};

use super::{Compiler, Place, declared};
use crate::code::Op;
use crate::heap::Value;

fn has_callcc(dec: &Dec) -> bool {
    let mut found = false;
    EachExpr(|expr: &Expr| found |= matches!(expr.kind, ExprKind::Operator(Operator::Callcc))).dec(dec);
    found
}

impl Compiler<'_> {
    /// The first of the program's flattened declarations that could call `callcc`, or their number.
    pub(super) fn first_repeatable(&mut self, program: &Program, decs: &[&Dec]) -> usize {
        let was_known = self.globals.has_callcc || program.library.iter().any(has_callcc);
        let known_from = if was_known { Some(0) } else { decs.iter().position(|dec| has_callcc(dec)) };
        self.globals.has_callcc = known_from.is_some();
        let computes = |&at: &usize| matches!(&decs[at].kind, DecKind::Val { bindings, .. } if bindings.iter().any(|it| !it.expr.is_value()));
        known_from.and_then(|from| (from..decs.len()).find(computes)).unwrap_or(decs.len())
    }

    /// A program that has `callcc` has no implicit delimiters.
    pub(super) fn repeatable(&mut self, decs: &[&Dec]) {
        decs.iter().for_each(|dec| self.dec(dec));
        for variable in decs.iter().flat_map(|dec| declared(dec)) {
            let (index, from) = (self.globals.values.len() as u32, self.variable(variable));
            self.globals.values.push(Value::UNIT);
            self.emit(Op::SetGlobal { index, from });
            self.places.insert(variable, Place::Global(index));
        }
    }

    /// Later parts of the program must call these through their closures, since they may have free variables.
    pub(super) fn forget_entries(&mut self, decs: &[&Dec]) {
        decs.iter().flat_map(|dec| dec.variables()).for_each(|var| _ = self.known.remove(&var));
    }
}
