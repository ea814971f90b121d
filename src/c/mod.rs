//! The C front end: proves memory safety and contracts of C functions.
//!
//! `parse` and `lower` turn the files into the operations of `ir`. From there `translate` makes a
//! TVP program over the action vocabulary, for the engine to prove, and `execute` runs the same
//! operations on real values, to confirm alarms. `verify` drives the two.

mod contract;
mod domain;
mod effects;
mod execute;
mod graph;
mod integer;
mod ir;
mod lower;
mod outcome;
mod parse;
mod query;
mod translate;
mod types;
mod verify;

pub use domain::{DEFAULT_DOMAIN, Domain, shipped_domains};
pub use outcome::{Attempt, Fault, FaultKind, HeapView, Verdict};
pub use query::{Answer, Reply, Topic};
pub use verify::{Request, verify};

use crate::source::{Error, Sources, Span};

/// The refusal of a construct that is not modelled.
fn unsupported(sources: &Sources, span: Span, construct: &str) -> Error {
    sources.error(span, format!("{construct} is not supported"))
}
