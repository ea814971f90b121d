//! Runs a C program on real values, in search of runs that end in a fault.
//!
//! Pointers and the heap are concrete. Integers from outside are symbols, which always have
//! values that explain the branches taken so far. The specs say what the facts of contracts mean.
//!
//! A run that takes a branch which cannot be decided is *doubtful*: a fault in it confirms nothing.
//! If every run has ended without a fault, the doubtful ones too, that is a proof.

mod arithmetic;
mod bulk;
mod facts;
mod inputs;
mod interpreter;
mod memory;
mod operations;
mod oracle;
mod state;
mod texts;
mod trace;

use std::collections::{BTreeMap, VecDeque};

pub use facts::MAX_SHAPE;
pub use oracle::{Definitions, Oracle};

use super::graph::{EXIT, Site};
use super::ir::{Program, Refusal};
use super::outcome::{Fault, FaultKind};
use crate::source::{Result, Sources};
use inputs::Shared;
use interpreter::{Halt, Interpreter, Move};
use state::State;

/// The steps that count like one choice, so that an endless loop does not hold up the search.
const SLICE: usize = 256;
/// The states that may wait their turn.
const MAX_WAITING: usize = 100_000;
/// The steps of one random run.
const WALK: usize = 3000;
/// The choices that a doubt counts like.
const DOUBT: usize = 16;

/// The moves at either end of a long run that its trace keeps at least.
const TOLD: usize = 400;

/// A fault, and the choices that lead to it.
pub struct Found {
    pub kind: FaultKind,
    pub site: Site,
    message: String,
    choices: Shared<u32>,
    /// The step from which leaks must be looked for at once, to find it again.
    watched_from: usize,
}

/// A search that takes the runs with the fewest choices first, and can be continued.
pub struct Explorer<'a> {
    interpreter: Interpreter<'a>,
    waiting: BTreeMap<usize, VecDeque<Box<State>>>,
    waiting_count: usize,
    random: fastrand::Rng,
    pub found: Vec<Found>,
    /// What real runs have met that is not modelled.
    pub refusals: Vec<(Refusal, Site)>,
    /// Some run got to the start of the function under analysis.
    pub has_input: bool,
    /// Some run got to the end of the program.
    pub has_ended: bool,
}

impl<'a> Explorer<'a> {
    pub fn new(program: &'a Program, oracle: &'a Oracle<'a>) -> Self {
        let interpreter = Interpreter::new(program, oracle);
        let waiting = BTreeMap::from([(0, VecDeque::from([interpreter.start()]))]);
        let (found, refusals, has_input, has_ended) = Default::default();
        Self {
            interpreter,
            waiting,
            waiting_count: 1,
            random: fastrand::Rng::with_seed(1),
            found,
            refusals,
            has_input,
            has_ended,
        }
    }

    /// Every run has been followed to its end, and none has a fault.
    pub fn is_exhaustive(&self) -> bool {
        self.waiting_count == 0 && !self.interpreter.is_partial
    }

    /// Whether it may yet be so: the runs that are left have made few choices.
    pub fn may_become_exhaustive(&self) -> bool {
        const FEW_CHOICES: usize = 12;
        let next = self.waiting.values().find_map(VecDeque::front);
        !self.interpreter.is_partial && next.is_some_and(|state| state.choices.len() <= FEW_CHOICES)
    }

    /// Goes on for about this many steps, or until `is_done`.
    pub fn explore(&mut self, steps: usize, is_done: impl Fn(&Self) -> bool) -> Result<()> {
        let end = self.interpreter.work + steps;
        while self.interpreter.work < end && !is_done(self) {
            let Some(mut cheapest) = self.waiting.first_entry() else { break };
            let cost = *cheapest.key();
            let Some(state) = cheapest.get_mut().pop_front() else {
                cheapest.remove();
                continue;
            };
            self.waiting_count -= 1;
            let was_doubtful = state.is_doubtful;
            for state in self.run_to_choice(state)? {
                if self.waiting_count == MAX_WAITING {
                    self.interpreter.is_partial = true;
                    break;
                }
                let doubt = if state.is_doubtful && !was_doubtful { DOUBT } else { 0 };
                self.waiting
                    .entry(cost + 1 + state.extra_cells + doubt)
                    .or_default()
                    .push_back(state);
                self.waiting_count += 1;
            }
        }
        Ok(())
    }

    /// Takes long runs at random, for the faults that lie behind many choices.
    pub fn wander(&mut self, steps: usize, is_done: impl Fn(&Self) -> bool) -> Result<()> {
        let end = self.interpreter.work + steps;
        while self.interpreter.work < end && self.waiting_count > 0 && !is_done(self) {
            let (mut states, walk_ends) =
                (vec![self.interpreter.start()], self.interpreter.work + WALK);
            // A loop's condition is true in its first successor, so this sets how long loops last.
            let bias = self.random.u32(..4);
            while !states.is_empty() && self.interpreter.work < walk_ends {
                let index = if self.random.u32(..4) < bias {
                    0
                } else {
                    self.random.u32(..states.len() as u32)
                };
                states = self.run_to_choice(states.swap_remove(index as usize))?;
                states.retain(|state| !state.is_doubtful);
            }
        }
        Ok(())
    }

