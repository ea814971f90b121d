//! Rewriting that keeps a formula's two-valued meaning and never makes it less definite.

use super::{Formula, Node, Var};

impl Formula {
    pub fn simplified(&self) -> Self {
        Facts::default().simplify(self)
    }
}

/// Atoms whose values follow from the place in the formula.
#[derive(Default)]
struct Facts(Vec<(Formula, bool)>);

impl Facts {
    fn simplify(&mut self, formula: &Formula) -> Formula {
        match formula.node() {
            Node::Equal(a, b) if a == b => Formula::constant(true),
            Node::Atom(..) | Node::Equal(..) => {
                let known = self.0.iter().find(|(atom, _)| atom == formula);
                known.map_or_else(|| formula.clone(), |(_, value)| Formula::constant(*value))
            }
            Node::And(parts) => Formula::all(self.siblings(parts, true)),
            Node::Or(parts) => Formula::any(self.siblings(parts, false)),
            Node::If(condition, then, otherwise) => {
                let condition = self.simplify(condition);
                let [then, otherwise] =
                    [(then, true), (otherwise, false)].map(|(branch, value)| {
                        let depth = self.0.len();
                        self.assume(&condition, value);
                        let branch = self.simplify(branch);
                        self.0.truncate(depth);
                        branch
                    });
                Formula::choose(condition, then, otherwise)
            }
            Node::Exists(variable, body) => {
                let body = self.without(&[*variable]).simplify(body);
                match body.conjuncts().iter().find_map(|part| equated_with(*variable, part)) {
                    Some(other) => self.simplify(&body.rename(&[*variable], &[other])),
                    None => Formula::exists(&[*variable], body),
                }
            }
            Node::Forall(variable, _) => {
                formula.map_children(|body| self.without(&[*variable]).simplify(body))
            }
            Node::Closure(closure) => formula
                .map_children(|step| self.without(&[closure.tail, closure.head]).simplify(step)),
            _ => formula.map_children(|child| self.simplify(child)),
        }
    }

    /// Each part matters only where the literals beside it have the `neutral` value.
    fn siblings(&mut self, parts: &[Formula], neutral: bool) -> Vec<Formula> {
        let depth = self.0.len();
        let mut simplified = Vec::with_capacity(parts.len());
        for literals in [true, false] {
            for part in parts.iter().filter(|part| part.as_literal().is_some() == literals) {
                let part = self.simplify(part);
                self.assume(&part, neutral);
                if literals || !simplified.contains(&part) {
                    simplified.push(part);
                }
            }
        }
        self.0.truncate(depth);
        simplified
    }

    fn assume(&mut self, formula: &Formula, value: bool) {
        if let Some((atom, holds)) = formula.as_literal() {
            self.0.push((atom.clone(), holds == value));
        }
    }

    fn without(&self, rebound: &[Var]) -> Self {
        let survives = |(atom, _): &&(Formula, bool)| {
            atom.free_variables().iter().all(|variable| !rebound.contains(variable))
        };
        Self(self.0.iter().filter(survives).cloned().collect())
    }
}

fn equated_with(variable: Var, formula: &Formula) -> Option<Var> {
    match *formula.node() {
        Node::Equal(a, other) | Node::Equal(other, a) if a == variable => Some(other),
        _ => None,
    }
}
