//! Decides one function: cheap analyses first, and richer ones while an alarm is not confirmed.

use std::time::{Duration, Instant};

use super::Request;
use super::attempt::{Allowance, Rung, Suspicion, Task};
use super::verdict::{self, confirms};
use crate::c::domain::Domain;
use crate::c::execute::{Explorer, MAX_SHAPE, Oracle};
use crate::c::ir::Program;
use crate::c::outcome::{FaultKind, Verdict};
use crate::c::translate::{Obstacle, Plan, Translation, translate};
use crate::c::unsupported;
use crate::fixpoint::{Limit, Stop};
use crate::source::{Error, Result, Sources};

/// The steps of concrete runs before any analysis, after the first one, and after the last.
const GLANCE: usize = 3_000;
const LOOK: usize = 100_000;
const SEARCH: usize = 1_000_000;
/// The time for all the analyses that can only add unconfirmed alarms to a confirmed one.
const AFTER_A_FAULT: Duration = Duration::from_secs(3);
const STRUCTURES_AFTER_A_FAULT: usize = 2_000;
/// When the first analysis is put off for a longer search, since a fault can make one explode.
const PATIENCE: Duration = Duration::from_secs(3);
/// The structures of an analysis that can only improve on a finished one.
const WITH_A_FALLBACK: usize = 50_000;

struct Ladder<'a, 's> {
    sources: &'s mut Sources,
    task: Task<'a>,
    explorer: Explorer<'a>,
    /// The translations that have been analysed, each with its precision.
    tried: Vec<(Translation, usize)>,
    best: Option<Rung>,
    has_searched: bool,
    /// Set once a fault is confirmed.
    deadline: Option<Instant>,
    load_time: Duration,
}

/// Why the climb ends early.
enum End {
    Unchecked(String),
    Failed(Error),
}

impl From<Error> for End {
    fn from(error: Error) -> Self {
        End::Failed(error)
    }
}

pub fn climb<'a>(
    sources: &mut Sources,
    request: &'a Request<'a>,
    domain: &'a Domain,
    program: &'a Program,
    oracle: &'a Oracle<'a>,
) -> Result<Verdict> {
    let started = Instant::now();
    let (task, explorer) = (Task { request, domain, program }, Explorer::new(program, oracle));
    let mut ladder = Ladder {
        sources,
        task,
        explorer,
        tried: Vec::new(),
        best: None,
        has_searched: request.analysis_only,
        deadline: None,
        load_time: Duration::ZERO,
    };
    let obstacle = match ladder.climb() {
        Ok(()) => None,
        Err(End::Unchecked(reason)) => ladder
            .explorer
            .explore(request.steps(LOOK), ladder.sources, |explorer| {
                !explorer.found.is_empty() || request.must_stop()
            })
            .map(|()| Some(reason))?,
        Err(End::Failed(error)) => return Err(error),
    };
    ladder.check_requires()?;
    let Ladder { sources, task, mut explorer, best, load_time, .. } = ladder;
    let verdict = verdict::conclude(sources, &task, &mut explorer, best, obstacle)?;
    Ok(Verdict { analysis_time: started.elapsed().saturating_sub(load_time), ..verdict })
}

