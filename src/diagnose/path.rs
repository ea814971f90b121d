//! The shortest way through a solution to an alarm, with the structures inside each step.

use std::collections::VecDeque;

use crate::eval::Budget;
use crate::fixpoint::{Alarm, Engine, Solution, StateId, Transition};
use crate::logic::Formula;
use crate::spec::{EdgeId, Message, Role};
use crate::structure::Structure;
use crate::transform::{Observer, Stage, Workspace};

/// The states that are expanded again before the search gives up.
const MOST_STATES: usize = 50_000;
/// The actions that are applied to retrace one transition.
const MOST_ACTIONS: usize = 20_000;

/// One edge, taken by one case of its focus.
#[derive(Clone)]
pub struct Hop {
    pub edge: EdgeId,
    /// `None` for a call that is taken as a whole, from the caller's structure to the result.
    pub focused: Option<Structure>,
    pub result: Structure,
    /// The structure that the result was blurred and joined into, if the target keeps any.
    pub stored: Option<Structure>,
}

impl Hop {
    pub fn end(&self) -> &Structure {
        self.stored.as_ref().unwrap_or(&self.result)
    }
}

pub struct Path {
    pub input: Structure,
    /// The last one raises the message, and ends with the structure on which it does.
    pub hops: Vec<Hop>,
    pub firing: Option<Firing>,
}

pub struct Firing {
    pub condition: Formula,
    /// The nodes for the variables of the precondition.
    pub nodes: Vec<usize>,
    pub follows_update: bool,
}

/// A breadth-first search of a solution, which goes only as far as the alarms ask.
pub struct Paths<'a> {
    engine: &'a Engine<'a>,
    solution: &'a Solution,
    work: Workspace,
    budget: Budget,
    /// In the order in which they were found, each with the position of the one before.
    found: Vec<(StateId, Option<(usize, EdgeId)>)>,
    is_found: Vec<bool>,
    expanded: usize,
}

