//! The `tracked-cell` domain on the seven operations of its paper.

use serde_json::Value;

use crate::common::{Ran, Scratch, trishape};

const OPERATIONS: [&str; 7] =
    ["insert_before", "append_last", "concat", "copy", "insert_nth", "remove_data", "filter"];

fn verify(operation: &str, more: &[&str]) -> Ran {
    let file = format!("programs/c/tracked-cell/{operation}.c");
    trishape(&[&["verify", &file, "--domain", "tracked-cell"], more].concat())
}

fn kinds(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|entry| entry["kind"].as_str().unwrap()).collect()
}

#[test]
fn each_operation_keeps_the_invariant_and_memory_safety_is_left_unchecked() {
    for operation in OPERATIONS {
        let result = verify(operation, &["--json", "-"]).exits(3).json();
        assert_eq!(kinds(&result["alarms"]), [""; 0], "{operation}");
        let unchecked = ["null-dereference", "dangling-dereference", "invalid-free", "memory-leak"];
        assert_eq!(kinds(&result["unchecked"]), unchecked, "{operation}");
    }
}

#[test]
fn the_domain_itself_finds_each_faulty_twin() {
    for operation in OPERATIONS {
        // Replayed by `run`, so that no fault is owed to a run of the C program alone.
        let scratch = Scratch::with(&[]);
        let folder = scratch.path("");
        verify(operation, &["-D", "FAULTY", "--emit-tvp", folder.to_str().unwrap()])
            .exits(1)
            .says("confirmed by");
        scratch.trishape(&["run", &format!("{operation}.tvp")]).exits(1).says("fault: assertion");
    }
}

#[test]
fn a_structure_is_one_neighbourhood() {
    // The cell, a target and a source for each of two fields, a cell under construction, the rest.
    const MOST_NODES: usize = 7;
    for operation in OPERATIONS {
        let structures = verify(operation, &["--tvs", "-"]).exits(3).stdout;
        let universes = structures.lines().filter(|line| line.trim_start().starts_with("%n"));
        let largest = universes.map(|line| line.split(',').count()).max().unwrap();
        assert!((4..=MOST_NODES).contains(&largest), "{operation}: {largest} nodes");
    }
}

#[test]
fn two_facts_that_fail_on_different_cells_are_both_seen_to_fail() {
    let program = "
        struct node { struct node *next, *prev; };
        //@ requires dll(a, next, prev) && a != NULL && dll(b, next, prev) && b != NULL;
        //@ ensures dll(a, next, prev) || dll(b, next, prev);
        void spoil(struct node *a, struct node *b) { a->prev = a; b->prev = b; }
    ";
    let scratch = Scratch::with(&[("spoil.c", program)]);
    scratch
        .trishape(&["verify", "spoil.c", "--domain", "tracked-cell", "--emit-tvp", "."])
        .exits(1);
    scratch.trishape(&["run", "spoil.tvp"]).exits(1).says("fault: assertion");
}
