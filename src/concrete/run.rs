//! The way to a state, told in the edges that the program has.

use super::search::{Arrival, Return, Search, Site, StateId};
use crate::logic::Vocabulary;
use crate::structure::Structure;

/// A heap whose cells have names that they keep throughout a run.
#[derive(Clone)]
pub struct Snapshot {
    pub heap: Structure,
    /// A number for each node, in ascending order.
    pub cells: Vec<usize>,
}

impl Snapshot {
    pub(super) fn new(mut heap: Structure, mut cells: Vec<usize>) -> Self {
        let mut order: Vec<usize> = (0..cells.len()).collect();
        order.sort_by_key(|&node| cells[node]);
        heap.select_nodes(order);
        cells.sort_unstable();
        Self { heap, cells }
    }
}

/// A concrete run, up to the action at some site.
pub struct Run {
    pub input: Snapshot,
    pub steps: Vec<RunStep>,
    /// The calls that have not returned, outermost first, as indices into `Graph::written`.
    pub stack: Vec<usize>,
    /// The heap that the action at the site reads.
    pub last: Snapshot,
    /// The names of the nodes that the action at the site reads, in their order there.
    names: Vec<usize>,
    unused_name: usize,
}

pub struct RunStep {
    /// An index into `Graph::written`.
    pub written: usize,
    /// The edge is a call, and this is its return.
    pub returns: bool,
    /// The number of calls that it lies in.
    pub depth: usize,
    pub after: Snapshot,
}

impl Run {
    /// The name of each cell of a result of the action at the site.
    pub(super) fn names_in_result(&self, origins: &[usize]) -> Vec<usize> {
        inherited(&self.names, origins.iter().copied(), &mut self.unused_name.clone())
    }
}

fn inherited(
    old: &[usize],
    origins: impl Iterator<Item = usize>,
    unused: &mut usize,
) -> Vec<usize> {
    let mut names: Vec<usize> = Vec::new();
    for origin in origins {
        // A return may keep both the caller's and the callee's copy of a cell.
        let name = old.get(origin).copied().filter(|name| !names.contains(name));
        names.push(name.unwrap_or_else(|| std::mem::replace(unused, *unused + 1)));
    }
    names
}

/// Beyond this many steps, a call that has returned is told as one. Each call is searched once,
/// but a run may make it exponentially often.
const MOST_STEPS: usize = 1000;

struct Teller<'s, 'a> {
    search: &'s Search<'a>,
    steps: Vec<RunStep>,
    stack: Vec<usize>,
    unused_name: usize,
}

impl Search<'_> {
    /// The first run that was found to a site.
    pub fn run_to(&self, site: Site) -> Run {
        let way = self.way_to(site.state, |_| false);
        let input = self.heap(way[0]);
        let names = along_pointers(&self.machine.spec.vocabulary, &input);
        let mut teller =
            Teller { search: self, steps: Vec::new(), stack: Vec::new(), unused_name: names.len() };
        let input = Snapshot::new(input, names.clone());
        let mut names = teller.follow(&way[1..], names);
        let last = Snapshot::new(self.heap(site.state), names.clone());
        if let Some(returning) = site.returning {
            names.extend(teller.callee(returning, &names));
        }
        let Teller { steps, stack, unused_name, .. } = teller;
        Run { input, steps, stack, last, names, unused_name }
    }

    /// The first run to where a round starts, and on along it. Also the number of its steps.
    pub(super) fn run_round(&self, round: &[&(Arrival, StateId)]) -> (Run, usize) {
        let mut run = self.run_to(Site { returning: None, ..round[0].0.site });
        let (before, Run { steps, stack, unused_name, names, .. }) = (run.steps.len(), &mut run);
        let (taken, calls) = (std::mem::take(steps), stack.clone());
        let mut teller =
            Teller { search: self, steps: taken, stack: calls, unused_name: *unused_name };
        round.iter().fold(names.clone(), |names, (arrival, to)| teller.arrive(arrival, *to, names));
        *steps = teller.steps;
        let length = steps.len() - before;
        (run, length)
    }

    /// The states on the way, from an input or from the last that `is_start` accepts.
    fn way_to(&self, state: StateId, is_start: impl Fn(&Arrival) -> bool) -> Vec<StateId> {
        let before = |&state: &StateId| {
            self.states[state].arrival.as_ref().filter(|it| !is_start(it)).map(|it| it.site.state)
        };
        let mut way: Vec<StateId> = std::iter::successors(Some(state), before).collect();
        way.reverse();
        way
    }

    pub(super) fn enters(&self, arrival: &Arrival) -> bool {
        let Site { edge, returning, .. } = arrival.site;
        self.machine.spec.graph.edges[edge].call.is_some() && returning.is_none()
    }
}

