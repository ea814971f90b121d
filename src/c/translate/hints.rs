//! Guesses which fields undo one another, as `next` and `prev` do. A wrong guess costs only precision.

use std::collections::{BTreeMap, BTreeSet};

use super::steps::{Step, Steps};
use crate::c::domain::Domain;
use crate::c::graph::Lattice;
use crate::c::variable::Var;
use crate::c::vocabulary::{Effect, Set, SetName, Verb};

type Pair = (String, String);

/// What a straight path has established, about values that are told apart by number.
#[derive(Clone, Default)]
struct Known<'a> {
    values: BTreeMap<Var, usize>,
    /// From a value and a field to the value that it holds, and whether the path stored it.
    links: BTreeMap<(usize, &'a str), (usize, bool)>,
    count: usize,
}

impl<'a> Known<'a> {
    fn fresh(&mut self) -> usize {
        self.count += 1;
        self.count
    }

    fn value(&mut self, var: Var) -> usize {
        let fresh = self.fresh();
        *self.values.entry(var).or_insert(fresh)
    }

    fn learn(&mut self, step: &'a Step) {
        let (target, reads) =
            (step.target(), Vec::from_iter(step.reads().map(|var| self.value(var))));
        let value = match (step.verb().map_or(Effect::None, Verb::effect), &reads[..], step.name())
        {
            (Effect::Copies | Effect::Moves, &[source], _) => Some(source),
            (Effect::Reads, &[base], Some(field)) => {
                let fresh = self.fresh();
                Some(self.links.entry((base, field)).or_insert((fresh, false)).0)
            }
            (Effect::Writes, &[base, value], Some(field)) => {
                self.links.insert((base, field), (value, true)).and(None)
            }
            (Effect::Writes, &[base], Some(field)) => self.links.remove(&(base, field)).and(None),
            _ => None,
        };
        target.into_iter().for_each(|target| _ = self.values.remove(&target));
        self.values.extend(target.zip(value));
    }

    fn pairs(&self) -> impl Iterator<Item = Pair> + '_ {
        self.links.iter().flat_map(move |(&(a, f), &(b, stored))| {
            let back = self.links.iter().filter(move |&(&(from, g), &(to, also_stored))| {
                (from, to) == (b, a) && a != b && f != g && (stored || also_stored)
            });
            back.map(move |((_, g), _)| (f.to_string(), g.to_string()))
        })
    }
}

/// A join starts a new path, and is only ever given what is known at such a start.
impl Lattice for Known<'_> {
    fn join(&mut self, _: &Self) -> bool {
        false
    }
}

/// The pairs of fields, in both orders, that some path leaves pointing at each other.
fn inverse_pairs(steps: &Steps) -> BTreeSet<Pair> {
    let (graph, mut pairs) = (&steps.graph, BTreeSet::new());
    let (incoming, outgoing) = (graph.incoming(), graph.outgoing());
    graph.forward(
        steps.entries().map(|entry| (entry, Known::default())).collect(),
        |index, edge, before| {
            let mut known = before.clone();
            known.learn(&graph.edges[index].op);
            if incoming[edge.to].len() == 1 && !outgoing[edge.to].is_empty() {
                return Some(known);
            }
            pairs.extend(known.pairs().filter(|_| !matches!(edge.op, Step::Report(_))));
            Some(Known::default())
        },
    );
    pairs
}

/// `uses` are the facts of the contracts with their fields.
pub fn hints(
    steps: &Steps,
    fields: &[String],
    uses: &BTreeSet<(String, Vec<String>)>,
    domain: &Domain,
) -> Vec<Set> {
    let mut pairs = inverse_pairs(steps);
    let mut backward = BTreeSet::new();
    let mut sets: BTreeMap<(SetName, String), BTreeSet<String>> = BTreeMap::new();
    for (fact, named) in uses {
        sets.entry((SetName::First, fact.clone())).or_default().extend(named.first().cloned());
        let [f, g, ..] = named.as_slice() else { continue };
        sets.entry((SetName::Second, format!("{fact}, {f}"))).or_default().insert(g.clone());
        let both = [(f.clone(), g.clone()), (g.clone(), f.clone())];
        if !domain.fact(fact).is_some_and(|fact| fact.is_two_way) {
            pairs.retain(|pair| !both.contains(pair));
            continue;
        }
        pairs.extend(both);
        backward.extend((!backward.contains(f)).then(|| g.clone()));
    }
    let partners = |field: &String| {
        pairs.iter().filter(|pair| pair.0 == *field).map(|pair| pair.1.clone()).collect::<Vec<_>>()
    };
    let loads = |field: &String| {
        let is_load = |step: &Step| step.verb() == Some(&Verb::Load) && step.name() == Some(field);
        steps.graph.edges.iter().filter(|edge| is_load(&edge.op)).count()
    };
    // A parent has more partners than a child; a back pointer is followed less, and declared later.
    let mut candidates: Vec<(usize, &String)> = fields.iter().enumerate().collect();
    candidates.sort_by_key(|&(position, field)| {
        (std::cmp::Reverse(partners(field).len()), loads(field), std::cmp::Reverse(position))
    });
    for (_, field) in candidates {
        let partners = partners(field);
        if !partners.is_empty() && partners.iter().all(|partner| !backward.contains(partner)) {
            backward.insert(field.clone());
        }
    }
    let inverses = fields.iter().map(|field| Set::of(SetName::Inverse, field, partners(field)));
    let facts = sets.into_iter().map(|((name, index), members)| Set::of(name, &index, members));
    inverses.chain([Set::new(SetName::Backward, backward)]).chain(facts).collect()
}
