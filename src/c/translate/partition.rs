//! Trace partitioning: a node for each set of values that the integers have there.
//!
//! Assumes any steps. Ensures a graph with the same runs, in which an edge is missing where the
//! integers rule it out. After `found = 1; break;` the test `if (found)` is thus a different node
//! than after the loop's end, and each of the two has one way on.
//!
//! Only variables that can decide a later branch count, and only while they do. A counter that
//! takes many values is given up, and so is the most varied variable if the graph grows too large.
//! That is sound, since a variable that does not count may have any value.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::flat::{Integers, Procedure};
use super::steps::{Numeric, Step, Steps};
use crate::c::graph::{ENTRY, EXIT, Graph, Node};
use crate::c::integer::{Expr, Operator};
use crate::c::ir::Role;
use crate::c::ranges::{Ranges, passing};
use crate::c::variable::{Var, VarSet};

/// The results of arithmetic that one variable may take before it counts as arbitrary.
const MAX_COMPUTED: usize = 6;
/// How many times larger than the program the graph may become, beyond a fixed allowance.
const MAX_GROWTH: usize = 8;
const ALLOWANCE: usize = 8000;

/// A variable that is absent may have any value.
type State = BTreeMap<Var, Ranges>;

/// The offsets of interior pointers combine in too many ways.
pub struct TooManyCases;

pub fn partition(
    steps: Steps<Numeric>,
    integers: &Integers,
) -> Result<Steps<Numeric>, TooManyCases> {
    let (mut counters, mut ignored) = (VarSet::default(), integers.measures.clone());
    loop {
        let mut partitioner = Partitioner::new(&steps, &integers.exact, &counters, &ignored);
        match partitioner.explore() {
            Ok(()) => return Ok(partitioner.finish()),
            Err(GiveUp::Counter(var)) => counters.insert(var),
            Err(GiveUp::TooLarge) => ignored.insert(partitioner.most_varied().ok_or(TooManyCases)?),
        };
    }
}

enum GiveUp {
    Counter(Var),
    TooLarge,
}

/// The main program, or a procedure entered with particular values.
struct Instance {
    procedure: Option<usize>,
    entry: Node,
    exits: Vec<Node>,
    /// The calls of it: the caller's node and the edge of the original graph.
    callers: Vec<(Node, usize)>,
}

struct Partitioner<'a> {
    steps: &'a Steps<Numeric>,
    exact: &'a VarSet,
    counters: &'a VarSet,
    live: Vec<VarSet>,
    /// Its calls name the exit node that they return from, in place of a procedure.
    graph: Graph<Step<Numeric>>,
    nodes: Vec<(usize, Node, State)>,
    numbers: FxHashMap<(usize, Node, State), Node>,
    instances: Vec<Instance>,
    instance_of: FxHashMap<(usize, State), usize>,
    computed: FxHashMap<Var, BTreeSet<i128>>,
}

/// The integers of which something can be known: those that are tested, or set from such.
fn informed(steps: &Steps<Numeric>, ignored: &VarSet) -> VarSet {
    let (mut informed, mut grew) = (VarSet::default(), true);
    let tested = |test| passing(test, &|_| None).map(|(var, _)| var);
    while std::mem::take(&mut grew) {
        for edge in &steps.graph.edges {
            let Step::Number(numeric) = &edge.op else { continue };
            let learned = match numeric {
                Numeric::Within(var, _) => [Some(*var), None],
                Numeric::Assume(test, _) => [tested(test), None],
                Numeric::Assign(var, value) => [
                    tested(value).filter(|_| matches!(value, Expr::Binary(..))),
                    value.variables().iter().all(|var| informed.contains(*var)).then_some(*var),
                ],
                Numeric::Havoc(_) => [None, None],
            };
            learned
                .into_iter()
                .flatten()
                .for_each(|var| grew |= !ignored.contains(var) && informed.insert(var));
        }
    }
    informed
}

/// For each node, the integers whose value may decide a branch.
fn decisive(steps: &Steps<Numeric>, ignored: &VarSet) -> Vec<VarSet> {
    let informed = informed(steps, ignored);
    let uses = |value: &Expr| {
        Some(value.variables())
            .filter(|all| all.iter().all(|var| informed.contains(*var)))
            .unwrap_or_default()
    };
    let globals: VarSet =
        informed.iter().filter(|var| steps.variables[*var].role == Role::Global).collect();
    let crossing = |own: &[Var]| -> VarSet {
        own.iter().copied().filter(|var| informed.contains(*var)).chain(globals.iter()).collect()
    };
    let exits =
        steps.procedures.iter().map(|procedure| (procedure.exit, crossing(&procedure.outputs)));
    steps.graph.backward(exits, |_, step, live| match step {
        Step::Number(Numeric::Assign(var, value)) if live.remove(*var) => live.extend(uses(value)),
        Step::Number(Numeric::Assign(var, _) | Numeric::Havoc(var)) => drop(live.remove(*var)),
        Step::Number(Numeric::Assume(test, _)) => live.extend(uses(test)),
        Step::Number(Numeric::Within(var, _)) => live.extend(uses(&Expr::Var(*var))),
        Step::Call(procedure, _) => {
            live.retain(|var| !steps.procedures[*procedure].outputs.contains(&var));
            live.unite(&crossing(&steps.procedures[*procedure].inputs));
        }
        Step::Skip | Step::Act(..) | Step::Report(_) | Step::Ready => {}
    })
}

