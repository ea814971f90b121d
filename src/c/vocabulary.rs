//! The names by which the front end and a domain speak to each other. See docs/action-vocabulary.md.

use std::fmt;
use std::rc::Rc;

/// The core predicate of the cells that are not live, in a heap that is shown to a spec.
pub const FREED: &str = "freed";
/// The macro that selects one of a domain's precisions.
pub const PRECISION: &str = "PRECISION";
/// The two halves of a call.
pub const CALL_ACTIONS: [&str; 2] = ["Enter", "Resume"];

/// The core predicate that orders cells by a key.
pub fn key_order(key: &str) -> String {
    format!("atMost[{key}]")
}

/// An action of the vocabulary. Each is named as it is here.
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

/// What an action does to pointers and cells, beside overwriting its target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// At most it tests, or changes marks and keys.
    None,
    /// Its target gets the value of its source.
    Copies,
    /// The same, and its source becomes NULL.
    Moves,
    /// It dereferences its first pointer, and changes no field.
    Reads,
    /// It dereferences its first pointer, and changes the field that it names.
    Writes,
    Allocates,
    /// It may change any field, and end any cell or pointer.
    Disturbs,
}

impl Verb {
    /// The optional actions, each group with the number of parameters of each.
    pub const OF_MARKS: [(Verb, usize); 4] =
        [(Verb::SetMark, 2), (Verb::ClearMark, 2), (Verb::IsMark, 2), (Verb::NotMark, 2)];
    pub const OF_KEYS: [(Verb, usize); 4] =
        [(Verb::HavocKey, 2), (Verb::CopyKey, 3), (Verb::KeyAtMost, 3), (Verb::KeyAbove, 3)];

    pub fn effect(&self) -> Effect {
        match self {
            Verb::Copy => Effect::Copies,
            Verb::Move => Effect::Moves,
            Verb::Load | Verb::Touch => Effect::Reads,
            Verb::Store | Verb::StoreNull => Effect::Writes,
            Verb::Alloc => Effect::Allocates,
            Verb::Free | Verb::Consume | Verb::Require(_) => Effect::Disturbs,
            Verb::SetNull
            | Verb::SetDangling
            | Verb::IsNull
            | Verb::NotNull
            | Verb::Same
            | Verb::Differ => Effect::None,
            Verb::SetMark | Verb::ClearMark | Verb::IsMark | Verb::NotMark => Effect::None,
            Verb::HavocKey | Verb::CopyKey | Verb::KeyAtMost | Verb::KeyAbove => Effect::None,
            Verb::MayAlias
            | Verb::MayBeShared
            | Verb::MayShareThrough
            | Verb::Holds(_)
            | Verb::Fails(_) => Effect::None,
        }
    }
}

impl fmt::Display for Verb {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Verb::Holds(fact) | Verb::Fails(fact) | Verb::Require(fact) = self {
            let kind = format!("{self:?}");
            return write!(out, "{}_{fact}", kind.split('(').next().unwrap_or_default());
        }
        write!(out, "{self:?}")
    }
}

/// A set of the vocabulary. Each is named as it is here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SetName {
    // The front end declares these.
    Pointers,
    Arguments,
    Globals,
    Mentioned,
    Fields,
    Marks,
    Keys,
    Types,
    Numbers,
    Chains,
    Recursive,
    Backward,
    FieldsOf,
    MarksOf,
    Targets,
    Inverse,
    First,
    Second,
    // A domain declares these.
    Checks,
    Precisions,
    Wants,
    Facts,
    TakesPointers,
    TakesLinks,
    TakesKeys,
    TwoWay,
    HoldOfNull,
    Separating,
}

impl SetName {
    /// Those that every program declares, if only as empty.
    pub const ALWAYS: [Self; 11] = [
        Self::Pointers,
        Self::Arguments,
        Self::Globals,
        Self::Mentioned,
        Self::Fields,
        Self::Marks,
        Self::Keys,
        Self::Types,
        Self::Chains,
        Self::Recursive,
        Self::Backward,
    ];

    pub fn spelt(self, index: Option<&str>) -> String {
        index.map_or(format!("{self:?}"), |index| format!("{self:?}[{index}]"))
    }
}

/// A set that a generated program declares.
#[derive(Clone, Debug, PartialEq)]
pub struct Set {
    pub name: SetName,
    index: Option<String>,
    pub members: Vec<String>,
}

impl Set {
    pub fn new(name: SetName, members: impl IntoIterator<Item = String>) -> Self {
        Self { name, index: None, members: members.into_iter().collect() }
    }

    pub fn of(name: SetName, index: &str, members: impl IntoIterator<Item = String>) -> Self {
        Self { index: Some(index.into()), ..Self::new(name, members) }
    }
}

impl fmt::Display for Set {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            out,
            "%s {} {{{}}}",
            self.name.spelt(self.index.as_deref()),
            self.members.join(", ")
        )
    }
}
