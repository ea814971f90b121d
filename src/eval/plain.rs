//! The reference evaluator: one assignment at a time, as the textbook has it.

use crate::logic::{Closure, Formula, Kleene, Node, PredId, Var};
use crate::structure::Structure;

/// Nodes for variables. Later entries shadow earlier ones.
pub type Assignment = Vec<(Var, usize)>;

/// The assignment must cover the formula's free variables. It is left as it was.
pub fn evaluate(formula: &Formula, structure: &Structure, assignment: &mut Assignment) -> Kleene {
    let mut value = |part| evaluate(part, structure, assignment);
    match formula.node() {
        Node::Const(value) => *value,
        Node::Atom(predicate, args) => {
            let tuple: Vec<usize> = args.iter().map(|&arg| node_of(arg, assignment)).collect();
            structure.get(*predicate, &tuple)
        }
        Node::Equal(a, b) if a == b => Kleene::True,
        Node::Equal(a, b) => {
            let (a, b) = (node_of(*a, assignment), node_of(*b, assignment));
            Kleene::from(a == b) & !structure.get(PredId::SUMMARY, &[a])
        }
        Node::Not(body) => !value(body),
        Node::And(parts) => parts.iter().map(value).min().unwrap_or(Kleene::True),
        Node::Or(parts) => parts.iter().map(value).max().unwrap_or(Kleene::False),
        Node::Iff(a, b) => {
            let (a, b) = (value(a), value(b));
            a & b | !a & !b
        }
        Node::If(condition, then, otherwise) => match value(condition) {
            Kleene::True => value(then),
            Kleene::False => value(otherwise),
            Kleene::Unknown => {
                let (then, otherwise) = (value(then), value(otherwise));
                if then == otherwise { then } else { Kleene::Unknown }
            }
        },
        Node::Exists(variable, body) => exists(*variable, body, structure, assignment),
        Node::Forall(variable, body) => !exists(*variable, &!body.clone(), structure, assignment),
        Node::Closure(closure) => path(closure, structure, assignment),
    }
}

fn node_of(variable: Var, assignment: &Assignment) -> usize {
    assignment.iter().rfind(|(own, _)| *own == variable).expect("free variables are assigned").1
}

fn exists(v: Var, body: &Formula, structure: &Structure, assignment: &mut Assignment) -> Kleene {
    let mut best = Kleene::False;
    for node in 0..structure.nodes() {
        assignment.push((v, node));
        let value = evaluate(body, structure, assignment);
        assignment.pop();
        best = best | structure.get(PredId::PRESENT, &[node]) & value;
    }
    best
}

fn path(closure: &Closure, structure: &Structure, assignment: &mut Assignment) -> Kleene {
    let nodes = structure.nodes();
    let (from, to) = (node_of(closure.from, assignment), node_of(closure.to, assignment));
    let mut steps_from = |tail: usize| -> Vec<Kleene> {
        let step = |head| {
            assignment.extend([(closure.tail, tail), (closure.head, head)]);
            let value = evaluate(&closure.step, structure, assignment);
            assignment.truncate(assignment.len() - 2);
            value
        };
        (0..nodes).map(step).collect()
    };
    let mut reached = steps_from(from);
    let mut followed = vec![Kleene::False; nodes];
    loop {
        let strength = |node: usize| reached[node] & structure.get(PredId::PRESENT, &[node]);
        let Some(middle) = (0..nodes).find(|&node| strength(node) > followed[node]) else {
            return reached[to];
        };
        followed[middle] = strength(middle);
        for (best, step) in reached.iter_mut().zip(steps_from(middle)) {
            *best = *best | followed[middle] & step;
        }
    }
}
