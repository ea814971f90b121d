//! What actions do to heaps.

use super::{Case, EMPTY};
use crate::concrete::confirm;

const CELLS: &str = "%n = {u} %p = { sm = {u:1/2} }";

#[test]
fn an_update_to_one_half_is_a_choice_among_the_legal_values() {
    let program = "%p le(u, v) reflexive transitive %r !le(u, v) ==> le(v, u) %%
        %action Add() { %new { le(u, v) = (isNew(u) | isNew(v) ? 1/2 : le(u, v)) } } %%
        a Add() a";
    // An unlabelled ranking is a composition of the number of cells.
    assert_eq!(Case::new(program, EMPTY).census("a", 5), [1, 1, 2, 4, 8, 16]);
}

#[test]
fn retaining_with_one_half_is_a_choice() {
    let program = "%% %action Thin() { %retain 1/2 } %% a Thin() b";
    let three = "%n = {u, v, w} %p = {}";
    assert_eq!(Case::new(program, three).census("b", 3), [1, 1, 1, 1]);
}

#[test]
fn a_free_variable_of_the_precondition_picks_each_cell() {
    let program = "%p p(v) %% %action Mark() { %p !p(c) { p(v) = p(v) | v == c } } %% a Mark() a";
    assert_eq!(Case::new(program, CELLS).census("a", 3), [0, 2, 3, 4]);
}

#[test]
fn a_clone_has_the_edges_of_its_original_and_none_to_it() {
    let program = r#"%p n(u, v) %p copy(v) %p of(u, v) %%
        %action Clone() { %clone 1 { copy(v) = isNew(v) of(u, v) = instance(u, v) } }
        %action Test() {
          %message (E(u, v, a, b) of(u, a) & of(v, b) & n(u, v) & n(a, b)) -> "copied"
          %message (E(u, v) n(u, v) & !(copy(u) <-> copy(v))) -> "crossing"
        } %% a Clone() b b Test() c"#;
    let case = Case::new(program, "%n = {u, v} %p = { n = {u->v} }");
    let b = case.location("b");
    let found = confirm(&case.machine(), &case.inputs, &[(b, "copied"), (b, "crossing")]);
    assert_eq!(found[0].as_ref().unwrap().heap.cells, [0, 1, 2, 3]);
    assert!(found[1].is_none());
}

#[test]
fn predicates_of_three_places_are_updated_and_defined() {
    let program = r#"%p t(a, b, c) %i back(a, b, c) = t(c, b, a) %p x(v) %%
        %action Set() {
          { t(a, b, c) = x(a) & !x(b) & b == c }
          %message (E(a, b) back(a, a, b) & x(b)) -> "yes"
          %message (E(a, b) back(b, a, a) & x(b)) -> "no"
        } %% a Set() b"#;
    let case = Case::new(program, "%n = {u, v} %p = { x = {u} }");
    let found = confirm(&case.machine(), &case.inputs, &[(0, "yes"), (0, "no")]);
    assert_eq!([found[0].is_some(), found[1].is_some()], [true, false]);
}

/// `grow` gets none of its caller's cells, and returns any number of new ones.
const RECURSIVE: &str = r#"%p big() returned %%
    %action Skip() {}
    %action Add() { %new }
    %action Enter() { %retain 0 }
    %action Resume() {}
    %action Count() { { big() = E(u, v) u != v } }
    %action Test() { %message big() -> "big" }
    %% main %call grow Enter() Resume() back  back Test() end
    %procedure grow start done
    start Skip() done
    start %call grow Enter() Resume() grown  grown Add() added  added Count() done"#;

#[test]
fn recursion_ends_within_the_bound() {
    assert_eq!(Case::new(RECURSIVE, EMPTY).census("back", 4), [1; 5]);
}

#[test]
fn a_run_goes_through_calls_and_returns() {
    let case = Case::new(RECURSIVE, EMPTY);
    let found = confirm(&case.machine(), &case.inputs, &[(case.location("back"), "big")]);
    let run = &found[0].as_ref().unwrap().run;
    let depths: Vec<_> = run.steps.iter().map(|step| step.depth).collect();
    assert_eq!(depths, [0, 1, 2, 3, 2, 2, 2, 1, 1, 1, 0]);
    assert_eq!(run.steps.iter().filter(|step| step.returns).count(), 3);
    assert!(run.stack.is_empty());
    assert_eq!(run.last.cells, [0, 1]);
}

#[test]
fn a_run_that_ends_in_a_callee_has_a_stack() {
    let case = Case::new(
        &RECURSIVE
            .replace("added Count()", "added Test() x added Count()")
            .replace("big() ->", "1 ->"),
        EMPTY,
    );
    let found = confirm(&case.machine(), &case.inputs, &[(case.location("added"), "big")]);
    assert_eq!(found[0].as_ref().unwrap().run.stack, [0]);
}
