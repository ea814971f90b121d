//! Enumerates formulas over a vocabulary, smallest first, and keeps those that separate.
//!
//! A term is a set of cells or a relation between them, built as in a description logic:
//!
//! ```text
//! set       p | not S | S and S | some R-edge into S | some R-edge that is (not) an R-edge
//!             | two R-edges | an R-edge to the cell itself
//! relation  p | converse of R | R or R | R then R | R* | R+ | (R from S)*
//! ```
//!
//! Of the terms that agree on all examples only the first is kept, and only kept terms are built
//! on. That is what keeps the number small, as in program synthesis from examples.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::separation::Separation;
use super::tables::{Heaps, NO_HEAPS, Table, Universe, both, either, without};
use crate::eval::Budget;
use crate::logic::{Definition, Formula, Node, PredId, Var, Vocabulary};

const LARGEST_SET: usize = 6;
const LARGEST_RELATION: usize = 3;
/// Of each size, the sets and the relations that are built on.
const KEPT_SETS: usize = 300;
const KEPT_RELATIONS: usize = 400;

/// A set is a formula about `V`, and a relation one about `V` and `W`.
const V: Var = Var(0);
const W: Var = Var(1);

/// A predicate that would rule out some doomed heaps.
pub struct Separator {
    pub definition: Definition,
    pub size: usize,
    pub separated: Heaps,
    /// It has one value on all cells of all real heaps.
    pub is_invariant: bool,
}

struct Term {
    formula: Formula,
    table: Table,
    /// Of the doomed heaps, the share that it separates.
    share: f64,
    /// A relation of several steps, which adds nothing before a set: the steps can nest instead.
    is_composed: bool,
}

/// Terms by their size.
type Levels = Vec<Vec<Rc<Term>>>;

pub struct Enumeration<'a> {
    vocabulary: &'a Vocabulary,
    universe: &'a Universe<'a>,
    separation: &'a Separation,
    budget: Budget,
    /// How many terms one construct may give at one size.
    breadth: usize,
    sets: Levels,
    relations: Levels,
    seen: FxHashSet<u64>,
    found: Vec<Separator>,
}

/// The separators, by ascending size.
pub fn separators(
    vocabulary: &Vocabulary,
    universe: &Universe,
    separation: &Separation,
    breadth: usize,
    budget: Budget,
) -> Vec<Separator> {
    let mut enumeration = Enumeration {
        vocabulary,
        universe,
        separation,
        budget,
        breadth,
        sets: vec![Vec::new()],
        relations: vec![Vec::new()],
        seen: FxHashSet::default(),
        found: Vec::new(),
    };
    for size in 1..=LARGEST_SET {
        enumeration.relations.push(Vec::new());
        enumeration.sets.push(Vec::new());
        enumeration.add_atoms(size);
        if size <= LARGEST_RELATION {
            enumeration.add_closures(size);
            enumeration.add_compositions(size);
        }
        enumeration.add_sets(size);
        enumeration.prune(size);
    }
    enumeration.found
}

