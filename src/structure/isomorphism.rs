//! An order of a heap's cells that does not depend on how they are numbered.

use super::kernels::{members, stride_for};
use super::{Layout, Register, Structure};
use crate::logic::{PredId, Vocabulary};

/// Of a larger tie, only the first node is singled out.
const MOST_TRIED: usize = 6;

/// What counts the work of a sort, and may cut it short.
pub trait Effort {
    fn charge(&self, operations: usize, nodes: usize);
    fn is_exhausted(&self) -> bool;
}

/// Orders nodes by colour refinement. Where that leaves a tie which is no symmetry, two isomorphic
/// heaps may be ordered differently. That is rare, and only costs a duplicate.
pub struct Canonical {
    sets: Vec<Register>,
    relations: Vec<Register>,
}

impl Canonical {
    /// For heaps, which the true tuples of their core predicates determine.
    pub fn of_heaps(vocabulary: &Vocabulary, layout: &Layout) -> Self {
        let core = vocabulary.declared().filter(|(_, it)| it.definition.is_none());
        Self::reading(layout, core.map(|(id, _)| (id, true)))
    }

    /// For structures in which values are still open.
    pub fn of_drafts(vocabulary: &Vocabulary, layout: &Layout) -> Self {
        Self::reading(layout, vocabulary.declared().flat_map(|(id, _)| [(id, true), (id, false)]))
    }

    /// For structures that may also have summary nodes and absent ones.
    pub fn of_structures(layout: &Layout) -> Self {
        Self::reading(layout, layout.predicates().flat_map(|id| [(id, true), (id, false)]))
    }

    fn reading(layout: &Layout, planes: impl Iterator<Item = (PredId, bool)>) -> Self {
        let (mut sets, mut relations) = (Vec::new(), Vec::new());
        for (predicate, value) in planes {
            match layout.arity(predicate) {
                1 => sets.push(layout.plane(predicate, value)),
                2 => relations.push(layout.plane(predicate, value)),
                _ => {}
            }
        }
        Self { sets, relations }
    }

    /// Renumbers the nodes, and returns the number that each had before.
    pub fn sort(&self, heap: &mut Structure, meter: &impl Effort) -> Vec<usize> {
        let order = self.order(heap, meter);
        if !order.is_sorted() {
            heap.select_nodes(order.iter().copied());
        }
        order
    }

    fn order(&self, heap: &Structure, meter: &impl Effort) -> Vec<usize> {
        let mut colours = vec![0; heap.nodes()];
        for &plane in &self.sets {
            for node in members(heap.set_words(plane)) {
                colours[node] = mix(colours[node], plane.into());
            }
        }
        colours = self.stable(heap, colours, meter);
        loop {
            let mut order: Vec<usize> = (0..heap.nodes()).collect();
            order.sort_by_key(|&node| colours[node]);
            let mut classes = order.chunk_by(|&a, &b| colours[a] == colours[b]);
            let Some(tie) = classes.find(|class| class.len() > 1 && !meter.is_exhausted()) else {
                return order;
            };
            meter.charge(colours.len(), colours.len());
            let singled_out = |&node: &usize| {
                let mut colours = colours.clone();
                colours[node] = mix(colours[node], 1);
                self.stable(heap, colours, meter)
            };
            // The cells of rings of different lengths tie, until one is singled out.
            let tried = tie.iter().take(if tie.len() <= MOST_TRIED { tie.len() } else { 1 });
            let sum = |colours: &Vec<u64>| colours.iter().copied().fold(0, u64::wrapping_add);
            colours = tried.map(singled_out).min_by_key(sum).expect("a tie has members");
        }
    }

    /// Refines the colours for as long as that tells more nodes apart.
    fn stable(&self, heap: &Structure, mut colours: Vec<u64>, meter: &impl Effort) -> Vec<u64> {
        let mut classes = distinct(&colours);
        while classes < colours.len() && !meter.is_exhausted() {
            meter.charge(8 + colours.len() * (1 + self.relations.len()), colours.len());
            colours = self.refined(heap, &colours);
            if std::mem::replace(&mut classes, distinct(&colours)) >= classes {
                break;
            }
        }
        colours
    }

    /// Each node's colour, with those of its neighbours mixed in.
    fn refined(&self, heap: &Structure, colours: &[u64]) -> Vec<u64> {
        let stride = stride_for(heap.nodes());
        let mut refined: Vec<u64> = colours.iter().map(|&colour| mix(colour, 0)).collect();
        for &plane in &self.relations {
            for position in members(heap.relation_words(plane)) {
                let (from, to) = (position / stride, position % stride);
                let label = u64::from(plane) << 2 | u64::from(from == to) << 1;
                refined[from] = refined[from].wrapping_add(mix(colours[to], label));
                refined[to] = refined[to].wrapping_add(mix(colours[from], label | 1));
            }
        }
        refined
    }
}

fn distinct(colours: &[u64]) -> usize {
    (0..colours.len()).filter(|&node| !colours[..node].contains(&colours[node])).count()
}

fn mix(colour: u64, label: u64) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = (colour ^ (label + 1).wrapping_mul(ODD)).wrapping_mul(ODD);
    mixed ^ mixed >> 29
}
