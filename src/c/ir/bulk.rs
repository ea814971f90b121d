//! The operations on memory whose offsets or sizes are computed.

use std::rc::Rc;

use super::Unknown;
use crate::c::integer::{Expr, Operator};
use crate::c::variable::Var;

/// Sizes and offsets count bytes. An operation on no bytes needs no valid pointer.
#[derive(Clone, Debug)]
pub enum Bulk {
    /// `target = source + offset`, where the offset is a multiple of the stride.
    Index {
        target: Var,
        source: Var,
        offset: Expr,
        stride: i64,
    },
    /// `target = left - right`, which is some number unless they point into one cell.
    Distance {
        target: Var,
        left: Var,
        right: Var,
    },
    /// An address as an integer.
    Expose {
        target: Var,
        source: Var,
    },
    /// An integer as an address.
    Recover {
        target: Var,
        source: Expr,
    },
    /// A bitwise operation on an address, as for a tag in its low bits.
    Mask {
        target: Var,
        source: Var,
        operator: Operator,
        mask: i128,
    },
    /// The bytes from the pointer to the end of its cell.
    Extent {
        target: Var,
        source: Var,
    },
    /// Reads bytes whose values are not followed.
    Reach {
        at: Var,
        size: Expr,
    },
    /// The two ranges may overlap.
    Copy {
        to: Var,
        from: Var,
        size: Expr,
    },
    Set {
        to: Var,
        size: Expr,
        bytes: Bytes,
    },
    /// The length of a string, or the limit if that is less.
    Scan {
        target: Var,
        source: Var,
        limit: Option<Expr>,
    },
    /// A number that follows from bytes that have been found readable.
    Derive {
        target: Var,
        from: Derivation,
    },
}

#[derive(Clone, Debug)]
pub enum Bytes {
    All(Expr),
    Unknown(Unknown),
    /// The first bytes of what `printf` makes.
    Printed(Vec<Piece>),
}

/// Some bytes, by their start and their number.
pub type Stretch = (Var, Expr);

#[derive(Clone, Debug)]
pub enum Derivation {
    /// Negative, zero or positive, as for `memcmp`. The shorter of two that agree comes first.
    Order { sides: [Stretch; 2], ignores_case: bool },
    /// The index of the first or the last such byte, or the length if there is none.
    Find { within: Stretch, byte: Expr, is_last: bool },
    /// The index at which the second occurs in the first, or the first's length.
    Search([Stretch; 2]),
    /// How many bytes at the start of the first are among those of the second, or are not.
    Span([Stretch; 2], bool),
    /// The number that `strtol` reads, or how many bytes it takes.
    Number { text: Stretch, base: Expr, gives_length: bool },
    /// How many bytes `printf` makes.
    Printed(Vec<Piece>),
}

#[derive(Clone, Debug)]
pub enum Piece {
    Literal(Rc<[u8]>),
    Text(Conversion, Stretch),
    Number(Conversion, Expr),
    /// A floating-point number or an address.
    Opaque,
}

/// One `%...` of a format.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conversion {
    pub flags: String,
    pub width: usize,
    pub precision: Option<usize>,
    pub letter: char,
}