impl Teller<'_, '_> {
    /// Takes the names in the state before the first, and returns those in the last.
    fn follow(&mut self, way: &[StateId], names: Vec<usize>) -> Vec<usize> {
        let states = &self.search.states;
        let arrivals = way.iter().filter_map(|&to| Some((states[to].arrival.as_ref()?, to)));
        arrivals.fold(names, |names, (arrival, to)| self.arrive(arrival, to, names))
    }

    fn arrive(&mut self, arrival: &Arrival, to: StateId, mut names: Vec<usize>) -> Vec<usize> {
        let (search, graph) = (self.search, &self.search.machine.spec.graph);
        if let Some(returning) = arrival.site.returning {
            names.extend(self.callee(returning, &names));
        }
        let origins = search.origins[arrival.origins.clone()].iter().map(|&it| it.into());
        let names = inherited(&names, origins, &mut self.unused_name);
        let written = graph.edges[arrival.site.edge].written;
        if !graph.locations[search.states[to].location].inner {
            let is_call = graph.edges.iter().any(|it| it.written == written && it.call.is_some());
            let (returns, depth) = (is_call && !search.enters(arrival), self.stack.len());
            let after = Snapshot::new(search.heap(to), names.clone());
            self.steps.push(RunStep { written, returns, depth, after });
        }
        self.stack.extend(search.enters(arrival).then_some(written));
        names
    }

    /// Tells a call from its entry to its exit, and returns the names there.
    fn callee(&mut self, Return { call, exit }: Return, caller: &[usize]) -> Vec<usize> {
        let search = self.search;
        if self.steps.len() > MOST_STEPS {
            return inherited(&[], 0..search.cells(exit), &mut self.unused_name);
        }
        let way = search.way_to(exit, |arrival| search.enters(arrival));
        let names = self.arrive(&search.calls[call], way[0], caller.to_vec());
        let names = self.follow(&way[1..], names);
        self.stack.pop();
        names
    }
}

/// Numbers the cells as a reader meets them: from each variable in turn, along the fields.
pub(super) fn along_pointers(vocabulary: &Vocabulary, heap: &Structure) -> Vec<usize> {
    let core = || vocabulary.declared().filter(|(_, it)| it.definition.is_none());
    let mut pending = Vec::new();
    for (id, _) in core().filter(|(_, it)| it.properties.unique) {
        heap.for_each_value(id, |tuple, _| pending.push(tuple[0]));
    }
    pending.extend(0..heap.nodes());
    pending.reverse();
    let fields = core().filter(|(_, it)| it.arity == 2 && !it.properties.transitive);
    let fields: Vec<_> = fields.map(|(id, _)| id).collect();
    let (mut names, mut unused) = (vec![None; heap.nodes()], 0..);
    while let Some(cell) = pending.pop() {
        if names[cell].is_none() {
            names[cell] = unused.next();
            for &field in fields.iter().rev() {
                pending
                    .extend((0..heap.nodes()).filter(|&to| heap.get(field, &[cell, to]).surely()));
            }
        }
    }
    names.into_iter().flatten().collect()
}
