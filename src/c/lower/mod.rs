//! From the typed `tree` to the instructions of `ir`, for one function and all that it can call.
//!
//! Assumes a tree whose conversions are explicit. Ensures that the runs of the result are those of
//! the C program, in every order of evaluation that can matter, and that each run which does
//! something that is not modelled ends at an `Op::Refuse`. Both meanings of C rest on this pass, so
//! the tests hold it against a real compiler.

mod body;
mod bodyless;
mod calls;
mod conditions;
mod contracts;
mod driver;
mod expressions;
mod globals;
mod inputs;
mod interleave;
mod library;
mod statements;
mod summaries;
mod terms;
mod values;

use std::collections::{BTreeMap, BTreeSet};

use super::contract::Conjunct;
use super::domain::FactSignature;
use super::graph::{FunctionId, Graph, reachable};
use super::integer::IntType;
use super::ir::{Allocation, Function, Program, Role, Variable, Variables};
use super::tree::{Clause, GlobalId, Module, Uses};
use super::types::Types;
use super::variable::Var;
use crate::source::{Error, Result, Sources, Span};
use body::Body;
use interleave::Order;

/// A program, with what lowering needs beside it.
#[derive(Clone, Copy)]
pub struct Input<'m> {
    pub sources: &'m Sources,
    pub module: &'m Module,
    /// The fact that says that two pointers reach no common cell.
    pub separating: Option<&'m FactSignature>,
    pub malloc_may_fail: bool,
    /// Each query gets its side branch.
    pub has_probes: bool,
}

/// Fails if the function's inputs cannot be built.
pub fn lower(input: Input, subject: FunctionId) -> Result<Program> {
    let (module, span) = (input.module, input.module.functions[subject].span);
    let lowerer = Lowerer {
        input,
        module,
        types: &module.types,
        uses: all_uses(module, subject),
        variables: Variables::default(),
        functions: Vec::new(),
        orders: Vec::new(),
        lowered: BTreeMap::new(),
        pending: Vec::new(),
        globals: BTreeMap::new(),
        statics: Vec::new(),
        notes: Notes::default(),
        body: Body::new(0, span),
    };
    lowerer.program_for(subject)
}

/// What the function uses, and what those things use in turn.
fn all_uses(module: &Module, subject: FunctionId) -> Uses {
    let mut all = Uses { called: BTreeSet::from([subject]), ..Uses::default() };
    let size = |uses: &Uses| uses.called.len() + uses.pointed_to.len() + uses.globals.len();
    loop {
        let before = all.clone();
        (&before.called | &before.pointed_to)
            .iter()
            .for_each(|id| all.add(&module.functions[*id].uses));
        before.globals.iter().for_each(|id| all.add(&module.globals[*id].uses));
        if size(&all) == size(&before) {
            return all;
        }
    }
}

/// What is said with a proof.
#[derive(Default)]
struct Notes {
    assumptions: Vec<String>,
    claims: Vec<(String, Span)>,
    conjuncts: Vec<(Conjunct, Span)>,
    warnings: Vec<Error>,
    missing_inputs: Vec<Error>,
}

struct Lowerer<'m> {
    input: Input<'m>,
    module: &'m Module,
    types: &'m Types,
    uses: Uses,
    variables: Variables,
    functions: Vec<Function>,
    /// For each of `functions`, where its order of evaluation is open.
    orders: Vec<Order>,
    /// From the module's functions to `functions`.
    lowered: BTreeMap<FunctionId, FunctionId>,
    /// The module's functions that are called and not yet lowered.
    pending: Vec<FunctionId>,
    globals: BTreeMap<GlobalId, Var>,
    /// The cells that exist from the start and are no globals: string literals, and the library's.
    statics: Vec<(Var, Allocation)>,
    notes: Notes,
    body: Body<'m>,
}

impl Lowerer<'_> {
    fn unsupported(&self, span: Span, construct: &str) -> Error {
        super::unsupported(self.input.sources, span, construct)
    }

    fn assume(&mut self, assumption: impl Into<String>) {
        let assumption = assumption.into();
        if !self.notes.assumptions.contains(&assumption) {
            self.notes.assumptions.push(assumption);
        }
    }

    fn claim(&mut self, text: &str, span: Span) {
        let claim = (format!("{text} (line {})", self.input.sources.line(span)), span);
        if !self.notes.claims.contains(&claim) {
            self.notes.claims.push(claim);
        }
    }

    fn claim_clause(&mut self, clause: &Clause) {
        let line = self.input.sources.line(clause.span);
        let part = |it: &Conjunct| {
            (Conjunct { text: format!("{} (line {line})", it.text), ..it.clone() }, clause.span)
        };
        self.notes.conjuncts.extend(clause.conjuncts.iter().map(part));
        self.claim(&clause.text, clause.span);
    }

    fn variable(&mut self, name: &str, int: Option<IntType>, role: Role, is_object: bool) -> Var {
        self.variables.add(Variable { name: name.into(), int, role, is_object })
    }

    fn temporary(&mut self, int: Option<IntType>) -> Var {
        self.variables.temporary(int)
    }

    fn new_function(&mut self, name: &str) -> FunctionId {
        let body = Graph::with_nodes(2);
        self.functions.push(Function {
            name: name.into(),
            parameters: Vec::new(),
            result: None,
            body,
        });
        self.orders.push(Order::default());
        self.functions.len() - 1
    }

    /// The lowered twin of one of the module's functions.
    fn function_id(&mut self, source: FunctionId) -> FunctionId {
        if !self.lowered.contains_key(&source) {
            let id = self.new_function(&self.module.functions[source].name);
            self.lowered.insert(source, id);
            self.pending.push(source);
        }
        self.lowered[&source]
    }

    /// Whether one of the module's functions may come to call another.
    fn may_call(&self, caller: FunctionId, callee: FunctionId) -> bool {
        let callees = |id: FunctionId| {
            let uses = &self.module.functions[id].uses;
            let indirect = self.uses.pointed_to.iter().filter(|_| uses.calls_through_pointers);
            uses.called.iter().chain(indirect).map(move |callee| (id, *callee))
        };
        reachable(
            [caller],
            self.uses.called.union(&self.uses.pointed_to).flat_map(|id| callees(*id)),
        )
        .contains(&callee)
    }
}
