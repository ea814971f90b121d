//! Formulas, and the abbreviations in them.

use super::scope::Scope;
use super::sets::split_name;
use super::{Expander, counted};
use crate::logic::{Args, Definition, Formula, PredId, Var, Vocabulary};
use crate::source::{Error, Result, Span, limits};
use crate::syntax::ast::{self, Connective, Name, Phrase, Word};

/// A `%let` with its parameters filled in.
#[derive(Clone)]
pub struct Abbreviated {
    definition: Definition,
    /// What each use adds to a formula.
    size: usize,
    height: usize,
}

/// The free variables of a formula as it is written, each with its first use.
pub type Free = Vec<(Var, Span)>;

struct Variables {
    bound: Vec<Var>,
    free: Free,
    /// Where the whole formula stands.
    span: Span,
}

/// What the name of an atom stands for.
enum Relation {
    Predicate(PredId),
    Abbreviation(Definition),
}

impl Relation {
    fn applied_to(&self, args: &[Var]) -> Formula {
        match self {
            Self::Predicate(predicate) => Formula::atom(*predicate, args),
            Self::Abbreviation(definition) => definition.applied_to(args),
        }
    }
}

impl Expander<'_> {
    pub(super) fn open_formula(
        &mut self,
        phrase: &Phrase,
        scope: &Scope,
    ) -> Result<(Formula, Free)> {
        let mut variables = Variables { bound: Vec::new(), free: Free::new(), span: phrase.span };
        Ok((self.formula(&phrase.formula, scope, &mut variables)?, variables.free))
    }

    /// A formula that may have no free variables but the `allowed` ones.
    pub(super) fn formula_over(
        &mut self,
        allowed: &[Var],
        phrase: &Phrase,
        scope: &Scope,
    ) -> Result<Formula> {
        let (formula, free) = self.open_formula(phrase, scope)?;
        match free.iter().find(|(variable, _)| !allowed.contains(variable)) {
            Some(&stray) => Err(self.stray(stray, allowed)),
            None => Ok(formula),
        }
    }

    pub(super) fn stray(&self, (variable, span): (Var, Span), allowed: &[Var]) -> Error {
        let name = |&variable: &Var| self.declared.vocabulary.variable_name(variable);
        let stray = name(&variable);
        self.error(span, format!("the variable `{stray}` is not bound"))
            .suggesting(&stray, allowed.iter().map(name).filter(|_| stray.len() > 1))
            .with_help(format!("`E({stray})` or `A({stray})` would bind it"))
    }

    /// The variables on the left of a definition or an update.
    pub(super) fn parameters(&mut self, words: &[Word]) -> Result<Args> {
        self.check_distinct(words)?;
        Ok(words.iter().map(|word| self.declared.vocabulary.variable(&word.text)).collect())
    }

    pub(super) fn check_distinct(&self, words: &[Word]) -> Result<()> {
        repeated(words).map_or(Ok(()), |word| Err(listed_twice(word).at(self.sources, word.span)))
    }

    fn formula(
        &mut self,
        formula: &ast::Formula,
        scope: &Scope,
        variables: &mut Variables,
    ) -> Result<Formula> {
        let levels = match formula {
            ast::Formula::Chain(Connective::Iff | Connective::Implies, operands) => operands.len(),
            ast::Formula::Exists(words, _) | ast::Formula::Forall(words, _) => words.len(),
            _ => 1,
        };
        self.spend(levels, variables.span)?;
        self.nested(levels, variables.span, |this| this.connective(formula, scope, variables))
    }

    fn connective(
        &mut self,
        formula: &ast::Formula,
        scope: &Scope,
        variables: &mut Variables,
    ) -> Result<Formula> {
        Ok(match formula {
            ast::Formula::Constant(value) => Formula::constant(*value),
            ast::Formula::Atom(atom) => {
                let relation = self.relation(atom, scope)?;
                relation.applied_to(&self.uses(&atom.variables, variables)?)
            }
            ast::Formula::Plus(atom) => self.path(atom, scope, variables)?.1,
            ast::Formula::Star(atom) => {
                let ([from, to], plus) = self.path(atom, scope, variables)?;
                Formula::equal(from, to) | plus
            }
            ast::Formula::Comparison(comparison) => self.comparison(comparison, scope)?,
            ast::Formula::Equal(a, b) if self.are_integers([a, b], scope, variables) => {
                self.equal_integers([a, b], scope)?
            }
            ast::Formula::Equal(a, b) => {
                Formula::equal(self.variable(a, variables)?, self.variable(b, variables)?)
            }
            ast::Formula::Not(inner) => !self.formula(inner, scope, variables)?,
            ast::Formula::Chain(connective, operands) => {
                let operands = operands.iter().map(|it| self.formula(it, scope, variables));
                connect(*connective, operands.collect::<Result<_>>()?)
            }
            ast::Formula::Fold(connective, body, ranges) => {
                let mut operands = Vec::new();
                self.for_each(ranges, scope, &mut |this, scope| {
                    this.formula(body, scope, variables).map(|operand| operands.push(operand))
                })?;
                connect(*connective, operands)
            }
            ast::Formula::If(parts) => {
                let mut part = |index: usize| self.formula(&parts[index], scope, variables);
                Formula::choose(part(0)?, part(1)?, part(2)?)
            }
            ast::Formula::Exists(words, body) => {
                let (bound, body) = self.binding(words, body, scope, variables)?;
                Formula::exists(&bound, body)
            }
            ast::Formula::Forall(words, body) => {
                let (bound, body) = self.binding(words, body, scope, variables)?;
                Formula::forall(&bound, body)
            }
            ast::Formula::Closure(pairs, step) => {
                let ends = self.uses(&pairs[0], variables)?;
                let (mut bound, step) = self.binding(&pairs[1], step, scope, variables)?;
                if let Some(word) = repeated(&pairs[1]) {
                    self.tolerate(word.span, listed_twice(word), "it is the target of a step")?;
                    let taken = [&bound[..], &step.free_variables()].concat();
                    bound[0] = self.fresh_variables(1, &taken)[0];
                }
                Formula::closure([ends[0], ends[1]], [bound[0], bound[1]], step)
            }
        })
    }

    /// A variable that a quantifier binds hides an integer of its name.
    fn are_integers(&mut self, sides: [&Word; 2], scope: &Scope, variables: &Variables) -> bool {
        sides.iter().any(|side| self.is_numeric(side, scope))
            && !sides
                .iter()
                .any(|it| variables.bound.contains(&self.declared.vocabulary.variable(&it.text)))
    }

    fn binding(
        &mut self,
        words: &[Word],
        body: &ast::Formula,
        scope: &Scope,
        variables: &mut Variables,
    ) -> Result<(Args, Formula)> {
        let outer = variables.bound.len();
        variables.bound.extend(words.iter().map(|it| self.declared.vocabulary.variable(&it.text)));
        let body = self.formula(body, scope, variables)?;
        Ok((variables.bound.drain(outer..).collect(), body))
    }

    fn uses(&mut self, words: &[Word], variables: &mut Variables) -> Result<Args> {
        words.iter().map(|word| self.variable(word, variables)).collect()
    }

    fn variable(&mut self, word: &Word, variables: &mut Variables) -> Result<Var> {
        self.steps += word.text.len() / 32;
        let variable = self.declared.vocabulary.variable(&word.text);
        let Variables { bound, free, .. } = variables;
        if !bound.contains(&variable) && free.iter().all(|(known, _)| *known != variable) {
            free.push((variable, word.span));
        }
        if free.len() > limits::FREE_VARIABLES {
            let limit = limits::FREE_VARIABLES;
            return Err(
                self.error(word.span, format!("more than the limit of {limit} free variables"))
            );
        }
        Ok(variable)
    }

    /// The ends of `p+(from, to)`, and its formula.
    fn path(
        &mut self,
        atom: &ast::Atom,
        scope: &Scope,
        variables: &mut Variables,
    ) -> Result<([Var; 2], Formula)> {
        let [from, to] = self.uses(&atom.variables, variables)?[..] else {
            return Err(self.error(atom.name.span, "`+` and `*` need two arguments"));
        };
        let plus = match self.relation(atom, scope)? {
            Relation::Predicate(predicate) => Formula::plus(predicate, from, to),
            Relation::Abbreviation(Definition { parameters, body }) => {
                Formula::closure([from, to], [parameters[0], parameters[1]], body)
            }
        };
        Ok(([from, to], plus))
    }

    fn relation(&mut self, atom: &ast::Atom, scope: &Scope) -> Result<Relation> {
        let (name, span) = (self.name(&atom.name, scope)?, atom.name.span);
        if let Some(predicate) = self.find_predicate(&name) {
            self.check_arity(predicate, atom.variables.len(), span)?;
            let kept = self.with_kept_values(predicate);
            return Ok(kept.map_or(Relation::Predicate(predicate), Relation::Abbreviation));
        }
        let definition = self.abbreviation(&name, span)?;
        match (definition.parameters.len(), atom.variables.len()) {
            (arity, given) if arity == given => Ok(Relation::Abbreviation(definition)),
            (arity, given) => Err(wrong_arity(&name, arity, given).at(self.sources, span)),
        }
    }

    /// A declared predicate, which must take `arity` arguments.
    pub(super) fn predicate(&mut self, name: &Name, arity: usize, scope: &Scope) -> Result<PredId> {
        let text = self.name(name, scope)?;
        let (found, vocabulary) = (self.find_predicate(&text), &self.declared.vocabulary);
        let predicate = found
            .ok_or_else(|| unknown_predicate(&text, vocabulary).at(self.sources, name.span))?;
        self.check_arity(predicate, arity, name.span).map(|()| predicate)
    }

    fn check_arity(&self, predicate: PredId, given: usize, span: Span) -> Result<()> {
        let predicate = &self.declared.vocabulary[predicate];
        if predicate.arity == given {
            return Ok(());
        }
        let error = wrong_arity(&predicate.name, predicate.arity, given).at(self.sources, span);
        Err(match predicate.span {
            Some(declared) => error.with_note_at(self.sources, declared, "it is declared here"),
            None => error,
        })
    }

    fn abbreviation(&mut self, name: &str, span: Span) -> Result<Definition> {
        match self.abbreviated.get(name).cloned() {
            Some(Some(Abbreviated { definition, size, height })) => {
                self.spend(size, span)?;
                return self.nested(height, span, |_| Ok(definition));
            }
            Some(None) => return Err(self.error(span, format!("`{name}` abbreviates itself"))),
            None => {}
        }
        let (base, arguments) = split_name(name);
        let namesakes = self.declared.abbreviations.get(base).map_or(&[][..], Vec::as_slice);
        let Some(found) = namesakes.iter().find(|it| it.item.parameters.len() == arguments.len())
        else {
            let error = unknown_predicate(name, &self.declared.vocabulary).at(self.sources, span);
            return Err(match namesakes.first().map(|it| &it.item) {
                Some(other) => {
                    let takes = counted(other.parameters.len(), "parameter");
                    let note = format!("`{base}` takes {takes} in brackets");
                    error.with_note_at(self.sources, other.name.span, note)
                }
                None => error.suggesting(base, self.declared.abbreviations.keys()),
            });
        };
        let written = found.item.clone();
        let scope = found.scope.with_all(&written.parameters, &arguments);
        self.abbreviated.insert(name.to_owned(), None);
        let (steps, deepest) = (self.steps, std::mem::replace(&mut self.deepest, self.depth));
        let parameters = self.parameters(&written.variables)?;
        let body = self.formula_over(&parameters, &written.body, &scope)?;
        let definition = Definition { parameters, body };
        let (size, height) = (self.steps - steps, self.deepest - self.depth);
        self.deepest = self.deepest.max(deepest);
        let abbreviated = Abbreviated { definition: definition.clone(), size, height };
        self.abbreviated.insert(name.to_owned(), Some(abbreviated));
        Ok(definition)
    }
}

fn connect(connective: Connective, operands: Vec<Formula>) -> Formula {
    let grouped = |pair| operands.iter().cloned().reduce(pair).expect("a chain has operands");
    match connective {
        Connective::And => Formula::all(operands),
        Connective::Or => Formula::any(operands),
        Connective::Implies => grouped(Formula::implies as fn(_, _) -> _),
        Connective::Iff => grouped(Formula::iff),
    }
}

/// The first word that an earlier one equals.
pub fn repeated(words: &[Word]) -> Option<&Word> {
    let repeats = |&at: &usize| words[..at].iter().any(|word| word.text == words[at].text);
    (0..words.len()).find(repeats).map(|at| &words[at])
}

pub fn listed_twice(word: &Word) -> Error {
    Error::new(format!("`{}` is listed twice", word.text))
}

pub fn unknown_predicate(name: &str, vocabulary: &Vocabulary) -> Error {
    Error::new(format!("unknown predicate `{name}`"))
        .suggesting(name, vocabulary.iter().map(|(_, predicate)| &predicate.name))
}

pub fn wrong_arity(name: &str, arity: usize, given: usize) -> Error {
    Error::new(format!("`{name}` takes {}, but is given {given}", counted(arity, "argument")))
}
