//! Quantifiers and closures: variables are eliminated one by one, by a projection or a matrix
//! product where that is possible, and by a loop where it is not.

use std::cmp::Reverse;

use super::Compiler;
use super::algebra::{Shape, Value};
use crate::eval::emit::{Bank, Operand};
use crate::eval::plan::Opcode;
use crate::eval::query::{Parts, Path, Query, Slot, Slots, Term, slots};
use crate::logic::PredId;
use crate::structure::kernels::ones;

fn members(variables: Slots) -> impl Iterator<Item = Slot> {
    ones(variables).map(|slot| slot as Slot)
}

impl Compiler<'_> {
    /// The parts that have one of the variables, and the others.
    fn split(&self, parts: &[Query], variables: Slots) -> (Parts, Parts) {
        parts.iter().copied().partition(|&part| self.live(part) & variables != 0)
    }

    /// The live variables of the parts that have one of `variables`.
    fn neighbourhood(&self, parts: &[Query], variables: Slots) -> Slots {
        let touching =
            parts.iter().map(|&part| self.live(part)).filter(|live| live & variables != 0);
        touching.fold(variables, |all, live| all | live)
    }

    fn quantified(&mut self, variables: Slots, parts: Parts) -> Query {
        let body = self.queries.and(parts);
        self.queries.exists(variables, body)
    }

    pub(super) fn exists(&mut self, variables: Slots, body: Query, row: Option<Slot>) -> Value {
        let parts = self.queries.conjuncts(body);
        let mut component = variables & variables.wrapping_neg();
        loop {
            let grown = self.neighbourhood(&parts, component) & variables;
            if grown == component {
                break;
            }
            component = grown;
        }
        let (inside, outside) = self.split(&parts, component);
        if component != variables || !outside.is_empty() {
            let pieces = [
                self.quantified(component, inside),
                self.quantified(variables & !component, outside),
            ];
            let query = self.queries.and(pieces);
            return self.value(query, row);
        }
        if let Some(query) = self.distributed(variables, &parts) {
            return self.value(query, row);
        }
        let cost = |&variable: &Slot| {
            let degree = self.neighbourhood(&parts, 1 << variable).count_ones();
            let wide = |&part: &Query| {
                self.live(part) >> variable & 1 == 1 && self.live(part).count_ones() > 2
            };
            (degree, parts.iter().any(wide))
        };
        let easiest = members(variables).min_by_key(cost).expect("a quantifier has a variable");
        match cost(&easiest) {
            (..=3, false) if variables == 1 << easiest => self.eliminate(easiest, &parts, row),
            (..=3, _) if variables != 1 << easiest => {
                let (inside, mut rest) = self.split(&parts, 1 << easiest);
                rest.push(self.quantified(1 << easiest, inside));
                let query = self.quantified(variables & !(1 << easiest), rest);
                self.value(query, row)
            }
            _ => self.search(variables, &parts, row),
        }
    }

    /// If all that needs a loop is one disjunction, its cases may each do without.
    fn distributed(&mut self, variables: Slots, parts: &[Query]) -> Option<Query> {
        let (wide, narrow): (Parts, Parts) =
            parts.iter().copied().partition(|&part| self.live(part).count_ones() > 2);
        let [disjunction] = *wide else { return None };
        let Term::And(cases) = self.queries.term(disjunction).clone() else { return None };
        let case = |negated: Query| {
            let mut parts = narrow.clone();
            parts.push(!negated);
            self.quantified(variables, parts)
        };
        let cases: Parts = cases.into_iter().map(case).collect();
        Some(self.queries.or(cases))
    }

    /// The nodes that the parts which have no other live variable allow.
    fn candidates(&mut self, variable: Slot, parts: &[Query]) -> Operand {
        let own: Parts =
            parts.iter().copied().filter(|&part| self.live(part) == 1 << variable).collect();
        let value = self.conjunction(&own, None);
        self.as_set(value, variable)
    }

    /// A relation, and whether `row` is on its rows.
    fn link(&mut self, parts: &[Query], other: Slot, row: Slot, column: Slot) -> (Operand, bool) {
        let linking = self.split(parts, 1 << other).0;
        let value = self.conjunction(&linking, Some(row));
        if value.shape == Shape::Relation(column, row) {
            return (self.positive(value), false);
        }
        (self.as_relation(value, row, column), true)
    }

    /// Each part has the variable, and at most one of two others.
    fn eliminate(&mut self, variable: Slot, parts: &[Query], row: Option<Slot>) -> Value {
        let via = self.candidates(variable, parts);
        let mut others = members(self.neighbourhood(parts, 1 << variable) & !(1 << variable));
        match (others.next(), others.next()) {
            (None, _) => Value::of(self.set(Opcode::SetMeets, &[via, via]), Shape::Truth),
            (Some(other), None) => {
                let (link, straight) = self.link(parts, other, other, variable);
                let opcode = if straight { Opcode::Preimage } else { Opcode::Image };
                Value::of(self.set(opcode, &[link, via]), Shape::Set(other))
            }
            (Some(a), Some(b)) => {
                let (a, b) = if row == Some(b) { (b, a) } else { (a, b) };
                let links = [self.link(parts, a, a, variable), self.link(parts, b, variable, b)];
                if let [(left, false), (right, false)] = links {
                    let product = self.relation(Opcode::Product, &[right, left, via]);
                    return Value::of(product, Shape::Relation(b, a));
                }
                let [left, right] = links.map(|(link, straight)| {
                    if straight { link } else { self.relation(Opcode::Transpose, &[link]) }
                });
                Value::of(
                    self.relation(Opcode::Product, &[left, right, via]),
                    Shape::Relation(a, b),
                )
            }
        }
    }

    /// Loops over one variable: by preference one that a `unique` predicate pins to few nodes.
    fn search(&mut self, variables: Slots, parts: &[Query], row: Option<Slot>) -> Value {
        let pins = |variable: Slot, part: Query| match self.queries.term(part) {
            Term::Plane(predicate, value, args) => {
                let asserted = *value != part.is_negated();
                asserted && **args == [variable] && self.vocabulary[*predicate].properties.unique
            }
            _ => false,
        };
        let merit = |&variable: &Slot| {
            let degree = self.neighbourhood(parts, 1 << variable).count_ones();
            (parts.iter().any(|&part| pins(variable, part)), degree, Reverse(variable))
        };
        let variable = members(variables).max_by_key(merit).expect("a quantifier has a variable");
        let nodes = self.candidates(variable, parts);
        let rest = parts.iter().copied().filter(|&part| self.live(part) != 1 << variable).collect();
        let rest = self.quantified(variables & !(1 << variable), rest);
        self.union_over(variable, nodes, |own, _| own.value(rest, row))
    }

    fn union_over(
        &mut self,
        variable: Slot,
        nodes: Operand,
        term: impl FnOnce(&mut Self, Operand) -> Value,
    ) -> Value {
        let open = self.open_loop(variable, nodes);
        let term = term(self, open.node);
        let bank =
            if matches!(term.shape, Shape::Relation(..)) { Bank::Relations } else { Bank::Sets };
        let operand = self.positive(term);
        Value::of(self.close_loop(open, bank, operand), term.shape)
    }

    pub(super) fn path(&mut self, query: Query, path: Path) -> Value {
        let [tail, head] = path.bound;
        // A step that reads an outer variable gives another closure for each of its nodes.
        if let Some(outer) = members(self.live(path.step) & !slots(&path.bound)).next() {
            return self.union_over(outer, Operand::EVERYTHING, |own, node| {
                let values = [own.value(query, None), Value::of(node, Shape::Set(outer))];
                own.conjoin(&values, None)
            });
        }
        let step = self.value(path.step, Some(tail));
        let step = self.as_relation(step, tail, head);
        let via = if path.sure {
            self.plane(PredId::PRESENT, true, &[tail]).operand
        } else {
            Operand::EVERYTHING
        };
        let closure = self.relation(Opcode::Closure, &[step, via]);
        self.apply_relation(closure, path.ends[0], path.ends[1])
    }
}
