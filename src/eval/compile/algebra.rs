//! Boolean operations on values of different shapes.

use std::ops::Not;

use super::Compiler;
use crate::eval::emit::{Bank, Operand};
use crate::eval::plan::Opcode;
use crate::eval::query::Slot;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Truth,
    Set(Slot),
    /// The variables of its rows and its columns.
    Relation(Slot, Slot),
}

impl Shape {
    fn bank(self) -> Bank {
        if matches!(self, Self::Relation(..)) { Bank::Relations } else { Bank::Sets }
    }

    fn variables(self) -> [Option<Slot>; 2] {
        match self {
            Self::Truth => [None, None],
            Self::Set(variable) => [Some(variable), None],
            Self::Relation(row, column) => [Some(row), Some(column)],
        }
    }
}

/// A register, or its complement, which is computed only if nothing can absorb it.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub operand: Operand,
    pub shape: Shape,
    pub negated: bool,
}

impl Value {
    pub fn of(operand: Operand, shape: Shape) -> Self {
        Self { operand, shape, negated: false }
    }
}

impl Not for Value {
    type Output = Self;

    fn not(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

impl Compiler<'_> {
    pub(super) fn set(&mut self, opcode: Opcode, operands: &[Operand]) -> Operand {
        self.emitter.compute(opcode, Bank::Sets, operands)
    }

    pub(super) fn relation(&mut self, opcode: Opcode, operands: &[Operand]) -> Operand {
        self.emitter.compute(opcode, Bank::Relations, operands)
    }

    /// `set(variable)`
    pub(super) fn apply_set(&mut self, set: Operand, variable: Slot) -> Value {
        match self.node_of(variable) {
            Some(node) => Value::of(self.set(Opcode::SetMeets, &[set, node]), Shape::Truth),
            None => Value::of(set, Shape::Set(variable)),
        }
    }

    /// `relation(a, b)`
    pub(super) fn apply_relation(&mut self, relation: Operand, a: Slot, b: Slot) -> Value {
        let (opcode, operands, rest) = match (self.node_of(a), self.node_of(b)) {
            (Some(node), _) => (Opcode::Image, [relation, node], b),
            (None, Some(node)) => (Opcode::Preimage, [relation, node], a),
            (None, None) if a == b => {
                let loops = self.relation(Opcode::RelationAnd, &[relation, Operand::IDENTITY]);
                (Opcode::Preimage, [loops, Operand::EVERYTHING], a)
            }
            (None, None) => return Value::of(relation, Shape::Relation(a, b)),
        };
        let set = self.set(opcode, &operands);
        self.apply_set(set, rest)
    }

    /// A register that holds the value itself, in its own shape.
    pub(super) fn positive(&mut self, value: Value) -> Operand {
        if !value.negated {
            return value.operand;
        }
        let whole = if value.shape == Shape::Truth { Operand::TRUTH } else { Operand::EVERYTHING };
        if value.operand == whole {
            return Operand::NOTHING;
        }
        let bank = value.shape.bank();
        let and_not = bank.pick(Opcode::SetAndNot, Opcode::RelationAndNot);
        self.emitter.compute(and_not, bank, &[whole, value.operand])
    }

    pub(super) fn as_truth(&mut self, value: Value) -> Operand {
        debug_assert!(value.shape == Shape::Truth);
        self.positive(value)
    }

    pub(super) fn as_set(&mut self, value: Value, variable: Slot) -> Operand {
        debug_assert!([Shape::Truth, Shape::Set(variable)].contains(&value.shape));
        let operand = self.positive(value);
        match value.shape {
            Shape::Truth if operand == Operand::TRUTH => Operand::EVERYTHING,
            Shape::Truth if operand != Operand::NOTHING => {
                self.set(Opcode::SetAnd, &[operand, Operand::EVERYTHING])
            }
            _ => operand,
        }
    }

    pub(super) fn as_relation(&mut self, value: Value, row: Slot, column: Slot) -> Operand {
        let all = Operand::EVERYTHING;
        let (rows, columns) = match value.shape {
            Shape::Relation(..) => {
                let oriented = self.oriented(value, row);
                return self.positive(oriented);
            }
            Shape::Set(variable) if variable == column => (all, self.positive(value)),
            _ => (self.as_set(value, row), all),
        };
        self.relation(Opcode::Restrict, &[all, rows, columns])
    }

    fn oriented(&mut self, value: Value, row: Slot) -> Value {
        let Shape::Relation(own_row, own_column) = value.shape else { return value };
        if own_row == row {
            return value;
        }
        let operand = match value.operand {
            Operand::IDENTITY => Operand::IDENTITY,
            other => self.relation(Opcode::Transpose, &[other]),
        };
        Value { operand, shape: Shape::Relation(own_column, own_row), ..value }
    }

    /// The conjunction of two values of one shape, or of a positive set and a truth value.
    fn and(&mut self, a: Value, b: Value) -> Value {
        let bank = a.shape.bank();
        let and_not = bank.pick(Opcode::SetAndNot, Opcode::RelationAndNot);
        let mut operands = [a.operand, b.operand];
        let opcode = match (a.negated, b.negated) {
            (false, false) => bank.pick(Opcode::SetAnd, Opcode::RelationAnd),
            (true, true) => bank.pick(Opcode::SetOr, Opcode::RelationOr),
            _ => and_not,
        };
        if opcode != and_not {
            operands.sort_unstable_by_key(|operand| operand.register);
        } else if a.negated {
            operands.reverse();
        }
        let operand = self.emitter.compute(opcode, bank, &operands);
        Value { operand, shape: a.shape, negated: a.negated && b.negated }
    }

    fn and_shaped(&mut self, values: &[Value], shape: Shape) -> Option<Value> {
        let alike = values.iter().copied().filter(|value| value.shape == shape);
        alike.reduce(|all, value| self.and(all, value))
    }

    /// The conjunction of values that have at most two variables among them.
    pub(super) fn conjoin(&mut self, values: &[Value], wished_row: Option<Slot>) -> Value {
        // The identity is its own transpose, so it should not decide the orientation.
        let is_oriented = |value: &&Value| {
            value.shape.bank() == Bank::Relations && value.operand != Operand::IDENTITY
        };
        let mut rows =
            values.iter().filter(is_oriented).filter_map(|value| value.shape.variables()[0]);
        let natural_row = rows.next().filter(|&first| rows.all(|other| other == first));
        let variables = || values.iter().flat_map(|value| value.shape.variables()).flatten();
        let wished_row = wished_row.filter(|&wish| variables().any(|variable| variable == wish));
        let truth = self.and_shaped(values, Shape::Truth);
        let Some(row) = natural_row.or(wished_row).or_else(|| variables().next()) else {
            return truth.unwrap_or(Value::of(Operand::TRUTH, Shape::Truth));
        };
        let mut rows = self.and_shaped(values, Shape::Set(row));
        if let Some(truth) = truth {
            let set = rows.map_or(Operand::EVERYTHING, |rows| self.positive(rows));
            rows = Some(self.and(Value::of(set, Shape::Set(row)), truth));
        }
        let Some(column) = variables().find(|&variable| variable != row) else {
            return rows.expect("some value has this variable");
        };
        let columns = self.and_shaped(values, Shape::Set(column));
        let shape = Shape::Relation(row, column);
        let straight = self.and_shaped(values, shape);
        let flipped = self.and_shaped(values, Shape::Relation(column, row));
        let flipped = flipped.map(|value| self.oriented(value, row));
        let pairs = straight.into_iter().chain(flipped).reduce(|a, b| self.and(a, b));
        if let (Some(pairs), None, None) = (pairs, rows, columns) {
            return pairs;
        }
        let [rows, columns] =
            [rows, columns].map(|set| set.map_or(Operand::EVERYTHING, |set| self.positive(set)));
        let base =
            pairs.filter(|pairs| !pairs.negated).map_or(Operand::EVERYTHING, |pairs| pairs.operand);
        let restricted = Value::of(self.relation(Opcode::Restrict, &[base, rows, columns]), shape);
        pairs.filter(|pairs| pairs.negated).map_or(restricted, |pairs| self.and(restricted, pairs))
    }
}
