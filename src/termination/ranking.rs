//! Takes the cycles of states apart, one measure at a time.

use rustc_hash::FxHashMap;

use super::steps::{Kind, StateGraph, Step, Time, components};
use super::{Argument, Cycle, Doubt, Failure, Measure, Termination, cells, counters};
use crate::eval::{Budget, Exhausted};
use crate::fixpoint::StateId;
use crate::logic::Quantity;
use crate::numeric::{Integer, Linear};
use crate::spec::LocationId;

const FAILURES_SHOWN: usize = 3;

/// A sum for each state of a component, by its position there.
pub type Ranking = Vec<Linear<Quantity>>;

/// States that all lead to each other.
pub struct Component<'a> {
    pub graph: &'a StateGraph<'a>,
    pub states: Vec<StateId>,
    pub links: Vec<Link<'a>>,
    /// The positions of the states at which its cycles start.
    pub heads: Vec<usize>,
    cycles: Vec<Cycle>,
}

/// A step, with the positions of its states.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    pub from: usize,
    pub to: usize,
    pub step: &'a Step,
}

impl<'a> Component<'a> {
    /// Those in which a run can stay for ever. A `%repeat` within an action ends by its meaning.
    fn all_in(graph: &'a StateGraph<'a>, steps: &[&'a Step]) -> Vec<Self> {
        let (states, links) = numbered(steps);
        let number = components(states.len(), links.iter().map(|link| (link.from, link.to)));
        let mut inside = Vec::from_iter(links.iter().filter(|it| number[it.from] == number[it.to]));
        inside.sort_by_key(|link| number[link.from]);
        let program = &graph.engine.spec().graph;
        let goes_on = |link: &&Link| {
            let mut targets = link.step.edges.iter().map(|&edge| program.edges[edge].to);
            link.step.kind != Kind::Plain || targets.any(|to| !program.locations[to].inner)
        };
        let groups = inside.chunk_by(|a, b| number[a.from] == number[b.from]);
        let groups = groups.filter(|group| group.iter().any(goes_on));
        groups
            .map(|group| Self::new(graph, &Vec::from_iter(group.iter().map(|it| it.step))))
            .collect()
    }

    fn new(graph: &'a StateGraph<'a>, steps: &[&'a Step]) -> Self {
        let (states, links) = numbered(steps);
        let (program, location) = (&graph.engine.spec().graph, |it| graph.solution.location(it));
        let calls = steps.iter().filter(|step| step.kind == Kind::Call);
        let mut written =
            Vec::from_iter(calls.clone().map(|it| program.edges[it.edges[0]].written));
        written.sort_unstable();
        written.dedup();
        let starts: Vec<LocationId> = match written.is_empty() {
            true => states.iter().map(|&state| location(state)).collect(),
            false => calls.map(|call| location(call.from)).collect(),
        };
        let start =
            starts.into_iter().min_by_key(|&it| graph.engine.position(it)).unwrap_or_default();
        let cycles = match written.is_empty() {
            true => vec![Cycle::Loop(start)],
            false => written.into_iter().map(Cycle::Recursion).collect(),
        };
        let heads = (0..states.len()).filter(|&at| location(states[at]) == start).collect();
        Self { graph, states, links, heads, cycles }
    }

    /// The steps that an endless run may be left with, in one set or in the other.
    fn remainders(&self, ranking: &Ranking) -> Result<[Vec<&'a Step>; 2], Failure> {
        let at = |time, state: usize| ranking[state].map(|&quantity| (time, quantity));
        let rise = |it: &Link| {
            it.step.relation.most(&(at(Time::After, it.to) - at(Time::Before, it.from)))
        };
        let rises: Vec<Integer> =
            self.links.iter().map(rise).collect::<Option<_>>().ok_or(Failure::MayRise)?;
        let heights = self.heights(&rises).ok_or(Failure::MayRise)?;
        // Less the height of its state, the measure never rises. It either stays level from some
        // point on, or sinks below the bound that any step puts on it.
        let is_level = |(it, rise): &(&Link, &Integer)| &heights[it.from] + *rise == heights[it.to];
        let level =
            Vec::from_iter(self.links.iter().zip(&rises).filter(is_level).map(|(it, _)| it.step));
        let is_unbounded =
            |it: &&Link| it.step.relation.least(&at(Time::Before, it.from)).is_none();
        let unbounded = Vec::from_iter(self.links.iter().filter(is_unbounded).map(|it| it.step));
        match [level.len(), unbounded.len()].map(|count| count == self.links.len()) {
            [true, _] => Err(Failure::MayStay),
            [_, true] => Err(Failure::HasNoBound),
            _ => Ok([level, unbounded]),
        }
    }

    /// The greatest rise on any path to each state, unless a cycle rises (Bellman and Ford).
    fn heights(&self, rises: &[Integer]) -> Option<Vec<Integer>> {
        let mut heights = vec![Integer::ZERO; self.states.len()];
        let mut parents = vec![None; self.states.len()];
        loop {
            let mut has_settled = true;
            for (link, rise) in self.links.iter().zip(rises) {
                let height = &heights[link.from] + rise;
                if height > heights[link.to] {
                    (heights[link.to], parents[link.to]) = (height, Some(link.from));
                    has_settled = false;
                }
            }
            // A cycle that rises shows among the parents long before every path has been tried.
            let tree = parents.iter().enumerate().filter_map(|(to, from)| Some(((*from)?, to)));
            let number = components(parents.len(), tree.clone());
            if has_settled || tree.into_iter().any(|(from, to)| number[from] == number[to]) {
                return has_settled.then_some(heights);
            }
        }
    }

    fn is_start_of(&self, cycle: Cycle, step: &Step) -> bool {
        let first = &self.graph.engine.spec().graph.edges[step.edges[0]];
        match cycle {
            Cycle::Loop(location) => first.from == location,
            Cycle::Recursion(written) => step.kind == Kind::Call && first.written == written,
        }
    }

    fn written_edges(&self, cycle: Cycle) -> Vec<usize> {
        let mut steps = Vec::from_iter(self.links.iter().map(|link| link.step));
        steps.sort_by_key(|step| !self.is_start_of(cycle, step));
        let mut found = Vec::new();
        for &edge in steps.iter().flat_map(|step| &step.edges) {
            let written = self.graph.engine.spec().graph.edges[edge].written;
            found.extend((!found.contains(&written)).then_some(written));
        }
        found
    }
}

fn numbered<'a>(steps: &[&'a Step]) -> (Vec<StateId>, Vec<Link<'a>>) {
    let (mut states, mut positions) = (Vec::new(), FxHashMap::default());
    let mut position = |state| {
        *positions.entry(state).or_insert_with(|| {
            states.push(state);
            states.len() - 1
        })
    };
    let link = |&step: &&'a Step| Link { from: position(step.from), to: position(step.to), step };
    let links = steps.iter().map(link).collect();
    (states, links)
}

