//! Initialisers, with designators and omitted braces.

use lang_c::ast::{Designator, Initializer, InitializerListItem};
use lang_c::span::Node as Ast;

use super::values::Place;
use super::{At, Lowerer};
use crate::c::types::{Type, TypeId};
use crate::source::Result;

/// The parts that are open around the next item, outermost first, each with the index of the
/// member or element that comes next.
type Cursor = Vec<(Place, i64)>;

impl Lowerer<'_> {
    /// Gives `T a[] = ...` its length.
    pub(super) fn with_length(
        &mut self,
        ty: TypeId,
        initializer: Option<&Ast<Initializer>>,
    ) -> Result<TypeId> {
        let (&Type::Array(element, None), Some(initializer)) = (self.types.get(ty), initializer)
        else {
            return Ok(ty);
        };
        let length = match &initializer.node {
            Initializer::Expression(text) => self.literal_text(text).map(|text| text.len() + 1),
            Initializer::List(items) => {
                let is_one_element = |item: &Ast<InitializerListItem>| {
                    let is_list = matches!(item.node.initializer.node, Initializer::List(_));
                    item.node.designation.is_empty() && is_list == self.types.is_aggregate(element)
                };
                items.iter().all(is_one_element).then_some(items.len())
            }
        };
        Ok(self.types.intern(Type::Array(element, length.map(|length| length as i64))))
    }

    pub(super) fn initialise(
        &mut self,
        place: &Place,
        initializer: &Ast<Initializer>,
    ) -> Result<()> {
        match &initializer.node {
            Initializer::List(items) => self.initialise_from_list(place, items, initializer.span),
            Initializer::Expression(text) if self.is_text_for(place.ty, text) => {
                self.fill(place, false);
                Ok(())
            }
            Initializer::Expression(expression) => {
                let value = self.value(expression)?;
                self.locate(expression.span);
                self.write(place, value, expression.span).map(drop)
            }
        }
    }

    fn is_text_for(&self, ty: TypeId, expression: &Ast<lang_c::ast::Expression>) -> bool {
        let is_characters =
            matches!(self.types.get(ty), Type::Array(element, _) if self.types.is_raw(*element));
        is_characters && self.literal_text(expression).is_some()
    }

    pub(super) fn initialise_from_list(
        &mut self,
        place: &Place,
        items: &[Ast<InitializerListItem>],
        at: At,
    ) -> Result<()> {
        if !self.types.is_aggregate(place.ty) {
            return match items {
                [item] => self.initialise(place, &item.node.initializer),
                _ => Err(self.error(at, "a scalar takes one initial value")),
            };
        }
        self.locate(at);
        self.fill(place, true);
        let mut cursor: Cursor = vec![(place.clone(), 0)];
        for item in items {
            if !item.node.designation.is_empty() {
                cursor = self.designate(place, &item.node.designation)?;
            }
            let mut part = self.next_part(&mut cursor, item.span)?;
            if let Initializer::Expression(expression) = &item.node.initializer.node {
                while self.types.is_aggregate(part.ty)
                    && !self.is_text_for(part.ty, expression)
                    && self.type_of(expression)? != part.ty
                {
                    cursor.push((part, 0));
                    part = self.next_part(&mut cursor, item.span)?;
                }
            }
            self.initialise(&part, &item.node.initializer)?;
        }
        Ok(())
    }

    fn next_part(&mut self, cursor: &mut Cursor, at: At) -> Result<Place> {
        while let Some((whole, index)) = cursor.last_mut() {
            let part = self.part_at(whole, *index, at)?;
            *index = if self.types.is_union(whole.ty) { i64::MAX } else { index.saturating_add(1) };
            match part {
                Some(part) => return Ok(part),
                None => cursor.pop(),
            };
        }
        Err(self.error(at, "there are more initial values than parts"))
    }

    fn part_at(&self, whole: &Place, index: i64, at: At) -> Result<Option<Place>> {
        let is_union = self.types.is_union(whole.ty);
        if let Type::Array(element, length) = *self.types.get(whole.ty) {
            self.check_not_array_of_pointers(whole.ty, at)?;
            return Ok((index < length.unwrap_or(0))
                .then(|| self.as_bytes(whole.clone()).part(element, 0)));
        }
        if is_union && self.types.holds_pointers(whole.ty) {
            return Err(self.unsupported(at, "a union of pointers"));
        }
        let member =
            usize::try_from(index).ok().and_then(|index| self.types.members(whole.ty).get(index));
        let whole = if is_union { self.as_bytes(whole.clone()) } else { whole.clone() };
        Ok(member.map(|member| whole.part(member.ty, member.offset)))
    }

    /// The cursor whose next part is the designated one.
    fn designate(&mut self, whole: &Place, designators: &[Ast<Designator>]) -> Result<Cursor> {
        let mut cursor = Cursor::new();
        for designator in designators {
            let at = designator.span;
            let mut part =
                if cursor.is_empty() { whole.clone() } else { self.next_part(&mut cursor, at)? };
            match &designator.node {
                Designator::Index(index) => cursor.push((part, self.constant(index)? as i64)),
                Designator::Range(range) => {
                    cursor.push((part, self.constant(&range.node.to)? as i64))
                }
                Designator::Member(name) => {
                    let steps = self.find_member(part.ty, &name.node.name, self.span(name.span))?;
                    for (depth, member) in steps.iter().enumerate() {
                        if depth > 0 {
                            part = self.next_part(&mut cursor, at)?;
                        }
                        let index =
                            self.types.members(part.ty).iter().position(|other| other == member);
                        cursor.push((part.clone(), index.unwrap_or(0) as i64));
                    }
                }
            }
        }
        Ok(cursor)
    }
}
