//! One written edge on one structure, stage by stage.

use std::collections::VecDeque;

use super::analysis::rule_text;
use crate::eval::Budget;
use crate::fixpoint::Engine;
use crate::spec::{self, ActionId, EdgeId, Message};
use crate::structure::{Blur, Packed, Structure};
use crate::transform::{self, Observer, Workspace};

/// The simple actions that an edge comes to, in the order in which they are applied.
pub struct Unfolding {
    pub applications: Vec<Application>,
    /// There were more.
    pub cut: bool,
}

pub struct Application {
    pub action: ActionId,
    pub input: Structure,
    /// What became of each case of the focus.
    pub cases: Vec<Vec<Stage>>,
    /// The cases beyond those.
    pub omitted: usize,
}

#[derive(Clone)]
pub enum Stage {
    Structure {
        title: &'static str,
        structure: Structure,
        /// Its nodes are not those of the stage before.
        renumbered: bool,
    },
    Remark {
        title: &'static str,
        detail: Option<String>,
    },
}

pub struct Unfolder<'e> {
    engine: &'e Engine<'e>,
    work: Workspace,
    /// Of cases in an application, and of applications in an unfolding.
    limit: usize,
}

impl<'e> Unfolder<'e> {
    pub fn new(engine: &'e Engine<'e>, limit: usize) -> Self {
        Self { engine, work: Workspace::new(engine.layout(), Budget::default(), false), limit }
    }

    /// Follows a written edge from a structure at `start`: its source, or a location inside it.
    /// A call is followed as far as the callee's entry.
    pub fn unfold(&mut self, written: usize, start: usize, structure: &Structure) -> Unfolding {
        let (engine, graph) = (self.engine, &self.engine.spec().graph);
        let departures = |location, structure: &Structure| {
            let edges = engine.outgoing(location).iter();
            let own = edges.filter(|&&edge| graph.edges[edge].written == written);
            Vec::from_iter(own.map(|&edge| (edge, structure.clone())))
        };
        let mut pending = VecDeque::from(departures(start, structure));
        let mut applications = Vec::new();
        while applications.len() < self.limit {
            let Some((edge, input)) = pending.pop_front() else { break };
            let spec::Edge { to, call, .. } = graph.edges[edge];
            let (application, results) = self.apply(edge, input);
            applications.push(application);
            if graph.locations[to].inner && call.is_none() {
                pending.extend(results.iter().take(self.limit).flat_map(|it| departures(to, it)));
            }
        }
        Unfolding { applications, cut: !pending.is_empty() }
    }

    fn apply(&mut self, edge: EdgeId, input: Structure) -> (Application, Vec<Structure>) {
        let engine = self.engine;
        let spec::Edge { to, action, call, .. } = engine.spec().graph.edges[edge];
        let mut recorder = Recorder {
            engine,
            blurs: engine.stores_at(to) || call.is_some(),
            limit: self.limit,
            application: Application { action, input: input.clone(), cases: vec![], omitted: 0 },
            splits: Vec::new(),
            focused: Vec::new(),
            later: Vec::new(),
        };
        let (role, mut results) = (spec::Role::Ordinary, Vec::new());
        let transformer = &engine.transformer;
        // Whatever halts the action has stopped the analysis too, and is reported there.
        let _ =
            transformer.apply((action, role), input, &mut self.work, &mut recorder, &mut results);
        (recorder.application, results)
    }
}

struct Recorder<'e> {
    engine: &'e Engine<'e>,
    blurs: bool,
    limit: usize,
    application: Application,
    /// The cases of the focus as they were made, which wait their turn after being coerced.
    splits: Vec<Structure>,
    /// The stages of the current case up to the precondition, which several bindings may share.
    focused: Vec<Stage>,
    later: Vec<Stage>,
}

impl Recorder<'_> {
    fn last_structure(&self) -> &Structure {
        let last = self.focused.iter().chain(&self.later).rev().find_map(|stage| match stage {
            Stage::Structure { structure, .. } => Some(structure),
            Stage::Remark { .. } => None,
        });
        last.unwrap_or(&self.application.input)
    }

    /// Finds the split that a coerced structure came from: the latest that knows no more than it.
    fn start_case(&mut self, coerced: &Structure) {
        let packed = |structure: &Structure| {
            let mut buffer = Vec::new();
            structure.pack(&mut buffer);
            buffer
        };
        let sharpened = packed(coerced);
        let origin = self.splits.iter().rposition(|split| {
            split.nodes() == coerced.nodes()
                && Packed(&packed(split)).shape(split.layout()).covers(Packed(&sharpened))
        });
        let split = origin.map(|index| self.splits.remove(index));
        self.focused.clear();
        self.focused.extend(split.and_then(|split| self.shown("focus", &split)));
    }

    /// The stage that shows a structure, unless nothing has changed.
    fn shown(&self, title: &'static str, structure: &Structure) -> Option<Stage> {
        let last = self.last_structure();
        let renumbered = structure.nodes() < last.nodes();
        (structure != last).then(|| Stage::Structure {
            title,
            structure: structure.clone(),
            renumbered,
        })
    }

    fn end_with(&mut self, title: &'static str, constraint: Option<usize>) {
        let rule = |index| rule_text(&self.engine.constraints()[index], self.engine.spec());
        self.later.push(Stage::Remark { title, detail: constraint.map(rule) });
        self.end_case();
    }

    fn end_case(&mut self) {
        let later = std::mem::take(&mut self.later);
        if self.application.cases.len() < self.limit {
            self.application.cases.push(self.focused.iter().cloned().chain(later).collect());
        } else {
            self.application.omitted += 1;
        }
    }
}

impl<'t> Observer<'t> for Recorder<'_> {
    fn message(&mut self, message: &'t Message, _: &Structure, _: &[usize]) {
        self.later.push(Stage::Remark { title: "alarm", detail: Some(message.text.clone()) });
    }

    fn stage(&mut self, stage: transform::Stage, structure: &Structure) {
        use transform::Stage::{
            Breached, Finished, Focused, Miscounted, PreconditionFailed, Refuted, Split, Updated,
        };
        match stage {
            Split => self.splits.push(structure.clone()),
            Focused => {
                self.start_case(structure);
                self.focused.extend(self.shown("coerce", structure));
            }
            Refuted(constraint) => {
                self.start_case(structure);
                self.end_with("discarded by coerce", Some(constraint));
            }
            Miscounted => {
                self.start_case(structure);
                self.end_with("discarded, as its linear facts have no solution", None);
            }
            PreconditionFailed => self.end_with("the precondition is false", None),
            Updated => self.later.extend(self.shown("update", structure)),
            Breached(constraint) => self.end_with("breaks a constraint", Some(constraint)),
            Finished => {
                self.later.extend(self.shown("coerce", structure));
                if self.blurs {
                    let mut structure = structure.clone();
                    Blur::default().apply(&mut structure);
                    self.later.push(Stage::Structure {
                        title: "blur",
                        structure,
                        renumbered: true,
                    });
                }
                self.end_case();
            }
        }
    }
}
