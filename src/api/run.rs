//! The analysis of a TVP program.

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::{Options, Outcome, Source, on_large_stack};
use crate::fixpoint::{Engine, Solution};
use crate::report::{self, Alarm, Analysis, Report};
use crate::source::{Result, Sources};
use crate::spec::{self, Spec};

/// Analyses a TVP program from the structures of a TVS file, as `trishape run` does.
///
/// # Errors
///
/// Fails if a file cannot be read or is at fault. An alarm or a limit is no error, but a
/// [`Status`](crate::Status).
pub fn run(
    program: impl Into<Source>,
    input: impl Into<Source>,
    options: &Options,
) -> Result<Outcome> {
    let (program, input) = (program.into(), input.into());
    on_large_stack(|| report(&program, &input, options)).map(Outcome)
}

pub fn report(program: &Source, input: &Source, options: &Options) -> Result<Report> {
    let started = Instant::now();
    let mut sources = Sources::default();
    let subject = program.read(&mut sources)?;
    let loading = options.for_loader(&mut sources)?;
    let mut spec = spec::load(&mut sources, subject, &loading)?;
    options.overrule(&mut spec.settings);
    let input = input.read(&mut sources)?;
    let inputs = spec::load_input(&mut sources, input, &spec, &loading)?;
    let load_time = started.elapsed();

    let refusal = |fault| report::refusal(fault, &sources);
    let engine = Engine::new(&spec).map_err(refusal)?;
    let solution = engine.solve(&inputs, &options.for_engine(started)).map_err(refusal)?;
    let analysis_time = started.elapsed() - load_time;

    let alarms = alarms(&spec, &solution);
    let warnings = report::rejected_inputs(&engine, &solution, &inputs, &sources);
    drop(engine);
    let analysis = Analysis { function: None, spec, solution, sites: Vec::new() };
    Ok(Report {
        stops: analysis.stop(&sources).into_iter().collect(),
        sources,
        subject,
        analyses: vec![analysis],
        alarms,
        unchecked: Vec::new(),
        warnings,
        load_time,
        analysis_time,
    })
}

/// One for each location and message, though several edges may raise it.
fn alarms(spec: &Spec, solution: &Solution) -> Vec<Alarm> {
    let mut seen = FxHashSet::default();
    let alarms = solution.alarms.iter().enumerate().filter_map(|(index, alarm)| {
        let edge = &spec.graph.written[alarm.written];
        seen.insert((edge.from, &alarm.text)).then(|| Alarm {
            location: spec.graph.locations[edge.from].name.clone(),
            message: alarm.text.clone(),
            action: Some(edge.name.clone()),
            span: edge.span,
            kind: None,
            function: None,
            confirmed: None,
            trace: None,
            raised_by: Some((0, index)),
        })
    });
    alarms.collect()
}
