//! What declarations bring into scope: typedefs, functions with their contracts, globals and locals.

use lang_c::ast::{self, ExternalDeclaration, StorageClassSpecifier as Class};
use lang_c::span::Node as Ast;

use super::declarators::{Named, Specifiers, declared_name};
use super::{At, Contract, Definition, Elaborator, File, Scope, Symbol, Unread};
use crate::c::contract::{self, Clause, Keyword};
use crate::c::graph::FunctionId;
use crate::c::integer::Operator;
use crate::c::tree::{
    Action, Function, Global, GlobalId, Initialiser, Kind, Part, Statement, Uses, Variable,
};
use crate::c::types::{Signature, Type, TypeId};
use crate::source::{Error, Result};

/// What `__auto_type` is respelt with.
const DEDUCED: &str = "__trishape__auto_type";

impl<'a> Elaborator<'a> {
    pub(super) fn translation_unit(&mut self, index: usize) -> Result<()> {
        let unit = &self.input.units[index];
        (self.unit, self.scope) = (index, Scope::default());
        let packing = self.pragmas();
        self.files.push(File { text: unit.text().into(), scope: Scope::default(), packing });
        let mut annotations = unit.expanded.annotations.as_slice();
        for external in &unit.tree.0 {
            let (head_end, end) = match &external.node {
                ExternalDeclaration::FunctionDefinition(it) => {
                    (it.node.statement.span.start + 1, it.node.statement.span.end)
                }
                _ => (external.span.end, external.span.end),
            };
            let before = &annotations[..annotations.partition_point(|it| it.offset < head_end)];
            annotations = &annotations[annotations.partition_point(|it| it.offset < end)..];
            self.external(external, contract::parse(self.input.sources, before)?)?;
        }
        self.files[index].scope = self.scope.clone();
        self.no_clauses_left(&contract::parse(self.input.sources, annotations)?)
    }

    pub(super) fn no_clauses_left(&self, clauses: &[Clause]) -> Result<()> {
        let Some(clause) = clauses.first() else { return Ok(()) };
        let message = match clause.keyword {
            Keyword::Assert => "`assert` must stand where a statement can",
            _ => "a contract must stand directly before a function",
        };
        Err(self.input.sources.error(clause.span, message))
    }

    fn external(
        &mut self,
        external: &'a Ast<ExternalDeclaration>,
        mut clauses: Vec<Clause>,
    ) -> Result<()> {
        if let Some(index) = clauses.iter().position(|clause| clause.keyword == Keyword::Assert) {
            return self.no_clauses_left(&clauses[index..]);
        }
        match &external.node {
            ExternalDeclaration::StaticAssert(assertion) => self.static_assertion(assertion)?,
            ExternalDeclaration::Declaration(declaration) => {
                drop(self.declaration(declaration, &mut clauses)?)
            }
            ExternalDeclaration::FunctionDefinition(definition) => {
                self.definition(definition, &mut clauses)?
            }
        }
        self.no_clauses_left(&clauses)
    }

    /// One that cannot be evaluated is left to the compiler, since it changes nothing in a program that compiles.
    pub(super) fn static_assertion(&mut self, assertion: &Ast<ast::StaticAssert>) -> Result<()> {
        match self.constant(&assertion.node.expression) {
            Ok(0) => Err(self.error(
                assertion.span,
                format!("the static assertion fails: {}", assertion.node.message.node.join(" ")),
            )),
            _ => Ok(()),
        }
    }

    /// Turns a failure into a refusal, unless the user's own text is at fault.
    fn as_refusal(&self, error: Error, at: At) -> Result<Error> {
        match error.is_unsupported() || self.input.sources.is_system(self.span(at).file) {
            true => Ok(error.unsupported()),
            false => Err(error),
        }
    }

