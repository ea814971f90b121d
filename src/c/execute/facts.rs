//! Contracts in a concrete run: testing a fact, and growing the heaps that one describes.

use super::interpreter::{Halt, Interpreter};
use super::oracle::{MAX_POINTERS, Sketch, number};
use super::state::{Bytes, Content, NULL, State, Target, Value};
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{Contents, Fact, Storage, Var};
use crate::c::types::POINTER_SIZE;

/// The cells of one structure that a contract describes.
pub const MAX_SHAPE: usize = 6;
/// The cells that a fact is tested on.
const MAX_SKETCH: usize = 48;

/// A cell, and the offset that pointers to it have.
type Member = (Target, i64);

impl Interpreter<'_> {
    /// What the fact can see of the heap, without the order of keys.
    fn sketch(&self, state: &mut State, fact: &Fact) -> Option<(Sketch, Vec<Member>)> {
        let (mut sketch, mut members) = (Sketch::default(), Vec::new());
        let visit = |members: &mut Vec<Member>, value| match value {
            NULL => Some(None),
            Value::Pointer(target, offset) => Some(Some(number(
                members,
                (target, if fact.links.is_empty() { 0 } else { offset }),
            ))),
            _ => None,
        };
        for var in &fact.pointers {
            sketch.pointers.push(visit(&mut members, self.get(state, *var))?);
        }
        while let Some(&(target, start)) = members.get(sketch.cells.len()) {
            let links = match target {
                Target::Cell(cell) if state.cells[cell].is_live => {
                    let all = || state.cells[cell].pointers().map(|(offset, _)| offset).collect();
                    let offsets: Vec<i64> = if fact.links.is_empty() {
                        all()
                    } else {
                        fact.links.iter().map(|link| start + link).collect()
                    };
                    if offsets.len() > MAX_POINTERS || members.len() > MAX_SKETCH {
                        return None;
                    }
                    Some(
                        offsets
                            .iter()
                            .map(|offset| visit(&mut members, state.load(cell, *offset, None)?))
                            .collect::<Option<_>>()?,
                    )
                }
                _ => None,
            };
            sketch.cells.push(links);
        }
        Some((sketch, members))
    }

    /// For each of the fact's keys, its value in each member.
    fn keys(state: &mut State, fact: &Fact, members: &[Member]) -> Option<Vec<Vec<Expr>>> {
        let mut key = |&(target, start): &Member, offset: i64, ty| match target {
            Target::Cell(cell) if state.cells[cell].is_live => {
                match state.load(cell, start + offset, Some(ty))? {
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
                )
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
        let Some((sketch, members)) = self.sketch(&mut state, fact) else { return Ok(Vec::new()) };
        let Some(keys) = Self::keys(&mut state, fact, &members) else { return Ok(Vec::new()) };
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
            if !turn.into_iter().all(|test| state.inputs.assume(test, true, &mut self.work)) {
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
                Sketch { ranks: ranks.clone(), ..sketch.clone() },
                &mut self.work,
            )?;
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
        self.set(&mut state, fact.pointers[1], NULL);
        let mut placed = Vec::new();
        for (target, offset) in
            self.sketch(&mut state, fact).map_or(Vec::new(), |(_, members)| members)
        {
            let mut state = state.clone();
            self.set(&mut state, fact.pointers[1], Value::Pointer(target, offset));
            placed.extend(self.test(state, fact, true)?);
        }
        Ok(placed)
    }

    /// The states in which the fact's cell has grown into a structure of `next_shape` cells.
    pub(super) fn grow(&mut self, state: &State, fact: &Fact) -> Result<Vec<State>, Halt> {
        let Value::Pointer(first @ Target::Cell(_), start) = self.get(state, fact.pointers[0])
        else {
            return Ok(Vec::new());
        };
        let mut grown = Vec::new();
        for shape in self.oracle.shapes(&fact.name, state.next_shape, &mut self.work)?.iter() {
            let mut state = State { next_shape: 1, ..state.clone() };
            let size = self.program.types.size(fact.ty);
            let added = (1..shape.cells.len()).map(|_| {
                (
                    self.new_cell(
                        &mut state,
                        Storage::Given,
                        Some(fact.ty),
                        size,
                        &Contents::Input,
                    ),
                    0,
                )
            });
            let members: Vec<Member> = [(first, start)].into_iter().chain(added).collect();
            for (&(target, start), links) in members.iter().zip(&shape.cells) {
                let Target::Cell(cell) = target else { continue };
                for (link, target) in fact.links.iter().zip(links.iter().flatten()) {
                    let value = target.map_or(NULL, |target| {
                        Value::Pointer(members[target].0, members[target].1)
                    });
                    state.cell_mut(cell).write(start + link, POINTER_SIZE, Content::Scalar(value));
                }
            }
            if Self::keys(&mut state, fact, &members)
                .is_some_and(|keys| self.impose_order(&mut state, &keys, &shape.ranks))
            {
                grown.push(state);
            }
        }
        Ok(grown)
    }

    /// What became of the cells that a function without a body took over is not known.
    pub(super) fn consume(&self, state: &mut State, given: &[(Var, i64)], kept: &[Var]) {
        let given: Vec<Value> = given.iter().map(|(var, _)| self.get(state, *var)).collect();
        let mut taken = state.reached_from(given.iter());
        for var in kept {
            if let Value::Pointer(Target::Cell(cell), _) = self.get(state, *var) {
                taken[cell] = false;
                let cell = state.cell_mut(cell);
                (cell.written, cell.background) = (Vec::new(), Bytes::Input);
            }
        }
        let forget = |value: &mut Value| {
            if matches!(value, Value::Pointer(Target::Cell(cell), _) if taken[*cell]) {
                *value = Value::Opaque;
            }
        };
        state
            .frames
            .iter_mut()
            .flat_map(|frame| &mut frame.variables)
            .chain(&mut state.globals)
            .for_each(|(_, value)| forget(value));
        for (cell, is_taken) in taken.iter().enumerate() {
            let cell = state.cell_mut(cell);
            cell.is_live &= !is_taken;
            for (_, _, content) in &mut cell.written {
                if let Content::Scalar(value) = content {
                    forget(value);
                }
            }
        }
    }
}
