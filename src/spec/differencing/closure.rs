//! The change of a transitive closure: first the cut edges go, then the added ones come.
//!
//! Every rule is exact on concrete heaps. They differ in how much they can say of summary nodes.

use super::Deriver;
use super::change::Change;
use super::definitions::NamedClosure;
use crate::logic::{Closure, Definition, Formula, Node, PredId, Properties, Var};
use crate::spec::Allocation;

/// A formula about two nodes.
#[derive(Clone)]
struct Relation {
    ends: [Var; 2],
    formula: Formula,
}

impl Relation {
    fn at(&self, from: Var, to: Var) -> Formula {
        self.formula.rename(&self.ends, &[from, to])
    }

    fn flipped(&self) -> Self {
        Self { ends: [self.ends[1], self.ends[0]], formula: self.formula.clone() }
    }

    fn with(&self, formula: Formula) -> Self {
        Self { ends: self.ends, formula }
    }

    fn reflexive(&self, already: bool) -> Self {
        let same = Formula::constant(!already) & Formula::equal(self.ends[0], self.ends[1]);
        self.with(same | self.formula.clone())
    }
}

/// A graph before the update.
struct Graph {
    edges: Relation,
    cut: Relation,
    /// The closure whose change is wanted.
    paths: Relation,
    reflexive: bool,
}

impl Graph {
    fn reaches(&self, from: Var, to: Var) -> Formula {
        self.paths.reflexive(self.reflexive).at(from, to)
    }

    fn gone(&self, from: Var, to: Var) -> Formula {
        self.cut.at(from, to) & self.edges.at(from, to)
    }

    fn flipped(&self) -> Self {
        let [edges, cut, paths] = [&self.edges, &self.cut, &self.paths].map(Relation::flipped);
        Self { edges, cut, paths, reflexive: self.reflexive }
    }
}

/// The closure between the two halves of the update.
struct Halfway {
    old: Relation,
    lost: Relation,
    kept: Relation,
    /// `kept`, made reflexive.
    reaches: Relation,
    added_edges: Relation,
}

