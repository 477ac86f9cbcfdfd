//! The whole Basis with its types, for the manual and for comparison with other compilers.

use dyncps_core::Symbols;

use super::files::{FILES, HIDDEN};
use super::{ChunkId, ModuleId};
use crate::Options;
use crate::elaborator::Elaborator;
use crate::env::{Item, Space, Status};
use crate::types::Printer;

pub struct BasisStructure {
    /// Empty for the top level.
    pub path: &'static str,
    /// In the order of the source.
    pub items: Vec<BasisItem>,
}

pub struct BasisItem {
    /// `val`, `constructor`, `exception`, `type`, `structure`, `signature` or `functor`.
    pub kind: &'static str,
    pub name: &'static str,
    /// The type of a value, constructor or exception.
    pub ty: Option<String>,
    /// Whether emitted SML relies on the host having it.
    pub is_hosted: bool,
}

/// Everything that the Basis's source declares and a program can use.
///
/// # Panics
/// If that source has an error.
pub fn basis_listing() -> Vec<BasisStructure> {
    let mut elaborator = Elaborator::new(Symbols::default(), Options::default());
    let mut structures = Vec::new();
    for (at, &(path, _)) in FILES.iter().enumerate() {
        let module = ModuleId(at);
        let chunks: Vec<_> = elaborator.basis.module(module).chunks.iter().map(|chunk| chunk.0.clone()).collect();
        let mut items = Vec::new();
        for (at, chunk) in chunks.iter().enumerate() {
            for &(space, name) in &chunk.names {
                let (kind, ty) = match elaborator.force(&(space, name.into()), Item::Deferred(ChunkId(module, at))) {
                    Item::Value(value) => {
                        let kind = match value.status {
                            Status::Variable => "val",
                            Status::Constructor => "constructor",
                            Status::Exception => "exception",
                        };
                        let instance = elaborator.types.instantiate(value.ty);
                        (kind, Some(Printer::default().show(&mut elaborator.types, instance)))
                    }
                    _ => (space.noun(), None),
                };
                assert!(elaborator.faults == 0, "{path}.{name}: {:#?}", elaborator.finish(Vec::new()).1);
                if chunk.is_public(space) {
                    let is_hosted = chunk.section != super::Section::Printed && space < Space::Signature;
                    items.push(BasisItem { kind, name, ty, is_hosted });
                }
            }
        }
        if !HIDDEN.contains(&path) {
            structures.push(BasisStructure { path, items });
        }
    }
    structures
}
