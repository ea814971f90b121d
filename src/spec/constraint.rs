//! Rules that every heap obeys.

use crate::logic::{Args, Formula, Node, PredId, Var, Vocabulary};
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

impl Constraint {
    pub fn to_text(&self, vocabulary: &Vocabulary) -> String {
        format!("{} ==> {}", self.body.to_text(vocabulary), self.head.formula().to_text(vocabulary))
    }
}

impl Head {
    /// The head that says what a literal does.
    pub fn of(literal: &Formula) -> Option<Self> {
        let (atom, holds) = literal.as_literal()?;
        match atom.node() {
            Node::Atom(predicate, args) if !predicate.is_built_in() => {
                Some(Self::Atom(*predicate, args.clone(), holds))
            }
            Node::Equal(a, b) => Some(Self::Equal(*a, *b, holds)),
            _ => None,
        }
    }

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
