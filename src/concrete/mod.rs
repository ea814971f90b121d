//! The meaning of a spec on real heaps, which tests specs and confirms alarms.
//!
//! A `Machine` runs one action on one heap, and a `Search` runs a program on all the small heaps
//! that its input stands for.

mod admission;
mod arithmetic;
mod check;
mod choices;
mod confirm;
mod flow;
mod inputs;
mod lasso;
mod laws;
mod machine;
mod meter;
mod query;
mod run;
mod search;
mod step;
mod store;

pub use admission::{Assumption, Cause, Vacuity, vacuities};
pub use check::{CHECK_WORK, Coverage, Fault, FaultKind, Findings, UpdateOrigin, check, faults};
pub use confirm::{Witness, confirm};
pub use flow::{leading_to, reachable};
pub use lasso::{Lasso, lassos};
pub use laws::{Law, in_dependency_order};
pub use machine::Machine;
pub use meter::Meter;
pub use query::{Compiler, Tuple};
pub use run::{Run, Snapshot};
pub use search::{Bounds, Search, Site};
pub use step::{Effect, Mismatch};

#[cfg(test)]
pub mod tests;
