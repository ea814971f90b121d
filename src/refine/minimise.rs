//! Drops every line that a result can do without.
//!
//! Predicates are added several at a time, and most are not needed. Each is left out in turn, and
//! stays out if no alarm comes back. The alarms that do come back say what the line is for. A long
//! definition that fits the examples by chance often stands in for a short one, so those are tried too.

use rustc_hash::FxHashMap;

use super::Line;
use super::draft::Draft;
use super::subformulas::are_alike;
use super::trial::{AlarmName, Bench, Trial};
use crate::logic::{Definition, PredId};
use crate::spec::Given;

pub struct Minimal {
    pub lines: Vec<Line>,
    pub trial: Trial,
    pub is_finished: bool,
}

struct Minimiser<'a, 'p> {
    bench: &'a mut Bench<'p>,
    draft: Draft,
    trial: Trial,
    /// For each line of the draft that has been left out, the alarms that came back.
    reasons: FxHashMap<String, Vec<AlarmName>>,
}

/// `candidates` are all the definitions that the search has tried.
pub fn minimise(
    bench: &mut Bench,
    draft: Draft,
    trial: Trial,
    plain: &Trial,
    candidates: &[Definition],
) -> Minimal {
    bench.progress.is_minimising = true;
    let mut minimiser = Minimiser { bench, draft, trial, reasons: FxHashMap::default() };
    minimiser.drop_predicates();
    minimiser.shorten(candidates);
    minimiser.drop_lemmas();
    minimiser.drop_word_inferred();
    // Precision is not quite monotone, so a line may have become needless since it was tried.
    while minimiser.drop_one_line() {}

    let line = |text: String| {
        let mut removes = minimiser.reasons.get(&text).cloned().unwrap_or_default();
        // An alarm that only the other lines bring about would mean nothing to the user.
        if removes.iter().any(|it| plain.alarms.contains(it)) {
            removes.retain(|it| plain.alarms.contains(it));
        }
        Line { text, removes }
    };
    let lines = minimiser.lines().into_iter().map(line).collect();
    Minimal { lines, is_finished: minimiser.bench.check_time().is_ok(), trial: minimiser.trial }
}

impl Minimiser<'_, '_> {
    fn lines(&self) -> Vec<String> {
        self.draft.lines(self.bench.own)
    }

    /// Goes over to a draft if it is as good, and else fails with the alarms that it adds.
    fn adopt(&mut self, draft: Draft) -> Result<(), Vec<AlarmName>> {
        self.bench.check_time().map_err(|_| Vec::new())?;
        // Fewer predicates may well give more structures, but not many times more.
        let allowance = 8 * self.trial.analysis.solution.structures() + 3_000;
        let lines = draft.lines(self.bench.own);
        let trial = self.bench.run(&lines, allowance).map_err(|_| Vec::new())?;
        let added = trial.alarms.iter().filter(|it| !self.trial.alarms.contains(it));
        let added: Vec<_> = added.cloned().collect();
        if trial.breaches || !added.is_empty() {
            return Err(added);
        }
        (self.draft, self.trial) = (draft, trial);
        Ok(())
    }

    fn without_line(&self, index: usize) -> Draft {
        let mut draft = self.draft.clone();
        if index < draft.additions.len() {
            draft.additions.remove(index);
        } else {
            draft.needless.push(self.lines().swap_remove(index));
        }
        draft
    }

    /// The later ones go first: they are the larger, and the less well founded.
    fn drop_predicates(&mut self) {
        for index in (0..self.draft.additions.len()).rev() {
            if self.draft.additions.len() > 1 {
                let _ = self.adopt(self.without_line(index));
            }
        }
    }

    /// Puts a much shorter candidate about the same predicates in the place of a definition.
    fn shorten(&mut self, candidates: &[Definition]) {
        const TRIES: usize = 8;
        for index in 0..self.draft.additions.len() {
            let Definition { parameters, body } = self.draft.additions[index].definition.clone();
            let reads = body.predicates();
            let mut shorter = Vec::from_iter(candidates.iter().filter(|it| {
                it.parameters.len() == parameters.len()
                    && 3 * it.body.size() <= 2 * body.size()
                    && it.body.predicates().iter().all(|id| reads.contains(id))
                    && !self.draft.additions.iter().any(|own| are_alike(&own.definition, it))
            }));
            shorter.sort_by_key(|it| it.body.size());
            for definition in shorter.into_iter().take(TRIES) {
                let mut draft = self.draft.clone();
                draft.additions[index].definition = definition.clone();
                if self.adopt(draft).is_ok() {
                    break;
                }
            }
        }
    }

    /// Most often none is needed.
    fn drop_lemmas(&mut self) {
        let lemmas = self.lines().split_off(self.draft.additions.len());
        let mut pending = vec![&lemmas[..]];
        while let Some(some) = pending.pop().filter(|it| !it.is_empty()) {
            let needless = [&self.draft.needless, some].concat();
            if self.adopt(Draft { needless, ..self.draft.clone() }).is_err() && some.len() > 1 {
                pending.extend(<[_; 2]>::from(some.split_at(some.len() / 2)));
            }
        }
    }

    /// Without the word a predicate is 0 in the inputs, and needs differencing to be on.
    fn drop_word_inferred(&mut self) {
        let differencing = self.bench.problem.spec.settings.differencing;
        for index in 0..self.draft.additions.len() {
            let id = PredId((self.bench.own.len() + index) as u32);
            let mut values = self.trial.analysis.inputs.iter().flat_map(|it| &it.values);
            let is_its = |given: &Given| matches!(given, Given::Value(it) if it.predicate == id);
            if differencing && !values.any(is_its) {
                let mut draft = self.draft.clone();
                draft.additions[index].is_inferred = false;
                let _ = self.adopt(draft);
            }
        }
    }

    /// Says whether it could. If not, it has found the reason for every line.
    fn drop_one_line(&mut self) -> bool {
        for (index, line) in self.lines().into_iter().enumerate().rev() {
            match self.adopt(self.without_line(index)) {
                Ok(()) => return true,
                Err(alarms) => self.reasons.insert(line, alarms),
            };
        }
        false
    }
}
