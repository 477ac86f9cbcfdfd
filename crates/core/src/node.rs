//! The identity of nodes, and tables about them.

use std::ops::Index;

use rustc_hash::FxHashSet;

use crate::visit::Observe;
use crate::{Dec, Expr, Pat};

/// Tells apart the declarations, expressions and patterns of a [numbered](Numbering) program. A node keeps it
/// when it is moved or cloned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// That of a node that has been made since, and is in no table.
    pub const NEW: NodeId = NodeId(u32::MAX);
}

/// Gives each node that it is shown an identity of its own.
#[derive(Default)]
pub struct Numbering {
    next: u32,
    /// The nodes that the symbols list, under their old identities and their new ones.
    before: FxHashSet<NodeId>,
    after: FxHashSet<NodeId>,
}

impl Numbering {
    pub(crate) fn new(first: u32, listed: FxHashSet<NodeId>) -> Numbering {
        Numbering { next: first, before: listed, after: FxHashSet::default() }
    }

    /// The first identity that is left over, and the new ones of the listed nodes.
    pub(crate) fn finish(self) -> (u32, FxHashSet<NodeId>) {
        (self.next, self.after)
    }

    #[inline]
    fn renumber(&mut self, id: &mut NodeId) {
        if self.before.contains(id) {
            self.after.insert(NodeId(self.next));
        }
        *id = NodeId(self.next);
        self.next += 1;
    }
}

impl Observe for Numbering {
    fn expr(&mut self, expr: &mut Expr) {
        self.renumber(&mut expr.id);
    }

    fn pat(&mut self, pat: &mut Pat) {
        self.renumber(&mut pat.id);
    }

    fn dec(&mut self, dec: &mut Dec) {
        self.renumber(&mut dec.id);
    }
}

/// For what most nodes have. A hash map suits what few do.
#[derive(Clone, Debug)]
pub struct NodeTable<T>(Vec<Option<T>>);

impl<T> Default for NodeTable<T> {
    fn default() -> Self {
        NodeTable(Vec::new())
    }
}

impl<T> NodeTable<T> {
    /// Makes room for the nodes before `end`.
    pub(crate) fn extend_to(&mut self, end: u32) {
        self.0.resize_with(end as usize, || None);
    }

    pub(crate) fn end(&self) -> u32 {
        self.0.len() as u32
    }

    pub(crate) fn insert(&mut self, node: NodeId, value: T) {
        self.0[node.0 as usize] = Some(value);
    }

    /// The identity of one more node.
    pub(crate) fn push(&mut self, value: T) -> NodeId {
        self.0.push(Some(value));
        NodeId(self.end() - 1)
    }

    pub fn get(&self, node: NodeId) -> Option<&T> {
        self.0.get(node.0 as usize)?.as_ref()
    }
}

impl<T> Index<NodeId> for NodeTable<T> {
    type Output = T;

    fn index(&self, node: NodeId) -> &T {
        self.get(node).expect("the node was in the program when the table was made")
    }
}
