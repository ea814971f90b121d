//! The small language that C is lowered to. The translation and the runs on real values both start
//! from it.
//!
//! A pointer is a cell and a byte offset. Whatever has an address is a cell: a local or global
//! whose address is taken is a variable that points to its cell. A function's address is a constant
//! offset from NULL.

mod bulk;
mod check;
mod effects;
mod print;

use std::ops::Range;
use std::rc::Rc;

use super::contract::Conjunct;
use super::domain::FactSignature;
use super::graph::{FunctionId, Graph, Node};
use super::integer::{Expr, IntType};
use super::outcome::FaultKind;
use super::query::Probe;
use super::target::DataModel;
use super::tree::Fields;
use super::types::{TypeId, Types};
use super::variable::Var;
use crate::source::{Error, Sources, Span};
pub use bulk::{Bulk, Bytes, Conversion, Derivation, Piece};
pub use check::check;
pub use effects::{Effects, Reader, live_temporaries};
pub use print::{Print, listing, name_of};

/// Smaller constant addresses are offsets from NULL. The program's own larger ones are poison.
pub const NULL_PAGE: i64 = 4096;

/// Everything that the verification of one function can run.
#[derive(Clone, Debug)]
pub struct Program {
    pub types: Rc<Types>,
    pub variables: Variables,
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
    pub conjuncts: Vec<(Conjunct, Span)>,
    pub assumptions: Vec<String>,
    /// Why a proof would say less than it seems to.
    pub warnings: Vec<Error>,
    /// Why the inputs are only some of those that there are. A run is real, and there is no proof.
    pub missing_inputs: Vec<Error>,
}

#[derive(Clone, Debug, Default)]
pub struct Variables(pub Vec<Variable>);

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
    pub body: Graph<Instruction>,
}

/// The stages of the translation differ in how they call, and in what they have beside `Op`.
#[derive(Clone, Debug)]
pub enum Instruction<Callee = Call, Special = Bulk> {
    Op(Op),
    Call(Callee),
    Special(Special),
}

/// What every stage has: operations on one variable, or on one scalar at a constant offset.
#[derive(Clone, Debug, Default)]
pub enum Op {
    #[default]
    Skip,
    /// `target = source + offset`. A source of `None` stands for NULL.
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
    /// A fault unless the pointer points into a live cell.
    Touch(Var),
    /// Passes if `left + offset` equals `right`, or if it does not. `None` stands for NULL.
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
    /// A fault unless the pointer is NULL, or the start of a live cell with this storage.
    Free(Var, Storage),
    /// The life of a cell on the stack ends.
    Release(Var),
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
    /// Whatever reaches this edge does something that is not modelled. No run takes it, and it
    /// leads on only to show which other refusals lie behind it.
    Refuse(Refusal),
    /// Only in a program that is lowered to answer queries.
    Observe(Probe),
}

