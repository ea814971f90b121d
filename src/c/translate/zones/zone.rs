//! Bounds on integers and on their differences (Miné's zones), with two additions for arrays.
//!
//! A variable remembers the sum that it was assigned, so that `4 * i + 4 <= 4 * n` follows from
//! `i < n`. And it remembers what it is a multiple of, so that `p < end` leaves room for an element.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::linear::{INFINITY, Linear, gcd, scaled, sum};
use crate::c::graph::Lattice;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::variable::Var;

/// Of further variables, only the type is known.
const MAX_VARIABLES: usize = 32;
/// After so many widenings at one place, a bound that still moves is dropped.
const PATIENCE: usize = 8;

pub struct Context {
    pub types: Vec<Option<IntType>>,
    pub thresholds: BTreeMap<Var, BTreeSet<i128>>,
}

#[derive(Clone)]
struct Entry {
    var: Var,
    /// It is a multiple of this. Only 0 is a multiple of 0.
    modulus: i128,
    /// It equals this, which does not name it, nor any variable that has such a form.
    form: Option<Linear>,
}

#[derive(Clone, Default)]
struct Facts {
    entries: Vec<Entry>,
    /// `bounds[a][b]` is at least `a - b`. The index 0 stands for the number 0, and 1 for the first entry.
    bounds: Vec<Vec<i128>>,
}

#[derive(Clone)]
pub struct Zone {
    context: Rc<Context>,
    facts: Rc<Facts>,
    widenings: usize,
}

impl Zone {
    pub fn new(context: &Rc<Context>) -> Self {
        Self {
            context: context.clone(),
            facts: Rc::new(Facts { entries: Vec::new(), bounds: vec![vec![0]] }),
            widenings: 0,
        }
    }

    fn index(&self, var: Var) -> Option<usize> {
        self.facts.entries.iter().position(|entry| entry.var == var).map(|at| at + 1)
    }

    fn type_of(&self, var: Var) -> IntType {
        self.context.types[var.0].unwrap_or(IntType::OFFSET)
    }

    /// An upper bound of `a - b`, where `None` is 0.
    fn difference(&self, a: Option<Var>, b: Option<Var>) -> i128 {
        let index = |var: Option<Var>| var.map_or(Some(0), |var| self.index(var));
        let bound = |a: Option<usize>, b: Option<usize>| {
            a.zip(b).map_or(INFINITY, |(a, b)| self.facts.bounds[a][b])
        };
        let high = bound(index(a), Some(0)).min(a.map_or(0, |a| self.type_of(a).max()));
        let low = bound(Some(0), index(b)).min(b.map_or(0, |b| -self.type_of(b).min()));
        if a == b { 0 } else { bound(index(a), index(b)).min(sum(high, low)) }
    }

    fn modulus(&self, var: Var) -> i128 {
        self.index(var).map_or(1, |index| self.facts.entries[index - 1].modulus)
    }

    /// What the sum of the terms is a multiple of.
    fn step(&self, linear: &Linear) -> i128 {
        linear.terms.iter().fold(0, |step, (var, factor)| {
            gcd(step, self.modulus(*var).checked_mul(*factor).unwrap_or(*factor))
        })
    }

    /// With each variable replaced by its form, or by its value if it has only one.
    fn expanded(&self, linear: &Linear) -> Linear {
        let forms = linear.terms.iter().filter_map(|(var, _)| {
            Some((*var, self.facts.entries[self.index(*var)? - 1].form.as_ref()?))
        });
        self.folded(&forms.fold(linear.clone(), |result, (var, form)| result.replacing(var, form)))
    }

    fn folded(&self, linear: &Linear) -> Linear {
        let value = |var: Var| {
            Some(self.difference(Some(var), None))
                .filter(|high| *high == -self.difference(None, Some(var)))
        };
        linear.terms.iter().fold(linear.clone(), |result, (var, _)| {
            value(*var).map_or(result.clone(), |value| {
                result.replacing(*var, &Linear::between(value, value))
            })
        })
    }

