//! The atoms to put for variables.

use dyncps_core::{Expr, VarId};

/// Most parameters of an inlined function get one. They are kept in the order in which they come, which is close to
/// that of their uses, where a hash table would scatter them.
#[derive(Default)]
pub struct Atoms {
    /// By the index of the variable.
    positions: Vec<Option<u32>>,
    atoms: Vec<Expr>,
}

impl Atoms {
    pub fn get(&self, var: VarId) -> Option<&Expr> {
        Some(&self.atoms[(*self.positions.get(var.index())?)? as usize])
    }

    pub fn insert(&mut self, var: VarId, atom: Expr) {
        self.positions.resize(self.positions.len().max(var.index() + 1), None);
        self.positions[var.index()] = Some(self.atoms.len() as u32);
        self.atoms.push(atom);
    }
}
