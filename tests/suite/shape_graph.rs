//! The `shape-graph` domain on the examples of its paper.

use serde_json::Value;

use crate::common::{Ran, Scratch, trishape};

fn verify(file: &str, more: &[&str]) -> Ran {
    let file = format!("programs/c/{file}.c");
    trishape(&[&["verify", &file, "--domain", "shape-graph"], more].concat())
}

fn kinds(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|entry| entry["kind"].as_str().unwrap()).collect()
}

/// Everything is proved that the domain can express, with one graph at each point.
#[track_caller]
fn assert_proved(file: &str, more: &[&str]) {
    let result = verify(file, &[&["--json", "-"], more].concat()).exits(3).json();
    assert_eq!(kinds(&result["alarms"]), [""; 0]);
    assert_eq!(kinds(&result["unchecked"]), ["memory-leak"]);
    assert!(result.get("stop").is_none_or(Value::is_null), "{result}");
    let counts = result["locations"].as_object().unwrap().values();
    assert_eq!(counts.map(|count| count.as_u64().unwrap()).max(), Some(1));
}

#[test]
fn reverse_keeps_two_disjoint_lists_and_shares_nothing() {
    assert_proved("shape-graph/reverse", &[]);
    let graphs = verify("shape-graph/reverse", &["--tvs", "-"]).stdout;
    assert!(graphs.contains("node.next = {") && !graphs.contains("shared = {"), "{graphs}");
}

#[test]
fn insert_keeps_a_list_and_a_ring_with_one_summary_node() {
    for function in ["list_insert", "ring_insert"] {
        assert_proved("shape-graph/insert", &["-f", function, "-D", "PRECISION=1"]);
    }
}

#[test]
fn insert_sets_the_sharing_flag_and_resets_it() {
    let graphs = verify("shape-graph/insert", &["-f", "list_insert", "--tvs", "-"]).stdout;
    let shares = |graph: &&str| graph.contains("shared = {");
    let graphs = Vec::from_iter(graphs.split("%location"));
    assert_eq!(graphs.iter().copied().filter(shares).count(), 1);
    assert!(!shares(graphs.iter().find(|graph| graph.contains("exit = ")).unwrap()));
}

#[test]
fn a_shared_cell_without_a_variable_needs_the_second_summary_node() {
    verify("shape-graph/insert", &["-f", "insert_second", "-D", "PRECISION=1"]).exits(1);
    assert_proved("shape-graph/insert", &["-f", "insert_second"]);
}

#[test]
fn nullification_is_strong_where_a_variable_has_two_nodes() {
    assert_proved("shape-graph/nullify", &[]);
}

#[test]
fn a_recursion_is_proved_with_barred_variables() {
    verify("shape-graph/recursion", &[]).exits(3).says("no alarm").says("proved   ensures list");
    verify("shape-graph/recursion", &["--tvs", "-"]).says("barred[");
}

#[test]
fn the_domain_itself_finds_a_fault_after_a_recursive_call() {
    let scratch = Scratch::with(&[]);
    let folder = scratch.path("");
    verify("shape-graph/recursion", &["-D", "FAULTY", "--emit-tvp", folder.to_str().unwrap()]);
    scratch.trishape(&["run", "append.tvp"]).exits(1).says("fault: assertion");
}

#[test]
fn a_call_that_passes_no_pointer_leaves_the_callers_variables_alone() {
    let program = "#include <stdlib.h>
        int __VERIFIER_nondet_int(void);
        struct node { struct node *next; };
        void nest(void) {
            struct node *own = malloc(sizeof *own), *none = NULL;
            if (__VERIFIER_nondet_int()) none = own;
            if (__VERIFIER_nondet_int()) nest();
            VARIABLE->next = NULL;
            free(own);
        }
        int main(void) { nest(); }";
    let scratch = Scratch::with(&[("nest.c", program)]);
    for (variable, status) in [("VARIABLE=own", 0), ("VARIABLE=none", 1)] {
        let options = ["--domain", "shape-graph", "--emit-tvp", ".", "-D", variable];
        scratch.trishape(&[&["verify", "nest.c"], &options[..]].concat());
        scratch.trishape(&["run", "main.tvp"]).exits(status);
    }
}

