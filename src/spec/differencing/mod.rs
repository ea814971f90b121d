//! Finite differencing: the update of an instrumentation predicate, from its definition.
//!
//! Evaluating a definition again after an update is sound, but forgets what only the predicate
//! knew about summary nodes. So the new value is the old one, less what the action cuts, plus what
//! it adds. After Reps, Sagiv and Loginov, "Finite differencing of logical formulas for static
//! analysis"; a change of the universe is treated as a change in the range of each quantifier.

mod change;
mod closure;
mod definitions;
mod locality;

use rustc_hash::FxHashMap;

use self::change::Change;
use self::definitions::Definitions;
use super::{Action, Allocation, Message, Spec, Update};
use crate::logic::{Args, Definition, Formula, Node, PredId, Var, Vocabulary};

/// What an action is used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Ordinary,
    /// The first step after a call, on the caller's structure beside the callee's.
    Resume,
}

/// What an action gets beyond what is written in it.
#[derive(Debug, Default)]
pub struct Derived {
    pub updates: Vec<Update>,
    /// Messages about cycles in `acyclic` predicates, which read what the updates read.
    pub messages: Vec<Message>,
}

pub struct Differencing<'a> {
    spec: &'a Spec,
    definitions: Definitions,
}

impl<'a> Differencing<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        Self { spec, definitions: Definitions::new(&spec.vocabulary) }
    }

    pub fn derive(&self, action: &Action, role: Role) -> Derived {
        let resizes =
            !action.allocations.is_empty() || action.retain.is_some() || role == Role::Resume;
        if action.updates.is_empty() && !resizes {
            return Derived::default();
        }
        let first_fresh =
            action.bound.iter().fold(self.definitions.unused.0, |n, v| n.max(v.0 + 1));
        let mut deriver = Deriver {
            vocabulary: &self.spec.vocabulary,
            definitions: &self.definitions,
            action,
            role,
            derives_all: self.spec.settings.differencing,
            effects: FxHashMap::default(),
            updates: Vec::new(),
            grows: false,
            first_fresh,
            fresh: first_fresh,
        };
        let mut messages = Vec::new();
        for (id, predicate) in self.spec.vocabulary.declared() {
            if predicate.definition.is_some() {
                deriver.settle(id);
            }
            if predicate.properties.acyclic
                && deriver.derives_all
                && self.spec.settings.cycle_messages
            {
                let condition = deriver.closes_cycle(id).simplified();
                if !condition.is(false) {
                    let text = format!("Closed cycle for acyclic predicate {}", predicate.name);
                    messages.push(Message { condition, text });
                }
            }
        }
        Derived { updates: deriver.updates, messages }
    }
}

struct Deriver<'a> {
    vocabulary: &'a Vocabulary,
    definitions: &'a Definitions,
    action: &'a Action,
    role: Role,
    derives_all: bool,
    /// How each predicate that has been looked at changes, if it does.
    effects: FxHashMap<PredId, Option<(Args, Change)>>,
    updates: Vec<Update>,
    /// The stored values of the predicate at hand take no account of the new nodes.
    grows: bool,
    first_fresh: u32,
    fresh: u32,
}