enum Goal<'a> {
    Arrive(EdgeId, &'a Structure),
    Raise(&'a Alarm),
}

impl<'a> Paths<'a> {
    pub fn new(engine: &'a Engine<'a>, solution: &'a Solution, budget: &Budget) -> Self {
        let mut paths = Self {
            engine,
            solution,
            work: Workspace::new(engine.layout(), budget.clone(), false),
            budget: budget.clone(),
            found: Vec::new(),
            is_found: vec![false; solution.structures()],
            expanded: 0,
        };
        solution.initial.iter().for_each(|&state| paths.note(state, None));
        paths
    }

    pub fn shortest_to(&mut self, alarm: &Alarm) -> Option<Path> {
        let location = self.solution.location(alarm.state);
        let mut position = 0;
        let (last, firing) = loop {
            let state = self.state(position)?;
            if self.solution.location(state) == location
                && let Some(found) = self.retrace(state, &Goal::Raise(alarm))
            {
                break found;
            }
            // What is raised on the way back from a call cannot be retraced.
            if state == alarm.state {
                let result = self.solution.structure(state);
                break (vec![Hop { edge: alarm.edge, focused: None, result, stored: None }], None);
            }
            position += 1;
        };
        let mut legs = vec![last];
        while let (state, Some((before, edge))) = self.found[position] {
            let (from, result) = (self.found[before].0, self.solution.structure(state));
            let leg = self.retrace(from, &Goal::Arrive(edge, &result)).map(|(hops, _)| hops);
            legs.push(
                leg.unwrap_or_else(|| vec![Hop { edge, focused: None, result, stored: None }]),
            );
            position = before;
        }
        let input = self.solution.structure(self.found[position].0);
        Some(Path { input, hops: legs.into_iter().rev().flatten().collect(), firing })
    }

    fn note(&mut self, state: StateId, before: Option<(usize, EdgeId)>) {
        if !std::mem::replace(&mut self.is_found[state as usize], true) {
            self.found.push((state, before));
        }
    }

    /// The state at a position in breadth-first order.
    fn state(&mut self, position: usize) -> Option<StateId> {
        while self.found.len() <= position {
            self.budget.check().ok().filter(|()| self.expanded < MOST_STATES)?;
            let (state, _) = *self.found.get(self.expanded)?;
            for Transition { edge, to } in self.engine.transitions(self.solution, state) {
                self.note(to, Some((self.expanded, edge)));
            }
            self.expanded += 1;
        }
        Some(self.found[position].0)
    }

    /// The hops from a state to a goal, through locations that keep no structures.
    fn retrace(&mut self, state: StateId, goal: &Goal) -> Option<(Vec<Hop>, Option<Firing>)> {
        let (engine, graph) = (self.engine, &self.engine.spec().graph);
        let start = self.solution.structure(state);
        // Each hop that was taken, with the position of the one before.
        let mut taken: Vec<(Hop, Option<usize>)> = Vec::new();
        let first = engine.outgoing(self.solution.location(state)).iter();
        let mut pending: VecDeque<_> = first.map(|&edge| (edge, None)).collect();
        for _ in 0..MOST_ACTIONS {
            let (id, before): (EdgeId, Option<usize>) = pending.pop_front()?;
            let edge = &graph.edges[id];
            let structure = before.map_or(&start, |it| &taken[it].0.result).clone();
            let text = match goal {
                Goal::Raise(alarm) if alarm.written == edge.written => Some(alarm.text.as_str()),
                _ => None,
            };
            let mut watch = Watch {
                edge: id,
                text,
                focused: None,
                updated: false,
                hops: Vec::new(),
                fired: None,
            };
            let action = (edge.action, Role::Ordinary);
            let _ = engine.transformer.apply(
                action,
                structure,
                &mut self.work,
                &mut watch,
                &mut Vec::new(),
            );
            let mut last = watch.fired.map(|(hop, firing)| (hop, Some(firing)));
            for hop in watch.hops {
                match goal {
                    Goal::Arrive(wanted, target) if *wanted == id && last.is_none() => {
                        let stored = hop.result.embedding_into(target).map(|_| (*target).clone());
                        last = stored.is_some().then_some((Hop { stored, ..hop }, None));
                    }
                    _ if edge.call.is_some() || engine.stores_at(edge.to) => {}
                    _ => {
                        let next = engine.outgoing(edge.to).iter();
                        pending.extend(next.map(|&next| (next, Some(taken.len()))));
                        taken.push((hop, before));
                    }
                }
            }
            if let Some((last, firing)) = last {
                let earlier = std::iter::successors(before, |&it| taken[it].1);
                let mut hops: Vec<_> = earlier.map(|it| taken[it].0.clone()).collect();
                hops.reverse();
                hops.push(last);
                return Some((hops, firing));
            }
        }
        None
    }
}

/// Notes the hops of one action, and the first on which a message fires.
struct Watch<'a> {
    edge: EdgeId,
    text: Option<&'a str>,
    focused: Option<Structure>,
    updated: bool,
    hops: Vec<Hop>,
    fired: Option<(Hop, Firing)>,
}

impl Watch<'_> {
    fn hop(&self, result: &Structure) -> Hop {
        Hop { edge: self.edge, focused: self.focused.clone(), result: result.clone(), stored: None }
    }
}

impl<'t> Observer<'t> for Watch<'_> {
    fn message(&mut self, message: &'t Message, structure: &Structure, nodes: &[usize]) {
        if self.fired.is_none() && self.text == Some(&message.text) {
            let (condition, nodes) = (message.condition.clone(), nodes.to_vec());
            let firing = Firing { condition, nodes, follows_update: self.updated };
            self.fired = Some((self.hop(structure), firing));
        }
    }

    fn stage(&mut self, stage: Stage, structure: &Structure) {
        self.updated = stage == Stage::Updated;
        match stage {
            Stage::Focused => self.focused = Some(structure.clone()),
            Stage::Finished => self.hops.push(self.hop(structure)),
            _ => {}
        }
    }
}
