//! Formulas as disjunctions of conjunctions.

use super::{Formula, Node, Var};

/// The conjuncts of each disjunct.
type Cases = Vec<Vec<Formula>>;

impl Formula {
    /// The atom or equality, and whether it is asserted.
    pub fn as_literal(&self) -> Option<(&Self, bool)> {
        match self.node() {
            Node::Atom(..) | Node::Equal(..) => Some((self, true)),
            Node::Not(inner) => inner.as_literal().map(|(atom, holds)| (atom, !holds)),
            _ => None,
        }
    }

    /// Itself, unless it is a conjunction.
    pub fn conjuncts(&self) -> &[Self] {
        match self.node() {
            Node::And(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The formula if `holds`, else its negation.
    pub fn signed(&self, holds: bool) -> Self {
        if holds { self.clone() } else { !self.clone() }
    }

    /// Conjunctions of literals and closures, with every quantifier dropped and its variable kept
    /// apart from the others. `None` if there would be more than `most`.
    pub fn cases_without_quantifiers(&self, most: usize) -> Option<Cases> {
        Opener::new(self, &[]).all_cases(self, true, most)
    }

    /// Conjunctions, each of which implies this formula whatever its new free variables are.
    /// Those differ from the `reserved` ones.
    pub fn sufficient_cases(&self, reserved: &[Var]) -> Cases {
        Opener::new(self, reserved).sufficient(self, true)
    }
}

struct Opener {
    taken: Vec<Var>,
    fresh: u32,
}

impl Opener {
    fn new(formula: &Formula, reserved: &[Var]) -> Self {
        let taken = [&formula.free_variables(), reserved].concat();
        let fresh = taken.iter().fold(formula.unused_variable().0, |next, v| next.max(v.0 + 1));
        Self { taken, fresh }
    }

    /// The variable of a quantifier under a name of its own, and the body that uses that name.
    fn open(&mut self, variable: Var, body: &Formula) -> (Var, Formula) {
        let mut name = variable;
        if self.taken.contains(&variable) {
            name = Var(self.fresh.max(body.unused_variable().0));
            self.fresh = name.0 + 1;
        }
        self.taken.push(name);
        (name, body.rename(&[variable], &[name]))
    }

    fn all_cases(&mut self, formula: &Formula, holds: bool, most: usize) -> Option<Cases> {
        match (formula.node(), holds) {
            (Node::Const(_), _) => Some(vec![Vec::new(); usize::from(!formula.is(!holds))]),
            (Node::Not(inner), _) => self.all_cases(inner, !holds, most),
            (Node::Exists(variable, body) | Node::Forall(variable, body), _) => {
                let body = self.open(*variable, body).1;
                self.all_cases(&body, holds, most)
            }
            (Node::Iff(a, b), _) => self.either(a, &b.signed(holds), &b.signed(!holds), most),
            (Node::If(c, f, g), _) => self.either(c, &f.signed(holds), &g.signed(holds), most),
            (Node::Or(parts), true) | (Node::And(parts), false) => {
                parts.iter().try_fold(Cases::new(), |mut cases, part| {
                    cases.extend(self.all_cases(part, holds, most - cases.len())?);
                    (cases.len() <= most).then_some(cases)
                })
            }
            (Node::And(parts), true) | (Node::Or(parts), false) => {
                parts.iter().try_fold(vec![Vec::new()], |cases, part| {
                    let more = self.all_cases(part, holds, most)?;
                    let extend = |case: &Vec<Formula>| {
                        more.iter().map(|rest| [case.as_slice(), rest].concat()).collect::<Cases>()
                    };
                    (cases.len() * more.len() <= most)
                        .then(|| cases.iter().flat_map(extend).collect())
                })
            }
            _ => Some(vec![vec![formula.signed(holds)]]),
        }
    }

    fn either(
        &mut self,
        condition: &Formula,
        then: &Formula,
        otherwise: &Formula,
        most: usize,
    ) -> Option<Cases> {
        let spelled_out = condition.clone() & then.clone() | !condition.clone() & otherwise.clone();
        self.all_cases(&spelled_out, true, most)
    }

    fn sufficient(&mut self, formula: &Formula, holds: bool) -> Cases {
        let whole = vec![formula.signed(holds)];
        match (formula.node(), holds) {
            (Node::Not(inner), _) => self.sufficient(inner, !holds),
            (Node::Exists(variable, body), true) | (Node::Forall(variable, body), false) => {
                let (name, body) = self.open(*variable, body);
                let mut cases = self.sufficient(&body, holds);
                // A case without the variable would also hold in the empty universe.
                cases.retain(|case| case.iter().any(|part| part.free_variables().contains(&name)));
                if cases.is_empty() { vec![whole] } else { cases }
            }
            (Node::Or(parts), true) | (Node::And(parts), false) => {
                parts.iter().flat_map(|part| self.sufficient(part, holds)).collect()
            }
            (Node::And(parts), true) | (Node::Or(parts), false) => {
                let mut conjuncts = |part: &Formula| match self.sufficient(part, holds).as_slice() {
                    [only] => only.clone(),
                    _ => vec![part.signed(holds)],
                };
                vec![parts.iter().flat_map(&mut conjuncts).collect()]
            }
            (Node::Closure(c), true) => {
                let one_step = c.step.rename(&[c.tail, c.head], &[c.from, c.to]);
                [vec![whole], self.sufficient(&one_step, true)].concat()
            }
            _ => vec![whole],
        }
    }
}
