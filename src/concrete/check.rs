//! Tests a spec against its own meaning on small heaps.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::admission::{self, Assumption, Vacuity};
use super::laws::Law;
use super::run::{Run, Snapshot};
use super::search::Site;
use super::step::{Effect, Mismatch, Outcome};
use super::{Bounds, Machine, Search};
use crate::eval::Budget;
use crate::logic::PredId;
use crate::source::Span;
use crate::spec::{ActionId, LocationId, Spec};
use crate::structure::{Layout, Structure};

/// The work of a check: a second or two.
pub const CHECK_WORK: u64 = 400_000_000;

/// How much the bound is raised if it keeps every run from some location.
const MORE_CELLS: usize = 16;

pub struct Findings {
    pub faults: Vec<Fault>,
    /// The input structures in which no heap was found.
    pub vacuities: Vec<Vacuity>,
    pub assumptions: Vec<Assumption>,
    pub coverage: Coverage,
}

/// An action that goes wrong on a reachable heap.
pub struct Fault {
    pub kind: FaultKind,
    pub action: ActionId,
    /// An index into `Graph::written`.
    pub written: usize,
    /// It ends with the heap before the action.
    pub run: Run,
    pub after: Snapshot,
}

#[derive(Clone)]
pub enum FaultKind {
    /// The tuple is in the cells' names.
    Update(UpdateOrigin, Mismatch),
    Breach(Law),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UpdateOrigin {
    Written(Span),
    Derived,
    /// The predicate keeps its value.
    Missing,
}

/// What was tested.
pub struct Coverage {
    pub bounds: Bounds,
    pub input_heaps: usize,
    pub states: usize,
    /// The smallest size of heap at which not every run was followed.
    pub cut_at: Option<usize>,
    /// The time ran out, or the user asked to stop.
    pub stopped: bool,
    /// The program's locations that no run reached.
    pub unreached: Vec<LocationId>,
}

/// Runs the program on the heaps of `inputs` whose summary nodes stand for up to `cells` cells.
pub fn check(
    spec: &Spec,
    layout: &Arc<Layout>,
    inputs: &[Structure],
    cells: usize,
    work: u64,
    budget: &Budget,
) -> Findings {
    let machine = Machine::auditing(spec, layout, budget.clone());
    let (faults, coverage) = audit_widening(&machine, inputs, cells, work);
    Findings {
        faults,
        vacuities: admission::vacuities(&machine, inputs, cells, work / 8),
        assumptions: admission::assumptions(&machine, inputs, cells, work / 16, budget),
        coverage: Coverage { stopped: machine.meter.has_failed(), ..coverage },
    }
}

/// Only the faulty actions that `check` finds.
pub fn faults(
    spec: &Spec,
    layout: &Arc<Layout>,
    inputs: &[Structure],
    cells: usize,
    work: u64,
    budget: &Budget,
) -> Vec<Fault> {
    audit_widening(&Machine::auditing(spec, layout, budget.clone()), inputs, cells, work).0
}

fn audit_widening(
    machine: &Machine,
    inputs: &[Structure],
    cells: usize,
    work: u64,
) -> (Vec<Fault>, Coverage) {
    let bounds = Bounds::around(inputs, cells, work);
    let (mut faults, mut coverage, outgrew) = audit(machine, inputs, bounds);
    // A program may have to allocate more than the bound allows before it does anything else.
    if outgrew && !coverage.unreached.is_empty() && machine.meter.spent() < work / 16 {
        let wider = audit(
            machine,
            inputs,
            Bounds { cells: bounds.cells + MORE_CELLS, work: work / 4, ..bounds },
        );
        if wider.1.unreached.len() < coverage.unreached.len() || wider.0.len() > faults.len() {
            (faults, coverage, _) = wider;
        }
    }
    (faults, coverage)
}

/// Also says whether some run outgrew the bound.
fn audit(machine: &Machine, inputs: &[Structure], bounds: Bounds) -> (Vec<Fault>, Coverage, bool) {
    let mut search = Search::new(machine, bounds);
    let mut suspects = Suspects { spec: machine.spec, found: Vec::new() };
    search.run(inputs, |site, effect: &Effect| {
        suspects.note(site, effect);
        ControlFlow::Continue(())
    });
    let mut reached: Vec<bool> = machine.spec.graph.locations.iter().map(|it| it.inner).collect();
    search.reached().for_each(|(location, _)| reached[location] = true);
    let coverage = Coverage {
        bounds,
        input_heaps: search.states.iter().filter(|it| it.arrival.is_none()).count(),
        states: search.states.len(),
        cut_at: search.cut_at,
        stopped: false,
        unreached: (0..reached.len()).filter(|&location| !reached[location]).collect(),
    };
    let faults = suspects.found.into_iter().map(|it| it.into_fault(&search));
    (faults.collect(), coverage, search.outgrew)
}

/// One fault for each place in the text, however many edges and `foreach` copies share it.
struct Suspects<'a> {
    spec: &'a Spec,
    found: Vec<Suspect>,
}

