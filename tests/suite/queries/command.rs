//! What queries mean, and how they are written and shown.

use super::ask;
use crate::common::Scratch;

const LIST: &str = "#include <stdlib.h>
struct node { struct node *next; };

//@ requires list(x, next) && x != NULL;
void visit(struct node *x)
{
    struct node *second = x->next, *p = x;
    while (p->next != NULL) {
        p = p->next; // loop
    }
    if (p == NULL)
        abort(); // dead
    if (p != x)
        p->next = second;
    return; // end
}
";

fn words(program: &str, options: &[&str], queries: &[(&str, &str)]) -> Vec<String> {
    let answers = ask(program, options, queries);
    answers.iter().map(|answer| answer["answer"].as_str().unwrap().into()).collect()
}

#[test]
fn answers_are_about_the_state_before_the_line() {
    let expected = [
        ("loop", "alias(second, x->next)", "must"),
        ("loop", "alias(p, second)", "may"),
        ("loop", "alias(p->next, x)", "never"),
        ("loop", "shared(second)", "never"),
        ("end", "shared(second)", "may"),
        ("end", "shared(x)", "never"),
        // NULL is no alias of anything, though `second == x->next` always holds.
        ("end", "alias(second, x->next)", "may"),
        ("dead", "alias(p, x)", "unreachable"),
    ];
    let queries = expected.map(|(marker, query, _)| (marker, query));
    assert_eq!(words(LIST, &[], &queries), expected.map(|(.., word)| word));
}

#[test]
fn fields_that_are_never_read_and_variables_that_are_dead_still_count() {
    let program = "#include <stdlib.h>
struct node { struct node *unread; };
int main(void) {
    struct node *a = malloc(sizeof *a), *b = malloc(sizeof *b), *c = malloc(sizeof *c);
    a->unread = b->unread = c;
    exit(0); // end
}";
    for domain in ["canonical", "field-sharing"] {
        let answers = ask(program, &["--domain", domain], &[("end", "sharing(a, b)")]);
        assert_eq!(answers[0]["patterns"].to_string(), r#"[[["node.unread"],["node.unread"]]]"#);
    }
    assert_eq!(words(program, &[], &[("end", "shared(c)")]), ["may"]);
}

#[test]
fn a_path_through_a_freed_cell_is_no_alias() {
    let program = "#include <stdlib.h>
struct node { struct node *next; };
int __VERIFIER_nondet_int(void);
int main(void) {
    struct node *a = malloc(sizeof *a), *b = malloc(sizeof *b);
    a->next = b;
    if (__VERIFIER_nondet_int())
        free(a);
    exit(0); // end
}";
    let answers = ask(program, &[], &[("end", "alias(a->next, b)")]);
    assert_eq!(answers[0]["answer"], "may");
    assert!(answers[0]["ends_at_faults"].is_null(), "the program itself has no fault");
}

#[test]
fn a_callee_counts_the_pointers_that_only_its_caller_sees() {
    let program = "#include <stdlib.h>
struct node { struct node *next; };
void look(struct node *x) {
    return; // inside
}
int main(void) {
    struct node *a = malloc(sizeof *a), *b = malloc(sizeof *b);
    a->next = b->next = calloc(1, sizeof *a);
    look(a->next);
    exit(0);
}";
    assert_eq!(words(program, &["--domain", "local-heap"], &[("inside", "shared(x)")]), ["may"]);
}

#[test]
fn an_answer_says_when_faulty_runs_are_left_out() {
    let faulty = LIST.replace("p = p->next;", "p = p->next->next;");
    assert_eq!(ask(&faulty, &[], &[("end", "shared(x)")])[0]["ends_at_faults"], true);
}

#[test]
fn a_stopped_analysis_or_a_domain_without_the_test_gives_no_answer() {
    let query = [("loop", "shared(second)")];
    assert_eq!(words(LIST, &["--max-structures", "1"], &query), ["unknown"]);
    assert_eq!(words(LIST, &["--domain", "field-sharing"], &query), ["unknown"]);
}

#[test]
fn a_query_without_an_answer_leaves_a_proof_incomplete() {
    let domain = "#include <domains/canonical.tvp>
%override %action MayBeShared(x) { %message 1 -> \"unchecked: too hard\" }";
    let scratch = Scratch::with(&[("list.c", LIST), ("mine.tvp", domain)]);
    let verify = ["verify", "list.c", "--domain", "mine.tvp"];
    scratch.trishape(&verify).exits(0);
    let asking = [&verify[..], &["--query", "9: shared(p)"]].concat();
    scratch.trishape(&asking).exits(3).says("shared(p): cannot answer: too hard");
}

#[test]
fn the_summary_shows_each_answer_at_its_line() {
    Scratch::with(&[("src/list.c", LIST)])
        .trishape(&["verify", "src/list.c", "--query", "list.c:9: sharing(x, p->next)"])
        .exits(0)
        .says("query: sharing(x, p->next): they may share")
        .says("src/list.c:9:9")
        .says("{node.next} and {}");
}

#[test]
fn a_bad_query_is_refused_with_its_cause() {
    let scratch = Scratch::with(&[("list.c", LIST)]);
    for (query, cause) in [
        ("", "does not start with a line"),
        ("alias(x, p)", "does not start with a line"),
        ("9:", "expected a name"),
        ("9: x == p", "expected a name"),
        ("9: alias(x, p) && shared(x)", "expected a name"),
        ("9: alias(x,)", "expected a pointer"),
        ("9: aliass(x, p)", "there is no query `aliass`"),
        ("9: shared(x, p)", "takes one pointer"),
        ("9: shared(q)", "`q` is not declared"),
        ("9: shared(p->prev)", "prev"),
        ("9: shared(&p)", "never takes the address of `p`"),
        ("2: shared(p)", "no statement starts on line 2 of `list.c`"),
        ("other.c:9: shared(p)", "no statement starts on line 9 of `other.c`"),
    ] {
        scratch.trishape(&["verify", "list.c", "--query", query]).exits(2).says(cause);
    }
}
