//! Removes the edges that the order of integers rules out, such as those to a failed check of bounds.
//!
//! Assumes any steps. Ensures the same runs, since an edge goes only if no state that an abstract
//! interpretation finds can take it. It looks only at the integers on which a report depends, so a
//! program without such checks pays nothing.

mod linear;
mod zone;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::flat::Integers;
use super::steps::{Numeric, Step, Steps};
use crate::c::graph::reachable;
use crate::c::integer::Expr;
use crate::c::variable::{Var, VarSet};
use zone::{Context, Zone};

fn variables_of(numeric: &Numeric) -> Vec<Var> {
    match numeric {
        Numeric::Assign(_, value) | Numeric::Assume(value, _) => value.variables(),
        Numeric::Within(var, _) => vec![*var],
        Numeric::Havoc(_) => Vec::new(),
    }
}

/// The integers of the tests that lead straight to a report, and those that they are tied to.
fn relevant(steps: &Steps<Numeric>, integers: &Integers) -> VarSet {
    let (graph, outgoing) = (&steps.graph, steps.graph.outgoing());
    let leads_to_report = |mut node: usize| {
        /// What stands between a failed test and its report is short.
        const MAX_STEPS: usize = 12;
        (0..MAX_STEPS).any(|_| match outgoing[node][..] {
            [only] => {
                node = graph.edges[only].to;
                matches!(graph.edges[only].op, Step::Report(_))
            }
            _ => false,
        })
    };
    let (mut seeds, mut links) = (Vec::new(), BTreeSet::new());
    for edge in &graph.edges {
        let Step::Number(numeric) = &edge.op else { continue };
        let own = variables_of(numeric);
        match numeric {
            Numeric::Assign(target, _) => {
                links.extend(own.iter().flat_map(|source| [(*target, *source), (*source, *target)]))
            }
            Numeric::Assume(..)
                if !own.is_empty() && outgoing[edge.from].len() > 1 || own.len() > 1 =>
            {
                let is_check = own.iter().any(|var| integers.measures.contains(*var))
                    || leads_to_report(edge.to);
                seeds.extend(own.iter().filter(|_| is_check));
                links.extend(own.iter().flat_map(|a| own.iter().map(|b| (*a, *b))));
            }
            Numeric::Assume(..) | Numeric::Within(..) | Numeric::Havoc(_) => {}
        }
    }
    reachable(seeds, links).into_iter().filter(|var| !integers.exact.contains(*var)).collect()
}

/// For each integer, the constants near those that it is compared with.
fn thresholds(steps: &Steps<Numeric>) -> BTreeMap<Var, BTreeSet<i128>> {
    let mut thresholds = BTreeMap::<Var, BTreeSet<i128>>::new();
    for edge in &steps.graph.edges {
        let Step::Number(Numeric::Assume(test, _)) = &edge.op else { continue };
        let mut constants = Vec::new();
        test.for_each_leaf(&mut |leaf| {
            constants
                .extend(Expr::constant(leaf).into_iter().flat_map(|it| [it - 1, it, -it, 1 - it]))
        });
        test.variables()
            .into_iter()
            .for_each(|var| thresholds.entry(var).or_default().extend(&constants));
    }
    thresholds
}

pub fn prune(steps: &mut Steps<Numeric>, integers: &Integers) {
    let relevant = relevant(steps, integers);
    if relevant.is_empty() {
        return;
    }
    let live = steps.graph.backward([], |_, step, live| {
        let Step::Number(numeric) = step else { return };
        let is_used = match numeric {
            Numeric::Assign(target, _) | Numeric::Havoc(target) => live.remove(*target),
            Numeric::Assume(..) | Numeric::Within(..) => true,
        };
        live.extend(
            variables_of(numeric).into_iter().filter(|var| is_used && relevant.contains(*var)),
        );
    });
    let context = Rc::new(Context {
        types: steps.variables.0.iter().map(|variable| variable.int).collect(),
        thresholds: thresholds(steps),
    });
    let (variables, mut is_taken) = (&steps.variables, vec![false; steps.graph.edges.len()]);
    steps.graph.forward(
        steps.entries().map(|entry| (entry, Zone::new(&context))).collect(),
        |index, edge, before| {
            let mut zone = before.clone();
            match &edge.op {
                Step::Number(numeric)
                    if !variables_of(numeric).iter().all(|var| relevant.contains(*var)) =>
                {
                    if let Numeric::Assign(target, _) = numeric {
                        zone.forget(*target);
                    }
                }
                Step::Number(Numeric::Assign(target, value)) if live[edge.to].contains(*target) => {
                    zone.assign(*target, value)
                }
                Step::Number(Numeric::Assign(target, _) | Numeric::Havoc(target)) => {
                    zone.forget(*target)
                }
                Step::Number(Numeric::Assume(test, holds)) => zone.assume(test, *holds)?,
                Step::Number(Numeric::Within(var, values)) => zone.confine(*var, values.hull()?)?,
                Step::Call(..) => zone.retain(|var| !variables.crosses_calls(var), false),
                Step::Skip | Step::Act(..) | Step::Report(_) | Step::Ready => {}
            }
            zone.retain(|var| live[edge.to].contains(var), true);
            is_taken[index] = true;
            Some(zone)
        },
    );
    let mut is_taken = is_taken.into_iter();
    steps.graph.edges.retain(|_| is_taken.next().unwrap_or(true));
}
