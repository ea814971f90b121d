//! The main loop: takes a batch of tasks, has it performed, and joins what was found.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::agenda::{Agenda, Task};
use super::crew::Crew;
use super::store::{Outcome, Place, StateId, Store};
use super::summaries::Summaries;
use super::worker::{Finding, Worker};
use super::{
    Alarm, Engine, Fault, Limit, Options, Profile, Progress, RejectedInput, Solution, Stop,
};
use crate::eval::Exhausted;
use crate::spec::{ActionId, EdgeId, InputStructure, Join, Message};
use crate::structure::{Layout, Packed, Structure};
use crate::transform::{Changed, Halt, Phase};

type Flow = ControlFlow<Result<Stop, Fault>>;

pub struct Solver<'e> {
    engine: &'e Engine<'e>,
    options: &'e Options,
    solution: Solution,
    agenda: Agenda<'e>,
    /// What is on the agenda: for each state its `Task::Advance`, and the returns.
    advancing: Vec<bool>,
    returning: FxHashSet<Task>,
    alarms: BTreeMap<(usize, &'e str), Alarm>,
}

impl<'e> Solver<'e> {
    pub fn new(engine: &'e Engine<'e>, options: &'e Options) -> Self {
        let (spec, layout) = (engine.spec(), engine.layout());
        let solution = Solution {
            alarms: Vec::new(),
            stop: None,
            effort: 0,
            rejected_inputs: Vec::new(),
            initial: Vec::new(),
            profile: Profile::default(),
            store: Store::new(layout, spec.settings.join, spec.graph.locations.len()),
            summaries: Summaries::new(layout, spec.settings.join, spec.graph.procedures.len()),
        };
        Self {
            engine,
            options,
            solution,
            agenda: Agenda::new(&engine.order),
            advancing: Vec::new(),
            returning: FxHashSet::default(),
            alarms: BTreeMap::new(),
        }
    }

    pub fn solve(mut self, inputs: &[InputStructure]) -> Result<Solution, Fault> {
        let mut crew = Crew::new(self.engine, self.options);
        let stop = self.iterate(inputs, &mut crew).break_value().transpose()?;
        let mut solution =
            Solution { stop, alarms: self.alarms.into_values().collect(), ..self.solution };
        solution.profile.procedures = solution.summaries.costs.clone();
        if self.options.profile {
            solution.profile.measure(self.engine, &crew.workers);
        }
        Ok(solution)
    }

    fn iterate(&mut self, inputs: &[InputStructure], crew: &mut Crew<'e>) -> Flow {
        for (index, input) in inputs.iter().enumerate() {
            self.admit(index, input, &mut crew.workers[0])?;
        }
        if self.solution.initial.is_empty() {
            return ControlFlow::Break(Err(self.no_input_left(inputs)));
        }
        let (mut batch, mut shares) = (Vec::new(), Vec::new());
        while self.agenda.next_batch(&mut batch) {
            for task in &batch {
                match *task {
                    Task::Advance(state) => self.advancing[state as usize] = false,
                    Task::Return { .. } => _ = self.returning.remove(task),
                }
            }
            crew.perform(&batch, &self.solution.store, &mut shares);
            crew.workers[0].work.enter(Phase::Join);
            for share in &shares {
                let worker = &crew.workers[share.worker];
                for (state, finding) in &worker.findings[share.findings.clone()] {
                    self.record(*state, finding, &worker.buffer)?;
                    // Only these joins take long enough to matter.
                    if (self.engine.spec().settings.join == Join::Single
                        || self.engine.layout().counts)
                        && let Err(cause) = worker.work.machine.budget().check()
                    {
                        return ControlFlow::Break(Ok(cause.into()));
                    }
                }
            }
            if let Some(report) = &self.options.progress {
                let structures = self.solution.structures();
                report(Progress {
                    structures,
                    pending: self.agenda.len,
                    alarms: self.alarms.len(),
                });
            }
        }
        ControlFlow::Continue(())
    }

    fn admit(&mut self, index: usize, input: &InputStructure, worker: &mut Worker<'e>) -> Flow {
        let (spec, coercer) = (self.engine.spec(), &self.engine.transformer.coercer);
        if !self.engine.layout().admits(input.node_names.len()) {
            let (nodes, tuples) = (Layout::MOST_NODES, Layout::MOST_TUPLES);
            let message = format!(
                "a structure of {} nodes is too large: the limits are {nodes} nodes, and {tuples} tuples for one predicate",
                input.node_names.len()
            );
            return ControlFlow::Break(Err(Fault::new(message, Some(input.span))));
        }
        let mut structure = Structure::from_input(self.engine.layout(), input);
        match coercer.apply(&mut structure, Changed::Anything, &mut worker.work) {
            Err(cause) => ControlFlow::Break(Ok(cause.into())),
            Ok(Some(constraint)) => {
                // Once a node has been dropped, the numbers no longer match the names.
                let named = structure.nodes() == input.node_names.len();
                let culprits =
                    coercer.culprits(&structure, constraint).into_iter().filter(|_| named);
                let nodes = culprits.map(|node| input.node_names[node].clone()).collect();
                self.solution.rejected_inputs.push(RejectedInput {
                    input: index,
                    constraint,
                    nodes,
                });
                ControlFlow::Continue(())
            }
            Ok(None) => {
                match self.engine.transformer.reconcile(&mut structure, &mut worker.work, &mut ()) {
                    Ok(true) => {}
                    Ok(false) => {
                        let message =
                            "the facts of this structure have no solution that fits its shape";
                        return ControlFlow::Break(Err(Fault::new(message, Some(input.span))));
                    }
                    Err(cause) => return ControlFlow::Break(Ok(cause.into())),
                }
                let place = Place { location: spec.graph.entry as u32, context: Place::MAIN };
                let range = worker.pack(structure);
                let packed = Packed(&worker.buffer[range]);
                let state =
                    self.add(place, self.solution.store.hash(place, packed), packed, false)?;
                self.solution.initial.push(state);
                ControlFlow::Continue(())
            }
        }
    }