impl Ladder<'_, '_> {
    fn climb(&mut self) -> Result<(), End> {
        let request = self.task.request;
        self.explorer.explore(request.steps(GLANCE), self.sources, |_| request.must_stop())?;

        let precisions = 1..=request.precisions(self.task.domain);
        let rungs = precisions
            .flat_map(|precision| [false, true].map(|flag_fields| (precision, flag_fields)));
        for (index, (precision, flag_fields)) in rungs.enumerate() {
            let plan = Plan { lean: true, flag_fields, verbatim: false };
            if self.attempt(plan, precision)? {
                self.attempt(Plan { lean: false, ..plan }, precision)?;
            }
            if index == 0 {
                self.search(LOOK)?;
            }
            if self.explorer.found.iter().any(|found| found.kind == FaultKind::MemoryLeak) {
                self.place_leaks()?;
            }
            let is_final = |best: &Rung| match best.attempt.solution.stop {
                None => self.doubts(best) == 0,
                Some(Stop::Breach { .. }) => false,
                Some(_) => true,
            };
            let is_late = self.deadline.is_some_and(|deadline| Instant::now() > deadline);
            if request.must_stop() || is_late || self.best.as_ref().is_some_and(is_final) {
                break;
            }
        }
        self.place_leaks()?;
        self.search(SEARCH)?;
        if request.wants_pictures {
            self.illustrate()?;
        }
        Ok(())
    }

    /// Repeats the best attempt with every variable and field, if its leak alarms are in doubt.
    fn place_leaks(&mut self) -> Result<(), End> {
        let best =
            self.best.as_ref().filter(|best| best.needs_exact_run() && self.doubts(best) > 0);
        let Some(&Rung { plan, precision, .. }) = best else { return Ok(()) };
        self.attempt(Plan { lean: false, ..plan }, precision).map(drop)
    }

    fn allowance(&mut self) -> Allowance {
        if !self.explorer.found.is_empty() {
            self.deadline.get_or_insert_with(|| Instant::now() + AFTER_A_FAULT);
            return Allowance {
                structures: Some(STRUCTURES_AFTER_A_FAULT),
                deadline: self.deadline,
            };
        }
        match &self.best {
            None if !self.has_searched => {
                Allowance { structures: None, deadline: Some(Instant::now() + PATIENCE) }
            }
            best => Allowance::of(
                best.as_ref().filter(|best| best.is_complete()).map(|_| WITH_A_FALLBACK),
            ),
        }
    }

    /// Repeats the best attempt with structures kept everywhere, which abstracts more often.
    fn illustrate(&mut self) -> Result<(), End> {
        let Some(best) = self.best.as_ref().filter(|best| best.is_complete()) else {
            return Ok(());
        };
        let (plan, precision) = (best.plan, best.precision);
        let translation = self.translate(plan)?;
        let rung = self.task.run(
            self.sources,
            &translation,
            plan,
            precision,
            Allowance::of(Some(WITH_A_FALLBACK)),
            true,
        )?;
        let alarms = |rung: &Rung| {
            Vec::from_iter(rung.findings.iter().map(|it| (it.finding.clone(), it.site.span)))
        };
        if rung.is_complete()
            && self.best.as_ref().is_some_and(|best| alarms(best) == alarms(&rung))
        {
            self.best = Some(rung);
        }
        Ok(())
    }

    fn translate(&mut self, plan: Plan) -> Result<Translation, End> {
        let (started, program) = (Instant::now(), self.task.program);
        let name = &program.functions[program.subject].name;
        let translation = translate(program, self.task.domain, plan);
        self.load_time += started.elapsed();
        translation.map_err(|obstacle| match obstacle {
            Obstacle::Unchecked(reason) => End::Unchecked(reason),
            Obstacle::Unmodelled(site, construct) => {
                End::Failed(unsupported(self.sources, site.span, &construct))
            }
            Obstacle::TooLarge(how) => {
                End::Failed(Error::new(format!("`{name}` is too large {how}")))
            }
        })
    }

    /// The alarms of an attempt that no run confirms.
    fn doubts(&self, rung: &Rung) -> usize {
        let is_open = |suspicion: &&Suspicion| {
            !self.explorer.found.iter().any(|found| confirms(self.sources, found, suspicion))
        };
        rung.findings.iter().filter(is_open).count()
    }

