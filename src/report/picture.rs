//! A structure as it is drawn, which needs no vocabulary to be understood.

use smallvec::SmallVec;

use super::c_names::CNames;
use super::counts;
use crate::logic::{Kleene, Node, PredId, Predicate, Vocabulary};
use crate::structure::Structure;

#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub nodes: Vec<usize>,
    pub summaries: Vec<usize>,
    pub maybe_absent: Vec<usize>,
    pub tables: Vec<Table>,
    /// The linear facts: each is a label of a node, or else a line of the caption.
    pub counts: Vec<(Option<usize>, String)>,
}

/// The tuples of one predicate that are worth drawing.
#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub arity: usize,
    pub role: Role,
    pub tuples: Vec<(SmallVec<[usize; 2]>, Kleene)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// An arrow from its name.
    Variable,
    /// A label in a node, an edge or a line of the caption, as its arity has it.
    Plain,
    /// Plain, but hidden at first: a closure or an order would bury the shape under its edges.
    Background,
}

/// How the predicates of a vocabulary are drawn.
pub struct Notation<'a> {
    vocabulary: &'a Vocabulary,
    /// The name and the role of each predicate.
    looks: Vec<(String, Role)>,
    names: CNames<'a>,
}

impl<'a> Notation<'a> {
    pub fn of(vocabulary: &'a Vocabulary) -> Self {
        let closures = closures(vocabulary);
        let look =
            |(id, it): (PredId, &Predicate)| (it.name.clone(), role(it, closures[id.index()]));
        Self { vocabulary, looks: vocabulary.iter().map(look).collect(), names: CNames::default() }
    }

    /// The reader of a C program did not write the domain, so its bookkeeping starts hidden.
    pub fn for_c(vocabulary: &'a Vocabulary) -> Self {
        let names = CNames::of(vocabulary);
        let look = |(_, it): (PredId, &Predicate)| {
            let is_auxiliary = it.arity < 2 && it.properties.non_abstraction;
            (names.applied_to(&it.name), role(it, is_auxiliary || it.definition.is_some()))
        };
        Self { vocabulary, looks: vocabulary.iter().map(look).collect(), names }
    }

    /// The name, arity and role of each, in the order of their declarations.
    pub fn predicates(&self) -> impl Iterator<Item = (&str, usize, Role)> {
        self.vocabulary.declared().map(|(id, predicate)| {
            let (name, role) = &self.looks[id.index()];
            (name.as_str(), predicate.arity, *role)
        })
    }

    pub fn picture(&self, structure: &Structure) -> Picture {
        let nodes = || 0..structure.nodes();
        let tables = self.vocabulary.declared().filter_map(|(id, _)| self.table(structure, id));
        let remarks = counts::remarks(structure, self.vocabulary).into_iter();
        Picture {
            nodes: nodes().collect(),
            summaries: nodes().filter(|&node| structure.is_summary(node)).collect(),
            maybe_absent: nodes().filter(|&node| structure.may_be_absent(node)).collect(),
            tables: tables.collect(),
            counts: remarks.map(|(node, fact)| (node, self.names.applied_to(&fact))).collect(),
        }
    }

    fn table(&self, structure: &Structure, id: PredId) -> Option<Table> {
        let mut tuples = Vec::new();
        structure.for_each_value(id, |tuple, value| tuples.push((tuple.into(), value)));
        let ((name, role), arity) = (&self.looks[id.index()], self.vocabulary[id].arity);
        (!tuples.is_empty()).then(|| Table { name: name.clone(), arity, role: *role, tuples })
    }
}

fn role(predicate: &Predicate, is_distracting: bool) -> Role {
    let properties = &predicate.properties;
    let is_core = predicate.definition.is_none();
    let is_background = match properties.drawn {
        Some([_, unknown, certain]) => !unknown && !certain,
        None => is_distracting || properties.transitive || (predicate.arity > 1 && !is_core),
    };
    if predicate.arity == 1 && (properties.pointer || (properties.unique && is_core)) {
        Role::Variable
    } else if is_background {
        Role::Background
    } else {
        Role::Plain
    }
}

/// For each predicate, whether a closure stands in its definition or in one that it uses.
fn closures(vocabulary: &Vocabulary) -> Vec<bool> {
    let mut found = vec![false; vocabulary.len()];
    let mut grown = true;
    while std::mem::take(&mut grown) {
        for (id, predicate) in vocabulary.iter() {
            let Some(definition) = predicate.definition.as_ref().filter(|_| !found[id.index()])
            else {
                continue;
            };
            let mut closes = false;
            definition.body.walk(&mut |part| match part.node() {
                Node::Closure(_) => closes = true,
                Node::Atom(used, _) => closes |= found[used.index()],
                _ => {}
            });
            found[id.index()] = closes;
            grown |= closes;
        }
    }
    found
}
