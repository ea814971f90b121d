//! What `check` found, as text and as JSON.

mod diagnostics;

use std::io::{self, Write};
use std::time::Duration;

use anstyle::Style;
use serde_json::{Value, json};

use self::diagnostics::{Entry, is_fault};
use super::json::{FORMAT, diagnostic, heap, without_nulls, write_value};
use super::runs::picture;
use super::text::{counted, status_style};
use super::{Notation, Status};
use crate::concrete::{Coverage, Findings};
use crate::diagnose::Lint;
use crate::source::{Error, FileId, Sources, Span};
use crate::spec::Spec;

/// The result of `check`.
pub struct CheckReport {
    pub sources: Sources,
    pub subject: FileId,
    pub spec: Spec,
    /// Where each input structure is written.
    pub inputs: Vec<Span>,
    pub findings: Findings,
    /// The warnings about the text of the files.
    pub reading: Vec<Error>,
    pub lints: Vec<Lint>,
    pub load_time: Duration,
    pub check_time: Duration,
}

impl CheckReport {
    /// `Proved` stands for no more than the exit status 0, and is never shown.
    pub fn status(&self) -> Status {
        let Findings { faults, vacuities, coverage, .. } = &self.findings;
        if !faults.is_empty() || vacuities.iter().any(is_fault) {
            Status::Alarms
        } else if coverage.stopped || coverage.states == 0 {
            Status::Incomplete
        } else {
            Status::Proved
        }
    }

    pub fn write_text(&self, colour: bool, out: &mut dyn Write) -> io::Result<()> {
        let (status, entries) = (self.status(), self.entries());
        let style = if colour { status_style(status) } else { Style::new() };
        let word = match status {
            Status::Proved => "passed",
            Status::Alarms => "failed",
            Status::Incomplete => "incomplete",
        };
        let faults = match entries.len() {
            0 => "no fault found".to_owned(),
            count => counted(count, "fault"),
        };
        writeln!(out, "{style}{word}{style:#}: {faults} in {}", self.sources.name(self.subject))?;
        self.scope().iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        entries.iter().try_for_each(|it| writeln!(out, "\n{}", it.diagnostic.render(colour)))
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let Findings { coverage, assumptions, .. } = &self.findings;
        let status = self.status();
        let assumed = assumptions.iter().map(|it| diagnostic(&self.assumption(it)));
        let value = json!({
            "format": FORMAT,
            "status": if status == Status::Proved { "passed".to_owned() } else { status.to_string() },
            "alarms": Value::from_iter(self.entries().iter().map(|it| self.entry_value(it))),
            "warnings": Value::from_iter(self.warnings().iter().map(diagnostic)),
            "assumed": Value::from_iter(assumed),
            "bound": without_nulls(json!({
                "cells": coverage.bounds.summarised,
                "heap_cells": coverage.bounds.cells,
                "exhaustive": coverage.cut_at.is_none(),
                "sampled_from": coverage.cut_at,
            })),
            "unreached": self.unreached(),
            "stats": {
                "load_seconds": self.load_time.as_secs_f64(),
                "analysis_seconds": self.check_time.as_secs_f64(),
                "input_heaps": coverage.input_heaps,
                "states": coverage.states,
            },
        });
        write_value(&value, out)
    }

    fn entry_value(&self, Entry { kind, diagnostic: error, fault }: &Entry) -> Value {
        let (graph, notation) = (&self.spec.graph, Notation::of(&self.spec.vocabulary));
        let mut value = diagnostic(error);
        value["kind"] = (*kind).into();
        let location = fault.map_or(graph.entry, |fault| graph.written[fault.written].from);
        value["location"] = graph.locations[location].name.as_str().into();
        if let Some(fault) = fault {
            value["action"] = self.spec.actions[fault.action].name.as_str().into();
            value["before"] = heap(&picture(&notation, &fault.run.last));
            value["after"] = heap(&picture(&notation, &fault.after));
        }
        value
    }

    /// What was tested, and what was not.
    fn scope(&self) -> Vec<String> {
        let Coverage { bounds, input_heaps, states, cut_at, .. } = self.findings.coverage;
        let (heaps, states) = (counted(input_heaps, "input heap"), counted(states, "state"));
        let (cells, summarised) = (counted(bounds.cells, "cell"), bounds.summarised);
        let mut lines = vec![
            format!("tested {states} from {heaps}; a test on small heaps is not a proof"),
            format!("bound: heaps of up to {cells}, with --cells {summarised} in summary nodes"),
        ];
        lines.extend(cut_at.map(|size| {
            format!("the runs with {} or more were too many to try all", counted(size, "cell"))
        }));
        if !self.findings.coverage.unreached.is_empty() {
            lines.push(format!("no run reached {}", abridged(self.unreached())));
        }
        let assumed = self.findings.assumptions.iter().filter(|it| !self.is_lemma(it));
        let assumed = assumed
            .filter_map(|it| self.spec.rules[it.rule].span)
            .map(|span| format!("{}:{}", self.sources.name(span.file), self.sources.line(span)));
        let assumed: Vec<_> = assumed.collect();
        if !assumed.is_empty() {
            lines.push(format!("assumed of the input, not tested on it: {}", abridged(assumed)));
        }
        lines
    }

    fn unreached(&self) -> Vec<String> {
        let name = |&location: &usize| self.spec.graph.locations[location].name.clone();
        self.findings.coverage.unreached.iter().map(name).collect()
    }
}

fn abridged(mut items: Vec<String>) -> String {
    const MOST: usize = 6;
    let more = items.split_off(items.len().min(MOST)).len();
    let rest = if more == 0 { String::new() } else { format!(" and {more} more") };
    items.join(", ") + &rest
}
