//! The states that a program reaches from small heaps, smallest first.
//!
//! A call is run once for each heap that it starts from, and its results go back to all its
//! callers. So the states are finitely many, even with recursion.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};

use rustc_hash::FxHashMap;

use super::Machine;
use super::inputs::{Instances, single_nodes, summarised_cells};
use super::step::{Effect, Outcome};
use super::store::{HeapId, Store};
use crate::spec::{ActionId, EdgeId, Graph, LocationId};
use crate::structure::Structure;

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// The most cells that the summary nodes of an input structure stand for together.
    pub summarised: usize,
    /// The most cells in any heap.
    pub cells: usize,
    /// In units of some nanoseconds each.
    pub work: u64,
}

impl Bounds {
    /// Leaves a program room to add a cell to its largest input.
    pub fn around(inputs: &[Structure], summarised: usize, work: u64) -> Self {
        let largest = |input| single_nodes(input) + summarised_cells(input, summarised);
        Self { summarised, cells: inputs.iter().map(largest).max().unwrap_or(0) + 1, work }
    }
}

pub type StateId = usize;

pub(super) struct State {
    pub location: LocationId,
    pub heap: HeapId,
    /// The index of the call that it lies in, if any.
    pub context: Option<usize>,
    /// How it was first reached, unless it is an input.
    pub arrival: Option<Arrival>,
}

#[derive(Clone)]
pub(super) struct Arrival {
    pub site: Site,
    /// A part of `Search::origins`: the number that each cell had at the site.
    pub origins: Range<usize>,
}

/// Where an action is run.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub state: StateId,
    pub edge: EdgeId,
    /// Set if the action is the one that resumes a caller.
    pub(super) returning: Option<Return>,
}

impl Site {
    pub fn action(self, graph: &Graph) -> ActionId {
        let edge = &graph.edges[self.edge];
        self.returning.and(edge.call).map_or(edge.action, |call| call.resume)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Return {
    /// An index into `Search::calls`.
    pub call: usize,
    pub exit: StateId,
}

/// A procedure, entered with one heap.
struct Context {
    exit: LocationId,
    calls: Vec<usize>,
    exits: Vec<StateId>,
}

/// Is told what each action does, and may end the search.
pub trait Observer<'a>: FnMut(Site, &Effect<'a>) -> ControlFlow<()> {}

impl<'a, F: FnMut(Site, &Effect<'a>) -> ControlFlow<()>> Observer<'a> for F {}

pub struct Search<'a> {
    pub(super) machine: &'a Machine<'a>,
    bounds: Bounds,
    leaving: Vec<Vec<EdgeId>>,
    store: Store,
    pub(super) states: Vec<State>,
    known: FxHashMap<(LocationId, HeapId, Option<usize>), StateId>,
    pub(super) origins: Vec<u16>,
    pub(super) calls: Vec<Arrival>,
    /// Every arrival with its state, and not only the first, if they are wanted.
    pub(super) arrivals: Option<Vec<(Arrival, StateId)>>,
    contexts: Vec<Context>,
    entered: FxHashMap<(usize, HeapId), usize>,
    /// The states still to be expanded, by the size of the largest heap on the way to them.
    waiting: Vec<VecDeque<StateId>>,
    size: usize,
    /// The smallest size at which the work ran out, so that some runs were not followed.
    pub cut_at: Option<usize>,
    /// Some run was left because its heap grew beyond the bound.
    pub outgrew: bool,
}

impl<'a> Search<'a> {
    pub fn new(machine: &'a Machine<'a>, bounds: Bounds) -> Self {
        let graph = &machine.spec.graph;
        let mut leaving = vec![Vec::new(); graph.locations.len()];
        graph.edges.iter().enumerate().for_each(|(id, edge)| leaving[edge.from].push(id));
        Self {
            machine,
            bounds,
            leaving,
            store: Store::new(machine),
            states: Vec::new(),
            known: FxHashMap::default(),
            origins: Vec::new(),
            calls: Vec::new(),
            arrivals: None,
            contexts: Vec::new(),
            entered: FxHashMap::default(),
            waiting: Vec::new(),
            size: 0,
            cut_at: None,
            outgrew: false,
        }
    }

