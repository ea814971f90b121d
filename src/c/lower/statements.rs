//! Statements, and the bodies of functions.

use super::Lowerer;
use super::body::{Body, Task};
use super::terms::Bindings;
use super::values::{Memory, Place, Pointer};
use crate::c::graph::{EXIT, FunctionId};
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{Op, Role, Unknown};
use crate::c::tree::{
    Action, Block, Case, Expression, Initialiser, LabelId, Local, LocalId, Loop, Statement,
    Variable,
};
use crate::c::types::TypeId;
use crate::c::variable::Var;
use crate::source::Span;

impl<'m> Lowerer<'m> {
    pub(super) fn function(&mut self, source: FunctionId) {
        let (function, id) = (&self.module.functions[source], self.lowered[&source]);
        let (Some(body), Some(signature)) = (&function.body, self.types.signature(function.ty))
        else {
            return;
        };
        self.body = Body::new(id, function.span);
        self.body.source = Some((source, body));
        self.body.locals = body.locals.iter().map(|local| self.local_variable(local)).collect();
        self.body.labels = body.labels.iter().map(|_| self.node()).collect();
        self.body.result = self.holder(signature.result);

        let returns_record = self.types.is_aggregate(signature.result);
        let mut parameters = Vec::from_iter(self.body.result.filter(|_| returns_record));
        self.open_block(None);
        parameters.extend(
            (0..body.parameters).filter_map(|local| self.parameter(local, body.locals[local].ty)),
        );
        if signature.is_variadic {
            parameters.push(*self.body.more_arguments.insert(self.variables.temporary(None)));
        }
        if body.uses_alloca {
            self.begin_allocas();
        }
        self.open_block(Some(body.block.id));
        body.block.statements.iter().for_each(|statement| self.statement(statement));
        self.leave(None, body.block.end);

        let Body { graph, order, result, .. } =
            std::mem::replace(&mut self.body, Body::new(id, function.span));
        let lowered = &mut self.functions[id];
        (lowered.body, lowered.parameters, lowered.result) =
            (graph, parameters, result.filter(|_| !returns_record));
        self.orders[id] = order;
    }

    fn local_variable(&mut self, local: &Local) -> Option<Var> {
        let is_object = local.is_addressed || self.types.is_aggregate(local.ty);
        let int = self.types.as_int(local.ty).filter(|_| !is_object);
        (is_object || !self.types.is_float(local.ty)).then(|| {
            self.variable(&local.name, int, Role::Local(self.body.site.function), is_object)
        })
    }

    /// Returns the variable that receives the argument.
    fn parameter(&mut self, local: LocalId, ty: TypeId) -> Option<Var> {
        let var = self.body.locals[local]?;
        if !self.variables[var].is_object {
            self.owe(Task::End(var), None);
            return Some(var);
        }
        self.begin_local(local, None);
        let received = self.holder(ty);
        self.write(&Place::Memory(Memory::at(Pointer::to(var))), ty, self.value_of(received, ty));
        received
    }

    fn block(&mut self, block: &'m Block) {
        self.open_block(Some(block.id));
        block.statements.iter().for_each(|statement| self.statement(statement));
        self.locate(block.end);
        self.close_block();
    }

