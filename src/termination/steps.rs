//! The steps between a solution's states, each with what it does to sizes and integers.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::{calls, cells};
use crate::eval::{Budget, Exhausted};
use crate::fixpoint::{Engine, Solution, StateId};
use crate::logic::Quantity;
use crate::numeric::{Fact, Linear, Polyhedron};
use crate::spec::{EdgeId, Graph, Role};
use crate::structure::{Counts, Structure};
use crate::transform::{Halt, Workspace};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Time {
    Before,
    After,
    /// Where the callee starts and ends, in a step over a call.
    Entry,
    Exit,
}

pub type Relation = Polyhedron<(Time, Quantity)>;

pub struct Step {
    pub from: StateId,
    pub to: StateId,
    pub kind: Kind,
    pub edges: Vec<EdgeId>,
    pub relation: Relation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Plain,
    Call,
    /// Over a call that starts with the step of this index, and ends in that state.
    Return {
        call: usize,
        exit: StateId,
    },
    /// It could not be retraced, so nothing is known of where it leads. It stands as a cycle.
    Lost,
}

/// Pairs of a node of one state, and a node of the next that may get any number of its cells.
pub type Flows = Vec<(usize, usize)>;

pub struct StateGraph<'a> {
    pub engine: &'a Engine<'a>,
    pub solution: &'a Solution,
    pub steps: Vec<Step>,
    flows: FxHashMap<(StateId, StateId), Flows>,
    quantities: Vec<Vec<Quantity>>,
}

impl<'a> StateGraph<'a> {
    pub fn new(
        engine: &'a Engine<'a>,
        solution: &'a Solution,
        looks_into_calls: bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let is_on_cycle = on_cycles(&engine.spec().graph);
        let states = 0..solution.structures() as StateId;
        let wanted = states.clone().filter(|&state| {
            is_on_cycle[solution.location(state)] || looks_into_calls && solution.is_in_call(state)
        });
        let quantities = Vec::from_iter(states.map(|it| quantities(&solution.structure(it))));
        let trace = |keeps_facts| {
            let work = Workspace::new(engine.layout(), budget.clone(), false);
            let (quantities, steps) = (&quantities[..], Vec::new());
            let mut tracer = Tracer { engine, solution, quantities, keeps_facts, work, steps };
            wanted.clone().try_for_each(|state| tracer.leave(state))?;
            calls::complete(tracer.steps, quantities, looks_into_calls, budget)
        };
        let (steps, mut flows) = (trace(true)?, FxHashMap::default());
        let mut note_flows = |steps: &[Step]| {
            let mut found = FxHashMap::<_, Flows>::default();
            for step in steps.iter().filter(|it| !flows.contains_key(&(it.from, it.to))) {
                budget.check()?;
                found
                    .entry((step.from, step.to))
                    .or_default()
                    .extend(cells::flows(step, &quantities));
            }
            flows.extend(found);
            Ok(())
        };
        // A fact that two lists are equally long would look like cells that move between them.
        if engine.layout().counts {
            note_flows(&trace(false)?)?;
        }
        note_flows(&steps)?;
        Ok(Self { engine, solution, steps, flows, quantities })
    }

    pub fn flows(&self, step: &Step) -> &[(usize, usize)] {
        &self.flows[&(step.from, step.to)]
    }

    pub fn quantities(&self, state: StateId) -> &[Quantity] {
        &self.quantities[state as usize]
    }
}

/// Those that have one value in each heap of a structure, and may differ between its heaps.
fn quantities(structure: &Structure) -> Vec<Quantity> {
    let nodes = 0..structure.nodes();
    let mut all = structure.counters(nodes.clone().filter(|&node| structure.is_single(node)));
    all.extend(nodes.filter(|&node| !structure.is_single(node)).map(Quantity::Size));
    all
}

/// For each node of a graph, the number of its strongly connected component.
pub fn components(nodes: usize, links: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    (0..nodes).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(links.map(|(from, to)| (from as u32, to as u32)));
    let mut numbers = vec![0; nodes];
    for (number, members) in kosaraju_scc(&graph).into_iter().rev().enumerate() {
        members.into_iter().for_each(|member| numbers[member.index()] = number);
    }
    numbers
}

/// For each location, whether a loop or a recursion passes it.
fn on_cycles(graph: &Graph) -> Vec<bool> {
    let links = graph.edges.iter().flat_map(|edge| {
        let entry = edge.call.map(|call| graph.procedures[call.procedure].entry);
        entry.into_iter().chain([edge.to]).map(|to| (edge.from, to))
    });
    let component = components(graph.locations.len(), links.clone());
    let mut is_on_cycle = vec![false; graph.locations.len()];
    links.for_each(|(from, to)| is_on_cycle[from] |= component[from] == component[to]);
    is_on_cycle
}

