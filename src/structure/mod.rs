//! Three-valued structures as bit planes, their canonical abstraction, and embedding.
//!
//! Each predicate has two planes: the tuples where it is surely true, and those where it is
//! surely false. Knowing more means more bits, so the join of two structures is their `and`.

mod blur;
mod counts;
mod embed;
mod isomorphism;
pub mod kernels;
mod layout;
mod packed;
mod packed_counts;
mod planes;
mod reshape;
#[cfg(test)]
mod tests;

pub use blur::Blur;
pub use counts::{Counts, Reconciled};
pub use isomorphism::{Canonical, Effort};
pub use layout::{Layout, Register};
pub use packed::{Key, Packed};
pub use planes::{Registers, Structure, for_each_tuple};
