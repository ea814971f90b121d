//! Conditions as control flow.

use std::rc::Rc;

use super::Lowerer;
use super::values::{Pointer, Value};
use crate::c::graph::Node;
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Op, Unknown};
use crate::c::tree::{Expression, Kind};

impl<'m> Lowerer<'m> {
    /// A condition that is a full expression: its structs end whichever way it goes.
    pub(super) fn full_condition(&mut self, expression: &'m Expression, yes: Node, no: Node) {
        let mut ways = [self.node(), self.node()];
        self.open_block(None);
        self.condition(expression, ways[0], ways[1]);
        self.locate(expression.span);
        self.close_block_on(&mut ways);
        for (way, to) in ways.into_iter().zip([yes, no]) {
            self.body.graph.add(way, Op::Skip, to, &self.body.site);
        }
    }

    pub(super) fn condition(&mut self, expression: &'m Expression, yes: Node, no: Node) {
        match &expression.kind {
            Kind::Not(operand) => match &operand.kind {
                // `a != b` is one test, and is quoted as one.
                Kind::Same(sides) if operand.quote.1 == expression.quote.1 => {
                    self.compare(expression, sides, false, yes, no)
                }
                _ => self.condition(operand, no, yes),
            },
            Kind::Same(sides) => self.compare(expression, sides, true, yes, no),
            Kind::And(parts) | Kind::Or(parts) => {
                let undecided = self.node();
                match expression.kind {
                    Kind::And(_) => self.condition(&parts[0], undecided, no),
                    _ => self.condition(&parts[0], yes, undecided),
                }
                self.body.here = undecided;
                self.condition(&parts[1], yes, no);
            }
            Kind::Comma(parts) => {
                self.value(&parts[0]);
                self.condition(&parts[1], yes, no);
            }
            _ => {
                let value = self.value(expression);
                self.locate(expression.span);
                self.branch_on(value, expression.quote.short(), yes, no);
            }
        }
    }

    fn compare(
        &mut self,
        whole: &Expression,
        sides: &'m [Expression; 2],
        equal: bool,
        yes: Node,
        no: Node,
    ) {
        let [a, b] = self.pair(sides).map(|side| side.pointer());
        self.locate(whole.span);
        self.compare_pointers(a, b, equal, whole.quote.short(), yes, no);
    }

    pub(super) fn branch_on(&mut self, value: Value, text: Option<Rc<str>>, yes: Node, no: Node) {
        let number = match value {
            Value::Pointer(pointer) | Value::Record(pointer) => {
                return self.compare_pointers(pointer, Pointer::NULL, false, text, yes, no);
            }
            Value::Int(number) => number,
            Value::Untracked => self.unknown(IntType::BOOL, Unknown::Opaque),
        };
        self.fork(|holds| Op::Assume(number.clone(), holds), text, yes, no)
    }

    pub(super) fn compare_pointers(
        &mut self,
        a: Pointer,
        b: Pointer,
        equal: bool,
        text: Option<Rc<str>>,
        yes: Node,
        no: Node,
    ) {
        let (left, offset, right) = match (a.base, b.base) {
            (Some(left), right) if Some(left) != right => (left, a.offset - b.offset, right),
            (None, Some(left)) => (left, b.offset - a.offset, None),
            _ => return self.go_to(if (a.offset == b.offset) == equal { yes } else { no }),
        };
        self.fork(
            |holds| Op::Compare { left, offset, right, equal: holds == equal },
            text,
            yes,
            no,
        );
    }

    /// Goes to `same` if the two are equal, and goes on if they are not.
    pub(super) fn if_same(&mut self, a: Pointer, b: Pointer, same: Node) {
        let other = self.node();
        self.compare_pointers(a, b, true, None, same, other);
        self.body.here = other;
    }

    pub(super) fn unless_null(&mut self, pointer: Pointer, then: impl FnOnce(&mut Self)) {
        let end = self.node();
        self.if_same(pointer, Pointer::NULL, end);
        then(self);
        self.continue_at(end);
    }

    /// The 0 or 1 of a condition.
    pub(super) fn truth_value(&mut self, expression: &'m Expression) -> Value {
        if let Some(value) = expression.constant(self.types) {
            return Value::Int(Expr::Const((value != 0).into()));
        }
        let ([yes, no, end], var) =
            ([(); 3].map(|()| self.node()), self.temporary(Some(IntType::BOOL)));
        self.condition(expression, yes, no);
        for (node, value) in [(yes, 1), (no, 0)] {
            self.body.graph.add(node, Op::Assign(var, Expr::Const(value)), end, &self.body.site);
        }
        self.body.here = end;
        Value::Int(var.into())
    }
}
