//! How the answers of several domains to one query compare.

use super::Row;
use crate::c::Reply;
use crate::report::text::counted;

/// How much an answer leaves possible. The answers are all sound, so less is sharper.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slack {
    Definite,
    Patterns(usize),
    Anything,
    Unanswered,
}

impl Slack {
    pub fn of(reply: &Reply) -> Self {
        match reply {
            Reply::Never | Reply::Must | Reply::Unreachable => Self::Definite,
            Reply::May(Some(patterns)) => Self::Patterns(patterns.len()),
            Reply::May(None) => Self::Anything,
            Reply::Unknown(_) => Self::Unanswered,
        }
    }
}

/// Whether this is an answer to the row's query, and no column has a sharper one.
pub(super) fn is_sharpest(row: &Row, query: usize, reply: &Reply) -> bool {
    let mut all = row.entries.iter().flatten().map(|entry| Slack::of(&entry.replies[query]));
    Slack::of(reply) != Slack::Unanswered && all.all(|other| Slack::of(reply) <= other)
}

/// As the JSON of `verify` has it.
pub(super) fn word(reply: &Reply) -> &'static str {
    match reply {
        Reply::Never => "never",
        Reply::May(_) => "may",
        Reply::Must => "must",
        Reply::Unreachable => "unreachable",
        Reply::Unknown(_) => "unknown",
    }
}

pub(super) fn headline(reply: &Reply) -> String {
    match reply {
        Reply::May(Some(patterns)) => format!("may, {}", counted(patterns.len(), "pattern")),
        _ => word(reply).into(),
    }
}
