//! `run --termination`: what is proved to end, by which measure, and what must not be.

use serde_json::Value;

use crate::common::{Scratch, trishape, walk};

fn proofs(result: &Value) -> Vec<&str> {
    let lines = result["proofs"][0]["proved"].as_array().into_iter().flatten();
    lines.map(|line| line.as_str().unwrap()).collect()
}

/// The location of each alarm, and whether it is confirmed.
fn doubts(result: &Value) -> Vec<(&str, bool)> {
    let alarms = result["alarms"].as_array().unwrap().iter();
    let alarms = alarms.inspect(|it| assert_eq!(it["kind"], "non-termination", "{it}"));
    alarms.map(|it| (it["location"].as_str().unwrap(), it["confirmed"] == true)).collect()
}

/// Edges over the domain for C, from a list `x` of any length.
fn over_a_list(edges: &str) -> Value {
    let program = format!(
        "%s Pointers {{x, y, t, argument}}  %s Arguments {{argument}}
        %s Integers {{i, n, amount}}  %s CrossingIntegers {{amount}}  %s Counters {{k}}
        #include \"{}\"
        %action Start() = {{ %repeat {{ Push(x, t) }} }}
        %% %%
        entry Start() start
        {edges}",
        crate::common::project("programs/counts/nodes.tvp").display()
    );
    let folder = Scratch::with(&[("test.tvp", &program), ("test.tvs", "%n = {} %p = {}")]);
    folder.trishape(&["run", "test.tvp", "--termination", "--json", "-"]).json()
}

#[track_caller]
fn assert_ends(edges: &str, measure: &str) {
    let result = over_a_list(edges);
    assert_eq!(result["status"], "proved", "{result}");
    assert!(proofs(&result).iter().any(|line| line.contains(measure)), "{:?}", proofs(&result));
}

#[test]
fn the_examples_end() {
    let programs = [
        "sll/reverse",
        "sll/merge",
        "sll/delete",
        "dll/splice",
        "sorted/insertion_sort",
        "tree/insert",
        "tree/delete",
        "counts/append",
    ];
    for program in programs {
        let path = format!("programs/{program}.tvp");
        let result = trishape(&["run", &path, "--termination", "--json", "-"]).exits(0).json();
        assert!(proofs(&result).len() > 1, "{program} has no measure");
    }
    trishape(&["run", "programs/sll/reverse.tvp", "--termination"])
        .says("the loop at loop ends: the number of cells from `x` on falls");
}

#[test]
fn a_search_for_null_on_a_ring_is_shown_to_go_round() {
    let arguments = ["run", "programs/termination/ring_search.tvp", "--json", "-"];
    assert_eq!(trishape(&arguments).exits(0).json()["proofs"], Value::Null);
    let result = trishape(&[&arguments[..], &["--termination"]].concat()).exits(1).json();
    assert_eq!(doubts(&result), [("loop", true)]);
    let steps = result["alarms"][0]["trace"].as_array().unwrap();
    let titles = Vec::from_iter(steps.iter().map(|step| step["step"].as_str().unwrap()));
    assert_eq!(titles, ["the input", "p = x", "p != NULL  (repeats)", "p = p->next  (repeats)"]);
}

#[test]
fn tvlas_option_asks_the_same() {
    // Nothing says that this list has no cycle.
    walk().trishape(&["tvla", "walk"]).exits(0);
    walk().trishape(&["tvla", "walk", "-td"]).exits(1).says("the loop at head may not end");
}

#[test]
fn counting_loops_end_if_they_near_a_bound() {
    let up = "start Havoc(n) loop  loop Below(i, n) body  body Assign(i, [i + STEP]) loop";
    assert_ends(&up.replace("STEP", "2"), "`n - i` falls");
    assert_eq!(doubts(&over_a_list(&up.replace("STEP", "0"))), [("loop", true)]);
    let away = over_a_list(&up.replace("+ STEP", "- 1"));
    assert_eq!(doubts(&away), [("loop", false)]);
    assert!(away["alarms"][0]["notes"][0].as_str().unwrap().contains("`i` may fall for ever"));
}

