//! `verify --query`, and the `field-sharing` domain, whose results only queries show.

mod command;
mod field_sharing;
mod heap;
mod random;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::Scratch;

/// The fields that each of two converging paths traverses.
type Pattern = [BTreeSet<String>; 2];

/// The number of the line that ends in the comment `// MARKER`.
fn line_of(program: &str, marker: &str) -> usize {
    let comment = format!("// {marker}");
    1 + program.lines().position(|line| line.ends_with(&comment)).expect("a line has the marker")
}

/// The answers to queries, each of which is given with the marker of its line.
#[track_caller]
fn ask(program: &str, options: &[&str], queries: &[(&str, &str)]) -> Vec<Value> {
    let placed =
        |(marker, query): &(&str, &str)| format!("--query={}: {query}", line_of(program, marker));
    let queries = Vec::from_iter(queries.iter().map(placed));
    let mut arguments = [&["verify", "p.c", "--jobs", "1", "--json", "-"], options].concat();
    arguments.extend(queries.iter().map(String::as_str));
    let result = Scratch::with(&[("p.c", program)]).trishape(&arguments).json();
    result["queries"].as_array().expect("there are answers").clone()
}

/// The patterns of an answer, with `next` for `cell.next`.
fn patterns(answer: &Value) -> BTreeSet<Pattern> {
    let name = |field: &Value| field.as_str().unwrap().rsplit('.').next().unwrap().to_owned();
    let side = |fields: &Value| fields.as_array().unwrap().iter().map(name).collect();
    let all = answer["patterns"].as_array().into_iter().flatten();
    all.map(|pattern| [side(&pattern[0]), side(&pattern[1])]).collect()
}
