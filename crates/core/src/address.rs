//! Tables about the nodes of a tree, which carry no annotations of their own.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// Identifies a node while the tree stays where it is.
pub fn address<T>(node: &T) -> usize {
    std::ptr::from_ref(node).addr()
}

/// A table keyed by [`address`].
pub(crate) type ByAddress<T> = HashMap<usize, T, BuildHasherDefault<Nearby>>;

/// Puts the nodes of one page of memory in neighbouring buckets, so that a walk of a large tree stays in the cache.
#[derive(Default)]
pub(crate) struct Nearby(u64);

impl Hasher for Nearby {
    fn write_usize(&mut self, address: usize) {
        const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
        let address = address as u64;
        let bucket = ((address >> 12).wrapping_mul(GOLDEN_RATIO) >> 32) + (address >> 4 & 0xFF);
        // The table tells neighbours apart by the top bits.
        self.0 = address.wrapping_mul(GOLDEN_RATIO) & 0xFF << 56 | bucket;
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("the keys are addresses");
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
