//! Long arrays that hold pointers, as chains of cells.
//!
//! The first element lies in the array's own cell. Each element has a hidden link to the next, and
//! after the last comes one more cell without a link, for the address just past the array. The
//! domain summarises the elements as it does any list, so the length costs nothing.
//!
//! The chain is built with any number of elements, which covers the true one. An index takes any
//! element that fits what is known of it, and a *cursor* remembers which: the same index finds the
//! same element again, and `i++` moves on to the next. Each time, the case in which the element is
//! the one past the end is tied to the index being the length. So a loop up to the length is seen
//! to visit every element.

use std::collections::BTreeSet;

use super::Expander;
use super::arithmetic::quotient;
use crate::c::graph::Purpose;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{
    Allocation, Bulk, Contents, Effects, Instruction, Op, Operand, Shadow, Size, Unknown, View,
};
use crate::c::outcome::FaultKind;
use crate::c::translate::classes::{Array, ArrayKind, ClassId};
use crate::c::translate::flat::{Enter, Flat};
use crate::c::translate::places::{Drift, Motion};
use crate::c::variable::Var;

const SUCCESSOR: View = View::Shadow(Shadow::Successor);
/// A longer constant step is taken like a computed one.
const MAX_HOPS: i64 = 4;

/// The states of a cursor.
const UNSET: i64 = 0;
const AT_ELEMENT: i64 = 1;
const PAST_THE_END: i64 = 2;

/// A chain, seen from a place in one of its elements.
#[derive(Clone, Copy, PartialEq)]
pub struct Chain {
    pub stride: i64,
    /// The place's offset from the start of its element.
    within: i64,
    /// In bytes, or else the array's offset in a cell of variable size.
    length: Result<i64, i64>,
}

/// An index that is used more than once, and means the same until one of its variables changes.
pub struct Term {
    index: Expr,
    /// Equals it, so that a split by its value is remembered.
    name: Var,
    cursor: Option<Cursor>,
}

#[derive(Clone, Copy)]
struct Cursor {
    state: Var,
    array: Var,
    element: Var,
    /// The number of bytes in the array, and in an element.
    length: Var,
    stride: i64,
}

/// Without the conversions around it.
fn bare(value: &Expr) -> &Expr {
    if let Expr::Wrap(_, inner) = value { bare(inner) } else { value }
}

