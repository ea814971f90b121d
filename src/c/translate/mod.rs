//! From the instructions of `ir` to a TVP program over the action vocabulary.
//!
//! `Pass` lists the passes in order. Those up to `Scalars` depend only on the domain, and are run
//! once for each function. The others are run for each `Plan`.

mod addresses;
mod bulk;
mod classes;
mod colour;
mod emit;
mod expand;
mod fields;
mod flat;
mod guesses;
mod hints;
mod inline;
mod integers;
mod lifetimes;
mod names;
mod partition;
mod places;
mod points_to;
mod reuse;
mod scalars;
mod select;
mod steps;
mod tidy;
mod zones;

pub use emit::{EdgeMeaning, Translation};
pub use steps::Finding;

use super::domain::Domain;
use super::graph::Site;
use super::ir::{Program, Refusal};
use super::passes::{Pass, Watcher};
use classes::Classes;
use flat::{Flat, Guard};
use inline::{NeedsProcedures, Summaries};
use points_to::PointsTo;

/// How much of the program the domain gets to see. Every plan is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    /// Drop dead variables, and pointer fields that are never read. Leak alarms may then be false
    /// or on the wrong line.
    pub is_sliced: bool,
    /// Track the integer fields that decide branches.
    pub flag_fields: bool,
}

/// Why a program cannot be analysed.
#[derive(Clone)]
pub enum Obstacle {
    /// The domain lacks something; the text says what.
    Unchecked(String),
    /// The front end does not model something. Without a place, it is the function as a whole.
    Refused(Option<Site>, Refusal),
}

/// A program without calls to inline, bulk operations or needless objects.
pub struct Prepared {
    flat: Flat<Guard>,
    analysis: PointsTo,
    /// Keep a location for every statement and a predicate for every variable.
    is_unoptimised: bool,
    assumptions: Vec<&'static str>,
}

pub fn prepare(
    program: &Program,
    domain: &Domain,
    is_unoptimised: bool,
    watcher: &Watcher,
) -> Result<Prepared, Obstacle> {
    let summaries = match (domain.has_calls, domain.wants_summaries) {
        (false, _) => Summaries::Never,
        (true, false) => Summaries::WhereNeeded,
        (true, true) => Summaries::Always,
    };
    let mut flat =
        inline::inline(program, summaries, is_unoptimised).map_err(|reason| match reason {
            NeedsProcedures::Recursion(function) => Obstacle::Unchecked(format!(
                "the domain has no calls, and `{}` is recursive",
                program.functions[function].name
            )),
            NeedsProcedures::TooLarge => Obstacle::Refused(
                None,
                Refusal::Of("a function that is so large with its calls inlined"),
            ),
        })?;
    watcher.after(Pass::Inline, || flat.listing(), || flat.check());
    addresses::retype(&mut flat, program.types.model.size_type());
    watcher.after(Pass::Addresses, || flat.listing(), || flat.check());

    let unbounded =
        |site| Obstacle::Refused(Some(site), Refusal::Of("a pointer that casts move on in a loop"));
    let analysis = guesses::analyse(&flat, &Classes::new(&program.types)).map_err(unbounded)?;
    let expand::Expansion { mut flat, classes, trusts_strings, trusts_differences } =
        expand::expand(&flat, &analysis);
    watcher.after(Pass::Expand, || flat.listing(), || flat.check());

    let analyse =
        |flat: &Flat<Guard>| PointsTo::find(flat, &classes, Default::default()).map_err(unbounded);
    let mut analysis = analyse(&flat)?;
    if let Some(replaced) = (!is_unoptimised).then(|| scalars::replace(&flat, &analysis)).flatten()
    {
        (analysis, flat) = (analyse(&replaced)?, replaced);
    }
    watcher.after(Pass::Scalars, || flat.listing(), || flat.check());

    let assumptions = [
        (trusts_strings, "each array of characters that comes from outside holds a string"),
        (trusts_differences, "two pointers that are subtracted or ordered lie in one array"),
    ];
    Ok(Prepared {
        flat,
        analysis,
        is_unoptimised,
        assumptions: assumptions.into_iter().filter(|it| it.0).map(|it| it.1).collect(),
    })
}

pub fn translate(
    program: &Program,
    prepared: &Prepared,
    domain: &Domain,
    plan: Plan,
    watcher: &Watcher,
) -> Result<Translation, Obstacle> {
    let (steps, integers, mut selection) =
        select::select(&prepared.flat, &prepared.analysis, domain, plan)?;
    watcher.after(Pass::Select, || steps.listing(), || steps.check());
    let too_many = |_| {
        Obstacle::Refused(
            None,
            Refusal::Of("a function whose interior pointers have so many targets"),
        )
    };
    let mut steps = partition::partition(steps, &integers).map_err(too_many)?;
    watcher.after(Pass::Partition, || steps.listing(), || steps.check());
    zones::prune(&mut steps, &integers);
    watcher.after(Pass::Zones, || steps.listing(), || steps.check());

    let mut steps = steps.erase_integers();
    selection.marks = tidy::drop_idle_marks(&mut steps, selection.tags.values().cloned().collect());
    if !selection.marks.is_empty() && !domain.has_marks {
        return Err(Obstacle::Unchecked(
            "the domain has no marks, which this program's interior pointers need".into(),
        ));
    }
    if !prepared.is_unoptimised {
        tidy::contract_skips(&mut steps);
        reuse::reuse_values(&mut steps);
    }
    tidy::drop_repeated_checks(&mut steps);
    watcher.after(Pass::Tidy, || steps.listing(), || steps.check());
    let steps = lifetimes::end_lifetimes(steps, plan.is_sliced);
    watcher.after(
        Pass::Lifetimes,
        || steps.listing(),
        || steps.check().and_then(|()| steps.check_targets()),
    );

    selection.assumptions.extend(&prepared.assumptions);
    Ok(emit::emit(steps, selection, program.subject, domain, prepared.is_unoptimised))
}
