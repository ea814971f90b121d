//! Control-flow graphs with their operations on the edges, and the two dataflow solvers.

use std::collections::BTreeSet;
use std::rc::Rc;

use bitvec::vec::BitVec;
use petgraph::graph::{DiGraph, NodeIndex};

use super::variable::VarSet;
use crate::source::Span;

pub type Node = usize;
pub const ENTRY: Node = 0;
pub const EXIT: Node = 1;

/// An index into `Program::functions`.
pub type FunctionId = usize;

/// Where an edge comes from.
#[derive(Clone, Debug)]
pub struct Site {
    pub span: Span,
    pub function: FunctionId,
    pub purpose: Purpose,
    /// The C expression that is dereferenced or freed, or the outcome of a test in words.
    pub subject: Option<Rc<str>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    Code,
    /// Builds a heap that a contract describes.
    Setup,
    /// Evaluates this clause; a fault means that it is false.
    Check(Rc<str>),
    /// Reads a block that is about to be freed; a fault means that it cannot be.
    Freeing,
}

#[derive(Clone, Debug)]
pub struct Edge<T> {
    pub from: Node,
    pub to: Node,
    pub op: T,
    pub site: Site,
}

/// A run takes any one edge out of its node, and ends where there is none that it can take.
#[derive(Clone, Debug)]
pub struct Graph<T> {
    pub nodes: usize,
    pub edges: Vec<Edge<T>>,
}

/// What a dataflow analysis knows at a node.
pub trait Lattice: Clone {
    /// Keeps what holds of both, and tells whether that is less than was known.
    fn join(&mut self, other: &Self) -> bool;

    /// The join at the head of a loop, which must settle after finitely many rounds.
    fn widen(&mut self, other: &Self) -> bool {
        self.join(other)
    }
}

/// The variables of which something may be true.
impl Lattice for VarSet {
    fn join(&mut self, other: &Self) -> bool {
        self.unite(other)
    }
}

/// What a depth-first search from some roots finds.
struct Search {
    reverse_postorder: Vec<Node>,
    back_edges: BTreeSet<(Node, Node)>,
}

impl<T> Graph<T> {
    pub fn with_nodes(nodes: usize) -> Self {
        Self { nodes, edges: Vec::new() }
    }

