//! What `explain` shows: a spec with everything that the engine adds to it.

mod flow;
mod json;
mod tvp;

use std::collections::BTreeMap;

use crate::logic::{Kleene, Operand, PredId};
use crate::source::{Error, Result, Sources};
use crate::spec::{
    Action, ActionId, Assignment, Constraint, Differencing, Message, Origin, Role, Selection, Spec,
    property_words,
};

pub struct Explanation<'a> {
    sources: &'a Sources,
    spec: &'a Spec,
    constraints: Vec<Constraint>,
    /// The flag is set where the action resumes a caller, which changes what is derived.
    actions: BTreeMap<(ActionId, bool), Completed>,
    /// No actions were singled out.
    is_whole: bool,
}

/// An action with its derived updates.
struct Completed {
    action: Action,
    /// These follow from the updates, whoever wrote those.
    derived_messages: Vec<Message>,
}

impl<'a> Explanation<'a> {
    /// Of the whole spec, or of just the `wanted` actions: each a name, with or without arguments.
    pub fn new(sources: &'a Sources, spec: &'a Spec, wanted: &[String]) -> Result<Self> {
        let chosen = chosen_actions(spec, wanted)?;
        let differencing = Differencing::new(spec);
        let mut actions = BTreeMap::new();
        for edge in &spec.graph.edges {
            let uses =
                [(edge.action, false)].into_iter().chain(edge.call.map(|it| (it.resume, true)));
            for (id, resumes) in uses.filter(|&(id, _)| chosen[id]) {
                actions.entry((id, resumes)).or_insert_with(|| {
                    let mut action = spec.actions[id].clone();
                    let role = if resumes { Role::Resume } else { Role::Ordinary };
                    let derived = differencing.derive(&action, role);
                    action.updates.extend(derived.updates);
                    Completed { action, derived_messages: derived.messages }
                });
            }
        }
        let constraints = spec.constraints();
        Ok(Self { sources, spec, constraints, actions, is_whole: wanted.is_empty() })
    }

    fn origin(&self, constraint: &Constraint) -> String {
        let name = |id: PredId| &self.spec.vocabulary[id].name;
        let place = constraint.span.map_or(String::new(), |span| {
            format!(" at {}:{}", self.sources.name(span.file), self.sources.line(span))
        });
        match constraint.origin {
            Origin::Written => format!("written{place}"),
            Origin::Contrapositive => format!("a contrapositive of the rule{place}"),
            Origin::Property(id, property) => format!("{} is {property}", name(id)),
            Origin::Definition(id) => format!("from the definition of {}", name(id)),
        }
    }

    /// `n = n + 1`
    fn assignment(&self, Assignment { counter, cells, value }: &Assignment) -> String {
        let vocabulary = &self.spec.vocabulary;
        let target =
            cells.clone().map_or(Operand::Integer(*counter), |Selection { node, formula }| {
                Operand::Total { field: Some(*counter), node, formula }
            });
        let value = value.as_ref().map(|sum| sum.text(|operand| operand.to_text(vocabulary)));
        format!("{} = {}", target.to_text(vocabulary), value.as_deref().unwrap_or("?"))
    }

    /// What follows a predicate's declaration.
    fn properties(&self, id: PredId) -> Vec<String> {
        let vocabulary = &self.spec.vocabulary;
        let properties = &vocabulary[id].properties;
        let component = properties.unique_per_component;
        let drawn = properties.drawn.map(|drawn| {
            let values = [Kleene::False, Kleene::Unknown, Kleene::True].into_iter().zip(drawn);
            let values: Vec<_> = values.filter(|it| it.1).map(|it| it.0.to_string()).collect();
            format!("{{{}}}", values.join(", "))
        });
        (property_words(properties).map(str::to_owned))
            .chain(component.map(|link| format!("uniquePerCC({})", vocabulary[link].name)))
            .chain(drawn)
            .collect()
    }
}

/// For each simple action, whether it is wanted itself or as a step of an edge's action.
fn chosen_actions(spec: &Spec, wanted: &[String]) -> Result<Vec<bool>> {
    let mut chosen = vec![wanted.is_empty(); spec.actions.len()];
    for name in wanted {
        let name: String = name.split_whitespace().collect();
        let matches = |used: &str| used == name || without_arguments(used) == name;
        let mut found = false;
        for edge in &spec.graph.edges {
            for id in [edge.action].into_iter().chain(edge.call.map(|call| call.resume)) {
                if matches(&spec.actions[id].name)
                    || matches(&spec.graph.written[edge.written].name)
                {
                    (chosen[id], found) = (true, true);
                }
            }
        }
        if !found {
            let simple = spec.actions.iter().map(|action| action.name.as_str());
            let used = simple.chain(spec.graph.written.iter().map(|edge| edge.name.as_str()));
            return Err(Error::new(format!("no edge uses the action `{name}`"))
                .suggesting(&name, used.flat_map(|used| [used, without_arguments(used)])));
        }
    }
    Ok(chosen)
}

fn without_arguments(used: &str) -> &str {
    used.split_once('(').map_or(used, |(name, _)| name)
}
