//! What one action does to one structure: focus, coerce, precondition, messages and update.

mod action;
mod arithmetic;
mod coerce;
mod focus;
mod selection;
#[cfg(test)]
mod tests;
mod update;
mod workspace;

use std::sync::{Arc, OnceLock};

use self::action::CompiledAction;
pub use self::coerce::{Changed, Coercer};
pub use self::workspace::{Phase, Workspace};
use crate::eval::{Exhausted, TooManyVariables};
use crate::source::Span;
use crate::spec::{ActionId, Differencing, Message, Role, Spec};
use crate::structure::{Layout, Reconciled, Structure};

/// Something in the spec or its input that cannot be analysed.
#[derive(Clone, Debug)]
pub struct Fault {
    pub message: String,
    pub span: Option<Span>,
    pub notes: Vec<String>,
}

impl Fault {
    pub fn new(message: impl Into<String>, span: Option<Span>) -> Self {
        Self { message: message.into(), span, notes: Vec::new() }
    }

    fn too_many_variables(span: Option<Span>) -> impl Fn(TooManyVariables) -> Self {
        let limit = TooManyVariables::LIMIT;
        move |_| {
            Self::new(
                format!("a formula here has more than {limit} variables in scope at once"),
                span,
            )
        }
    }
}

/// Why an action did not finish.
#[derive(Clone, Debug)]
pub enum Halt {
    Exhausted(Exhausted),
    /// The update broke the constraint with this index.
    Breach(usize),
    /// A structure would outgrow `Layout::admits`.
    TooLarge,
    /// A focus has more than `MOST_FOCUS_CASES` cases.
    TooManyCases,
    Fault(Box<Fault>),
}

pub const MOST_FOCUS_CASES: usize = 100_000;

impl From<Exhausted> for Halt {
    fn from(cause: Exhausted) -> Self {
        Self::Exhausted(cause)
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(Box::new(fault))
    }
}

/// A point on the way through an action. The numbers are indices of constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// One case of one split. It is coerced before it is split further.
    Split,
    Refuted(usize),
    /// Its linear facts have no solution.
    Miscounted,
    /// Fully focused and coerced.
    Focused,
    PreconditionFailed,
    Updated,
    Breached(usize),
    /// Coerced after the update, and not yet blurred.
    Finished,
}

pub trait Observer<'t> {
    /// A message fires on a structure, with these nodes for the precondition's variables.
    fn message(&mut self, message: &'t Message, structure: &Structure, nodes: &[usize]);

    fn stage(&mut self, _stage: Stage, _structure: &Structure) {}
}

/// Watches nothing.
impl Observer<'_> for () {
    fn message(&mut self, _: &Message, _: &Structure, _: &[usize]) {}
}

/// The actions of a spec, each compiled when it is first used. Threads share one.
pub struct Transformer<'s> {
    pub spec: &'s Spec,
    pub layout: Arc<Layout>,
    pub coercer: Coercer<'s>,
    differencing: Differencing<'s>,
    /// For each action, in each `Role`.
    actions: Vec<[LazyAction; 2]>,
}

type LazyAction = OnceLock<Result<Box<CompiledAction>, Fault>>;

impl<'s> Transformer<'s> {
    pub fn new(spec: &'s Spec) -> Result<Self, Fault> {
        let layout = Arc::new(Layout::new(&spec.vocabulary));
        Ok(Self {
            spec,
            coercer: Coercer::new(spec, &layout)?,
            layout,
            differencing: Differencing::new(spec),
            actions: spec.actions.iter().map(|_| Default::default()).collect(),
        })
    }

    /// Lets the facts of a coerced structure and its shape sharpen each other. Returns false if it
    /// stands for no heap.
    #[inline]
    pub fn reconcile(
        &self,
        structure: &mut Structure,
        work: &mut Workspace,
        observer: &mut dyn Observer<'_>,
    ) -> Result<bool, Exhausted> {
        if !self.layout.counts {
            return Ok(true);
        }
        loop {
            let refutation = match structure.reconcile() {
                Reconciled::Unchanged => return Ok(true),
                Reconciled::Impossible => Some(Stage::Miscounted),
                Reconciled::Sharpened => {
                    self.coercer.apply(structure, Changed::Anything, work)?.map(Stage::Refuted)
                }
            };
            if let Some(stage) = refutation {
                observer.stage(stage, structure);
                return Ok(false);
            }
        }
    }

    /// Appends the results of an action to `results`; they are not blurred. The structure must be
    /// coerced, except for `Role::Resume`, where it is the two halves after `Structure::append`.
    pub fn apply<'t>(
        &'t self,
        (action, role): (ActionId, Role),
        structure: Structure,
        work: &mut Workspace,
        observer: &mut dyn Observer<'t>,
        results: &mut Vec<Structure>,
    ) -> Result<(), Halt> {
        let compiled = self.actions[action][role as usize].get_or_init(|| {
            work.enter(Phase::Compile);
            let action = &self.spec.actions[action];
            let compiled = CompiledAction::new(self, action, role).map(Box::new);
            compiled.map_err(Fault::too_many_variables(Some(action.span)))
        });
        let compiled = compiled.as_ref().map_err(Fault::clone)?;
        compiled.apply(self, structure, work, observer, results)
    }
}
