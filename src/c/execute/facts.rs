//! Contracts in a concrete run: testing a fact, and growing the heaps that one describes.

use super::inputs::Feasible;
use super::interpreter::{Halt, Interpreter};
use super::memory::{Content, Piece};
use super::oracle::{MAX_POINTERS, Projection, number};
use super::state::{NULL, State, Target, Value};
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{Allocation, Fact, View};
use crate::c::variable::Var;

/// The cells of one structure that a contract describes.
pub const MAX_SHAPE: usize = 6;
/// The cells that a fact is tested on.
const MAX_PROJECTED: usize = 48;

/// A cell, and the offset that pointers to it have.
type Member = (Target, i64);

impl Interpreter<'_> {
    /// What the fact can see of the heap, without the order of keys.
    fn project(&self, state: &mut State, fact: &Fact) -> Option<(Projection, Vec<Member>)> {
        let (mut projection, mut members) = (Projection::default(), Vec::new());
        let visit = |members: &mut Vec<Member>, value| match value {
            NULL => Some(None),
            Value::Pointer(target, offset) => Some(Some(number(
                members,
                (target, if fact.links.is_empty() { 0 } else { offset }),
            ))),
            _ => None,
        };
        for var in &fact.pointers {
            projection.pointers.push(visit(&mut members, self.get(state, *var))?);
        }
        while let Some(&(target, start)) = members.get(projection.cells.len()) {
            let links = match target {
                Target::Cell(cell) if state.cells[cell].is_live() => {
                    let all = || state.cells[cell].pointers().map(|(offset, _)| offset).collect();
                    let offsets: Vec<i64> = if fact.links.is_empty() {
                        all()
                    } else {
                        fact.links.iter().map(|link| start + link).collect()
                    };
                    let is_outside =
                        |offset: &i64| !state.cells[cell].holds(*offset, self.model.pointer_size());
                    if offsets.len() > MAX_POINTERS
                        || members.len() > MAX_PROJECTED
                        || offsets.iter().any(is_outside)
                    {
                        return None;
                    }
                    Some(
                        offsets
                            .iter()
                            .map(|offset| {
                                visit(
                                    &mut members,
                                    state.load(cell, *offset, View::Pointer, self.model),
                                )
                            })
                            .collect::<Option<_>>()?,
                    )
                }
                _ => None,
            };
            projection.cells.push(links);
        }
        Some((projection, members))
    }

    /// For each of the fact's keys, its value in each member.
    fn keys(&self, state: &mut State, fact: &Fact, members: &[Member]) -> Option<Vec<Vec<Expr>>> {
        let mut key = |&(target, start): &Member, offset: i64, ty| match target {
            Target::Cell(cell) if state.cells[cell].is_live() => {
                match state.load(cell, start + offset, View::whole(ty), self.model) {
                    Value::Int(number) => Some(number),
                    _ => None,
                }
            }
            _ => Some(Expr::Const(0)),
        };
        fact.keys
            .iter()
            .map(|&(offset, ty)| members.iter().map(|member| key(member, offset, ty)).collect())
            .collect()
    }

    /// Makes the keys follow their ranks from now on.
    fn impose_order(
        &mut self,
        state: &mut State,
        keys: &[Vec<Expr>],
        ranks: &[Vec<usize>],
    ) -> bool {
        keys.iter().zip(ranks).all(|(keys, ranks)| {
            let mut ascending: Vec<usize> = (0..keys.len()).collect();
            ascending.sort_by_key(|member| ranks[*member]);
            ascending.windows(2).all(|pair| {
                let operator =
                    if ranks[pair[0]] == ranks[pair[1]] { Operator::Equal } else { Operator::Less };
                state.inputs.assume(
                    Expr::compare(operator, keys[pair[0]].clone(), keys[pair[1]].clone()),
                    true,
                    &mut self.work,
                ) == Feasible::Yes
            })
        })
    }

    /// The states in which the fact has this truth value, one for each order of keys that is tried.
    pub(super) fn test(
        &mut self,
        mut state: State,
        fact: &Fact,
        holds: bool,
    ) -> Result<Vec<State>, Halt> {
        let Some((projection, members)) = self.project(&mut state, fact) else {
            return Err(Halt::Abandoned);
        };
        let keys = self.keys(&mut state, fact, &members).ok_or(Halt::Abandoned)?;
        self.is_partial |= keys.iter().flatten().any(|key| key.constant().is_none());
        // Beside the present values, try those that order two neighbours, or all, either way.
        let mut turns = vec![Vec::new()];
        for (keys, (a, b)) in keys.iter().flat_map(|keys| [(keys, (0, 1)), (keys, (1, 0))]) {
            let less =
                |pair: &[Expr]| Expr::compare(Operator::Less, pair[a].clone(), pair[b].clone());
            turns.push(keys.windows(2).map(less).collect());
            turns.extend(keys.windows(2).map(|pair| vec![less(pair)]));
        }
        let (mut states, mut orders) = (Vec::new(), Vec::new());
        for turn in turns {
            let mut state = state.clone();
            if !turn
                .into_iter()
                .all(|test| state.inputs.assume(test, true, &mut self.work) == Feasible::Yes)
            {
                continue;
            }
            let rank = |keys: &Vec<Expr>| {
                let values: Vec<i128> =
                    keys.iter().map(|key| state.inputs.value(key)).collect::<Option<_>>()?;
                Some(
                    values
                        .iter()
                        .map(|value| values.iter().filter(|other| *other < value).count())
                        .collect(),
                )
            };
            let Some(ranks) = keys.iter().map(rank).collect::<Option<Vec<Vec<usize>>>>() else {
                continue;
            };
            let answer = self.oracle.holds(
                &fact.name,
                Projection { ranks: ranks.clone(), ..projection.clone() },
                &mut self.work,
            )?;
            self.is_partial |= answer.is_none();
            if answer == Some(holds)
                && !orders.contains(&ranks)
                && self.impose_order(&mut state, &keys, &ranks)
            {
                states.push(state);
                orders.push(ranks);
            }
        }
        Ok(states)
    }

    /// The states in which the fact's second pointer is one for which it holds.
    pub(super) fn place(&mut self, mut state: State, fact: &Fact) -> Result<Vec<State>, Halt> {
        self.is_partial = true;
        self.set(&mut state, fact.pointers[1], NULL);
        let mut placed = Vec::new();
        for (target, offset) in
            self.project(&mut state, fact).map_or(Vec::new(), |(_, members)| members)
        {
            let mut state = state.clone();
            self.set(&mut state, fact.pointers[1], Value::Pointer(target, offset));
            placed.extend(self.test(state, fact, true)?);
        }
        Ok(placed)
    }

    /// The states in which the fact's cell has grown into a structure with `extra_cells` more.
    pub(super) fn grow(&mut self, state: &State, fact: &Fact) -> Result<Vec<State>, Halt> {
        let Value::Pointer(first @ Target::Cell(_), start) = self.get(state, fact.pointers[0])
        else {
            return Ok(Vec::new());
        };
        let mut grown = Vec::new();
        self.is_partial = true;
        for shape in self.oracle.shapes(&fact.name, 1 + state.extra_cells, &mut self.work)?.iter() {
            let mut state = State { extra_cells: 0, ..state.clone() };
            let mut members = vec![(first, start)];
            for _ in 1..shape.cells.len() {
                members.push((
                    Target::Cell(
                        self.allocate(
                            &mut state,
                            &Allocation::given(&self.program.types, fact.ty),
                        )?,
                    ),
                    0,
                ));
            }
            for (&(target, start), links) in members.iter().zip(&shape.cells) {
                let Target::Cell(cell) = target else { continue };
                for (link, target) in fact.links.iter().zip(links.iter().flatten()) {
                    let value = target.map_or(NULL, |target| {
                        Value::Pointer(members[target].0, members[target].1)
                    });
                    state.store(cell, start + link, View::Pointer, value, self.model);
                }
            }
            if self
                .keys(&mut state, fact, &members)
                .is_some_and(|keys| self.impose_order(&mut state, &keys, &shape.ranks))
            {
                grown.push(state);
            }
        }
        Ok(grown)
    }

    /// What became of the cells that a function without a body took over is not known.
    pub(super) fn consume(
        &mut self,
        state: &mut State,
        given: &[(Var, i64)],
        kept: &[Var],
    ) -> Result<(), Halt> {
        self.is_partial = true;
        let given: Vec<Value> = given.iter().map(|(var, _)| self.get(state, *var)).collect();
        let mut taken = state.reached_from(given.iter());
        for cell in kept.iter().filter_map(|var| self.get(state, *var).cell()).collect::<Vec<_>>() {
            taken[cell] = false;
            let end = state.cells[cell].pieces.last().ok_or(Halt::Abandoned)?.bits.end;
            state.cell_mut(cell).pieces = vec![Piece { bits: 0..end, content: Content::Given }];
        }
        let is_taken = |value: &Value| value.cell().is_some_and(|cell| taken[cell]);
        let globals = std::rc::Rc::make_mut(&mut state.globals);
        let variables =
            state.frames.iter_mut().flat_map(|frame| &mut frame.variables.0).chain(&mut globals.0);
        variables
            .filter(|(_, value)| is_taken(value))
            .for_each(|(_, value)| *value = Value::Opaque);
        for (cell, is_handed_over) in taken.iter().enumerate() {
            let lost = state
                .cell_mut(cell)
                .pieces
                .iter_mut()
                .filter(|piece| piece.whole().is_some_and(is_taken));
            lost.for_each(|piece| piece.content = Content::Opaque);
            if *is_handed_over && state.cells[cell].can_leak() {
                state.end_cell(cell);
            }
        }
        Ok(())
    }
}
