//! Files as they are written.

use std::sync::Arc;

use crate::logic::Kleene;
use crate::source::Span;

/// A name without brackets, or a quoted location.
#[derive(Clone, Debug)]
pub struct Word {
    pub text: Arc<str>,
    pub span: Span,
}

/// `base[parameters]`
#[derive(Debug)]
pub struct Name {
    pub base: Box<str>,
    pub parameters: Vec<Term>,
    pub span: Span,
}

/// A name or a set. A name stands for the set of that name where a set is needed.
#[derive(Debug)]
pub enum Term {
    Name(Name),
    Set(Box<Set>, Span),
    /// `[2*n - 1]`
    Sum(Box<Sum>),
}

#[derive(Debug)]
pub enum Set {
    /// `{a, b}`, or `{p[z], q[z] : z in S}`
    Members(Vec<Term>, Vec<Range>),
    /// `(S)`, or `S + T - U`
    Combination(Term, Vec<(SetOperator, Term)>),
    /// `subsets(S)`, or `subsets(S, largest)`
    Subsets(Term, Option<usize>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOperator {
    Union,
    Difference,
    Intersection,
}

/// `variable in set`
#[derive(Debug)]
pub struct Range {
    pub variable: Word,
    pub set: Term,
}

pub type Block<T> = Vec<Item<T>>;

#[derive(Debug)]
pub enum Item<T> {
    One(T),
    ForEach(Vec<Range>, Block<T>),
    /// `%if (set) { ... } %else { ... }`
    If(Term, Block<T>, Block<T>),
}

/// Each element once, whatever the `foreach`es and `%if`s around it would say.
pub fn elements<T>(block: &[Item<T>]) -> Vec<&T> {
    let parts = block.iter().flat_map(|item| match item {
        Item::One(element) => vec![element],
        Item::ForEach(_, body) => elements(body),
        Item::If(_, then, otherwise) => [elements(then), elements(otherwise)].concat(),
    });
    parts.collect()
}

#[derive(Debug)]
pub enum Formula {
    Constant(Kleene),
    Atom(Atom),
    /// `p+(a, b)`
    Plus(Atom),
    /// `p*(a, b)`
    Star(Atom),
    /// Of two cells, unless the names turn out to be those of integers.
    Equal(Word, Word),
    Comparison(Box<Comparison>),
    Not(Box<Formula>),
    /// Two or more operands, grouped to the left.
    Chain(Connective, Vec<Formula>),
    /// `|/{ f : z in S }` and `&/{ f : z in S }`
    Fold(Connective, Box<Formula>, Vec<Range>),
    If(Box<[Formula; 3]>),
    Exists(Vec<Word>, Box<Formula>),
    Forall(Vec<Word>, Box<Formula>),
    /// `TC(from, to)(tail, head) step`
    Closure(Box<[[Word; 2]; 2]>, Box<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    Iff,
    Implies,
    Or,
    And,
}

#[derive(Debug)]
pub struct Atom {
    pub name: Name,
    pub variables: Vec<Word>,
}

/// A linear expression.
#[derive(Debug)]
pub struct Sum {
    /// Whether each is subtracted, and its factors.
    pub terms: Vec<(bool, Vec<Factor>)>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Factor {
    /// A number, an integer, or a parameter.
    Name(Name),
    Total(Box<Total>),
    /// `|node|`, in a structure.
    Size(Word),
    /// `field(node)`, in a structure.
    Field(Name, Word),
}

/// `#{variable: formula}` or `field{variable: formula}`
#[derive(Debug)]
pub struct Total {
    pub field: Option<Name>,
    pub variable: Word,
    pub formula: Phrase,
}

#[derive(Debug)]
pub struct Comparison {
    pub left: Sum,
    pub relation: Relation,
    pub right: Sum,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
}

/// A formula that is not part of another.
#[derive(Debug)]
pub struct Phrase {
    pub formula: Formula,
    pub span: Span,
}

#[derive(Debug)]
pub struct Program {
    pub declarations: Block<Declaration>,
    pub flow: Flow,
}

#[derive(Debug)]
pub enum Declaration {
    Set(Name, Assignment, Term),
    Predicate(Arc<Predicate>),
    Counter(Counter),
    Rule(Arc<Rule>),
    Abbreviation(Arc<Abbreviation>),
    Action(Arc<Action>),
    /// A `%f` or a `%message` for every action.
    Global(Arc<Part>),
    Option(Word, Word),
    /// The action that runs before a structure is stored.
    Boundary(Arc<Use>),
    /// For TVLA's heap decomposition.
    Ignored,
}

#[derive(Clone, Copy, Debug)]
pub enum Assignment {
    Declare,
    /// `+=`
    Extend,
    /// `?=`
    Default,
}

#[derive(Debug)]
pub struct Predicate {
    pub head: Atom,
    pub definition: Option<Phrase>,
    pub properties: Vec<Word>,
    /// The argument of `uniquePerCC`.
    pub component: Option<Name>,
    pub drawn: Option<Vec<Kleene>>,
}

/// `%int name` or `%int name(v)`
#[derive(Debug)]
pub struct Counter {
    pub name: Name,
    pub is_field: bool,
    pub returned: bool,
}

#[derive(Debug)]
pub struct Rule {
    pub body: Phrase,
    pub head: Phrase,
    pub span: Span,
}

/// `%let name[parameters](variables) = body`
#[derive(Debug)]
pub struct Abbreviation {
    pub name: Word,
    pub parameters: Vec<Word>,
    pub variables: Vec<Word>,
    pub body: Phrase,
}

#[derive(Debug)]
pub struct Action {
    pub name: Name,
    pub parameters: Vec<Word>,
    pub overrides: bool,
    pub body: ActionBody,
}

#[derive(Debug)]
pub enum ActionBody {
    Simple(Block<Part>),
    Composite(Option<Text>, Block<Step>),
}

#[derive(Debug)]
pub struct Part {
    pub kind: PartKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PartKind {
    Title(Text),
    Focus(Block<Phrase>),
    Precondition(Phrase),
    Message(Phrase, Text),
    New(Option<Phrase>),
    Clone(Phrase),
    Updates(Block<Change>),
    Retain(Phrase),
    /// For TVLA's heap decomposition.
    Ignored,
}

#[derive(Debug)]
pub enum Change {
    Predicate(Update),
    Integer(IntegerUpdate),
}

/// `name = value` or `name{v: formula} = value`
#[derive(Debug)]
pub struct IntegerUpdate {
    pub name: Name,
    pub cells: Option<Total>,
    /// `None` for `?`.
    pub value: Option<Sum>,
}

#[derive(Debug)]
pub struct Update {
    pub head: Atom,
    /// Only an `auto` update may lack one.
    pub formula: Option<Phrase>,
    pub automatic: bool,
    pub span: Span,
}

/// `"text " + name`
pub type Text = Vec<TextPiece>;

#[derive(Debug)]
pub enum TextPiece {
    Literal(String),
    Name(Name),
}

#[derive(Debug)]
pub enum Step {
    Use(Use),
    Either(Vec<Block<Step>>),
    Repeat(Block<Step>),
}

/// `Action(arguments)`
#[derive(Debug)]
pub struct Use {
    pub name: Name,
    pub arguments: Vec<Term>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Flow {
    /// There is at least one.
    pub edges: Vec<Edge>,
    pub procedures: Vec<Procedure>,
    pub printed: Option<Vec<Word>>,
}

#[derive(Debug)]
pub struct Edge {
    pub from: Word,
    pub action: Use,
    /// The procedure that is called, and the action that resumes the caller.
    pub call: Option<Box<(Word, Use)>>,
    pub to: Word,
    pub span: Span,
}

#[derive(Debug)]
pub struct Procedure {
    pub name: Word,
    pub entry: Word,
    pub exit: Word,
}

#[derive(Debug)]
pub struct Structure {
    pub nodes: Vec<Word>,
    pub entries: Vec<Entry>,
    /// What `%c` lists.
    pub facts: Option<Vec<Comparison>>,
    /// It stands in a `%location` block.
    pub in_location: bool,
    pub span: Span,
}

/// `predicate = { tuples }`
#[derive(Debug)]
pub struct Entry {
    pub predicate: Name,
    pub tuples: Vec<Tuple>,
}

#[derive(Debug)]
pub struct Tuple {
    pub nodes: Vec<Word>,
    pub value: Kleene,
    pub span: Span,
}

impl Term {
    pub fn span(&self) -> Span {
        match self {
            Self::Name(name) => name.span,
            Self::Set(_, span) => *span,
            Self::Sum(sum) => sum.span,
        }
    }
}
