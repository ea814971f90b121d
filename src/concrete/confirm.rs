//! A brief search for runs that raise given messages.

use std::ops::ControlFlow;

use super::flow::leading_to;
use super::run::{Run, Snapshot};
use super::search::Site;
use super::step::{Effect, Outcome};
use super::{Bounds, Machine, Search};
use crate::spec::{LocationId, Message};
use crate::structure::Structure;

/// The work that is spent before the remaining alarms are left as possible: a fraction of a second.
const WORK: u64 = 80_000_000;
/// The search goes from small heaps to larger ones, so the work usually ends it long before these.
const SUMMARISED_CELLS: usize = 24;
const ADDED_CELLS: usize = 64;

impl Bounds {
    /// For a search that is to confirm an alarm.
    pub fn brief(inputs: &[Structure]) -> Self {
        let bounds = Self::around(inputs, SUMMARISED_CELLS, WORK);
        Self { cells: bounds.cells + ADDED_CELLS, ..bounds }
    }
}

/// A run that raises a message.
pub struct Witness {
    pub run: Run,
    /// The edge that raises it, as an index into `Graph::written`.
    pub written: usize,
    /// The heap of which the message's formula holds.
    pub heap: Snapshot,
}

struct Found {
    site: Site,
    /// The result of the action, for a message that follows the update.
    result: Option<(Structure, Vec<usize>)>,
}

/// For each alarm, given as the source of a written edge and a text, the smallest run found.
pub fn confirm(
    machine: &Machine,
    inputs: &[Structure],
    alarms: &[(LocationId, &str)],
) -> Vec<Option<Witness>> {
    let graph = &machine.spec.graph;
    let source = |edge: usize| graph.written[graph.edges[edge].written].from;
    let is_suspect = |edge| alarms.iter().any(|&(location, _)| location == source(edge));
    let useful = leading_to(graph, alarms.iter().map(|&(location, _)| location).collect());
    let mut search = Search::new(machine, Bounds::brief(inputs));
    search.restrict(|edge| {
        useful[graph.edges[edge].to] || graph.edges[edge].call.is_some() || is_suspect(edge)
    });

    let mut found: Vec<Option<Found>> = alarms.iter().map(|_| None).collect();
    let mut open = alarms.len();
    search.run(inputs, |site, effect: &Effect| {
        let mut note = |message: &Message, outcome: Option<&Outcome>| {
            let raised = (source(site.edge), message.text.as_str());
            for (_, slot) in alarms.iter().zip(&mut found).filter(|(alarm, _)| **alarm == raised) {
                if slot.is_none() {
                    let result = outcome.map(|it| (it.heap.clone(), it.origins.clone()));
                    *slot = Some(Found { site, result });
                    open -= 1;
                }
            }
        };
        effect.messages.iter().for_each(|message| note(message, None));
        for outcome in &effect.outcomes {
            outcome.messages.iter().for_each(|message| note(message, Some(outcome)));
        }
        if open == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });

    let witness = |Found { site, result }| {
        let run = search.run_to(site);
        let heap = match result {
            Some((heap, origins)) => Snapshot::new(heap, run.names_in_result(&origins)),
            None => run.last.clone(),
        };
        Witness { run, written: graph.edges[site.edge].written, heap }
    };
    found.into_iter().map(|found| found.map(witness)).collect()
}
