//! The examples of Zanardini's "Field-sensitive sharing".

use std::collections::BTreeSet;
use std::fs;

use super::heap::Heap;
use super::{Pattern, ask, patterns};
use crate::common::{Scratch, project};

const DOMAIN: [&str; 2] = ["--domain", "field-sharing"];
/// With the paper's own rule for a load.
const PLAIN: [&str; 4] = ["--domain", "field-sharing", "-D", "PLAIN_LOADS"];

/// Inlines no call, so that the domain's own rule for calls is at work.
const SUMMARISING: &str = "%s Wants {summaries}\n#include <domains/field-sharing.tvp>\n";

/// How a cell of the list shares with its datum.
const INTRODUCTION: [&str; 8] = [
    "data |",
    "data | f",
    "data f |",
    "data f | f",
    "data next |",
    "data next | f",
    "data f next |",
    "data f next | f",
];

/// The line of its queries for `compare` is marked `ask`.
fn program(name: &str) -> String {
    let text = fs::read_to_string(project(&format!("programs/c/field-sharing/{name}.c"))).unwrap();
    let (before, comment) = text.split_once("//?").unwrap();
    format!("{before}// ask\n{}", comment.split_once('\n').unwrap().1)
}

/// The patterns of each pair of pointers at the line that is marked `ask`.
fn sharing<const N: usize>(
    name: &str,
    options: &[&str],
    pairs: [&str; N],
) -> [BTreeSet<Pattern>; N] {
    let queries = pairs.map(|pair| format!("sharing({pair})"));
    let answers =
        ask(&program(name), options, &queries.each_ref().map(|query| ("ask", &query[..])));
    std::array::from_fn(|index| {
        let found = patterns(&answers[index]);
        assert_eq!(answers[index]["answer"], if found.is_empty() { "never" } else { "may" });
        found
    })
}

/// Patterns written like `f g | h`.
fn written(all: &[&str]) -> BTreeSet<Pattern> {
    let side = |fields: &str| fields.split_whitespace().map(String::from).collect();
    all.iter().map(|it| <[&str; 2]>::from(it.split_once('|').unwrap()).map(side)).collect()
}

fn with_and_without_inlining(test: impl Fn(&[&str])) {
    test(&DOMAIN);
    let scratch = Scratch::with(&[("calls.tvp", SUMMARISING)]);
    test(&["--domain", scratch.path("calls.tvp").to_str().unwrap()]);
}

#[test]
fn next_alone_never_reaches_the_cycle_in_the_data() {
    let [walk, whole, ring, list] =
        sharing("cyclic_data", &DOMAIN, ["x, y", "list, ring", "ring, ring", "list, list"]);
    assert_eq!(walk, written(&INTRODUCTION));
    assert!(whole.is_superset(&written(&["data | f", "data f next |"])));
    assert!(walk.iter().chain(&whole).all(|[from_list, _]| from_list.contains("data")));
    assert!(ring.is_superset(&written(&["| f"])), "the data do form a cycle");
    assert!(list.is_disjoint(&written(&["| next"])), "the list does not");
}

#[test]
fn a_list_of_two_has_just_its_real_patterns_of_the_introduction() {
    let [first, second, a, b] = [0, 1, 2, 3];
    let heap = Heap::of(&[
        (first, "next", second),
        (first, "data", a),
        (second, "data", b),
        (a, "f", b),
        (b, "f", a),
    ]);
    let real = &heap.sharing(first, a) | &heap.sharing(second, b);
    // The eighth needs two cells of the list with one datum.
    assert_eq!(&written(&INTRODUCTION) - &real, written(&["data next |"]));
    assert_eq!(sharing("two_items", &DOMAIN, ["x, y"]), [real]);

    assert_eq!(sharing("two_items", &PLAIN, ["x, y"])[0].len(), 32);
}

#[test]
fn a_field_update_has_the_models_of_example_4_10() {
    let [own, both] = sharing("update", &PLAIN, ["x, x", "x, y"]);
    let before = ask(
        &program("update"),
        &PLAIN,
        &[("before", "sharing(x, x)"), ("before", "sharing(x, y)")],
    );
    assert_eq!(patterns(&before[0]), written(&["|"]));
    assert_eq!(patterns(&before[1]), written(&["| f g"]));

    let new = written(&["f | f", "f | f h", "f h | f", "f h | f h"]);
    assert_eq!(own, &new | &patterns(&before[0]));
    let new = written(&["f | h", "f h | h", "f | f g", "f | f g h", "f h | f g", "f h | f g h"]);
    assert_eq!(both, &new | &patterns(&before[1]));
}

