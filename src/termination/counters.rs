//! Measures over integers and fields.
//!
//! A guess is made where the cycle starts: a counter, the difference of two, or a sum that the spec
//! compares. It is then carried backwards along the steps, so that it follows a value from variable
//! to variable, as into a call or through a field.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Measure;
use super::ranking::{Candidate, Component, Link, Ranking};
use super::steps::{Relation, Time};
use crate::logic::{CounterId, PredId, Quantity};
use crate::numeric::Linear;
use crate::structure::Structure;

pub fn candidates(component: &Component<'_>) -> impl Iterator<Item = Candidate> {
    let Component { graph, states, links, heads, .. } = component;
    let mut arriving = vec![Vec::new(); states.len()];
    links.iter().enumerate().for_each(|(index, link)| arriving[link.to].push(index));
    let varying = |head: usize| {
        let counters =
            graph.quantities(states[head]).iter().filter(|it| !matches!(it, Quantity::Size(_)));
        let varies = |&&it: &&Quantity| {
            arriving[head]
                .iter()
                .any(|&link| !is_fixed(&links[link].step.relation, &Linear::of((Time::After, it))))
        };
        Vec::from_iter(counters.filter(varies).copied().map(Linear::of))
    };
    let (head, single) = heads
        .iter()
        .map(|&head| (head, varying(head)))
        .max_by_key(|it| it.1.len())
        .unwrap_or_default();
    let pairs =
        single.iter().enumerate().flat_map(|(at, a)| single[..at].iter().map(move |b| (a, b)));
    let differences = pairs.map(|(a, b)| a.clone() - b.clone());
    let varies = |sum: &Linear<_>| sum.dimensions().all(|&it| single.contains(&Linear::of(it)));
    let compared = graph.engine.spec().vocabulary.compared_integers().filter(varies);
    let sums = Vec::from_iter(compared.chain(single.iter().cloned()).chain(differences));

    let structure = graph.solution.structure(states[head]);
    let mut carrier = Carrier { component, arriving, sources: FxHashMap::default() };
    sums.into_iter().flat_map(|sum| [sum.clone(), -sum]).map(move |mut sum| {
        sum.constant = 0.into();
        let name = Measure::Counters(sum.map(|&it| name(component, &structure, it)));
        (name, carrier.ranking(head, sum))
    })
}

fn is_fixed(relation: &Relation, sum: &Linear<(Time, Quantity)>) -> bool {
    relation.least(sum).is_some_and(|least| relation.most(sum) == Some(least))
}

fn name(
    component: &Component<'_>,
    structure: &Structure,
    counter: Quantity,
) -> (CounterId, Option<PredId>) {
    let (Quantity::Integer(id) | Quantity::Field(id, _)) = counter else {
        unreachable!("a guess has only integers and fields");
    };
    let mut predicates = component.graph.engine.spec().vocabulary.declared();
    let pointer = counter.node().and_then(|node| {
        predicates.find(|(id, it)| it.properties.unique && structure.get(*id, &[node]).surely())
    });
    (id, pointer.map(|(id, _)| id))
}

struct Carrier<'c> {
    component: &'c Component<'c>,
    /// For each state, the links into it.
    arriving: Vec<Vec<usize>>,
    /// By link and by counter after it.
    sources: FxHashMap<(usize, Quantity), Option<Quantity>>,
}

impl Carrier<'_> {
    fn ranking(&mut self, head: usize, sum: Linear<Quantity>) -> Ranking {
        let mut ranking = vec![None; self.arriving.len()];
        let mut pending = VecDeque::from([(head, sum)]);
        while let Some((state, sum)) = pending.pop_front() {
            if ranking[state].is_some() {
                continue;
            }
            for link in self.arriving[state].clone() {
                let (mut is_traced, from) = (false, self.component.links[link].from);
                let earlier = sum.terms().iter().filter_map(|(counter, factor)| {
                    let source = self.source(link, *counter);
                    is_traced |= source.is_some();
                    // An integer keeps its name, while a field's node may be another by now.
                    Some((source.or(counter.node().is_none().then_some(*counter))?, factor.clone()))
                });
                let next = (from, Linear::new(earlier, 0.into()));
                if is_traced { pending.push_front(next) } else { pending.push_back(next) }
            }
            ranking[state] = Some(sum);
        }
        ranking.into_iter().map(|sum| sum.unwrap_or(Linear::number(0))).collect()
    }

    /// The counter before a link from which one after it differs by a constant, unless it is constant.
    fn source(&mut self, link: usize, counter: Quantity) -> Option<Quantity> {
        let Link { step, .. } = self.component.links[link];
        *self.sources.entry((link, counter)).or_insert_with(|| {
            let after = Linear::of((Time::After, counter));
            let all = self.component.graph.quantities(step.from).iter().copied();
            let mut own_first = all.clone().filter(|&it| it == counter).chain(all);
            let source = own_first.find(|&it| {
                is_fixed(&step.relation, &(after.clone() - Linear::of((Time::Before, it))))
            });
            source.filter(|_| !is_fixed(&step.relation, &after))
        })
    }
}