/// A guess at a measure: its name, and its sum in each state.
pub type Candidate = (Measure, Ranking);

pub struct Prover<'a> {
    graph: &'a StateGraph<'a>,
    budget: &'a Budget,
    found: Termination,
}

impl<'a> Prover<'a> {
    pub fn new(graph: &'a StateGraph<'a>, budget: &'a Budget) -> Self {
        Self { graph, budget, found: Termination::default() }
    }

    /// Also says whether some cycle in doubt steps over a call.
    pub fn prove(
        mut self,
        is_excused: &dyn Fn(usize) -> bool,
    ) -> Result<(Termination, bool), Exhausted> {
        let edges = &self.graph.engine.spec().graph.edges;
        let counts = |step: &&Step| {
            step.kind == Kind::Lost || !step.edges.iter().any(|&it| is_excused(edges[it].written))
        };
        let mut pending = vec![Vec::from_iter(self.graph.steps.iter().filter(counts))];
        let mut doubts_calls = false;
        while let Some(steps) = pending.pop() {
            for component in Component::all_in(self.graph, &steps) {
                match self.rank(&component)? {
                    Ok(remainders) => pending.extend(remainders),
                    Err(failures) => {
                        let mut kinds = component.links.iter().map(|link| link.step.kind);
                        doubts_calls |= kinds.any(|kind| matches!(kind, Kind::Return { .. }));
                        pending.push(self.doubt(&component, &failures));
                    }
                }
            }
        }
        let Termination { arguments, doubts } = &mut self.found;
        arguments.retain(|argument| doubts.iter().all(|doubt| doubt.cycle != argument.cycle));
        Ok((self.found, doubts_calls))
    }

    #[expect(clippy::type_complexity)]
    fn rank(
        &mut self,
        component: &Component<'a>,
    ) -> Result<Result<[Vec<&'a Step>; 2], Vec<(Measure, Failure)>>, Exhausted> {
        let mut failures: Vec<(Measure, Failure)> = Vec::new();
        for (measure, ranking) in
            cells::candidates(component).chain(counters::candidates(component))
        {
            self.budget.check()?;
            match component.remainders(&ranking) {
                Ok(remainders) => {
                    component.cycles.iter().for_each(|&cycle| self.credit(cycle, &measure));
                    return Ok(Ok(remainders));
                }
                Err(failure) if failures.iter().all(|it| it.0 != measure) => {
                    failures.push((measure, failure))
                }
                Err(_) => {}
            }
        }
        failures.truncate(FAILURES_SHOWN);
        Ok(Err(failures))
    }

    fn credit(&mut self, cycle: Cycle, measure: &Measure) {
        let arguments = &mut self.found.arguments;
        match arguments.iter_mut().find(|argument| argument.cycle == cycle) {
            Some(known) if known.measures.contains(measure) => {}
            Some(known) => known.measures.push(measure.clone()),
            None => arguments.push(Argument { cycle, measures: vec![measure.clone()] }),
        }
    }

    /// Returns the steps of the cycles within it, which may be in doubt as well.
    fn doubt(
        &mut self,
        component: &Component<'a>,
        failures: &[(Measure, Failure)],
    ) -> Vec<&'a Step> {
        for &cycle in &component.cycles {
            if self.found.doubts.iter().all(|doubt| doubt.cycle != cycle) {
                let (edges, failures) = (component.written_edges(cycle), failures.to_vec());
                self.found.doubts.push(Doubt { cycle, edges, failures });
            }
        }
        let steps = component.links.iter().map(|link| link.step);
        steps
            .filter(|step| !component.cycles.iter().any(|&it| component.is_start_of(it, step)))
            .collect()
    }
}
