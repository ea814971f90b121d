//! An action as plans, and the order in which they run.

use super::arithmetic::Comparisons;
use super::focus::{Focus, Progress};
use super::update::{Nodes, Universe, Updater};
use super::{Changed, Halt, Observer, Phase, Stage, Transformer, Workspace};
use crate::eval::{Compiler, Plan, TooManyVariables};
use crate::logic::Formula;
use crate::spec::{Action, Message, Role};
use crate::structure::{Register, Structure};

/// A condition to go on, and the messages that fire if it may hold.
struct Tests {
    plan: Plan,
    passes: Register,
    messages: Vec<(Message, Register)>,
    /// A structure that raises a message does not pass.
    freezes: bool,
}

impl Tests {
    /// `None` if there is nothing to test.
    fn new(
        transformer: &Transformer<'_>,
        action: &Action,
        condition: &Formula,
        messages: &[Message],
    ) -> Result<Option<Self>, TooManyVariables> {
        if condition.is(true) && messages.is_empty() {
            return Ok(None);
        }
        let mut compiler =
            Compiler::new(&transformer.spec.vocabulary, &transformer.layout, &action.bound)?;
        let mut test = |formula, only_at: Option<bool>| {
            let truth = compiler.read(formula)?;
            let query = only_at.map_or(truth.possibly(), |value| truth.surely_is(value));
            Ok(compiler.output(query, &[]))
        };
        let (passes, settings) = (test(condition, None)?, &transformer.spec.settings);
        let messages = messages
            .iter()
            .map(|it| Ok((it.clone(), test(&it.condition, it.fires_only_at(settings))?)))
            .collect::<Result<_, _>>()?;
        Ok(Some(Self { plan: compiler.finish(), passes, messages, freezes: settings.freeze }))
    }

    fn run<'t>(
        &'t self,
        structure: &mut Structure,
        bound: &[usize],
        work: &mut Workspace,
        observer: &mut dyn Observer<'t>,
    ) -> Result<bool, Halt> {
        work.enter(Phase::Precondition);
        work.machine.run(&self.plan, structure, bound)?;
        let passes = structure.truth(self.passes);
        let mut frozen = false;
        for (message, fires) in &self.messages {
            if passes && structure.truth(*fires) {
                observer.message(message, structure, bound);
                frozen = self.freezes;
            }
        }
        Ok(passes && !frozen)
    }
}

pub struct CompiledAction {
    bound_variables: usize,
    role: Role,
    focus: Option<Focus>,
    comparisons: Option<Comparisons>,
    /// Lists the assignments to the precondition's free variables, if it has any.
    bindings: Option<Plan>,
    before: Option<Tests>,
    updater: Option<Updater>,
    after: Option<Tests>,
    later_comparisons: Option<Comparisons>,
}

impl CompiledAction {
    pub fn new(
        transformer: &Transformer<'_>,
        action: &Action,
        role: Role,
    ) -> Result<Self, TooManyVariables> {
        let focuses = transformer.spec.settings.steps.focus && role == Role::Ordinary;
        let focus = (focuses && !action.focus.is_empty()).then(|| Focus::new(&action.focus));
        let always = Formula::constant(true);
        let (mut bindings, mut condition) = (None, &action.precondition);
        if !action.bound.is_empty() {
            let mut compiler =
                Compiler::new(&transformer.spec.vocabulary, &transformer.layout, &[])?;
            let (variables, query) =
                (compiler.slots(&action.bound)?, compiler.read(condition)?.possibly());
            compiler.list(0, query, &variables);
            (bindings, condition) = (Some(compiler.finish()), &always);
        }
        let changes = !action.updates.is_empty()
            || !action.assignments.is_empty()
            || !action.allocations.is_empty()
            || action.retain.is_some()
            || role == Role::Resume;
        let updater = changes.then(|| {
            Updater::new(transformer, action, transformer.differencing.derive(action, role))
        });
        Ok(Self {
            bound_variables: action.bound.len(),
            role,
            focus,
            comparisons: Comparisons::new(
                transformer,
                action.earlier_formulas(),
                &action.precondition,
            )?,
            later_comparisons: Comparisons::new(transformer, action.later_formulas(), &always)?,
            bindings,
            before: Tests::new(transformer, action, condition, &action.messages)?,
            updater: updater.transpose()?,
            after: Tests::new(transformer, action, &always, &action.messages_after)?,
        })
    }

