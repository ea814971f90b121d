//! The actions for the facts of contracts, and for functions that are used through theirs.

use super::{Paths, Selector, Step, mark, sequence};
use crate::c::graph::{Node, Purpose, Site};
use crate::c::ir::{Allocation, Fact, Refusal, Storage, Variables};
use crate::c::translate::Obstacle;
use crate::c::translate::classes::ClassId;
use crate::c::translate::fields::slots_of_fact;
use crate::c::translate::places::cells;
use crate::c::translate::points_to::PointsTo;
use crate::c::translate::steps::Argument;
use crate::c::variable::Var;
use crate::c::vocabulary::Verb;

/// The class of the cells that a fact grows.
pub fn class_of(analysis: &PointsTo, fact: &Fact, variables: &Variables) -> ClassId {
    analysis.classes.of(None, &Allocation::given(&analysis.classes.types, fact.ty), variables)
}

impl Selector<'_> {
    /// The pointers and fields of a fact, as an action's arguments.
    fn fact_arguments(&mut self, node: Node, fact: &Fact) -> Vec<Argument> {
        let slots = slots_of_fact(self.analysis, node, fact).unwrap_or_default();
        let mut names = Vec::new();
        for (index, slots) in slots.iter().enumerate() {
            names.push(match slots.first().and_then(|slot| self.fields.of(*slot)) {
                Some(field) => self.fields.all[field].name.clone(),
                None => {
                    let name = format!(
                        "absent.{}{index}",
                        if index < fact.links.len() { "link" } else { "key" }
                    );
                    self.absent_fields.insert(name.clone());
                    name
                }
            });
        }
        self.fact_fields.insert((fact.name.to_string(), names.clone()));
        fact.pointers
            .iter()
            .copied()
            .map(Argument::Read)
            .chain(names.into_iter().map(Argument::Name))
            .collect()
    }

    pub(super) fn test(&mut self, node: Node, site: &Site, fact: &Fact, holds: bool) -> Paths {
        if !self.domain.can_test(fact) {
            self.unchecked.extend((holds && site.purpose != Purpose::Setup).then(|| site.clone()));
            return if holds { vec![Vec::new()] } else { Vec::new() };
        }
        // A fact that only filters the inputs leads nowhere if it fails.
        if !holds && site.purpose == Purpose::Setup {
            return Vec::new();
        }
        let verb = if holds { Verb::Holds } else { Verb::Fails };
        vec![vec![Step::Act(verb(fact.name.clone()), self.fact_arguments(node, fact))]]
    }

    pub(super) fn require(
        &mut self,
        node: Node,
        site: &Site,
        fact: &Fact,
    ) -> Result<Paths, Obstacle> {
        if !self.domain.can_require(fact) {
            return Err(Obstacle::Unchecked(format!(
                "the domain cannot build the heaps of `{}`",
                fact.name
            )));
        }
        let slots = slots_of_fact(self.analysis, node, fact).unwrap_or_default();
        let is_marked = |slot: &_| {
            self.fields.of(*slot).is_some_and(|field| !self.offset_marks(field).is_empty())
        };
        if slots.iter().flatten().any(is_marked)
            && self.at(node, fact.pointers[0]).iter().any(|place| place.offset != 0)
        {
            return Err(Obstacle::Refused(
                Some(site.clone()),
                Refusal::Of("a shape whose links point to several places of one cell"),
            ));
        }
        let mut arguments = self.fact_arguments(node, fact);
        arguments.push(Argument::Name(
            self.type_names[&class_of(self.analysis, fact, &self.variables)].clone(),
        ));
        arguments.extend([(); 2].map(|()| Argument::Scratch(self.variables.temporary(None))));
        let mut after = vec![Vec::new()];
        if let Some(&placed) = fact.pointers.get(1) {
            arguments[1] = Argument::Target(placed);
            after = self.copy_offset(
                placed,
                placed,
                &self.analysis.closure(&self.at(node, fact.pointers[0]), &fact.links),
                0,
            );
        }
        Ok(sequence(vec![vec![Step::Act(Verb::Require(fact.name.clone()), arguments)]], &after))
    }

    pub(super) fn consume(
        &mut self,
        node: Node,
        site: &Site,
        given: &[(Var, i64)],
        kept: &[Var],
    ) -> Result<Paths, Obstacle> {
        if !self.domain.has_consume {
            return Err(Obstacle::Unchecked(
                "the domain cannot use a function through its contract".into(),
            ));
        }
        let consume = Step::Act(
            Verb::Consume,
            vec![
                Argument::Set(given.iter().map(|(var, _)| *var).collect()),
                Argument::Set(kept.to_vec()),
            ],
        );
        let mut paths = vec![vec![consume]];
        for &(var, size) in given {
            let places = self.at(node, var);
            let mut marks = Vec::new();
            for (class, offset) in cells(&places) {
                let cell = &self.analysis.classes.all[class];
                let is_whole = offset == 0
                    && (cell.size == size
                        || self.analysis.slots_of(class).all(|slot| slot.view.int().is_some()));
                if !is_whole || (cell.storage != Storage::Heap && !kept.contains(&var)) {
                    let construct = "handing a function without a body a part of an object, or one outside the heap that its `ensures` does not name,";
                    return Err(Obstacle::Refused(Some(site.clone()), Refusal::Of(construct)));
                }
                for field in self
                    .analysis
                    .slots_of(class)
                    .filter_map(|slot| self.fields.of(slot))
                    .filter(|_| kept.contains(&var))
                {
                    let names = self
                        .offset_marks(field)
                        .into_iter()
                        .map(|(_, name)| name)
                        .chain(self.flag_marks(field));
                    marks.extend(names.map(|name| mark(Verb::ClearMark, var, name)));
                }
            }
            if !marks.is_empty() {
                let cleared = [vec![Step::on(Verb::NotNull, &[var], &[])], marks].concat();
                paths = sequence(paths, &vec![cleared, vec![Step::on(Verb::IsNull, &[var], &[])]]);
            }
        }
        Ok(paths)
    }
}
