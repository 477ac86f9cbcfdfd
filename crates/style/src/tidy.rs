//! Names that say something, and no leftovers of the translation.
//!
//! ```sml
//! let val v = map f in walk (left, fn (v1, k2) => k1 (v v1, k2), k2) end
//! (* becomes *)
//! walk (left, fn (left', k2) => k1 (map f left', k2), k2)
//! ```

use dyncps_core::visit::VisitMut;
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Label, Name, PatKind, Program, Rule, Symbols, VarId, build, builtin};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Uses, bound_variable, variable};

/// The copy of a function for a capturing argument gets `suffix`.
pub fn tidy(program: &mut Program, suffix: &str) {
    name_copies(program, suffix);
    let (uses, (arities, postponed)) = (Uses::of(program), Default::default());
    let mut tidying = Tidying { symbols: &mut program.symbols, uses, arities, postponed, enclosing: Vec::new() };
    program.library.iter_mut().chain(&mut program.decs).for_each(|dec| tidying.dec(dec));
}

fn name_copies(program: &mut Program, suffix: &str) {
    let symbols = &mut program.symbols;
    let written: FxHashSet<Name> =
        symbols.vars().filter(|&it| symbols.origin(it) == it).map(|it| symbols[it].name.clone()).collect();
    let global: Vec<VarId> = program.library.iter().chain(&program.decs).flat_map(Dec::variables).collect();
    let mut seen = FxHashSet::default();
    for var in global {
        let origin = symbols.origin(var);
        let is_marked = symbols[var].name != symbols[origin].name || symbols[origin].host.is_some() && var != origin;
        if !is_marked && seen.insert((origin, symbols[var].name.clone())) {
            continue;
        }
        let stem = match symbols[origin].host.as_ref().and_then(|path| path.rsplit_once('.')) {
            Some((structure, name)) if structure != "List" => {
                format!("{}{}_{}", structure[..1].to_lowercase(), structure[1..].replace('.', ""), in_words(name))
            }
            _ => in_words(&symbols[origin].name),
        };
        let numbers = [String::new()].into_iter().chain((2..).map(|number: u32| number.to_string()));
        let mut names = numbers.map(|number| Name::from(format!("{stem}_{suffix}{number}")));
        symbols[var].name =
            names.find(|name| !written.contains(name) && seen.insert((origin, name.clone()))).unwrap_or_default();
    }
}

/// A symbolic name as an alphanumeric one.
fn in_words(name: &str) -> String {
    const SYMBOLS: &str = "!%&$#+-/:<=>?@\\~`^|*";
    const WORDS: &str =
        "bang percent and dollar hash plus minus slash colon lt eq gt query at backslash tilde tick caret bar star";
    match name {
        ">>=" => "bind".into(),
        _ if name.starts_with(char::is_alphabetic) => name.into(),
        _ => Vec::from_iter(name.chars().filter_map(|it| WORDS.split(' ').nth(SYMBOLS.find(it)?))).join("_"),
    }
}

struct Tidying<'a> {
    symbols: &'a mut Symbols,
    uses: Uses,
    arities: FxHashMap<VarId, usize>,
    /// Partial applications that go back to where their temporaries are used.
    postponed: FxHashMap<VarId, Expr>,
    /// The functions being defined.
    enclosing: Vec<VarId>,
}

impl Tidying<'_> {
    fn is_temporary(&self, var: VarId) -> bool {
        self.symbols[var].generated && &*self.symbols[var].name == "v"
    }

    fn is_partial(&self, expr: &Expr) -> bool {
        let (head, arguments) = expr.spine();
        variable(head).and_then(|var| self.arities.get(&var)).is_some_and(|&arity| arguments.len() < arity)
            && arguments.iter().all(|argument| argument.is_value())
    }

    /// Whether the declaration has gone to the use of its variable.
    fn postpones(&mut self, dec: &mut Dec) -> bool {
        if let DecKind::Val { bindings, .. } = &mut dec.kind
            && let [binding] = &mut bindings[..]
            && let Some(var) =
                bound_variable(&binding.pat).filter(|&it| self.is_temporary(it) && self.uses.count(it) == 1)
            && self.is_partial(&binding.expr)
        {
            self.postponed.insert(var, std::mem::take(&mut binding.expr));
            return true;
        }
        false
    }

    /// The user's name for a variable, without its primes.
    fn stem(&self, expr: &Expr) -> Option<&str> {
        let info = &self.symbols[self.symbols.origin(variable(expr)?)];
        (!info.generated && info.name.starts_with(char::is_alphabetic)).then(|| info.name.trim_end_matches('\''))
    }

    /// A name for what a call gives: after the argument of a recursive call, or else after the user's function, unless
    /// that has a name like `k`.
    fn result_name(&self, function: &Expr, argument: Option<&Expr>) -> Option<Name> {
        let head = function.callee().0;
        let is_recursive = variable(head).is_some_and(|var| self.enclosing.last() == Some(&var));
        let callee = self.stem(head).filter(|name| name.len() > 2 && head.span.is_visible());
        let stem = argument.filter(|_| is_recursive).and_then(|it| self.stem(it)).or(callee)?;
        Some(format!("{stem}'").into())
    }

    /// A partial application cannot raise, so it needs no `case Value e handle … of Raised x => … | Value v => rest`.
    /// Gives `rest`, if the expression is such a guard. Its subject has been visited.
    fn unguarded(&mut self, subject: &mut Expr, rules: &mut [Rule]) -> Option<Expr> {
        let (ExprKind::Handle(attempt, _), [_, success]) = (&mut subject.kind, rules) else { return None };
        let (ExprKind::App(_, guarded), PatKind::Con(_, Some(result))) = (&mut attempt.kind, &success.pat.kind) else {
            return None;
        };
        let var = bound_variable(result).filter(|&var| self.is_temporary(var) && self.uses.count(var) == 1)?;
        self.is_partial(guarded).then(|| {
            self.postponed.insert(var, std::mem::take(guarded));
            std::mem::take(&mut success.body)
        })
    }

    fn rename(&mut self, var: Option<VarId>, name: Option<Name>) {
        if let Some((var, name)) = var.filter(|&var| self.is_temporary(var)).zip(name) {
            self.symbols[var].name = name;
        }
    }

    /// Names the value that the continuation of a call waits for.
    fn name_result(&mut self, function: &Expr, items: &[Expr]) {
        let continuation = match items.get(1).map(|item| &item.kind) {
            Some(ExprKind::App(_, wrapped)) => &wrapped.kind,
            Some(other) => other,
            None => return,
        };
        if let ExprKind::Fn(rules) = continuation {
            let value =
                if let PatKind::Tuple(parts) = &rules[0].pat.kind { parts.first() } else { Some(&rules[0].pat) };
            self.rename(value.and_then(bound_variable), self.result_name(function, Some(&items[0])));
        }
    }
}

