//! Sets pointer variables to NULL: before they are overwritten, and once they are dead.
//!
//! Assumes steps without `Move`. Ensures what the vocabulary promises a domain: the target of an
//! action is NULL beforehand, and a call lists what its caller holds. Clearing a dead variable
//! changes no later read, and can only bring a leak forward.

use super::steps::{Argument, Step, Steps};
use crate::c::graph::{EXIT, Graph, Node};
use crate::c::ir::{Print, Role};
use crate::c::variable::{Var, VarSet};
use crate::c::vocabulary::{Effect, Verb};

impl Steps {
    fn pointers(&self, variables: &[Var]) -> VarSet {
        variables.iter().copied().filter(|var| self.variables.is_pointer(*var)).collect()
    }

    /// For each node, the pointers whose value may still be used.
    pub fn live_pointers(&self) -> Vec<VarSet> {
        let exits = self
            .procedures
            .iter()
            .map(|procedure| (procedure.exit, self.pointers(&procedure.outputs)));
        self.graph.backward(exits, |_, step, live| {
            if let Step::Call(procedure, _) = step {
                self.procedures[*procedure].outputs.iter().for_each(|var| _ = live.remove(*var));
                live.unite(&self.pointers(&self.procedures[*procedure].inputs));
            }
            step.target().into_iter().for_each(|target| _ = live.remove(target));
            live.extend(step.reads());
        })
    }

    /// For each node, the pointers that may be other than NULL. `after` gives the set past an edge.
    fn held_by(&self, after: impl Fn(&Step, Node, &VarSet) -> VarSet) -> Vec<VarSet> {
        let mut entries = Vec::from_iter(self.entries().map(|entry| (entry, VarSet::default())));
        for (procedure, (_, held)) in self.procedures.iter().zip(&mut entries[1..]) {
            held.extend(self.pointers(&procedure.inputs).iter().chain(self.globals()));
        }
        self.graph
            .forward(entries, |_, edge, before| Some(after(&edge.op, edge.to, before)))
            .into_iter()
            .map(Option::unwrap_or_default)
            .collect()
    }

    pub fn held_pointers(&self) -> Vec<VarSet> {
        self.held_by(|step, _, before| {
            let mut after = before.clone();
            self.hold(step, &mut after);
            after
        })
    }

    /// Says which step's target may be other than NULL.
    pub fn check_targets(&self) -> Result<(), String> {
        let held = self.held_pointers();
        let mut overwrites =
            self.graph.edges.iter().filter(|edge| edge.op.verb() != Some(&Verb::SetNull));
        let faulty = overwrites
            .find(|edge| edge.op.target().is_some_and(|target| held[edge.from].contains(target)));
        faulty.map_or(Ok(()), |edge| {
            Err(format!("the target may hold a cell: {}", edge.op.print(&self.variables)))
        })
    }

    fn globals(&self) -> impl Iterator<Item = Var> + '_ {
        self.variables.all().filter(|var| {
            self.variables[*var].role == Role::Global && self.variables.is_pointer(*var)
        })
    }

    /// Updates the pointers that may be other than NULL by one step.
    fn hold(&self, step: &Step, held: &mut VarSet) {
        let (target, first) = (step.target(), step.reads().next());
        let cleared = match step {
            Step::Call(procedure, _) => {
                held.retain(|var| self.variables[var].role != Role::Transfer);
                return held.extend(
                    self.pointers(&self.procedures[*procedure].outputs)
                        .iter()
                        .chain(self.globals()),
                );
            }
            Step::Act(Verb::SetNull, _) => target,
            Step::Act(verb, _) => {
                first.filter(|_| *verb == Verb::IsNull || verb.effect() == Effect::Moves)
            }
            Step::Skip | Step::Report(_) | Step::Ready => None,
            Step::Number(never) => match *never {},
        };
        held.extend(target);
        cleared.into_iter().for_each(|var| _ = held.remove(var));
    }

    /// The nodes from which every run halts, by `abort` or by a fault, without coming round a loop.
    fn doomed(&self) -> Vec<bool> {
        let (incoming, mut doomed) = (self.graph.incoming(), vec![false; self.graph.nodes]);
        let mut open: Vec<usize> = self.graph.outgoing().iter().map(Vec::len).collect();
        let is_exit = |node: Node| {
            node == EXIT || self.procedures.iter().any(|procedure| procedure.exit == node)
        };
        let mut pending: Vec<Node> =
            (0..self.graph.nodes).filter(|node| open[*node] == 0 && !is_exit(*node)).collect();
        while let Some(node) = pending.pop() {
            doomed[node] = true;
            for from in incoming[node].iter().map(|&index| self.graph.edges[index].from) {
                open[from] -= 1;
                pending.extend((open[from] == 0).then_some(from));
            }
        }
        doomed
    }
}

