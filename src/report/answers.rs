//! The answers to queries, in words and as JSON.

use serde_json::{Value, json};

use super::json::without_nulls;
use crate::c::{Answer, Reply, Topic};
use crate::source::{Error, Sources};

/// The answer, at its statement.
pub(super) fn diagnostic(answer: &Answer, sources: &Sources) -> Error {
    let words = match (&answer.reply, answer.topic) {
        (Reply::Never, Topic::Alias) => "they never alias".into(),
        (Reply::Never, Topic::Shared) => "the cell is never shared".into(),
        (Reply::Never, Topic::Sharing) => "they never share".into(),
        (Reply::May(_), Topic::Alias) => "they may alias".into(),
        (Reply::May(_), Topic::Shared) => "the cell may be shared".into(),
        (Reply::May(Some(_)), Topic::Sharing) => "they may share".into(),
        (Reply::May(None), Topic::Sharing) => "they may share, through any fields".into(),
        (Reply::Must, _) => "they must alias".into(),
        (Reply::Unreachable, _) => "no run gets here".into(),
        (Reply::Unknown(reason), _) => format!("cannot answer: {reason}"),
    };
    let mut diagnostic = sources.error(answer.span, format!("{}: {words}", answer.question));
    if let Reply::May(Some(patterns)) = &answer.reply {
        let rows = patterns.iter().map(|sides| {
            let [left, right] = sides.each_ref().map(|fields| fields.join(", "));
            format!("\n{{{left}}} and {{{right}}}")
        });
        let rows = String::from_iter(rows);
        diagnostic = diagnostic.with_note(format!("two paths to one cell may traverse{rows}"));
    }
    match answer.ends_at_faults {
        true => diagnostic.with_note("this leaves out runs that fault before they get here"),
        false => diagnostic,
    }
}

pub(super) fn value(answer: &Answer, sources: &Sources) -> Value {
    let (word, patterns, reason) = match &answer.reply {
        Reply::Never => ("never", None, None),
        Reply::May(patterns) => ("may", patterns.as_ref(), None),
        Reply::Must => ("must", None, None),
        Reply::Unreachable => ("unreachable", None, None),
        Reply::Unknown(reason) => ("unknown", None, Some(reason)),
    };
    without_nulls(json!({
        "query": answer.question,
        "file": sources.name(answer.span.file),
        "line": sources.line(answer.span),
        "answer": word,
        "patterns": patterns,
        "reason": reason,
        "ends_at_faults": answer.ends_at_faults.then_some(true),
    }))
}
