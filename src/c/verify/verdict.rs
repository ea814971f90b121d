//! Puts the alarms of the analysis and the faults of real runs together.

use super::attempt::{Alarm, Analysed, Task};
use crate::c::execute::{Explorer, Found};
use crate::c::graph::{ENTRY, Purpose, Site};
use crate::c::ir::{Op, Refusal};
use crate::c::outcome::{Fault, FaultKind, Method, Unchecked, Verdict};
use crate::c::translate::{Finding, Obstacle};
use crate::fixpoint::Stop;
use crate::source::{Error, Sources, Span};

/// What is unchecked on a run that the domain gives up on.
const EVERY_KIND: &str = "all";

fn same_line(sources: &Sources, a: Span, b: Span) -> bool {
    a == b || (a.file == b.file && sources.line(a) == sources.line(b))
}

pub fn confirms(sources: &Sources, found: &Found, alarm: &Alarm) -> bool {
    let (a, b) = (found.site.span, alarm.site.span);
    match alarm.finding {
        Finding::Fault(FaultKind::Assertion, _) => found.kind == FaultKind::Assertion && a == b,
        Finding::Fault(kind, _) => found.kind == kind && same_line(sources, a, b),
        Finding::Refused(_) | Finding::Unchecked(_) | Finding::Seen(..) => false,
    }
}

/// `obstacle` says why the program could not be analysed.
pub fn conclude(
    sources: &Sources,
    task: &Task,
    explorer: &mut Explorer,
    best: Option<Analysed>,
    obstacle: Option<Obstacle>,
    is_proved_by_runs: bool,
) -> Verdict {
    let (program, function) = (task.program, task.name().to_string());
    let is_complete = best.as_ref().is_some_and(Analysed::is_complete);
    let is_clean = best.as_ref().is_some_and(|best| is_complete && best.alarms.is_empty());
    if is_proved_by_runs && !is_clean {
        let (proved, warnings) = (proved(task, &[]), hollowness(sources, task, explorer.has_ended));
        let (expressible, assumed) = (proved.clone(), program.assumptions.clone());
        return Verdict {
            function,
            is_settled: true,
            expressible,
            proved,
            assumed,
            method: Method::Runs,
            warnings,
            ..Verdict::default()
        };
    }
    let is_broken_off = |best: &Analysed| {
        best.hit_users_limit
            || matches!(best.attempt.solution.stop, Some(Stop::Interrupted | Stop::Breach { .. }))
    };
    let is_settled = !explorer.found.is_empty() && !best.as_ref().is_some_and(is_broken_off);
    let alarms = best.as_ref().map_or(&[][..], |best| &best.alarms);
    let listed = if is_complete || !is_settled { alarms } else { &[] };

    let faults = faults(sources, task, explorer, alarms, listed);
    let refusals = refusals(sources, task, explorer, listed, obstacle.as_ref());
    let unchecked = match obstacle {
        Some(Obstacle::Refused(..)) if best.is_none() => Vec::new(),
        Some(Obstacle::Unchecked(reason)) => unchecked(task, best.as_ref(), reason),
        _ => unchecked(task, best.as_ref(), String::new()),
    };
    let expressible = if best.is_some() { proved(task, &unchecked) } else { Vec::new() };
    let is_proved = is_clean && faults.is_empty() && refusals.is_empty();
    let proved = if is_proved { expressible.clone() } else { Vec::new() };

    let mut warnings = if is_proved {
        hollowness(sources, task, best.as_ref().is_some_and(|best| best.has_ended))
    } else {
        Vec::new()
    };
    let is_checked = |fault: &Fault| {
        task.domain.checks.contains(&fault.kind)
            || (fault.kind == FaultKind::Assertion
                && best.as_ref().is_some_and(|best| best.unchecked.is_empty()))
    };
    if is_clean && faults.iter().any(is_checked) {
        warnings.push(Error::new(format!("the domain `{}` raised no alarm in `{function}`, though a real run fails: it is unsound", task.domain.name)));
    }
    if is_settled && !is_complete && best.is_some() {
        warnings.push(Error::new(format!("the analysis of `{function}` was cut short once a fault was confirmed, so there may be others")));
    }
    let assumed = program
        .assumptions
        .iter()
        .cloned()
        .chain(best.iter().flat_map(|best| &best.assumptions).map(|it| it.to_string()))
        .collect();
    let attempt = best.map(|best| best.attempt);
    Verdict {
        function,
        attempt,
        is_settled,
        faults,
        unchecked,
        expressible,
        proved,
        assumed,
        refusals,
        warnings,
        ..Verdict::default()
    }
}

/// The confirmed ones first. Of the others, only the `listed` alarms count.
fn faults(
    sources: &Sources,
    task: &Task,
    explorer: &mut Explorer,
    alarms: &[Alarm],
    listed: &[Alarm],
) -> Vec<Fault> {
    let mut faults: Vec<Fault> = Vec::new();
    let is_new = |faults: &[Fault], kind, span| {
        let is_there = |fault: &Fault| {
            if kind == FaultKind::Assertion {
                fault.span == span
            } else {
                same_line(sources, fault.span, span)
            }
        };
        !faults.iter().any(|fault| fault.kind == kind && is_there(fault))
    };
    for index in 0..explorer.found.len() {
        let found = &explorer.found[index];
        if is_new(&faults, found.kind, found.site.span) {
            let alarm = alarms
                .iter()
                .find(|alarm| confirms(sources, found, alarm))
                .map(|alarm| alarm.alarm);
            faults.push(Fault { alarm, ..explorer.fault(index, sources) });
        }
    }
    // Where inputs are missing, an alarm says only that.
    for Alarm { finding, site, alarm } in
        listed.iter().filter(|_| task.program.missing_inputs.is_empty())
    {
        if let Finding::Fault(kind, message) = finding
            && is_new(&faults, *kind, site.span)
        {
            let function = task.program.functions[site.function].name.clone();
            faults.push(Fault {
                kind: *kind,
                message: message.to_string(),
                span: site.span,
                function,
                alarm: Some(*alarm),
                run: None,
            });
        }
    }
    faults.sort_by_key(|fault| (fault.run.is_none(), fault.span));
    faults
}

