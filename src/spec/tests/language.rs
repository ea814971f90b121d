//! What well-formed files mean.

use super::{PREDICATES, input, program, try_load, with_properties};
use crate::source::Sources;
use crate::spec::Given;
use crate::spec::{Declarations, Join, LoadOptions, Order, Spec, Storage};

/// Checks what a formula expands to.
#[track_caller]
fn means(declarations: &str, written: &str, expanded: &str) {
    let spec =
        program(&format!("{declarations}\n%action Go() {{ %f {{ {written} }} }}"), "a Go() b");
    let spec = spec.unwrap();
    assert_eq!(spec.actions[0].focus[0].0.to_text(&spec.vocabulary), expanded);
}

#[track_caller]
fn members(declarations: &str) -> String {
    let mut sources = Sources::default();
    let file = sources.add("test.tvp", &format!("{PREDICATES} {declarations}"));
    let declared = Declarations::read(&mut sources, file, &LoadOptions::default()).unwrap();
    declared.set("S").unwrap().join(" ")
}

/// The laid-out edges, with `*` before each inner location's number.
fn edges(spec: &Spec) -> String {
    let name = |id: usize| match &spec.graph.locations[id] {
        location if location.inner => format!("*{id}"),
        location => location.name.clone(),
    };
    let edges = spec.graph.edges.iter();
    let text = edges
        .map(|it| format!("{} {} {}", name(it.from), spec.actions[it.action].name, name(it.to)));
    text.collect::<Vec<_>>().join(", ")
}

#[test]
fn connectives_bind_as_in_tvla() {
    means("", "x(a) | y(a) & !on()", "x(a) | y(a) & !on()");
    means("", "x(a) - > y(a) -> on()", "(x(a) -> y(a)) -> on()");
    means("", "!A(v) x(v) < - > y(v) -> 1 / 2", "!(A(v) x(v) <-> (y(v) -> 1/2))");
    means("", "on() & E(v) x(v) | y(v)", "on() & (E(v) x(v) | y(v))");
    means("", "|/{ z(v) : z in Vars } & &/{ z(v) : z in {} }", "x(v) | y(v)");
}

#[test]
fn a_parameter_never_replaces_a_variable() {
    means("", "|/{ v(v) : v in Vars }", "x(v) | y(v)");
}

#[test]
fn abbreviations_capture_nothing() {
    let target = "%let target[p](v) = E(u) p(u) & n(u, v)";
    means(
        target,
        "target[x](u) & target[y](v)",
        "(E(w0) x(w0) & n(w0, u)) & (E(u) y(u) & n(u, v))",
    );
    means("%let only(v) = x(v)", "|/{ only(v) : x in {y} }", "x(v)");
    means("%let back(u, v) = n(v, u)", "back+(a, b)", "TC(a, b)(u, v) n(v, u)");
    means(
        &format!("{target} %let both[p](v) = p(v) & y(v)"),
        "both[target[x]](v)",
        "(E(u) x(u) & n(u, v)) & y(v)",
    );
}

#[test]
fn a_macro_takes_a_name_with_parameters_as_one_argument() {
    means("%p r[n, x](v)\n#define SOME(p) E(v) p(v)", "SOME(r[n,x])", "E(v) r[n,x](v)");
}

#[test]
fn a_backslash_does_not_continue_a_comment() {
    means("// art \\\n%p z(v) // more \\\n#define Z z", "Z(v)", "z(v)");
}

#[test]
fn set_algebra() {
    assert_eq!(members("%s S {x} + {y, z} & {z, y} - {z} + {x, x}"), "y x");
    assert_eq!(members("%s S {r[a, b], 1 : a in Vars, b in Vars - {a}}"), "r[x,y] 1 r[y,x]");
    assert_eq!(members("%s S ?= {a} %s S ?= {b} foreach (z in Vars) { %s S += {z} }"), "a x y");
    assert_eq!(members("%s T[x] {a} %s T[y] {} %s S {t : z in Vars, t in T[z]}"), "a");
    assert_eq!(members("%if ({}) { %s S {a} } %else %if (Vars) { %s S {b} } %else {}"), "b");
}

#[test]
fn sets_of_sets() {
    assert_eq!(members("%s S subsets({c, b, a}, 2)"), "{} {a} {b} {c} {a,b} {a,c} {b,c}");
    assert_eq!(members("%s S {{y, x}, {x, y}}"), "{x,y}");
    assert_eq!(members("%s S {node[X + {x}] : X in subsets(Vars)}"), "node[{x}] node[{x,y}]");
    let nodes = "foreach (X in subsets(Vars)) { %i node[X](v) = &/{ z(v) : z in X } }";
    means(nodes, "node[{y, x}](v) & node[(Vars)](u)", "node[{x,y}](v) & node[{x,y}](u)");
}