    /// Pairs each positive term with the negative one that says most.
    fn direct_bound(&self, linear: &Linear) -> i128 {
        let (mut terms, mut total) = (linear.terms.clone(), 0);
        while let Some(at) = terms.iter().position(|(_, factor)| *factor > 0) {
            let (var, factor) = terms[at];
            let gain = |other: &usize| {
                let other = Some(terms[*other].0);
                self.difference(Some(var), other)
                    - sum(self.difference(Some(var), None), self.difference(None, other))
            };
            let partner = (0..terms.len())
                .filter(|other| terms[*other].1 < 0)
                .min_by_key(gain)
                .filter(|other| gain(other) < 0);
            let share = partner.map_or(factor, |other| factor.min(-terms[other].1));
            total = sum(
                total,
                scaled(self.difference(Some(var), partner.map(|other| terms[other].0)), share),
            );
            terms[at].1 -= share;
            partner.into_iter().for_each(|other| terms[other].1 += share);
        }
        let total =
            terms.iter().filter(|(_, factor)| *factor < 0).fold(total, |total, (var, factor)| {
                sum(total, scaled(self.difference(None, Some(*var)), -factor))
            });
        let step = self.step(linear);
        sum(
            if step > 1 && total < INFINITY { total.div_euclid(step) * step } else { total },
            linear.high,
        )
    }

    fn upper(&self, linear: &Linear) -> i128 {
        self.direct_bound(linear).min(self.direct_bound(&self.expanded(linear)))
    }

    fn range(&self, linear: &Linear) -> (i128, i128) {
        (-self.upper(&linear.times(-1)), self.upper(linear))
    }

    /// A result that may not fit its type is any value of it.
    fn linear(&self, value: &Expr) -> Linear {
        let (ty, exact) = match value {
            Expr::Const(value) => return Linear::between(*value, *value),
            Expr::Var(var) => return Linear::of(*var),
            Expr::Wrap(ty, inner) => (*ty, Some(self.linear(inner))),
            Expr::Binary(operator, ..) if operator.is_comparison() => return Linear::between(0, 1),
            Expr::Binary(operator, ty, a, b) => {
                (*ty, self.arithmetic(*operator, *ty, &self.linear(a), &self.linear(b)))
            }
        };
        let fits = |exact: &Linear| matches!(self.range(exact), (low, high) if ty.contains(low) && ty.contains(high));
        // Sums of offsets are made so that they do not wrap.
        exact
            .filter(|exact| ty == IntType::OFFSET || fits(exact))
            .unwrap_or(Linear::between(ty.min(), ty.max()))
    }

    fn arithmetic(
        &self,
        operator: Operator,
        ty: IntType,
        a: &Linear,
        b: &Linear,
    ) -> Option<Linear> {
        let ((low, high), (least, most)) = (self.range(a), self.range(b));
        let power =
            (least == most && (0..ty.bits.min(40).into()).contains(&least)).then(|| 1 << least);
        let is_small = |factor: i128| factor.abs() <= Linear::MAX_FACTOR;
        Some(match operator {
            Operator::Add => a.plus(1, b),
            Operator::Subtract => a.plus(-1, b),
            Operator::Multiply if least == most && is_small(least) => a.times(least),
            Operator::Multiply if low == high && is_small(low) => b.times(low),
            Operator::Multiply if low >= 0 && least >= 0 => {
                Linear::between(scaled(low, least).min(INFINITY - 1), scaled(high, most))
            }
            Operator::ShiftLeft => a.times(power?),
            Operator::ShiftRight => {
                Linear::between(low.div_euclid(power?), high.div_euclid(power?))
            }
            Operator::Divide if least > 0 && -INFINITY < low && high < INFINITY => {
                Linear::between((low / least).min(low / most), (high / least).max(high / most))
            }
            Operator::Remainder if least > 0 && low >= 0 && high < least => a.clone(),
            Operator::Remainder if least > 0 => {
                Linear::between(low.min(0).max(1 - most), high.max(0).min(most - 1))
            }
            Operator::And if low >= 0 || least >= 0 => Linear::between(
                0,
                if low < 0 {
                    most
                } else if least < 0 {
                    high
                } else {
                    high.min(most)
                },
            ),
            Operator::Or | Operator::Xor if low >= 0 && least >= 0 && high.max(most) < INFINITY => {
                Linear::between(0, (high.max(most) as u128 + 1).next_power_of_two() as i128 - 1)
            }
            _ => return None,
        })
    }

