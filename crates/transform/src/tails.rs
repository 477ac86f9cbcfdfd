//! The parts of an expression that give its value.

use dyncps_core::{Expr, ExprKind};

macro_rules! tails {
    ($name:ident, $iter:ident $(, $mut:tt)?) => {
        /// None, unless it is a `let`, a sequence or a choice.
        pub fn $name(expr: &$($mut)? Expr) -> Vec<&$($mut)? Expr> {
            match &$($mut)? expr.kind {
                ExprKind::Let(_, last) => vec![&$($mut)? **last],
                ExprKind::Seq(items) => items.$iter().rev().take(1).collect(),
                ExprKind::If(_, yes, no) => vec![&$($mut)? **yes, &$($mut)? **no],
                ExprKind::Case(_, rules) => rules.$iter().map(|rule| &$($mut)? rule.body).collect(),
                _ => Vec::new(),
            }
        }
    };
}

tails!(tails, iter);
tails!(tails_mut, iter_mut, mut);
