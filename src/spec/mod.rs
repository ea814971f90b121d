//! A TVP program with everything expanded and checked, and what follows from it.

mod action;
mod constraint;
mod dialect;
mod differencing;
mod expand;
mod generate;
mod graph;
mod inferred;
mod input;
mod load;
mod options;
mod order;
mod properties;
mod settings;
#[cfg(test)]
mod tests;

pub use action::{Action, ActionId, Allocation, Assignment, Message, Selection, Update};
pub use constraint::{Constraint, Head, Origin};
pub use dialect::Dialect;
pub use differencing::{Derived, Differencing, Role};
pub use expand::{Declarations, property_words};
pub use graph::{
    Boundary, Call, Edge, EdgeId, Graph, Location, LocationId, Procedure, Route, Step, WrittenEdge,
};
pub use input::{Given, Input, InputStructure, InputValue};
pub use load::{Extensible, LoadOptions, load, load_as_tvla, load_input};
pub use order::Order;
pub use settings::{Component, Join, Settings, Steps, Storage};

use crate::logic::Vocabulary;

/// What the engine analyses.
#[derive(Clone, Debug)]
pub struct Spec {
    pub vocabulary: Vocabulary,
    /// The `%r` rules as written.
    pub rules: Vec<Constraint>,
    /// One for each distinct use of a simple action.
    pub actions: Vec<Action>,
    pub graph: Graph,
    pub settings: Settings,
    /// Whose reading of the text this is, which need not be the one that was asked for.
    pub dialect: Dialect,
}
