//! Decides one function: cheap analyses first, and richer ones while an alarm is not confirmed.
//!
//! Every allowance here counts work and not time, so the result is the same on every machine.

use std::time::{Duration, Instant};

use super::attempt::{Alarm, Allowance, Analysed, Task};
use super::refine;
use super::verdict::{self, confirms};
use crate::c::domain::DEFAULT_DOMAIN;
use crate::c::execute::{Explorer, MAX_SHAPE, Oracle};
use crate::c::outcome::{FaultKind, Verdict};
use crate::c::translate::{Obstacle, Plan, Prepared, Translation, prepare, translate};
use crate::fixpoint::{Limit, Stop};
use crate::refine::{Ending, Refinement as Account};
use crate::source::{Error, Result, Sources};

/// The steps of runs on real values before any analysis, after the first one, and after the last.
const GLANCE: usize = 3_000;
const LOOK: usize = 100_000;
const SEARCH: usize = 1_000_000;
/// Their steps while they may still come to an end, and so be a proof.
const EXHAUSTION: usize = 30_000_000;
/// The engine's effort before a longer search, since a fault can make an analysis explode.
const PATIENCE: usize = 40_000_000;
/// Its effort for all the analyses that can add little to what real runs have shown.
const AFTER_RUNS: usize = 10_000_000;
const STRUCTURES_AFTER_RUNS: usize = 2_000;
/// The structures of an analysis that can only improve on a finished one.
const WITH_A_FALLBACK: usize = 50_000;

struct Refinement<'a, 's> {
    sources: &'s mut Sources,
    task: Task<'a>,
    explorer: Explorer<'a>,
    /// The translations that have been analysed, each with its precision.
    tried: Vec<(Translation, usize)>,
    best: Option<Analysed>,
    has_searched: bool,
    /// What is left of `AFTER_RUNS`.
    effort_left: usize,
    load_time: Duration,
    /// Of the search for predicates.
    account: Option<Account>,
}

/// Why the refinement ends early.
enum End {
    Obstacle(Obstacle),
    Failed(Error),
}

impl From<Error> for End {
    fn from(error: Error) -> Self {
        End::Failed(error)
    }
}

pub fn decide<'a>(
    sources: &mut Sources,
    task: Task<'a>,
    oracle: &'a Oracle<'a>,
) -> Result<Verdict> {
    let (started, explorer) = (Instant::now(), Explorer::new(task.program, oracle));
    let has_searched = task.request.analysis_only;
    let mut this = Refinement {
        sources,
        task,
        explorer,
        tried: Vec::new(),
        best: None,
        has_searched,
        effort_left: AFTER_RUNS,
        load_time: Duration::ZERO,
        account: None,
    };
    let obstacle = match this.refine() {
        Ok(()) => None,
        Err(End::Obstacle(obstacle)) => this
            .search(if matches!(obstacle, Obstacle::Unchecked(_)) { LOOK } else { SEARCH })
            .map(|()| Some(obstacle))?,
        Err(End::Failed(error)) => return Err(error),
    };
    let (contradiction, is_proved_by_runs) = (this.contradiction()?, this.is_proved_by_runs());
    let Refinement { sources, task, mut explorer, best, load_time, account, .. } = this;
    let verdict = match contradiction {
        Some(refusal) => {
            Verdict { function: task.name().into(), refusals: vec![refusal], ..Verdict::default() }
        }
        None => verdict::conclude(sources, &task, &mut explorer, best, obstacle, is_proved_by_runs),
    };
    Ok(Verdict {
        analysis_time: started.elapsed().saturating_sub(load_time),
        refinement: account,
        ..verdict
    })
}

impl Refinement<'_, '_> {
    fn refine(&mut self) -> Result<(), End> {
        let (request, started) = (self.task.request, Instant::now());
        let prepared = prepare(self.task.program, self.task.domain, false, self.task.watcher);
        self.load_time += started.elapsed();
        self.explore(GLANCE, |_| false)?;
        let prepared = &prepared.map_err(End::Obstacle)?;

        let attempts = (1..=self.task.precisions())
            .flat_map(|precision| [false, true].map(|flag_fields| (precision, flag_fields)));
        for (index, (precision, flag_fields)) in attempts.enumerate() {
            let plan = Plan { is_sliced: true, flag_fields };
            if self.attempt(prepared, plan, precision)? {
                self.attempt(prepared, Plan { is_sliced: false, ..plan }, precision)?;
            }
            if index == 0 {
                self.search(LOOK)?;
            }
            if self.explorer.found.iter().any(|found| found.kind == FaultKind::MemoryLeak) {
                self.place_leaks(prepared)?;
            }
            let is_final = |best: &Analysed| match best.attempt.solution.stop {
                None => self.unconfirmed(best) == 0,
                Some(Stop::Breach { .. }) => false,
                Some(_) => true,
            };
            if request.must_stop()
                || self.effort_left == 0
                || self.is_proved_by_runs()
                || self.best.as_ref().is_some_and(is_final)
            {
                break;
            }
        }
        if !self.is_proved_by_runs() {
            self.place_leaks(prepared)?;
        }
        self.search(SEARCH)?;
        if request.refine {
            self.add_predicates(prepared)?;
        }
        if request.wants_pictures && self.account.as_ref().is_none_or(|it| it.added.is_empty()) {
            self.illustrate(prepared)?;
        }
        Ok(())
    }