    fn definition(
        &mut self,
        definition: &'a Ast<ast::FunctionDefinition>,
        clauses: &mut Vec<Clause>,
    ) -> Result<()> {
        let (syntax, at) = (&definition.node, definition.node.declarator.span);
        let (specifiers, named, refusal) = match self.head(syntax) {
            Ok((specifiers, named)) => (specifiers, named, None),
            Err(error) => {
                let (ty, name) =
                    (self.unprototyped(), declared_name(&syntax.declarator.node).map(String::from));
                let named = Named {
                    name,
                    ty,
                    parameters: Vec::new(),
                    length: None,
                    attributes: Default::default(),
                };
                (
                    Specifiers { ty, storage: None, attributes: Default::default() },
                    named,
                    Some(self.as_refusal(error, at)?),
                )
            }
        };
        let id = self.declare_function(&specifiers, &named, at, clauses)?;
        let (sources, span, is_weak) =
            (self.input.sources, self.span(at), named.attributes.is_weak);
        let (function, unread) = (&mut self.functions[id], &mut self.unread[id]);
        let place = |span: crate::source::Span| {
            let file = sources.path(span.file).and_then(|path| path.canonicalize().ok());
            (file, sources.line(span))
        };
        match &unread.definition {
            Some(_) if is_weak => return Ok(()),
            // An inline function in a header is seen once for each file that includes it.
            Some(first) if !first.is_weak && place(function.span) != place(span) => {
                let error = sources.error(span, format!("`{}` is defined twice", function.name));
                return Err(error.with_note_at(sources, function.span, "the first definition"));
            }
            _ => {}
        }
        (function.ty, function.span, function.is_system) =
            (named.ty, span, sources.is_system(span.file));
        unread.refusal = refusal.or(unread.refusal.take());
        unread.definition = Some(Definition {
            unit: self.unit,
            scope: self.scope.clone(),
            parameters: named.parameters,
            syntax,
            is_weak,
        });
        Ok(())
    }

    /// A definition says what its parameters are, even in the style that has no prototype.
    fn head(&mut self, syntax: &ast::FunctionDefinition) -> Result<(Specifiers, Named)> {
        let at = syntax.declarator.span;
        let specifiers = self.specifiers(&syntax.specifiers, at)?;
        let mut named = self.declarator(&specifiers, Some(&syntax.declarator), at)?;
        for Ast { node: declaration, span: at } in &syntax.declarations {
            let specifiers = self.specifiers(&declaration.specifiers, *at)?;
            for item in &declaration.declarators {
                let Named { name, ty, .. } =
                    self.declarator(&specifiers, Some(&item.node.declarator), *at)?;
                let ty = self.decayed(ty);
                named.parameters.iter_mut().filter(|it| it.name == name).for_each(|it| it.ty = ty);
            }
        }
        if let Some(signature) = self.types.signature(named.ty).cloned() {
            let parameters =
                Some(named.parameters.iter().map(|it| self.types.unqualified(it.ty)).collect());
            named.ty = self.types.intern(Type::Function(Signature { parameters, ..signature }));
        }
        Ok((specifiers, named))
    }

    pub(super) fn unprototyped(&mut self) -> TypeId {
        let result = self.int();
        self.types.intern(Type::Function(Signature {
            result,
            parameters: None,
            is_variadic: false,
        }))
    }

