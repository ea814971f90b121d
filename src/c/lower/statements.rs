//! Statements, and the bodies of functions.

use lang_c::ast::{self, BlockItem, ForInitializer, Label, Statement};
use lang_c::span::Node as Ast;
use lang_c::visit::Visit;

use super::body::{Body, Point};
use super::declarations::AddressFinder;
use super::values::{Form, Value};
use super::{At, Lowerer, Parameter, Symbol};
use crate::c::contract::{self, Keyword};
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{EXIT, Op, Unknown, Var};
use crate::c::types::{Type, TypeId};
use crate::source::Result;

impl Lowerer<'_> {
    pub(super) fn function(&mut self, index: usize) -> Result<()> {
        let symbol = &self.declared[index];
        let (Some(id), Some((unit, definition))) = (symbol.lowered, symbol.definition) else {
            return Ok(());
        };
        let (result_type, parameters) =
            (symbol.result, symbol.parameters.clone().unwrap_or_default());
        let is_main = symbol.name == "main";
        (self.unit, self.body) = (unit, Body::new(id));

        let block = &definition.node.statement;
        let annotations = &self.input.units[unit].expanded.annotations;
        let position =
            |offset| annotations.partition_point(|annotation| annotation.offset < offset);
        self.body.annotations = position(block.span.start + 1)..position(block.span.end);
        let mut finder = AddressFinder::default();
        finder.visit_statement(&block.node, &block.span);
        self.body.addressed = finder.with_those_in(&annotations[self.body.annotations.clone()]);

        self.locate(definition.node.declarator.span);
        self.open_scope();
        let result = self.result_variable(result_type);
        self.body.result = Some((result_type, result));
        let mut variables = Vec::new();
        if self.types.is_aggregate(result_type) {
            variables.extend(result);
        } else {
            self.functions[id].result = result;
        }
        for parameter in &parameters {
            variables.extend(self.parameter(parameter, definition.node.declarator.span)?);
            if let (true, Some(name), Some(_)) =
                (is_main, &parameter.name, self.types.pointee(parameter.ty))
            {
                self.scope().names.insert(
                    name.clone(),
                    Symbol::Unusable("an array of pointers (the arguments of `main`)"),
                );
            }
        }
        self.functions[id].parameters = variables;

        if let Statement::Compound(items) = &block.node {
            self.items(items)?;
        }
        self.assertions_before(block.span.end)?;
        self.probe(closing_brace(block.span))?;
        self.locate(closing_brace(block.span));
        match self.functions[id].result {
            Some(target) if self.variables[target.0].int.is_some() => {
                self.emit(Op::Havoc(target, Unknown::Opaque))
            }
            Some(target) => self.emit(Op::Undefine { target, address: None }),
            None => {}
        }
        self.jump(&Point::outside_all_scopes(EXIT));
        self.connect_gotos()?;
        self.functions[id].body = std::mem::replace(&mut self.body, Body::new(id)).graph;
        Ok(())
    }

    fn connect_gotos(&mut self) -> Result<()> {
        let mut jumps = Vec::new();
        for (label, from, site) in std::mem::take(&mut self.body.gotos) {
            let Some(to) = self.body.labels.get(&label).cloned() else {
                return Err(self
                    .input
                    .sources
                    .error(site.span, format!("there is no label `{label}`")));
            };
            jumps.push((from, to, site));
        }
        // A jump back over a declaration ends the variable here, though in C it lives on. Only a
        // pointer to it, or a jump forwards over the declaration, could tell.
        let skipped: Vec<Var> =
            jumps.iter().flat_map(|(from, to, _)| to.declared_since(from)).collect();
        for (from, to, site) in jumps {
            let lives_on = |var: &Var| self.variables[var.0].is_object || skipped.contains(var);
            if let Some(var) = from.declared_since(&to).into_iter().find(lives_on) {
                let construct = format!(
                    "a `goto` back over the declaration of `{}`",
                    self.variables[var.0].name
                );
                return Err(crate::c::unsupported(self.input.sources, site.span, &construct));
            }
            self.body.site = site;
            self.jump_from(&from, &to);
        }
        Ok(())
    }

    /// A temporary for a result of this type. For a struct, it holds the address to copy to.
    pub(super) fn result_variable(&mut self, ty: TypeId) -> Option<Var> {
        let tracked = !matches!(self.types.get(ty), Type::Void | Type::Float(_));
        tracked.then(|| self.temporary(self.types.as_int(ty)))
    }

    /// Declares a parameter, and returns the variable that receives the argument.
    fn parameter(&mut self, parameter: &Parameter, at: At) -> Result<Option<Var>> {
        let name = parameter.name.clone().unwrap_or_default();
        let var = self.local(&name, parameter.ty);
        self.scope().names.insert(name, Symbol::Local(var, parameter.ty));
        let Some(object) = var.filter(|var| self.variables[var.0].is_object) else {
            return Ok(var);
        };
        self.begin_variable(object, parameter.ty);
        let Some(received) = self.result_variable(parameter.ty) else { return Ok(None) };
        let (place, value) =
            (self.place_of_variable(var, parameter.ty), self.value_of(received, parameter.ty));
        self.write(&place, value, at)?;
        Ok(Some(received))
    }

    fn statement(&mut self, statement: &Ast<Statement>) -> Result<()> {
        self.assertions_before(statement.span.start)?;
        if !matches!(statement.node, Statement::Labeled(_)) {
            self.probe(statement.span)?;
        }
        self.locate(statement.span);
        self.nested(statement.span, |this| this.lower_statement(statement))
    }

    /// A branch or a loop is a block, as is each of its parts: compound literals end with it.
    fn as_block(&mut self, statement: &Ast<Statement>) -> Result<()> {
        self.open_scope();
        self.statement(statement)?;
        self.locate(closing_brace(statement.span));
        self.close_scope();
        Ok(())
    }

    fn lower_statement(&mut self, statement: &Ast<Statement>) -> Result<()> {
        let at = statement.span;
        match &statement.node {
            Statement::Compound(items) => {
                self.open_scope();
                self.items(items)?;
                self.close_block(at)?;
            }
            Statement::Expression(None) => {}
            Statement::Expression(Some(expression)) => {
                self.discard(expression)?;
                self.locate(at);
                self.end_returned_structs();
            }
            Statement::If(branch) => {
                let (yes, no, end) = (self.node(), self.node(), self.node());
                self.condition(&branch.node.condition, yes, no)?;
                self.body.here = yes;
                self.as_block(&branch.node.then_statement)?;
                self.go_to(end);
                self.body.here = no;
                if let Some(otherwise) = &branch.node.else_statement {
                    self.as_block(otherwise)?;
                }
                self.continue_at(end);
            }
            Statement::While(each) => {
                self.repeat(Some(&each.node.expression), &each.node.statement, None, true)?
            }
            Statement::DoWhile(each) => {
                self.repeat(Some(&each.node.expression), &each.node.statement, None, false)?
            }
            Statement::For(each) => {
                self.open_scope();
                match &each.node.initializer.node {
                    ForInitializer::Expression(expression) => self.discard(expression)?,
                    ForInitializer::Declaration(declaration) => {
                        self.declaration(declaration, &mut Vec::new())?
                    }
                    ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
                }
                self.repeat(
                    each.node.condition.as_deref(),
                    &each.node.statement,
                    each.node.step.as_deref(),
                    true,
                )?;
                self.locate(closing_brace(at));
                self.close_scope();
            }
            Statement::Switch(switch) => self.switch(switch)?,
            Statement::Labeled(labeled) => {
                self.label(&labeled.node.label)?;
                self.statement(&labeled.node.statement)?;
            }
            Statement::Goto(label) => {
                let from = self.point(self.body.here);
                self.body.gotos.push((label.node.name.clone(), from, self.body.site.clone()));
                self.end_path();
            }
            Statement::Break | Statement::Continue => {
                let targets = if statement.node == Statement::Break {
                    &self.body.breaks
                } else {
                    &self.body.continues
                };
                let to = targets
                    .last()
                    .cloned()
                    .ok_or_else(|| self.error(at, "this stands outside a loop"))?;
                self.jump(&to);
            }
            Statement::Return(expression) => self.leave(expression.as_deref(), at)?,
            Statement::Asm(_) => return Err(self.unsupported(at, "inline assembly")),
        }
        Ok(())
    }

    fn items(&mut self, items: &[Ast<BlockItem>]) -> Result<()> {
        for item in items {
            match &item.node {
                BlockItem::Declaration(declaration) => {
                    self.assertions_before(item.span.start)?;
                    self.probe(item.span)?;
                    self.declaration(declaration, &mut Vec::new())?;
                }
                BlockItem::Statement(statement) => match statement.node {
                    Statement::If(_)
                    | Statement::While(_)
                    | Statement::DoWhile(_)
                    | Statement::Switch(_) => self.as_block(statement)?,
                    _ => self.statement(statement)?,
                },
                BlockItem::StaticAssert(_) => {}
            }
        }
        Ok(())
    }

    fn close_block(&mut self, block: At) -> Result<()> {
        self.assertions_before(block.end - 1)?;
        self.probe(closing_brace(block))?;
        self.locate(closing_brace(block));
        self.close_scope();
        Ok(())
    }

    /// GNU's `({ ... })`, whose value is that of its last statement.
    pub(super) fn statement_expression(&mut self, block: &Ast<Statement>) -> Result<Value> {
        if let Statement::Compound(items) = &block.node
            && let [before @ .., last] = items.as_slice()
            && let BlockItem::Statement(Ast {
                node: Statement::Expression(Some(expression)), ..
            }) = &last.node
        {
            self.open_scope();
            self.items(before)?;
            let value = self.value(expression)?;
            if matches!(value.form, Form::Record(_)) && !self.body.unevaluated {
                return Err(self.unsupported(expression.span, "a struct as the value of a block"));
            }
            let value = self.snapshot(value);
            self.close_block(block.span)?;
            return Ok(value);
        }
        self.statement(block)?;
        Ok(self.void())
    }

    fn assertions_before(&mut self, offset: usize) -> Result<()> {
        let waiting =
            &self.input.units[self.unit].expanded.annotations[self.body.annotations.clone()];
        let due = &waiting[..waiting.partition_point(|annotation| annotation.offset <= offset)];
        if self.body.unevaluated {
            return Ok(());
        }
        self.body.annotations.start += due.len();
        for clause in contract::parse(self.input.sources, due)? {
            if clause.keyword != Keyword::Assert {
                return Err(self
                    .input
                    .sources
                    .error(clause.span, "a contract must stand directly before a function"));
            }
            self.claim(&clause);
            self.check(&clause, clause.span)?;
        }
        Ok(())
    }

    fn repeat(
        &mut self,
        condition: Option<&Ast<ast::Expression>>,
        body: &Ast<Statement>,
        step: Option<&Ast<ast::Expression>>,
        test_first: bool,
    ) -> Result<()> {
        let (test, start, next, end) =
            (self.node(), self.node(), self.new_point(), self.new_point());
        let (next_node, end_node) = (next.node, end.node);
        self.go_to(if test_first { test } else { start });
        // In the order of the text, which is the order in which `//@ assert`s are met.
        let lower_test = |this: &mut Self| {
            this.body.here = test;
            match condition {
                Some(condition) => this.condition(condition, start, end_node)?,
                None => this.go_to(start),
            }
            this.body.here = next_node;
            if let Some(step) = step {
                this.discard(step)?;
            }
            this.go_to(test);
            Ok(())
        };
        if test_first {
            lower_test(self)?;
        }
        self.body.breaks.push(end);
        self.body.continues.push(next);
        self.body.here = start;
        self.as_block(body)?;
        self.go_to(next_node);
        self.body.breaks.pop();
        self.body.continues.pop();
        if !test_first {
            lower_test(self)?;
        }
        self.body.here = end_node;
        Ok(())
    }

    fn switch(&mut self, switch: &Ast<ast::SwitchStatement>) -> Result<()> {
        let at = switch.node.expression.span;
        let value = self.value(&switch.node.expression)?;
        let (Form::Int(number), Some(ty)) = (value.form, self.types.as_int(value.ty)) else {
            return Err(self.error(at, "a `switch` needs an integer"));
        };
        let (mut dispatch, end) = (self.point(self.body.here), self.new_point());
        self.end_path();
        self.body.switches.push(Vec::new());
        self.body.breaks.push(end.clone());
        self.as_block(&switch.node.statement)?;
        self.body.breaks.pop();
        self.go_to(end.node);

        self.locate(at);
        self.body.here = dispatch.node;
        let mut default = end.clone();
        for (values, case) in self.body.switches.pop().unwrap_or_default() {
            let Some((low, high)) = values else {
                default = case;
                continue;
            };
            let [low, high] = [low, high].map(|bound| Expr::Const(ty.promoted().wrap(bound)));
            let tests = match low == high {
                true => vec![Expr::compare(Operator::Equal, number.clone(), low)],
                false => vec![
                    Expr::compare(Operator::AtMost, low, number.clone()),
                    Expr::compare(Operator::AtMost, number.clone(), high),
                ],
            };
            let other = self.node();
            for test in tests {
                let matched = self.node();
                self.fork(|holds| Op::Assume(test.clone(), holds), None, matched, other);
                self.body.here = matched;
            }
            dispatch.node = self.body.here;
            self.jump_from(&dispatch, &case);
            self.body.here = other;
        }
        dispatch.node = self.body.here;
        self.jump_from(&dispatch, &default);
        self.body.here = end.node;
        Ok(())
    }

    fn label(&mut self, label: &Ast<Label>) -> Result<()> {
        let point = self.new_point();
        self.continue_at(point.node);
        let values = match &label.node {
            Label::Identifier(name) => {
                if self.body.labels.insert(name.node.name.clone(), point).is_some() {
                    return Err(self.error(
                        label.span,
                        format!("the label `{}` is defined twice", name.node.name),
                    ));
                }
                return Ok(());
            }
            Label::Case(value) => self.constant(value).map(|value| Some((value, value)))?,
            Label::CaseRange(range) => {
                Some((self.constant(&range.node.low)?, self.constant(&range.node.high)?))
            }
            Label::Default => None,
        };
        match self.body.switches.last_mut() {
            Some(cases) => cases.push((values, point)),
            None => return Err(self.error(label.span, "this label stands outside a `switch`")),
        }
        Ok(())
    }

    fn leave(&mut self, expression: Option<&Ast<ast::Expression>>, at: At) -> Result<()> {
        let Some((ty, result)) = self.body.result else {
            return Err(self.error(at, "`return` stands outside a function"));
        };
        match (expression, result) {
            (Some(expression), Some(_)) => {
                let value = self.value(expression)?;
                self.locate(at);
                self.write(&self.place_of_variable(result, ty), value, at)?;
            }
            (Some(expression), None) => self.discard(expression)?,
            (None, Some(target)) if self.variables[target.0].int.is_some() => {
                self.emit(Op::Havoc(target, Unknown::Opaque))
            }
            (None, Some(_)) => return Err(self.error(at, "this `return` needs a value")),
            (None, None) => {}
        }
        self.locate(at);
        self.jump(&Point::outside_all_scopes(EXIT));
        Ok(())
    }
}

fn closing_brace(block: At) -> At {
    At::span(block.end - 1, block.end)
}
