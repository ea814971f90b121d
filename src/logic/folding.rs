//! Unfolding puts a definition in the place of its predicate, and folding does the reverse.
//!
//! On a heap neither changes a formula's value. On a 3-valued structure folding gains precision,
//! because a stored value may be definite where its definition evaluates to 1/2.

use std::cmp::Reverse;

use super::{Definition, Formula, Node, PredId, Vocabulary};

impl Formula {
    /// Unfolds the `chosen` instrumentation predicates, until none of them is left.
    pub fn unfolded(&self, vocabulary: &Vocabulary, chosen: &impl Fn(PredId) -> bool) -> Self {
        if let Node::Atom(predicate, args) = self.node()
            && let Some(definition) = &vocabulary[*predicate].definition
            && chosen(*predicate)
        {
            return definition.applied_to(args).unfolded(vocabulary, chosen);
        }
        self.map_children(|child| child.unfolded(vocabulary, chosen))
    }
}

/// Some instrumentation predicates, each defined without the others.
pub struct Dictionary(Vec<(PredId, Definition)>);

impl Dictionary {
    pub fn new(vocabulary: &Vocabulary, chosen: &impl Fn(PredId) -> bool) -> Self {
        let entries = vocabulary.declared().filter(|(id, _)| chosen(*id)).filter_map(|(id, it)| {
            let Definition { parameters, body } = it.definition.as_ref()?;
            let body = body.unfolded(vocabulary, chosen);
            Some((id, Definition { parameters: parameters.clone(), body }))
        });
        // Another name for a literal would only hide what is known of the literal itself.
        let mut entries = Vec::from_iter(entries.filter(|(_, it)| it.body.as_literal().is_none()));
        // Of two that fit, the one with fewer parameters knows more: `p(v)` beside `q(v, v)`.
        entries.sort_by_key(|(_, it)| (it.parameters.len(), Reverse(it.body.size())));
        Self(entries)
    }

    /// Folds the largest parts of a formula that spell out a definition.
    pub fn fold(&self, formula: &Formula) -> Formula {
        let atom = self.0.iter().find_map(|(id, Definition { parameters, body })| {
            Some(Formula::atom(*id, &formula.instance_of(body, parameters)?))
        });
        atom.unwrap_or_else(|| self.fold_inside(formula))
    }

    /// The same, but never the whole formula.
    pub fn fold_inside(&self, formula: &Formula) -> Formula {
        formula.map_children(|child| self.fold(child))
    }
}
