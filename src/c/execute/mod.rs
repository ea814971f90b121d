//! Runs a C program on real values, in search of runs that end in a fault.
//!
//! Pointers and the heap are concrete. Integers from outside are symbols, which always have
//! values that explain the branches taken so far. The specs say what the facts of contracts mean.

mod facts;
mod inputs;
mod interpreter;
mod oracle;
mod state;
mod strings;
mod trace;

use std::collections::{BTreeMap, VecDeque};

pub use facts::MAX_SHAPE;
pub use oracle::{Definitions, Oracle};

use super::ir::{Program, Site};
use super::outcome::{Fault, FaultKind};
use crate::source::{Result, Sources};
use interpreter::{Halt, Interpreter, Move};
use state::State;

/// The steps that count like one choice, so that an endless loop does not hold up the search.
const SLICE: usize = 256;
/// The states that may wait their turn.
const MAX_WAITING: usize = 100_000;
/// The steps of one random run.
const WALK: usize = 3000;

/// The moves at either end of a long run that its trace keeps at least.
const TOLD: usize = 400;

/// A fault, and the choices that lead to it.
pub struct Found {
    pub kind: FaultKind,
    pub site: Site,
    message: String,
    choices: Vec<u32>,
}

/// A search that takes the runs with the fewest choices first, and can be continued.
pub struct Explorer<'a> {
    interpreter: Interpreter<'a>,
    waiting: BTreeMap<usize, VecDeque<State>>,
    waiting_count: usize,
    seed: u64,
    pub found: Vec<Found>,
    /// Some run got to the start of the function under analysis.
    pub has_input: bool,
}

impl<'a> Explorer<'a> {
    pub fn new(program: &'a Program, oracle: &'a Oracle<'a>) -> Self {
        let interpreter = Interpreter::new(program, oracle);
        let waiting = BTreeMap::from([(0, VecDeque::from([interpreter.start()]))]);
        Self {
            interpreter,
            waiting,
            waiting_count: 1,
            seed: 0x9e37_79b9_7f4a_7c15,
            found: Vec::new(),
            has_input: false,
        }
    }

    /// Goes on for about this many steps, or until `is_done`.
    pub fn explore(
        &mut self,
        steps: usize,
        sources: &Sources,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<()> {
        let end = self.interpreter.work + steps;
        while self.interpreter.work < end && !is_done(self) {
            let Some(mut cheapest) = self.waiting.first_entry() else { break };
            let cost = *cheapest.key();
            let Some(state) = cheapest.get_mut().pop_front() else {
                cheapest.remove();
                continue;
            };
            self.waiting_count -= 1;
            for state in self
                .run_to_choice(state, sources)?
                .into_iter()
                .take(MAX_WAITING - self.waiting_count)
            {
                self.waiting.entry(cost + state.next_shape).or_default().push_back(state);
                self.waiting_count += 1;
            }
        }
        Ok(())
    }

    /// Takes long runs at random, for the faults that lie behind many choices.
    pub fn wander(
        &mut self,
        steps: usize,
        sources: &Sources,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<()> {
        let end = self.interpreter.work + steps;
        while self.interpreter.work < end && self.waiting_count > 0 && !is_done(self) {
            let (mut states, walk_ends) =
                (vec![self.interpreter.start()], self.interpreter.work + WALK);
            // A loop's condition is true in its first successor, so this sets how long loops last.
            let bias = self.random(4);
            while !states.is_empty() && self.interpreter.work < walk_ends {
                let index = if self.random(4) < bias { 0 } else { self.random(states.len()) };
                states = self.run_to_choice(states.swap_remove(index), sources)?;
            }
        }
        Ok(())
    }

    fn random(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.seed >> 33) as usize % bound
    }

    fn run_to_choice(&mut self, mut state: State, sources: &Sources) -> Result<Vec<State>> {
        for _ in 0..SLICE {
            self.has_input |= state.frames.len() > 1;
            let moves = self.interpreter.moves(state);
            let is_choice = moves.len() > 1;
            let mut states = Vec::new();
            for (index, Move { edge, mut state, halt }) in moves.into_iter().enumerate() {
                state.choices.extend(is_choice.then_some(index as u32));
                match halt {
                    None => states.push(state),
                    Some(Halt::Blocked) => {}
                    Some(Halt::Failed(error)) => return Err(error),
                    Some(Halt::Unmodelled(construct)) => {
                        return Err(super::unsupported(sources, edge.site.span, &construct));
                    }
                    Some(Halt::Fault(kind, message)) => {
                        if !self
                            .found
                            .iter()
                            .any(|found| found.kind == kind && found.site.span == edge.site.span)
                        {
                            self.found.push(Found {
                                kind,
                                site: edge.site.clone(),
                                message,
                                choices: state.choices,
                            });
                        }
                    }
                }
            }
            match states.pop() {
                Some(only) if !is_choice => state = only,
                last => return Ok(states.into_iter().chain(last).collect()),
            }
        }
        Ok(vec![state])
    }

    /// The fault with its run, which is made again from its choices.
    pub fn fault(&mut self, index: usize, sources: &Sources) -> Fault {
        let (program, found) = (self.interpreter.program, &self.found[index]);
        let (mut choices, mut run, mut gap) = (found.choices.iter(), Vec::<Move>::new(), None);
        while run.last().is_none_or(|last| last.halt.is_none()) {
            let state =
                run.last().map_or_else(|| self.interpreter.start(), |last| last.state.clone());
            let moves = self.interpreter.moves(state);
            let choice = if moves.len() > 1 { choices.next().copied() } else { Some(0) };
            let Some(next) = choice.and_then(|choice| moves.into_iter().nth(choice as usize))
            else {
                break;
            };
            run.push(next);
            if run.len() == 3 * TOLD {
                run.drain(TOLD..2 * TOLD);
                gap = Some(TOLD);
            }
        }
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
