//! How large an input may be. `docs/limits.md` gives the same figures.

/// The bytes of one file.
pub const FILE_BYTES: usize = 32 << 20;
/// The bytes that one run of the preprocessor may read, and may produce.
pub const PREPROCESSED_BYTES: usize = 128 << 20;
/// Files that include one another.
pub const INCLUDE_DEPTH: usize = 200;
/// The `#include` lines that one run of the preprocessor follows.
pub const INCLUDES: usize = 50_000;
/// The tokens that macros take as arguments and produce.
pub const MACRO_TOKENS: usize = 4_000_000;
/// Brackets, blocks, macro arguments and composite actions inside one another.
pub const NESTING: usize = 256;
/// The tokens of C statements and expressions that are open at once.
pub const C_OPEN_TOKENS: usize = 4000;
/// The work of expanding a spec: rounds of `foreach`, set members, formula nodes and edges.
pub const EXPANSION_STEPS: usize = 8_000_000;
/// The members of one set.
pub const SET_MEMBERS: usize = 65_536;
/// The predicates of one spec.
pub const PREDICATES: usize = 65_536;
/// The arguments of one predicate.
pub const ARITY: usize = 8;
/// The distinct free variables of one formula.
pub const FREE_VARIABLES: usize = 64;
/// The integers and integer fields of a spec.
pub const INTEGERS: usize = 1024;
/// A number as it is written, or as a product of such.
pub const NUMBER_BITS: usize = 128;
