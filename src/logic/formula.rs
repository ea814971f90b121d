//! Formulas, and constructors that fold what Kleene logic allows.

use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Kleene, PredId};

/// A logical variable. The vocabulary knows its name, if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

/// The arguments of an atom.
pub type Args = SmallVec<[Var; 4]>;

/// A first-order formula with transitive closure. Cloning is cheap.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula {
    size: u32,
    node: Arc<Node>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Const(Kleene),
    Atom(PredId, Args),
    Equal(Var, Var),
    Not(Formula),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Iff(Formula, Formula),
    /// `(c ? f : g)`: where `c` is 1/2, the join of `f` and `g`.
    If(Formula, Formula, Formula),
    Exists(Var, Formula),
    Forall(Var, Formula),
    Closure(Closure),
}

/// `TC(from, to)(tail, head) step`: a path of one or more steps.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Closure {
    pub from: Var,
    pub to: Var,
    pub tail: Var,
    pub head: Var,
    pub step: Formula,
}

impl Formula {
    fn new(node: Node) -> Self {
        let mut formula = Self { size: 1, node: Arc::new(node) };
        let mut size = 1u32;
        formula.for_each_child(|child| size = size.saturating_add(child.size));
        formula.size = size;
        formula
    }

    pub fn node(&self) -> &Node {
        &self.node
    }

    /// The number of its nodes, a shared part counted at each use: what a walk over it costs.
    pub fn size(&self) -> usize {
        self.size as usize
    }

    pub fn constant(value: impl Into<Kleene>) -> Self {
        Self::new(Node::Const(value.into()))
    }

    pub fn atom(predicate: PredId, args: &[Var]) -> Self {
        Self::new(Node::Atom(predicate, Args::from_slice(args)))
    }

    pub fn equal(a: Var, b: Var) -> Self {
        Self::new(Node::Equal(a, b))
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(parts, false)
    }

    fn connect(parts: impl IntoIterator<Item = Self>, conjunction: bool) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part.node() {
                _ if part.is(conjunction) => {}
                _ if part.is(!conjunction) => return part,
                Node::And(inner) if conjunction => flat.extend_from_slice(inner),
                Node::Or(inner) if !conjunction => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        match flat.len() {
            0 => Self::constant(conjunction),
            1 => flat.swap_remove(0),
            _ if conjunction => Self::new(Node::And(flat)),
            _ => Self::new(Node::Or(flat)),
        }
    }

    pub fn implies(self, conclusion: Self) -> Self {
        !self | conclusion
    }

    pub fn iff(self, other: Self) -> Self {
        Self::new(Node::Iff(self, other))
    }

    pub fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        match () {
            _ if condition.is(true) || then == otherwise => then,
            _ if condition.is(false) => otherwise,
            _ if then.is(true) => condition | otherwise,
            _ if then.is(false) => !condition & otherwise,
            _ if otherwise.is(true) => !condition | then,
            _ if otherwise.is(false) => condition & then,
            _ => Self::new(Node::If(condition, then, otherwise)),
        }
    }

    /// A quantifier stays even if its variable is unused, since the universe may be empty.
    pub fn exists(variables: &[Var], body: Self) -> Self {
        if body.is(false) {
            return body;
        }
        let bind = |body, &variable| Self::new(Node::Exists(variable, body));
        variables.iter().rev().fold(body, bind)
    }

    pub fn forall(variables: &[Var], body: Self) -> Self {
        if body.is(true) {
            return body;
        }
        let bind = |body, &variable| Self::new(Node::Forall(variable, body));
        variables.iter().rev().fold(body, bind)
    }

    /// `TC(from, to)(tail, head) step`; `tail` and `head` must differ.
    pub fn closure([from, to]: [Var; 2], [tail, head]: [Var; 2], step: Self) -> Self {
        if step.is(false) {
            return step;
        }
        Self::new(Node::Closure(Closure { from, to, tail, head, step }))
    }

    /// `p+(from, to)`
    pub fn plus(predicate: PredId, from: Var, to: Var) -> Self {
        let ends = [Var(0), Var(1)];
        Self::closure([from, to], ends, Self::atom(predicate, &ends))
    }

    /// `p*(from, to)`
    pub fn star(predicate: PredId, from: Var, to: Var) -> Self {
        Self::equal(from, to) | Self::plus(predicate, from, to)
    }

    /// Whether this is the constant `value`.
    pub fn is(&self, value: bool) -> bool {
        matches!(self.node(), Node::Const(own) if *own == value.into())
    }

    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Self)) {
        match self.node() {
            Node::Const(_) | Node::Atom(..) | Node::Equal(..) => {}
            Node::Not(body) | Node::Exists(_, body) | Node::Forall(_, body) => visit(body),
            Node::And(parts) | Node::Or(parts) => parts.iter().for_each(visit),
            Node::Iff(a, b) => [a, b].into_iter().for_each(visit),
            Node::If(a, b, c) => [a, b, c].into_iter().for_each(visit),
            Node::Closure(closure) => visit(&closure.step),
        }
    }

    /// The same connective over rewritten children.
    pub fn map_children(&self, mut rewrite: impl FnMut(&Self) -> Self) -> Self {
        match self.node() {
            Node::Const(_) | Node::Atom(..) | Node::Equal(..) => self.clone(),
            Node::Not(body) => !rewrite(body),
            Node::And(parts) => Self::all(parts.iter().map(rewrite)),
            Node::Or(parts) => Self::any(parts.iter().map(rewrite)),
            Node::Iff(a, b) => rewrite(a).iff(rewrite(b)),
            Node::If(a, b, c) => Self::choose(rewrite(a), rewrite(b), rewrite(c)),
            Node::Exists(variable, body) => Self::exists(&[*variable], rewrite(body)),
            Node::Forall(variable, body) => Self::forall(&[*variable], rewrite(body)),
            Node::Closure(c) => Self::closure([c.from, c.to], [c.tail, c.head], rewrite(&c.step)),
        }
    }

    /// Visits this formula and everything in it, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.for_each_child(|child| child.walk(visit));
    }

    /// The predicates that occur in it, sorted.
    pub fn predicates(&self) -> Vec<PredId> {
        let mut found = Vec::new();
        self.walk(&mut |formula| {
            if let Node::Atom(predicate, _) = formula.node() {
                found.push(*predicate);
            }
        });
        found.sort_unstable();
        found.dedup();
        found
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        match self.node() {
            Node::Const(value) => Self::constant(!*value),
            Node::Not(inner) => inner.clone(),
            _ => Self::new(Node::Not(self)),
        }
    }
}

impl BitAnd for Formula {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self::all([self, other])
    }
}

impl BitOr for Formula {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::any([self, other])
    }
}
