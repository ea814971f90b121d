//! The plain meaning of a program: one heap and a stack of calls, with no cutpoints and no logic.

use std::collections::{BTreeSet, VecDeque};

use super::program::{Edge, FIELDS, Graph, PER_CALL, Step, VARIABLES, Variable};

const MOST_CELLS: usize = 5;
const MOST_CALLS: usize = 4;
const MOST_STATES: usize = 3_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pointer {
    #[default]
    Null,
    Undefined,
    To(usize),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub location: usize,
    pub variables: [Pointer; VARIABLES.len()],
    /// The fields of each cell, unless it is freed.
    pub cells: Vec<Option<[Pointer; FIELDS.len()]>>,
    pub pending: Vec<PendingCall>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PendingCall {
    exit: usize,
    resumes_at: usize,
    locals: [Pointer; PER_CALL],
}

type Fault = &'static str;

#[derive(Default)]
pub struct Runs {
    pub states: BTreeSet<State>,
    /// The index of an edge, and the kind of its fault.
    pub faults: BTreeSet<(usize, Fault)>,
}

pub fn explore(graph: &Graph) -> Runs {
    let (mut runs, mut waiting) = (Runs::default(), VecDeque::from([State::default()]));
    while let Some(state) = waiting.pop_front().filter(|_| runs.states.len() < MOST_STATES) {
        if !runs.states.insert(state.clone()) {
            continue;
        }
        waiting.extend(state.after_return());
        for (index, edge) in graph.edges.iter().enumerate() {
            if edge.from == state.location {
                match state.clone().after(edge, graph) {
                    Ok(next) => waiting.extend(next),
                    Err(fault) => _ = runs.faults.insert((index, fault)),
                }
            }
        }
    }
    runs
}

impl State {
    fn after_return(&self) -> Option<Self> {
        let call = self.pending.last().filter(|call| call.exit == self.location)?;
        let mut next = Self { location: call.resumes_at, ..self.clone() };
        next.variables[..PER_CALL].copy_from_slice(&call.locals);
        next.pending.pop();
        Some(next)
    }

    /// `None` if a test fails or a bound is reached.
    fn after(mut self, edge: &Edge, graph: &Graph) -> Result<Option<Self>, Fault> {
        self.location = edge.to;
        let before = self.variables;
        match edge.step {
            Step::IsNull(x) if matches!(before[x], Pointer::To(_)) => return Ok(None),
            Step::NotNull(x) if before[x] == Pointer::Null => return Ok(None),
            Step::Skip | Step::IsNull(_) | Step::NotNull(_) => {}
            Step::SetNull(x) => self.variables[x] = Pointer::Null,
            Step::Copy(x, y) => self.variables[x] = before[y],
            Step::Move(x, y) => self.variables[x] = std::mem::take(&mut self.variables[y]),
            Step::Load(x, y, f) => self.variables[x] = self.fields(y)?[f],
            Step::Store(x, f, y) => self.fields(x)?[f] = before[y],
            Step::Alloc(x) => {
                self.variables[x] = Pointer::To(self.cells.len());
                self.cells.push(Some([Pointer::Undefined; FIELDS.len()]));
            }
            Step::Free(x) => match before[x] {
                Pointer::Null => {}
                Pointer::To(cell) if self.cells[cell].is_some() => self.cells[cell] = None,
                _ => return Err("invalid-free"),
            },
            Step::Call(procedure) => {
                let [entry, exit] = graph.procedures[procedure];
                let locals = std::array::from_fn(|x| std::mem::take(&mut self.variables[x]));
                self.pending.push(PendingCall { exit, resumes_at: edge.to, locals });
                self.location = entry;
            }
        }
        if self.reached_from(self.variables.into_iter().chain(self.waiting())) != self.live() {
            return Err("memory-leak");
        }
        Ok((self.cells.len() <= MOST_CELLS && self.pending.len() <= MOST_CALLS).then_some(self))
    }

    fn fields(&mut self, x: Variable) -> Result<&mut [Pointer; FIELDS.len()], Fault> {
        match self.variables[x] {
            Pointer::Null => Err("null-dereference"),
            Pointer::Undefined => Err("dangling-dereference"),
            Pointer::To(cell) => self.cells[cell].as_mut().ok_or("dangling-dereference"),
        }
    }

    /// The variables of the pending calls.
    fn waiting(&self) -> impl Iterator<Item = Pointer> {
        self.pending.iter().flat_map(|call| call.locals)
    }

    pub fn live(&self) -> BTreeSet<usize> {
        (0..self.cells.len()).filter(|&cell| self.cells[cell].is_some()).collect()
    }

    /// The live cells that these pointers lead to.
    pub fn reached_from(&self, roots: impl IntoIterator<Item = Pointer>) -> BTreeSet<usize> {
        let (mut reached, mut open) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(pointer) = open.pop() {
            if let Pointer::To(cell) = pointer
                && let Some(fields) = self.cells[cell]
                && reached.insert(cell)
            {
                open.extend(fields);
            }
        }
        reached
    }

    /// The cells that the running call reaches but has no variable on, while a pending call has.
    pub fn cutpoints(&self) -> usize {
        let is_cutpoint = |cell: &usize| {
            let pointer = Pointer::To(*cell);
            !self.variables.contains(&pointer) && self.waiting().any(|it| it == pointer)
        };
        self.reached_from(self.variables).into_iter().filter(is_cutpoint).count()
    }
}
