//! One copy of a declaration for each way in which its users make it capture, so `map` stays direct for pure callers.
//!
//! A scope is read backwards: its body first, then its declarations from the last. When a declaration is reached,
//! all of its uses are known.

use dyncps_core::typing::Ty;
use dyncps_core::{ConId, Dec, DecKind, Expr, Pat, PatKind, VarId};
use dyncps_diagnostic::{Code, Diagnostic, Span};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;

/// The most copies, beyond the first of each declaration, that a program may need.
const LIMIT: usize = 20_000;

#[derive(Default)]
pub(super) struct Copies {
    /// The generic flags that are on in the copies being read.
    pub(super) flags: FxHashSet<Ty>,
    /// What each variable and exception of the source stands for in them.
    variables: Vec<VarId>,
    exceptions: FxHashMap<ConId, ConId>,
    /// The variables of the source that the output has used for themselves.
    taken: Vec<bool>,
    /// For each variable with generic flags, the first that its declaration binds.
    leaders: FxHashMap<VarId, VarId>,
    demands: FxHashMap<VarId, Vec<Demand>>,
    extra: usize,
    /// The last use in the user's text that asked for a copy within the limit.
    reached: Span,
}

struct Demand {
    flags: Vec<bool>,
    names: FxHashMap<VarId, VarId>,
}

impl Copies {
    pub(super) fn new(variables: usize) -> Copies {
        Copies {
            variables: (0..variables as u32).map(VarId).collect(),
            taken: vec![false; variables],
            ..Copies::default()
        }
    }

    pub(super) fn exception(&self, con: ConId) -> ConId {
        self.exceptions.get(&con).copied().unwrap_or(con)
    }

    pub(super) fn variable(&self, var: VarId) -> VarId {
        self.variables[var.index()]
    }

    pub(super) fn within_limit(&self) -> Result<(), Diagnostic> {
        if self.extra <= LIMIT {
            return Ok(());
        }
        Err(Diagnostic::error(Code::Limit, format!("this program is past the limit of {LIMIT} specialised copies"))
            .label(self.reached, "the limit is passed here")
            .note("a function is copied for each mix of pure and capturing arguments that it is given"))
    }
}

