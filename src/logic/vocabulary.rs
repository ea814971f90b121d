//! The predicates of an analysis, and the names of its logical variables.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use super::{Args, Counter, CounterId, Formula, Operand, Quantity, Sum, Var};
use crate::numeric::Linear;
use crate::source::Span;

/// A predicate's position in its vocabulary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PredId(pub u32);

impl PredId {
    /// `sm`: 1/2 on a node that may stand for several cells, else 0.
    pub const SUMMARY: Self = Self(0);
    /// `ac`: 1/2 on a node that may stand for no cell, else 1.
    pub const PRESENT: Self = Self(1);
    /// `isNew`: during an update, the added nodes.
    pub const IS_NEW: Self = Self(2);
    /// `instance(new, old)`: during an update, the node that an added one was made for.
    pub const INSTANCE: Self = Self(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_built_in(self) -> bool {
        self <= Self::INSTANCE
    }
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: String,
    pub arity: usize,
    pub properties: Properties,
    /// What an instrumentation predicate means; a core predicate has none.
    pub definition: Option<Definition>,
    /// Set if this is no declared predicate, but the comparison of this sum with 0, by `>=`.
    pub comparison: Option<Sum>,
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct Definition {
    /// Distinct variables, which include the free ones of `body`.
    pub parameters: Args,
    pub body: Formula,
}

impl Definition {
    pub fn applied_to(&self, args: &[Var]) -> Formula {
        self.body.rename(&self.parameters, args)
    }
}

/// The words that follow a declaration.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Properties {
    pub unique: bool,
    pub function: bool,
    pub inverse_function: bool,
    pub acyclic: bool,
    pub symmetric: bool,
    pub antisymmetric: bool,
    pub reflexive: bool,
    pub antireflexive: bool,
    pub transitive: bool,
    /// `uniquePerCC(p)`
    pub unique_per_component: Option<PredId>,
    /// `nonabs`: its values keep neither nodes nor structures apart.
    pub non_abstraction: bool,
    /// `returned`: at a return, this nullary predicate has the callee's value, not the caller's.
    pub returned: bool,
    /// `inferred`: the rest of the spec, and the inputs, were written without it.
    pub inferred: bool,
    /// `pointer` or `box`: drawn as an arrow from its name.
    pub pointer: bool,
    /// Which of 0, 1/2 and 1 to draw, if the declaration says.
    pub drawn: Option<[bool; 3]>,
}

#[derive(Clone, Debug)]
pub struct Vocabulary {
    predicates: Vec<Predicate>,
    by_name: FxHashMap<String, PredId>,
    counters: Vec<Counter>,
    has_comparisons: bool,
    variable_names: Vec<String>,
    variables: FxHashMap<String, Var>,
}

impl Default for Vocabulary {
    /// Just the built-in predicates.
    fn default() -> Self {
        let mut vocabulary = Self {
            predicates: Vec::new(),
            by_name: FxHashMap::default(),
            counters: Vec::new(),
            has_comparisons: false,
            variable_names: Vec::new(),
            variables: FxHashMap::default(),
        };
        for (name, arity) in [("sm", 1), ("ac", 1), ("isNew", 1), ("instance", 2)] {
            let id = vocabulary.declare(name, arity);
            vocabulary[id].properties.non_abstraction = true;
        }
        vocabulary
    }
}

impl Vocabulary {
    /// Adds a core predicate without properties. The name must be new.
    pub fn declare(&mut self, name: &str, arity: usize) -> PredId {
        let id = PredId(self.predicates.len() as u32);
        self.by_name.insert(name.to_owned(), id);
        self.predicates.push(Predicate {
            name: name.to_owned(),
            arity,
            properties: Properties::default(),
            definition: None,
            comparison: None,
            span: None,
        });
        id
    }

    pub fn find(&self, name: &str) -> Option<PredId> {
        self.by_name.get(name).copied()
    }

