//! The control-flow graph.
//!
//! An edge whose action is composite becomes several edges, joined at inner locations.

use std::sync::Arc;

use super::{ActionId, Order, Storage};
use crate::source::Span;

/// An index into `Graph::locations`.
pub type LocationId = usize;
/// An index into `Graph::edges`.
pub type EdgeId = usize;

/// How many paths may lead to a location that `Storage::Sparse` leaves unstored.
const MOST_PATHS: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
    pub written: Vec<WrittenEdge>,
    pub procedures: Vec<Procedure>,
    pub entry: LocationId,
    /// The locations to print, if the program lists any.
    pub printed: Option<Vec<LocationId>>,
    pub boundary: Option<Boundary>,
}

/// A `%boundary` action, as it has been laid out in `Graph::edges`.
#[derive(Clone, Debug)]
pub struct Boundary {
    pub route: Route,
    /// For each location, whether the route ends the edges into it.
    pub guards: Vec<bool>,
}

impl Graph {
    /// The edges out of each location.
    pub fn outgoing(&self) -> Vec<Vec<EdgeId>> {
        let mut outgoing = vec![Vec::new(); self.locations.len()];
        self.edges.iter().enumerate().for_each(|(id, edge)| outgoing[edge.from].push(id));
        outgoing
    }

    /// For each location, whether structures are blurred, joined and kept there.
    pub fn stored(&self, order: &Order, storage: Storage) -> Vec<bool> {
        // The spec counts on its action before every blur, so the choice cannot change later.
        if let Some(boundary) = &self.boundary {
            return boundary.guards.clone();
        }
        let count = self.locations.len();
        let (mut is_merge, mut is_end) = (vec![false; count], vec![true; count]);
        // The branches of one composite action make no merge.
        let mut first_arrival = vec![None; count];
        for edge in &self.edges {
            is_merge[edge.to] |=
                *first_arrival[edge.to].get_or_insert(edge.written) != edge.written;
            is_end[edge.from] = false;
        }
        let chosen = |location: LocationId| match storage {
            _ if self.locations[location].inner => false,
            Storage::Everywhere => true,
            Storage::Merges => is_merge[location] || is_end[location],
            Storage::Sparse | Storage::LoopHeads => is_end[location],
        };
        let mut stored: Vec<bool> = (0..count).map(chosen).collect();
        let calls = self.edges.iter().filter(|edge| edge.call.is_some()).map(|edge| edge.from);
        let procedures = self.procedures.iter().flat_map(|own| [own.entry, own.exit]);
        let printed = self.printed.iter().flatten().copied();
        for location in
            order.loop_heads().chain([self.entry]).chain(calls).chain(procedures).chain(printed)
        {
            stored[location] = true;
        }
        if storage == Storage::Sparse {
            self.store_where_paths_crowd(order, &mut stored);
        }
        stored
    }

    /// Without a join, each branch in a row doubles the work.
    fn store_where_paths_crowd(&self, order: &Order, stored: &mut [bool]) {
        let mut successors = vec![Vec::new(); stored.len()];
        self.written.iter().for_each(|edge| successors[edge.from].push(edge.to));
        let mut paths = vec![0; stored.len()];
        for &location in &order.locations {
            stored[location] |= paths[location] > MOST_PATHS;
            let leaving = if stored[location] { 1 } else { paths[location] };
            successors[location].iter().for_each(|&next| paths[next] += leaving);
        }
    }
}

#[derive(Clone, Debug)]
pub struct Location {
    pub name: String,
    /// It lies inside a composite action, and results do not mention it.
    pub inner: bool,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: LocationId,
    pub to: LocationId,
    /// For a call, the action that turns the caller's structure into the callee's.
    pub action: ActionId,
    pub call: Option<Call>,
    /// The index in `Graph::written` of the edge that this is a part of.
    pub written: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Call {
    /// An index into `Graph::procedures`.
    pub procedure: usize,
    /// Runs on the caller's structure beside an exit structure, whose nodes are `isNew`.
    pub resume: ActionId,
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    pub entry: LocationId,
    pub exit: LocationId,
}

/// An edge as the program has it. Alarms are charged to these.
#[derive(Clone, Debug)]
pub struct WrittenEdge {
    pub from: LocationId,
    pub to: LocationId,
    /// The action with its arguments: `Store(x,next,y)`.
    pub name: String,
    /// The action's `%t` text, or else its name.
    pub title: String,
    /// For a call, the steps that enter it.
    pub route: Route,
    /// The steps after a call; empty on other edges.
    pub resumption: Route,
    pub span: Span,
}

/// Steps that are taken one after another.
pub type Route = Arc<[Step]>;

#[derive(Clone, Debug)]
pub enum Step {
    Simple(ActionId),
    Either(Arc<[Route]>),
    Repeat(Route),
}
