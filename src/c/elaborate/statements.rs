//! Statements, blocks and labels, and the bodies of functions.

use std::ops::Range;

use lang_c::ast::{self, AsmStatement, BlockItem, ForInitializer, Statement as Syntax};
use lang_c::span::Node as Ast;
use rustc_hash::FxHashMap;

use super::{At, Definition, Elaborator, Symbol};
use crate::c::contract::{self, Keyword};
use crate::c::graph::FunctionId;
use crate::c::tree::{
    Action, Block, BlockId, Body, Case, Expression, Kind, Label, LabelId, Local, LocalId, Loop,
    Scope, Statement, Trait,
};
use crate::c::types::TypeId;
use crate::source::{Result, Span};

/// What is collected while a body is read.
#[derive(Default)]
pub struct Draft {
    pub name: String,
    pub locals: Vec<Local>,
    pub uses_alloca: bool,
    /// Inside the initial value of a static variable.
    pub is_static: bool,
    result: Option<TypeId>,
    blocks: Vec<Scope>,
    open: Vec<Open>,
    /// For one that is not yet placed, where it was first named.
    labels: Vec<Result<Label, (String, Span)>>,
    label_names: FxHashMap<String, LabelId>,
    breaks: Vec<LabelId>,
    continues: Vec<LabelId>,
    /// For each open `switch`, the type of its value and its cases so far.
    switches: Vec<(TypeId, Vec<Case>)>,
    /// The unit's `//@` comments that lie in the function and are not yet read.
    annotations: Range<usize>,
    /// The queries that have found their statement.
    asked: Vec<usize>,
}

struct Open {
    id: BlockId,
    declared: Vec<LocalId>,
    has_labels: bool,
}

fn closing_brace(block: At) -> At {
    At::span(block.end.saturating_sub(1), block.end)
}

