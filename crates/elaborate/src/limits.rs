//! How much work elaboration may take. `docs/limits.md` lists these with the limits of other passes.

/// Constructors, arrows, records and variables in one type, written out in full.
pub const TYPE_SIZE: usize = 200_000;
/// Nodes visited while inferring the types of a whole program.
pub const TYPE_STEPS: usize = 80_000_000;
/// Nodes made while inferring the types of a whole program.
pub const TYPE_NODES: usize = 30_000_000;
/// Bytes of source text elaborated again for each use of a functor or signature, with one for each name opened.
pub const COPIED_BYTES: usize = 16 << 20;
/// The `i` of `shift_i` and its relatives.
pub const LEVEL: usize = 100;