#[test]
fn a_limit_on_names_avoids_exponentially_many_nodes() {
    let most_nodes = |limit: &[&str]| {
        assert_proved("shape-graph/aliases", limit);
        let graphs = verify("shape-graph/aliases", &[&["--tvs", "-"], limit].concat()).stdout;
        let universes = graphs.lines().filter(|line| line.trim_start().starts_with("%n"));
        universes.map(|line| line.split(',').count()).max().unwrap()
    };
    assert_eq!(most_nodes(&[]), 1 << 6);
    assert_eq!(most_nodes(&["-D", "NAME_LIMIT=2"]), 1 + 6);
    assert_eq!(most_nodes(&["-D", "NAME_LIMIT=1"]), 1);
}

#[track_caller]
fn assert_answers(file: &str, function: &str, expected: &[(&str, &str)]) {
    let mut arguments = vec!["-f", function, "--json", "-"];
    arguments.extend(expected.iter().flat_map(|(query, _)| ["--query", query]));
    let result = verify(file, &arguments).json();
    for (index, (query, answer)) in expected.iter().enumerate() {
        assert_eq!(result["queries"][index]["answer"], *answer, "{query}");
    }
}

#[test]
fn the_sharing_flag_answers_alias_and_sharing_queries() {
    let in_reverse = [
        ("14: alias(x, y)", "must"),
        // Both tails are in the summary node, but that is not shared.
        ("17: alias(x->next, y->next)", "never"),
        ("17: alias(t->next, y->next->next)", "may"),
        ("17: sharing(x, y)", "never"),
        ("17: sharing(t, y)", "may"),
    ];
    assert_answers("shape-graph/reverse", "reverse", &in_reverse);
    let in_insert = [("10: shared(t)", "may"), ("11: shared(t)", "never")];
    assert_answers("shape-graph/insert", "list_insert", &in_insert);
}

#[test]
fn a_load_has_one_case_for_each_node_that_it_may_reach() {
    // x->next is NULL or any of 18 cells, and each of those may be absent.
    let names = Vec::from_iter((0..18).map(|number| format!("p{number}")));
    let choices = names.iter().map(|p| format!("%or {{ Alloc({p}, T); Maybe({p}) }}"));
    let program = format!(
        "%s Pointers {{x, y, {}}}  %s Fields {{next}}  %s Marks {{}}
        %s FieldsOf[T] Fields  %s MarksOf[T] {{}}
        #include <domains/shape-graph.tvp>
        %action Maybe(p) = {{ %either {{ Skip() }} %or {{ Store(x, next, p) }} }}
        %action Choose() = {{ NewInputCell(x, T); %either {{ Skip() }} {} }}
        %% %% a Choose() b  b Load(y, x, next) c",
        names.join(", "),
        String::from_iter(choices),
    );
    let scratch = Scratch::with(&[("wide.tvp", &program), ("wide.tvs", "%n = {} %p = {}")]);
    scratch.trishape(&["run", "wide.tvp"]).exits(0);
}

#[test]
fn the_lindstrom_scan_is_not_proved() {
    let result =
        verify("contraction/trees", &["-f", "lindstrom_scan", "--json", "-"]).exits(1).json();
    assert_eq!(kinds(&result["alarms"]), ["assertion"]);
    assert_eq!(result["alarms"][0]["confirmed"], false);
}

#[test]
fn a_doubly_linked_list_is_left_unchecked() {
    verify("tracked-cell/copy", &[]).says("cannot express `ensures dll(");
}

#[test]
fn the_spec_passes_check() {
    let scratch = Scratch::with(&[]);
    let folder = scratch.path("");
    verify("shape-graph/insert", &["--emit-tvp", folder.to_str().unwrap()]);
    for program in ["list_insert.tvp", "ring_insert.tvp", "insert_second.tvp"] {
        scratch.trishape(&["check", program]).exits(0).says("passed");
    }
    scratch.trishape(&["check", "list_insert.tvp", "-D", "NAME_LIMIT=2"]).exits(0).says("passed");
}
