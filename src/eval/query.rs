//! Classical formulas over bit planes, shared so that equal ones are one.

use std::ops::Not;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::logic::{Formula, Node, PredId, Var};
use crate::structure::kernels::ones;

/// A variable of a query, numbered so that a set of them is a word.
pub type Slot = u8;
pub type Slots = u64;
pub type Parts = SmallVec<[Query; 6]>;

/// A term of `Queries`, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Query(u32);

impl Query {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn unsigned(self) -> Self {
        Self(self.0 & !1)
    }

    fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

impl Not for Query {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A Kleene formula as two queries.
#[derive(Clone, Copy, Debug)]
pub struct Truth {
    pub surely: Query,
    pub surely_not: Query,
}

impl Truth {
    pub fn possibly(self) -> Query {
        !self.surely_not
    }

    pub fn surely_is(self, value: bool) -> Query {
        if value { self.surely } else { self.surely_not }
    }
}

impl Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        Self { surely: self.surely_not, surely_not: self.surely }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    True,
    /// The predicate surely has this value.
    Plane(PredId, bool, SmallVec<[Slot; 8]>),
    SameNode(Slot, Slot),
    And(Parts),
    Exists(Slots, Query),
    Path(Path),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    pub ends: [Slot; 2],
    pub bound: [Slot; 2],
    pub step: Query,
    /// Its inner nodes must surely be present.
    pub sure: bool,
}

/// A formula has more variables in scope at once than there are slots.
#[derive(Clone, Copy, Debug)]
pub struct TooManyVariables;

impl TooManyVariables {
    pub const LIMIT: usize = Slots::BITS as usize;
}

type Read<T> = Result<T, TooManyVariables>;

pub fn slots(members: &[Slot]) -> Slots {
    members.iter().fold(0, |slots, slot| slots | 1 << slot)
}

pub struct Queries {
    terms: Vec<(Term, Slots)>,
    known: FxHashMap<Term, Query>,
    /// Free variables take slots from the top, and quantified ones from the bottom.
    free: Vec<(Var, Slot)>,
    quantified: Vec<Var>,
    deepest: usize,
}

impl Default for Queries {
    fn default() -> Self {
        Self {
            terms: vec![(Term::True, 0)],
            known: FxHashMap::default(),
            free: Vec::new(),
            quantified: Vec::new(),
            deepest: 0,
        }
    }
}

impl Queries {
    pub fn term(&self, query: Query) -> &Term {
        &self.terms[query.index()].0
    }

    pub fn free_slots(&self, query: Query) -> Slots {
        self.terms[query.index()].1
    }

    fn intern(&mut self, term: Term, free: Slots) -> Query {
        *self.known.entry(term).or_insert_with_key(|term| {
            self.terms.push((term.clone(), free));
            Query(2 * (self.terms.len() as u32 - 1))
        })
    }

    pub fn plane(&mut self, predicate: PredId, value: bool, args: &[Slot]) -> Query {
        self.intern(Term::Plane(predicate, value, args.into()), slots(args))
    }

    pub fn same_node(&mut self, a: Slot, b: Slot) -> Query {
        if a == b {
            return Query::TRUE;
        }
        self.intern(Term::SameNode(a.min(b), a.max(b)), slots(&[a, b]))
    }

