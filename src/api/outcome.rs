//! What the library hands back.

use std::fmt;
use std::io::{self, Write};

use crate::report::{self, Report, Status};
use crate::source::Sources;

/// What an analysis found. It displays as the summary that the command prints.
pub struct Outcome(pub(crate) Report);

impl Outcome {
    /// The verdict.
    pub fn status(&self) -> Status {
        self.0.status()
    }

    /// The alarms, once for each location and message.
    pub fn alarms(&self) -> impl ExactSizeIterator<Item = Alarm<'_>> {
        self.0.alarms.iter().map(|alarm| Alarm { alarm, sources: &self.0.sources })
    }

    /// What kept C functions from being verified, each with the function's name. See
    /// [`Options::partial_results`](crate::Options::partial_results).
    pub fn refused(&self) -> impl ExactSizeIterator<Item = (&str, &crate::Error)> {
        self.0.refused.iter().map(|refusal| (refusal.function.as_str(), &refusal.reason))
    }

    /// The declarations that [`Options::refine`](crate::Options::refine) added, a line each.
    pub fn added(&self) -> Vec<&str> {
        report::refinement::added(&self.0)
    }

    /// Each location's name, and the number of structures that were found there.
    pub fn locations(&self) -> impl Iterator<Item = (String, usize)> {
        self.0.counts()
    }

    /// Writes what `--json` does.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        report::json::write(&self.0, &mut out)
    }

    /// Writes what `--tvs` does.
    pub fn write_tvs(&self, mut out: impl Write) -> io::Result<()> {
        report::tvs::write(&self.0, &mut out)
    }

    /// Writes what `--dot` does.
    pub fn write_dot(&self, mut out: impl Write) -> io::Result<()> {
        report::dot::write(&self.0, &mut out)
    }

    /// Writes what `--html` does.
    pub fn write_html(&self, mut out: impl Write) -> io::Result<()> {
        report::html::write(&self.0, &mut out)
    }

    /// Writes what `--sarif` does.
    pub fn write_sarif(&self, mut out: impl Write) -> io::Result<()> {
        report::sarif::write(&self.0, &mut out)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut summary = Vec::new();
        report::text::write(&self.0, false, &mut summary).map_err(|_| fmt::Error)?;
        f.write_str(String::from_utf8_lossy(&summary).trim_end())
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outcome")
            .field("status", &self.status())
            .field("alarms", &Vec::from_iter(self.alarms()))
            .finish_non_exhaustive()
    }
}

/// A fault that the analysis could not rule out.
#[derive(Clone, Copy)]
pub struct Alarm<'a> {
    alarm: &'a report::Alarm,
    sources: &'a Sources,
}

impl<'a> Alarm<'a> {
    /// What may go wrong.
    pub fn message(&self) -> &'a str {
        &self.alarm.message
    }

    /// The source of the edge whose action raised it.
    pub fn location(&self) -> &'a str {
        &self.alarm.location
    }

    /// The file that holds that edge, or the faulty C statement. Line markers are followed.
    pub fn file(&self) -> &'a str {
        self.sources.presumed_line(self.alarm.span).0
    }

    /// The line in that file, counted from 1.
    pub fn line(&self) -> usize {
        self.sources.presumed_line(self.alarm.span).1
    }

    /// The kind of fault, such as `null-dereference`, unless it is a message of a TVP program.
    pub fn kind(&self) -> Option<&'a str> {
        self.alarm.kind.as_deref()
    }

    /// For a C file, the function in which it lies.
    pub fn function(&self) -> Option<&'a str> {
        self.alarm.function.as_deref()
    }

    /// Whether a concrete run that shows the fault was found. If not, the alarm may be false.
    pub fn is_confirmed(&self) -> bool {
        self.alarm.confirmed == Some(true)
    }
}

impl fmt::Debug for Alarm<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.file(), self.line(), self.message())
    }
}
