//! `verify` on C files whose comments say what it must find.
//!
//! `// alarm: KIND` marks a confirmed alarm, `// unconfirmed: KIND` one that no run shows, and
//! `// refused: TEXT` an error. In a file with functions named `case_...`, those are verified.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::common::{Scratch, project, trishape};

pub fn c_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(c_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "c") {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// Whether a program needs a header that this system lacks.
pub fn lacks_headers(text: &str) -> bool {
    let probe = Scratch::with(&[("probe.c", "#include <sys/queue.h>\nint main(void) {}")]);
    let lacks =
        text.contains("<sys/queue.h>") && probe.trishape(&["verify", "probe.c"]).status != Some(0);
    if lacks {
        eprintln!("skipped a program: this system has no <sys/queue.h>");
    }
    lacks
}

fn case_name(line: &str) -> Option<&str> {
    let start = line.find(" case_").filter(|_| !line.starts_with([' ', '/']))? + 1;
    line[start..].split('(').next()
}

/// Each with its line and what follows the marker.
fn marked<'t>(text: &'t str, marker: &'t str) -> impl Iterator<Item = (u64, &'t str)> {
    text.lines()
        .zip(1..)
        .filter_map(move |(line, number)| Some((number, line.split_once(marker)?.1)))
}

fn alarms(result: &Value) -> BTreeSet<(u64, &str, bool)> {
    let alarms = result["alarms"].as_array().unwrap().iter();
    alarms
        .map(|alarm| {
            (
                alarm["line"].as_u64().unwrap(),
                alarm["kind"].as_str().unwrap(),
                alarm["confirmed"] == true,
            )
        })
        .collect()
}

/// With `exactly`, no alarm beside the marked ones is allowed; otherwise none in a safe file.
fn meets_its_markers(path: &Path, exactly: bool) {
    let text = fs::read_to_string(path).unwrap();
    if lacks_headers(&text) {
        return;
    }
    let mut arguments = vec!["verify", path.to_str().unwrap(), "--json", "-", "--jobs", "1"];
    arguments.extend(text.lines().filter_map(case_name).flat_map(|name| ["--function", name]));
    let confirmed = marked(&text, "// alarm: ").map(|(line, kind)| (line, kind, true));
    let expected: BTreeSet<_> = confirmed
        .chain(marked(&text, "// unconfirmed: ").map(|(line, kind)| (line, kind, false)))
        .collect();
    let ran = trishape(&arguments).exits(if expected.is_empty() { 0 } else { 1 });
    let result = ran.json();
    let found = alarms(&result);
    assert!(
        found == expected || (!exactly && found.is_superset(&expected)),
        "{}: {found:?}\n{}",
        path.display(),
        ran.stderr
    );
    assert!(!ran.stderr.contains("unsound"), "{}", ran.stderr);
}

fn family(name: &str) {
    let files = c_files(&project("programs/c").join(name));
    assert!(!files.is_empty());
    files.iter().for_each(|file| meets_its_markers(file, false));
}

#[test]
fn lists_and_rings_get_their_verdicts() {
    ["sll", "circular", "dll", "circular_dll"].into_iter().for_each(family);
}

#[test]
fn sorting_gets_its_verdicts() {
    family("sorted");
}

#[test]
fn trees_get_their_verdicts() {
    family("tree");
}

#[test]
fn recursion_gets_its_verdicts() {
    family("procedures");
}

#[test]
fn idioms_get_their_verdicts() {
    family("idioms");
}

#[test]
fn each_construct_means_what_c_says() {
    for name in [
        "control",
        "integers",
        "memory",
        "contracts",
        "bodiless",
        "globals",
        "cursors",
        "recursion",
        "cutpoints",
        "deep",
    ] {
        meets_its_markers(&project(&format!("tests/c/{name}.c")), true);
    }
}