struct Suspect {
    /// The action, and the update, declaration or rule.
    places: (Span, Option<Span>),
    kind: FaultKind,
    action: ActionId,
    site: Site,
    heap: Structure,
    origins: Vec<usize>,
}

impl Suspects<'_> {
    fn note(&mut self, site: Site, effect: &Effect) {
        let action = site.action(&self.spec.graph);
        if let Some((law, outcome)) = &effect.breach {
            self.add(FaultKind::Breach(*law), law.span(self.spec), action, site, outcome);
        }
        for outcome in &effect.outcomes {
            for (position, mismatch) in outcome.mismatches.iter().enumerate() {
                let origin = self.origin(action, mismatch.predicate);
                let place = match origin {
                    UpdateOrigin::Written(span) => Some(span),
                    // It may only be following a wrong update of a predicate in its definition.
                    UpdateOrigin::Derived if position > 0 => continue,
                    _ => self.spec.vocabulary[mismatch.predicate].span,
                };
                self.add(FaultKind::Update(origin, mismatch.clone()), place, action, site, outcome);
            }
        }
    }

    fn origin(&self, action: ActionId, predicate: PredId) -> UpdateOrigin {
        let updates = &self.spec.actions[action].updates;
        match updates.iter().find(|it| it.predicate == predicate).and_then(|it| it.span) {
            Some(span) => UpdateOrigin::Written(span),
            None if self.spec.settings.differencing => UpdateOrigin::Derived,
            None => UpdateOrigin::Missing,
        }
    }

    fn add(
        &mut self,
        kind: FaultKind,
        place: Option<Span>,
        action: ActionId,
        site: Site,
        outcome: &Outcome,
    ) {
        let places = (self.spec.actions[action].span, place);
        let is_breach = |kind: &FaultKind| matches!(kind, FaultKind::Breach(_));
        let same = |it: &Suspect| it.places == places && is_breach(&it.kind) == is_breach(&kind);
        let earlier = self.found.iter().position(same);
        if earlier.is_some_and(|it| self.found[it].heap.nodes() <= outcome.heap.nodes()) {
            return;
        }
        let (heap, origins) = (outcome.heap.clone(), outcome.origins.clone());
        let suspect = Suspect { places, kind, action, site, heap, origins };
        match earlier {
            Some(earlier) => self.found[earlier] = suspect,
            None => self.found.push(suspect),
        }
    }
}

impl Suspect {
    fn into_fault(self, search: &Search) -> Fault {
        let Self { mut kind, action, site, heap, origins, .. } = self;
        let run = search.run_to(site);
        let names = run.names_in_result(&origins);
        if let FaultKind::Update(_, mismatch) = &mut kind {
            mismatch.tuple.iter_mut().for_each(|cell| *cell = names[*cell]);
        }
        let written = search.machine.spec.graph.edges[site.edge].written;
        Fault { kind, action, written, run, after: Snapshot::new(heap, names) }
    }
}
