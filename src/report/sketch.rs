//! A heap drawn in a few lines of text.

use super::counts;
use crate::concrete::Snapshot;
use crate::logic::{Kleene, PredId, Vocabulary};

/// A line for the cells, one for the variables, and one for each other core predicate that holds
/// somewhere. The `extra` predicates are drawn in any case. A `?` marks a 1/2.
pub fn sketch(vocabulary: &Vocabulary, snapshot: &Snapshot, extra: &[PredId]) -> String {
    let pen = Pen { vocabulary, snapshot };
    let cells: Vec<_> = (0..snapshot.cells.len()).map(|node| pen.cell(node)).collect();
    let mut lines = vec![format!("cells: {}", or_none(&cells))];
    let core =
        vocabulary.declared().filter(|(id, it)| it.definition.is_none() && !extra.contains(id));
    let (mut variables, mut flags, mut others) = (Vec::new(), Vec::new(), Vec::new());
    for (id, predicate) in core {
        let (name, parts) = (&predicate.name, pen.parts(id));
        match predicate.arity {
            _ if parts.is_empty() => {}
            0 => flags.push(format!("{name}{}", mark(snapshot.heap.get(id, &[])))),
            1 if predicate.properties.unique => {
                variables.push(format!("{name} -> {}", parts.join(" ")))
            }
            _ => others.push(format!("{name}: {}", parts.join(", "))),
        }
    }
    lines.extend((!variables.is_empty()).then(|| variables.join(", ")));
    lines.extend(others);
    lines.extend((!flags.is_empty()).then(|| format!("true: {}", flags.join(", "))));
    let counts = counts::facts(&snapshot.heap, vocabulary, &|node| pen.name(node));
    lines.extend((!counts.is_empty()).then(|| counts.join(", ")));
    lines.extend(extra.iter().map(|&id| match &vocabulary[id] {
        nullary if nullary.arity == 0 => {
            format!("{}: {}", nullary.name, snapshot.heap.get(id, &[]))
        }
        other => format!("{}: {}", other.name, or_none(&pen.parts(id))),
    }));
    lines.iter().map(|line| format!("\n  {line}")).collect()
}

/// `next(c0, c1)`
pub fn fact(vocabulary: &Vocabulary, predicate: PredId, cells: &[usize]) -> String {
    let cells: Vec<_> = cells.iter().map(|cell| format!("c{cell}")).collect();
    format!("{}({})", vocabulary[predicate].name, cells.join(", "))
}

fn or_none(parts: &[String]) -> String {
    if parts.is_empty() { "none".to_owned() } else { parts.join(", ") }
}

fn mark(value: Kleene) -> &'static str {
    if value == Kleene::Unknown { "?" } else { "" }
}

struct Pen<'a> {
    vocabulary: &'a Vocabulary,
    snapshot: &'a Snapshot,
}

impl Pen<'_> {
    fn name(&self, node: usize) -> String {
        format!("c{}", self.snapshot.cells[node])
    }

    fn cell(&self, node: usize) -> String {
        let heap = &self.snapshot.heap;
        let count = match (heap.is_summary(node), heap.may_be_absent(node)) {
            (false, false) => "",
            (false, true) => " (one or none)",
            (true, false) => " (one or more)",
            (true, true) => " (any number)",
        };
        self.name(node) + count
    }

    fn parts(&self, id: PredId) -> Vec<String> {
        let mut tuples = Vec::new();
        self.snapshot.heap.for_each_value(id, |tuple, value| tuples.push((tuple.to_vec(), value)));
        let predicate = &self.vocabulary[id];
        let is_definite = tuples.iter().all(|(_, value)| value.surely());
        if predicate.properties.transitive
            && is_definite
            && let Some(ranks) = self.ranking(id)
        {
            return vec![ranks];
        }
        if predicate.arity == 2 && predicate.definition.is_none() && is_definite {
            return self.chains(tuples.iter().map(|(pair, _)| [pair[0], pair[1]]).collect());
        }
        let part = |(tuple, value): &(Vec<usize>, Kleene)| {
            let names: Vec<_> = tuple.iter().map(|&node| self.name(node)).collect();
            match names.len() {
                0 => value.to_string(),
                1 | 2 => names.join(" -> ") + mark(*value),
                _ => format!("({}){}", names.join(", "), mark(*value)),
            }
        };
        tuples.iter().map(part).collect()
    }

    /// `c1 < c0 = c2`, if the predicate is a core one and ranks all the cells.
    fn ranking(&self, id: PredId) -> Option<String> {
        let heap = &self.snapshot.heap;
        let at_most = |a, b| heap.get(id, &[a, b]).surely();
        let mut nodes: Vec<usize> = (0..heap.nodes()).collect();
        let rank = |&node: &usize| (0..heap.nodes()).filter(|&other| at_most(other, node)).count();
        let agrees = |a: &usize| nodes.iter().all(|b| at_most(*a, *b) == (rank(a) <= rank(b)));
        if self.vocabulary[id].definition.is_some() || nodes.is_empty() || !nodes.iter().all(agrees)
        {
            return None;
        }
        nodes.sort_by_key(rank);
        let level =
            |equals: &[usize]| Vec::from_iter(equals.iter().map(|&it| self.name(it))).join(" = ");
        Some(Vec::from_iter(nodes.chunk_by(|a, b| rank(a) == rank(b)).map(level)).join(" < "))
    }

    /// `c0 -> c1 -> c2`: edges joined end to end, starting where none leads in.
    fn chains(&self, mut edges: Vec<[usize; 2]>) -> Vec<String> {
        let mut chains = Vec::new();
        while !edges.is_empty() {
            let is_start = |&[from, _]: &[usize; 2]| edges.iter().all(|&[_, to]| to != from);
            let mut at = edges.iter().copied().find(is_start).unwrap_or(edges[0])[0];
            let mut chain = vec![self.name(at)];
            while let Some(next) = edges.iter().position(|&[from, _]| from == at) {
                at = edges.remove(next)[1];
                chain.push(self.name(at));
            }
            chains.push(chain.join(" -> "));
        }
        chains
    }
}
