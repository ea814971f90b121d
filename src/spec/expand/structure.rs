//! Input structures.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{unknown_predicate, wrong_arity};
use super::scope::Scope;
use super::{Declarations, Expander};
use crate::logic::{Kleene, PredId, Vocabulary};
use crate::source::{Result, Sources, Span};
use crate::spec::{InputStructure, InputValue};
use crate::syntax::ast::{self, Word};

pub fn structures(
    sources: &Sources,
    written: &[ast::Structure],
    vocabulary: &Vocabulary,
) -> Result<Vec<InputStructure>> {
    let mut expander = Expander::new(sources, Declarations::default());
    written.iter().map(|structure| expander.structure(structure, vocabulary)).collect()
}

type Nodes<'a> = FxHashMap<&'a str, usize>;

impl Expander<'_> {
    fn structure(
        &mut self,
        written: &ast::Structure,
        vocabulary: &Vocabulary,
    ) -> Result<InputStructure> {
        let mut nodes = Nodes::default();
        for (index, Word { text, span }) in written.nodes.iter().enumerate() {
            if nodes.insert(text, index).is_some() {
                return Err(self.error(*span, format!("the node `{text}` is listed twice")));
            }
        }
        let mut structure = InputStructure {
            node_names: written.nodes.iter().map(|node| node.text.to_string()).collect(),
            values: Vec::new(),
            listed: Vec::new(),
            span: written.span,
        };
        let mut given: FxHashMap<(PredId, Vec<usize>), (Kleene, Span)> = FxHashMap::default();
        let mut listed = FxHashSet::default();
        for entry in &written.entries {
            let predicate = self.listed_predicate(&entry.predicate, vocabulary)?;
            structure.listed.extend(listed.insert(predicate).then_some(predicate));
            for tuple in &entry.tuples {
                let value = self.value(predicate, tuple, &nodes, vocabulary)?;
                match given.entry((predicate, value.nodes.clone())) {
                    Entry::Vacant(slot) => {
                        slot.insert((value.value, tuple.span));
                        structure.values.push(value);
                    }
                    Entry::Occupied(first) if first.get().0 == value.value => {}
                    Entry::Occupied(first) => {
                        let error = self.error(tuple.span, "this is given two different values");
                        return Err(error.with_note_at(
                            self.sources,
                            first.get().1,
                            "the first is here",
                        ));
                    }
                }
            }
        }
        if listed.contains(&PredId::PRESENT) {
            let unlisted = (0..nodes.len()).map(|node| (PredId::PRESENT, vec![node]));
            let present = |(predicate, nodes)| InputValue { predicate, nodes, value: Kleene::True };
            structure.values.extend(unlisted.filter(|key| !given.contains_key(key)).map(present));
        }
        Ok(structure)
    }

    fn listed_predicate(&mut self, name: &ast::Name, vocabulary: &Vocabulary) -> Result<PredId> {
        let scope = Scope::default();
        let text = self.name(name, &scope)?;
        match vocabulary.find(&text) {
            None if text == "inac" => Ok(PredId::PRESENT),
            None => Err(unknown_predicate(&text, vocabulary).at(self.sources, name.span)),
            Some(PredId::IS_NEW | PredId::INSTANCE) => {
                Err(self.error(name.span, format!("`{text}` has a value only during an update")))
            }
            Some(predicate) => Ok(predicate),
        }
    }

    fn value(
        &self,
        predicate: PredId,
        tuple: &ast::Tuple,
        nodes: &Nodes,
        vocabulary: &Vocabulary,
    ) -> Result<InputValue> {
        let declared = &vocabulary[predicate];
        if tuple.nodes.len() != declared.arity {
            let error = wrong_arity(&declared.name, declared.arity, tuple.nodes.len());
            return Err(error.at(self.sources, tuple.span));
        }
        let node = |Word { text, span }: &Word| {
            nodes.get(&**text).copied().ok_or_else(|| {
                self.error(*span, format!("unknown node `{text}`")).suggesting(text, nodes.keys())
            })
        };
        // Only 1/2 has a meaning of its own in these two.
        let value = match (predicate, tuple.value) {
            (PredId::SUMMARY, Kleene::True) => Kleene::Unknown,
            (PredId::PRESENT, Kleene::False) => Kleene::True,
            (_, value) => value,
        };
        Ok(InputValue {
            predicate,
            nodes: tuple.nodes.iter().map(node).collect::<Result<_>>()?,
            value,
        })
    }
}
