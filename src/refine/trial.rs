//! One analysis of the program with some lines added.

use super::{Ending, Problem, Progress, Refined};
use crate::diagnose::complete_inferred;
use crate::eval::{Budget, Exhausted};
use crate::fixpoint::{self, Engine, Solution, Stop};
use crate::logic::Vocabulary;
use crate::spec::{InputStructure, Spec};

/// An index into `Graph::written`, and a message.
pub type AlarmName = (usize, String);

/// An analysis that reached its fixpoint.
pub struct Trial {
    pub analysis: Refined,
    /// Those that count.
    pub alarms: Vec<AlarmName>,
    /// It only got there by dropping structures that broke a constraint, which a proof may not.
    pub breaches: bool,
}

impl Trial {
    /// What stands between it and a proof.
    pub fn faults(&self) -> usize {
        self.alarms.len() + usize::from(self.breaches)
    }
}

pub enum Failure {
    /// The lines do not load: a name is taken by a macro or an abbreviation.
    Refused,
    /// The analysis outgrew its allowance, or cannot be used.
    Abandoned,
}

/// Runs trials, and keeps count of their work.
pub struct Bench<'a> {
    pub problem: Problem<'a>,
    /// The program's own predicates, after which the added ones are numbered.
    pub own: &'a Vocabulary,
    pub progress: Progress,
    pub structures: usize,
}

impl Bench<'_> {
    pub fn budget(&self) -> Budget {
        let fixpoint::Options { deadline, interrupt, .. } = self.problem.engine;
        Budget { deadline: *deadline, interrupt: interrupt.clone() }
    }

    /// Fails once the user's time is up.
    pub fn check_time(&self) -> Result<(), Ending> {
        self.budget().check().map_err(|cause| match cause {
            Exhausted::Interrupted => Ending::Interrupted,
            _ => Ending::Timeout,
        })
    }

    /// Analyses the program with `lines`, and gives up beyond `allowance` structures.
    pub fn run(&mut self, lines: &[String], allowance: usize) -> Result<Trial, Failure> {
        self.progress.analyses += 1;
        self.problem.progress.inspect(|show| show(self.progress));
        let mut spec = (self.problem.load)(&lines.join("\n")).map_err(|_| Failure::Refused)?;
        if !self.keeps_numbering(&spec) {
            return Err(Failure::Abandoned);
        }
        let settings = spec.settings.clone();
        spec.settings.max_structures = settings.max_structures.into_iter().chain([allowance]).min();
        let mut inputs = self.problem.inputs.to_vec();
        let mut solution = self.solve(&spec, &mut inputs, true)?;
        let breaches = matches!(solution.stop, Some(Stop::Breach { .. }));
        if breaches {
            spec.settings.stop_on_breach = false;
            solution = self.solve(&spec, &mut inputs, false)?;
        }
        spec.settings = settings;
        let loses_an_input =
            solution.rejected_inputs.len() > self.problem.solution.rejected_inputs.len();
        if solution.stop.is_some() || loses_an_input {
            return Err(Failure::Abandoned);
        }
        let alarms = self.alarms_of(&solution);
        Ok(Trial { analysis: Refined { spec, inputs, solution }, alarms, breaches })
    }

    pub fn alarms_of(&self, solution: &Solution) -> Vec<AlarmName> {
        let counted =
            solution.alarms.iter().filter(|it| (self.problem.counts)(it.written, &it.text));
        counted.map(|it| (it.written, it.text.clone())).collect()
    }

    /// Inputs, heaps and candidates all name the program's own predicates by their numbers.
    fn keeps_numbering(&self, spec: &Spec) -> bool {
        self.own.iter().all(|(id, predicate)| spec.vocabulary.find(&predicate.name) == Some(id))
    }

    fn solve(
        &mut self,
        spec: &Spec,
        inputs: &mut [InputStructure],
        completes: bool,
    ) -> Result<Solution, Failure> {
        let engine = Engine::new(spec).map_err(|_| Failure::Abandoned)?;
        if completes {
            complete_inferred(&engine.transformer, inputs, &self.budget());
        }
        let options = fixpoint::Options { progress: None, ..self.problem.engine.clone() };
        let solution = engine.solve(inputs, &options).map_err(|_| Failure::Abandoned)?;
        self.structures += solution.structures();
        Ok(solution)
    }
}