#[test]
fn the_targets_of_fields_leave_only_the_real_models_of_example_4_10() {
    let [x, y, between, leaf] = [0, 1, 2, 3];
    let after = Heap::of(&[(y, "f", between), (between, "g", x), (y, "h", leaf), (x, "f", leaf)]);
    let real = [after.sharing(x, x), after.sharing(x, y)];
    assert_eq!(sharing("update", &DOMAIN, ["x, x", "x, y"]), real);
}

#[test]
fn a_path_may_go_round_the_cycle_that_an_update_closes() {
    let closing = program("update").replace("x->f = y->h;", "x->f = y;");
    let [x, y, between, leaf] = [0, 1, 2, 3];
    let after = Heap::of(&[(y, "f", between), (between, "g", x), (y, "h", leaf), (x, "f", y)]);
    let answers = ask(&closing, &DOMAIN, &[("ask", "sharing(x, y)")]);
    assert!(after.sharing(x, y).is_superset(&written(&["f g h | h"])));
    assert!(patterns(&answers[0]).is_superset(&after.sharing(x, y)), "{}", answers[0]);
}

#[test]
fn a_call_keeps_the_bystanders_of_example_4_12_apart() {
    with_and_without_inlining(|options| {
        let found = sharing("call", options, ["w1, w2", "x, y", "w1, x", "y, w2"]);
        assert_eq!(found, [&[][..], &["g | g"], &["a | a"], &["b | b"]].map(written));
    });
}

#[test]
fn the_result_of_example_4_13_shares_with_what_the_callee_never_saw() {
    with_and_without_inlining(|options| {
        let found = sharing("result", options, ["w, z", "x, z"]);
        assert_eq!(found, [written(&["f g |"]), written(&["f g |"])]);
    });
}

#[test]
fn field_abstraction_counts_the_other_fields_of_example_5_1_as_one() {
    assert_eq!(sharing("relevant", &DOMAIN, ["x, z"]), [written(&["f | g"])]);
    let abstracted = [&DOMAIN[..], &["-D", "RELEVANT={cell.f}"]].concat();
    assert_eq!(
        sharing("relevant", &abstracted, ["x, z"]),
        [written(&["f | g", "f | h", "f | g h"])]
    );
}

#[test]
fn clone_and_mirror_has_every_real_pattern_and_at_most_the_papers_models() {
    let [x, y, w, z] = [0, 1, 2, 3];
    let at_exit = Heap::of(&[
        (w, "left", x),
        (w, "right", y),
        (z, "left", y),
        (z, "right", x),
        (x, "parent", z),
        (y, "parent", z),
    ]);
    let [of_z, of_w, of_both] = sharing("mirror", &DOMAIN, ["z, z", "w, w", "w, z"]);
    assert!(of_z.is_superset(&at_exit.sharing(z, z)));
    assert!(of_w.is_superset(&at_exit.sharing(w, w)));
    assert!(of_both.is_superset(&at_exit.sharing(w, z)));

    let up_to_symmetry = |all: &BTreeSet<Pattern>| all.iter().filter(|[a, b]| a <= b).count();
    assert_eq!(up_to_symmetry(&at_exit.sharing(z, z)), 16);
    assert!(up_to_symmetry(&of_z) <= 25 && of_z.len() <= 43, "{of_z:?}");

    // Section 6 knows more of w than of z. By its conditions (7) and (8), the subtrees are leaves.
    let only_down = BTreeSet::from(["left", "right"].map(String::from));
    assert!(of_w.iter().flatten().all(|fields| *fields != only_down), "{of_w:?}");

    // By (5) and (6), paths that each keep to another subtree never meet. Only real ones are left.
    let keeps_to = |path: &BTreeSet<String>, side: &str, other: &str| {
        path.contains(side) && !path.contains(other)
    };
    let crosses = |[a, b]: &&Pattern| {
        [[a, b], [b, a]]
            .iter()
            .any(|[a, b]| keeps_to(a, "left", "right") && keeps_to(b, "right", "left"))
    };
    let crossing = BTreeSet::from_iter(of_w.iter().filter(crosses).cloned());
    assert!(crossing.is_subset(&at_exit.sharing(w, w)), "{crossing:?}");
    assert_eq!((of_z.len(), of_w.len(), crossing.len()), (32, 30, 6));
}

#[test]
fn the_domain_passes_check() {
    let scratch = Scratch::with(&[("p.c", &program("result"))]);
    scratch.trishape(&[&["verify", "p.c", "--emit-tvp", "."], &DOMAIN[..]].concat()).exits(3);
    // The nodes are the rows of a table, so there are far more than the program has cells.
    let checked = scratch.trishape(&["check", "main.tvp", "--cells", "64"]).exits(0);
    assert!(!checked.stdout.contains("no run reached"), "{}", checked.stdout);
}