#[test]
fn what_is_not_modelled_is_refused_with_its_line() {
    let path = "tests/c/refused.c";
    let text = fs::read_to_string(project(path)).unwrap();
    let cases: Vec<_> = text.lines().filter_map(case_name).collect();
    let refusals: Vec<_> = marked(&text, "// refused: ").collect();
    assert_eq!(cases.len(), refusals.len());
    for (name, (line, reason)) in cases.into_iter().zip(refusals) {
        let ran = trishape(&["verify", path, "--function", name])
            .exits(2)
            .says(&format!("refused.c:{line}:"));
        // The message quotes the source line, which holds the marker.
        assert!(
            ran.stderr.replace(&format!("// refused: {reason}"), "").contains(reason),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn a_confirmed_alarm_shows_its_input_its_path_and_its_callers() {
    let ran = trishape(&["verify", "programs/c/sll/last.c"]).exits(1);
    ran.says("`last` starts with head = #1")
        .says("`p->next != NULL` is true")
        .says("`p` is NULL here");
    trishape(&["verify", "programs/c/procedures/prune.c"])
        .exits(1)
        .says("in `tree_free`, called from `tree_free` at line");
}

#[test]
fn a_proof_lists_what_was_proved_and_assumed() {
    let ran = trishape(&["verify", "programs/c/sll/copy.c", "--json", "-"]).exits(0);
    let proof = &ran.json()["proofs"][0];
    assert_eq!(proof["proved"][2], "ensures disjoint(\\result, src) (line 11)");
    assert!(proof["assumed"].as_array().unwrap().contains(&"every allocation succeeds".into()));
}

#[test]
fn malloc_may_fail_on_request() {
    trishape(&["verify", "programs/c/sll/insert.c", "--malloc-may-fail"]).exits(0);
    let ran = trishape(&["verify", "programs/c/sll/copy.c", "--malloc-may-fail"]).exits(1);
    ran.says("the allocation fails").says("`cell` is NULL here");
}

#[test]
fn several_files_form_one_program() {
    let header = "typedef struct node { struct node *next; } node;\nnode *push(node *rest);\nextern int pushed;\n";
    let library = "#include <stdlib.h>\n#include \"list.h\"\nint pushed;\nstatic int limit(void) { return 1; }
        node *push(node *rest) { node *n = malloc(sizeof *n); n->next = rest; pushed = limit(); return n; }";
    let main = "#include <stdlib.h>\n#include \"list.h\"\nstatic int limit(void) { return 0; }
        int main(void) { node *n = push(NULL); if (pushed > limit()) free(n); }";
    let scratch = Scratch::with(&[("list.h", header), ("list.c", library), ("main.c", main)]);
    scratch.trishape(&["verify", "main.c", "list.c"]).exits(0);
    scratch.trishape(&["verify", "main.c"]).exits(2).says("`push`, which has no body");
}

#[test]
fn the_emitted_program_replays_to_the_same_verdict() {
    let scratch = Scratch::with(&[]);
    for (file, function, status) in [
        ("circular_dll/lru.c", "lru_touch", 0),
        ("dll/pop_back.c", "pop_back", 1),
        ("procedures/merge.c", "merge", 0),
    ] {
        let path = project("programs/c").join(file);
        scratch.trishape(&["verify", path.to_str().unwrap(), "--emit-tvp", "out"]).exits(status);
        scratch.trishape(&["run", &format!("out/{function}.tvp")]).exits(status);
    }
}

#[test]
fn a_fault_in_the_command_or_the_file_is_an_error() {
    let scratch = Scratch::with(&[
        ("a.c", "int helper(void) { return 0; }"),
        ("b.c", "int main(void) {\n  return 0\n}"),
        ("c.c", "//@ requires x > 0;\nint f(int x);"),
    ]);
    scratch.trishape(&["verify", "a.c"]).exits(2).says("no function with a contract");
    scratch
        .trishape(&["verify", "a.c", "--function", "helpr"])
        .exits(2)
        .says("did you mean `helper`");
    scratch
        .trishape(&["verify", "a.c", "--function", "helper", "--domain", "canonicl"])
        .exits(2)
        .says("did you mean `canonical`");
    scratch.write("d.c", "/*@ ensures \\result != NULL; */\nint main(void) {}");
    scratch.trishape(&["verify", "d.c"]).exits(2).says("d.c:1:").says("starts with `//@`");
    scratch.trishape(&["verify", "b.c"]).exits(2).says("b.c:3:").says("`;`");
    scratch.trishape(&["verify", "c.c"]).exits(2).says("c.c:1:").says("expected `==` or `!=`");
}

#[test]
fn a_limit_is_never_a_proof() {
    trishape(&["verify", "programs/c/sll/reverse.c", "--max-structures", "2"]).exits(3);
}

#[test]
fn a_users_domain_adds_a_fact() {
    let verify =
        ["verify", "programs/c/own_fact/push.c", "--domain", "programs/c/own_fact/backup.tvp"];
    trishape(&verify).exits(0).says("ensures backed_up(\\result, next, backup)");
    let ran = trishape(&[&verify[..], &["-D", "FORGET", "--json", "-"]].concat()).exits(1);
    assert_eq!(alarms(&ran.json()), BTreeSet::from([(10, "assertion", true)]));
    trishape(&verify[..2]).exits(2).says("there is no fact `backed_up`");
}

#[test]
fn what_a_domain_cannot_express_is_unchecked_and_never_proved() {
    let domain =
        "%s Facts {fancy} %s TakesPointers[fancy] {start}\n#include <domains/canonical.tvp>";
    let program = "//@ requires p != NULL;\n//@ ensures fancy(p);\nvoid f(int *p) { *p = 0; }";
    let scratch = Scratch::with(&[("d.tvp", domain), ("f.c", program)]);
    let result =
        scratch.trishape(&["verify", "f.c", "--domain", "d.tvp", "--json", "-"]).exits(3).json();
    assert_eq!(
        (&result["unchecked"][0]["kind"], &result["unchecked"][0]["line"]),
        (&"assertion".into(), &2.into())
    );
    assert!(!result["proofs"].to_string().contains("fancy"));
}

#[test]
fn a_preprocessed_file_is_reported_by_its_line_markers() {
    let text = "# 40 \"first.c\"\nint main(void) __attribute__ ( (__nothrow__) );\nint main(void) { int *p = 0; return *p; }\n";
    let ran = Scratch::with(&[("a.i", text)]).trishape(&["verify", "a.i", "--json", "-"]).exits(1);
    assert_eq!(
        alarms(&ran.says("line 41 of first.c").json()),
        BTreeSet::from([(41, "null-dereference", true)])
    );
}

#[test]
fn deep_nesting_is_refused_before_the_stack_overflows() {
    let bodies = [
        ("!", 3900, ""),
        ("!", 100_000, ""),
        ("x = ", 100_000, ""),
        ("if (x) x++; else ", 20_000, ""),
        ("(", 1000, ")"),
    ];
    for (open, count, close) in bodies {
        let text = format!(
            "int main(void) {{ int x = 0; {}x{}; }}",
            open.repeat(count),
            close.repeat(count)
        );
        Scratch::with(&[("a.c", &text)]).trishape(&["verify", "a.c"]).exits(2).says("more than");
    }
}
