//! Tests of reading: from text to a `Spec`.

mod errors;
mod language;
mod limits;
mod printing;

use super::{InputStructure, LoadOptions, Spec, load, load_input};
use crate::source::{Result, Sources};

fn try_load(program: &str) -> Result<Spec> {
    with_properties(program, "")
}

fn with_properties(program: &str, properties: &str) -> Result<Spec> {
    let mut sources = Sources::default();
    let properties = vec![sources.add("test.properties", properties)];
    let program = sources.add("test.tvp", program);
    load(&mut sources, program, &LoadOptions { properties, ..LoadOptions::default() })
}

const PREDICATES: &str = "%s Vars {x, y} %p x(v) %p y(v) %p n(u, v) %p on() ";

/// Loads `declarations` after `PREDICATES`.
fn program(declarations: &str, edges: &str) -> Result<Spec> {
    try_load(&format!("{PREDICATES} {declarations}\n%% %%\n{edges}"))
}

fn input(text: &str) -> Result<Vec<InputStructure>> {
    let spec = program("%p three(a, b, c) %action Skip() {}", "a Skip() b")?;
    let mut sources = Sources::default();
    let file = sources.add("test.tvs", text);
    load_input(&mut sources, file, &spec, &LoadOptions::default()).map(|it| it.structures)
}
