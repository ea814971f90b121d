use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Compiler, Machine, plain};
use crate::logic::{Formula, Kleene, Var};
use crate::structure::kernels::{InstructionSet, bit, stride_for};
use crate::structure::{Layout, Structure, for_each_tuple};
use crate::testing::{Dice, seeds, signature, small_vocabulary};

const VARIABLES: [Var; 4] = [Var(0), Var(1), Var(2), Var(3)];

fn layouts() -> [Arc<Layout>; 2] {
    [InstructionSet::Portable, InstructionSet::best()]
        .map(|instructions| Arc::new(Layout::with_instructions(&small_vocabulary(), instructions)))
}

fn plain_value(formula: &Formula, structure: &Structure, nodes: &[usize]) -> Kleene {
    plain::evaluate(
        formula,
        structure,
        &mut VARIABLES.into_iter().zip(nodes.iter().copied()).collect(),
    )
}

/// Compares some values of a random formula, of which some variables are parameters.
fn compare(seed: u64, layout: &Arc<Layout>, nodes: usize, depth: usize, binders: usize) {
    let (mut dice, vocabulary) = (Dice::new(seed), small_vocabulary());
    let mut structure = dice.structure(layout, nodes);
    let [fixed, live] = [(); 2].map(|()| if nodes == 0 { 0 } else { dice.below(3) });
    let formula =
        dice.formula(&signature(&vocabulary, 3), &VARIABLES[..fixed + live], depth, binders);
    let mut compiler = Compiler::new(&vocabulary, layout, &VARIABLES[..fixed]).unwrap();
    let slots = compiler.slots(&VARIABLES[fixed..fixed + live]).unwrap();
    let truth = compiler.read(&formula).unwrap();
    let outputs = [truth.surely, truth.surely_not].map(|query| compiler.output(query, &slots));
    let mut tuple: Vec<usize> = (0..fixed).map(|_| dice.below(nodes)).collect();
    Machine::default().run(&compiler.finish(), &mut structure, &tuple).unwrap();
    for _ in 0..1 + 3 * live {
        tuple.truncate(fixed);
        tuple.extend((0..live).map(|_| dice.below(nodes)));
        let compiled = outputs.map(|output| match tuple[fixed..] {
            [node] => bit(structure.set_words(output), node),
            [from, to] => bit(structure.relation_words(output), from * stride_for(nodes) + to),
            _ => structure.truth(output),
        });
        let expected = plain_value(&formula, &structure, &tuple);
        assert_eq!(
            compiled,
            [expected.surely(), !expected.possibly()],
            "seed {seed}: {}",
            formula.to_text(&vocabulary)
        );
    }
}

#[test]
fn plans_equal_the_plain_evaluator_on_small_universes() {
    let layouts = layouts();
    for seed in seeds(4000) {
        compare(seed, &layouts[seed as usize % 2], seed as usize % 5, 4, 4);
    }
}

#[test]
fn plans_equal_the_plain_evaluator_at_every_width_of_row() {
    for layout in layouts() {
        for (nodes, cases) in [(9, 200), (16, 200), (17, 100), (32, 50), (33, 20), (66, 10)] {
            seeds(cases).for_each(|seed| compare(seed, &layout, nodes, 3, 2));
        }
    }
}

#[test]
fn a_list_has_exactly_the_assignments_that_may_satisfy_its_formula() {
    let (vocabulary, [_, layout]) = (small_vocabulary(), layouts());
    for seed in seeds(500) {
        let mut dice = Dice::new(seed);
        let (nodes, variables) = (dice.below(4), &VARIABLES[..dice.below(5)]);
        let mut structure = dice.structure(&layout, nodes);
        let formula = dice.formula(&signature(&vocabulary, 3), variables, 3, 2);
        let mut compiler = Compiler::new(&vocabulary, &layout, &[]).unwrap();
        let (slots, truth) = (compiler.slots(variables).unwrap(), compiler.read(&formula).unwrap());
        compiler.list(7, truth.possibly(), &slots);
        let mut machine = Machine::default();
        machine.run(&compiler.finish(), &mut structure, &[]).unwrap();
        let mut expected = BTreeSet::new();
        for_each_tuple(nodes, variables.len(), |tuple| {
            if plain_value(&formula, &structure, tuple).possibly() {
                expected.insert(
                    [7].into_iter()
                        .chain(tuple.iter().map(|&node| node as u32))
                        .collect::<Vec<_>>(),
                );
            }
        });
        assert_eq!(machine.listed, Vec::from_iter(expected).concat(), "seed {seed}");
    }
}

#[test]
fn simplifying_keeps_every_definite_value() {
    let (vocabulary, [_, layout]) = (small_vocabulary(), layouts());
    for seed in seeds(3000) {
        let mut dice = Dice::new(seed);
        let structure = dice.structure(&layout, 3);
        let formula = dice.formula(&signature(&vocabulary, 2), &VARIABLES[..2], 4, 3);
        let tuple = [dice.below(3), dice.below(3)];
        if tuple.iter().all(|&node| !structure.may_be_absent(node)) {
            let [before, after] =
                [&formula, &formula.simplified()].map(|own| plain_value(own, &structure, &tuple));
            assert!(before.covers(after), "seed {seed}: {}", formula.to_text(&vocabulary));
        }
    }
}
