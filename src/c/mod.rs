//! The C front end: proves memory safety and contracts of C functions.
//!
//! `parse`, `elaborate` and `lower` turn the files into the instructions of `ir`. From there
//! `translate` makes a TVP program over the action vocabulary, for the engine to prove, and
//! `execute` runs the same instructions on real values, to confirm alarms. `verify` drives the two.

mod contract;
mod domain;
mod elaborate;
mod execute;
mod extensions;
mod graph;
mod integer;
mod ir;
mod library;
mod lower;
mod outcome;
mod parse;
mod passes;
mod query;
mod ranges;
mod target;
mod translate;
mod tree;
mod types;
mod variable;
mod verify;
mod vocabulary;

pub use domain::{DEFAULT_DOMAIN, Domain, shipped_domains};
pub use outcome::{Attempt, Fault, FaultKind, HeapView, Method, Verdict};
pub use parse::Flags;
pub use passes::Pass;
pub use query::{Answer, Reply, Topic};
pub use target::DataModel;
pub use verify::{Request, Verified, verify};

use crate::source::{Error, Sources, Span};

/// The refusal of a construct that is not modelled.
fn unsupported(sources: &Sources, span: Span, construct: &str) -> Error {
    sources.error(span, format!("{construct} is not supported")).unsupported()
}
