//! Conversions between types, and conditions as values.

use super::values::{Form, Pointer, Value};
use super::{At, Lowerer};
use crate::c::graph::Node;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Op, Unknown};
use crate::c::types::{Type, TypeId};
use crate::source::Result;

/// Smaller constant addresses are offsets from NULL; larger ones are poison values.
const NULL_PAGE: i128 = 4096;

impl Lowerer<'_> {
    pub(super) fn convert(&mut self, value: Value, ty: TypeId, at: At) -> Result<Value> {
        let from = self.types.get(value.ty).clone();
        let form = match (value.form.clone(), self.types.get(ty).clone()) {
            _ if value.ty == ty => return Ok(value),
            (_, Type::Void) => Form::Untracked,
            (Form::Int(number), Type::Bool) => {
                Form::Int(Expr::compare(Operator::Unequal, number, Expr::Const(0)))
            }
            (Form::Pointer(_), Type::Bool) => Form::Int(
                self.truth_value(|this, yes, no| this.branch_on(value, None, yes, no, at))?,
            ),
            (Form::Int(number), Type::Int(to)) => {
                let preserved = self.types.as_int(value.ty).is_some_and(|from| to.includes(from));
                Form::Int(if preserved { number } else { number.wrap(to) })
            }
            (Form::Int(_), Type::Float(_)) => Form::Untracked,
            (Form::Untracked, Type::Bool | Type::Int(_) | Type::Float(_)) if from != Type::Void => {
                return Ok(self.unknown(ty, Unknown::Opaque));
            }
            (Form::Int(Expr::Const(address)), Type::Pointer(_)) => {
                Form::Pointer(self.constant_pointer(address))
            }
            (Form::Int(_), Type::Pointer(_)) => {
                return Err(self.unsupported(at, "turning an integer into a pointer"));
            }
            (Form::Pointer(Pointer { base: None, offset }), Type::Int(to)) => {
                self.body.offsets_taken += 1;
                Form::Int(Expr::Const(to.wrap(offset.into())))
            }
            (Form::Pointer(_), Type::Int(_)) => {
                return Err(self.unsupported(at, "turning a pointer into an integer"));
            }
            (Form::Pointer(pointer), Type::Pointer(target)) => {
                self.convert_pointer(pointer, value.ty, target, at)?;
                Form::Pointer(pointer)
            }
            _ => {
                let (from, to) = (self.types.name(value.ty), self.types.name(ty));
                return Err(
                    self.error(at, format!("a value of type `{from}` cannot be used as `{to}`"))
                );
            }
        };
        Ok(Value { ty, form })
    }

    pub(super) fn constant_pointer(&mut self, address: i128) -> Pointer {
        if (0..NULL_PAGE).contains(&address) {
            return Pointer::NULL.plus(address as i64);
        }
        let target = self.temporary(None);
        self.emit(Op::Undefine { target, address: Some(address) });
        Pointer::to(target)
    }

    fn convert_pointer(
        &mut self,
        pointer: Pointer,
        from: TypeId,
        target: TypeId,
        at: At,
    ) -> Result<()> {
        let source = self.types.pointee(from).unwrap_or(from);
        if pointer.base.is_some() && !self.are_related(source, target) {
            let to = self.types.pointer_to(target);
            let (from, to) = (self.types.name(from), self.types.name(to));
            return Err(self
                .unsupported(at, &format!("a cast between unrelated types (`{from}` to `{to}`)")));
        }
        if *self.types.get(source) == Type::Void
            && *self.types.get(target) != Type::Void
            && pointer.offset == 0
        {
            self.note_allocated_type(pointer.base, target);
        }
        Ok(())
    }

    fn are_related(&self, a: TypeId, b: TypeId) -> bool {
        let types = &self.types;
        if let (Some(a), Some(b)) = (types.pointee(a), types.pointee(b)) {
            return self.are_related(a, b);
        }
        let same_width =
            matches!((types.as_int(a), types.as_int(b)), (Some(a), Some(b)) if a.bits == b.bits);
        same_width
            || types.is_raw(a)
            || types.is_raw(b)
            || types.starts_with(a, b)
            || types.starts_with(b, a)
    }

    /// The 0 or 1 of a condition that `branch` lowers to control flow.
    pub(super) fn truth_value(
        &mut self,
        branch: impl FnOnce(&mut Self, Node, Node) -> Result<()>,
    ) -> Result<Expr> {
        let (start, first_edge) = (self.body.here, self.body.graph.edges.len());
        let (yes, no, end) = (self.node(), self.node(), self.node());
        branch(self, yes, no)?;
        if let Some(outcome) = self.decided_outcome(start, first_edge, yes, no) {
            return Ok(Expr::Const(outcome.into()));
        }
        let var = self.temporary(Some(IntType::BOOL));
        for (node, value) in [(yes, 1), (no, 0)] {
            self.body.graph.add(node, Op::Assign(var, Expr::Const(value)), end, &self.body.site);
        }
        self.body.here = end;
        Ok(Expr::Var(var))
    }

    /// If the edges since `first_edge` only skip from `start` to one outcome, goes on from there.
    pub(super) fn decided_outcome(
        &mut self,
        start: Node,
        first_edge: usize,
        yes: Node,
        no: Node,
    ) -> Option<bool> {
        let mut node = start;
        for edge in &self.body.graph.edges[first_edge..] {
            if edge.from == node {
                node = matches!(edge.op, Op::Skip).then_some(edge.to)?;
            }
        }
        (node == yes || node == no).then(|| {
            self.body.here = node;
            node == yes
        })
    }
}