    fn add(&mut self, var: Var) -> Option<usize> {
        if self.index(var).is_none() && self.facts.entries.len() < MAX_VARIABLES {
            let (ty, facts) = (self.type_of(var), Rc::make_mut(&mut self.facts));
            let row = Vec::from_iter(
                facts.bounds[0].iter().map(|bound| sum(ty.max(), *bound)).chain([0]),
            );
            facts.bounds.iter_mut().for_each(|row| row.push(sum(row[0], -ty.min())));
            facts.bounds.push(row);
            facts.entries.push(Entry { var, modulus: 1, form: None });
        }
        self.index(var)
    }

    /// Adds `a - b <= bound`. `None` if no values are left.
    fn constrain(&mut self, a: Option<Var>, b: Option<Var>, bound: i128) -> Option<()> {
        let step = [a, b].into_iter().flatten().fold(0, |step, var| gcd(step, self.modulus(var)));
        let bound =
            if step > 1 && bound < INFINITY { bound.div_euclid(step) * step } else { bound };
        if bound >= self.difference(a, b) {
            return Some(());
        }
        if sum(bound, self.difference(b, a)) < 0 {
            return None;
        }
        let [Some(a), Some(b)] = [a, b].map(|var| var.map_or(Some(0), |var| self.add(var))) else {
            return Some(());
        };
        let bounds = &mut Rc::make_mut(&mut self.facts).bounds;
        let onward = bounds[b].clone();
        for row in bounds.iter_mut() {
            let to_b = sum(row[a], bound);
            row.iter_mut()
                .zip(&onward)
                .for_each(|(known, rest)| *known = sum(to_b, *rest).min(*known));
        }
        Some(())
    }

    /// Adds `linear <= 0`.
    fn at_most_zero(&mut self, linear: &Linear) -> Option<()> {
        if -self.upper(&linear.times(-1)) > 0 {
            return None;
        }
        for linear in [self.folded(linear), self.expanded(linear)] {
            let with_zero = || {
                linear.terms.iter().map(|(var, factor)| (Some(*var), *factor)).chain([(None, 0)])
            };
            for ((a, up), (b, down)) in with_zero().flat_map(|a| with_zero().map(move |b| (a, b))) {
                let unit = up.max(-down);
                if a == b
                    || (a.is_some() && up != unit)
                    || (b.is_some() && down != -unit)
                    || unit <= 0
                {
                    continue;
                }
                let rest = [a, b]
                    .into_iter()
                    .flatten()
                    .fold(linear.clone(), |rest, var| rest.replacing(var, &Linear::default()));
                let room = self.upper(&rest.times(-1));
                self.constrain(
                    a,
                    b,
                    if room < INFINITY { room.div_euclid(unit) } else { INFINITY },
                )?;
            }
        }
        Some(())
    }

    pub fn confine(&mut self, var: Var, (low, high): (i128, i128)) -> Option<()> {
        self.at_most_zero(&Linear::of(var).shifted(-high))?;
        self.at_most_zero(&Linear::of(var).times(-1).shifted(low))
    }

