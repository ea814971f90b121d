//! What follows from new definitions and the declared properties, and coerce would not see.
//!
//! Each lemma is true of every heap, so adding it as a rule cannot lose one.

use std::sync::LazyLock;

use crate::logic::{Definition, Dictionary, Formula, Node, PredId, Properties, Var, Vocabulary};
use crate::source::Sources;
use crate::spec::{self, Constraint, LoadOptions, Spec};

/// A body and a head.
pub type Lemma = (Formula, Formula);

pub static THEOREMS: LazyLock<Spec> = LazyLock::new(|| {
    let mut sources = Sources::default();
    let file = sources.add("lemmas.tvp", include_str!("lemmas.tvp"));
    spec::load(&mut sources, file, &LoadOptions::default()).expect("the theorems are a valid spec")
});

/// The rules about the `added` predicates. Closures among them also get their properties.
pub fn about(added: &[PredId], vocabulary: &mut Vocabulary) -> Vec<Lemma> {
    let mut lemmas = Vec::new();
    for (id, step) in closures(vocabulary) {
        let properties = properties_of(&step, vocabulary);
        if added.contains(&id) {
            let own = &mut vocabulary[id].properties;
            (own.reflexive, own.transitive) = (true, true);
        }
        let instance = Instance {
            step,
            properties,
            dictionary: Dictionary::new(vocabulary, &|_| true),
            vocabulary,
        };
        lemmas.extend(THEOREMS.rules.iter().filter_map(|rule| instance.rule(rule)));
    }
    lemmas.retain(|(body, head)| {
        (body.clone() & head.clone()).predicates().iter().any(|it| added.contains(it))
    });
    added.iter().for_each(|&id| lemmas.extend(only_witness(id, vocabulary)));
    lemmas
}

/// The predicates that are defined as `step*`, each with its step.
fn closures(vocabulary: &Vocabulary) -> Vec<(PredId, Definition)> {
    let step = |Definition { parameters, body }: &Definition| {
        let Node::Or(parts) = body.node() else { return None };
        let [same, paths] = &parts[..] else { return None };
        let Node::Closure(it) = paths.node() else { return None };
        let step = Definition { parameters: [it.tail, it.head][..].into(), body: it.step.clone() };
        let is_plain = step.body.free_variables().iter().all(|it| step.parameters.contains(it));
        let spans = parameters[..] == [it.from, it.to] && *same == Formula::equal(it.from, it.to);
        (is_plain && spans).then_some(step)
    };
    let defined = vocabulary.declared().filter_map(|(id, it)| Some((id, it.definition.as_ref()?)));
    defined.filter_map(|(id, definition)| Some((id, step(definition)?))).collect()
}

/// A part of a relation inherits `function`, `invfunction` and `acyclic`.
fn properties_of(step: &Definition, vocabulary: &Vocabulary) -> Properties {
    let mut found = Properties::default();
    for part in step.body.conjuncts() {
        if let Node::Atom(id, args) = part.node()
            && *args == step.parameters
        {
            let own = &vocabulary[*id].properties;
            found.function |= own.function;
            found.inverse_function |= own.inverse_function;
            found.acyclic |= own.acyclic;
        }
    }
    found
}

/// The theorems, as they read for one relation.
struct Instance<'a> {
    step: Definition,
    properties: Properties,
    dictionary: Dictionary,
    vocabulary: &'a Vocabulary,
}

impl Instance<'_> {
    fn rule(&self, rule: &Constraint) -> Option<Lemma> {
        let body = self.translated(&rule.body).filter(|body| !body.is(false))?;
        Some((body, self.translated(&rule.head.formula())?))
    }

    /// Fails if the spec has no predicate for one that the theorems define.
    fn translated(&self, formula: &Formula) -> Option<Formula> {
        let Node::Atom(id, _) = formula.node() else {
            let mut is_whole = true;
            let translated = formula.map_children(|child| {
                self.translated(child).unwrap_or_else(|| {
                    is_whole = false;
                    child.clone()
                })
            });
            return is_whole.then_some(translated);
        };
        let meaning = self.with_step(&formula.unfolded(&THEOREMS.vocabulary, &|_| true));
        if THEOREMS.vocabulary[*id].definition.is_none() {
            return Some(meaning);
        }
        let folded = self.dictionary.fold(&meaning.unfolded(self.vocabulary, &|_| true));
        folded.as_literal().is_some().then_some(folded)
    }

    fn with_step(&self, formula: &Formula) -> Formula {
        let Node::Atom(id, args) = formula.node() else {
            return formula.map_children(|child| self.with_step(child));
        };
        match THEOREMS.vocabulary[*id].name.as_str() {
            "step" => self.step.applied_to(args),
            word => Formula::constant(spec::property_words(&self.properties).any(|it| it == word)),
        }
    }
}

/// If `p(v) = E(w) f(v, w) & g(w)` and `f` is a function, then `p(v) & f(v, w) ==> g(w)`: the
/// witness can only be that one. The same goes for a `unique` predicate, and for chains of them.
fn only_witness(id: PredId, vocabulary: &Vocabulary) -> Vec<Lemma> {
    let Some(Definition { parameters, body }) = &vocabulary[id].definition else {
        return Vec::new();
    };
    let (mut body, mut loose) = (body, Vec::<Var>::new());
    while let Node::Exists(variable, inner) = body.node() {
        if parameters.contains(variable) || loose.contains(variable) {
            return Vec::new();
        }
        loose.push(*variable);
        body = inner;
    }
    let (mut premises, mut others) =
        (vec![Formula::atom(id, parameters)], body.conjuncts().to_vec());
    let pinned_by = |part: &Formula, loose: &[Var]| {
        let Node::Atom(id, args) = part.node() else { return None };
        let has = &vocabulary[*id].properties;
        let pinned = match **args {
            [only] if has.unique => only,
            [from, to] if has.function && !loose.contains(&from) => to,
            [from, to] if has.inverse_function && !loose.contains(&to) => from,
            _ => return None,
        };
        loose.iter().position(|&it| it == pinned)
    };
    while let Some((part, variable)) =
        others.iter().enumerate().find_map(|(at, part)| Some((at, pinned_by(part, &loose)?)))
    {
        premises.push(others.remove(part));
        loose.remove(variable);
    }
    others.retain(|part| {
        let is_atom = part.as_literal().is_some_and(|(it, _)| matches!(it.node(), Node::Atom(..)));
        is_atom && premises.len() > 1 && !part.free_variables().iter().any(|it| loose.contains(it))
    });
    others.into_iter().map(|head| (Formula::all(premises.clone()), head)).collect()
}