impl Deriver<'_> {
    fn fresh<const N: usize>(&mut self) -> [Var; N] {
        self.fresh += N as u32;
        std::array::from_fn(|offset| Var(self.fresh - (N - offset) as u32))
    }

    /// A name for a definition's variable that captures none of the action's.
    fn apart(&mut self, variable: Var) -> Var {
        if self.action.bound.contains(&variable) { self.fresh::<1>()[0] } else { variable }
    }

    /// Finds out how a predicate changes, and says whether it does.
    fn settle(&mut self, id: PredId) -> bool {
        if let Some(known) = self.effects.get(&id) {
            return known.is_some();
        }
        let written = self.action.updates.iter().find(|update| update.predicate == id);
        let derived = written.is_none().then(|| self.derive_update(id)).flatten();
        let effect = written.or(derived.as_ref()).map(|update| {
            let old = Formula::atom(id, &update.parameters);
            (update.parameters.clone(), Change::of_update(&old, &update.formula))
        });
        self.updates.extend(derived);
        let effect = effect.filter(|(_, change)| !change.is_none());
        self.effects.entry(id).or_insert(effect).is_some()
    }

    fn derive_update(&mut self, id: PredId) -> Option<Update> {
        let definitions = self.definitions;
        let (definition, reads) = definitions.of(id)?;
        if !self.derives_all && !self.action.automatic.contains(&id) {
            return None;
        }
        let changed = reads.iter().filter(|&&read| self.settle(read)).count();
        self.grows = self.grows_for(definition);
        if changed == 0 && !self.grows && self.action.retain.is_none() {
            return None;
        }
        self.fresh = self.first_fresh;
        let parameters: Args = definition.parameters.iter().map(|&v| self.apart(v)).collect();
        let old = Formula::atom(id, &parameters);
        let change = match definitions.closure_called(id) {
            Some(named) => self.named_closure_change(named, &parameters).bounded(),
            None => self.change(&definition.applied_to(&parameters)),
        };
        let shortcut = definitions.folded(change.new.clone());
        let is_returned = |it: &PredId| self.vocabulary[*it].properties.returned;
        let formula = if shortcut != old && is_trivial(&shortcut) && !self.grows {
            shortcut
        } else if self.role == Role::Resume && reads.iter().chain([&id]).any(is_returned) {
            // The stored value speaks of the callee's half only, or of a flag that it has replaced.
            change.new
        } else {
            let is_new = parameters.iter().map(|&v| Formula::atom(PredId::IS_NEW, &[v]));
            let untold = Formula::constant(self.grows) & Formula::any(is_new);
            Formula::choose(untold, change.new, old.clone() & !change.cut | change.added)
        };
        let formula = formula.simplified();
        (formula != old).then_some(Update { predicate: id, parameters, formula, span: None })
    }

    fn grows_for(&self, definition: &Definition) -> bool {
        !self.action.allocations.is_empty()
            || self.role == Role::Resume && !locality::is_local(definition)
    }

    /// Whether new nodes come with values, so that a `unique` predicate may hold twice.
    fn copies_values(&self) -> bool {
        self.role == Role::Resume
            || matches!(self.action.allocations[..], [.., Allocation::Clone(_)])
    }

    fn change(&mut self, formula: &Formula) -> Change {
        let change = match formula.node() {
            Node::Const(_) | Node::Equal(..) => Change::none(formula.clone()),
            Node::Atom(predicate, args) => match self.effects.get(predicate) {
                Some(Some((parameters, change))) => change.rename(parameters, args),
                _ => Change::none(formula.clone()),
            },
            Node::Not(body) => !self.change(body),
            Node::And(parts) => Change::all(parts.iter().map(|part| self.change(part)).collect()),
            Node::Or(parts) => Change::any(parts.iter().map(|part| self.change(part)).collect()),
            Node::Iff(a, b) => {
                let b = self.change(b);
                Change::choose(self.change(a), b.clone(), !b)
            }
            Node::If(c, f, g) => Change::choose(self.change(c), self.change(f), self.change(g)),
            Node::Exists(..) => self.quantifier_change(formula, true),
            Node::Forall(..) => !self.quantifier_change(formula, false),
            Node::Closure(closure) => self.closure_change(closure),
        };
        change.bounded()
    }

    /// The change of "there is a witness", or for universal quantifiers "a counterexample".
    fn quantifier_change(&mut self, formula: &Formula, existential: bool) -> Change {
        let (mut body, mut variables) = (formula.clone(), Vec::new());
        while let (Node::Exists(variable, inner), true) | (Node::Forall(variable, inner), false) =
            (body.node(), existential)
        {
            let name = self.apart(*variable);
            variables.push(name);
            body = inner.rename(&[*variable], &[name]);
        }
        let body = self.change(&body);
        let mut parts = vec![if existential { body } else { !body }];
        for &variable in &variables {
            parts.extend([self.arrival(variable), self.departure(variable)]);
        }
        Change::all(parts).exists(&variables)
    }

    /// The change of "this node has been allocated".
    fn arrival(&self, node: Var) -> Change {
        let added = Formula::constant(self.grows) & Formula::atom(PredId::IS_NEW, &[node]);
        Change { old: !added.clone(), added, ..Change::none(Formula::constant(true)) }
    }

    /// The change of "this node has not been removed".
    fn departure(&self, node: Var) -> Change {
        let always = Change::none(Formula::constant(true));
        let Some(retain) = &self.action.retain else { return always };
        let new = retain.formula.rename(&[retain.node], &[node]);
        Change { cut: !new.clone(), new, ..always }
    }
}

fn is_trivial(formula: &Formula) -> bool {
    matches!(formula.node(), Node::Const(_)) || formula.as_literal().is_some()
}
