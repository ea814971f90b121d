//! The summary for a terminal: the verdict, and then what led to it.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::termination::NON_TERMINATION;
use super::{Alarm, Report, Status, TraceStep, answers, refinement};
use crate::source::{Error, Sources};

pub fn write(report: &Report, colour: bool, out: &mut dyn Write) -> io::Result<()> {
    let (sources, status) = (&report.sources, report.status());
    let style = if colour { status_style(status) } else { Style::new() };
    writeln!(out, "{style}{status}{style:#}: {}", printable(&verdict(report)))?;
    let stops = report.stops.iter().map(|stop| ("stopped", stop.clone()));
    let alarms = report.alarms.iter().map(|it| ("alarm", with_advice(report, it)));
    let gaps = report.unchecked.iter().map(|it| ("unchecked", it.diagnostic(sources)));
    let answers = report.answers.iter().map(|it| ("query", answers::diagnostic(it, sources)));
    for (heading, diagnostic) in stops.chain(alarms).chain(gaps).chain(answers) {
        writeln!(out, "\n{}", diagnostic.render_as(heading, colour))?;
    }
    for proof in &report.proofs {
        writeln!(out, "\n{}", printable(&proof.function))?;
        for (heading, lines) in [
            ("proved", &proof.proved),
            ("by", &Vec::from_iter(proof.remark())),
            ("assumed", &proof.assumed),
        ] {
            lines.iter().try_for_each(|line| writeln!(out, "  {heading:8} {}", printable(line)))?;
        }
    }
    refinement::write(report, out)
}

fn with_advice(report: &Report, it: &Alarm) -> Error {
    let diagnostic = alarm(&report.sources, it);
    if it.confirmed != Some(false)
        || it.kind.as_deref() == Some(NON_TERMINATION)
        || report.is_refined
    {
        return diagnostic;
    }
    diagnostic.with_help("--refine searches for a predicate that removes it")
}

pub fn status_style(status: Status) -> Style {
    let colour = match status {
        Status::Proved => AnsiColor::Green,
        Status::Alarms => AnsiColor::Red,
        Status::Incomplete => AnsiColor::Yellow,
    };
    colour.on_default().bold()
}

/// The sentence that follows the status.
pub(super) fn verdict(report: &Report) -> String {
    let alarms = match report.alarms.len() {
        0 => "no alarm".to_owned(),
        count => counted(count, "alarm"),
    };
    let so_far = if report.stops.is_empty() { "" } else { " so far" };
    let by_runs = report
        .proofs
        .iter()
        .filter(|proof| proof.remark().is_some())
        .map(|proof| proof.function.as_str());
    let functions: Vec<_> =
        report.analyses.iter().filter_map(|it| it.function.as_deref()).chain(by_runs).collect();
    let scope = match functions.len() {
        0 => String::new(),
        1..=3 => format!("{} of ", functions.join(", ")),
        count => format!("{count} functions of "),
    };
    let gaps = match report.unchecked.len() + report.unanswered() {
        0 => String::new(),
        count => format!(", {count} left unchecked"),
    };
    let gaps = match report.refused.len() {
        0 => gaps,
        count => format!("{gaps}, {}", counted(count, "refusal")),
    };
    let (file, size) = (report.sources.name(report.subject), report.structures());
    let added = match refinement::added(report).len() {
        0 => String::new(),
        count => format!(", with {} added", counted(count, "line")),
    };
    format!("{alarms}{so_far} in {scope}{file}{added}{gaps} ({})", counted(size, "structure"))
}

fn alarm(sources: &Sources, alarm: &Alarm) -> Error {
    const POSSIBLE: &str = "possible, not confirmed: no concrete run was found";
    let headline = match &alarm.kind {
        Some(kind) if !alarm.message.starts_with(kind) => format!("{kind}: {}", alarm.message),
        _ => alarm.message.clone(),
    };
    let mut diagnostic = sources.error(alarm.span, headline);
    if let Some(action) = &alarm.action {
        diagnostic = diagnostic.with_note(format!("at {}, in {action}", alarm.location));
    }
    let origin = sources.presumed_position(alarm.span);
    if origin.line != sources.line(alarm.span) {
        diagnostic = diagnostic.with_note(format!(
            "this is line {} of {}",
            origin.line,
            printable(&origin.file)
        ));
    }
    if let Some(function) = &alarm.function {
        diagnostic = diagnostic.with_note(format!("in the function `{function}`"));
    }
    let verdict = match (alarm.confirmed, &alarm.trace) {
        (None, _) => return diagnostic,
        (Some(true), Some(trace)) => {
            format!("confirmed by this run:{}", steps(sources, &trace.steps))
        }
        (Some(true), None) => "confirmed by a concrete run".to_owned(),
        (Some(false), Some(trace)) if !trace.steps.is_empty() => {
            format!("{POSSIBLE}; the shortest abstract trace:{}", steps(sources, &trace.steps))
        }
        (Some(false), _) => POSSIBLE.to_owned(),
    };
    let notes = alarm.trace.iter().flat_map(|trace| &trace.notes);
    notes.fold(diagnostic.with_note(verdict), Error::with_note)
}

/// One line for each step. The middle of a long run is left to the other outputs.
pub(super) fn steps(sources: &Sources, steps: &[TraceStep]) -> String {
    const FIRST: usize = 6;
    const LAST: usize = 18;
    let mut lines = Vec::from_iter(steps.iter().map(|step| {
        let line = step.span.map(|span| sources.line(span).to_string()).unwrap_or_default();
        format!("\n{line:>5}  {}", printable(&step.title))
    }));
    if lines.len() > FIRST + LAST + 1 {
        let left_out = FIRST..lines.len() - LAST;
        let remark = format!("\n{:>5}  {} more steps", "...", left_out.len());
        lines.splice(left_out, [remark]);
    }
    lines.concat()
}

/// `1 alarm`, `2 alarms`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A user's text on one line, unable to steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
