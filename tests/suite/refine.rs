//! `--refine`: what it adds proves the program, is needed, and never hides a fault.

use std::fs;

use serde_json::Value;

use crate::common::{Ran, Scratch, project};

const EMPTY: &str = "%n = {} %p = {}";

/// A program and its input, in a folder of their own.
struct Case {
    folder: Scratch,
    program: String,
}

impl Case {
    fn new(program: &str, input: &str) -> Self {
        let folder = Scratch::with(&[("case.tvp", program), ("case.tvs", input)]);
        Self { folder, program: program.into() }
    }

    fn shipped(name: &str) -> Self {
        let read = |kind| fs::read_to_string(project(&format!("programs/{name}.{kind}"))).unwrap();
        Self::new(&read("tvp"), &read("tvs"))
    }

    fn run(&self, options: &[&str]) -> Ran {
        self.folder.trishape(&[&["run", "case.tvp"], options].concat())
    }

    #[track_caller]
    fn refined(&self, status: i32) -> Value {
        self.run(&["--refine", "--json", "-"]).exits(status).json()
    }

    fn run_with(&self, command: &str, lines: &[&str]) -> Ran {
        let pasted = self.program.replacen("%%", &format!("{}\n%%", lines.join("\n")), 1);
        self.folder.write("pasted.tvp", pasted);
        self.folder.trishape(&[command, "pasted.tvp", "case.tvs"])
    }

    /// Returns the lines. Pasted, they give a proof, and without any one of them there is none.
    #[track_caller]
    fn assert_cured(&self) -> Vec<String> {
        self.run(&[]).exits(1).says("--refine searches for a predicate");
        let result = self.refined(0);
        let lines = strings(&result["added"]);
        self.run_with("run", &lines).exits(0);
        for needed in &lines {
            let others = Vec::from_iter(lines.iter().copied().filter(|it| it != needed));
            assert_ne!(self.run_with("run", &others).status, Some(0), "{needed} is needless");
        }
        lines.into_iter().map(String::from).collect()
    }
}

fn strings(array: &Value) -> Vec<&str> {
    array.as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect()
}

#[test]
fn it_finds_that_a_field_is_set() {
    assert_eq!(
        Case::shipped("refine/field").assert_cured(),
        ["%i has_handler(v) = E(w) handler(v, w)"]
    );
    Case::shipped("refine/ring").assert_cured();
}

#[test]
fn it_finds_reachability_and_sharing() {
    assert!(Case::shipped("refine/reach").assert_cured()[0].contains("next*"));
    assert!(Case::shipped("refine/sharing").assert_cured()[0].starts_with("%i shared_next(v)"));
}

#[test]
fn it_finds_back_pointers() {
    Case::shipped("refine/backlink").assert_cured();
}

#[test]
fn it_relates_marks_and_children_to_shape() {
    Case::shipped("refine/mark").assert_cured();
    Case::shipped("refine/tree").assert_cured();
}

#[test]
fn a_real_fault_ends_the_search() {
    for name in ["refine/mark_bug", "refine/tree_bug"] {
        let result = Case::shipped(name).refined(1);
        assert!(result["alarms"].as_array().unwrap().iter().any(|it| it["confirmed"] == true));
        assert_eq!(result["refinement"][0]["ending"], "concrete-run");
        assert!(strings(&result["added"]).is_empty());
    }
}

#[test]
fn each_line_is_printed_with_its_alarm() {
    Case::shipped("refine/sharing")
        .run(&["--refine"])
        .exits(0)
        .says("with 1 line added")
        .says("// Removes \"a field may still point to the freed cell c\" at dispose.\n    %i ");
}

#[test]
fn the_search_is_repeatable() {
    let case = Case::shipped("refine/reach");
    let [one, two] = ["1", "2"].map(|jobs| case.run(&["--refine", "--jobs", jobs]).exits(0).stdout);
    assert_eq!(one, two);
}

#[test]
fn a_proved_program_gets_nothing() {
    let case = Case::new("%p x(v)\n%% %action Skip() {} %% a Skip() b", EMPTY);
    assert!(strings(&case.refined(0)["added"]).is_empty());
    assert!(case.run(&["--json", "-"]).json().get("added").is_none());
}

/// Walks along the input list `x`, and needs a box in each cell of it.
const OPENS_BOXES: &str = r#"%s Pointers {x, b}
#include <sll.tvp>
%p box(u, v) function
%action Open(X) { %message !(E(v) X(v)) -> "there may be no box" }
%%
loop  NotNull(x)        take
take  Load(b, x, box)   open
open  Open(b)           step
step  Load(x, x, next)  loop
"#;

