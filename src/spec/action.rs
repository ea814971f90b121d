//! An action with its arguments filled in.

use super::Settings;
use crate::logic::{Args, CounterId, Formula, Operand, PredId, Sum, Var};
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
    /// A `%new`, a `%clone`, or the one and then the other.
    pub allocations: Vec<Allocation>,
    /// The updates that were written, at most one for a predicate, without the `auto` ones.
    pub updates: Vec<Update>,
    /// The predicates whose update says `auto`.
    pub automatic: Vec<PredId>,
    /// Of two for one integer, the later counts.
    pub assignments: Vec<Assignment>,
    pub retain: Option<Selection>,
    pub messages_after: Vec<Message>,
}

impl Action {
    /// The formulas by which its assignments choose cells.
    pub fn counted_formulas(&self) -> impl Iterator<Item = &Formula> {
        self.assignments.iter().flat_map(|Assignment { cells, value, .. }| {
            let totals = value.iter().flat_map(Sum::dimensions).filter_map(Operand::formula);
            cells.iter().map(|it| &it.formula).chain(totals)
        })
    }

    /// The formulas after the focus whose comparisons read the old structure.
    pub fn earlier_formulas(&self) -> impl Iterator<Item = &Formula> {
        let allocated = self.allocations.iter().filter_map(Allocation::originals);
        let selections = allocated.chain(&self.retain).map(|it| &it.formula);
        let messages = self.messages.iter().map(|it| &it.condition);
        let updates = self.updates.iter().map(|it| &it.formula);
        let changes = selections.chain(updates).chain(self.counted_formulas());
        [&self.precondition].into_iter().chain(messages).chain(changes)
    }

    pub fn later_formulas(&self) -> impl Iterator<Item = &Formula> {
        self.messages_after.iter().map(|it| &it.condition)
    }
}

/// An update of an integer, or of a field of some cells.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub counter: CounterId,
    pub cells: Option<Selection>,
    /// `None` for any value.
    pub value: Option<Sum>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// Has no free variables but the action's bound ones.
    pub condition: Formula,
    pub text: String,
}

impl Message {
    /// The value that the text names, if it starts with `0:` or `1:`.
    pub fn prefix(&self) -> Option<bool> {
        [("0:", false), ("1:", true)].iter().find(|it| self.text.starts_with(it.0)).map(|it| it.1)
    }

    /// The only value at which it fires. Without one, it fires at 1 and at 1/2.
    pub fn fires_only_at(&self, settings: &Settings) -> Option<bool> {
        self.prefix().filter(|_| settings.message_prefixes)
    }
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

impl Allocation {
    /// The nodes that each get a new one, unless just one is added.
    pub fn originals(&self) -> Option<&Selection> {
        match self {
            Self::One => None,
            Self::ForEach(selection) | Self::Clone(selection) => Some(selection),
        }
    }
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