#[test]
fn formulas_see_later_predicates_and_extensions_but_not_replacements() {
    let rules = "%s S {x} %r |/{ z(v) : z in S } ==> 0 %s S += {late} %p late(v) %s S {y}";
    let spec = program(&format!("{rules} %action Skip() {{}}"), "a Skip() b").unwrap();
    assert_eq!(spec.rules[0].body.to_text(&spec.vocabulary), "x(v) | late(v)");
}

#[test]
fn an_action_is_filled_in_once_for_each_use() {
    let action = r#"%action Set(p, Others) {
        %t p + " = ?"
        %p y(w)
        %message n(w, u) -> p + " is\n" + "set"
        { p(v) = 0  p(v) = v == w  foreach (z in Others) { z(v) = 0 } }
        %message 1 -> "later"
    } %action Unused() { %p missing() }"#;
    let spec = program(action, "a Set(x, Vars - {x}) b  b Set(x, {y}) c  c Set(y, {}) a").unwrap();
    assert_eq!(edges(&spec), "a Set(x,{y}) b, b Set(x,{y}) c, c Set(y,{}) a");
    let [action, _] = &spec.actions[..] else { panic!("{:?}", spec.actions) };
    assert_eq!((&*action.title, &*action.messages[0].text), ("x = ?", "x is\nset"));
    assert_eq!(action.messages[0].condition.to_text(&spec.vocabulary), "E(u) n(w, u)");
    let updates: Vec<_> =
        action.updates.iter().map(|it| it.formula.to_text(&spec.vocabulary)).collect();
    assert_eq!(updates, ["v == w", "0"]);
    assert_eq!(action.messages_after[0].text, "later");
}

#[test]
fn a_precondition_keeps_a_variable_that_simplifies_away() {
    let spec = program("%action Any() { %p x(w) | 1 { y(v) = v == w } }", "a Any() b").unwrap();
    assert_eq!(spec.actions[0].bound.len(), 1);
}

#[test]
fn an_override_replaces_an_action() {
    let actions =
        r#"%action Go() { %t "old" } %action Go(p) {} %override %action Go() { %t "new" }"#;
    assert_eq!(program(actions, "a Go() b").unwrap().graph.written[0].title, "new");
}

#[test]
fn loops_and_choices_share_no_location_with_other_paths() {
    let laid_out = |steps: &str| {
        let actions = format!("%action P() {{}} %action Q[x]() {{}} %action Go(z) = {{ {steps} }}");
        edges(&program(&actions, "a Go(x) b").unwrap())
    };
    assert_eq!(laid_out(""), "a skip() b");
    assert_eq!(laid_out("P(); %repeat { Q[z]() } P()"), "a P() *2, *2 Q[x]() *2, *2 P() b");
    assert_eq!(
        laid_out("%repeat { P() } %repeat { Q[x]() }"),
        "a skip() *2, *2 P() *2, *2 skip() *3, *3 Q[x]() *3, *3 skip() b"
    );
    assert_eq!(
        laid_out("%either { %repeat { P() } } %or { Q[x](); } %or {}"),
        "a skip() *2, *2 P() *2, *2 skip() b, a Q[x]() b, a skip() b"
    );
}

#[test]
fn global_parts_belong_to_the_first_step() {
    let actions = r#"%message on() -> "on" %action P() {} %action Twice() = { P(); P() }"#;
    let spec = program(actions, "a Twice() b").unwrap();
    let messages = spec.graph.edges.iter().map(|edge| spec.actions[edge.action].messages.len());
    assert_eq!(messages.collect::<Vec<_>>(), [1, 0]);
}

#[test]
fn a_call_resumes_in_steps() {
    let actions = "%action In() {} %action Out() {} %action Back() = { Out(); In() }";
    let spec =
        program(actions, "%procedure f f0 f1  a %call f In() Back() b  f0 In() f1 %% b").unwrap();
    assert_eq!(edges(&spec), "a In() *4, *4 In() b, f0 In() f1");
    assert_eq!(spec.actions[spec.graph.edges[0].call.unwrap().resume].name, "Out()");
    assert_eq!((spec.graph.entry, spec.graph.procedures[0].exit), (0, 3));
    assert_eq!(spec.graph.printed, Some(vec![1]));
}