    pub fn assume(&mut self, test: &Expr, holds: bool) -> Option<()> {
        let (operator, gap) = match test {
            Expr::Binary(operator @ (Operator::Equal | Operator::Unequal), _, inner, zero)
                if zero.constant() == Some(0) =>
            {
                return self.assume(inner, holds == (*operator == Operator::Unequal));
            }
            Expr::Binary(operator, _, a, b) if operator.is_comparison() => {
                (*operator, self.linear(a).plus(-1, &self.linear(b)))
            }
            Expr::Binary(Operator::And, _, a, b) if holds => {
                return self.assume(a, true).and_then(|()| self.assume(b, true));
            }
            _ => (Operator::Unequal, self.linear(test)),
        };
        match (operator, holds) {
            (Operator::Less, true) => self.at_most_zero(&gap.shifted(1)),
            (Operator::Less, false) => self.at_most_zero(&gap.times(-1)),
            (Operator::AtMost, true) => self.at_most_zero(&gap),
            (Operator::AtMost, false) => self.at_most_zero(&gap.times(-1).shifted(1)),
            (Operator::Equal, true) | (Operator::Unequal, false) => {
                self.at_most_zero(&gap).and_then(|()| self.at_most_zero(&gap.times(-1)))
            }
            _ => match self.range(&gap) {
                (_, 0) => self.at_most_zero(&gap.shifted(1)),
                (0, _) => self.at_most_zero(&gap.times(-1).shifted(1)),
                _ => Some(()),
            },
        }
    }

    /// What bounds a value from above and from below, once it is multiplied by the divisor.
    fn envelope(&self, value: &Expr) -> (Vec<Linear>, Linear, i128) {
        let plain = self.linear(value);
        let (operator, a, b) = match value {
            Expr::Wrap(ty, inner) if matches!(self.range(&self.linear(inner)), (low, high) if ty.contains(low) && ty.contains(high)) =>
            {
                return self.envelope(inner);
            }
            Expr::Binary(operator, _, a, b) => (*operator, self.linear(a), self.linear(b)),
            Expr::Const(_) | Expr::Var(_) | Expr::Wrap(..) => {
                return (vec![plain.clone()], plain, 1);
            }
        };
        let ((low, _), (least, most)) = (self.range(&a), self.range(&b));
        let divisor = match operator {
            Operator::Divide if least == most && (1..=Linear::MAX_FACTOR).contains(&least) => {
                Some(least)
            }
            Operator::ShiftRight if least == most && (0..16).contains(&least) => Some(1 << least),
            _ => None,
        };
        match (operator, divisor) {
            (_, Some(divisor))
                if low >= 0
                    || (self.step(&a) % divisor == 0 && a.is_exact() && a.low % divisor == 0) =>
            {
                (vec![a.clone()], a.shifted(1 - divisor), divisor)
            }
            (Operator::Remainder, _) if least > 0 => (vec![plain.clone(), b.shifted(-1)], plain, 1),
            (Operator::And, _) => (
                [(a, low), (b, least)]
                    .into_iter()
                    .filter(|it| it.1 >= 0)
                    .map(|it| it.0)
                    .chain([plain.clone()])
                    .collect(),
                plain,
                1,
            ),
            _ => (vec![plain.clone()], plain, 1),
        }
    }

