//! The domain `tracked-cell`. Its tests of facts rest on an argument about the choice of the
//! tracked cell, so it is also held against the real runs of `canonical`.

use std::ops::ControlFlow;

use proptest::test_runner::TestCaseError;

use super::{BOUNDS, Family, assert_sound_under, runner};
use crate::concrete::tests::EMPTY;
use crate::concrete::{Effect, Machine, Search};
use crate::eval::Budget;
use crate::fixpoint::{Engine, Options};
use crate::spec::{InputStructure, Join};
use crate::structure::Structure;
use crate::testing::spec_from;

const STATEMENTS: &[&str] = &[
    "SetNull(#a); Copy(#a, #b)",
    "SetNull(#a); SetDangling(#a)",
    "Load(t, #a, #f); StepTo(#b, t)",
    "Load(t, #a, #f); StepTo(#a, t)",
    "Store(#a, #f, #b)",
    "StoreNull(#a, #f)",
    "Store(#a, f, #b); Store(#b, g, #a)",
    "Alloc(t, T); Store(t, f, #a); Store(#a, g, t); StepTo(#a, t)",
    "NewInputCell(t, T); Store(t, f, #a); Store(#a, g, t); StepTo(#a, t)",
    "Load(s, #a, g); Load(t, #a, f); Store(s, f, t); Store(t, g, s); Free(#a); SetNull(s); SetNull(t)",
    "Free(#a)",
    "Load(t, #a, g); Store(#b, g, t); SetNull(t); Load(t, #a, g); Store(t, f, #b); SetNull(t)",
    "Load(t, #a, #f); Store(#b, #f, #c); Load(s, #a, #f); Store(s, g, t); SetNull(s); SetNull(t)",
    "SetNull(#a); Load(#a, #b, #f)",
];

const TESTS: &[[&str; 2]] = &[
    ["NotNull(#a)", "IsNull(#a)"],
    ["Differ(#a, #b)", "Same(#a, #b)"],
    ["Holds_dll(#a, f, g)", "Fails_dll(#a, f, g)"],
    ["Holds_dll(x, f, g)", "Fails_dll(x, f, g)"],
    ["Holds_circular_dll(#a, f, g)", "Fails_circular_dll(#a, f, g)"],
];

fn family(domain: &str, fact: &str, precision: usize) -> Family {
    let header = format!(
        "#define PRECISION {precision}
        %s First[{fact}] {{f}}  %s Second[{fact}, f] {{g}}
        %s Pointers {{x, y, z, s, t}}  %s Fields {{f, g}}  %s Marks {{}}  %s Keys {{}}
        %s Types {{T}}  %s FieldsOf[T] Fields  %s MarksOf[T] {{}}
        #include <domains/{domain}.tvp>
        %action Start() = {{
          NewInputCell(x, T); Require_{fact}(x, f, g, T, s, t); Copy(y, x); Load(z, x, f)
        }}
        %% %% entry Start() L0\n"
    );
    Family {
        header,
        input: EMPTY.into(),
        pointers: &["x", "y", "z"],
        fields: &["f", "g"],
        statements: STATEMENTS.into(),
        tests: TESTS.into(),
    }
}

#[test]
fn every_choice_of_the_tracked_cell_is_covered() {
    for precision in [1, 2] {
        assert_sound_under(&family("tracked-cell", "dll", precision), &[Join::Partial]);
    }
}

/// The names of the locations that a run on small heaps gets to.
fn really_reached(program: &str) -> Vec<String> {
    let spec = spec_from(program);
    let engine = Engine::new(&spec).unwrap();
    let machine = Machine::new(&spec, engine.layout(), Budget::default());
    let mut reached = Vec::new();
    Search::new(&machine, BOUNDS).run(
        &[Structure::new(engine.layout(), 0)],
        |site, effect: &Effect| {
            let target = &spec.graph.locations[spec.graph.edges[site.edge].to];
            if !target.inner && !effect.outcomes.is_empty() && !reached.contains(&target.name) {
                reached.push(target.name.clone());
            }
            ControlFlow::Continue(())
        },
    );
    reached
}

#[test]
fn some_structure_follows_every_real_run() {
    for (fact, precision) in [("dll", 1), ("dll", 2), ("circular_dll", 1), ("circular_dll", 2)] {
        let (tracked, real) =
            (family("tracked-cell", fact, precision), family("canonical", fact, 1));
        let outcome = runner().run(&tracked.programs(), |program| {
            let reached = really_reached(&real.text(&program));
            assert!(!reached.is_empty());
            // A dead end keeps what gets to a location, and makes nothing else be abstracted there.
            let probes = reached.iter().map(|name| format!("{name} Skip() seen.{name}\n"));
            let spec = spec_from(&(tracked.text(&program) + &String::from_iter(probes)));
            let span = spec.graph.written[0].span;
            let empty = InputStructure {
                node_names: Vec::new(),
                values: Vec::new(),
                listed: Vec::new(),
                span,
            };
            let solution =
                Engine::new(&spec).unwrap().solve(&[empty], &Options::default()).unwrap();
            assert_eq!(solution.stop, None);
            let mut locations = spec.graph.locations.iter().enumerate();
            match locations.find(|(id, own)| {
                !own.inner && own.name.starts_with("seen.") && solution.states_at(*id).is_empty()
            }) {
                Some((_, missed)) => Err(TestCaseError::fail(format!(
                    "nothing at {} in\n{}",
                    missed.name,
                    tracked.text(&program)
                ))),
                None => Ok(()),
            }
        });
        outcome.unwrap_or_else(|failure| panic!("{failure}"));
    }
}