    pub(super) fn statement(&mut self, Statement { action, span }: &'m Statement) {
        self.locate(*span);
        match action {
            Action::Block(block) => self.block(block),
            Action::Evaluate(expression) => self.evaluate(expression),
            Action::Declare { local, initialiser, cleanup } => {
                self.declare(*local, initialiser.as_ref(), *span);
                cleanup.iter().for_each(|call| self.owe(Task::Run(call), Some(*local)));
            }
            Action::If { condition, then, otherwise } => {
                let [yes, no, end] = [(); 3].map(|()| self.node());
                self.full_condition(condition, yes, no);
                self.body.here = yes;
                self.block(then);
                self.go_to(end);
                self.body.here = no;
                otherwise.iter().for_each(|block| self.block(block));
                self.continue_at(end);
            }
            Action::Loop(each) => self.each(each),
            Action::Switch { value, cases, body, end } => {
                self.dispatch(value, cases, *end);
                self.block(body);
                self.continue_at(self.body.labels[*end]);
            }
            Action::Label(label) => self.continue_at(self.body.labels[*label]),
            Action::Goto(label) => self.jump(*label),
            Action::Return(value) => self.leave(value.as_ref(), *span),
            Action::Assert(clause) => {
                self.claim_clause(clause);
                self.or_refuse(|this| {
                    this.check(clause, &clause.text, clause.span, Bindings::NONE)
                });
            }
            Action::Probe { query, topic, pointers, span } if self.input.has_probes => {
                self.probe(*query, *topic, pointers, *span)
            }
            Action::Probe { .. } => {}
            Action::Refused(error) => self.refuse(error.clone()),
        }
    }

    fn declare(&mut self, local: LocalId, initialiser: Option<&'m Initialiser>, span: Span) {
        let Some((_, source)) = self.body.source else { return };
        let size = source.locals[local].size.and_then(|size| self.body.locals[size]);
        match self.body.locals[local] {
            _ if !self.has_begun(local) => self.begin_local(local, size.map(Expr::from)),
            // Each time that its declaration is reached, it loses its value.
            Some(var) if !self.variables[var].is_object && initialiser.is_none() => {
                self.forget(var)
            }
            _ => {}
        }
        if let Some(initialiser) = initialiser {
            self.open_block(None);
            let place = self.place_of(Variable::Local(local));
            self.initialise(&place, initialiser);
            self.locate(span);
            self.close_block();
        }
    }

    fn each(&mut self, each: &'m Loop) {
        let (test, start, end) = (self.node(), self.node(), self.body.labels[each.end]);
        self.go_to(if each.tests_first { test } else { start });
        self.body.here = test;
        match &each.condition {
            Some(condition) => self.full_condition(condition, start, end),
            None => self.go_to(start),
        }
        self.body.here = start;
        self.block(&each.body);
        self.continue_at(self.body.labels[each.next]);
        each.step.iter().for_each(|step| self.evaluate(step));
        self.go_to(test);
        self.body.here = end;
    }

    fn dispatch(&mut self, value: &'m Expression, cases: &[Case], end: LabelId) {
        self.open_block(None);
        let number = self.value(value).int();
        self.locate(value.span);
        self.close_block();
        for (label, (low, high)) in cases.iter().filter_map(|case| Some((case.label, case.values?)))
        {
            let other = self.node();
            if low == high {
                self.unless(number.clone().equals(Expr::Const(low)), other);
            } else {
                self.unless(
                    Expr::compare(Operator::AtMost, Expr::Const(low), number.clone()),
                    other,
                );
                self.unless(number.clone().at_most(Expr::Const(high)), other);
            }
            self.jump(label);
            self.body.here = other;
        }
        self.jump(cases.iter().find(|case| case.values.is_none()).map_or(end, |case| case.label));
    }

    fn leave(&mut self, expression: Option<&'m Expression>, span: Span) {
        let returned = self
            .body
            .source
            .and_then(|(id, _)| self.types.signature(self.module.functions[id].ty))
            .map(|it| it.result);
        let record = returned.filter(|ty| self.types.is_aggregate(*ty));
        self.open_block(None);
        let value = expression.map(|expression| self.value(expression));
        self.locate(span);
        match (value, self.body.result, record) {
            (Some(value), Some(address), Some(ty)) => {
                drop(self.write(&Place::Memory(Memory::at(Pointer::to(address))), ty, value))
            }
            (Some(value), result, _) => self.set(result, &value),
            (None, Some(target), None) if self.variables.is_pointer(target) => {
                self.emit(Op::undefine(target))
            }
            (None, Some(target), None) => self.emit(Op::Havoc(target, Unknown::Opaque)),
            (None, ..) => {}
        }
        self.close_block();
        self.leave_all_blocks();
        self.end_allocas();
        self.go_to(EXIT);
    }
}
