use super::{Cycle, prove};
use crate::concrete::tests::Case;
use crate::eval::Budget;
use crate::fixpoint::{Engine, Options};

/// The heads of the loops in doubt, where the edges that take `Ask()` are excused.
fn doubted(edges: &str) -> Vec<String> {
    let program = format!("%% %action Skip() {{ }} %action Ask() {{ }} %% {edges}");
    let Case { spec, written, .. } = Case::new(&program, "%n = {} %p = {}");
    let engine = Engine::new(&spec).unwrap();
    let solution = engine.solve(&written, &Options::default()).unwrap();
    let is_excused = |edge: usize| spec.graph.written[edge].name == "Ask()";
    let found = prove(&engine, &solution, &is_excused, &Budget::default()).unwrap();
    let name = |cycle| match cycle {
        Cycle::Loop(head) => spec.graph.locations[head].name.clone(),
        Cycle::Recursion(_) => unreachable!("there is no procedure"),
    };
    found.doubts.iter().map(|doubt| name(doubt.cycle)).collect()
}

#[test]
fn a_loop_is_excused_only_if_every_round_takes_an_excused_edge() {
    assert_eq!(doubted("a Ask() b  b Skip() a"), [""; 0]);
    assert_eq!(doubted("a Ask() b  a Skip() b  b Skip() a"), ["a"]);
}

#[test]
fn an_excuse_reaches_neither_the_loop_around_it_nor_one_within() {
    assert_eq!(doubted("outer Skip() inner  inner Ask() inner  inner Skip() outer"), ["outer"]);
    assert_eq!(doubted("outer Ask() inner  inner Skip() inner  inner Skip() outer"), ["inner"]);
}