impl Elaborator<'_> {
    pub(super) fn read_function(&mut self, id: FunctionId) -> Result<()> {
        if self.functions[id].model.is_some() {
            return Ok(());
        }
        self.uses = Default::default();
        self.read_contracts(id)?;
        if let Some(definition) = self.unread[id].definition.clone() {
            self.functions[id].body = Some(self.body(id, definition)?);
        }
        self.functions[id].uses = std::mem::take(&mut self.uses);
        Ok(())
    }

    fn body(&mut self, id: FunctionId, definition: Definition) -> Result<Body> {
        let (function, syntax) = (&self.functions[id], &definition.syntax.statement);
        let annotations = &self.input.units[definition.unit].expanded.annotations;
        let position =
            |offset| annotations.partition_point(|annotation| annotation.offset < offset);
        self.draft = Draft {
            name: function.name.clone(),
            result: self.types.signature(function.ty).map(|signature| signature.result),
            annotations: position(syntax.span.start + 1)..position(syntax.span.end),
            ..Draft::default()
        };
        (self.unit, self.scope, self.traits) = (definition.unit, definition.scope, Vec::new());
        let block = self.block(syntax.span, |this, statements| {
            let mut refusal = this.unread[id].refusal.clone();
            for parameter in definition.parameters.iter().cloned() {
                let (name, ty, span) =
                    (parameter.name.unwrap_or_default(), parameter.ty, parameter.span);
                refusal = refusal.or(this.size_of(ty, syntax.span).err());
                this.bind(&name, Symbol::Local(this.draft.locals.len()));
                this.draft.locals.push(Local {
                    name,
                    ty,
                    span,
                    is_addressed: false,
                    is_used: false,
                    size: None,
                });
            }
            match (refusal, &syntax.node) {
                (Some(refusal), _) => statements.push(Statement {
                    action: Action::Refused(refusal),
                    span: this.functions[id].span,
                }),
                (None, Syntax::Compound(items)) => this.items(items, syntax.span, statements)?,
                (None, _) => {}
            }
            Ok(())
        })?;
        let Draft { locals, blocks, labels, uses_alloca, .. } = std::mem::take(&mut self.draft);
        let missing =
            |(name, span)| self.input.sources.error(span, format!("there is no label `{name}`"));
        let labels =
            labels.into_iter().map(|label| label.map_err(missing)).collect::<Result<_>>()?;
        Ok(Body {
            locals,
            parameters: definition.parameters.len(),
            blocks,
            labels,
            block,
            uses_alloca,
        })
    }

    fn block(
        &mut self,
        at: At,
        read: impl FnOnce(&mut Self, &mut Vec<Statement>) -> Result<()>,
    ) -> Result<Block> {
        let (outer, id, mut statements) = (self.scope.clone(), self.draft.blocks.len(), Vec::new());
        self.scope.depth += 1;
        self.draft.blocks.push(Scope::default());
        self.draft.open.push(Open { id, declared: Vec::new(), has_labels: false });
        let result = read(self, &mut statements);
        self.scope = outer;
        if let Some(Open { declared, has_labels: true, .. }) = self.draft.open.pop() {
            let fixed =
                declared.into_iter().filter(|local| self.draft.locals[*local].size.is_none());
            self.draft.blocks[id].early.extend(fixed);
        }
        result.map(|()| Block { id, statements, end: self.span(closing_brace(at)) })
    }

    pub(super) fn local(&mut self, name: &str, ty: TypeId, at: At) -> LocalId {
        let (id, span) = (self.draft.locals.len(), self.span(at));
        self.draft.locals.push(Local {
            name: name.into(),
            ty,
            span,
            is_addressed: false,
            is_used: false,
            size: None,
        });
        self.draft.open.last_mut().into_iter().for_each(|open| open.declared.push(id));
        id
    }

    /// A compound literal lives as long as its block, however often it is evaluated.
    pub(super) fn literal_local(&mut self, ty: TypeId, at: At) -> LocalId {
        let (id, span) = (self.draft.locals.len(), self.span(at));
        self.draft.locals.push(Local {
            name: "(literal)".into(),
            ty,
            span,
            is_addressed: true,
            is_used: true,
            size: None,
        });
        self.draft
            .open
            .last()
            .into_iter()
            .for_each(|open| self.draft.blocks[open.id].early.push(id));
        id
    }

    /// The items of a block, and what stands before its closing brace.
    fn items(
        &mut self,
        items: &[Ast<BlockItem>],
        block: At,
        into: &mut Vec<Statement>,
    ) -> Result<()> {
        items.iter().try_for_each(|item| self.item_of_block(item, into))?;
        self.before(closing_brace(block), into)
    }

    fn item_of_block(&mut self, item: &Ast<BlockItem>, into: &mut Vec<Statement>) -> Result<()> {
        match &item.node {
            BlockItem::Declaration(declaration) => {
                self.before(item.span, into)?;
                self.declaration(declaration, &mut Vec::new())
                    .map(|statements| into.extend(statements))
            }
            BlockItem::Statement(statement) => self.statement(statement, into),
            BlockItem::StaticAssert(assertion) => self.static_assertion(assertion),
        }
    }

    fn assertions_before(&mut self, offset: usize, into: &mut Vec<Statement>) -> Result<()> {
        let waiting =
            &self.input.units[self.unit].expanded.annotations[self.draft.annotations.clone()];
        let due = &waiting[..waiting.partition_point(|annotation| annotation.offset <= offset)];
        self.draft.annotations.start += due.len();
        for clause in contract::parse(self.input.sources, due)? {
            if clause.keyword != Keyword::Assert {
                return self.no_clauses_left(&[clause]);
            }
            let action = self.clause(&clause, None).map(Action::Assert);
            into.push(Statement { action: or_refusal(action)?, span: clause.span });
        }
        Ok(())
    }

    /// The assertions and the queries that come before this text.
    fn before(&mut self, at: At, into: &mut Vec<Statement>) -> Result<()> {
        self.assertions_before(at.start, into)?;
        for (index, query) in self.input.queries.iter().enumerate() {
            let span = self.span(at);
            if query.is_about(self.input.sources, span) && !self.draft.asked.contains(&index) {
                self.draft.asked.push(index);
                let pointers = query
                    .pointers
                    .iter()
                    .map(|term| self.queried_term(term))
                    .collect::<Result<_>>()?;
                into.push(Statement {
                    action: Action::Probe {
                        query: index,
                        topic: query.topic,
                        pointers,
                        span: query.span,
                    },
                    span,
                });
            }
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Ast<Syntax>, into: &mut Vec<Statement>) -> Result<()> {
        let (at, span) = (statement.span, self.span(statement.span));
        if let Syntax::Labeled(labeled) = &statement.node {
            self.assertions_before(at.start, into)?;
            into.push(Statement {
                action: or_refusal(self.label(&labeled.node.label).map(Action::Label))?,
                span,
            });
            return self.nested(statement, |this| this.statement(&labeled.node.statement, into));
        }
        self.before(at, into)?;
        let action = self.nested(statement, |this| match &statement.node {
            Syntax::Compound(items) => this
                .block(at, |this, into| this.items(items, at, into))
                .map(|it| Some(Action::Block(it))),
            // A branch or a loop is a block, as is each of its parts.
            Syntax::If(_)
            | Syntax::Switch(_)
            | Syntax::While(_)
            | Syntax::DoWhile(_)
            | Syntax::For(_) => {
                let block = this.block(at, |this, into| {
                    let action = this.control(&statement.node, into)?;
                    into.extend(action.map(|action| Statement { action, span }));
                    Ok(())
                });
                block.map(|block| Some(Action::Block(block)))
            }
            simple => this.simple(simple, at),
        });
        into.extend(
            action
                .transpose()
                .map(or_refusal)
                .transpose()?
                .map(|action| Statement { action, span }),
        );
        Ok(())
    }

    fn substatement(&mut self, statement: &Ast<Syntax>) -> Result<Block> {
        self.block(statement.span, |this, into| this.statement(statement, into))
    }

    /// A refusal stays inside the expression, so that the labels of its statement are still seen.
    fn full(
        &mut self,
        at: At,
        read: impl FnOnce(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        match read(self) {
            Err(refusal) if refusal.is_unsupported() => {
                let int = self.int();
                Ok(self.make(Kind::Refused(refusal), int, at))
            }
            other => other,
        }
    }

    fn condition(&mut self, syntax: &Ast<ast::Expression>) -> Result<Expression> {
        self.full(syntax.span, |this| this.scalar(syntax))
    }

    fn simple(&mut self, syntax: &Syntax, at: At) -> Result<Option<Action>> {
        let outside = |this: &Self| this.error(at, "this stands outside a loop");
        Ok(Some(match syntax {
            Syntax::Expression(Some(expression)) => Action::Evaluate(self.value(expression)?),
            Syntax::Goto(name) => Action::Goto(self.label_named(name)),
            Syntax::Break => Action::Goto(*self.draft.breaks.last().ok_or_else(|| outside(self))?),
            Syntax::Continue => {
                Action::Goto(*self.draft.continues.last().ok_or_else(|| outside(self))?)
            }
            Syntax::Return(None) => Action::Return(None),
            Syntax::Return(Some(value)) => {
                let ty = self
                    .draft
                    .result
                    .ok_or_else(|| self.error(at, "`return` stands outside a function"))?;
                Action::Return(Some(
                    self.value(value).and_then(|value| self.convert(value, ty, at))?,
                ))
            }
            Syntax::Asm(assembly) => return self.barrier(&assembly.node, at).map(|()| None),
            _ => return Ok(None),
        }))
    }

    /// Assembly without instructions and operands only holds the optimiser back.
    fn barrier(&self, assembly: &AsmStatement, at: At) -> Result<()> {
        let template = match assembly {
            AsmStatement::GnuBasic(template) => Some(template),
            AsmStatement::GnuExtended(it) => {
                (it.outputs.is_empty() && it.inputs.is_empty()).then_some(&it.template)
            }
        };
        match template
            .is_some_and(|it| it.node.iter().all(|piece| piece.trim_matches(['"', ' ']).is_empty()))
        {
            true => Ok(()),
            false => Err(self
                .unsupported(at, "inline assembly")
                .with_help("write what it does in C, under an `#ifdef`")),
        }
    }

    fn control(&mut self, syntax: &Syntax, into: &mut Vec<Statement>) -> Result<Option<Action>> {
        Ok(Some(match syntax {
            Syntax::If(Ast { node: it, .. }) => Action::If {
                condition: self.condition(&it.condition)?,
                then: self.substatement(&it.then_statement)?,
                otherwise: it
                    .else_statement
                    .as_ref()
                    .map(|it| self.substatement(it))
                    .transpose()?,
            },
            Syntax::While(it) => {
                self.repeat(Some(&it.node.expression), &it.node.statement, None, true)?
            }
            Syntax::DoWhile(it) => {
                self.repeat(Some(&it.node.expression), &it.node.statement, None, false)?
            }
            Syntax::For(Ast { node: it, .. }) => {
                match &it.initializer.node {
                    ForInitializer::Expression(first) => {
                        let first = self.full(first.span, |this| this.value(first))?;
                        into.push(Statement { span: first.span, action: Action::Evaluate(first) });
                    }
                    ForInitializer::Declaration(declaration) => {
                        into.extend(self.declaration(declaration, &mut Vec::new())?)
                    }
                    ForInitializer::StaticAssert(assertion) => self.static_assertion(assertion)?,
                    ForInitializer::Empty => {}
                }
                self.repeat(it.condition.as_deref(), &it.statement, it.step.as_deref(), true)?
            }
            Syntax::Switch(Ast { node: it, .. }) => {
                let (value, end) = (
                    self.full(it.expression.span, |this| this.integer(&it.expression))?,
                    self.new_label(),
                );
                self.draft.switches.push((value.ty, Vec::new()));
                self.draft.breaks.push(end);
                let body = self.substatement(&it.statement);
                self.draft.breaks.pop();
                let cases = self.draft.switches.pop().map(|(_, cases)| cases).unwrap_or_default();
                Action::Switch { value, cases, body: body?, end }
            }
            _ => return Ok(None),
        }))
    }

    fn repeat(
        &mut self,
        condition: Option<&Ast<ast::Expression>>,
        body: &Ast<Syntax>,
        step: Option<&Ast<ast::Expression>>,
        tests_first: bool,
    ) -> Result<Action> {
        // In the order of the text, which is the order in which `//@ assert`s are met.
        let before = condition.filter(|_| tests_first).map(|it| self.condition(it)).transpose()?;
        let step = step.map(|step| self.full(step.span, |this| this.value(step))).transpose()?;
        let (next, end) = (self.new_label(), self.new_label());
        self.draft.breaks.push(end);
        self.draft.continues.push(next);
        let body = self.substatement(body);
        self.draft.breaks.pop();
        self.draft.continues.pop();
        let (body, after) =
            (body?, condition.filter(|_| !tests_first).map(|it| self.condition(it)).transpose()?);
        Ok(Action::Loop(Box::new(Loop {
            condition: before.or(after),
            tests_first,
            body,
            step,
            next,
            end,
        })))
    }

    fn here(&self) -> Label {
        Label {
            blocks: self.draft.open.iter().map(|open| open.id).collect(),
            next_local: self.draft.locals.len(),
        }
    }

    fn new_label(&mut self) -> LabelId {
        self.draft.labels.push(Ok(self.here()));
        self.draft.labels.len() - 1
    }

    fn label_named(&mut self, name: &Ast<ast::Identifier>) -> LabelId {
        let (span, Draft { labels, label_names, .. }) = (self.span(name.span), &mut self.draft);
        *label_names.entry(name.node.name.clone()).or_insert_with(|| {
            labels.push(Err((name.node.name.clone(), span)));
            labels.len() - 1
        })
    }

    fn label(&mut self, label: &Ast<ast::Label>) -> Result<LabelId> {
        self.draft.open.iter_mut().for_each(|open| open.has_labels = true);
        let values = match &label.node {
            ast::Label::Identifier(name) => {
                let (id, here) = (self.label_named(name), self.here());
                return match std::mem::replace(&mut self.draft.labels[id], Ok(here)) {
                    Ok(_) => Err(self
                        .error(
                            label.span,
                            format!("the label `{}` is defined twice", name.node.name),
                        )
                        .unsupported()),
                    Err(_) => Ok(id),
                };
            }
            ast::Label::Case(value) => self.case_value(value).map(|value| Some((value, value)))?,
            ast::Label::CaseRange(range) => {
                Some((self.case_value(&range.node.low)?, self.case_value(&range.node.high)?))
            }
            ast::Label::Default => None,
        };
        let id = self.new_label();
        match self.draft.switches.last_mut() {
            Some((_, cases)) => cases.push(Case { values, label: id }),
            None => return Err(self.error(label.span, "this label stands outside a `switch`")),
        }
        Ok(id)
    }

    /// A refusal here could not stand at the label, since no run would be led there.
    fn case_value(&mut self, value: &Ast<ast::Expression>) -> Result<i128> {
        let constant =
            self.constant(value).map_err(|reason| self.error(value.span, reason.message()))?;
        let ty = self.draft.switches.last().and_then(|(ty, _)| self.types.as_int(*ty));
        Ok(ty.map_or(constant, |ty| ty.wrap(constant)))
    }

    /// GNU's `({ ... })`, whose value is that of its last statement.
    pub(super) fn statement_expression(&mut self, syntax: &Ast<Syntax>) -> Result<Expression> {
        let (at, mut value) = (syntax.span, None);
        let (Syntax::Compound(items), false) =
            (&syntax.node, self.draft.is_static || self.scope.depth == 0)
        else {
            return Err(self.error(at, "a block can be an expression only in a function"));
        };
        let block = self.block(at, |this, into| {
            let Some((last, before)) = items.split_last() else { return Ok(()) };
            before.iter().try_for_each(|item| this.item_of_block(item, into))?;
            this.item_of_block(last, into)?;
            match (&last.node, into.pop()) {
                (
                    BlockItem::Statement(_),
                    Some(Statement { action: Action::Evaluate(last), .. }),
                ) if ends_in_expression(items) => value = Some(last),
                (_, Some(Statement { action: Action::Refused(refusal), .. })) => {
                    return Err(refusal);
                }
                (_, last) => into.extend(last),
            }
            let mut after = Vec::new();
            this.assertions_before(at.end, &mut after)?;
            match after.first().filter(|_| value.is_some()) {
                Some(late) => Err(crate::c::unsupported(
                    this.input.sources,
                    late.span,
                    "an assertion after the value of a block",
                )),
                None => Ok(after).map(|after| into.extend(after)),
            }
        })?;
        self.traits.push(Trait::Acts);
        let ty = value.as_ref().map(|value| value.ty).unwrap_or_else(|| self.void());
        Ok(self.make(Kind::Block(block, value.map(Box::new)), ty, at))
    }
}

fn ends_in_expression(items: &[Ast<BlockItem>]) -> bool {
    let Some(Ast { node: BlockItem::Statement(last), .. }) = items.last() else { return false };
    let mut last = &last.node;
    while let Syntax::Labeled(labeled) = last {
        last = &labeled.node.statement.node;
    }
    matches!(last, Syntax::Expression(Some(_)))
}

fn or_refusal(action: Result<Action>) -> Result<Action> {
    action.or_else(
        |error| if error.is_unsupported() { Ok(Action::Refused(error)) } else { Err(error) },
    )
}