/// Nothing is followed past a refusal. So once one is reached, all that the code holds are listed.
fn refusals(
    sources: &Sources,
    task: &Task,
    explorer: &Explorer,
    alarms: &[Alarm],
    obstacle: Option<&Obstacle>,
) -> Vec<Error> {
    let analysed = alarms.iter().filter_map(|alarm| {
        if let Finding::Refused(refusal) = &alarm.finding {
            Some((refusal, &alarm.site))
        } else {
            None
        }
    });
    let mut reached: Vec<(&Refusal, &Site)> =
        explorer.refusals.iter().map(|(refusal, site)| (refusal, site)).chain(analysed).collect();
    let start = &task.program.functions[task.program.subject].body.edges[0].site;
    if let Some(Obstacle::Refused(site, refusal)) = obstacle {
        reached.push((refusal, site.as_ref().unwrap_or(start)));
    }
    for function in
        task.program.functions.iter().filter(|_| !reached.is_empty()).collect::<Vec<_>>()
    {
        let is_reachable = function.body.reachable_from([ENTRY]);
        let edges = function.body.edges.iter().filter(|edge| is_reachable[edge.from]);
        reached.extend(edges.filter_map(|edge| {
            if let Some(Op::Refuse(refusal @ Refusal::Stated(_))) = edge.op.as_op() {
                Some((refusal, &edge.site))
            } else {
                None
            }
        }));
    }
    let mut errors = task.program.missing_inputs.clone();
    for error in reached.into_iter().map(|(refusal, site)| refusal.error(sources, site.span)) {
        let is_same = |known: &Error| {
            (known.file(), known.line(), known.message())
                == (error.file(), error.line(), error.message())
        };
        errors.extend((!errors.iter().any(is_same)).then_some(error));
    }
    errors
}

/// Why a proof says less than it seems to.
fn hollowness(sources: &Sources, task: &Task, has_ended: bool) -> Vec<Error> {
    let driver = &task.program.functions[task.program.driver].body;
    let call =
        driver.edges.iter().find(|edge| edge.from == task.program.ready).filter(|_| !has_ended);
    let warning = |span| {
        sources.error(
            span,
            format!("no run of `{}` returns, so the proof says nothing of its end", task.name()),
        )
    };
    task.program.warnings.iter().cloned().chain(call.map(|edge| warning(edge.site.span))).collect()
}

fn unchecked(task: &Task, best: Option<&Analysed>, obstacle: String) -> Vec<Unchecked> {
    let (domain, function) =
        (&task.domain.name, &task.program.functions[task.program.subject].name);
    let Some(best) = best else {
        let message = format!("`{function}` is not analysed: {obstacle}");
        let kinds = FaultKind::OF_MEMORY
            .into_iter()
            .chain((!task.program.claims.is_empty()).then_some(FaultKind::Assertion));
        return kinds
            .map(|kind| Unchecked { kind: kind.name(), message: message.clone(), span: None })
            .collect();
    };
    let kinds = FaultKind::OF_MEMORY.into_iter().filter(|kind| !task.domain.checks.contains(kind));
    let message = format!("the domain `{domain}` does not look for this fault in `{function}`");
    let mut unchecked: Vec<Unchecked> = kinds
        .map(|kind| Unchecked { kind: kind.name(), message: message.clone(), span: None })
        .collect();
    for site in &best.unchecked {
        if let Purpose::Check(claim) = &site.purpose
            && unchecked.iter().all(|known| known.span != Some(site.span))
        {
            let message = format!("the domain `{domain}` cannot express `{claim}`");
            unchecked.push(Unchecked {
                kind: FaultKind::Assertion.name(),
                message,
                span: Some(site.span),
            });
        }
    }
    for Alarm { finding, site, .. } in &best.alarms {
        if let Finding::Unchecked(reason) = finding
            && !unchecked
                .iter()
                .any(|known| known.kind == EVERY_KIND && known.span == Some(site.span))
        {
            unchecked.push(Unchecked {
                kind: EVERY_KIND,
                message: reason.to_string(),
                span: Some(site.span),
            });
        }
    }
    unchecked
}

fn proved(task: &Task, unchecked: &[Unchecked]) -> Vec<String> {
    let safety: Vec<String> = task
        .domain
        .checks
        .iter()
        .map(|kind| format!("no {}", kind.name().replace('-', " ")))
        .collect();
    let claims = task
        .program
        .claims
        .iter()
        .filter(|(_, span)| unchecked.iter().all(|gap| gap.span != Some(*span)));
    // A fact without a test is taken to hold, so every run gets to the conjuncts after it.
    let is_testable =
        |name: &String| task.domain.fact(name).is_some_and(|own| task.domain.tests(own));
    let conjuncts = task.program.conjuncts.iter().filter(|(conjunct, span)| {
        unchecked.iter().any(|gap| gap.span == Some(*span))
            && conjunct.facts.iter().all(is_testable)
    });
    (!safety.is_empty())
        .then(|| safety.join(", "))
        .into_iter()
        .chain(claims.map(|(text, _)| text.clone()))
        .chain(conjuncts.map(|(conjunct, _)| conjunct.text.clone()))
        .collect()
}
