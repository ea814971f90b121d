//! The program once memory is compiled away: actions of the vocabulary, and integer variables.

use std::fmt;
use std::rc::Rc;

use super::inline::Procedure;
use super::ranges::Ranges;
use crate::c::graph::Graph;
use crate::c::integer::Expr;
use crate::c::ir::{Var, Variable};
use crate::c::outcome::FaultKind;
use crate::c::query::Sight;

/// Runs from `ENTRY`.
pub struct Steps {
    pub graph: Graph<Step>,
    pub procedures: Vec<Procedure>,
    pub variables: Vec<Variable>,
    /// Pointers to cells that only hold an integer variable's key, and are freed with it.
    pub key_holders: Vec<Var>,
    /// Integers that hold the offset or the target of a pointer, and must stay exact.
    pub exact: Vec<Var>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Step {
    #[default]
    Skip,
    Act(Verb, Vec<Argument>),
    /// Calls the procedure of this index. The variables are those that the caller holds.
    Call(usize, Vec<Var>),
    Report(Finding),
    /// The inputs of the function under analysis are built.
    Ready,
    Assign(Var, Expr),
    Havoc(Var),
    Assume(Expr, bool),
    Within(Var, Ranges),
}

/// What it means if a run gets to an edge.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    Fault(FaultKind, Rc<str>),
    Unmodelled(Rc<str>),
    /// The domain gives up on the run, for this reason.
    Unchecked(Rc<str>),
    /// The probe of the query with this index records something.
    Seen(usize, Sight),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    Read(Var),
    /// Is overwritten.
    Target(Var),
    /// Is NULL before and after.
    Scratch(Var),
    Name(String),
    Set(Vec<Var>),
}

/// See docs/action-vocabulary.md.
#[derive(Clone, Debug, PartialEq)]
pub enum Verb {
    SetNull,
    SetDangling,
    Copy,
    Move,
    Load,
    Store,
    StoreNull,
    Touch,
    Alloc,
    Free,
    IsNull,
    NotNull,
    Same,
    Differ,
    SetMark,
    ClearMark,
    IsMark,
    NotMark,
    HavocKey,
    CopyKey,
    KeyAtMost,
    KeyAbove,
    Consume,
    MayAlias,
    MayBeShared,
    MayShareThrough,
    Holds(Rc<str>),
    Fails(Rc<str>),
    Require(Rc<str>),
}

impl fmt::Display for Verb {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Verb::Holds(fact) => write!(out, "Holds_{fact}"),
            Verb::Fails(fact) => write!(out, "Fails_{fact}"),
            Verb::Require(fact) => write!(out, "Require_{fact}"),
            plain => write!(out, "{plain:?}"),
        }
    }
}

impl Argument {
    pub fn variables(&self) -> &[Var] {
        match self {
            Argument::Read(var) | Argument::Target(var) | Argument::Scratch(var) => {
                std::slice::from_ref(var)
            }
            Argument::Set(variables) => variables,
            Argument::Name(_) => &[],
        }
    }
}

impl Step {
    /// An action that reads variables, followed by names.
    pub fn on(verb: Verb, variables: &[Var], names: &[&str]) -> Step {
        Step::Act(
            verb,
            variables
                .iter()
                .copied()
                .map(Argument::Read)
                .chain(names.iter().map(|name| Argument::Name(name.to_string())))
                .collect(),
        )
    }

    /// An action that overwrites its first argument.
    pub fn into(verb: Verb, target: Var, variables: &[Var], names: &[&str]) -> Step {
        let mut step = Step::on(verb, variables, names);
        if let Step::Act(_, arguments) = &mut step {
            arguments.insert(0, Argument::Target(target));
        }
        step
    }

    pub fn set_null(target: Var) -> Step {
        Step::into(Verb::SetNull, target, &[], &[])
    }

    pub fn store(base: Var, field: &str, value: Option<Var>) -> Step {
        match value {
            Some(value) => Step::Act(
                Verb::Store,
                vec![Argument::Read(base), Argument::Name(field.into()), Argument::Read(value)],
            ),
            None => Step::on(Verb::StoreNull, &[base], &[field]),
        }
    }

    pub fn arguments(&self) -> &[Argument] {
        match self {
            Step::Act(_, arguments) => arguments,
            _ => &[],
        }
    }

    /// The pointer that an action overwrites.
    pub fn target(&self) -> Option<Var> {
        self.arguments().iter().find_map(|argument| match argument {
            Argument::Target(var) => Some(*var),
            _ => None,
        })
    }

    /// The pointers that an action reads.
    pub fn reads(&self) -> impl Iterator<Item = Var> + '_ {
        let read = self
            .arguments()
            .iter()
            .filter(|argument| matches!(argument, Argument::Read(_) | Argument::Set(_)));
        read.flat_map(Argument::variables).copied()
    }
}