    /// The first function that is declared takes the clauses.
    pub(super) fn declaration(
        &mut self,
        declaration: &Ast<ast::Declaration>,
        clauses: &mut Vec<Clause>,
    ) -> Result<Vec<Statement>> {
        let (ast::Declaration { specifiers: words, declarators }, mut statements) =
            (&declaration.node, Vec::new());
        if let ([Ast { node: ast::DeclarationSpecifier::TypeSpecifier(word), .. }], []) =
            (&words[..], &declarators[..])
            && let ast::TypeSpecifier::Struct(Ast {
                node: ast::StructType { kind, identifier: Some(tag), declarations: None },
                ..
            }) = &word.node
            && self
                .scope
                .tags
                .get(tag.node.name.as_str())
                .is_some_and(|(_, depth)| *depth < self.scope.depth)
        {
            // `struct tag;` hides an outer tag.
            self.declare_tag(&tag.node.name, kind.node == ast::StructKind::Union, false);
        }
        let specifiers =
            self.deduce(declaration).and_then(|()| self.specifiers(words, declaration.span));
        if let (Err(error), []) = (&specifiers, &declarators[..]) {
            self.as_refusal(error.clone(), declaration.span)?;
        }
        for item in declarators {
            let specifiers = specifiers.as_ref().map_err(Error::clone);
            let Err(error) =
                specifiers.and_then(|it| self.declare(it, item, clauses, &mut statements))
            else {
                continue;
            };
            let (refusal, name) = (
                self.as_refusal(error, item.span)?,
                declared_name(&item.node.declarator.node).unwrap_or_default(),
            );
            // What an earlier declaration said of the same thing is no longer the whole truth.
            match self
                .linked
                .get(name)
                .or(self.scope.names.get(name))
                .filter(|_| self.scope.depth == 0)
            {
                Some(Symbol::Function(id)) => self.unread[*id].refusal = Some(refusal.clone()),
                Some(Symbol::Global(id)) => {
                    self.globals[*id].initialiser = Some(Err(refusal.clone()))
                }
                _ => {}
            }
            self.bind(name, Symbol::Unusable(refusal.clone()));
            clauses.clear();
            statements
                .push(Statement { action: Action::Refused(refusal), span: self.span(item.span) });
        }
        Ok(statements)
    }

    /// Gives `__auto_type` the type of the declaration's initial value.
    fn deduce(&mut self, declaration: &Ast<ast::Declaration>) -> Result<()> {
        let Some(Ast { node: item, span }) = declaration.node.declarators.first() else {
            return Ok(());
        };
        if let Some(Ast { node: ast::Initializer::Expression(value), .. }) = &item.initializer
            && self.files[self.unit].text[declaration.span.start..span.start].contains(DEDUCED)
        {
            let ty = self.unevaluated(|this| this.value(value))?.ty;
            self.bind(DEDUCED, Symbol::Constant(0, ty));
        }
        Ok(())
    }

    fn declare(
        &mut self,
        specifiers: &Specifiers,
        item: &Ast<ast::InitDeclarator>,
        clauses: &mut Vec<Clause>,
        statements: &mut Vec<Statement>,
    ) -> Result<()> {
        let (at, named) =
            (item.span, self.declarator(specifiers, Some(&item.node.declarator), item.span)?);
        let (name, initializer) =
            (named.name.clone().unwrap_or_default(), item.node.initializer.as_ref());
        let is_static = self.scope.depth == 0
            || matches!(specifiers.storage, Some(Class::Static | Class::Extern));
        if specifiers.storage == Some(Class::Typedef) {
            self.fixed(&named, at)?;
            let ty = self.with_alignment(&named);
            self.types
                .record_mut(ty)
                .into_iter()
                .for_each(|record| _ = record.name.get_or_insert(name.clone()));
            self.bind(&name, Symbol::Typedef(ty));
        } else if self.types.signature(named.ty).is_some() {
            self.declare_function(specifiers, &named, at, clauses)?;
        } else if is_static {
            self.fixed(&named, at)?;
            self.declare_global(specifiers, &named, initializer, at)?;
        } else {
            statements.extend(self.declare_local(&name, named, initializer, at)?);
        }
        Ok(())
    }