    /// Looks for runs that confirm the alarms. One fault is worth more than the next.
    fn search(&mut self, steps: usize) -> Result<()> {
        let (sources, request) = (&*self.sources, self.task.request);
        let Some(best) = self.best.as_ref().filter(|_| !request.analysis_only) else {
            return Ok(());
        };
        let is_done = |explorer: &Explorer| {
            let is_confirmed =
                |suspicion| explorer.found.iter().any(|found| confirms(sources, found, suspicion));
            request.must_stop()
                || (best.findings.iter().all(is_confirmed)
                    && (best.is_complete() || !explorer.found.is_empty()))
        };
        let until_first = |explorer: &Explorer| !explorer.found.is_empty() || is_done(explorer);
        self.explorer.explore(steps / 2, sources, until_first)?;
        self.explorer.wander(steps / 2, sources, until_first)?;
        self.explorer.explore(steps / 20, sources, is_done)
    }

    /// Analyses the program unless the same has been tried. Tells whether only an exact plan could
    /// now do better at this precision.
    fn attempt(&mut self, plan: Plan, precision: usize) -> Result<bool, End> {
        let translation = self.translate(plan)?;
        if self
            .tried
            .iter()
            .any(|(tried, level)| *level == precision && tried.is_like(&translation))
        {
            if let Some(best) = self.best.as_mut().filter(|best| {
                !plan.lean
                    && (best.precision, best.plan.flag_fields) == (precision, plan.flag_fields)
            }) {
                best.plan = plan;
            }
            return Ok(false);
        }
        let (allowance, request) = (self.allowance(), self.task.request);
        let rung = self.task.run(self.sources, &translation, plan, precision, allowance, false)?;
        if rung.attempt.solution.stop == Some(Stop::Timeout)
            && self.deadline.is_none()
            && !request.must_stop()
        {
            self.has_searched = true;
            let is_done = |explorer: &Explorer| !explorer.found.is_empty() || request.must_stop();
            self.explorer.explore(SEARCH / 2, self.sources, is_done)?;
            self.explorer.wander(SEARCH / 2, self.sources, is_done)?;
            if self.explorer.found.is_empty() {
                return self.attempt(plan, precision);
            }
            self.deadline = Some(Instant::now());
        }
        self.tried.push((translation, precision));
        self.load_time += rung.load_time;

        let only_leaks = rung.needs_exact_run()
            && rung.is_complete()
            && self.doubts(&rung) > 0
            && rung.findings.iter().all(Suspicion::is_leak);
        let badness = |rung: &Rung| {
            let is_cut_short = matches!(
                rung.attempt.solution.stop,
                Some(Stop::Limit(Limit::Structures(_)) | Stop::Timeout | Stop::Interrupted)
            );
            (
                !rung.is_complete(),
                is_cut_short,
                rung.needs_exact_run() && self.doubts(rung) > 0,
                self.doubts(rung),
            )
        };
        if self.best.as_ref().is_none_or(|best| badness(&rung) < badness(best)) {
            self.best = Some(rung);
        }
        Ok(only_leaks)
    }

    /// A proof from no heap at all would be worthless.
    fn check_requires(&mut self) -> Result<()> {
        let (Some(span), request) = (self.task.program.doubtful_requires, self.task.request) else {
            return Ok(());
        };
        // Only a real run tells "no heap" from "none that this domain can represent".
        if request.analysis_only {
            return Ok(());
        }
        let is_refuted =
            self.best.as_ref().is_some_and(|best| best.is_complete() && !best.has_input);
        if !is_refuted {
            self.explorer.explore(SEARCH, self.sources, |explorer| {
                explorer.has_input || request.must_stop()
            })?;
        }
        if self.explorer.has_input || (request.must_stop() && !is_refuted) {
            return Ok(());
        }
        let error = self.sources.error(span, "no heap satisfies the `requires`");
        let error = error.with_note("the structures of different pointers share no cell, and a pointer field that no fact names is NULL");
        Err(if is_refuted {
            error
        } else {
            error.with_note(format!("structures of up to {MAX_SHAPE} cells were tried"))
        })
    }
}
