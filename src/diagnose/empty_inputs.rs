//! The inputs that stand for no heap. Anything can be proved of them, and coerce finds only some.

use super::refutation::Refuter;
use crate::concrete::{Cause, Machine, Vacuity, vacuities};
use crate::eval::Budget;
use crate::fixpoint::Engine;
use crate::spec::{InputStructure, Spec};
use crate::structure::Structure;
use crate::transform::Transformer;

/// The cells that the summary nodes of an input stand for together.
const CELLS: usize = 4;
/// The work on all inputs, a fraction of a second, and the least that one of many gets.
const WORK: u64 = 40_000_000;
const WORK_EACH: u64 = 200_000;

/// An input of which no heap was found.
pub struct EmptyInput {
    pub vacuity: Vacuity,
    /// Its writer must have meant it to stand for some, and it seems not to.
    pub is_mistake: bool,
}

/// `is_result` says that an analysis wrote the inputs.
pub fn empty_inputs(
    engine: &Engine,
    inputs: &[InputStructure],
    is_result: bool,
    budget: &Budget,
) -> Vec<EmptyInput> {
    let layout = engine.layout();
    // The engine refuses these.
    if !inputs.iter().all(|input| layout.admits(input.node_names.len())) {
        return Vec::new();
    }
    let structures: Vec<_> = inputs.iter().map(|it| Structure::from_input(layout, it)).collect();
    let machine = Machine::new(engine.spec(), layout, budget.clone());
    let found = vacuities(&machine, &structures, CELLS, WORK.max(WORK_EACH * inputs.len() as u64));

    let judged = found.into_iter().filter_map(|vacuity| {
        let is_left_out_of = |input: &InputStructure| {
            vacuity.nearest.as_ref().is_some_and(|(_, it)| !input.listed.contains(&it.predicate))
        };
        let is_mistake = match vacuity.cause {
            Cause::TooLarge(_) => return None,
            // An abstraction may hold empty structures. A predicate that it never had is another matter.
            _ if is_result => inputs.iter().all(is_left_out_of).then_some(true)?,
            Cause::Empty { .. } => true,
            Cause::Undecided => is_left_out_of(&inputs[vacuity.input]),
        };
        Some(EmptyInput { vacuity, is_mistake })
    });
    judged.collect()
}

/// Whether coerce leaves none of the inputs.
pub fn are_all_dropped(spec: &Spec, inputs: &[InputStructure], budget: &Budget) -> bool {
    let Ok(transformer) = Transformer::new(spec) else { return false };
    let (layout, mut refuter) = (&transformer.layout, Refuter::new(&transformer, budget));
    inputs.iter().all(|input| {
        layout.admits(input.node_names.len())
            && refuter.is_contradictory(&Structure::from_input(layout, input))
    })
}
