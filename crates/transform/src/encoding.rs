//! Rewrites every use of an operator by one rule for each kind: a delimiter, a capture and a resumption.

use dyncps_core::visit::{Rewrite, VisitMut};
use dyncps_core::{Dec, Expr, ExprKind, Family, Operator, Pat, PatKind, Span, Symbols, build};

pub trait Encoding {
    fn symbols(&mut self) -> &mut Symbols;

    /// For `operator (fn () => body)`.
    fn delimiter(&mut self, operator: Placed, body: Expr) -> Expr;

    /// For `operator (fn k => body)`.
    fn capture(&mut self, operator: Placed, k: Pat, body: Expr) -> Expr;

    /// For `k v`, which is given.
    fn resumption(&mut self, operator: Operator, call: Expr) -> Expr;
}

/// An operator where the source has it.
#[derive(Clone, Copy)]
pub struct Placed(pub Operator, pub Span);

impl Placed {
    /// `operator (fn pat => body)`.
    pub fn around(self, pat: Pat, body: Expr) -> Expr {
        build::app(Expr::from(ExprKind::Operator(self.0)).at(self.1), build::lambda(pat, body)).at(self.1)
    }

    pub fn delimiting(self, body: Expr) -> Expr {
        self.around(build::tuple_pat([]), body)
    }
}

pub fn thunk(body: Expr) -> Expr {
    build::lambda(build::tuple_pat([]), body)
}

pub fn encode<'a>(encoding: &mut impl Encoding, decs: impl IntoIterator<Item = &'a mut Dec>) {
    let mut encoder = Encoder(encoding);
    decs.into_iter().for_each(|dec| encoder.dec(dec));
}

struct Encoder<'a, E>(&'a mut E);

fn placed(expr: &Expr) -> Option<Placed> {
    match expr.kind {
        ExprKind::Operator(operator) if operator.family() != Family::Named => Some(Placed(operator, expr.span)),
        _ => None,
    }
}

impl<E: Encoding> VisitMut for Encoder<'_, E> {
    fn expr(&mut self, expr: &mut Expr) {
        if let Some(operator) = placed(expr) {
            let function = self.0.symbols().fresh("f");
            *expr = build::lambda(build::var_pat(function), self.operate(operator, build::var(function)));
        } else if let ExprKind::App(head, operand) = &mut expr.kind
            && let Some(operator) = placed(head)
        {
            self.expr(operand);
            let operand = std::mem::take(&mut **operand);
            *expr = if operand.is_value() {
                self.operate(operator, operand)
            } else {
                let function = self.0.symbols().fresh("f");
                let rest = self.operate(operator, build::var(function));
                build::let_(vec![build::val(build::var_pat(function), operand)], rest)
            }
            .at(expr.span);
        } else {
            expr.walk_mut(self);
        }
    }
}

impl<E: Encoding> Encoder<'_, E> {
    fn operate(&mut self, operator: Placed, mut operand: Expr) -> Expr {
        let written = match &mut operand.kind {
            ExprKind::Fn(rules) if rules.len() == 1 => Some(&mut rules[0]),
            _ => None,
        };
        if matches!(operator.0, Operator::Delimit(..) | Operator::Delimit0(_)) {
            let body = match written.filter(|rule| rule.pat.variables().is_empty()) {
                Some(rule) => std::mem::take(&mut rule.body),
                None => build::app(operand, build::unit()),
            };
            return self.0.delimiter(operator, body);
        }
        let (k, v) = (self.0.symbols().fresh("k"), self.0.symbols().fresh("v"));
        let resume = self.0.resumption(operator.0, build::app(build::var(k), build::var(v)));
        let resume = build::lambda(build::var_pat(v), resume);
        let Some(rule) = written else {
            return self.0.capture(operator, build::var_pat(k), build::app(operand, resume));
        };
        let (pat, mut body) = (std::mem::replace(&mut rule.pat, build::wildcard()), std::mem::take(&mut rule.body));
        let mut is_used = !matches!(pat.bare().kind, PatKind::Wildcard | PatKind::Var(_));
        let variables = pat.variables();
        Rewrite(|it: &mut Expr| is_used |= matches!(it.kind, ExprKind::Var(var) if variables.contains(&var)))
            .expr(&mut body);
        match is_used {
            true => self.0.capture(operator, build::var_pat(k), build::let_(vec![build::val(pat, resume)], body)),
            false => self.0.capture(operator, build::wildcard(), body),
        }
    }
}
