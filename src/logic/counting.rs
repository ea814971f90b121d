//! Integers, and the sums in which a spec relates them to the numbers of cells.

use super::{Formula, Var, Vocabulary};
use crate::numeric::Linear;
use crate::source::Span;

/// A counter's position in its vocabulary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CounterId(pub usize);

/// What `%int` declares: one integer for the whole structure, or a field with one for each cell.
#[derive(Clone, Debug)]
pub struct Counter {
    pub name: String,
    pub is_field: bool,
    /// At a return it has the callee's value, not the caller's.
    pub returned: bool,
    pub span: Span,
}

/// A linear expression of a spec.
pub type Sum = Linear<Operand>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operand {
    Integer(CounterId),
    /// `field{node: formula}`: the total of a field over some cells. Without a field, their number.
    Total {
        field: Option<CounterId>,
        node: Var,
        formula: Formula,
    },
}

impl Operand {
    pub fn formula(&self) -> Option<&Formula> {
        match self {
            Self::Integer(_) => None,
            Self::Total { formula, .. } => Some(formula),
        }
    }

    pub fn to_text(&self, vocabulary: &Vocabulary) -> String {
        match self {
            Self::Integer(id) => vocabulary.counter(*id).name.clone(),
            Self::Total { field, node, formula } => {
                let name = field.map_or("#", |field| &vocabulary.counter(field).name);
                let node = vocabulary.variable_name(*node);
                format!("{name}{{{node}: {}}}", formula.to_text(vocabulary))
            }
        }
    }
}

/// A number of which a structure may know something. The `usize`s of sizes and fields are nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantity {
    Integer(CounterId),
    Field(CounterId, usize),
    /// The number of cells that a node stands for.
    Size(usize),
    /// An intermediate result within one operation.
    Scratch(usize),
    /// The value that another had, which no operation touches. It is never stored.
    Earlier(usize),
}

impl Quantity {
    pub fn node(self) -> Option<usize> {
        match self {
            Self::Field(_, node) | Self::Size(node) => Some(node),
            _ => None,
        }
    }

    /// The same quantity of another node, if it is one of a node.
    pub fn moved(self, target: impl FnOnce(usize) -> usize) -> Self {
        match self {
            Self::Field(field, node) => Self::Field(field, target(node)),
            Self::Size(node) => Self::Size(target(node)),
            other => other,
        }
    }

    pub fn is_scratch(&self) -> bool {
        matches!(self, Self::Scratch(_))
    }
}
