//! An action with its arguments filled in.

use crate::logic::{Args, Formula, PredId, Var};
use crate::source::Span;

/// An index into `Spec::actions`.
pub type ActionId = usize;

#[derive(Clone, Debug)]
pub struct Action {
    /// As an edge calls it: `Load(x,y,next)`.
    pub name: String,
    /// The `%t` text, or else the name.
    pub title: String,
    pub span: Span,
    pub focus: Vec<(Formula, Span)>,
    pub precondition: Formula,
    /// The free variables of the precondition, which every later formula may use.
    pub bound: Args,
    pub messages: Vec<Message>,
    pub allocation: Option<Allocation>,
    /// The updates that were written, at most one for a predicate, without the `auto` ones.
    pub updates: Vec<Update>,
    /// The predicates whose update says `auto`.
    pub automatic: Vec<PredId>,
    pub retain: Option<Selection>,
    pub messages_after: Vec<Message>,
}

#[derive(Clone, Debug)]
pub struct Message {
    /// Has no free variables but the action's bound ones.
    pub condition: Formula,
    pub text: String,
}

#[derive(Clone, Debug)]
pub enum Allocation {
    /// `%new`
    One,
    /// `%new formula`
    ForEach(Selection),
    /// `%clone formula`
    Clone(Selection),
}

/// The nodes that satisfy a formula.
#[derive(Clone, Debug)]
pub struct Selection {
    /// Not among the action's bound variables; the formula need not use it.
    pub node: Var,
    pub formula: Formula,
}

#[derive(Clone, Debug)]
pub struct Update {
    pub predicate: PredId,
    /// Distinct, and not among the action's bound variables.
    pub parameters: Args,
    pub formula: Formula,
    /// `None` for a derived update.
    pub span: Option<Span>,
}