impl Expander<'_> {
    pub(super) fn chain(&self, array: &Array, offset: i64) -> Chain {
        Chain {
            stride: array.stride,
            within: offset - array.start,
            length: array.end.map(|end| end - array.start).ok_or(array.start),
        }
    }

    pub(super) fn chain_length(&self, chain: Chain, pointer: Var) -> Expr {
        chain.length.map_or_else(|start| self.size(pointer).minus(start), Expr::from)
    }

    pub(super) fn find_terms(&mut self, flat: &Flat<Bulk>) {
        let analysis = self.analysis;
        for (class, array) in &analysis.guesses.chains {
            let target = self.temporary(None);
            self.elements.insert(
                (*class, array.start),
                (self.out.classes.add_elements(*class, array, target), target),
            );
        }
        for (number, edge) in analysis.taken(flat) {
            let Instruction::Special(Bulk::Index { source, offset, stride, .. }) = &edge.op else {
                continue;
            };
            let index = quotient(offset, (*stride).max(1));
            let motions = Vec::from_iter(
                analysis
                    .at(edge.from, *source)
                    .iter()
                    .map(|place| analysis.motion(number, *place, offset, *stride)),
            );
            let is_chained = motions.iter().any(|motion| {
                matches!(
                    motion,
                    Motion::Along { array: Some(Array { kind: ArrayKind::Long, .. }), .. }
                )
            });
            if index.constant().is_some()
                || !(is_chained
                    || motions.iter().any(|motion| matches!(motion, Motion::Among { .. })))
            {
                continue;
            }
            let at =
                self.terms.iter().position(|term| term.index == index).unwrap_or(self.terms.len());
            if at == self.terms.len() {
                let name = self.temporary(Some(IntType::OFFSET));
                self.terms.push(Term { index, name, cursor: None });
            }
            if is_chained && self.terms[at].cursor.is_none() {
                let [state, array, element, length] =
                    [Some(IntType::BYTE), None, None, Some(IntType::OFFSET)]
                        .map(|int| self.temporary(int));
                self.out.flat.integers.measures.insert(length);
                self.terms[at].cursor =
                    Some(Cursor { state, array, element, length, stride: *stride });
            }
        }
    }

    pub(super) fn name_of(&self, index: &Expr) -> Option<Var> {
        self.terms
            .iter()
            .find(|term| term.index == *index && !matches!(index, Expr::Var(_)))
            .map(|term| term.name)
    }

    fn unset(&mut self, cursor: Cursor) {
        [
            Op::Assign(cursor.state, UNSET.into()),
            Op::set_null(cursor.array),
            Op::set_null(cursor.element),
        ]
        .into_iter()
        .for_each(|op| self.emit(op));
    }

    pub(super) fn drop_cursors(&mut self) {
        Vec::from_iter(self.terms.iter().filter_map(|term| term.cursor))
            .into_iter()
            .for_each(|cursor| self.unset(cursor));
    }

    /// Forgets what an instruction has made untrue of the terms.
    pub(super) fn renew_terms(
        &mut self,
        instruction: &Instruction<Enter, Bulk>,
        flat: &Flat<Bulk>,
    ) {
        let changes = |var: &Var| match instruction {
            Instruction::Call(_) => flat.variables.crosses_calls(*var),
            Instruction::Op(_) | Instruction::Special(_) => instruction.written() == Some(*var),
        };
        let changed = self.terms.iter().filter(|term| term.index.variables().iter().any(changes));
        for (index, name, cursor) in
            Vec::from_iter(changed.map(|term| (term.index.clone(), term.name, term.cursor)))
        {
            self.emit(Op::Havoc(name, Unknown::Opaque));
            let is_increment = matches!((instruction.as_op(), bare(&index)), (Some(Op::Assign(_, value)), Expr::Var(var)) if self.is_increment(*var, value, flat));
            match cursor {
                Some(cursor) if is_increment => self.advance(cursor, &index),
                Some(cursor) => self.unset(cursor),
                None => {}
            }
        }
    }

    /// Whether the value is one more than the variable had, or than the copy that `i++` has just made.
    fn is_increment(&self, var: Var, value: &Expr, flat: &Flat<Bulk>) -> bool {
        let sum = match value {
            Expr::Wrap(ty, sum) if Some(*ty) == flat.variables[var].int => sum,
            sum => sum,
        };
        let Expr::Binary(Operator::Add, _, old, step) = sum else { return false };
        let is_copy = |copy: &Var| {
            let mut before = flat.graph.edges.iter().filter(|edge| edge.to == self.node);
            before.all(|edge| matches!(edge.op.as_op(), Some(Op::Assign(own, Expr::Var(source))) if (own, *source) == (copy, var)))
        };
        step.constant() == Some(1)
            && matches!(&**old, Expr::Var(old) if *old == var || is_copy(old))
    }

    /// The index has grown by one, unless it has wrapped round to 0 or less.
    fn advance(&mut self, cursor: Cursor, index: &Expr) {
        let step = |this: &mut Self| {
            let next = this.load_at(cursor.element, 0, SUCCESSOR);
            this.emit(Op::copy(cursor.element, next));
            this.tie(
                cursor.element,
                index.clone().times(cursor.stride),
                cursor.length.into(),
                cursor.stride,
                Some(cursor.state),
            );
        };
        self.if_all(
            &[Expr::from(cursor.state).equals(AT_ELEMENT), Expr::Const(0).below(index.clone())],
            step,
            |this| this.unset(cursor),
        );
    }

    /// The element at this position is past the end if, and only if, no whole element fits there.
    fn tie(&mut self, element: Var, position: Expr, length: Expr, stride: i64, state: Option<Var>) {
        let (next, fits) =
            (self.load_at(element, 0, SUCCESSOR), position.plus(stride).at_most(length));
        let case = |holds: bool, value: i64| {
            let fits = fits.clone();
            move |this: &mut Self| {
                this.assume(fits, holds);
                state.into_iter().for_each(|state| this.emit(Op::Assign(state, value.into())));
            }
        };
        self.if_null(next, case(false, PAST_THE_END), case(true, AT_ELEMENT));
    }

    /// Moves a pointer to the start of an element on by one, on the runs that have a next one.
    fn follow(&mut self, element: Var) {
        let next = self.load_at(element, 0, SUCCESSOR);
        self.emit(Op::Compare { left: next, offset: 0, right: None, equal: false });
        self.emit(Op::copy(element, next));
    }

    /// A pointer to the same place, so many elements on. It is undefined if the array is shorter.
    pub(super) fn hop(&mut self, source: Var, chain: Chain, hops: i64) -> Var {
        let (element, length) = (self.temporary(None), self.chain_length(chain, source));
        let position = |this: &Self, hops: i64| this.position(source).plus(hops * chain.stride);
        let walk = |this: &mut Self| {
            this.emit(Op::Point { target: element, source: Some(source), offset: -chain.within });
            for hop in 0..hops.min(MAX_HOPS) {
                this.tie(element, position(this, hop), length.clone(), chain.stride, None);
                this.follow(element);
            }
            if hops > MAX_HOPS {
                this.any_times(|this| this.follow(element));
            }
            this.tie(element, position(this, hops), length.clone(), chain.stride, None);
            this.emit(Op::Point { target: element, source: Some(element), offset: chain.within });
        };
        if hops == 1 && self.position(source).constant().is_none() {
            // Where the position is not known, the chain still knows whether there is a next element.
            let next = self.load_at(source, -chain.within, SUCCESSOR);
            self.if_null(next, |this| this.emit(Op::undefine(element)), walk);
        } else {
            self.if_else(position(self, hops).at_most(length.clone()), walk, |this| {
                this.emit(Op::undefine(element))
            });
        }
        element
    }

    /// The same, for an access, which the address past the end does not allow.
    pub(super) fn element(&mut self, source: Var, chain: Chain, hops: i64) -> Var {
        let element = if hops == 0 { source } else { self.hop(source, chain, hops) };
        let next = self.load_at(element, -chain.within, SUCCESSOR);
        self.if_null(
            next,
            |this| {
                this.fault(
                    FaultKind::DanglingDereference,
                    "the access may lie past the end of its array",
                )
            },
            |_| (),
        );
        element
    }

    pub(super) fn index_chain(&mut self, target: Var, source: Var, index: &Expr, chain: Chain) {
        match index.constant().and_then(|hops| i32::try_from(hops).ok()) {
            Some(hops @ 0..) => {
                let element = self.hop(source, chain, hops.into());
                self.emit(Op::copy(target, element));
                return self.inherit(target, source, 0, index.clone().times(chain.stride), false);
            }
            _ if self.position(source).constant().is_none() => self.if_else(
                index.clone().below(0),
                |this| this.refuse("stepping back in a long array that holds pointers"),
                |_| (),
            ),
            _ => {}
        }
        let count = self.measured(index);
        let (position, length) = (
            self.position(source).plus(count.clone().times(chain.stride)),
            self.chain_length(chain, source),
        );
        let is_first = self.position(source).constant().is_some();
        let cursor = self
            .terms
            .iter()
            .find(|term| term.index == *index)
            .and_then(|term| term.cursor)
            .filter(|it| is_first && it.stride == chain.stride);
        let search = |this: &mut Self| {
            this.emit(Op::copy(target, source));
            this.if_else(
                count.clone().equals(0),
                |_| (),
                |this| {
                    this.follow(target);
                    this.any_times(|this| this.follow(target));
                },
            );
            this.tie(
                target,
                position.clone(),
                length.clone(),
                chain.stride,
                cursor.map(|it| it.state),
            );
            for cursor in cursor.into_iter() {
                [
                    Op::copy(cursor.array, source),
                    Op::copy(cursor.element, target),
                    Op::Assign(cursor.length, length.clone()),
                ]
                .into_iter()
                .for_each(|op| this.emit(op));
            }
        };
        let find = |this: &mut Self| {
            let Some(cursor) = cursor else { return search(this) };
            let is_same =
                |equal| Op::Compare { left: cursor.array, offset: 0, right: Some(source), equal };
            let is_unset = Expr::from(cursor.state).equals(UNSET);
            let recall = |this: &mut Self| {
                this.assume(is_unset.clone(), false);
                [is_same(true), Op::copy(target, cursor.element)]
                    .into_iter()
                    .for_each(|op| this.emit(op));
            };
            this.either(recall, |this| {
                this.if_else(is_unset.clone(), |_| (), |this| this.emit(is_same(false)));
                search(this)
            });
        };
        self.keep_strays_apart();
        self.if_all(
            &[Expr::Const(0).at_most(count.clone()), position.clone().at_most(length.clone())],
            find,
            |this| this.emit(Op::undefine(target)),
        );
        self.inherit(target, source, 0, count.times(chain.stride), false);
    }

    /// The sign of the distance is split off, so that it stays tied to which of the two is past the end.
    pub(super) fn distance_in_chain(&mut self, target: Var, sides: [Var; 2], gaps: &BTreeSet<i64>) {
        let chain_of = |var: Var| {
            let places = self.places(var);
            let mut chains = places.iter().filter(|place| !place.is_invalid()).map(|place| {
                let start =
                    if let Drift::InChain(start) = place.drift { start } else { place.offset };
                let array = self
                    .analysis
                    .guesses
                    .chain_at(place.class()?, start)
                    .filter(|it| it.start == place.offset && place.drift != Drift::InNumbers)?;
                Some(self.chain(&array, place.offset))
            });
            chains.next().flatten().filter(|first| chains.all(|other| other == Some(*first)))
        };
        let ([Some(chain), Some(_)], true) = (sides.map(chain_of), gaps.iter().eq([&0])) else {
            return self.emit(Op::Havoc(target, Unknown::Opaque));
        };
        self.out.trusts_differences = true;
        self.each([true, false], |this, is_past| {
            let next = this.load_at(sides[0], 0, SUCCESSOR);
            this.emit(Op::Compare { left: next, offset: 0, right: None, equal: is_past });
            this.assume(
                this.position(sides[0])
                    .plus(chain.stride)
                    .at_most(this.chain_length(chain, sides[0])),
                !is_past,
            );
            this.emit(Op::Assign(target, this.position(sides[0]).minus(this.position(sides[1]))));
            this.if_else(Expr::from(target).below(0), |_| (), |_| ());
        });
    }

    pub(super) fn build_chain(
        &mut self,
        holder: Var,
        class: ClassId,
        array: &Array,
        contents: &Contents,
        is_empty: Expr,
    ) {
        let (target, storage) =
            (self.elements[&(class, array.start)].1, self.analysis.classes.all[class].storage);
        let insert = |this: &mut Self, contents: Contents| {
            this.emit(Op::Allocate {
                target,
                cell: Allocation {
                    storage,
                    ty: array.element,
                    size: Size::Exactly(array.stride.into()),
                    contents,
                },
            });
            let next = this.load_at(holder, array.start, SUCCESSOR);
            this.store_at(target, 0, SUCCESSOR, Operand::Pointer(next));
            this.store_at(holder, array.start, SUCCESSOR, Operand::Pointer(target));
        };
        self.store_at(holder, array.start, SUCCESSOR, Operand::Null);
        self.if_else(
            is_empty,
            |_| (),
            |this| {
                // No access reaches the cell past the end. It is summarised with the others, and
                // would make them all look undefined if it were.
                insert(this, Contents::Zero);
                this.any_times(|this| insert(this, contents.clone()));
            },
        );
    }

    /// Visits the elements of the chain at this offset from the pointer, in order.
    pub(super) fn each_element(
        &mut self,
        holder: Var,
        start: i64,
        visit: impl FnOnce(&mut Self, Var),
    ) {
        let element = self.temporary(None);
        self.emit(Op::Point { target: element, source: Some(holder), offset: start });
        self.any_times(|this| {
            let next = this.load_at(element, 0, SUCCESSOR);
            this.emit(Op::Compare { left: next, offset: 0, right: None, equal: false });
            visit(this, element);
            this.emit(Op::copy(element, next));
        });
        let next = self.load_at(element, 0, SUCCESSOR);
        self.emit(Op::Compare { left: next, offset: 0, right: None, equal: true });
    }

    /// Ends the later elements, before the cell itself ends.
    pub(super) fn end_chains(&mut self, holder: Var, starts: &[i64]) {
        let outer = std::mem::replace(&mut self.site.purpose, Purpose::Freeing);
        for &start in starts {
            self.drop_cursors();
            self.any_times(|this| {
                let element = this.load_at(holder, start, SUCCESSOR);
                this.emit(Op::Compare { left: element, offset: 0, right: None, equal: false });
                let next = this.load_at(element, 0, SUCCESSOR);
                this.store_at(holder, start, SUCCESSOR, Operand::Pointer(next));
                this.emit(Op::Release(element));
            });
            let element = self.load_at(holder, start, SUCCESSOR);
            self.emit(Op::Compare { left: element, offset: 0, right: None, equal: true });
        }
        self.site.purpose = outer;
    }
}
