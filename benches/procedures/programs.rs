//! C programs that grow in the two ways that local heaps make cheap. The tests use them too.

use serde_json::Value;
use trishape::{Options, Source, Status};

const LISTS: &str = "
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);
struct node { struct node *next; };

static struct node *push(struct node *list) {
    struct node *cell = malloc(sizeof *cell);
    cell->next = list;
    return cell;
}
static struct node *create(void) {
    struct node *list = push(push(NULL));
    while (__VERIFIER_nondet_int()) list = push(list);
    return list;
}
static struct node *reverse(struct node *list) {
    struct node *done = NULL;
    while (list != NULL) {
        struct node *rest = list->next;
        list->next = done;
        done = list;
        list = rest;
    }
    return done;
}
static void destroy(struct node *list) {
    if (list == NULL) return;
    destroy(list->next);
    free(list);
}
";

/// `main` holds this many lists at once, and reverses each.
pub fn unrelated_lists(lists: usize) -> String {
    let each = |statement: &str| -> String {
        (0..lists).map(|index| statement.replace('#', &format!("list{index}")) + "\n").collect()
    };
    let body = ["struct node *# = create();", "# = reverse(#);", "destroy(#);"].map(each).concat();
    format!("{LISTS}int main(void) {{\n{body}return 0;\n}}\n")
}

/// Each helper calls the next twice, so a run reverses the list 2^depth times.
pub fn helper_chain(depth: usize) -> String {
    let (mut text, mut next) = (LISTS.to_owned(), "reverse".to_owned());
    for level in 0..depth {
        let name = format!("helper{level}");
        text += &format!(
            "static struct node *{name}(struct node *x) {{ return {next}({next}(x)); }}\n"
        );
        next = name;
    }
    text + &format!("int main(void) {{ destroy({next}(create())); return 0; }}\n")
}

/// Proves a program under `local-heap`, and returns the `stats` of the JSON.
pub fn prove(program: &str) -> Value {
    let options = Options::new().domain("local-heap").jobs(1);
    let outcome = trishape::verify([Source::text("generated.c", program)], &options).unwrap();
    assert_eq!(outcome.status(), Status::Proved, "{outcome}");
    let mut json = Vec::new();
    outcome.write_json(&mut json).unwrap();
    serde_json::from_slice::<Value>(&json).unwrap()["stats"].take()
}

/// The summaries of `reverse`, and how often one was used again.
pub fn summaries_of_reverse(stats: &Value) -> [u64; 2] {
    let mut procedures = stats["procedures"].as_array().unwrap().iter();
    let reverse = procedures.find(|it| it["name"].as_str().unwrap().ends_with("reverse")).unwrap();
    ["summaries", "reuses"].map(|column| reverse[column].as_u64().unwrap())
}
