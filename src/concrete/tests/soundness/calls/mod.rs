//! Local heaps against the global heap, on random programs with calls, recursion and cutpoints.
//!
//! To run the domain on concrete heaps would take its call and return actions on trust. So the
//! programs are also run by a plain interpreter, whose faults and heaps must all be covered.

mod global_heap;
mod program;

use std::cell::Cell;
use std::collections::BTreeSet;
use std::time::Instant;

use proptest::test_runner::TestCaseError;

use self::global_heap::{Pointer, State, explore};
use self::program::{FIELDS, Graph, VARIABLES, programs};
use super::super::{Case, EMPTY};
use super::{PATIENCE, compare_with_concrete_runs, runner};
use crate::concrete::check;
use crate::eval::Budget;
use crate::fixpoint::{Engine, Options, Solution};
use crate::logic::{Kleene, PredId};
use crate::structure::Structure;

/// Fewer than elsewhere, as each heap is held against each structure.
const MOST_STRUCTURES: usize = 1_000;
const WORK: u64 = 8_000_000;

/// Returns the most cutpoints that any call had. The domain does not look for the `overlooked` faults.
fn assert_sound(sets: &str, domain: &str, overlooked: &[&str]) -> usize {
    let folder = env!("CARGO_MANIFEST_DIR");
    let domain = &format!("{sets}\n#include \"{folder}/specs/domains/{domain}.tvp\"");
    let most_cutpoints = Cell::new(0);
    let outcome = runner().run(&programs(), |program| {
        let graph = Graph::of(&program);
        let text = graph.text(domain);
        let cutpoints = compare(&graph, &text, overlooked).map_err(|error| match error {
            TestCaseError::Fail(cause) => TestCaseError::fail(format!("{cause}, in\n{text}")),
            rejected => rejected,
        })?;
        most_cutpoints.set(most_cutpoints.get().max(cutpoints));
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    most_cutpoints.get()
}

fn compare(graph: &Graph, text: &str, overlooked: &[&str]) -> Result<usize, TestCaseError> {
    let mut case = Case::new(text, EMPTY);
    case.spec.settings.max_structures = Some(MOST_STRUCTURES);
    let fail = |cause: String| Err(TestCaseError::fail(cause));
    let engine = Engine::new(&case.spec).unwrap();
    let options = Options { deadline: Some(Instant::now() + PATIENCE), ..Options::default() };
    let solution = engine.solve(&case.written, &options).unwrap();
    if let Some(stop) = &solution.stop {
        return Err(TestCaseError::reject(format!("{stop:?}")));
    }
    let runs = explore(graph);
    for &(edge, kind) in runs.faults.iter().filter(|(_, kind)| !overlooked.contains(kind)) {
        if !solution.alarms.iter().any(|it| it.written == edge && it.text.starts_with(kind)) {
            return fail(format!("no {kind} is reported from {}", graph.edges[edge].from));
        }
    }
    let views: BTreeSet<View> = runs.states.iter().map(View::of).collect();
    for views in Vec::from_iter(views).chunk_by(|a, b| a.place == b.place) {
        if let Some(view) = uncovered(&case, &engine, &solution, views) {
            return fail(format!("no structure stands for {view:?}"));
        }
    }
    // What the interpreter knows nothing of: the forest, the labels and the instrumentation.
    compare_with_concrete_runs(&engine, &solution, &case.written)?;
    let findings = check(&case.spec, &case.layout, &case.inputs, 0, WORK, &Budget::default());
    if let Some(fault) = findings.faults.first() {
        return fail(format!("`check` finds a fault in {}", case.spec.actions[fault.action].name));
    }
    let is_entry = |state: &&State| graph.procedures.iter().any(|it| it[0] == state.location);
    Ok(runs.states.iter().filter(is_entry).map(State::cutpoints).max().unwrap_or(0))
}

/// The live cells that the running call can reach, with its variables and their fields.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct View {
    /// The location, and whether it is in a callee.
    place: (usize, bool),
    cells: usize,
    pointers: Vec<(&'static str, Vec<usize>)>,
}

impl View {
    fn of(state: &State) -> Self {
        let cells = Vec::from_iter(state.reached_from(state.variables));
        let node = |pointer| cells.iter().position(|&cell| pointer == Pointer::To(cell));
        let mut pointers = Vec::new();
        for (name, pointer) in VARIABLES.into_iter().zip(state.variables) {
            pointers.extend(node(pointer).map(|to| (name, vec![to])));
        }
        for (from, fields) in cells.iter().filter_map(|&cell| state.cells[cell]).enumerate() {
            for (name, pointer) in FIELDS.into_iter().zip(fields) {
                pointers.extend(node(pointer).map(|to| (name, vec![from, to])));
            }
        }
        Self { place: (state.location, !state.pending.is_empty()), cells: cells.len(), pointers }
    }
}

/// The views are all of one place.
fn uncovered<'v>(
    case: &Case,
    engine: &Engine<'_>,
    solution: &Solution,
    views: &'v [View],
) -> Option<&'v View> {
    let (name, in_callee) = views[0].place;
    let location = Some(case.location(&name.to_string())).filter(|&it| engine.stores_at(it))?;
    let id = |name: &str| case.spec.vocabulary.find(name).unwrap();
    let found = Vec::from_iter(solution.states_at(location).iter().map(|&state| {
        let mut general = solution.structure(state);
        let freed = case.spec.vocabulary.find("freed");
        let is_live = |node: &usize| freed.is_none_or(|it| !general.get(it, &[*node]).surely());
        let live = Vec::from_iter((0..general.nodes()).filter(is_live));
        general.select_nodes(live);
        for (predicate, declared) in case.spec.vocabulary.declared() {
            if !VARIABLES.iter().chain(&FIELDS).any(|name| *name == declared.name) {
                general.fill(predicate, Kleene::Unknown);
            }
        }
        // A callee also has the cells that by now only its labels reach.
        if in_callee {
            general.fill(PredId::PRESENT, Kleene::Unknown);
        }
        general
    }));
    views.iter().find(|view| {
        let mut heap = Structure::new(engine.layout(), view.cells);
        view.pointers.iter().for_each(|(name, tuple)| heap.set(id(name), tuple, Kleene::True));
        found.iter().all(|general| heap.embedding_into(general).is_none())
    })
}

#[test]
fn canonical_is_sound_across_calls() {
    assert!(assert_sound("", "canonical", &[]) >= 2);
}

#[test]
fn local_heap_is_sound_across_calls() {
    assert!(assert_sound("", "local-heap", &[]) >= 2);
}

#[test]
fn shape_graph_is_sound_across_calls() {
    for macros in ["#define NAME_LIMIT 2", "#define PRECISION 2"] {
        assert!(assert_sound(macros, "shape-graph", &["memory-leak"]) >= 2);
    }
}

#[test]
fn cutpoints_that_share_a_label_are_sound() {
    assert!(assert_sound("%s Ranks {}", "canonical", &[]) >= 2);
}
