//! `trishape run`: verdicts, exit statuses and the formats.

use serde_json::json;

use crate::common::{Scratch, endless, trishape, walk};

#[test]
fn a_proof_is_one_line_and_writes_nothing() {
    let folder = walk();
    let ran = folder.trishape(&["run", "walk.tvp"]).exits(0);
    assert!(ran.stdout.starts_with("proved: no alarm in walk.tvp"), "{ran:?}");
    assert_eq!((ran.stdout.lines().count(), ran.stderr.as_str()), (1, ""));
    assert_eq!(folder.names(), ["walk.tvp", "walk.tvs"]);
}

#[test]
fn an_alarm_names_its_location_action_and_line() {
    let ran = walk().trishape(&["run", "walk.tvp", "-D", "FAULTY"]).exits(1);
    assert!(ran.stdout.starts_with("alarms: 1 alarm in walk.tvp"), "{ran:?}");
    ran.says("x may be NULL").says("walk.tvp:17").says("at done, in Next()");
}

#[test]
fn json_on_standard_output_stands_alone() {
    let result = walk().trishape(&["run", "walk.tvp", "-DFAULTY", "--json", "-"]).exits(1).json();
    assert_eq!((&result["format"], &result["status"]), (&json!(1), &json!("alarms")));
    let [alarm] = result["alarms"].as_array().unwrap().as_slice() else { panic!("{result}") };
    assert_eq!((&alarm["location"], &alarm["message"]), (&json!("done"), &json!("x may be NULL")));
    let locations = result["locations"].as_object().unwrap();
    assert_eq!(Vec::from_iter(locations.keys()), ["head", "body", "done", "after"]);
    let total: u64 = locations.values().map(|count| count.as_u64().unwrap()).sum();
    assert_eq!(result["stats"]["structures"], total);
}

#[test]
fn tvs_output_reads_back_as_input() {
    let program = "%p f() %p x(v) %p n(u, v) %p t(u, v, w) %% %action S() {} %% a S() b %% b";
    let input = "%n = {p, q} %p = { f = 1/2  sm = {q:1/2}  inac = {q:1/2}  x = {p}
                                    n = {p->q:1/2, p->p}  t = {(p, q, p):1/2} }";
    let folder = Scratch::with(&[("a.tvp", program), ("a.tvs", input)]);
    folder.trishape(&["run", "a.tvp", "--tvs", "first.tvs"]).exits(0);
    let first = folder.read("first.tvs");
    assert!(first.starts_with("%location b = {") && !first.contains("%location a"), "{first}");
    for entry in ["f = 1/2", "sm = {", "inac = {", "x = {", "->", "t = {("] {
        assert!(first.contains(entry), "no {entry} in {first}");
    }
    assert_eq!(folder.trishape(&["run", "a.tvp", "first.tvs", "--tvs", "-"]).stdout, first);
}

#[test]
fn the_join_is_chosen_by_option_over_properties() {
    let folder = walk();
    folder.write("single.properties", "tvla.joinType = ind");
    let at_head = |options: &[&str]| {
        let arguments = [&["run", "walk.tvp", "--json", "-"], options].concat();
        folder.trishape(&arguments).json()["locations"]["head"].as_u64().unwrap()
    };
    assert_eq!(at_head(&["--props", "single.properties"]), 1);
    assert_eq!(at_head(&["--join", "single"]), 1);
    assert_eq!(at_head(&["--props", "single.properties", "--join", "partial"]), at_head(&[]));
    assert!(at_head(&[]) > 1);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let structures = |jobs| {
        trishape(&["run", "programs/tree/insert.tvp", "--tvs", "-", "--jobs", jobs]).exits(0).stdout
    };
    assert!(structures("1") == structures("3"));
}

#[test]
fn each_limit_gives_incomplete_with_the_alarms_so_far() {
    let folder = endless();
    for limit in [["--max-structures", "50"], ["--timeout", "0.5"], ["--max-memory", "1M"]] {
        let ran = folder.trishape(&["run", "endless.tvp", "--json", "-", limit[0], limit[1]]);
        let result = ran.exits(3).says(limit[0]).json();
        assert_eq!(result["status"], "incomplete");
        assert_eq!(result["alarms"][0]["message"], "set twice");
    }
}

const TWO_TARGETS: &str = "%n = {left, right} %p = { x = {left, right} }";

#[test]
fn an_impossible_input_is_named_and_never_proves() {
    let folder = walk();
    folder.write("bad.tvs", TWO_TARGETS);
    let ran = folder.trishape(&["run", "walk.tvp", "bad.tvs"]).exits(2);
    ran.says("bad.tvs:1").says("==>").says("on left");

    folder.write("mixed.tvs", format!("{}\n{TWO_TARGETS}", folder.read("walk.tvs")));
    let ran = folder.trishape(&["run", "walk.tvp", "mixed.tvs"]).exits(3);
    ran.says("warning").says("mixed.tvs:2").says("`x` is `unique`");
}

#[test]
fn a_breach_names_the_action_and_the_constraint() {
    let program = "%p x(v) unique %p y(v) %% %action All() { { x(v) = 1 } } %%\na All() b";
    let folder = Scratch::with(&[("a.tvp", program), ("a.tvs", "%n = {p, q} %p = { y = {p} }")]);
    let ran = folder.trishape(&["run", "a.tvp"]).exits(3);
    ran.says("incomplete").says("All()").says("a.tvp:2").says("`x` is `unique`");
}

#[test]
fn bad_usage_has_status_2() {
    let folder = walk();
    folder.trishape(&["run", "wlak.tvp"]).exits(2).says("did you mean `walk.tvp`?");
    for bad in ["--jobs=0", "--timeout=-1", "--timeout=soon", "--max-memory=lots", "--join=all"] {
        folder.trishape(&["run", "walk.tvp", bad]).exits(2).says("invalid value");
    }
}

#[test]
fn stats_show_phases_locations_actions_and_constraints() {
    let ran = walk().trishape(&["run", "walk.tvp", "--stats", "--json", "-"]).exits(0);
    let stats = ran.says("coerce").says("Next()").says("==>").json()["stats"].take();
    let sum = |table: &str, column: &str| -> u64 {
        stats[table].as_array().unwrap().iter().map(|row| row[column].as_u64().unwrap()).sum()
    };
    assert_eq!(stats["structures"], sum("locations", "structures"));
    assert!(sum("actions", "applications") > 0 && sum("constraints", "runs") > 0);
}
