//! Runs the instructions of `ir` one edge at a time.

use std::rc::Rc;

use super::arithmetic::Comparison;
use super::facts::MAX_SHAPE;
use super::inputs::Feasible;
use super::oracle::Oracle;
use super::state::{Bindings, Frame, NULL, State, Value};
use crate::c::graph::{ENTRY, EXIT, Edge, Node};
use crate::c::integer::Expr;
use crate::c::ir::{
    Call, Effects, Instruction, Op, Operand, Program, Refusal, Role, live_temporaries,
};
use crate::c::outcome::FaultKind;
use crate::c::target::DataModel;
use crate::c::variable::{Var, VarSet};
use crate::source::Error;

const MAX_FRAMES: usize = 2000;
/// With more cells than this, leaks are looked for only now and then.
const SMALL_HEAP: usize = 64;

/// Why a run does not go on.
pub enum Halt {
    /// No run takes the edge.
    Blocked,
    /// Some may, and are not followed.
    Abandoned,
    /// What the edge does depends on this test.
    Split(Expr),
    Fault(FaultKind, String),
    /// A cell has leaked at this step or after it.
    LeakedSince(usize),
    Refused(Refusal),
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
    pub edge: &'a Edge<Instruction>,
    pub state: Box<State>,
    pub halt: Option<Halt>,
}

