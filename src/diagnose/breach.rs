//! The fault of a spec that made the analysis break a constraint.

use crate::concrete::{self, CHECK_WORK, Fault, FaultKind};
use crate::eval::Budget;
use crate::fixpoint::{Engine, Solution, Stop};
use crate::spec::InputStructure;
use crate::structure::Structure;

/// The cells that the summary nodes of an input stand for together.
const CELLS: usize = 4;

/// If a breach stopped the analysis, the fault that runs on small heaps show on the way to it.
pub fn cause_of_breach(
    engine: &Engine,
    solution: &Solution,
    inputs: &[InputStructure],
    budget: &Budget,
) -> Option<Fault> {
    let Some(Stop::Breach { edge, action, .. }) = solution.stop else { return None };
    let (spec, layout) = (engine.spec(), engine.layout());
    let inputs: Vec<_> = inputs.iter().map(|input| Structure::from_input(layout, input)).collect();
    let faults = concrete::faults(spec, layout, &inputs, CELLS, CHECK_WORK, budget);

    // A fault is reported once for all the uses of an action's text.
    let is_here = |fault: &Fault| spec.actions[fault.action].span == spec.actions[action].span;
    // A wrong value may go unnoticed until a later action.
    let earlier = concrete::leading_to(&spec.graph, vec![spec.graph.edges[edge].from]);
    let is_upstream = |fault: &Fault| {
        matches!(fault.kind, FaultKind::Update(..)) && earlier[spec.graph.written[fault.written].to]
    };
    let suspects = faults.into_iter().filter(|fault| is_here(fault) || is_upstream(fault));
    suspects.min_by_key(|fault| !is_here(fault))
}
