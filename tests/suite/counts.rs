//! Integers and the sizes of nodes, from the command line.

use serde_json::Value;

use crate::common::{Ran, Scratch, project, trishape};

/// Each program, with the alarm of its faulty twin.
const PROGRAMS: &[(&str, &str)] = &[
    ("reverse", "the length of y may not be n"),
    ("append", "the length of x may not be [m+n]"),
    ("queue", "null-dereference: first may be NULL here"),
    ("runs", "null-dereference: head may be NULL here"),
    ("references", "dangling-dereference: l may be freed or unassigned here"),
    ("recursion", "assertion: count"),
];

fn path(program: &str) -> String {
    format!("programs/counts/{program}.tvp")
}

/// Runs a command on a program and an input that are given as text.
fn on_text(command: &str, program: &str, input: &str, options: &[&str]) -> Ran {
    let folder = Scratch::with(&[("test.tvp", program), ("test.tvs", input)]);
    folder.trishape(&[&[command, "test.tvp"], options].concat())
}

fn messages(result: &Value) -> Vec<&str> {
    result["alarms"].as_array().unwrap().iter().map(|it| it["message"].as_str().unwrap()).collect()
}

#[test]
fn the_examples_are_proved_and_their_faulty_twins_are_confirmed() {
    for (program, message) in PROGRAMS {
        for join in ["partial", "relational"] {
            trishape(&["run", &path(program), "--join", join]).exits(0);
        }
        let result = trishape(&["run", &path(program), "-DFAULTY", "--json", "-"]).exits(1).json();
        assert_eq!(messages(&result), [*message], "{program}");
        assert_eq!(result["alarms"][0]["confirmed"], true, "{program}");
    }
}

#[test]
fn check_finds_no_fault_in_the_examples() {
    for program in ["reverse", "append"] {
        trishape(&["check", &path(program), "--cells", "3"]).exits(0);
    }
}

#[test]
fn an_explained_program_has_the_same_result() {
    for program in ["append", "references"] {
        let text = trishape(&["explain", &path(program)]).exits(0).stdout;
        let input =
            format!("#include \"{}\"", project(&path(program)).with_extension("tvs").display());
        let again = on_text("run", &text, &input, &["--json", "-"]).exits(0).json();
        let first = trishape(&["run", &path(program), "--json", "-"]).exits(0).json();
        assert_eq!(again["stats"]["structures"], first["stats"]["structures"], "{program}");
    }
}

const HEAD: &str = "%p red(v)  %int n  %int k(v)  %%";

#[test]
fn facts_are_written_drawn_and_read_back() {
    let program = format!("{HEAD} %action Skip() {{ }} %% a Skip() b %% b");
    let input = "%n = {p, q} %p = { sm = {p:1/2, q:1/2} red = {p} }
        %c = { n == 2*|p| - |q|, |p| > 2, k(q) == -1 }";
    let written = on_text("run", &program, input, &["--tvs", "-"]).exits(0).stdout;
    for fact in ["n + |u1| == 2*|u0|", "|u0| >= 3", "k(u1) == -1"] {
        assert!(written.contains(fact), "{fact} in {written}");
    }
    assert_eq!(on_text("run", &program, &written, &["--tvs", "-"]).exits(0).stdout, written);
    let drawn = on_text("run", &program, input, &["--dot", "-"]).exits(0).stdout;
    assert!(drawn.contains("u0\\nred\\nsize >= 3") && drawn.contains("2*|u0|"), "{drawn}");
}

#[test]
fn sizes_sharpen_the_shape() {
    let program = format!(
        "{HEAD} %action Only(count) {{ %p\n#{{v: red(v)}} == count }}
        %action Ask() {{
          %message (E(v) red(v)) -> \"some\"
          %message (E(u, v) red(u) & red(v) & u != v) -> \"several\"
          %message !(E(v) red(v)) -> \"none\"
        }}
        %% a Only(COUNT) b  b Ask() c"
    );
    let input = "%n = {p} %p = { sm = {p:1/2} inac = {p:1/2} red = {p} }";
    for (count, expected) in [(0, &["none"][..]), (1, &["some"]), (2, &["several", "some"])] {
        let result = on_text("run", &program, input, &[&format!("-DCOUNT={count}"), "--json", "-"]);
        assert_eq!(messages(&result.exits(1).json()), expected);
    }
}

#[test]
fn a_counting_loop_ends_at_its_bound() {
    let program = "%int i  %int j %%
        %action Round() { %p i < 1000000 { i = i + 1  j = j + 2 } }
        %action Leave() { %p i >= 1000000  %message j != 2000000 -> \"wrong\" }
        %% loop Round() loop  loop Leave() exit";
    assert_eq!(
        on_text("run", program, "%n = {} %p = {}", &["--json", "-"]).exits(0).json()["locations"]["exit"],
        1
    );
}

#[test]
fn mistakes_are_errors_with_a_line_and_a_cause() {
    let empty = "%n = {} %p = {}";
    let digits = format!("{{ n = {} }}", "9".repeat(60));
    let cases = [
        ("", "{ n = n * n }", empty, "this is not linear"),
        ("", "{ n = m }", empty, "unknown integer `m`"),
        ("", "{ red = 1 }", empty, "that is a predicate"),
        ("", "{ k = 1 }", empty, "`k` is a field"),
        ("", "{ n{v: red(v)} = 1 }", empty, "`n` is one integer"),
        ("", "{ n = 0x10 }", empty, "not a decimal number"),
        ("", &digits, empty, "more than the limit of 128 bits"),
        ("", "%p n + 1", empty, "expected `==`"),
        ("", "%p E(u) #{v: v != u} > 0", empty, "no variable from outside"),
        ("", "%f { n > 0 }", empty, "cannot be compared in a focus formula"),
        ("%i big() = n > 9", "", empty, "cannot be compared in a definition"),
        ("%r n > 9 ==> 0", "", empty, "cannot be compared in a rule"),
        ("%int n", "", empty, "declared twice"),
        ("%int f(v) returned", "", empty, "a field cannot be `returned`"),
        ("", "", "%n = {} %p = {} %c = { n != 0 }", "no linear fact"),
        ("", "", "%n = {} %p = {} %c = { |p| == 1 }", "unknown node `p`"),
        ("", "", "%n = {p} %p = {} %c = { |p| == 2 }", "no solution"),
    ];
    for (declaration, part, input, cause) in cases {
        let program = format!("{HEAD} {declaration} %action Go() {{ {part} }} %% a Go() b");
        let error = on_text("run", &program, input, &[]).exits(2).stderr;
        assert!(error.contains(cause) && error.contains(":1:"), "{cause} in {error}");
    }
}
