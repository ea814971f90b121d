//! The numeric domain: conjunctions of linear facts over integers, with exact arithmetic.
//!
//! `Polyhedron` is the whole interface, and its dimensions may be anything that can be ordered. An
//! operation that would grow too large forgets facts, and never makes one up.

mod cone;
mod factor;
mod linear;
mod polyhedron;
#[cfg(test)]
mod tests;
mod widening;

pub use dashu_int::IBig as Integer;
pub use linear::{Fact, Linear};
pub use polyhedron::Polyhedron;
