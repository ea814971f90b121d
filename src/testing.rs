//! Seeded random formulas and structures for the engine's property tests.

use std::sync::Arc;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::logic::{Formula, Kleene, PredId, Var, Vocabulary};
use crate::source::Sources;
use crate::spec::{self, LoadOptions, Spec};
use crate::structure::{Layout, Structure, for_each_tuple};

/// The seeds to try: `quick` of them, times `TRISHAPE_ROUNDS` if that is set.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let rounds = std::env::var("TRISHAPE_ROUNDS").ok().and_then(|text| text.parse().ok());
    0..quick * rounds.unwrap_or(1)
}

pub fn spec_from(text: &str) -> Spec {
    let mut sources = Sources::default();
    let file = sources.add("test.tvp", text);
    spec::load(&mut sources, file, &LoadOptions::default())
        .unwrap_or_else(|error| panic!("{error}"))
}

/// Two predicates of each arity up to 3, the first of which is an abstraction predicate.
pub fn small_vocabulary() -> Vocabulary {
    let mut vocabulary = Vocabulary::default();
    for arity in 0..=3 {
        vocabulary.declare(&format!("p{arity}"), arity);
        let second = vocabulary.declare(&format!("q{arity}"), arity);
        vocabulary[second].properties.non_abstraction = true;
    }
    vocabulary
}

pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn kleene(&mut self) -> Kleene {
        self.pick(&[Kleene::False, Kleene::Unknown, Kleene::True])
    }

    /// Any values at all, with summary nodes and nodes that may be absent.
    pub fn structure(&mut self, layout: &Arc<Layout>, nodes: usize) -> Structure {
        let mut structure = Structure::new(layout, nodes);
        for predicate in layout.predicates().filter(|predicate| !predicate.is_built_in()) {
            // Dense relations would make every closure full.
            let arity = layout.arity(predicate);
            let odds = if arity == 2 { 1 + self.below(nodes + 1) } else { 1 };
            for_each_tuple(nodes, arity, |tuple| {
                if self.one_in(odds) {
                    structure.set(predicate, tuple, self.kleene());
                }
            });
        }
        for node in 0..nodes {
            for predicate in [PredId::SUMMARY, PredId::PRESENT] {
                if self.one_in(4) {
                    structure.set(predicate, &[node], Kleene::Unknown);
                }
            }
        }
        structure
    }

    /// A formula whose free variables are in `scope`, with at most `binders` nested variables.
    pub fn formula(
        &mut self,
        predicates: &[(PredId, usize)],
        scope: &[Var],
        depth: usize,
        binders: usize,
    ) -> Formula {
        if depth == 0 {
            return self.literal(predicates, scope);
        }
        let part = |dice: &mut Self| {
            let depth = depth - 1 - usize::from(depth > 1 && dice.one_in(3));
            dice.formula(predicates, scope, depth, binders)
        };
        let bind = |dice: &mut Self, count: usize| {
            let first = dice.below(6) as u32;
            let bound: Vec<Var> = (first..first + count as u32).map(Var).collect();
            let body =
                dice.formula(predicates, &[scope, &bound].concat(), depth - 1, binders - count);
            (bound, body)
        };
        match self.below(11) {
            0 => !part(self),
            1 => part(self).iff(part(self)),
            2 => Formula::choose(part(self), part(self), part(self)),
            3 | 4 => part(self) | part(self),
            kind @ 5..=7 if binders > 0 => {
                let count = 1 + self.below(binders);
                let (bound, body) = bind(self, count);
                if kind == 5 {
                    Formula::forall(&bound, body)
                } else {
                    Formula::exists(&bound, body)
                }
            }
            8 if binders > 1 && !scope.is_empty() => {
                let (bound, step) = bind(self, 2);
                Formula::closure([self.pick(scope), self.pick(scope)], [bound[0], bound[1]], step)
            }
            _ => Formula::all((0..2 + self.below(2)).map(|_| part(self))),
        }
    }

    fn literal(&mut self, predicates: &[(PredId, usize)], scope: &[Var]) -> Formula {
        let (predicate, arity) = self.pick(predicates);
        let atom = if scope.is_empty() && arity > 0 || self.one_in(30) {
            Formula::constant(self.one_in(2))
        } else if !scope.is_empty() && self.one_in(6) {
            Formula::equal(self.pick(scope), self.pick(scope))
        } else {
            Formula::atom(predicate, &(0..arity).map(|_| self.pick(scope)).collect::<Vec<_>>())
        };
        atom.signed(!self.one_in(3))
    }
}

/// The declared predicates up to an arity, each with its arity.
pub fn signature(vocabulary: &Vocabulary, most_arity: usize) -> Vec<(PredId, usize)> {
    let all = vocabulary.declared().map(|(id, predicate)| (id, predicate.arity));
    all.filter(|&(_, arity)| arity <= most_arity).collect()
}
