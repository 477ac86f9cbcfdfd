//! Core, the one intermediate language of dyncps, and its checker.
//!
//! Core is Standard ML with names resolved and modules flattened. It keeps the user's names, clauses and patterns.
//! Only datatypes and the user's annotations spell out types. A [`typing::Checked`] program has the rest, in tables
//! indexed by [`NodeId`].
//!
//! What Core forbids:
//! - a [`VarId`] or an exception that is bound twice, or used outside its scope;
//! - a program that Hindley-Milner inference with answer types refuses, unless it is compiled as untyped.

pub mod annotations;
pub mod build;
pub mod builtin;
pub mod coverage;
mod node;
mod operator;
pub mod outline;
mod prim;
pub mod prune;
pub mod rename;
mod survey;
mod symbols;
mod tree;
mod types;
pub mod typing;
pub mod visit;

pub use dyncps_diagnostic::Span;
pub use node::{NodeId, NodeTable, Numbering};
pub use operator::{Capture, Family, Operator};
pub use prim::{Overloaded, Prim, Scalar};
pub use symbols::{
    ConId, ConInfo, Name, Register, Symbols, TyConDef, TyConId, TyConInfo, TyVarId, TyVarInfo, TyVarRole, VarId,
    VarInfo, VarRole,
};
pub use tree::{
    Binding, Clause, Dec, DecKind, Exports, Expr, ExprKind, Fixity, Function, Link, Literal, Pat, PatKind, Program,
    Rule,
};
pub use types::{Label, Type};
