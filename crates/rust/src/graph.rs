//! Cycles among functions and among types.

use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components of a graph on `0..size`.
pub struct Components {
    /// Each comes after those that it has an edge to.
    pub members: Vec<Vec<u32>>,
    component: Vec<usize>,
}

impl Components {
    pub fn new(size: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Components {
        let mut graph = DiGraph::<(), ()>::with_capacity(size, 0);
        for _ in 0..size {
            graph.add_node(());
        }
        graph.extend_with_edges(edges);
        let numbers = |nodes: Vec<NodeIndex>| nodes.into_iter().map(|node| node.index() as u32).collect();
        let mut members: Vec<Vec<u32>> = petgraph::algo::kosaraju_scc(&graph).into_iter().map(numbers).collect();
        let mut component = vec![0; size];
        for (index, nodes) in members.iter_mut().enumerate() {
            nodes.sort_unstable();
            nodes.iter().for_each(|&node| component[node as usize] = index);
        }
        Components { members, component }
    }

    pub fn together(&self, a: u32, b: u32) -> bool {
        self.component[a as usize] == self.component[b as usize]
    }

    pub fn around(&self, node: u32) -> &[u32] {
        &self.members[self.component[node as usize]]
    }
}
