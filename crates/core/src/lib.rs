//! Core, the one intermediate language of dyncps, and its checker.
//!
//! Core is Standard ML with names resolved and modules flattened. It keeps the user's names, clauses and patterns.
//! Only datatypes and the user's annotations spell out types: [`typing`] infers the rest on demand, so a translation
//! is a plain rewrite of trees.
//!
//! What Core forbids:
//! - a [`VarId`] or an exception that is bound twice, or used outside its scope;
//! - a program that Hindley-Milner inference with answer types refuses, unless it is compiled as untyped.
//!
//! Passes recurse as deep as the program is long, so callers run them on a large stack.

mod address;
pub mod build;
pub mod builtin;
pub mod coverage;
mod operator;
mod prim;
pub mod prune;
pub mod rename;
mod symbols;
mod tree;
mod types;
pub mod typing;
pub mod visit;

pub use address::address;
pub use dyncps_diagnostic::Span;
pub use operator::{Capture, Family, Operator};
pub use prim::{Overloaded, Prim, Scalar};
pub use symbols::{ConId, ConInfo, Name, Symbols, TyConDef, TyConId, TyConInfo, TyVarId, TyVarInfo, VarId, VarInfo};
pub use tree::{
    Binding, Clause, Dec, Exports, Expr, ExprKind, Fixity, Function, Link, Literal, Pat, PatKind, Program, Rule,
};
pub use types::{Label, Type};
