//! What `--refine` added, or why it found nothing.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::json::without_nulls;
use super::text::{counted, printable};
use super::{Analysis, Report};
use crate::refine::{Ending, Line, Refinement};
use crate::source::{Error, Sources};

fn searches(report: &Report) -> impl Iterator<Item = (&Analysis, &Refinement)> {
    report.analyses.iter().filter_map(|it| Some((it, it.refinement.as_ref()?)))
}

/// The lines of all analyses, each once.
pub fn added(report: &Report) -> Vec<&str> {
    let mut lines = Vec::new();
    for Line { text, .. } in searches(report).flat_map(|(_, search)| &search.added) {
        if !lines.contains(&text.as_str()) {
            lines.push(text);
        }
    }
    lines
}

/// A search that is cut short leaves the result open, as any other limit does.
pub fn stop(refinement: &Refinement) -> Option<Error> {
    match refinement.ending {
        Ending::Timeout => {
            let stop = Error::new("the search for predicates reached the time limit");
            Some(stop.with_help("--timeout sets it"))
        }
        Ending::Interrupted => Some(Error::new("the search for predicates was interrupted")),
        _ => None,
    }
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for (analysis, search) in searches(report) {
        let subject = analysis.function.as_ref().map(|it| format!("in `{}`, ", printable(it)));
        let Some(summary) = summary(search) else { continue };
        writeln!(out, "\nrefine: {}{summary}", subject.unwrap_or_default())?;
        if !search.added.is_empty() {
            let place = match analysis.function {
                Some(_) => "The program that --emit-tvp writes includes",
                None => "Paste before the program's first `%%`",
            };
            writeln!(out, "  {place}:")?;
        }
        for Line { text, removes } in &search.added {
            writeln!(out, "\n    // {}", purpose(removes, analysis, &report.sources))?;
            writeln!(out, "    {}", printable(text))?;
        }
        if !search.is_minimal {
            writeln!(out, "\n  Time ran out before each line was shown to be needed.")?;
        }
        if !search.closest.is_empty() {
            writeln!(
                out,
                "  This came closest, by ruling out the most heaps that lead to an alarm:\n"
            )?;
            search.closest.iter().try_for_each(|it| writeln!(out, "    {}", printable(it)))?;
        }
    }
    Ok(())
}

fn summary(Refinement { ending, added, analyses, .. }: &Refinement) -> Option<String> {
    let lines = counted(added.len(), "line");
    let work = format!("{analyses} {}", if *analyses == 1 { "analysis" } else { "analyses" });
    let cause = match ending {
        Ending::Proved if added.is_empty() => return None,
        Ending::Proved => return Some(format!("the proof needs {lines}, found in {work}")),
        Ending::RealRun => {
            return Some("a concrete run goes wrong, which no predicate can change".into());
        }
        Ending::Unfinished => return Some("not tried, since the analysis did not finish".into()),
        Ending::LostInTranslation => {
            "what is left rests on values that the analysis leaves out, such as integers"
        }
        Ending::NoCandidates => "no candidate is left",
        Ending::Budget => "the budget is spent; with --timeout the search goes on until then",
        Ending::Timeout | Ending::Interrupted => "the search was stopped",
    };
    let result = match added.len() {
        0 => "no alarm was removed".to_owned(),
        _ => format!("the alarms above remain with {lines} added"),
    };
    Some(format!("{result}; after {work}, {cause}"))
}

fn purpose(removes: &[(usize, String)], analysis: &Analysis, sources: &Sources) -> String {
    let Some(((written, message), others)) = removes.split_first() else {
        return "Without it the analysis does not finish.".into();
    };
    let graph = &analysis.spec.graph;
    let place = match analysis.sites.get(*written).copied().flatten() {
        Some(span) => format!("line {}", sources.presumed_position(span).line),
        None => graph.locations[graph.written[*written].from].name.clone(),
    };
    let others = match others.len() {
        0 => String::new(),
        count => format!(", and {count} more"),
    };
    printable(&format!("Removes \"{message}\" at {place}{others}."))
}

/// One object for each search.
pub fn value(report: &Report) -> Value {
    Value::from_iter(searches(report).map(|(analysis, search)| {
        let graph = &analysis.spec.graph;
        let alarm = |(written, message): &(usize, String)| {
            let location = &graph.locations[graph.written[*written].from].name;
            json!({ "location": location, "message": message })
        };
        let line = |Line { text, removes }: &Line| {
            json!({ "line": text, "removes": Value::from_iter(removes.iter().map(alarm)) })
        };
        let ending = match search.ending {
            Ending::Proved => "proved",
            Ending::RealRun => "concrete-run",
            Ending::LostInTranslation => "lost-in-translation",
            Ending::Unfinished => "unfinished",
            Ending::NoCandidates => "no-candidates",
            Ending::Budget => "budget",
            Ending::Timeout => "timeout",
            Ending::Interrupted => "interrupted",
        };
        without_nulls(json!({
            "function": analysis.function,
            "ending": ending,
            "analyses": search.analyses,
            "lines": Value::from_iter(search.added.iter().map(line)),
            "minimal": search.is_minimal,
            "closest": search.closest,
        }))
    }))
}
