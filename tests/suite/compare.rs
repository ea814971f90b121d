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

/// Dereferences NULL if the list is empty.
const LENGTH: &str = "struct node { struct node *next; };
//@ requires list(x, next);
int length(struct node *x) { return x->next ? 1 + length(x->next) : 1; }
";

/// Safe, but only a domain that knows that the two tests agree can tell.
const GUARDED: &str = "#include <stdlib.h>
struct node { struct node *next; };
//@ requires list(x, next);
void cut(struct node *x)
{
    struct node *second = x ? x->next : NULL;
    for (struct node *p = x; p; p = p->next) {}
    if (second)
        x->next = second;
}
";

fn across<'t>(table: &'t Value, program: usize, key: &str) -> Vec<&'t str> {
    let entries = table["programs"][program]["results"].as_array().unwrap();
    entries.iter().map(|entry| entry[key].as_str().unwrap()).collect()
}

fn results(table: &Value, program: usize) -> Vec<&str> {
    across(table, program, "result")
}

fn verdicts(table: &Value, program: usize) -> Vec<&str> {
    across(table, program, "verdict")
}

/// A figure of each column, by its JSON pointer.
fn totals(table: &Value, pointer: &str) -> Vec<u64> {
    let columns = table["totals"].as_array().unwrap().iter();
    columns.map(|totals| totals.pointer(pointer).unwrap().as_u64().unwrap()).collect()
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
fn each_domain_has_its_own_verdict_beside_the_truth() {
    let scratch = Scratch::with(&[("length.c", LENGTH)]);
    let table = compare(&scratch, &["length.c"], &[], &["--json", "-"]).exits(1).json();
    let program = &table["programs"][0];
    assert_eq!(program["truth"], "faulty");
    assert_eq!(program["faults"][0]["kind"], "null-dereference");
    let expected = [
        "true alarm",
        "not analysed",
        "not looked for",
        "true alarm",
        "true alarm",
        "not analysed",
    ];
    assert_eq!(verdicts(&table, 0), expected);
    assert_eq!(totals(&table, "/true_alarms"), [1, 0, 0, 1, 1, 0]);
    assert_eq!(totals(&table, "/common/programs"), [0; 6]);
    // This key is the verdict of `verify`, to which real runs count.
    assert_eq!(results(&table, 0), ["faulty"; 6]);
}

#[test]
fn the_totals_count_proofs_and_false_alarms() {
    let scratch = Scratch::with(&[("push.c", PUSH), ("cut.c", GUARDED)]);
    let domains = ["canonical", "shape-graph", "tracked-cell"];
    let table = compare(&scratch, &["push.c", "cut.c"], &domains, &["--json", "-"]).exits(0).json();
    assert_eq!(table["programs"][1]["truth"], "safe");
    assert_eq!(verdicts(&table, 1), ["proved", "false alarm", "not expressible"]);
    assert_eq!(totals(&table, "/solved"), [2, 1, 1]);
    assert_eq!(totals(&table, "/proved"), [9, 3, 1]);
    assert_eq!(totals(&table, "/expressible"), [9, 6, 1]);
    assert_eq!(totals(&table, "/false_alarms"), [0, 1, 0]);
    // Only the program's one loop counts, though shape-graph stores a graph at every location.
    let structures = totals(&table, "/common/structures_at_loop_heads");
    assert!(structures[0] > 1 && structures[1] == 1, "{structures:?}");
}

#[test]
fn an_alarm_that_nothing_confirms_or_refutes_is_not_called_false() {
    // No square is 2, but only arithmetic can tell.
    let program = GUARDED.replace("if (second)", "int n = rand() % 9;\n if (n * n == 2)");
    let scratch = Scratch::with(&[(
        "cut.c",
        &program.replace("x->next = second", "second->next = second->next"),
    )]);
    let table = compare(&scratch, &["cut.c"], &["shape-graph"], &["--json", "-"]).exits(1).json();
    assert_eq!(table["programs"][0]["truth"], "unknown");
    assert_eq!(verdicts(&table, 0), ["unconfirmed alarm"]);
}

#[test]
fn a_requires_outside_a_domains_class_is_not_taken_for_a_contradiction() {
    let queue = crate::common::project("programs/c/sll/queue.c");
    let contradiction = PUSH.replace("x != NULL", "x != NULL && x == NULL");
    let scratch = Scratch::with(&[("none.c", &contradiction)]);
    let files = [queue.to_str().unwrap(), "none.c"];
    let ran = compare(&scratch, &files, &["canonical", "contraction"], &["--json", "-"]).exits(2);
    let table = ran.says("no heap satisfies").json();
    assert_eq!(verdicts(&table, 0), ["proved", "not expressible"]);
    assert_eq!(verdicts(&table, 1), ["refused"; 2]);
}

#[test]
fn a_domain_that_proves_a_faulty_property_is_flagged() {
    let blind = "#include <domains/tracked-cell.tvp>\n%s Checks {null_dereference}\n";
    let gullible = "#include <domains/tracked-cell.tvp>
        %override %action Fails_dll(x, f, g) { %p 0 }";
    let scratch = Scratch::with(&[
        ("null.c", &PUSH.replace(" && x != NULL", "")),
        ("torn.c", &PUSH.replace("x->prev = fresh;", "")),
        ("blind.tvp", blind),
        ("gullible.tvp", gullible),
    ]);
    let domains = ["tracked-cell", "blind.tvp", "gullible.tvp"];
    let ran = compare(&scratch, &["null.c", "torn.c"], &domains, &["--json", "-"]).exits(1);
    let table = ran.says("null.c under blind.tvp: unsound").json();
    assert_eq!(verdicts(&table, 0), ["not looked for", "unsound", "not looked for"]);
    assert_eq!(verdicts(&table, 1), ["true alarm", "true alarm", "unsound"]);
    assert_eq!(totals(&table, "/unsound"), [0, 1, 1]);
}

#[test]
fn a_column_has_its_own_macros_and_join_and_the_program_does_not_see_them() {
    let program = format!("#ifdef PRECISION\n#error not for C\n#endif\n{}", filter());
    let scratch = Scratch::with(&[("filter.c", &program)]);
    let columns = [
        "--column=tracked-cell -D PRECISION=1",
        "--column=tracked-cell -DPRECISION=2 --name 'with counts'",
        "--column=tracked-cell -DPRECISION=2 --join relational",
    ];
    let table =
        compare(&scratch, &["filter.c"], &[], &[&columns[..], &["--json", "-"]].concat()).json();
    assert_eq!(verdicts(&table, 0), ["false alarm", "partly proved", "partly proved"]);
    assert_eq!(table["domains"][1], "with counts");
    assert_eq!(table["columns"][2]["join"], "relational");
    let structures = totals(&table, "/common/structures_at_loop_heads");
    assert!(structures[1] < structures[2], "{structures:?}");
}

fn filter() -> String {
    std::fs::read_to_string(crate::common::project("programs/c/dll/filter.c")).unwrap()
}

#[test]
fn repeated_runs_give_a_median_within_their_spread() {
    let scratch = Scratch::with(&[("push.c", PUSH)]);
    let table =
        compare(&scratch, &["push.c"], &["canonical"], &["--repeat", "3", "--json", "-"]).json();
    let stats = &table["programs"][0]["results"][0]["stats"];
    let [min, median, max] =
        ["min", "median", "max"].map(|it| stats["analysis_spread"][it].as_f64());
    assert_eq!((stats["runs"].as_u64(), stats["analysis_seconds"].as_f64()), (Some(3), median));
    assert!(Some(0.0) < min && min <= median && median <= max, "{stats}");
    compare(&scratch, &["push.c"], &[], &["--repeat", "0"]).exits(2).says("--repeat");
}

#[test]
fn the_answers_to_queries_are_ranked() {
    let program =
        PUSH.replace("return fresh;", "return fresh; //? sharing(x, x); alias(x->prev, fresh)");
    let scratch = Scratch::with(&[("plain.c", PUSH), ("push.c", &program)]);
    let domains = ["canonical", "field-sharing", "tracked-cell"];
    let rest = ["--query", "push.c:9: alias(x, fresh)", "--json", "-"];
    let table = compare(&scratch, &["plain.c", "push.c"], &domains, &rest).exits(0).json();
    let answers = |column: usize| {
        let all = table["programs"][1]["results"][column]["queries"].as_array().unwrap();
        Vec::from_iter(all.iter().map(|it| it["answer"].as_str().unwrap()))
    };
    assert_eq!(answers(0), ["never", "may", "must"]);
    assert_eq!(answers(1), ["never", "may", "may"]);
    assert_eq!(answers(2)[..2], ["never", "unknown"]);
    assert_eq!(totals(&table, "/queries/asked"), [3; 3]);
    assert_eq!(totals(&table, "/queries/definite")[..2], [2, 1]);
    let sharpest = |column: usize, query: usize| {
        table["programs"][1]["results"][column]["queries"][query]["sharpest"] == true
    };
    assert!(sharpest(0, 2) && !sharpest(1, 2) && !sharpest(2, 1));
    // Asking changes no verdict.
    assert_eq!(verdicts(&table, 0), verdicts(&table, 1));
}

#[test]
fn a_name_stays_text_in_csv_latex_and_svg() {
    let name = r#"=a,"b"\input{c}%_é.c"#;
    let scratch = Scratch::with(&[(name, PUSH)]);
    let rest = ["--column=canonical --name <i>&", "--csv=t.csv", "--latex=t.tex", "--svg=t.svg"];
    compare(&scratch, &[name], &[], &rest).exits(0);

    let csv = scratch.read("t.csv");
    let records = Vec::from_iter(csv.lines());
    assert!(records[0].starts_with("program,truth,domain,verdict,solved,proved,expressible,"));
    let start = r#""'=a,""b""\input{c}%_é.c",safe,<i>&,proved,true,5,5,"#;
    assert!(records.len() == 2 && records[1].starts_with(start), "{csv}");

    let latex = scratch.read("t.tex");
    let row = latex.lines().find(|line| line.contains("& safe &")).unwrap();
    assert!(row.contains(r"\texttt{\symbol{92}}input") && row.contains("(U+00E9).c"), "{row}");
    assert!(!row.contains(['%', '_']), "{row}");

    let svg = scratch.read("t.svg");
    assert!(svg.contains(">&lt;i&gt;&amp;</text>") && !svg.contains("<i>"), "{svg}");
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
    for (option, cause) in [
        ("--column=canonical --join fast", "invalid value 'fast'"),
        ("--column=canonical --name 'open", "a quote is not closed"),
        ("--column=", "cannot read the column"),
        ("--query=third.c:3: shared(x)", "none of the programs"),
        ("--latex=other.c", "the C file `other.c`"),
    ] {
        compare(&scratch, &["push.c"], &[], &[option]).exits(2).says(cause);
    }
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
    assert_eq!(
        lines[..2],
        [r"| program | truth | canonical | my\_own.tvp |", "| --- | --- | --- | --- |"]
    );
    assert!(lines[2].starts_with(r"| a\|b\*\<i\>\`c\`.c | safe | proved<br>"), "{}", lines[2]);
    assert!(lines[2].contains("| 1 proved, 4 not expressible<br>"), "{}", lines[2]);

    assert!(lines.contains(&"| properties proved | 5 of 5 | 1 of 1 |"), "{}", ran.stdout);

    let page = page_data(&scratch.read("table.html"));
    assert_eq!(page["comparison"]["programs"]["rows"][0][0][0], name);
    assert_eq!(page["reports"][1]["status"], "incomplete");
}
