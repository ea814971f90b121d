//! The types that specifiers and declarators spell.

use lang_c::ast::{
    self, DeclarationSpecifier as Specifier, DerivedDeclarator, SpecifierQualifier, TypeQualifier,
    TypeSpecifier,
};
use lang_c::span::Node as Ast;

use super::attributes::Attributes;
use super::{At, Elaborator, Parameter, Symbol};
use crate::c::target::DataModel;
use crate::c::tree::{Expression, Local};
use crate::c::types::{Field, Packing, Qualifiers, Rank, Signature, Type, TypeId};
use crate::source::Result;

pub struct Specifiers {
    pub ty: TypeId,
    pub storage: Option<ast::StorageClassSpecifier>,
    pub attributes: Attributes,
}

pub struct Named {
    pub name: Option<String>,
    pub ty: TypeId,
    /// Those of a function.
    pub parameters: Vec<Parameter>,
    /// Of an array whose length is no constant.
    pub length: Option<Expression>,
    pub attributes: Attributes,
}

/// One word of either kind of list of specifiers.
enum Word<'t> {
    Type(&'t Ast<TypeSpecifier>),
    Qualifier(&'t TypeQualifier),
    Attributes(&'t [Ast<ast::Extension>]),
    Other(&'t Specifier),
}

fn qualify(qualifiers: &mut Qualifiers, word: &TypeQualifier) {
    qualifiers.is_const |= *word == TypeQualifier::Const;
    qualifiers.is_volatile |= *word == TypeQualifier::Volatile;
    qualifiers.is_restrict |= *word == TypeQualifier::Restrict;
}

/// The name that a declarator declares.
pub fn declared_name(declarator: &ast::Declarator) -> Option<&str> {
    match &declarator.kind.node {
        ast::DeclaratorKind::Abstract => None,
        ast::DeclaratorKind::Identifier(name) => Some(&name.node.name),
        ast::DeclaratorKind::Declarator(inner) => declared_name(&inner.node),
    }
}

impl Elaborator<'_> {
    pub(super) fn specifiers(&mut self, list: &[Ast<Specifier>], at: At) -> Result<Specifiers> {
        let words = list.iter().map(|specifier| match &specifier.node {
            Specifier::TypeSpecifier(word) => Word::Type(word),
            Specifier::TypeQualifier(word) => Word::Qualifier(&word.node),
            Specifier::Extension(list) => Word::Attributes(list),
            other => Word::Other(other),
        });
        self.words(&Vec::from_iter(words), at)
    }

    pub(super) fn member_specifiers(
        &mut self,
        list: &[Ast<SpecifierQualifier>],
        at: At,
    ) -> Result<Specifiers> {
        let words = list.iter().map(|specifier| match &specifier.node {
            SpecifierQualifier::TypeSpecifier(word) => Word::Type(word),
            SpecifierQualifier::TypeQualifier(word) => Word::Qualifier(&word.node),
            SpecifierQualifier::Extension(list) => Word::Attributes(list),
        });
        self.words(&Vec::from_iter(words), at)
    }

    fn words(&mut self, words: &[Word], at: At) -> Result<Specifiers> {
        let (mut names, mut qualifiers, mut storage) = (Vec::new(), Qualifiers::default(), None);
        // The attributes that follow a closing brace belong to the type, and the rest to what is declared.
        let (mut attributes, mut of_type, mut follows_brace) =
            (Attributes::default(), Vec::new(), false);
        for word in words {
            match word {
                Word::Attributes(list) if follows_brace => {
                    of_type.push(*list);
                    continue;
                }
                Word::Attributes(list) => self.attributes(list, &mut attributes)?,
                Word::Type(name) => names.push(*name),
                Word::Qualifier(TypeQualifier::Atomic) => {
                    return Err(self.unsupported(at, "`_Atomic`"));
                }
                Word::Qualifier(word) => qualify(&mut qualifiers, word),
                Word::Other(Specifier::StorageClass(class))
                    if class.node != ast::StorageClassSpecifier::ThreadLocal =>
                {
                    storage = Some(class.node.clone())
                }
                Word::Other(Specifier::Function(word)) => {
                    attributes.never_returns |= word.node == ast::FunctionSpecifier::Noreturn
                }
                Word::Other(_) => {}
            }
            follows_brace = match word {
                Word::Type(Ast { node: TypeSpecifier::Struct(record), .. }) => {
                    record.node.declarations.is_some()
                }
                Word::Type(Ast { node: TypeSpecifier::Enum(it), .. }) => {
                    !it.node.enumerators.is_empty()
                }
                _ => false,
            };
        }
        let ty = self.base_type(&names, &of_type)?;
        Ok(Specifiers { ty: self.types.qualified(ty, qualifiers), storage, attributes })
    }

    pub(super) fn type_name(&mut self, name: &Ast<ast::TypeName>) -> Result<TypeId> {
        let named = self.variable_type_name(name)?;
        self.fixed(&named, name.span).map(|()| self.with_alignment(&named))
    }

    pub(super) fn variable_type_name(&mut self, name: &Ast<ast::TypeName>) -> Result<Named> {
        let specifiers = self.member_specifiers(&name.node.specifiers, name.span)?;
        self.declarator(&specifiers, name.node.declarator.as_ref(), name.span)
    }

    /// The type of a typedef, whose alignment an attribute can raise or lower.
    pub(super) fn with_alignment(&mut self, named: &Named) -> TypeId {
        self.types.qualified(
            named.ty,
            Qualifiers { alignment: named.attributes.alignment, ..Qualifiers::default() },
        )
    }

    pub(super) fn fixed(&self, named: &Named, at: At) -> Result<()> {
        match named.length {
            Some(_) => Err(self.unsupported(
                at,
                "a variable length in other than a local array's first dimension",
            )),
            None => Ok(()),
        }
    }

    fn base_type(
        &mut self,
        words: &[&Ast<TypeSpecifier>],
        of_type: &[&[Ast<ast::Extension>]],
    ) -> Result<TypeId> {
        let count = |wanted: TypeSpecifier| words.iter().filter(|word| word.node == wanted).count();
        let (longs, is_unsigned) = (count(TypeSpecifier::Long), count(TypeSpecifier::Unsigned) > 0);
        let parts = 1 + count(TypeSpecifier::Complex).min(1) as i64;
        for word in words {
            let (name, bits) = match &word.node {
                TypeSpecifier::Void => return Ok(self.types.intern(Type::Void)),
                TypeSpecifier::Bool => return Ok(self.types.intern(Type::Bool)),
                TypeSpecifier::Float => ("float", 32),
                TypeSpecifier::Double if longs > 0 => ("long double", 80),
                TypeSpecifier::Double => ("double", 64),
                TypeSpecifier::TS18661Float(float) => match (&float.format, float.width) {
                    (ast::TS18661FloatFormat::BinaryExtended, 32) => ("double", 64),
                    (ast::TS18661FloatFormat::BinaryExtended, _) => ("long double", 80),
                    (_, bits) => ("_Float", bits as i64),
                },
                TypeSpecifier::Atomic(name) => return Err(self.unsupported(name.span, "`_Atomic`")),
                TypeSpecifier::Struct(record) => {
                    return self.nested(word, |this| this.record_type(record, of_type));
                }
                TypeSpecifier::Enum(enumeration) => return self.enum_type(enumeration, of_type),
                TypeSpecifier::TypeOf(of) => return self.nested(of, |this| this.type_of(&of.node)),
                TypeSpecifier::TypedefName(name) => return self.typedef_name(name),
                _ => continue,
            };
            return Ok(self.float_type(name, bits, parts));
        }
        let rank = match longs {
            _ if parts > 1 => return Ok(self.float_type("double", 64, parts)),
            _ if count(TypeSpecifier::Short) > 0 => Rank::Short,
            _ if count(TypeSpecifier::Char) > 0 && words.len() == 1 => Rank::PlainChar,
            _ if count(TypeSpecifier::Char) > 0 => Rank::Char,
            0 => Rank::Int,
            1 => Rank::Long,
            _ => Rank::LongLong,
        };
        Ok(self.types.int(rank, !is_unsigned))
    }

    pub(super) fn float_type(&mut self, name: &'static str, bits: i64, parts: i64) -> TypeId {
        let (size, alignment) = match (bits, self.types.model) {
            (80, DataModel::Lp64) => (16, 16),
            (80, DataModel::Ilp32) => (12, 4),
            (64, DataModel::Ilp32) => (8, 4),
            _ => (bits / 8, bits / 8),
        };
        self.types.intern(Type::Float { name, size: size * parts, alignment })
    }

    fn type_of(&mut self, of: &ast::TypeOf) -> Result<TypeId> {
        let expression = match of {
            ast::TypeOf::Type(name) => return self.type_name(name),
            ast::TypeOf::Expression(expression) => expression,
        };
        let typed = self.unevaluated(|this| this.expression(expression))?;
        match self.size_variable(&typed) {
            Some(_) => {
                Err(self.unsupported(expression.span, "the type of an array of variable length"))
            }
            None => Ok(typed.ty),
        }
    }

    fn typedef_name(&mut self, name: &Ast<ast::Identifier>) -> Result<TypeId> {
        match self.lookup(&name.node.name) {
            Some(Symbol::Typedef(ty)) => Ok(ty),
            Some(Symbol::Unusable(refusal)) => Err(refusal),
            None if name.node.name == "__builtin_va_list" => Ok(self.va_list()),
            _ => Err(self.error(name.span, format!("`{}` is not a type", name.node.name))),
        }
    }

    /// It starts with a pointer to the next argument, and has the size that gcc gives it.
    fn va_list(&mut self) -> TypeId {
        const KEY: &str = "va_list";
        if let Some(known) = self.shared_records.get(KEY) {
            return *known;
        }
        let (pointer, is_wide) = (self.void_pointer(), self.types.model == DataModel::Lp64);
        let field = |name: &str| Field {
            name: Some(name.into()),
            ty: pointer,
            width: None,
            is_packed: false,
            alignment: None,
        };
        let (record, fields) = (
            self.types.declare_record(Some(KEY.into()), false),
            ["next", "area", "saved"].map(field),
        );
        let layout = self.types.lay_out(&fields, false, Packing::default()).ok();
        self.types.record_mut(record).into_iter().for_each(|record| record.layout = layout.clone());
        let ty = if is_wide { self.types.intern(Type::Array(record, Some(1))) } else { pointer };
        *self.shared_records.entry(KEY.into()).or_insert(ty)
    }

    pub(super) fn declarator(
        &mut self,
        specifiers: &Specifiers,
        declarator: Option<&Ast<ast::Declarator>>,
        at: At,
    ) -> Result<Named> {
        let attributes = specifiers.attributes.clone();
        let mut named = Named {
            name: None,
            ty: specifiers.ty,
            parameters: Vec::new(),
            length: None,
            attributes,
        };
        let mut next = declarator;
        while let Some(Ast { node: declarator, .. }) = next.take() {
            self.attributes(&declarator.extensions, &mut named.attributes)?;
            let (prefixes, suffixes): (Vec<_>, Vec<_>) = declarator
                .derived
                .iter()
                .partition(|it| matches!(it.node, DerivedDeclarator::Pointer(_)));
            for derived in prefixes.into_iter().chain(suffixes.into_iter().rev()) {
                self.nested(derived, |this| this.derive(&mut named, derived))?;
            }
            match &declarator.kind.node {
                ast::DeclaratorKind::Abstract => {}
                ast::DeclaratorKind::Identifier(name) => named.name = Some(name.node.name.clone()),
                ast::DeclaratorKind::Declarator(inner) => next = Some(inner),
            }
        }
        named.ty = self.with_mode(named.ty, &named.attributes, at)?;
        Ok(named)
    }

    fn derive(&mut self, named: &mut Named, derived: &Ast<DerivedDeclarator>) -> Result<()> {
        self.fixed(named, derived.span)?;
        let mut qualifiers = Qualifiers::default();
        let ty = match &derived.node {
            DerivedDeclarator::Pointer(words) => {
                for word in words {
                    match &word.node {
                        ast::PointerQualifier::TypeQualifier(word) => {
                            qualify(&mut qualifiers, &word.node)
                        }
                        ast::PointerQualifier::Extension(list) => {
                            let outer = named.attributes.alignment.take();
                            self.attributes(list, &mut named.attributes)?;
                            qualifiers.alignment =
                                std::mem::replace(&mut named.attributes.alignment, outer);
                        }
                    }
                }
                Type::Pointer(named.ty)
            }
            DerivedDeclarator::Block(_) => {
                return Err(self.unsupported(derived.span, "a block pointer"));
            }
            DerivedDeclarator::Array(array) => {
                Type::Array(named.ty, self.array_length(named, &array.node.size)?)
            }
            DerivedDeclarator::Function(function) => {
                named.parameters = self.parameters(&function.node.parameters)?;
                let types =
                    named.parameters.iter().map(|it| self.types.unqualified(it.ty)).collect();
                let is_variadic = function.node.ellipsis == ast::Ellipsis::Some;
                Type::Function(Signature {
                    result: self.types.unqualified(named.ty),
                    parameters: Some(types),
                    is_variadic,
                })
            }
            DerivedDeclarator::KRFunction(names) => {
                let ty = self.int();
                let parameter = |name: &Ast<ast::Identifier>| Parameter {
                    name: Some(name.node.name.clone()),
                    ty,
                    span: self.span(name.span),
                };
                named.parameters = names.iter().map(parameter).collect();
                Type::Function(Signature {
                    result: self.types.unqualified(named.ty),
                    parameters: None,
                    is_variadic: false,
                })
            }
        };
        let ty = self.types.intern(ty);
        named.ty = self.types.qualified(ty, qualifiers);
        Ok(())
    }

    fn array_length(&mut self, named: &mut Named, size: &ast::ArraySize) -> Result<Option<i64>> {
        let (ast::ArraySize::VariableExpression(size) | ast::ArraySize::StaticExpression(size)) =
            size
        else {
            return Ok(None);
        };
        let length = self.integer(size)?;
        match length.constant(&self.types).map(i64::try_from) {
            Some(Ok(length @ 0..)) => return Ok(Some(length)),
            Some(_) => {
                return Err(
                    self.error(size.span, "the length of an array is negative or too large")
                );
            }
            None => named.length = Some(length),
        }
        Ok(None)
    }

    fn parameters(&mut self, list: &[Ast<ast::ParameterDeclaration>]) -> Result<Vec<Parameter>> {
        // A later parameter's type may name an earlier one. Tags stay, as in older compilers.
        let (names, locals) = (self.scope.names.clone(), self.draft.locals.len());
        let parameters = self.unevaluated(|this| {
            list.iter().map(|it| this.parameter(it)).collect::<Result<Vec<_>>>()
        });
        self.scope.names = names;
        self.draft.locals.truncate(locals);
        Ok(parameters?.into_iter().filter(|parameter| !self.types.is_void(parameter.ty)).collect())
    }

    fn parameter(&mut self, parameter: &Ast<ast::ParameterDeclaration>) -> Result<Parameter> {
        let (at, span) = (parameter.span, self.span(parameter.span));
        let mut specifiers = self.specifiers(&parameter.node.specifiers, at)?;
        self.attributes(&parameter.node.extensions, &mut specifiers.attributes)?;
        let Named { name, ty, length, .. } =
            self.declarator(&specifiers, parameter.node.declarator.as_ref(), at)?;
        if length.is_some_and(|length| length.has_effects()) {
            return Err(self.unsupported(at, "a side effect in a parameter's type"));
        }
        let ty = self.decayed(ty);
        if let Some(name) = &name {
            self.bind(name, Symbol::Local(self.draft.locals.len()));
            self.draft.locals.push(Local {
                name: name.clone(),
                ty,
                span,
                is_addressed: false,
                is_used: false,
                size: None,
            });
        }
        Ok(Parameter { name, ty, span })
    }

    /// The type that a parameter of this type really has.
    pub(super) fn decayed(&mut self, ty: TypeId) -> TypeId {
        match *self.types.get(ty) {
            Type::Array(element, _) => self.types.pointer_to(element),
            Type::Function(_) => self.types.pointer_to(ty),
            _ => ty,
        }
    }

    pub(super) fn int(&mut self) -> TypeId {
        self.types.int(Rank::Int, true)
    }

    pub(super) fn void(&mut self) -> TypeId {
        self.types.intern(Type::Void)
    }

    pub(super) fn void_pointer(&mut self) -> TypeId {
        let void = self.void();
        self.types.pointer_to(void)
    }

    pub(super) fn size_type(&mut self) -> TypeId {
        self.types.int_for(self.types.model.size_type())
    }

    /// Fails with the reason why the type has none.
    pub(super) fn size_of(&self, ty: TypeId, at: At) -> Result<i64> {
        self.types.size(ty).ok_or_else(|| {
            self.refusal_of(ty).unwrap_or_else(|| {
                self.error(at, format!("the type `{}` has no size", self.types.name(ty)))
            })
        })
    }
}