    /// Starts from the best attempt, or from the fullest plan if the best leaves out too much.
    fn add_predicates(&mut self, prepared: &Prepared) -> Result<(), End> {
        if self.runs_have_decided() {
            let ending = if self.is_proved_by_runs() { Ending::Proved } else { Ending::RealRun };
            self.account = Some(Account::without_search(ending));
            return Ok(());
        }
        let Some(mut best) = self.best.take() else { return Ok(()) };
        let translation = self.translate(prepared, best.plan)?;
        let (mut account, refined) = refine::search(self.sources, &self.task, &translation, &best)?;
        best = refined.unwrap_or(best);
        let plan = Plan { is_sliced: false, flag_fields: true };
        if account.ending == Ending::LostInTranslation
            && let Ok(fullest) = self.translate(prepared, plan)
            && !fullest.is_like(&translation)
        {
            let allowance = Allowance::of(Some(WITH_A_FALLBACK));
            let plain =
                self.task.run(self.sources, &fullest, plan, best.precision, allowance, false)?;
            let (second, refined) = refine::search(self.sources, &self.task, &fullest, &plain)?;
            let other = refined.unwrap_or(plain);
            if other.is_complete() && other.alarms.len() < best.alarms.len() {
                (account, best) = (second, other);
            }
        }
        (self.account, self.best) = (Some(account), Some(best));
        Ok(())
    }

    /// One who asks for another domain wants to know what that domain proves.
    fn may_prove_by_runs(&self) -> bool {
        !self.task.request.analysis_only && self.task.domain.name == DEFAULT_DOMAIN
    }

    fn is_proved_by_runs(&self) -> bool {
        self.may_prove_by_runs() && self.explorer.is_exhaustive()
    }

    fn explore(&mut self, steps: usize, is_done: impl Fn(&Explorer) -> bool) -> Result<()> {
        let request = self.task.request;
        self.explorer.explore(if request.analysis_only { 0 } else { steps }, |explorer| {
            request.must_stop() || is_done(explorer)
        })
    }

    /// Repeats the best attempt with every variable and field, if its leak alarms are in doubt.
    fn place_leaks(&mut self, prepared: &Prepared) -> Result<(), End> {
        let best =
            self.best.as_ref().filter(|best| best.needs_exact_run() && self.unconfirmed(best) > 0);
        let Some(&Analysed { plan, precision, .. }) = best else { return Ok(()) };
        self.attempt(prepared, Plan { is_sliced: false, ..plan }, precision).map(drop)
    }

    fn runs_have_decided(&self) -> bool {
        !self.explorer.found.is_empty() || self.is_proved_by_runs()
    }

    fn allowance(&self) -> Allowance {
        match &self.best {
            _ if self.runs_have_decided() => Allowance {
                structures: Some(STRUCTURES_AFTER_RUNS),
                effort: Some(self.effort_left),
            },
            None if !self.has_searched => Allowance { structures: None, effort: Some(PATIENCE) },
            best => Allowance::of(
                best.as_ref().filter(|best| best.is_complete()).map(|_| WITH_A_FALLBACK),
            ),
        }
    }

    /// Repeats the best attempt with structures kept everywhere, which abstracts more often.
    fn illustrate(&mut self, prepared: &Prepared) -> Result<(), End> {
        let Some(&Analysed { plan, precision, .. }) =
            self.best.as_ref().filter(|best| best.is_complete())
        else {
            return Ok(());
        };
        let translation = self.translate(prepared, plan)?;
        let pictured = self.task.run(
            self.sources,
            &translation,
            plan,
            precision,
            Allowance::of(Some(WITH_A_FALLBACK)),
            true,
        )?;
        let alarms = |it: &Analysed| {
            Vec::from_iter(it.alarms.iter().map(|it| (it.finding.clone(), it.site.span)))
        };
        if pictured.is_complete()
            && self.best.as_ref().is_some_and(|best| alarms(best) == alarms(&pictured))
        {
            self.best = Some(pictured);
        }
        Ok(())
    }

    fn translate(&mut self, prepared: &Prepared, plan: Plan) -> Result<Translation, End> {
        let started = Instant::now();
        let translation =
            translate(self.task.program, prepared, self.task.domain, plan, self.task.watcher);
        self.load_time += started.elapsed();
        translation.map_err(End::Obstacle)
    }

