//! The heaps of an input, counted against the known numbers of unlabelled objects.

use super::Case;

/// The heaps of sizes 1 to 5 that one summary node with these values stands for.
fn count(declarations: &str, values: &str) -> Vec<usize> {
    let program = format!("{declarations} %% %action Skip() {{}} %% a Skip() b");
    let input = format!("%n = {{u}} %p = {{ sm = {{u:1/2}} {values} }}");
    Case::new(&program, &input).census("a", 5)[1..].to_vec()
}

const REACHED: &str = "%p x(v) unique %i r(v) = E(u) x(u) & n*(u, v)";
const FROM_X: &str = "x = {u:1/2} n = {u->u:1/2} r = {u}";

#[test]
fn there_is_one_list_of_each_length() {
    assert_eq!(count(&format!("%p n(u, v) function acyclic {REACHED}"), FROM_X), [1; 5]);
}

#[test]
fn a_list_that_may_be_cyclic_ends_in_null_or_at_any_cell() {
    assert_eq!(count(&format!("%p n(u, v) function {REACHED}"), FROM_X), [2, 3, 4, 5, 6]);
}

#[test]
fn rings_are_the_partitions_of_a_number() {
    let rings = "%p n(u, v) function %i cyclic(v) = n+(v, v)";
    assert_eq!(count(rings, "n = {u->u:1/2} cyclic = {u}"), [1, 2, 3, 5, 7]);
}

#[test]
fn back_pointers_follow_from_an_instrumentation_predicate() {
    let list = format!(
        "%p n(u, v) function acyclic %p back(u, v) function {REACHED}
         %i mirrored(v) = A(w) n(v, w) <-> back(w, v)"
    );
    assert_eq!(count(&list, &format!("{FROM_X} back = {{u->u:1/2}} mirrored = {{u}}")), [1; 5]);
}

#[test]
fn lists_with_keys_are_the_ordered_bell_numbers() {
    let list = format!(
        "%p n(u, v) function acyclic {REACHED}
         %p le(u, v) reflexive transitive %r !le(u, v) ==> le(v, u)"
    );
    assert_eq!(count(&list, &format!("{FROM_X} le = {{u->u:1/2}}")), [1, 3, 13, 75, 541]);
}

#[test]
fn binary_trees_are_the_catalan_numbers() {
    let tree = format!(
        "%p left(u, v) function %p right(u, v) function %r left(u, v) ==> !right(u, v)
         %i n(u, v) = left(u, v) | right(u, v) invfunction acyclic {REACHED}"
    );
    let values = format!("{FROM_X} left = {{u->u:1/2}} right = {{u->u:1/2}}");
    assert_eq!(count(&tree, &values), [1, 2, 5, 14, 42]);
}

#[test]
fn a_node_that_may_be_absent_stands_for_no_cell_too() {
    let program = "%p p(v) %% %action Skip() {} %% a Skip() b";
    let input = "%n = {u, w} %p = { sm = {w:1/2} inac = {u:1/2, w:1/2} p = {u} }";
    assert_eq!(Case::new(program, input).census("a", 2), [1, 2, 2]);
}

#[test]
fn long_lists_are_not_found_once_for_each_numbering() {
    let program =
        format!("%p n(u, v) function acyclic {REACHED} %% %action Skip() {{}} %% a Skip() b");
    let input = format!("%n = {{u}} %p = {{ sm = {{u:1/2}} {FROM_X} }}");
    assert_eq!(Case::new(&program, &input).census("a", 14)[1..], [1; 14]);
}