    pub fn assign(&mut self, target: Var, value: &Expr) {
        let (linear, (above, below, divisor)) = (self.linear(value), self.envelope(value));
        let others = Vec::from_iter(
            [None]
                .into_iter()
                .chain(self.facts.entries.iter().map(|entry| Some(entry.var)))
                .filter(|var| *var != Some(target)),
        );
        let others = Vec::from_iter(BTreeSet::from_iter(
            others
                .into_iter()
                .chain(value.variables().into_iter().filter(|var| *var != target).map(Some)),
        ));
        let gap = |bound: &Linear, other: Option<Var>| {
            other.map_or(bound.clone(), |other| bound.plus(-divisor, &Linear::of(other)))
        };
        let floor =
            |bound: i128| if bound < INFINITY { bound.div_euclid(divisor) } else { INFINITY };
        let bounds = |other: Option<Var>| {
            let up = above
                .iter()
                .map(|bound| floor(self.upper(&gap(bound, other))))
                .min()
                .unwrap_or(INFINITY);
            (other, up, floor(self.upper(&gap(&below, other).times(-1))))
        };
        let (bounds, form) =
            (Vec::from_iter(others.into_iter().map(bounds)), self.expanded(&linear));
        let modulus = if linear.is_exact() { gcd(self.step(&linear), linear.low) } else { 1 };

        // After `x = x + c`, what was said in terms of the old `x` is said in terms of the new.
        let shift = linear
            .plus(-1, &Linear::of(target))
            .constant()
            .or_else(|| self.expanded(&linear.plus(-1, &Linear::of(target))).constant());
        let old = shift.map(|shift| Linear::of(target).shifted(-shift));
        let forms =
            Vec::from_iter(self.facts.entries.iter().filter(|it| it.var != target).filter_map(
                |it| Some((it.var, it.form.as_ref()?.replacing(target, old.as_ref()?))),
            ));
        self.forget(target);
        let Some(index) = self.add(target) else { return };
        let entries = &mut Rc::make_mut(&mut self.facts).entries;
        let is_named = forms.iter().any(|(_, form)| form.factor(target) != 0);
        entries[index - 1] = Entry {
            var: target,
            modulus,
            form: Some(form)
                .filter(|form| form.is_exact() && form.factor(target) == 0 && !is_named),
        };
        forms.into_iter().for_each(|(var, form)| {
            entries
                .iter_mut()
                .filter(|entry| entry.var == var)
                .for_each(|entry| entry.form = Some(form.clone()))
        });
        for (other, up, down) in bounds {
            // The bounds are true of the value, so they leave some.
            let _ = self
                .constrain(Some(target), other, up)
                .and_then(|()| self.constrain(other, Some(target), down));
        }
    }

    pub fn forget(&mut self, var: Var) {
        self.retain(|other| other != var, false);
    }

    /// With `spare_parts`, a variable also stays while the form of one that is kept names it.
    pub fn retain(&mut self, is_kept: impl Fn(Var) -> bool, spare_parts: bool) {
        let entries = &self.facts.entries;
        let is_part = |var: Var| {
            entries.iter().any(|entry| {
                is_kept(entry.var) && entry.form.as_ref().is_some_and(|form| form.factor(var) != 0)
            })
        };
        let stays = |var: Var| is_kept(var) || (spare_parts && is_part(var));
        let is_sound =
            |form: &Linear| spare_parts || form.terms.iter().all(|(var, _)| is_kept(*var));
        if entries.iter().all(|entry| stays(entry.var) && entry.form.as_ref().is_none_or(is_sound))
        {
            return;
        }
        let kept = Vec::from_iter(
            (0..=entries.len()).filter(|index| *index == 0 || stays(entries[index - 1].var)),
        );
        let bounds =
            kept.iter().map(|a| kept.iter().map(|b| self.facts.bounds[*a][*b]).collect()).collect();
        let entries = kept[1..]
            .iter()
            .map(|index| &entries[index - 1])
            .map(|entry| Entry { form: entry.form.clone().filter(is_sound), ..*entry })
            .collect();
        self.facts = Rc::new(Facts { entries, bounds });
    }