struct Lifetimes<'a> {
    steps: &'a Steps,
    live: Vec<VarSet>,
    doomed: Vec<bool>,
    drop_locals: bool,
    scratch: Var,
}

/// With `drop_locals`, the program's own variables end at their last use too. That can only
/// bring a leak forward, or make one up on a run that never leaves their scope.
pub fn end_lifetimes(mut steps: Steps, drop_locals: bool) -> Steps {
    let scratch = steps.variables.temporary(None);
    let doomed = steps.doomed();
    let lifetimes =
        Lifetimes { steps: &steps, live: steps.live_pointers(), doomed, drop_locals, scratch };
    let held = steps.held_by(|step, to, before| lifetimes.expand(step, to, before).1);
    let mut graph = Graph::with_nodes(steps.graph.nodes);
    let reachable = steps.graph.reachable_from(steps.entries());
    for edge in steps.graph.edges.iter().filter(|edge| reachable[edge.from]) {
        graph.chain(
            edge.from,
            lifetimes.expand(&edge.op, edge.to, &held[edge.from]).0,
            edge.to,
            &edge.site,
        );
    }
    Steps { graph, ..steps }
}

impl Lifetimes<'_> {
    fn is_dead(&self, var: Var, node: Node) -> bool {
        let may_drop = match self.steps.variables[var].role {
            Role::Temporary | Role::Transfer => true,
            Role::Local(_) => self.drop_locals && !self.doomed[node],
            Role::Global | Role::Ghost => false,
        };
        may_drop && !self.live[node].contains(var)
    }

    fn clear(&self, var: Var, held: &VarSet) -> Vec<Step> {
        let free = self.steps.key_holders.contains(&var).then(|| Step::on(Verb::Free, &[var], &[]));
        free.into_iter().chain([Step::set_null(var)]).filter(|_| held.contains(var)).collect()
    }

    /// The steps for one edge, and the pointers that may be other than NULL after them.
    fn expand(&self, step: &Step, to: Node, before: &VarSet) -> (Vec<Step>, VarSet) {
        let mut steps = match step {
            Step::Act(verb, arguments) => step.target().map_or(vec![step.clone()], |target| {
                self.overwrite(verb, arguments, target, to, before)
            }),
            Step::Call(procedure, _) => vec![Step::Call(
                *procedure,
                before.iter().filter(|var| !self.steps.variables.crosses_calls(*var)).collect(),
            )],
            Step::Skip => Vec::new(),
            Step::Report(_) | Step::Ready => vec![step.clone()],
            Step::Number(never) => match *never {},
        };
        let mut held = before.clone();
        steps.iter().for_each(|step| self.steps.hold(step, &mut held));
        // A run that is bound to halt keeps its variables: to drop one that only other runs use
        // would make up a leak just before `abort`.
        let is_named = |var: &Var| step.arguments().iter().any(|it| it.variables().contains(var));
        let ends = |var: &Var| self.is_dead(*var, to) && (!self.doomed[to] || is_named(var));
        for var in held.iter().filter(ends).collect::<Vec<_>>() {
            steps.extend(self.clear(var, &held));
            held.remove(var);
        }
        (steps, held)
    }

    fn overwrite(
        &self,
        verb: &Verb,
        arguments: &[Argument],
        target: Var,
        to: Node,
        held: &VarSet,
    ) -> Vec<Step> {
        let step = Step::Act(verb.clone(), arguments.to_vec());
        let (source, is_dead, clear) =
            (step.reads().next(), self.is_dead(target, to), self.clear(target, held));
        let is_local = !matches!(self.steps.variables[target].role, Role::Global | Role::Ghost);
        let act = match (verb, source) {
            (Verb::SetNull, _) => return clear,
            (Verb::SetDangling, _) if is_local && !self.live[to].contains(target) => return clear,
            (Verb::Alloc, _) if is_dead && self.steps.key_holders.contains(&target) => {
                return clear;
            }
            (Verb::Copy, Some(source)) if source == target => return Vec::new(),
            (Verb::Copy, Some(source)) if is_dead || !held.contains(source) => return clear,
            (Verb::Copy, Some(source)) if self.is_dead(source, to) => {
                Step::into(Verb::Move, target, &[source], &[])
            }
            (Verb::Load, Some(base)) if is_dead => {
                return [vec![Step::on(Verb::Touch, &[base], &[])], clear].concat();
            }
            (Verb::Load, Some(base)) if base == target || !clear.is_empty() => {
                let load = Step::Act(
                    Verb::Load,
                    [&[Argument::Target(self.scratch)], &arguments[1..]].concat(),
                );
                return [
                    vec![load],
                    clear,
                    vec![Step::into(Verb::Move, target, &[self.scratch], &[])],
                ]
                .concat();
            }
            // Any action is right as it stands, once its target is cleared.
            _ => step,
        };
        [clear, vec![act]].concat()
    }
}
