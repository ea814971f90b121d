//! A shape analyser: proves facts about linked data structures by abstract interpretation in
//! 3-valued logic.
//!
//! [`run`] analyses a program in TVP, the language of TVLA, from some input structures. This one
//! steps along a list, of which it knows only that it is not empty:
//!
//! ```
//! use trishape::{Options, Source, Status};
//!
//! let program = Source::text("step.tvp", r#"
//!     %p x(v) unique
//!     %p next(u, v) function
//!     %%
//!     %action Step() {
//!       %f { E(u) x(u) & next(u, v) }
//!       %message !(E(v) x(v)) -> "x may be NULL"
//!       { x(v) = E(u) x(u) & next(u, v) }
//!     }
//!     %%
//!     first  Step() second
//!     second Step() third
//! "#);
//! let input = Source::text("list.tvs", "
//!     %n = {head, tail}
//!     %p = { sm = {tail:1/2}  x = {head}  next = {head->tail:1/2, tail->tail:1/2} }
//! ");
//!
//! let outcome = trishape::run(program, input, &Options::new())?;
//!
//! assert_eq!(outcome.status(), Status::Alarms);
//! let alarm = outcome.alarms().next().unwrap();
//! assert_eq!((alarm.location(), alarm.message()), ("second", "x may be NULL"));
//! # Ok::<(), trishape::Error>(())
//! ```
//!
//! The library prints nothing, writes no file and has no global state.

#![warn(missing_docs)]

mod numeric;

mod logic;

mod source;

mod spec;

mod syntax;

mod structure;

mod eval;

mod transform;

mod fixpoint;

mod termination;

mod concrete;

mod diagnose;

mod refine;

mod c;

mod report;

mod api;

mod cli;

#[cfg(test)]
mod testing;

pub use api::run::run;
pub use api::verify::verify;
pub use api::{Alarm, Options, Outcome, Source};
pub use c::DataModel;
#[doc(hidden)]
pub use cli::command_line;
pub use report::Status;
pub use source::{Error, Result};
pub use spec::{Dialect, Join};