impl VisitMut for Tidying<'_> {
    #[recursive]
    fn expr(&mut self, expr: &mut Expr) {
        if let ExprKind::Let(decs, _) = &mut expr.kind {
            decs.retain_mut(|dec| {
                self.dec(dec);
                !self.postpones(dec)
            });
        }
        match &mut expr.kind {
            ExprKind::Let(_, body) => self.expr(body),
            ExprKind::Case(subject, rules) => {
                self.expr(subject);
                if let Some(rest) = self.unguarded(subject, rules) {
                    *expr = rest;
                    return self.expr(expr);
                }
                rules.iter_mut().for_each(|rule| rule.walk_mut(self));
            }
            _ => expr.walk_mut(self),
        }
        let is_generated = !expr.span.is_visible();
        match &mut expr.kind {
            ExprKind::Var(var) => self.postponed.remove(var).into_iter().for_each(|partial| *expr = partial),
            ExprKind::Let(decs, body) if decs.is_empty() && is_generated => *expr = std::mem::take(body),
            ExprKind::If(test, yes, _) if is_generated && matches!(test.kind, ExprKind::Con(builtin::TRUE)) => {
                *expr = std::mem::take(yes);
            }
            ExprKind::App(head, argument) => match (variable(head), &argument.kind) {
                (Some(callee), ExprKind::Var(var))
                    if self.symbols[*var].generated
                        && self.symbols[callee]
                            .host
                            .as_ref()
                            .is_some_and(|path| matches!(&**path, "ignore" | "General.ignore")) =>
                {
                    *expr = build::unit().at(expr.span);
                }
                (_, ExprKind::Tuple(items)) if !argument.span.is_visible() => self.name_result(head, items),
                _ => {}
            },
            ExprKind::Record(fields) => {
                for (label, field) in fields {
                    if let Label::Name(name) = label
                        && name.starts_with(char::is_lowercase)
                    {
                        self.rename(variable(field), Some(name.clone()));
                    }
                }
            }
            _ => {}
        }
    }

    fn dec(&mut self, dec: &mut Dec) {
        let outer = self.enclosing.len();
        if let DecKind::Fun { functions, .. } = &dec.kind {
            self.enclosing.extend(functions.first().filter(|it| !it.is_plumbing).map(|it| it.name));
            self.arities.extend(functions.iter().map(|function| (function.name, function.arity())));
        }
        dec.walk_mut(self);
        self.enclosing.truncate(outer);
        if let DecKind::Val { bindings, .. } = &dec.kind
            && let [binding] = &bindings[..]
            && let ExprKind::App(head, argument) = &binding.expr.kind
            && !self.is_partial(&binding.expr)
        {
            let name = match (&head.kind, self.stem(argument)) {
                (ExprKind::Prim(dyncps_core::Prim::Deref), Some(cell)) => Some(format!("{cell}'").into()),
                _ => self.result_name(head, None),
            };
            self.rename(bound_variable(&binding.pat), name);
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::Style;
    use crate::testing::writes;

    #[test]
    fn a_result_is_named_after_its_call() {
        writes(
            Style::Paper,
            "fun tick x = control (fn k => k x) fun f n = 1 + tick n",
            &expect![[r#"
            fun f (n, k1, t1, k2) = tick (n, fn (tick', t1, k2) => k1 (1 + tick', t1, k2), t1, k2);
        "#]],
        );
    }
}
