//! Why an analysis says what it says, and what a spec's writer can do about it.
//!
//! [`hint`] explains an alarm that no run confirms: it finds the shortest abstract path to the
//! alarm, and the last formula on that path that was 1/2.

mod breach;
mod completion;
mod doubts;
mod empty_inputs;
mod hints;
mod lints;
mod path;
mod refutation;

pub use breach::cause_of_breach;
pub use completion::{complete_inferred, complete_inputs};
pub use empty_inputs::{EmptyInput, are_all_dropped, empty_inputs};
pub use hints::{Blame, Doubt, Hint, Loss, hints};
pub use lints::{Lint, lints};

use crate::eval::Budget;
use crate::fixpoint::{Alarm, Engine, Solution};
use crate::spec::Spec;

/// The hint for one alarm of a solution, unless the search for a path gave up.
///
/// This compiles the spec anew. For several alarms, [`hints`] shares that work and the search.
#[cfg_attr(not(test), allow(dead_code))]
pub fn hint(spec: &Spec, solution: &Solution, alarm: &Alarm, budget: &Budget) -> Option<Hint> {
    hints(&Engine::new(spec).ok()?, solution, &[alarm], budget).pop()?
}

#[cfg(test)]
mod tests;
