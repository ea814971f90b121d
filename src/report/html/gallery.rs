//! The pictures of a report, packed so that what they share is written once.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::logic::Kleene;
use crate::report::picture::Table;
use crate::report::{Analysis, Notation, Picture, Report, Role};
use crate::structure::Structure;

/// Tables and pictures are JSON inside strings, so that the page parses only those that it draws.
pub struct Gallery<'a> {
    /// One for each analysis.
    notations: Vec<Notation<'a>>,
    /// Name, arity and role.
    predicates: Numbering<(String, usize, Role)>,
    /// `[predicate, nodes of the tuples at 1, nodes of the tuples at 1/2]`
    tables: Numbering<String>,
    /// `[nodes or their count, summary nodes, maybe-absent nodes, tables, linear facts if any]`
    pictures: Numbering<String>,
    bytes: usize,
    capacity: usize,
}

impl<'a> Gallery<'a> {
    pub fn new(report: &'a Report, capacity: usize) -> Self {
        let notations = Vec::from_iter(report.analyses.iter().map(Analysis::notation));
        // The page takes the field that was declared first for the one that points forward.
        let mut predicates = Numbering::default();
        for (name, arity, role) in notations.iter().flat_map(Notation::predicates) {
            predicates.number((name.to_owned(), arity, role));
        }
        let (tables, pictures) = Default::default();
        Self { notations, predicates, tables, pictures, bytes: 0, capacity }
    }

    pub fn is_less_than_half_full(&self) -> bool {
        self.bytes < self.capacity / 2
    }

    pub fn is_full(&self) -> bool {
        self.bytes >= self.capacity
    }

    /// Counts something else that grows with the number of pictures.
    pub fn charge(&mut self, value: &Value) {
        self.bytes += value.to_string().len() + 1;
    }

    pub fn add_structure(&mut self, analysis: usize, structure: &Structure) -> usize {
        self.add(&self.notations[analysis].picture(structure))
    }

    pub fn add(&mut self, picture: &Picture) -> usize {
        let tables = Vec::from_iter(picture.tables.iter().map(|table| self.table(table)));
        let is_range = picture.nodes.iter().copied().eq(0..picture.nodes.len());
        let nodes = if is_range { json!(picture.nodes.len()) } else { json!(picture.nodes) };
        let mut packed =
            vec![nodes, json!(picture.summaries), json!(picture.maybe_absent), json!(tables)];
        packed.extend((!picture.counts.is_empty()).then(|| json!(picture.counts)));
        self.pictures.number_text(Value::from(packed).to_string(), &mut self.bytes)
    }

    fn table(&mut self, table: &Table) -> usize {
        let predicate = self.predicates.number((table.name.clone(), table.arity, table.role));
        let nodes_at = |wanted: Kleene| {
            let tuples = table.tuples.iter().filter(|(_, value)| *value == wanted);
            // The empty tuple has to take up room to be seen.
            Vec::from_iter(tuples.flat_map(|(it, _)| if it.is_empty() { &[0] } else { &it[..] }))
        };
        let packed = json!([predicate, nodes_at(Kleene::True), nodes_at(Kleene::Unknown)]);
        self.tables.number_text(packed.to_string(), &mut self.bytes)
    }

    pub fn add_to(self, data: &mut Value) {
        let predicate = |(name, arity, role)| {
            let role = match role {
                Role::Variable => "variable",
                Role::Plain => "plain",
                Role::Background => "background",
            };
            json!({ "name": name, "arity": arity, "role": role })
        };
        data["predicates"] = self.predicates.into_items().map(predicate).collect();
        data["tables"] = self.tables.into_items().collect();
        data["pictures"] = self.pictures.into_items().collect();
    }
}

/// Numbers distinct items in the order in which they come.
pub struct Numbering<T>(FxHashMap<T, usize>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T: Eq + Hash> Numbering<T> {
    pub fn number(&mut self, item: T) -> usize {
        let next = self.0.len();
        *self.0.entry(item).or_insert(next)
    }

    pub fn into_items(self) -> impl Iterator<Item = T> {
        let mut items = Vec::from_iter(self.0);
        items.sort_unstable_by_key(|&(_, number)| number);
        items.into_iter().map(|(item, _)| item)
    }
}

impl Numbering<String> {
    /// Adds the size of a new text, with its quotes and comma, to `bytes`.
    fn number_text(&mut self, text: String, bytes: &mut usize) -> usize {
        if !self.0.contains_key(&text) {
            *bytes += text.len() + 3;
        }
        self.number(text)
    }
}
