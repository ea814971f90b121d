//! From syntax to a checked `Spec`: names are filled in, loops unrolled and actions instantiated.

mod action;
mod built_in;
mod composite;
mod counting;
mod declaration;
mod dialect;
mod formula;
mod graph;
mod predicate;
mod scope;
mod sets;
mod structure;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constraint, Dialect, Settings, Spec, Storage, properties};
use crate::logic::Vocabulary;
use crate::numeric::Linear;
use crate::source::{Error, Result, Sources, Span, limits};
use crate::syntax::{Property, ast};
pub use dialect::Reading;
pub use predicate::property_words;
use scope::Scoped;
use sets::Members;
pub use structure::structures;

/// What a file says before its edges. An action is checked only when an edge uses it.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    vocabulary: Vocabulary,
    rules: Vec<Constraint>,
    settings: Settings,
    sets: FxHashMap<String, Members>,
    /// The sums in brackets that have been passed, by their texts.
    sums: FxHashMap<String, Linear<String>>,
    /// By name; those of one name differ in their number of parameters.
    abbreviations: FxHashMap<Arc<str>, Vec<Scoped<ast::Abbreviation>>>,
    /// Likewise.
    actions: FxHashMap<String, Vec<Scoped<ast::Action>>>,
    /// The focus formulas and messages for every action.
    globals: Vec<Scoped<ast::Part>>,
    /// The last `%boundary`.
    boundary: Option<Scoped<ast::Use>>,
    /// Each edge runs from its written target to its written source.
    backward: bool,
    reading: Reading,
}

pub fn declarations(
    sources: &Sources,
    written: &ast::Block<ast::Declaration>,
    properties: &[Property],
) -> Result<Declarations> {
    let mut expander = Expander::new(sources, Declarations::default());
    expander.declare_all(written, false)?;
    expander.apply_properties(properties)?;
    Ok(expander.declared)
}

/// A whole program, and the warnings about it.
pub fn program(
    sources: &Sources,
    written: &ast::Program,
    properties: &[Property],
    reading: Reading,
) -> Result<(Spec, Vec<Error>)> {
    let mut expander = Expander::new(sources, Declarations { reading, ..Default::default() });
    let is_tvlas = reading.is_portable && reading.dialect == Dialect::Tvla;
    // TVLA declares all sets first, so its programs may use one before its line.
    expander.declare_all(&written.declarations, is_tvlas)?;
    expander.declared.settings.reflexive_summaries &= !is_tvlas;
    expander.declared.settings.focus_every_literal |= reading.is_portable;
    expander.apply_properties(properties)?;
    if let Some(storage) = properties::last(properties, properties::STORAGE)
        && expander.declared.settings.storage != Storage::Everywhere
        && written.flow.printed.is_none()
        && expander.follows_tvla(
            storage.span,
            "structures are kept only at some locations",
            "a program without a list of locations to print keeps them at all",
        )
    {
        expander.declared.settings.storage = Storage::Everywhere;
    }
    expander.into_spec(&written.flow)
}

impl Declarations {
    pub fn has_action(&self, name: &str, arity: usize) -> bool {
        self.action(name, arity).is_some()
    }

    /// The members of a set, in order.
    pub fn set(&self, name: &str) -> Option<&[String]> {
        self.sets.get(name).map(|members| members.as_slice())
    }

    fn action(&self, name: &str, arity: usize) -> Option<&Scoped<ast::Action>> {
        self.actions.get(name)?.iter().find(|action| action.item.parameters.len() == arity)
    }

    pub(super) fn into_spec(self, sources: &Sources, flow: &ast::Flow) -> Result<Spec> {
        Expander::new(sources, self).into_spec(flow).map(|(spec, _)| spec)
    }
}

struct Expander<'a> {
    sources: &'a Sources,
    declared: Declarations,
    instances: composite::Instances,
    /// The abbreviations that have been used, by their full names. `None` while being expanded.
    abbreviated: FxHashMap<String, Option<formula::Abbreviated>>,
    steps: usize,
    depth: usize,
    /// The greatest depth so far.
    deepest: usize,
    /// The sets that a plain `%s` of the user's has declared.
    plain_sets: FxHashSet<String>,
    warnings: Vec<Error>,
    warned: FxHashSet<Span>,
}

impl<'a> Expander<'a> {
    fn new(sources: &'a Sources, declared: Declarations) -> Self {
        let (instances, abbreviated, plain_sets, warnings, warned) = Default::default();
        let (steps, depth, deepest) = (0, 0, 0);
        Self {
            sources,
            declared,
            instances,
            abbreviated,
            steps,
            depth,
            deepest,
            plain_sets,
            warnings,
            warned,
        }
    }

    fn apply_properties(&mut self, all: &[Property]) -> Result<()> {
        self.declared.backward = properties::is_backward(self.sources, all)?;
        self.declared.settings.apply_properties(self.sources, all)
    }

    fn into_spec(mut self, flow: &ast::Flow) -> Result<(Spec, Vec<Error>)> {
        let graph = self.graph(flow)?;
        let Declarations { vocabulary, rules, settings, reading, .. } = self.declared;
        let (actions, dialect) = (self.instances.actions, reading.dialect);
        let spec = Spec { vocabulary, rules, actions, graph, settings, dialect };
        Ok((spec.using_inferred_predicates(), self.warnings))
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.sources.error(span, message)
    }

    /// The error for a name that is declared twice.
    fn twice(&self, what: &str, name: &str, first: Span, second: Span) -> Error {
        let error = self.error(second, format!("{what} `{name}` is declared twice"));
        match first == second {
            true => error.with_note("this line is read more than once"),
            false => error.with_note_at(self.sources, first, "the first declaration is here"),
        }
    }

    fn spend(&mut self, steps: usize, span: Span) -> Result<()> {
        self.steps += steps;
        if self.steps <= limits::EXPANSION_STEPS {
            return Ok(());
        }
        let limit = limits::EXPANSION_STEPS;
        Err(self.error(span, format!("the spec expands to more than the limit of {limit} parts")))
    }

    fn spend_on_text(&mut self, text: &str, span: Span) -> Result<()> {
        self.spend(1 + text.len() / 32, span)
    }

    /// Runs `expand` a number of levels deeper in what is being built.
    fn nested<T>(
        &mut self,
        levels: usize,
        span: Span,
        expand: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.depth += levels;
        self.deepest = self.deepest.max(self.depth);
        if self.depth > limits::NESTING {
            let limit = limits::NESTING;
            return Err(self.error(span, format!("this nests deeper than the limit of {limit}")));
        }
        let expanded = expand(self);
        self.depth -= levels;
        expanded
    }
}

/// `1 argument`, `2 arguments`
fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