    /// How many alarms of an attempt no run confirms.
    fn unconfirmed(&self, analysed: &Analysed) -> usize {
        analysed
            .alarms
            .iter()
            .filter(|alarm| {
                !self.explorer.found.iter().any(|found| confirms(self.sources, found, alarm))
            })
            .count()
    }

    /// Looks for runs that confirm the alarms, or for the end of all runs. Once it has a fault, it
    /// spends only a twentieth as much on further ones.
    fn search(&mut self, steps: usize) -> Result<()> {
        let (sources, request, best) = (&*self.sources, self.task.request, self.best.as_ref());
        let is_done = |explorer: &Explorer| {
            let is_confirmed =
                |alarm: &Alarm| explorer.found.iter().any(|found| confirms(sources, found, alarm));
            let is_explained = |best: &Analysed| {
                best.alarms.iter().all(is_confirmed)
                    && (best.is_complete() || !explorer.found.is_empty())
            };
            request.analysis_only
                || request.must_stop()
                || best.map_or(!explorer.found.is_empty(), is_explained)
        };
        let (until_first, may_prove) = (
            |explorer: &Explorer| !explorer.found.is_empty() || is_done(explorer),
            self.may_prove_by_runs(),
        );
        self.explorer.explore(steps / 2, until_first)?;
        self.explorer.explore(if may_prove { EXHAUSTION } else { 0 }, |explorer| {
            until_first(explorer) || !explorer.may_become_exhaustive()
        })?;
        self.explorer.wander(steps / 2, until_first)?;
        self.explorer.explore(steps / 20, is_done)
    }

    /// Analyses the program unless the same has been tried. Tells whether only a plan that is not
    /// sliced could now do better at this precision.
    fn attempt(&mut self, prepared: &Prepared, plan: Plan, precision: usize) -> Result<bool, End> {
        let translation = self.translate(prepared, plan)?;
        if self
            .tried
            .iter()
            .any(|(tried, level)| *level == precision && tried.is_like(&translation))
        {
            let is_twin = |best: &&mut Analysed| {
                !plan.is_sliced
                    && (best.precision, best.plan.flag_fields) == (precision, plan.flag_fields)
            };
            self.best.as_mut().filter(is_twin).into_iter().for_each(|best| best.plan = plan);
            return Ok(false);
        }
        let analysed =
            self.task.run(self.sources, &translation, plan, precision, self.allowance(), false)?;
        self.load_time += analysed.load_time;
        if analysed.attempt.solution.stop == Some(Stop::Limit(Limit::Effort))
            && !self.runs_have_decided()
        {
            self.has_searched = true;
            self.search(SEARCH)?;
            if !self.runs_have_decided() {
                return self.attempt(prepared, plan, precision);
            }
        }
        if self.runs_have_decided() {
            self.effort_left = self.effort_left.saturating_sub(analysed.attempt.solution.effort);
        }
        self.tried.push((translation, precision));

        let is_misleading = |it: &Analysed| it.needs_exact_run() && self.unconfirmed(it) > 0;
        let only_leaks = is_misleading(&analysed)
            && analysed.is_complete()
            && analysed.alarms.iter().all(Alarm::is_leak);
        let badness = |it: &Analysed| {
            let is_cut_short = matches!(
                it.attempt.solution.stop,
                Some(
                    Stop::Limit(Limit::Structures(_) | Limit::Effort)
                        | Stop::Timeout
                        | Stop::Interrupted
                )
            );
            (!it.is_complete(), is_cut_short, is_misleading(it), self.unconfirmed(it))
        };
        if self.best.as_ref().is_none_or(|best| badness(&analysed) < badness(best)) {
            self.best = Some(analysed);
        }
        Ok(only_leaks)
    }

    /// Says so if no heap satisfies the `requires`, since a proof from none would be worthless.
    /// Only a real run tells that from "none that this domain can represent".
    fn contradiction(&mut self) -> Result<Option<Error>> {
        let Some(span) =
            self.task.program.doubtful_requires.filter(|_| !self.task.request.analysis_only)
        else {
            return Ok(None);
        };
        let is_refuted = self
            .best
            .as_ref()
            .is_some_and(|best| best.is_complete() && !best.has_input && best.alarms.is_empty());
        if !is_refuted {
            self.explore(SEARCH, |explorer| explorer.has_input)?;
        }
        if self.explorer.has_input
            || !self.explorer.refusals.is_empty()
            || (self.task.request.must_stop() && !is_refuted)
        {
            return Ok(None);
        }
        let error = self.sources.error(span, "no heap satisfies the `requires`");
        let error = error.with_note("the structures of different pointers share no cell, and a pointer field that no fact names is NULL");
        Ok(Some(if is_refuted {
            error
        } else {
            error.with_note(format!("structures of up to {MAX_SHAPE} cells were tried"))
        }))
    }
}
