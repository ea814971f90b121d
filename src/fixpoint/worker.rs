//! Carries out tasks against a store that does not change meanwhile, and notes what it finds.

use std::ops::Range;
use std::time::Instant;

use super::agenda::Task;
use super::profile::Cost;
use super::store::{Place, StateId, Store};
use super::{Engine, Options};
use crate::eval::{Budget, Exhausted};
use crate::spec::{ActionId, EdgeId, Join, LocationId, Message, Role};
use crate::structure::{Blur, Canonical, Packed, Structure};
use crate::transform::{Halt, Observer, Phase, Workspace};

/// The ranges are in `Worker::buffer`.
pub enum Finding<'e> {
    Structure {
        edge: EdgeId,
        place: Place,
        hash: u64,
        packed: Range<usize>,
    },
    /// The entry structure of a call.
    Entry {
        edge: EdgeId,
        packed: Range<usize>,
    },
    Message {
        edge: EdgeId,
        message: &'e Message,
    },
    Halt {
        edge: EdgeId,
        action: ActionId,
        halt: Halt,
    },
}

/// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
pub struct Worker<'e> {
    engine: &'e Engine<'e>,
    pub work: Workspace,
    blur: Blur,
    /// Set if nodes are only sorted, and never merged.
    unblurred: Option<Canonical>,
    /// Structures on their way through locations that store nothing, with the edge to take next.
    travelling: Vec<(EdgeId, Structure)>,
    results: Vec<Structure>,
    /// Each with the state that its task started from.
    pub findings: Vec<(StateId, Finding<'e>)>,
    pub buffer: Vec<u16>,
    most_units: usize,
    /// Leave out the structures that the store covers already.
    pub filters: bool,
    /// For each edge, if the run is profiled.
    pub costs: Vec<Cost>,
    steps: u32,
}

struct Messages<'a, 'e> {
    findings: &'a mut Vec<(StateId, Finding<'e>)>,
    state: StateId,
    edge: EdgeId,
}

impl<'e> Observer<'e> for Messages<'_, 'e> {
    fn message(&mut self, message: &'e Message, _: &Structure, _: &[usize]) {
        self.findings.push((self.state, Finding::Message { edge: self.edge, message }));
    }
}

impl<'e> Worker<'e> {
    pub fn new(engine: &'e Engine<'e>, options: &Options) -> Self {
        let budget = Budget { deadline: options.deadline, interrupt: options.interrupt.clone() };
        let mut work = Workspace::new(engine.layout(), budget, options.profile);
        let mut costs = Vec::new();
        if options.profile {
            work.machine.runs = vec![0; engine.transformer.coercer.routines.len()];
            costs = vec![Cost::default(); engine.spec().graph.edges.len()];
        }
        Self {
            engine,
            work,
            blur: Blur::default(),
            unblurred: (engine.spec().settings.join == Join::Concrete)
                .then(|| Canonical::of_structures(engine.layout())),
            travelling: Vec::new(),
            results: Vec::new(),
            findings: Vec::new(),
            buffer: Vec::new(),
            most_units: options.max_memory.map_or(usize::MAX, |bytes| bytes / size_of::<u16>()),
            filters: true,
            costs,
            steps: 0,
        }
    }

    pub fn clear(&mut self) {
        self.findings.clear();
        self.buffer.clear();
    }

    /// Returns false if the task halted, which is then the last finding.
    pub fn perform(&mut self, task: Task, store: &Store) -> bool {
        self.work.enter(Phase::Join);
        let (Task::Advance(state) | Task::Return { caller: state, .. }) = task;
        let mut structure = self.work.take();
        structure.unpack(store.packed(state));
        match task {
            Task::Advance(_) => self.depart(store.place(state).location as usize, structure),
            Task::Return { edge, exit, .. } => {
                let mut callee = self.work.take();
                callee.unpack(store.packed(exit));
                let fits = self.engine.layout().admits(structure.nodes() + callee.nodes());
                if !fits {
                    let action = self.engine.spec().graph.edges[edge].action;
                    self.findings
                        .push((state, Finding::Halt { edge, action, halt: Halt::TooLarge }));
                    return false;
                }
                self.engine.set_beside(&mut structure, &mut callee);
                self.work.recycle(callee);
                if !self.traverse(state, edge, Role::Resume, structure, store) {
                    return false;
                }
            }
        }
        while let Some((edge, structure)) = self.travelling.pop() {
            if !self.traverse(state, edge, Role::Ordinary, structure, store) {
                return false;
            }
        }
        true
    }

    fn depart(&mut self, location: LocationId, structure: Structure) {
        let Some((&first, others)) = self.engine.outgoing(location).split_first() else {
            return self.work.recycle(structure);
        };
        for &edge in others.iter().rev() {
            self.travelling.push((edge, self.work.copy(&structure)));
        }
        self.travelling.push((first, structure));
    }

    fn traverse(
        &mut self,
        state: StateId,
        id: EdgeId,
        role: Role,
        structure: Structure,
        store: &Store,
    ) -> bool {
        let edge = &self.engine.spec().graph.edges[id];
        let action =
            edge.call.filter(|_| role == Role::Resume).map_or(edge.action, |call| call.resume);
        let started = (!self.costs.is_empty()).then(Instant::now);
        let mut observer = Messages { findings: &mut self.findings, state, edge: id };
        let applied = self.engine.transformer.apply(
            (action, role),
            structure,
            &mut self.work,
            &mut observer,
            &mut self.results,
        );
        if let Err(halt) = applied.and_then(|()| self.check_limits()) {
            self.findings.push((state, Finding::Halt { edge: id, action, halt }));
            self.travelling.clear();
            self.results.clear();
            return false;
        }
        let produced = self.results.len();
        while let Some(result) = self.results.pop() {
            if edge.call.is_some() && role == Role::Ordinary {
                let packed = self.pack(result);
                self.findings.push((state, Finding::Entry { edge: id, packed }));
            } else if self.engine.stores_at(edge.to) {
                self.arrive(state, id, result, store);
            } else {
                self.depart(edge.to, result);
            }
        }
        if let Some(started) = started {
            self.costs[id] += Cost { time: started.elapsed(), applications: 1, results: produced };
        }
        true
    }

    fn check_limits(&mut self) -> Result<(), Halt> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(64) {
            self.work.machine.budget().check()?;
        }
        if self.buffer.len() > self.most_units { Err(Exhausted::Memory.into()) } else { Ok(()) }
    }

    /// Blurs a structure and appends it to the buffer.
    pub fn pack(&mut self, mut structure: Structure) -> Range<usize> {
        self.work.enter(Phase::Blur);
        match &self.unblurred {
            Some(order) => _ = order.sort(&mut structure, self.work.machine.budget()),
            None => self.blur.apply(&mut structure),
        }
        self.work.enter(Phase::Join);
        let start = self.buffer.len();
        structure.pack(&mut self.buffer);
        self.work.recycle(structure);
        start..self.buffer.len()
    }

    fn arrive(&mut self, state: StateId, edge: EdgeId, structure: Structure, store: &Store) {
        let location = self.engine.spec().graph.edges[edge].to as u32;
        let place = Place { location, context: store.place(state).context };
        let packed = self.pack(structure);
        let contents = Packed(&self.buffer[packed.clone()]);
        let hash = store.hash(place, contents);
        if self.filters && store.covers(place, hash, contents) {
            self.buffer.truncate(packed.start);
        } else {
            self.findings.push((state, Finding::Structure { edge, place, hash, packed }));
        }
    }
}
