//! Along straight paths, uses a variable that already holds a pointer in place of a new load or copy.

use super::steps::{Argument, Step, Steps, Verb};
use crate::c::ir::{Role, Var, Variable};

#[derive(Clone, Default)]
struct Available {
    /// A temporary, and the variable that it equals.
    copies: Vec<(Var, Var)>,
    /// A base, its field, and the variable that equals it.
    loads: Vec<(Var, String, Var)>,
}

pub fn reuse_values(steps: &mut Steps) {
    let (incoming, outgoing) = (steps.graph.incoming(), steps.graph.outgoing());
    let starts = (0..steps.graph.nodes).filter(|node| incoming[*node].len() != 1);
    let mut pending: Vec<_> = starts.map(|node| (node, Available::default())).collect();
    while let Some((node, available)) = pending.pop() {
        for &index in &outgoing[node] {
            let (edge, mut available) = (&mut steps.graph.edges[index], available.clone());
            available.rewrite(&mut edge.op);
            available.learn(&edge.op, &steps.variables);
            pending.extend((incoming[edge.to].len() == 1).then_some((edge.to, available)));
        }
    }
}

impl Available {
    fn rewrite(&self, step: &mut Step) {
        let Step::Act(verb, arguments) = step else { return };
        for argument in arguments.iter_mut() {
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

    fn learn(&mut self, step: &Step, variables: &[Variable]) {
        use Argument::{Name, Read, Target};
        if let Some(target) = step.target() {
            self.copies.retain(|(copy, source)| ![copy, source].contains(&&target));
            self.loads.retain(|(base, _, value)| ![base, value].contains(&&target));
        }
        let role = |var: &Var| variables[var.0].role;
        match (step, step.arguments()) {
            (Step::Call(..) | Step::Act(Verb::Consume, _), _) => *self = Self::default(),
            (Step::Act(Verb::Free | Verb::Require(_), _), _) => self.loads.clear(),
            (Step::Act(Verb::Copy, _), [Target(target), Read(source)]) => {
                let is_plain = target != source
                    && role(target) == Role::Temporary
                    && role(source) != Role::Transfer;
                self.copies.extend(is_plain.then_some((*target, *source)));
            }
            (Step::Act(Verb::Load, _), [Target(target), Read(base), Name(field)])
                if target != base =>
            {
                self.loads.push((*base, field.clone(), *target));
            }
            (
                Step::Act(Verb::Store | Verb::StoreNull, _),
                [Read(base), Name(field), value @ ..],
            ) => {
                self.loads.retain(|load| load.1 != *field);
                self.loads.extend(
                    value
                        .iter()
                        .flat_map(Argument::variables)
                        .map(|value| (*base, field.clone(), *value)),
                );
            }
            _ => {}
        }
    }
}
