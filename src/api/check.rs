//! The test of a TVP program's spec on small heaps.

use std::time::Instant;

use super::program::Program;
use super::{Options, Source};
use crate::concrete::{self, CHECK_WORK};
use crate::diagnose::lints;
use crate::report::{self, CheckReport};
use crate::source::Result;
use crate::structure::Structure;
use crate::transform::Transformer;

/// Summary nodes stand for up to `cells` cells.
pub fn report(
    program: &Source,
    input: &Source,
    cells: usize,
    options: &Options,
) -> Result<CheckReport> {
    let started = Instant::now();
    let Program { mut sources, subject, spec, inputs, .. } =
        Program::load(program, input, options, started)?;
    let load_time = started.elapsed();

    let layout = Transformer::new(&spec).map_err(|it| report::refusal(it, &sources))?.layout;
    if let Some(large) = inputs.iter().find(|input| !layout.admits(input.node_names.len())) {
        let message = format!("a structure of {} nodes is too large", large.node_names.len());
        return Err(sources.error(large.span, message));
    }
    let structures: Vec<_> = inputs.iter().map(|it| Structure::from_input(&layout, it)).collect();
    // Whoever asks for larger heaps is prepared to wait longer.
    let work = CHECK_WORK * cells.saturating_sub(3).clamp(1, 4) as u64;
    let findings =
        concrete::check(&spec, &layout, &structures, cells, work, &options.budget(started));
    Ok(CheckReport {
        lints: lints(&spec, &structures),
        reading: sources.take_warnings(),
        sources,
        subject,
        spec,
        inputs: inputs.iter().map(|input| input.span).collect(),
        findings,
        load_time,
        check_time: started.elapsed() - load_time,
    })
}
