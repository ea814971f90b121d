//! Turns integer variables into control flow: a node for each set of values that they have there.
//!
//! Only variables that can decide a later branch count, and only while they do. A counter that
//! takes many values is given up, and so is the most varied variable if the graph grows too large.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::inline::Procedure;
use super::ranges::{Ranges, passing};
use super::steps::{Step, Steps};
use crate::c::graph::{Graph, Node, VarSet};
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{ENTRY, EXIT, Role, Var};

/// The results of arithmetic that one variable may take before it counts as arbitrary.
const MAX_COMPUTED: usize = 6;
/// How many times larger than the program the graph may become, beyond a fixed allowance.
const MAX_GROWTH: usize = 8;
const ALLOWANCE: usize = 8000;

/// A variable that is absent may have any value.
type State = BTreeMap<Var, Ranges>;

/// The offsets of interior pointers combine in too many ways.
pub struct TooManyCases;

pub fn unfold(steps: Steps) -> Result<Steps, TooManyCases> {
    let (mut counters, mut ignored) = (VarSet::new(), VarSet::new());
    loop {
        let mut unfolder = Unfolder::new(&steps, &counters, &ignored);
        match unfolder.explore() {
            Ok(()) => return Ok(unfolder.finish()),
            Err(GiveUp::Counter(var)) => counters.insert(var),
            Err(GiveUp::TooLarge) => ignored.insert(unfolder.most_varied().ok_or(TooManyCases)?),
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

struct Unfolder<'a> {
    steps: &'a Steps,
    counters: &'a VarSet,
    live: Vec<VarSet>,
    /// Its calls name the exit node that they return from, in place of a procedure.
    graph: Graph<Step>,
    nodes: Vec<(usize, Node, State)>,
    numbers: FxHashMap<(usize, Node, State), Node>,
    instances: Vec<Instance>,
    instance_of: FxHashMap<(usize, State), usize>,
    computed: FxHashMap<Var, BTreeSet<i128>>,
}

/// For each node, the integers whose value may decide a branch.
fn decisive(steps: &Steps, ignored: &VarSet) -> Vec<VarSet> {
    let mut informed = VarSet::new();
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for edge in &steps.graph.edges {
            let tested = |test| passing(test, &|_| None).map(|(var, _)| var);
            let learned = match &edge.op {
                Step::Within(var, _) => Some(*var),
                Step::Assume(test, _) => tested(test),
                Step::Assign(var, value @ Expr::Binary(..))
                    if tested(value).is_some_and(|var| !informed.contains(&var)) =>
                {
                    tested(value)
                }
                Step::Assign(var, value) => {
                    value.variables().iter().all(|var| informed.contains(var)).then_some(*var)
                }
                _ => None,
            };
            grew |= learned.is_some_and(|var| !ignored.contains(&var) && informed.insert(var));
        }
    }
    let uses = |value: &Expr| {
        Some(value.variables())
            .filter(|all| all.iter().all(|var| informed.contains(var)))
            .unwrap_or_default()
    };
    let globals: VarSet = informed
        .iter()
        .copied()
        .filter(|var| steps.variables[var.0].role == Role::Global)
        .collect();
    let crossing = |own: &[Var]| -> VarSet {
        own.iter()
            .copied()
            .filter(|var| informed.contains(var))
            .chain(globals.iter().copied())
            .collect()
    };
    let exits =
        steps.procedures.iter().map(|procedure| (procedure.exit, crossing(&procedure.outputs)));
    steps.graph.liveness(exits, |step, live| match step {
        Step::Assign(var, value) if live.remove(var) => live.extend(uses(value)),
        Step::Havoc(var) => drop(live.remove(var)),
        Step::Assume(test, _) => live.extend(uses(test)),
        Step::Within(var, _) => live.extend(uses(&Expr::Var(*var))),
        Step::Call(procedure, _) => {
            live.retain(|var| !steps.procedures[*procedure].outputs.contains(var));
            live.extend(crossing(&steps.procedures[*procedure].inputs));
        }
        _ => {}
    })
}

impl<'a> Unfolder<'a> {
    fn new(steps: &'a Steps, counters: &'a VarSet, ignored: &VarSet) -> Self {
        let main =
            Instance { procedure: None, entry: ENTRY, exits: Vec::new(), callers: Vec::new() };
        let mut unfolder = Self {
            steps,
            counters,
            live: decisive(steps, ignored),
            graph: Graph::with_nodes(0),
            nodes: Vec::new(),
            numbers: FxHashMap::default(),
            instances: vec![main],
            instance_of: FxHashMap::default(),
            computed: FxHashMap::default(),
        };
        unfolder.node(0, ENTRY, State::new());
        unfolder.node(0, EXIT, State::new());
        unfolder
    }

    fn node(&mut self, instance: usize, node: Node, mut state: State) -> Node {
        state.retain(|var, _| self.live[node].contains(var));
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
                let (step, states) = match &edge.op {
                    Step::Call(procedure, _) => {
                        self.call((from, index), *procedure, state.clone());
                        continue;
                    }
                    Step::Assign(var, value) if self.live[edge.to].contains(var) => {
                        (Step::Skip, self.assign(&state, *var, value)?)
                    }
                    Step::Assign(var, _) | Step::Havoc(var) => (
                        Step::Skip,
                        vec![
                            state
                                .iter()
                                .filter(|(other, _)| *other != var)
                                .map(|(var, values)| (*var, values.clone()))
                                .collect(),
                        ],
                    ),
                    Step::Assume(test, holds) => {
                        (Step::Skip, self.assume(&state, test, *holds).into_iter().collect())
                    }
                    Step::Within(var, values) => {
                        (Step::Skip, self.narrow(&state, *var, values).into_iter().collect())
                    }
                    step => (step.clone(), vec![state.clone()]),
                };
                for state in states {
                    let to = self.node(instance, edge.to, state);
                    self.graph.add(from, step.clone(), to, &edge.site);
                }
            }
            from += 1;
        }
        Ok(())
    }

    fn narrow(&self, state: &State, var: Var, values: &Ranges) -> Option<State> {
        let all = self.steps.variables[var.0].int.map(Ranges::of_type)?;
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
            Expr::Binary(Operator::Add, ty, start, step) if self.counters.contains(&target) => {
                match (&**start, step.constant()) {
                    (Expr::Var(start), Some(step)) => {
                        state.get(start).and_then(|values| values.counted_up(step, *ty))
                    }
                    _ => None,
                }
            }
            _ if self.counters.contains(&target) => None,
            _ => {
                let result = value.evaluate(&|var| state.get(&var)?.as_single());
                let seen = self.computed.entry(target).or_default();
                seen.extend(result);
                if seen.len() > MAX_COMPUTED && !self.steps.exact.contains(&target) {
                    return Err(GiveUp::Counter(target));
                }
                result.map(Ranges::single)
            }
        };
        Ok(vec![with(state.clone(), values)])
    }

    fn crosses_calls(&self, var: Var) -> bool {
        matches!(self.steps.variables[var.0].role, Role::Global | Role::Transfer)
    }

    fn call(&mut self, caller: (Node, usize), procedure: usize, mut state: State) {
        let entry = self.steps.procedures[procedure].entry;
        state.retain(|var, _| self.crosses_calls(*var) && self.live[entry].contains(var));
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
        state.retain(|var, _| !self.crosses_calls(*var));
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
            .filter(|(var, _)| !self.steps.exact.contains(var))
        {
            values.entry(*var).or_default().insert(ranges);
            *uses.entry(*var).or_default() += 1;
        }
        values.iter().max_by_key(|(var, values)| (values.len(), uses[var])).map(|(var, _)| *var)
    }

    /// A procedure has one exit, so an instance is copied for each set of values that it returns.
    fn finish(mut self) -> Steps {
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
            let mut number = |graph: &mut Graph<Step>, node| {
                *numbers.entry(node).or_insert_with(|| graph.node())
            };
            for edge in self.graph.edges.iter().filter(|edge| self.nodes[edge.from].0 == instance) {
                let step = match &edge.op {
                    Step::Call(exit, _) => Step::Call(
                        copies[1..].iter().take_while(|copy| copy.1 != *exit).count(),
                        Vec::new(),
                    ),
                    step => step.clone(),
                };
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
        Steps {
            graph,
            procedures,
            variables: variables.clone(),
            key_holders: key_holders.clone(),
            exact: Vec::new(),
        }
    }
}
