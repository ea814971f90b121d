//! Procedures: the engine's summaries, and the `local-heap` domain.

#[path = "../../benches/procedures/programs.rs"]
mod growing;

use serde_json::{Value, json};

use self::growing::{helper_chain, prove, summaries_of_reverse, unrelated_lists};
use crate::common::{Ran, Scratch, trishape};

/// `odd` is flipped by calls and comes back from them; `own` is each call's own.
const FLAGS: &str = r#"%p odd() returned  %p own()
%%
%action Skip() {}
%action Flip() { { odd() = !odd() } }
%action Mark() { { own() = 1 } }
%action Enter() { { own() = 0 } }
%action Choose() = { %either { Skip() } %or { Flip() }; Enter() }
%action Test() { %message odd() -> "odd"  %message !own() -> "unmarked" }
%%
"#;

fn run(edges: &str, options: &[&str]) -> Ran {
    let program = [FLAGS, edges].concat();
    let scratch = Scratch::with(&[("flags.tvp", &program), ("flags.tvs", "%n = {} %p = {}")]);
    scratch.trishape(&[&["run", "flags.tvp", "--json", "-"], options].concat())
}

fn messages(result: &Value) -> Vec<&str> {
    result["alarms"].as_array().unwrap().iter().map(|it| it["message"].as_str().unwrap()).collect()
}

#[test]
fn a_definition_follows_a_flag_that_comes_back_from_a_call() {
    let program = r#"%p x(v) unique  %p flag() returned  %i flagged(v) = x(v) & flag()
        %% %action Alloc() { %new { x(v) = isNew(v) } }  %action Enter() { %retain 0 }
        %action Skip() {}  %action Raise() { { flag() = 1 } }
        %action Test() { %message (E(v) flagged(v)) -> "flagged" }
        %% a Alloc() b  b %call f Enter() Skip() c  c Test() d
        %procedure f f f.exit  f Raise() f.exit"#;
    let scratch = Scratch::with(&[("flag.tvp", program), ("flag.tvs", "%n = {} %p = {}")]);
    let result = scratch.trishape(&["run", "flag.tvp", "--json", "-"]).exits(1).json();
    assert_eq!(messages(&result), ["flagged"]);
}

/// `a` and `b` each flip once and call the other; only `a` can stop.
const MUTUAL: &str = "
    %procedure a a a.exit  a Skip() a.exit  a Flip() a1  a1 %call b Enter() Skip() a.exit
    %procedure b b b.exit  b Flip() b1  b1 %call a Enter() Skip() b.exit";

#[test]
fn mutual_recursion_returns_to_the_right_caller() {
    let main = |callee| format!("m Mark() m1  m1 %call {callee} Enter() Skip() m2  m2 Test() end");
    let result = run(&(main("a") + MUTUAL), &[]).exits(0).json();
    assert_eq!(result["locations"]["end"], 1);
    let costs = json!([
        { "name": "a", "summaries": 1, "reuses": 1 },
        { "name": "b", "summaries": 1, "reuses": 0 },
    ]);
    assert_eq!(result["stats"]["procedures"], costs);

    let result = run(&(main("b") + MUTUAL), &[]).exits(1).json();
    assert_eq!(messages(&result), ["odd"]);
    assert_eq!(result["alarms"][0]["confirmed"], true);
}

#[test]
fn each_entry_structure_has_its_own_exits() {
    let edges = "m Mark() m1  m1 %call f Enter() Flip() m2  m2 %call f Enter() Flip() m3
        m3 Test() end  %procedure f f f.exit  f Skip() f.exit";
    for jobs in ["1", "4"] {
        let result = run(edges, &["--jobs", jobs]).exits(0).json();
        assert_eq!(result["locations"]["end"], 1);
        assert_eq!(result["stats"]["procedures"][0]["summaries"], 2);
    }
}

#[test]
fn endless_recursion_never_returns() {
    let edges = "m %call f Enter() Skip() m1  m1 Test() end
        %procedure f f f.exit  f Flip() f1  f1 %call f Enter() Skip() f.exit";
    assert_eq!(run(edges, &[]).exits(0).json()["locations"]["m1"], 0);
}

#[test]
fn earlier_steps_of_entering_prepare_the_caller() {
    let edges =
        "m %call f Prepare() Skip() m1  m1 Test() end  %procedure f f f.exit  f Test() f.exit";
    let program =
        FLAGS.replace("%action Test", "%action Prepare() = { Mark(); Choose() }\n%action Test");
    let scratch = Scratch::with(&[("a.tvp", &(program + edges)), ("a.tvs", "%n = {} %p = {}")]);
    let alarms = |file| {
        let result = scratch.trishape(&["run", file, "a.tvs", "--json", "-"]).exits(1).json();
        let alarms = result["alarms"].as_array().unwrap().iter();
        Vec::from_iter(
            alarms.map(|it| format!("{} {}", it["location"], it["message"]).replace('"', "")),
        )
    };
    assert_eq!(alarms("a.tvp"), ["m1 odd", "f odd", "f unmarked"]);
    scratch.write("b.tvp", scratch.trishape(&["explain", "a.tvp"]).exits(0).stdout);
    assert_eq!(alarms("b.tvp"), alarms("a.tvp"));
}

#[test]
fn the_example_of_the_manual_has_one_summary() {
    let program = "programs/procedures/grow.tvp";
    let result = trishape(&["run", program, "--json", "-"]).exits(0).json();
    assert_eq!(result["locations"]["done"], 2);
    let table = "summaries       reuses  procedure\n            1            1  grow";
    trishape(&["run", program, "--stats"]).exits(0).says(table);
}

#[test]
fn local_heap_proves_the_papers_examples_and_passes_check() {
    let scratch = Scratch::with(&[]);
    let folder = scratch.path("");
    let folder = folder.to_str().unwrap();
    for name in ["cutpoint", "merge", "sorted_insert"] {
        let file = format!("programs/c/procedures/{name}.c");
        trishape(&["verify", &file, "--domain", "local-heap", "--emit-tvp", folder]).exits(0);
    }
    scratch.trishape(&["check", "merge.tvp"]).exits(0);
}

#[test]
fn summaries_do_not_depend_on_what_else_the_caller_holds() {
    for lists in [1, 2, 4, 8] {
        assert_eq!(summaries_of_reverse(&prove(&unrelated_lists(lists))), [1, lists as u64 - 1]);
    }
}

#[test]
fn the_statistics_list_every_procedure() {
    let scratch = Scratch::with(&[("chain.c", &helper_chain(14))]);
    let ran =
        scratch.trishape(&["verify", "chain.c", "--domain", "local-heap", "--stats"]).exits(0);
    assert_eq!(ran.stdout.split_once("  procedure\n").unwrap().1.matches("helper").count(), 14);
}

#[test]
fn a_chain_of_helpers_costs_the_same_for_each_level() {
    let structures = |depth| prove(&helper_chain(depth))["structures"].as_u64().unwrap();
    let [none, half, all] = [0, 10, 20].map(structures);
    assert!(half > none);
    assert_eq!(all - half, half - none);
}
