//! The actions by which a domain answers queries.

use std::collections::BTreeSet;

use super::{Paths, Selector, Step};
use crate::c::graph::Node;
use crate::c::query::{Observation, Probe, Test, Topic};
use crate::c::translate::fields::{FieldId, slot_name};
use crate::c::translate::places::cells;
use crate::c::translate::steps::Finding;
use crate::c::variable::Var;
use crate::c::vocabulary::Verb;

/// The fields that two pointers may reach, counted for each. Every choice of them is an edge.
const MOST_FIELDS: usize = 10;

impl Selector<'_> {
    pub(super) fn observe(&self, node: Node, probe: &Probe) -> Paths {
        let seen = |observation| Step::Report(Finding::Seen(probe.query, observation));
        let passing =
            |verb| vec![Step::on(verb, &probe.pointers, &[]), seen(Observation::Possible)];
        let offers = &self.domain.queries;
        vec![match probe.test {
            Test::Reached => vec![seen(Observation::Reached)],
            Test::Refuted => vec![seen(Observation::Refuted)],
            Test::Of(Topic::Alias) if offers.contains(&Topic::Alias) => passing(Verb::MayAlias),
            Test::Of(Topic::Alias) => vec![seen(Observation::Possible)],
            Test::Of(Topic::Shared) if offers.contains(&Topic::Shared) => {
                passing(Verb::MayBeShared)
            }
            Test::Of(Topic::Shared) => vec![seen(Observation::Inexpressible)],
            Test::Of(Topic::Sharing) => match self.patterns(node, probe) {
                Some(paths) => return paths,
                None => {
                    match self.domain.facts.iter().find(|fact| fact.is_separating && fact.can_test)
                    {
                        Some(fact) => passing(Verb::Fails(fact.name.as_str().into())),
                        None => vec![seen(Observation::Inexpressible)],
                    }
                }
            },
        }]
    }

    /// A test for each pair of sets of fields, unless the domain has none or they are too many.
    fn patterns(&self, node: Node, probe: &Probe) -> Option<Paths> {
        let [left, right] = [0, 1].map(|side| self.fields_ahead(node, probe.pointers[side]));
        if !self.domain.queries.contains(&Topic::Sharing) || left.len() + right.len() > MOST_FIELDS
        {
            return None;
        }
        let test = |sides: [&[FieldId]; 2]| {
            let [left, right] = sides.map(|fields| self.set_literal(fields));
            let pattern = sides.map(|fields| self.labels(fields));
            vec![
                Step::on(Verb::MayShareThrough, &probe.pointers, &[&left, &right]),
                Step::Report(Finding::Seen(probe.query, Observation::Converge(pattern))),
            ]
        };
        let (lefts, rights) = (subsets(&left), subsets(&right));
        Some(lefts.iter().flat_map(|left| rights.iter().map(|right| test([left, right]))).collect())
    }

    /// The fields that a path from the pointer may traverse, going by the classes of cells.
    fn fields_ahead(&self, node: Node, pointer: Var) -> Vec<FieldId> {
        let mut pending = Vec::from_iter(cells(&self.at(node, pointer)).map(|(class, _)| class));
        let mut ahead = BTreeSet::new();
        while let Some(class) = pending.pop() {
            for field in self.analysis.slots_of(class).filter_map(|slot| self.fields.of(slot)) {
                let targets = Vec::from_iter(cells(&self.fields.all[field].targets));
                if !targets.is_empty() && ahead.insert(field) {
                    pending.extend(targets.into_iter().map(|(class, _)| class));
                }
            }
        }
        ahead.into_iter().collect()
    }

    fn set_literal(&self, fields: &[FieldId]) -> String {
        let names = fields.iter().map(|field| self.fields.all[*field].name.as_str());
        format!("{{{}}}", Vec::from_iter(names).join(", "))
    }

    /// The fields in C's terms. Members that the domain sees as one field are joined by `|`.
    fn labels(&self, fields: &[FieldId]) -> Vec<String> {
        let label = |field: &FieldId| {
            let slots = self.fields.all[*field].slots.iter();
            let names = slots.map(|slot| slot_name(self.analysis, &self.variables, *slot));
            Vec::from_iter(BTreeSet::from_iter(names)).join("|")
        };
        Vec::from_iter(BTreeSet::from_iter(fields.iter().map(label)))
    }
}

fn subsets(fields: &[FieldId]) -> Vec<Vec<FieldId>> {
    fields.iter().fold(vec![Vec::new()], |without, field| {
        let with = Vec::from_iter(without.iter().map(|set| [set.as_slice(), &[*field]].concat()));
        [without, with].concat()
    })
}
