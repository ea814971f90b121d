//! The one-file report: the result as JSON, inside a page that draws it.

mod gallery;
mod program;
mod selection;

use std::io::{self, Write};

use serde_json::{Value, json};

use self::gallery::Gallery;
use self::program::Program;
use self::selection::Selection;
use super::json::without_nulls;
use super::text::verdict;
use super::{Alarm, Analysis, Proof, Report, Trace, answers};
use crate::source::{Error, Sources};

/// What the pictures of one page may fill. The rest is left out, and the page says so.
const PICTURE_BYTES: usize = 5 << 20;

const STYLE: &str = include_str!("viewer/style.css");
const BODY: &str = include_str!("viewer/page.html");
const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("viewer/dom.js"),
    include_str!("viewer/scene.js"),
    include_str!("viewer/arrange.js"),
    include_str!("viewer/route.js"),
    include_str!("viewer/draw.js"),
    include_str!("viewer/program.js"),
    include_str!("viewer/detail.js"),
    include_str!("viewer/comparison.js"),
    include_str!("viewer/main.js"),
);

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("{}: {}", report.status(), report.sources.name(report.subject));
    write_page(&json!({ "title": title, "reports": [data(report, PICTURE_BYTES)] }), out)
}

/// `comparison` is what `viewer/comparison.js` draws, and its entries open the reports.
pub fn write_comparison(
    comparison: Value,
    reports: &[&Report],
    out: &mut dyn Write,
) -> io::Result<()> {
    let share = PICTURE_BYTES / reports.len().max(1);
    let reports = Value::from_iter(reports.iter().map(|report| data(report, share)));
    write_page(&json!({ "title": "Comparison", "comparison": comparison, "reports": reports }), out)
}

fn write_page(data: &Value, out: &mut dyn Write) -> io::Result<()> {
    // Without `<`, no text can end the element that holds it.
    let data = data.to_string().replace('<', "\\u003c");
    write!(
        out,
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>trishape</title>
<style>
{STYLE}</style>
{BODY}<script id="data" type="application/json">{data}</script>
<script>
{SCRIPT}</script>
</html>
"#
    )
}

fn data(report: &Report, picture_bytes: usize) -> Value {
    let engines = Vec::from_iter(report.analyses.iter().map(Analysis::engine));
    let mut selection = Selection::new(report, &engines);
    let mut program = Program::new(report);
    let mut gallery = Gallery::new(report, picture_bytes);
    let mut bare_alarms = 0;
    let alarms = Value::from_iter(report.alarms.iter().map(|alarm| {
        let mut value = heading(alarm, &report.sources);
        program.point_at(&mut value, alarm.span);
        if gallery.is_full() {
            bare_alarms += 1;
            return value;
        }
        if let Some(found) = alarm.trace.as_ref().filter(|found| !found.steps.is_empty()) {
            value["trace"] = trace(found, &mut program, &mut gallery);
            gallery.charge(&value["trace"]);
        }
        if let Some(cause) = alarm.raised_by {
            selection.add_cause(&mut value, cause, &program, &mut gallery);
        }
        value
    }));
    let structures = selection.structures(&program, &mut gallery);
    let mut data = json!({
        "status": report.status().to_string(),
        "verdict": verdict(report),
        "alarms": alarms,
        "remarks": remarks(report),
        "omitted": selection.omissions(bare_alarms),
    });
    program.add_to(&mut data, structures);
    gallery.add_to(&mut data);
    data
}

fn heading(alarm: &Alarm, sources: &Sources) -> Value {
    let owner = match (&alarm.action, &alarm.function) {
        (Some(action), _) => format!("at {}, in {action}, ", alarm.location),
        (None, Some(function)) => format!("in {function}, "),
        (None, None) => String::new(),
    };
    let (file, line) = (sources.name(alarm.span.file), sources.line(alarm.span));
    without_nulls(json!({
        "message": alarm.message,
        "kind": alarm.kind,
        "confirmed": alarm.confirmed,
        "place": format!("{owner}{file}:{line}"),
    }))
}

fn trace(trace: &Trace, program: &mut Program, gallery: &mut Gallery) -> Value {
    let steps = trace.steps.iter().map(|step| {
        let mut value = json!({ "title": step.title, "picture": gallery.add(&step.heap) });
        step.span.into_iter().for_each(|span| program.point_at(&mut value, span));
        value
    });
    json!({ "concrete": trace.concrete, "steps": Value::from_iter(steps), "notes": trace.notes })
}

fn remarks(report: &Report) -> Value {
    let remark = |heading, error: &Error| {
        let place = error.file().zip(error.line()).map(|(file, line)| format!("{file}:{line}"));
        let (message, notes) = (error.message(), error.notes());
        json!({ "heading": heading, "message": message, "place": place, "notes": notes })
    };
    let stops = report.stops.iter().map(|stop| remark("stopped", stop));
    let gaps =
        report.unchecked.iter().map(|it| remark("unchecked", &it.diagnostic(&report.sources)));
    let answers =
        report.answers.iter().map(|it| remark("query", &answers::diagnostic(it, &report.sources)));
    let refused = report.refused.iter().map(|it| remark("refused", &it.diagnostic()));
    let warnings = report.warnings.iter().map(|it| remark("warning", it));
    let proofs = report.proofs.iter().map(|proof @ Proof { function, proved, assumed, .. }| {
        let notes = Vec::from_iter(
            proof
                .remark()
                .map(|it| format!("by {it}"))
                .into_iter()
                .chain(assumed.iter().map(|it| format!("assuming: {it}"))),
        );
        let (message, place) = (proved.join("; "), format!("in {function}"));
        json!({ "heading": "proved", "message": message, "place": place, "notes": notes })
    });
    refused.chain(stops).chain(gaps).chain(answers).chain(warnings).chain(proofs).collect()
}