impl Deriver<'_> {
    pub(super) fn closure_change(&mut self, closure: &Closure) -> Change {
        let halfway = self.halfway([closure.tail, closure.head], &closure.step, None);
        self.finish(&halfway, closure.from, closure.to)
    }

    pub(super) fn named_closure_change(
        &mut self,
        named: &NamedClosure,
        parameters: &[Var],
    ) -> Change {
        let Closure { tail, head, step, .. } = &named.closure;
        let halfway = self.halfway([*tail, *head], step, Some(named));
        let [from, to] =
            if named.reversed { [1, 0] } else { [0, 1] }.map(|index| parameters[index]);
        self.finish(&halfway, from, to)
    }

    /// Whether the action adds an edge to a predicate that ends where it came from.
    pub(super) fn closes_cycle(&mut self, predicate: PredId) -> Formula {
        self.settle(predicate);
        if self.effects[&predicate].as_ref().is_none_or(|(_, change)| change.added.is(false)) {
            return Formula::constant(false);
        }
        self.fresh = self.first_fresh;
        let ends @ [a, b] = self.fresh();
        let step = Formula::atom(predicate, &ends);
        let paths =
            Definition { parameters: ends[..].into(), body: Formula::star(predicate, a, b) };
        self.grows = self.grows_for(&paths);
        let definitions = self.definitions;
        let halfway = self.halfway(ends, &step, definitions.closure_of(ends, &step, true));
        let onward = self.through_added_edges(&halfway, a, a);
        Formula::exists(&[a], onward)
    }

    fn halfway(
        &mut self,
        bound: [Var; 2],
        step: &Formula,
        named: Option<&NamedClosure>,
    ) -> Halfway {
        let ends @ [a, b] = self.fresh();
        let step = step.rename(&bound, &ends);
        let properties = self.properties_of(&step, a, b);
        // A path to a removed node does not matter, so only the edges out of it are cut.
        let mut parts = vec![self.change(&step), self.departure(a)];
        let joins_ends =
            matches!(step.node(), Node::Atom(_, args) if ends.iter().all(|end| args.contains(end)));
        if self.copies_values() || !joins_ends {
            parts.extend(ends.map(|end| self.arrival(end)));
        }
        let change = Change::all(parts);
        let reflexive = named.is_some_and(|named| named.reflexive);
        let formula = match named {
            Some(named) => {
                let either_new = self.arrival(a).added | self.arrival(b).added;
                let empty_path = Formula::constant(reflexive) & Formula::equal(a, b);
                Formula::choose(either_new, empty_path, named.atom(a, b))
            }
            None => Formula::closure(ends, ends, change.old.clone()),
        };
        let old = Relation { ends, formula };
        let graph = Graph {
            edges: old.with(change.old),
            cut: old.with(change.cut),
            paths: old.clone(),
            reflexive,
        };
        let lost = old.with(self.lost(&graph, &properties, a, b).simplified());
        let kept = old.with(old.formula.clone() & !lost.formula.clone());
        Halfway {
            added_edges: old.with(change.added),
            reaches: kept.reflexive(reflexive),
            old,
            lost,
            kept,
        }
    }

    fn finish(&mut self, halfway: &Halfway, from: Var, to: Var) -> Change {
        let [tail] = self.fresh();
        let onward = self.through_added_edges(halfway, tail, to);
        let added = Formula::exists(&[tail], halfway.reaches.at(from, tail) & onward);
        let new = halfway.kept.at(from, to) | added.clone();
        Change { old: halfway.old.at(from, to), cut: halfway.lost.at(from, to), added, new }
    }

    /// A path that starts with an added edge. If those share an end, it needs no second one.
    fn through_added_edges(&mut self, halfway: &Halfway, from: Var, to: Var) -> Formula {
        let [head, p, q] = self.fresh();
        let added = &halfway.added_edges;
        let hop = |from, to| {
            Formula::exists(&[head], added.at(from, head) & halfway.reaches.at(head, to))
        };
        if added.ends.iter().any(|&end| self.pins(&added.formula, end, 0)) {
            return hop(from, to);
        }
        Formula::closure([from, to], [p, q], hop(p, q))
    }

    /// Of the paths from `a` to `b`, those that the cut destroys.
    fn lost(&mut self, graph: &Graph, properties: &Properties, a: Var, b: Var) -> Formula {
        let [u, w, p, q] = self.fresh();
        let gone = graph.gone(a, b);
        let crosses_cut = |from, to| {
            Formula::exists(
                &[u, w],
                graph.reaches(from, u) & graph.gone(u, w) & graph.reaches(w, to),
            )
        };
        let paths_are_unique =
            properties.acyclic && (properties.function || properties.inverse_function);
        if gone.is(false) || paths_are_unique {
            crosses_cut(a, b)
        } else if properties.function && self.pins(&gone, a, 0) {
            self.lost_from_function(graph, a, b)
        } else if properties.inverse_function && self.pins(&gone, b, 0) {
            self.lost_from_function(&graph.flipped(), b, a)
        } else {
            // Paths that cannot have used a cut edge serve as steps of a detour (Dong and Su).
            let trusted = graph.paths.at(p, q) & !crosses_cut(p, q);
            let step = trusted | graph.edges.at(p, q) & !graph.cut.at(p, q);
            let empty_path = Formula::constant(graph.reflexive) & Formula::equal(a, b);
            crosses_cut(a, b) & !(empty_path | Formula::closure([a, b], [p, q], step))
        }
    }

    /// One edge of a function is cut. Off a cycle, what came before it loses what came after it.
    /// A cycle becomes a chain, and `a` loses just the nodes before the one at which it enters.
    /// Asking whether `b` comes before, not whether `a` still leads to it, keeps a path through
    /// summary nodes at 1 wherever the structure rules out the other order.
    fn lost_from_function(&mut self, graph: &Graph, a: Var, b: Var) -> Formula {
        let [u, w, entry, outside, p, q] = self.fresh();
        let cut_edge = |condition| Formula::exists(&[u, w], graph.gone(u, w) & condition);
        let after = |node| cut_edge(graph.reaches(w, node));
        let is_first = |node| Formula::exists(&[u], graph.gone(u, node));
        let is_last = |node| Formula::exists(&[w], graph.gone(node, w));

        let from_outside =
            graph.reaches(a, outside) & !after(outside) & graph.edges.at(outside, entry);
        let enters = Formula::equal(a, entry) | Formula::exists(&[outside], from_outside);
        let along_chain = graph.edges.at(p, q) & after(p) & !is_last(p) & !is_first(q);
        let precedes = Formula::closure([b, entry], [p, q], along_chain);
        let same = Formula::equal(a, b);
        let plainly = (is_last(a) | is_first(b) & after(a)) & !same.clone();
        let opened = Formula::exists(&[entry], enters & precedes)
            | plainly
            | Formula::constant(!graph.reflexive) & same;
        cut_edge(graph.reaches(a, u)) & after(b) & cut_edge(graph.reaches(w, u)).implies(opened)
    }

    /// What a step from `a` to `b` inherits from the predicates that it is a part of.
    fn properties_of(&self, step: &Formula, a: Var, b: Var) -> Properties {
        let mut found = Properties::default();
        for part in self.definitions.folded(step.clone()).conjuncts() {
            let Node::Atom(predicate, args) = part.node() else { continue };
            let own = &self.vocabulary[*predicate].properties;
            let (forward, backward) = (**args == [a, b], **args == [b, a]);
            found.acyclic |= own.acyclic && (forward || backward);
            found.function |= own.function && forward || own.inverse_function && backward;
            found.inverse_function |= own.inverse_function && forward || own.function && backward;
        }
        found
    }

    /// Whether the formula can hold for at most one node as `variable`, whatever the others are.
    fn pins(&self, formula: &Formula, variable: Var, depth: usize) -> bool {
        const LONGEST_CHAIN: usize = 4;
        let single = |predicate: PredId| match predicate {
            PredId::IS_NEW => matches!(self.action.allocations[..], [Allocation::One]),
            _ => self.vocabulary[predicate].properties.unique,
        };
        let pinned = |other| depth < LONGEST_CHAIN && self.pins(formula, other, depth + 1);
        self.action.bound.contains(&variable)
            || formula.conjuncts().iter().any(|part| match part.node() {
                Node::Atom(predicate, args) => {
                    let properties = &self.vocabulary[*predicate].properties;
                    match **args {
                        [only] => only == variable && single(*predicate) && !self.copies_values(),
                        [from, to] if to == variable && properties.function => pinned(from),
                        [from, to] if from == variable && properties.inverse_function => pinned(to),
                        _ => false,
                    }
                }
                Node::Equal(a, b) => *a == variable && pinned(*b) || *b == variable && pinned(*a),
                Node::Exists(bound, body) => {
                    *bound != variable
                        && !self.action.bound.contains(bound)
                        && self.pins(body, variable, depth)
                }
                _ => false,
            })
    }
}
