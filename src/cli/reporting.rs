//! The outputs of the commands that end in a `Report`.

use std::path::PathBuf;

use clap::Args;

use super::outputs::Outputs;
use super::{Exit, console};
use crate::api::Options;
use crate::report::{self, Report};
use crate::source::Result;

#[derive(Args)]
#[command(next_help_heading = "Output (`-` is standard output)")]
pub struct Reporting {
    /// Write the result as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    /// Write the structures at each location as TVS
    #[arg(long, value_name = "FILE")]
    tvs: Option<PathBuf>,

    /// Write the structures at each location for Graphviz
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,

    /// Write a report with pictures, as one file for a browser
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Show where the time and the structures went
    #[arg(long)]
    stats: bool,
}

impl Reporting {
    pub fn apply(&self, options: Options) -> Options {
        let wants_pictures = self.tvs.is_some() || self.dot.is_some() || self.html.is_some();
        Options { profile: self.stats, wants_pictures, ..options }
    }

    pub fn outputs(&self) -> Result<Outputs<'static, Report>> {
        let mut outputs = Outputs::new();
        outputs.add(self.json.as_ref(), report::json::write)?;
        outputs.add(self.tvs.as_ref(), report::tvs::write)?;
        outputs.add(self.dot.as_ref(), report::dot::write)?;
        outputs.add(self.html.as_ref(), report::html::write)?;
        Ok(outputs)
    }
}

/// Prints the summary and writes the outputs.
pub fn deliver(report: &Report, mut outputs: Outputs<Report>, options: &Options) -> Result<Exit> {
    outputs.protect(report.sources.paths())?;
    report.warnings.iter().for_each(console::warn);
    report.refused.iter().for_each(|refusal| console::error(&refusal.diagnostic()));
    outputs.summarise(|colour, out| report::text::write(report, colour, out))?;
    if options.profile {
        outputs.summarise(|_, out| report::stats::write(report, out))?;
    }
    if options.is_interrupted() && !report.stops.is_empty() {
        outputs.spare_existing_files();
    }
    outputs.write(report)?;
    Ok(if report.is_refused() { Exit::Refused } else { report.status().into() })
}
