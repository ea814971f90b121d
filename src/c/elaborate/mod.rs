//! From C's syntax to the typed `tree`.
//!
//! Assumes nothing of the text. Ensures that each name is resolved and each conversion explicit.
//! A construct that is not modelled becomes a refusal at its place, and one in a declaration makes
//! the declared names unusable, so nothing is passed over in silence. Declarations are read once;
//! bodies are read only if a function under analysis can reach them.

mod attributes;
mod calls;
mod contracts;
mod declarations;
mod declarators;
mod expressions;
mod initialisers;
mod literals;
mod operators;
mod records;
mod statements;

use std::collections::BTreeSet;
use std::rc::Rc;

use lang_c::ast;
use lang_c::span::Node as Ast;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::contract;
use super::domain::FactSignature;
use super::graph::FunctionId;
use super::parse::Unit;
use super::query::Query;
use super::target::DataModel;
use super::tree::{Function, Global, GlobalId, LocalId, Module, Trait, Uses};
use super::types::{TypeId, Types};
use crate::source::{Error, Result, Sources, Span};
use statements::Draft;

/// A range of a unit's preprocessed text.
type At = lang_c::span::Span;

type Names<T> = im::GenericHashMap<Rc<str>, T, FxBuildHasher, im::shared_ptr::RcK>;

/// Statements and expressions inside one another, as the tree has them: `a + b + c` is two deep.
const MAX_DEPTH: usize = 2000;

/// The C files of one program, with what is needed to read them.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub sources: &'a Sources,
    pub units: &'a [Unit],
    pub model: DataModel,
    pub facts: &'a [FactSignature],
    pub queries: &'a [Query],
}

/// A function that the files define.
pub struct Defined<'a> {
    pub id: FunctionId,
    pub name: &'a str,
    pub has_contract: bool,
    pub is_system: bool,
}

#[derive(Clone)]
enum Symbol {
    Typedef(TypeId),
    Constant(i128, TypeId),
    Local(LocalId),
    Global(GlobalId),
    Function(FunctionId),
    /// Its declaration was refused, for this reason.
    Unusable(Error),
}

/// What the names mean at one place. A copy costs nothing, so each block and each function
/// definition keeps one.
#[derive(Clone, Default)]
struct Scope {
    names: Names<Symbol>,
    /// Each with the depth of the block that declares it.
    tags: Names<(TypeId, usize)>,
    depth: usize,
}

#[derive(Clone)]
struct Parameter {
    name: Option<String>,
    ty: TypeId,
    span: Span,
}

/// What the declarations of a function say that is read only if it is reached.
#[derive(Default)]
struct Unread<'a> {
    definition: Option<Definition<'a>>,
    contracts: Vec<Contract>,
    is_weak: bool,
    is_static: bool,
    refusal: Option<Error>,
}

#[derive(Clone)]
struct Definition<'a> {
    unit: usize,
    scope: Scope,
    parameters: Vec<Parameter>,
    syntax: &'a ast::FunctionDefinition,
    is_weak: bool,
}

/// The clauses before one declaration of a function, which names the parameters in its own way.
#[derive(Clone)]
struct Contract {
    unit: usize,
    parameters: Vec<Parameter>,
    clauses: Vec<contract::Clause>,
}

/// What is kept of a unit once its declarations are read.
struct File {
    text: Rc<str>,
    scope: Scope,
    /// From each offset on, the limit that `#pragma pack` sets.
    packing: Vec<(usize, Option<i64>)>,
}

pub struct Elaborator<'a> {
    input: Input<'a>,
    types: Types,
    functions: Vec<Function>,
    unread: Vec<Unread<'a>>,
    globals: Vec<Global>,
    obstacles: Vec<Error>,
    files: Vec<File>,
    /// Names with external linkage.
    linked: FxHashMap<String, Symbol>,
    /// Records by tag or by layout, so that a header gives every file the same type.
    shared_records: FxHashMap<String, TypeId>,
    unit: usize,
    scope: Scope,
    /// Of the function or the initialiser that is being read.
    draft: Draft,
    uses: Uses,
    traits: Vec<Trait>,
    depth: usize,
}

impl<'a> Elaborator<'a> {
    /// Reads the declarations.
    pub fn new(input: Input<'a>) -> Result<Self> {
        let mut this = Self {
            input,
            types: Types::new(input.model),
            functions: Vec::new(),
            unread: Vec::new(),
            globals: Vec::new(),
            obstacles: Vec::new(),
            files: Vec::new(),
            linked: FxHashMap::default(),
            shared_records: FxHashMap::default(),
            unit: 0,
            scope: Scope::default(),
            draft: Draft::default(),
            uses: Uses::default(),
            traits: Vec::new(),
            depth: 0,
        };
        (0..input.units.len()).try_for_each(|unit| this.translation_unit(unit))?;
        (0..this.functions.len()).for_each(|function| this.find_model(function));
        Ok(this)
    }

    pub fn defined(&self) -> Vec<Defined<'_>> {
        let all = self.functions.iter().zip(&self.unread).enumerate();
        all.filter(|(_, (_, unread))| unread.definition.is_some())
            .map(|(id, (function, unread))| Defined {
                id,
                name: &function.name,
                has_contract: !unread.contracts.is_empty(),
                is_system: function.is_system,
            })
            .collect()
    }

    /// Reads these functions, and all that they can reach.
    pub fn finish(mut self, subjects: &[FunctionId]) -> Result<Module> {
        let (mut functions, mut globals) = (BTreeSet::new(), BTreeSet::new());
        let mut pending =
            vec![Uses { called: subjects.iter().copied().collect(), ..Uses::default() }];
        while let Some(uses) = pending.pop() {
            for function in &uses.called | &uses.pointed_to {
                if functions.insert(function) {
                    self.read_function(function)?;
                    pending.push(self.functions[function].uses.clone());
                }
            }
            for global in uses.globals.into_iter().filter(|global| globals.insert(*global)) {
                match &self.globals[global].initialiser {
                    Some(Err(error)) if !error.is_unsupported() => return Err(error.clone()),
                    _ => pending.push(self.globals[global].uses.clone()),
                }
            }
        }
        let Self { types, functions, globals, obstacles, .. } = self;
        Ok(Module { types: Rc::new(types), functions, globals, obstacles })
    }

    fn span(&self, at: At) -> Span {
        self.input.units[self.unit].span(at.start..at.end)
    }

    fn error(&self, at: At, message: impl Into<String>) -> Error {
        self.input.sources.error(self.span(at), message)
    }

    fn unsupported(&self, at: At, construct: &str) -> Error {
        super::unsupported(self.input.sources, self.span(at), construct)
    }

    fn lookup(&self, name: &str) -> Option<Symbol> {
        self.scope.names.get(name).cloned()
    }

    fn bind(&mut self, name: &str, symbol: Symbol) {
        self.scope.names.insert(name.into(), symbol);
    }

    fn unknown_name(&self, name: &str, span: Span) -> Error {
        let error = self.input.sources.error(span, format!("`{name}` is not declared"));
        error.suggesting(name, self.scope.names.keys())
    }

    fn nested<T, N>(
        &mut self,
        node: &Ast<N>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(
                self.error(node.span, format!("the code is nested more than {MAX_DEPTH} deep"))
            );
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Reads something that is never run, as under `sizeof`.
    fn unevaluated<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (uses, traits) = (std::mem::take(&mut self.uses), self.traits.len());
        let result = read(self);
        self.uses = uses;
        self.traits.truncate(traits);
        result
    }
}
