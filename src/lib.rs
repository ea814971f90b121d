//! A shape analyser in 3-valued logic.

#![allow(dead_code, unused_imports)]

mod logic;

mod source;

mod spec;

mod syntax;

mod structure;

mod eval;

mod transform;

mod fixpoint;

#[cfg(test)]
mod testing;
