//! Values for the instrumentation predicates that an input structure leaves out.
//!
//! A value is made definite only if the opposite is refuted, so every heap that fits the rest of
//! the structure is kept. What holds of all small heaps need not hold of all, and is not used.

use super::refutation::Refuter;
use crate::concrete::{Machine, Tuple, in_dependency_order};
use crate::eval::Budget;
use crate::logic::{Kleene, PredId};
use crate::spec::{Given, InputStructure, InputValue};
use crate::structure::Structure;
use crate::transform::Transformer;

pub fn complete_inputs(transformer: &Transformer, inputs: &mut [InputStructure], budget: &Budget) {
    complete(transformer, inputs, |_| true, budget);
}

/// Completes the `inferred` predicates only. Any other that an input leaves out stays 0.
pub fn complete_inferred(
    transformer: &Transformer,
    inputs: &mut [InputStructure],
    budget: &Budget,
) {
    complete(transformer, inputs, |id| transformer.spec.vocabulary[id].properties.inferred, budget);
}

fn complete(
    transformer: &Transformer,
    inputs: &mut [InputStructure],
    is_chosen: impl Fn(PredId) -> bool,
    budget: &Budget,
) {
    let Transformer { spec, layout, .. } = transformer;
    let machine = Machine::new(spec, layout, budget.clone());
    let defined = in_dependency_order(&spec.vocabulary);
    for input in inputs.iter_mut().filter(|input| layout.admits(input.node_names.len())) {
        let left_out = defined.iter().copied().filter(|it| !input.listed.contains(it));
        let left_out: Vec<PredId> = left_out.filter(|&it| is_chosen(it)).collect();
        let mut structure = Structure::from_input(layout, input);
        left_out.iter().for_each(|&predicate| structure.fill(predicate, Kleene::Unknown));
        let mut prover = Prover { machine: &machine, refuter: Refuter::new(transformer, budget) };
        while prover.sharpen(&mut structure, &left_out) {}
        for &predicate in &left_out {
            structure.for_each_value(predicate, |nodes, value| {
                let given = InputValue { predicate, nodes: nodes.to_vec(), value };
                input.values.push(Given::Value(given));
            });
        }
        input.listed.extend(left_out);
    }
}

struct Prover<'a> {
    machine: &'a Machine<'a>,
    refuter: Refuter<'a>,
}

impl Prover<'_> {
    /// Decides what it can of the predicates' 1/2s, and says whether it decided any.
    fn sharpen(&mut self, structure: &mut Structure, predicates: &[PredId]) -> bool {
        let mut progress = false;
        for &predicate in predicates {
            // An input that stands for no heap is left for the engine to report.
            if self.machine.narrow(structure).is_err() || self.refuter.is_contradictory(structure) {
                return false;
            }
            let mut open = Vec::new();
            structure.for_each_value(predicate, |tuple, value| {
                open.extend((value == Kleene::Unknown).then(|| Tuple::from_slice(tuple)));
            });
            for tuple in open {
                let mut is_impossible =
                    |&value: &bool| self.refuter.refutes(structure, predicate, &tuple, value);
                if let Some(value) = [false, true].into_iter().find(|it| is_impossible(it)) {
                    structure.set(predicate, &tuple, Kleene::from(!value));
                    progress = true;
                }
            }
        }
        progress
    }
}
