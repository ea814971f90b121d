//! For each alarm of a TVP program, a run that confirms it or a hint at why it may be false.

use crate::concrete::{Machine, confirm};
use crate::diagnose::hints;
use crate::eval::Budget;
use crate::fixpoint::{self, Engine, Solution};
use crate::report::{Narrator, Trace};
use crate::source::Sources;
use crate::spec::InputStructure;
use crate::structure::Structure;

/// A concrete trace confirms its alarm.
pub fn traces(
    engine: &Engine,
    solution: &Solution,
    inputs: &[InputStructure],
    alarms: &[&fixpoint::Alarm],
    sources: &Sources,
    budget: &Budget,
) -> Vec<Option<Trace>> {
    if alarms.is_empty() {
        return Vec::new();
    }
    let (spec, layout) = (engine.spec(), engine.layout());
    let (machine, narrator) =
        (Machine::new(spec, layout, budget.clone()), Narrator::new(spec, sources));
    let inputs: Vec<_> = inputs.iter().map(|input| Structure::from_input(layout, input)).collect();
    let wanted = alarms.iter().map(|it| (spec.graph.written[it.written].from, it.text.as_str()));
    let witnesses = confirm(&machine, &inputs, &Vec::from_iter(wanted));

    let possible = alarms.iter().zip(&witnesses).filter(|(_, witness)| witness.is_none());
    let possible: Vec<_> = possible.map(|(&alarm, _)| alarm).collect();
    let mut hints = hints(engine, solution, &possible, budget).into_iter();
    let trace = |witness: Option<_>| match witness {
        Some(witness) => Some(narrator.witness(&witness)),
        None => hints.next().flatten().map(|hint| narrator.hint(&hint)),
    };
    witnesses.into_iter().map(trace).collect()
}
