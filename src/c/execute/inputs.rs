//! The integers that a run takes from outside, the tests that it has made on them, and values
//! that pass all those tests.
//!
//! The values are a witness, so a run that is found is real. The search for them is not complete.

use std::rc::Rc;

use crate::c::integer::{Expr, IntType};
use crate::c::ir::Var;

/// The candidate values that one search may try.
const ATTEMPTS: usize = 400;
/// Room between neighbouring values, so that a later one fits in.
const GAP: i128 = 10;

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    types: Vec<IntType>,
    values: Vec<i128>,
    /// Each with its inputs and its outcome.
    tests: Vec<(Expr, Rc<[Var]>, bool)>,
}

impl Inputs {
    pub fn fresh(&mut self, ty: IntType) -> Expr {
        self.types.push(ty);
        self.values.push(0);
        Expr::Var(Var(self.values.len() - 1))
    }

    /// The number as a read of this type sees it.
    pub fn as_type(&self, number: Expr, ty: IntType) -> Expr {
        match number {
            Expr::Var(input) if ty.includes(self.types[input.0]) => number,
            _ => number.wrap(ty),
        }
    }

    pub fn value(&self, number: &Expr) -> Option<i128> {
        number.evaluate(&|input| Some(self.values[input.0]))
    }

    /// Whether the run depends on the number's inputs, or it has none.
    pub fn matters(&self, number: &Expr) -> bool {
        number.variables().iter().all(|input| self.tests.iter().any(|test| test.1.contains(input)))
    }

    /// Adds a test, and changes the values to pass it. If that fails, `self` is spoilt.
    pub fn assume(&mut self, test: Expr, holds: bool, work: &mut usize) -> bool {
        if let Some(value) = test.constant() {
            return (value != 0) == holds;
        }
        if let Some(known) = self.tests.iter().find(|known| known.0 == test) {
            return known.2 == holds;
        }
        let own = test.variables();
        self.tests.push((test, own.as_slice().into(), holds));
        if self.passes(self.tests.len() - 1) {
            return true;
        }
        let mut attempts = ATTEMPTS;
        let found = own.iter().rev().any(|input| self.search(&[*input], &mut attempts)) || {
            let connected = self.connected(own);
            connected.len() > 1 && self.search(&connected, &mut attempts)
        };
        *work += (ATTEMPTS - attempts) / 2;
        found
    }

    fn passes(&self, index: usize) -> bool {
        let (test, _, holds) = &self.tests[index];
        self.value(test).is_some_and(|value| (value != 0) == *holds)
    }

    /// The inputs that tests tie to these, nearest first.
    fn connected(&self, mut inputs: Vec<Var>) -> Vec<Var> {
        let mut done = 0;
        while let Some(&input) = inputs.get(done) {
            for other in self
                .tests
                .iter()
                .filter(|test| test.1.contains(&input))
                .flat_map(|test| test.1.iter())
            {
                if !inputs.contains(other) {
                    inputs.push(*other);
                }
            }
            done += 1;
        }
        inputs
    }

    /// Gives new values to `open` so that every test passes, or leaves them as they were.
    fn search(&mut self, open: &[Var], attempts: &mut usize) -> bool {
        let Some((&input, later)) = open.split_first() else { return true };
        let involved: Vec<usize> =
            (0..self.tests.len()).filter(|index| self.tests[*index].1.contains(&input)).collect();
        let decided: Vec<usize> = involved
            .iter()
            .copied()
            .filter(|index| self.tests[*index].1.iter().all(|var| !later.contains(var)))
            .collect();
        let before = self.values[input.0];
        for candidate in self.candidates(input, &involved) {
            let Some(left) = attempts.checked_sub(1) else { break };
            (*attempts, self.values[input.0]) = (left, candidate);
            if decided.iter().all(|index| self.passes(*index)) && self.search(later, attempts) {
                return true;
            }
        }
        self.values[input.0] = before;
        false
    }

    /// Values near the constants and the other inputs of the tests.
    fn candidates(&self, input: Var, tests: &[usize]) -> Vec<i128> {
        let mut anchors = vec![self.values[input.0]];
        for (test, ..) in tests.iter().rev().map(|index| &self.tests[*index]) {
            let mut sum = 0;
            test.for_each_leaf(&mut |leaf| {
                let value = self.value(leaf).filter(|_| *leaf != Expr::Var(input)).unwrap_or(0);
                sum += value;
                anchors.extend((!anchors.contains(&value)).then_some(value));
            });
            anchors.extend([sum, -sum]);
        }
        let is_tied = tests.iter().any(|index| self.tests[*index].1.len() > 1);
        let steps: &[i128] = if is_tied { &[0, GAP, -GAP, GAP / 2, 1, -1] } else { &[0, 1, -1, 2] };
        let mut candidates = Vec::new();
        for candidate in
            steps.iter().flat_map(|step| anchors.iter().map(move |anchor| anchor + step))
        {
            if self.types[input.0].contains(candidate) && !candidates.contains(&candidate) {
                candidates.push(candidate);
            }
        }
        candidates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::c::integer::Operator;

    #[test]
    fn an_order_is_satisfied_until_it_closes_a_cycle() {
        let mut inputs = Inputs::default();
        let [a, b, c] = std::array::from_fn(|_| inputs.fresh(IntType::INT));
        let less = |a: &Expr, b: &Expr| Expr::compare(Operator::Less, a.clone(), b.clone());
        for test in [less(&b, &c), less(&a, &b), less(&Expr::Const(7), &a)] {
            assert!(inputs.assume(test, true, &mut 0));
        }
        let values = [&a, &b, &c].map(|input| inputs.value(input).unwrap());
        assert!(7 < values[0] && values[0] < values[1] && values[1] < values[2]);
        assert!(!inputs.assume(less(&c, &a), true, &mut 0));
    }
}
