//! The library's public face, which `lib.rs` re-exports.

pub mod check;
pub mod compare;
mod compile_commands;
mod evidence;
mod options;
mod outcome;
mod program;
mod refine;
pub mod run;
mod source;
mod termination;
pub mod verify;

use std::thread;

pub use options::Options;
pub use outcome::{Alarm, Outcome};
pub use source::Source;

use crate::source::{Error, Result};

/// Formulas and syntax trees are walked recursively, and the caller's stack may be small.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    const STACK_BYTES: usize = 64 << 20;
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let worker = worker.map_err(|cause| Error::new(format!("cannot start: {cause}")))?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
