//! The kinds of cell that a program makes, and the arrays in them.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::c::integer::{Expr, Operator};
use crate::c::ir::{Allocation, Contents, Size, Storage, Variables, View};
use crate::c::types::{MAX_SIZE, Type, TypeId, Types};
use crate::c::variable::Var;

/// An index into `Classes::all`.
pub type ClassId = usize;

/// An array that holds pointers and has at most this many elements is those elements.
const MAX_SHORT: i64 = 4;

/// One view of some bytes of a class's cells. Slots may overlap, and each has a value of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub class: ClassId,
    pub offset: i64,
    pub view: View,
}

#[derive(Clone, Debug)]
pub struct Class {
    pub storage: Storage,
    pub ty: Option<TypeId>,
    /// Its cells are arrays of `ty`.
    pub repeats: bool,
    /// What every cell has.
    pub size: i64,
    /// Each cell has a size of its own.
    pub is_variable: bool,
    /// The variable whose cell it is, if it is a C object.
    pub owner: Option<Var>,
    /// A real object may reach beyond `size`, on either side.
    pub is_open_ended: bool,
    /// Some of its cells come from outside.
    pub is_given: bool,
    /// Its cells are the later elements of the array that starts at this offset of that class.
    pub element_of: Option<(ClassId, i64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Array {
    pub start: i64,
    /// `None` if it ends with a cell of variable size.
    pub end: Option<i64>,
    pub stride: i64,
    /// `None` for bytes that the type says nothing about.
    pub element: Option<TypeId>,
    pub kind: ArrayKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ArrayKind {
    /// It holds no pointers, so only positions in it matter.
    Numbers,
    Short,
    /// Its elements are cells of their own, once it is indexed.
    Long,
}

#[derive(Clone, Debug)]
pub struct Classes {
    pub types: Rc<Types>,
    pub all: Vec<Class>,
    /// The variables into which elements are allocated.
    of_target: BTreeMap<Var, ClassId>,
}

fn is_product(size: &Expr, factor: i64) -> bool {
    match size {
        Expr::Wrap(_, inner) => is_product(inner, factor),
        Expr::Binary(Operator::Multiply, _, a, b) => {
            [a, b].iter().any(|it| it.constant() == Some(factor.into()))
        }
        _ => false,
    }
}

impl Classes {
    pub fn new(types: &Rc<Types>) -> Self {
        Self { types: types.clone(), all: Vec::new(), of_target: BTreeMap::new() }
    }

    fn describe(&self, owner: Option<Var>, cell: &Allocation) -> Class {
        let types = &self.types;
        let ty = cell
            .ty
            .map(|ty| types.unqualified(ty))
            .filter(|ty| types.size(*ty).is_some() || types.element(*ty).is_some());
        // A block of `sizeof "text" + 2` bytes is one longer array, not an array and a rest.
        let ty = ty.map(|ty| match (types.element(ty), &cell.size) {
            (Some(element), Size::Exactly(size))
                if types.is_number(element) && size.as_size() != types.size(ty) =>
            {
                types.unqualified(element)
            }
            _ => ty,
        });
        let own = ty.and_then(|ty| types.size(ty)).unwrap_or(0);
        let is_flexible = ty.is_some_and(|ty| self.ends_in_array(ty));
        let is_plain = ty.is_some_and(|ty| !types.is_aggregate(ty));
        let (size, is_variable, repeats) = match &cell.size {
            Size::AtLeast(size) => (*size, false, is_plain && *size > own),
            Size::OfString => (1, true, true),
            Size::Exactly(size) => match size
                .constant()
                .and_then(|size| i64::try_from(size).ok())
                .filter(|size| (0..=MAX_SIZE).contains(size))
            {
                Some(size) => {
                    (size, false, own > 0 && size > own && size % own == 0 && !is_flexible)
                }
                None if is_plain || (own > 0 && is_product(size, own) && !is_flexible) => {
                    (0, true, true)
                }
                None => (own, true, false),
            },
        };
        let (is_open_ended, is_given) =
            (matches!(cell.size, Size::AtLeast(_)), matches!(cell.contents, Contents::Input));
        let repeats = repeats || ty.is_some_and(|ty| owner.is_none() && types.is_raw(ty));
        Class {
            storage: cell.storage,
            ty,
            repeats,
            size,
            is_variable,
            owner,
            is_open_ended,
            is_given,
            element_of: None,
        }
    }

    fn ends_in_array(&self, ty: TypeId) -> bool {
        let last = self.types.members(ty).last();
        last.is_some_and(|last| {
            matches!(self.types.get(last.ty), Type::Array(_, None | Some(0 | 1)))
        })
    }

    fn position(&self, new: &Class) -> Option<ClassId> {
        let key = |it: &Class| {
            (it.storage, it.ty, it.repeats, it.size, it.is_variable, it.owner, it.element_of)
        };
        self.all.iter().position(|known| key(known) == key(new))
    }

    /// The class of the cells that an allocation makes, which is added if it is new.
    pub fn add(
        &mut self,
        target: Option<Var>,
        cell: &Allocation,
        variables: &Variables,
    ) -> ClassId {
        if let Some(known) = target.and_then(|target| self.of_target.get(&target)) {
            return *known;
        }
        let new = self.describe(target.filter(|target| variables[*target].is_object), cell);
        let id = self.position(&new).unwrap_or(self.all.len());
        match self.all.get_mut(id) {
            Some(known) => {
                (known.is_open_ended, known.is_given) =
                    (known.is_open_ended || new.is_open_ended, known.is_given || new.is_given)
            }
            None => self.all.push(new),
        }
        id
    }

    /// The same, of an allocation that the points-to analysis has seen.
    pub fn of(&self, target: Option<Var>, cell: &Allocation, variables: &Variables) -> ClassId {
        let known = target.and_then(|target| self.of_target.get(&target).copied());
        let owner = target.filter(|target| variables[*target].is_object);
        known
            .or_else(|| self.position(&self.describe(owner, cell)))
            .expect("the points-to analysis has seen every allocation that is reached")
    }

    /// The class of the later elements of a long array, which `target` is then allocated with.
    pub fn add_elements(&mut self, holder: ClassId, array: &Array, target: Var) -> ClassId {
        let (size, storage, element_of) =
            (array.stride, self.all[holder].storage, Some((holder, array.start)));
        let new = Class {
            storage,
            ty: array.element,
            repeats: false,
            size,
            is_variable: false,
            owner: None,
            is_open_ended: false,
            is_given: false,
            element_of,
        };
        let id = self.position(&new).unwrap_or(self.all.len());
        self.all.extend((id == self.all.len()).then_some(new));
        *self.of_target.entry(target).or_insert(id)
    }

    /// The arrays that hold the byte at this offset, outermost first.
    pub fn arrays_at(&self, class: ClassId, offset: i64) -> Vec<Array> {
        let (types, cell) = (&self.types, &self.all[class]);
        let cell_end = (!cell.is_variable).then_some(cell.size);
        let array = |start: i64, end: Option<i64>, element: Option<TypeId>| {
            let stride = element.and_then(|element| types.size(element)).unwrap_or(1).max(1);
            let kind = match end {
                _ if !element.is_some_and(|element| types.holds_pointers(element)) => {
                    ArrayKind::Numbers
                }
                Some(end) if end - start <= MAX_SHORT * stride => ArrayKind::Short,
                _ => ArrayKind::Long,
            };
            Array { start, end, stride, element, kind }
        };
        if offset < 0 || cell_end.is_some_and(|end| offset >= end) {
            return Vec::new();
        }
        let Some(ty) = cell.ty else { return vec![array(0, cell_end, None)] };
        let own = types.size(ty).unwrap_or(0);
        let base = if cell.repeats { offset / own.max(1) * own } else { 0 };
        let mut arrays = Vec::from_iter(cell.repeats.then(|| array(0, cell_end, Some(ty))));
        // A flexible member goes on to the end of the cell, whatever length it is declared with.
        let flexible = types
            .members(ty)
            .last()
            .filter(|last| !cell.repeats && self.ends_in_array(ty) && offset >= last.offset);
        if let Some(last) = flexible {
            return vec![array(last.offset, cell_end, types.element(last.ty))];
        }
        for part in types
            .parts_at(ty, offset - base)
            .into_iter()
            .filter(|_| own == 0 || offset - base < own)
        {
            let end = types.size(part.ty).map(|size| base + part.offset + size).or(cell_end);
            let end = end.map(|end| cell_end.map_or(end, |most| end.min(most)));
            arrays.extend(
                types.element(part.ty).map(|element| array(base + part.offset, end, Some(element))),
            );
        }
        if arrays.is_empty() && offset >= own {
            arrays.push(array(own, cell_end, None));
        }
        arrays
    }

    /// The outermost array without pointers that holds the byte at this offset.
    pub fn numbers_at(&self, class: ClassId, offset: i64) -> Option<Array> {
        self.arrays_at(class, offset).into_iter().find(|array| array.kind == ArrayKind::Numbers)
    }

    /// What leads to a slot, as in `link.next`. It is empty for a cell that is a scalar.
    pub fn path(&self, Slot { class, offset, view }: Slot) -> String {
        let (types, cell) = (&self.types, &self.all[class]);
        let own = cell
            .ty
            .and_then(|ty| types.size(ty))
            .filter(|_| cell.repeats)
            .unwrap_or(i64::MAX)
            .max(1);
        let parts = cell.ty.map_or(Vec::new(), |ty| types.parts_at(ty, offset.rem_euclid(own)));
        let is_it = |part: &&crate::c::types::Scalar| {
            let shift = if let View::Int { shift, .. } = view { shift } else { 0 };
            let kind_agrees = matches!(view, View::Shadow(_))
                || types.pointee(part.ty).is_some() == (view == View::Pointer);
            part.offset == offset.rem_euclid(own)
                && !types.is_aggregate(part.ty)
                && kind_agrees
                && part.bits.map_or(0, |bits| bits.shift) == shift
        };
        let mut words = Vec::from_iter((offset >= own).then(|| (offset / own).to_string()));
        words.push(
            parts
                .iter()
                .find(is_it)
                .map_or(format!("at{offset}"), |part| part.path.replace('[', ".").replace(']', "")),
        );
        words.extend(if let View::Shadow(shadow) = view {
            Some(format!("{shadow:?}").to_lowercase())
        } else {
            None
        });
        words.join(".").replace("..", ".").trim_matches('.').into()
    }

    /// A word for the cells of a class: their struct's tag, or the variable that they stand for.
    pub fn word(&self, class: ClassId, variables: &Variables) -> String {
        let (class, types) = (&self.all[class], &self.types);
        match (class.ty, class.owner, class.element_of) {
            (Some(ty), ..) if types.record(ty).is_some_and(|record| record.name.is_some()) => {
                types.word(ty)
            }
            (_, Some(owner), _) => variables[owner].name.clone(),
            (_, _, Some(_)) => "element".into(),
            (Some(ty), ..) if !types.is_raw(ty) => types.word(ty),
            _ => "bytes".into(),
        }
    }
}