    fn declare_local(
        &mut self,
        name: &str,
        named: Named,
        initializer: Option<&Ast<ast::Initializer>>,
        at: At,
    ) -> Result<Vec<Statement>> {
        let (span, mut statements, mut size) = (self.span(at), Vec::new(), None);
        if let Some(length) = named.length {
            let (value, ty) = (self.variable_size(named.ty, length, at)?, self.size_type());
            let local = *size.insert(self.local("", ty, at));
            let initialiser = Some(Initialiser(vec![Part {
                offset: 0,
                bits: None,
                ty,
                value: Some(value),
                span,
            }]));
            statements.push(Statement {
                action: Action::Declare { local, initialiser, cleanup: None },
                span,
            });
        }
        let local = self.local(name, named.ty, at);
        self.draft.locals[local].size = size;
        self.bind(name, Symbol::Local(local));
        let (ty, initialiser) = match initializer {
            Some(initializer) => {
                self.initialiser(named.ty, initializer).map(|(ty, it)| (ty, Some(it)))?
            }
            None => (named.ty, None),
        };
        self.draft.locals[local].ty = ty;
        if size.is_none() {
            self.size_of(ty, at)?;
        }
        let cleanup = named.attributes.cleanup.map(|function| {
            let variable = self.make(Kind::Variable(Variable::Local(local)), ty, at);
            let (callee, address) = (self.expression(&function)?, self.address_of(variable, at)?);
            self.apply(callee, vec![address], at)
        });
        let cleanup = cleanup.transpose()?;
        statements
            .push(Statement { action: Action::Declare { local, initialiser, cleanup }, span });
        Ok(statements)
    }

    /// The size of an array of this length.
    pub(super) fn variable_size(
        &mut self,
        array: TypeId,
        length: crate::c::tree::Expression,
        at: At,
    ) -> Result<crate::c::tree::Expression> {
        let (element, size) =
            (self.size_of(self.types.element(array).unwrap_or(array), at)?, self.size_type());
        let (length, element) =
            (self.convert(length, size, at)?, self.make(Kind::Int(element.into()), size, at));
        self.arithmetic(Operator::Multiply, length, element, at)
    }

    /// The symbol that an earlier declaration of the same thing made.
    fn redeclared(&self, name: &str, specifiers: &Specifiers) -> Option<Symbol> {
        let at_file_level =
            if self.scope.depth == 0 { &self.scope } else { &self.files[self.unit].scope };
        let in_file = at_file_level.names.get(name);
        match (&specifiers.storage, self.scope.depth) {
            (Some(Class::Static), 0) => in_file.cloned(),
            (Some(Class::Static), _) => None,
            _ => in_file.or(self.linked.get(name)).cloned(),
        }
    }

    fn link(&mut self, name: &str, specifiers: &Specifiers, symbol: Symbol) {
        if specifiers.storage != Some(Class::Static) {
            self.linked.insert(name.into(), symbol);
        }
    }

    pub(super) fn declare_function(
        &mut self,
        specifiers: &Specifiers,
        named: &Named,
        at: At,
        clauses: &mut Vec<Clause>,
    ) -> Result<FunctionId> {
        let (Some(name), Some(_)) = (&named.name, self.types.signature(named.ty)) else {
            return Err(self.error(at, "only a function can have a body"));
        };
        let id = match self.redeclared(name, specifiers) {
            Some(Symbol::Function(id)) => id,
            earlier => {
                let refusal = if let Some(Symbol::Unusable(refusal)) = earlier {
                    Some(refusal)
                } else {
                    None
                };
                self.new_function(name, named.ty, specifiers, refusal, at)
            }
        };
        self.bind(name, Symbol::Function(id));
        let (function, unread) = (&mut self.functions[id], &mut self.unread[id]);
        function.never_returns |= named.attributes.never_returns;
        unread.is_weak |= named.attributes.is_weak;
        if function.model.is_none()
            && self.types.signature(function.ty).is_some_and(|known| known.parameters.is_none())
        {
            function.ty = named.ty;
        }
        // A header that several files include repeats its contracts.
        let mut clauses = std::mem::take(clauses);
        clauses.retain(|new| {
            !unread.contracts.iter().flat_map(|it| &it.clauses).any(|old| old.span == new.span)
        });
        if !clauses.is_empty() {
            unread.contracts.push(Contract {
                unit: self.unit,
                parameters: named.parameters.clone(),
                clauses,
            });
        }
        if self.scope.depth > 0 {
            self.find_model(id);
        }
        Ok(id)
    }

