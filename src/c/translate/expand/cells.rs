//! The beginning and the end of cells.

use super::Expander;
use super::access::BEYOND_KNOWN;
use super::strings::{ENDS, OPEN, SEALED};
use crate::c::integer::Expr;
use crate::c::ir::{Allocation, Bulk, Contents, Op, Operand, Size, Storage, View};
use crate::c::outcome::FaultKind;
use crate::c::translate::classes::Slot;
use crate::c::translate::places::{Base, Place};
use crate::c::translate::points_to::Special;
use crate::c::variable::Var;

const NOT_THE_START: &str = "this may free a pointer that is not the start of a cell";
pub const NOT_ON_HEAP: &str = "this may free memory that is not on the heap";

#[derive(PartialEq)]
enum Freeing {
    /// If the pointer has drifted by this much. With the offsets of the cell's chains.
    Valid(Option<i64>, Vec<i64>),
    Invalid(&'static str),
    Unknown,
}

impl Expander<'_> {
    pub(super) fn allocate(&mut self, target: Var, cell: &Allocation) {
        let cells = Bulk::allocations(cell, self.analysis);
        let Size::Exactly(size) = &cell.size else { return self.make(target, cell) };
        if cells.iter().all(|own| own.size == cell.size) {
            return self.make(target, cell);
        }
        let sizes = Vec::from_iter(
            cells
                .iter()
                .filter_map(|cell| {
                    if let Size::Exactly(size) = &cell.size { size.constant() } else { None }
                })
                .map(|it| it as i64),
        );
        self.by_value(size, &sizes, |this, size| match size {
            Some(size) => {
                this.make(target, &Allocation { size: Size::Exactly(size.into()), ..cell.clone() })
            }
            None => this.refuse("an allocation of this computed size"),
        });
    }

    fn make(&mut self, target: Var, cell: &Allocation) {
        let (analysis, class) =
            (self.analysis, self.analysis.classes.of(Some(target), cell, &self.out.flat.variables));
        let (own, place) = (&analysis.classes.all[class], Place::at(Base::Cell(class), 0));
        let size = if let Size::Exactly(size) = &cell.size { Some(size.clone()) } else { None };
        if let Some(size) =
            size.as_ref().filter(|_| own.is_variable && own.size > 0 && !own.repeats)
        {
            let message = "the block may be smaller than the type that it is made for";
            self.if_else(
                size.clone().below(own.size),
                |this| this.fault(FaultKind::DanglingDereference, message),
                |_| (),
            );
        }
        let (contents, ending) = match &cell.contents {
            Contents::Text(_) | Contents::Copied(_) => (Contents::Undefined, ENDS),
            Contents::Undefined => (Contents::Undefined, OPEN),
            Contents::Zero => (Contents::Zero, SEALED),
            Contents::Input => (Contents::Input, ENDS),
        };
        self.emit(Op::Allocate {
            target,
            cell: Allocation { contents: contents.clone(), ..cell.clone() },
        });
        self.set_shadows(target, Some(Expr::Const(0)), size.clone());
        if let Contents::Text(bytes) = &cell.contents {
            for Slot { offset, view, .. } in analysis.slots_of(class) {
                let Some(ty) = view.int().filter(|ty| view == View::whole(*ty)) else { continue };
                let own = bytes.iter().skip(offset as usize).take(ty.bytes() as usize).rev();
                self.store_at(
                    target,
                    offset,
                    view,
                    Operand::Int(Expr::Const(
                        ty.wrap(own.fold(0, |value, byte| value << 8 | i128::from(*byte))),
                    )),
                );
            }
        }
        for text in self.texts_within(class, place, 0..i64::MAX) {
            // An array of no bytes has no zero.
            let is_empty = size
                .as_ref()
                .filter(|_| ending == SEALED)
                .map_or(Expr::Const(0), |size| size.clone().at_most(text.window.start));
            self.if_else(
                is_empty,
                |this| this.set_ending(target, text, OPEN.into()),
                |this| this.set_ending(target, text, ending.into()),
            );
        }
        for (_, array) in analysis.guesses.chains.iter().filter(|(own, _)| *own == class) {
            let is_empty = size
                .clone()
                .filter(|_| array.end.is_none())
                .map_or(Expr::Const(0), |size| size.below(array.start + array.stride));
            self.build_chain(target, class, array, &contents, is_empty);
        }
    }

    fn chain_starts(&self, place: Place) -> Vec<i64> {
        self.elements
            .keys()
            .filter(|(class, _)| Some(*class) == place.class())
            .map(|(_, start)| *start)
            .collect()
    }

    pub(super) fn free(&mut self, pointer: Var, storage: Storage) {
        let freeing = |place: Place| {
            let cell = place.class().map(|class| &self.analysis.classes.all[class]);
            Some(match cell {
                Some(cell) if !matches!(cell.storage, Storage::Heap | Storage::Stream) => {
                    Freeing::Invalid(NOT_ON_HEAP)
                }
                Some(cell) if cell.storage != storage && !cell.is_given => Freeing::Invalid(
                    "this may free a stream as a block, or close a block as a stream",
                ),
                _ if place.is_loose() || place.offset == 0 => Freeing::Valid(
                    place.is_loose().then_some(-place.offset),
                    self.chain_starts(place),
                ),
                Some(cell) if cell.is_open_ended && place.offset < 0 => Freeing::Unknown,
                _ => Freeing::Invalid(NOT_THE_START),
            })
        };
        let (groups, free) = (self.group(pointer, freeing), Op::Free(pointer, storage));
        if groups.is_empty() {
            return self.emit(free);
        }
        self.split(pointer, groups, |this, freeing| match freeing {
            Freeing::Invalid(reason) => this.fault(FaultKind::InvalidFree, reason),
            Freeing::Unknown => this.refuse(BEYOND_KNOWN),
            Freeing::Valid(drift, chains) => {
                let is_start =
                    drift.map_or(Expr::Const(1), |drift| this.position(pointer).equals(drift));
                this.if_else(
                    is_start,
                    |_| (),
                    |this| this.fault(FaultKind::InvalidFree, NOT_THE_START),
                );
                this.end_chains(pointer, &chains);
                this.emit(free.clone());
            }
        });
    }

    pub(super) fn release(&mut self, pointer: Var) {
        match self.group(pointer, |place| Some(self.chain_starts(place))) {
            groups if groups.is_empty() => {}
            groups => self.split(pointer, groups, |this, chains| this.end_chains(pointer, &chains)),
        }
        self.emit(Op::Release(pointer));
    }

    pub(super) fn extent(&mut self, target: Var, source: Var) {
        self.by_cell(
            source,
            |this, class, place| this.window(class, place, false),
            |this, window| {
                this.emit(Op::Touch(source));
                match window.filter(|window| !window.is_open) {
                    Some(window) => this.emit(Op::Assign(
                        target,
                        this.end_of(window, source).minus(this.position(source)),
                    )),
                    None => this.refuse(BEYOND_KNOWN),
                }
            },
        );
    }
}