    pub fn apply<'t>(
        &'t self,
        transformer: &Transformer<'_>,
        mut structure: Structure,
        work: &mut Workspace,
        observer: &mut dyn Observer<'t>,
        results: &mut Vec<Structure>,
    ) -> Result<(), Halt> {
        let steps = transformer.spec.settings.steps;
        if steps.coerce_after_focus
            && !steps.coerce_after_update
            && self.role == Role::Ordinary
            && let Some(constraint) =
                transformer.coercer.apply(&mut structure, Changed::Anything, work)?
        {
            observer.stage(Stage::Refuted(constraint), &structure);
            work.recycle(structure);
            return Ok(());
        }
        let Some(focus) = &self.focus else {
            return self.apply_focused(transformer, structure, work, observer, results);
        };
        let mut progress = Progress::new(&structure);
        work.unfocused.clear();
        work.unfocused.push(structure);
        while let Some(case) = focus.next_case(transformer, &mut progress, work, observer)? {
            self.apply_focused(transformer, case, work, observer, results)?;
        }
        Ok(())
    }

    fn apply_focused<'t>(
        &'t self,
        transformer: &Transformer<'_>,
        structure: Structure,
        work: &mut Workspace,
        observer: &mut dyn Observer<'t>,
        results: &mut Vec<Structure>,
    ) -> Result<(), Halt> {
        let Some(comparisons) = &self.comparisons else {
            return self.apply_decided(transformer, structure, work, observer, results);
        };
        for case in comparisons.cases(transformer, structure, self.role, work, observer)? {
            self.apply_decided(transformer, case, work, observer, results)?;
        }
        Ok(())
    }

    fn apply_decided<'t>(
        &'t self,
        transformer: &Transformer<'_>,
        mut structure: Structure,
        work: &mut Workspace,
        observer: &mut dyn Observer<'t>,
        results: &mut Vec<Structure>,
    ) -> Result<(), Halt> {
        observer.stage(Stage::Focused, &structure);
        let Some(plan) = &self.bindings else {
            results.extend(self.apply_bound(
                transformer,
                structure,
                Nodes::new(),
                work,
                observer,
            )?);
            return Ok(());
        };
        work.enter(Phase::Precondition);
        work.machine.run(plan, &mut structure, &[])?;
        let bindings =
            std::mem::replace(&mut work.machine.listed, std::mem::take(&mut work.bindings));
        if bindings.is_empty() {
            observer.stage(Stage::PreconditionFailed, &structure);
        }
        for entry in bindings.chunks(self.bound_variables + 1) {
            work.machine.budget().check()?;
            if results.len() > super::MOST_FOCUS_CASES {
                return Err(Halt::TooManyCases);
            }
            let (copy, bound) =
                (work.copy(&structure), entry[1..].iter().map(|&node| node as usize).collect());
            results.extend(self.apply_bound(transformer, copy, bound, work, observer)?);
        }
        work.bindings = bindings;
        work.recycle(structure);
        Ok(())
    }

    fn apply_bound<'t>(
        &'t self,
        transformer: &Transformer<'_>,
        mut structure: Structure,
        mut bound: Nodes,
        work: &mut Workspace,
        observer: &mut dyn Observer<'t>,
    ) -> Result<Option<Structure>, Halt> {
        if let Some(before) = &self.before
            && !before.run(&mut structure, &bound, work, observer)?
        {
            observer.stage(Stage::PreconditionFailed, &structure);
            work.recycle(structure);
            return Ok(None);
        }
        let mut after = self.after.as_ref();
        if let Some(updater) = &self.updater {
            work.enter(Phase::Update);
            let universe = updater.apply(&mut structure, &mut bound, work, observer)?;
            if universe == Universe::Frozen {
                work.recycle(structure);
                return Ok(None);
            }
            let resized = universe != Universe::Same || self.role == Role::Resume;
            if resized {
                structure.forget_allocation();
            }
            observer.stage(Stage::Updated, &structure);
            // Coerce may remove nodes, so messages about particular ones come before it.
            if let Some(after) = after.take_if(|_| !bound.is_empty())
                && universe != Universe::LostBoundNode
            {
                self.report_after(after, &mut structure, &bound, work, observer)?;
            }
            if let Some(constraint) = Self::coerce(transformer, &mut structure, resized, work)? {
                observer.stage(Stage::Breached(constraint), &structure);
                work.recycle(structure);
                let stops = transformer.spec.settings.stop_on_breach;
                return if stops { Err(Halt::Breach(constraint)) } else { Ok(None) };
            }
            if !transformer.reconcile(&mut structure, work, observer)? {
                work.recycle(structure);
                return Ok(None);
            }
        }
        if let Some(after) = after {
            self.report_after(after, &mut structure, &bound, work, observer)?;
        }
        for comparisons in self.comparisons.iter().chain(&self.later_comparisons) {
            comparisons.clear(&mut structure);
        }
        observer.stage(Stage::Finished, &structure);
        Ok(Some(structure))
    }

    fn report_after<'t>(
        &self,
        after: &'t Tests,
        structure: &mut Structure,
        bound: &[usize],
        work: &mut Workspace,
        observer: &mut dyn Observer<'t>,
    ) -> Result<(), Halt> {
        if let Some(comparisons) = &self.later_comparisons {
            comparisons.evaluate(structure, work)?;
        }
        after.run(structure, bound, work, observer).map(drop)
    }

    fn coerce(
        transformer: &Transformer<'_>,
        structure: &mut Structure,
        resized: bool,
        work: &mut Workspace,
    ) -> Result<Option<usize>, Halt> {
        if !transformer.spec.settings.steps.coerce_after_update {
            return Ok(None);
        }
        let planes = std::mem::take(&mut work.changed);
        let changed = if resized { Changed::Anything } else { Changed::Planes(&planes) };
        let breach = transformer.coercer.apply(structure, changed, work);
        work.changed = planes;
        Ok(breach?)
    }
}