#[test]
fn the_boundary_ends_each_edge_into_a_stored_location() {
    let actions = "%option storage loop_heads %boundary B() %action B() {} %action P() {}";
    let spec = program(actions, "a P() b  b P() c  c P() b  c P() d").unwrap();
    assert_eq!(edges(&spec), "a P() *4, b P() c, c P() *5, c P() *6, *4 B() b, *5 B() b, *6 B() d");
    let charged = spec.graph.edges[4..].iter().map(|edge| edge.written);
    assert_eq!(charged.collect::<Vec<_>>(), [0, 2, 3]);
    let order = Order::new(&spec.graph, &spec.graph.outgoing());
    assert_eq!(spec.graph.stored(&order, Storage::Everywhere)[..4], [true, true, false, true]);

    let looping = "%boundary B() %action B() = { %repeat { P() } } %action P() {}";
    assert!(program(looping, "a P() b").is_err());
}

/// The named locations that store structures, in a row of two-way branches from `0` on.
fn stored_in_a_row(storage: Storage, branches: usize) -> Vec<String> {
    let actions = "%action P() {} %action Choice() = { %either { P() } %or { P() } }";
    let row = (0..branches).map(|from| format!("{from} P() {0}  {from} P() {0}  ", from + 1));
    let text = format!("{} {branches} Choice() chosen  chosen P() end", String::from_iter(row));
    let graph = program(actions, &text).unwrap().graph;
    let stored = graph.stored(&Order::new(&graph, &graph.outgoing()), storage);
    let locations = graph.locations.into_iter().zip(stored);
    locations.filter(|(_, is_stored)| *is_stored).map(|(location, _)| location.name).collect()
}

#[test]
fn the_branches_of_one_action_make_no_merge() {
    assert_eq!(stored_in_a_row(Storage::Merges, 2), ["0", "1", "2", "end"]);
}

#[test]
fn sparse_storage_bounds_the_number_of_paths() {
    assert_eq!(stored_in_a_row(Storage::Sparse, 16), ["0", "7", "14", "end"]);
}

#[test]
fn properties_come_after_options() {
    let text = "%option join single %option storage merges %action P() {} %% %% a P() b";
    assert_eq!(try_load(text).unwrap().settings.join, Join::Single);
    let properties =
        "# a comment \\\ntvla.joinType : \\\n  rel \ntvla.terse=true\ntvla.engine.actionOrder pub";
    let settings = with_properties(text, properties).unwrap().settings;
    assert_eq!((settings.join, settings.storage), (Join::Relational, Storage::Merges));
    assert!(!settings.steps.focus && !settings.steps.coerce_after_update);
}

#[test]
fn a_backward_analysis_turns_the_edges_round() {
    let text = "%action P() {} %% %% a P() b  b P() c";
    let spec = with_properties(text, "tvla.cfg.backwardAnalysis = true").unwrap();
    assert_eq!((&*edges(&spec), spec.graph.entry), ("b P() a, c P() b", 1));
}

#[test]
fn structures_are_read_with_and_without_locations() {
    let text = r#"%n = {} %p = { on = 1/2 }
        %location "line {1}" = { %message "m"
          %n = {a, b} %p = { inac = {b:1/2} n = {a->b:1/2} three = {(a, b, a)} x = {} } }"#;
    let structures = input(text).unwrap();
    let values: Vec<_> = (structures.iter().flat_map(|it| &it.values))
        .map(|given| match given {
            Given::Value(it) => format!("{}{:?}={}", it.predicate.0, it.nodes, it.value),
            Given::Facts(facts) => format!("{facts:?}"),
        })
        .collect();
    assert_eq!(values, ["7[]=1/2", "1[1]=1/2", "6[0, 1]=1/2", "8[0, 1, 0]=1"]);
    assert_eq!(structures[1].listed.len(), 4);
}

#[test]
fn includes_work_from_folders_as_people_name_them() {
    let folder = tempfile::tempdir().unwrap();
    let home = folder.path().join("mes spécs");
    std::fs::create_dir_all(home.join("new")).unwrap();
    std::fs::write(home.join("new/a.tvp"), b"\xef\xbb\xbf%action\xc2\xa0P()\t{}\x1a").unwrap();
    std::fs::write(home.join("p.tvp"), b"#include \"new\\a.tvp\"\r%% %% // \xe9\r\"\x93\" P() b")
        .unwrap();
    std::fs::write(home.join("p.properties"), b"\xef\xbb\xbftvla.joinType = rel\r\n").unwrap();
    let mut sources = Sources::default();
    let file = sources.read(&home.join("p.tvp")).unwrap();
    let spec = crate::spec::load(&mut sources, file, &LoadOptions::default()).unwrap();
    assert_eq!((&*edges(&spec), spec.settings.join), ("“ P() b", Join::Relational));
}
