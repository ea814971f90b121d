//! Where control can go, whatever the heap.

use crate::spec::{Graph, LocationId};

/// For each location, whether some path leads to it from the entry.
pub fn reachable(graph: &Graph) -> Vec<bool> {
    closure(graph, links(graph), vec![graph.entry])
}

/// For each location, whether some path leads from it to one of the `goals`.
pub fn leading_to(graph: &Graph, goals: Vec<LocationId>) -> Vec<bool> {
    closure(graph, links(graph).map(|[from, to]| [to, from]), goals)
}

/// The pairs of locations between which control can pass in one step, calls and returns included.
fn links(graph: &Graph) -> impl Iterator<Item = [LocationId; 2]> {
    graph.edges.iter().flat_map(|edge| {
        let callee = edge.call.map(|call| &graph.procedures[call.procedure]);
        let detour = callee.map(|callee| [[edge.from, callee.entry], [callee.exit, edge.to]]);
        detour.into_iter().flatten().chain([[edge.from, edge.to]])
    })
}

fn closure(
    graph: &Graph,
    links: impl Iterator<Item = [LocationId; 2]>,
    mut starts: Vec<LocationId>,
) -> Vec<bool> {
    let mut next = vec![Vec::new(); graph.locations.len()];
    links.for_each(|[from, to]| next[from].push(to));
    let mut found = vec![false; graph.locations.len()];
    while let Some(location) = starts.pop() {
        found[location] = true;
        starts.append(&mut next[location]);
    }
    found
}
