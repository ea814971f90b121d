//! No run of a random program comes back to a state where the analysis says that it ends.

use std::cell::Cell;

use proptest::test_runner::{Config, TestCaseError, TestRunner};

use super::{BOUNDS, Family, MOST_STRUCTURES, counts, runner};
use crate::concrete::tests::Case;
use crate::concrete::{Machine, lassos};
use crate::eval::Budget;
use crate::fixpoint::{Engine, Options};
use crate::spec::Join;
use crate::termination::{Cycle, prove};

/// How often a cycle was proved to end, and how often one was seen not to.
#[derive(Default)]
struct Tally {
    proved: Cell<usize>,
    endless: Cell<usize>,
}

fn assert_sound(family: &Family, joins: &[Join]) {
    let (tally, usual) = (Tally::default(), runner().config().clone());
    // Most random loops are plainly endless, so it takes more programs to meet a subtle one.
    let mut runner = TestRunner::new(Config { cases: 2 * usual.cases, ..usual });
    let outcome = runner.run(&family.programs(), |program| {
        let text = family.text(&program);
        let mut case = Case::new(&text, &family.input);
        case.spec.settings.max_structures = Some(MOST_STRUCTURES / 4);
        case.spec.settings.stop_on_breach = false;
        joins.iter().try_for_each(|&join| {
            case.spec.settings.join = join;
            compare(&case, &tally)
                .map_err(|cycle| TestCaseError::fail(format!("{join:?}: {cycle:?} in\n{text}")))
        })
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(tally.proved.get() > 0 && tally.endless.get() > 0, "the programs are all of one kind");
}

/// Fails with a cycle that a run goes round for ever, though neither it nor one around it is in doubt.
fn compare(case: &Case, tally: &Tally) -> Result<(), Cycle> {
    let (engine, graph) = (Engine::new(&case.spec).unwrap(), &case.spec.graph);
    let solution = engine.solve(&case.written, &Options::default()).unwrap();
    if solution.stop.is_some() {
        return Ok(());
    }
    let found = prove(&engine, &solution, &|_| false, &Budget::default()).unwrap();
    tally.proved.set(tally.proved.get() + found.arguments.len());
    let backward =
        graph.written.iter().filter(|it| engine.position(it.from) >= engine.position(it.to));
    let calls =
        graph.edges.iter().filter(|it| it.call.is_some()).map(|it| Cycle::Recursion(it.written));
    let cycles = Vec::from_iter(backward.map(|it| Cycle::Loop(it.to)).chain(calls));
    let machine = Machine::new(&case.spec, &case.layout, Budget::default());
    for (&cycle, lasso) in cycles.iter().zip(lassos(&machine, &case.inputs, &cycles, BOUNDS)) {
        let Some(lasso) = lasso else { continue };
        tally.endless.set(tally.endless.get() + 1);
        let round = &lasso.run.steps[lasso.run.steps.len() - lasso.round..];
        let passes = |location| round.iter().any(|it| graph.written[it.written].from == location);
        let mut doubts = found.doubts.iter().map(|doubt| doubt.cycle);
        let is_doubted = doubts.any(|doubt| match (doubt, cycle) {
            (Cycle::Loop(head), Cycle::Loop(_)) => passes(head),
            _ => doubt == cycle,
        });
        is_doubted.then_some(()).ok_or(cycle)?;
    }
    Ok(())
}

#[test]
fn on_lists_and_rings() {
    let family = Family {
        header: "%s Pointers {x, y, z, t}\n#include <ring.tvp>
            %action Push(a) = { Alloc(t); Link(t, next, a); Copy(a, t); SetNull(t) }
            %action Start() = { %repeat { Push(x) }; Copy(y, x); Copy(z, x) }
            %% entry Start() L0\n"
            .into(),
        input: super::super::EMPTY.into(),
        pointers: &["x", "y", "z"],
        fields: &["next"],
        statements: vec![
            "Load(#a, #a, next)",
            "Load(#a, #a, next)",
            "Load(y, y, next)",
            "Load(y, y, next)",
            "Load(y, y, next); Load(z, z, next)",
            "Copy(#a, #b)",
            "Push(#a)",
            "Cut(#a, next); Link(#a, next, #b)",
            "Load(t, y, next); Cut(y, next); Link(y, next, z); Copy(z, y); Copy(y, t); SetNull(t)",
        ],
        tests: vec![
            ["NotNull(y)", "IsNull(y)"],
            ["NotNull(y)", "IsNull(y)"],
            ["NotNull(#a)", "IsNull(#a)"],
            ["Differ(#a, #b)", "Same(#a, #b)"],
        ],
    };
    assert_sound(&family, &[Join::Partial]);
}

#[test]
fn on_a_bag_of_cells_with_integers() {
    let mut family = counts::bag();
    family.statements.extend(["Set(n, [n - 1])", "Pick(#a); Focus(#a); Remove(#a)"].repeat(8));
    assert_sound(&family, &[Join::Partial, Join::Single]);
}

#[test]
fn with_calls() {
    let mut family = counts::calls();
    family.statements.extend(["Load(t, x, f); StepTo(x, t)", "Assign(n, [n - 1])"].repeat(3));
    assert_sound(&family, &[Join::Partial]);
}