    fn new_function(
        &mut self,
        name: &str,
        ty: TypeId,
        specifiers: &Specifiers,
        refusal: Option<Error>,
        at: At,
    ) -> FunctionId {
        let (id, span) = (self.functions.len(), self.span(at));
        self.functions.push(Function {
            name: name.into(),
            ty,
            span,
            never_returns: false,
            is_system: self.input.sources.is_system(span.file),
            model: None,
            body: None,
            requires: Vec::new(),
            ensures: Vec::new(),
            uses: Uses::default(),
        });
        self.unread.push(Unread {
            is_static: specifiers.storage == Some(Class::Static),
            refusal,
            ..Unread::default()
        });
        self.link(name, specifiers, Symbol::Function(id));
        id
    }

    pub(super) fn new_global(&mut self, name: &str, ty: TypeId, at: At) -> GlobalId {
        let span = self.span(at);
        let is_system = self.input.sources.is_system(span.file);
        self.globals.push(Global {
            name: name.into(),
            ty,
            span,
            is_defined: false,
            is_system,
            initialiser: None,
            uses: Uses::default(),
        });
        self.globals.len() - 1
    }

    fn declare_global(
        &mut self,
        specifiers: &Specifiers,
        named: &Named,
        initializer: Option<&Ast<ast::Initializer>>,
        at: At,
    ) -> Result<()> {
        let name = named.name.as_deref().unwrap_or_default();
        if named.attributes.is_weak {
            return Err(self.unsupported(at, "a weak variable"));
        }
        let id = match self.redeclared(name, specifiers) {
            Some(Symbol::Global(id)) => id,
            Some(Symbol::Unusable(refusal)) => return Err(refusal),
            _ => {
                self.link(name, specifiers, Symbol::Global(self.globals.len()));
                self.new_global(name, named.ty, at)
            }
        };
        self.bind(name, Symbol::Global(id));
        let (is_definition, span) =
            (specifiers.storage != Some(Class::Extern) || initializer.is_some(), self.span(at));
        // Each file makes its own structs, so only what is plain from the outside is compared.
        let (known, own) = (self.globals[id].ty, named.ty);
        let sizes = self.types.size(known).zip(self.types.size(own));
        if sizes.is_some_and(|(a, b)| a != b)
            || self.types.pointee(known).is_some() != self.types.pointee(own).is_some()
        {
            return Err(self.error(at, format!("`{name}` is declared with another type elsewhere")));
        }
        let global = &mut self.globals[id];
        if self.types.size(global.ty).is_none()
            || (is_definition && self.types.size(named.ty).is_some())
        {
            global.ty = named.ty;
        }
        if is_definition && global.initialiser.is_none() {
            (global.is_defined, global.span, global.is_system) =
                (true, span, self.input.sources.is_system(span.file));
        }
        if let Some(initializer) = initializer {
            self.initialise_global(id, |this, ty| this.initialiser(ty, initializer));
        }
        Ok(())
    }

    /// What is wrong with an initial value matters only if the global is used.
    pub(super) fn initialise_global(
        &mut self,
        id: GlobalId,
        read: impl FnOnce(&mut Self, TypeId) -> Result<(TypeId, Initialiser)>,
    ) {
        let (uses, was_static) =
            (std::mem::take(&mut self.uses), std::mem::replace(&mut self.draft.is_static, true));
        let result = read(self, self.globals[id].ty);
        self.draft.is_static = was_static;
        let global = &mut self.globals[id];
        global.uses = std::mem::replace(&mut self.uses, uses);
        global.initialiser = Some(result.map(|(ty, initialiser)| {
            global.ty = ty;
            initialiser
        }));
    }
}
