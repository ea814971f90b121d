//! Linear facts over a structure's integers, the fields of its cells, and the sizes of its nodes.
//!
//! After Gulwani, Lev-Ami and Sagiv, "A combination framework for tracking partition sizes". What
//! `sm` and `ac` say of a size holds besides the facts, and is assumed before it is needed or lost.
//!
//! A fact about the field of a summary node holds whichever of its cells is picked (Gopan and
//! others, "Numeric domains with summarized dimensions"). On a node without cells, the field has
//! some value that fits.

use super::Structure;
use crate::logic::{CounterId, Kleene, PredId, Quantity};
use crate::numeric::{Fact, Integer, Linear, Polyhedron};

pub type Counts = Polyhedron<Quantity>;

/// What the facts had to say about the shape.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reconciled {
    Unchanged,
    Sharpened,
    Impossible,
}

impl Structure {
    /// `None` if nothing is counted, which then costs nothing.
    pub fn counts(&self) -> Option<&Counts> {
        self.counts.as_deref()
    }

    /// From here on the structure counts, if it did not before.
    pub fn counts_mut(&mut self) -> &mut Counts {
        self.counts.get_or_insert_default()
    }

    /// It stands for exactly one cell.
    pub fn is_single(&self, node: usize) -> bool {
        !self.is_summary(node) && !self.may_be_absent(node)
    }

    /// The size of a node, of which the facts then say all that is known.
    pub fn size(&mut self, node: usize) -> Linear<Quantity> {
        if self.is_single(node) {
            return Linear::number(1);
        }
        self.bound_size(node);
        Linear::of(Quantity::Size(node))
    }

    /// What `sm` and `ac` say of a node's size.
    pub fn size_bounds(&self, node: usize) -> impl Iterator<Item = Fact<Quantity>> + use<> {
        let size = || Linear::of(Quantity::Size(node));
        let least = Fact::at_least(size(), Linear::number(!self.may_be_absent(node)));
        let most = (!self.is_summary(node)).then(|| Fact::at_least(Linear::number(1), size()));
        [least].into_iter().chain(most)
    }

    pub fn bound_size(&mut self, node: usize) {
        self.size_bounds(node).for_each(|fact| self.counts_mut().assume(fact));
    }

    /// Assumes the bounds of the sizes that the facts mention, and returns their nodes.
    pub fn bound_sizes(&mut self) -> Vec<usize> {
        let sizes = self.counts_mut().dimensions().filter(|it| matches!(it, Quantity::Size(_)));
        let nodes = Vec::from_iter(sizes.filter_map(|size| size.node()));
        nodes.iter().for_each(|&node| self.bound_size(node));
        nodes
    }

    /// Leaves the sizes of single nodes to `sm` and `ac`.
    pub fn tidy_counts(&mut self) {
        let mut nodes = self.bound_sizes();
        nodes.retain(|&node| self.is_single(node));
        self.counts_mut().forget(|it| matches!(it, Quantity::Size(node) if nodes.contains(node)));
    }

    /// Lets the facts and the shape learn from each other: a node of size 0 goes, one of size 1
    /// is no summary, and one of a greater size is present.
    pub fn reconcile(&mut self) -> Reconciled {
        let mut outcome = Reconciled::Unchanged;
        for node in self.bound_sizes() {
            let (counts, size) = (self.counts_mut(), Linear::of(Quantity::Size(node)));
            let (least, most) = (counts.least(&size), counts.most(&size));
            let is_at_most = |limit: u8| most.as_ref().is_some_and(|most| *most <= limit.into());
            let is_present = least.is_some_and(|least| least > Integer::ZERO);
            let mut sharpen = |predicate, value: bool| {
                if self.get(predicate, &[node]) == Kleene::Unknown {
                    self.set(predicate, &[node], value.into());
                    outcome = Reconciled::Sharpened;
                }
            };
            if is_at_most(1) {
                sharpen(PredId::SUMMARY, false);
            }
            if is_at_most(0) || is_present {
                sharpen(PredId::PRESENT, is_present);
            }
        }
        self.drop_absent_nodes();
        self.tidy_counts();
        if self.counts_mut().is_empty() { Reconciled::Impossible } else { outcome }
    }

    /// The integers, and the fields of these nodes.
    pub fn counters(&self, nodes: impl Iterator<Item = usize> + Clone) -> Vec<Quantity> {
        let mut all = Vec::new();
        for (index, counter) in self.layout.counters.iter().enumerate() {
            match counter.is_field {
                true => all.extend(nodes.clone().map(|it| Quantity::Field(CounterId(index), it))),
                false => all.push(Quantity::Integer(CounterId(index))),
            }
        }
        all
    }

    /// The value of a counter in a heap.
    pub fn value(&self, counter: Quantity) -> Integer {
        self.counts().and_then(|counts| counts.least(&Linear::of(counter))).unwrap_or_default()
    }

    pub fn set_value(&mut self, counter: Quantity, value: Integer) {
        let counts = self.counts_mut();
        counts.forget(|it| *it == counter);
        counts.assume(Fact::equal(Linear::of(counter), Linear::number(value)));
    }

    pub fn assume_size(&mut self, node: usize, size: usize) {
        if let Some(counts) = &mut self.counts {
            counts.assume(Fact::equal(Linear::of(Quantity::Size(node)), Linear::number(size)));
        }
    }

