//! The parts of a spec's own formulas that evaluate to 1/2, each as a predicate.
//!
//! Where a message, a test or a definition spells out a quantifier or a closure, the analysis
//! evaluates it on summary nodes. Storing its value instead is often all that is missing.

use super::Refined;
use super::trial::Trial;
use crate::eval::{Budget, Compiler, Machine};
use crate::logic::{Definition, Formula, Kleene, Node, Var};
use crate::spec::Action;

const MOST_PARTS: usize = 200;
/// The structures on which each part is evaluated.
const STRUCTURES: usize = 200;

pub struct Doubtful {
    /// Parts of the messages that fired.
    pub in_alarms: Vec<Definition>,
    /// Parts of all else: other messages, preconditions, focus formulas, definitions and updates.
    pub elsewhere: Vec<Definition>,
}

pub fn doubtful(trial: &Trial, budget: &Budget) -> Doubtful {
    let spec = &trial.analysis.spec;
    let messages =
        || spec.actions.iter().flat_map(|it| it.messages.iter().chain(&it.messages_after));
    let fired = messages().filter(|it| trial.alarms.iter().any(|(_, text)| *text == it.text));
    let mut parts = Vec::new();
    fired.for_each(|it| collect(&it.condition, &mut parts));
    let in_alarms = parts.len();

    for (_, predicate) in spec.vocabulary.declared() {
        if let Some(definition) = &predicate.definition {
            // The whole of it has a predicate already, and so have its outer quantifiers.
            collect_inside(&definition.body, &mut parts);
        }
    }
    messages().for_each(|it| collect_inside(&it.condition, &mut parts));
    for Action { precondition, focus, updates, .. } in &spec.actions {
        let others = focus.iter().map(|it| &it.0).chain(updates.iter().map(|it| &it.formula));
        others.for_each(|formula| collect_inside(formula, &mut parts));
        collect(precondition, &mut parts);
    }
    parts.truncate(MOST_PARTS);
    let elsewhere = parts.split_off(in_alarms.min(parts.len()));
    let [in_alarms, elsewhere] = [parts, elsewhere].map(|mut parts| {
        // No definition may compare integers.
        parts.retain(|it| spec.vocabulary.comparisons_in([&it.body]).is_empty());
        sometimes_unknown(parts, &trial.analysis, budget)
    });
    Doubtful { in_alarms, elsewhere }
}

/// Adds each quantified part and each closure of a formula that can be a predicate, inner first.
pub fn collect(formula: &Formula, parts: &mut Vec<Definition>) {
    collect_inside(formula, parts);
    match formula.node() {
        Node::Exists(..) => add(formula.clone(), parts),
        // In this form a nullary predicate is 0 on the empty heap, as an input takes it to be.
        Node::Forall(variable, body) => add(Formula::exists(&[*variable], !body.clone()), parts),
        _ => {}
    }
}

fn collect_inside(mut formula: &Formula, parts: &mut Vec<Definition>) {
    while let Node::Exists(_, body) | Node::Forall(_, body) = formula.node() {
        formula = body;
    }
    match formula.node() {
        Node::Closure(_) => collect_closures(formula, parts),
        _ => formula.for_each_child(|child| collect(child, parts)),
    }
}

/// Adds each closure of a formula, made reflexive, and its step if that is a union of fields.
/// Differencing keeps a closure precise only if a predicate names it.
pub fn collect_closures(formula: &Formula, parts: &mut Vec<Definition>) {
    formula.for_each_child(|child| collect_closures(child, parts));
    let Node::Closure(closure) = formula.node() else { return };
    let (ends, step) = ([closure.tail, closure.head], &closure.step);
    if step.free_variables().iter().all(|it| ends.contains(it)) {
        if matches!(step.node(), Node::Or(_)) {
            add(step.clone(), parts);
        }
        add(Formula::equal(ends[0], ends[1]) | Formula::closure(ends, ends, step.clone()), parts);
    }
}

fn add(body: Formula, parts: &mut Vec<Definition>) {
    let parameters = body.free_variables();
    // `sm`, `isNew` and 1/2 say something of a structure, and nothing of a heap.
    let mut has_meaning = !body.predicates().iter().any(|it| it.is_built_in());
    body.walk(&mut |part| has_meaning &= !matches!(part.node(), Node::Const(Kleene::Unknown)));
    let definition = Definition { parameters, body };
    if has_meaning
        && definition.parameters.len() <= 2
        && !parts.iter().any(|known| are_alike(known, &definition))
    {
        parts.push(definition);
    }
}

/// Whether two definitions differ only in their variables.
pub fn are_alike(a: &Definition, b: &Definition) -> bool {
    a.parameters.len() == b.parameters.len() && a.body.instance_of(&b.body, &b.parameters).is_some()
}

/// Those that are 1/2 somewhere in some of the analysis's structures.
fn sometimes_unknown(
    mut parts: Vec<Definition>,
    Refined { spec, solution, .. }: &Refined,
    budget: &Budget,
) -> Vec<Definition> {
    let states = (0..solution.structures()).step_by(solution.structures() / STRUCTURES + 1);
    let mut structures: Vec<_> = states.map(|state| solution.structure(state as u32)).collect();
    let Some(layout) = structures.first().map(|it| it.layout().clone()) else { return Vec::new() };
    let mut machine = Machine::new(budget.clone());
    let compile = |parameters: &[Var], body: &Formula| {
        let mut compiler = Compiler::new(&spec.vocabulary, &layout, &[]).ok()?;
        let (slots, truth) = (compiler.slots(parameters).ok()?, compiler.read(body).ok()?);
        let unknown = compiler.queries.and([!truth.surely, truth.possibly()]);
        compiler.list(0, unknown, &slots);
        Some(compiler.finish())
    };
    parts.retain(|Definition { parameters, body }| {
        compile(parameters, body).is_some_and(|plan| {
            let mut structures = structures.iter_mut();
            structures.any(|it| machine.run(&plan, it, &[]).is_ok() && !machine.listed.is_empty())
        })
    });
    parts
}