    /// The conjuncts of a query: itself, unless it is a conjunction.
    pub fn conjuncts(&self, query: Query) -> Parts {
        match self.term(query) {
            Term::And(parts) if !query.is_negated() => parts.clone(),
            Term::True if !query.is_negated() => Parts::new(),
            _ => Parts::from_slice(&[query]),
        }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Query>) -> Query {
        let mut flat = Parts::new();
        for part in parts {
            match self.term(part) {
                Term::True if part.is_negated() => return Query::FALSE,
                Term::True => {}
                Term::And(inner) if !part.is_negated() => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match *flat {
            [] => Query::TRUE,
            [only] => only,
            _ if flat.windows(2).any(|pair| pair[0] == !pair[1]) => Query::FALSE,
            _ => {
                let free = flat.iter().fold(0, |free, &part| free | self.free_slots(part));
                self.intern(Term::And(flat), free)
            }
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Query>) -> Query {
        !self.and(parts.into_iter().map(Not::not))
    }

    /// Over all nodes, present or not.
    pub fn exists(&mut self, variables: Slots, body: Query) -> Query {
        if variables == 0 || body == Query::FALSE {
            return body;
        }
        self.intern(Term::Exists(variables, body), self.free_slots(body) & !variables)
    }

    /// Over the nodes that are surely present.
    pub fn exists_present(&mut self, variables: Slots, body: Query) -> Query {
        let mut parts = Parts::from_slice(&[body]);
        for slot in ones(variables) {
            parts.push(self.plane(PredId::PRESENT, true, &[slot as Slot]));
        }
        let body = self.and(parts);
        self.exists(variables, body)
    }

    fn path(&mut self, path: Path) -> Query {
        if path.step == Query::FALSE {
            return Query::FALSE;
        }
        let free = self.free_slots(path.step) & !slots(&path.bound) | slots(&path.ends);
        self.intern(Term::Path(path), free)
    }

    /// The slot of a variable, which is free unless a quantifier that is being read binds it.
    pub fn slot(&mut self, variable: Var) -> Read<Slot> {
        if let Some(depth) = self.quantified.iter().rposition(|&own| own == variable) {
            return Ok(depth as Slot);
        }
        if let Some(&(_, slot)) = self.free.iter().rfind(|(own, _)| *own == variable) {
            return Ok(slot);
        }
        let slot = TooManyVariables::LIMIT.checked_sub(self.free.len() + 1);
        let slot = slot.filter(|&slot| slot >= self.deepest).ok_or(TooManyVariables)? as Slot;
        self.free.push((variable, slot));
        Ok(slot)
    }

    /// Reads a formula with two of its variables on one node, though perhaps not on one cell.
    pub fn on_one_node(&mut self, formula: &Formula, a: Var, b: Var) -> Read<Truth> {
        let (slot, position) = (self.slot(a)?, self.free.len());
        self.free.push((b, slot));
        let truth = self.read(formula);
        self.free[position].0 = a;
        truth
    }

    /// Forgets the free variables but the first few, whose slots may then mean others.
    pub fn keep_free_variables(&mut self, count: usize) {
        self.free.truncate(count);
        self.deepest = 0;
    }

    fn bind(&mut self, variable: Var) -> Read<Slot> {
        self.quantified.push(variable);
        self.deepest = self.deepest.max(self.quantified.len());
        if self.deepest + self.free.len() > TooManyVariables::LIMIT {
            return Err(TooManyVariables);
        }
        Ok(self.quantified.len() as Slot - 1)
    }

    fn both(&mut self, parts: impl Iterator<Item = Truth> + Clone) -> Truth {
        Truth {
            surely: self.and(parts.clone().map(|part| part.surely)),
            surely_not: self.or(parts.map(|part| part.surely_not)),
        }
    }

    fn read_all(&mut self, parts: &[Formula]) -> Read<SmallVec<[Truth; 6]>> {
        parts.iter().map(|part| self.read(part)).collect()
    }

    pub fn read(&mut self, formula: &Formula) -> Read<Truth> {
        let constant = |on| if on { Query::TRUE } else { Query::FALSE };
        Ok(match formula.node() {
            Node::Const(value) => {
                Truth { surely: constant(value.surely()), surely_not: constant(!value.possibly()) }
            }
            Node::Atom(predicate, args) => {
                let args: SmallVec<[Slot; 8]> =
                    args.iter().map(|&v| self.slot(v)).collect::<Read<_>>()?;
                let surely = self.plane(*predicate, true, &args);
                Truth { surely, surely_not: self.plane(*predicate, false, &args) }
            }
            Node::Equal(a, b) if a == b => Truth { surely: Query::TRUE, surely_not: Query::FALSE },
            Node::Equal(a, b) => {
                let (a, b) = (self.slot(*a)?, self.slot(*b)?);
                let parts = [self.same_node(a, b), self.plane(PredId::SUMMARY, false, &[a.max(b)])];
                Truth { surely: self.and(parts), surely_not: !parts[0] }
            }
            Node::Not(body) => !self.read(body)?,
            Node::And(parts) => {
                let parts = self.read_all(parts)?;
                self.both(parts.iter().copied())
            }
            Node::Or(parts) => {
                let parts = self.read_all(parts)?;
                !self.both(parts.iter().copied().map(Not::not))
            }
            Node::Iff(a, b) => {
                let (a, b) = (self.read(a)?, self.read(b)?);
                let mut equals = |b: Truth| {
                    let cases =
                        [true, false].map(|on| self.and([a.surely_is(on), b.surely_is(on)]));
                    self.or(cases)
                };
                Truth { surely: equals(b), surely_not: equals(!b) }
            }
            Node::If(condition, then, otherwise) => {
                let (c, f, g) = (self.read(condition)?, self.read(then)?, self.read(otherwise)?);
                let mut side = |value| {
                    let (f, g) = (f.surely_is(value), g.surely_is(value));
                    let cases =
                        [[c.surely, f], [c.surely_not, g], [f, g]].map(|case| self.and(case));
                    self.or(cases)
                };
                Truth { surely: side(true), surely_not: side(false) }
            }
            Node::Exists(..) => self.read_quantifiers(formula, true)?,
            Node::Forall(..) => !self.read_quantifiers(formula, false)?,
            Node::Closure(closure) => {
                let ends = [self.slot(closure.from)?, self.slot(closure.to)?];
                let bound = [self.bind(closure.tail)?, self.bind(closure.head)?];
                let step = self.read(&closure.step)?;
                self.quantified.truncate(self.quantified.len() - 2);
                Truth {
                    surely: self.path(Path { ends, bound, step: step.surely, sure: true }),
                    surely_not: !self.path(Path {
                        ends,
                        bound,
                        step: step.possibly(),
                        sure: false,
                    }),
                }
            }
        })
    }

    /// A run of like quantifiers is one term, so that the compiler may choose their order.
    /// For universal ones the result is the negation: a counterexample exists.
    fn read_quantifiers(&mut self, mut formula: &Formula, existential: bool) -> Read<Truth> {
        let (depth, mut variables) = (self.quantified.len(), 0);
        while let (Node::Exists(variable, body), true) | (Node::Forall(variable, body), false) =
            (formula.node(), existential)
        {
            variables |= 1 << self.bind(*variable)?;
            formula = body;
        }
        let body = self.read(formula)?;
        self.quantified.truncate(depth);
        let witness = if existential { body } else { !body };
        Ok(Truth {
            surely: self.exists_present(variables, witness.surely),
            surely_not: !self.exists(variables, witness.possibly()),
        })
    }
}
