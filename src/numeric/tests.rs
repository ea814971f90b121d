//! Each operation is held against the integer points of a small box.

use super::{Fact, Integer, Linear, Polyhedron};
use crate::structure::for_each_tuple;
use crate::testing::{Dice, seeds};

const DIMENSIONS: usize = 3;
const SIDE: usize = 7;

type Point = Vec<Integer>;

fn sum(dice: &mut Dice) -> Linear<usize> {
    let constant = dice.below(9) as i32 - 3;
    let terms = (0..DIMENSIONS).map(|it| (it, dice.pick(&[-2, -1, 0, 0, 0, 1, 1, 3]).into()));
    Linear::new(terms, constant.into())
}

fn holds(facts: &[Fact<usize>], point: &Point) -> bool {
    facts.iter().all(|fact| {
        let value = fact.sum.evaluate(|&it| point[it].clone());
        value.is_zero() || !fact.is_equality && value > Integer::ZERO
    })
}

fn points(facts: &[Fact<usize>]) -> Vec<Point> {
    let mut all = Vec::new();
    for_each_tuple(SIDE, DIMENSIONS, |it| {
        all.push(Point::from_iter(it.iter().map(|&it| Integer::from(it) - SIDE / 2)));
    });
    all.retain(|point| holds(facts, point));
    all
}

fn assuming(facts: &[Fact<usize>]) -> Polyhedron<usize> {
    let mut polyhedron = Polyhedron::default();
    facts.iter().for_each(|fact| polyhedron.assume(fact.clone()));
    polyhedron
}

fn facts(dice: &mut Dice) -> Vec<Fact<usize>> {
    (0..dice.below(6)).map(|_| Fact { sum: sum(dice), is_equality: dice.one_in(5) }).collect()
}

fn text(polyhedron: &Polyhedron<usize>) -> Vec<String> {
    polyhedron.facts().iter().map(|fact| fact.text(|&it| ["x", "y", "z"][it].into())).collect()
}

fn is(dimension: usize, value: impl Into<Integer>) -> Fact<usize> {
    Fact::equal(Linear::of(dimension), Linear::number(value))
}

fn between(dimension: usize, least: i128, most: i128) -> [Fact<usize>; 2] {
    let it = || Linear::of(dimension);
    [Fact::at_least(it(), Linear::number(least)), Fact::at_least(Linear::number(most), it())]
}

#[test]
fn assuming_and_meeting_keep_just_the_solutions() {
    for seed in seeds(200) {
        let mut dice = Dice::new(seed);
        let (first, second) = (facts(&mut dice), facts(&mut dice));
        let mut both = assuming(&first);
        assert_eq!(points(&both.facts()), points(&first), "seed {seed}");
        both.meet(&assuming(&second));
        let restored = Polyhedron::restored(both.facts());
        assert_eq!(points(&restored.facts()), points(&[first, second].concat()), "seed {seed}");
    }
}

#[test]
fn no_operation_loses_a_point() {
    for seed in seeds(200) {
        let mut dice = Dice::new(seed);
        let given = [facts(&mut dice), facts(&mut dice)];
        let [own, other] = [0, 1].map(|side| assuming(&given[side]));
        let (measure, joined) = (sum(&mut dice), own.join(&other));
        let widened = own.widened(joined.clone(), facts(&mut dice).into_iter());
        let mut projected = own.clone();
        projected.forget(|&it| it == 1);
        assert!(!projected.mentions(&1), "seed {seed}");
        let [joined, widened, projected] = [joined, widened, projected].map(|it| it.facts());
        for point in points(&given[0]) {
            let value = measure.evaluate(|&it| point[it].clone());
            assert!(own.least(&measure).is_none_or(|least| least <= value), "seed {seed}");
            assert!(own.most(&measure).is_none_or(|most| most >= value), "seed {seed}");
            assert!(holds(&projected, &point), "seed {seed}");
            assert!(!other.covers(&own) || holds(&given[1], &point), "seed {seed}");
        }
        for point in given.iter().flat_map(|facts| points(facts)) {
            assert!(holds(&joined, &point) && holds(&widened, &point), "seed {seed}");
        }
    }
}

#[test]
fn a_hull_finds_a_relation_that_neither_side_states() {
    let round = |number: i32| {
        assuming(&[is(0, number), Fact::at_least(Linear::of(1), Linear::number(number))])
    };
    let joined = round(0).join(&round(1));
    assert_eq!(text(&joined), ["x <= 1", "x <= y", "x >= 0"]);
    let widened = joined.widened(joined.join(&round(2)), std::iter::empty());
    assert_eq!(text(&widened), ["x <= y", "x >= 0"]);
}

#[test]
fn numbers_beyond_a_machine_word_stay_exact() {
    let huge = Integer::from(u128::MAX);
    let times = |to, from| Fact::equal(Linear::of(to), Linear::of(from) * &huge);
    let polyhedron = assuming(&[times(1, 0), times(2, 1), is(0, huge.clone())]);
    assert_eq!(polyhedron.least(&Linear::of(2)), Some(huge.pow(3)));
}

#[test]
fn a_hull_with_too_many_corners_keeps_the_bounds_and_the_equalities() {
    let cube = |corner: i128| {
        let sides = (2..20).flat_map(|it| between(it, corner, corner + 5));
        assuming(&Vec::from_iter(sides.chain([is(0, corner), is(1, corner)])))
    };
    let joined = cube(0).join(&cube(1));
    assert!((2..20).flat_map(|it| between(it, 0, 6)).all(|fact| joined.entails(&fact)));
    assert!(joined.entails(&Fact::equal(Linear::of(0), Linear::of(1))));
    assert!(joined.covers(&cube(0)) && joined.covers(&cube(1)));
}
