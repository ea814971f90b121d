//! Guesses which fields undo one another, as `next` and `prev` do. A wrong guess costs only precision.

use std::collections::{BTreeMap, BTreeSet};

use super::Set;
use super::steps::{Argument, Step, Steps, Verb};
use crate::c::domain::Domain;
use crate::c::ir::Var;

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
        use Argument::{Name, Read, Target};
        match (step, step.arguments()) {
            (Step::Act(Verb::Copy | Verb::Move, _), [Target(target), Read(source)]) => {
                let value = self.value(*source);
                self.values.insert(*target, value);
            }
            (Step::Act(Verb::Load, _), [Target(target), Read(base), Name(field)]) => {
                let (base, fresh) = (self.value(*base), self.fresh());
                self.values
                    .insert(*target, self.links.entry((base, field)).or_insert((fresh, false)).0);
            }
            (Step::Act(Verb::Store, _), [Read(base), Name(field), Read(value)]) => {
                let (base, value) = (self.value(*base), self.value(*value));
                self.links.insert((base, field), (value, true));
            }
            (Step::Act(Verb::StoreNull, _), [Read(base), Name(field)]) => {
                let base = self.value(*base);
                self.links.remove(&(base, field));
            }
            _ => self.values.retain(|var, _| Some(*var) != step.target()),
        }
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

/// The pairs of fields, in both orders, that some path leaves pointing at each other.
fn inverse_pairs(steps: &Steps) -> BTreeSet<Pair> {
    let graph = &steps.graph;
    let (incoming, outgoing) = (graph.incoming(), graph.outgoing());
    let mut pending: Vec<_> = (0..graph.nodes)
        .filter(|node| incoming[*node].len() != 1)
        .map(|node| (node, Known::default()))
        .collect();
    let mut pairs = BTreeSet::new();
    while let Some((node, known)) = pending.pop() {
        for edge in outgoing[node].iter().map(|&index| &graph.edges[index]) {
            let mut known = known.clone();
            known.learn(&edge.op);
            if incoming[edge.to].len() == 1 && !outgoing[edge.to].is_empty() {
                pending.push((edge.to, known));
            } else if !matches!(edge.op, Step::Report(_)) {
                pairs.extend(known.pairs());
            }
        }
    }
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
    let mut sets: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (fact, named) in uses {
        sets.entry(format!("First[{fact}]")).or_default().extend(named.first().cloned());
        let [f, g, ..] = named.as_slice() else { continue };
        sets.entry(format!("Second[{fact}, {f}]")).or_default().insert(g.clone());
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
        let is_load = |step: &Step| matches!(step, Step::Act(Verb::Load, arguments) if arguments.contains(&Argument::Name(field.clone())));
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
    let inverses =
        fields.iter().map(|field| Set::new(format!("Inverse[{field}]"), partners(field)));
    let facts = sets.into_iter().map(|(name, members)| Set::new(name, members));
    inverses.chain([Set::new("Backward", backward)]).chain(facts).collect()
}
