//! What the domain `canonical` proves. Each program in tests/canonical is safe, and has a faulty
//! twin: `#ifdef FAULT /* KIND */` names the alarm that it must raise with that macro.

use std::fs;

use crate::common::{project, trishape};
use crate::verify::{c_files, lacks_headers};

/// Each program's path, with the kind of its twin's fault.
fn programs() -> Vec<(String, String)> {
    let mut programs = Vec::new();
    for path in c_files(&project("tests/canonical")) {
        let text = fs::read_to_string(&path).unwrap();
        let kind = text.split_once("FAULT /* ").and_then(|(_, rest)| rest.split_once(' '));
        if !lacks_headers(&text) {
            programs.push((path.to_str().unwrap().to_owned(), kind.unwrap().0.to_owned()));
        }
    }
    programs
}

#[test]
fn the_safe_programs_are_proved() {
    for (path, _) in programs() {
        trishape(&["verify", &path, "--jobs", "1"]).exits(0);
    }
}

#[test]
fn each_faulty_twin_raises_its_alarm() {
    for (path, kind) in programs() {
        let arguments = ["verify", &path, "-D", "FAULT", "--jobs", "1", "--json", "-"];
        let result = trishape(&arguments).exits(1).json();
        let alarms = result["alarms"].as_array().unwrap();
        assert!(alarms.iter().any(|alarm| alarm["kind"] == *kind), "{path}: {alarms:?}");
        // A concrete run alone can raise an alarm, and then warns that the domain did not.
        assert!(!result["warnings"].to_string().contains("unsound"), "{path}");
    }
}
