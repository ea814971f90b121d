//! Help, completions, and behaviour in a pipeline.

use crate::common::{Ran, trishape, walk};

fn commands() -> Vec<String> {
    let help = trishape(&["--help"]).exits(0).stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|name| *name != "help").map(str::to_owned).collect();
    assert!(names.contains(&"run".to_owned()), "{help}");
    names
}

#[test]
fn the_help_of_every_command_has_an_example() {
    for command in commands() {
        let help = trishape(&[&command, "--help"]).exits(0).stdout;
        let examples = help.split_once("Example").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("trishape {command}")), "{help}");
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        trishape(&["completions", shell]).exits(0).says("max-structures");
    }
}

#[test]
fn a_pipe_gets_no_colour() {
    for arguments in [&["run", "walk.tvp", "-DFAULTY"][..], &["run", "none.tvp"], &["--help"]] {
        let Ran { stdout, stderr, .. } = walk().trishape(arguments);
        assert!(!(stdout + &stderr).contains('\u{1b}'));
    }
}

#[test]
fn a_closed_pipe_is_met_in_silence_and_keeps_the_status() {
    let folder = walk();
    let cases: [(&[&str], i32); 5] = [
        (&["run", "walk.tvp", "-DFAULTY"], 1),
        (&["run", "walk.tvp", "--tvs", "-"], 0),
        (&["specs"], 0),
        (&["completions", "bash"], 0),
        (&["--help"], 0),
    ];
    for (arguments, status) in cases {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::from(folder.command(arguments).stdout(writer).output().unwrap());
        let complaints = ran.exits(status).stderr;
        assert!(complaints.lines().all(|line| line.starts_with("proved")), "{complaints}");
    }
}