pub struct Interpreter<'a> {
    pub program: &'a Program,
    pub oracle: &'a Oracle<'a>,
    pub model: DataModel,
    outgoing: Vec<Vec<Vec<usize>>>,
    live: Vec<Vec<VarSet>>,
    /// In steps.
    pub work: usize,
    /// From this step on, leaks are looked for at once however large the heap is.
    pub watches_from: usize,
    /// Some runs have been left out, so those that were followed prove nothing.
    pub is_partial: bool,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, oracle: &'a Oracle<'a>) -> Self {
        let functions = || program.functions.iter();
        let outgoing = functions().map(|function| function.body.outgoing()).collect();
        let live = functions()
            .map(|it| {
                live_temporaries(&it.body, &program.variables, it.result.map(|var| (EXIT, var)))
            })
            .collect();
        let is_partial = !program.missing_inputs.is_empty();
        Self {
            program,
            oracle,
            model: program.types.model,
            outgoing,
            live,
            work: 0,
            watches_from: usize::MAX,
            is_partial,
        }
    }

    pub fn start(&self) -> Box<State> {
        let frame = Frame {
            function: self.program.driver,
            node: ENTRY,
            variables: Bindings::default(),
            call: None,
            allocates: None,
        };
        Box::new(State { frames: vec![frame], ..State::default() })
    }

    /// Adds everything that can happen next.
    pub fn moves(&mut self, mut state: Box<State>, moves: &mut Vec<Move<'a>>) {
        let (program, &Frame { function, node, call, .. }) = (self.program, state.frame());
        self.work += 1;
        state.steps += 1;
        if let (EXIT, Some(call)) = (node, call) {
            let result = program.functions[function].result.map(|var| self.get(&state, var));
            state.frames.pop();
            let edge = &program.functions[state.frame().function].body.edges[call];
            match (edge.op.written(), result) {
                (Some(target), Some(value)) => self.set(&mut state, target, value),
                (_, value) => value.iter().for_each(|value| state.drop_value(value)),
            }
            return moves.push(self.arrive(edge, state));
        }
        let (edges, all) =
            (&program.functions[function].body.edges, &self.outgoing[function][node]);
        let is_only = all.len() == 1;
        let open: smallvec::SmallVec<[usize; 2]> = all
            .iter()
            .copied()
            .filter(|edge| is_only || !self.is_blocked(&state, &edges[*edge].op))
            .collect();
        self.work += open.len().saturating_sub(1) * (1 + state.size() / 16);
        for (index, state) in open.iter().zip(std::iter::repeat_n(state, open.len())) {
            self.take(&edges[*index], *index, is_only, state, moves);
        }
    }

    /// Spares a copy of the state at most branches.
    fn is_blocked(&self, state: &State, instruction: &Instruction) -> bool {
        match instruction.as_op() {
            Some(Op::Assume(test, holds)) => {
                matches!(self.number(state, test), Value::Int(test) if state.inputs.outcome(&test) == Some(!holds))
            }
            Some(&Op::Compare { left, offset, right, equal }) => {
                matches!(self.comparison(state, left, offset, right), Comparison::Surely(outcome) if outcome != equal)
            }
            _ => false,
        }
    }

    pub(super) fn comparison(
        &self,
        state: &State,
        left: Var,
        offset: i64,
        right: Option<Var>,
    ) -> Comparison {
        match right {
            Some(right) => self.compare(
                state,
                Self::shifted(self.get(state, left), offset.into()),
                self.get(state, right),
            ),
            None => {
                self.compare(state, self.get(state, left), Self::shifted(NULL, (-offset).into()))
            }
        }
    }

    fn take(
        &mut self,
        edge: &'a Edge<Instruction>,
        index: usize,
        is_only: bool,
        mut state: Box<State>,
        moves: &mut Vec<Move<'a>>,
    ) {
        let subject = edge.site.subject.as_deref();
        let states = match &edge.op {
            Instruction::Call(_) if state.frames.len() > MAX_FRAMES => Err(Halt::Abandoned),
            Instruction::Call(call) => {
                self.enter(&mut state, call, index, edge.to);
                return moves.push(Move { edge, state, halt: None });
            }
            Instruction::Op(Op::Test(fact, holds)) => self.test(*state.clone(), fact, *holds),
            Instruction::Op(Op::Require(fact)) if fact.pointers.len() > 1 => {
                self.place(*state.clone(), fact)
            }
            Instruction::Op(Op::Require(fact)) => {
                // Larger structures are a further choice, so that the small ones come first.
                let larger =
                    Box::new(State { extra_cells: state.extra_cells + 1, ..*state.clone() });
                moves.extend((larger.extra_cells < MAX_SHAPE).then_some(Move {
                    edge,
                    state: larger,
                    halt: None,
                }));
                self.grow(&state, fact)
            }
            Instruction::Op(op) => match self.apply(&mut state, op, subject, is_only) {
                Ok(()) => return moves.push(self.arrive(edge, state)),
                Err(halt) => Err(halt),
            },
            Instruction::Special(bulk) => match self.apply_bulk(&mut state, bulk, subject) {
                Ok(()) => return moves.push(self.arrive(edge, state)),
                Err(halt) => Err(halt),
            },
        };
        match states {
            Ok(states) => {
                moves.extend(states.into_iter().map(|state| self.arrive(edge, Box::new(state))))
            }
            Err(Halt::Blocked) => {}
            Err(Halt::Abandoned) => self.is_partial = true,
            Err(Halt::Split(test)) => {
                for (holds, mut state) in [(true, state.clone()), (false, state)] {
                    moves.extend(
                        self.assume(&mut state, test.clone(), holds).is_ok().then_some(Move {
                            edge,
                            state,
                            halt: None,
                        }),
                    );
                }
            }
            Err(halt) => {
                // A leak that has not been looked for yet came first.
                let halt = self.look_for_leaks(&mut state).unwrap_or(halt);
                moves.push(Move { edge, state, halt: Some(halt) });
            }
        }
    }

    pub(super) fn assume(
        &mut self,
        state: &mut State,
        test: Expr,
        holds: bool,
    ) -> Result<(), Halt> {
        let feasible = state.inputs.assume(test, holds, &mut self.work);
        state.is_doubtful |= feasible == Feasible::Perhaps;
        if feasible == Feasible::No { Err(Halt::Blocked) } else { Ok(()) }
    }

    /// Goes to the end of an edge, where temporaries die and cells may be lost.
    fn arrive(&mut self, edge: &'a Edge<Instruction>, mut state: Box<State>) -> Move<'a> {
        self.drop_temporaries(&mut state, edge.to);
        state.frame_mut().node = edge.to;
        let is_last = || {
            self.outgoing[state.frame().function][edge.to].is_empty()
                && (edge.to != EXIT || state.frames.len() == 1)
        };
        let is_due = |since| {
            state.cells.len() <= SMALL_HEAP
                || state.steps >= self.watches_from
                || state.steps - since > 4 * state.cells.len()
                || is_last()
        };
        let halt = state
            .unchecked_since
            .is_some_and(is_due)
            .then(|| self.look_for_leaks(&mut state))
            .flatten();
        Move { edge, state, halt }
    }

    fn look_for_leaks(&mut self, state: &mut State) -> Option<Halt> {
        let since = state.unchecked_since.take()?;
        self.work += state.cells.len() / 8;
        let cell = state.leaked_cell()?;
        self.is_partial |= state.hides_pointers;
        (!state.hides_pointers).then(|| match since == state.steps {
            true => Halt::Fault(
                FaultKind::MemoryLeak,
                format!("the last pointer to cell #{} is lost here", cell + 1),
            ),
            false => Halt::LeakedSince(since),
        })
    }

    fn drop_temporaries(&self, state: &mut State, node: Node) {
        let frame = state.frame_mut();
        let live = &self.live[frame.function][node];
        let is_dead = |(var, _): &mut (Var, Value)| {
            self.program.variables[*var].role == Role::Temporary && !live.contains(*var)
        };
        let dropped: smallvec::SmallVec<[(Var, Value); 2]> =
            frame.variables.0.extract_if(.., is_dead).collect();
        dropped.iter().for_each(|(_, value)| Self::release_value(state, value));
    }

    /// A cell that another variable of the frame points to has not leaked.
    pub(super) fn release_value(state: &mut State, value: &Value) {
        if value.cell().is_some()
            && state.frame().variables.0.iter().all(|(_, other)| other.cell() != value.cell())
        {
            state.drop_value(value);
        }
    }

    fn enter(&self, state: &mut State, call: &Call, edge: usize, after: Node) {
        let mut variables = Bindings::default();
        for (parameter, argument) in
            self.program.functions[call.function].parameters.iter().zip(&call.arguments)
        {
            variables.set(*parameter, Some(self.operand(state, argument)));
        }
        // The callee has what the caller drops.
        let unchecked_since = state.unchecked_since;
        self.drop_temporaries(state, after);
        state.unchecked_since = unchecked_since;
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
        let variable = &self.program.variables[var];
        let scope =
            if variable.role == Role::Global { &state.globals } else { &state.frame().variables };
        scope.get(var).cloned().unwrap_or(if variable.int.is_some() { Value::Opaque } else { NULL })
    }

    pub(super) fn set(&self, state: &mut State, var: Var, value: Value) {
        let is_global = self.program.variables[var].role == Role::Global;
        let scope = if is_global {
            Rc::make_mut(&mut state.globals)
        } else {
            &mut state.frame_mut().variables
        };
        scope.set(var, Some(value)).iter().for_each(|old| Self::release_value(state, old));
    }

    pub(super) fn operand(&self, state: &mut State, operand: &Operand) -> Value {
        match operand {
            Operand::Null => NULL,
            Operand::Pointer(var) => self.get(state, *var),
            Operand::Int(number) => self.kept_number(state, number),
        }
    }
}
