//! `--complete-input` loses no heap, and finds what a reader would.

use crate::concrete::tests::Case;
use crate::diagnose::complete_inputs;
use crate::eval::Budget;
use crate::logic::Kleene;
use crate::structure::Structure;
use crate::transform::Transformer;

const DEFINED: &str = "%p x(v) unique %p mark(v)
    %i path(u, v) = n*(u, v) reflexive transitive
    %i r(v) = E(u) x(u) & path(u, v)
    %i shared(v) = E(a, b) n(a, v) & n(b, v) & a != b
    %i forks(v) = E(a, b) n(v, a) & n(v, b) & a != b
    %i loops(v) = n(v, v)
    %i both(u, v) = n(u, v) & n(v, u)
    %i led(v) = A(u) n(u, v) -> mark(u) | x(u)
    %i twice() = E(a, b) x(a) & x(b) & a != b
    %i some() = E(a) r(a) & !x(a)
    %% %action Skip() {} %% a Skip() b";

const INPUTS: [&str; 4] = [
    "%n = {a, b} %p = { sm = {b:1/2} x = {a} n = {a->b:1/2, b->b:1/2} r = {a, b} }",
    "%n = {a} %p = { sm = {a:1/2} x = {a:1/2} n = {a->a:1/2} mark = {a} }",
    "%n = {a, b} %p = { sm = {b:1/2} inac = {b:1/2} x = {a} n = {a->b:1/2, b->a:1/2} }",
    "%n = {a, b} %p = { sm = {a:1/2, b:1/2} n = {a->b:1/2, b->a:1/2} mark = {a:1/2} }",
];

/// The case as completed, and with 1/2 for all that is left out.
fn completed_and_vague(properties: &str, input: &str) -> [Case; 2] {
    let program = format!("%p n(u, v) {properties} {DEFINED}");
    let [mut completed, mut vague] = [(); 2].map(|()| Case::new(&program, input));
    let transformer = Transformer::new(&vague.spec).unwrap();
    complete_inputs(&transformer, &mut completed.written, &Budget::default());
    completed.inputs = vec![Structure::from_input(&completed.layout, &completed.written[0])];
    for (id, predicate) in vague.spec.vocabulary.declared() {
        if predicate.definition.is_some() && !vague.written[0].listed.contains(&id) {
            vague.inputs[0].fill(id, Kleene::Unknown);
        }
    }
    drop(transformer);
    [completed, vague]
}

#[test]
fn no_heap_is_lost() {
    for properties in ["function", "function acyclic", "function invfunction", "antisymmetric"] {
        for input in INPUTS {
            let [completed, vague] = completed_and_vague(properties, input);
            assert_eq!(completed.census("a", 4), vague.census("a", 4), "{properties}: {input}");
        }
    }
}

#[test]
fn properties_settle_what_evaluation_leaves_open() {
    let [case, _] = completed_and_vague("function invfunction acyclic", INPUTS[0]);
    let value =
        |name, tuple: &[usize]| case.inputs[0].get(case.spec.vocabulary.find(name).unwrap(), tuple);
    for name in ["shared", "forks", "loops"] {
        assert_eq!(value(name, &[1]), Kleene::False, "{name}");
    }
    assert_eq!(value("both", &[1, 1]), Kleene::False);
    assert_eq!(value("path", &[0, 1]), Kleene::True);
    assert_eq!(value("led", &[1]), Kleene::Unknown);
}
