//! Shares predicates among pointer variables that are never in use together.
//!
//! Each predicate costs the domain time. The variables of the function under analysis keep their
//! names all the same, so that its structures can be read.

use std::collections::{BTreeMap, BTreeSet};

use super::names::Names;
use super::steps::{Argument, Step, Steps};
use crate::c::graph::FunctionId;
use crate::c::ir::Role;
use crate::c::variable::{Var, VarSet};
use crate::c::vocabulary::Verb;

pub struct Colouring {
    pub predicates: BTreeMap<Var, String>,
    /// The predicates that carry arguments, by position.
    pub arguments: Vec<String>,
}

/// With `name_all`, the locals of every function keep their names.
pub fn colour(steps: &Steps, subject: FunctionId, name_all: bool, names: &mut Names) -> Colouring {
    let conflicts = conflicts(steps);
    let (mut predicates, mut arguments) = (BTreeMap::new(), Vec::new());
    for crossing in
        steps.procedures.iter().flat_map(|procedure| [&procedure.inputs, &procedure.outputs])
    {
        for (position, var) in
            crossing.iter().filter(|var| steps.variables.is_pointer(**var)).enumerate()
        {
            arguments.resize_with(arguments.len().max(position + 1), || {
                names.fresh(&format!("$argument{}", position + 1))
            });
            predicates.insert(*var, arguments[position].clone());
        }
    }
    if arguments.is_empty() && !steps.procedures.is_empty() {
        arguments.push(names.fresh("$argument1"));
    }
    let rank = |var: &Var| match steps.variables[*var].role {
        Role::Local(function) if function == subject || name_all => 0,
        Role::Global | Role::Ghost => 1,
        _ => 2,
    };
    let mut order: Vec<Var> =
        conflicts.keys().copied().filter(|var| !predicates.contains_key(var)).collect();
    order.sort_by_key(rank);
    let moves = steps.graph.edges.iter().filter(|edge| matches!(edge.op, Step::Act(Verb::Move, _)));
    let moves: Vec<(Var, Var)> = moves
        .filter_map(|edge| edge.op.target().zip(edge.op.reads().next()))
        .flat_map(|(a, b)| [(a, b), (b, a)])
        .collect();

    let (mut pool, mut locals): (Vec<String>, Vec<(&str, String)>) = (Vec::new(), Vec::new());
    for var in order {
        let taken: BTreeSet<&String> =
            conflicts[&var].iter().filter_map(|other| predicates.get(&other)).collect();
        let name = steps.variables[var].name.as_str();
        let predicate = match rank(&var) {
            0 => {
                let namesake = locals
                    .iter()
                    .find(|(own, predicate)| *own == name && !taken.contains(predicate));
                let predicate = namesake.map_or_else(
                    || names.fresh(&format!("${name}")),
                    |(_, predicate)| predicate.clone(),
                );
                locals.push((name, predicate.clone()));
                predicate
            }
            1 if steps.variables[var].role == Role::Ghost
                && locals.iter().any(|(own, _)| *own == name) =>
            {
                names.fresh(&format!("${name}.in"))
            }
            1 => names.fresh(&format!("${name}")),
            _ => {
                let partners = moves
                    .iter()
                    .filter(|(own, other)| *own == var && !name_all && rank(other) != 1)
                    .filter_map(|(_, other)| predicates.get(other));
                let free = partners
                    .filter(|predicate| !arguments.contains(predicate))
                    .chain(&pool)
                    .find(|predicate| !taken.contains(predicate))
                    .cloned();
                free.unwrap_or_else(|| {
                    pool.push(names.fresh(&format!("$t{}", pool.len() + 1)));
                    pool[pool.len() - 1].clone()
                })
            }
        };
        predicates.insert(var, predicate);
    }
    Colouring { predicates, arguments }
}

/// For each pointer that some action names, those that it cannot share a predicate with.
fn conflicts(steps: &Steps) -> BTreeMap<Var, VarSet> {
    let mut in_use = steps.held_pointers();
    in_use.iter_mut().zip(steps.live_pointers()).for_each(|(held, live)| _ = held.unite(&live));
    let named = |step: &Step| {
        VarSet::from_iter(step.arguments().iter().flat_map(Argument::variables).copied())
    };
    let mut conflicts = BTreeMap::from_iter(
        steps
            .graph
            .edges
            .iter()
            .flat_map(|edge| Vec::from_iter(named(&edge.op).iter()))
            .map(|var| (var, VarSet::default())),
    );
    let mut note = |group: &VarSet| {
        group.iter().for_each(|var| _ = conflicts.get_mut(&var).map(|others| others.unite(group)))
    };
    in_use.iter().for_each(&mut note);
    // The two ends of a move may be one predicate.
    for edge in steps
        .graph
        .edges
        .iter()
        .filter(|edge| edge.op.verb().is_some_and(|verb| *verb != Verb::Move))
    {
        let mut group = named(&edge.op);
        group.unite(&in_use[edge.from]);
        note(&group);
    }
    conflicts
}
