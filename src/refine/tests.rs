//! A proof relies on the lemmas and on folding, so both are held against the plain evaluator.

use std::sync::Arc;

use super::draft::Draft;
use super::examples::Group;
use super::lemmas::THEOREMS;
use super::mutation::Instance;
use super::proposals::with_closures;
use super::separation::Separation;
use super::subformulas::collect;
use super::tables::{NO_HEAPS, Universe};
use super::terms::{Separator, separators};
use crate::eval::{Budget, plain};
use crate::logic::{Definition, Dictionary, Formula, PredId, Var};
use crate::spec::Spec;
use crate::structure::{Layout, Structure, for_each_tuple};
use crate::testing::{Dice, seeds, signature, spec_from};

const FIELDS: &str = "%p x(v) unique  %p mark(v)
    %p next(u, v) function  %p back(u, v) invfunction  %p down(u, v) function acyclic\n";
const NO_PROGRAM: &str = "\n%% %action Skip() {} %% a Skip() b";

fn with_lines(lines: &[String]) -> Spec {
    spec_from(&format!("{FIELDS}{}{NO_PROGRAM}", lines.join("\n")))
}

fn id(spec: &Spec, name: &str) -> PredId {
    spec.vocabulary.find(name).unwrap()
}

fn holds(formula: &Formula, heap: &Structure, variables: &[Var], cells: &[usize]) -> bool {
    let mut assignment = variables.iter().copied().zip(cells.iter().copied()).collect();
    plain::evaluate(formula, heap, &mut assignment).surely()
}

/// Whether a formula holds for all cells, with each predicate read as its definition.
fn is_valid(formula: &Formula, spec: &Spec, heap: &Structure) -> bool {
    let formula = formula.unfolded(&spec.vocabulary, &|_| true);
    holds(&Formula::forall(&formula.free_variables(), formula.clone()), heap, &[], &[])
}

fn assert_rules_hold(spec: &Spec, heap: &Structure) {
    for rule in &spec.rules {
        let implication = !rule.body.clone() | rule.head.formula();
        assert!(is_valid(&implication, spec, heap), "{}", rule.to_text(&spec.vocabulary));
    }
}

/// A heap over `FIELDS`.
fn random_heap(spec: &Spec, cells: usize, dice: &mut Dice) -> Structure {
    let mut heap = Structure::new(&Arc::new(Layout::new(&spec.vocabulary)), cells);
    heap.set(id(spec, "x"), &[dice.below(cells)], (!dice.one_in(4)).into());
    for cell in 0..cells {
        let [next, back, down] = [(); 3].map(|()| dice.below(cells));
        heap.set(id(spec, "mark"), &[cell], dice.one_in(2).into());
        heap.set(id(spec, "next"), &[cell, next], (!dice.one_in(4)).into());
        heap.set(id(spec, "back"), &[back, cell], (!dice.one_in(4)).into());
        heap.set(id(spec, "down"), &[cell, down], (down < cell).into());
    }
    heap
}

/// The separators of random heaps, some of which are called doomed.
fn random_separators(spec: &Spec, dice: &mut Dice) -> (Vec<Group>, Vec<Separator>) {
    let mut some = |count: usize| {
        let instance = |_| {
            let cells = 2 + dice.below(3);
            let nodes = (0..cells).map(|cell| cell.min(1)).collect();
            Instance { heap: random_heap(spec, cells, dice), nodes }
        };
        (0..count).map(instance).collect()
    };
    let groups =
        Vec::from_iter((0..8).map(|_| Group { location: 0, real: some(2), doomed: some(3) }));
    let universe = Universe::new(&groups);
    let separation = Separation::new(&groups, universe.width);
    let found = separators(&spec.vocabulary, &universe, &separation, 60, Budget::default());
    (groups, found)
}

