//! `run --refine`: from the report of a plain analysis to that of a refined one.

use std::time::Instant;

use super::{Options, run};
use crate::fixpoint::Engine;
use crate::refine::{self, Ending, Found, Problem, Refined, Refinement};
use crate::report::{self, Analysis, Narrator, Report};
use crate::source::Result;
use crate::spec::{Extensible, InputStructure};

pub fn refine(
    report: &mut Report,
    inputs: &mut Vec<InputStructure>,
    options: &Options,
    started: Instant,
) -> Result<()> {
    let Report { sources, subject, analyses, alarms, stops, analysis_time, .. } = report;
    let (analysis, searching) = (&mut analyses[0], Instant::now());
    if alarms.iter().any(|alarm| alarm.confirmed == Some(true)) {
        analysis.refinement = Some(Refinement::without_search(Ending::RealRun));
        return Ok(());
    }
    let loading = options.for_loader(sources)?;
    let mut program = Extensible::read(sources, *subject, &loading, analysis.spec.dialect)?;
    let (refinement, found) = refine::refine(Problem {
        spec: &analysis.spec,
        inputs,
        solution: &analysis.solution,
        load: &mut |lines| {
            let mut spec = program.with(sources, lines)?;
            options.overrule(&mut spec.settings);
            Ok(spec)
        },
        counts: &|_, _| true,
        engine: &options.for_engine(started),
        progress: options.search_progress.as_deref(),
    });
    *analysis_time += searching.elapsed();
    match found {
        Found::Nothing => {}
        Found::Lines(refined) => {
            let Refined { spec, inputs: completed, solution } = *refined;
            *inputs = completed;
            let engine = Engine::new(&spec).map_err(|fault| report::refusal(fault, sources))?;
            *alarms = run::alarms(&engine, &solution, inputs, sources, &options.budget(started));
            drop(engine);
            (analysis.spec, analysis.solution) = (spec, solution);
            stops.clear();
        }
        Found::Run(witness, message) => {
            let Analysis { spec, .. } = analysis;
            let location = &spec.graph.locations[spec.graph.written[witness.written].from].name;
            for alarm in
                alarms.iter_mut().filter(|it| (&it.location, &it.message) == (location, &message))
            {
                alarm.confirmed = Some(true);
                alarm.trace = Some(Narrator::new(spec, sources).witness(&witness));
            }
        }
    }
    stops.extend(report::refinement::stop(&refinement));
    analysis.refinement = Some(refinement);
    Ok(())
}
