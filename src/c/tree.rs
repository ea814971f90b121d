//! C with every name resolved, every type known and every conversion written out.

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use super::contract::Conjunct;
use super::domain::FactSignature;
use super::graph::FunctionId;
use super::integer::{IntType, Operator};
use super::library::Prototype;
use super::query::Topic;
use super::types::{Bits, TypeId, Types};
use crate::source::{Error, Span};

/// An index into `Module::globals`.
pub type GlobalId = usize;
/// An index into `Body::locals`. They are numbered in the order of the text.
pub type LocalId = usize;
/// An index into `Body::blocks`.
pub type BlockId = usize;
/// An index into `Body::labels`.
pub type LabelId = usize;

/// All the files of a program.
pub struct Module {
    pub types: Rc<Types>,
    pub functions: Vec<Function>,
    pub globals: Vec<Global>,
    /// What is not modelled and may concern any function, such as code that runs before `main`.
    pub obstacles: Vec<Error>,
}

pub struct Function {
    pub name: String,
    pub ty: TypeId,
    pub span: Span,
    pub never_returns: bool,
    /// It is declared in a header of the system.
    pub is_system: bool,
    pub model: Option<Prototype>,
    /// Only for the functions that are verified, and those that they can reach.
    pub body: Option<Body>,
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
    pub uses: Uses,
}

pub struct Global {
    pub name: String,
    pub ty: TypeId,
    pub span: Span,
    pub is_defined: bool,
    pub is_system: bool,
    pub initialiser: Option<Result<Initialiser, Error>>,
    pub uses: Uses,
}

/// What some code names outside itself.
#[derive(Clone, Default)]
pub struct Uses {
    pub called: BTreeSet<FunctionId>,
    pub pointed_to: BTreeSet<FunctionId>,
    pub calls_through_pointers: bool,
    pub globals: BTreeSet<GlobalId>,
    pub addressed: BTreeSet<GlobalId>,
}

pub struct Body {
    /// The parameters come first.
    pub locals: Vec<Local>,
    pub parameters: usize,
    pub blocks: Vec<Scope>,
    pub labels: Vec<Label>,
    pub block: Block,
    pub uses_alloca: bool,
}

pub struct Local {
    pub name: String,
    pub ty: TypeId,
    pub span: Span,
    pub is_addressed: bool,
    pub is_used: bool,
    /// For an array of variable length, the local that holds its size.
    pub size: Option<LocalId>,
}

#[derive(Default)]
pub struct Scope {
    /// The locals that exist from the block's start: compound literals, and all the others if a
    /// jump can pass over their declarations.
    pub early: Vec<LocalId>,
}

pub struct Label {
    /// The blocks around it, outermost first.
    pub blocks: Vec<BlockId>,
    /// The locals from this one on are declared after it.
    pub next_local: LocalId,
}

pub struct Block {
    pub id: BlockId,
    pub statements: Vec<Statement>,
    /// Where its locals end.
    pub end: Span,
}

pub struct Statement {
    pub action: Action,
    pub span: Span,
}

pub enum Action {
    Block(Block),
    Evaluate(Expression),
    Declare {
        local: LocalId,
        initialiser: Option<Initialiser>,
        cleanup: Option<Expression>,
    },
    If {
        condition: Expression,
        then: Block,
        otherwise: Option<Block>,
    },
    Loop(Box<Loop>),
    Switch {
        value: Expression,
        cases: Vec<Case>,
        body: Block,
        end: LabelId,
    },
    Label(LabelId),
    /// Also `break` and `continue`.
    Goto(LabelId),
    Return(Option<Expression>),
    Assert(Clause),
    /// Where the query with this index looks at the heap.
    Probe {
        query: usize,
        topic: Topic,
        pointers: Vec<Term>,
        span: Span,
    },
    Refused(Error),
}

pub struct Loop {
    pub condition: Option<Expression>,
    pub tests_first: bool,
    pub body: Block,
    pub step: Option<Expression>,
    /// Where `continue` and `break` lead.
    pub next: LabelId,
    pub end: LabelId,
}

pub struct Case {
    /// The lowest and the highest value, or `None` for `default`.
    pub values: Option<(i128, i128)>,
    pub label: LabelId,
}

