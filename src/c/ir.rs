//! The small language that C is lowered to. The translation and the concrete runs both start from it.
//!
//! A pointer is a cell and a byte offset. Whatever has an address is a cell: a local or global
//! whose address is taken is a variable that points to its cell.

use std::rc::Rc;

use super::graph::{Graph, Node};
use super::integer::{Expr, IntType};
use super::outcome::FaultKind;
use super::query::Probe;
use super::types::{TypeId, Types};
use crate::source::Span;

/// An index into `Program::variables`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

/// An index into `Program::functions`.
pub type FunctionId = usize;

/// Everything that the verification of one function can run.
#[derive(Clone, Debug)]
pub struct Program {
    pub types: Types,
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    /// The function under analysis.
    pub subject: FunctionId,
    /// Sets up the globals and the inputs, calls the subject, and checks its `ensures`.
    pub driver: FunctionId,
    /// The node of the driver at which the inputs are ready.
    pub ready: Node,
    /// The subject's `requires`, if it may be one that no heap satisfies.
    pub doubtful_requires: Option<Span>,
    /// The clauses that a proof establishes, as written.
    pub claims: Vec<(String, Span)>,
    /// The parts of the claims, each with the span of its claim.
    pub conjuncts: Vec<(super::contract::Conjunct, Span)>,
    pub assumptions: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// `None` for a pointer.
    pub int: Option<IntType>,
    pub role: Role,
    /// It stands for a C object that lives in a cell, and points to that cell.
    pub is_object: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Global,
    Local(FunctionId),
    /// Belongs to the driver: a value that was passed in, or the result.
    Ghost,
    /// Dies with its last use.
    Temporary,
    /// Carries an argument or the result of a call that is not inlined.
    Transfer,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Var>,
    pub result: Option<Var>,
    /// Runs from `ENTRY` to `EXIT`.
    pub body: Graph<Op>,
}

pub const ENTRY: Node = 0;
pub const EXIT: Node = 1;

/// Where an edge comes from.
#[derive(Clone, Debug)]
pub struct Site {
    pub span: Span,
    pub function: FunctionId,
    pub purpose: Purpose,
    /// The C expression that is dereferenced or freed, or the outcome of a test in words.
    pub subject: Option<Rc<str>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    Code,
    /// Builds a heap that a contract describes.
    Setup,
    /// Evaluates this clause; a fault means that it is false.
    Check(Rc<str>),
}

#[derive(Clone, Debug, Default)]
pub enum Op {
    #[default]
    Skip,
    /// `target = source + offset`, where no source is NULL.
    Point {
        target: Var,
        source: Option<Var>,
        offset: i64,
    },
    /// The pointer gets no value, or an address that belongs to no cell.
    Undefine {
        target: Var,
        address: Option<i128>,
    },
    Assign(Var, Expr),
    Havoc(Var, Unknown),
    /// The variable goes out of scope.
    Kill(Var),
    Load {
        target: Var,
        from: Address,
    },
    Store {
        to: Address,
        value: Operand,
    },
    /// Reads bytes whose value is not followed.
    Touch(Address),
    /// Writes zeros, or bytes whose value is not followed.
    Fill {
        base: Var,
        offset: i64,
        size: Expr,
        zero: bool,
    },
    /// Passes if `left + offset` equals `right`, or if it does not. No right side is NULL.
    Compare {
        left: Var,
        offset: i64,
        right: Option<Var>,
        equal: bool,
    },
    /// Passes if the expression is other than zero, or if it is zero.
    Assume(Expr, bool),
    Allocate {
        target: Var,
        cell: Allocation,
    },
    Free(Var),
    /// The life of a cell on the stack ends.
    Release(Var),
    /// The length of one string, or the order of two.
    Measure {
        target: Var,
        strings: Vec<Text>,
    },
    Call(Call),
    /// Passes if the pointer can be dereferenced, or if it cannot.
    IsLive(Var, bool),
    Test(Fact, bool),
    /// Makes a fact true: grows its one pointer's cell, or sets the second of two pointers.
    Require(Fact),
    /// A function without a body takes over what `given` reach, but for the cells of `kept`.
    /// Each given pointer comes with the size of what it points to.
    Consume {
        given: Vec<(Var, i64)>,
        kept: Vec<Var>,
    },
    Fault(FaultKind, Rc<str>),
    /// Whatever reaches this edge does something that is not modelled.
    Refuse(Rc<str>),
    /// Only in a program that is lowered to answer queries.
    Observe(Probe),
}

/// Where a value that the program does not compute comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknown {
    /// Every value of the type can really occur.
    Input,
    /// The value is determined, in a way that is not followed.
    Opaque,
}

#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub base: Var,
    pub offset: i64,
    pub size: i64,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Null,
    Pointer(Var),
    Int(Expr),
}

#[derive(Clone, Debug)]
pub enum Text {
    Literal(Rc<[u8]>),
    At(Var),
}

#[derive(Clone, Debug)]
pub struct Allocation {
    pub storage: Storage,
    /// `None` where only the caller's use of the result can tell.
    pub ty: Option<TypeId>,
    /// `None` for a string of unknown length.
    pub size: Option<Expr>,
    pub contents: Contents,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Storage {
    Heap,
    /// On the heap, and described by a contract, so it may be a part of something larger.
    Given,
    Stack,
    Static,
    Literal,
}

#[derive(Clone, Debug)]
pub enum Contents {
    Undefined,
    Zero,
    /// Pointers are NULL and integers arbitrary.
    Input,
    Text(Text),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub function: FunctionId,
    pub arguments: Vec<Operand>,
    pub result: Option<Var>,
    /// The type that a `void *` result is used as: what a wrapper of `malloc` allocates.
    pub allocates: Option<TypeId>,
}

/// A use of a fact that a spec defines.
#[derive(Clone, Debug)]
pub struct Fact {
    pub name: Rc<str>,
    pub pointers: Vec<Var>,
    /// Offsets of pointer fields in `ty`.
    pub links: Vec<i64>,
    pub keys: Vec<(i64, IntType)>,
    /// What the first pointer points to.
    pub ty: TypeId,
}

impl Program {
    pub fn variable(&self, var: Var) -> &Variable {
        &self.variables[var.0]
    }
}
