//! The heaps to learn from.
//!
//! A *real* heap is one that a concrete run brings to a location. A *doomed* heap is one from which
//! a concrete run goes on to an alarm. If the program is safe no heap is both, so a structure that
//! stands for a real heap and for a doomed one has forgotten something that the proof needs.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use fastrand::Rng;

use super::cover::{Cover, carried_over};
use super::mutation::{Instance, Mutator};
use super::trial::{Bench, Trial};
use super::{Found, Refined};
use crate::concrete::{Bounds, Effect, Machine, Search, Site, Witness};
use crate::eval::Budget;
use crate::fixpoint::Engine;
use crate::logic::Kleene;
use crate::spec::{LocationId, Order};
use crate::structure::Structure;
use crate::transform::Workspace;

/// The most groups, and the most heaps in one: a group's heaps are the bits of a word.
pub const GROUPS: usize = 32;
const REAL_IN_A_GROUP: usize = 52;
const DOOMED_IN_A_GROUP: usize = 12;

/// The work of all real runs, and of the runs from one mutant, for each step of a program's edge.
const WORK: u64 = 40_000_000;
const WORK_FOR_A_MUTANT: u64 = 1_000_000;
const SUMMARISED_CELLS: usize = 6;
const MOST_CELLS: usize = 14;
const HEAPS_AT_A_LOCATION: usize = 400;

/// The structures that are examined, and the mutants of one: at first, and once one is doomed.
const MOST_STRUCTURES: usize = 96;
const MUTANTS: [usize; 2] = [10, 24];

/// For each location, the real heaps that were found there, in the program's own vocabulary.
pub struct RealHeaps(Vec<Vec<Structure>>);

/// Heaps for all of which one structure stands.
pub struct Group {
    pub location: LocationId,
    pub real: Vec<Instance>,
    pub doomed: Vec<Instance>,
}

impl RealHeaps {
    /// Runs the program on small inputs, with `effort` times the usual work. Fails if a run goes wrong.
    pub fn collect(bench: &Bench, engine: &Engine, effort: u64) -> Result<Self, Found> {
        let (spec, layout) = (engine.spec(), engine.layout());
        let inputs = bench.problem.inputs.iter().map(|it| Structure::from_input(layout, it));
        let inputs: Vec<_> = inputs.collect();
        let machine = Machine::new(spec, layout, bench.budget());
        let bounds = Bounds::around(&inputs, SUMMARISED_CELLS, effort * WORK);
        let cells = bounds.cells.max(MOST_CELLS - 1);
        let mut search = Search::new(&machine, Bounds { cells, ..bounds });
        if let Some((site, message)) = first_fault(&mut search, &inputs, &machine, bench) {
            let (run, written) = (search.run_to(site), spec.graph.edges[site.edge].written);
            let witness = Box::new(Witness { heap: run.last.clone(), run, written });
            return Err(message.map_or(Found::Nothing, |it| Found::Run(witness, it)));
        }
        let mut states = vec![Vec::new(); spec.graph.locations.len()];
        for (location, state) in search.reached().filter(|it| engine.stores_at(it.0)) {
            states[location].push(state);
        }
        let heaps = |states: Vec<usize>| {
            let heaps = spread(states, HEAPS_AT_A_LOCATION).into_iter().map(|it| search.heap(it));
            heaps.filter(|heap| heap.nodes() < MOST_CELLS).collect()
        };
        Ok(Self(states.into_iter().map(heaps).collect()))
    }

    /// Whether an analysis covers every real heap that `reference` does, as a sound one must.
    pub fn are_covered(&self, analysis: &Refined, reference: &Refined, budget: &Budget) -> bool {
        let machine = machine_for(analysis, budget);
        self.0.iter().enumerate().all(|(location, heaps)| {
            let [cover, before] = [analysis, reference].map(|it| Cover::at(it, location));
            heaps.iter().all(|heap| {
                let is_covered = |heap| cover.find(&heap).is_some();
                carried_over(heap, &machine).is_none_or(is_covered) || before.find(heap).is_none()
            })
        })
    }

    /// The real heaps of a location, by the structure that stands for them. The largest is last.
    fn by_structure(&self, at: LocationId, cover: &Cover, machine: &Machine) -> Vec<Suspect> {
        let mut found = BTreeMap::<usize, Vec<Instance>>::new();
        for heap in self.0[at].iter().filter_map(|heap| carried_over(heap, machine)) {
            if let Some((structure, nodes)) = cover.find(&heap) {
                found.entry(structure).or_default().push(Instance { heap, nodes });
            }
        }
        let suspect = |(index, real): (usize, _)| (cover.structures[index].clone(), real);
        let mut suspects: Vec<Suspect> = found.into_iter().map(suspect).collect();
        suspects.sort_by_key(|(_, real)| real.len());
        suspects
    }
}

/// A structure that may stand for doomed heaps, and the real ones for which it does.
type Suspect = (Structure, Vec<Instance>);

/// What a doomed heap must have in common with a structure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    AllPredicates,
    /// For where the structures rule out every doomed heap, but by an argument that coerce cannot
    /// follow. A predicate that rules them out directly is then still of use.
    CorePredicates,
}

