//! C's integer types, and expressions over them that have no side effects.

use std::rc::Rc;

use super::variable::Var;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntType {
    pub bits: u32,
    pub signed: bool,
}

impl IntType {
    pub const BOOL: Self = Self::new(1, false);
    pub const CHAR: Self = Self::new(8, true);
    pub const BYTE: Self = Self::new(8, false);
    pub const INT: Self = Self::new(32, true);
    pub const LONG: Self = Self::new(64, true);
    /// Holds every offset and every size, and their sums, without wrapping.
    pub const OFFSET: Self = Self::new(96, true);

    pub const fn new(bits: u32, signed: bool) -> Self {
        Self { bits, signed }
    }

    pub fn min(self) -> i128 {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn max(self) -> i128 {
        self.min() + (1 << self.bits) - 1
    }

    pub fn contains(self, value: i128) -> bool {
        (self.min()..=self.max()).contains(&value)
    }

    pub fn includes(self, other: Self) -> bool {
        self.contains(other.min()) && self.contains(other.max())
    }

    pub fn wrap(self, value: i128) -> i128 {
        value.wrapping_sub(self.min()).rem_euclid(1 << self.bits) + self.min()
    }

    pub fn bytes(self) -> i64 {
        self.bits.div_ceil(8).next_power_of_two().into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Less,
    AtMost,
    Equal,
    Unequal,
}

impl Operator {
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::Equal | Self::Unequal)
    }

    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^", "<", "<=", "==", "!="][self as usize]
    }

    /// `None` where C leaves the result undefined.
    pub fn apply(self, ty: IntType, a: i128, b: i128) -> Option<i128> {
        let shift = || (0..ty.bits.into()).contains(&b).then_some(b as u32);
        let exact = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply if ty.signed => a.checked_mul(b)?,
            Self::Multiply => a.wrapping_mul(b),
            Self::Divide => a.checked_div(b)?,
            Self::Remainder => a.checked_rem(b)?,
            // Compilers define a signed left shift to wrap, and flag constants rely on it.
            Self::ShiftLeft => ty.wrap(a.wrapping_shl(shift()?)),
            Self::ShiftRight => a >> shift()?,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Less => (a < b).into(),
            Self::AtMost => (a <= b).into(),
            Self::Equal => (a == b).into(),
            Self::Unequal => (a != b).into(),
        };
        (!ty.signed || ty.contains(exact)).then(|| ty.wrap(exact))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Const(i128),
    Var(Var),
    Wrap(IntType, Rc<Expr>),
    /// The type is the one that the operands were converted to.
    Binary(Operator, IntType, Rc<Expr>, Rc<Expr>),
}

impl From<i64> for Expr {
    fn from(value: i64) -> Self {
        Expr::Const(value.into())
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Self {
        Expr::Var(var)
    }
}

impl Expr {
    pub fn binary(operator: Operator, ty: IntType, a: Expr, b: Expr) -> Expr {
        if let (Expr::Const(a), Expr::Const(b)) = (&a, &b)
            && let Some(value) = operator.apply(ty, *a, *b)
        {
            return Expr::Const(value);
        }
        Expr::Binary(operator, ty, Rc::new(a), Rc::new(b))
    }

    pub fn compare(operator: Operator, a: Expr, b: Expr) -> Expr {
        Expr::binary(operator, IntType::INT, a, b)
    }

    pub fn at_most(self, other: impl Into<Expr>) -> Expr {
        Expr::compare(Operator::AtMost, self, other.into())
    }

    pub fn below(self, other: impl Into<Expr>) -> Expr {
        Expr::compare(Operator::Less, self, other.into())
    }

    pub fn equals(self, other: impl Into<Expr>) -> Expr {
        Expr::compare(Operator::Equal, self, other.into())
    }

    /// The sum of two offsets or sizes, which does not wrap.
    pub fn plus(self, other: impl Into<Expr>) -> Expr {
        match (self, other.into()) {
            (sum, Expr::Const(0)) | (Expr::Const(0), sum) => sum,
            (a, b) => Expr::binary(Operator::Add, IntType::OFFSET, a, b),
        }
    }

    pub fn minus(self, other: impl Into<Expr>) -> Expr {
        match other.into() {
            Expr::Const(value) => self.plus(Expr::Const(-value)),
            other => Expr::binary(Operator::Subtract, IntType::OFFSET, self, other),
        }
    }

    pub fn times(self, factor: i64) -> Expr {
        if factor == 1 {
            self
        } else {
            Expr::binary(Operator::Multiply, IntType::OFFSET, self, factor.into())
        }
    }

    pub fn wrap(self, ty: IntType) -> Expr {
        match self {
            Expr::Const(value) => Expr::Const(ty.wrap(value)),
            other => Expr::Wrap(ty, Rc::new(other)),
        }
    }

    pub fn constant(&self) -> Option<i128> {
        match self {
            Expr::Const(value) => Some(*value),
            _ => None,
        }
    }

    /// The value as a number of bytes, if it is a constant and not absurd.
    pub fn as_size(&self) -> Option<i64> {
        u32::try_from(self.constant()?).ok().map(i64::from)
    }

    /// `None` if a variable has no value, or the result is undefined.
    pub fn evaluate(&self, value_of: &impl Fn(Var) -> Option<i128>) -> Option<i128> {
        match self {
            Expr::Const(value) => Some(*value),
            Expr::Var(var) => value_of(*var),
            Expr::Wrap(ty, inner) => Some(ty.wrap(inner.evaluate(value_of)?)),
            Expr::Binary(operator, ty, a, b) => {
                operator.apply(*ty, a.evaluate(value_of)?, b.evaluate(value_of)?)
            }
        }
    }

    /// Replaces each variable, and folds what becomes constant. `None` if one has no replacement.
    pub fn substitute(&self, with: &mut impl FnMut(Var) -> Option<Expr>) -> Option<Expr> {
        Some(match self {
            Expr::Const(_) => self.clone(),
            Expr::Var(var) => with(*var)?,
            Expr::Wrap(ty, inner) => inner.substitute(with)?.wrap(*ty),
            Expr::Binary(operator, ty, a, b) => {
                Expr::binary(*operator, *ty, a.substitute(with)?, b.substitute(with)?)
            }
        })
    }

    pub fn for_each_leaf(&self, visit: &mut impl FnMut(&Expr)) {
        match self {
            Expr::Const(_) | Expr::Var(_) => visit(self),
            Expr::Wrap(_, inner) => inner.for_each_leaf(visit),
            Expr::Binary(_, _, a, b) => {
                a.for_each_leaf(visit);
                b.for_each_leaf(visit);
            }
        }
    }

    pub fn variables(&self) -> Vec<Var> {
        let mut variables = Vec::new();
        self.for_each_leaf(&mut |leaf| match leaf {
            Expr::Var(var) if !variables.contains(var) => variables.push(*var),
            _ => {}
        });
        variables
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unsigned_arithmetic_wraps_and_signed_overflow_is_undefined() {
        let unsigned = IntType::new(32, false);
        assert_eq!(Operator::Subtract.apply(unsigned, 0, 1), Some(0xffff_ffff));
        assert_eq!(Operator::Add.apply(IntType::INT, IntType::INT.max(), 1), None);
        assert_eq!(Operator::Divide.apply(IntType::INT, 1, 0), None);
        let wide = IntType::new(64, false);
        assert_eq!(Operator::Multiply.apply(wide, wide.max(), wide.max()), Some(1));
    }
}
