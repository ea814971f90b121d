//! Sets pointer variables to NULL: before they are overwritten, and once they are dead.

use std::collections::BTreeSet;

use super::steps::{Argument, Step, Steps, Verb};
use crate::c::graph::{Graph, Node, VarSet};
use crate::c::ir::{ENTRY, EXIT, Role, Var, Variable};

impl Steps {
    fn pointers(&self, variables: &[Var]) -> VarSet {
        variables.iter().copied().filter(|var| self.variables[var.0].int.is_none()).collect()
    }

    /// For each node, the pointers whose value may still be used.
    pub fn live_pointers(&self) -> Vec<VarSet> {
        let exits = self
            .procedures
            .iter()
            .map(|procedure| (procedure.exit, self.pointers(&procedure.outputs)));
        self.graph.liveness(exits, |step, live| {
            if let Step::Call(procedure, _) = step {
                live.retain(|var| !self.procedures[*procedure].outputs.contains(var));
                live.extend(self.pointers(&self.procedures[*procedure].inputs));
            }
            live.retain(|var| Some(*var) != step.target());
            live.extend(step.reads());
        })
    }

    /// For each node, the pointers that may be other than NULL. `after` gives the set past an edge.
    pub fn held_pointers(&self, after: impl Fn(&Step, Node, &VarSet) -> VarSet) -> Vec<VarSet> {
        let (outgoing, mut held) = (self.graph.outgoing(), vec![VarSet::new(); self.graph.nodes]);
        for procedure in &self.procedures {
            held[procedure.entry] =
                self.pointers(&procedure.inputs).into_iter().chain(self.globals()).collect();
        }
        let mut pending: BTreeSet<Node> = (0..self.graph.nodes).collect();
        while let Some(node) = pending.pop_first() {
            for edge in outgoing[node].iter().map(|&index| &self.graph.edges[index]) {
                let mut set = after(&edge.op, edge.to, &held[node]);
                if !set.is_subset(&held[edge.to]) {
                    held[edge.to].append(&mut set);
                    pending.insert(edge.to);
                }
            }
        }
        held
    }

    fn globals(&self) -> impl Iterator<Item = Var> + '_ {
        let is_global = |var: &Var| {
            self.variables[var.0].role == Role::Global && self.variables[var.0].int.is_none()
        };
        (0..self.variables.len()).map(Var).filter(is_global)
    }

    /// Updates the pointers that may be other than NULL by one step.
    pub fn hold(&self, step: &Step, held: &mut VarSet) {
        match (step, step.target(), step.reads().next()) {
            (Step::Call(procedure, _), ..) => {
                held.retain(|var| self.variables[var.0].role != Role::Transfer);
                held.extend(
                    self.pointers(&self.procedures[*procedure].outputs)
                        .into_iter()
                        .chain(self.globals()),
                );
            }
            (Step::Act(Verb::SetNull, _), Some(var), _)
            | (Step::Act(Verb::IsNull, _), _, Some(var)) => drop(held.remove(&var)),
            (Step::Act(Verb::Move, _), Some(target), Some(source)) => {
                held.remove(&source);
                held.insert(target);
            }
            (_, target, _) => held.extend(target),
        }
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
    steps.variables.push(Variable {
        name: String::new(),
        int: None,
        role: Role::Temporary,
        is_object: false,
    });
    let doomed = steps.doomed();
    let lifetimes = Lifetimes {
        steps: &steps,
        live: steps.live_pointers(),
        doomed,
        drop_locals,
        scratch: Var(steps.variables.len() - 1),
    };
    let held = steps.held_pointers(|step, to, before| lifetimes.expand(step, to, before).1);
    let mut graph = Graph::with_nodes(steps.graph.nodes);
    let entries =
        [ENTRY].into_iter().chain(steps.procedures.iter().map(|procedure| procedure.entry));
    let reachable = steps.graph.reachable_from(entries);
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
        let may_drop = match self.steps.variables[var.0].role {
            Role::Temporary | Role::Transfer => true,
            Role::Local(_) => self.drop_locals && !self.doomed[node],
            Role::Global | Role::Ghost => false,
        };
        may_drop && !self.live[node].contains(&var)
    }

    fn clear(&self, var: Var, held: &VarSet) -> Vec<Step> {
        let free = self.steps.key_holders.contains(&var).then(|| Step::on(Verb::Free, &[var], &[]));
        free.into_iter().chain([Step::set_null(var)]).filter(|_| held.contains(&var)).collect()
    }

    /// The steps for one edge, and the pointers that may be other than NULL after them.
    fn expand(&self, step: &Step, to: Node, before: &VarSet) -> (Vec<Step>, VarSet) {
        let mut steps = match (step, step.target()) {
            (Step::Act(verb, arguments), Some(target)) => {
                self.overwrite(verb, arguments, target, to, before)
            }
            (Step::Call(procedure, _), _) => {
                let is_own = |var: &Var| {
                    !matches!(self.steps.variables[var.0].role, Role::Global | Role::Transfer)
                };
                vec![Step::Call(*procedure, before.iter().copied().filter(is_own).collect())]
            }
            (Step::Skip, _) => Vec::new(),
            _ => vec![step.clone()],
        };
        let mut held = before.clone();
        steps.iter().for_each(|step| self.steps.hold(step, &mut held));
        // On the way to `abort`, what would have been used later is not lost.
        let is_named = |var: &Var| step.arguments().iter().any(|it| it.variables().contains(var));
        let ends = |var: &Var| self.is_dead(*var, to) && (!self.doomed[to] || is_named(var));
        for var in held.iter().copied().filter(ends).collect::<Vec<_>>() {
            steps.extend(self.clear(var, &held));
            held.remove(&var);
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
        let is_local = !matches!(self.steps.variables[target.0].role, Role::Global | Role::Ghost);
        let act = match (verb, source) {
            (Verb::SetNull, _) => return clear,
            (Verb::SetDangling, _) if is_local && !self.live[to].contains(&target) => return clear,
            (Verb::Alloc, _) if is_dead && self.steps.key_holders.contains(&target) => {
                return clear;
            }
            (Verb::Copy, Some(source)) if source == target => return Vec::new(),
            (Verb::Copy, Some(source)) if is_dead || !held.contains(&source) => return clear,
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
            _ => step,
        };
        [clear, vec![act]].concat()
    }
}
