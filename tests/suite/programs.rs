//! The programs in `programs/`: the safe ones are proved, and the faulty ones raise their alarms.

use std::fs;

use serde_json::Value;

use crate::common::{project, trishape};

const FAMILIES: &[&str] = &["sll", "ring", "dll", "dll-ring", "sorted", "tree"];

/// Each faulty program with all its alarms, by location. Every other program is safe.
const FAULTY: &[(&str, &[(&str, &str)])] = &[
    ("sll/reverse_leak", &[("check2", "a cell may be unreachable from y")]),
    (
        "sll/delete_null",
        &[
            ("cut", "writing p->next may dereference NULL"),
            ("bypass", "writing p->next may dereference NULL"),
        ],
    ),
    ("sll/append_cycle", &[("link", "linking p to x may close a cycle")]),
    ("ring/insert_open", &[("done", "the cell x may not lie on a ring")]),
    ("dll/insert_stale", &[("check2", "prev may not mirror next in x")]),
    ("dll-ring/remove_dangling", &[("free", "free(p) may leave a dangling pointer")]),
    ("sorted/insert_unordered", &[("check2", "the list x may be out of order")]),
    ("tree/rotate_shared", &[("moveInner", "the cell t may get a second parent")]),
];

/// The relational join keeps tens of thousands of structures for these.
const HEAVY: &[&str] = &["sorted/strand_sort", "tree/delete_relink", "tree/lindstrom"];

const ONE_LINE: &[(&str, &str)] = &[
    ("one-line/between", "the stamped cells may not be those between x and y"),
    ("one-line/parent", "reading c->parent may dereference NULL"),
    ("one-line/even", "y may be at an odd distance from x"),
];

const UPDATES: [&[&str]; 2] = [&[], &["-D", "HAND_WRITTEN"]];

fn programs() -> Vec<String> {
    let mut programs = Vec::new();
    for family in FAMILIES {
        for entry in fs::read_dir(project("programs").join(family)).unwrap() {
            let file = entry.unwrap().file_name().into_string().unwrap();
            programs.extend(file.strip_suffix(".tvp").map(|name| format!("{family}/{name}")));
        }
    }
    programs.sort();
    programs
}

fn safe_programs() -> impl Iterator<Item = String> {
    programs().into_iter().filter(|program| FAULTY.iter().all(|(faulty, _)| faulty != program))
}

#[track_caller]
fn result(command: &str, program: &str, options: &[&str], status: i32) -> Value {
    let path = format!("programs/{program}.tvp");
    trishape(&[&[command, &path, "--json", "-"], options].concat()).exits(status).json()
}

fn alarms(result: &Value) -> Vec<(&str, &str)> {
    let alarms = result["alarms"].as_array().unwrap().iter();
    alarms.map(|it| (it["location"].as_str().unwrap(), it["message"].as_str().unwrap())).collect()
}

#[track_caller]
fn assert_proved(program: &str, options: &[&str]) {
    let result = result("run", program, options, 0);
    // A proof would be empty if no heap got past some edge.
    for (location, structures) in result["locations"].as_object().unwrap() {
        assert_ne!(structures, 0, "{program} never reaches {location}");
    }
}

#[test]
fn safe_programs_are_proved_with_derived_and_with_hand_written_updates() {
    for program in safe_programs() {
        UPDATES.iter().for_each(|updates| assert_proved(&program, updates));
    }
}

#[test]
fn safe_programs_are_proved_under_the_relational_join() {
    for program in safe_programs().filter(|program| !HEAVY.contains(&program.as_str())) {
        assert_proved(&program, &["--join", "relational"]);
    }
}

#[test]
fn faulty_programs_raise_just_their_alarms_and_each_is_confirmed() {
    for (program, expected) in FAULTY {
        for options in UPDATES.into_iter().chain([&["--join", "relational"][..]]) {
            let result = result("run", program, options, 1);
            assert_eq!(alarms(&result), *expected, "{program} {options:?}");
            for alarm in result["alarms"].as_array().unwrap() {
                assert_eq!(alarm["confirmed"], true, "{program} {options:?}");
            }
        }
    }
}

#[test]
fn the_single_join_adds_false_alarms_but_loses_no_real_one() {
    for (program, expected) in FAULTY {
        let result = result("run", program, &["--join", "single"], 1);
        for alarm in *expected {
            assert!(alarms(&result).contains(alarm), "{program} misses {alarm:?}");
        }
    }
}

#[test]
fn a_definition_alone_turns_a_false_alarm_into_a_proof() {
    for (program, message) in ONE_LINE {
        assert_proved(program, &[]);
        let without = result("run", program, &["-D", "WITHOUT"], 1);
        assert_eq!(alarms(&without).len(), 1, "{program}");
        assert_eq!(without["alarms"][0]["message"], *message);
        assert_eq!(without["alarms"][0]["confirmed"], false, "{program}");
    }
}

#[test]
fn check_finds_no_fault_in_the_specs() {
    for program in programs().into_iter().chain(ONE_LINE.iter().map(|(it, _)| it.to_string())) {
        for updates in UPDATES {
            result("check", &program, &[updates, &["--cells", "2"]].concat(), 0);
        }
    }
}
