//! The predicates to add, and their text.
//!
//! Each is kept as a definition in the program's own vocabulary, so that any can be dropped. Only
//! in the text do they refer to each other.

use super::subformulas::are_alike;
use super::{lemmas, names};
use crate::logic::{Args, Definition, Dictionary, Formula, Node, PredId, Var, Vocabulary};
use crate::spec::property_words;

#[derive(Clone, Default)]
pub struct Draft {
    pub additions: Vec<Addition>,
    /// The text of the lemmas that have proved needless.
    pub needless: Vec<String>,
    /// Put after each name, to keep clear of the program's macros and abbreviations.
    pub suffix: &'static str,
}

#[derive(Clone)]
pub struct Addition {
    pub definition: Definition,
    /// It keeps nodes or structures apart, which is more precise and costs more.
    pub is_abstraction: bool,
    pub is_inferred: bool,
}

impl Draft {
    /// With these too, unless the draft or the program has them.
    pub fn extended(
        &self,
        definitions: &[Definition],
        is_abstraction: bool,
        vocabulary: &Vocabulary,
    ) -> Self {
        let dictionary = Dictionary::new(vocabulary, &|_| true);
        let mut draft = self.clone();
        for Definition { parameters, body } in definitions {
            let folded = dictionary.fold(&body.unfolded(vocabulary, &|_| true));
            let splits_nodes = |it: PredId| !vocabulary[it].properties.non_abstraction;
            let is_known = match folded.as_literal().map(|(atom, _)| atom.node()) {
                Some(Node::Atom(id, args)) => {
                    args.len() > 1 || splits_nodes(*id) || !is_abstraction
                }
                _ => folded.free_variables().len() < parameters.len(),
            };
            let definition = Definition { parameters: parameters.clone(), body: body.clone() };
            if !is_known && !draft.additions.iter().any(|it| are_alike(&it.definition, &definition))
            {
                draft.additions.push(Addition { definition, is_abstraction, is_inferred: true });
            }
        }
        draft
    }

    /// A declaration for each addition, in their order, and then the lemmas about them.
    pub fn lines(&self, own: &Vocabulary) -> Vec<String> {
        let mut vocabulary = self.vocabulary(own);
        let added = Vec::from_iter((own.len()..vocabulary.len()).map(|it| PredId(it as u32)));
        let rules = lemmas::about(&added, &mut vocabulary);
        let mut lines = Vec::from_iter(added.iter().map(|&id| declaration(id, &mut vocabulary)));
        for (body, head) in rules {
            let free = (body.clone() & head.clone()).free_variables();
            let (names, spare) = variables(free.len(), &mut vocabulary);
            let [body, head] = [body, head].map(|it| tidied(&it, &free, &names, &spare));
            let line =
                format!("%r {} ==> {}", body.to_text(&vocabulary), head.to_text(&vocabulary));
            if !self.needless.contains(&line) && !lines.contains(&line) {
                lines.push(line);
            }
        }
        lines
    }

    /// The program's vocabulary with the additions, each in terms of the smaller ones.
    fn vocabulary(&self, own: &Vocabulary) -> Vocabulary {
        let declare = |vocabulary: &mut Vocabulary, name: &str, it: &Addition, body: Formula| {
            let parameters = it.definition.parameters.clone();
            let id = vocabulary.declare(name, parameters.len());
            vocabulary[id].properties.non_abstraction = !it.is_abstraction && parameters.len() < 2;
            vocabulary[id].properties.inferred = it.is_inferred;
            vocabulary[id].definition = Some(Definition { parameters, body });
        };
        let mut nameless = own.clone();
        for (index, it) in self.additions.iter().enumerate() {
            declare(&mut nameless, &index.to_string(), it, it.definition.body.clone());
        }
        let dictionary = Dictionary::new(&nameless, &|id| id.index() >= own.len());
        let mut vocabulary = own.clone();
        for it in &self.additions {
            let body = dictionary.fold_inside(&it.definition.body);
            let nameable = body.unfolded(&nameless, &|id| id.index() >= vocabulary.len());
            let name = names::name(&it.definition, &nameable, self.suffix, &vocabulary);
            declare(&mut vocabulary, &name, it, body);
        }
        vocabulary
    }
}

fn declaration(id: PredId, vocabulary: &mut Vocabulary) -> String {
    let predicate = vocabulary[id].clone();
    let Definition { parameters, body } = predicate.definition.expect("an addition is defined");
    let (names, spare) = variables(parameters.len(), vocabulary);
    let body = tidied(&body, &parameters, &names, &spare).to_text(vocabulary);
    let words: String = property_words(&predicate.properties).map(|it| format!(" {it}")).collect();
    format!("%i {} = {body}{words}", vocabulary.atom_text(id, &names))
}

/// Variables with the customary names: `free` of them, and others to be bound.
fn variables(free: usize, vocabulary: &mut Vocabulary) -> (Args, Vec<Var>) {
    let letters = if free < 2 { "vwabcdefghijk" } else { "uvwabcdefghijk" };
    let numbered = (1..=free + 32).map(|number| format!("w{number}"));
    let names = letters.chars().map(String::from).chain(numbered);
    let mut all: Vec<Var> = names.map(|name| vocabulary.variable(&name)).collect();
    let spare = all.split_off(free);
    (all.into(), spare)
}

/// Renames each `old[i]` to `new[i]`, and the bound variables to `spare` ones, outermost first.
fn tidied(formula: &Formula, old: &[Var], new: &[Var], spare: &[Var]) -> Formula {
    let inside = |bound: &[Var], body: &Formula| {
        let (taken, spare) = spare.split_at(bound.len());
        tidied(body, &[old, bound].concat(), &[new, taken].concat(), spare)
    };
    let image =
        |variable: Var| old.iter().rposition(|&it| it == variable).map_or(variable, |it| new[it]);
    match (formula.node(), spare) {
        (Node::Exists(variable, body), &[name, ..]) => {
            Formula::exists(&[name], inside(&[*variable], body))
        }
        (Node::Forall(variable, body), &[name, ..]) => {
            Formula::forall(&[name], inside(&[*variable], body))
        }
        (Node::Closure(it), &[tail, head, ..]) => {
            let step = inside(&[it.tail, it.head], &it.step);
            Formula::closure([it.from, it.to].map(image), [tail, head], step)
        }
        (Node::Not(_) | Node::And(_) | Node::Or(_) | Node::Iff(..) | Node::If(..), _) => {
            formula.map_children(|child| tidied(child, old, new, spare))
        }
        _ => formula.rename(old, new),
    }
}
