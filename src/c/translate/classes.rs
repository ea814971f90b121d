//! The kinds of cell that a program makes, and what an access at some offset of one means.

use crate::c::integer::Expr;
use crate::c::ir::{Allocation, Contents, Storage, Var};
use crate::c::types::{Slot, SlotKind, TypeId, Types};

/// An index into `Classes::all`.
pub type ClassId = usize;
/// A class, and an index into its slots.
pub type SlotId = (ClassId, usize);

#[derive(Clone, Debug)]
pub struct Class {
    pub storage: Storage,
    pub ty: Option<TypeId>,
    pub size: i64,
    /// The variable whose cell it is, for all but the heap.
    pub owner: Option<Var>,
    /// The real object may reach beyond `size`, on either side.
    pub is_open_ended: bool,
    pub slots: Vec<Slot>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Slot(SlotId),
    /// Bytes whose contents are not followed.
    Bytes,
    OutOfBounds,
    Unmodelled(&'static str),
}

pub const BEYOND_KNOWN: &str =
    "an access beyond the part of an object whose size and type are known";
pub const OUT_OF_BOUNDS: &str =
    "the access may lie outside the object that the pointer points into";
pub const NOT_ON_HEAP: &str = "this may free memory that is not on the heap";
pub const OTHER_TYPE: &str =
    "a cast between unrelated types (memory is used as another type than it was made for)";

#[derive(Clone, Debug, Default)]
pub struct Classes {
    pub all: Vec<Class>,
}

impl Classes {
    pub fn of(&mut self, types: &Types, target: Var, cell: &Allocation) -> ClassId {
        let known = cell
            .size
            .as_ref()
            .map(|size| size.constant().and_then(|size| i64::try_from(size).ok()));
        let (size, is_open_ended) = match known {
            Some(Some(size)) if cell.ty.is_some_and(|ty| !types.has_exact_layout(ty)) => {
                (if cell.ty.and_then(|ty| types.size(ty)) == Some(size) { size } else { 0 }, true)
            }
            Some(Some(size)) => (size, cell.storage == Storage::Given),
            Some(None) => (0, true),
            // A string has at least its final zero.
            None => (1, true),
        };
        let (storage, owner) = match cell.storage {
            Storage::Heap | Storage::Given => (Storage::Heap, None),
            storage => (storage, Some(target)),
        };
        let ty = cell.ty.filter(|ty| owner.is_some() || !types.is_raw(*ty));
        let same = |class: &Class| (class.ty, class.size, class.owner) == (ty, size, owner);
        let id = self.all.iter().position(same).unwrap_or_else(|| {
            let mut slots = ty.map(|ty| types.slots(ty)).unwrap_or_default();
            slots.retain(|slot| slot.offset + slot.size <= size && slot.kind != SlotKind::Bytes);
            self.all.push(Class { storage, ty, size, owner, is_open_ended, slots });
            self.all.len() - 1
        });
        self.all[id].is_open_ended |= is_open_ended;
        id
    }

    /// The class of the cells that a contract's fact grows.
    pub fn given(&mut self, types: &Types, ty: TypeId) -> ClassId {
        let size = types.size(ty).map(|size| Expr::Const(size.into()));
        let cell =
            Allocation { storage: Storage::Given, ty: Some(ty), size, contents: Contents::Input };
        self.of(types, Var(0), &cell)
    }

    pub fn slot(&self, (class, index): SlotId) -> &Slot {
        &self.all[class].slots[index]
    }

    pub fn slots_of(&self, class: ClassId) -> impl Iterator<Item = (SlotId, &Slot)> {
        self.all[class].slots.iter().enumerate().map(move |(index, slot)| ((class, index), slot))
    }

    pub fn overlapping(
        &self,
        class: ClassId,
        offset: i64,
        size: i64,
    ) -> impl Iterator<Item = (SlotId, &Slot)> {
        self.slots_of(class).filter(move |(_, slot)| {
            slot.offset < offset + size && offset < slot.offset + slot.size
        })
    }

    /// `None` if the bytes lie within the cell.
    pub fn out_of_bounds(&self, class: ClassId, offset: i64, size: i64) -> Option<Access> {
        let class = &self.all[class];
        let outside = offset < 0 || offset.saturating_add(size) > class.size;
        outside.then_some(if class.is_open_ended {
            Access::Unmodelled(BEYOND_KNOWN)
        } else {
            Access::OutOfBounds
        })
    }

    /// Whether the bytes may be read, or written.
    pub fn check(
        &self,
        class: ClassId,
        offset: i64,
        size: i64,
        writes: bool,
    ) -> Result<(), Access> {
        if writes && self.all[class].storage == Storage::Literal {
            return Err(Access::Unmodelled("writing to a string literal"));
        }
        self.out_of_bounds(class, offset, size).map_or(Ok(()), Err)
    }

    /// The slots that a write of bytes changes, each with whether it becomes zero.
    pub fn filled(
        &self,
        class: ClassId,
        offset: i64,
        size: i64,
        zero: bool,
    ) -> Result<Vec<(SlotId, bool)>, Access> {
        self.check(class, offset, size, true)?;
        let changed = self.overlapping(class, offset, size).map(|(id, slot)| {
            let is_zeroed =
                zero && offset <= slot.offset && slot.offset + slot.size <= offset + size;
            match slot.kind {
                SlotKind::Pointer if !is_zeroed => {
                    Err(Access::Unmodelled("overwriting a pointer with bytes other than zeros"))
                }
                _ => Ok((id, is_zeroed)),
            }
        });
        changed.collect()
    }

    /// A read or write of one pointer or integer.
    pub fn access(&self, class: ClassId, offset: i64, size: i64, of_pointer: bool) -> Access {
        if let Some(outside) = self.out_of_bounds(class, offset, size) {
            return outside;
        }
        match self.overlapping(class, offset, size).next() {
            Some((id, slot))
                if (slot.offset, slot.size, slot.kind == SlotKind::Pointer)
                    == (offset, size, of_pointer) =>
            {
                Access::Slot(id)
            }
            None if !of_pointer => Access::Bytes,
            _ => Access::Unmodelled(OTHER_TYPE),
        }
    }
}