    /// Gives a node that has just been added as many cells as another, or at most as many.
    pub fn size_after(&mut self, node: usize, model: usize, is_exact: bool) {
        if self.counts.is_some() && !self.is_single(node) {
            let relation = if is_exact { Fact::equal } else { Fact::at_least };
            let fact = relation(self.size(model), self.size(node));
            self.counts_mut().assume(fact);
        }
    }

    /// Lets a node lose any of its cells.
    pub fn thin_out(&mut self, node: usize) {
        if self.counts.is_some() {
            self.bound_size(node);
            let (size, old) = (Quantity::Size(node), Quantity::Scratch(0));
            let counts = self.counts_mut();
            *counts = counts.renamed(|&it| if it == size { old } else { it });
            counts.assume(Fact::at_least(Linear::of(old), Linear::of(size)));
            counts.forget(Quantity::is_scratch);
        }
        self.set(PredId::PRESENT, &[node], Kleene::Unknown);
    }

    pub fn forget_sizes(&mut self) {
        if let Some(counts) = &mut self.counts {
            counts.forget(|it| matches!(it, Quantity::Size(_)));
        }
    }

    /// Before a callee's structure is appended: each integer is left to the half that it comes from.
    pub fn share_out_integers(&mut self, callee: &mut Self) {
        for (half, keeps_returned) in [(self, false), (callee, true)] {
            let Self { counts: Some(counts), layout, .. } = half else { continue };
            counts.forget(|it| {
                matches!(it, Quantity::Integer(id) if layout.counters[id.0].returned != keeps_returned)
            });
        }
    }

    /// Takes in the counts of a structure with the same nodes, before their planes are joined.
    /// Says whether its own grew.
    pub(super) fn join_counts(&mut self, other: &mut Self, rounds: Option<u32>) -> bool {
        if self.counts.is_none() {
            return false;
        }
        for node in 0..self.nodes {
            if !(self.is_single(node) && other.is_single(node)) {
                self.bound_size(node);
                other.bound_size(node);
            }
        }
        let Self { counts: Some(own), layout, .. } = self else { return false };
        let grows = !own.covers(other.counts_mut());
        if grows {
            **own = own.grown(other.counts_mut(), rounds, &layout.landmarks);
        }
        grows
    }

    /// The facts' part of `remap`, before the planes change. A node with several images shares
    /// its cells among them, and one with several origins has all of theirs.
    pub(super) fn remap_counts(&mut self, origins: &[(usize, usize)]) {
        self.tidy_counts();
        let mut pieces = Vec::with_capacity(origins.len());
        for (index, &(new, old)) in origins.iter().enumerate() {
            let is_first = origins[..index].iter().all(|pair| pair.1 != old);
            let piece = if is_first { old } else { self.nodes + index };
            if !is_first {
                split(self.counts_mut(), old, piece);
            }
            pieces.push((new, piece));
        }
        pieces.sort_unstable();
        let mut images = vec![None; self.nodes + origins.len()];
        for class in pieces.chunk_by(|a, b| a.0 == b.0) {
            let (new, first) = class[0];
            images[first] = Some(new);
            if class.len() > 1 {
                self.merge_counts(&Vec::from_iter(class.iter().map(|&(_, piece)| piece)));
            }
        }
        let counts = self.counts_mut();
        counts.forget(|it| it.node().is_some_and(|node| images[node].is_none()));
        *counts = counts.renamed(|it| it.moved(|node| images[node].unwrap_or(node)));
    }

    /// Makes the quantities of the first node stand for the cells of all. None has been split.
    fn merge_counts(&mut self, nodes: &[usize]) {
        let total = nodes.iter().map(|&node| self.size(node)).sum();
        let (counts, size) = (self.counts_mut(), Quantity::Size(nodes[0]));
        counts.assume(Fact::equal(Linear::of(Quantity::Scratch(0)), total));
        counts.forget(|it| matches!(it, Quantity::Size(node) if nodes.contains(node)));
        *counts = counts.renamed(|&it| if it.is_scratch() { size } else { it });
        for &other in &nodes[1..] {
            if counts.dimensions().any(|it| is_field_of(it, nodes[0]) || is_field_of(it, other)) {
                let second = with_fields_moved(counts, other, nodes[0]);
                counts.forget(|it| is_field_of(it, other));
                *counts = counts.join(&second);
            }
        }
    }
}

fn is_field_of(quantity: &Quantity, node: usize) -> bool {
    matches!(quantity, Quantity::Field(_, own) if *own == node)
}

/// The facts, with the fields of `from` in the place of those of `to`.
fn with_fields_moved(counts: &Counts, from: usize, to: usize) -> Counts {
    let mut counts = counts.clone();
    counts.forget(|it| is_field_of(it, to));
    counts.renamed(|&it| if is_field_of(&it, from) { it.moved(|_| to) } else { it })
}

/// Says of the fields of `copy` all that is known of those of `original`.
pub(super) fn copy_fields(counts: &mut Counts, original: usize, copy: usize) {
    counts.meet(&with_fields_moved(counts, original, copy));
}

/// Moves some of the cells of `node` to `piece`.
fn split(counts: &mut Counts, node: usize, piece: usize) {
    copy_fields(counts, node, piece);
    let (size, whole) = (Quantity::Size(node), Quantity::Scratch(0));
    if counts.mentions(&size) {
        *counts = counts.renamed(|&it| if it == size { whole } else { it });
        let parts = [node, piece].map(|it| Linear::of(Quantity::Size(it)));
        counts.assume(Fact::equal(Linear::of(whole), parts.into_iter().sum()));
        counts.forget(Quantity::is_scratch);
    }
}
