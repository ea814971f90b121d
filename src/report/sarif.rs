//! Alarms as SARIF 2.1.0, which code-scanning services and editors read.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::json::{without_nulls, write_value};
use super::{Alarm, Refusal, Report, Trace};
use crate::source::{Sources, Span};

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";

/// Each kind of alarm, its description and its number in the Common Weakness Enumeration.
const RULES: [(&str, &str, Option<u32>); 7] = [
    ("null-dereference", "A NULL pointer may be dereferenced.", Some(476)),
    ("dangling-dereference", "A freed or never-assigned pointer may be dereferenced.", Some(825)),
    ("invalid-free", "Something other than a live cell may be freed.", Some(763)),
    ("memory-leak", "A cell may become unreachable without being freed.", Some(401)),
    ("assertion", "A contract or an assertion may fail.", Some(617)),
    (super::NON_TERMINATION, "A loop or a recursion may not end.", Some(835)),
    ("message", "A message of the spec may be raised.", None),
];

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let driver = json!({
        "name": env!("CARGO_PKG_NAME"),
        "semanticVersion": env!("CARGO_PKG_VERSION"),
        "rules": RULES.map(rule),
    });
    let run = json!({
        "tool": { "driver": driver },
        "invocations": [{
            "executionSuccessful": report.stops.is_empty() && report.refused.is_empty(),
            "toolExecutionNotifications": notifications(report),
        }],
        "columnKind": "unicodeCodePoints",
        "results": Value::from_iter(report.alarms.iter().map(|it| result(&report.sources, it))),
        "properties": { "status": report.status().to_string() },
    });
    write_value(&json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] }), out)
}

fn rule((id, description, weakness): (&str, &str, Option<u32>)) -> Value {
    let tags = Vec::from_iter(weakness.map(|number| format!("external/cwe/cwe-{number}")));
    json!({ "id": id, "shortDescription": { "text": description }, "properties": { "tags": tags } })
}

fn result(sources: &Sources, alarm: &Alarm) -> Value {
    let known = RULES.iter().position(|(id, ..)| Some(*id) == alarm.kind.as_deref());
    let rule = known.unwrap_or(RULES.len() - 1);
    let confirmed = alarm.confirmed == Some(true);
    let mut place = location(sources, alarm.span);
    if let Some(function) = &alarm.function {
        place["logicalLocations"] = json!([{ "name": function, "kind": "function" }]);
    }
    let run = alarm.trace.as_ref().filter(|trace| trace.concrete && !trace.steps.is_empty());
    without_nulls(json!({
        "ruleId": RULES[rule].0,
        "ruleIndex": rule,
        "level": if confirmed { "error" } else { "warning" },
        "message": { "text": alarm.message },
        "locations": [place],
        "codeFlows": run.map(|trace| [code_flow(sources, trace)]),
        "properties": { "confirmed": confirmed },
    }))
}

fn code_flow(sources: &Sources, trace: &Trace) -> Value {
    let steps = trace.steps.iter().map(|step| {
        let mut place = step.span.map_or(json!({}), |span| location(sources, span));
        place["message"] = json!({ "text": step.title });
        json!({ "location": place })
    });
    json!({ "threadFlows": [{ "locations": Value::from_iter(steps) }] })
}

/// What keeps an empty list of results from being a proof.
fn notifications(report: &Report) -> Value {
    let stops = report
        .stops
        .iter()
        .map(|stop| json!({ "level": "error", "message": { "text": stop.message() } }));
    let gaps = report.unchecked.iter().map(|gap| {
        without_nulls(json!({
            "level": "warning",
            "message": { "text": format!("unchecked {}: {}", gap.kind, gap.message) },
            "locations": gap.span.map(|span| [location(&report.sources, span)]),
        }))
    });
    let refused = report.refused.iter().map(|Refusal { function, reason }| {
        let place = reason.file().zip(reason.line()).map(|(file, line)| [json!({ "physicalLocation": { "artifactLocation": { "uri": uri(file) }, "region": { "startLine": line } } })]);
        without_nulls(json!({ "level": "error", "message": { "text": format!("`{function}` is not verified: {}", reason.message()) }, "locations": place }))
    });
    refused.chain(stops).chain(gaps).collect()
}

fn location(sources: &Sources, span: Span) -> Value {
    let start = sources.presumed_position(span);
    let end = sources.presumed_position(Span { start: span.end, ..span });
    // A line marker inside a statement can send its end anywhere.
    let end = if end.file == start.file && end.line >= start.line { end } else { start.clone() };
    json!({
        "physicalLocation": {
            "artifactLocation": { "uri": uri(&start.file) },
            "region": {
                "startLine": start.line,
                "startColumn": start.column,
                "endLine": end.line,
                "endColumn": end.column,
            },
        },
    })
}

/// A relative path stays relative, which a service takes from the root of the repository.
fn uri(file: &str) -> String {
    let is_absolute = Path::new(file).is_absolute();
    let file = file.replace(std::path::MAIN_SEPARATOR, "/");
    let mut uri = String::from(if is_absolute { "file:///" } else { "" });
    for byte in file.trim_start_matches("./").trim_start_matches('/').bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri.push_str(&format!("%{byte:02X}"));
        }
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::uri;

    #[test]
    #[cfg(unix)]
    fn paths_become_uris() {
        assert_eq!(uri("./src/my list.c"), "src/my%20list.c");
        assert_eq!(uri("/home/zoë/a:b#.c"), "file:///home/zo%C3%AB/a%3Ab%23.c");
    }
}