    /// The number of predicates, built-in ones included.
    pub fn len(&self) -> usize {
        self.predicates.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (PredId, &Predicate)> {
        (0..).map(PredId).zip(&self.predicates)
    }

    /// The predicates that the spec declared.
    pub fn declared(&self) -> impl Iterator<Item = (PredId, &Predicate)> {
        self.iter().filter(|(id, it)| !id.is_built_in() && it.comparison.is_none())
    }

    /// The name must be new.
    pub fn declare_counter(&mut self, counter: Counter) {
        self.counters.push(counter);
    }

    pub fn counters(&self) -> &[Counter] {
        &self.counters
    }

    pub fn counter(&self, id: CounterId) -> &Counter {
        &self.counters[id.0]
    }

    pub fn find_counter(&self, name: &str) -> Option<CounterId> {
        self.counters.iter().position(|counter| counter.name == name).map(CounterId)
    }

    /// Whether structures over it hold linear facts.
    pub fn counts(&self) -> bool {
        self.has_comparisons || !self.counters.is_empty()
    }

    /// The nullary predicate that stands for `sum >= 0`, which `text` spells.
    pub fn comparison(&mut self, text: &str, sum: Sum) -> PredId {
        self.has_comparisons = true;
        self.find(text).unwrap_or_else(|| {
            let id = self.declare(text, 0);
            self[id].properties.non_abstraction = true;
            self[id].comparison = Some(sum);
            id
        })
    }

    /// The vocabulary as the declarations left it. Comparisons come later, with the actions.
    pub fn before_comparisons(&self) -> Self {
        let mut declared = Self { has_comparisons: false, ..self.clone() };
        while let Some(last) = declared.predicates.pop_if(|it| it.comparison.is_some()) {
            declared.by_name.remove(&last.name);
        }
        declared
    }

    pub fn comparisons(&self) -> impl Iterator<Item = (PredId, &Sum)> {
        self.iter().filter_map(|(id, predicate)| Some((id, predicate.comparison.as_ref()?)))
    }

    /// The sums of those that count no cells.
    pub fn compared_integers(&self) -> impl Iterator<Item = Linear<Quantity>> {
        let quantity = |operand: &Operand| match operand {
            Operand::Integer(id) => Ok(Linear::of(Quantity::Integer(*id))),
            Operand::Total { .. } => Err(()),
        };
        self.comparisons().filter_map(move |(_, sum)| sum.substitute(quantity).ok())
    }

    /// The comparisons in some formulas, each after the ones that stand inside it.
    pub fn comparisons_in<'f>(
        &self,
        formulas: impl IntoIterator<Item = &'f Formula>,
    ) -> Vec<(PredId, &Sum)> {
        let formulas = formulas.into_iter().take_while(|_| self.has_comparisons);
        let (mut open, mut found) =
            (Vec::from_iter(formulas.flat_map(Formula::predicates)), Vec::new());
        while let Some(id) = open.pop() {
            if let Some(sum) = &self[id].comparison
                && found.iter().all(|&(known, _)| known != id)
            {
                found.push((id, sum));
                open.extend(
                    sum.dimensions().filter_map(Operand::formula).flat_map(Formula::predicates),
                );
            }
        }
        found.sort_unstable_by_key(|&(id, _)| id);
        found
    }

    /// The variable of this name, which is the same wherever the name is used.
    pub fn variable(&mut self, name: &str) -> Var {
        if let Some(&known) = self.variables.get(name) {
            return known;
        }
        let variable = Var(self.variable_names.len() as u32);
        self.variable_names.push(name.to_owned());
        self.variables.insert(name.to_owned(), variable);
        variable
    }

    /// A variable above all that have a name.
    pub fn unnamed_variable(&self) -> Var {
        Var(self.variable_names.len() as u32)
    }

    /// A name that no other variable has.
    pub fn variable_name(&self, variable: Var) -> String {
        if let Some(name) = self.variable_names.get(variable.0 as usize) {
            return name.clone();
        }
        let mut name = format!("w{}", variable.0 as usize - self.variable_names.len());
        while self.variables.contains_key(&name) {
            name.push('_');
        }
        name
    }
}

impl Index<PredId> for Vocabulary {
    type Output = Predicate;

    fn index(&self, id: PredId) -> &Predicate {
        &self.predicates[id.index()]
    }
}

impl IndexMut<PredId> for Vocabulary {
    fn index_mut(&mut self, id: PredId) -> &mut Predicate {
        &mut self.predicates[id.index()]
    }
}