impl Enumeration<'_> {
    /// A predicate about a variable counts double: what holds without one holds in more places.
    fn add_atoms(&mut self, size: usize) {
        let vocabulary = self.vocabulary;
        let weight = |id: PredId, args: &[Var]| {
            let reads = Formula::atom(id, args).unfolded(vocabulary, &|_| true).predicates();
            1 + usize::from(reads.iter().any(|&it| vocabulary[it].properties.unique))
        };
        for (id, predicate) in vocabulary.declared() {
            match predicate.arity {
                1 if weight(id, &[V]) == size => {
                    self.offer_set(self.universe.atom(id, 1), || Formula::atom(id, &[V]));
                }
                2 if weight(id, &[V, W]) == size => {
                    self.offer_both_ways(
                        self.universe.atom(id, 2),
                        false,
                        Formula::atom(id, &[V, W]),
                    );
                }
                _ => {}
            }
        }
    }

    fn add_closures(&mut self, size: usize) {
        let (universe, vocabulary) = (self.universe, self.vocabulary);
        let is_field = |term: &&Rc<Term>| match term.formula.node() {
            Node::Atom(id, args) => args[0] == V && !vocabulary[*id].properties.transitive,
            _ => false,
        };
        let fields: Vec<_> = self.relations[1].iter().filter(is_field).cloned().collect();
        let mut steps: Vec<(Table, Formula)> = Vec::new();
        for (index, field) in fields.iter().enumerate() {
            let Term { table, formula, .. } = &**field;
            if size == 2 {
                steps.push((table.clone(), formula.clone()));
                for other in &fields[..index] {
                    let union =
                        (either(&other.table, table), other.formula.clone() | formula.clone());
                    self.offer_both_ways(union.0.clone(), false, union.1.clone());
                    steps.push(union);
                }
            } else if size == 3 {
                for other in &fields {
                    steps.push((
                        universe.composed(table, &other.table),
                        then(formula, &other.formula),
                    ));
                }
                for (set, guard) in self.sets[1].iter().flat_map(|it| self.signs(it)) {
                    steps.push((universe.restricted(table, &set), guard & formula.clone()));
                }
            }
        }
        for (table, step) in steps.into_iter().take(KEPT_RELATIONS / 8) {
            let paths = universe.closure(&table);
            let star = Formula::equal(V, W) | Formula::closure([V, W], [V, W], step.clone());
            let plus = (universe.composed(&table, &paths), then(&step, &star));
            self.offer_both_ways(paths, false, star);
            if size == 2 {
                self.offer_both_ways(plus.0, true, plus.1);
            }
        }
    }

    fn add_compositions(&mut self, size: usize) {
        let pairs = pairs(&self.relations, &self.relations, size, KEPT_RELATIONS * 2);
        for (first, second) in pairs.iter().filter(|(first, _)| !first.is_composed) {
            let table = self.universe.composed(&first.table, &second.table);
            self.offer_relation(table, true, || then(&first.formula, &second.formula));
        }
    }

    fn add_sets(&mut self, size: usize) {
        let universe = self.universe;
        for relation in self.relations[size - 1].clone() {
            let Term { table, formula, .. } = &*relation;
            self.offer_set(universe.leading_into(table, &universe.cells), || {
                some(W, [formula.clone()])
            });
            self.offer_set(universe.looping(table), || formula.rename(&[W], &[V]));
            self.offer_set(universe.forking(table), || {
                let other = formula.unused_variable();
                let second = formula.rename(&[W], &[other]);
                let differ = !Formula::equal(W, other);
                Formula::exists(&[W, other], formula.clone() & second & differ)
            });
        }
        let breadth = self.breadth >> size.saturating_sub(4);
        let simple =
            |level: &Vec<Rc<Term>>| level.iter().filter(|it| !it.is_composed).cloned().collect();
        let steps: Levels = self.relations.iter().map(simple).collect();
        for (step, set) in self.in_time(pairs(&steps, &self.sets, size, breadth)) {
            for (table, holds) in [(&set.table, true), (&universe.complement(&set.table), false)] {
                self.offer_set(universe.leading_into(&step.table, table), || {
                    some(W, [step.formula.clone(), set.formula.rename(&[V], &[W]).signed(holds)])
                });
            }
        }
        for (first, second) in self.in_time(pairs(&self.relations, &self.relations, size, breadth))
        {
            let astray = without(&first.table, &second.table);
            let along = |holds| some(W, [first.formula.clone(), second.formula.signed(holds)]);
            self.offer_set(universe.leading_along(&first.table, &astray), || along(false));
            if first.formula < second.formula {
                self.offer_set(universe.leading_along(&first.table, &second.table), || along(true));
            }
        }
        let conjuncts = self.in_time(pairs(&self.sets, &self.sets, size, breadth));
        for (first, second) in conjuncts.iter().filter(|(a, b)| a.formula < b.formula) {
            for (table, formula) in self.signs(first) {
                let joined = |holds| formula.clone() & second.formula.signed(holds);
                self.offer_set(both(&table, &second.table), || joined(true));
                self.offer_set(without(&table, &second.table), || joined(false));
            }
        }
    }

    fn in_time<T>(&self, work: Vec<T>) -> Vec<T> {
        if self.budget.check().is_ok() { work } else { Vec::new() }
    }

    /// A set, and its complement.
    fn signs(&self, Term { table, formula, .. }: &Term) -> [(Table, Formula); 2] {
        [(table.clone(), formula.clone()), (self.universe.complement(table), !formula.clone())]
    }

    /// Keeps the sets that separate most, and among equals the earliest.
    fn prune(&mut self, size: usize) {
        if self.sets[size].len() > KEPT_SETS {
            self.sets[size].sort_by(|a, b| b.share.total_cmp(&a.share));
            self.sets[size].truncate(KEPT_SETS);
        }
    }

    fn is_new(&mut self, table: &[Heaps]) -> bool {
        table.iter().any(|it| *it != NO_HEAPS)
            && self.seen.insert(FxBuildHasher.hash_one(table.as_flattened()))
    }

    fn offer_set(&mut self, table: Table, formula: impl FnOnce() -> Formula) {
        // A set and its complement are one predicate.
        if !self.is_new(&table) || !self.is_new(&self.universe.complement(&table)) {
            return;
        }
        let size = self.sets.len() - 1;
        let term = self.judge(table, &[V], formula(), false);
        if size < LARGEST_SET {
            self.sets[size].push(term);
        }
        if self.sets[size].len() > 4 * KEPT_SETS {
            self.prune(size);
        }
    }

    fn offer_both_ways(&mut self, table: Table, is_composed: bool, formula: Formula) {
        let converse = self.universe.converse(&table);
        self.offer_relation(table, is_composed, || formula.clone());
        self.offer_relation(converse, is_composed, || formula.rename(&[V, W], &[W, V]));
    }

    fn offer_relation(
        &mut self,
        table: Table,
        is_composed: bool,
        formula: impl FnOnce() -> Formula,
    ) {
        let size = self.relations.len() - 1;
        if self.relations[size].len() < KEPT_RELATIONS && self.is_new(&table) {
            let term = self.judge(table, &[V, W], formula(), is_composed);
            self.relations[size].push(term);
        }
    }

    fn judge(
        &mut self,
        table: Table,
        free: &[Var],
        formula: Formula,
        is_composed: bool,
    ) -> Rc<Term> {
        let separated = self.separation.separated(&table);
        if separated != NO_HEAPS {
            // A relation costs an analysis more than a set does.
            let size = self.sets.len() - 1 + 2 * (free.len() - 1);
            let definition = Definition { parameters: free.into(), body: formula.clone() };
            let is_void = |set: &[Heaps]| self.separation.is_void_in_real_heaps(set);
            let is_invariant =
                free.len() == 1 && (is_void(&table) || is_void(&self.universe.complement(&table)));
            self.found.push(Separator { definition, size, separated, is_invariant });
        }
        Rc::new(Term { formula, table, share: self.separation.share(&separated), is_composed })
    }
}

