//! The analysis of a TVP program.

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::program::Program;
use super::{Options, Outcome, Source, evidence, on_large_stack};
use crate::diagnose::{cause_of_breach, empty_inputs};
use crate::eval::Budget;
use crate::fixpoint::{Engine, Solution};
use crate::report::{self, Alarm, Analysis, LostInputs, Report};
use crate::source::{Result, Sources};
use crate::spec::{Dialect, InputStructure};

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
    let Program { mut sources, subject, spec, mut inputs, is_result } =
        Program::load(program, input, options, started)?;
    let load_time = started.elapsed();

    let mut warnings = sources.take_warnings();
    let refusal = |fault| report::refusal(fault, &sources);
    let engine = Engine::new(&spec).map_err(refusal)?;
    let budget = options.budget(started);
    let empty = empty_inputs(&engine, &inputs, is_result, &budget);
    let lost = LostInputs { engine: &engine, inputs: &inputs, empty, sources: &sources };
    let solution = engine.solve(&inputs, &options.for_engine(started));
    let solution = solution.map_err(|fault| lost.explaining(refusal(fault)))?;
    let analysis_time = started.elapsed() - load_time;

    let alarms = alarms(&engine, &solution, &inputs, &sources, &budget);
    warnings.extend(lost.warnings(&solution));
    let relies_on_silence = options.dialect == Dialect::Tvla;
    let unchecked = if relies_on_silence { Vec::new() } else { lost.unchecked(&solution) };
    let cause = cause_of_breach(&engine, &solution, &inputs, &budget);
    drop(engine);
    let analysis = Analysis { function: None, spec, solution, sites: Vec::new(), refinement: None };
    let mut report = Report {
        refused: Vec::new(),
        is_refined: options.refine,
        stops: analysis.stop_blaming(cause.as_ref(), &sources).into_iter().collect(),
        sources,
        subject,
        analyses: vec![analysis],
        alarms,
        unchecked,
        proofs: Vec::new(),
        answers: Vec::new(),
        warnings,
        load_time,
        analysis_time,
    };
    if options.refine {
        super::refine::refine(&mut report, &mut inputs, options, started)?;
    }
    if report.analyses[0].spec.settings.termination && report.stops.is_empty() {
        super::termination::add(&mut report, &inputs, &budget)?;
    }
    Ok(report)
}

/// One for each location and message, though several edges may raise it.
pub(super) fn alarms(
    engine: &Engine,
    solution: &Solution,
    inputs: &[InputStructure],
    sources: &Sources,
    budget: &Budget,
) -> Vec<Alarm> {
    let (graph, mut seen) = (&engine.spec().graph, FxHashSet::default());
    let raised = solution.alarms.iter().enumerate();
    let raised = raised.filter(|(_, it)| seen.insert((graph.written[it.written].from, &it.text)));
    let (indices, raised): (Vec<_>, Vec<_>) = raised.unzip();
    let traces = evidence::traces(engine, solution, inputs, &raised, sources, budget);
    let alarms = indices.into_iter().zip(raised).zip(traces).map(|((index, alarm), trace)| {
        let edge = &graph.written[alarm.written];
        Alarm {
            location: graph.locations[edge.from].name.clone(),
            message: alarm.text.clone(),
            action: Some(edge.name.clone()),
            span: edge.span,
            kind: None,
            function: None,
            confirmed: Some(trace.as_ref().is_some_and(|trace| trace.concrete)),
            trace,
            raised_by: Some((0, index)),
        }
    });
    alarms.collect()
}
