//! The sections before the edges.
//!
//! Names are declared first and formulas are read afterwards, so a formula may use a later name.

use super::Expander;
use super::scope::{Scope, Scoped};
use crate::logic::PredId;
use crate::source::Result;
use crate::spec::{Constraint, Head, Origin};
use crate::syntax::ast::{self, Assignment, Declaration, SetOperator};

/// A declaration whose formulas have not been read yet.
enum Unread {
    Predicate(PredId, Scoped<ast::Predicate>),
    Rule(Scoped<ast::Rule>),
}

impl Expander<'_> {
    pub(super) fn declare_all(&mut self, written: &ast::Block<Declaration>) -> Result<()> {
        let mut unread = Vec::new();
        self.unroll(written, &Scope::default(), &mut |this, declaration, scope| {
            this.declare(declaration, scope, &mut unread)
        })?;
        self.read_formulas(&mut unread)?;
        self.check_definitions()
    }

    fn declare(
        &mut self,
        written: &Declaration,
        scope: &Scope,
        unread: &mut Vec<Unread>,
    ) -> Result<()> {
        match written {
            Declaration::Set(name, assignment, set) => {
                let text = self.declared_name(name, scope)?;
                let members = match (self.declared.sets.get(&text).cloned(), assignment) {
                    (None, _) => self.members(set, scope)?,
                    (Some(_), Assignment::Default) => return Ok(()),
                    (Some(old), Assignment::Extend) => {
                        let new = self.members(set, scope)?;
                        self.combine(&old, SetOperator::Union, &new, set.span())?
                    }
                    (Some(_), Assignment::Declare) => {
                        // The formulas so far mean the set that is being replaced.
                        self.read_formulas(unread)?;
                        self.members(set, scope)?
                    }
                };
                self.declared.sets.insert(text, members);
            }
            Declaration::Predicate(predicate) => {
                let id = self.declare_predicate(predicate, scope)?;
                unread.push(Unread::Predicate(id, Scoped::new(predicate, scope)));
            }
            Declaration::Rule(rule) => unread.push(Unread::Rule(Scoped::new(rule, scope))),
            Declaration::Abbreviation(it) => self.declare_abbreviation(Scoped::new(it, scope))?,
            Declaration::Action(action) => self.declare_action(Scoped::new(action, scope))?,
            Declaration::Global(part) => self.declared.globals.push(Scoped::new(part, scope)),
            Declaration::Boundary(used) => self.declared.boundary = Some(Scoped::new(used, scope)),
            Declaration::Option(name, value) => {
                self.declared.settings.apply_option(self.sources, name, value)?;
            }
        }
        Ok(())
    }

    /// The name that a declaration gives, which a parameter must not turn into a set or a number.
    pub(super) fn declared_name(&mut self, name: &ast::Name, scope: &Scope) -> Result<String> {
        let text = self.name(name, scope)?;
        if text.starts_with(|first: char| first == '{' || first.is_ascii_digit()) {
            let error = self.error(name.span, format!("`{text}` is not a name"));
            return Err(
                error.with_help(format!("it may be a parameter of one: `p[{}]`", name.base))
            );
        }
        Ok(text.into_owned())
    }

    fn declare_abbreviation(&mut self, new: Scoped<ast::Abbreviation>) -> Result<()> {
        let ast::Abbreviation { name, parameters, .. } = &*new.item;
        self.check_distinct(parameters)?;
        let namesakes = self.declared.abbreviations.entry(name.text.clone()).or_default();
        match namesakes.iter().find(|old| old.item.parameters.len() == parameters.len()) {
            Some(old) => {
                let first = old.item.name.span;
                Err(self.twice("the abbreviation", &name.text, first, name.span))
            }
            None => {
                namesakes.push(new);
                Ok(())
            }
        }
    }

    fn declare_action(&mut self, new: Scoped<ast::Action>) -> Result<()> {
        let action = new.item.clone();
        let name = self.declared_name(&action.name, &new.scope)?;
        self.check_distinct(&action.parameters)?;
        let namesakes = self.declared.actions.entry(name.clone()).or_default();
        let arity = action.parameters.len();
        match (
            namesakes.iter_mut().find(|old| old.item.parameters.len() == arity),
            action.overrides,
        ) {
            (None, false) => namesakes.push(new),
            (Some(old), true) => *old = new,
            (Some(old), false) => {
                let first = old.item.name.span;
                let error = self.twice("the action", &name, first, action.name.span);
                return Err(error.with_help("write `%override %action` to replace it"));
            }
            (None, true) => {
                let takes = super::counted(arity, "parameter");
                let message = format!("there is no action `{name}` with {takes} to override");
                let error = self.error(action.name.span, message);
                return Err(error.suggesting(&name, self.declared.actions.keys()));
            }
        }
        Ok(())
    }

    fn read_formulas(&mut self, unread: &mut Vec<Unread>) -> Result<()> {
        for declaration in unread.drain(..) {
            match declaration {
                Unread::Predicate(id, Scoped { item, scope }) => self.define(id, &item, &scope)?,
                Unread::Rule(Scoped { item, scope }) => self.rule(&item, &scope)?,
            }
        }
        self.abbreviated = Default::default();
        Ok(())
    }

    fn rule(&mut self, rule: &ast::Rule, scope: &Scope) -> Result<()> {
        let (body, _) = self.open_formula(&rule.body, scope)?;
        let (head, _) = self.open_formula(&rule.head, scope)?;
        let Some(head) = Head::of(&head).or(head.is(false).then_some(Head::Never)) else {
            let message = "a rule's head is `0`, an equality, a declared predicate, or a negation";
            let error = self.error(rule.head.span, message);
            return Err(error.with_help("`body & !(head) ==> 0` can have any head"));
        };
        let rule = Constraint { body, head, origin: Origin::Written, span: Some(rule.span) };
        self.declared.rules.push(rule);
        Ok(())
    }
}
