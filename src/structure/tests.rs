use std::sync::Arc;

use super::{Blur, Key, Layout, Packed, Structure};
use crate::logic::{Kleene, PredId};
use crate::testing::{Dice, seeds, small_vocabulary};

fn layout() -> Arc<Layout> {
    Arc::new(Layout::new(&small_vocabulary()))
}

fn blurred(mut structure: Structure) -> Structure {
    Blur::default().apply(&mut structure);
    structure
}

fn packed(structure: &Structure) -> Vec<u16> {
    let mut buffer = Vec::new();
    structure.pack(&mut buffer);
    buffer
}

#[test]
fn blur_embeds_its_input_at_every_width() {
    for seed in seeds(120) {
        let mut dice = Dice::new(seed);
        let nodes = if seed < 8 { [16, 17, 32, 33][seed as usize % 4] } else { dice.below(8) };
        let structure = dice.structure(&layout(), nodes);
        let result = blurred(structure.clone());
        assert!(result.nodes() <= 3, "one abstraction predicate gives three names");
        assert!(structure.embedding_into(&result).is_some(), "seed {seed}");
    }
}

#[test]
fn blur_gives_one_result_for_every_order_of_the_nodes() {
    for seed in seeds(100) {
        let mut dice = Dice::new(seed);
        let nodes = dice.below(20);
        let structure = dice.structure(&layout(), nodes);
        let mut reversed = structure.clone();
        reversed.select_nodes((0..nodes).rev());
        assert_eq!(blurred(reversed), blurred(structure), "seed {seed}");
    }
}

#[test]
fn each_join_embeds_both_inputs() {
    let (layout, mut partial_joins) = (layout(), 0);
    for seed in seeds(600) {
        let mut dice = Dice::new(seed);
        let inputs =
            [dice.below(4), dice.below(4)].map(|nodes| blurred(dice.structure(&layout, nodes)));
        let mut results = vec![inputs[0].clone()];
        results[0].join_by_name(inputs[1].clone());
        let [mut first, second] = inputs.each_ref().map(packed);
        if Packed(&first).same_key(Packed(&second), Key::Names, &layout) {
            Packed(&second).join_into(&mut first);
            results.push(Structure::new(&layout, 0));
            results[1].unpack(Packed(&first));
            partial_joins += 1;
        }
        for result in &results {
            assert!(
                inputs.iter().all(|input| input.embedding_into(result).is_some()),
                "seed {seed}"
            );
        }
    }
    assert!(partial_joins > 10);
}

#[test]
fn packing_loses_nothing() {
    let (layout, mut dice) = (layout(), Dice::new(0));
    let mut reused = Structure::new(&layout, 0);
    for nodes in [3, 33, 0, 17, 16, 65, 1, 32] {
        let structure = dice.structure(&layout, nodes);
        reused.unpack(Packed(&packed(&structure)));
        assert_eq!(reused, structure);
    }
}

#[test]
fn appending_keeps_both_parts_and_links_nothing() {
    let (layout, mut dice) = (layout(), Dice::new(1));
    let link = small_vocabulary().find("p2").unwrap();
    let (first, second) = (dice.structure(&layout, 10), dice.structure(&layout, 9));
    let mut both = first.clone();
    both.append(&mut second.clone());
    assert_eq!(both.get(PredId::IS_NEW, &[10]), Kleene::True);
    for (from, to) in (0..19).flat_map(|from| (0..19).map(move |to| (from, to))) {
        let expected = match (from < 10, to < 10) {
            (true, true) => first.get(link, &[from, to]),
            (false, false) => second.get(link, &[from - 10, to - 10]),
            _ => Kleene::False,
        };
        assert_eq!(both.get(link, &[from, to]), expected);
    }
    both.select_nodes(0..10);
    assert_eq!(both, first);
}

#[test]
fn embedding_needs_a_summary_for_two_cells_and_a_cell_for_each_present_node() {
    let layout = layout();
    let [none, one, two] = [0, 1, 2].map(|nodes| Structure::new(&layout, nodes));
    let mut many = one.clone();
    many.set(PredId::SUMMARY, &[0], Kleene::Unknown);
    assert_eq!(two.embedding_into(&many), Some(vec![0, 0]));
    assert_eq!(two.embedding_into(&one), None);
    assert_eq!(none.embedding_into(&many), None);
    many.set(PredId::PRESENT, &[0], Kleene::Unknown);
    assert_eq!(none.embedding_into(&many), Some(vec![]));
}
