//! Nesting just within the limit fits a test thread's stack, and prints.

use super::program;
use crate::source::limits::NESTING;

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    let depth = NESTING - 4;
    let nest = |open: &str, inside: &str, close: &str, times: usize| {
        open.repeat(times) + inside + &close.repeat(times)
    };
    for declarations in [
        format!("%r {} ==> 0", nest("(x(v) <-> ", "y(v)", ")", depth / 2)),
        format!("%r {} ==> 0", nest("(on() ? x(v) : ", "y(v)", ")", depth)),
        format!("%r {} ==> 0", nest("E(v) ", "y(v)", "", depth)),
        format!("%s S {}", nest("{", "x", "}", depth)),
        nest("foreach (z in {x}) {", "%r z(v) ==> 0", "}", depth),
        format!("\n#define I(x) x\n%r {} ==> 0", nest("I(", "y(v)", ")", depth)),
        format!("%override %action Go() = {{ {} }}", nest("%repeat {", "Skip()", "}", depth)),
    ] {
        let actions = format!("%action Skip() {{}} %action Go() {{}} {declarations}");
        let spec = program(&actions, "a Go() b").unwrap();
        assert!(spec.rules.iter().all(|rule| rule.body.to_text(&spec.vocabulary).contains("(v)")));
    }
}
