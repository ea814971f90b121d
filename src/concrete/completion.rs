//! Values for the instrumentation predicates that an input structure leaves out.
//!
//! A value is made definite only if the opposite is refuted, so every heap that fits the rest of
//! the structure is kept. What holds of all small heaps need not hold of all, and is not used.

use super::Machine;
use super::laws::in_dependency_order;
use super::query::Tuple;
use crate::eval::Budget;
use crate::logic::{Kleene, PredId};
use crate::spec::{InputStructure, InputValue};
use crate::structure::Structure;
use crate::transform::{Changed, Transformer, Workspace};

/// The most cases that are coerced for one input structure.
const MOST_CASES: usize = 50_000;

pub fn complete_inputs(transformer: &Transformer, inputs: &mut [InputStructure], budget: &Budget) {
    let Transformer { spec, layout, .. } = transformer;
    let machine = Machine::new(spec, layout, budget.clone());
    let mut work = Workspace::new(layout, budget.clone(), false);
    let defined = in_dependency_order(&spec.vocabulary);
    for input in inputs.iter_mut().filter(|input| layout.admits(input.node_names.len())) {
        let left_out = defined.iter().copied().filter(|it| !input.listed.contains(it));
        let left_out: Vec<PredId> = left_out.collect();
        let mut structure = Structure::from_input(layout, input);
        left_out.iter().for_each(|&predicate| structure.fill(predicate, Kleene::Unknown));
        let mut prover = Prover { transformer, machine: &machine, work: &mut work, cases: 0 };
        while prover.sharpen(&mut structure, &left_out) {}
        for &predicate in &left_out {
            structure.for_each_value(predicate, |nodes, value| {
                input.values.push(InputValue { predicate, nodes: nodes.to_vec(), value });
            });
        }
        input.listed.extend(left_out);
    }
}

struct Prover<'a> {
    transformer: &'a Transformer<'a>,
    machine: &'a Machine<'a>,
    work: &'a mut Workspace,
    cases: usize,
}

impl Prover<'_> {
    /// Decides what it can of the predicates' 1/2s, and says whether it decided any.
    fn sharpen(&mut self, structure: &mut Structure, predicates: &[PredId]) -> bool {
        let mut progress = false;
        for &predicate in predicates {
            let Machine { laws, meter, everything, .. } = self.machine;
            // An input that stands for no heap is left for the engine to report.
            if laws.narrow(structure, everything, meter).is_err()
                || self.is_refuted(structure.clone())
            {
                return false;
            }
            let mut open = Vec::new();
            structure.for_each_value(predicate, |tuple, value| {
                open.extend((value == Kleene::Unknown).then(|| Tuple::from_slice(tuple)));
            });
            for tuple in open {
                let mut is_impossible = |&value: &Kleene| {
                    self.refutes(structure.clone(), predicate, tuple.clone(), 0, value)
                };
                if let Some(value) =
                    [Kleene::False, Kleene::True].iter().find(|it| is_impossible(it))
                {
                    structure.set(predicate, &tuple, !*value);
                    progress = true;
                }
            }
        }
        progress
    }

    /// Whether no heap gives the predicate `value` on any cells of `tuple`. Its nodes before
    /// `place` are single cells already; each later one is singled out in every possible way.
    fn refutes(
        &mut self,
        mut case: Structure,
        predicate: PredId,
        tuple: Tuple,
        place: usize,
        value: Kleene,
    ) -> bool {
        let Some(&node) = tuple.get(place) else {
            case.set(predicate, &tuple, value);
            return self.is_refuted(case);
        };
        if !case.is_summary(node) {
            case.set(PredId::PRESENT, &[node], Kleene::True);
            return self.refutes(case, predicate, tuple, place + 1, value);
        }
        if !case.layout().admits(case.nodes() + 1) {
            return false;
        }
        let mut alone = case.clone();
        alone.set(PredId::SUMMARY, &[node], Kleene::False);
        let rest = case.double_node(node);
        case.set(PredId::SUMMARY, &[node], Kleene::False);
        case.set(PredId::PRESENT, &[rest], Kleene::True);
        // A later place that names the same node may mean this cell, or one of the rest.
        let mut variants = vec![tuple.clone()];
        for later in (place + 1..tuple.len()).filter(|&later| tuple[later] == node) {
            let mut moved = variants.clone();
            moved.iter_mut().for_each(|variant| variant[later] = rest);
            variants.extend(moved);
        }
        self.refutes(alone, predicate, tuple, place, value)
            && variants
                .into_iter()
                .all(|it| self.refutes(case.clone(), predicate, it, place, value))
    }

    fn is_refuted(&mut self, mut case: Structure) -> bool {
        self.cases += 1;
        let coercer = &self.transformer.coercer;
        self.cases <= MOST_CASES
            && matches!(coercer.apply(&mut case, Changed::Anything, self.work), Ok(Some(_)))
    }
}