    /// Follows only the edges that are `wanted`.
    pub fn restrict(&mut self, wanted: impl Fn(EdgeId) -> bool) {
        self.leaving.iter_mut().for_each(|edges| edges.retain(|&edge| wanted(edge)));
    }

    /// Adds a state to start from, beside the inputs.
    pub fn start(&mut self, location: LocationId, heap: Structure) {
        let (heap, _) = self.store.add(heap, self.machine);
        self.reach(State { location, heap, context: None, arrival: None });
    }

    /// Runs the program on the heaps that embed into `inputs`.
    pub fn run(&mut self, inputs: &[Structure], mut observer: impl Observer<'a>) {
        let meter = &self.machine.meter;
        let end = meter.spent().saturating_add(self.bounds.work);
        let largest_input = Bounds::around(inputs, self.bounds.summarised, 0).cells - 1;
        for size in 0..=self.bounds.cells {
            if size > largest_input && size >= self.waiting.len() {
                break;
            }
            self.size = size;
            // No size may use up the work, since some faults need a larger heap.
            let left = end.saturating_sub(meter.spent());
            let share = if size == self.bounds.cells { left } else { left / 2 };
            let share_ends = meter.spent() + share;
            meter.allow(share / 2);
            let all_started = inputs.iter().try_for_each(|input| self.start_instances(input));
            meter.allow(share_ends.saturating_sub(meter.spent()));
            while !meter.is_exhausted()
                && let Some(state) = self.waiting.get_mut(size).and_then(VecDeque::pop_front)
            {
                if self.expand(state, &mut observer).is_break() {
                    return;
                }
            }
            if all_started.is_break() || meter.is_exhausted() {
                self.cut_at.get_or_insert(size);
            }
        }
    }

    /// Each state that was reached, as its location and its heap.
    pub fn reached(&self) -> impl ExactSizeIterator<Item = (LocationId, StateId)> {
        self.states.iter().enumerate().map(|(id, state)| (state.location, id))
    }

    pub fn heap(&self, state: StateId) -> Structure {
        let mut heap = Structure::new(&self.machine.layout, 0);
        heap.unpack(self.store.packed(self.states[state].heap));
        heap
    }

    /// The first state, at a location where the engine keeps structures, whose heap none of those
    /// in the solution stands for. If the solution is a fixpoint, that shows it to be unsound.
    #[cfg(test)]
    pub fn uncovered(
        &self,
        engine: &crate::fixpoint::Engine,
        solution: &crate::fixpoint::Solution,
    ) -> Option<(LocationId, StateId)> {
        let at = |location| solution.states_at(location).iter().map(|&it| solution.structure(it));
        let found: Vec<Vec<_>> = (0..self.leaving.len()).map(|it| at(it).collect()).collect();
        self.reached().filter(|&(location, _)| engine.stores_at(location)).find(
            |&(location, state)| {
                let heap = self.heap(state);
                found[location].iter().all(|general| heap.embedding_into(general).is_none())
            },
        )
    }

    pub(super) fn cells(&self, state: StateId) -> usize {
        self.store.packed(self.states[state].heap).nodes()
    }

    fn start_instances(&mut self, input: &Structure) -> ControlFlow<()> {
        let (machine, size) = (self.machine, self.size);
        let summarised = summarised_cells(input, self.bounds.summarised);
        if size > single_nodes(input) + summarised {
            return ControlFlow::Continue(());
        }
        Instances::new(machine, input).visit(size, summarised, &mut |heap| {
            self.start(machine.spec.graph.entry, heap);
            ControlFlow::Continue(())
        })
    }

    fn reach(&mut self, state: State) {
        let id = self.states.len();
        let known = *self.known.entry((state.location, state.heap, state.context)).or_insert(id);
        if let (Some(arrivals), Some(arrival)) = (&mut self.arrivals, &state.arrival) {
            arrivals.push((arrival.clone(), known));
        }
        if known == id {
            let size = self.size.max(self.store.packed(state.heap).nodes());
            if self.waiting.len() <= size {
                self.waiting.resize_with(size + 1, VecDeque::new);
            }
            self.waiting[size].push_back(id);
            self.states.push(state);
        }
    }

