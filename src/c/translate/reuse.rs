//! Uses a variable that already holds a pointer in place of a new load or copy.
//!
//! Assumes any steps, and ensures the same heaps. It is sound because an equality is kept only
//! along a path without a join, and only until a step that may break it.

use super::steps::{Argument, Step, Steps};
use crate::c::graph::Lattice;
use crate::c::ir::{Role, Variables};
use crate::c::variable::Var;
use crate::c::vocabulary::{Effect, Verb};

#[derive(Clone, Default)]
struct Available {
    /// A temporary, and the variable that it equals.
    copies: Vec<(Var, Var)>,
    /// A base, its field, and the variable that equals it.
    loads: Vec<(Var, String, Var)>,
}

/// Past a join nothing is kept, since to keep a variable alive costs more than to load it again.
impl Lattice for Available {
    fn join(&mut self, _: &Self) -> bool {
        false
    }
}

pub fn reuse_values(steps: &mut Steps) {
    let (incoming, variables) = (steps.graph.incoming(), &steps.variables);
    let available = steps.graph.forward(
        steps.entries().map(|entry| (entry, Available::default())).collect(),
        |_, edge, before| {
            let (mut step, mut after) = (edge.op.clone(), before.clone());
            before.rewrite(&mut step);
            after.learn(&step, variables);
            Some(if incoming[edge.to].len() == 1 { after } else { Available::default() })
        },
    );
    for edge in &mut steps.graph.edges {
        available[edge.from].iter().for_each(|available| available.rewrite(&mut edge.op));
    }
}

impl Available {
    fn rewrite(&self, step: &mut Step) {
        let Step::Act(verb, arguments) = step else { return };
        for argument in arguments.iter_mut().filter(|_| verb.effect() != Effect::Moves) {
            if let Argument::Read(var) = argument {
                *var = self.copies.iter().find(|copy| copy.0 == *var).map_or(*var, |copy| copy.1);
            }
        }
        if let (Verb::Load, [Argument::Target(target), Argument::Read(base), Argument::Name(field)]) =
            (verb, arguments.as_slice())
            && let Some((.., value)) =
                self.loads.iter().find(|load| (load.0, &load.1) == (*base, field))
        {
            *step = Step::into(Verb::Copy, *target, &[*value], &[]);
        }
    }

    fn forget(&mut self, var: Var) {
        self.copies.retain(|(copy, source)| ![copy, source].contains(&&var));
        self.loads.retain(|(base, _, value)| ![base, value].contains(&&var));
    }

    fn learn(&mut self, step: &Step, variables: &Variables) {
        let (target, first, field) = (step.target(), step.reads().next(), step.name());
        target.into_iter().for_each(|target| self.forget(target));
        let effect = match step {
            Step::Act(Verb::Consume, _) | Step::Call(..) => return *self = Self::default(),
            Step::Act(verb, _) => verb.effect(),
            Step::Skip | Step::Report(_) | Step::Ready => Effect::None,
            Step::Number(never) => match *never {},
        };
        match effect {
            Effect::Disturbs => self.loads.clear(),
            Effect::Moves => first.into_iter().for_each(|source| self.forget(source)),
            Effect::Copies => {
                let is_plain = |(target, source): &(Var, Var)| {
                    target != source
                        && variables[*target].role == Role::Temporary
                        && variables[*source].role != Role::Transfer
                };
                self.copies.extend(target.zip(first).filter(is_plain));
            }
            Effect::Reads => self.loads.extend(
                first
                    .zip(field)
                    .zip(target)
                    .filter(|((base, _), target)| base != target)
                    .map(|((base, field), target)| (base, field.into(), target)),
            ),
            Effect::Writes => {
                self.loads.retain(|load| Some(load.1.as_str()) != field);
                self.loads.extend(
                    first
                        .zip(field)
                        .zip(step.reads().nth(1))
                        .map(|((base, field), value)| (base, field.into(), value)),
                );
            }
            Effect::None | Effect::Allocates => {}
        }
    }
}
