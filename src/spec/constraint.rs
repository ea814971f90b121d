//! Rules that every heap obeys.

use crate::logic::{Args, Formula, PredId, Var};
use crate::source::Span;

/// Wherever `body` holds, `head` does.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub body: Formula,
    pub head: Head,
    pub origin: Origin,
    pub span: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// `0`
    Never,
    /// An atom, or its negation if the flag is false.
    Atom(PredId, Args, bool),
    /// An equality, or its negation if the flag is false.
    Equal(Var, Var, bool),
}

impl Head {
    pub fn formula(&self) -> Formula {
        let (formula, holds) = match self {
            Self::Never => (Formula::constant(true), false),
            Self::Atom(predicate, args, holds) => (Formula::atom(*predicate, args), *holds),
            Self::Equal(a, b, holds) => (Formula::equal(*a, *b), *holds),
        };
        if holds { formula } else { !formula }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A `%r` rule.
    Written,
    /// A `%r` rule read backwards.
    Contrapositive,
    /// The named property of a predicate.
    Property(PredId, &'static str),
    /// The definition of an instrumentation predicate.
    Definition(PredId),
}