impl<'a> Partitioner<'a> {
    fn new(
        steps: &'a Steps<Numeric>,
        exact: &'a VarSet,
        counters: &'a VarSet,
        ignored: &VarSet,
    ) -> Self {
        let main =
            Instance { procedure: None, entry: ENTRY, exits: Vec::new(), callers: Vec::new() };
        let mut partitioner = Self {
            steps,
            exact,
            counters,
            live: decisive(steps, ignored),
            graph: Graph::with_nodes(0),
            nodes: Vec::new(),
            numbers: FxHashMap::default(),
            instances: vec![main],
            instance_of: FxHashMap::default(),
            computed: FxHashMap::default(),
        };
        partitioner.node(0, ENTRY, State::new());
        partitioner.node(0, EXIT, State::new());
        partitioner
    }

    fn node(&mut self, instance: usize, node: Node, mut state: State) -> Node {
        state.retain(|var, _| self.live[node].contains(*var));
        *self.numbers.entry((instance, node, state)).or_insert_with_key(|key| {
            self.nodes.push(key.clone());
            self.graph.node()
        })
    }

    fn explore(&mut self) -> Result<(), GiveUp> {
        let (steps, outgoing) = (self.steps, self.steps.graph.outgoing());
        let mut from = 0;
        while let Some((instance, node, state)) = self.nodes.get(from).cloned() {
            if from > MAX_GROWTH * steps.graph.nodes + ALLOWANCE {
                return Err(GiveUp::TooLarge);
            }
            if self.instances[instance]
                .procedure
                .is_some_and(|procedure| steps.procedures[procedure].exit == node)
            {
                self.instances[instance].exits.push(from);
                self.instances[instance]
                    .callers
                    .clone()
                    .into_iter()
                    .for_each(|caller| self.link_return(caller, from));
            }
            for &index in &outgoing[node] {
                let edge = &steps.graph.edges[index];
                let states = match &edge.op {
                    Step::Call(procedure, _) => {
                        self.call((from, index), *procedure, state.clone());
                        continue;
                    }
                    Step::Number(Numeric::Assign(var, value))
                        if self.live[edge.to].contains(*var) =>
                    {
                        self.assign(&state, *var, value)?
                    }
                    Step::Number(Numeric::Assign(var, _) | Numeric::Havoc(var)) => {
                        let mut state = state.clone();
                        state.remove(var);
                        vec![state]
                    }
                    Step::Number(Numeric::Assume(test, holds)) => {
                        self.assume(&state, test, *holds).into_iter().collect()
                    }
                    Step::Number(Numeric::Within(var, values)) => {
                        self.narrow(&state, *var, values).into_iter().collect()
                    }
                    Step::Skip | Step::Act(..) | Step::Report(_) | Step::Ready => {
                        vec![state.clone()]
                    }
                };
                for state in states {
                    let to = self.node(instance, edge.to, state);
                    self.graph.add(from, edge.op.clone(), to, &edge.site);
                }
            }
            from += 1;
        }
        Ok(())
    }

    fn narrow(&self, state: &State, var: Var, values: &Ranges) -> Option<State> {
        let all = self.steps.variables[var].int.map(Ranges::of_type)?;
        let left = state.get(&var).unwrap_or(&all).intersect(values);
        let mut state = state.clone();
        if left != all {
            state.insert(var, left.clone());
        }
        (!left.is_empty()).then_some(state)
    }

    fn assume(&self, state: &State, test: &Expr, holds: bool) -> Option<State> {
        let known = |var| state.get(&var)?.as_single();
        match (test.evaluate(&known), passing(test, &known)) {
            (Some(value), _) => ((value != 0) == holds).then(|| state.clone()),
            (None, Some((var, values))) => {
                self.narrow(state, var, &if holds { values } else { values.complement() })
            }
            (None, None) => Some(state.clone()),
        }
    }

