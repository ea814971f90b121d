//! `check` catches every slip in a shipped spec that changes its meaning on a small heap.
//!
//! The hand-written updates and the `%r` rules are mutated, one slip at a time, under a program
//! that runs every statement in any order. Whether a mutant changes the meaning is decided by
//! `model`: an update must differ from the original, or a rule must fail, on a heap that it reaches.
//! The one rule of `sorted.tvp` is left out: it says which orders of keys exist, so no run can fail it.
//! `cargo test --lib mutants -- --nocapture` prints the counts.

mod model;
mod operators;

use std::collections::BTreeSet;
use std::fmt::Write;

use self::model::{Heap, reachable_heaps};
use super::{Case, EMPTY};
use crate::concrete::check;
use crate::eval::Budget;
use crate::spec::Spec;

/// Enough to follow every run.
const WORK: u64 = 1 << 40;

/// Reaches every heap that the spec allows.
fn any_statements(spec: &str, fields: &[&str]) -> String {
    let mut text = format!(
        "#define HAND_WRITTEN\n%s Pointers {{x, y}}\n#include <{spec}>\n%%\n\
         any Alloc(x) any  any SetNull(x) any  any Copy(x, y) any  any Copy(y, x) any\n"
    );
    for f in fields {
        writeln!(text, "any Load(x, y, {f}) any  any Cut(x, {f}) any  any Link(x, {f}, y) any")
            .unwrap();
    }
    text
}

struct Mutant {
    spec: Spec,
    changes_meaning: bool,
    description: String,
}

fn update_mutants(spec: &Spec, heaps: &BTreeSet<Heap>, cells: usize) -> Vec<Mutant> {
    let mut mutants = Vec::new();
    for (action_index, action) in spec.actions.iter().enumerate() {
        let heaps =
            Vec::from_iter(heaps.iter().filter_map(|heap| heap.prepared_for(action, cells)));
        for (index, update) in action.updates.iter().enumerate() {
            let predicate = &spec.vocabulary[update.predicate];
            // The update of a core predicate is the meaning, and nothing to hold it against.
            if predicate.definition.is_none() {
                continue;
            }
            let expected = Vec::from_iter(heaps.iter().map(|heap| heap.updated(update)));
            for formula in operators::of_formula(&update.formula) {
                let text = formula.to_text(&spec.vocabulary);
                let mut spec = spec.clone();
                let mutated = &mut spec.actions[action_index].updates[index];
                mutated.formula = formula;
                let same = heaps.iter().map(|heap| heap.updated(mutated)).eq(expected.clone());
                let description = format!("{} in {}: {text}", predicate.name, action.name);
                mutants.push(Mutant { spec, changes_meaning: !same, description });
            }
        }
    }
    mutants
}

fn rule_mutants(spec: &Spec, heaps: &BTreeSet<Heap>) -> Vec<Mutant> {
    let mut mutants = Vec::new();
    for (index, original) in spec.rules.iter().enumerate() {
        for rule in operators::of_rule(original) {
            let changes_meaning = !heaps.iter().all(|heap| heap.obeys(&rule));
            let description = rule.to_text(&spec.vocabulary);
            let mut spec = spec.clone();
            spec.rules[index] = rule;
            mutants.push(Mutant { spec, changes_meaning, description });
        }
    }
    mutants
}

fn assert_check_agrees_with_the_model(name: &str, fields: &[&str], cells: usize) {
    let case = Case::new(&any_statements(name, fields), EMPTY);
    let finds_a_fault = |spec: &Spec| {
        // It leaves room for one cell more than it is asked for.
        let findings = check(spec, &case.layout, &case.inputs, cells - 1, WORK, &Budget::default());
        assert_eq!(findings.coverage.bounds.cells, cells);
        !findings.faults.is_empty()
    };
    assert!(!finds_a_fault(&case.spec));
    let heaps = reachable_heaps(&case.spec, cells);
    let (updates, rules) =
        (update_mutants(&case.spec, &heaps, cells), rule_mutants(&case.spec, &heaps));
    for (kind, mutants) in [("updates", updates), ("rules", rules)] {
        for Mutant { spec, changes_meaning, description } in &mutants {
            assert_eq!(finds_a_fault(spec), *changes_meaning, "{description}");
        }
        let harmful = mutants.iter().filter(|mutant| mutant.changes_meaning).count();
        assert!(harmful > 0);
        println!(
            "{name}, {} heaps: {} mutants of {kind}, {harmful} change the meaning",
            heaps.len(),
            mutants.len()
        );
    }
}

#[test]
fn lists() {
    assert_check_agrees_with_the_model("sll.tvp", &["next"], 4);
}

#[test]
fn rings() {
    assert_check_agrees_with_the_model("ring.tvp", &["next"], 4);
}

#[test]
fn doubly_linked_lists() {
    // No hand-written update and no rule reads `prev`.
    assert_check_agrees_with_the_model("dll.tvp", &["next"], 3);
}

#[test]
fn trees() {
    assert_check_agrees_with_the_model("tree.tvp", &["left", "right"], 3);
}
