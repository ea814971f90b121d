//! Sharpens a structure by the constraints, or finds that it stands for no heap.
//!
//! Each constraint is a routine of one plan. A body reads only "surely" planes, which sharpening
//! only adds to, so a routine need run again only when a plane that it reads has grown.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::{Fault, Phase, Workspace};
use crate::eval::{Compiler, Exhausted, Machine, Pause, Plan, PlaneIndex, Query, TooManyVariables};
use crate::logic::{Args, Formula, Kleene, Node, PredId, Var};
use crate::spec::{Constraint, Head, Origin, Spec};
use crate::structure::{Layout, Structure};

/// What has happened to a structure since it was last coerced.
#[derive(Clone, Copy)]
pub enum Changed<'a> {
    Anything,
    /// These events, by `PlaneIndex`.
    Planes(&'a [usize]),
}

pub struct Coercer<'s> {
    spec: &'s Spec,
    layout: Arc<Layout>,
    pub constraints: Vec<Constraint>,
    pub plan: Plan,
    /// The constraint of each routine.
    pub routines: Vec<usize>,
    /// For each constraint, a plan that lists the nodes that break it.
    witnesses: Vec<OnceLock<Option<Plan>>>,
}

impl<'s> Coercer<'s> {
    pub fn new(spec: &'s Spec, layout: &Arc<Layout>) -> Result<Self, Fault> {
        let mut constraints = spec.constraints();
        let steps = spec.settings.steps;
        if !steps.coerce_after_focus && !steps.coerce_after_update {
            // Without these, a focus along a pointer would not end.
            constraints.retain(|constraint| {
                steps.focus
                    && matches!(
                        constraint.origin,
                        Origin::Property(_, "unique" | "function" | "invfunction")
                    )
            });
        }
        let mut order: Vec<usize> = (0..constraints.len()).collect();
        order.sort_by_cached_key(|&index| cost(&constraints[index]));
        let mut compiler = Compiler::new(&spec.vocabulary, layout, &[])
            .map_err(Fault::too_many_variables(None))?;
        let (mut routines, mut seen) = (Vec::new(), FxHashSet::default());
        for index in order {
            let constraint = &constraints[index];
            compile(&mut compiler, layout, constraint, index)
                .map_err(Fault::too_many_variables(constraint.span))?;
            if compiler.end_routine(|code| seen.insert(code.to_vec())) {
                routines.push(index);
            }
        }
        let (plan, witnesses) =
            (compiler.finish_routines(), vec![OnceLock::new(); constraints.len()]);
        Ok(Self { spec, layout: Arc::clone(layout), constraints, plan, routines, witnesses })
    }

    /// Returns the index of a constraint that the structure breaks, if there is one.
    pub fn apply(
        &self,
        structure: &mut Structure,
        changed: Changed<'_>,
        work: &mut Workspace,
    ) -> Result<Option<usize>, Exhausted> {
        work.enter(Phase::Coerce);
        let machine = &mut work.machine;
        match changed {
            Changed::Anything => machine.wake_all(&self.plan),
            Changed::Planes([]) => return Ok(None),
            Changed::Planes(planes) => {
                machine.reset(&self.plan);
                planes.iter().for_each(|&plane| machine.wake_readers(&self.plan, plane));
            }
        }
        loop {
            let pause = machine.resume(&self.plan, structure)?;
            if pause == Pause::Finished && machine.listed.is_empty() {
                return Ok(None);
            }
            let mut conflicts = self.sharpen_tables(structure, machine);
            if let Pause::Conflict(routine) = pause {
                if structure.all_present() {
                    return Ok(Some(self.routines[routine]));
                }
                conflicts.push(self.routines[routine]);
            }
            for constraint in conflicts {
                if !self.excuse(structure, constraint, machine)? {
                    return Ok(Some(constraint));
                }
            }
        }
    }

    /// Sets the listed heads of arity 3 or more, and returns the constraints that could not be met.
    fn sharpen_tables(&self, structure: &mut Structure, machine: &mut Machine) -> Vec<usize> {
        let mut conflicts = Vec::new();
        if machine.listed.is_empty() {
            return conflicts;
        }
        let mut listed = std::mem::take(&mut machine.listed).into_iter().map(|item| item as usize);
        while let Some(constraint) = listed.next() {
            let Head::Atom(predicate, args, value) = &self.constraints[constraint].head else {
                continue;
            };
            let tuple: Vec<usize> = listed.by_ref().take(args.len()).collect();
            let old = structure.get(*predicate, &tuple);
            if old == Kleene::Unknown {
                structure.set(*predicate, &tuple, (*value).into());
                machine.wake_readers(&self.plan, PlaneIndex::of(&self.layout, *predicate, *value));
            } else if old != (*value).into() && !conflicts.contains(&constraint) {
                conflicts.push(constraint);
            }
        }
        conflicts
    }