#[test]
fn an_input_keeps_the_heaps_that_go_wrong() {
    // Nothing says that the cells of `rest` have a box, and only a long list shows it.
    let cells = Vec::from_iter((0..16).map(|cell| format!("c{cell}")));
    let pairs = |pair: &dyn Fn(usize, &str) -> String| {
        Vec::from_iter(cells.iter().enumerate().map(|(at, cell)| pair(at, cell))).join(", ")
    };
    let next = pairs(&|at, cell| match cells.get(at + 1) {
        Some(next) => format!("{cell}->{next}"),
        None => format!("{cell}->rest:1/2, rest->rest:1/2"),
    });
    let (boxes, cells) = (pairs(&|_, cell| format!("{cell}->it")), cells.join(", "));
    let input = format!(
        "%n = {{{cells}, rest, it}}
         %p = {{ sm = {{rest:1/2}} x = {{c0}} next = {{{next}}} box = {{{boxes}, rest->it:1/2}} }}"
    );
    let case = Case::new(OPENS_BOXES, &input);
    case.run(&["--refine", "--complete-input"]).exits(1);
}

#[test]
fn an_inferred_predicate_is_computed_in_the_input() {
    let program = |words: &str| {
        format!(
            r#"%p x(v) unique  %p box(u, v) function  %i boxed(v) = E(w) box(v, w) {words}
            %% %action Test() {{
              %message (E(v) x(v) & !boxed(v)) -> "x has no box"
              %message (E(v) !x(v) & boxed(v)) -> "another has a box"
              %message (E(v) !x(v) & !boxed(v)) -> "another has none"
            }} %% a Test() b"#
        )
    };
    let input = "%n = {a, b} %p = { sm = {b:1/2} x = {a} box = {a->a, b->a:1/2} }";
    let result = Case::new(&program("inferred"), input).run(&["--json", "-"]).exits(1).json();
    let messages = result["alarms"].as_array().unwrap().iter().map(|it| &it["message"]);
    assert_eq!(Vec::from_iter(messages), ["another has a box", "another has none"]);
    let core = Case::new("%p x(v) inferred\n%% %action Skip() {} %% a Skip() b", EMPTY);
    core.run(&[]).exits(2).says("only an instrumentation predicate can be `inferred`");
}

/// Builds two lists of one length, and takes them apart in step. No formula here counts.
const IN_STEP: &str = "%s Pointers {x, y, t}
#include <sll.tvp>
%action Push(X) = { Alloc(t); Link(t, next, X); Copy(X, t); SetNull(t) }
%action Pop(X) = { Copy(t, X); Load(X, t, next); Cut(t, next); Free(t) }
%%
build   Push(x)     second
second  Push(y)     build
build   Skip()      drain
drain   NotNull(x)  first
first   Pop(x)      other
other   Pop(y)      drain
";

#[test]
fn a_search_that_fails_says_what_came_closest_and_what_remains() {
    // No predicate keeps all cells from being merged.
    let program = r#"%p x(v) unique  %p full(v)  %p box(u, v) function
        %% %action Alloc() { %new { x(v) = isNew(v) } }
        %action Fill() {
          %new { box(u, v) = box(u, v) | x(u) & isNew(v)  full(v) = full(v) | x(v)  x(v) = 0 }
        }
        %action Test() { %message (E(v) sm(v) | full(v) & !(E(w) box(v, w))) -> "untidy" }
        %% a Alloc() b  b Fill() a  a Test() c"#;
    let failed = Case::new(program, EMPTY).run(&["--refine"]).exits(1).says("alarm: untidy");
    failed.says("no alarm was removed").says("This came closest").says("E(w) box(v, w)");
}

#[test]
fn a_search_that_is_stopped_is_incomplete() {
    Case::new(IN_STEP, EMPTY).run(&["--refine", "--timeout", "0.02"]).exits(3).says("time limit");
}

#[test]
fn the_alarms_that_can_go_do_though_others_remain() {
    let program = r#"%p x(v) unique  %p red(v) nonabs  %p seen()
        %% %action Alloc() { %new { x(v) = isNew(v) } }
        %action Paint() { { red(v) = red(v) | x(v)  seen() = 1 } }
        %action Test() {
          %message (seen() & !(E(v) red(v))) -> "no cell is red"
          %message (E(v) sm(v)) -> "cells were merged"
        }
        %% a Alloc() a  a Alloc() b  b Paint() a  a Test() c"#;
    let result = Case::new(program, EMPTY).refined(1);
    assert_eq!(strings(&result["added"]), ["%i some_red() = E(v) red(v) inferred"]);
    let messages = result["alarms"].as_array().unwrap().iter().map(|it| &it["message"]);
    assert_eq!(Vec::from_iter(messages), ["cells were merged"]);
}

