//! The predicates that no program declares, where it updates them or makes rules about them.

use super::Expander;
use crate::logic::{Args, Definition, Formula, Kleene, Node, PredId, Var, Vocabulary};
use crate::source::Error;
use crate::spec::{Action, Head, Selection, Update};
use crate::syntax::ast::{self, ActionBody, Block, Declaration, PartKind, elements};

/// TVLA declares these for its threads, in every program. The flag says which are `nonabs`.
const FOR_THREADS: [(&str, bool); 4] =
    [("isthread", false), ("ready", false), ("outside", false), ("runnable", true)];

/// These hold only during an update. What an update gives them is kept in a predicate of its own.
const TRANSIENT: [PredId; 2] = [PredId::IS_NEW, PredId::INSTANCE];

pub fn is_for_threads(name: &str) -> bool {
    FOR_THREADS.iter().any(|(own, _)| *own == name)
}

/// The predicate that keeps the values of a transient one, if the program needs it.
pub fn keeper(vocabulary: &Vocabulary, transient: PredId) -> Option<PredId> {
    TRANSIENT.contains(&transient).then(|| vocabulary.find(&keeper_name(vocabulary, transient)))?
}

fn keeper_name(vocabulary: &Vocabulary, transient: PredId) -> String {
    format!("{}.kept", vocabulary[transient].name)
}

impl Expander<'_> {
    /// A predicate by its name. One for threads costs nothing until a program names it.
    pub(super) fn find_predicate(&mut self, name: &str) -> Option<PredId> {
        let declared = &mut self.declared;
        let found = declared.vocabulary.find(name);
        if found.is_some() || declared.abbreviations.contains_key(name) {
            return found;
        }
        if name == "inac" {
            return Some(PredId::PRESENT);
        }
        let for_threads = FOR_THREADS.iter().find(|(own, _)| *own == name);
        let &(_, non_abstraction) = for_threads.filter(|_| declared.reading.is_lenient())?;
        let id = declared.vocabulary.declare(name, 1);
        declared.vocabulary[id].properties.non_abstraction = non_abstraction;
        Some(id)
    }

    pub(super) fn declare_keepers(&mut self, written: &Block<Declaration>) {
        let mut updates = Vec::new();
        for declaration in elements(written) {
            if let Declaration::Action(action) = declaration
                && let ActionBody::Simple(parts) = &action.body
            {
                for part in elements(parts) {
                    if let PartKind::Updates(block) = &part.kind {
                        updates.extend(elements(block).into_iter().filter_map(
                            |change| match change {
                                ast::Change::Predicate(update) => Some(update),
                                ast::Change::Integer(_) => None,
                            },
                        ));
                    }
                }
            }
        }
        updates.retain(|update| {
            let formula = update.formula.as_ref().map(|it| &it.formula);
            !matches!(formula, Some(ast::Formula::Constant(Kleene::False)))
        });
        let vocabulary = &mut self.declared.vocabulary;
        for id in TRANSIENT {
            if updates.iter().any(|it| *it.head.name.base == vocabulary[id].name) {
                let keeper = vocabulary.declare(&keeper_name(vocabulary, id), vocabulary[id].arity);
                vocabulary[keeper].properties.non_abstraction = true;
            }
        }
    }

    /// What a formula reads when it names a transient predicate that has a keeper.
    pub(super) fn with_kept_values(&mut self, predicate: PredId) -> Option<Definition> {
        let keeper = keeper(&self.declared.vocabulary, predicate)?;
        let parameters = self.fresh_variables(self.declared.vocabulary[keeper].arity, &[]);
        let body = Formula::any([predicate, keeper].map(|it| Formula::atom(it, &parameters)));
        Some(Definition { parameters, body })
    }

    /// Variables with names, none of them `taken`.
    pub(super) fn fresh_variables(&mut self, count: usize, taken: &[Var]) -> Args {
        let named = |primes| self.declared.vocabulary.variable(&format!("v{}", "_".repeat(primes)));
        (0..).map(named).filter(|variable| !taken.contains(variable)).take(count).collect()
    }

    /// Puts an action's updates of built-in predicates in terms that the engine has.
    pub(super) fn restate_built_in_updates(&mut self, action: &mut Action) {
        for mut update in std::mem::take(&mut action.updates) {
            match update.predicate {
                // Even `sm = 1` cannot promise more than one cell.
                PredId::SUMMARY => {
                    update.formula = update.formula & Formula::constant(Kleene::Unknown);
                }
                PredId::PRESENT => action.retain = Some(retaining(&update, action.retain.take())),
                PredId::IS_NEW | PredId::INSTANCE => {
                    match keeper(&self.declared.vocabulary, update.predicate) {
                        Some(keeper) => update.predicate = keeper,
                        None => continue,
                    }
                }
                _ => {}
            }
            if let Some(span) = update.span.filter(|_| update.predicate.is_built_in()) {
                self.warn(span, || {
                    Error::new("this update changes how many cells a node stands for")
                        .with_note("it is trusted, and a wrong one can give a false proof")
                });
            }
            action.updates.push(update);
        }
        // An allocation ends by clearing them.
        for id in TRANSIENT.into_iter().filter(|_| !action.allocations.is_empty()) {
            let Some(predicate) = keeper(&self.declared.vocabulary, id) else { continue };
            let parameters =
                self.fresh_variables(self.declared.vocabulary[id].arity, &action.bound);
            let (formula, span) = (Formula::constant(false), Some(action.span));
            action.updates.retain(|update| update.predicate != predicate);
            action.updates.push(Update { predicate, parameters, formula, span });
        }
    }
}

/// To make `ac` 0 is to remove a node.
fn retaining(presence: &Update, retain: Option<Selection>) -> Selection {
    let (node, mut formula) = (presence.parameters[0], presence.formula.clone());
    if let Some(also) = retain {
        formula = formula & also.formula.rename(&[also.node], &[node]);
    }
    Selection { node, formula }
}

/// The body and head for a rule whose written head is a constant or a built-in literal.
pub fn restated_rule(body: Formula, head: &Formula) -> Option<(Formula, Head)> {
    if !matches!(head.node(), Node::Const(_))
        && let (Node::Atom(PredId::SUMMARY, args), false) =
            head.as_literal().map(|(atom, holds)| (atom.node(), holds))?
    {
        return Some((body, Head::Atom(PredId::SUMMARY, args.clone(), false)));
    }
    Some((body & !head.clone(), Head::Never))
}