/// What is written to a new object, in order.
pub struct Initialiser(pub Vec<Part>);

pub struct Part {
    pub offset: i64,
    pub bits: Option<Bits>,
    pub ty: TypeId,
    /// `None` for zeros.
    pub value: Option<Expression>,
    pub span: Span,
}

pub struct Expression {
    pub kind: Kind,
    pub ty: TypeId,
    pub span: Span,
    pub quote: Quote,
    /// Of all its parts.
    pub traits: Rc<[Trait]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Local(LocalId),
    Global(GlobalId),
}

/// Something that an expression does anywhere inside it.
#[derive(Clone, Copy, PartialEq)]
pub enum Trait {
    /// It calls a function, or writes through a pointer.
    Acts,
    Assigns(Variable),
    /// It takes the size of this type, which tells what an allocation is for.
    Measures(TypeId),
}

pub enum Kind {
    // These designate an object or a function.
    Variable(Variable),
    Function(FunctionId),
    /// The bytes of a string literal, with its final zero.
    Text(Rc<[u8]>),
    Literal(LocalId, Initialiser),
    Dereference(Box<Expression>),
    Member(Box<Expression>, i64, Option<Bits>),

    // These are values.
    Int(i128),
    /// A floating-point number, with its whole part if it is a constant.
    Float(Option<i128>),
    Read(Box<Expression>),
    /// Also what an array or a function decays to.
    Address(Box<Expression>),
    Convert(Box<Expression>),
    /// Both operands have the same type, except in a shift.
    Arithmetic(Operator, Box<[Expression; 2]>),
    /// A pointer, moved by an integer times this many bytes.
    Offset(Box<[Expression; 2]>, i64),
    /// Of two pointers, in units of this many bytes.
    Difference(Box<[Expression; 2]>, i64),
    Same(Box<[Expression; 2]>),
    Not(Box<Expression>),
    And(Box<[Expression; 2]>),
    Or(Box<[Expression; 2]>),
    /// The condition, and the two arms.
    Choice(Box<[Expression; 3]>),
    /// Evaluates the first, which the second then knows as `Held`.
    Hold(Box<[Expression; 2]>),
    Held,
    Comma(Box<[Expression; 2]>),
    Assign(Box<[Expression; 2]>),
    /// `place op= operand`. The new value is made from `Held`, the old one, and `Operand`.
    Update {
        parts: Box<[Expression; 3]>,
        gives_old: bool,
    },
    Operand,
    Call(Box<Expression>, Vec<Expression>),
    /// The next argument of the `va_list` that this points to.
    NextArgument(Box<Expression>),
    Block(Block, Option<Box<Expression>>),
    Refused(Error),
}

/// An expression's preprocessed text.
#[derive(Clone)]
pub struct Quote(pub Rc<str>, pub Range<usize>);

impl Quote {
    /// For messages, unless it is long.
    pub fn short(&self) -> Option<Rc<str>> {
        const LONGEST: usize = 60;
        let text = self.0.get(self.1.clone()).filter(|text| text.len() <= 4 * LONGEST)?;
        let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let short =
            words.replace("( ", "(").replace(" )", ")").replace(" ->", "->").replace("-> ", "->");
        (short.len() <= LONGEST).then(|| short.replace("((void *)0)", "NULL").into())
    }
}

pub struct Clause {
    pub condition: Condition,
    /// As written, keyword included.
    pub text: String,
    pub span: Span,
    pub conjuncts: Vec<Conjunct>,
}

pub enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Atom(Claim<Term>),
}

/// A fact or a comparison, of some kind of pointer.
#[derive(Clone, Debug)]
pub enum Claim<P> {
    Fact { signature: FactSignature, pointers: Vec<P>, fields: Fields },
    Compare { sides: [P; 2], equal: bool },
}

/// The fields that a use of a fact names.
#[derive(Clone, Debug)]
pub struct Fields {
    /// What they are fields of.
    pub ty: TypeId,
    pub links: Vec<i64>,
    pub keys: Vec<(i64, IntType)>,
}

impl<P> Claim<P> {
    pub fn pointers(&self) -> &[P] {
        match self {
            Claim::Fact { pointers, .. } => pointers,
            Claim::Compare { sides, .. } => sides,
        }
    }
}

