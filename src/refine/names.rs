//! Names for new predicates: the field's word for a known form, and else the formula in words.

use crate::logic::{Definition, Formula, Node, PredId, Var, Vocabulary};

const MOST_WORDS: usize = 6;

/// A free name. `folded` is the body in terms of the predicates that have been named before it.
pub fn name(
    definition: &Definition,
    folded: &Formula,
    suffix: &str,
    vocabulary: &Vocabulary,
) -> String {
    let (Definition { parameters, body }, namer) = (definition, Namer(vocabulary));
    let mut words = match **parameters {
        [] => [vec!["some".into()], namer.words(folded)].concat(),
        [cell] => namer.known_form(body, cell).unwrap_or_else(|| namer.words(folded)),
        _ => namer.words(folded),
    };
    words.truncate(MOST_WORDS);
    while words.pop_if(|word| word == "no" || word == "not").is_some() {}
    let stem = if words.is_empty() { "fact".into() } else { words.join("_") } + suffix;
    let mut name = stem.clone();
    for number in 2.. {
        if vocabulary.find(&name).is_none() {
            break;
        }
        name = format!("{stem}{number}");
    }
    name
}

#[derive(Clone, Copy)]
struct Namer<'a>(&'a Vocabulary);

impl Namer<'_> {
    /// `reach[x]` is spelled `reach_x`, and `node.next` is `next`.
    fn word(self, predicate: PredId) -> String {
        let parts =
            self.0[predicate].name.split(|it: char| !it.is_ascii_alphanumeric() && it != '.');
        let parts = parts
            .filter_map(|part| part.rsplit('.').find(|it| it.starts_with(char::is_alphabetic)));
        Vec::from_iter(parts).join("_")
    }

    /// The ends of an edge or of a path, and whether it is a path.
    fn link(self, formula: &Formula) -> Option<([Var; 2], bool)> {
        match formula.node() {
            Node::Atom(id, args) => {
                Some((args[..].try_into().ok()?, self.0[*id].properties.transitive))
            }
            Node::Closure(closure) => Some(([closure.from, closure.to], true)),
            Node::Or(parts) => self.link(parts.last()?),
            _ => None,
        }
    }

    fn known_form(self, mut formula: &Formula, cell: Var) -> Option<Vec<String>> {
        while let Node::Exists(_, body) = formula.node() {
            formula = body;
        }
        let named =
            |word: &str, after: &Formula| Some([vec![word.into()], self.words(after)].concat());
        let is_path = |it: &Formula| self.link(it).filter(|link| link.1).map(|link| link.0);
        let is_variable =
            |it: &Formula| matches!(it.node(), Node::Atom(id, _) if self.0[*id].properties.unique);
        match formula.conjuncts() {
            [edge] => match self.link(edge)?.0 {
                [from, to] if from == to => named("self", edge),
                [from, _] if from == cell => named("has", edge),
                _ => named("entered_by", edge),
            },
            [a, b] if is_variable(a) || is_variable(b) => {
                let (variable, path) = if is_variable(a) { (a, b) } else { (b, a) };
                named(if is_path(path)?[1] == cell { "reach" } else { "leads_to" }, variable)
            }
            [edge, path] => {
                let ([from, to], back) = (self.link(edge)?.0, is_path(path)?);
                named("cyclic", edge).filter(|_| back == [to, from])
            }
            [a, b, differ]
                if differ.predicates().is_empty() && a.predicates() == b.predicates() =>
            {
                match self.link(a) {
                    Some(([_, to], _)) if to == cell => named("shared", a),
                    _ => named("two", a),
                }
            }
            _ => None,
        }
    }

    fn words(self, formula: &Formula) -> Vec<String> {
        match formula.node() {
            Node::Atom(predicate, _) => vec![self.word(*predicate)],
            Node::Closure(closure) => [self.words(&closure.step), vec!["path".into()]].concat(),
            Node::Not(inner) => match (inner.node(), self.words(inner)) {
                (_, words) if words.is_empty() => words,
                (Node::Exists(..), words) => [vec!["no".into()], words].concat(),
                (_, words) => [vec!["not".into()], words].concat(),
            },
            _ => {
                let mut words = Vec::new();
                formula.for_each_child(|child| words.extend(self.words(child)));
                words
            }
        }
    }
}