    fn expand(&mut self, state: StateId, observer: &mut impl Observer<'a>) -> ControlFlow<()> {
        let State { location, context, .. } = self.states[state];
        let mut heap = self.heap(state);
        self.machine.charge_for_keeping(&heap);
        for index in 0..self.leaving[location].len() {
            let site = Site { state, edge: self.leaving[location][index], returning: None };
            let edge = &self.machine.spec.graph.edges[site.edge];
            let effect = self.machine.apply(edge.action, &mut heap, self.bounds.cells);
            self.observe(site, &effect, observer)?;
            for outcome in effect.outcomes {
                let unchanged = outcome.heap == heap;
                let (heap, arrival) = self.keep(site, outcome, unchanged);
                match edge.call {
                    Some(call) => self.call(call.procedure, heap, arrival, observer)?,
                    None => self.reach(State {
                        location: edge.to,
                        heap,
                        context,
                        arrival: Some(arrival),
                    }),
                }
            }
        }
        if let Some(context) = context.filter(|&it| self.contexts[it].exit == location) {
            self.contexts[context].exits.push(state);
            for call in self.contexts[context].calls.clone() {
                self.resume(Return { call, exit: state }, observer)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn observe(
        &mut self,
        site: Site,
        effect: &Effect<'a>,
        observer: &mut impl Observer<'a>,
    ) -> ControlFlow<()> {
        if self.machine.meter.has_failed() {
            self.cut_at.get_or_insert(self.size);
            return ControlFlow::Break(());
        }
        if effect.is_partial() {
            self.cut_at.get_or_insert(self.size);
        }
        self.outgrew |= effect.outgrew;
        observer(site, effect)
    }

    fn keep(&mut self, site: Site, outcome: Outcome, unchanged: bool) -> (HeapId, Arrival) {
        let Outcome { heap, origins, .. } = outcome;
        let (heap, order) = if unchanged {
            (self.states[site.state].heap, (0..heap.nodes()).collect())
        } else {
            self.store.add(heap, self.machine)
        };
        let start = self.origins.len();
        self.origins.extend(order.iter().map(|&cell| origins[cell] as u16));
        (heap, Arrival { site, origins: start..self.origins.len() })
    }

    fn call(
        &mut self,
        procedure: usize,
        heap: HeapId,
        arrival: Arrival,
        observer: &mut impl Observer<'a>,
    ) -> ControlFlow<()> {
        let callee = &self.machine.spec.graph.procedures[procedure];
        let context = *self.entered.entry((procedure, heap)).or_insert_with(|| {
            self.contexts.push(Context { exit: callee.exit, calls: Vec::new(), exits: Vec::new() });
            self.contexts.len() - 1
        });
        let call = self.calls.len();
        self.calls.push(arrival.clone());
        self.contexts[context].calls.push(call);
        let (context_id, arrival) = (Some(context), Some(arrival));
        self.reach(State { location: callee.entry, heap, context: context_id, arrival });
        let exits = self.contexts[context].exits.clone();
        exits.into_iter().try_for_each(|exit| self.resume(Return { call, exit }, observer))
    }

    fn resume(&mut self, returning: Return, observer: &mut impl Observer<'a>) -> ControlFlow<()> {
        let site = Site { returning: Some(returning), ..self.calls[returning.call].site };
        let edge = &self.machine.spec.graph.edges[site.edge];
        let Some(call) = edge.call.filter(|_| !self.machine.meter.is_exhausted()) else {
            return ControlFlow::Continue(());
        };
        let (caller, exit) = (self.heap(site.state), self.heap(returning.exit));
        let effect = self.machine.resume(call.resume, caller, exit, self.bounds.cells);
        self.observe(site, &effect, observer)?;
        for outcome in effect.outcomes {
            let (heap, arrival) = self.keep(site, outcome, false);
            let context = self.states[site.state].context;
            self.reach(State { location: edge.to, heap, context, arrival: Some(arrival) });
        }
        ControlFlow::Continue(())
    }
}
