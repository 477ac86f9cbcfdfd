//! Copies a recursive function to a call that gives it a known function which the recursion passes on unchanged.
//!
//! ```text
//! map (fn x => x + 1, xs)      becomes      let val f = fn x => x + 1  fun map' (g, …) = … in map' (f, xs) end
//! ```
//!
//! The parameter now never changes, so `parameters` drops it and `reduce` inlines the function.

use std::mem::{replace, take};

use dyncps_core::visit::{Visit, VisitMut};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, Symbols, VarId, build, rename};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::census::Ruler;
use crate::signature::{Signature, Signatures, spine_mut};
use crate::{Goal, Known};

/// How many expressions all copies may hold together.
pub const BUDGET: usize = 5000;
const LARGEST: usize = 150;

pub fn specialize(program: &mut Program, goal: &Goal, known: &mut Known, budget: &mut usize) -> bool {
    let before = *budget;
    let signatures = known.signatures(program);
    if !signatures.iter().any(|(&name, it)| it.has_fixed_slot() && !goal.is_hosted(&program.symbols, name)) {
        return false;
    }
    let (originals, functions) = Default::default();
    let mut copier = Copier { symbols: &mut program.symbols, goal, signatures, originals, functions, budget };
    program.library.iter_mut().chain(&mut program.decs).for_each(|dec| copier.dec(dec));
    if *budget != before {
        *known = Known::default();
    }
    *budget != before
}

struct Copier<'a> {
    symbols: &'a mut Symbols,
    goal: &'a Goal,
    signatures: &'a Signatures,
    /// The declarations that are worth copying, with their sizes.
    originals: FxHashMap<VarId, (Dec, usize)>,
    /// The variables that name a function.
    functions: FxHashSet<VarId>,
    budget: &'a mut usize,
}

impl VisitMut for Copier<'_> {
    fn dec(&mut self, dec: &mut Dec) {
        dec.walk_mut(self);
        match &dec.kind {
            DecKind::Val { bindings, .. } => {
                for binding in bindings {
                    if let (PatKind::Var(var), ExprKind::Fn(_)) = (&binding.pat.kind, &binding.expr.kind) {
                        self.functions.insert(*var);
                    }
                }
            }
            DecKind::Fun { functions, .. } => {
                self.functions.extend(functions.iter().map(|function| function.name));
                if let [function] = &functions[..]
                    && !self.goal.is_hosted(self.symbols, function.name)
                    && self.signatures.get(&function.name).is_some_and(Signature::has_fixed_slot)
                    && let Some(size) = Ruler::measure(LARGEST, |ruler| ruler.dec(dec))
                {
                    self.originals.insert(function.name, (dec.clone(), size));
                }
            }
            _ => {}
        }
    }

    fn pat(&mut self, _: &mut Pat) {}

    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_spine_mut(self);
        if matches!(expr.callee().0.kind, ExprKind::Var(name) if self.originals.contains_key(&name)) {
            self.call(expr);
        }
    }
}

impl Copier<'_> {
    #[inline(never)]
    fn call(&mut self, call: &mut Expr) {
        let (head, arguments) = spine_mut(call);
        let decs = if let ExprKind::Var(name) = &mut head.kind { self.copy(name, arguments) } else { Vec::new() };
        *call = build::let_(decs, take(call));
    }

    /// The declarations that make `name` a copy of the function, and that name its known arguments.
    fn copy(&mut self, name: &mut VarId, arguments: Vec<&mut Expr>) -> Vec<Dec> {
        let Some((original, size)) = self.originals.get(name).filter(|(_, size)| size <= self.budget) else {
            return Vec::new();
        };
        let signature = &self.signatures[name];
        let slots = signature.shape.iter().zip(arguments).flat_map(|(width, argument)| {
            if width.is_none() {
                return std::slice::from_mut(argument);
            }
            if let ExprKind::Tuple(items) = &mut argument.kind { items } else { &mut [] }
        });
        let (mut decs, mut known) = (Vec::new(), false);
        for (argument, _) in slots.zip(&signature.slots).filter(|(_, slot)| slot.is_fixed()) {
            if matches!(argument.kind, ExprKind::Fn(_)) {
                let var = self.symbols.fresh("f");
                self.functions.insert(var);
                decs.push(build::val(build::var_pat(var), replace(argument, build::var(var))));
            }
            known |= matches!(argument.kind, ExprKind::Var(var) if self.functions.contains(&var));
        }
        if known {
            let mut copy = original.clone();
            *name = rename::refresh_dec(self.symbols, &mut copy)[name];
            *self.budget -= size;
            decs.push(copy);
        }
        decs
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::rewrites;

    #[test]
    fn a_recursive_function_is_copied_to_a_known_argument() {
        rewrites(
            |program, goal| super::specialize(program, goal, &mut Default::default(), &mut { super::BUDGET }),
            "fun each (f, []) = () | each (f, x :: xs) = (f x; each (f, xs)) fun show xs = each (fn x => print x, xs)",
            &expect![[r#"
                fun each (f, []) = ()
                  | each (f, x :: xs) = (f x; each (f, xs));

                fun show xs =
                  let
                    val f = fn x => print x
                    fun each (f, []) = ()
                      | each (f, x :: xs) = (f x; each (f, xs))
                  in
                    each (f, xs)
                  end;
            "#]],
        );
    }
}
