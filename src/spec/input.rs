//! A structure as a TVS file gives it, with its names resolved.

use crate::logic::{Kleene, PredId, Quantity};
use crate::numeric::Fact;
use crate::source::Span;

/// What a TVS file holds.
#[derive(Clone, Debug)]
pub struct Input {
    pub structures: Vec<InputStructure>,
    /// An analysis wrote it, so it may hold structures that no run reaches.
    pub is_result: bool,
}

#[derive(Clone, Debug)]
pub struct InputStructure {
    pub node_names: Vec<String>,
    /// What is not listed is 0, except that a node is present.
    pub values: Vec<Given>,
    /// The predicates that have an entry, even an empty one.
    pub listed: Vec<PredId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Given {
    Value(InputValue),
    /// All that is known of the sizes and the integers, which then need not be 0.
    Facts(Vec<Fact<Quantity>>),
}

#[derive(Clone, Debug)]
pub struct InputValue {
    pub predicate: PredId,
    pub nodes: Vec<usize>,
    pub value: Kleene,
}
