//! Kleene evaluation of formulas.
//!
//! A formula becomes two classical queries, "surely true" and "surely false" (`query`). A query
//! becomes a flat plan over bit planes (`compile`, `emit`), which the `machine` runs. `plain`
//! evaluates one assignment at a time, and is the reference for all that.

mod budget;
mod compile;
mod emit;
mod machine;
#[cfg(test)]
pub mod plain;
mod plan;
mod query;
#[cfg(test)]
mod tests;

pub use budget::{Budget, Exhausted};
pub use compile::Compiler;
pub use machine::{Machine, Pause};
pub use plan::{Plan, PlaneIndex};
pub use query::{Query, TooManyVariables};
