//! A mistake in a spec or an input gives no proof, and is blamed on the line that has it.

use crate::common::Scratch;

const WITH_LAST: &str = r#"%s Pointers {x, t, p}
#include "sll.tvp"
#ifndef WITHOUT
%i last(v) = !E(w) next(v, w)
#endif
%%
"#;
const EMPTY: &str = "%n = {} %p = {}\n";
const ONE_CELL: &str = "%n = {a} %p = { x = {a} path = {a->a} reach[x] = {a} }\n";
const LONG_LIST: &str = "%n = {a, b} %p = { sm = {b:1/2} x = {a} next = {a->b:1/2, b->b:1/2}
    path = {a->a, a->b, b->b:1/2} reach[x] = {a, b} }\n";

fn folder(edges: &str, inputs: &[&str]) -> Scratch {
    Scratch::with(&[("a.tvp", &format!("{WITH_LAST}{edges}")), ("a.tvs", &inputs.concat())])
}

#[track_caller]
fn assert_is_lost(folder: &Scratch, line: usize) {
    let result = folder.trishape(&["run", "a.tvp", "--json", "-"]).exits(3).json();
    let (gap, message) = (&result["unchecked"][0], result["unchecked"][0]["message"].to_string());
    assert_eq!((gap["file"].as_str(), gap["line"].as_u64()), (Some("a.tvs"), Some(line as u64)));
    assert!(message.contains("`last`") && message.contains("--complete-input"), "{message}");
    folder.trishape(&["run", "a.tvp", "--dialect", "tvla"]).exits(0).says("last(").says("warning");
    folder.trishape(&["run", "a.tvp", "--complete-input"]).exits(1).says("confirmed");
}

#[test]
fn an_input_without_a_heap_gives_no_proof() {
    let folder = folder("loop Load(x, x, next) loop", &[LONG_LIST]);
    assert_is_lost(&folder, 1);
    folder.write("a.tvs", LONG_LIST.replace("x = {a}", "x = {a} last = {}"));
    folder.trishape(&["run", "a.tvp"]).exits(3).says("`last`");
}

#[test]
fn a_dropped_input_gives_no_proof() {
    let edges = "s NotNull(x) a  a Load(t, x, next) b  b Load(t, t, next) exit";
    assert_is_lost(&folder(edges, &[EMPTY, ONE_CELL]), 2);
    let all_dropped = folder(edges, &[ONE_CELL]).trishape(&["run", "a.tvp"]);
    all_dropped.exits(2).says("last(c0)").says("--complete-input");
}

#[test]
fn a_stored_result_may_hold_empty_structures_but_may_not_lack_a_predicate() {
    let folder = folder("loop Load(x, x, next) loop", &[LONG_LIST]);
    folder.trishape(&["run", "a.tvp", "-DWITHOUT", "--tvs", "result.tvs"]).exits(1);
    folder.write("b.tvp", format!("{WITH_LAST} a Skip() b"));
    folder.trishape(&["run", "b.tvp", "result.tvs"]).exits(3).says("`last`");

    let fitting = ONE_CELL.replace("x = {a}", "x = {a} last = {a}");
    folder.write("result.tvs", format!("%location a = {{ {fitting} {LONG_LIST} }}"));
    folder.trishape(&["run", "b.tvp", "result.tvs"]).exits(0);
}

#[test]
fn a_broken_constraint_is_blamed_on_the_wrong_update() {
    let program = r#"%s Pointers {x, t}
#include "sll.tvp"
%p red(v)
%i clash(v) = E(w) next(v, w) & (red(v) <-> red(w))
%action Paint(X, Y) { { red(v) = (X(v) ? !(E(w) Y(w) & red(w)) : red(v)) } }
%action Flood(X) { {
  red(v) = red(v) | reach[X](v) & !X(v) & !(E(u) X(u) & next(u, v))
  clash(v) = clash(v) & (X(v) | (E(u) X(u) & next(u, v)))
} }
%%
loop Alloc(t) a  a Paint(t, x) b  b Link(t, next, x) c  c Copy(x, t) d  d SetNull(t) loop
loop Flood(x) exit"#;
    let folder = Scratch::with(&[("a.tvp", program), ("a.tvs", EMPTY)]);
    let ran = folder.trishape(&["run", "a.tvp"]).exits(3);
    let ran = ran.says("this update of `clash` disagrees with its definition").says("a.tvp:8");
    assert!(!ran.stdout.contains("`path`"), "{}", ran.stdout);
}

#[test]
fn a_replay_keeps_the_core_predicates_of_the_input() {
    let program = r#"%p x(v) unique %p marked(v) %%
        %action Test() { %message (E(v) x(v) & marked(v)) & !(E(v) x(v) & marked(v)) -> "unsure"
                         %message (E(v) x(v) & marked(v)) -> "marked"
                         %message (E(v) !x(v) & !marked(v)) -> "other" }
        %% a Test() b"#;
    let input = "%n = {a, b} %p = { x = {a} marked = {a:1/2, b} }";
    let folder = Scratch::with(&[("a.tvp", program), ("a.tvs", input)]);
    let result = folder.trishape(&["run", "a.tvp", "--json", "-"]).exits(1).json();
    let alarms = result["alarms"].as_array().unwrap().iter();
    let alarms = alarms.map(|it| (it["message"].as_str().unwrap(), it["confirmed"] == true));
    assert_eq!(Vec::from_iter(alarms), [("marked", true), ("unsure", false)]);
}
