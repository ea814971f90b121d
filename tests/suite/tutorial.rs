//! Follows `docs/writing-specs.md`: makes its edits, runs its commands and compares their output.

use std::fs;

use crate::common::{Scratch, project};

const PROGRAM: &str = "boxes.tvp";

#[test]
fn the_tutorial_prints_what_it_shows() {
    let read = |path: &str| fs::read_to_string(project(path)).unwrap();
    let folder = Scratch::with(&[
        (PROGRAM, &read("programs/tutorial/boxes.tvp")),
        ("boxes.tvs", &read("programs/tutorial/boxes.tvs")),
    ]);
    let mut statuses = Vec::new();
    for block in read("docs/writing-specs.md").split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("diff", edit) => apply(&folder, edit),
            ("console", session) => {
                statuses.extend(session.split("$ trishape ").skip(1).map(|it| run(&folder, it)));
            }
            _ => {}
        }
    }
    // An alarm, a found proof, a written one, its explanation, a fault in the spec, none, two proofs.
    assert_eq!(statuses, [1, 0, 0, 0, 1, 0, 0, 0]);
}

fn apply(folder: &Scratch, edit: &str) {
    let without = |sign| {
        let lines = edit.split_inclusive('\n').filter(|line| !line.starts_with(sign));
        String::from_iter(lines.map(|line| &line[1..]))
    };
    let (text, old, new) = (folder.read(PROGRAM), without('+'), without('-'));
    assert_eq!(text.matches(&old).count(), 1, "where does this apply?\n{edit}");
    folder.write(PROGRAM, text.replace(&old, &new));
}

/// Runs the first line, and requires the others to be printed in their order.
fn run(folder: &Scratch, session: &str) -> i32 {
    let (arguments, shown) = session.split_once('\n').unwrap();
    let ran = folder.trishape(&Vec::from_iter(arguments.split(' ')));
    let mut printed = ran.stdout.lines();
    for line in shown.lines().filter(|line| *line != "...") {
        assert!(
            printed.any(|it| it == line),
            "{arguments} does not print\n{line}\nbut\n{}",
            ran.stdout
        );
    }
    ran.status.unwrap()
}
