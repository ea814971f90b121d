//! What declarations bring into scope: typedefs, functions with their contracts, globals and locals.

use lang_c::ast::{self, ExternalDeclaration, StorageClassSpecifier as Class};
use lang_c::span::Node as Ast;
use lang_c::visit::{self, Visit};
use rustc_hash::FxHashSet;

use super::body::Body;
use super::declarators::{Named, Specifiers};
use super::{At, Contract, FunctionSymbol, GlobalSymbol, Input, Lowerer, Scope, Symbol};
use crate::c::contract::{self, Clause, Keyword, is_contract};
use crate::c::ir::{Role, Var};
use crate::c::types::Type;
use crate::source::{Annotation, Result};

impl<'a> Lowerer<'a> {
    pub(super) fn read_declarations(input: Input<'a>) -> Result<Self> {
        let mut lowerer = Lowerer {
            input,
            types: Default::default(),
            variables: Vec::new(),
            functions: Vec::new(),
            assumptions: Vec::new(),
            claims: Vec::new(),
            conjuncts: Vec::new(),
            file_scopes: vec![Scope::default(); input.units.len()],
            linked: Default::default(),
            shared_records: Default::default(),
            declared: Vec::new(),
            globals: Vec::new(),
            used_globals: Vec::new(),
            literals: Vec::new(),
            addressed: FxHashSet::default(),
            pending: Vec::new(),
            unit: 0,
            body: Body::new(0),
        };
        for (index, unit) in input.units.iter().enumerate() {
            lowerer.unit = index;
            let mut finder = AddressFinder::default();
            finder.visit_translation_unit(&unit.tree);
            lowerer.addressed.extend(finder.with_those_in(&unit.expanded.annotations));
            let mut annotations = unit.expanded.annotations.as_slice();
            for external in &unit.tree.0 {
                let (head_end, end) = match &external.node {
                    ExternalDeclaration::FunctionDefinition(f) => {
                        (f.node.statement.span.start + 1, f.node.statement.span.end)
                    }
                    _ => (external.span.end, external.span.end),
                };
                let before = &annotations[..annotations.partition_point(|a| a.offset < head_end)];
                annotations = &annotations[annotations.partition_point(|a| a.offset < end)..];
                lowerer.external(external, contract::parse(input.sources, before)?)?;
            }
            lowerer.no_clauses_left(&contract::parse(input.sources, annotations)?)?;
        }
        Ok(lowerer)
    }

