//! Puts the alarms of the analysis and the faults of real runs together.

use std::time::Duration;

use super::attempt::{Rung, Suspicion, Task};
use crate::c::execute::{Explorer, Found};
use crate::c::ir::Purpose;
use crate::c::outcome::{Fault, FaultKind, Unchecked, Verdict};
use crate::c::translate::Finding;
use crate::c::unsupported;
use crate::fixpoint::Stop;
use crate::source::{Result, Sources, Span};

/// What is unchecked on a run that the domain gives up on.
const EVERY_KIND: &str = "all";

fn same_line(sources: &Sources, a: Span, b: Span) -> bool {
    a == b || (a.file == b.file && sources.line(a) == sources.line(b))
}

pub fn confirms(sources: &Sources, found: &Found, suspicion: &Suspicion) -> bool {
    let (a, b) = (found.site.span, suspicion.site.span);
    match suspicion.finding {
        Finding::Fault(FaultKind::Assertion, _) => found.kind == FaultKind::Assertion && a == b,
        Finding::Fault(kind, _) => found.kind == kind && same_line(sources, a, b),
        Finding::Unmodelled(_) | Finding::Unchecked(_) | Finding::Seen(..) => false,
    }
}

/// `obstacle` says why the domain could not take the program.
pub fn conclude(
    sources: &Sources,
    task: &Task,
    explorer: &mut Explorer,
    best: Option<Rung>,
    obstacle: Option<String>,
) -> Result<Verdict> {
    let Task { program, domain, .. } = task;
    let function = program.functions[program.subject].name.clone();
    let findings = best.as_ref().map_or(&[][..], |best| &best.findings);
    let is_complete = best.as_ref().is_some_and(Rung::is_complete);
    let is_interrupted = best.as_ref().is_some_and(|best| {
        matches!(best.attempt.solution.stop, Some(Stop::Interrupted | Stop::Breach { .. }))
    });
    let is_settled = !explorer.found.is_empty()
        && !is_interrupted
        && !best.as_ref().is_some_and(|best| best.hit_users_limit);

    let mut faults: Vec<Fault> = Vec::new();
    let is_new = |faults: &[Fault], kind, span| {
        !faults.iter().any(|fault| {
            fault.kind == kind
                && if kind == FaultKind::Assertion {
                    fault.span == span
                } else {
                    same_line(sources, fault.span, span)
                }
        })
    };
    for index in 0..explorer.found.len() {
        let found = &explorer.found[index];
        if is_new(&faults, found.kind, found.site.span) {
            let alarm = findings
                .iter()
                .find(|suspicion| confirms(sources, found, suspicion))
                .map(|suspicion| suspicion.alarm);
            faults.push(Fault { alarm, ..explorer.fault(index, sources) });
        }
    }
    let mut warnings = Vec::new();
    let is_checked = |fault: &Fault| {
        domain.checks.contains(&fault.kind)
            || best
                .as_ref()
                .is_some_and(|best| fault.kind == FaultKind::Assertion && best.unchecked.is_empty())
    };
    if is_complete && findings.is_empty() && faults.iter().any(is_checked) {
        warnings.push(format!("the domain `{}` raised no alarm in `{function}`, though a real run fails: it is unsound", domain.name));
    }
    if is_settled && !is_complete && best.is_some() {
        warnings.push(format!("the analysis of `{function}` was cut short once a fault was confirmed, so there may be others"));
    }
    for Suspicion { finding, site, alarm } in findings.iter().filter(|_| is_complete || !is_settled)
    {
        match finding {
            Finding::Unmodelled(construct) => {
                return Err(unsupported(sources, site.span, construct));
            }
            Finding::Fault(kind, message) if is_new(&faults, *kind, site.span) => {
                faults.push(Fault {
                    kind: *kind,
                    message: message.to_string(),
                    span: site.span,
                    function: program.functions[site.function].name.clone(),
                    alarm: Some(*alarm),
                    run: None,
                })
            }
            Finding::Fault(..) | Finding::Unchecked(_) | Finding::Seen(..) => {}
        }
    }
    faults.sort_by_key(|fault| (fault.run.is_none(), fault.span));

    let unchecked = unchecked(task, best.as_ref(), obstacle);
    let expressible = if best.is_some() { proved(task, &unchecked) } else { Vec::new() };
    let proved = if is_complete && faults.is_empty() && findings.is_empty() {
        expressible.clone()
    } else {
        Vec::new()
    };
    let (attempt, assumed) = (best.map(|best| best.attempt), program.assumptions.clone());
    Ok(Verdict {
        function,
        attempt,
        is_settled,
        faults,
        unchecked,
        expressible,
        proved,
        assumed,
        warnings,
        analysis_time: Duration::ZERO,
    })
}

fn unchecked(task: &Task, best: Option<&Rung>, obstacle: Option<String>) -> Vec<Unchecked> {
    let (domain, function) =
        (&task.domain.name, &task.program.functions[task.program.subject].name);
    let Some(best) = best else {
        let message = format!("`{function}` is not analysed: {}", obstacle.unwrap_or_default());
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
    for Suspicion { finding, site, .. } in &best.findings {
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
