//! The result of a run, and the ways between its states.

use super::agenda::Task;
use super::store::{Place, StateId, Store};
use super::summaries::Summaries;
use super::worker::{Finding, Worker};
use super::{Engine, Options, Profile};
use crate::eval::Budget;
use crate::logic::Quantity;
use crate::spec::{ActionId, EdgeId, Join, LocationId};
use crate::structure::{Blur, Canonical, Packed, Structure};

pub struct Solution {
    /// One for each written edge and text, in the order of the written edges.
    pub alarms: Vec<Alarm>,
    /// Why there is no fixpoint, if there is none.
    pub stop: Option<Stop>,
    /// The work done, as the sum of the sizes of all structures that were computed.
    pub effort: usize,
    pub rejected_inputs: Vec<RejectedInput>,
    /// The states that the inputs went into.
    pub initial: Vec<StateId>,
    pub profile: Profile,
    pub(super) store: Store,
    pub(super) summaries: Summaries,
}

#[derive(Clone, Debug)]
pub struct Alarm {
    /// An index into `Graph::written`.
    pub written: usize,
    pub edge: EdgeId,
    pub text: String,
    /// The first state that raised it: at the edge's source, or at the last stored location before.
    pub state: StateId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout,
    Interrupted,
    Limit(Limit),
    /// An update broke a constraint, which is an index into `Engine::constraints`.
    Breach {
        edge: EdgeId,
        action: ActionId,
        constraint: usize,
        state: StateId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Structures(usize),
    Messages(usize),
    Memory,
    /// `Options::max_effort`.
    Effort,
    /// On this edge, a structure outgrew `Layout::MOST_NODES` or `Layout::MOST_TUPLES`.
    Size(EdgeId),
    /// On this edge, one structure had more than `MOST_FOCUS_CASES` cases.
    Cases(EdgeId),
}

/// An input structure that stands for no heap.
#[derive(Clone, Debug)]
pub struct RejectedInput {
    /// Its index among the inputs.
    pub input: usize,
    pub constraint: usize,
    /// The names of the nodes that break the constraint.
    pub nodes: Vec<String>,
}

impl RejectedInput {
    pub fn describe(&self, engine: &Engine<'_>) -> String {
        let rule = engine.constraints()[self.constraint].to_text(&engine.spec().vocabulary);
        let nodes = if self.nodes.is_empty() {
            String::new()
        } else {
            format!(" on {}", self.nodes.join(", "))
        };
        format!("input structure {} breaks `{rule}`{nodes}", self.input + 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    /// The last edge on the way, which may have passed locations that store nothing. A call edge
    /// leads both to the callee's entry and to the states after the return.
    pub edge: EdgeId,
    pub to: StateId,
}

impl Solution {
    /// The number of states, which are `0..structures()`.
    pub fn structures(&self) -> usize {
        self.store.len()
    }

    /// In the order in which they were found.
    pub fn states_at(&self, location: LocationId) -> &[StateId] {
        self.store.at(location)
    }

    pub fn location(&self, state: StateId) -> LocationId {
        self.store.place(state).location as usize
    }

    pub fn is_in_call(&self, state: StateId) -> bool {
        self.store.place(state).context != Place::MAIN
    }

    /// The states in which the call that starts with `entry` may end.
    pub fn exits(&self, entry: StateId) -> &[StateId] {
        self.summaries.exits(self.store.place(entry).context)
    }

    pub fn structure(&self, state: StateId) -> Structure {
        self.store.unpacked(self.store.packed(state))
    }
}

impl Engine<'_> {
    /// The state that a result of an edge is joined into, and whether it covers the result, which
    /// is left with the state's nodes. The edge lies on a way from `from`, and may enter a callee.
    pub fn destination(
        &self,
        solution: &Solution,
        from: StateId,
        edge: EdgeId,
        enters: bool,
        result: &mut Structure,
    ) -> Option<(StateId, bool)> {
        let (Solution { store, summaries, .. }, spec) = (solution, self.spec());
        match spec.settings.join {
            Join::Concrete => {
                _ = Canonical::of_structures(self.layout()).sort(result, &Budget::default())
            }
            _ => Blur::default().apply(result),
        }
        let (mut plain, mut buffer) = (result.clone(), Vec::new());
        plain.counts_mut().forget(|it| matches!(it, Quantity::Earlier(_)));
        plain.pack(&mut buffer);
        let (packed, edge) = (Packed(&buffer), &spec.graph.edges[edge]);
        let (location, context) = match edge.call.filter(|_| enters) {
            Some(call) => (
                spec.graph.procedures[call.procedure].entry,
                summaries.find(call.procedure, packed)?,
            ),
            None => (edge.to, store.place(from).context),
        };
        let place = Place { location: location as u32, context };
        let state = store.find(place, store.hash(place, packed), packed)?;
        let mut stored = solution.structure(state);
        if spec.settings.join == Join::Single {
            stored.align_by_name(&mut plain);
            solution.structure(state).align_by_name(result);
        }
        let grew = stored.join(&mut plain, None);
        buffer.clear();
        stored.pack(&mut buffer);
        let [old, new] = [store.packed(state), Packed(&buffer)].map(|it| it.shape(self.layout()));
        (old.nodes() == new.nodes()).then_some((state, !grew && old == new))
    }

    /// The stored states that one leads to. They are computed again, so a run pays nothing for this.
    pub fn transitions(&self, solution: &Solution, state: StateId) -> Vec<Transition> {
        let Solution { store, summaries, .. } = solution;
        let mut worker = Worker::new(self, &Options::default());
        worker.filters = false;
        worker.perform(Task::Advance(state), store);
        let mut transitions = Vec::new();
        for index in 0.. {
            let Some((_, finding)) = worker.findings.get(index) else { break };
            match *finding {
                Finding::Structure { edge, place, hash, ref packed } => {
                    let to = store.find(place, hash, Packed(&worker.buffer[packed.clone()]));
                    transitions.extend(to.map(|to| Transition { edge, to }));
                }
                Finding::Entry { edge, ref packed } => {
                    let graph = &self.spec().graph;
                    let Some(call) = graph.edges[edge].call else { continue };
                    let packed = Packed(&worker.buffer[packed.clone()]);
                    let Some(context) = summaries.find(call.procedure, packed) else { continue };
                    let place =
                        Place { location: graph.procedures[call.procedure].entry as u32, context };
                    let to = store.find(place, store.hash(place, packed), packed);
                    transitions.extend(to.map(|to| Transition { edge, to }));
                    for &exit in summaries.exits(context) {
                        worker.perform(Task::Return { caller: state, edge, exit }, store);
                    }
                }
                Finding::Message { .. } | Finding::Halt { .. } => {}
            }
        }
        transitions.sort_unstable();
        transitions.dedup();
        transitions
    }
}
