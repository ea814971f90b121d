//! What a thread keeps between actions, so that it need not allocate.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::eval::{Budget, Machine};
use crate::structure::{Layout, Structure};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Compile,
    Focus,
    Coerce,
    Precondition,
    Update,
    Blur,
    Join,
}

impl Phase {
    pub const ALL: [Self; 7] = [
        Self::Compile,
        Self::Focus,
        Self::Coerce,
        Self::Precondition,
        Self::Update,
        Self::Blur,
        Self::Join,
    ];
}

pub struct Workspace {
    pub machine: Machine,
    layout: Arc<Layout>,
    spare: Vec<Structure>,
    /// Cases of a focus that are still to be split.
    pub(super) unfocused: Vec<Structure>,
    pub(super) bindings: Vec<u32>,
    pub(super) changed: Vec<usize>,
    /// Whether the clock is read at each change of phase.
    timed: bool,
    current: Option<(Phase, Instant)>,
    pub times: [Duration; Phase::ALL.len()],
}

impl Workspace {
    pub fn new(layout: &Arc<Layout>, budget: Budget, timed: bool) -> Self {
        Self {
            machine: Machine::new(budget),
            layout: Arc::clone(layout),
            spare: Vec::new(),
            unfocused: Vec::new(),
            bindings: Vec::new(),
            changed: Vec::new(),
            timed,
            current: None,
            times: Default::default(),
        }
    }

    /// A structure to overwrite.
    pub fn take(&mut self) -> Structure {
        self.spare.pop().unwrap_or_else(|| Structure::new(&self.layout, 0))
    }

    pub fn copy(&mut self, original: &Structure) -> Structure {
        let mut copy = self.take();
        copy.clone_from(original);
        copy
    }

    pub fn recycle(&mut self, structure: Structure) {
        self.spare.push(structure);
    }

    #[inline]
    pub fn enter(&mut self, phase: Phase) {
        if self.timed {
            self.current = Some((phase, self.pause()));
        }
    }

    /// Charges the time so far to the current phase, and leaves it.
    pub fn pause(&mut self) -> Instant {
        let now = Instant::now();
        if let Some((phase, since)) = self.current.take() {
            self.times[phase as usize] += now - since;
        }
        now
    }
}