    fn no_input_left(&self, inputs: &[InputStructure]) -> Fault {
        let describe = |rejected: &RejectedInput| rejected.describe(self.engine);
        Fault {
            message: "no input structure stands for any heap, so there is nothing to analyse"
                .into(),
            span: inputs.first().map(|input| input.span),
            notes: self.solution.rejected_inputs.iter().map(describe).collect(),
        }
    }

    fn record(&mut self, state: StateId, finding: &Finding<'e>, buffer: &[u16]) -> Flow {
        match *finding {
            Finding::Structure { place, hash, ref packed, edge } => {
                self.solution.effort += packed.len();
                if self.options.max_effort.is_some_and(|most| self.solution.effort > most) {
                    return ControlFlow::Break(Ok(Stop::Limit(Limit::Effort)));
                }
                let closes_cycle = self.engine.layout().counts && self.engine.may_close_cycle(edge);
                self.add(place, hash, Packed(&buffer[packed.clone()]), closes_cycle)
                    .map_continue(|_| ())
            }
            Finding::Entry { edge, ref packed } => {
                self.call(state, edge, Packed(&buffer[packed.clone()]))
            }
            Finding::Message { edge, message } => self.raise(state, edge, message),
            Finding::Halt { edge, action, ref halt } => {
                ControlFlow::Break(stop(halt, edge, action, state))
            }
        }
    }

    fn add(
        &mut self,
        place: Place,
        hash: u64,
        packed: Packed<'_>,
        closes_cycle: bool,
    ) -> ControlFlow<Result<Stop, Fault>, StateId> {
        let (spec, location) = (self.engine.spec(), place.location as usize);
        let Solution { store, summaries, .. } = &mut self.solution;
        let (state, outcome) = store.add(place, hash, packed, closes_cycle);
        if outcome == Outcome::Covered {
            return ControlFlow::Continue(state);
        }
        if let Some(most) = spec.settings.max_structures.filter(|&most| store.len() > most) {
            return ControlFlow::Break(Ok(Stop::Limit(Limit::Structures(most))));
        }
        if self.options.max_memory.is_some_and(|most| store.bytes + summaries.entries.bytes > most)
        {
            return ControlFlow::Break(Ok(Stop::Limit(Limit::Memory)));
        }
        self.advancing.resize(store.len(), false);
        if !self.engine.outgoing(location).is_empty()
            && !std::mem::replace(&mut self.advancing[state as usize], true)
        {
            self.agenda.add(location, Task::Advance(state));
        }
        if place.context != Place::MAIN
            && spec.graph.procedures[summaries.procedure(place.context)].exit == location
        {
            if outcome == Outcome::New {
                summaries.add_exit(place.context, state);
            }
            for (caller, edge) in summaries.callers(place.context).to_vec() {
                self.plan_return(caller, edge, state);
            }
        }
        ControlFlow::Continue(state)
    }

    fn call(&mut self, caller: StateId, edge: EdgeId, entry: Packed<'_>) -> Flow {
        let graph = &self.engine.spec().graph;
        let procedure = graph.edges[edge].call.expect("only a call has an entry").procedure;
        let (context, grew) = self.solution.summaries.enter(procedure, entry, caller, edge);
        if grew {
            let place = Place { location: graph.procedures[procedure].entry as u32, context };
            // The summary may have been widened beyond this call, and answers for all that it covers.
            let entry = self.solution.summaries.entries.packed(context).0.to_vec();
            self.add(
                place,
                self.solution.store.hash(place, Packed(&entry)),
                Packed(&entry),
                false,
            )?;
        }
        for exit in self.solution.summaries.exits(context).to_vec() {
            self.plan_return(caller, edge, exit);
        }
        ControlFlow::Continue(())
    }

    fn plan_return(&mut self, caller: StateId, edge: EdgeId, exit: StateId) {
        let task = Task::Return { caller, edge, exit };
        if self.returning.insert(task) {
            self.agenda.add(self.engine.spec().graph.edges[edge].from, task);
        }
    }

    fn raise(&mut self, state: StateId, edge: EdgeId, message: &'e Message) -> Flow {
        let spec = self.engine.spec();
        let written = spec.graph.edges[edge].written;
        let alarm = || Alarm { written, edge, text: message.text.clone(), state };
        self.alarms.entry((written, &message.text)).or_insert_with(alarm);
        match spec.settings.max_messages {
            Some(most) if self.alarms.len() >= most => {
                ControlFlow::Break(Ok(Stop::Limit(Limit::Messages(most))))
            }
            _ => ControlFlow::Continue(()),
        }
    }
}

fn stop(halt: &Halt, edge: EdgeId, action: ActionId, state: StateId) -> Result<Stop, Fault> {
    match halt {
        Halt::Exhausted(cause) => Ok((*cause).into()),
        Halt::Breach(constraint) => {
            Ok(Stop::Breach { edge, action, constraint: *constraint, state })
        }
        Halt::TooLarge => Ok(Stop::Limit(Limit::Size(edge))),
        Halt::TooManyCases => Ok(Stop::Limit(Limit::Cases(edge))),
        Halt::Fault(fault) => Err(Fault::clone(fault)),
    }
}

impl From<Exhausted> for Stop {
    fn from(cause: Exhausted) -> Self {
        match cause {
            Exhausted::Time => Self::Timeout,
            Exhausted::Interrupted => Self::Interrupted,
            Exhausted::Memory => Self::Limit(Limit::Memory),
        }
    }
}
