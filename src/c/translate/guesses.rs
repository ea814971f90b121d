//! What the first points-to analysis must guess to follow computed offsets and sizes.
//!
//! A guess is never trusted. `expand` tests for each value that is guessed, and refuses any other.

use std::collections::{BTreeMap, BTreeSet};

use super::classes::{Array, ClassId, Classes, Slot};
use super::flat::Flat;
use super::places::{Drift, Place};
use super::points_to::{Holder, PointsTo};
use crate::c::graph::Site;
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Bulk, Effects, Instruction, Op, Variables};
use crate::c::variable::Var;

/// An integer with more values than this is no constant.
const MAX_VALUES: usize = 4;

/// `None` if they are too many.
type Values = Option<BTreeSet<i128>>;

#[derive(Clone, Default)]
pub struct Guesses {
    /// Without computed offsets and sizes, nothing needs a guess.
    is_needed: bool,
    values: BTreeMap<Holder, Values>,
    /// The classes whose cells may be filled with zeros.
    zeroed: BTreeSet<ClassId>,
    /// The edges whose constant offset is added again and again.
    pub repeated: BTreeSet<usize>,
    /// The long arrays that are indexed. All their elements count as the first.
    pub chains: BTreeSet<(ClassId, Array)>,
    /// Whether a function without a body takes cells over.
    pub consumes: Option<bool>,
}

/// The analysis of a program with bulk operations. Early guesses leave places behind that later
/// ones would not give, so it starts again until it has guessed nothing new.
pub fn analyse(flat: &Flat<Bulk>, classes: &Classes) -> Result<PointsTo, Site> {
    let is_computed = |instruction: &Instruction<_, Bulk>| match instruction {
        Instruction::Op(Op::Allocate { .. }) | Instruction::Special(_) => {
            instruction.read().iter().any(|var| !flat.variables.is_pointer(*var))
        }
        _ => false,
    };
    let mut guesses = Guesses {
        is_needed: flat.graph.edges.iter().any(|edge| is_computed(&edge.op)),
        ..Guesses::default()
    };
    let mut classes = classes.clone();
    loop {
        let analysis = PointsTo::find(flat, &classes, guesses.clone())?;
        let new = &analysis.guesses;
        if (&new.values, &new.repeated, &new.chains)
            == (&guesses.values, &guesses.repeated, &guesses.chains)
        {
            return Ok(analysis);
        }
        (guesses, classes) = (analysis.guesses, analysis.classes);
    }
}

impl Guesses {
    fn of(&self, value: &Expr) -> Values {
        match value {
            Expr::Const(value) => Some(BTreeSet::from([*value])),
            Expr::Var(var) => {
                self.values.get(&Holder::Variable(*var)).cloned().unwrap_or(Some(BTreeSet::new()))
            }
            Expr::Wrap(ty, inner) => {
                Some(self.of(inner)?.into_iter().map(|value| ty.wrap(value)).collect())
            }
            Expr::Binary(operator, ..) if operator.is_comparison() => Some(BTreeSet::from([0, 1])),
            Expr::Binary(operator, ty, a, b) => {
                let (a, b) = (self.of(a)?, self.of(b)?);
                let results =
                    a.iter().flat_map(|a| b.iter().filter_map(|b| operator.apply(*ty, *a, *b)));
                Some(BTreeSet::from_iter(results)).filter(|results| results.len() <= MAX_VALUES)
            }
        }
    }

    /// The few values that an offset or a size is likely to have.
    pub fn likely(&self, value: &Expr) -> Option<Vec<i64>> {
        let values = self.of(value).filter(|values| !values.is_empty())?;
        values.into_iter().map(|value| i32::try_from(value).ok().map(i64::from)).collect()
    }

    pub fn add(&mut self, holder: Holder, more: Values) -> bool {
        if !self.is_needed {
            return false;
        }
        let known = self.values.entry(holder).or_insert(Some(BTreeSet::new()));
        let all = known
            .as_ref()
            .zip(more)
            .map(|(known, more)| known | &more)
            .filter(|all| all.len() <= MAX_VALUES);
        all != std::mem::replace(known, all.clone())
    }

    /// Each of these tells whether a guess has grown. `None` is any value.
    pub fn assign(&mut self, holder: Holder, value: Option<&Expr>) -> bool {
        self.is_needed && self.add(holder, value.and_then(|value| self.of(value)))
    }

    pub fn havoc(&mut self, var: Var, variables: &Variables) -> bool {
        self.add(
            Holder::Variable(var),
            (variables[var].int == Some(IntType::BOOL)).then(|| BTreeSet::from([0, 1])),
        )
    }

    pub fn in_slot(&self, slot: Slot) -> Values {
        let stored =
            self.values.get(&Holder::Slot(slot)).cloned().unwrap_or(Some(BTreeSet::new()))?;
        Some(stored.into_iter().chain(self.zeroed.contains(&slot.class).then_some(0)).collect())
    }

    pub fn load(&mut self, target: Var, slots: &[Slot]) -> bool {
        slots.iter().fold(false, |grew, slot| {
            self.add(Holder::Variable(target), self.in_slot(*slot)) | grew
        })
    }

    pub fn zero(&mut self, class: ClassId) -> bool {
        self.is_needed && self.zeroed.insert(class)
    }

    /// The chain that holds the byte at this offset.
    pub fn chain_at(&self, class: ClassId, offset: i64) -> Option<Array> {
        let holds = |(own, array): &&(ClassId, Array)| {
            *own == class && (array.start..array.end.unwrap_or(i64::MAX)).contains(&offset)
        };
        self.chains.iter().find(holds).map(|(_, array)| *array)
    }

    /// A place in a later element of a chain is a loose one in the first.
    pub fn settled(&self, place: Place) -> Place {
        let Some(Array { start, stride, .. }) =
            place.class().and_then(|class| self.chain_at(class, place.offset))
        else {
            return place;
        };
        match place.offset >= start + stride
            && [Drift::None, Drift::InChain(start)].contains(&place.drift)
        {
            true => Place {
                offset: start + (place.offset - start) % stride,
                drift: Drift::InChain(start),
                ..place
            },
            false => place,
        }
    }
}
