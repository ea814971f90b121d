//! Predicates: their properties and definitions.

use super::Expander;
use super::scope::Scope;
use super::sets::split_name;
use crate::logic::{Definition, Kleene, PredId, Properties};
use crate::source::{Error, Result, Span, limits};
use crate::spec::Component;
use crate::syntax::{ast, is_reserved};

/// A word that may follow a declaration, the arity that it needs, and its flag.
type Flag = (&'static str, Option<usize>, fn(&mut Properties) -> &mut bool);

const FLAGS: [Flag; 14] = [
    ("unique", Some(1), |it| &mut it.unique),
    ("function", Some(2), |it| &mut it.function),
    ("invfunction", Some(2), |it| &mut it.inverse_function),
    ("acyclic", Some(2), |it| &mut it.acyclic),
    ("symmetric", Some(2), |it| &mut it.symmetric),
    ("antisymmetric", Some(2), |it| &mut it.antisymmetric),
    ("reflexive", Some(2), |it| &mut it.reflexive),
    ("antireflexive", Some(2), |it| &mut it.antireflexive),
    ("transitive", Some(2), |it| &mut it.transitive),
    ("nonabs", None, |it| &mut it.non_abstraction),
    ("returned", Some(0), |it| &mut it.returned),
    ("inferred", None, |it| &mut it.inferred),
    ("pointer", None, |it| &mut it.pointer),
    ("box", None, |it| &mut it.pointer),
];

/// The words that declare these properties, but for `uniquePerCC` and the values to draw.
pub fn property_words(properties: &Properties) -> impl Iterator<Item = &'static str> {
    let mut left = properties.clone();
    FLAGS.into_iter().filter(move |(.., flag)| std::mem::take(flag(&mut left))).map(|it| it.0)
}

#[derive(Clone, Copy)]
enum Visit {
    NotYet,
    Open,
    /// The length of the longest chain of definitions that starts here.
    Done(usize),
}