    #[expect(clippy::vec_box, reason = "a state is large, and moves at every step")]
    fn run_to_choice(&mut self, mut state: Box<State>) -> Result<Vec<Box<State>>> {
        let (mut moves, mut states) = (Vec::new(), Vec::new());
        for _ in 0..SLICE {
            if state.is_doubtful && self.interpreter.is_partial {
                return Ok(states);
            }
            self.has_input |= state.frames.len() > 1;
            self.has_ended |= state.frames.len() == 1 && state.frame().node == EXIT;
            self.interpreter.moves(state, &mut moves);
            let is_choice = moves.len() > 1;
            for (index, Move { edge, mut state, halt }) in moves.drain(..).enumerate() {
                if is_choice {
                    state.choices.push_back(index as u32);
                }
                match halt {
                    None => states.push(state),
                    Some(halt) => self.note(halt, &edge.site, *state, usize::MAX)?,
                }
            }
            match states.pop() {
                Some(only) if !is_choice => state = only,
                last => return Ok(states.into_iter().chain(last).collect()),
            }
        }
        Ok(vec![state])
    }

    fn note(&mut self, halt: Halt, site: &Site, state: State, watched_from: usize) -> Result<()> {
        self.interpreter.is_partial = true;
        // Where inputs are missing, the pointers that nothing describes are NULL for no reason.
        let is_hollow = |kind| {
            kind == FaultKind::NullDereference
                && !self.interpreter.program.missing_inputs.is_empty()
        };
        match halt {
            Halt::Failed(error) => return Err(error),
            _ if state.is_doubtful => {}
            Halt::Blocked | Halt::Abandoned | Halt::Split(_) => {}
            Halt::Refused(refusal)
                if self.refusals.iter().all(|(_, known)| known.span != site.span) =>
            {
                self.refusals.push((refusal, site.clone()))
            }
            Halt::Refused(_) => {}
            Halt::LeakedSince(step) => {
                if let Some(Move { edge, state, halt: Some(halt @ Halt::Fault(..)) }) =
                    self.replay(&state.choices, step, |_| ())
                {
                    self.note(halt, &edge.site, *state, step)?;
                }
            }
            Halt::Fault(kind, _)
                if is_hollow(kind)
                    || self
                        .found
                        .iter()
                        .any(|found| found.kind == kind && found.site.span == site.span) => {}
            Halt::Fault(kind, message) => self.found.push(Found {
                kind,
                site: site.clone(),
                message,
                choices: state.choices,
                watched_from,
            }),
        }
        Ok(())
    }

    /// Makes a run again from its choices, and returns the move at which it halts.
    fn replay(
        &mut self,
        choices: &Shared<u32>,
        watched_from: usize,
        mut visit: impl FnMut(&Move<'a>),
    ) -> Option<Move<'a>> {
        let (mut choices, mut state, mut moves) =
            (choices.iter(), self.interpreter.start(), Vec::new());
        self.interpreter.watches_from = watched_from;
        let last = loop {
            self.interpreter.moves(state, &mut moves);
            let choice = if moves.len() > 1 { choices.next().copied() } else { Some(0) };
            match choice.and_then(|choice| moves.drain(..).nth(choice as usize)).inspect(&mut visit)
            {
                Some(Move { state: next, halt: None, .. }) => state = next,
                last => break last,
            }
        };
        self.interpreter.watches_from = usize::MAX;
        last
    }

    /// The fault with its run.
    pub fn fault(&mut self, index: usize, sources: &Sources) -> Fault {
        let (program, Found { choices, watched_from, .. }) =
            (self.interpreter.program, &self.found[index]);
        let (choices, watched_from, mut run, mut gap) =
            (choices.clone(), *watched_from, Vec::new(), None);
        let mut steps = 0;
        self.replay(&choices, watched_from, |_| steps += 1);
        self.replay(&choices, watched_from, |Move { edge, state, .. }| {
            match state.steps <= TOLD || state.steps + 2 * TOLD > steps {
                true => run.push(Move { edge, state: state.clone(), halt: None }),
                false => gap = Some(TOLD),
            }
        });
        let found = &self.found[index];
        Fault {
            kind: found.kind,
            message: found.message.clone(),
            span: found.site.span,
            function: program.functions[found.site.function].name.clone(),
            alarm: None,
            run: Some(trace::narrate(program, sources, &run, gap, &found.message)),
        }
    }
}
