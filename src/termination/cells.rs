//! Measures that count cells.
//!
//! A walk draws cells out of one summary node and leaves them in another. So the nodes to count are
//! some that recur round a cycle, with all from which cells can flow into them: nothing enters that
//! set but single cells, and those are few enough to be weighed against the ones that leave.

use super::Measure;
use super::ranking::{Candidate, Component};
use super::steps::{Flows, Step, Time, components};
use crate::logic::{PredId, Quantity};
use crate::numeric::{Integer, Linear};
use crate::structure::Structure;

fn sized_nodes(quantities: &[Quantity]) -> impl Iterator<Item = usize> + Clone {
    quantities.iter().filter(|it| matches!(it, Quantity::Size(_))).filter_map(|it| it.node())
}

/// A node feeds another if the other's size is harder to bound without it.
pub fn flows(Step { from, to, relation, .. }: &Step, quantities: &[Vec<Quantity>]) -> Flows {
    let surplus = |node| {
        let size = Linear::of((Time::Before, Quantity::Size(node)));
        let least = relation.least(&size).unwrap_or(Integer::ZERO);
        (node, size - Linear::number(least))
    };
    let sources = Vec::from_iter(sized_nodes(&quantities[*from as usize]).map(surplus));
    let all: Linear<_> = sources.iter().map(|(_, surplus)| surplus.clone()).sum();
    let mut flows = Flows::new();
    for target in sized_nodes(&quantities[*to as usize]) {
        let excess = Linear::of((Time::After, Quantity::Size(target))) - all.clone();
        let most = relation.most(&excess);
        let feeds = |(_, surplus): &&(usize, Linear<_>)| {
            relation.most(&(excess.clone() + surplus.clone())) != most
        };
        flows.extend(sources.iter().filter(feeds).map(|&(source, _)| (source, target)));
    }
    flows
}

/// A predicate and its value.
type Literal = (PredId, bool);

/// The nodes of a component's states that have a size, and the flows between them.
struct Network<'c> {
    component: &'c Component<'c>,
    /// The position of a state, and a node of it. They are sorted.
    nodes: Vec<(usize, usize)>,
    feeders: Vec<Vec<usize>>,
    /// Those of `Component::heads`.
    structures: Vec<Structure>,
}

/// Sets with shorter names come first: all the cells, and then for each set that recurs, those
/// that one of its literals names.
pub fn candidates(component: &Component<'_>) -> impl Iterator<Item = Candidate> {
    let network = Network::new(component);
    let all = (!network.nodes.is_empty()).then(|| network.candidate(0..network.nodes.len()));
    all.into_iter().chain(network.recurring().into_iter().flat_map(move |seed| {
        let own = network.candidate([seed]);
        let mut found = match &own.0 {
            Measure::Cells { literals, .. } if literals.len() > 1 => {
                literals.iter().map(|&it| network.candidate(network.named_by(it))).collect()
            }
            _ => Vec::new(),
        };
        found.push(own);
        found
    }))
}

impl<'c> Network<'c> {
    fn new(component: &'c Component<'c>) -> Self {
        let Component { graph, states, links, heads, .. } = component;
        let of_state =
            |at: usize| sized_nodes(graph.quantities(states[at])).map(move |it| (at, it));
        let nodes = Vec::from_iter((0..states.len()).flat_map(of_state));
        let index = |node| nodes.partition_point(|own| *own < node);
        let mut feeders = vec![Vec::new(); nodes.len()];
        for link in links {
            for &(source, target) in graph.flows(link.step) {
                feeders[index((link.to, target))].push(index((link.from, source)));
            }
        }
        let structures = heads.iter().map(|&at| graph.solution.structure(states[at])).collect();
        Self { component, nodes, feeders, structures }
    }

    /// One node of each set whose cells can go round a cycle, upstream sets first.
    fn recurring(&self) -> Vec<usize> {
        let into = |to: usize| self.feeders[to].iter().map(move |&from| (from, to));
        let flows = (0..self.nodes.len()).flat_map(into);
        let number = components(self.nodes.len(), flows.clone());
        let inner = flows.filter(|&(from, to)| number[from] == number[to]);
        let mut seeds = Vec::from_iter(inner.map(|(from, _)| from));
        seeds.sort_by_key(|&seed| number[seed]);
        seeds.dedup_by_key(|seed| number[*seed]);
        seeds
    }

    /// The nodes where the cycles start.
    fn at_heads(&self) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(|&it| self.head_of(it).is_some())
    }

    fn head_of(&self, index: usize) -> Option<&Structure> {
        let head = self.component.heads.binary_search(&self.nodes[index].0).ok()?;
        Some(&self.structures[head])
    }

    fn holds(&self, (predicate, value): Literal, index: usize) -> bool {
        self.head_of(index)
            .is_some_and(|it| it.get(predicate, &[self.nodes[index].1]) == value.into())
    }

    fn named_by(&self, literal: Literal) -> impl Iterator<Item = usize> {
        self.at_heads().filter(move |&index| self.holds(literal, index))
    }

    /// Counts the cells of some nodes, and of all that are upstream of them.
    fn candidate(&self, seeds: impl IntoIterator<Item = usize>) -> Candidate {
        let (mut is_counted, mut pending) = (vec![false; self.nodes.len()], Vec::from_iter(seeds));
        let mut sizes = vec![Vec::new(); self.component.states.len()];
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_counted[index], true) {
                let (state, node) = self.nodes[index];
                sizes[state].push((Quantity::Size(node), Integer::ONE));
                pending.extend(&self.feeders[index]);
            }
        }
        let ranking = sizes.into_iter().map(|terms| Linear::new(terms, Integer::ZERO)).collect();
        (self.name(&is_counted), ranking)
    }

    /// A few literals that hold of the nodes that are counted, and of as few others as can be.
    fn name(&self, is_counted: &[bool]) -> Measure {
        let (counted, mut others): (Vec<_>, Vec<_>) =
            self.at_heads().partition(|&it| is_counted[it]);
        let vocabulary = &self.component.graph.engine.spec().vocabulary;
        let unary = vocabulary.declared().filter(|(_, it)| it.arity == 1 && !counted.is_empty());
        let all = unary.flat_map(|(id, _)| [(id, true), (id, false)]);
        let shared =
            Vec::from_iter(all.filter(|&it| counted.iter().all(|&node| self.holds(it, node))));
        let mut literals = Vec::new();
        loop {
            let left = |literal| others.iter().filter(|&&node| self.holds(literal, node)).count();
            let useful = shared.iter().copied().filter(|&it| left(it) < others.len());
            let Some(best) = useful.min_by_key(|&it| (!it.1, left(it))) else {
                return Measure::Cells { literals, are_all: others.is_empty() };
            };
            others.retain(|&node| self.holds(best, node));
            literals.push(best);
        }
    }
}