impl Expander<'_> {
    pub(super) fn declare_predicate(
        &mut self,
        written: &ast::Predicate,
        scope: &Scope,
    ) -> Result<PredId> {
        let (span, arity) = (written.head.name.span, written.head.variables.len());
        let name = self.declared_name(&written.head.name, scope)?;
        let vocabulary = &self.declared.vocabulary;
        let refusal = match vocabulary.find(&name).map(|old| vocabulary[old].span) {
            Some(Some(first)) => return Err(self.twice("the predicate", &name, first, span)),
            Some(None) => Some(format!("`{name}` is a built-in predicate")),
            None if name == "inac" || is_reserved(split_name(&name).0) => {
                Some(format!("`{name}` is reserved"))
            }
            None if arity > limits::ARITY => {
                Some(format!("`{name}` has more than the limit of {} arguments", limits::ARITY))
            }
            None if vocabulary.len() >= limits::PREDICATES => {
                Some(format!("more than the limit of {} predicates", limits::PREDICATES))
            }
            None => None,
        };
        if let Some(message) = refusal {
            return Err(self.error(span, message));
        }
        self.spend(written.properties.len(), span)?;
        let properties = self.properties(written)?;
        let id = self.declared.vocabulary.declare(&name, arity);
        let predicate = &mut self.declared.vocabulary[id];
        (predicate.properties, predicate.span) = (properties, Some(span));
        Ok(id)
    }

    fn properties(&self, written: &ast::Predicate) -> Result<Properties> {
        let mut properties = Properties::default();
        for word in &written.properties {
            match FLAGS.iter().find(|(name, ..)| **name == *word.text) {
                Some(&(name, arity, flag)) => {
                    arity
                        .map_or(Ok(()), |arity| self.check_fit(written, name, arity, word.span))?;
                    *flag(&mut properties) = true;
                }
                None if &*word.text == "abs" => properties.non_abstraction = false,
                None => {
                    let error = self.error(word.span, format!("unknown property `{}`", word.text));
                    let known = FLAGS.iter().map(|flag| flag.0).chain(["abs", "uniquePerCC"]);
                    return Err(error.suggesting(&word.text, known));
                }
            }
        }
        if properties.inferred && written.definition.is_none() {
            let message = "only an instrumentation predicate can be `inferred`";
            return Err(self.error(written.head.name.span, message));
        }
        let values = [Kleene::False, Kleene::Unknown, Kleene::True];
        properties.drawn = written.drawn.as_ref().map(|it| values.map(|value| it.contains(&value)));
        Ok(properties)
    }

    fn check_fit(
        &self,
        written: &ast::Predicate,
        word: &str,
        arity: usize,
        span: Span,
    ) -> Result<()> {
        if written.head.variables.len() == arity {
            return Ok(());
        }
        let kind = ["nullary", "unary", "binary"][arity];
        Err(self.error(span, format!("only a {kind} predicate can be `{word}`")))
    }

    /// Reads the parts of a declaration that name other predicates.
    pub(super) fn define(
        &mut self,
        id: PredId,
        written: &ast::Predicate,
        scope: &Scope,
    ) -> Result<()> {
        self.check_not_abbreviated(id, written.head.name.span)?;
        if let Some(link) = &written.component {
            self.check_fit(written, "uniquePerCC", 1, link.span)?;
            if self.declared.settings.component == Component::Connected
                && self.follows_tvla(
                    link.span,
                    "`uniquePerCC` forbids any two holders that this predicate connects",
                    "it forbids only two of which one reaches the other",
                )
            {
                self.declared.settings.component = Component::Path;
            }
            let link = self.predicate(link, 2, scope)?;
            self.declared.vocabulary[id].properties.unique_per_component = Some(link);
        }
        if let Some(body) = &written.definition {
            let parameters = self.parameters(&written.head.variables)?;
            let (span, body) = (body.span, self.formula_over(&parameters, body, scope)?);
            self.refuse_comparisons(&body, "a definition", span)?;
            self.declared.vocabulary[id].definition = Some(Definition { parameters, body });
        }
        Ok(())
    }

    fn check_not_abbreviated(&self, id: PredId, span: Span) -> Result<()> {
        let name = &self.declared.vocabulary[id].name;
        let (base, parameters) = split_name(name);
        let mut namesakes = self.declared.abbreviations.get(base).into_iter().flatten();
        match namesakes.find(|it| it.item.parameters.len() == parameters.len()) {
            Some(other) => Err(self
                .error(span, format!("`{name}` is both a predicate and an abbreviation"))
                .with_note_at(self.sources, other.item.name.span, "the abbreviation is here")),
            None => Ok(()),
        }
    }

    /// No definition may depend on itself.
    pub(super) fn check_definitions(&self) -> Result<()> {
        let vocabulary = &self.declared.vocabulary;
        let mut visits = vec![Visit::NotYet; vocabulary.len()];
        vocabulary
            .iter()
            .try_for_each(|(id, _)| self.visit(id, &mut Vec::new(), &mut visits).map(drop))
    }

    fn visit(&self, id: PredId, path: &mut Vec<PredId>, visits: &mut [Visit]) -> Result<usize> {
        let predicate = &self.declared.vocabulary[id];
        let (Some(definition), Some(span)) = (&predicate.definition, predicate.span) else {
            return Ok(0);
        };
        let mut length = match visits[id.index()] {
            Visit::Open => return Err(self.circular(id, path, span)),
            Visit::Done(length) => length,
            Visit::NotYet => 0,
        };
        if path.len() + length > limits::NESTING {
            let limit = limits::NESTING;
            return Err(
                self.error(span, format!("definitions nest deeper than the limit of {limit}"))
            );
        }
        if length == 0 {
            visits[id.index()] = Visit::Open;
            path.push(id);
            for used in definition.body.predicates() {
                length = length.max(self.visit(used, path, visits)?);
            }
            path.pop();
            length += 1;
            visits[id.index()] = Visit::Done(length);
        }
        Ok(length)
    }

    fn circular(&self, id: PredId, path: &[PredId], span: Span) -> Error {
        let name = |id: &PredId| format!("`{}`", self.declared.vocabulary[*id].name);
        let cycle: Vec<_> =
            path.iter().skip_while(|&&it| it != id).chain([&id]).map(name).collect();
        self.error(span, format!("the definition of {} is circular", name(&id)))
            .with_note(cycle.join(" uses "))
            .with_help("`TC`, `p+` and `p*` express paths without recursion")
    }
}
