//! Recognising a formula as an instance of another.

use super::{Args, Formula, Node, Var};

impl Formula {
    /// The arguments for `parameters` that turn `pattern` into this formula, up to the names of
    /// bound variables. The pattern's free variables must be among the parameters.
    pub fn instance_of(&self, pattern: &Self, parameters: &[Var]) -> Option<Args> {
        let mut matcher = Matcher::default();
        if !matcher.formulas(pattern, self) {
            return None;
        }
        let argument = |parameter| matcher.free.iter().find(|(own, _)| own == parameter);
        parameters.iter().map(|parameter| argument(parameter).map(|pair| pair.1)).collect()
    }
}

/// Pairs of a variable of the pattern and one of the formula.
#[derive(Default)]
struct Matcher {
    bound: Vec<(Var, Var)>,
    free: Vec<(Var, Var)>,
}

impl Matcher {
    fn variables(&mut self, patterns: &[Var], actual: &[Var]) -> bool {
        patterns.iter().zip(actual).all(|(&pattern, &actual)| {
            if let Some(&pair) =
                self.bound.iter().rfind(|pair| pair.0 == pattern || pair.1 == actual)
            {
                return pair == (pattern, actual);
            }
            let known = self.free.iter().find(|pair| pair.0 == pattern).map(|pair| pair.1);
            self.free.push((pattern, actual));
            known.is_none_or(|known| known == actual)
        })
    }

    fn under(&mut self, binders: &[(Var, Var)], pattern: &Formula, actual: &Formula) -> bool {
        self.bound.extend(binders);
        let matches = self.formulas(pattern, actual);
        self.bound.truncate(self.bound.len() - binders.len());
        matches
    }

    fn formulas(&mut self, pattern: &Formula, actual: &Formula) -> bool {
        match (pattern.node(), actual.node()) {
            (Node::Const(p), Node::Const(a)) => p == a,
            (Node::Atom(p, ps), Node::Atom(a, args)) => p == a && self.variables(ps, args),
            (Node::Equal(p, q), Node::Equal(a, b)) => self.variables(&[*p, *q], &[*a, *b]),
            (Node::Not(p), Node::Not(a)) => self.formulas(p, a),
            (Node::And(ps), Node::And(parts)) | (Node::Or(ps), Node::Or(parts)) => {
                ps.len() == parts.len() && ps.iter().zip(parts).all(|(p, a)| self.formulas(p, a))
            }
            (Node::Iff(p, q), Node::Iff(a, b)) => self.formulas(p, a) && self.formulas(q, b),
            (Node::If(p, q, r), Node::If(a, b, c)) => {
                self.formulas(p, a) && self.formulas(q, b) && self.formulas(r, c)
            }
            (Node::Exists(v, p), Node::Exists(w, a)) | (Node::Forall(v, p), Node::Forall(w, a)) => {
                self.under(&[(*v, *w)], p, a)
            }
            (Node::Closure(p), Node::Closure(a)) => {
                self.variables(&[p.from, p.to], &[a.from, a.to])
                    && self.under(&[(p.tail, a.tail), (p.head, a.head)], &p.step, &a.step)
            }
            _ => false,
        }
    }
}
