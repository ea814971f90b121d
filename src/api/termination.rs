//! `run --termination`: adds a proof, or an alarm for each cycle that may not end.

use std::time::Instant;

use crate::c::Method;
use crate::concrete::{Bounds, Machine, lassos};
use crate::eval::Budget;
use crate::fixpoint::Engine;
use crate::report::{self, Alarm, Analysis, NON_TERMINATION, Narrator, Proof, Report, Trace};
use crate::source::{Result, Sources};
use crate::spec::InputStructure;
use crate::structure::Structure;
use crate::termination::{self, Cycle, Doubt, Termination};

pub fn add(report: &mut Report, inputs: &[InputStructure], budget: &Budget) -> Result<()> {
    let Report { sources, subject, analyses, alarms, proofs, stops, analysis_time, .. } = report;
    let (analysis, started) = (&mut analyses[0], Instant::now());
    let engine = Engine::new(&analysis.spec).map_err(|fault| report::refusal(fault, sources))?;
    let outcome = termination::prove(&engine, &analysis.solution, &|_| false, budget);
    *analysis_time += started.elapsed();
    let Termination { arguments, doubts } = match outcome {
        Ok(termination) => termination,
        Err(cause) => {
            drop(engine);
            analysis.solution.stop = Some(cause.into());
            stops.extend(analysis.stop(sources));
            return Ok(());
        }
    };
    let told = |it: &termination::Argument| {
        format!("{} ends: {}", name(analysis, it.cycle), analysis.reason(it))
    };
    let mut proved = Vec::from_iter(arguments.iter().map(told));
    if doubts.is_empty() {
        proved.push("every run ends".to_owned());
    } else {
        alarms.extend(raise(&engine, analysis, inputs, &doubts, sources, budget));
    }
    let function = sources.name(*subject).to_owned();
    let (assumed, method) = (Vec::new(), Method::Analysis);
    proofs.extend((!proved.is_empty()).then_some(Proof { function, proved, assumed, method }));
    Ok(())
}

fn name(analysis: &Analysis, cycle: Cycle) -> String {
    let graph = &analysis.spec.graph;
    match cycle {
        Cycle::Loop(head) => format!("the loop at {}", graph.locations[head].name),
        Cycle::Recursion(call) => {
            format!("the recursion at {}", graph.locations[graph.written[call].from].name)
        }
    }
}

fn raise(
    engine: &Engine,
    analysis: &Analysis,
    inputs: &[InputStructure],
    doubts: &[Doubt],
    sources: &Sources,
    budget: &Budget,
) -> Vec<Alarm> {
    let (spec, layout) = (engine.spec(), engine.layout());
    let inputs = Vec::from_iter(inputs.iter().map(|input| Structure::from_input(layout, input)));
    let cycles = Vec::from_iter(doubts.iter().map(|doubt| doubt.cycle));
    let lassos = lassos(
        &Machine::new(spec, layout, budget.clone()),
        &inputs,
        &cycles,
        Bounds::brief(&inputs),
    );
    let alarms = doubts.iter().zip(lassos).map(|(doubt, lasso)| {
        let edge = &spec.graph.written[doubt.edges[0]];
        let trace = match &lasso {
            Some(lasso) => Narrator::new(spec, sources).lasso(lasso),
            None => Trace {
                concrete: false,
                steps: Vec::new(),
                notes: vec![analysis.failed_measures(doubt)],
            },
        };
        Alarm {
            location: spec.graph.locations[edge.from].name.clone(),
            message: format!("{} may not end", name(analysis, doubt.cycle)),
            action: Some(edge.name.clone()),
            span: edge.span,
            kind: Some(NON_TERMINATION.to_owned()),
            function: None,
            confirmed: Some(lasso.is_some()),
            trace: Some(trace),
            raised_by: None,
        }
    });
    alarms.collect()
}
