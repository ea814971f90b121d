//! What is done where TVLA reads a program differently. `docs/spec-language.md` lists the places.

use super::Expander;
use super::scope::{Scope, Scoped};
use crate::source::{Error, Result, Span};
use crate::spec::Dialect;
use crate::syntax::ast::{
    self, ActionBody, Assignment, Block, Declaration, Item, Part, Range, Word, elements,
};

/// How one program is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub dialect: Dialect,
    /// It uses none of our additions, so TVLA has a reading of it.
    pub is_portable: bool,
}

impl Reading {
    pub fn of(program: &ast::Program, dialect: Dialect) -> Self {
        let is_ours = |declaration: &Declaration| match declaration {
            Declaration::Set(_, assignment, _) => !matches!(assignment, Assignment::Declare),
            Declaration::Action(action) => match &action.body {
                ActionBody::Simple(parts) => action.overrides || has_choice(parts),
                ActionBody::Composite(..) => true,
            },
            Declaration::Abbreviation(_)
            | Declaration::Counter(_)
            | Declaration::Option(..)
            | Declaration::Boundary(_) => true,
            _ => false,
        };
        let has_additions = has_choice(&program.declarations)
            || elements(&program.declarations).into_iter().any(is_ours)
            || !program.flow.procedures.is_empty();
        Self { dialect, is_portable: !has_additions }
    }

    /// Whether what only TVLA makes sense of is accepted.
    pub fn is_lenient(self) -> bool {
        self.is_portable || self.dialect == Dialect::Tvla
    }
}

fn has_choice<T>(block: &Block<T>) -> bool {
    block.iter().any(|item| match item {
        Item::One(_) => false,
        Item::ForEach(_, body) => has_choice(body),
        Item::If(..) => true,
    })
}

impl Expander<'_> {
    /// The same place is read once for each use of its action, and is reported once.
    pub(super) fn warn(&mut self, span: Span, warning: impl FnOnce() -> Error) {
        const MOST: usize = 100;
        if self.warned.len() < MOST && self.warned.insert(span) {
            self.warnings.push(warning().at(self.sources, span));
        }
    }

    /// At a place with two readings: whether to take TVLA's. Taking ours is worth a warning.
    pub(super) fn follows_tvla(&mut self, span: Span, ours: &str, theirs: &str) -> bool {
        if self.sources.is_shipped(span.file) {
            return false;
        }
        let follows = self.declared.reading.dialect == Dialect::Tvla;
        if !follows {
            self.warn(span, || Error::unlike_tvla(ours, theirs));
        }
        follows
    }

    /// At a place where TVLA is at fault, and no dialect follows it.
    pub(super) fn quirk(&mut self, span: Span, ours: &str, theirs: &str) {
        if self.declared.reading.is_portable {
            self.warn(span, || {
                Error::new(ours).with_note(format!("in TVLA {theirs}, so its result may differ"))
            });
        }
    }

    /// At a slip that TVLA lets pass. It stays an error in a program that TVLA cannot read anyway.
    pub(super) fn tolerate(&mut self, span: Span, slip: Error, outcome: &str) -> Result<()> {
        if !self.declared.reading.is_lenient() {
            return Err(slip.at(self.sources, span));
        }
        self.warn(span, || slip.with_note(outcome));
        Ok(())
    }

    pub(super) fn check_arguments(&mut self, used: Span, parameters: &[Word], given: &[&str]) {
        let is_replaced_again = |(at, argument): (usize, &&str)| {
            let later = parameters.iter().zip(given).skip(at + 1);
            let mut changing = later.filter(|(parameter, value)| *parameter.text != ***value);
            changing.any(|(it, _)| argument.split(['[', ',', ']']).any(|word| *word == *it.text))
        };
        if self.declared.reading.is_portable && given.iter().enumerate().any(is_replaced_again) {
            let ours = "an argument here has the name of a later parameter";
            self.quirk(used, ours, "that parameter's argument replaces it too");
        }
    }

    pub(super) fn check_capture(&mut self, Range { variable, .. }: &Range, scope: &Scope) {
        if self.declared.reading.is_portable && scope.mentions(&variable.text) {
            let ours =
                format!("`{}` is also the name of a parameter or an argument", variable.text);
            self.quirk(variable.span, &ours, "the two are confused");
        }
    }

    pub(super) fn check_repeated_globals(&mut self, written: &Block<Declaration>) {
        let bodies = written.iter().filter_map(|item| match item {
            Item::ForEach(_, body) => Some(body),
            _ => None,
        });
        for declaration in bodies.flat_map(|body| elements(body)) {
            if let Declaration::Global(part) = declaration {
                let ours = "this is repeated for each member of the `foreach` around it";
                self.quirk(part.span, ours, "it is taken once, as it is written");
            }
        }
    }

    /// TVLA makes a global part a part of each action, so that it sees the action's parameters.
    pub(super) fn scope_of_global(&mut self, global: &Scoped<Part>, action: &Scope) -> Scope {
        let (ours, span) = (global.scope.clone(), global.item.span);
        if !self.declared.reading.is_portable {
            return ours;
        }
        let theirs = ours.inside(action);
        let follows = match [&ours, &theirs].map(|scope| self.meaning(&global.item, scope)) {
            [None, _] => true,
            [Some(one), Some(other)] if one != other => self.follows_tvla(
                span,
                "a name here is also a parameter of an action, which does not replace it",
                "it does",
            ),
            _ => false,
        };
        if follows { theirs } else { ours }
    }
}