    pub fn node(&mut self) -> Node {
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn add(&mut self, from: Node, op: impl Into<T>, to: Node, site: &Site) {
        self.edges.push(Edge { from, to, op: op.into(), site: site.clone() });
    }

    /// Adds an edge to a new node, and returns that node.
    pub fn then(&mut self, from: Node, op: impl Into<T>, site: &Site) -> Node {
        let to = self.node();
        self.add(from, op, to, site);
        to
    }

    /// Adds edges in a row. `U::default()` does nothing.
    pub fn chain<U: Default + Into<T>>(
        &mut self,
        mut from: Node,
        mut ops: Vec<U>,
        to: Node,
        site: &Site,
    ) {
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

    fn search(
        &self,
        roots: impl IntoIterator<Item = Node>,
        follows: impl Fn(&Edge<T>) -> bool,
    ) -> Search {
        let followed = self.edges.iter().filter(|edge| follows(edge));
        let graph = plain_graph(self.nodes, followed.map(|edge| (edge.from, edge.to)));
        let (mut postorder, mut back_edges) = (Vec::new(), BTreeSet::new());
        let mut search = petgraph::visit::DfsPostOrder::empty(&graph);
        for root in roots.into_iter().map(NodeIndex::new) {
            search.move_to(root);
            postorder.extend(std::iter::from_fn(|| search.next(&graph)).map(NodeIndex::index));
        }
        let mut finished = vec![usize::MAX; self.nodes];
        postorder.iter().enumerate().for_each(|(time, node)| finished[*node] = time);
        let retreats = self.edges.iter().filter(|edge| finished[edge.from] <= finished[edge.to]);
        back_edges.extend(retreats.map(|edge| (edge.from, edge.to)));
        postorder.reverse();
        Search { reverse_postorder: postorder, back_edges }
    }

    pub fn reachable_from(&self, roots: impl IntoIterator<Item = Node>) -> BitVec {
        self.reachable_along(roots, |_| true)
    }

    pub fn reachable_along(
        &self,
        roots: impl IntoIterator<Item = Node>,
        follows: impl Fn(&Edge<T>) -> bool,
    ) -> BitVec {
        let mut seen = BitVec::repeat(false, self.nodes);
        self.search(roots, follows).reverse_postorder.iter().for_each(|node| seen.set(*node, true));
        seen
    }

    /// What holds at each node, or `None` where no run gets. `transfer` is given the index of an
    /// edge and what holds before it, and returns `None` if no run can take it.
    pub fn forward<S: Lattice>(
        &self,
        entries: Vec<(Node, S)>,
        mut transfer: impl FnMut(usize, &Edge<T>, &S) -> Option<S>,
    ) -> Vec<Option<S>> {
        let Search { reverse_postorder: order, back_edges } =
            self.search(entries.iter().map(|(node, _)| *node), |_| true);
        let (outgoing, mut rank) = (self.outgoing(), vec![0; self.nodes]);
        order.iter().enumerate().for_each(|(position, node)| rank[*node] = position);
        let mut pending: BTreeSet<usize> = entries.iter().map(|(node, _)| rank[*node]).collect();
        let mut states: Vec<Option<S>> = vec![None; self.nodes];
        entries.into_iter().for_each(|(node, state)| states[node] = Some(state));
        while let Some(node) = pending.pop_first().map(|position| order[position]) {
            for &index in &outgoing[node] {
                let edge = &self.edges[index];
                let before = states[node].as_ref();
                let Some(after) = before.and_then(|it| transfer(index, edge, it)) else { continue };
                let changed = match &mut states[edge.to] {
                    Some(known) if back_edges.contains(&(node, edge.to)) => known.widen(&after),
                    Some(known) => known.join(&after),
                    unknown => unknown.replace(after).is_none(),
                };
                pending.extend(changed.then_some(rank[edge.to]));
            }
        }
        states
    }

    /// For each node, the variables whose value may still be used. `step` turns the set after the
    /// edge of this index into the set before it.
    pub fn backward(
        &self,
        at_exits: impl IntoIterator<Item = (Node, VarSet)>,
        step: impl Fn(usize, &T, &mut VarSet),
    ) -> Vec<VarSet> {
        let incoming = self.incoming();
        let mut live = vec![VarSet::default(); self.nodes];
        at_exits.into_iter().for_each(|(node, used)| live[node] = used);
        let mut pending: BTreeSet<usize> = (0..self.edges.len()).collect();
        while let Some(index) = pending.pop_last() {
            let edge = &self.edges[index];
            let mut before = live[edge.to].clone();
            step(index, &edge.op, &mut before);
            if live[edge.from].join(&before) {
                pending.extend(&incoming[edge.from]);
            }
        }
        live
    }
}

pub fn plain_graph(
    nodes: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> DiGraph<(), ()> {
    let mut graph = DiGraph::with_capacity(nodes, 0);
    (0..nodes).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges.into_iter().map(|(from, to)| (from as u32, to as u32)));
    graph
}

/// The items that following the links leads to, those of `start` included.
pub fn reachable<T: Ord + Copy>(
    start: impl IntoIterator<Item = T>,
    links: impl IntoIterator<Item = (T, T)>,
) -> BTreeSet<T> {
    let (start, links) = (Vec::from_iter(start), Vec::from_iter(links));
    let ends = links.iter().flat_map(|(from, to)| [*from, *to]);
    let items = Vec::from_iter(BTreeSet::from_iter(ends.chain(start.iter().copied())));
    let number = |item: &T| items.partition_point(|other| other < item);
    let graph = plain_graph(items.len(), links.iter().map(|(from, to)| (number(from), number(to))));
    let mut search = petgraph::visit::Dfs::empty(&graph);
    search.stack.extend(start.iter().map(|item| NodeIndex::new(number(item))));
    std::iter::from_fn(|| search.next(&graph)).map(|node| items[node.index()]).collect()
}
