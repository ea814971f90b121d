//! Whether one structure stands for everything that another does.

use super::{Structure, for_each_tuple};
use crate::logic::{PredId, Quantity};

impl Structure {
    /// A map from this structure's nodes to those of `general` that shows it to be a special
    /// case, if there is one.
    pub fn embedding_into(&self, general: &Self) -> Option<Vec<usize>> {
        let predicates = self.layout.predicates().filter(|predicate| !predicate.is_built_in());
        let mut search =
            Search { special: self, general, predicates: predicates.collect(), map: Vec::new() };
        (search.agrees_on(|tuple| tuple.is_empty()) && search.extend()).then_some(search.map)
    }
}

struct Search<'a> {
    special: &'a Structure,
    general: &'a Structure,
    predicates: Vec<PredId>,
    map: Vec<usize>,
}

impl Search<'_> {
    fn extend(&mut self) -> bool {
        let node = self.map.len();
        if node == self.special.nodes {
            return (0..self.general.nodes).all(|target| self.is_accounted_for(target))
                && self.meets_the_facts();
        }
        for target in 0..self.general.nodes {
            let several = self.special.is_summary(node) || self.map.contains(&target);
            if several && !self.general.is_summary(target) {
                continue;
            }
            self.map.push(target);
            if self.agrees_on(|tuple| tuple.contains(&node)) && self.extend() {
                return true;
            }
            self.map.pop();
        }
        false
    }

    fn is_accounted_for(&self, target: usize) -> bool {
        let fills = |(node, &image)| image == target && !self.special.may_be_absent(node);
        self.general.may_be_absent(target) || self.map.iter().enumerate().any(fills)
    }

    fn meets_the_facts(&self) -> bool {
        let Some(mut facts) = self.general.counts().cloned() else { return true };
        let (mut image, nodes) = (self.special.clone(), self.general.nodes);
        image.remap(nodes, &Vec::from_iter(self.map.iter().copied().zip(0..)));
        for node in 0..nodes {
            match self.map.iter().filter(|&&target| target == node).count() {
                0 => {
                    image.assume_size(node, 0);
                    facts.forget(|it| matches!(it, Quantity::Field(_, own) if *own == node));
                }
                1 => image.bound_size(node),
                _ => {}
            }
        }
        facts.covers(image.counts_mut())
    }

    /// Whether the values of the chosen tuples of mapped nodes are covered by their images'.
    fn agrees_on(&self, chosen: impl Fn(&[usize]) -> bool) -> bool {
        let mut image = Vec::new();
        self.predicates.iter().all(|&predicate| {
            let mut agrees = true;
            for_each_tuple(self.map.len(), self.special.layout.arity(predicate), |tuple| {
                if agrees && chosen(tuple) {
                    image.clear();
                    image.extend(tuple.iter().map(|&node| self.map[node]));
                    let value = self.special.get(predicate, tuple);
                    agrees = self.general.get(predicate, &image).covers(value);
                }
            });
            agrees
        })
    }
}
