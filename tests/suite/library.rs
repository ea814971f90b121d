//! The library, as another crate sees it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use trishape::{Options, Source, Status};

use crate::common::{project, walk};

#[test]
fn it_writes_what_the_command_does() {
    let folder = walk();
    let (program, input) = (folder.path("walk.tvp"), folder.path("walk.tvs"));
    let outcome = trishape::run(&program, input, &Options::new().define("FAULTY")).unwrap();
    let command = folder.trishape(&["run", program.to_str().unwrap(), "-DFAULTY", "--tvs", "-"]);
    let mut structures = Vec::new();
    outcome.write_tvs(&mut structures).unwrap();
    assert_eq!(String::from_utf8(structures).unwrap(), command.stdout);
    assert_eq!(format!("{outcome}\n"), command.stderr);
    let alarm = outcome.alarms().next().unwrap();
    assert_eq!((alarm.location(), alarm.line(), alarm.is_confirmed()), ("done", 17, true));
}

#[test]
fn analyses_run_side_by_side_and_their_outcomes_cross_threads() {
    let analyses = ["sll/reverse", "tree/rotate_shared"].map(|name| {
        let file = move |extension| project(&format!("programs/{name}.{extension}"));
        std::thread::spawn(move || trishape::run(file("tvp"), file("tvs"), &Options::new()))
    });
    let statuses = analyses.map(|analysis| analysis.join().unwrap().unwrap().status());
    assert_eq!(statuses, [Status::Proved, Status::Alarms]);
}

#[test]
fn a_flag_interrupts_it() {
    let options = Options::new().interrupt(Arc::new(AtomicBool::new(true)));
    let file = |extension| project(&format!("tests/hostile/endless.{extension}"));
    let outcome = trishape::run(file("tvp"), file("tvs"), &options).unwrap();
    assert_eq!(outcome.status(), Status::Incomplete);
}

#[test]
fn an_error_has_its_place() {
    let program = Source::text("typo.tvp", "%%\n%%\na Missing() b");
    let error = trishape::run(program, Source::text("none.tvs", ""), &Options::new()).unwrap_err();
    assert_eq!((error.file(), error.line()), (Some("typo.tvp"), Some(3)));
}