/// The pointer that is got by starting at the address of `root`, loading at each of `loads`, and
/// adding `offset`.
#[derive(Clone, Debug)]
pub struct Term {
    /// `None` for NULL.
    pub root: Option<Root>,
    pub loads: Vec<i64>,
    pub offset: i64,
    pub pointee: TypeId,
    /// The type of the root, and what the result of each load points to.
    pub pointees: Vec<TypeId>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Root {
    Variable(Variable),
    /// What was passed for the parameter at this position.
    Argument(usize),
    Result,
}

impl Expression {
    /// Its value, if it is an integer constant. Addresses that start from NULL count, as the
    /// older spelling of `offsetof` needs.
    pub fn constant(&self, types: &Types) -> Option<i128> {
        let of = |expression: &Expression| expression.constant(types);
        let is_true = |expression: &Expression| of(expression).map(|value| value != 0);
        Some(match &self.kind {
            Kind::Int(value) => *value,
            Kind::Address(place) => place.constant_address(types)?,
            Kind::Convert(from) => match (types.as_int(self.ty), &from.kind) {
                (Some(IntType::BOOL), _) => is_true(from)?.into(),
                (Some(int), Kind::Float(whole)) => whole.filter(|whole| int.contains(*whole))?,
                (Some(int), _) => int.wrap(of(from)?),
                (None, _) => types.pointee(self.ty).and_then(|_| of(from))?,
            },
            Kind::Arithmetic(operator, operands) => {
                let [a, b] = &**operands;
                operator.apply(types.as_int(a.ty)?, of(a)?, of(b)?)?
            }
            Kind::Offset(parts, stride) => of(&parts[0])? + of(&parts[1])? * i128::from(*stride),
            Kind::Difference(parts, unit) => {
                (of(&parts[0])? - of(&parts[1])?).checked_div((*unit).into())?
            }
            Kind::Same(sides) => (of(&sides[0])? == of(&sides[1])?).into(),
            Kind::Not(operand) => (!is_true(operand)?).into(),
            Kind::And(parts) => (is_true(&parts[0])? && is_true(&parts[1])?).into(),
            Kind::Or(parts) => (is_true(&parts[0])? || is_true(&parts[1])?).into(),
            Kind::Choice(parts) => of(&parts[if is_true(&parts[0])? { 1 } else { 2 }])?,
            _ => return None,
        })
    }

    fn constant_address(&self, types: &Types) -> Option<i128> {
        match &self.kind {
            Kind::Dereference(pointer) => pointer.constant(types),
            Kind::Member(record, offset, None) => {
                Some(record.constant_address(types)? + i128::from(*offset))
            }
            _ => None,
        }
    }

    /// Whether it designates an object or a function.
    pub fn is_place(&self) -> bool {
        matches!(
            self.kind,
            Kind::Variable(_)
                | Kind::Function(_)
                | Kind::Text(_)
                | Kind::Literal(..)
                | Kind::Dereference(_)
                | Kind::Member(..)
        )
    }

    /// What is left without the conversions around it.
    pub fn unconverted(&self) -> &Expression {
        if let Kind::Convert(inner) = &self.kind { inner.unconverted() } else { self }
    }

    /// The bytes before the first zero, if it is a string literal.
    pub fn as_text(&self) -> Option<&[u8]> {
        match &self.unconverted().kind {
            Kind::Address(place) => place.as_text(),
            Kind::Text(bytes) => bytes.split(|byte| *byte == 0).next(),
            _ => None,
        }
    }

    pub fn has_effects(&self) -> bool {
        self.traits.iter().any(Trait::is_effect)
    }

    pub fn measured(&self) -> Option<TypeId> {
        self.traits
            .iter()
            .find_map(|it| if let Trait::Measures(ty) = it { Some(*ty) } else { None })
    }
}

impl Uses {
    pub fn add(&mut self, other: &Uses) {
        self.called.extend(&other.called);
        self.pointed_to.extend(&other.pointed_to);
        self.calls_through_pointers |= other.calls_through_pointers;
        self.globals.extend(&other.globals);
        self.addressed.extend(&other.addressed);
    }
}

impl Trait {
    pub fn is_effect(&self) -> bool {
        !matches!(self, Trait::Measures(_))
    }
}
