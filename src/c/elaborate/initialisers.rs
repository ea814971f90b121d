//! Initialisers, with designators and omitted braces, as plain lists of writes.

use lang_c::ast::{self, Designator, Initializer, InitializerListItem};
use lang_c::span::Node as Ast;

use super::{At, Elaborator};
use crate::c::tree::{Expression, Initialiser, Kind, Part};
use crate::c::types::{Bits, Type, TypeId};
use crate::source::Result;

/// The elements that one `[a ... b]` may set.
const MAX_RANGE: i128 = 4096;

/// A part of the object.
#[derive(Clone, Copy)]
struct Spot {
    offset: i64,
    bits: Option<Bits>,
    ty: TypeId,
}

/// The parts that are open around the next item, outermost first, each with the index of the
/// member or element that comes next.
type Cursor = Vec<(Spot, i64)>;

impl Elaborator<'_> {
    /// Also the type, which for `T a[] = ...` has got its length.
    pub(super) fn initialiser(
        &mut self,
        ty: TypeId,
        initializer: &Ast<Initializer>,
    ) -> Result<(TypeId, Initialiser)> {
        self.whole(ty, initializer.span, |this, spot, parts| {
            this.initialise(spot, initializer, parts)
        })
    }

    pub(super) fn list_initialiser(
        &mut self,
        ty: TypeId,
        items: &[Ast<InitializerListItem>],
        at: At,
    ) -> Result<(TypeId, Initialiser)> {
        self.whole(ty, at, |this, spot, parts| this.list(spot, items, at, parts))
    }

    fn whole(
        &mut self,
        ty: TypeId,
        at: At,
        read: impl FnOnce(&mut Self, Spot, &mut Vec<Part>) -> Result<()>,
    ) -> Result<(TypeId, Initialiser)> {
        let mut parts = Vec::new();
        read(self, Spot { offset: 0, bits: None, ty }, &mut parts)?;
        let size_of =
            |part: &Part| self.types.size(part.ty).or(self.types.size(part.value.as_ref()?.ty));
        let end = parts
            .iter()
            .filter(|part| part.bits.is_none())
            .filter_map(|part| Some(part.offset + size_of(part)?))
            .max();
        let whole = match *self.types.get(ty) {
            Type::Array(element, None) => {
                let stride = self.size_of(element, at)?.max(1);
                let last_start =
                    parts.iter().filter(|part| part.ty != ty).map(|part| part.offset + 1).max();
                let length = (end.max(last_start).unwrap_or(0) + stride - 1) / stride;
                self.types.intern(Type::Array(element, Some(length)))
            }
            _ if end > Some(self.size_of(ty, at)?) => {
                return Err(self.unsupported(at, "an initial value for a flexible member"));
            }
            _ => ty,
        };
        parts.iter_mut().filter(|part| part.ty == ty).for_each(|part| part.ty = whole);
        Ok((whole, Initialiser(parts)))
    }

    fn initialise(
        &mut self,
        spot: Spot,
        initializer: &Ast<Initializer>,
        parts: &mut Vec<Part>,
    ) -> Result<()> {
        match &initializer.node {
            Initializer::List(items) => {
                self.nested(initializer, |this| this.list(spot, items, initializer.span, parts))
            }
            Initializer::Expression(syntax) => {
                let value = self.expression(syntax)?;
                self.write(spot, value, syntax.span, parts)
            }
        }
    }

    fn write(
        &mut self,
        spot: Spot,
        mut value: Expression,
        at: At,
        parts: &mut Vec<Part>,
    ) -> Result<()> {
        if !self.is_text_for(spot.ty, &value) {
            value = self.decay(value).and_then(|value| self.convert(value, spot.ty, at))?;
        }
        parts.push(Part {
            offset: spot.offset,
            bits: spot.bits,
            ty: spot.ty,
            value: Some(value),
            span: self.span(at),
        });
        Ok(())
    }

    fn is_text_for(&self, ty: TypeId, value: &Expression) -> bool {
        let unit = |ty| Some(self.types.as_int(self.types.element(ty)?)?.bits);
        matches!(value.kind, Kind::Text(_)) && unit(ty) == unit(value.ty)
    }

    fn list(
        &mut self,
        spot: Spot,
        items: &[Ast<InitializerListItem>],
        at: At,
        parts: &mut Vec<Part>,
    ) -> Result<()> {
        let only = match items {
            [item] if item.node.designation.is_empty() => Some(&*item.node.initializer),
            _ => None,
        };
        let is_text = only.is_some_and(|only| {
            matches!(&only.node, Initializer::Expression(it) if matches!(it.node, ast::Expression::StringLiteral(_)))
        });
        let is_of_numbers =
            self.types.element(spot.ty).is_some_and(|element| self.types.is_number(element));
        match only {
            Some(only) if !self.types.is_aggregate(spot.ty) || (is_text && is_of_numbers) => {
                return self.initialise(spot, only, parts);
            }
            None if !self.types.is_aggregate(spot.ty) && !items.is_empty() => {
                return Err(self.error(at, "a scalar takes one initial value"));
            }
            _ => {}
        }
        if let Some(refusal) = self.refusal_of(spot.ty) {
            return Err(refusal);
        }
        parts.push(Part {
            offset: spot.offset,
            bits: spot.bits,
            ty: spot.ty,
            value: None,
            span: self.span(at),
        });
        let mut cursor: Cursor = vec![(spot, 0)];
        for item in items {
            let mut repeats = 1;
            if !item.node.designation.is_empty() {
                (cursor, repeats) = self.designate(spot, &item.node.designation, parts)?;
            }
            for _ in 0..repeats {
                let before = self.traits.len();
                self.item(&mut cursor, &item.node.initializer, parts)?;
                if repeats > 1 && self.traits[before..].iter().any(|it| it.is_effect()) {
                    return Err(
                        self.unsupported(item.span, "a side effect in the value of a range")
                    );
                }
            }
        }
        Ok(())
    }

    /// Without braces, a value goes to the first part that can take it.
    fn item(
        &mut self,
        cursor: &mut Cursor,
        item: &Ast<Initializer>,
        parts: &mut Vec<Part>,
    ) -> Result<()> {
        let mut spot = self.next_spot(cursor, item.span)?;
        let Initializer::Expression(syntax) = &item.node else {
            return self.initialise(spot, item, parts);
        };
        let value = self.expression(syntax)?;
        while self.types.is_aggregate(spot.ty)
            && !self.is_text_for(spot.ty, &value)
            && !(self.types.record(spot.ty).is_some()
                && self.types.are_compatible(spot.ty, value.ty))
        {
            cursor.push((spot, 0));
            spot = self.next_spot(cursor, item.span)?;
        }
        self.write(spot, value, syntax.span, parts)
    }

    fn next_spot(&self, cursor: &mut Cursor, at: At) -> Result<Spot> {
        while let Some((whole, index)) = cursor.last_mut() {
            let spot = self.spot_at(*whole, *index);
            *index = if self.types.is_union(whole.ty) { i64::MAX } else { index.saturating_add(1) };
            match spot {
                Some(spot) => return Ok(spot),
                None => cursor.pop(),
            };
        }
        Err(self.error(at, "there are more initial values than parts"))
    }

    fn spot_at(&self, whole: Spot, index: i64) -> Option<Spot> {
        if let Type::Array(ty, length) = *self.types.get(whole.ty) {
            let (stride, most) = (self.types.size(ty)?, length.unwrap_or(i32::MAX.into()));
            let offset = (0..most)
                .contains(&index)
                .then(|| index.checked_mul(stride)?.checked_add(whole.offset))??;
            return (offset <= crate::c::types::MAX_SIZE).then_some(Spot {
                offset,
                bits: None,
                ty,
            });
        }
        let member = self.types.members(whole.ty).get(usize::try_from(index).ok()?)?;
        Some(Spot { offset: whole.offset + member.offset, bits: member.bits, ty: member.ty })
    }

    /// The cursor whose next part is the designated one, and how many parts are designated.
    fn designate(
        &mut self,
        whole: Spot,
        designators: &[Ast<Designator>],
        parts: &[Part],
    ) -> Result<(Cursor, i128)> {
        let (mut cursor, mut repeats) = (Cursor::new(), 1);
        for Ast { node: designator, span: at } in designators {
            let mut spot =
                if cursor.is_empty() { whole } else { self.next_spot(&mut cursor, *at)? };
            let (first, last) = match designator {
                _ if repeats > 1 => return Err(self.unsupported(*at, "a designator after a range")),
                Designator::Index(index) => self.constant(index).map(|index| (index, index))?,
                Designator::Range(range) => {
                    (self.constant(&range.node.from)?, self.constant(&range.node.to)?)
                }
                Designator::Member(name) => {
                    for (depth, member) in self
                        .find_member(spot.ty, &name.node.name, self.span(name.span))?
                        .iter()
                        .enumerate()
                    {
                        if depth > 0 {
                            spot = self.next_spot(&mut cursor, *at)?;
                        }
                        self.check_union(spot, member.ty, parts, *at)?;
                        let index =
                            self.types.members(spot.ty).iter().position(|other| other == member);
                        cursor.push((spot, index.unwrap_or(0) as i64));
                    }
                    continue;
                }
            };
            repeats = last - first + 1;
            let index = i64::try_from(first).ok().filter(|index| {
                self.types.element(spot.ty).and(self.spot_at(spot, *index)).is_some()
            });
            match index {
                Some(index) if (1..=MAX_RANGE).contains(&repeats) => cursor.push((spot, index)),
                Some(_) => return Err(self.unsupported(*at, "a range of this length")),
                None => return Err(self.error(*at, "this designates no element")),
            }
        }
        Ok((cursor, repeats))
    }

    /// A value for another member of a union takes back the earlier ones.
    fn check_union(&self, record: Spot, member: TypeId, parts: &[Part], at: At) -> Result<()> {
        if !self.types.is_union(record.ty) {
            return Ok(());
        }
        let inside = record.offset..record.offset + self.types.size(record.ty).unwrap_or(0);
        let is_of_member = |part: &Part| {
            self.types
                .parts_at(member, part.offset - record.offset)
                .iter()
                .any(|own| (own.ty, own.offset + record.offset) == (part.ty, part.offset))
        };
        match parts.iter().any(|part| {
            part.value.is_some() && inside.contains(&part.offset) && !is_of_member(part)
        }) {
            true => Err(self.unsupported(at, "an initial value for two members of a union")),
            false => Ok(()),
        }
    }
}
