//! The transition relation: which structure leads to which, along which edge.

use std::io::{self, Write};

use super::{Analysis, Report, dot, tvs};
use crate::fixpoint::{Engine, StateId};
use crate::spec::WrittenEdge;

/// The structures as TVS, each after a comment with its number and its successors.
pub fn write_tvs(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for analysis in &report.analyses {
        let (engine, solution) = (analysis.engine(), &analysis.solution);
        let mut printer = tvs::Printer::new(&analysis.spec.vocabulary);
        for location in kept_locations(analysis) {
            let name = report.location_name(analysis, location);
            writeln!(out, "%location {} = {{", tvs::location_text(&name))?;
            for &state in solution.states_at(location) {
                writeln!(out, "  // structure {state}")?;
                for (edge, to) in successors(analysis, &engine, state) {
                    writeln!(out, "  // {state} -> {to} {}", tvs::quoted(&edge.name))?;
                }
                out.write_all(printer.text(&solution.structure(state)).as_bytes())?;
            }
            writeln!(out, "}}\n")?;
        }
    }
    Ok(())
}

/// A graph with a node for each structure, numbered as in `write_tvs`.
pub fn write_dot(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for analysis in &report.analyses {
        let engine = analysis.engine();
        writeln!(out, "digraph transitions {{\n  node [shape=box, style=rounded];")?;
        for location in kept_locations(analysis) {
            let name = report.location_name(analysis, location);
            for &state in analysis.solution.states_at(location) {
                writeln!(out, "  s{state} [label={}];", dot::quoted(&format!("{name}: {state}")))?;
                for (edge, to) in successors(analysis, &engine, state) {
                    writeln!(out, "  s{state} -> s{to} [label={}];", dot::quoted(&edge.title))?;
                }
            }
        }
        writeln!(out, "}}")?;
    }
    Ok(())
}

/// The head of a `%repeat` has structures too, which transitions pass through.
fn kept_locations(analysis: &Analysis) -> impl Iterator<Item = usize> {
    let locations = analysis.spec.graph.locations.iter().enumerate();
    locations.filter(|&(id, it)| !it.inner || analysis.count_at(id) > 0).map(|(id, _)| id)
}

fn successors<'a>(
    analysis: &'a Analysis,
    engine: &Engine,
    state: StateId,
) -> Vec<(&'a WrittenEdge, StateId)> {
    let graph = &analysis.spec.graph;
    let transitions = engine.transitions(&analysis.solution, state).into_iter();
    let mut found = Vec::from_iter(transitions.map(|it| (graph.edges[it.edge].written, it.to)));
    found.sort_unstable();
    found.dedup();
    found.into_iter().map(|(written, to)| (&graph.written[written], to)).collect()
}
