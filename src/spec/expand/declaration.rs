//! The sections before the edges.
//!
//! Names are declared first and formulas are read afterwards, so a formula may use a later name.

use super::Expander;
use super::built_in::restated_rule;
use super::formula::{listed_twice, repeated};
use super::scope::{Scope, Scoped};
use crate::logic::{Node, PredId};
use crate::source::Result;
use crate::spec::{Constraint, Head, Origin};
use crate::syntax::ast::{self, Assignment, Declaration, SetOperator, elements};

/// A declaration whose formulas have not been read yet.
enum Unread {
    Predicate(PredId, Scoped<ast::Predicate>),
    Rule(Scoped<ast::Rule>),
}

impl Expander<'_> {
    /// With `sets_first`, everything else sees the sets as they are at the end.
    pub(super) fn declare_all(
        &mut self,
        written: &ast::Block<Declaration>,
        sets_first: bool,
    ) -> Result<()> {
        let (mut unread, scope) = (Vec::new(), Scope::default());
        let is_early = |it: &Declaration| sets_first && matches!(it, Declaration::Set(..));
        for item in
            written.chunks(1).filter(|it| sets_first && elements(it).into_iter().any(is_early))
        {
            self.unroll(item, &scope, &mut |this, it, scope| match is_early(it) {
                true => this.declare(it, scope, &mut unread),
                false => Ok(()),
            })?;
        }
        if self.declared.reading.is_lenient() {
            self.declare_keepers(written);
            self.check_repeated_globals(written);
        }
        self.unroll(written, &scope, &mut |this, it, scope| match is_early(it) {
            true => Ok(()),
            false => this.declare(it, scope, &mut unread),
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
                    (Some(old), Assignment::Declare) => {
                        let (new, ours) =
                            (self.members(set, scope)?, "this replaces the earlier set");
                        if self.plain_sets.contains(&text)
                            && new != old
                            && self.follows_tvla(
                                name.span,
                                ours,
                                "it adds to it, also for earlier lines",
                            )
                        {
                            self.combine(&old, SetOperator::Union, &new, set.span())?
                        } else {
                            // The formulas so far mean the set that is being replaced.
                            self.read_formulas(unread)?;
                            new
                        }
                    }
                };
                if matches!(assignment, Assignment::Declare)
                    && !self.sources.is_shipped(name.span.file)
                {
                    self.plain_sets.insert(text.clone());
                }
                self.declared.sets.insert(text, members);
            }
            Declaration::Predicate(predicate) => {
                let id = self.declare_predicate(predicate, scope)?;
                unread.push(Unread::Predicate(id, Scoped::new(predicate, scope)));
            }
            Declaration::Counter(counter) => self.declare_counter(counter, scope)?,
            Declaration::Rule(rule) => unread.push(Unread::Rule(Scoped::new(rule, scope))),
            Declaration::Abbreviation(it) => self.declare_abbreviation(Scoped::new(it, scope))?,
            Declaration::Action(action) => self.declare_action(Scoped::new(action, scope))?,
            Declaration::Global(part) => self.declared.globals.push(Scoped::new(part, scope)),
            Declaration::Boundary(used) => self.declared.boundary = Some(Scoped::new(used, scope)),
            Declaration::Option(name, value) => {
                self.declared.settings.apply_option(self.sources, name, value)?;
            }
            Declaration::Ignored => {}
        }
        Ok(())
    }

    /// The name that a declaration gives, which a parameter must not turn into a set or a number.
    pub(super) fn declared_name(&mut self, name: &ast::Name, scope: &Scope) -> Result<String> {
        let text = self.name(name, scope)?;
        if text.starts_with(|first: char| matches!(first, '{' | '[') || first.is_ascii_digit()) {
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
        if let Some(word) = repeated(&action.parameters) {
            self.tolerate(word.span, listed_twice(word), "the first argument counts")?;
        }
        let arity = action.parameters.len();
        let old = self.declared.action(&name, arity).map(|old| old.item.name.span);
        match (old, action.overrides) {
            (None, false) | (Some(_), true) => {}
            (Some(first), false) => {
                let slip = self.twice("the action", &name, first, action.name.span);
                let slip = slip.with_help("write `%override %action` to replace it");
                self.tolerate(action.name.span, slip, "the later one counts, as in TVLA")?;
            }
            (None, true) => {
                let takes = super::counted(arity, "parameter");
                let message = format!("there is no action `{name}` with {takes} to override");
                let error = self.error(action.name.span, message);
                return Err(error.suggesting(&name, self.declared.actions.keys()));
            }
        }
        let namesakes = self.declared.actions.entry(name).or_default();
        namesakes.retain(|old| old.item.parameters.len() != arity);
        namesakes.push(new);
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
        self.refuse_comparisons(&body, "a rule", rule.body.span)?;
        self.refuse_comparisons(&head, "a rule", rule.head.span)?;
        if matches!(head.node(), Node::Const(value) if value.possibly()) {
            self.quirk(
                rule.head.span,
                "a rule with this head says nothing",
                "the head counts as 0",
            );
        }
        let plain = Head::of(&head).map(|head| (body.clone(), head));
        let Some((body, head)) = plain.or_else(|| restated_rule(body, &head)) else {
            let message = "a rule's head is `0`, an equality, an atom, or a negation";
            let error = self.error(rule.head.span, message);
            return Err(error.with_help("`body & !(head) ==> 0` can have any head"));
        };
        let rule = Constraint { body, head, origin: Origin::Written, span: Some(rule.span) };
        self.declared.rules.push(rule);
        Ok(())
    }
}
