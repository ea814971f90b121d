//! Focus, coerce and differencing against the two-valued meaning of random heaps.

use std::sync::Arc;

use super::{Changed, Halt, Observer, Transformer, Workspace};
use crate::eval::{Budget, plain};
use crate::logic::{Definition, Formula, Kleene, PredId, Var};
use crate::spec::{Message, Role, Spec, Steps};
use crate::structure::{Blur, Layout, Structure, for_each_tuple};
use crate::testing::{Dice, seeds, signature, spec_from};

const SPEC: &str = "
%p x(v) unique  %p y(v) unique  %p mark(v)  %p flag()
%p n(a, b) function  %p e(a, b)  %p down(a, b) invfunction acyclic
%i path(a, b) = n*(a, b) transitive reflexive
%i back(a, b) = n+(b, a)
%i linked(a, b) = e*(a, b)
%i below(a, b) = down*(a, b)
%i converse(a, b) = TC(a, b)(u, w) n(w, u) & mark(u)
%i from_x(v) = E(u) x(u) & n*(u, v)
%i from_y(v) = E(u) y(u) & path(u, v)
%i cyclic(v) = n+(v, v)
%i shared(v) = E(a, b) a != b & n(a, v) & n(b, v) nonabs
%i follows(v) = A(w) n(v, w) -> e(v, w) nonabs
%i between(a, b, c) = n(a, b) & n(b, c)
%i all_marked() = A(v) mark(v)
%%
%action Step() { %f { E(u) x(u) & n(u, v) } { y(v) = E(u) x(u) & n(u, v) } }
%action Copy() { %f { y(v) } { x(v) = y(v) } }
%action Cut() { %f { x(u) & n(u, v) } { n(a, b) = n(a, b) & !x(a) } }
%action Store() { %f { x(u), y(v) } { n(a, b) = (x(a) ? y(b) : n(a, b)) } }
%action CutMarked() { { n(a, b) = n(a, b) & !mark(b) } }
%action Link() { { e(a, b) = e(a, b) | mark(a) & n(a, b) } }
%action Unlink() { %f { x(a) & y(b) & e(a, b) } { e(a, b) = e(a, b) & !(x(a) & y(b)) } }
%action Prune() { { down(a, b) = down(a, b) & !mark(a) } }
%action Paint() { %f { flag(), x(v) <-> mark(v) } { mark(v) = mark(v) <-> x(v) } }
%action Pick() { %p mark(v) & n(v, u) { y(a) = a == u  n(a, b) = n(a, b) & a != v } }
%action Push() { %new { x(v) = isNew(v)  n(a, b) = n(a, b) | isNew(a) & x(b) } }
%action Tag() { %new mark(v) { n(a, b) = n(a, b) | instance(a, b) } }
%action Twin() { %clone from_x(v) { x(v) = x(v) & isNew(v)  y(v) = y(v) & !isNew(v) } }
%action Free() { %f { x(v) } %retain !x(v) }
%action Sweep() { %retain mark(v) }
%action Swap() { %new { x(v) = isNew(v) } %retain !y(v) }
%%
a Step() a  a Copy() a  a Cut() a  a Store() a  a CutMarked() a  a Link() a  a Unlink() a
a Prune() a  a Paint() a  a Pick() a  a Push() a  a Tag() a  a Twin() a  a Free() a  a Sweep() a
a Swap() a
";

struct Silent;

impl Observer<'_> for Silent {
    fn message(&mut self, _: &Message, _: &Structure, _: &[usize]) {}
}

fn with_definitions_evaluated(spec: &Spec, mut heap: Structure) -> Structure {
    for (id, predicate) in spec.vocabulary.declared() {
        let Some(Definition { parameters, body }) = &predicate.definition else { continue };
        for_each_tuple(heap.nodes(), predicate.arity, |tuple| {
            let mut assignment = parameters.iter().copied().zip(tuple.iter().copied()).collect();
            heap.set(id, tuple, plain::evaluate(body, &heap, &mut assignment));
        });
    }
    heap
}

