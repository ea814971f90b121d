//! One use of a simple action.

use rustc_hash::FxHashSet;

use super::Expander;
use super::formula::{listed_twice, repeated};
use super::scope::Scope;
use crate::logic::{Args, Formula, PredId};
use crate::source::{Result, Span};
use crate::spec::{Action, Allocation, Message, Selection, Update};
use crate::syntax::ast::{self, Change, Part, PartKind, Phrase, Word};

impl Expander<'_> {
    /// Fills in an action that so far does nothing.
    pub(super) fn fill(
        &mut self,
        action: &mut Action,
        written: &ast::Block<Part>,
        scope: &Scope,
        with_globals: bool,
    ) -> Result<()> {
        let globals = if with_globals { self.declared.globals.clone() } else { Vec::new() };
        let mut parts: Vec<(&Part, Scope)> = Vec::new();
        self.unroll(written, scope, &mut |_, part, scope| {
            parts.push((part, scope.clone()));
            Ok(())
        })?;
        let changes_from = parts.iter().position(|(part, _)| changes(part)).unwrap_or(parts.len());
        let later = parts.split_off(changes_from);
        parts.extend(globals.iter().map(|it| (&*it.item, self.scope_of_global(it, scope))));
        self.spend(parts.len(), action.span)?;

        self.precondition(action, &parts)?;
        for (part, scope) in &parts {
            self.early_part(action, part, scope)?;
        }
        // Such a precondition has lost its variables, and nothing comes after it anyway.
        if action.precondition.is(false) {
            return Ok(());
        }
        let mut updated = FxHashSet::default();
        for (part, scope) in &later {
            self.late_part(action, part, scope, &mut updated)?;
        }
        self.restate_built_in_updates(action);
        Ok(())
    }

    /// The focus formulas and messages of a global part, unless it has a fault in this scope.
    pub(super) fn meaning(
        &mut self,
        part: &Part,
        scope: &Scope,
    ) -> Option<(Vec<Formula>, Vec<Message>)> {
        let mut action = skip("", part.span);
        self.early_part(&mut action, part, scope).ok()?;
        Some((action.focus.into_iter().map(|(formula, _)| formula).collect(), action.messages))
    }

    fn precondition(&mut self, action: &mut Action, parts: &[(&Part, Scope)]) -> Result<()> {
        let (mut conjuncts, mut written) = (Vec::new(), Args::new());
        for (part, scope) in parts {
            if let PartKind::Precondition(phrase) = &part.kind {
                let (formula, free) = self.open_formula(phrase, scope)?;
                conjuncts.push(formula);
                for (variable, span) in free {
                    self.spend(written.len(), span)?;
                    if !written.contains(&variable) {
                        written.push(variable);
                    }
                }
            }
        }
        // A variable that simplification dropped still ranges over the nodes.
        let formula = Formula::all(conjuncts);
        let kept = formula.free_variables();
        let dropped = written.iter().filter(|variable| !kept.contains(variable));
        action.precondition = formula & Formula::all(dropped.map(|&it| Formula::equal(it, it)));
        action.bound = action.precondition.free_variables();
        Ok(())
    }

    /// A part that stands before any change.
    fn early_part(&mut self, action: &mut Action, part: &Part, scope: &Scope) -> Result<()> {
        match &part.kind {
            PartKind::Title(text) => action.title = self.text(text, scope, part.span)?,
            PartKind::Focus(formulas) => {
                self.unroll(formulas, scope, &mut |this, phrase, scope| {
                    let (formula, _) = this.open_formula(phrase, scope)?;
                    this.refuse_comparisons(&formula, "a focus formula", phrase.span)?;
                    action.focus.push((formula, phrase.span));
                    Ok(())
                })?
            }
            PartKind::Message(condition, text) => {
                let message = self.message(action, condition, text, part.span, scope)?;
                action.messages.push(message);
            }
            _ => {}
        }
        Ok(())
    }

    fn late_part(
        &mut self,
        action: &mut Action,
        part: &Part,
        scope: &Scope,
        updated: &mut FxHashSet<PredId>,
    ) -> Result<()> {
        const ALLOCATIONS: &str = "an action has at most one `%new`, and then at most one `%clone`";
        let refuse = |this: &Self, message: &str| Err(this.error(part.span, message));
        match &part.kind {
            PartKind::Title(_) | PartKind::Focus(_) | PartKind::Precondition(_) => {
                return refuse(self, "this must come before `%new`, the updates and `%retain`");
            }
            PartKind::New(_) if !action.allocations.is_empty() => return refuse(self, ALLOCATIONS),
            PartKind::Clone(_) if matches!(action.allocations[..], [.., Allocation::Clone(_)]) => {
                return refuse(self, ALLOCATIONS);
            }
            PartKind::Retain(_) if action.retain.is_some() => {
                return refuse(self, "an action has at most one `%retain`");
            }
            PartKind::New(None) => action.allocations.push(Allocation::One),
            PartKind::New(Some(phrase)) => {
                let allocation = self.new_nodes(action, phrase, scope)?;
                action.allocations.push(allocation);
            }
            PartKind::Clone(phrase) => {
                let allocation = self.cloned_nodes(action, phrase, scope)?;
                action.allocations.push(allocation);
            }
            PartKind::Retain(phrase) => {
                action.retain = Some(self.selection(action, phrase, scope)?)
            }
            PartKind::Updates(updates) => {
                self.unroll(updates, scope, &mut |this, change, scope| match change {
                    Change::Predicate(update) => this.update(action, update, scope, updated),
                    Change::Integer(update) => this.assignment(action, update, scope),
                })?
            }
            PartKind::Message(condition, text) => {
                let message = self.message(action, condition, text, part.span, scope)?;
                action.messages_after.push(message);
            }
            PartKind::Ignored => {}
        }
        Ok(())
    }

    fn message(
        &mut self,
        action: &Action,
        condition: &Phrase,
        text: &ast::Text,
        span: Span,
        scope: &Scope,
    ) -> Result<Message> {
        let (condition, free) = self.open_formula(condition, scope)?;
        let own: Args =
            free.iter().map(|it| it.0).filter(|it| !action.bound.contains(it)).collect();
        let text = self.text(text, scope, span)?;
        let message = Message { condition: Formula::exists(&own, condition), text };
        if let Some(value) = message.prefix().filter(|_| !self.declared.settings.message_prefixes) {
            let ours = "this message fires where its formula is 1 or 1/2";
            let theirs = format!("its text makes it fire only at {}", u8::from(value));
            self.declared.settings.message_prefixes = self.follows_tvla(span, ours, &theirs);
        }
        Ok(message)
    }

    fn new_nodes(&mut self, action: &Action, phrase: &Phrase, scope: &Scope) -> Result<Allocation> {
        let (_, free) = self.open_formula(phrase, scope)?;
        let is_one = free.iter().all(|(variable, _)| action.bound.contains(variable))
            && self.follows_tvla(
                phrase.span,
                "this adds a node for each node, if it holds",
                "a formula without a variable of its own adds just one, whatever its value",
            );
        if is_one {
            Ok(Allocation::One)
        } else {
            self.selection(action, phrase, scope).map(Allocation::ForEach)
        }
    }

    fn cloned_nodes(
        &mut self,
        action: &Action,
        phrase: &Phrase,
        scope: &Scope,
    ) -> Result<Allocation> {
        let selection = self.selection(action, phrase, scope)?;
        let focused: Vec<_> = action.focus.iter().flat_map(|(it, _)| it.predicates()).collect();
        if selection
            .formula
            .predicates()
            .iter()
            .any(|it| !it.is_built_in() && !focused.contains(it))
        {
            let ours = "where this formula is 1/2, the clone may be absent";
            self.quirk(phrase.span, ours, "it is surely present, which is not sound");
        }
        Ok(Allocation::Clone(selection))
    }

    fn selection(&mut self, action: &Action, phrase: &Phrase, scope: &Scope) -> Result<Selection> {
        let (formula, mut free) = self.open_formula(phrase, scope)?;
        free.retain(|(variable, _)| !action.bound.contains(variable));
        let node = match free[..] {
            [] => self.fresh_variables(1, &action.bound)[0],
            [(node, _)] => node,
            [(node, _), stray, ..] => {
                let name = self.declared.vocabulary.variable_name(node);
                let note = format!("this formula selects nodes by one free variable, `{name}`");
                return Err(self.stray(stray, &[node]).with_note(note));
            }
        };
        Ok(Selection { node, formula })
    }

    fn update(
        &mut self,
        action: &mut Action,
        update: &ast::Update,
        scope: &Scope,
        updated: &mut FxHashSet<PredId>,
    ) -> Result<()> {
        let ast::Atom { name, variables } = &update.head;
        let predicate = self.predicate(name, variables.len(), scope)?;
        let (parameters, diagonal) = self.updated_tuple(variables, action)?;
        if matches!(predicate, PredId::IS_NEW | PredId::INSTANCE)
            && !self.declared.reading.is_lenient()
        {
            return Err(self.error(name.span, format!("`{}` cannot be updated", name.base)));
        }
        let declared = &self.declared.vocabulary[predicate];
        if let Some(at) = parameters.iter().position(|it| action.bound.contains(it)) {
            let clash = &variables[at];
            let message = format!("`{}` is already a variable of the precondition", clash.text);
            return Err(self.error(clash.span, message).with_help("give this one another name"));
        }
        if !updated.insert(predicate) {
            // As in TVLA, the last update counts.
            self.steps += action.updates.len() / 16;
            action.updates.retain(|earlier| earlier.predicate != predicate);
            action.automatic.retain(|&earlier| earlier != predicate);
        }
        let derivable = declared.definition.is_some();
        match &update.formula {
            None if !derivable => {
                let message =
                    format!("`{}` has no definition to derive an update from", declared.name);
                return Err(self.error(update.span, message));
            }
            Some(phrase)
                if !(update.automatic && derivable && self.declared.settings.differencing) =>
            {
                let allowed = [&parameters[..], &action.bound].concat();
                let formula = diagonal & self.formula_over(&allowed, phrase, scope)?;
                action.updates.push(Update {
                    predicate,
                    parameters,
                    formula,
                    span: Some(update.span),
                });
            }
            _ => action.automatic.push(predicate),
        }
        Ok(())
    }

    /// Distinct variables for the left side of an update. TVLA reads `p(v, v) = f` as
    /// `p(v, w) = v == w & f`, so the equalities come with them.
    fn updated_tuple(&mut self, words: &[Word], action: &Action) -> Result<(Args, Formula)> {
        if let Some(word) = repeated(words) {
            self.tolerate(word.span, listed_twice(word), "all other tuples become 0, as in TVLA")?;
        }
        let vocabulary = &mut self.declared.vocabulary;
        let mut parameters: Args = words.iter().map(|it| vocabulary.variable(&it.text)).collect();
        let mut equalities = Vec::new();
        for at in 1..parameters.len() {
            if parameters[..at].contains(&parameters[at]) {
                let fresh = self.fresh_variables(1, &[&parameters[..], &action.bound].concat())[0];
                equalities
                    .push(Formula::equal(std::mem::replace(&mut parameters[at], fresh), fresh));
            }
        }
        Ok((parameters, Formula::all(equalities)))
    }
}

fn changes(part: &Part) -> bool {
    matches!(
        part.kind,
        PartKind::New(_) | PartKind::Clone(_) | PartKind::Updates(_) | PartKind::Retain(_)
    )
}

/// The action that changes nothing.
pub fn skip(name: &str, span: Span) -> Action {
    Action {
        name: name.to_owned(),
        title: name.to_owned(),
        span,
        focus: Vec::new(),
        precondition: Formula::constant(true),
        bound: Args::new(),
        messages: Vec::new(),
        allocations: Vec::new(),
        updates: Vec::new(),
        automatic: Vec::new(),
        assignments: Vec::new(),
        retain: None,
        messages_after: Vec::new(),
    }
}
