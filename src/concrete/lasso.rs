//! A brief search for runs that come back to a state, and so can go on for ever.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::run::Run;
use super::search::{Arrival, StateId};
use super::step::Effect;
use super::{Bounds, Machine, Search};
use crate::structure::Structure;
use crate::termination::{Cycle, components};

/// A run whose last `round` steps lead from a state back to itself, or into the same call again.
pub struct Lasso {
    pub run: Run,
    pub round: usize,
}

/// For each cycle, the smallest such run found that goes round it.
pub fn lassos(
    machine: &Machine,
    inputs: &[Structure],
    cycles: &[Cycle],
    bounds: Bounds,
) -> Vec<Option<Lasso>> {
    let mut search = Search::new(machine, bounds);
    search.arrivals = Some(Vec::new());
    search.run(inputs, |_, _: &Effect| ControlFlow::Continue(()));
    let arrivals = search.arrivals.take().unwrap_or_default();
    let component =
        components(search.states.len(), arrivals.iter().map(|(it, to)| (it.site.state, *to)));
    let mut leaving = vec![Vec::new(); search.states.len()];
    let recurring = arrivals.iter().filter(|(it, to)| component[it.site.state] == component[*to]);
    recurring.clone().for_each(|it| leaving[it.0.site.state].push(it));

    let lasso = |&cycle: &Cycle| {
        let starts = |(arrival, _): &&(Arrival, StateId)| {
            let edge = &machine.spec.graph.edges[arrival.site.edge];
            match cycle {
                Cycle::Loop(location) => {
                    edge.from == location && !machine.spec.graph.locations[location].inner
                }
                Cycle::Recursion(written) => edge.written == written && search.enters(arrival),
            }
        };
        let is_loop = matches!(cycle, Cycle::Loop(_));
        let may_take = |arrival: &Arrival| !(is_loop && search.enters(arrival));
        let firsts = recurring.clone().filter(starts).filter(|it| may_take(&it.0));
        let round = firsts.take(STARTS).find_map(|first| way_round(first, &leaving, may_take))?;
        let (run, round) = search.run_round(&round);
        Some(Lasso { run, round })
    };
    cycles.iter().map(lasso).collect()
}

/// The states from which a way round is sought.
const STARTS: usize = 16;

type Move<'a> = &'a (Arrival, StateId);

/// The shortest that starts with `first`.
fn way_round<'a>(
    first: Move<'a>,
    leaving: &[Vec<Move<'a>>],
    may_take: impl Fn(&Arrival) -> bool,
) -> Option<Vec<Move<'a>>> {
    let (start, mut reached_by) = (first.0.site.state, vec![None; leaving.len()]);
    let mut pending = VecDeque::from([first]);
    while reached_by[start].is_none() {
        let taken @ (_, to) = pending.pop_front()?;
        if reached_by[*to].is_none() {
            reached_by[*to] = Some(taken);
            pending.extend(leaving[*to].iter().filter(|it| may_take(&it.0)));
        }
    }
    let before =
        |taken: &Move<'a>| reached_by[taken.0.site.state].filter(|_| taken.0.site.state != start);
    let mut way = Vec::from_iter(std::iter::successors(reached_by[start], before));
    way.reverse();
    Some(way)
}
