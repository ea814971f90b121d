//! The search over sets of predicates.
//!
//! A round takes one draft, finds the doomed heaps that its analysis still allows, and tries each
//! proposal against them. One predicate seldom removes an alarm that needs three, so a draft is
//! also judged by the doomed heaps that it rules out. The best go on to rounds of their own, and
//! lesser ones wait the longer the lower they ranked: a limited discrepancy search.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::draft::{Addition, Draft};
use super::examples::{self, Fit, Group, RealHeaps};
use super::minimise::minimise;
use super::proposals::{proposals, with_closures};
use super::subformulas::are_alike;
use super::trial::{Bench, Failure, Trial};
use super::{Ending, Found, Problem, Progress, Refinement};
use crate::fixpoint::{Engine, Stop};
use crate::logic::{Definition, PredId};

/// Without a time limit, the search ends after this many analyses, or structures in all of them.
pub const MOST_ANALYSES: usize = 400;
const MOST_STRUCTURES: usize = 1_000_000;

/// An analysis may have this many times the structures of the one that it refines, and some more.
const GROWTH: usize = 8;
const HEADROOM: usize = 3_000;
/// After so many rounds the search starts afresh, with more real heaps and more terms.
const ROUNDS: usize = 6;
const EFFORTS: [usize; 4] = [1, 3, 6, 12];

pub fn refine(problem: Problem) -> (Refinement, Found) {
    if !matches!(problem.solution.stop, None | Some(Stop::Breach { .. })) {
        return (Refinement::without_search(Ending::Unfinished), Found::Nothing);
    }
    let progress = Progress { analyses: 0, alarms: 0, is_minimising: false };
    let own = problem.spec.vocabulary.before_comparisons();
    // The closure's lifetime is shortened here, to that of `own`.
    let problem = Problem { load: &mut *problem.load, ..problem };
    let mut bench = Bench { problem, own: &own, progress, structures: 0 };
    bench.progress.alarms = bench.alarms_of(bench.problem.solution).len();
    if bench.progress.alarms == 0 && bench.problem.solution.stop.is_none() {
        return (Refinement::without_search(Ending::Proved), Found::Nothing);
    }
    let Ok(plain) = bench.run(&[], MOST_STRUCTURES.max(bench.problem.solution.structures())) else {
        let ending = bench.check_time().err().unwrap_or(Ending::Unfinished);
        return (Refinement::without_search(ending), Found::Nothing);
    };
    let mut search = Search {
        bench,
        plain: &plain,
        tried: FxHashSet::default(),
        candidates: Vec::new(),
        best: None,
        closest: (0, Vec::new()),
        rounds: 0,
        found: Found::Nothing,
    };
    let ending = search.run().err().unwrap_or(Ending::NoCandidates);
    let Search { mut bench, best, candidates, closest, mut found, .. } = search;
    let mut refinement = Refinement::without_search(ending);
    match best {
        _ if ending == Ending::RealRun => {}
        Some((draft, trial)) => {
            let minimal = minimise(&mut bench, draft, trial, &plain, &candidates);
            (refinement.added, refinement.is_minimal) = (minimal.lines, minimal.is_finished);
            found = Found::Lines(Box::new(minimal.trial.analysis));
        }
        None => refinement.closest = closest.1,
    }
    (Refinement { analyses: bench.progress.analyses, ..refinement }, found)
}

struct Search<'a, 'p> {
    bench: Bench<'p>,
    /// The analysis without additions.
    plain: &'a Trial,
    /// The lines of each draft that this effort has analysed, sorted.
    tried: FxHashSet<Vec<String>>,
    /// Each definition that a draft has had.
    candidates: Vec<Definition>,
    /// The first draft that left the fewest alarms, if any removed one.
    best: Option<(Draft, Trial)>,
    /// The draft that ruled out the most doomed heaps for its length: a score, and its declarations.
    closest: (usize, Vec<String>),
    rounds: u64,
    found: Found,
}

/// How good a draft is beside the others of its round. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    faults: usize,
    /// In tenths, so that a heap or two do not outweigh a smaller analysis.
    ruled_out: Reverse<usize>,
    structures: usize,
}

impl Search<'_, '_> {
    /// Like all steps of the search, it fails with the reason to end it, even if that is a proof.
    fn run(&mut self) -> Result<(), Ending> {
        let engine = Engine::new(&self.plain.analysis.spec).map_err(|_| Ending::Unfinished)?;
        for effort in EFFORTS {
            let real = RealHeaps::collect(&self.bench, &engine, effort as u64).map_err(|run| {
                self.found = run;
                Ending::RealRun
            })?;
            // By how far each strays from the best choices, and then by age.
            let mut waiting = BTreeMap::from([((0, 0), Draft::default())]);
            self.tried.clear();
            for _ in 0..ROUNDS * effort {
                let Some(((penalty, _), draft)) = waiting.pop_first() else { break };
                for (rank, next) in self.round(&draft, &real, effort)?.into_iter().enumerate() {
                    waiting.insert((penalty + 1 + 3 * rank, self.tried.len() + rank), next);
                }
            }
        }
        self.bench.check_time()
    }

