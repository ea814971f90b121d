//! Fits `inferred` predicates into a spec that was written without them.
//!
//! A message that spells out a definition would evaluate it afresh, and get the very 1/2 that the
//! predicate is there to avoid. So such formulas are folded, wherever the stored values are valid.

use super::{Action, Spec};
use crate::logic::{Dictionary, Formula, PredId};

impl Spec {
    pub fn has_inferred_predicates(&self) -> bool {
        self.vocabulary.declared().any(|(_, it)| it.properties.inferred)
    }

    pub(super) fn using_inferred_predicates(mut self) -> Self {
        let inferred = self.vocabulary.declared().filter(|(_, it)| it.properties.inferred);
        let inferred: Vec<PredId> = inferred.map(|(id, _)| id).collect();
        if inferred.is_empty() {
            return self;
        }
        let dictionary = Dictionary::new(&self.vocabulary, &|id| inferred.contains(&id));
        let fold = |formula: &mut Formula| *formula = dictionary.fold(formula);

        let others = (0..self.vocabulary.len() as u32).map(PredId);
        for id in others.filter(|id| !inferred.contains(id)) {
            // Folding the whole of a closure would hide it from differencing.
            if let Some(definition) = &mut self.vocabulary[id].definition {
                definition.body = dictionary.fold_inside(&definition.body);
            }
        }
        self.rules.iter_mut().for_each(|rule| fold(&mut rule.body));

        let calls = self.graph.edges.iter().filter_map(|edge| edge.call);
        let resuming: Vec<_> = calls.map(|call| call.resume).collect();
        for (id, action) in self.actions.iter_mut().enumerate() {
            action.messages_after.iter_mut().for_each(|it| fold(&mut it.condition));
            // After a call, each half of the structure has values that know nothing of the other.
            if !resuming.contains(&id) {
                for_each_formula_on_old_nodes(action, fold);
            }
            let is_left_out = |id: &&PredId| action.updates.iter().all(|it| it.predicate != **id);
            action.automatic.extend(inferred.iter().filter(is_left_out));
        }
        self
    }
}

/// New nodes have no values yet, so what an action reads after it allocates is left out.
fn for_each_formula_on_old_nodes(action: &mut Action, visit: impl Fn(&mut Formula)) {
    action.focus.iter_mut().for_each(|(formula, _)| visit(formula));
    visit(&mut action.precondition);
    action.messages.iter_mut().for_each(|it| visit(&mut it.condition));
    if action.allocations.is_empty() {
        action.updates.iter_mut().for_each(|it| visit(&mut it.formula));
        action.retain.iter_mut().for_each(|it| visit(&mut it.formula));
    }
}
