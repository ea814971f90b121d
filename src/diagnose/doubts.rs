//! The atoms whose 1/2 makes a formula 1/2.

use crate::concrete::{Compiler, Meter, Tuple};
use crate::logic::{Closure, Formula, Kleene, Node, PredId, Var};
use crate::structure::Structure;

/// More would hide the ones that matter.
const MOST_ATOMS: usize = 3;

/// A predicate at a tuple of nodes. An equality is doubtful through `sm`.
pub type Atom = (PredId, Tuple);

/// Empty unless the formula is 1/2. `assignment` gives a node to each of its free variables.
pub fn doubts(
    compiler: Compiler,
    meter: &Meter,
    formula: &Formula,
    structure: &Structure,
    assignment: Vec<(Var, usize)>,
) -> Vec<Atom> {
    let structure = structure.clone();
    let mut inquiry = Inquiry { compiler, meter, structure, assignment, found: Vec::new() };
    inquiry.visit(formula);
    inquiry.found
}

struct Inquiry<'a> {
    compiler: Compiler<'a>,
    meter: &'a Meter,
    structure: Structure,
    /// Later entries shadow earlier ones.
    assignment: Vec<(Var, usize)>,
    found: Vec<Atom>,
}

impl Inquiry<'_> {
    fn nodes(&self, variables: &[Var]) -> Tuple {
        let node = |variable: &Var| self.assignment.iter().rfind(|(own, _)| own == variable);
        variables.iter().map(|it| node(it).expect("free variables are assigned").1).collect()
    }

    fn value(&mut self, formula: &Formula) -> Kleene {
        let free = formula.free_variables();
        let nodes = self.nodes(&free);
        self.compiler.test(formula, &free).value(&mut self.structure, &nodes, self.meter)
    }

    fn is_done(&self) -> bool {
        self.found.len() >= MOST_ATOMS || self.meter.is_exhausted()
    }

    fn note(&mut self, predicate: PredId, tuple: Tuple) {
        let atom = (predicate, tuple);
        if !self.is_done() && !self.found.contains(&atom) {
            self.found.push(atom);
        }
    }

    fn visit(&mut self, formula: &Formula) {
        if self.is_done() || self.value(formula) != Kleene::Unknown {
            return;
        }
        match formula.node() {
            Node::Atom(predicate, args) => self.note(*predicate, self.nodes(args)),
            Node::Equal(a, _) => self.note(PredId::SUMMARY, self.nodes(&[*a])),
            Node::Exists(variable, body) => self.visit_witnesses(*variable, body),
            Node::Forall(variable, body) => self.visit_witnesses(*variable, &!body.clone()),
            Node::Closure(closure) => self.visit_steps(closure),
            _ => formula.for_each_child(|child| self.visit(child)),
        }
    }

    fn visit_witnesses(&mut self, variable: Var, body: &Formula) {
        for node in 0..self.structure.nodes() {
            self.assignment.push((variable, node));
            match self.value(body) {
                Kleene::True => self.note(PredId::PRESENT, Tuple::from_slice(&[node])),
                _ => self.visit(body),
            }
            self.assignment.pop();
        }
    }

    /// Visits the steps that may lie on the path.
    fn visit_steps(&mut self, Closure { from, to, tail, head, step }: &Closure) {
        let (ends, nodes) = (self.nodes(&[*from, *to]), self.structure.nodes());
        let unused = step.unused_variable().0.max(tail.0 + 1).max(head.0 + 1);
        let [a, b] = [Var(unused), Var(unused + 1)];
        let path = Formula::equal(a, b) | Formula::closure([a, b], [*tail, *head], step.clone());
        let mut leads = |first, last| {
            self.assignment.extend([(a, first), (b, last)]);
            let value = self.value(&path);
            self.assignment.truncate(self.assignment.len() - 2);
            value.possibly()
        };
        let mut on_path = Vec::new();
        for node in 0..nodes {
            on_path.extend((leads(ends[0], node) && leads(node, ends[1])).then_some(node));
        }
        for (&first, &second) in on_path.iter().flat_map(|a| on_path.iter().map(move |b| (a, b))) {
            self.assignment.extend([(*tail, first), (*head, second)]);
            self.visit(step);
            self.assignment.truncate(self.assignment.len() - 2);
        }
    }
}
