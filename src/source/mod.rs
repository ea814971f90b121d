//! Files, encodings, spans, the preprocessor and diagnostics.

mod characters;
mod decode;
mod error;
mod files;
pub mod limits;
mod preprocess;
mod span;

pub use error::{Error, Result};
pub use files::{Position, Sources, shipped_specs};
pub use preprocess::{Annotation, Dialect, Expanded, PreprocessOptions, preprocess};
pub use span::{FileId, Span};