fn random_heap(spec: &Spec, layout: &Arc<Layout>, dice: &mut Dice) -> Structure {
    let nodes = dice.below(7);
    let mut heap = Structure::new(layout, nodes);
    let mut set = |name, tuple: &[usize]| {
        if tuple.iter().all(|&node| node < nodes) {
            heap.set(spec.vocabulary.find(name).unwrap(), tuple, Kleene::True);
        }
    };
    let mut any = || dice.below(nodes + 1);
    set("x", &[any()]);
    set("y", &[any()]);
    for node in 0..nodes {
        set("n", &[node, if any() % 2 == 0 { (node + 1) % nodes } else { any() }]);
        set("e", &[any(), any()]);
        set("mark", &[any()]);
        set("down", &[node + 1 + any() / 2, node]);
    }
    with_definitions_evaluated(spec, heap)
}

fn apply(
    transformer: &Transformer<'_>,
    action: usize,
    structure: &Structure,
) -> Result<Vec<Structure>, Halt> {
    let (mut work, mut results) =
        (Workspace::new(&transformer.layout, Budget::default(), false), Vec::new());
    transformer.apply(
        (action, Role::Ordinary),
        structure.clone(),
        &mut work,
        &mut Silent,
        &mut results,
    )?;
    Ok(results)
}

fn without_coerce(mut spec: Spec) -> Spec {
    spec.settings.steps =
        Steps { focus: false, coerce_after_focus: false, coerce_after_update: false };
    spec
}

fn assert_exact(spec: &Spec, seeds: std::ops::Range<u64>) {
    let transformer = Transformer::new(spec).unwrap();
    for seed in seeds {
        let heap = random_heap(spec, &transformer.layout, &mut Dice::new(seed));
        for (id, action) in spec.actions.iter().enumerate() {
            for result in apply(&transformer, id, &heap).unwrap() {
                let expected = with_definitions_evaluated(spec, result.clone());
                assert_eq!(result, expected, "seed {seed}, {} on {heap:?}", action.name);
            }
        }
    }
}

#[test]
fn derived_updates_are_exact_on_concrete_heaps() {
    assert_exact(&without_coerce(spec_from(SPEC)), seeds(60));
}

#[test]
fn derived_updates_of_random_definitions_are_exact() {
    let base = without_coerce(spec_from(SPEC));
    for seed in seeds(40) {
        let (mut dice, mut spec) = (Dice::new(seed), base.clone());
        let parameters = &[Var(0), Var(1)][..dice.below(3)];
        let body: Formula = dice.formula(&signature(&spec.vocabulary, 2), parameters, 3, 2);
        let id = spec.vocabulary.declare("random", parameters.len());
        spec.vocabulary[id].definition = Some(Definition { parameters: parameters.into(), body });
        assert_exact(&spec, 3 * seed..3 * seed + 3);
    }
}

/// The heap's canonical abstraction, sometimes joined with another's, and sometimes made vaguer.
fn abstraction(spec: &Spec, heap: &Structure, dice: &mut Dice) -> Structure {
    let mut structure = heap.clone();
    if dice.one_in(3) {
        structure.fill(dice.pick(&signature(&spec.vocabulary, 3)).0, Kleene::Unknown);
    }
    Blur::default().apply(&mut structure);
    if dice.one_in(4) {
        let mut other = random_heap(spec, heap.layout(), dice);
        Blur::default().apply(&mut other);
        structure.join_by_name(other);
    }
    structure
}

#[test]
fn focus_coerce_and_update_lose_no_concrete_heap() {
    let mut spec = spec_from(SPEC);
    spec.settings.stop_on_breach = false;
    let concrete_spec = without_coerce(spec.clone());
    let [abstractly, concretely] =
        [&spec, &concrete_spec].map(|spec| Transformer::new(spec).unwrap());
    let mut work = Workspace::new(&abstractly.layout, Budget::default(), false);
    for seed in seeds(150) {
        let mut dice = Dice::new(seed);
        let heap = random_heap(&spec, &abstractly.layout, &mut dice);
        let mut structure = abstraction(&spec, &heap, &mut dice);
        assert_eq!(
            abstractly.coercer.apply(&mut structure, Changed::Anything, &mut work),
            Ok(None)
        );
        assert!(heap.embedding_into(&structure).is_some(), "seed {seed}: coerce");
        for (id, action) in spec.actions.iter().enumerate() {
            let results = apply(&abstractly, id, &structure).unwrap();
            for after in apply(&concretely, id, &heap).unwrap() {
                let covered = results.iter().any(|result| after.embedding_into(result).is_some());
                assert!(covered, "seed {seed}: {}", action.name);
            }
        }
    }
}

