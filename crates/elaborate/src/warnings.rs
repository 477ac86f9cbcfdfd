//! Warnings about matches that miss a value, or that have a rule no value reaches.

use dyncps_core::visit::Visit;
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Pat, Rule, Span, Symbols, coverage};
use dyncps_diagnostic::{Code, Diagnostic};

pub fn of_matches(symbols: &Symbols, top_level: &Dec) -> Vec<Diagnostic> {
    let mut checker = Checker { symbols, is_top_level: true, warnings: Vec::new() };
    checker.dec(top_level);
    checker.warnings
}

struct Checker<'a> {
    symbols: &'a Symbols,
    is_top_level: bool,
    warnings: Vec<Diagnostic>,
}

impl Checker<'_> {
    /// `failure` is the exception that a value which matches no row raises, if that deserves a warning.
    fn check(&mut self, rows: &[Vec<&Pat>], failure: Option<&str>) {
        let Some(coverage) = coverage::analyze(self.symbols, rows) else { return };
        let place = |row: usize| -> Span { rows[row][0].span.to(rows[row][rows[row].len() - 1].span) };
        if let (Some(missing), Some(exception)) = (coverage.missing, failure) {
            self.warnings.push(
                Diagnostic::warning(Code::NotExhaustive, format!("no pattern matches `{missing}`"))
                    .label(place(0), format!("this match can raise `{exception}`")),
            );
        }
        for row in coverage.redundant {
            let warning = Diagnostic::warning(Code::Redundant, "this pattern is never reached");
            self.warnings.push(warning.label(place(row), "the patterns before it match all that it does"));
        }
    }

    fn rules(&mut self, rules: &[Rule], failure: Option<&str>) {
        self.check(&rules.iter().map(|rule| vec![&rule.pat]).collect::<Vec<_>>(), failure);
    }
}

impl Visit for Checker<'_> {
    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Fn(rules) => self.rules(rules, Some("Match")),
            ExprKind::Case(_, rules) => self.rules(rules, Some("Match")),
            ExprKind::Handle(_, rules) => self.rules(rules, None),
            _ => {}
        }
        let was_top_level = std::mem::replace(&mut self.is_top_level, false);
        expr.walk(self);
        self.is_top_level = was_top_level;
    }

    fn dec(&mut self, dec: &Dec) {
        match &dec.kind {
            // Section 4.11 of the Definition spares a `val` at top level.
            DecKind::Val { bindings, .. } if !self.is_top_level => {
                bindings.iter().for_each(|binding| self.check(&[vec![&binding.pat]], Some("Bind")));
            }
            DecKind::Fun { functions, .. } => {
                for function in functions {
                    let rows: Vec<_> = function.clauses.iter().map(|clause| clause.params.iter().collect()).collect();
                    self.check(&rows, Some("Match"));
                }
            }
            _ => {}
        }
        dec.walk(self);
    }
}
