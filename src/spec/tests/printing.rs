//! Printed formulas parse back.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::program;
use crate::logic::{Formula, Kleene, PredId, Var};
use crate::spec::Spec;

/// The first rule names the variables 0, 1 and 2.
fn with_rule(body: &str) -> Spec {
    let rules = format!("%r x(a) & x(b) & x(c) ==> 0 %r {body} ==> 0 %action Skip() {{}}");
    program(&rules, "start Skip() end").unwrap()
}

fn formulas() -> impl Strategy<Value = Formula> {
    let [x, n, on] = [4, 6, 7].map(PredId);
    let var = || (0..3u32).prop_map(Var);
    let values = [Kleene::False, Kleene::Unknown, Kleene::True];
    let leaf = prop_oneof![
        (0..3usize).prop_map(move |index| Formula::constant(values[index])),
        Just(Formula::atom(on, &[])),
        var().prop_map(move |a| Formula::atom(x, &[a])),
        (var(), var()).prop_map(move |(a, b)| Formula::atom(n, &[a, b])),
        (var(), var()).prop_map(|(a, b)| Formula::equal(a, b)),
        (var(), var()).prop_map(move |(a, b)| Formula::plus(n, a, b)),
        (var(), var()).prop_map(move |(a, b)| Formula::star(n, a, b)),
    ];
    leaf.prop_recursive(5, 40, 3, move |inner| {
        let part = || inner.clone();
        prop_oneof![
            part().prop_map(|f| !f),
            prop::collection::vec(part(), 2..4).prop_map(Formula::all),
            prop::collection::vec(part(), 2..4).prop_map(Formula::any),
            (part(), part()).prop_map(|(f, g)| f.implies(g)),
            (part(), part()).prop_map(|(f, g)| f.iff(g)),
            (part(), part(), part()).prop_map(|(c, f, g)| Formula::choose(c, f, g)),
            (var(), part()).prop_map(|(v, f)| Formula::exists(&[v], f)),
            (var(), part()).prop_map(|(v, f)| Formula::forall(&[v], f)),
            // With these two bound, a step of one atom is exactly what `p+` parses to.
            (var(), var(), part()).prop_map(|(a, b, f)| Formula::closure(
                [a, b],
                [Var(0), Var(1)],
                f
            )),
        ]
    })
}

proptest! {
    #![proptest_config(Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn printed_formulas_parse_back(formula in formulas(), width in 1..200usize) {
        let text = formula.to_doc(&with_rule("1").vocabulary).pretty(width).to_string();
        prop_assert_eq!(&with_rule(&text).rules[1].body, &formula, "{}", text);
    }
}

#[test]
fn short_forms_are_used() {
    for text in [
        "A(a, b) x(a) & n*(a, b) -> a != b | n+(b, a)",
        "!x(a) | !y(a)",
        "!(E(a) x(a)) & (on() ? 1/2 : y(a))",
        "TC(a, b)(b, c) n(c, b)",
    ] {
        let spec = with_rule(text);
        assert_eq!(spec.rules[1].body.to_text(&spec.vocabulary), text);
    }
}
