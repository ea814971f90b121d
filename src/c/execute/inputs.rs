//! The integers that a run takes from outside, the tests that it has made on them, and values
//! that pass all those tests.
//!
//! The values are a witness, so a run that is found is real. A test on one input is decided
//! exactly. For the others the search is not complete, and says so when it gives up.

use std::rc::Rc;

use crate::c::integer::{Expr, IntType};
use crate::c::ranges::{Ranges, passing};
use crate::c::variable::Var;

/// The candidate values that one search may try.
const ATTEMPTS: usize = 400;
/// Room between neighbouring values, so that a later one fits in.
const GAP: i128 = 10;

pub type Shared<T> = im::GenericVector<T, im::shared_ptr::RcK>;

#[derive(Clone, Debug)]
struct Input {
    value: i128,
    /// What the tests on it alone allow.
    range: Ranges,
    is_tested: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    all: Shared<Input>,
    /// The other tests, each with its inputs and its outcome.
    tests: Shared<(Expr, Rc<[Var]>, bool)>,
    /// Those for which no witness was found.
    guesses: Shared<(Expr, bool)>,
}

#[derive(Debug, PartialEq)]
pub enum Feasible {
    Yes,
    No,
    /// The test counts as passed, and the values are no longer a witness.
    Perhaps,
}

impl Inputs {
    pub fn fresh(&mut self, ty: IntType) -> Expr {
        self.fresh_among(Ranges::of_type(ty))
    }

    pub fn fresh_among(&mut self, range: Ranges) -> Expr {
        self.all.push_back(Input { value: range.nearest(0).unwrap_or(0), range, is_tested: false });
        Expr::Var(Var(self.all.len() - 1))
    }

    /// The number as a value of this type.
    pub fn as_type(&self, number: Expr, ty: IntType) -> Expr {
        match number {
            Expr::Var(input)
                if self.all[input.0]
                    .range
                    .hull()
                    .is_some_and(|(low, high)| ty.contains(low) && ty.contains(high)) =>
            {
                number
            }
            Expr::Wrap(own, inner) if own.bits >= ty.bits => self.as_type(Expr::clone(&inner), ty),
            Expr::Wrap(own, _) if ty.includes(own) => number,
            _ => number.wrap(ty),
        }
    }

    pub fn value(&self, number: &Expr) -> Option<i128> {
        number.evaluate(&|input| Some(self.all[input.0].value))
    }

    /// The value, if the tests have left only one.
    pub fn settled(&self, number: &Expr) -> Option<i128> {
        number.evaluate(&|input| self.all[input.0].range.as_single())
    }

    /// Whether the run depends on the number's inputs, or it has none.
    pub fn matters(&self, number: &Expr) -> bool {
        number.variables().iter().all(|input| self.all[input.0].is_tested)
    }

    /// The one input that the test is about, and its values that give this outcome.
    fn narrowed(&self, test: &Expr, holds: bool) -> Option<(Var, Ranges)> {
        let (input, values) = passing(test, &|input| self.all[input.0].range.as_single())?;
        Some((
            input,
            self.all[input.0].range.intersect(&if holds { values } else { values.complement() }),
        ))
    }

    /// The outcome of a test, if the run has decided it.
    pub fn outcome(&self, test: &Expr) -> Option<bool> {
        if let Some(value) = self.settled(test) {
            return Some(value != 0);
        }
        let is_excluded =
            |holds: &bool| self.narrowed(test, !holds).is_some_and(|(_, values)| values.is_empty());
        let made = self
            .tests
            .iter()
            .map(|(test, _, holds)| (test, *holds))
            .chain(self.guesses.iter().map(|(test, holds)| (test, *holds)));
        [true, false]
            .into_iter()
            .find(is_excluded)
            .or_else(|| made.into_iter().find(|known| known.0 == test).map(|known| known.1))
    }

    /// Adds a test, and changes the values to pass it.
    pub fn assume(&mut self, test: Expr, holds: bool, work: &mut usize) -> Feasible {
        *work += self.tests.len() / 16;
        if let Some(outcome) = self.outcome(&test) {
            return if outcome == holds { Feasible::Yes } else { Feasible::No };
        }
        let own = test.variables();
        own.iter().for_each(|input| self.all[input.0].is_tested = true);
        let (narrowed, before) = (self.narrowed(&test, holds), self.tests.len());
        let passes = match &narrowed {
            Some((input, values)) => {
                self.all[input.0].range = values.clone();
                values.contains(self.all[input.0].value)
            }
            None => {
                self.tests.push_back((test.clone(), own.as_slice().into(), holds));
                self.passes(before)
            }
        };
        let (mut attempts, own) = (ATTEMPTS, narrowed.map_or(own, |(input, _)| vec![input]));
        let found =
            passes || own.iter().rev().any(|input| self.search(&[*input], &mut attempts)) || {
                let connected = self.connected(own);
                connected.len() > 1 && self.search(&connected, &mut attempts)
            };
        *work += (ATTEMPTS - attempts) / 2;
        if !found {
            self.tests.truncate(before);
            self.guesses.push_back((test, holds));
        }
        if found { Feasible::Yes } else { Feasible::Perhaps }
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
        let before = self.all[input.0].value;
        for candidate in self.candidates(input, &involved) {
            let Some(left) = attempts.checked_sub(1) else { break };
            (*attempts, self.all[input.0].value) = (left, candidate);
            if decided.iter().all(|index| self.passes(*index)) && self.search(later, attempts) {
                return true;
            }
        }
        self.all[input.0].value = before;
        false
    }

    /// Values near the constants and the other inputs of the tests.
    fn candidates(&self, input: Var, tests: &[usize]) -> Vec<i128> {
        let mut anchors = vec![self.all[input.0].value];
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
        let steps: &[i128] =
            if is_tied { &[0, GAP, -GAP, GAP / 2, 1, -1] } else { &[0, 1, -1, 2, 3, 4] };
        let mut candidates = Vec::new();
        for candidate in
            steps.iter().flat_map(|step| anchors.iter().map(move |anchor| anchor + step))
        {
            let allowed = self.all[input.0].range.nearest(candidate);
            candidates.extend(allowed.filter(|allowed| !candidates.contains(allowed)));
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
            assert_eq!(inputs.assume(test, true, &mut 0), Feasible::Yes);
        }
        let values = [&a, &b, &c].map(|input| inputs.value(input).unwrap());
        assert!(7 < values[0] && values[0] < values[1] && values[1] < values[2]);
        assert_eq!(inputs.assume(less(&a, &Expr::Const(7)), true, &mut 0), Feasible::No);
        assert_eq!(inputs.assume(less(&c, &a), true, &mut 0), Feasible::Perhaps);
    }
}
