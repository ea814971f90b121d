//! The limits that hold inside a single step too.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::structure::Effort;

#[derive(Clone, Debug, Default)]
pub struct Budget {
    pub deadline: Option<Instant>,
    /// Set from outside to stop.
    pub interrupt: Option<Arc<AtomicBool>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    Time,
    Interrupted,
    /// One step has more results than there is room for.
    Memory,
}

impl Budget {
    pub fn check(&self) -> Result<(), Exhausted> {
        if self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Exhausted::Interrupted);
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Exhausted::Time),
            _ => Ok(()),
        }
    }
}

/// A budget counts time, and not operations.
impl Effort for Budget {
    fn charge(&self, _: usize, _: usize) {}

    fn is_exhausted(&self) -> bool {
        self.check().is_err()
    }
}