#[test]
fn incremental_coerce_leaves_nothing_for_a_full_one() {
    let mut spec = spec_from(SPEC);
    spec.settings.stop_on_breach = false;
    let transformer = Transformer::new(&spec).unwrap();
    let mut work = Workspace::new(&transformer.layout, Budget::default(), false);
    for seed in seeds(100) {
        let mut structure = random_heap(&spec, &transformer.layout, &mut Dice::new(seed));
        Blur::default().apply(&mut structure);
        for (id, action) in spec.actions.iter().enumerate() {
            for result in apply(&transformer, id, &structure)
                .unwrap()
                .into_iter()
                .filter(Structure::all_present)
            {
                let mut again = result.clone();
                assert_eq!(
                    transformer.coercer.apply(&mut again, Changed::Anything, &mut work),
                    Ok(None)
                );
                assert_eq!(again, result, "seed {seed}: {}", action.name);
            }
        }
    }
}

/// A head at `x`, and a summary node for the rest of its list.
fn long_list(spec: &Spec, layout: &Arc<Layout>) -> Structure {
    let [x, n] = ["x", "n"].map(|name| spec.vocabulary.find(name).unwrap());
    let mut list = Structure::new(layout, 2);
    list.set(x, &[0], Kleene::True);
    list.set(PredId::SUMMARY, &[1], Kleene::Unknown);
    list.set(n, &[0, 1], Kleene::Unknown);
    list.set(n, &[1, 1], Kleene::Unknown);
    list
}

fn focus_on(formula: &str, head_present: Kleene) -> Result<Vec<Structure>, Halt> {
    let spec = spec_from(&format!(
        "%p x(v) unique %p n(a, b) function %% %action F() {{ %f {{ {formula} }} }} %% a F() b"
    ));
    let transformer = Transformer::new(&spec).unwrap();
    let mut list = long_list(&spec, &transformer.layout);
    list.set(PredId::PRESENT, &[0], head_present);
    apply(&transformer, 0, &list)
}

#[test]
fn a_successor_is_absent_or_the_whole_summary_or_split_off() {
    let cases = focus_on("E(u) n(u, v) & x(u)", Kleene::True).unwrap();
    let mut summaries: Vec<Vec<bool>> = cases
        .iter()
        .map(|case| (0..case.nodes()).map(|node| case.is_summary(node)).collect())
        .collect();
    summaries.sort();
    assert_eq!(summaries, [vec![false, false], vec![false, true], vec![false, true, false]]);
}

#[test]
fn a_focus_between_summary_nodes_is_a_fault_that_names_the_formula() {
    let Err(Halt::Fault(fault)) = focus_on("n(u, v)", Kleene::True) else {
        panic!("the focus ended")
    };
    assert_eq!(fault.message, "the focus on `n(u, v)` cannot end");
}

#[test]
fn a_focus_settles_whether_a_variable_has_a_cell() {
    let cases = focus_on("x(u) & n(u, v)", Kleene::Unknown).unwrap();
    assert_eq!(cases.len(), 4);
    assert!(cases.iter().all(Structure::all_present));
}

#[test]
fn a_definition_whose_change_doubles_at_each_level_still_gets_a_sound_update() {
    let definition = (0..60).fold("x(v)".to_owned(), |inner, _| format!("(x(v) <-> {inner})"));
    let spec = spec_from(&format!(
        "%p x(v) %i p(v) = {definition} %% %action Flip() {{ {{ x(v) = !x(v) }} }} %% a Flip() b"
    ));
    let transformer = Transformer::new(&spec).unwrap();
    let heap = with_definitions_evaluated(&spec, Structure::new(&transformer.layout, 1));
    let [result] = &apply(&transformer, 0, &heap).unwrap()[..] else { panic!("one result") };
    assert_eq!(*result, with_definitions_evaluated(&spec, result.clone()));
}