struct Tracer<'a> {
    engine: &'a Engine<'a>,
    solution: &'a Solution,
    quantities: &'a [Vec<Quantity>],
    /// If not, the steps only show how cells move, and may be wrong or missing.
    keeps_facts: bool,
    work: Workspace,
    steps: Vec<Step>,
}

/// What `Quantity::Earlier` stands for, by its number.
type Memory = Vec<(Time, Quantity)>;

impl Tracer<'_> {
    fn remembering(&self, state: StateId, time: Time, memory: &mut Memory) -> Structure {
        let mut structure = self.solution.structure(state);
        let counts = structure.counts_mut();
        if !self.keeps_facts {
            *counts = Counts::default();
        }
        for &quantity in &self.quantities[state as usize] {
            match quantity {
                Quantity::Size(node) => structure.bound_size(node),
                _ if self.keeps_facts => {}
                _ => continue,
            }
            let copy = Linear::of(Quantity::Earlier(memory.len()));
            structure.counts_mut().assume(Fact::equal(Linear::of(quantity), copy));
            memory.push((time, quantity));
        }
        structure
    }

    fn leave(&mut self, from: StateId) -> Result<(), Exhausted> {
        let (first, mut memory) = (self.steps.len(), Memory::new());
        let start = self.remembering(from, Time::Before, &mut memory);
        for &edge in self.engine.outgoing(self.solution.location(from)) {
            self.travel(from, (edge, Role::Ordinary), start.clone(), &memory, Kind::Plain)?;
        }
        for call in first..self.steps.len() {
            let Step { kind: Kind::Call, to: entry, ref edges, .. } = self.steps[call] else {
                continue;
            };
            let edge = edges[0];
            for &exit in self.solution.exits(entry) {
                let (mut both, mut memory) = (start.clone(), memory.clone());
                let mut callee = self.remembering(exit, Time::Exit, &mut memory);
                self.engine.set_beside(&mut both, &mut callee);
                self.travel(
                    from,
                    (edge, Role::Resume),
                    both,
                    &memory,
                    Kind::Return { call, exit },
                )?;
            }
        }
        Ok(())
    }

    /// Follows an edge, and those after it as far as the next states.
    fn travel(
        &mut self,
        from: StateId,
        (edge, role): (EdgeId, Role),
        structure: Structure,
        memory: &Memory,
        kind: Kind,
    ) -> Result<(), Exhausted> {
        let (engine, graph) = (self.engine, &self.engine.spec().graph);
        let mut pending = vec![(Vec::new(), edge, role, structure)];
        while let Some((mut edges, id, role, structure)) = pending.pop() {
            self.work.machine.budget().check()?;
            edges.push(id);
            let (edge, mut results) = (&graph.edges[id], Vec::new());
            let action =
                edge.call.filter(|_| role == Role::Resume).map_or(edge.action, |it| it.resume);
            match engine.transformer.apply(
                (action, role),
                structure,
                &mut self.work,
                &mut (),
                &mut results,
            ) {
                Err(Halt::Exhausted(cause)) => return Err(cause),
                Err(_) => self.lose(from, &edges),
                Ok(()) => {}
            }
            for mut result in results {
                if result.counts_mut().is_empty() {
                } else if edge.call.is_some() && role == Role::Ordinary {
                    self.arrive(from, &edges, result, memory, Kind::Call);
                } else if engine.stores_at(edge.to) {
                    self.arrive(from, &edges, result, memory, kind);
                } else {
                    for &next in engine.outgoing(edge.to) {
                        pending.push((edges.clone(), next, Role::Ordinary, result.clone()));
                    }
                }
            }
        }
        Ok(())
    }

    fn arrive(
        &mut self,
        from: StateId,
        edges: &[EdgeId],
        mut result: Structure,
        memory: &Memory,
        kind: Kind,
    ) {
        let (edge, enters) = (edges[edges.len() - 1], kind == Kind::Call);
        let found = self.engine.destination(self.solution, from, edge, enters, &mut result);
        let Some((to, _)) = found.filter(|&(_, covers)| covers || !self.keeps_facts) else {
            return self.lose(from, edges);
        };
        let kept = &self.quantities[to as usize];
        for quantity in kept {
            if let Quantity::Size(node) = *quantity {
                result.bound_size(node);
            }
        }
        result.bound_sizes();
        let counts = result.counts_mut();
        counts.forget(|it| !matches!(it, Quantity::Earlier(_)) && !kept.contains(it));
        let relation = counts.renamed(|&quantity| match quantity {
            Quantity::Earlier(index) => memory[index],
            _ => (Time::After, quantity),
        });
        self.steps.push(Step { from, to, kind, edges: edges.to_vec(), relation });
    }

    fn lose(&mut self, from: StateId, edges: &[EdgeId]) {
        if self.keeps_facts {
            let (edges, relation) = (edges.to_vec(), Relation::default());
            self.steps.push(Step { from, to: from, kind: Kind::Lost, edges, relation });
        }
    }
}