#[test]
fn a_counter_that_wraps_before_its_bound_does_not_end() {
    let edges = "start Skip() loop  loop AtMost(i, BOUND) body
        body Below(i, 3) add  add Assign(i, [i + 1]) loop  body Equal(i, 3) wrap  wrap Assign(i, 0) loop";
    assert_ends(&edges.replace("BOUND", "2"), "`-i` falls");
    assert_eq!(doubts(&over_a_list(&edges.replace("BOUND", "3"))), [("loop", true)]);
}

#[test]
fn a_counter_in_a_cell_is_followed_through_a_variable() {
    let edges = "start NotNull(x) any  any Havoc(n) set  set StoreCounter(x, k, n) clear  clear Assign(n, 0) loop
        loop LoadCounter(n, x, k) test  test Below(0, n) body  body StoreCounter(x, k, [n - 1]) clear";
    assert_ends(edges, "`x->k` falls");
}

#[test]
fn a_loop_that_allocates_as_much_as_it_consumes_does_not_end() {
    let edges =
        "start NotNull(x) pop  pop Pop(x, t) more  more NotNull(x) again  again Pop(x, t) push";
    assert_ends(&format!("{edges} push Push(x, t) start"), "the number of cells");
    let level = over_a_list(&format!("{edges} push Push(x, t) twice  twice Push(x, t) start"));
    assert_eq!(doubts(&level), [("start", true)]);
    let growing = over_a_list("start Push(x, t) start");
    assert_eq!(doubts(&growing), [("start", false)]);
}

#[test]
fn only_the_inner_loop_is_blamed_if_it_is_the_one_that_sticks() {
    let edges =
        "start NotNull(x) reset  reset Copy(y, x) inner  inner IsNull(y) next  next Pop(x, t) start
        inner NotNull(y) body  body Advance(y, t) inner";
    assert_ends(edges, "from `y` on");
    assert_eq!(doubts(&over_a_list(&format!("{edges} body Skip() inner"))), [("inner", true)]);
}

const VISIT: &str = "
    %procedure visit enter leave
    enter Move(x, argument) test  test IsNull(x) leave  test NotNull(x) some
    some Load(argument, x, next) recur  recur %call visit Enter({x}) Resume({x}) back
    done SetNull(x) leave";

#[test]
fn recursion_ends_if_the_argument_shrinks() {
    let main = "start Copy(argument, x) call  call %call visit Enter({x}) Resume({x}) exit";
    let edges = format!("{main} {VISIT} back Skip() done");
    assert_ends(&edges, "the recursion at recur ends");
    let same = over_a_list(&edges.replace("Load(argument, x, next)", "Copy(argument, x)"));
    assert_eq!(doubts(&same), [("recur", true)]);
}

#[test]
fn mutual_recursion_on_an_integer_ends_at_zero() {
    let edges = "start Havoc(amount) call  call %call even Enter({x}) Resume({x}) exit
        %procedure even e0 e4  %procedure odd o0 o3
        e0 Assign(n, amount) e1  e1 AtMost(n, 0) e4  e1 TEST e2
        e2 Assign(amount, [n - 1]) e3  e3 %call odd Enter({}) Resume({}) e4
        o0 Skip() o2  o2 %call even Enter({}) Resume({}) o3";
    assert_ends(&edges.replace("TEST", "Below(0, n)"), "the recursion at e3 ends");
    let past = over_a_list(&edges.replace("TEST", "Unequal(n, 0)"));
    assert_eq!(doubts(&past), [("e3", false), ("o2", false)]);
}

#[test]
fn a_loop_ends_only_if_its_callee_does_not_lengthen_the_list() {
    let main = "start NotNull(x) pop  pop Pop(x, t) pass  pass Copy(argument, x) call
        call %call visit Enter({x}) Resume({x}) start";
    assert_ends(&format!("{main} {VISIT} back Skip() done"), "the loop at start ends");
    let doubling =
        "back Load(y, x, next) a  a Push(y, t) b  b Store(x, next, y) c  c SetNull(y) done";
    let result = over_a_list(&format!("{main} {VISIT} {doubling}"));
    assert_eq!(doubts(&result), [("start", true)]);
}