    fn assign(&mut self, state: &State, target: Var, value: &Expr) -> Result<Vec<State>, GiveUp> {
        let with = |mut state: State, values: Option<Ranges>| {
            state.remove(&target);
            state.extend(values.map(|values| (target, values)));
            state
        };
        let values = match value {
            Expr::Const(constant) => Some(Ranges::single(*constant)),
            Expr::Var(source) => state.get(source).cloned(),
            Expr::Binary(operator, ..) if operator.is_comparison() => {
                let outcome = |holds: bool| {
                    Some(with(
                        self.assume(state, value, holds)?,
                        Some(Ranges::single(holds.into())),
                    ))
                };
                return Ok([true, false].into_iter().filter_map(outcome).collect());
            }
            Expr::Binary(Operator::Add, ty, start, step) if self.counters.contains(target) => {
                match (&**start, step.constant()) {
                    (Expr::Var(start), Some(step)) => {
                        state.get(start).and_then(|values| values.counted_up(step, *ty))
                    }
                    _ => None,
                }
            }
            _ if self.counters.contains(target) => None,
            _ => {
                let result = value.evaluate(&|var| state.get(&var)?.as_single());
                let seen = self.computed.entry(target).or_default();
                seen.extend(result);
                if seen.len() > MAX_COMPUTED && !self.exact.contains(target) {
                    return Err(GiveUp::Counter(target));
                }
                result.map(Ranges::single)
            }
        };
        Ok(vec![with(state.clone(), values)])
    }

    fn call(&mut self, caller: (Node, usize), procedure: usize, mut state: State) {
        let entry = self.steps.procedures[procedure].entry;
        state.retain(|var, _| {
            self.steps.variables.crosses_calls(*var) && self.live[entry].contains(*var)
        });
        let instance =
            *self.instance_of.entry((procedure, state.clone())).or_insert(self.instances.len());
        if instance == self.instances.len() {
            let entry = self.node(instance, entry, state);
            self.instances.push(Instance {
                procedure: Some(procedure),
                entry,
                exits: Vec::new(),
                callers: Vec::new(),
            });
        }
        self.instances[instance].callers.push(caller);
        self.instances[instance]
            .exits
            .clone()
            .into_iter()
            .for_each(|exit| self.link_return(caller, exit));
    }

    fn link_return(&mut self, (from, edge): (Node, usize), exit: Node) {
        let edge = &self.steps.graph.edges[edge];
        let (instance, _, mut state) = self.nodes[from].clone();
        state.retain(|var, _| !self.steps.variables.crosses_calls(*var));
        state.extend(self.nodes[exit].2.clone());
        let to = self.node(instance, edge.to, state);
        self.graph.add(from, Step::Call(exit, Vec::new()), to, &edge.site);
    }

    fn most_varied(&self) -> Option<Var> {
        let mut values: BTreeMap<Var, BTreeSet<&Ranges>> = BTreeMap::new();
        let mut uses: BTreeMap<Var, usize> = BTreeMap::new();
        for (var, ranges) in self
            .nodes
            .iter()
            .flat_map(|(_, _, state)| state)
            .filter(|(var, _)| !self.exact.contains(**var))
        {
            values.entry(*var).or_default().insert(ranges);
            *uses.entry(*var).or_default() += 1;
        }
        values.iter().max_by_key(|(var, values)| (values.len(), uses[var])).map(|(var, _)| *var)
    }

    /// A procedure has one exit, so an instance is copied for each set of values that it returns.
    fn finish(mut self) -> Steps<Numeric> {
        for instance in 1..self.instances.len() {
            // One that never returns is still called, for the faults in it.
            if self.instances[instance].exits.is_empty() {
                let exit = self.graph.node();
                self.instances[instance].exits.push(exit);
                for &(from, edge) in &self.instances[instance].callers {
                    self.graph.then(
                        from,
                        Step::Call(exit, Vec::new()),
                        &self.steps.graph.edges[edge].site,
                    );
                }
            }
        }
        let exits =
            self.instances.iter().enumerate().flat_map(|(index, instance)| {
                instance.exits.iter().map(move |exit| (index, *exit))
            });
        let copies: Vec<(usize, Node)> = [(0, EXIT)].into_iter().chain(exits).collect();
        let (mut graph, mut procedures) = (Graph::with_nodes(2), Vec::new());
        for &(instance, exit) in &copies {
            let mut numbers: FxHashMap<Node, Node> =
                [(ENTRY, ENTRY), (EXIT, EXIT)].into_iter().collect();
            let mut number = |graph: &mut Graph<Step<Numeric>>, node| {
                *numbers.entry(node).or_insert_with(|| graph.node())
            };
            for edge in self.graph.edges.iter().filter(|edge| self.nodes[edge.from].0 == instance) {
                let mut step = edge.op.clone();
                if let Step::Call(exit, _) = &mut step {
                    *exit = copies[1..].iter().take_while(|copy| copy.1 != *exit).count();
                }
                let (from, to) = (number(&mut graph, edge.from), number(&mut graph, edge.to));
                graph.add(from, step, to, &edge.site);
            }
            if let Instance { procedure: Some(procedure), entry, .. } = self.instances[instance] {
                let (entry, exit) = (number(&mut graph, entry), number(&mut graph, exit));
                procedures.push(Procedure {
                    entry,
                    exit,
                    ..self.steps.procedures[procedure].clone()
                });
            }
        }
        let Steps { variables, key_holders, .. } = self.steps;
        Steps { graph, procedures, variables: variables.clone(), key_holders: key_holders.clone() }
    }
}
