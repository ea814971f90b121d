//! The state of a concrete run: frames, cells, and what is known of the inputs.

use std::rc::Rc;

use super::inputs::Inputs;
use crate::c::graph::Node;
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{FunctionId, Storage, Var};
use crate::c::types::{POINTER_SIZE, TypeId};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Pointer(Target, i64),
    /// Its variables are the run's inputs.
    Int(Expr),
    /// A value that is not followed. A run that depends on it shows nothing.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Null,
    Cell(usize),
    /// An address outside every cell. Each never-assigned pointer has one of its own.
    Wild(i128),
}

pub const NULL: Value = Value::Pointer(Target::Null, 0);

/// What bytes hold that no scalar was written to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bytes {
    Undefined,
    Zero,
    /// NULL pointers and arbitrary integers.
    Input,
    Opaque,
}

#[derive(Clone, Debug)]
pub enum Content {
    Scalar(Value),
    Bytes(Bytes),
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub storage: Storage,
    pub ty: Option<TypeId>,
    /// The variable that it stands for, unless it is on the heap.
    pub owner: Option<Var>,
    /// `None` if it is not known.
    pub size: Option<i64>,
    pub is_live: bool,
    pub background: Bytes,
    /// Offsets, sizes and contents. Later ones cover earlier ones.
    pub written: Vec<(i64, i64, Content)>,
    pub text: Option<Rc<[u8]>>,
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub function: FunctionId,
    pub node: Node,
    pub variables: Vec<(Var, Value)>,
    /// The caller's edge that made the call.
    pub call: Option<usize>,
    pub allocates: Option<TypeId>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub frames: Vec<Frame>,
    pub globals: Vec<(Var, Value)>,
    pub cells: Vec<Rc<Cell>>,
    pub inputs: Inputs,
    /// The results of string functions on input strings, which must repeat.
    pub measured: Vec<(Vec<Value>, Value)>,
    pub wild_pointers: i128,
    /// The cells that the next structure from a contract has.
    pub next_shape: usize,
    /// Which successor was taken wherever there were several.
    pub choices: Vec<u32>,
}

impl Cell {
    /// `None` if the bytes hold something other than one scalar or one kind of bytes.
    pub fn content(&self, offset: i64, size: i64) -> Option<Content> {
        let overlaps = |(start, length, _): &&(i64, i64, Content)| {
            *start < offset + size && offset < start + length
        };
        match self.written.iter().rev().find(overlaps) {
            None => Some(Content::Bytes(self.background)),
            Some((start, length, content)) if (*start, *length) == (offset, size) => {
                Some(content.clone())
            }
            Some((start, length, bytes @ Content::Bytes(_)))
                if *start <= offset && offset + size <= start + length =>
            {
                Some(bytes.clone())
            }
            Some(_) => None,
        }
    }

    pub fn write(&mut self, offset: i64, size: i64, content: Content) {
        self.written.retain(|(start, length, _)| *start < offset || start + length > offset + size);
        self.written.push((offset, size, content));
        self.text = None;
    }

    /// The cells that it points to, each with the offset of the pointer.
    pub fn pointers(&self) -> impl Iterator<Item = (i64, usize)> + '_ {
        self.written.iter().filter_map(|(offset, _, content)| match content {
            Content::Scalar(Value::Pointer(Target::Cell(cell), _)) => Some((*offset, *cell)),
            _ => None,
        })
    }

    pub fn is_on_heap(&self) -> bool {
        matches!(self.storage, Storage::Heap | Storage::Given)
    }
}

impl State {
    /// Roughly what a copy costs.
    pub fn size(&self) -> usize {
        4 * self.frames.len() + self.cells.len() + self.choices.len()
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

    pub fn wild(&mut self) -> Value {
        self.wild_pointers += 1;
        Value::Pointer(Target::Wild(-self.wild_pointers), 0)
    }

    pub fn input(&mut self, ty: IntType) -> Value {
        Value::Int(self.inputs.fresh(ty))
    }

    /// Reads a pointer, or an integer of this type. `None` if the bytes hold something else.
    pub fn load(&mut self, cell: usize, offset: i64, int: Option<IntType>) -> Option<Value> {
        let size = int.map_or(POINTER_SIZE, IntType::bytes);
        if let (Some(text), Some(int @ IntType { bits: 8, .. })) = (&self.cells[cell].text, int) {
            return Some(Value::Int(Expr::Const(
                int.wrap(text.get(offset as usize).copied().unwrap_or(0).into()),
            )));
        }
        let value = match (self.cells[cell].content(offset, size)?, int) {
            (Content::Scalar(Value::Opaque) | Content::Bytes(Bytes::Opaque), _) => {
                return Some(Value::Opaque);
            }
            (Content::Scalar(pointer @ Value::Pointer(..)), None) => return Some(pointer),
            (Content::Scalar(Value::Int(number)), Some(int)) => {
                return Some(Value::Int(self.inputs.as_type(number, int)));
            }
            (Content::Scalar(_), _) => return None,
            (Content::Bytes(Bytes::Zero | Bytes::Input), None) => return Some(NULL),
            (Content::Bytes(Bytes::Zero), Some(_)) => return Some(Value::Int(Expr::Const(0))),
            (Content::Bytes(_), None) => self.wild(),
            (Content::Bytes(_), Some(int)) => self.input(int),
        };
        self.cell_mut(cell).write(offset, size, Content::Scalar(value.clone()));
        Some(value)
    }

    /// For each cell, whether the roots reach it through live cells.
    pub fn reached_from<'v>(&self, roots: impl Iterator<Item = &'v Value>) -> Vec<bool> {
        let cell_of = |value: &Value| {
            if let Value::Pointer(Target::Cell(cell), _) = value { Some(*cell) } else { None }
        };
        let (mut reached, mut pending) =
            (vec![false; self.cells.len()], Vec::from_iter(roots.filter_map(cell_of)));
        while let Some(cell) = pending.pop() {
            if !std::mem::replace(&mut reached[cell], true) && self.cells[cell].is_live {
                pending.extend(self.cells[cell].pointers().map(|(_, target)| target));
            }
        }
        reached
    }

    pub fn reached(&self) -> Vec<bool> {
        self.reached_from(
            self.frames
                .iter()
                .flat_map(|frame| &frame.variables)
                .chain(&self.globals)
                .map(|(_, value)| value),
        )
    }

    pub fn leaked_cell(&self) -> Option<usize> {
        self.reached()
            .iter()
            .zip(&self.cells)
            .position(|(reached, cell)| !reached && cell.is_live && cell.is_on_heap())
    }
}