    /// `loosen` makes a bound that holds of both from an old one that does not hold of `other`.
    fn merge(
        &mut self,
        other: &Self,
        loosen: impl Fn(Option<Var>, Option<Var>, i128) -> i128,
    ) -> bool {
        if Rc::ptr_eq(&self.facts, &other.facts) {
            return false;
        }
        let (mut facts, mut changed) = (Facts::clone(&self.facts), false);
        let vars = Vec::from_iter(
            [None].into_iter().chain(facts.entries.iter().map(|entry| Some(entry.var))),
        );
        for (row, a) in facts.bounds.iter_mut().zip(&vars) {
            for (bound, b) in row.iter_mut().zip(&vars) {
                let needed = other.difference(*a, *b);
                changed |= needed > *bound;
                *bound = if needed > *bound { loosen(*a, *b, needed) } else { *bound };
            }
        }
        for entry in &mut facts.entries {
            let holds =
                |form: &Linear| other.range(&form.plus(-1, &Linear::of(entry.var))) == (0, 0);
            let (modulus, form) =
                (gcd(entry.modulus, other.modulus(entry.var)), entry.form.clone().filter(holds));
            changed |= (modulus, &form) != (entry.modulus, &entry.form);
            (entry.modulus, entry.form) = (modulus, form);
        }
        self.facts = Rc::new(facts);
        changed
    }
}

impl Lattice for Zone {
    fn join(&mut self, other: &Self) -> bool {
        self.merge(other, |_, _, needed| needed)
    }

    fn widen(&mut self, other: &Self) -> bool {
        let (context, is_patient) = (self.context.clone(), self.widenings < PATIENCE);
        let changed = self.merge(other, |a, b, needed| {
            let own = a
                .xor(b)
                .and_then(|var| context.thresholds.get(&var)?.range(needed..).next().copied());
            (needed <= 0).then_some(0).or(own).filter(|_| is_patient).unwrap_or(INFINITY)
        });
        self.widenings += usize::from(changed);
        changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs random programs on real values beside their zones. No real value may be ruled out.
    #[test]
    fn a_zone_never_rules_out_a_real_run() {
        use Operator::*;
        let types =
            [IntType::INT, IntType::INT, IntType::BYTE, IntType::new(32, false), IntType::OFFSET];
        let context =
            Rc::new(Context { types: types.map(Some).into(), thresholds: BTreeMap::new() });
        let (mut random, mut decided) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..1500 {
            let mut values = types.map(|ty| ty.wrap(random.i128(-9..30)));
            let (mut zone, mut earlier) = (Zone::new(&context), Zone::new(&context));
            for _ in 0..30 {
                let (target, mut leaf) = (random.usize(..types.len()), || {
                    if random.bool() {
                        Expr::Var(Var(random.usize(..4)))
                    } else {
                        Expr::Const(random.i128(-2..9))
                    }
                });
                let (ty, [a, b, c]) = (types[target], [leaf(), leaf(), leaf()]);
                let operator = random
                    .choice([
                        Add, Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight,
                        And, Or, Xor,
                    ])
                    .unwrap();
                let value = Expr::binary(operator, ty, a.wrap(ty), b.wrap(ty));
                let test = Expr::compare(
                    random.choice([Less, AtMost, Equal, Unequal]).unwrap(),
                    value.clone(),
                    c,
                );
                let (Some(result), Some(outcome)) = (
                    value.evaluate(&|var| Some(values[var.0])),
                    test.evaluate(&|var| Some(values[var.0])),
                ) else {
                    continue;
                };
                match random.u8(..8) {
                    0..3 if result.abs() < 1 << 60 => {
                        zone.assign(Var(target), &value);
                        values[target] = result;
                    }
                    3 => earlier = zone.clone(),
                    4 => {
                        let mut joined = earlier.clone();
                        _ = if random.bool() { joined.join(&zone) } else { joined.widen(&zone) };
                        zone = joined;
                    }
                    _ => {
                        decided += usize::from(zone.clone().assume(&test, outcome == 0).is_none());
                        assert!(
                            zone.assume(&test, outcome != 0).is_some(),
                            "{test:?} with {values:?}"
                        );
                    }
                }
                for (var, value) in values.iter().enumerate() {
                    assert!(
                        zone.clone().confine(Var(var), (*value, *value)).is_some(),
                        "{values:?} after {test:?}"
                    );
                }
            }
        }
        assert!(decided > 3000, "only {decided} tests were decided");
    }
}