/// Up to `most` pairs of terms whose sizes add up to `size`. Early terms of each level go first.
fn pairs(left: &Levels, right: &Levels, size: usize, most: usize) -> Vec<(Rc<Term>, Rc<Term>)> {
    let mut indices = Vec::new();
    for level in 1..size {
        let others = right[size - level].len();
        for first in 0..left[level].len() {
            indices.extend(
                (0..others).map(|second| ((first + 1) * (second + 1), level, first, second)),
            );
        }
    }
    if indices.len() > most {
        indices.select_nth_unstable(most);
        indices.truncate(most);
    }
    indices.sort_unstable_by_key(|&(_, level, first, second)| (level, first, second));
    let pair = |(_, level, first, second): (_, usize, usize, usize)| {
        (Rc::clone(&left[level][first]), Rc::clone(&right[size - level][second]))
    };
    indices.into_iter().map(pair).collect()
}

/// One relation after the other.
fn then(first: &Formula, second: &Formula) -> Formula {
    let via = first.unused_variable().max(second.unused_variable());
    some(via, [first.rename(&[W], &[via]), second.rename(&[V], &[via])])
}

/// `E(witness) parts`, with the quantifiers of the first part moved to the front.
fn some<const N: usize>(witness: Var, mut parts: [Formula; N]) -> Formula {
    let mut witnesses = vec![witness];
    let mut fresh = parts.iter().map(Formula::unused_variable).max().unwrap_or(witness);
    while let Node::Exists(variable, body) = parts[0].node() {
        fresh = fresh.max(body.unused_variable());
        parts[0] = body.rename(&[*variable], &[fresh]);
        witnesses.insert(0, fresh);
        fresh.0 += 1;
    }
    Formula::exists(&witnesses, Formula::all(parts))
}
