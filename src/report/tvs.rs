//! Structures as TVS, which both this tool and TVLA read back.

use std::borrow::Cow;
use std::io::{self, Write};

use super::{Report, counts};
use crate::logic::{Kleene, PredId, Vocabulary};
use crate::structure::Structure;

/// One `%location` block for each location that the program prints.
pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for analysis in &report.analyses {
        let mut printer = Printer::new(&analysis.spec.vocabulary);
        for location in analysis.printed_locations() {
            let name = report.location_name(analysis, location);
            writeln!(out, "%location {} = {{", location_text(&name))?;
            for structure in analysis.structures_at(location) {
                out.write_all(printer.text(&structure).as_bytes())?;
            }
            writeln!(out, "}}\n")?;
        }
    }
    Ok(())
}

/// A location's name, in quotes unless it is plain.
pub(super) fn location_text(name: &str) -> Cow<'_, str> {
    let plain = name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_' || it == '.')
        && !["E", "A", "TC", "foreach", "auto"].contains(&name);
    if plain { name.into() } else { quoted(name).into() }
}

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// Reuses its buffers, since a result can hold many thousands of structures.
pub(super) struct Printer<'a> {
    vocabulary: &'a Vocabulary,
    node_names: Vec<String>,
    text: String,
}

impl<'a> Printer<'a> {
    pub fn new(vocabulary: &'a Vocabulary) -> Self {
        Self { vocabulary, node_names: Vec::new(), text: String::new() }
    }

    pub fn text(&mut self, structure: &Structure) -> &str {
        let unnamed = self.node_names.len()..structure.nodes();
        self.node_names.extend(unnamed.map(|node| format!("u{node}")));
        self.text.clear();
        let universe = self.node_names[..structure.nodes()].join(", ");
        self.text.extend(["  %n = {", &universe, "}\n  %p = {\n"]);
        self.set(structure, PredId::SUMMARY, "sm");
        if !structure.all_present() {
            self.set(structure, PredId::PRESENT, "inac");
        }
        for (id, predicate) in self.vocabulary.declared() {
            if predicate.arity > 0 {
                self.set(structure, id, &predicate.name);
            } else if structure.get(id, &[]).possibly() {
                let value = value_text(structure.get(id, &[]));
                self.text.extend(["    ", &predicate.name, " = ", value, "\n"]);
            }
        }
        self.text.push_str("  }\n");
        if self.vocabulary.counts() {
            let facts =
                counts::facts(structure, self.vocabulary, &|it| self.node_names[it].clone())
                    .join(", ");
            self.text.extend(["  %c = {", &facts, "}\n"]);
        }
        &self.text
    }

    fn set(&mut self, structure: &Structure, predicate: PredId, name: &str) {
        let Self { node_names: names, text, .. } = self;
        let start = text.len();
        structure.for_each_value(predicate, |tuple, value| {
            if text.len() == start {
                text.extend(["    ", name, " = {"]);
            } else {
                text.push_str(", ");
            }
            match *tuple {
                [node] => text.push_str(&names[node]),
                [from, to] => text.extend([&names[from], "->", &names[to]]),
                _ => {
                    let nodes: Vec<_> = tuple.iter().map(|&node| names[node].as_str()).collect();
                    text.extend(["(", &nodes.join(", "), ")"]);
                }
            }
            text.extend([":", value_text(value)]);
        });
        if text.len() > start {
            text.push_str("}\n");
        }
    }
}

fn value_text(value: Kleene) -> &'static str {
    if value.surely() { "1" } else { "1/2" }
}
