//! Control-flow graphs with their operations on the edges, at every stage of the translation.

use std::collections::BTreeSet;

use super::ir::{Site, Var};

pub type Node = usize;
pub type VarSet = BTreeSet<Var>;

#[derive(Clone, Debug)]
pub struct Edge<T> {
    pub from: Node,
    pub to: Node,
    pub op: T,
    pub site: Site,
}

/// A run that comes to a node with no edge out ends there.
#[derive(Clone, Debug)]
pub struct Graph<T> {
    pub nodes: usize,
    pub edges: Vec<Edge<T>>,
}

impl<T> Graph<T> {
    pub fn with_nodes(nodes: usize) -> Self {
        Self { nodes, edges: Vec::new() }
    }

    pub fn node(&mut self) -> Node {
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn add(&mut self, from: Node, op: T, to: Node, site: &Site) {
        self.edges.push(Edge { from, to, op, site: site.clone() });
    }

    /// Adds an edge to a new node, and returns that node.
    pub fn then(&mut self, from: Node, op: T, site: &Site) -> Node {
        let to = self.node();
        self.add(from, op, to, site);
        to
    }

    /// Adds edges in a row. `T::default()` does nothing.
    pub fn chain(&mut self, mut from: Node, mut ops: Vec<T>, to: Node, site: &Site)
    where
        T: Default,
    {
        let last = ops.pop().unwrap_or_default();
        for op in ops {
            from = self.then(from, op, site);
        }
        self.add(from, last, to, site);
    }

    /// For each node, the indices of the edges that leave it.
    pub fn outgoing(&self) -> Vec<Vec<usize>> {
        self.group_by(|edge| edge.from)
    }

    pub fn incoming(&self) -> Vec<Vec<usize>> {
        self.group_by(|edge| edge.to)
    }

    fn group_by(&self, end: impl Fn(&Edge<T>) -> Node) -> Vec<Vec<usize>> {
        let mut groups = vec![Vec::new(); self.nodes];
        for (index, edge) in self.edges.iter().enumerate() {
            groups[end(edge)].push(index);
        }
        groups
    }

    pub fn reachable_from(&self, roots: impl IntoIterator<Item = Node>) -> Vec<bool> {
        let outgoing = self.outgoing();
        let mut seen = vec![false; self.nodes];
        let mut pending: Vec<Node> = roots.into_iter().collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                pending.extend(outgoing[node].iter().map(|&edge| self.edges[edge].to));
            }
        }
        seen
    }

    /// For each node, the variables whose value may still be used. `step` turns the set after an
    /// edge into the set before it.
    pub fn liveness(
        &self,
        at_exits: impl IntoIterator<Item = (Node, VarSet)>,
        step: impl Fn(&T, &mut VarSet),
    ) -> Vec<VarSet> {
        let incoming = self.incoming();
        let mut live = vec![VarSet::new(); self.nodes];
        for (node, used) in at_exits {
            live[node] = used;
        }
        let mut pending: BTreeSet<usize> = (0..self.edges.len()).collect();
        while let Some(index) = pending.pop_last() {
            let edge = &self.edges[index];
            let mut before = live[edge.to].clone();
            step(&edge.op, &mut before);
            if !before.is_subset(&live[edge.from]) {
                live[edge.from].append(&mut before);
                pending.extend(&incoming[edge.from]);
            }
        }
        live
    }
}
