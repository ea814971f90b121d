//! Output files are written whole or not at all, and never over an input.

use crate::common::walk;

#[test]
fn a_failed_run_leaves_an_output_as_it_was() {
    let folder = walk();
    folder.write("out.json", "old");
    folder.write("broken.tvs", "%n = {");
    folder.trishape(&["run", "walk.tvp", "broken.tvs", "--json", "out.json"]).exits(2);
    let lost = ["run", "walk.tvp", "--json", "out.json", "--dot", "nowhere/out.dot"];
    folder.trishape(&lost).exits(2).says("its folder does not exist");
    assert_eq!(folder.read("out.json"), "old");
    assert_eq!(folder.names(), ["broken.tvs", "out.json", "walk.tvp", "walk.tvs"]);
}

#[test]
fn no_input_is_overwritten() {
    let folder = walk();
    folder.write("main.tvp", "#include \"walk.tvp\"");
    folder.write("main.properties", "");
    std::fs::hard_link(folder.path("walk.tvs"), folder.path("twin.tvs")).unwrap();
    for input in ["main.tvp", "./walk.tvs", "twin.tvs", "walk.tvp", "main.properties"] {
        let before = folder.read(input);
        let ran = folder.trishape(&["run", "main.tvp", "walk.tvs", "--tvs", input]);
        ran.exits(2).says("would overwrite the input");
        assert_eq!(folder.read(input), before);
    }
}

#[test]
fn two_outputs_cannot_share_a_place() {
    for [first, second] in [["out", "./out"], ["-", "-"]] {
        let ran = walk().trishape(&["run", "walk.tvp", "--json", first, "--tvs", second]);
        ran.exits(2).says("two outputs");
    }
}

#[cfg(unix)]
mod unix {
    use std::fs;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    use std::process::{Command, Stdio};

    use crate::common::{Ran, Scratch, endless, walk};

    fn make_pipe(folder: &Scratch, name: &str) {
        assert!(Command::new("mkfifo").arg(folder.path(name)).status().unwrap().success());
    }

    #[test]
    fn a_link_is_written_through_and_permissions_are_kept() {
        let folder = walk();
        folder.write("real/old.json", "old");
        let private = fs::Permissions::from_mode(0o640);
        fs::set_permissions(folder.path("real/old.json"), private).unwrap();
        symlink("real/old.json", folder.path("a")).unwrap();
        symlink("real/new.tvs", folder.path("b")).unwrap();
        folder.trishape(&["run", "walk.tvp", "--json", "a", "--tvs", "b"]).exits(0);
        assert!(folder.path("a").is_symlink() && folder.path("b").is_symlink());
        assert!(folder.read("real/old.json").contains("\"proved\""));
        assert!(folder.read("real/new.tvs").starts_with("%location"));
        assert_eq!(fs::metadata(folder.path("a")).unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn a_pipe_is_written_through() {
        let folder = walk();
        make_pipe(&folder, "pipe");
        let mut command = folder.command(&["run", "walk.tvp", "--json", "pipe"]);
        let child = command.stdout(Stdio::piped()).spawn().unwrap();
        assert!(folder.read("pipe").contains("\"proved\""));
        Ran::from(child.wait_with_output().unwrap()).exits(0);
        assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
    }

    /// A limit on the size of files stands in for a full disk.
    #[test]
    fn a_write_that_fails_half_way_is_an_error_and_replaces_nothing() {
        let folder = walk();
        folder.write("out.json", "old");
        folder.write("out.dot", "old");
        let script = "trap '' XFSZ; ulimit -f 2; \"$0\" run walk.tvp --json out.json --dot out.dot";
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_trishape")]).current_dir(folder.path(""));
        Ran::from(shell.output().unwrap()).exits(2).says("cannot write `out.dot`");
        assert_eq!([folder.read("out.json"), folder.read("out.dot")], ["old", "old"]);
        assert_eq!(folder.names(), ["out.dot", "out.json", "walk.tvp", "walk.tvs"]);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_full_standard_output_is_an_error() {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        let output = walk().command(&["run", "walk.tvp", "--json", "-"]).stdout(full).output();
        Ran::from(output.unwrap()).exits(2).says("No space left");
    }

    #[test]
    fn ctrl_c_gives_incomplete_and_spares_an_existing_file() {
        let folder = endless();
        folder.write("old.tvs", "old");
        make_pipe(&folder, "input");
        let arguments = ["run", "endless.tvp", "input", "--json", "new.json", "--tvs", "old.tvs"];
        let mut command = folder.command(&arguments);
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // Once it has opened its input, it is ready for the signal.
        folder.write("input", folder.read("endless.tvs"));
        let interrupt = format!("kill -INT {}", child.id());
        assert!(Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());
        Ran::from(child.wait_with_output().unwrap()).exits(3).says("interrupted");
        assert!(folder.read("new.json").contains("\"incomplete\""));
        assert_eq!(folder.read("old.tvs"), "old");
    }
}
