//! Removes edges that do nothing.
//!
//! Each function here assumes any steps, and ensures the same faults at the same places.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;

use super::steps::{Step, Steps};
use crate::c::graph::{EXIT, Lattice, Node};
use crate::c::variable::VarSet;
use crate::c::vocabulary::{Effect, Verb};

/// The pointers that surely point to a live cell.
#[derive(Clone, Default)]
struct Valid(VarSet);

impl Lattice for Valid {
    fn join(&mut self, other: &Self) -> bool {
        self.0.intersect(&other.0)
    }
}

impl Valid {
    fn after(&self, step: &Step) -> Self {
        let (Valid(mut valid), first) = (self.clone(), step.reads().next());
        let is_target_valid = match step {
            Step::Call(..) => return Self::default(),
            Step::Skip | Step::Report(_) | Step::Ready => false,
            Step::Act(verb, _) => match verb.effect() {
                Effect::Disturbs => return Self::default(),
                Effect::Reads | Effect::Writes => {
                    valid.extend(first);
                    false
                }
                Effect::Copies => first.is_some_and(|source| valid.contains(source)),
                Effect::Moves => first.is_some_and(|source| valid.remove(source)),
                Effect::Allocates => true,
                Effect::None => false,
            },
            Step::Number(never) => match *never {},
        };
        step.target().into_iter().for_each(|target| {
            _ = if is_target_valid { valid.insert(target) } else { valid.remove(target) }
        });
        Valid(valid)
    }
}

/// Drops each check of a pointer that has been dereferenced since the last `free`.
pub fn drop_repeated_checks(steps: &mut Steps) {
    let valid = steps.graph.forward(
        steps.entries().map(|entry| (entry, Valid::default())).collect(),
        |_, edge, before| Some(before.after(&edge.op)),
    );
    for edge in &mut steps.graph.edges {
        let is_known = edge
            .op
            .reads()
            .all(|var| valid[edge.from].as_ref().is_some_and(|valid| valid.0.contains(var)));
        if is_known && matches!(edge.op.verb(), Some(Verb::Touch | Verb::NotNull)) {
            edge.op = Step::Skip;
        }
    }
}

/// Drops the marks that no run sets and those that none tests, with what lies behind a test that
/// cannot pass. `initial` are those that new cells have. Returns the marks that are left.
pub fn drop_idle_marks(steps: &mut Steps, initial: BTreeSet<String>) -> BTreeSet<String> {
    let (mut set, entries) = (initial, Vec::from_iter(steps.entries()));
    let is_open = |step: &Step, set: &BTreeSet<String>| {
        step.verb() != Some(&Verb::IsMark) || step.name().is_some_and(|mark| set.contains(mark))
    };
    let marks = |steps: &Steps, verbs: &[Verb], reached: &bitvec::vec::BitVec| {
        let edges = steps.graph.edges.iter().filter(|edge| {
            reached[edge.from] && edge.op.verb().is_some_and(|verb| verbs.contains(verb))
        });
        BTreeSet::from_iter(edges.filter_map(|edge| edge.op.name().map(String::from)))
    };
    let reached = loop {
        let (reached, known) = (
            steps.graph.reachable_along(entries.iter().copied(), |edge| is_open(&edge.op, &set)),
            set.len(),
        );
        set.extend(marks(steps, &[Verb::SetMark], &reached));
        if set.len() == known {
            break reached;
        }
    };
    let kept = &set & &marks(steps, &[Verb::IsMark, Verb::NotMark], &reached);
    steps.graph.edges.retain(|edge| reached[edge.from] && is_open(&edge.op, &set));
    for edge in &mut steps.graph.edges {
        if Verb::OF_MARKS.iter().any(|(verb, _)| edge.op.verb() == Some(verb))
            && edge.op.name().is_some_and(|mark| !kept.contains(mark))
        {
            edge.op = Step::Skip;
        }
    }
    kept
}

/// Merges the two ends of each `Skip` that is the only way out of the one, or into the other.
pub fn contract_skips(steps: &mut Steps) {
    let fixed = BTreeSet::from_iter(
        steps
            .entries()
            .chain(steps.procedures.iter().map(|procedure| procedure.exit))
            .chain([EXIT]),
    );
    let graph = &mut steps.graph;
    loop {
        let before = graph.edges.len();
        for forwards in [true, false] {
            let degree = Vec::from_iter(
                if forwards { graph.outgoing() } else { graph.incoming() }.iter().map(Vec::len),
            );
            // Each group has at most one node that does not give way, and is named after it.
            let (mut groups, mut stays) =
                (UnionFind::<Node>::new(graph.nodes), vec![true; graph.nodes]);
            for edge in graph.edges.iter().filter(|edge| edge.op == Step::Skip) {
                let (gone, kept) =
                    if forwards { (edge.from, edge.to) } else { (edge.to, edge.from) };
                if degree[gone] == 1 && !fixed.contains(&gone) && groups.union(gone, kept) {
                    stays[gone] = false;
                }
            }
            let mut names: Vec<Node> = (0..graph.nodes).collect();
            (0..graph.nodes)
                .filter(|node| stays[*node])
                .for_each(|node| names[groups.find_mut(node)] = node);
            for edge in &mut graph.edges {
                (edge.from, edge.to) =
                    (names[groups.find_mut(edge.from)], names[groups.find_mut(edge.to)]);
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
