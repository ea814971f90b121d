//! What makes a two-valued structure a heap: definitions, properties and rules.
//!
//! These are read off the declarations afresh. The engine's generated constraints are among the
//! things that heaps are used to test.

use super::meter::Meter;
use super::query::{Assignments, Compiler, Test};
use crate::logic::{Formula, Kleene, PredId, Predicate, Var, Vocabulary};
use crate::source::Span;
use crate::spec::{Component, Spec};
use crate::structure::Structure;

/// Something that every heap must obey.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Law {
    /// An instrumentation predicate has the value of its definition.
    Definition(PredId),
    Property(PredId, &'static str),
    /// An index into `Spec::rules`.
    Rule(usize),
}

impl Law {
    pub fn span(self, spec: &Spec) -> Option<Span> {
        match self {
            Self::Definition(id) | Self::Property(id, _) => spec.vocabulary[id].span,
            Self::Rule(index) => spec.rules[index].span,
        }
    }
}

pub struct Laws {
    /// Each comes after those that it reads.
    definitions: Vec<Defined>,
    constraints: Vec<Forbidden>,
    predicates: usize,
}

struct Defined {
    predicate: PredId,
    reads: Vec<PredId>,
    value: Assignments,
}

struct Forbidden {
    law: Law,
    reads: Vec<PredId>,
    occurs: Test,
}

/// The laws that a change can affect.
#[derive(Clone)]
pub struct Scope {
    definitions: Vec<usize>,
    constraints: Vec<usize>,
}

impl Laws {
    pub fn new(spec: &Spec, compiler: Compiler) -> Self {
        let vocabulary = &spec.vocabulary;
        let definitions = in_dependency_order(vocabulary).into_iter().filter_map(|predicate| {
            let definition = vocabulary[predicate].definition.as_ref()?;
            let value =
                compiler.assignments([(predicate, &*definition.parameters, &definition.body)], &[]);
            Some(Defined { predicate, reads: definition.body.predicates(), value })
        });
        let properties = vocabulary.declared().flat_map(|(id, predicate)| {
            breaches(id, predicate, spec.settings.component)
                .map(move |(word, breach)| (Law::Property(id, word), breach))
        });
        let rules = spec.rules.iter().enumerate();
        let rules =
            rules.map(|(index, it)| (Law::Rule(index), it.body.clone() & !it.head.formula()));
        let constraints = properties.chain(rules).map(|(law, breach)| Forbidden {
            law,
            reads: breach.predicates(),
            occurs: compiler.test(&Formula::exists(&breach.free_variables(), breach), &[]),
        });
        Self {
            definitions: definitions.collect(),
            constraints: constraints.collect(),
            predicates: vocabulary.len(),
        }
    }

    pub fn everything(&self) -> Scope {
        Scope {
            definitions: (0..self.definitions.len()).collect(),
            constraints: (0..self.constraints.len()).collect(),
        }
    }

    pub fn affected_by(&self, changed: impl IntoIterator<Item = PredId>) -> Scope {
        let mut affected = vec![false; self.predicates];
        changed.into_iter().for_each(|predicate| affected[predicate.index()] = true);
        let mut scope = self.everything();
        scope.definitions.retain(|&index| {
            let Defined { predicate, reads, .. } = &self.definitions[index];
            affected[predicate.index()] |= reads.iter().any(|it| affected[it.index()]);
            affected[predicate.index()]
        });
        let is_affected = |predicate: &PredId| affected[predicate.index()];
        scope.constraints.retain(|&index| self.constraints[index].reads.iter().any(is_affected));
        scope
    }

    /// The instrumentation predicates of a scope, each after those that it reads.
    pub fn defined_in(&self, scope: &Scope) -> impl Iterator<Item = PredId> {
        scope.definitions.iter().map(|&index| self.definitions[index].predicate)
    }

    /// Gives instrumentation predicates the values of their definitions, whatever they had.
    pub fn define(&self, draft: &mut Structure, scope: &Scope, meter: &Meter) {
        for &index in &scope.definitions {
            self.definitions[index].value.overwrite(draft, &[], meter);
        }
    }

    /// Adds to instrumentation predicates what their definitions now say, and fails with a law
    /// that is broken however the remaining 1/2s are decided.
    pub fn narrow(&self, draft: &mut Structure, scope: &Scope, meter: &Meter) -> Result<(), Law> {
        for &index in &scope.definitions {
            let Defined { predicate, value, .. } = &self.definitions[index];
            if !value.narrow(draft, meter) {
                return Err(Law::Definition(*predicate));
            }
        }
        self.test(draft, scope, meter)
    }

    /// Fails with a property or rule that is surely broken.
    pub fn test(&self, draft: &mut Structure, scope: &Scope, meter: &Meter) -> Result<(), Law> {
        let mut constraints = scope.constraints.iter().map(|&index| &self.constraints[index]);
        let broken = constraints.find(|it| it.occurs.value(draft, &[], meter) == Kleene::True);
        broken.map_or(Ok(()), |it| Err(it.law))
    }
}

/// The instrumentation predicates, each after those that its definition reads.
pub fn in_dependency_order(vocabulary: &Vocabulary) -> Vec<PredId> {
    fn visit(id: PredId, vocabulary: &Vocabulary, seen: &mut [bool], order: &mut Vec<PredId>) {
        let Some(definition) = &vocabulary[id].definition else { return };
        if !std::mem::replace(&mut seen[id.index()], true) {
            for read in definition.body.predicates() {
                visit(read, vocabulary, seen, order);
            }
            order.push(id);
        }
    }
    let (mut seen, mut order) = (vec![false; vocabulary.len()], Vec::new());
    vocabulary.declared().for_each(|(id, _)| visit(id, vocabulary, &mut seen, &mut order));
    order
}

/// For each declared property, the tuples that would break it.
fn breaches(
    id: PredId,
    predicate: &Predicate,
    component: Component,
) -> impl Iterator<Item = (&'static str, Formula)> + use<> {
    let [a, b, c] = [0, 1, 2].map(Var);
    let p = |args: &[Var]| Formula::atom(id, args);
    let differ = || !Formula::equal(a, b);
    let has = &predicate.properties;
    let breaches = [
        has.unique.then(|| ("unique", p(&[a]) & p(&[b]) & differ())),
        has.function.then(|| ("function", p(&[c, a]) & p(&[c, b]) & differ())),
        has.inverse_function.then(|| ("invfunction", p(&[a, c]) & p(&[b, c]) & differ())),
        has.acyclic.then(|| ("acyclic", Formula::plus(id, a, a))),
        has.symmetric.then(|| ("symmetric", p(&[a, b]) & !p(&[b, a]))),
        has.antisymmetric.then(|| ("antisymmetric", p(&[a, b]) & p(&[b, a]) & differ())),
        has.reflexive.then(|| ("reflexive", !p(&[a, a]))),
        has.antireflexive.then(|| ("antireflexive", p(&[a, a]))),
        has.transitive.then(|| ("transitive", p(&[a, b]) & p(&[b, c]) & !p(&[a, c]))),
        has.unique_per_component.map(|edge| {
            let back =
                Formula::constant(component == Component::Connected) & Formula::atom(edge, &[b, a]);
            let connected = Formula::closure([a, b], [a, b], Formula::atom(edge, &[a, b]) | back);
            ("uniquePerCC", p(&[a]) & p(&[b]) & differ() & connected)
        }),
    ];
    breaches.into_iter().flatten()
}
