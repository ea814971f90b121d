//! Covers every order of evaluation that can matter.
//!
//! The operands of `a + b` or of a call are lowered one after another. Where one may disturb
//! another, this pass replaces that row by the product of their graphs, in which each step is taken
//! by any one of them. A step that disturbs no other operand is taken at once, since putting it off
//! could change nothing. A loop that writes nothing that others see is assumed to end.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::summaries::{Footprint, Summary, summarise};
use crate::c::graph::{EXIT, Edge, Graph, Node, Site};
use crate::c::ir::{Function, Instruction, Op, Refusal, Variables};

/// The nodes of one product.
const MAX_NODES: usize = 3000;

#[derive(Default)]
pub struct Order {
    /// Inner ones come first.
    pub regions: Vec<Region>,
    /// The nodes inside calls, at which no other operand takes a step.
    pub atomic: Vec<Range<Node>>,
}

/// Operands in a row: each runs from one cut to the next.
pub struct Region {
    pub cuts: Vec<Node>,
    pub site: Site,
}

struct Product<'a> {
    graph: &'a mut Graph<Instruction>,
    outgoing: Vec<Vec<usize>>,
    atomic: Vec<bool>,
    summaries: &'a [Summary],
    variables: &'a Variables,
}

pub fn cover_all_orders(functions: &mut [Function], orders: &[Order], variables: &Variables) {
    if orders.iter().all(|order| order.regions.is_empty()) {
        return;
    }
    let summaries = summarise(functions, variables);
    for (Function { body: graph, .. }, order) in functions.iter_mut().zip(orders) {
        let mut atomic = vec![false; graph.nodes];
        order.atomic.iter().for_each(|nodes| atomic[nodes.clone()].fill(true));
        let mut product =
            Product { outgoing: graph.outgoing(), graph, atomic, summaries: &summaries, variables };
        order.regions.iter().for_each(|region| product.cover(region));
        let mut kept = vec![false; product.graph.edges.len()];
        product.outgoing.iter().flatten().for_each(|edge| kept[*edge] = true);
        let mut kept = kept.into_iter();
        graph.edges.retain(|_| kept.next().unwrap_or(true));
    }
}

impl Product<'_> {
    fn footprint(&self, edge: usize) -> Footprint {
        let Edge { op, to, .. } = &self.graph.edges[edge];
        let mut footprint = Footprint::of(op, self.summaries, self.variables, |_| false);
        footprint.halts |= self.outgoing[*to].is_empty() && !op.is_final();
        footprint
    }

    /// The footprint of all that can be run from a node until a cut, and whether a jump avoids the cut.
    fn ahead(
        &self,
        start: Node,
        stops: impl Fn(Node) -> bool,
        first_cut: Node,
    ) -> (Footprint, bool) {
        let (mut footprint, mut seen, mut pending) =
            (Footprint::default(), rustc_hash::FxHashSet::default(), vec![start]);
        let mut escapes = false;
        while let Some(node) = pending.pop() {
            for &edge in &self.outgoing[node] {
                let to = self.graph.edges[edge].to;
                footprint.add(&self.footprint(edge));
                escapes |= to == EXIT || to == first_cut;
                pending.extend((!stops(to) && to != first_cut && seen.insert(to)).then_some(to));
            }
        }
        (footprint, escapes)
    }

    fn node(&mut self, is_atomic: bool) -> Node {
        self.outgoing.push(Vec::new());
        self.atomic.push(is_atomic);
        self.graph.node()
    }

    fn add(&mut self, from: Node, op: Instruction, to: Node, site: &Site) {
        self.outgoing[from].push(self.graph.edges.len());
        self.graph.add(from, op, to, site);
    }

    fn cover(&mut self, Region { cuts, site }: &Region) {
        let (starts, ends) = (&cuts[..cuts.len() - 1], &cuts[1..]);
        let wholes = Vec::from_iter(
            starts
                .iter()
                .zip(ends)
                .map(|(start, end)| self.ahead(*start, |node| node == *end, cuts[0])),
        );
        let is_contested = |own: usize| {
            (0..wholes.len())
                .any(|other| other != own && wholes[own].0.conflicts_with(&wholes[other].0))
        };
        if !(0..wholes.len()).any(is_contested) {
            return;
        }
        let first = cuts[0];
        let footprints = Vec::from_iter(wholes.iter().map(|(footprint, _)| footprint.clone()));
        let entry = if wholes.iter().any(|(_, escapes)| *escapes) {
            None
        } else {
            self.product(starts, ends, &footprints)
        };
        let old = std::mem::take(&mut self.outgoing[first]);
        match entry {
            Some(entry) => self.add(first, Op::Skip.into(), entry, site),
            None => {
                let refused = self.node(false);
                self.outgoing[refused] = old;
                self.outgoing[refused]
                    .iter()
                    .for_each(|edge| self.graph.edges[*edge].from = refused);
                let refusal =
                    Refusal::Of("an expression whose order of evaluation matters in so many ways");
                self.add(first, Op::Refuse(refusal).into(), refused, site);
            }
        }
    }

    /// Returns its first node, unless it is too large. It ends at the last cut.
    fn product(&mut self, starts: &[Node], ends: &[Node], wholes: &[Footprint]) -> Option<Node> {
        let entry = self.node(false);
        let mut numbers =
            FxHashMap::from_iter([(starts.to_vec(), entry), (ends.to_vec(), ends[ends.len() - 1])]);
        let mut pending = vec![starts.to_vec()];
        while let Some(state) = pending.pop() {
            let running = || (0..state.len()).filter(|operand| state[*operand] != ends[*operand]);
            let is_quiet = |own: &usize| {
                let (step, _) = self.ahead(state[*own], |node| !self.atomic[node], starts[0]);
                running().all(|other| other == *own || !step.conflicts_with(&wholes[other]))
            };
            let alone = running()
                .find(|operand| self.atomic[state[*operand]])
                .or_else(|| running().find(is_quiet));
            for operand in running().filter(|operand| alone.is_none_or(|alone| alone == *operand)) {
                for edge in self.outgoing[state[operand]].clone() {
                    let (Edge { op, to, site, .. }, mut next) =
                        (self.graph.edges[edge].clone(), state.clone());
                    next[operand] = to;
                    let is_dead_end = self.outgoing[to].is_empty() && to != ends[operand];
                    let to = match numbers.get(&next) {
                        Some(known) => *known,
                        None => {
                            let node = self.node(self.atomic[to]);
                            pending.extend((!is_dead_end).then(|| next.clone()));
                            numbers.insert(next, node);
                            node
                        }
                    };
                    self.add(numbers[&state], op, to, &site);
                }
            }
            if numbers.len() > MAX_NODES {
                return None;
            }
        }
        Some(entry)
    }
}
