//! Input structures.

use rustc_hash::{FxHashMap, FxHashSet};

use super::built_in::{is_for_threads, keeper};
use super::counting::Leaf;
use super::formula::{unknown_predicate, wrong_arity};
use super::scope::Scope;
use super::{Declarations, Expander};
use crate::logic::{Kleene, PredId, Quantity, Vocabulary};
use crate::numeric::Fact;
use crate::source::{Error, Result, Sources};
use crate::spec::{Given, InputStructure, InputValue};
use crate::syntax::ast::{self, Factor, Relation, Word};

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
        let (mut values, mut listed) = (Vec::new(), Vec::new());
        // The place of each tuple among the values.
        let mut given: FxHashMap<(PredId, Vec<usize>), usize> = FxHashMap::default();
        let mut seen = FxHashSet::default();
        for entry in &written.entries {
            let Some(predicate) = self.listed_predicate(entry, vocabulary)? else { continue };
            listed.extend(seen.insert(predicate).then_some(predicate));
            for tuple in &entry.tuples {
                let new = self.value(predicate, tuple, &nodes, vocabulary)?;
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
        let numbers = renumbering(written.nodes.len(), &values);
        let renumbered = |value: InputValue| {
            let nodes = value.nodes.iter().map(|&node| numbers[node]).collect::<Option<_>>()?;
            Some(Given::Value(InputValue { nodes, ..value }))
        };
        let mut values = Vec::from_iter(values.into_iter().filter_map(renumbered));
        if let Some(facts) = &written.facts {
            let facts = facts.iter().map(|fact| self.fact(fact, &nodes, &numbers, vocabulary));
            values.push(Given::Facts(facts.collect::<Result<_>>()?));
        }
        let present = written.nodes.iter().zip(&numbers).filter(|(_, number)| number.is_some());
        let node_names = present.map(|(node, _)| node.text.to_string()).collect();
        Ok(InputStructure { node_names, values, listed, span: written.span })
    }

    fn fact(
        &mut self,
        written: &ast::Comparison,
        nodes: &Nodes,
        numbers: &[Option<usize>],
        vocabulary: &Vocabulary,
    ) -> Result<Fact<Quantity>> {
        if !vocabulary.counts() {
            self.warn(written.span, || {
                Error::new("the program counts nothing").with_note("this fact is ignored")
            });
        }
        let scope = Scope::default();
        let mut quantity = |this: &mut Self, leaf: Leaf<'_>| {
            let node = |this: &Self, word: &Word| {
                let absent =
                    || this.error(word.span, format!("the node `{}` is absent", word.text));
                numbers[this.node(word, nodes)?].ok_or_else(absent)
            };
            match leaf {
                Leaf::Integer(name, span) => {
                    this.counter(vocabulary, name, false, span).map(Quantity::Integer)
                }
                Leaf::Other(Factor::Size(word)) => node(this, word).map(Quantity::Size),
                Leaf::Other(Factor::Field(name, word)) => {
                    let text = this.name(name, &scope)?;
                    let field = this.counter(vocabulary, &text, true, name.span)?;
                    Ok(Quantity::Field(field, node(this, word)?))
                }
                Leaf::Other(_) => unreachable!("a structure holds no formula"),
            }
        };
        let left = self.linear(&written.left, &scope, &mut quantity)?;
        let right = self.linear(&written.right, &scope, &mut quantity)?;
        match written.relation {
            Relation::Equal => Ok(Fact::equal(left, right)),
            Relation::AtLeast => Ok(Fact::at_least(left, right)),
            Relation::AtMost => Ok(Fact::at_least(right, left)),
            Relation::Above => Ok(Fact::above(left, right)),
            Relation::Below => Ok(Fact::above(right, left)),
            Relation::Unequal => Err(self
                .error(written.span, "`!=` is no linear fact")
                .with_help("write one structure with `<`, and one with `>`")),
        }
    }

    fn node(&self, Word { text, span }: &Word, nodes: &Nodes) -> Result<usize> {
        nodes.get(&**text).copied().ok_or_else(|| {
            self.error(*span, format!("unknown node `{text}`")).suggesting(text, nodes.keys())
        })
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
        // Even `sm = 1` cannot promise more than one cell.
        let value = match (predicate, tuple.value) {
            (PredId::SUMMARY, Kleene::True) => Kleene::Unknown,
            (_, value) => value,
        };
        Ok(InputValue {
            predicate,
            nodes: tuple.nodes.iter().map(|it| self.node(it, nodes)).collect::<Result<_>>()?,
            value,
        })
    }
}

/// The numbers that the nodes have once the absent ones are left out.
fn renumbering(nodes: usize, values: &[InputValue]) -> Vec<Option<usize>> {
    let mut is_present = vec![true; nodes];
    let absences =
        values.iter().filter(|it| (it.predicate, it.value) == (PredId::PRESENT, Kleene::False));
    absences.for_each(|it| is_present[it.nodes[0]] = false);
    let mut numbers = 0..;
    is_present
        .into_iter()
        .map(|is_present| if is_present { numbers.next() } else { None })
        .collect()
}