#[test]
fn the_theorems_hold_of_every_small_graph() {
    let spec = &*THEOREMS;
    let layout = Arc::new(Layout::new(&spec.vocabulary));
    let step = |from, to| Formula::atom(id(spec, "step"), &[from, to]);
    let [u, v, w] = [0, 1, 2].map(Var);
    let properties = [
        ("function", !(step(u, v) & step(u, w)) | Formula::equal(v, w)),
        ("invfunction", !(step(v, u) & step(w, u)) | Formula::equal(v, w)),
        ("acyclic", !Formula::closure([u, u], [v, w], step(v, w))),
    ];
    // Of the graphs with four cells, those with three edges include all chains and trees.
    let sparse = (0..1_u32 << 16).filter(|edges| edges.count_ones() == 3).map(|edges| (4, edges));
    for (cells, edges) in (0..1 << 9).map(|edges| (3, edges)).chain(sparse) {
        let mut heap = Structure::new(&layout, cells);
        for_each_tuple(cells, 2, |pair| {
            heap.set(
                id(spec, "step"),
                pair,
                (edges >> (pair[0] * cells + pair[1]) & 1 == 1).into(),
            );
        });
        for (name, law) in &properties {
            heap.set(id(spec, name), &[], is_valid(law, spec, &heap).into());
        }
        assert_rules_hold(spec, &heap);
    }
}

#[test]
fn the_lines_of_a_draft_say_its_definitions_and_lose_no_heap() {
    let (own, mut lemmas) = (with_lines(&[]), 0);
    for seed in seeds(3) {
        let dice = &mut Dice::new(seed);
        let (_, found) = random_separators(&own, dice);
        for _ in 0..20 {
            let team = (0..3).map(|_| found[dice.below(found.len())].definition.clone());
            let draft = Draft::default().extended(&with_closures(team), true, &own.vocabulary);
            let spec = with_lines(&draft.lines(&own.vocabulary));
            lemmas += spec.rules.len();
            for _ in 0..6 {
                let heap = random_heap(&spec, 1 + dice.below(4), dice);
                assert_rules_hold(&spec, &heap);
                for (index, addition) in draft.additions.iter().enumerate() {
                    let Definition { parameters, body } = &addition.definition;
                    let atom =
                        Formula::atom(PredId((own.vocabulary.len() + index) as u32), parameters);
                    assert!(is_valid(&atom.iff(body.clone()), &spec, &heap), "seed {seed}");
                }
            }
        }
    }
    assert!(lemmas > 100, "only {lemmas} lemmas were tested");
}

#[test]
fn a_separator_rules_out_what_its_formula_does() {
    let spec = with_lines(&[]);
    for seed in seeds(2) {
        let (groups, found) = random_separators(&spec, &mut Dice::new(seed));
        let width = Universe::new(&groups).width;
        let separation = Separation::new(&groups, width);
        assert!(found.len() > 200);
        let sample = found.iter().step_by(found.len() / 200);
        for Separator { definition: Definition { parameters, body }, separated, .. } in sample {
            let mut table = vec![NO_HEAPS; width.pow(parameters.len() as u32)];
            for (group, Group { real, doomed, .. }) in groups.iter().enumerate() {
                for (bit, Instance { heap, .. }) in real.iter().chain(doomed).enumerate() {
                    for_each_tuple(heap.nodes(), parameters.len(), |cells| {
                        let row = cells.iter().fold(0, |row, cell| row * width + cell);
                        table[row][group] |= u64::from(holds(body, heap, parameters, cells)) << bit;
                    });
                }
            }
            assert_eq!(
                separation.separated(&table),
                *separated,
                "{}",
                body.to_text(&spec.vocabulary)
            );
        }
    }
}

#[test]
fn folding_keeps_the_value_on_every_heap() {
    let (own, mut folds) = (with_lines(&[]), 0);
    for seed in seeds(300) {
        let dice = &mut Dice::new(seed);
        let formula = dice.formula(&signature(&own.vocabulary, 2), &[Var(0), Var(1)], 4, 3);
        let (mut parts, mut spec) = (Vec::new(), with_lines(&[]));
        collect(&formula, &mut parts);
        for (index, part) in parts.into_iter().enumerate().filter(|_| dice.one_in(2)) {
            let id = spec.vocabulary.declare(&format!("part{index}"), part.parameters.len());
            spec.vocabulary[id].definition = Some(part);
        }
        let folded = Dictionary::new(&spec.vocabulary, &|_| true).fold(&formula);
        folds += usize::from(folded != formula);
        for cells in 1..4 {
            let heap = random_heap(&spec, cells, dice);
            assert!(is_valid(&folded.clone().iff(formula.clone()), &spec, &heap), "seed {seed}");
        }
    }
    assert!(folds > 30, "only {folds} formulas were folded");
}
