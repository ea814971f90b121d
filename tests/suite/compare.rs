//! `trishape compare`

use serde_json::Value;

use crate::common::{Scratch, page_data};

const PUSH: &str = "#include <stdlib.h>
struct node { struct node *next, *prev; };

//@ requires dll(x, next, prev) && x != NULL;
//@ ensures dll(\\result, next, prev);
struct node *push(struct node *x)
{
    struct node *fresh = calloc(1, sizeof *fresh);
    fresh->next = x;
    x->prev = fresh;
    return fresh;
}
";

/// A domain whose every allocation leads into a loop that counts through 2^40 structures.
const ENDLESS: &str = "#include <domains/field-sharing.tvp>
%s Digits {digit[a, b] : a in {1, 2, 3, 4, 5}, b in {1, 2, 3, 4, 5, 6, 7, 8}}
foreach (d in Digits) { %p d() }
%action Raise(d) { { d() = 1 } }
%override %action Alloc(x, T) = { %repeat { foreach (d in Digits) { %either { Raise(d) } %or { Skip() } } } }
";

fn results(table: &Value, program: usize) -> Vec<&str> {
    let entries = table["programs"][program]["results"].as_array().unwrap();
    entries.iter().map(|entry| entry["result"].as_str().unwrap()).collect()
}

fn compare(
    scratch: &Scratch,
    files: &[&str],
    domains: &[&str],
    rest: &[&str],
) -> crate::common::Ran {
    let domains = Vec::from_iter(domains.iter().flat_map(|domain| ["--domain", domain]));
    scratch.trishape(&[&["compare", "--jobs", "1"], files, &domains, rest].concat())
}

#[test]
fn every_shipped_domain_is_a_column_by_default() {
    let scratch = Scratch::with(&[("empty.c", "int main(void) { return 0; }")]);
    let table = compare(&scratch, &["empty.c"], &[], &["--json", "-"]).exits(0).json();
    let domains =
        ["canonical", "contraction", "field-sharing", "local-heap", "shape-graph", "tracked-cell"];
    assert_eq!(table["domains"], Value::from(&domains[..]));
    assert_eq!(scratch.names(), ["empty.c"]);
}

#[test]
fn an_entry_says_what_verify_says() {
    let scratch =
        Scratch::with(&[("push.c", PUSH), ("bad.c", &PUSH.replace("x->prev = fresh;", ""))]);
    let domains = ["canonical", "tracked-cell", "field-sharing"];
    let table = compare(&scratch, &["push.c", "bad.c"], &domains, &["--json", "-"]).exits(1).json();
    assert_eq!(results(&table, 0), ["proved", "partly proved", "not expressible"]);
    assert_eq!(results(&table, 1)[..2], ["faulty", "faulty"]);
    assert_eq!(table["programs"][0]["status"], "proved");

    let entries = &table["programs"][0]["results"];
    let count = |domain: usize, key: &str| entries[domain][key].as_array().unwrap().len();
    assert_eq!([0, 1, 2].map(|domain| count(domain, "proved")), [5, 1, 0]);
    assert_eq!([0, 1, 2].map(|domain| count(domain, "not_expressible")), [0, 4, 5]);
    let verified = scratch.trishape(&["verify", "push.c", "--json", "-"]).json();
    assert_eq!(entries[0]["stats"]["structures"], verified["stats"]["structures"]);
    assert!(entries[0]["stats"]["largest"].as_u64() >= Some(2));
}

#[test]
fn a_time_out_spoils_only_its_own_entry() {
    let scratch = Scratch::with(&[("push.c", PUSH), ("endless.tvp", ENDLESS)]);
    let rest = ["--timeout", "2", "--json", "-"];
    let table =
        compare(&scratch, &["push.c"], &["endless.tvp", "field-sharing"], &rest).exits(3).json();
    assert_eq!(results(&table, 0), ["timed out", "not expressible"]);
}

#[test]
fn a_refusal_spoils_only_its_own_entry() {
    let broken = "%action Load(x, y, f) {}\n%action Store(x, f, y) {}\n";
    let scratch =
        Scratch::with(&[("push.c", PUSH), ("junk.c", "int main( {"), ("few.tvp", broken)]);
    scratch.write("main.c", "#include <stdlib.h>\nint main(void) { free(malloc(8)); }");
    let ran = compare(&scratch, &["main.c"], &["few.tvp", "canonical"], &["--json", "-"]);
    assert_eq!(
        results(&ran.exits(0).says("main.c under few.tvp: ").json(), 0),
        ["refused", "proved"]
    );

    let ran = compare(&scratch, &["junk.c", "push.c"], &["canonical"], &["--json", "-"]);
    let table = ran.exits(2).says("junk.c:1").json();
    assert_eq!([results(&table, 0), results(&table, 1)], [["refused"], ["proved"]]);
}

#[test]
fn a_slip_in_the_command_is_refused_before_any_work() {
    let scratch = Scratch::with(&[("push.c", PUSH), ("other.c", PUSH)]);
    compare(&scratch, &["push.c"], &["canonicle"], &[]).exits(2).says("no domain `canonicle`");
    compare(&scratch, &["push.c", "absent.c"], &[], &[]).exits(2).says("absent.c");
    scratch.trishape(&["compare", "--markdown", "push.c", "other.c"]).exits(2).says("`push.c`");
    assert_eq!(scratch.read("push.c"), PUSH);
}

#[test]
fn the_table_comes_as_text_markdown_and_html() {
    let name = "a|b*<i>`c`.c";
    let scratch =
        Scratch::with(&[(name, PUSH), ("my_own.tvp", "#include <domains/tracked-cell.tvp>")]);
    let rest = ["--html", "table.html", "--markdown"];
    let ran = compare(&scratch, &[name], &["canonical", "my_own.tvp"], &rest).exits(0);

    let row = ran.stderr.lines().find(|line| line.contains("result")).unwrap();
    assert_eq!(Vec::from_iter(row.split_whitespace()), ["result", "proved", "partly", "proved"]);

    let lines = Vec::from_iter(ran.stdout.lines());
    assert_eq!(lines[..2], [r"| program | canonical | my\_own.tvp |", "| --- | --- | --- |"]);
    assert!(lines[2].starts_with(r"| a\|b\*\<i\>\`c\`.c | proved<br>"), "{}", lines[2]);
    assert!(lines[2].contains("| 1 proved, 4 not expressible<br>"), "{}", lines[2]);

    let page = page_data(&scratch.read("table.html"));
    assert_eq!(page["comparison"]["rows"][0]["name"], name);
    assert_eq!(page["reports"][1]["status"], "incomplete");
}
