//! Constants. A number may have a type of the library, such as `IntInf.int`: it then becomes that type's constructor.
//!
//! Few programs have such types, and overloading every number would slow the rest. So numbers are overloaded only on a
//! second attempt, after the first has met one of those types.

use dyncps_core::{ConId, Expr, ExprKind, Literal, NodeId, Pat, PatKind, Scalar, Span, builtin};
use dyncps_syntax::{ast, limits};

use crate::elaborator::Elaborator;
use crate::env::Referent;
use crate::holes::{Hole, HoleKind};
use crate::types::{Operand, Ty, Types};

/// Constants are built alike as expressions and as patterns.
pub trait Constant: Sized {
    fn literal(literal: Literal) -> Self;
    fn constructed(con: ConId, argument: Option<Self>) -> Self;
    fn tuple(components: Vec<Self>) -> Self;
    fn list(elements: Vec<Self>) -> Self;
}

impl Constant for ExprKind {
    fn literal(literal: Literal) -> Self {
        ExprKind::Literal(literal)
    }

    fn constructed(con: ConId, argument: Option<Self>) -> Self {
        let head = ExprKind::Con(con);
        argument
            .into_iter()
            .fold(head, |head, argument| ExprKind::App(Box::new(head.into()), Box::new(argument.into())))
    }

    fn tuple(components: Vec<Self>) -> Self {
        ExprKind::Tuple(components.into_iter().map(Expr::from).collect())
    }

    fn list(elements: Vec<Self>) -> Self {
        ExprKind::List(elements.into_iter().map(Expr::from).collect())
    }
}

impl Constant for PatKind {
    fn literal(literal: Literal) -> Self {
        PatKind::Literal(literal)
    }

    fn constructed(con: ConId, argument: Option<Self>) -> Self {
        PatKind::Con(con, argument.map(|argument| Box::new(argument.into())))
    }

    fn tuple(components: Vec<Self>) -> Self {
        PatKind::Tuple(components.into_iter().map(Pat::from).collect())
    }

    fn list(elements: Vec<Self>) -> Self {
        PatKind::List(elements.into_iter().map(Pat::from).collect())
    }
}

impl Elaborator {
    /// A constant and its type. If that is open, `id` becomes that of its hole.
    pub fn literal(&mut self, literal: &ast::Literal, span: Span, id: &mut NodeId) -> (Literal, Ty) {
        let (core, scalar) = match literal {
            ast::Literal::Int(value) => (Literal::Int(*value), Scalar::Int),
            ast::Literal::LargeInt(_) => (Literal::Int(0), Scalar::Int),
            ast::Literal::Word(value) => (Literal::Word(*value), Scalar::Word),
            ast::Literal::Real(value) => (Literal::Real(*value), Scalar::Real),
            ast::Literal::Char(value) => (Literal::Char(*value), Scalar::Char),
            ast::Literal::String(value) => (Literal::String(value.clone()), Scalar::String),
        };
        self.met_library_numbers |= matches!(literal, ast::Literal::LargeInt(_));
        if !self.overloads_numbers || !span.is_visible() || !matches!(scalar, Scalar::Int | Scalar::Word) {
            return (core, Types::builtin(scalar.tycon()));
        }
        let ty = self.types.overloaded(Operand::all_like(&[scalar]));
        *id = self.hole(HoleKind::Literal(literal.clone()), ty, span);
        (core, ty)
    }

    /// What a number becomes, if it has turned out to have a type of the library.
    pub fn library_literal<T: Constant>(&mut self, hole: &Hole) -> Option<T> {
        let HoleKind::Literal(literal) = &hole.kind else { return None };
        let number = if let Some(Operand::Library(number)) = self.types.operand(hole.ty) { Some(number) } else { None };
        let argument = match (literal, number.map_or(Some(64), |number| number.bits)) {
            (ast::Literal::Int(value), None) => large(&value.to_string()),
            (ast::Literal::LargeInt(decimal), None) => large(decimal),
            (&ast::Literal::Int(value), Some(bits)) if matches!(value >> (bits - 1), 0 | -1) => {
                T::literal(Literal::Int(value))
            }
            (&ast::Literal::Word(value), Some(bits)) if value >> (bits - 1) <= 1 => T::literal(Literal::Word(value)),
            (_, bits) => {
                self.error(limits::exceeded("bits in a number of this type", bits? as usize, hole.span));
                return None;
            }
        };
        let Referent::Con(con) = self.basis_value(number?.structure, number?.constructor)? else { return None };
        Some(T::constructed(con, Some(argument)))
    }
}

/// The sign and digits of an `IntInf.int`, as `basis/natural.sml` keeps them.
fn large<T: Constant>(decimal: &str) -> T {
    let sign = if decimal.starts_with('-') { builtin::TRUE } else { builtin::FALSE };
    let groups = decimal.trim_start_matches(['-', '0']).as_bytes().rchunks(4);
    let digits = groups.map(|group| group.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')));
    T::tuple(vec![T::constructed(sign, None), T::list(digits.map(|digit| T::literal(Literal::Int(digit))).collect())])
}