    fn no_clauses_left(&self, clauses: &[Clause]) -> Result<()> {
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
            ExternalDeclaration::StaticAssert(_) => {}
            ExternalDeclaration::Declaration(declaration) => {
                self.declaration(declaration, &mut clauses)?
            }
            ExternalDeclaration::FunctionDefinition(definition) => {
                let specifiers = self.specifiers(&definition.node.specifiers)?;
                let at = definition.node.declarator.span;
                let mut named =
                    self.declarator(specifiers.ty, Some(&definition.node.declarator))?;
                named.parameters.get_or_insert_default();
                let index = self.declare_function(&specifiers, &named, at, &mut clauses)?;
                let span = self.span(at);
                let function = &mut self.declared[index];
                // An inline function in a header is seen once for each file that includes it.
                if function.definition.is_some()
                    && self.input.sources.position(function.span).line
                        != self.input.sources.position(span).line
                {
                    let error = self
                        .input
                        .sources
                        .error(span, format!("`{}` is defined twice", function.name));
                    return Err(error.with_note_at(
                        self.input.sources,
                        function.span,
                        "the first definition",
                    ));
                }
                (function.definition, function.parameters, function.span) =
                    (Some((self.unit, definition)), named.parameters, span);
            }
        }
        self.no_clauses_left(&clauses)
    }

    /// The first function that is declared takes the clauses.
    pub(super) fn declaration(
        &mut self,
        declaration: &Ast<ast::Declaration>,
        clauses: &mut Vec<Clause>,
    ) -> Result<()> {
        let specifiers = self.specifiers(&declaration.node.specifiers)?;
        for Ast { node: item, span: at } in &declaration.node.declarators {
            let mut named = self.declarator(specifiers.ty, Some(&item.declarator))?;
            let Some(name) = named.name.clone() else { continue };
            if specifiers.storage == Some(Class::Typedef) {
                self.types.suggest_name(named.ty, &name);
                self.scope().names.insert(name, Symbol::Typedef(named.ty));
                continue;
            }
            if matches!(self.types.get(named.ty), Type::Function(_)) {
                self.declare_function(&specifiers, &named, *at, clauses)?;
                continue;
            }
            named.ty = self.with_length(named.ty, item.initializer.as_ref())?;
            if self.body.scopes.is_empty()
                || matches!(specifiers.storage, Some(Class::Static | Class::Extern))
            {
                self.declare_global(&specifiers, &named, item, *at);
                continue;
            }
            self.check_object_type(named.ty, *at)?;
            let var = self.local(&name, named.ty);
            self.scope().names.insert(name, Symbol::Local(var, named.ty));
            self.locate(*at);
            if let Some(var) = var {
                self.begin_variable(var, named.ty);
            }
            if let Some(initializer) = &item.initializer {
                let place = self.place_of_variable(var, named.ty);
                self.initialise(&place, initializer)?;
                self.end_returned_structs();
            }
        }
        Ok(())
    }

    /// The symbol that an earlier declaration of the same thing made.
    fn redeclared(&self, name: &str, specifiers: &Specifiers) -> Option<Symbol> {
        let in_file = self.file_scopes[self.unit].names.get(name);
        match (&specifiers.storage, self.body.scopes.is_empty()) {
            (Some(Class::Static), false) => None,
            (Some(Class::Static), true) => in_file.copied(),
            _ => in_file.or(self.linked.get(name)).copied(),
        }
    }

    fn bind(&mut self, name: &str, specifiers: &Specifiers, symbol: Symbol) {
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
    ) -> Result<usize> {
        let (Some(name), &Type::Function(result)) = (&named.name, self.types.get(named.ty)) else {
            return Err(self.error(at, "only a function can have a body"));
        };
        let index = match self.redeclared(name, specifiers) {
            Some(Symbol::Function(index)) => index,
            _ => {
                self.declared.push(FunctionSymbol {
                    name: name.clone(),
                    result,
                    parameters: None,
                    never_returns: false,
                    span: self.span(at),
                    definition: None,
                    contracts: Vec::new(),
                    lowered: None,
                });
                self.bind(name, specifiers, Symbol::Function(self.declared.len() - 1));
                self.declared.len() - 1
            }
        };
        self.scope().names.insert(name.clone(), Symbol::Function(index));
        let function = &mut self.declared[index];
        function.never_returns |= specifiers.never_returns || named.never_returns;
        if function.parameters.is_none() {
            function.parameters = named.parameters.clone();
        }
        // A header that several files include repeats its contracts.
        let mut clauses = std::mem::take(clauses);
        clauses.retain(|new| {
            !function.contracts.iter().flat_map(|c| &c.clauses).any(|old| old.span == new.span)
        });
        if !clauses.is_empty() {
            let parameters = named.parameters.clone().unwrap_or_default();
            function.contracts.push(Contract { unit: self.unit, parameters, clauses });
        }
        Ok(index)
    }

    fn declare_global(
        &mut self,
        specifiers: &Specifiers,
        named: &Named,
        item: &ast::InitDeclarator,
        at: At,
    ) {
        let name = named.name.clone().unwrap_or_default();
        let symbol = GlobalSymbol {
            name: name.clone(),
            ty: named.ty,
            unit: self.unit,
            span: self.span(at),
            is_defined: specifiers.storage != Some(Class::Extern) || item.initializer.is_some(),
            is_const: specifiers.is_const && self.types.pointee(named.ty).is_none(),
            initializer: item.initializer.clone(),
            scopes: Vec::new(),
            variable: None,
        };
        let index = match self.redeclared(&name, specifiers) {
            Some(Symbol::Global(index)) => {
                if symbol.is_defined && self.globals[index].initializer.is_none() {
                    self.globals[index] = symbol;
                }
                index
            }
            _ => {
                self.globals.push(symbol);
                self.bind(&name, specifiers, Symbol::Global(self.globals.len() - 1));
                self.globals.len() - 1
            }
        };
        self.scope().names.insert(name, Symbol::Global(index));
        if specifiers.storage == Some(Class::Static) {
            self.globals[index].scopes = self.body.scopes.clone();
        }
    }

    /// The variable of a global, which the driver then sets up.
    pub(super) fn use_global(&mut self, index: usize) -> Option<Var> {
        let global = &self.globals[index];
        let is_object = self.types.is_aggregate(global.ty) || self.addressed.contains(&global.name);
        if !is_object && matches!(self.types.get(global.ty), Type::Float(_)) {
            return None;
        }
        if global.variable.is_none() {
            let (name, int) =
                (global.name.clone(), self.types.as_int(global.ty).filter(|_| !is_object));
            self.globals[index].variable = Some(self.variable(&name, int, Role::Global, is_object));
        }
        if !self.body.unevaluated && !self.used_globals.contains(&index) {
            self.used_globals.push(index);
        }
        self.globals[index].variable
    }
}

/// Collects the names that stand directly under a `&`.
#[derive(Default)]
pub struct AddressFinder(FxHashSet<String>);

impl AddressFinder {
    pub fn with_those_in(mut self, annotations: &[Annotation]) -> FxHashSet<String> {
        for annotation in annotations.iter().filter(|annotation| is_contract(annotation)) {
            for after in annotation.text.replace("&&", " ").split('&').skip(1) {
                let after = after.trim_start();
                let end =
                    after.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(after.len());
                if !after[end..].trim_start().starts_with("->") {
                    self.0.insert(after[..end].into());
                }
            }
        }
        self.0
    }
}

impl<'ast> Visit<'ast> for AddressFinder {
    fn visit_unary_operator_expression(
        &mut self,
        unary: &'ast ast::UnaryOperatorExpression,
        at: &'ast At,
    ) {
        if let (ast::UnaryOperator::Address, ast::Expression::Identifier(name)) =
            (&unary.operator.node, &unary.operand.node)
        {
            self.0.insert(name.node.name.clone());
        }
        visit::visit_unary_operator_expression(self, unary, at);
    }
}