    /// The drafts that are worth a round of their own, the best first.
    fn round(
        &mut self,
        draft: &Draft,
        real: &RealHeaps,
        effort: usize,
    ) -> Result<Vec<Draft>, Ending> {
        const HEIRS: usize = 3;
        self.check_limits()?;
        self.rounds += 1;
        let (own, budget) = (self.bench.own, self.bench.budget());
        // Only drafts wait, since their analyses would fill the memory.
        let again =
            (!draft.additions.is_empty()).then(|| self.bench.run(&draft.lines(own), usize::MAX));
        let Ok(again) = again.transpose() else { return Ok(Vec::new()) };
        let parent = again.as_ref().unwrap_or(self.plain);
        let find = |fit| examples::groups(real, parent, fit, &self.bench, self.rounds);
        let mut groups = find(Fit::AllPredicates);
        let sets_closest = again.is_none() && !groups.is_empty();
        if groups.is_empty() {
            groups = find(Fit::CorePredicates);
        }
        let allowance = parent.analysis.solution.structures() * GROWTH * effort + HEADROOM;

        let vocabulary = &parent.analysis.spec.vocabulary;
        let is_added = |id: PredId| id.index() >= own.len();
        let mut heirs = Vec::new();
        for proposal in proposals(parent, &groups, effort, &budget) {
            let definitions = with_closures(
                proposal
                    .into_iter()
                    .map(|it| Definition { body: it.body.unfolded(vocabulary, &is_added), ..it }),
            );
            let Some((next, trial)) = self.attempt(draft, &definitions, allowance)? else {
                continue;
            };
            for Addition { definition, .. } in &next.additions {
                if !self.candidates.iter().any(|known| are_alike(known, definition)) {
                    self.candidates.push(definition.clone());
                }
            }
            let merit = self.merit(&next, &trial, &groups, sets_closest);
            if merit.faults <= parent.faults() {
                heirs.push((merit, next.clone()));
            }
            self.keep_if_best(next, trial, real)?;
        }
        heirs.sort_by_key(|(merit, _)| *merit);
        Ok(heirs.into_iter().take(HEIRS).map(|(_, draft)| draft).collect())
    }

    /// Adds abstraction predicates or, if the structures multiply too much, `nonabs` ones.
    fn attempt(
        &mut self,
        draft: &Draft,
        definitions: &[Definition],
        allowance: usize,
    ) -> Result<Option<(Draft, Trial)>, Ending> {
        let own = self.bench.own;
        for is_abstraction in [true, false] {
            self.check_limits()?;
            let mut next = draft.extended(definitions, is_abstraction, own);
            let mut lines = next.lines(own);
            lines.sort_unstable();
            if next.additions.len() == draft.additions.len() || !self.tried.insert(lines) {
                break;
            }
            let mut result = self.bench.run(&next.lines(own), allowance);
            if matches!(result, Err(Failure::Refused)) {
                next.suffix = "_";
                result = self.bench.run(&next.lines(own), allowance);
            }
            if let Ok(trial) = result {
                return Ok(Some((next, trial)));
            }
        }
        Ok(None)
    }

    fn merit(
        &mut self,
        draft: &Draft,
        trial: &Trial,
        groups: &[Group],
        sets_closest: bool,
    ) -> Merit {
        let doomed: usize = groups.iter().map(|it| it.doomed.len()).sum();
        let ruled_out = match trial.faults() {
            0 => doomed,
            _ => examples::ruled_out(groups, &trial.analysis, &self.bench.budget()),
        };
        let percent = 100 * ruled_out / doomed.max(1);
        // Enough lines rule out any few heaps, and tell the user nothing.
        let closeness = 12 * percent / (1 + draft.additions.len());
        if sets_closest && closeness > self.closest.0 {
            let mut lines = draft.lines(self.bench.own);
            lines.truncate(draft.additions.len());
            self.closest = (closeness, lines);
        }
        let structures = trial.analysis.solution.structures();
        Merit { faults: trial.faults(), ruled_out: Reverse(percent.div_ceil(10)), structures }
    }

    fn keep_if_best(&mut self, draft: Draft, trial: Trial, real: &RealHeaps) -> Result<(), Ending> {
        let fewest = self.best.as_ref().map_or(self.plain, |(_, best)| best).faults();
        let is_proof = trial.faults() == 0;
        // An analysis that has lost a real heap shows a fault in the spec, and proves nothing.
        if trial.faults() < fewest
            && !trial.breaches
            && real.are_covered(&trial.analysis, &self.plain.analysis, &self.bench.budget())
        {
            self.bench.progress.alarms = trial.alarms.len();
            self.best = Some((draft, trial));
            if is_proof {
                return Err(Ending::Proved);
            }
        }
        Ok(())
    }

    fn check_limits(&self) -> Result<(), Ending> {
        self.bench.check_time()?;
        let Bench { problem, progress, structures, .. } = &self.bench;
        let is_spent = progress.analyses >= MOST_ANALYSES || *structures >= MOST_STRUCTURES;
        if is_spent && problem.engine.deadline.is_none() { Err(Ending::Budget) } else { Ok(()) }
    }
}
