//! On random programs, the result of each join covers every concrete state and every concrete alarm.
//!
//! The seed is fixed. A longer run, on other programs:
//!
//! ```text
//! PROPTEST_CASES=500 PROPTEST_RNG_SEED=7 cargo test --lib soundness
//! ```
//!
//! To test another spec, describe it as a `Family` and pass that to `assert_sound`.

mod calls;
mod canonical;
mod counts;
mod generate;
mod graphs;
mod shipped;
mod termination;
mod tracked_cell;

use std::collections::BTreeSet;
use std::env;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};

use self::generate::Family;
use crate::concrete::{Bounds, Effect, Machine, Search};
use crate::eval::Budget;
use crate::fixpoint::{Engine, Options, Solution};
use crate::source::Sources;
use crate::spec::{self, InputStructure, Join, LoadOptions, Spec};
use crate::structure::Structure;

const PROGRAMS: u32 = 16;
const BOUNDS: Bounds = Bounds { summarised: 3, cells: 5, work: 4_000_000 };
/// An analysis that grows beyond this is given up, so that no program makes the test slow.
const MOST_STRUCTURES: usize = 3_000;
/// The same for the single join, whose one structure can have thousands of cases. Only a rare
/// program of a longer run takes this long.
const PATIENCE: Duration = Duration::from_secs(3);

const JOINS: &[Join] = &[Join::Partial, Join::Single, Join::Relational];

fn assert_sound(family: &Family) {
    assert_sound_under(family, JOINS);
}

fn runner() -> TestRunner {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if env::var_os("PROPTEST_CASES").is_none() {
        config.cases = PROGRAMS;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    // Programs that were given up do not count, and too many of them fail the test.
    config.max_global_rejects = config.cases;
    TestRunner::new(config)
}

fn assert_sound_under(family: &Family, joins: &[Join]) {
    let outcome = runner().run(&family.programs(), |program| {
        let text = family.text(&program);
        compare(&text, &family.input, joins).map_err(|error| match error {
            TestCaseError::Fail(cause) => TestCaseError::fail(format!("{cause}, in\n{text}")),
            rejected => rejected,
        })
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

fn compare(program: &str, input: &str, joins: &[Join]) -> Result<(), TestCaseError> {
    let (mut sources, options) = (Sources::default(), LoadOptions::default());
    let (program, input) = (sources.add("random.tvp", program), sources.add("random.tvs", input));
    let mut spec = spec::load(&mut sources, program, &options).unwrap();
    let inputs = spec::load_input(&mut sources, input, &spec, &options).unwrap().structures;
    spec.settings.max_structures = Some(MOST_STRUCTURES);
    // Going on after a breach claims more than stopping does.
    spec.settings.stop_on_breach = false;
    let verdicts = Vec::from_iter(joins.iter().map(|&join| {
        spec.settings.join = join;
        compare_under_one_join(&spec, &inputs)
    }));
    let failure = verdicts.iter().find(|it| matches!(it, Err(TestCaseError::Fail(_))));
    failure.cloned().unwrap_or_else(|| verdicts.into_iter().collect())
}

fn compare_under_one_join(spec: &Spec, inputs: &[InputStructure]) -> Result<(), TestCaseError> {
    let fail = |cause: String| TestCaseError::fail(format!("{:?}: {cause}", spec.settings.join));
    let engine = Engine::new(spec).map_err(|fault| fail(fault.message))?;
    let options = Options { deadline: Some(Instant::now() + PATIENCE), ..Options::default() };
    let solution = engine.solve(inputs, &options).map_err(|fault| fail(fault.message))?;
    if let Some(stop) = &solution.stop {
        return Err(TestCaseError::reject(format!("{stop:?}")));
    }
    compare_with_concrete_runs(&engine, &solution, inputs)
}

fn compare_with_concrete_runs(
    engine: &Engine<'_>,
    solution: &Solution,
    inputs: &[InputStructure],
) -> Result<(), TestCaseError> {
    let (spec, layout) = (engine.spec(), engine.layout());
    let fail = |cause: String| TestCaseError::fail(format!("{:?}: {cause}", spec.settings.join));
    let machine = Machine::new(spec, layout, Budget::default());
    let inputs = Vec::from_iter(inputs.iter().map(|it| Structure::from_input(layout, it)));
    let mut search = Search::new(&machine, BOUNDS);
    let mut raised = BTreeSet::new();
    search.run(&inputs, |site, effect: &Effect| {
        let written = spec.graph.edges[site.edge].written;
        let later = effect.outcomes.iter().flat_map(|outcome| &outcome.messages);
        raised.extend(effect.messages.iter().chain(later).map(|it| (written, it.text.clone())));
        ControlFlow::Continue(())
    });
    assert!(search.reached().len() > 1, "no concrete run got anywhere");

    if let Some((location, state)) = search.uncovered(engine, solution) {
        let (name, heap) = (&spec.graph.locations[location].name, search.heap(state));
        return Err(fail(format!("no structure at {name} stands for {heap:?}")));
    }
    for alarm in &solution.alarms {
        raised.remove(&(alarm.written, alarm.text.clone()));
    }
    raised.first().map_or(Ok(()), |(written, text)| {
        Err(fail(format!("{} misses the alarm {text:?}", spec.graph.written[*written].name)))
    })
}

#[test]
fn a_wrong_update_is_noticed() {
    let program = "%p x(v) unique  %i pointed(v) = x(v)
        %% %action Alloc() { %new { x(v) = isNew(v)  pointed(v) = pointed(v) | isNew(v) } }
        %% a Alloc() b  b Alloc() c";
    let verdict = compare(program, super::EMPTY, JOINS).unwrap_err().to_string();
    assert!(verdict.contains("no structure at c stands for"), "{verdict}");
}
