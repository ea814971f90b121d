//! Whether a predicate keeps its meaning when two heaps are set side by side.

use crate::logic::{Definition, Formula, Node, Var};

/// The definition looks only at what is linked to its arguments, and is false of unlinked ones.
pub fn is_local(Definition { parameters, body }: &Definition) -> bool {
    let linked = match **parameters {
        [_] => true,
        [a, b] => links(body, a, b),
        _ => false,
    };
    linked && stays_near(body, parameters)
}

/// The formula holds only if the two are in the same heap.
fn links(formula: &Formula, a: Var, b: Var) -> bool {
    let are_both = |ends: &[Var]| ends.contains(&a) && ends.contains(&b);
    match formula.node() {
        Node::Atom(_, args) => are_both(args),
        Node::Equal(left, right) => are_both(&[*left, *right]),
        Node::Closure(c) => are_both(&[c.from, c.to]) && links(&c.step, c.tail, c.head),
        Node::And(parts) => parts.iter().any(|part| links(part, a, b)),
        Node::Or(parts) => parts.iter().all(|part| links(part, a, b)),
        Node::Exists(via, body) if ![a, b].contains(via) => {
            links(body, a, b) || links(body, a, *via) && links(body, *via, b)
        }
        _ => false,
    }
}

/// Every quantifier in the formula is tied to one of the `near` variables.
fn stays_near(formula: &Formula, near: &[Var]) -> bool {
    match formula.node() {
        Node::Atom(_, args) => !args.is_empty(),
        Node::Exists(..) => witnesses_stay_near(formula, true, near),
        Node::Forall(..) => witnesses_stay_near(formula, false, near),
        Node::Closure(c) => {
            links(&c.step, c.tail, c.head)
                && stays_near(&c.step, &[near, &[c.tail, c.head]].concat())
        }
        _ => {
            let mut all = true;
            formula.for_each_child(|child| all &= stays_near(child, near));
            all
        }
    }
}

fn witnesses_stay_near(mut formula: &Formula, existential: bool, near: &[Var]) -> bool {
    let mut loose = Vec::new();
    while let (Node::Exists(variable, body), true) | (Node::Forall(variable, body), false) =
        (formula.node(), existential)
    {
        loose.push(*variable);
        formula = body;
    }
    let witness = match formula.node() {
        Node::Or(parts) if !existential => Formula::all(parts.iter().map(|part| !part.clone())),
        _ => formula.signed(existential),
    };
    let mut near: Vec<Var> = near.iter().copied().filter(|own| !loose.contains(own)).collect();
    while let Some(tied) =
        loose.iter().position(|&v| near.iter().any(|&own| links(&witness, own, v)))
    {
        near.push(loose.swap_remove(tied));
    }
    loose.is_empty() && stays_near(formula, &near)
}