#[derive(Clone, Debug)]
pub enum Refusal {
    Stated(Rc<Error>),
    /// Of this construct, at the edge's place.
    Of(&'static str),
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
    pub view: View,
}

/// What the bytes at an address are taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum View {
    Pointer,
    /// `width` bits, from the bit `shift` on.
    Int {
        ty: IntType,
        shift: u32,
        width: u32,
    },
    /// What the translation keeps beside the program's own data. It takes no room.
    Shadow(Shadow),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Shadow {
    /// How far the pointer at this address has moved along its array.
    Position,
    /// The size of the cell that the pointer at this address points into.
    Size,
    /// What is known of the zeros in the array of characters that starts here.
    Ending,
    /// The cell of the element that follows the one at this address.
    Successor,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Null,
    Pointer(Var),
    Int(Expr),
}

#[derive(Clone, Debug)]
pub struct Allocation {
    pub storage: Storage,
    /// What it is made for. It serves to name the parts and to find the arrays.
    pub ty: Option<TypeId>,
    pub size: Size,
    pub contents: Contents,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Size {
    Exactly(Expr),
    /// It comes from outside, and may be a part of something larger.
    AtLeast(i64),
    /// It comes from outside, and holds a string of any length.
    OfString,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Storage {
    Heap,
    /// A `FILE`.
    Stream,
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
    Text(Rc<[u8]>),
    /// The characters that this points to.
    Copied(Var),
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

impl Fact {
    pub fn new(signature: &FactSignature, fields: &Fields, pointers: Vec<Var>) -> Self {
        let Fields { ty, links, keys } = fields.clone();
        Self { name: signature.name.as_str().into(), pointers, links, keys, ty }
    }
}

impl Variables {
    pub fn add(&mut self, variable: Variable) -> Var {
        self.0.push(variable);
        Var(self.0.len() - 1)
    }

    pub fn temporary(&mut self, int: Option<IntType>) -> Var {
        self.add(Variable { name: String::new(), int, role: Role::Temporary, is_object: false })
    }

    /// A variable that lives as long as another, and says something more about it.
    pub fn companion(&mut self, of: Var, int: Option<IntType>) -> Var {
        self.add(Variable { int, is_object: false, ..self[of].clone() })
    }

    pub fn is_pointer(&self, var: Var) -> bool {
        self[var].int.is_none()
    }

    /// Its value passes into procedures and out of them.
    pub fn crosses_calls(&self, var: Var) -> bool {
        matches!(self[var].role, Role::Global | Role::Transfer)
    }

    pub fn all(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.0.len()).map(Var)
    }
}

impl std::ops::Index<Var> for Variables {
    type Output = Variable;

    fn index(&self, var: Var) -> &Variable {
        &self.0[var.0]
    }
}

impl<C, S> From<Op> for Instruction<C, S> {
    fn from(op: Op) -> Self {
        Instruction::Op(op)
    }
}

impl<C> From<Bulk> for Instruction<C, Bulk> {
    fn from(bulk: Bulk) -> Self {
        Instruction::Special(bulk)
    }
}

impl<C, S> Default for Instruction<C, S> {
    fn default() -> Self {
        Instruction::Op(Op::Skip)
    }
}

impl<C, S> Instruction<C, S> {
    pub fn as_op(&self) -> Option<&Op> {
        if let Instruction::Op(op) = self { Some(op) } else { None }
    }

    /// No run goes on past it.
    pub fn is_final(&self) -> bool {
        matches!(self, Instruction::Op(Op::Fault(..) | Op::Refuse(_) | Op::Observe(_)))
    }
}

impl Op {
    pub fn copy(target: Var, source: Var) -> Op {
        Op::Point { target, source: Some(source), offset: 0 }
    }

    pub fn set_null(target: Var) -> Op {
        Op::Point { target, source: None, offset: 0 }
    }

    pub fn undefine(target: Var) -> Op {
        Op::Undefine { target, address: None }
    }

    pub fn assignment(target: Var, value: Operand) -> Op {
        match value {
            Operand::Null => Op::set_null(target),
            Operand::Pointer(source) => Op::copy(target, source),
            Operand::Int(value) => Op::Assign(target, value),
        }
    }
}

impl Operand {
    pub fn of(var: Var, variables: &Variables) -> Self {
        if variables.is_pointer(var) { Operand::Pointer(var) } else { Operand::Int(var.into()) }
    }
}

impl Address {
    pub fn of_pointer(base: Var, offset: i64) -> Self {
        Self { base, offset, view: View::Pointer }
    }
}

impl View {
    pub fn whole(ty: IntType) -> Self {
        View::Int { ty, shift: 0, width: 8 * ty.bytes() as u32 }
    }

    /// The type of its values, or `None` for a pointer.
    pub fn int(self) -> Option<IntType> {
        match self {
            View::Pointer | View::Shadow(Shadow::Successor) => None,
            View::Int { ty, .. } => Some(ty),
            View::Shadow(Shadow::Position | Shadow::Size) => Some(IntType::OFFSET),
            View::Shadow(Shadow::Ending) => Some(IntType::BYTE),
        }
    }

    /// The bits that it takes at this offset.
    pub fn bits(self, offset: i64, model: DataModel) -> Range<i64> {
        let (shift, width) = match self {
            View::Pointer => (0, 8 * model.pointer_size()),
            View::Int { shift, width, .. } => (shift.into(), width.into()),
            View::Shadow(_) => (0, 0),
        };
        8 * offset + shift..8 * offset + shift + width
    }

    pub fn size(self, model: DataModel) -> i64 {
        (self.bits(0, model).end + 7) / 8
    }
}

impl Allocation {
    /// For one object of a type that has a size.
    pub fn of(types: &Types, ty: TypeId, storage: Storage, contents: Contents) -> Self {
        Self {
            storage,
            ty: Some(ty),
            size: Size::Exactly(types.size(ty).unwrap_or(0).into()),
            contents,
        }
    }

    /// The cell that a contract describes.
    pub fn given(types: &Types, ty: TypeId) -> Self {
        let size = match types.size(ty) {
            Some(_) if types.is_raw(ty) => Size::OfString,
            size => Size::AtLeast(size.unwrap_or(1)),
        };
        Self {
            storage: Storage::Heap,
            ty: Some(types.unqualified(ty)),
            size,
            contents: Contents::Input,
        }
    }

    /// A wrapper of `malloc` knows less of the type than its caller.
    pub fn type_for(&self, wanted: Option<TypeId>, types: &Types) -> Option<TypeId> {
        let is_vague = self.ty.is_none_or(|own| {
            types.is_raw(own) && matches!(self.contents, Contents::Undefined | Contents::Zero)
        });
        wanted.filter(|_| is_vague && self.storage == Storage::Heap).or(self.ty)
    }
}

impl Refusal {
    pub fn error(&self, sources: &Sources, span: Span) -> Error {
        match self {
            Refusal::Stated(error) => Error::clone(error),
            Refusal::Of(construct) => super::unsupported(sources, span, construct),
        }
    }

    pub fn message(&self) -> String {
        match self {
            Refusal::Stated(error) => error.message().into(),
            Refusal::Of(construct) => format!("{construct} is not supported"),
        }
    }
}

impl PartialEq for Refusal {
    fn eq(&self, other: &Self) -> bool {
        self.message() == other.message()
    }
}