/// Groups with doomed heaps, from as many locations as can be.
pub fn groups(real: &RealHeaps, trial: &Trial, fit: Fit, bench: &Bench, seed: u64) -> Vec<Group> {
    let Ok(engine) = Engine::new(&trial.analysis.spec) else { return Vec::new() };
    let machine = Machine::new(engine.spec(), engine.layout(), bench.budget());
    let mut mutator = Mutator {
        machine: &machine,
        transformer: &engine.transformer,
        work: Workspace::new(engine.layout(), bench.budget(), false),
        dice: Rng::with_seed(seed),
    };
    let suspects = |location| {
        let cover = Cover::at(&trial.analysis, location);
        (location, real.by_structure(location, &cover, &machine))
    };
    let mut waiting: Vec<_> =
        locations(real, trial, &mut mutator.dice).into_iter().map(suspects).collect();
    let (mut groups, mut examined) = (Vec::new(), 0);
    while waiting.iter().any(|(_, suspects)| !suspects.is_empty()) {
        for (location, suspects) in waiting.iter_mut().filter(|it| !it.1.is_empty()) {
            if groups.len() == GROUPS || examined == MOST_STRUCTURES || bench.check_time().is_err()
            {
                return groups;
            }
            examined += 1;
            // Many real heaps make a better lesson, but a rare structure may be the one at fault.
            let index =
                mutator.dice.usize(..suspects.len()).max(mutator.dice.usize(..suspects.len()));
            let mut suspect = suspects.remove(index);
            if fit == Fit::CorePredicates {
                let defined =
                    engine.spec().vocabulary.declared().filter(|(_, it)| it.definition.is_some());
                defined.for_each(|(id, _)| suspect.0.fill(id, Kleene::Unknown));
            }
            groups.extend(examine(*location, suspect, &mut mutator, bench));
        }
    }
    groups
}

/// Where to look: before the alarms, at loop heads, and at some other places.
fn locations(real: &RealHeaps, trial: &Trial, dice: &mut Rng) -> Vec<LocationId> {
    const MOST: usize = 16;
    let Refined { spec, solution, .. } = &trial.analysis;
    let counted = |it: &&crate::fixpoint::Alarm| trial.alarms.iter().any(|own| own.0 == it.written);
    let before_alarms =
        solution.alarms.iter().filter(counted).map(|it| solution.location(it.state));
    let order = Order::new(&spec.graph, &spec.graph.outgoing());
    let mut kinds =
        [before_alarms.collect(), order.loop_heads().collect(), Vec::from_iter(0..real.0.len())];
    let mut chosen = Vec::new();
    for (kind, most) in kinds.iter_mut().zip([MOST / 4, MOST * 3 / 4, MOST]) {
        dice.shuffle(kind);
        for &location in kind.iter().filter(|&&it| !real.0[it].is_empty()) {
            if chosen.len() < most && !chosen.contains(&location) {
                chosen.push(location);
            }
        }
    }
    chosen
}

fn examine(
    location: LocationId,
    (structure, real): Suspect,
    mutator: &mut Mutator,
    bench: &Bench,
) -> Option<Group> {
    let (real, machine) = (spread(real, REAL_IN_A_GROUP), mutator.machine);
    let (mut doomed, mut seen) = (Vec::new(), Vec::new());
    for attempt in 0.. {
        if attempt == MUTANTS[usize::from(!doomed.is_empty())] || doomed.len() == DOOMED_IN_A_GROUP
        {
            break;
        }
        let parent = &real[mutator.dice.usize(..real.len())];
        let Some(mutant) = mutator.mutate(parent, &structure) else { continue };
        if seen.contains(&mutant.heap) {
            continue;
        }
        seen.push(mutant.heap.clone());
        let cells = mutant.heap.nodes() + 1;
        let bounds = Bounds { summarised: 0, cells, work: WORK_FOR_A_MUTANT };
        let mut search = Search::new(machine, bounds);
        search.start(location, mutant.heap.clone());
        if first_fault(&mut search, &[], machine, bench).is_some() {
            doomed.push(mutant);
        }
    }
    (!doomed.is_empty()).then_some(Group { location, real, doomed })
}

/// Where a run raises an alarm that counts, and its message; or where it breaks a constraint, if
/// that stops an analysis.
fn first_fault(
    search: &mut Search,
    inputs: &[Structure],
    machine: &Machine,
    bench: &Bench,
) -> Option<(Site, Option<String>)> {
    let (spec, mut found) = (machine.spec, None);
    search.run(inputs, |site: Site, effect: &Effect| {
        let written = spec.graph.edges[site.edge].written;
        let later = effect.outcomes.iter().flat_map(|outcome| &outcome.messages);
        let mut messages = effect.messages.iter().chain(later).map(|it| &it.text);
        let message = messages.find(|text| (bench.problem.counts)(written, text));
        if message.is_none() && !(effect.breach.is_some() && spec.settings.stop_on_breach) {
            return ControlFlow::Continue(());
        }
        found = Some((site, message.cloned()));
        ControlFlow::Break(())
    });
    found
}

/// How many of the groups' doomed heaps an analysis rules out.
pub fn ruled_out(groups: &[Group], analysis: &Refined, budget: &Budget) -> usize {
    let machine = machine_for(analysis, budget);
    let mut covers = BTreeMap::new();
    let count = |Group { location, doomed, .. }: &Group| {
        let cover = covers.entry(*location).or_insert_with(|| Cover::at(analysis, *location));
        let heaps = doomed.iter().filter_map(|it| carried_over(&it.heap, &machine));
        heaps.filter(|heap| cover.find(heap).is_none()).count()
    };
    groups.iter().map(count).sum()
}

fn machine_for<'a>(analysis: &'a Refined, budget: &Budget) -> Machine<'a> {
    let layout = crate::structure::Layout::new(&analysis.spec.vocabulary);
    Machine::new(&analysis.spec, &layout.into(), budget.clone())
}

/// At most `most` of the items: the first ones, which are the smallest, and others evenly spaced.
fn spread<T>(mut items: Vec<T>, most: usize) -> Vec<T> {
    if items.len() > most {
        let rest = items.split_off(most / 2);
        let step = rest.len().div_ceil(most - most / 2);
        items.extend(rest.into_iter().step_by(step));
    }
    items
}
