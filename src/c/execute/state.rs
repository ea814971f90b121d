//! The state of a run on real values: frames, cells, and what is known of the inputs.

use std::rc::Rc;

use super::inputs::{Inputs, Shared};
use super::memory::Cell;
use crate::c::graph::{FunctionId, Node};
use crate::c::integer::Expr;
use crate::c::types::TypeId;
use crate::c::variable::Var;

/// An integer variable may hold an address, and a pointer variable a number.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Pointer(Target, i64),
    /// Its variables are the run's inputs.
    Int(Expr),
    /// One byte of a pointer, by its position.
    Byte(Target, i64, u8),
    /// A value that is not followed. A run that depends on it shows nothing.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Null,
    Cell(usize),
    /// An address that the program made up.
    Poison(i128),
    /// Each pointer that was never assigned has one of its own.
    Unset(usize),
}

pub const NULL: Value = Value::Pointer(Target::Null, 0);

/// The variables that have a value, in order.
#[derive(Clone, Debug, Default)]
pub struct Bindings(pub Vec<(Var, Value)>);

#[derive(Clone, Debug)]
pub struct Frame {
    pub function: FunctionId,
    pub node: Node,
    pub variables: Bindings,
    /// The caller's edge that made the call.
    pub call: Option<usize>,
    pub allocates: Option<TypeId>,
}

#[derive(Clone, Debug, Default)]
pub struct State {
    pub frames: Vec<Frame>,
    pub globals: Rc<Bindings>,
    pub cells: Shared<Rc<Cell>>,
    pub inputs: Inputs,
    /// Whether a later cell got the address of an earlier one, where the program has asked.
    pub reuses: Shared<([usize; 2], bool)>,
    pub unset_pointers: usize,
    /// The cells that the next structure from a contract has, beyond one.
    pub extra_cells: usize,
    /// Which successor was taken wherever there were several.
    pub choices: Shared<u32>,
    /// It has taken a branch that no real run may take.
    pub is_doubtful: bool,
    /// An address has become a value that is not followed, which may keep its cell from leaking.
    pub hides_pointers: bool,
    pub steps: usize,
    /// The step at which a pointer to a cell was first dropped since leaks were last looked for.
    pub unchecked_since: Option<usize>,
}

impl Value {
    pub fn cell(&self) -> Option<usize> {
        if let Value::Pointer(Target::Cell(cell), _) = self { Some(*cell) } else { None }
    }
}

impl Bindings {
    pub fn get(&self, var: Var) -> Option<&Value> {
        self.0.binary_search_by_key(&var, |(own, _)| *own).ok().map(|at| &self.0[at].1)
    }

    /// Returns the old value.
    pub fn set(&mut self, var: Var, value: Option<Value>) -> Option<Value> {
        match (self.0.binary_search_by_key(&var, |(own, _)| *own), value) {
            (Ok(at), Some(value)) => return Some(std::mem::replace(&mut self.0[at].1, value)),
            (Ok(at), None) => return Some(self.0.remove(at).1),
            (Err(at), value) => {
                self.0.splice(at..at, value.map(|value| (var, value))).for_each(drop)
            }
        }
        None
    }
}

impl State {
    /// Roughly what a copy costs.
    pub fn size(&self) -> usize {
        4 * self.frames.len()
    }

    pub fn frame(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    pub fn frame_mut(&mut self) -> &mut Frame {
        let top = self.frames.len() - 1;
        &mut self.frames[top]
    }

    pub fn cell_mut(&mut self, cell: usize) -> &mut Cell {
        Rc::make_mut(&mut self.cells[cell])
    }

    pub fn unset(&mut self) -> Value {
        self.unset_pointers += 1;
        Value::Pointer(Target::Unset(self.unset_pointers), 0)
    }

    /// Notes that a cell may have become unreachable.
    pub fn may_leak(&mut self) {
        self.unchecked_since.get_or_insert(self.steps);
    }

    pub fn drop_value(&mut self, value: &Value) {
        if value.cell().is_some_and(|cell| self.cells[cell].can_leak()) {
            self.may_leak();
        }
    }

    pub fn end_cell(&mut self, cell: usize) {
        let now = self.cells.len();
        if self.cells[cell].pointers().next().is_some() {
            self.may_leak();
        }
        self.cell_mut(cell).end(now);
    }

    /// For each cell, whether the roots reach it through live cells.
    pub fn reached_from<'v>(&self, roots: impl Iterator<Item = &'v Value>) -> Vec<bool> {
        let (mut reached, mut pending) =
            (vec![false; self.cells.len()], Vec::from_iter(roots.filter_map(Value::cell)));
        while let Some(cell) = pending.pop() {
            if !std::mem::replace(&mut reached[cell], true) {
                pending.extend(self.cells[cell].pointers().map(|(_, target)| target));
            }
        }
        reached
    }

    pub fn reached(&self) -> Vec<bool> {
        let variables =
            self.frames.iter().flat_map(|frame| &frame.variables.0).chain(&self.globals.0);
        self.reached_from(variables.map(|(_, value)| value))
    }

    pub fn leaked_cell(&self) -> Option<usize> {
        self.reached()
            .iter()
            .zip(&self.cells)
            .position(|(reached, cell)| !reached && cell.can_leak())
    }
}
