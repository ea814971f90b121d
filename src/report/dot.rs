//! Graphviz: the control-flow graph, and then one graph for each structure.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::stages::{Application, Stage, Unfolder};
use super::{Analysis, Notation, Picture, Report, Role};
use crate::logic::Kleene;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for (index, analysis) in report.analyses.iter().enumerate() {
        control_flow(report, index, out)?;
        let notation = analysis.notation();
        for location in analysis.printed_locations() {
            let (name, count) =
                (report.location_name(analysis, location), analysis.count_at(location));
            for (number, structure) in (1..).zip(analysis.structures_at(location)) {
                let title = format!("{name}: {number} of {count}");
                heap(&title, &notation.picture(&structure), out)?;
            }
        }
    }
    Ok(())
}

/// One graph for each stage of each edge on each structure of the result.
pub fn write_stages(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    const MOST_CASES: usize = 1000;
    for analysis in &report.analyses {
        let (engine, spec) = (analysis.engine(), &analysis.spec);
        let notation = analysis.notation();
        let mut unfolder = Unfolder::new(&engine, MOST_CASES);
        for (written, edge) in spec.graph.written.iter().enumerate() {
            let location = report.location_name(analysis, edge.from);
            for (number, structure) in (1..).zip(analysis.structures_at(edge.from)) {
                for application in unfolder.unfold(written, edge.from, &structure).applications {
                    let action = &spec.actions[application.action].name;
                    stages(
                        &format!("{location}: {number}, {action}"),
                        &application,
                        &notation,
                        out,
                    )?;
                }
            }
        }
    }
    Ok(())
}

fn stages(
    title: &str,
    application: &Application,
    notation: &Notation,
    out: &mut dyn Write,
) -> io::Result<()> {
    for (number, case) in (1..).zip(&application.cases) {
        for stage in case {
            let heading = |stage| format!("{title}, case {number}: {stage}");
            match stage {
                Stage::Structure { title, structure, .. } => {
                    heap(&heading(title), &notation.picture(structure), out)?;
                }
                Stage::Remark { title, detail } => {
                    let label = format!("{}\n{}", heading(title), detail.as_deref().unwrap_or(""));
                    writeln!(
                        out,
                        "digraph remark {{ r [label={}, shape=note]; }}",
                        quoted(&label)
                    )?;
                }
            }
        }
    }
    Ok(())
}

fn control_flow(report: &Report, index: usize, out: &mut dyn Write) -> io::Result<()> {
    let analysis: &Analysis = &report.analyses[index];
    let title = analysis.function.as_deref().unwrap_or(report.sources.name(report.subject));
    writeln!(out, "digraph program {{\n  label={}; labelloc=t;", quoted(title))?;
    writeln!(out, "  node [shape=box, style=rounded];")?;
    for location in analysis.locations() {
        let name = &analysis.spec.graph.locations[location].name;
        let label = format!("{name} ({})", analysis.count_at(location));
        writeln!(out, "  l{location} [label={}];", quoted(&label))?;
    }
    let mut alarms = BTreeMap::<usize, Vec<&str>>::new();
    for alarm in &report.alarms {
        if let Some((_, raised)) = alarm.raised_by.filter(|&(owner, _)| owner == index) {
            alarms
                .entry(analysis.solution.alarms[raised].written)
                .or_default()
                .push(&alarm.message);
        }
    }
    let edges = analysis.spec.graph.written.iter().zip(analysis.titles());
    for (number, (edge, title)) in edges.enumerate() {
        let (label, colour) = match alarms.get(&number) {
            Some(messages) => (format!("{title}\n{}", messages.join("\n")), "red"),
            None => (title, "black"),
        };
        let style = format!("label={}, color={colour}, fontcolor={colour}", quoted(&label));
        writeln!(out, "  l{} -> l{} [{style}];", edge.from, edge.to)?;
    }
    writeln!(out, "}}")
}

fn heap(title: &str, picture: &Picture, out: &mut dyn Write) -> io::Result<()> {
    let mut caption = vec![title.to_owned()];
    let mut labels = BTreeMap::<usize, Vec<String>>::new();
    let mut edges = BTreeMap::<(usize, usize, Kleene), Vec<&str>>::new();
    writeln!(out, "digraph structure {{\n  rankdir=LR;")?;
    for (index, table) in picture.tables.iter().enumerate() {
        if table.role == Role::Variable {
            writeln!(out, "  v{index} [label={}, shape=plaintext];", quoted(&table.name))?;
        }
        for (tuple, value) in &table.tuples {
            let fact = |atom: &str| format!("{atom}{}", if value.surely() { "" } else { "=1/2" });
            match (table.role, tuple.as_slice()) {
                (Role::Variable, [node]) => {
                    writeln!(out, "  v{index} -> u{node} [style={}];", line_style(*value))?;
                }
                (_, []) => caption.push(fact(&table.name)),
                (_, [node]) => labels.entry(*node).or_default().push(fact(&table.name)),
                (Role::Background, _) => {}
                (_, [from, to]) => edges.entry((*from, *to, *value)).or_default().push(&table.name),
                (_, nodes) => {
                    let nodes: Vec<_> = nodes.iter().map(|node| format!("u{node}")).collect();
                    caption.push(fact(&format!("{}({})", table.name, nodes.join(", "))));
                }
            }
        }
    }
    for (node, fact) in &picture.counts {
        node.map_or(&mut caption, |node| labels.entry(node).or_default()).push(fact.clone());
    }
    for node in &picture.nodes {
        let lines = [format!("u{node}")].into_iter().chain(labels.remove(node).unwrap_or_default());
        let label = quoted(&lines.collect::<Vec<_>>().join("\n"));
        let rings = 1 + usize::from(picture.summaries.contains(node));
        let style = if picture.maybe_absent.contains(node) { "dashed" } else { "solid" };
        writeln!(out, "  u{node} [label={label}, peripheries={rings}, style={style}];")?;
    }
    for ((from, to, value), names) in edges {
        let label = quoted(&names.join(", "));
        writeln!(out, "  u{from} -> u{to} [label={label}, style={}];", line_style(value))?;
    }
    writeln!(out, "  label={}; labelloc=t;\n}}", quoted(&caption.join("\n")))
}

fn line_style(value: Kleene) -> &'static str {
    if value.surely() { "solid" } else { "dashed" }
}

/// Graphviz reads backslash escapes and HTML entities in a label, and refuses one very long string.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST_PIECE: usize = 2000;
    let mut quoted = String::from('"');
    for (index, character) in text.chars().enumerate() {
        if index % LONGEST_PIECE == LONGEST_PIECE - 1 {
            quoted.push_str("\" + \"");
        }
        match character {
            '"' => quoted.push_str("\\\""),
            '\\' => quoted.push_str("\\\\"),
            '&' => quoted.push_str("&amp;"),
            '\n' => quoted.push_str("\\n"),
            _ if character.is_control() => quoted.push(' '),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}
