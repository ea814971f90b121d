//! The `tracked-cell` domain on the operations of its paper.

use serde_json::Value;

use crate::common::{Ran, Scratch, trishape};

/// Those of Table 1, and Figure 1.
const OPERATIONS: [&str; 8] = [
    "insert_before",
    "append_last",
    "concat",
    "copy",
    "insert_nth",
    "remove_data",
    "filter",
    "ring_insert",
];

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
fn an_insertion_is_proved_whatever_the_order_of_its_loads_and_stores() {
    let contracts = [
        ("dll(h, n, p) && reaches(h, x, n) && x != h", "dll(h, n, p)"),
        ("circular_dll(h, n, p) && reaches(h, x, n)", "circular_dll(h, n, p)"),
    ];
    let bodies = [
        "y->n = x; y->p = x->p; x->p->n = y; x->p = y;",
        "y->p = x->p; y->n = x; x->p->n = y; x->p = y;",
        "x->p->n = y; y->p = x->p; x->p = y; y->n = x;",
        "y->n = x; y->p = x->p; y->p->n = y; y->n->p = y;",
    ];
    for ((requires, ensures), body) in contracts.iter().flat_map(|it| bodies.map(|body| (it, body)))
    {
        let program = format!(
            "#include <stdlib.h>
            struct d {{ struct d *n, *p; }};
            //@ requires {requires};
            //@ ensures {ensures};
            void insert(struct d *h, struct d *x) {{ struct d *y = malloc(sizeof *y); {body} }}"
        );
        Scratch::with(&[("insert.c", &program)])
            .trishape(&["verify", "insert.c", "--domain", "tracked-cell"])
            .exits(3)
            .says(&format!("proved   ensures {ensures}"));
    }
}

#[test]
fn a_loop_that_removes_cells_needs_the_counts_assumed_at_its_head() {
    verify("filter", &["-D", "PRECISION=1"]).exits(1).says("not confirmed");
    verify("filter", &["-D", "PRECISION=2"]).exits(3).says("proved   ensures dll");
}

#[test]
fn the_conjunct_that_it_can_express_is_proved_and_the_other_left_unchecked() {
    let file = "programs/c/dll/insert_before.c";
    let ran = trishape(&["verify", file, "--domain", "tracked-cell"]).exits(3);
    let ran = ran.says("proved   ensures dll(\\result, next, prev) (line").says("cannot express");
    assert_eq!(ran.stdout.matches("proved   ").count(), 1, "{}", ran.stdout);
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
