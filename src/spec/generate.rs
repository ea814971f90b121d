//! The constraints that follow from properties and definitions.

use super::{Component, Constraint, Head, Origin, Spec};
use crate::logic::{Definition, Formula, PredId, Predicate, Var};
use crate::source::Span;

impl Spec {
    /// The written rules, and then those that the settings ask to be generated.
    pub fn constraints(&self) -> Vec<Constraint> {
        let mut list =
            List { constraints: self.rules.clone(), origin: Origin::Contrapositive, span: None };
        if self.settings.contrapositives {
            for rule in &self.rules {
                list.span = rule.span;
                list.refute_each_literal(&rule.body, &!rule.head.formula());
            }
        }
        if self.settings.generate_constraints {
            for (id, predicate) in self.vocabulary.declared() {
                list.span = predicate.span;
                self.add_properties(&mut list, id, predicate);
                if let Some(definition) = &predicate.definition {
                    list.add_definition(id, definition);
                }
            }
        }
        list.constraints
    }

    fn add_properties(&self, list: &mut List, id: PredId, predicate: &Predicate) {
        let first = self.vocabulary.unnamed_variable().0;
        let [a, b, c] = [0, 1, 2].map(|offset| Var(first + offset));
        let p = |args: &[Var]| Formula::atom(id, args);
        let properties = &predicate.properties;
        let wanted = |list: &mut List, declared: bool, name| {
            list.origin = Origin::Property(id, name);
            declared
        };
        if wanted(list, properties.unique, "unique") {
            list.never_both(p(&[a]), p(&[b]), a, b);
        }
        if wanted(list, properties.function, "function") {
            list.never_both(p(&[c, a]), p(&[c, b]), a, b);
        }
        if wanted(list, properties.inverse_function, "invfunction") {
            list.never_both(p(&[a, c]), p(&[b, c]), a, b);
        }
        if wanted(list, properties.antisymmetric, "antisymmetric") {
            list.never_both(p(&[a, b]), p(&[b, a]), a, b);
        }
        if wanted(list, properties.symmetric, "symmetric") {
            list.add(p(&[a, b]), &p(&[b, a]));
        }
        // `a == b` is only 1/2 on a summary node, so a rule with that body skips it.
        let (same, itself) = match self.settings.reflexive_summaries {
            true => (Formula::constant(true), p(&[a, a])),
            false => (Formula::equal(a, b), p(&[a, b])),
        };
        if wanted(list, properties.reflexive, "reflexive") {
            list.add(same.clone(), &itself);
        }
        if wanted(list, properties.antireflexive, "antireflexive") {
            list.add(same, &!itself);
        }
        if wanted(list, properties.transitive, "transitive") {
            list.add(p(&[a, c]) & p(&[c, b]), &p(&[a, b]));
        }
        if wanted(list, properties.acyclic, "acyclic") {
            let (forth, back) = (self.reaches(id, a, b), self.reaches(id, b, a));
            list.add(Formula::constant(true), &!p(&[a, a]));
            if forth.as_literal().is_none() {
                list.add(forth.clone(), &!p(&[b, a]));
            }
            list.never_both(forth, back, a, b);
        }
        if let Some(edges) = properties.unique_per_component {
            list.origin = Origin::Property(id, "uniquePerCC");
            let connections = match self.settings.component {
                Component::Connected => vec![self.reaches(edges, a, c) & self.reaches(edges, b, c)],
                Component::Path => vec![self.reaches(edges, a, b), self.reaches(edges, b, a)],
            };
            for connected in connections {
                list.never_both(p(&[a]) & connected, p(&[b]), a, b);
            }
        }
    }

    /// `edges*(from, to)`, as an atom if some predicate is defined so.
    fn reaches(&self, edges: PredId, from: Var, to: Var) -> Formula {
        let paths = Formula::star(edges, from, to);
        let named = self.vocabulary.declared().find_map(|(id, predicate)| {
            let Definition { parameters, body } = predicate.definition.as_ref()?;
            Some(Formula::atom(id, &paths.instance_of(body, parameters)?))
        });
        named.unwrap_or(paths)
    }
}

struct List {
    constraints: Vec<Constraint>,
    origin: Origin,
    span: Option<Span>,
}

impl List {
    /// Adds nothing unless the head is a literal.
    fn add(&mut self, body: Formula, head: &Formula) {
        if let Some(head) = Head::of(head) {
            self.constraints.push(Constraint { body, head, origin: self.origin, span: self.span });
        }
    }

    /// The two formulas hold together only if `a` and `b` are one cell.
    fn never_both(&mut self, first: Formula, second: Formula, a: Var, b: Var) {
        self.add(first.clone() & !Formula::equal(a, b), &!second.clone());
        self.add(first & second, &Formula::equal(a, b));
    }

    fn add_definition(&mut self, id: PredId, definition: &Definition) {
        self.origin = Origin::Definition(id);
        for holds in [true, false] {
            let meaning = definition.body.signed(holds);
            let atom = Formula::atom(id, &definition.parameters).signed(holds);
            self.refute_each_literal(&meaning, &!atom.clone());
            self.add(meaning, &atom);
        }
    }

    /// Where `denial` holds, `formula` does not; so the last undecided literal of a case fails.
    fn refute_each_literal(&mut self, formula: &Formula, denial: &Formula) {
        for case in formula.sufficient_cases(&denial.free_variables()) {
            for (index, literal) in case.iter().enumerate() {
                let others = case[..index].iter().chain(&case[index + 1..]).chain([denial]);
                self.add(Formula::all(others.cloned()), &!literal.clone());
            }
        }
    }
}
