//! A hint leads to its alarm, and names the formula that was 1/2.

use crate::concrete::tests::Case;
use crate::diagnose::{Loss, hint};
use crate::eval::Budget;
use crate::fixpoint::{Engine, Options};

#[test]
fn a_hint_has_the_path_and_the_doubtful_formula() {
    let case = Case::new(
        r#"%p flag() %%
        %action Skip() {}
        %action Guess() { { flag() = 1/2 } }
        %action Test() { %message flag() -> "set" } %%
        a Skip() unrelated  a Guess() b  b Test() c"#,
        "%n = {} %p = {}",
    );
    let solution = Engine::new(&case.spec).unwrap().solve(&case.written, &Options::default());
    let solution = solution.unwrap();
    let hint = hint(&case.spec, &solution, &solution.alarms[0], &Budget::default()).unwrap();

    assert_eq!(Vec::from_iter(hint.steps.iter().map(|(edge, _)| *edge)), [1, 2]);
    let blame = hint.blame.unwrap();
    assert_eq!(blame.formula.to_text(&case.spec.vocabulary), "flag()");
    assert_eq!((blame.step, blame.doubts[0].loss), (None, Loss::Update(0)));
}
