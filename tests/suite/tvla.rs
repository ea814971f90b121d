//! `trishape tvla`

use crate::common::{Scratch, endless, walk};

#[test]
fn it_says_what_run_says_and_writes_what_tvla_writes() {
    let folder = walk();
    let expected = folder.trishape(&["run", "walk.tvp", "-DFAULTY"]).stdout;
    assert_eq!(folder.trishape(&["tvla", "walk", "-DFAULTY", "-terse"]).exits(1).stdout, expected);
    assert_eq!(folder.names(), ["walk.dt", "walk.out.tvs", "walk.tvp", "walk.tvs"]);
}

#[test]
fn options_overrule_properties() {
    let folder = walk();
    folder.write("walk.properties", "tvla.joinType = rel\ntvla.dot.enabled = false");
    folder.write("more.properties", "tvla.tvs.enabled = false\ntvla.implementation = base");
    let options = ["-props", "more.properties", "-join", "ind", "-log", "the.log", "-post"];
    folder.trishape(&[&["tvla", "walk", "walk.tvs"], &options[..]].concat()).exits(0);
    assert!(folder.read("the.log").contains("head:\t1\tstructures"));
    assert!(!folder.path("walk.dt").exists() && !folder.path("walk.out.tvs").exists());
    folder.trishape(&["tvla", "walk", "-dot", "named.dot"]).exits(0);
    assert!(folder.read("named.dot").starts_with("digraph"));
}

#[test]
fn macros_take_values_and_files_are_found_on_the_path() {
    let folder = Scratch::with(&[
        ("lib/a.tvp", "%% %action Say() { %message WHEN -> \"said\" } %% a Say() b"),
        ("lib/empty.tvs", "%n = {} %p = {}"),
    ]);
    folder.trishape(&["tvla", "a", "empty", "-path", "lib", "-DWHEN(0)"]).exits(0);
    folder.trishape(&["tvla", "a", "empty", "-path", "other;lib", "-DWHEN(1)"]).exits(1);
}

#[test]
fn the_transition_relation_links_numbered_structures() {
    let program = "%p f() %% %action Flip() { { f() = !f() } } %% a Flip() a";
    let folder = Scratch::with(&[("a.tvp", program), ("a.tvs", "%n = {} %p = {}")]);
    folder.trishape(&["tvla", "a", "-tr:tvs", "tr.tvs", "-tr:dot", "tr.dot"]).exits(0);
    let (tvs, dot) = (folder.read("tr.tvs"), folder.read("tr.dot"));
    assert!(tvs.contains("// 0 -> 1 \"Flip()\"") && tvs.contains("// 1 -> 0 \"Flip()\""), "{tvs}");
    assert!(dot.contains("s0 -> s1") && dot.contains("s1 -> s0") && !dot.contains("s0 -> s0"));
    folder.trishape(&["run", "a.tvp", "tr.tvs"]).exits(0).says("2 structures");
}

#[test]
fn files_are_named_as_tvla_names_them() {
    let folder = walk();
    for extension in ["tvp", "tvs"] {
        folder.write(&format!("lib/far.{extension}"), folder.read(&format!("walk.{extension}")));
    }
    folder.write("lib/far.properties", "tvla.parser.externalMacros = FAULTY");
    folder.trishape(&["tvla", "lib/far", "-tr:tvs", "T", "-tr:dot", "U", "-mode", "tvla"]).exits(1);
    folder.trishape(&["tvla", "lib/far.tvp"]).exits(0).says("far.properties` is not read");
    for name in ["far.dt", "far.tvp.dt", "T.tr", "U.tr.dt"] {
        assert!(folder.path(name).is_file(), "no {name} among {:?}", folder.names());
    }
}

#[test]
fn it_takes_the_reading_of_tvla() {
    let program = "%% %action Say() { %message 0 -> \"0: false\" } %% a Say() b";
    let folder = Scratch::with(&[("a.tvp", program), ("a.tvs", "%n = {} %p = {}")]);
    folder.trishape(&["tvla", "a"]).exits(1).says("0: false");
}

#[test]
fn debugging_draws_every_stage() {
    let folder = walk();
    folder.trishape(&["tvla", "walk", "-d"]).exits(0);
    let drawn = folder.read("walk.dt");
    assert!(["focus", "coerce", "update", "blur"].iter().all(|stage| drawn.contains(stage)));
}

#[test]
fn limits_stop_it() {
    endless().trishape(&["tvla", "endless", "-ms", "20"]).exits(3).says("20 structures");
    endless().trishape(&["tvla", "endless", "-mm", "0"]).exits(3).says("1 message");
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let folder = walk();
    for option in ["-td.dot", "-mode", "-xml"] {
        folder.trishape(&["tvla", "walk", option, "x"]).exits(2).says(option).says("not supported");
    }
    for key in ["tvla.xml.enabled", "tvla.absRef.refine"] {
        folder.write("bad.properties", format!("{key} = true"));
        folder.trishape(&["tvla", "walk", "-props", "bad.properties"]).exits(2).says(key);
    }
    folder.trishape(&["tvla", "walk", "-jion", "rel"]).exits(2).says("did you mean `-join`?");
    folder.trishape(&["tvla", "walk", "-join", "most"]).exits(2).says("found `most`");
    folder.trishape(&["tvla", "walk", "-join"]).exits(2).says("needs a value");
    folder.trishape(&["tvla", "walk", "-tvs", "walk.tvs"]).exits(2).says("would overwrite");
    assert_eq!(folder.names(), ["bad.properties", "walk.tvp", "walk.tvs"]);
}
