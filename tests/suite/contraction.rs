//! The `contraction` domain on the programs of its paper's Figure 6.

use crate::common::{Ran, Scratch, project, trishape};

/// The files, with their functions and the number of pointer fields that those use.
const FIGURE_6: [(&str, &[&str], usize); 3] = [
    ("lists", &["reverse", "reverse_cycle", "merge", "delete"], 1),
    ("sorts", &["bubble_sort", "restarting_bubble_sort", "insertion_sort"], 1),
    ("trees", &["tree_insert", "tree_delete", "lindstrom_scan"], 2),
];

/// The paper's own abstraction, in which each piece has a node.
const PIECE_BY_PIECE: &str = "-DPRECISION=2";

fn path(file: &str) -> String {
    project(&format!("programs/c/contraction/{file}.c")).to_str().unwrap().to_owned()
}

fn verify(file: &str, more: &[&str]) -> Ran {
    trishape(&[&["verify", &path(file), "--domain", "contraction"], more].concat())
}

/// Writes `FUNCTION.tvp`, on which `run` shows what the domain finds without a run of the C program.
fn emitted(file: &str, function: &str, more: &[&str]) -> Scratch {
    let scratch = Scratch::with(&[]);
    let folder = scratch.path("");
    verify(file, &[&["-f", function, "--emit-tvp", folder.to_str().unwrap()], more].concat());
    scratch
}

fn most_members(text: &str, line_start: &str) -> usize {
    let lines = text.lines().filter(|line| line.trim_start().starts_with(line_start));
    lines.map(|line| line.split(',').count()).max().unwrap()
}

#[test]
fn figure_6_is_proved_with_the_partial_join_within_the_bound_on_nodes() {
    for (file, functions, fields) in FIGURE_6 {
        for function in functions {
            let scratch = Scratch::with(&[]);
            let (file, outputs) = (path(file), ["--emit-tvp", ".", "--tvs", "-"]);
            let command =
                ["verify", &file, "--domain", "contraction", "-f", function, PIECE_BY_PIECE];
            let ran = scratch.trishape(&[&command[..], &outputs].concat()).exits(0);
            let variables = most_members(&scratch.read(&format!("{function}.tvp")), "%s Pointers");
            // Lemma 2.
            let (nodes, bound) =
                (most_members(&ran.stdout, "%n"), (fields + 1) * (2 * variables - 1));
            assert!((3..=bound).contains(&nodes), "{function}: {nodes} nodes, of {bound}");
        }
    }
}

#[test]
fn figure_6_is_proved_with_the_relational_join() {
    for (file, functions, _) in FIGURE_6 {
        for function in functions.iter().filter(|function| **function != "tree_delete") {
            verify(file, &["-f", function, "--join", "relational", PIECE_BY_PIECE])
                .exits(0)
                .says("no memory leak");
        }
    }
}

#[test]
#[ignore = "takes about half a minute"]
fn tree_deletion_is_proved_with_the_relational_join() {
    verify("trees", &["-f", "tree_delete", "--join", "relational", PIECE_BY_PIECE]).exits(0);
}

#[test]
fn the_trees_are_proved_from_the_pool_with_about_as_few_structures_as_canonical_has() {
    for file in ["trees", "red_black"] {
        let structures = |ran: Ran| ran.exits(0).json()["stats"]["structures"].as_u64().unwrap();
        let pooled = structures(verify(file, &["-DPRECISION=1", "--json", "-"]));
        let canonical = structures(trishape(&["verify", &path(file), "--json", "-"]));
        assert!(pooled <= canonical + canonical / 4, "{file}: {pooled}, against {canonical}");
    }
}

#[test]
#[ignore = "takes about half a minute"]
fn red_black_insertion_is_proved_piece_by_piece() {
    verify("red_black", &[PIECE_BY_PIECE]).exits(0).says("proved   assert tree(root, left, right)");
}

#[test]
fn what_the_pool_confuses_is_proved_piece_by_piece() {
    let program = "struct tree { struct tree *left, *right; };
        //@ requires tree(a, left, right) && tree(b, left, right) && a != NULL && b != NULL;
        //@ ensures disjoint(a, b);
        void swap(struct tree *a, struct tree *b) {
            struct tree *left = a->left;
            a->left = b->left;
            b->left = left;
        }";
    let scratch = Scratch::with(&[("swap.c", program)]);
    let command = ["verify", "swap.c", "--domain", "contraction"];
    scratch.trishape(&[&command[..], &["-DPRECISION=1"]].concat()).exits(1).says("not confirmed");
    scratch.trishape(&command).exits(0);
}

#[test]
fn the_domain_itself_finds_a_leak_and_a_lost_shape() {
    let leaking = emitted("lists", "delete", &["-D", "FAULTY"]);
    leaking.trishape(&["run", "delete.tvp"]).exits(1).says("memory-leak: ");
    let sharing = emitted("trees", "tree_insert", &["-D", "FAULTY"]);
    sharing.trishape(&["run", "tree_insert.tvp"]).exits(1).says("fault: assertion");
}

#[test]
fn a_heap_outside_the_admissible_class_is_reported_and_not_proved() {
    for (function, cause) in
        [("ladder", "two paths from one cell"), ("loops", "a cycle is no part")]
    {
        let result = verify("inadmissible", &["-f", function, "--json", "-"]).exits(3).json();
        let message = result["unchecked"][0]["message"].as_str().unwrap();
        assert!(message.contains("inadmissible") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_heap_may_be_inadmissible_between_loop_heads() {
    verify("inadmissible", &["-f", "flip_left_spine"]).exits(0);
}

#[test]
fn the_spec_passes_check() {
    for (file, function) in [("lists", "reverse_cycle"), ("trees", "tree_insert")] {
        let scratch = emitted(file, function, &[]);
        scratch.trishape(&["check", &format!("{function}.tvp")]).exits(0).says("passed");
    }
}
