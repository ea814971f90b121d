//! `--sarif`. `tests/tools` also holds it against the schema.

use serde_json::json;

use crate::common::{Scratch, trishape};

#[test]
fn a_confirmed_alarm_is_an_error_with_a_code_flow() {
    let log = trishape(&["verify", "tests/hostile/markup.c", "--sarif", "-"]).exits(1).json();
    let result = &log["runs"][0]["results"][0];
    assert_eq!([&result["ruleId"], &result["level"]], ["null-dereference", "error"]);
    let rules = &log["runs"][0]["tool"]["driver"]["rules"];
    assert_eq!(rules[result["ruleIndex"].as_u64().unwrap() as usize]["id"], result["ruleId"]);
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"], json!({ "uri": "tests/hostile/markup.c" }));
    assert_eq!(place["region"]["startLine"], 12);
    let steps = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    assert_eq!(steps.last().unwrap()["location"]["physicalLocation"]["region"]["startLine"], 12);
}

#[test]
fn line_markers_are_followed_as_in_json() {
    let marked = format!("# 101 \"original.c\"\n{}", include_str!("../hostile/markup.c"));
    let folder = Scratch::with(&[("marked.c", &marked)]);
    let log = folder.trishape(&["verify", "marked.c", "--sarif", "-"]).exits(1).json();
    let place = &log["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "original.c");
    assert_eq!(place["region"]["startLine"], 112);
}
