//! Kleene values, vocabularies and first-order formulas with transitive closure.

mod counting;
mod folding;
mod formula;
mod kleene;
mod matching;
mod normal;
pub mod print;
mod simplify;
mod variables;
mod vocabulary;

pub use counting::{Counter, CounterId, Operand, Quantity, Sum};
pub use folding::Dictionary;
pub use formula::{Args, Closure, Formula, Node, Var};
pub use kleene::Kleene;
pub use vocabulary::{Definition, PredId, Predicate, Properties, Vocabulary};
