//! What `%option` lines and properties files choose.

/// Which structures are merged when they meet at a location.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Join {
    /// Those with the same nullary abstraction values and the same canonical names.
    #[default]
    Partial,
    /// Only isomorphic ones.
    Relational,
    /// All with the same nullary abstraction values.
    Single,
    /// None: every structure is kept, so only a program without loops ends.
    Concatenate,
    /// Only isomorphic ones, and no nodes are merged, so a loop that allocates does not end.
    Concrete,
}

/// Where structures are abstracted, joined and kept. Loop heads always are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Storage {
    /// At every location that the program names.
    #[default]
    Everywhere,
    /// Where edges meet or end.
    Merges,
    /// As `LoopHeads`, and also wherever very many paths have met since the last such place.
    Sparse,
    /// At loop heads, and where edges end.
    LoopHeads,
}

/// Which two holders `uniquePerCC(p)` forbids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Component {
    /// Those that edges of `p` connect, in whatever direction.
    #[default]
    Connected,
    /// Those of which one reaches the other.
    Path,
}

/// The optional steps of an action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Steps {
    pub focus: bool,
    pub coerce_after_focus: bool,
    pub coerce_after_update: bool,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub join: Join,
    pub storage: Storage,
    pub steps: Steps,
    /// Focus also splits a literal whose conjunction a later literal makes 0, as TVLA's does.
    pub focus_every_literal: bool,
    /// Derive the updates that an action leaves out.
    pub differencing: bool,
    /// Generate constraints from properties and definitions.
    pub generate_constraints: bool,
    /// Also use each `%r` rule backwards.
    pub contrapositives: bool,
    /// A breach after an update stops the analysis; otherwise its structure is dropped.
    pub stop_on_breach: bool,
    /// An action that may close a cycle of an `acyclic` predicate raises a message.
    pub cycle_messages: bool,
    /// A message whose text starts with `0:` or `1:` fires only where its formula has that value.
    pub message_prefixes: bool,
    /// A structure that raises a message does not go on.
    pub freeze: bool,
    /// `reflexive` and `antireflexive` also constrain summary nodes.
    pub reflexive_summaries: bool,
    pub component: Component,
    /// Every run is also to be proved to end.
    pub termination: bool,
    pub max_structures: Option<usize>,
    /// The number of alarms at which the analysis stops.
    pub max_messages: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            join: Join::default(),
            storage: Storage::default(),
            steps: Steps { focus: true, coerce_after_focus: true, coerce_after_update: true },
            focus_every_literal: false,
            differencing: true,
            generate_constraints: true,
            contrapositives: false,
            stop_on_breach: true,
            cycle_messages: true,
            message_prefixes: false,
            freeze: false,
            reflexive_summaries: true,
            component: Component::default(),
            termination: false,
            max_structures: None,
            max_messages: None,
        }
    }
}
