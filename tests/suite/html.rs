//! What goes into the HTML report. `tests/tools` drives the page itself.

use serde_json::Value;

use crate::common::{Scratch, page_data, trishape};

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap_or_else(|| panic!("{list} is no list"))
}

fn reversal() -> Value {
    let page = trishape(&["run", "programs/sll/reverse.tvp", "--html", "-"]).exits(0).stdout;
    page_data(&page)["reports"][0].take()
}

#[test]
fn a_small_result_is_there_in_full() {
    let report = reversal();
    assert_eq!(report["omitted"], "");
    for location in items(&report["locations"]) {
        assert_eq!(location["count"], items(&location["structures"]).len());
    }
}

#[test]
fn closures_start_hidden() {
    let report = reversal();
    let role = |name: &str| {
        &items(&report["predicates"]).iter().find(|it| it["name"] == name).unwrap()["role"]
    };
    assert_eq!(["x", "next", "shared"].map(role), ["variable", "plain", "plain"]);
    assert_eq!(["path", "reach[x]"].map(role), ["background"; 2]);
}

#[test]
fn a_load_from_a_summary_has_three_cases_of_which_coerce_discards_one() {
    let report = reversal();
    let before_load = items(&report["locations"]).iter().find(|it| it["name"] == "save").unwrap();
    let cases =
        items(&before_load["structures"]).iter().map(|it| &it[1]["applications"][0]["cases"]);
    let cases = cases.map(items).max_by_key(|cases| cases.len()).unwrap();
    let titles = |case| Vec::from_iter(items(case).iter().map(|it| it["title"].as_str().unwrap()));
    let mut stories: Vec<_> = cases.iter().map(|case| titles(case).join(", ")).collect();
    stories.sort();
    let survives = "focus, coerce, update, blur";
    assert_eq!(stories, [survives, survives, "focus, discarded by coerce"]);
    assert!(Value::from(cases).to_string().contains("==>"));
}

#[test]
fn a_large_result_is_cut_to_size_and_says_so() {
    // Every subset of 15 predicates comes to hold of the one cell, beside many that always do.
    let set = |prefix: &str, count| Vec::from_iter((0..count).map(|it| format!("{prefix}{it}")));
    let (varying, steady) = (set("p", 15), set("q", 60));
    let edges = String::from_iter(varying.iter().map(|name| format!("head Set({name}) head\n")));
    let program = format!(
        "foreach (z in {{{}, {}}}) {{ %p z(v) }} %% %action Set(z) {{ {{ z(v) = 1 }} }} %% {edges}",
        varying.join(", "),
        steady.join(", "),
    );
    let input = format!("%n = {{u}} %p = {{ {} = {{u}} }}", steady.join(" = {u} "));
    let folder = Scratch::with(&[("a.tvp", &program), ("a.tvs", &input)]);
    let page = folder.trishape(&["run", "a.tvp", "--html", "-"]).says("32768 structures").stdout;
    assert!(page.len() < 10_000_000, "{} bytes", page.len());
    let report = page_data(&page)["reports"][0].take();
    let missing = 32768 - items(&report["locations"][0]["structures"]).len();
    assert!(report["omitted"].as_str().unwrap().contains(&format!(": {missing} structures")));
}
