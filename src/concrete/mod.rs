//! The meaning of a spec on real heaps, which tests specs and confirms alarms.
//!
//! A `Machine` runs one action on one heap, and a `Search` runs a program on all the small heaps
//! that its input stands for.

mod admission;
mod check;
mod choices;
mod completion;
mod confirm;
mod doubts;
mod flow;
mod hints;
mod inputs;
mod isomorphism;
mod laws;
mod lints;
mod machine;
mod meter;
mod path;
mod query;
mod refutation;
mod run;
mod search;
mod step;
mod store;

pub use admission::{Assumption, Cause, Vacuity};
pub use check::{CHECK_WORK, Coverage, Fault, FaultKind, Findings, UpdateOrigin, check};
pub use completion::complete_inputs;
pub use confirm::{Witness, confirm};
pub use hints::{Blame, Doubt, Hint, Loss, hints};
pub use laws::Law;
pub use lints::Lint;
pub use machine::Machine;
pub use run::{Run, Snapshot};
pub use search::{Bounds, Search};
#[cfg(test)]
use step::Effect;
pub use step::Mismatch;

#[cfg(test)]
mod tests;