    /// A broken constraint is no contradiction if one of its nodes may be absent; and if only one
    /// may be, then it is. Returns false for a contradiction.
    fn excuse(
        &self,
        structure: &mut Structure,
        constraint: usize,
        machine: &mut Machine,
    ) -> Result<bool, Exhausted> {
        let mut absent = Vec::new();
        for mut nodes in
            self.breaches(structure, constraint, Machine::new(machine.budget().clone()))?
        {
            nodes.retain(|&node| structure.may_be_absent(node));
            match nodes.first() {
                None => return Ok(false),
                Some(&first) if nodes.iter().all(|&node| node == first) => absent.push(first),
                Some(_) => {}
            }
        }
        if !absent.is_empty() {
            structure.drop_empty_nodes(&absent);
            machine.wake_all(&self.plan);
        }
        Ok(true)
    }

    /// Some nodes on which a structure breaks a constraint.
    pub fn culprits(&self, structure: &Structure, constraint: usize) -> Vec<usize> {
        let breaches = self.breaches(&mut structure.clone(), constraint, Machine::default());
        let certain = |nodes: &Vec<usize>| nodes.iter().all(|&node| !structure.may_be_absent(node));
        let mut nodes = breaches.unwrap_or_default().into_iter().find(certain).unwrap_or_default();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    fn breaches(
        &self,
        structure: &mut Structure,
        constraint: usize,
        mut machine: Machine,
    ) -> Result<Vec<Vec<usize>>, Exhausted> {
        let Constraint { body, head, .. } = &self.constraints[constraint];
        let breach = body.clone() & !head.formula();
        let variables = breach.free_variables();
        let plan = self.witnesses[constraint].get_or_init(|| {
            let mut compiler = Compiler::new(&self.spec.vocabulary, &self.layout, &[]).ok()?;
            let broken = body_query(&mut compiler, &breach, &variables).ok()?;
            let slots = compiler.slots(&variables).ok()?;
            compiler.list(0, broken, &slots);
            Some(compiler.finish())
        });
        let Some(plan) = plan else { return Ok(Vec::new()) };
        machine.run(plan, structure, &[])?;
        let nodes = |entry: &[u32]| entry[1..].iter().map(|&node| node as usize).collect();
        Ok(machine.listed.chunks(variables.len() + 1).map(nodes).collect())
    }
}

/// Cheap constraints run first, so that they refute what they can before the others start.
fn cost(constraint: &Constraint) -> usize {
    let mut cost = 4 * constraint.body.free_variables().len();
    constraint.body.walk(&mut |formula| {
        cost += match formula.node() {
            Node::Closure(_) => 100,
            Node::Exists(..) | Node::Forall(..) => 4,
            Node::Atom(_, args) => args.len(),
            _ => 0,
        };
    });
    cost
}

/// Where the body surely holds, for some nodes as its variables that are not `kept`.
fn body_query(
    compiler: &mut Compiler<'_>,
    body: &Formula,
    kept: &[Var],
) -> Result<Query, TooManyVariables> {
    // Equal rules get equal slots, and so equal code, whatever their variables are called.
    compiler.slots(kept)?;
    let mut others = body.free_variables();
    others.retain(|variable| !kept.contains(variable));
    Ok(compiler.read(&Formula::exists(&others, body.clone()))?.surely)
}

fn compile(
    compiler: &mut Compiler<'_>,
    layout: &Layout,
    constraint: &Constraint,
    index: usize,
) -> Result<(), TooManyVariables> {
    let body = &constraint.body;
    let mut impossible = Formula::constant(false);
    match constraint.head {
        Head::Never => impossible = body.clone(),
        Head::Equal(a, b, false) => impossible = body.rename(&[b], &[a]),
        Head::Equal(a, b, true) if a == b => {}
        Head::Equal(a, b, true) => {
            let mut others = body.free_variables();
            others.retain(|variable| ![a, b].contains(variable));
            let within =
                compiler.queries.on_one_node(&Formula::exists(&others, body.clone()), a, b)?;
            let node = compiler.slots(&[a])?;
            compiler.sharpen(PredId::SUMMARY, false, within.surely, &node);
            impossible = body.clone() & !Formula::equal(a, b);
        }
        Head::Atom(predicate, ref args, value) => {
            // `p(v, v)` says nothing of two cells in one summary node.
            let (mut distinct, mut condition) = (Args::new(), body.clone());
            for &arg in args {
                let mut name = arg;
                if distinct.contains(&arg) {
                    name = (condition.clone() & constraint.head.formula()).unused_variable();
                    condition = condition & Formula::equal(arg, name);
                    impossible = body.clone() & !constraint.head.formula();
                }
                distinct.push(name);
            }
            let query = body_query(compiler, &condition, &distinct)?;
            let variables = compiler.slots(&distinct)?;
            compiler.watch(PlaneIndex::shrunk(PlaneIndex::of(layout, predicate, value)));
            if args.len() > 2 {
                let settled = compiler.queries.plane(predicate, value, &variables);
                let unsettled = compiler.queries.and([query, !settled]);
                compiler.list(index as u32, unsettled, &variables);
            } else {
                compiler.sharpen(predicate, value, query, &variables);
            }
        }
    }
    if !impossible.is(false) {
        let query = body_query(compiler, &impossible, &[])?;
        compiler.forbid(query);
    }
    Ok(())
}
