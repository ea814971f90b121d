//! Runs the operations of `ir` one edge at a time.

use std::rc::Rc;

use super::facts::MAX_SHAPE;
use super::oracle::Oracle;
use super::state::{Bytes, Cell, Content, Frame, NULL, State, Target, Value};
use crate::c::graph::{Edge, VarSet};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{
    Address, Call, Contents, ENTRY, EXIT, Op, Operand, Program, Role, Storage, Unknown, Var,
};
use crate::c::outcome::FaultKind;
use crate::c::types::{SlotKind, TypeId};
use crate::source::Error;

/// A larger expression over the inputs is not followed.
const MAX_LEAVES: usize = 48;

const MAX_FRAMES: usize = 200;

/// Why a run does not go on.
pub enum Halt {
    /// A test fails, or the run depends on something that is not followed.
    Blocked,
    Fault(FaultKind, String),
    Unmodelled(Rc<str>),
    /// A spec that defines a fact is at fault.
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Halt::Failed(error)
    }
}

/// An edge that was tried, and the state after it, or where it halted.
pub struct Move<'a> {
    pub edge: &'a Edge<Op>,
    pub state: State,
    pub halt: Option<Halt>,
}

pub struct Interpreter<'a> {
    pub program: &'a Program,
    pub oracle: &'a Oracle<'a>,
    outgoing: Vec<Vec<Vec<usize>>>,
    live: Vec<Vec<VarSet>>,
    /// In steps.
    pub work: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, oracle: &'a Oracle<'a>) -> Self {
        let outgoing = program.functions.iter().map(|function| function.body.outgoing()).collect();
        let live =
            program.functions.iter().map(|function| program.live_temporaries(function)).collect();
        Self { program, oracle, outgoing, live, work: 0 }
    }

    pub fn start(&self) -> State {
        let frame = Frame {
            function: self.program.driver,
            node: ENTRY,
            variables: Vec::new(),
            call: None,
            allocates: None,
        };
        let (globals, cells, measured, choices) = Default::default();
        State {
            frames: vec![frame],
            globals,
            cells,
            inputs: Default::default(),
            measured,
            wild_pointers: 0,
            next_shape: 1,
            choices,
        }
    }

    /// Everything that can happen next.
    pub fn moves(&mut self, mut state: State) -> Vec<Move<'a>> {
        let (program, Frame { function, node, call, .. }) = (self.program, state.frame());
        let (function, node) = (*function, *node);
        self.work += 1;
        if let (EXIT, &Some(call)) = (node, call) {
            let result = program.functions[function].result.map(|var| self.get(&state, var));
            state.frames.pop();
            let edge = &program.functions[state.frame().function].body.edges[call];
            if let Some((target, value)) = edge.op.written().zip(result) {
                self.set(&mut state, target, value);
            }
            return vec![self.arrive(edge, state)];
        }
        let mut moves = Vec::new();
        let count = self.outgoing[function][node].len();
        self.work += count.saturating_sub(1) * state.size() / 16;
        for (position, mut state) in std::iter::repeat_n(state, count).enumerate() {
            let index = self.outgoing[function][node][position];
            let edge = &program.functions[function].body.edges[index];
            let states = match &edge.op {
                Op::Call(_) if state.frames.len() > MAX_FRAMES => continue,
                Op::Call(call) => {
                    self.enter(&mut state, call, index, edge.to);
                    moves.push(Move { edge, state, halt: None });
                    continue;
                }
                Op::Test(fact, holds) => self.test(state.clone(), fact, *holds),
                Op::Require(fact) if fact.pointers.len() > 1 => self.place(state.clone(), fact),
                Op::Require(fact) => {
                    // Larger structures are a further choice, so that the small ones come first.
                    let larger = State { next_shape: state.next_shape + 1, ..state.clone() };
                    moves.extend((larger.next_shape <= MAX_SHAPE).then_some(Move {
                        edge,
                        state: larger,
                        halt: None,
                    }));
                    self.grow(&state, fact)
                }
                op => match self.apply(&mut state, op, edge.site.subject.as_deref()) {
                    Ok(()) => {
                        moves.push(self.arrive(edge, state));
                        continue;
                    }
                    Err(halt) => Err(halt),
                },
            };
            match states {
                Ok(states) => {
                    moves.extend(states.into_iter().map(|state| self.arrive(edge, state)))
                }
                Err(Halt::Blocked) => {}
                Err(halt) => moves.push(Move { edge, state, halt: Some(halt) }),
            }
        }
        moves
    }

    /// Goes to the end of an edge, where temporaries die and cells may be lost.
    fn arrive(&mut self, edge: &'a Edge<Op>, mut state: State) -> Move<'a> {
        let dropped = self.drop_temporaries(&mut state, edge.to);
        state.frame_mut().node = edge.to;
        let overwrites = edge.op.written().is_some_and(|var| {
            let variable = self.program.variable(var);
            variable.int.is_none() && variable.role != Role::Temporary
        });
        let may_lose = match &edge.op {
            Op::Kill(var) => self.program.variable(*var).int.is_none(),
            Op::Store { value, .. } => !matches!(value, Operand::Int(_)),
            Op::Free(_) | Op::Release(_) | Op::Fill { .. } => true,
            _ => overwrites,
        };
        let mut halt = None;
        if dropped || may_lose {
            self.work += state.cells.len() / 8;
            let message = |cell| format!("the last pointer to cell #{} is lost here", cell + 1);
            halt =
                state.leaked_cell().map(|cell| Halt::Fault(FaultKind::MemoryLeak, message(cell)));
        }
        Move { edge, state, halt }
    }

    /// Tells whether one of them pointed to a cell.
    fn drop_temporaries(&self, state: &mut State, node: usize) -> bool {
        let frame = state.frame_mut();
        let live = &self.live[frame.function][node];
        let is_dead = |(var, _): &mut (Var, Value)| {
            self.program.variable(*var).role == Role::Temporary && !live.contains(var)
        };
        frame
            .variables
            .extract_if(.., is_dead)
            .filter(|(_, value)| matches!(value, Value::Pointer(Target::Cell(_), _)))
            .count()
            > 0
    }

    fn enter(&self, state: &mut State, call: &Call, edge: usize, after: usize) {
        let parameters = self.program.functions[call.function].parameters.iter().copied();
        let variables = parameters
            .zip(call.arguments.iter().map(|argument| self.operand(state, argument)))
            .collect();
        self.drop_temporaries(state, after);
        let allocates = call.allocates.or(state.frame().allocates);
        state.frames.push(Frame {
            function: call.function,
            node: ENTRY,
            variables,
            call: Some(edge),
            allocates,
        });
    }

    pub(super) fn get(&self, state: &State, var: Var) -> Value {
        let variable = self.program.variable(var);
        let scope =
            if variable.role == Role::Global { &state.globals } else { &state.frame().variables };
        let unset = if variable.int.is_some() { Value::Opaque } else { NULL };
        scope.iter().find(|(own, _)| *own == var).map_or(unset, |(_, value)| value.clone())
    }

    pub(super) fn set(&self, state: &mut State, var: Var, value: Value) {
        let is_global = self.program.variable(var).role == Role::Global;
        let scope = if is_global { &mut state.globals } else { &mut state.frame_mut().variables };
        match scope.iter_mut().find(|(own, _)| *own == var) {
            Some(known) => known.1 = value,
            None => scope.push((var, value)),
        }
    }

    fn number(&self, state: &State, number: &Expr) -> Option<Expr> {
        let value = number.substitute(&mut |var| {
            if let Value::Int(value) = self.get(state, var) { Some(value) } else { None }
        })?;
        let mut leaves = 0;
        value.for_each_leaf(&mut |_| leaves += 1);
        (leaves <= MAX_LEAVES).then_some(value)
    }

    fn operand(&self, state: &State, operand: &Operand) -> Value {
        match operand {
            Operand::Null => NULL,
            Operand::Pointer(var) => self.get(state, *var),
            Operand::Int(number) => self.number(state, number).map_or(Value::Opaque, Value::Int),
        }
    }

    fn pointer(&self, state: &State, var: Option<Var>) -> Result<(Target, i64), Halt> {
        match var.map_or(NULL, |var| self.get(state, var)) {
            Value::Pointer(target, offset) => Ok((target, offset)),
            _ => Err(Halt::Blocked),
        }
    }

    /// The cell and the offset of a valid access.
    fn locate(&self, state: &State, address: Address, name: &str) -> Result<(usize, i64), Halt> {
        let dangling =
            |what: &str| Err(Halt::Fault(FaultKind::DanglingDereference, format!("{name} {what}")));
        match self.pointer(state, Some(address.base))? {
            (Target::Null, _) => {
                Err(Halt::Fault(FaultKind::NullDereference, format!("{name} is NULL here")))
            }
            (Target::Wild(address), _) => dangling(if address < 0 {
                "was never assigned"
            } else {
                "holds an invalid address"
            }),
            (Target::Cell(index), start) => {
                let (cell, offset) = (&state.cells[index], start + address.offset);
                match cell.size {
                    _ if !cell.is_live && cell.is_on_heap() => dangling("points to freed memory"),
                    _ if !cell.is_live => dangling("points to a local that has gone out of scope"),
                    size if offset >= 0 && offset + address.size <= size.unwrap_or(1) => {
                        Ok((index, offset))
                    }
                    Some(_)
                        if cell.storage != Storage::Given
                            && cell.ty.is_none_or(|ty| self.program.types.has_exact_layout(ty)) =>
                    {
                        dangling("is used to reach outside its object")
                    }
                    _ => Err(Halt::Blocked),
                }
            }
        }
    }

    fn apply(&mut self, state: &mut State, op: &Op, subject: Option<&str>) -> Result<(), Halt> {
        let name = || subject.map_or("the pointer".to_string(), |subject| format!("`{subject}`"));
        let locate = |state: &State, address| {
            self.locate(state, address, "").or_else(|_| self.locate(state, address, &name()))
        };
        let passes = |passes: bool| if passes { Ok(()) } else { Err(Halt::Blocked) };
        let int_of = |var: &Var| self.program.variable(*var).int;
        let value = match op {
            Op::Point { source, offset, .. } => match self.pointer(state, *source) {
                Ok((target, start)) => Value::Pointer(target, start + offset),
                Err(_) => Value::Opaque,
            },
            Op::Undefine { address: Some(address), .. } => {
                Value::Pointer(Target::Wild(address.abs()), 0)
            }
            Op::Undefine { address: None, .. } => state.wild(),
            Op::Assign(_, number) => self.number(state, number).map_or(Value::Opaque, Value::Int),
            Op::Havoc(var, source) => int_of(var)
                .filter(|_| *source == Unknown::Input)
                .map_or(Value::Opaque, |ty| state.input(ty)),
            Op::Load { target, from } => {
                let (cell, offset) = locate(state, *from)?;
                state.load(cell, offset, int_of(target)).ok_or(Halt::Blocked)?
            }
            Op::Allocate { target, cell } => {
                let size = cell
                    .size
                    .as_ref()
                    .and_then(|size| self.number(state, size)?.constant()?.try_into().ok());
                let added = self.new_cell(
                    state,
                    cell.storage,
                    cell.ty.or(state.frame().allocates),
                    size,
                    &cell.contents,
                );
                let index = state.cells.len() - 1;
                state.cell_mut(index).owner = (!state.cells[index].is_on_heap()).then_some(*target);
                Value::Pointer(added, 0)
            }
            Op::Measure { target, strings } => {
                self.measure(state, strings, int_of(target).unwrap_or(IntType::INT))
            }
            Op::Kill(var) => {
                state.frame_mut().variables.retain(|(own, _)| own != var);
                return Ok(());
            }
            Op::Store { to, value } => {
                let ((cell, offset), value) = (locate(state, *to)?, self.operand(state, value));
                return write(state, cell, offset, to.size, Content::Scalar(value));
            }
            Op::Touch(address) => return locate(state, *address).map(drop),
            Op::Fill { base, offset, size, zero } => {
                let size = self
                    .number(state, size)
                    .and_then(|size| size.as_size())
                    .ok_or(Halt::Blocked)?;
                let (cell, offset) = locate(state, Address { base: *base, offset: *offset, size })?;
                return write(
                    state,
                    cell,
                    offset,
                    size,
                    Content::Bytes(if *zero { Bytes::Zero } else { Bytes::Opaque }),
                );
            }
            Op::Compare { left, offset, right, equal } => {
                let (target, start) = self.pointer(state, Some(*left))?;
                return passes(
                    ((target, start + offset) == self.pointer(state, *right)?) == *equal,
                );
            }
            Op::Assume(test, holds) => {
                let test = self.number(state, test).ok_or(Halt::Blocked)?;
                return passes(state.inputs.assume(test, *holds, &mut self.work));
            }
            Op::IsLive(var, holds) => {
                return passes(
                    matches!(self.pointer(state, Some(*var))?, (Target::Cell(cell), _) if state.cells[cell].is_live)
                        == *holds,
                );
            }
            Op::Free(var) => return free(state, self.pointer(state, Some(*var))?, &name),
            Op::Release(var) => {
                if let (Target::Cell(cell), _) = self.pointer(state, Some(*var))? {
                    state.cell_mut(cell).is_live = false;
                }
                return Ok(());
            }
            Op::Consume { given, kept } => {
                self.consume(state, given, kept);
                return Ok(());
            }
            Op::Fault(kind, text) => return Err(Halt::Fault(*kind, format!("`{text}` fails"))),
            Op::Observe(_) => return Err(Halt::Blocked),
            Op::Refuse(construct) => return Err(Halt::Unmodelled(construct.clone())),
            Op::Skip | Op::Call(_) | Op::Test(..) | Op::Require(_) => return Ok(()),
        };
        op.written().into_iter().for_each(|target| self.set(state, target, value.clone()));
        Ok(())
    }

    pub(super) fn new_cell(
        &self,
        state: &mut State,
        storage: Storage,
        ty: Option<TypeId>,
        size: Option<i64>,
        contents: &Contents,
    ) -> Target {
        let (background, text) = match contents {
            Contents::Undefined => (Bytes::Undefined, None),
            Contents::Zero => (Bytes::Zero, None),
            Contents::Input => (Bytes::Input, None),
            Contents::Text(text) => (Bytes::Opaque, self.text(state, text)),
        };
        let size = size.or(text.as_ref().map(|text| text.len() as i64 + 1));
        state.cells.push(Rc::new(Cell {
            storage,
            ty,
            owner: None,
            size,
            is_live: true,
            background,
            written: Vec::new(),
            text,
        }));
        let cell = state.cells.len() - 1;
        // An input's integers exist from the start, so that a trace can show them.
        for slot in ty
            .filter(|_| background == Bytes::Input)
            .map_or(Vec::new(), |ty| self.program.types.slots(ty))
        {
            if let SlotKind::Int(int) = slot.kind {
                state.load(cell, slot.offset, Some(int));
            }
        }
        Target::Cell(cell)
    }
}

fn write(
    state: &mut State,
    cell: usize,
    offset: i64,
    size: i64,
    content: Content,
) -> Result<(), Halt> {
    if state.cells[cell].storage == Storage::Literal {
        return Err(Halt::Blocked);
    }
    state.cell_mut(cell).write(offset, size, content);
    Ok(())
}

fn free(state: &mut State, pointer: (Target, i64), name: &dyn Fn() -> String) -> Result<(), Halt> {
    let problem = match pointer {
        (Target::Null, 0) => return Ok(()),
        (Target::Null | Target::Wild(_), _) => "points to no cell",
        (Target::Cell(cell), offset) => match &state.cells[cell] {
            cell if !cell.is_on_heap() => "points to memory that is not on the heap",
            cell if !cell.is_live => "has been freed already",
            cell if offset < 0 && cell.storage == Storage::Given => return Err(Halt::Blocked),
            _ if offset != 0 => "does not point to the start of its cell",
            _ => {
                state.cell_mut(cell).is_live = false;
                return Ok(());
            }
        },
    };
    Err(Halt::Fault(FaultKind::InvalidFree, format!("{} {problem}", name())))
}
