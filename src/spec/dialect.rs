//! The two readings of a file.

/// Whose reading of a file to take where ours and TVLA's differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Ours, with a warning at each such place.
    #[default]
    Trishape,
    /// TVLA's. An input that stands for no heap then gives only a warning.
    Tvla,
}
