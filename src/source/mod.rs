//! Files, encodings, spans, the preprocessor and diagnostics.

mod span;

pub use span::{FileId, Span};
