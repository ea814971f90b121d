//! Input structures.

use rustc_hash::{FxHashMap, FxHashSet};

use super::built_in::{is_for_threads, keeper};
use super::formula::{unknown_predicate, wrong_arity};
use super::scope::Scope;
use super::{Declarations, Expander};
use crate::logic::{Kleene, PredId, Vocabulary};
use crate::source::{Error, Result, Sources};
use crate::spec::{InputStructure, InputValue};
use crate::syntax::ast::{self, Word};

/// The structures, and the warnings about them.
pub fn structures(
    sources: &Sources,
    written: &[ast::Structure],
    vocabulary: &Vocabulary,
) -> Result<(Vec<InputStructure>, Vec<Error>)> {
    let mut expander = Expander::new(sources, Declarations::default());
    let structures = written.iter().map(|structure| expander.structure(structure, vocabulary));
    Ok((structures.collect::<Result<_>>()?, expander.warnings))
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
                self.warn(*span, || {
                    Error::new(format!("the node `{text}` is listed twice"))
                        .with_note("these are two nodes, and the name means the later one")
                });
            }
        }
        let mut structure = InputStructure {
            node_names: written.nodes.iter().map(|node| node.text.to_string()).collect(),
            values: Vec::new(),
            listed: Vec::new(),
            span: written.span,
        };
        // The place of each tuple among the values.
        let mut given: FxHashMap<(PredId, Vec<usize>), usize> = FxHashMap::default();
        let mut listed = FxHashSet::default();
        for entry in &written.entries {
            let Some(predicate) = self.listed_predicate(entry, vocabulary)? else { continue };
            structure.listed.extend(listed.insert(predicate).then_some(predicate));
            for tuple in &entry.tuples {
                let (new, values) =
                    (self.value(predicate, tuple, &nodes, vocabulary)?, &mut structure.values);
                let place = *given.entry((predicate, new.nodes.clone())).or_insert(values.len());
                match values.get_mut(place) {
                    None => values.push(new),
                    Some(old) if old.value == new.value => {}
                    Some(old) => {
                        *old = new;
                        self.warn(tuple.span, || {
                            Error::new("this is given two different values")
                                .with_note("the later one counts")
                        });
                    }
                }
                if (predicate, tuple.value) == (PredId::PRESENT, Kleene::False) {
                    self.warn(tuple.span, || Error::new("this node is absent, and is left out"));
                }
            }
        }
        remove_absent_nodes(&mut structure);
        Ok(structure)
    }

    /// `None` for an entry that can have no effect.
    fn listed_predicate(
        &mut self,
        entry: &ast::Entry,
        vocabulary: &Vocabulary,
    ) -> Result<Option<PredId>> {
        let (scope, span) = (Scope::default(), entry.predicate.span);
        let name = self.name(&entry.predicate, &scope)?;
        let reason = match vocabulary.find(&name) {
            None if name == "inac" => return Ok(Some(PredId::PRESENT)),
            None if is_for_threads(&name) => {
                Error::new(format!("the program does not use `{name}`"))
            }
            None if entry.tuples.is_empty() => unknown_predicate(&name, vocabulary),
            None => return Err(unknown_predicate(&name, vocabulary).at(self.sources, span)),
            Some(id @ (PredId::IS_NEW | PredId::INSTANCE)) => match keeper(vocabulary, id) {
                None => Error::new(format!("`{name}` has a value only during an update")),
                keeper => return Ok(keeper),
            },
            predicate => return Ok(predicate),
        };
        if self.warnings.iter().all(|earlier| earlier.message() != reason.message()) {
            self.warn(span, || reason.with_note("this entry is ignored"));
        }
        Ok(None)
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
        // Even `sm = 1` cannot promise more than one cell.
        let value = match (predicate, tuple.value) {
            (PredId::SUMMARY, Kleene::True) => Kleene::Unknown,
            (_, value) => value,
        };
        Ok(InputValue {
            predicate,
            nodes: tuple.nodes.iter().map(node).collect::<Result<_>>()?,
            value,
        })
    }
}

/// Keeps the numbers of the nodes in step with their names.
fn remove_absent_nodes(structure: &mut InputStructure) {
    let absences = structure
        .values
        .iter()
        .filter(|it| (it.predicate, it.value) == (PredId::PRESENT, Kleene::False));
    let mut absent: Vec<usize> = absences.map(|it| it.nodes[0]).collect();
    absent.sort_unstable();
    structure.values.retain(|it| it.nodes.iter().all(|node| absent.binary_search(node).is_err()));
    for node in structure.values.iter_mut().flat_map(|it| &mut it.nodes) {
        *node -= absent.partition_point(|gone| gone < node);
    }
    let mut numbers = 0..;
    structure
        .node_names
        .retain(|_| numbers.next().is_some_and(|it| absent.binary_search(&it).is_err()));
}
