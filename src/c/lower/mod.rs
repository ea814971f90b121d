//! From C's syntax tree to the operations of `ir`.
//!
//! Only what the function under analysis can call is lowered. Within that, a construct that is
//! not modelled is an error.

mod body;
mod calls;
mod contracts;
mod conversions;
mod declarations;
mod declarators;
mod driver;
mod expressions;
mod initialisers;
mod inputs;
mod libc;
mod literals;
mod operators;
mod probes;
mod statements;
mod terms;
mod values;

use std::rc::Rc;

use lang_c::ast;
use lang_c::span::Node as Ast;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contract::Clause;
use super::domain::FactSignature;
use super::graph::Graph;
use super::integer::IntType;
use super::ir::{Function, FunctionId, Program, Role, Var, Variable};
use super::parse::Unit;
use super::query::Query;
use super::types::{TypeId, Types};
use crate::source::{Error, Result, Sources, Span};
use body::Body;

/// A range of a unit's preprocessed text.
type At = lang_c::span::Span;

/// The C files of one program, with what lowering needs beside them.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub sources: &'a Sources,
    pub units: &'a [Unit],
    pub facts: &'a [FactSignature],
    pub malloc_may_fail: bool,
    /// Each gets a probe at its line.
    pub queries: &'a [Query],
}

/// A function that the files declare.
pub struct Declared {
    pub name: String,
    pub has_body: bool,
    pub has_contract: bool,
    pub in_system_header: bool,
}

/// The functions of the program. `lower` takes an index into this list.
pub fn declared_functions(input: Input) -> Result<Vec<Declared>> {
    let describe = |function: &FunctionSymbol| Declared {
        name: function.name.clone(),
        has_body: function.definition.is_some(),
        has_contract: !function.contracts.is_empty(),
        in_system_header: input.sources.is_system(function.span.file),
    };
    Ok(Lowerer::read_declarations(input)?.declared.iter().map(describe).collect())
}

pub fn lower(input: Input, function: usize) -> Result<Program> {
    Lowerer::read_declarations(input)?.program_for(function)
}

#[derive(Clone, Copy)]
enum Symbol {
    Typedef(TypeId),
    Constant(i128),
    /// The variable is absent for a floating-point number, whose value is not followed.
    Local(Option<Var>, TypeId),
    /// An index into `Lowerer::globals`.
    Global(usize),
    /// An index into `Lowerer::declared`.
    Function(usize),
    /// A parameter that has no model, with the reason.
    Unusable(&'static str),
}

#[derive(Clone, Default)]
struct Scope {
    names: FxHashMap<String, Symbol>,
    tags: FxHashMap<String, TypeId>,
    /// Tells it from the function's other scopes.
    number: usize,
    /// The variables that end with the scope.
    owned: Vec<(Var, TypeId)>,
}

#[derive(Clone)]
struct Parameter {
    name: Option<String>,
    ty: TypeId,
    span: Span,
}

struct FunctionSymbol<'a> {
    name: String,
    result: TypeId,
    /// `None` for `f()`, which says nothing about them.
    parameters: Option<Vec<Parameter>>,
    never_returns: bool,
    span: Span,
    /// With its unit.
    definition: Option<(usize, &'a Ast<ast::FunctionDefinition>)>,
    contracts: Vec<Contract>,
    lowered: Option<FunctionId>,
}

/// The clauses before one declaration of a function, which names the parameters in its own way.
#[derive(Clone)]
struct Contract {
    unit: usize,
    parameters: Vec<Parameter>,
    clauses: Vec<Clause>,
}

#[derive(Clone)]
struct GlobalSymbol {
    name: String,
    ty: TypeId,
    unit: usize,
    span: Span,
    is_defined: bool,
    is_const: bool,
    initializer: Option<Ast<ast::Initializer>>,
    /// The scopes around a static local, which its initialiser sees.
    scopes: Vec<Scope>,
    variable: Option<Var>,
}

struct Lowerer<'a> {
    input: Input<'a>,
    types: Types,
    variables: Vec<Variable>,
    functions: Vec<Function>,
    assumptions: Vec<String>,
    claims: Vec<(String, Span)>,
    conjuncts: Vec<(crate::c::contract::Conjunct, Span)>,
    file_scopes: Vec<Scope>,
    /// Names with external linkage.
    linked: FxHashMap<String, Symbol>,
    /// Records by tag and members, so that a header gives every file the same type.
    shared_records: FxHashMap<String, TypeId>,
    declared: Vec<FunctionSymbol<'a>>,
    globals: Vec<GlobalSymbol>,
    /// The globals that the lowered code uses, in order.
    used_globals: Vec<usize>,
    literals: Vec<(Var, TypeId, Rc<[u8]>)>,
    /// The names that stand under a `&` anywhere in the program.
    addressed: FxHashSet<String>,
    /// Declared functions that are called and not yet lowered.
    pending: Vec<usize>,
    unit: usize,
    body: Body,
}

impl Lowerer<'_> {
    fn span(&self, at: At) -> Span {
        let expanded = &self.input.units[self.unit].expanded;
        let text = expanded.text.get(at.start..at.end).unwrap_or_default();
        let start = at.start + (text.len() - text.trim_start().len());
        expanded.span(start..start + text.trim().len())
    }

    /// The preprocessed text of a short expression, for messages.
    fn text(&self, at: At) -> Option<Rc<str>> {
        const LONGEST: usize = 60;
        let text = self.input.units[self.unit].expanded.text.get(at.start..at.end)?;
        let short = (text.len() <= 4 * LONGEST)
            .then(|| text.split_whitespace().collect::<Vec<_>>().join(" "))?;
        let short =
            short.replace("( ", "(").replace(" )", ")").replace(" ->", "->").replace("-> ", "->");
        (short.len() <= LONGEST).then(|| short.replace("((void *)0)", "NULL").into())
    }

    fn error(&self, at: At, message: impl Into<String>) -> Error {
        self.input.sources.error(self.span(at), message)
    }

    fn unsupported(&self, at: At, construct: &str) -> Error {
        super::unsupported(self.input.sources, self.span(at), construct)
    }

    fn assume(&mut self, assumption: String) {
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    fn variable(&mut self, name: &str, int: Option<IntType>, role: Role, is_object: bool) -> Var {
        self.variables.push(Variable { name: name.into(), int, role, is_object });
        Var(self.variables.len() - 1)
    }

    fn temporary(&mut self, int: Option<IntType>) -> Var {
        self.variable("", int, Role::Temporary, false)
    }

    fn new_function(&mut self, name: &str) -> FunctionId {
        let body = Graph::with_nodes(2);
        self.functions.push(Function {
            name: name.into(),
            parameters: Vec::new(),
            result: None,
            body,
        });
        self.functions.len() - 1
    }

    fn scopes(&self) -> impl Iterator<Item = &Scope> {
        self.body.scopes.iter().rev().chain([&self.file_scopes[self.unit]])
    }

    fn scope(&mut self) -> &mut Scope {
        self.body.scopes.last_mut().unwrap_or(&mut self.file_scopes[self.unit])
    }

    fn lookup(&self, name: &str) -> Option<Symbol> {
        self.scopes().find_map(|scope| scope.names.get(name)).copied()
    }

    fn unknown_name(&self, name: &str, span: Span) -> Error {
        let mut known: Vec<&str> =
            self.scopes().flat_map(|scope| scope.names.keys()).map(String::as_str).collect();
        known.sort_unstable();
        self.input.sources.error(span, format!("`{name}` is not declared")).suggesting(name, known)
    }
}