impl Lowering<'_> {
    /// The output's variable for one binding of `var`. The first keeps the source's, and so its host name.
    fn new_name(&mut self, var: VarId, may_keep: bool) -> VarId {
        if may_keep && !std::mem::replace(&mut self.copies.taken[var.index()], true) {
            var
        } else {
            let name = self.converter.symbols().duplicate(var);
            let arity = self.converter.arities.get(&var).copied();
            self.converter.arities.extend(arity.map(|arity| (name, arity)));
            name
        }
    }

    pub(super) fn rename(&mut self, var: VarId) -> VarId {
        let name = self.new_name(var, true);
        self.copies.variables[var.index()] = name;
        name
    }

    /// Brings the names of a declaration into scope, before anything that uses them is read.
    pub(super) fn declare(&mut self, dec: &Dec) {
        for dec in Dec::flatten(std::slice::from_ref(dec)) {
            match &dec.kind {
                DecKind::Val { bindings, .. } => {
                    bindings.iter().for_each(|binding| self.declare_group(&binding.pat.variables()))
                }
                DecKind::Fun { functions, .. } => {
                    let curried = functions.iter().filter(|it| self.converter.form.optimize && it.arity() > 1);
                    self.converter.arities.extend(curried.map(|it| (it.name, it.arity())));
                    self.declare_group(&dec.variables());
                }
                DecKind::Exception(con) => {
                    let symbols = self.converter.symbols();
                    let is_first = !self.copies.exceptions.contains_key(con);
                    let name = if is_first { *con } else { symbols.add_con(symbols[*con].clone()) };
                    self.copies.exceptions.insert(*con, name);
                }
                _ => {}
            }
        }
    }

    fn declare_group(&mut self, variables: &[VarId]) {
        for &var in variables {
            if self.typing.generic_flags(var).is_empty() {
                self.rename(var);
            } else {
                self.copies.leaders.insert(var, variables[0]);
            }
        }
    }

    /// The copy of a variable that this use needs.
    pub(super) fn variable(&mut self, var: VarId, source: &Expr) -> VarId {
        let Some(instance) = self.typing.instance(source) else {
            let name = self.copies.variable(var);
            self.converter.count_use(name);
            return name;
        };
        let flags = self.read_flags(var, instance);
        let is_pure = !flags.contains(&true);
        let leader = self.copies.leaders[&var];
        let demands = self.copies.demands.entry(leader).or_default();
        let index = demands.iter().position(|demand| demand.flags == flags).unwrap_or_else(|| {
            if self.copies.extra <= LIMIT {
                self.copies.reached = source.span.or(self.copies.reached);
            }
            demands.push(Demand { flags, names: FxHashMap::default() });
            demands.len() - 1
        });
        if let Some(&name) = demands[index].names.get(&var) {
            return name;
        }
        let name = self.new_name(var, is_pure);
        self.copies.demands.entry(leader).or_default()[index].names.insert(var, name);
        name
    }

    fn read_flags(&self, var: VarId, instance: &[Ty]) -> Vec<bool> {
        let is_set = |index| instance.get(index).is_some_and(|&flag| self.typing.is_set(flag, &self.copies.flags));
        (0..self.typing.generic_flags(var).len()).map(is_set).collect()
    }

    /// Reads the declaration of these variables once for each copy that is needed. The pure one comes first.
    pub(super) fn each_copy<T>(&mut self, variables: &[VarId], mut read: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let Some(&leader) = variables.first().filter(|var| self.copies.leaders.contains_key(var)) else {
            return vec![read(self)];
        };
        let mut demands = self.copies.demands.remove(&leader).unwrap_or_else(|| {
            let flags = self.read_flags(leader, self.typing.unused_instance(leader));
            vec![Demand { flags, names: FxHashMap::default() }]
        });
        demands.sort_by(|a, b| a.flags.cmp(&b.flags));
        self.copies.extra += demands.len() - 1;
        if self.copies.extra > LIMIT {
            demands.truncate(1);
        }
        let generic = self.typing.generic_flags(leader);
        let copy = |(index, Demand { flags, names }): (usize, Demand)| {
            let is_pure = !flags.contains(&true);
            for &var in variables {
                let name = names.get(&var).copied().unwrap_or_else(|| self.new_name(var, is_pure));
                let symbols = self.converter.symbols();
                let needs_own_name = index > 0 || symbols[var].host.is_some();
                if needs_own_name && !is_pure && symbols[var].name.starts_with(char::is_alphabetic) {
                    symbols[name].name = format!("{}_c", symbols[var].name).into();
                }
                self.copies.variables[var.index()] = name;
            }
            self.copies.flags.extend(generic.iter().zip(&flags).filter(|(_, on)| **on).map(|(&flag, _)| flag));
            let copy = read(self);
            generic.iter().for_each(|flag| _ = self.copies.flags.remove(flag));
            copy
        };
        demands.into_iter().enumerate().map(copy).collect()
    }

    /// Translates a pattern whose variables come into scope here.
    pub(super) fn bind(&mut self, pat: &Pat) -> Pat {
        pat.variables().into_iter().for_each(|var| _ = self.rename(var));
        self.pat(pat)
    }

    /// Translates a pattern whose variables have been declared.
    #[recursive]
    pub(super) fn pat(&mut self, pat: &Pat) -> Pat {
        let mut all = |pats: &[Pat]| pats.iter().map(|pat| self.pat(pat)).collect();
        let kind = match &pat.kind {
            PatKind::Wildcard | PatKind::Literal(_) => pat.kind.clone(),
            PatKind::Var(var) => PatKind::Var(self.copies.variable(*var)),
            PatKind::As(var, inner) => PatKind::As(self.copies.variable(*var), self.pat(inner).into()),
            PatKind::Con(con, inner) => {
                PatKind::Con(self.copies.exception(*con), inner.as_ref().map(|inner| self.pat(inner).into()))
            }
            PatKind::Tuple(items) => PatKind::Tuple(all(items)),
            PatKind::List(items) => PatKind::List(all(items)),
            PatKind::Record { fields, flexible } => PatKind::Record {
                fields: fields.iter().map(|(label, field)| (label.clone(), self.pat(field))).collect(),
                flexible: *flexible,
            },
            PatKind::Typed(inner, ty) if self.keeps_its_type(self.typing.pat(pat)) => {
                PatKind::Typed(self.pat(inner).into(), ty.clone())
            }
            PatKind::Typed(inner, _) => return self.pat(inner),
        };
        Pat { kind, span: pat.span, id: self.converter.tuple_like(pat.id) }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn a_function_is_copied_for_a_capturing_argument() {
        translates(
            Translation::Static,
            Options::default(),
            "fun f g = g 1 fun pure () = f abs fun capturing () = f (fn n => shift (fn _ => n))",
            &expect![[r#"
                fun f g = g 1;
                fun f_c (g, k1, k2) = g (1, k1, k2);
                fun pure () = f abs;
                fun capturing ((), k1, k2) = f_c (fn (n, k1, k2) => k2 n, k1, k2);
            "#]],
        );
    }
}
