//! The slips that a spec writer makes: a conjunct dropped, two variables swapped, an atom negated.

use crate::logic::{Args, Formula, Node};
use crate::spec::{Constraint, Head};

/// Every formula that is one slip away from this one.
pub fn of_formula(formula: &Formula) -> Vec<Formula> {
    let mut mutants = at_root(formula);
    let mut children = Vec::new();
    formula.for_each_child(|child| children.push(child));
    for (position, child) in children.into_iter().enumerate() {
        mutants.extend(of_formula(child).iter().map(|slip| with_child(formula, position, slip)));
    }
    mutants.sort();
    mutants.dedup();
    mutants.retain(|mutant| mutant != formula);
    mutants
}

fn at_root(formula: &Formula) -> Vec<Formula> {
    match formula.node() {
        Node::Atom(predicate, args) => {
            let swap = swapped(args).map(|args| Formula::atom(*predicate, &args));
            swap.into_iter().chain([!formula.clone()]).collect()
        }
        Node::Equal(..) => vec![!formula.clone()],
        Node::And(parts) => (0..parts.len())
            .map(|dropped| with_child(formula, dropped, &Formula::constant(true)))
            .collect(),
        Node::Closure(c) => {
            vec![Formula::closure([c.to, c.from], [c.tail, c.head], c.step.clone())]
        }
        _ => Vec::new(),
    }
}

fn with_child(formula: &Formula, position: usize, replacement: &Formula) -> Formula {
    let mut positions = 0..;
    formula.map_children(|child| {
        if positions.next() == Some(position) { replacement.clone() } else { child.clone() }
    })
}

fn swapped(args: &Args) -> Option<Args> {
    (args.len() == 2 && args[0] != args[1]).then(|| args.iter().rev().copied().collect())
}

/// Every rule that is one slip away from this one, in its body or in its head.
pub fn of_rule(rule: &Constraint) -> Vec<Constraint> {
    let heads = match &rule.head {
        Head::Never => Vec::new(),
        Head::Equal(a, b, holds) => vec![Head::Equal(*a, *b, !holds)],
        Head::Atom(predicate, args, holds) => {
            let swap = swapped(args).map(|args| Head::Atom(*predicate, args, *holds));
            swap.into_iter().chain([Head::Atom(*predicate, args.clone(), !holds)]).collect()
        }
    };
    let bodies = of_formula(&rule.body).into_iter().map(|body| Constraint { body, ..rule.clone() });
    bodies.chain(heads.into_iter().map(|head| Constraint { head, ..rule.clone() })).collect()
}
