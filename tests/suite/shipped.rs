//! `trishape specs`

use std::fs;

use crate::common::{Scratch, project, trishape};

#[test]
fn the_list_describes_every_spec() {
    let list = trishape(&["specs", "--json", "-"]).exits(0).json();
    let specs = list["specs"].as_array().unwrap();
    assert!(specs.iter().any(|spec| spec["name"] == "domains/canonical.tvp"));
    for spec in specs {
        assert_ne!(spec["description"], "", "{} should open with a comment", spec["name"]);
    }
    trishape(&["specs"]).exits(0).says("sll.tvp");
}

#[test]
fn a_copy_works_in_another_folder_and_is_not_overwritten() {
    let program = fs::read_to_string(project("programs/sll/reverse.tvp")).unwrap();
    let folder = Scratch::with(&[("reverse.tvp", &program.replace("sll.tvp", "mine.tvp"))]);
    let input = project("programs/sll/reverse.tvs");
    folder.trishape(&["specs", "sll", "--output", "mine.tvp"]).exits(0);
    folder.trishape(&["run", "reverse.tvp", input.to_str().unwrap()]).exits(0);
    folder.trishape(&["specs", "tree", "--output", "mine.tvp"]).exits(2).says("exists already");
}

#[test]
fn a_copy_from_a_subfolder_includes_its_parts_by_their_full_paths() {
    let copy = trishape(&["specs", "canonical"]).exits(0).says("#include <domains/").stdout;
    assert!(!copy.contains("#include \""), "{copy}");
}

#[test]
fn a_near_name_is_offered() {
    trishape(&["specs", "canonicl"]).exits(2).says("did you mean `canonical`?");
}
