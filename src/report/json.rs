//! The result as JSON. `docs/command-line.md` describes the format.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{Alarm, Picture, Refusal, Report, Trace, Unchecked, answers, refinement, stats};
use crate::source::{Error, Sources, Span};

/// The version of every command's JSON. Keys may be added without changing it.
pub const FORMAT: u32 = 1;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    write_value(&value(report), out)
}

pub fn write_value(value: &Value, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

pub fn value(report: &Report) -> Value {
    let sources = &report.sources;
    let locations: Map<_, _> = report.counts().map(|(name, count)| (name, count.into())).collect();
    without_nulls(json!({
        "format": FORMAT,
        "status": report.status().to_string(),
        "locations": locations,
        "alarms": Value::from_iter(report.alarms.iter().map(|it| alarm(sources, it))),
        "unchecked": unless_empty(report.unchecked.iter().map(|it| unchecked(sources, it))),
        "proofs": unless_empty(report.proofs.iter().map(|it| json!({ "function": it.function, "proved": it.proved, "assumed": it.assumed, "method": if it.remark().is_some() { "runs" } else { "analysis" } }))),
        "refused": unless_empty(report.refused.iter().map(refusal)),
        "queries": unless_empty(report.answers.iter().map(|it| answers::value(it, sources))),
        "added": report.is_refined.then(|| refinement::added(report)),
        "refinement": report.is_refined.then(|| refinement::value(report)),
        "stopped": unless_empty(report.stops.iter().map(diagnostic)),
        "warnings": unless_empty(report.warnings.iter().map(diagnostic)),
        "stats": stats::value(report),
    }))
}

fn alarm(sources: &Sources, alarm: &Alarm) -> Value {
    let fields = json!({
        "location": alarm.location,
        "message": alarm.message,
        "action": alarm.action,
        "kind": alarm.kind,
        "function": alarm.function,
        "confirmed": alarm.confirmed,
    });
    let mut value = placed(fields, sources, Some(alarm.span));
    if let Some(found) = &alarm.trace {
        value[if found.concrete { "trace" } else { "hint" }] = trace(sources, found);
        value["notes"] = found.notes.clone().into();
    }
    value
}

fn trace(sources: &Sources, trace: &Trace) -> Value {
    Value::from_iter(trace.steps.iter().map(|step| {
        placed(json!({ "step": step.title, "heap": heap(&step.heap) }), sources, step.span)
    }))
}

pub(super) fn heap(picture: &Picture) -> Value {
    let tables = |certain: bool| {
        let tables = picture.tables.iter().filter_map(|table| {
            let tuples = table.tuples.iter().filter(|(_, value)| value.surely() == certain);
            let tuples = unless_empty(tuples.map(|(nodes, _)| nodes.as_slice().into()))?;
            Some((table.name.clone(), tuples))
        });
        tables.collect::<Map<_, _>>()
    };
    without_nulls(json!({
        "nodes": picture.nodes,
        "summary": unless_empty(picture.summaries.iter().map(|&node| node.into())),
        "maybe_absent": unless_empty(picture.maybe_absent.iter().map(|&node| node.into())),
        "true": tables(true),
        "unknown": Some(tables(false)).filter(|tables| !tables.is_empty()),
        "counts": unless_empty(picture.counts.iter().map(|(node, fact)| without_nulls(json!({ "node": node, "fact": fact })))),
    }))
}

fn refusal(Refusal { function, reason }: &Refusal) -> Value {
    let mut value = diagnostic(reason);
    value["function"] = function.as_str().into();
    value
}

fn unchecked(sources: &Sources, Unchecked { kind, message, span }: &Unchecked) -> Value {
    placed(json!({ "kind": kind, "message": message }), sources, *span)
}

pub(super) fn diagnostic(error: &Error) -> Value {
    without_nulls(json!({
        "message": error.message(),
        "file": error.file(),
        "line": error.line(),
        "notes": unless_empty(error.notes().iter().map(|note| note.as_str().into())),
    }))
}

fn placed(mut object: Value, sources: &Sources, span: Option<Span>) -> Value {
    if let Some(position) = span.map(|span| sources.presumed_position(span)) {
        object["file"] = position.file.into();
        object["line"] = position.line.into();
    }
    without_nulls(object)
}

pub(super) fn unless_empty(items: impl Iterator<Item = Value>) -> Option<Value> {
    let items: Vec<_> = items.collect();
    (!items.is_empty()).then(|| items.into())
}

pub(super) fn without_nulls(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    object
}