#[test]
fn it_finds_several_predicates_at_once() {
    assert!(Case::shipped("refine/lids").assert_cured().len() > 1);
}

#[test]
fn it_relates_keys_to_shape() {
    let read = |path| fs::read_to_string(project(path)).unwrap();
    let input = read("programs/sorted/inputs/list.tvs");
    let input = Vec::from_iter(input.lines().filter(|it| !it.contains("descends"))).join("\n");
    let case = Case::new(&read("programs/sorted/insertion_sort.tvp"), &input);
    let spec = read("specs/sorted.tvp").replace("%i descends", "%let descends");
    case.folder.write("sorted.tvp", spec.replace(" nonabs\n", "\n"));
    let line = "%i next_not_atMost(v) = E(w) next(v, w) & !atMost(v, w) inferred";
    assert_eq!(case.assert_cured(), [line]);
}

#[test]
fn closures_come_with_lemmas_that_check_accepts() {
    let case = Case::shipped("refine/reverse");
    let lines = case.assert_cured();
    assert!(lines.iter().any(|it| it.starts_with("%r ")), "{lines:?}");
    case.run_with("check", &Vec::from_iter(lines.iter().map(String::as_str))).exits(0);
}

fn shortcuts(old: &str, new: &str) -> Scratch {
    let source = fs::read_to_string(project("programs/refine/skip.c")).unwrap();
    assert!(source.contains(old));
    Scratch::with(&[("skip.c", &source.replacen(old, new, 1))])
}

#[test]
fn it_proves_c_that_the_default_domain_does_not() {
    let folder = shortcuts("", "");
    folder.trishape(&["verify", "skip.c"]).exits(1).says("--refine searches for a predicate");
    let arguments = ["--emit-tvp", "out", "--html", "page.html", "--json", "-"];
    let proved = folder.trishape(&[&["verify", "skip.c", "--refine"], &arguments[..]].concat());
    let result = proved.exits(0).says("// Removes").says("at line 24").json();
    assert_eq!(strings(&result["added"]).len(), 1);
    folder.trishape(&["run", "out/main.tvp"]).exits(0);
}

#[test]
fn a_fault_in_c_ends_the_search() {
    let folder = shortcuts("c->skip = x->next;", "c->skip = x;");
    let result = folder.trishape(&["verify", "skip.c", "--refine", "--json", "-"]).exits(1).json();
    assert_eq!(result["alarms"][0]["confirmed"], true);
    assert!(strings(&result["added"]).is_empty());
}

#[test]
fn an_alarm_about_integers_stays_while_another_goes() {
    let square = "unsigned n = __VERIFIER_nondet_int();\n    assert(n * n % 4 != 2);\n    while (x";
    let folder = shortcuts("while (x", square);
    let result = folder.trishape(&["verify", "skip.c", "--refine", "--json", "-"]).exits(1).json();
    assert_eq!(result["refinement"][0]["ending"], "lost-in-translation");
    assert_eq!(
        Vec::from_iter(result["alarms"].as_array().unwrap().iter().map(|it| &it["line"])),
        [22]
    );
}

#[test]
fn a_program_may_count() {
    let program = r#"%p x(v) unique  %p full(v)  %p box(u, v) function  %int made
        %% %action Alloc() { %new { x(v) = isNew(v) } }
        %action Fill() {
          %new
          { box(u, v) = box(u, v) | x(u) & isNew(v)  full(v) = full(v) | x(v)  made = made + 1 }
        }
        %action Test() { %message (E(v) made > 1 & full(v) & !(E(w) box(v, w))) -> "no box" }
        %% a Alloc() b  b Fill() a  a Test() c"#;
    let lines = Case::new(program, EMPTY).assert_cured();
    assert!(lines[0].starts_with("%i has_box(v)"), "{lines:?}");
}

#[test]
fn a_name_that_the_program_has_is_not_taken() {
    let Case { program, .. } = Case::shipped("tutorial/boxes");
    for taken in ["%p has_box(v)", "%let has_box(v) = 1"] {
        Case::new(&format!("{taken}\n{program}"), EMPTY).assert_cured();
    }
}
