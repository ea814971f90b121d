//! From the operations of `ir` to a TVP program over the action vocabulary.
//!
//! The passes, in order: `inline`, `places`, `promote`, `select`, `unfold`, `reuse`,
//! `lifetimes`, `colour`, `emit`.

mod classes;
mod colour;
mod emit;
mod fields;
mod hints;
mod inline;
mod integers;
mod lifetimes;
mod names;
mod places;
mod promote;
mod ranges;
mod reuse;
mod select;
mod steps;
mod tidy;
mod unfold;

pub use emit::{EdgeMeaning, Translation};
pub use steps::Finding;

use super::domain::Domain;
use super::ir::{Program, Site};
use inline::{Flat, NeedsProcedures, Summaries};
use places::Places;

/// How much of the program the domain gets to see. Every plan is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    /// Drop dead variables, and pointer fields that are never read. Leak alarms may then be false
    /// or on the wrong line.
    pub lean: bool,
    /// Track the integer fields that decide branches.
    pub flag_fields: bool,
    /// Keep a location for every statement and a predicate for every variable.
    pub verbatim: bool,
}

/// Why a program cannot be analysed.
pub enum Obstacle {
    /// The domain lacks something; the text says what.
    Unchecked(String),
    /// The front end does not model this construct.
    Unmodelled(Site, String),
    TooLarge(&'static str),
}

/// A set that the generated program declares.
#[derive(Clone, Debug, PartialEq)]
pub struct Set {
    pub name: String,
    members: Vec<String>,
}

impl Set {
    pub fn new(name: impl Into<String>, members: impl IntoIterator<Item = String>) -> Self {
        Self { name: name.into(), members: members.into_iter().collect() }
    }
}

impl std::fmt::Display for Set {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        writeln!(out, "%s {} {{{}}}", self.name, self.members.join(", "))
    }
}

pub fn translate(program: &Program, domain: &Domain, plan: Plan) -> Result<Translation, Obstacle> {
    let summaries = match (domain.has_calls, domain.wants_summaries) {
        (false, _) => Summaries::Never,
        (true, false) => Summaries::WhereNeeded,
        (true, true) => Summaries::Always,
    };
    let mut flat =
        inline::inline(program, summaries, plan.verbatim).map_err(|reason| match reason {
            NeedsProcedures::Recursion(function) => Obstacle::Unchecked(format!(
                "the domain has no calls, and `{}` is recursive",
                program.functions[function].name
            )),
            NeedsProcedures::TooLarge => Obstacle::TooLarge("with its calls inlined"),
        })?;
    let find_places = |flat: &Flat| {
        Places::find(flat)
            .map_err(|site| Obstacle::Unmodelled(site, "pointer arithmetic in a loop".into()))
    };
    let mut places = find_places(&flat)?;
    if let Some(promoted) = (!plan.verbatim).then(|| promote::promote(&flat, &places)).flatten() {
        flat = promoted;
        places = find_places(&flat)?;
    }
    let mut selection = select::select(&flat, &places, domain, plan)?;
    let mut steps = unfold::unfold(selection.steps)
        .map_err(|_| Obstacle::TooLarge("with a case for each target of its interior pointers"))?;
    if !plan.verbatim {
        tidy::contract_skips(&mut steps);
        reuse::reuse_values(&mut steps);
    }
    tidy::drop_repeated_checks(&mut steps);
    selection.steps = lifetimes::end_lifetimes(steps, plan.lean);
    Ok(emit::emit(selection, program, domain, plan))
}
