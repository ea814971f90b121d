//! A second interpreter of specs, which shares nothing with `check` but the parser.
//!
//! It is as plain as can be: heaps are sets of tuples, and runs start from the empty heap.

use std::collections::BTreeSet;

use crate::logic::{Closure, Formula, Node, PredId, Var};
use crate::spec::{Action, Allocation, Constraint, Spec, Update};

type Cell = usize;
type Tuple = Vec<Cell>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Heap {
    cells: usize,
    /// For each predicate, a bit for each tuple.
    tables: Vec<u64>,
}

/// Later entries shadow earlier ones.
type Bindings = Vec<(Var, Cell)>;

fn bit(tuple: impl IntoIterator<Item = Cell>) -> u64 {
    1 << tuple.into_iter().fold(0, |index, cell| index * 8 + cell)
}

fn tuples(cells: usize, arity: usize) -> Vec<Tuple> {
    (0..arity).fold(vec![Tuple::new()], |shorter, _| {
        shorter.iter().flat_map(|t| (0..cells).map(move |c| [&t[..], &[c]].concat())).collect()
    })
}

impl Heap {
    fn holds(&self, formula: &Formula, bindings: &mut Bindings) -> bool {
        let cell = |v: &Var| bindings.iter().rev().find(|(bound, _)| bound == v).unwrap().1;
        match formula.node() {
            Node::Const(_) => formula.is(true),
            Node::Atom(p, args) => self.tables[p.index()] & bit(args.iter().map(cell)) != 0,
            Node::Equal(a, b) => cell(a) == cell(b),
            Node::Not(body) => !self.holds(body, bindings),
            Node::And(parts) => parts.iter().all(|part| self.holds(part, bindings)),
            Node::Or(parts) => parts.iter().any(|part| self.holds(part, bindings)),
            Node::Iff(a, b) => self.holds(a, bindings) == self.holds(b, bindings),
            Node::If(c, a, b) => self.holds(if self.holds(c, bindings) { a } else { b }, bindings),
            Node::Exists(v, f) => (0..self.cells).any(|c| self.holds_at(f, &[*v], &[c], bindings)),
            Node::Forall(v, f) => (0..self.cells).all(|c| self.holds_at(f, &[*v], &[c], bindings)),
            Node::Closure(c) => self.leads(c, cell(&c.from), cell(&c.to), bindings),
        }
    }

    fn holds_at(&self, f: &Formula, vars: &[Var], cells: &[Cell], bindings: &mut Bindings) -> bool {
        bindings.extend(vars.iter().copied().zip(cells.iter().copied()));
        let holds = self.holds(f, bindings);
        bindings.truncate(bindings.len() - vars.len());
        holds
    }

    fn leads(&self, closure: &Closure, from: Cell, to: Cell, bindings: &mut Bindings) -> bool {
        let ends = [closure.tail, closure.head];
        let (mut seen, mut pending) = (Vec::new(), vec![from]);
        while let Some(tail) = pending.pop() {
            for head in 0..self.cells {
                if !seen.contains(&head)
                    && self.holds_at(&closure.step, &ends, &[tail, head], bindings)
                {
                    seen.push(head);
                    pending.push(head);
                }
            }
        }
        seen.contains(&to)
    }

    fn table(&self, parameters: &[Var], formula: &Formula) -> u64 {
        let satisfies = |t: &Tuple| self.holds_at(formula, parameters, t, &mut Bindings::new());
        tuples(self.cells, parameters.len()).into_iter().filter(satisfies).map(bit).sum()
    }

    /// What the update makes of its predicate, on a heap that `prepared_for` its action.
    pub fn updated(&self, update: &Update) -> u64 {
        self.table(&update.parameters, &update.formula)
    }

    pub fn obeys(&self, rule: &Constraint) -> bool {
        let claim = rule.body.clone().implies(rule.head.formula());
        self.holds(&Formula::forall(&claim.free_variables(), claim.clone()), &mut Bindings::new())
    }

    /// The heap that the action's updates read, if its precondition holds and there is room.
    pub fn prepared_for(&self, action: &Action, most_cells: usize) -> Option<Self> {
        let mut heap = self.clone();
        match action.allocations.first() {
            None => {}
            Some(Allocation::One) => {
                heap.tables[PredId::IS_NEW.index()] = bit([heap.cells]);
                heap.cells += 1;
            }
            Some(_) => panic!("the model allocates one cell at a time"),
        }
        let enabled = self.holds(&action.precondition, &mut Bindings::new());
        (enabled && heap.cells <= most_cells).then_some(heap)
    }

    /// The same heap for any numbering of the cells.
    fn after(&self, action: &Action, spec: &Spec, most_cells: usize) -> Option<Self> {
        let old = self.prepared_for(action, most_cells)?;
        let mut new = old.clone();
        for update in &action.updates {
            new.tables[update.predicate.index()] = old.updated(update);
        }
        let kept = action.retain.as_ref().map_or(!0, |r| old.table(&[r.node], &r.formula));
        let kept: Tuple = (0..old.cells).filter(|&cell| kept & bit([cell]) != 0).collect();
        let mut new = orders(&kept).iter().map(|order| new.core_on(order, spec)).min()?;
        for (id, predicate) in spec.vocabulary.declared() {
            if let Some(definition) = &predicate.definition {
                new.tables[id.index()] = new.table(&definition.parameters, &definition.body);
            }
        }
        Some(new)
    }

    /// The core predicates on these cells, numbered in this order.
    fn core_on(&self, order: &[Cell], spec: &Spec) -> Self {
        let mut tables = vec![0; self.tables.len()];
        for (id, predicate) in spec.vocabulary.declared().filter(|(_, p)| p.definition.is_none()) {
            let held = |t: &Tuple| self.tables[id.index()] & bit(t.iter().map(|&i| order[i])) != 0;
            let tuples = tuples(order.len(), predicate.arity);
            tables[id.index()] = tuples.into_iter().filter(held).map(bit).sum();
        }
        Self { cells: order.len(), tables }
    }
}

fn orders(cells: &[Cell]) -> Vec<Tuple> {
    cells.iter().fold(vec![Tuple::new()], |shorter, &cell| {
        let insert = |t: &Tuple, at| [&t[..at], &[cell], &t[at..]].concat();
        shorter.iter().flat_map(|t| (0..=t.len()).map(move |at| insert(t, at))).collect()
    })
}

/// The heaps that the actions reach in any order.
pub fn reachable_heaps(spec: &Spec, most_cells: usize) -> BTreeSet<Heap> {
    let mut pending = vec![Heap { cells: 0, tables: vec![0; spec.vocabulary.len()] }];
    let mut seen = BTreeSet::from_iter(pending.clone());
    while let Some(heap) = pending.pop() {
        let successors =
            spec.actions.iter().filter_map(|action| heap.after(action, spec, most_cells));
        pending.extend(successors.filter(|next| seen.insert(next.clone())));
    }
    seen
}
