//! The actions for the facts of contracts, and for functions that are used through theirs.

use super::{Paths, Selector, sequence};
use crate::c::graph::{Edge, Node};
use crate::c::ir::{Fact, Op, Purpose, Role, Storage, Var, Variable};
use crate::c::translate::Obstacle;
use crate::c::translate::fields::slots_of_fact;
use crate::c::translate::places::cells;
use crate::c::translate::steps::{Argument, Step, Verb};

impl Selector<'_> {
    /// The pointers and fields of a fact, as an action's arguments.
    fn fact_arguments(&mut self, node: Node, fact: &Fact) -> Vec<Argument> {
        let slots = slots_of_fact(self.flat, self.places, node, fact).unwrap_or_default();
        let mut names = Vec::new();
        for (index, slots) in slots.iter().enumerate() {
            names.push(match slots.first() {
                Some(slot) => self.fields.all[self.fields.of(*slot)].name.clone(),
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

    pub(super) fn test(&mut self, edge: &Edge<Op>, fact: &Fact, holds: bool) -> Paths {
        if !self.domain.can_test(fact) {
            self.unchecked
                .extend((holds && edge.site.purpose != Purpose::Setup).then(|| edge.site.clone()));
            return if holds { vec![Vec::new()] } else { Vec::new() };
        }
        // A fact that only filters the inputs leads nowhere if it fails.
        if !holds && edge.site.purpose == Purpose::Setup {
            return Vec::new();
        }
        let verb = if holds { Verb::Holds } else { Verb::Fails };
        vec![vec![Step::Act(verb(fact.name.clone()), self.fact_arguments(edge.from, fact))]]
    }

    pub(super) fn require(&mut self, edge: &Edge<Op>, fact: &Fact) -> Result<Paths, Obstacle> {
        if !self.domain.can_require(fact) {
            return Err(Obstacle::Unchecked(format!(
                "the domain cannot build the heaps of `{}`",
                fact.name
            )));
        }
        let slots = slots_of_fact(self.flat, self.places, edge.from, fact).unwrap_or_default();
        let is_marked = |slot: &_| !self.offset_marks(self.fields.of(*slot)).is_empty();
        if slots.iter().flatten().any(is_marked)
            && self.at(edge.from, fact.pointers[0]).iter().any(|place| place.1 != 0)
        {
            return Err(Obstacle::Unmodelled(
                edge.site.clone(),
                "a shape whose links point to several places of one cell".into(),
            ));
        }
        let mut arguments = self.fact_arguments(edge.from, fact);
        let class = self.places.classes.clone().given(&self.flat.program.types, fact.ty);
        arguments.push(Argument::Name(self.type_names[class].clone()));
        for _ in 0..2 {
            self.variables.push(Variable {
                name: String::new(),
                int: None,
                role: Role::Temporary,
                is_object: false,
            });
            arguments.push(Argument::Scratch(Var(self.variables.len() - 1)));
        }
        let mut after = vec![Vec::new()];
        if let Some(&placed) = fact.pointers.get(1) {
            arguments[1] = Argument::Target(placed);
            after = self.copy_offset(
                placed,
                placed,
                &self.places.closure(&self.at(edge.from, fact.pointers[0]), &fact.links),
                0,
            );
        }
        Ok(sequence(vec![vec![Step::Act(Verb::Require(fact.name.clone()), arguments)]], &after))
    }

    pub(super) fn consume(
        &mut self,
        edge: &Edge<Op>,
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
            let places = self.at(edge.from, var);
            let mut marks = Vec::new();
            for (class, offset) in cells(&places) {
                let cell = &self.places.classes.all[class];
                let is_whole = offset == 0 && (cell.size == size || cell.slots.is_empty());
                if !is_whole || (cell.storage != Storage::Heap && !kept.contains(&var)) {
                    let construct = "handing a function without a body a part of an object, or one outside the heap that its `ensures` does not name,";
                    return Err(Obstacle::Unmodelled(edge.site.clone(), construct.into()));
                }
                for field in self
                    .places
                    .classes
                    .slots_of(class)
                    .map(|(slot, _)| self.fields.of(slot))
                    .filter(|_| kept.contains(&var))
                {
                    let names = self
                        .offset_marks(field)
                        .into_iter()
                        .map(|(_, name)| name)
                        .chain(self.flag_marks(field));
                    marks.extend(
                        names
                            .collect::<Vec<_>>()
                            .into_iter()
                            .map(|name| self.mark(Verb::ClearMark, var, name)),
                    );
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
