//! The instructions of the machine.

use crate::logic::PredId;
use crate::structure::{Layout, Register};

/// What an instruction does with its registers `out`, `a`, `b` and `c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Opcode {
    SetAnd,
    SetOr,
    SetAndNot,
    /// The truth value of "set `a` meets set `b`".
    SetMeets,
    RelationAnd,
    RelationOr,
    RelationAndNot,
    /// The truth value of "relation `a` meets relation `b`".
    RelationMeets,
    /// The pairs of relation `a` with a row in set `b` and a column in set `c`.
    Restrict,
    Transpose,
    /// Of relation `a`, from set `b`.
    Image,
    Preimage,
    /// Of relations `a` and `b`, through set `c`.
    Product,
    /// Of relation `a`, through set `b`.
    Closure,
    /// The relation that `Plan::slices[a]` describes.
    Slice,
    /// Moves the first member of set `a` to set `out`, or, if there is none, skips `b` instructions.
    Next,
    /// Goes back `a` instructions.
    Repeat,
    /// If `a` is true, lists tag `b` and the nodes in the registers `Plan::tuples[c]`.
    List,
    /// Overwrites plane `out` with `a`, and notes whether that changed it.
    StoreSet,
    StoreRelation,
    /// Adds `a` to plane `out`, and wakes the routines that read it. Pauses if `a` meets plane `b`.
    SharpenSet,
    SharpenRelation,
    /// Pauses if set `a` is not empty.
    Forbid,
    /// Goes on with a routine that is awake, if there is one.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub opcode: Opcode,
    pub out: Register,
    pub a: Register,
    pub b: Register,
    pub c: Register,
}

/// Two dimensions of one plane of a table.
#[derive(Clone, Debug)]
pub struct Slice {
    pub table: usize,
    pub value: bool,
    pub coordinates: Vec<Coordinate>,
}

#[derive(Clone, Copy, Debug)]
pub enum Coordinate {
    Row,
    Column,
    /// The one node of a set.
    Fixed(Register),
}

/// Straight-line code with loops over nodes, in one or more routines.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(super) code: Vec<Instruction>,
    /// Where each routine starts.
    pub(super) entries: Vec<u32>,
    pub(super) slices: Vec<Slice>,
    pub(super) tuples: Vec<Vec<Register>>,
    /// How many registers it needs, planes included.
    pub(super) sets: usize,
    pub(super) relations: usize,
    /// The sets that take the nodes of its parameters.
    pub(super) parameters: Vec<Register>,
    /// For each `PlaneIndex`, a bit for each routine that reads the plane.
    pub(super) readers: Vec<u64>,
}

/// Numbers for the events that wake routines: this plane has gained tuples, or has lost some.
pub struct PlaneIndex;

impl PlaneIndex {
    pub fn of_set(register: Register) -> usize {
        6 * register as usize
    }

    pub fn of_relation(register: Register) -> usize {
        6 * register as usize + 1
    }

    pub fn of_table(table: usize) -> usize {
        6 * table + 2
    }

    /// A plane of a predicate.
    pub fn of(layout: &Layout, predicate: PredId, value: bool) -> usize {
        match layout.arity(predicate) {
            0 | 1 => Self::of_set(layout.plane(predicate, value)),
            2 => Self::of_relation(layout.plane(predicate, value)),
            _ => Self::of_table(layout.table(predicate)),
        }
    }

    /// The event that a plane loses tuples.
    pub fn shrunk(plane: usize) -> usize {
        plane + 3
    }
}

impl Plan {
    pub fn routines(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn routine_words(&self) -> usize {
        self.entries.len().div_ceil(64)
    }

    pub(super) fn readers_of(&self, plane: usize) -> &[u64] {
        let words = self.routine_words();
        self.readers.get(plane * words..(plane + 1) * words).unwrap_or_default()
    }

    /// The number of instructions in a routine.
    pub fn length_of(&self, routine: usize) -> usize {
        let end = self.entries.get(routine + 1).map_or(self.code.len(), |&end| end as usize);
        end - self.entries[routine] as usize
    }
}
