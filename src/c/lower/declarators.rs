//! The types that specifiers and declarators spell.

use lang_c::ast::{
    self, DeclarationSpecifier, DerivedDeclarator, SpecifierQualifier, TypeSpecifier,
};
use lang_c::span::Node as Ast;

use super::{At, Lowerer, Parameter, Symbol};
use crate::c::integer::IntType;
use crate::c::parse::CODE_RUNNING_ATTRIBUTES;
use crate::c::types::{Type, TypeId};
use crate::source::Result;

pub struct Specifiers {
    pub ty: TypeId,
    pub storage: Option<ast::StorageClassSpecifier>,
    pub is_const: bool,
    pub never_returns: bool,
}

pub struct Named {
    pub name: Option<String>,
    pub ty: TypeId,
    /// Those of a function with a prototype.
    pub parameters: Option<Vec<Parameter>>,
    pub never_returns: bool,
}

type Field = (Option<String>, TypeId);

impl Lowerer<'_> {
    pub(super) fn specifiers(&mut self, list: &[Ast<DeclarationSpecifier>]) -> Result<Specifiers> {
        let (mut words, mut storage, mut is_const, mut never_returns) =
            (Vec::new(), None, false, false);
        for specifier in list {
            match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(word) => words.push(word),
                DeclarationSpecifier::StorageClass(class) => {
                    if class.node != ast::StorageClassSpecifier::ThreadLocal {
                        storage = Some(class.node.clone());
                    }
                }
                DeclarationSpecifier::TypeQualifier(word) => {
                    is_const |= word.node == ast::TypeQualifier::Const
                }
                DeclarationSpecifier::Function(word) => {
                    never_returns |= word.node == ast::FunctionSpecifier::Noreturn
                }
                DeclarationSpecifier::Extension(list) => never_returns |= self.attributes(list)?,
                DeclarationSpecifier::Alignment(_) => {}
            }
        }
        Ok(Specifiers { ty: self.base_type(&words)?, storage, is_const, never_returns })
    }

    /// Refuses the attributes that run code, and tells whether one says `noreturn`.
    fn attributes(&self, list: &[Ast<ast::Extension>]) -> Result<bool> {
        let mut never_returns = false;
        for extension in list {
            if let ast::Extension::Attribute(attribute) = &extension.node {
                match attribute.name.node.trim_matches('_') {
                    "noreturn" => never_returns = true,
                    name if CODE_RUNNING_ATTRIBUTES.contains(&name) => {
                        return Err(
                            self.unsupported(extension.span, &format!("the attribute `{name}`"))
                        );
                    }
                    _ => {}
                }
            }
        }
        Ok(never_returns)
    }

    fn qualified_type(&mut self, list: &[Ast<SpecifierQualifier>]) -> Result<TypeId> {
        let words = list.iter().filter_map(|specifier| match &specifier.node {
            SpecifierQualifier::TypeSpecifier(word) => Some(word),
            _ => None,
        });
        self.base_type(&words.collect::<Vec<_>>())
    }

    pub(super) fn type_name(&mut self, name: &Ast<ast::TypeName>) -> Result<TypeId> {
        let base = self.qualified_type(&name.node.specifiers)?;
        Ok(self.declarator(base, name.node.declarator.as_ref())?.ty)
    }

    fn base_type(&mut self, words: &[&Ast<TypeSpecifier>]) -> Result<TypeId> {
        let has = |wanted: TypeSpecifier| words.iter().any(|word| word.node == wanted);
        let parts = if has(TypeSpecifier::Complex) { 2 } else { 1 };
        for word in words {
            let ty = match &word.node {
                TypeSpecifier::Void => Type::Void,
                TypeSpecifier::Bool => Type::Bool,
                TypeSpecifier::Float => Type::Float(4 * parts),
                TypeSpecifier::Double => {
                    Type::Float(parts * if has(TypeSpecifier::Long) { 16 } else { 8 })
                }
                TypeSpecifier::TS18661Float(float) => Type::Float(parts * float.width as i64 / 8),
                TypeSpecifier::Atomic(name) => return self.type_name(name),
                TypeSpecifier::Struct(record) => {
                    return self.nested(word.span, |this| this.record_type(record));
                }
                TypeSpecifier::Enum(enumeration) => return self.enum_type(&enumeration.node),
                TypeSpecifier::TypeOf(of) => {
                    return match &of.node {
                        ast::TypeOf::Type(name) => self.type_name(name),
                        ast::TypeOf::Expression(expression) => self.type_of(expression),
                    };
                }
                TypeSpecifier::TypedefName(name) => {
                    return match self.lookup(&name.node.name) {
                        Some(Symbol::Typedef(ty)) => Ok(ty),
                        None if name.node.name == "__builtin_va_list" => {
                            Ok(self.types.void_pointer())
                        }
                        _ => {
                            Err(self
                                .error(name.span, format!("`{}` is not a type", name.node.name)))
                        }
                    };
                }
                _ => continue,
            };
            return Ok(self.types.intern(ty));
        }
        let widths =
            [(TypeSpecifier::Char, 8), (TypeSpecifier::Short, 16), (TypeSpecifier::Long, 64)];
        let bits =
            widths.into_iter().find_map(|(word, bits)| has(word).then_some(bits)).unwrap_or(32);
        Ok(self.types.int(IntType::new(bits, !has(TypeSpecifier::Unsigned))))
    }

    fn record_type(&mut self, record: &Ast<ast::StructType>) -> Result<TypeId> {
        let is_union = record.node.kind.node == ast::StructKind::Union;
        let tag = record.node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let Some(declarations) = &record.node.declarations else {
            let tag = tag.unwrap_or_default();
            let known = self.scopes().find_map(|scope| scope.tags.get(tag)).copied();
            return Ok(known.unwrap_or_else(|| self.declare_tag(tag, is_union)));
        };
        let mut ty = match tag {
            Some(tag) => self
                .scope()
                .tags
                .get(tag)
                .copied()
                .unwrap_or_else(|| self.declare_tag(tag, is_union)),
            None => self.types.declare_record(None, is_union),
        };
        let mut fields = self.fields(declarations)?;
        match tag {
            // Another file has defined the tag: the same way if they share a header.
            Some(tag) if self.types.size(ty).is_some() => {
                let members =
                    self.types.members(ty).iter().map(|member| (member.name.clone(), member.ty));
                if members.eq(fields.iter().cloned()) {
                    return Ok(ty);
                }
                ty = self.types.declare_record(Some(tag.into()), is_union);
                self.scope().tags.insert(tag.into(), ty);
                fields = self.fields(declarations)?;
            }
            Some(_) => {}
            None => {
                let earlier =
                    *self.shared_records.entry(format!("{is_union} {fields:?}")).or_insert(ty);
                if earlier != ty {
                    return Ok(earlier);
                }
            }
        }
        let has_width = |field: &Ast<ast::StructDeclaration>| matches!(&field.node, ast::StructDeclaration::Field(field) if field.node.declarators.iter().any(|it| it.node.bit_width.is_some()));
        let is_exact =
            !self.input.units[self.unit].alters_layout && !declarations.iter().any(has_width);
        self.types
            .complete(ty, &fields, is_exact)
            .map_err(|reason| self.error(record.span, reason))?;
        Ok(ty)
    }

    fn declare_tag(&mut self, tag: &str, is_union: bool) -> TypeId {
        let mut ty = self.types.declare_record(Some(tag.into()), is_union);
        if self.body.scopes.is_empty() {
            ty = *self.shared_records.entry(format!("{is_union} {tag}")).or_insert(ty);
        }
        self.scope().tags.insert(tag.into(), ty);
        ty
    }

    fn fields(&mut self, declarations: &[Ast<ast::StructDeclaration>]) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        for declaration in declarations {
            let ast::StructDeclaration::Field(field) = &declaration.node else { continue };
            let base = self.qualified_type(&field.node.specifiers)?;
            if field.node.declarators.is_empty()
                && self.types.record(base).is_some_and(|r| r.name.is_none())
            {
                fields.push((None, base));
            }
            for declarator in &field.node.declarators {
                let Named { name: Some(name), mut ty, .. } =
                    self.declarator(base, declarator.node.declarator.as_ref())?
                else {
                    continue;
                };
                if let (Some(width), Type::Int(int)) =
                    (&declarator.node.bit_width, self.types.get(ty).clone())
                {
                    let bits = self.constant(width)?.clamp(1, int.bits.into()) as u32;
                    ty = self.types.int(IntType::new(bits, int.signed));
                }
                fields.push((Some(name), ty));
            }
        }
        Ok(fields)
    }

    fn enum_type(&mut self, enumeration: &ast::EnumType) -> Result<TypeId> {
        let tag = enumeration.identifier.as_ref().map(|tag| tag.node.name.as_str());
        if enumeration.enumerators.is_empty()
            && let Some(&ty) = self.scopes().find_map(|scope| scope.tags.get(tag?))
        {
            return Ok(ty);
        }
        let (mut next, mut least, mut most) = (0, 0, 0);
        for enumerator in &enumeration.enumerators {
            if let Some(value) = &enumerator.node.expression {
                next = self.constant(value)?;
            }
            self.scope()
                .names
                .insert(enumerator.node.identifier.node.name.clone(), Symbol::Constant(next));
            (least, most) = (next.min(least), next.max(most));
            next += 1;
        }
        let narrow = IntType::new(32, least < 0);
        let fits = narrow.contains(least) && narrow.contains(most);
        let ty = self.types.int(if fits { narrow } else { IntType::new(64, least < 0) });
        if let Some(tag) = tag {
            self.scope().tags.insert(tag.into(), ty);
        }
        Ok(ty)
    }

    pub(super) fn declarator(
        &mut self,
        base: TypeId,
        declarator: Option<&Ast<ast::Declarator>>,
    ) -> Result<Named> {
        let mut named = Named { name: None, ty: base, parameters: None, never_returns: false };
        let mut next = declarator;
        while let Some(Ast { node: declarator, .. }) = next.take() {
            named.never_returns |= self.attributes(&declarator.extensions)?;
            let is_prefix = |d: &&Ast<_>| {
                matches!(d.node, DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_))
            };
            let prefixes = declarator.derived.iter().filter(is_prefix);
            for derived in prefixes.chain(declarator.derived.iter().rev().filter(|d| !is_prefix(d)))
            {
                self.derive(&mut named, derived)?;
            }
            match &declarator.kind.node {
                ast::DeclaratorKind::Abstract => {}
                ast::DeclaratorKind::Identifier(name) => named.name = Some(name.node.name.clone()),
                ast::DeclaratorKind::Declarator(inner) => next = Some(inner),
            }
        }
        Ok(named)
    }

    fn derive(&mut self, named: &mut Named, derived: &Ast<DerivedDeclarator>) -> Result<()> {
        named.parameters = None;
        let ty = match &derived.node {
            DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                for qualifier in qualifiers {
                    if let ast::PointerQualifier::Extension(list) = &qualifier.node {
                        self.attributes(list)?;
                    }
                }
                Type::Pointer(named.ty)
            }
            DerivedDeclarator::Array(array) => {
                let length = match &array.node.size {
                    ast::ArraySize::Unknown | ast::ArraySize::VariableUnknown => None,
                    ast::ArraySize::VariableExpression(size)
                    | ast::ArraySize::StaticExpression(size) => self
                        .constant(size)
                        .ok()
                        .and_then(|size| i64::try_from(size).ok())
                        .filter(|size| *size >= 0),
                };
                if length.is_none()
                    && array.node.size != ast::ArraySize::Unknown
                    && !self.body.scopes.is_empty()
                {
                    return Err(self.unsupported(derived.span, "an array of variable length"));
                }
                Type::Array(named.ty, length)
            }
            DerivedDeclarator::Function(function) => {
                named.parameters = Some(self.parameters(&function.node.parameters)?);
                Type::Function(named.ty)
            }
            DerivedDeclarator::KRFunction(names) if names.is_empty() => Type::Function(named.ty),
            DerivedDeclarator::KRFunction(_) => {
                return Err(self.unsupported(derived.span, "a parameter list without types"));
            }
        };
        named.ty = self.types.intern(ty);
        Ok(())
    }

    fn parameters(&mut self, list: &[Ast<ast::ParameterDeclaration>]) -> Result<Vec<Parameter>> {
        let mut parameters = Vec::new();
        for parameter in list {
            let base = self.specifiers(&parameter.node.specifiers)?.ty;
            let named = self.declarator(base, parameter.node.declarator.as_ref())?;
            let ty = match *self.types.get(named.ty) {
                Type::Void => continue,
                Type::Array(element, _) => self.types.pointer_to(element),
                Type::Function(_) => self.types.pointer_to(named.ty),
                _ => named.ty,
            };
            parameters.push(Parameter { name: named.name, ty, span: self.span(parameter.span) });
        }
        Ok(parameters)
    }

    /// Refuses to make an object whose pointers could not be told apart.
    pub(super) fn check_object_type(&self, ty: TypeId, at: At) -> Result<()> {
        match self.types.get(ty) {
            Type::Array(..) if self.types.holds_pointers(ty) => {
                Err(self.unsupported(at, "an array of pointers"))
            }
            Type::Array(_, None) => Err(self.unsupported(at, "an array of variable length")),
            _ if self.types.size(ty).is_none() => {
                Err(self.error(at, format!("the type `{}` has no size", self.types.name(ty))))
            }
            _ => Ok(()),
        }
    }
}
