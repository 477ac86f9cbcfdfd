//! Patterns on injected values. One with `...` stands for a pattern for each record that has its fields.

use dyncps_core::{Expr, ExprKind, Label, Pat, PatKind, Rule, Type, build, builtin, coverage, rename};
use dyncps_stack::recursive;

use super::{Injector, field, sorted};

/// What becomes of a value that no rule matches.
#[derive(Clone, Copy)]
pub(super) enum Unmatched {
    Match,
    RaisedAgain,
}

impl Injector<'_> {
    pub(super) fn rules(&mut self, rules: &[Rule], subject: &Type, result: &Type) -> Vec<Rule> {
        self.rules_or(rules, subject, result, Unmatched::Match)
    }

    pub(super) fn handler(&mut self, rules: &[Rule], result: &Type) -> Vec<Rule> {
        self.rules_or(rules, &Type::named(builtin::EXN), result, Unmatched::RaisedAgain)
    }

    fn rules_or(&mut self, rules: &[Rule], subject: &Type, result: &Type, unmatched: Unmatched) -> Vec<Rule> {
        let rows = rules.iter().map(|rule| (vec![&rule.pat], &rule.body)).collect();
        let rows = self.matches(rows, subject, result, unmatched).into_iter();
        rows.map(|(mut pats, body)| Rule { pat: pats.remove(0), body }).collect()
    }

    /// Translates rules or clauses. If they cover their type, then whatever they miss is a type mismatch.
    pub(super) fn matches(
        &mut self,
        rows: Vec<(Vec<&Pat>, &Expr)>,
        subject: &Type,
        result: &Type,
        unmatched: Unmatched,
    ) -> Vec<(Vec<Pat>, Expr)> {
        let mut translated = Vec::new();
        for (pats, body) in &rows {
            let alternatives = self.product(pats.iter().map(|&pat| (pat, subject)));
            let body = self.expr(body, result);
            translated.extend(self.copies(alternatives, &body));
        }
        let width = rows[0].0.len();
        let written: Vec<Vec<&Pat>> = rows.into_iter().map(|(pats, _)| pats).collect();
        if coverage::is_exhaustive(self.source, &written) && (translated.is_empty() || !self.covers(&translated)) {
            translated.push((vec![build::wildcard(); width], self.universe.mismatch("a value that fits the patterns")));
        } else if translated.is_empty() {
            // Each pattern is for a record that the program never builds, and SML has no match without a rule.
            let exception = self.universe.symbols().fresh("e");
            translated.push(match unmatched {
                Unmatched::Match => (vec![build::wildcard(); width], build::raise(build::con(builtin::MATCH))),
                Unmatched::RaisedAgain => (vec![build::var_pat(exception)], build::raise(build::var(exception))),
            });
        }
        translated
    }

    fn covers(&mut self, rows: &[(Vec<Pat>, Expr)]) -> bool {
        let rows: Vec<Vec<&Pat>> = rows.iter().map(|(pats, _)| pats.iter().collect()).collect();
        coverage::is_exhaustive(self.universe.symbols(), &rows)
    }

    /// One row for each alternative, with binders of its own.
    fn copies(&mut self, alternatives: Vec<Vec<Pat>>, body: &Expr) -> Vec<(Vec<Pat>, Expr)> {
        let copy = |(index, pats): (usize, Vec<Pat>)| {
            let mut function = build::lambda(PatKind::List(pats).into(), body.clone());
            if index > 0 {
                rename::refresh(self.universe.symbols(), &mut function);
            }
            let ExprKind::Fn(mut rules) = function.into_kind() else { return None };
            let Rule { pat, body } = rules.pop()?;
            let PatKind::List(pats) = pat.into_kind() else { return None };
            Some((pats, body))
        };
        alternatives.into_iter().enumerate().filter_map(copy).collect()
    }

    /// `fn pat => body | _ => fail`, where the failure is `Bind` if the pattern does not cover its type.
    pub(super) fn destructure(&mut self, pat: &Pat, body: Expr) -> Expr {
        let alternatives = self.product([(pat, &self.value())]);
        let mut rows = self.copies(alternatives, &body);
        if !self.covers(&rows) {
            let failure = match coverage::is_exhaustive(self.source, &[vec![pat]]) {
                true => self.universe.mismatch("a value that fits the pattern"),
                false => build::raise(build::con(builtin::BIND)),
            };
            rows.push((vec![build::wildcard()], failure));
        }
        ExprKind::Fn(rows.into_iter().map(|(mut pats, body)| Rule { pat: pats.remove(0), body }).collect()).into()
    }

    /// `#label`.
    pub(super) fn selector(&mut self, label: &Label) -> Expr {
        let name = format!("select_{}", label.in_name());
        if let Some(known) = self.universe.helper(&name) {
            return known;
        }
        let x = self.universe.symbols().fresh("x");
        let pat = PatKind::Record { fields: vec![(label.clone(), build::var_pat(x))], flexible: true }.into();
        let ExprKind::Fn(rules) = self.destructure(&pat, build::var(x)).into_kind() else { return build::unit() };
        self.universe.define(name, rules)
    }

    fn product<'p>(&mut self, parts: impl IntoIterator<Item = (&'p Pat, &'p Type)>) -> Vec<Vec<Pat>> {
        let mut rows = vec![Vec::new()];
        for (pat, ty) in parts {
            match &self.alternatives(pat, ty)[..] {
                [only] => rows.iter_mut().for_each(|row| row.push(only.clone())),
                several => {
                    let extend = |row: &Vec<Pat>| {
                        Vec::from_iter(several.iter().map(|last| [&row[..], std::slice::from_ref(last)].concat()))
                    };
                    rows = rows.iter().flat_map(extend).collect();
                }
            }
        }
        rows
    }

    /// The patterns of type `ty` that match what `pat` does. There are none if it is a pattern for another type.
    #[recursive]
    pub(super) fn alternatives(&mut self, pat: &Pat, ty: &Type) -> Vec<Pat> {
        let own_types = match &pat.kind {
            PatKind::Wildcard => return vec![pat.clone()],
            PatKind::Var(var) => {
                self.types.insert(*var, ty.clone());
                return vec![pat.clone()];
            }
            PatKind::As(var, inner) => {
                self.types.insert(*var, ty.clone());
                return self
                    .alternatives(inner, ty)
                    .into_iter()
                    .map(|inner| PatKind::As(*var, inner.into()).into())
                    .collect();
            }
            PatKind::Typed(inner, _) => return self.alternatives(inner, ty),
            PatKind::Literal(literal) => vec![Type::named(literal.tycon())],
            PatKind::Con(con, _) => vec![self.signature(*con).1],
            PatKind::List(_) => vec![Type::Con(builtin::LIST, vec![self.value()])],
            PatKind::Tuple(items) => vec![Type::tuple(vec![self.value(); items.len()])],
            PatKind::Record { fields, flexible: false } => vec![self.universe.record(sorted(fields))],
            PatKind::Record { fields, flexible: true }
                if fields.iter().all(|(label, _)| field(ty, label).is_some()) && matches!(ty, Type::Record(_)) =>
            {
                vec![self.universe.ground(ty)]
            }
            PatKind::Record { fields, flexible: true } => {
                let shapes = self.shapes.iter().filter(|shape| fields.iter().all(|(label, _)| shape.contains(label)));
                shapes.map(|shape| self.universe.record(shape.clone())).collect()
            }
        };
        // Even a pattern that cannot match binds its variables for its body.
        let value = self.value();
        pat.variables().into_iter().for_each(|var| _ = self.types.entry(var).or_insert(value.clone()));
        let mut alternatives = Vec::new();
        for own in own_types {
            if self.universe.ground(ty) == own {
                alternatives.extend(self.parts(pat, ty));
            } else if *ty == value {
                let tag = self.universe.tag(&own);
                let carries = own != Type::UNIT;
                alternatives.extend(
                    self.parts(pat, &own).into_iter().map(|inner| build::con_pat(tag, carries.then_some(inner))),
                );
            }
        }
        alternatives
    }

    /// Translates the parts of a pattern that has the outermost shape of `ty`.
    fn parts(&mut self, pat: &Pat, ty: &Type) -> Vec<Pat> {
        let value = self.value();
        let kinds: Vec<PatKind> = match (&pat.kind, ty) {
            (PatKind::Con(con, Some(inner)), Type::Con(tycon, arguments)) => {
                let symbols = &*self.universe.symbols();
                let argument = symbols[*con].argument.as_ref().unwrap_or(&value).expand(symbols);
                let argument = argument.substitute(&symbols[*tycon].params, arguments);
                self.alternatives(inner, &argument)
                    .into_iter()
                    .map(|inner| PatKind::Con(*con, Some(inner.into())))
                    .collect()
            }
            (PatKind::List(items), Type::Con(_, element)) => {
                self.product(items.iter().map(|item| (item, &element[0]))).into_iter().map(PatKind::List).collect()
            }
            (PatKind::Tuple(items), Type::Record(fields)) => self
                .product(items.iter().zip(fields.iter().map(|field| &field.1)))
                .into_iter()
                .map(PatKind::Tuple)
                .collect(),
            (PatKind::Record { fields, .. }, Type::Record(all)) => {
                let rows = self.product(fields.iter().map(|(label, pat)| (pat, field(ty, label).unwrap_or(&value))));
                let record = |pats: Vec<Pat>| {
                    let mut fields: Vec<(Label, Pat)> = fields.iter().map(|field| field.0.clone()).zip(pats).collect();
                    let missing = all.iter().filter(|(label, _)| fields.iter().all(|field| field.0 != *label));
                    fields.extend(Vec::from_iter(missing.map(|(label, _)| (label.clone(), build::wildcard()))));
                    PatKind::Record { fields, flexible: false }
                };
                rows.into_iter().map(record).collect()
            }
            _ => vec![pat.kind.clone()],
        };
        kinds.into_iter().map(|kind| kind.at(pat.span)).collect()
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::injects;

    #[test]
    fn a_flexible_pattern_stands_for_each_record_that_is_built() {
        injects(
            "fun f {a, ...} = a val x = (f {a = 1}, f {a = 2, b = 3})",
            &expect![[r#"
            fun f (Record {a}) = a
              | f (Record1 {a, b = _}) = a
              | f _ = mismatch "a value that fits the patterns";

            val x = Tuple2 (f (Record {a = Int 1}), f (Record1 {a = Int 2, b = Int 3}));
        "#]],
        );
    }
}
