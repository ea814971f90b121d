//! An expanded spec as JSON, with its formulas in TVP's syntax.

use serde_json::{Value, json};

use super::{Completed, Explanation};
use crate::logic::{Formula, Var};
use crate::report::json::{FORMAT, unless_empty, without_nulls};
use crate::spec::{Allocation, Message};

impl Explanation<'_> {
    pub fn to_json(&self) -> Value {
        let predicates = self.spec.vocabulary.declared().map(|(id, predicate)| {
            let definition = predicate.definition.as_ref();
            without_nulls(json!({
                "name": predicate.name,
                "arity": predicate.arity,
                "properties": self.properties(id),
                "parameters": definition.map(|it| self.names(&it.parameters)),
                "definition": definition.map(|it| self.text(&it.body)),
            }))
        });
        let constraints = self.constraints.iter().map(|it| {
            let (body, head) = (self.text(&it.body), self.text(&it.head.formula()));
            json!({ "body": body, "head": head, "origin": self.origin(it) })
        });
        let counters = self.spec.vocabulary.counters();
        let integers = counters
            .iter()
            .map(|it| json!({ "name": it.name, "field": it.is_field, "returned": it.returned }));
        without_nulls(json!({
            "format": FORMAT,
            "predicates": Value::from_iter(predicates),
            "integers": unless_empty(integers),
            "constraints": Value::from_iter(constraints),
            "actions": Value::from_iter(self.actions.values().map(|it| self.action_value(it))),
        }))
    }

    fn action_value(&self, Completed { action, derived_messages }: &Completed) -> Value {
        let message =
            |it: &Message| json!({ "condition": self.text(&it.condition), "text": it.text });
        let messages = |messages: &[Message]| Value::from_iter(messages.iter().map(message));
        let updates = action.updates.iter().map(|update| {
            json!({
                "predicate": self.spec.vocabulary[update.predicate].name,
                "parameters": self.names(&update.parameters),
                "formula": self.text(&update.formula),
                "derived": update.span.is_none(),
            })
        });
        let mut allocations = action.allocations.iter().map(|allocation| match allocation {
            Allocation::One => json!({ "kind": "new" }),
            Allocation::ForEach(it) => json!({ "kind": "new", "formula": self.text(&it.formula) }),
            Allocation::Clone(it) => json!({ "kind": "clone", "formula": self.text(&it.formula) }),
        });
        without_nulls(json!({
            "name": action.name,
            "title": action.title,
            "focus": Value::from_iter(action.focus.iter().map(|(it, _)| self.text(it))),
            "precondition": self.text(&action.precondition),
            "messages": messages(&action.messages),
            "allocation": allocations.next(),
            "second_allocation": allocations.next(),
            "updates": Value::from_iter(updates),
            "assignments": unless_empty(action.assignments.iter().map(|it| self.assignment(it).into())),
            "derived_messages": messages(derived_messages),
            "retain": action.retain.as_ref().map(|it| self.text(&it.formula)),
            "messages_after": messages(&action.messages_after),
        }))
    }

    pub(super) fn text(&self, formula: &Formula) -> String {
        formula.to_text(&self.spec.vocabulary)
    }

    fn names(&self, variables: &[Var]) -> Vec<String> {
        variables.iter().map(|&it| self.spec.vocabulary.variable_name(it)).collect()
    }
}
