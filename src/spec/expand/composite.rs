//! Uses of actions, each worked out once, as routes through simple actions.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Expander;
use super::action::skip;
use super::formula::wrong_arity;
use super::scope::{Scope, Scoped};
use crate::source::{Error, Result, Span};
use crate::spec::{Action, ActionId, Route, Step};
use crate::syntax::ast::{self, ActionBody, Block};

/// An action with its arguments.
pub struct Instance {
    pub name: String,
    pub title: String,
    pub route: Route,
    /// How deep its choices and loops nest.
    height: usize,
}

#[derive(Default)]
pub struct Instances {
    pub actions: Vec<Action>,
    /// By name, and by whether the global parts are folded in. `None` while being worked out.
    known: FxHashMap<(String, bool), Option<Rc<Instance>>>,
    /// The action that does nothing, without and with the global parts.
    skips: [Option<ActionId>; 2],
}

impl Expander<'_> {
    /// The global focus formulas and messages belong to the `first` step of an edge.
    pub(super) fn instance(
        &mut self,
        used: &ast::Use,
        scope: &Scope,
        first: bool,
    ) -> Result<Rc<Instance>> {
        let action = self.name(&used.name, scope)?;
        let arguments = used.arguments.iter().map(|argument| self.term(argument, scope));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        let first = first && !self.declared.globals.is_empty();
        let key = ([&action, "(", &arguments.join(","), ")"].concat(), first);
        match self.instances.known.get(&key).cloned() {
            Some(Some(known)) => return self.nested(known.height, used.span, |_| Ok(known)),
            Some(None) => {
                let error = self.error(used.span, format!("`{}` is a step of itself", key.0));
                return Err(error.with_help("`%repeat` makes a loop"));
            }
            None => {}
        }
        let Some(Scoped { item, scope }) = self.declared.action(&action, arguments.len()).cloned()
        else {
            return Err(self.no_such_action(&action, used));
        };
        self.instances.known.insert(key.clone(), None);
        let given: Vec<&str> = arguments.iter().map(AsRef::as_ref).collect();
        self.check_arguments(used.span, &item.parameters, &given);
        let scope = scope.with_all(&item.parameters, &arguments);
        let deepest = std::mem::replace(&mut self.deepest, self.depth);
        let (title, route) =
            self.nested(1, used.span, |this| this.body(&item, &key.0, &scope, first))?;
        let instance =
            Instance { name: key.0.clone(), title, route, height: self.deepest - self.depth };
        self.deepest = self.deepest.max(deepest);
        let instance = Rc::new(instance);
        self.instances.known.insert(key, Some(instance.clone()));
        Ok(instance)
    }

    fn no_such_action(&self, name: &str, used: &ast::Use) -> Error {
        match self.declared.actions.get(name).and_then(|namesakes| namesakes.first()) {
            Some(Scoped { item, .. }) => {
                wrong_arity(name, item.parameters.len(), used.arguments.len())
                    .at(self.sources, used.span)
                    .with_note_at(self.sources, item.name.span, "it is declared here")
            }
            None => self
                .error(used.name.span, format!("unknown action `{name}`"))
                .suggesting(name, self.declared.actions.keys()),
        }
    }

    /// The title and the route of an action.
    fn body(
        &mut self,
        written: &ast::Action,
        name: &str,
        scope: &Scope,
        first: bool,
    ) -> Result<(String, Route)> {
        let span = written.name.span;
        self.spend(16, span)?;
        match &written.body {
            ActionBody::Simple(parts) => {
                let mut action = skip(name, span);
                self.fill(&mut action, parts, scope, first)?;
                Ok((action.title.clone(), [Step::Simple(self.add_action(action))].into()))
            }
            ActionBody::Composite(title, steps) => {
                let title = title.as_ref().map(|text| self.text(text, scope, span)).transpose()?;
                Ok((
                    title.unwrap_or_else(|| name.to_owned()),
                    self.route(steps, scope, first, span)?,
                ))
            }
        }
    }

    /// If it is to be `first`, it starts with a step that has the global parts.
    fn route(
        &mut self,
        steps: &Block<ast::Step>,
        scope: &Scope,
        first: bool,
        span: Span,
    ) -> Result<Route> {
        let mut route = Vec::new();
        self.unroll(steps, scope, &mut |this, step, scope| {
            let first = first && route.is_empty();
            match step {
                ast::Step::Use(used) => {
                    let instance = this.instance(used, scope, first)?;
                    this.spend(instance.route.len(), used.span)?;
                    route.extend_from_slice(&instance.route);
                }
                ast::Step::Either(choices) => {
                    let mut choice =
                        |steps| this.nested(1, span, |it| it.route(steps, scope, first, span));
                    route.push(Step::Either(
                        choices.iter().map(&mut choice).collect::<Result<_>>()?,
                    ));
                }
                ast::Step::Repeat(body) => {
                    if first {
                        route.push(Step::Simple(this.skip(true, span)?));
                    }
                    let body = this.nested(1, span, |this| this.route(body, scope, false, span))?;
                    route.extend((!body.is_empty()).then_some(Step::Repeat(body)));
                }
            }
            Ok(())
        })?;
        if first && route.is_empty() {
            route.push(Step::Simple(self.skip(true, span)?));
        }
        self.spend(1, span).map(|()| route.into())
    }

    pub(super) fn skip(&mut self, with_globals: bool, span: Span) -> Result<ActionId> {
        if let Some(known) = self.instances.skips[usize::from(with_globals)] {
            return Ok(known);
        }
        let mut action = skip("skip()", span);
        self.fill(&mut action, &Block::new(), &Scope::default(), with_globals)?;
        let id = self.add_action(action);
        Ok(*self.instances.skips[usize::from(with_globals)].insert(id))
    }

    fn add_action(&mut self, action: Action) -> ActionId {
        self.instances.actions.push(action);
        self.instances.actions.len() - 1
    }
}
