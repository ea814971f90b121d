//! Structs, unions and enumerations.

use lang_c::ast::{self, Extension};
use lang_c::span::Node as Ast;

use super::attributes::Attributes;
use super::{Elaborator, Symbol};
use crate::c::integer::IntType;
use crate::c::types::{Field, Layout, Member, Packing, TypeId};
use crate::source::{Error, Result, Span};

type Lists<'t> = &'t [&'t [Ast<Extension>]];

impl Elaborator<'_> {
    fn type_attributes(&mut self, lists: Lists) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        lists.iter().try_for_each(|list| self.attributes(list, &mut attributes))?;
        Ok(attributes)
    }

    pub(super) fn record_type(
        &mut self,
        record: &Ast<ast::StructType>,
        lists: Lists,
    ) -> Result<TypeId> {
        let is_union = record.node.kind.node == ast::StructKind::Union;
        let tag = record.node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let known = tag.and_then(|tag| self.scope.tags.get(tag)).copied();
        let is_definition = record.node.declarations.is_some();
        let mut ty = match (known, tag) {
            (Some((ty, depth)), _) if !is_definition || depth == self.scope.depth => ty,
            (_, Some(tag)) => self.declare_tag(tag, is_union, self.scope.depth == 0),
            (_, None) => self.types.declare_record(None, is_union),
        };
        if self.types.record(ty).is_none_or(|known| known.is_union != is_union) {
            return Err(self.error(record.span, "this tag names another kind of type"));
        }
        if !is_definition {
            return Ok(ty);
        }
        let mut layout = self.layout(record, lists);
        let earlier = self.types.record(ty).and_then(|record| record.layout.as_ref());
        match (tag, earlier, &layout) {
            // Another file has defined the tag: the same way if they share a header.
            (_, Some(earlier), Ok(layout)) if earlier == layout => return Ok(ty),
            (Some(tag), Some(_), _) => {
                ty = self.declare_tag(tag, is_union, false);
                layout = self.layout(record, lists);
            }
            (None, _, Ok(layout)) if self.input.units.len() > 1 => {
                let key = format!("{:?} {layout:?}", self.span(record.span));
                ty = *self.shared_records.entry(key).or_insert(ty);
            }
            _ => {}
        }
        match (self.types.record_mut(ty), layout) {
            (Some(record), Ok(layout)) => record.layout = Some(layout),
            (Some(record), Err(refusal)) if refusal.is_unsupported() => {
                record.refusal = Some(refusal)
            }
            (_, failure) => failure.map(drop)?,
        }
        Ok(ty)
    }

    pub(super) fn declare_tag(&mut self, tag: &str, is_union: bool, is_shared: bool) -> TypeId {
        let mut ty = self.types.declare_record(Some(tag.into()), is_union);
        if is_shared {
            ty = *self.shared_records.entry(format!("{is_union} {tag}")).or_insert(ty);
        }
        self.scope.tags.insert(tag.into(), (ty, self.scope.depth));
        ty
    }

    fn layout(&mut self, record: &Ast<ast::StructType>, lists: Lists) -> Result<Layout> {
        let mut fields = Vec::new();
        for declaration in record.node.declarations.iter().flatten() {
            match &declaration.node {
                ast::StructDeclaration::Field(field) => self.fields(field, &mut fields)?,
                ast::StructDeclaration::StaticAssert(assertion) => {
                    self.static_assertion(assertion)?
                }
            }
        }
        if let Some(refusal) = fields.iter().find_map(|field| self.refusal_of(field.ty)) {
            return Err(refusal);
        }
        let Attributes { is_packed, alignment, .. } = self.type_attributes(lists)?;
        let brace =
            self.files[self.unit].text[..record.span.end].rfind('}').unwrap_or(record.span.end);
        let packing = Packing { is_packed, alignment, limit: self.packing_at(brace) };
        let is_union = record.node.kind.node == ast::StructKind::Union;
        self.types
            .lay_out(&fields, is_union, packing)
            .map_err(|reason| self.error(record.span, reason))
    }

    fn fields(&mut self, field: &Ast<ast::StructField>, fields: &mut Vec<Field>) -> Result<()> {
        let specifiers = self.member_specifiers(&field.node.specifiers, field.span)?;
        let is_anonymous = field.node.specifiers.iter().any(|word| {
            use {ast::SpecifierQualifier::TypeSpecifier as Word, ast::TypeSpecifier::Struct};
            matches!(&word.node, Word(Ast { node: Struct(it), .. }) if it.node.identifier.is_none())
        });
        if field.node.declarators.is_empty() && is_anonymous {
            let Attributes { is_packed, alignment, .. } = specifiers.attributes;
            fields.push(Field { name: None, ty: specifiers.ty, width: None, is_packed, alignment });
        }
        for Ast { node: member, span: at } in &field.node.declarators {
            let named = self.declarator(&specifiers, member.declarator.as_ref(), *at)?;
            self.fixed(&named, *at)?;
            let width = member.bit_width.as_ref().map(|width| self.constant(width)).transpose()?;
            let Attributes { is_packed, alignment, .. } = named.attributes;
            match (width, self.types.as_int(named.ty)) {
                (Some(_), _) if alignment.is_some() => {
                    return Err(self.unsupported(*at, "an aligned bit-field"));
                }
                (Some(_), None) => return Err(self.unsupported(*at, "a bit-field of this type")),
                (Some(width), Some(int))
                    if !(named.name.is_some().into()..=int.bits.into()).contains(&width) =>
                {
                    return Err(self.error(*at, "the width does not fit the bit-field's type"));
                }
                _ => {}
            }
            let width = width.map(|width| width as u32);
            fields.push(Field { name: named.name, ty: named.ty, width, is_packed, alignment });
        }
        Ok(())
    }

    pub(super) fn refusal_of(&self, ty: TypeId) -> Option<Error> {
        match self.types.element(ty) {
            Some(element) => self.refusal_of(element),
            None => self.types.record(ty)?.refusal.clone(),
        }
    }

    /// The members to step through to reach `name`.
    pub(super) fn find_member(
        &self,
        record: TypeId,
        name: &str,
        span: Span,
    ) -> Result<Vec<Member>> {
        self.types.find_member(record, name).ok_or_else(|| {
            let known =
                self.types.members(record).iter().filter_map(|member| member.name.as_deref());
            let message = format!("`{}` has no field `{name}`", self.types.name(record));
            self.refusal_of(record)
                .unwrap_or_else(|| self.input.sources.error(span, message).suggesting(name, known))
        })
    }

    pub(super) fn enum_type(
        &mut self,
        enumeration: &Ast<ast::EnumType>,
        lists: Lists,
    ) -> Result<TypeId> {
        let ast::EnumType { identifier, enumerators } = &enumeration.node;
        let tag = identifier.as_ref().map(|tag| tag.node.name.as_str());
        if enumerators.is_empty() {
            let known = tag.and_then(|tag| self.scope.tags.get(tag)).map(|(ty, _)| *ty);
            return known.ok_or_else(|| {
                self.unsupported(enumeration.span, "an enumeration that is not yet defined")
            });
        }
        let (mut values, mut next) = (Vec::new(), 0);
        for Ast { node: enumerator, .. } in enumerators {
            if let Some(value) = &enumerator.expression {
                next = self.constant(value)?;
            }
            let ty = self.types.int_for(narrowest(&[next], 32, true));
            self.bind(&enumerator.identifier.node.name, Symbol::Constant(next, ty));
            values.push(next);
            next += 1;
        }
        let attributes = self.type_attributes(lists)?;
        if attributes.alignment.is_some() {
            return Err(self.unsupported(enumeration.span, "an aligned enumeration"));
        }
        let ty = self.types.int_for(narrowest(
            &values,
            if attributes.is_packed { 8 } else { 32 },
            false,
        ));
        let ty = self.with_mode(ty, &attributes, enumeration.span)?;
        // If one constant is too large for an `int`, they all take the enumeration's type.
        if !values.iter().all(|value| IntType::INT.contains(*value)) {
            for (enumerator, value) in enumerators.iter().zip(values) {
                self.bind(&enumerator.node.identifier.node.name, Symbol::Constant(value, ty));
            }
        }
        self.scope
            .tags
            .extend(tag.map(|tag| (std::rc::Rc::<str>::from(tag), (ty, self.scope.depth))));
        Ok(ty)
    }
}

/// The first type of at least these bits that holds the values.
fn narrowest(values: &[i128], least: u32, prefers_signed: bool) -> IntType {
    let widths = [8, 16, 32, 64].into_iter().filter(|bits| *bits >= least);
    let mut types =
        widths.flat_map(|bits| [prefers_signed, !prefers_signed].map(|it| IntType::new(bits, it)));
    types.find(|ty| values.iter().all(|value| ty.contains(*value))).unwrap_or(IntType::LONG)
}
