//! Arithmetic and comparisons on the values of a run, addresses included.

use super::interpreter::{Halt, Interpreter};
use super::memory::{Extent, expose};
use super::state::{State, Target, Value};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::Storage;

/// A larger expression over the inputs is not followed.
const MAX_LEAVES: usize = 48;

/// How two pointers compare.
pub enum Comparison {
    Surely(bool),
    /// As this test on the inputs turns out.
    If(Expr),
    /// The later of these cells may have been given the address of the earlier.
    IfReused([usize; 2]),
    /// They are unequal in some real run, and perhaps equal in another.
    Unlikely,
    Unknown,
}

impl Interpreter<'_> {
    pub(super) fn number(&self, state: &State, number: &Expr) -> Value {
        match number {
            Expr::Const(_) => Value::Int(number.clone()),
            Expr::Var(var) => match self.get(state, *var) {
                Value::Int(own @ Expr::Var(_)) => {
                    Value::Int(state.inputs.settled(&own).map_or(own, Expr::Const))
                }
                other => other,
            },
            Expr::Wrap(ty, inner) => match self.number(state, inner) {
                Value::Int(number) => Value::Int(state.inputs.as_type(number, *ty)),
                address @ Value::Pointer(..) if ty.bits == self.model.size_type().bits => address,
                byte @ Value::Byte(..) if ty.bits == 8 => byte,
                _ => Value::Opaque,
            },
            Expr::Binary(operator, ty, a, b) => {
                match (self.number(state, a), self.number(state, b)) {
                    (Value::Int(Expr::Const(a)), Value::Int(Expr::Const(b))) => operator
                        .apply(*ty, a, b)
                        .map_or(Value::Opaque, |it| Value::Int(Expr::Const(it))),
                    (Value::Int(a), Value::Int(b)) => {
                        let (result, mut leaves) = (Expr::binary(*operator, *ty, a, b), 0);
                        result.for_each_leaf(&mut |_| leaves += 1);
                        if leaves <= MAX_LEAVES { Value::Int(result) } else { Value::Opaque }
                    }
                    (a, b) => {
                        self.on_addresses(state, *operator, *ty, a, b).unwrap_or(Value::Opaque)
                    }
                }
            }
        }
    }

    /// As `number`, and notes if an address gets lost in it.
    pub(super) fn kept_number(&self, state: &mut State, number: &Expr) -> Value {
        let value = self.number(state, number);
        state.hides_pointers |= value == Value::Opaque
            && number.variables().iter().any(|var| self.get(state, *var).cell().is_some());
        value
    }

    /// What follows whichever addresses the cells have.
    pub(super) fn on_addresses(
        &self,
        state: &State,
        operator: Operator,
        ty: IntType,
        a: Value,
        b: Value,
    ) -> Option<Value> {
        let constant = |value: i128| Some(Value::Int(Expr::Const(value)));
        match (operator, &a, &b) {
            (Operator::Equal | Operator::Unequal, ..) => {
                let [a, b] = [a, b].map(|side| super::memory::recover(side, self.model));
                let Comparison::Surely(equal) = self.compare(state, a, b) else { return None };
                constant((equal == (operator == Operator::Equal)).into())
            }
            (Operator::Subtract, Value::Pointer(x, own), Value::Pointer(y, other)) if x == y => {
                constant(ty.wrap((own - other).into()))
            }
            (
                Operator::Less | Operator::AtMost,
                Value::Pointer(x, own),
                Value::Pointer(y, other),
            ) if x == y => {
                constant(operator.apply(IntType::LONG, (*own).into(), (*other).into())?)
            }
            (
                Operator::Add | Operator::And | Operator::Or | Operator::Xor,
                Value::Int(_),
                Value::Pointer(..),
            ) => self.on_addresses(state, operator, ty, b, a),
            (
                _,
                &Value::Pointer(target @ Target::Cell(cell), offset),
                &Value::Int(Expr::Const(operand)),
            ) => {
                let (operand, alignment) = (
                    i64::try_from(self.model.difference_type().wrap(operand)).ok()?,
                    self.alignment(state, cell),
                );
                let is_low = |mask: i64| (0..alignment).contains(&mask);
                let offset = match operator {
                    Operator::Add => offset.checked_add(operand)?,
                    Operator::Subtract => offset.checked_sub(operand)?,
                    Operator::And if is_low(operand) => return constant((offset & operand).into()),
                    Operator::Remainder
                        if !ty.signed && operand > 0 && alignment % operand == 0 =>
                    {
                        return constant(offset.rem_euclid(operand).into());
                    }
                    Operator::And if is_low(!operand) => offset & operand,
                    Operator::Or if is_low(operand) => offset | operand,
                    Operator::Xor if is_low(operand) => offset ^ operand,
                    _ => return None,
                };
                (offset.unsigned_abs() < 1 << 50).then_some(Value::Pointer(target, offset))
            }
            _ => None,
        }
    }

    fn alignment(&self, state: &State, cell: usize) -> i64 {
        let cell = &state.cells[cell];
        match (cell.storage, cell.extent) {
            (Storage::Heap, Extent::Exactly(_)) => 2 * self.model.pointer_size(),
            _ => cell.ty.map_or(1, |ty| self.program.types.alignment(ty)),
        }
    }

    pub(super) fn compare(&self, state: &State, a: Value, b: Value) -> Comparison {
        let word = self.model.size_type();
        match (expose(a, word), expose(b, word)) {
            (Value::Int(a), Value::Int(b)) => {
                let test = a.equals(b);
                state.inputs.outcome(&test).map_or(Comparison::If(test), Comparison::Surely)
            }
            (Value::Pointer(x, own), Value::Pointer(y, other)) if x == y => {
                Comparison::Surely(own == other)
            }
            (Value::Pointer(Target::Cell(x), own), Value::Pointer(Target::Cell(y), other)) => {
                Self::compare_cells(state, [(x, own), (y, other)])
            }
            (Value::Pointer(Target::Unset(_), _), Value::Pointer(..) | Value::Int(_))
            | (Value::Pointer(..) | Value::Int(_), Value::Pointer(Target::Unset(_), _)) => {
                Comparison::Unlikely
            }
            (Value::Pointer(..), Value::Pointer(..) | Value::Int(Expr::Const(_)))
            | (Value::Int(Expr::Const(_)), Value::Pointer(..)) => Comparison::Surely(false),
            (Value::Pointer(..), Value::Int(_)) | (Value::Int(_), Value::Pointer(..)) => {
                Comparison::Unlikely
            }
            _ => Comparison::Unknown,
        }
    }

    fn compare_cells(state: &State, mut sides: [(usize, i64); 2]) -> Comparison {
        sides.sort_unstable();
        let [(early, own), (late, other)] = sides;
        let (first, second) = (&state.cells[early], &state.cells[late]);
        if first.is_on_heap() != second.is_on_heap() {
            return Comparison::Surely(false);
        }
        if first.ended.is_some_and(|then| then <= late) {
            let earlier = || state.reuses.iter().filter(|([old, _], _)| *old == early);
            return match earlier().find(|([_, new], _)| *new == late) {
                Some((_, is_reused)) if own == other => Comparison::Surely(*is_reused),
                None if own == other && !earlier().any(|(_, is_reused)| *is_reused) => {
                    Comparison::IfReused([early, late])
                }
                _ => Comparison::Unlikely,
            };
        }
        // The end of one variable may be the start of the next.
        let is_end = |cell: &super::memory::Cell, offset| {
            !cell.is_on_heap() && cell.extent == Extent::Exactly(offset)
        };
        if (is_end(first, own) && other == 0) || (is_end(second, other) && own == 0) {
            Comparison::Unlikely
        } else {
            Comparison::Surely(false)
        }
    }

    /// The outcome of a test on the inputs. If it is open, the run splits and tries again.
    pub(super) fn decide(state: &State, test: Expr) -> Result<bool, Halt> {
        state.inputs.outcome(&test).ok_or(Halt::Split(test))
    }

    pub(super) fn symbolic(value: Value) -> Result<Expr, Halt> {
        if let Value::Int(number) = value { Ok(number) } else { Err(Halt::Abandoned) }
    }

    /// Fixes a number at its present value, and leaves its other values to another run.
    pub(super) fn concrete(state: &State, number: Expr) -> Result<i128, Halt> {
        let value = state.inputs.value(&number).ok_or(Halt::Abandoned)?;
        Self::decide(state, number.equals(Expr::Const(value)))?
            .then_some(value)
            .ok_or(Halt::Abandoned)
    }

    /// A pointer, moved by some bytes.
    pub(super) fn shifted(pointer: Value, by: i128) -> Value {
        match pointer {
            _ if by == 0 => pointer,
            Value::Pointer(target, offset) => {
                Value::Pointer(target, (i128::from(offset) + by).clamp(-(1 << 50), 1 << 50) as i64)
            }
            _ => Value::Opaque,
        }
    }
}
