//! The three truth values.

use std::fmt;
use std::ops::{BitAnd, BitOr, Not};

/// A truth value, ordered by truth: 0 < 1/2 < 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kleene {
    /// 0
    False,
    /// 1/2
    Unknown,
    /// 1
    True,
}

impl Kleene {
    pub(crate) fn from_planes(surely: bool, possibly: bool) -> Self {
        match (surely, possibly) {
            (true, _) => Self::True,
            (false, true) => Self::Unknown,
            (false, false) => Self::False,
        }
    }

    pub(crate) fn surely(self) -> bool {
        self == Self::True
    }

    pub(crate) fn possibly(self) -> bool {
        self != Self::False
    }

    /// Whether `self` allows whatever `other` does.
    pub(crate) fn covers(self, other: Self) -> bool {
        self == other || self == Self::Unknown
    }
}

impl From<bool> for Kleene {
    fn from(value: bool) -> Self {
        Self::from_planes(value, value)
    }
}

impl Not for Kleene {
    type Output = Self;

    fn not(self) -> Self {
        Self::from_planes(!self.possibly(), !self.surely())
    }
}

impl BitAnd for Kleene {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.min(other)
    }
}

impl BitOr for Kleene {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.max(other)
    }
}

impl fmt::Display for Kleene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::False => "0",
            Self::Unknown => "1/2",
            Self::True => "1",
        })
    }
}
