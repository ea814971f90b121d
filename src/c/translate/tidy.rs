//! Removes edges that do nothing.

use std::collections::BTreeSet;

use super::steps::{Step, Steps, Verb};
use crate::c::graph::{Node, VarSet};
use crate::c::ir::{ENTRY, EXIT};

/// Drops each check of a pointer that has been dereferenced since the last `free`.
pub fn drop_repeated_checks(steps: &mut Steps) {
    let graph = &mut steps.graph;
    let (outgoing, mut valid) = (graph.outgoing(), vec![None::<VarSet>; graph.nodes]);
    let mut pending: BTreeSet<Node> =
        steps.procedures.iter().map(|procedure| procedure.entry).chain([ENTRY]).collect();
    pending.iter().for_each(|entry| valid[*entry] = Some(VarSet::new()));
    while let Some(node) = pending.pop_first() {
        for edge in outgoing[node].iter().map(|&index| &graph.edges[index]) {
            let mut after = valid[node].clone().unwrap_or_default();
            learn(&edge.op, &mut after);
            let merged = valid[edge.to].as_ref().map_or(after.clone(), |known| known & &after);
            if valid[edge.to].replace(merged.clone()) != Some(merged) {
                pending.insert(edge.to);
            }
        }
    }
    for edge in &mut graph.edges {
        let is_known = edge
            .op
            .reads()
            .all(|var| valid[edge.from].as_ref().is_some_and(|valid| valid.contains(&var)));
        if is_known && matches!(edge.op, Step::Act(Verb::Touch | Verb::NotNull, _)) {
            edge.op = Step::Skip;
        }
    }
}

/// Updates the pointers that surely point to a live cell.
fn learn(step: &Step, valid: &mut VarSet) {
    let (target, first) = (step.target(), step.reads().next());
    let target_is_valid = match step {
        Step::Call(..) | Step::Act(Verb::Free | Verb::Consume, _) => return valid.clear(),
        Step::Act(Verb::Touch | Verb::Load | Verb::Store | Verb::StoreNull, _) => {
            valid.extend(first);
            false
        }
        Step::Act(Verb::Copy, _) => first.is_some_and(|source| valid.contains(&source)),
        Step::Act(verb, _) => *verb == Verb::Alloc,
        _ => false,
    };
    if let Some(target) = target {
        valid.remove(&target);
        valid.extend(target_is_valid.then_some(target));
    }
}

/// Merges the two ends of each `Skip` that is the only way out of the one, or into the other.
pub fn contract_skips(steps: &mut Steps) {
    let ends = steps.procedures.iter().flat_map(|procedure| [procedure.entry, procedure.exit]);
    let fixed: BTreeSet<Node> = ends.chain([ENTRY, EXIT]).collect();
    let graph = &mut steps.graph;
    loop {
        let before = graph.edges.len();
        for forwards in [true, false] {
            let degree: Vec<usize> = if forwards { graph.outgoing() } else { graph.incoming() }
                .iter()
                .map(Vec::len)
                .collect();
            let mut merged: Vec<Node> = (0..graph.nodes).collect();
            let find = |merged: &mut Vec<Node>, mut node: Node| {
                while merged[node] != node {
                    merged[node] = merged[merged[node]];
                    node = merged[node];
                }
                node
            };
            for edge in graph.edges.iter().filter(|edge| edge.op == Step::Skip) {
                let (gone, kept) =
                    if forwards { (edge.from, edge.to) } else { (edge.to, edge.from) };
                if degree[gone] == 1 && !fixed.contains(&gone) {
                    merged[gone] = find(&mut merged, kept);
                }
            }
            for edge in &mut graph.edges {
                (edge.from, edge.to) = (find(&mut merged, edge.from), find(&mut merged, edge.to));
            }
            let mut skips = BTreeSet::new();
            graph.edges.retain(|edge| {
                edge.op != Step::Skip
                    || (edge.from != edge.to && skips.insert((edge.from, edge.to)))
            });
        }
        if graph.edges.len() == before {
            return;
        }
    }
}
