//! How the value of a formula changes, and how changes combine.

use std::ops::Not;

use crate::logic::{Formula, Kleene, Node, Var};

const LARGEST: usize = 100_000;

/// Four formulas over the structure before the update, with `new = old & !cut | added`.
#[derive(Clone, Debug)]
pub struct Change {
    pub old: Formula,
    pub cut: Formula,
    pub added: Formula,
    pub new: Formula,
}

impl Change {
    pub fn none(formula: Formula) -> Self {
        let never = Formula::constant(false);
        Self { old: formula.clone(), cut: never.clone(), added: never, new: formula }
    }

    pub fn is_none(&self) -> bool {
        self.cut.is(false) && self.added.is(false)
    }

    /// Nested equivalences double a change at each level. Past a limit it is only "anything may
    /// have happened", and coerce recovers what the definition tells.
    pub fn bounded(self) -> Self {
        if self.cut.size() + self.added.size() + self.new.size() <= LARGEST {
            return self;
        }
        let unknown = Formula::constant(Kleene::Unknown);
        let old = if self.old.size() <= LARGEST { self.old } else { unknown.clone() };
        Self { old, cut: unknown.clone(), added: unknown.clone(), new: unknown }
    }

    pub fn of_update(old: &Formula, new: &Formula) -> Self {
        let replaced = || (!new.clone(), new.clone() & !old.clone());
        let (cut, added) = edits(old, new).unwrap_or_else(replaced);
        Self { old: old.clone(), cut, added, new: new.clone() }
    }

    pub fn rename(&self, from: &[Var], to: &[Var]) -> Self {
        let [old, cut, added, new] =
            [&self.old, &self.cut, &self.added, &self.new].map(|part| part.rename(from, to));
        Self { old, cut, added, new }
    }

    pub fn all(parts: Vec<Self>) -> Self {
        let completed_by = |index: usize| {
            let others = parts[..index].iter().chain(&parts[index + 1..]).map(|part| &part.new);
            Formula::all([&parts[index].added].into_iter().chain(others).cloned())
        };
        Self {
            old: Formula::all(parts.iter().map(|part| part.old.clone())),
            cut: Formula::any(parts.iter().map(|part| part.cut.clone())),
            added: Formula::any((0..parts.len()).map(completed_by)),
            new: Formula::all(parts.iter().map(|part| part.new.clone())),
        }
    }

    pub fn any(parts: Vec<Self>) -> Self {
        let new = Formula::any(parts.iter().map(|part| part.new.clone()));
        Self {
            old: Formula::any(parts.iter().map(|part| part.old.clone())),
            cut: Formula::any(parts.iter().map(Self::gone)) & !new.clone(),
            added: Formula::any(parts.iter().map(|part| part.added.clone())),
            new,
        }
    }

    pub fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        let old = Formula::choose(condition.old.clone(), then.old.clone(), otherwise.old.clone());
        let new = Formula::choose(condition.new.clone(), then.new.clone(), otherwise.new.clone());
        let cases = [vec![condition.clone(), then], vec![!condition, otherwise]];
        Self { old, new, ..Self::any(cases.map(Self::all).into()) }
    }

    /// It stops holding when a witness is cut and none is left.
    pub fn exists(self, variables: &[Var]) -> Self {
        let [gone, old, added, new] = [self.gone(), self.old, self.added, self.new]
            .map(|part| Formula::exists(variables, part));
        Self { old, cut: gone & !new.clone(), added, new }
    }

    /// What held and is cut.
    pub fn gone(&self) -> Formula {
        self.cut.clone() & self.old.clone()
    }
}

impl Not for Change {
    type Output = Self;

    fn not(self) -> Self {
        Self {
            old: !self.old,
            added: self.cut & !self.added.clone(),
            cut: self.added,
            new: !self.new,
        }
    }
}

/// What is cut and what is added, if `new` is written as edits of the atom `old`.
fn edits(old: &Formula, new: &Formula) -> Option<(Formula, Formula)> {
    let split = |parts: &[Formula]| {
        let edited = |(index, part)| Some((index, edits(old, part)?));
        let (index, found) = parts.iter().enumerate().find_map(edited)?;
        Some((found, [&parts[..index], &parts[index + 1..]].concat()))
    };
    match new.node() {
        _ if new == old => Some((Formula::constant(false), Formula::constant(false))),
        Node::Or(parts) => {
            let ((cut, added), others) = split(parts)?;
            Some((cut, added | Formula::any(others)))
        }
        Node::And(parts) => {
            let ((cut, added), others) = split(parts)?;
            let kept = Formula::all(others);
            Some((cut | !kept.clone(), added & kept))
        }
        Node::If(condition, then, otherwise) => {
            let branches =
                [(condition.clone(), then, otherwise), (!condition.clone(), otherwise, then)];
            branches.into_iter().find_map(|(overwritten, value, rest)| {
                let (cut, added) = edits(old, rest)?;
                let cut = cut & !overwritten.clone() | overwritten.clone() & !value.clone();
                Some((cut, Formula::choose(overwritten, value.clone(), added)))
            })
        }
        _ => None,
    }
}
