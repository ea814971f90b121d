//! `qsort` and `bsearch`, which call the program back.

use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Allocation, Bulk, Contents, Op, Size, Storage};
use crate::c::lower::Lowerer;
use crate::c::lower::calls::{Argument, Invocation};
use crate::c::lower::values::{Pointer, Value};
use crate::c::variable::Var;

/// An array whose description the callback cannot change.
struct Table<'a, 'm> {
    base: Pointer,
    count: Var,
    size: i64,
    order: Pointer,
    callback: &'a Argument<'m>,
}

impl<'m> Lowerer<'m> {
    fn table<'a>(
        &mut self,
        base: &Argument,
        count: Expr,
        size: Expr,
        callback: &'a Argument<'m>,
    ) -> Option<Table<'a, 'm>> {
        let bytes = count.clone().times(size.as_size()?);
        self.reach(base, bytes);
        let [base, order] =
            [base, callback].map(|argument| Pointer::to(self.own_copy(argument.pointer())));
        Some(Table { base, count: self.counter(count), size: size.as_size()?, order, callback })
    }

    fn counter(&mut self, start: Expr) -> Var {
        let var = self.temporary(Some(IntType::OFFSET));
        self.emit(Op::Assign(var, start));
        var
    }

    fn entry(&mut self, table: &Table, index: Expr) -> Var {
        let pointer = self.moved(table.base, index.times(table.size), table.size);
        self.own_copy(pointer)
    }

    fn ask(&mut self, table: &Table<'_, 'm>, sides: [Var; 2]) -> Option<Expr> {
        let arguments = sides.map(|side| Argument {
            value: Value::Pointer(Pointer::to(side)),
            ty: table.callback.ty,
            syntax: None,
        });
        let result = self
            .types
            .signature(self.types.pointee(table.callback.syntax?.unconverted().ty)?)?
            .result;
        Some(
            self.invoke_through(
                table.order,
                table.callback.text(),
                &Invocation { arguments: &arguments, result, allocates: None },
            )
            .int(),
        )
    }

    /// An insertion sort that leaves equal elements in any order.
    pub(super) fn sort(
        &mut self,
        base: &Argument,
        count: Expr,
        size: Expr,
        order: &Argument<'m>,
    ) -> Option<Value> {
        let (table, mut is_known) = (self.table(base, count, size, order)?, true);
        let (size, ty) = (
            Expr::from(table.size),
            base.syntax.and_then(|it| self.types.pointee(it.unconverted().ty)),
        );
        self.assume("the order that `qsort` is given changes nothing, and takes any two elements");
        let (sorted, spare) = (self.counter(Expr::Const(1)), self.temporary(None));
        self.repeat(|this, end| {
            this.unless(Expr::from(sorted).below(table.count), end);
            let index = this.counter(sorted.into());
            this.repeat(|this, placed| {
                this.unless(Expr::Const(0).below(index), placed);
                let (before, own) = (
                    this.entry(&table, Expr::from(index).minus(1)),
                    this.entry(&table, index.into()),
                );
                let answer = this.ask(&table, [before, own]);
                is_known &= answer.is_some();
                let answer = answer.unwrap_or(Expr::Const(0));
                this.unless(Expr::Const(0).at_most(answer.clone()), placed);
                this.if_else(
                    answer.equals(0),
                    |this| this.either(|this| this.go_to(placed), |_| ()),
                    |_| (),
                );
                this.emit(Op::Allocate {
                    target: spare,
                    cell: Allocation {
                        storage: Storage::Stack,
                        ty,
                        size: Size::Exactly(size.clone()),
                        contents: Contents::Undefined,
                    },
                });
                for (to, from) in [(spare, before), (before, own), (own, spare)] {
                    this.emit_about(Bulk::Copy { to, from, size: size.clone() }, base.text());
                }
                this.emit(Op::Release(spare));
                this.emit(Op::Assign(index, Expr::from(index).minus(1)));
            });
            this.emit(Op::Assign(sorted, Expr::from(sorted).plus(1)));
        });
        is_known.then_some(Value::Untracked)
    }

    pub(super) fn search(
        &mut self,
        key: &Argument,
        base: &Argument,
        count: Expr,
        size: Expr,
        order: &Argument<'m>,
    ) -> Option<Value> {
        let (table, key, mut is_known) =
            (self.table(base, count, size, order)?, self.own_copy(key.pointer()), true);
        let (low, high, found) = (
            self.counter(Expr::Const(0)),
            self.counter(table.count.into()),
            self.own_copy(Pointer::NULL),
        );
        self.repeat(|this, end| {
            this.unless(Expr::from(low).below(high), end);
            let middle = this.counter(Expr::binary(
                Operator::Divide,
                IntType::OFFSET,
                Expr::from(low).plus(high),
                Expr::Const(2),
            ));
            this.assume_between(&middle.into(), low, Expr::from(high).minus(1));
            let element = this.entry(&table, middle.into());
            let answer = this.ask(&table, [key, element]);
            is_known &= answer.is_some();
            let answer = answer.unwrap_or(Expr::Const(0));
            let accept = |this: &mut Self| {
                this.emit(Op::copy(found, element));
                this.go_to(end);
            };
            this.if_else(answer.clone().equals(0), accept, |_| ());
            this.if_else(
                answer.below(0),
                |this| this.emit(Op::Assign(high, middle.into())),
                |this| this.emit(Op::Assign(low, Expr::from(middle).plus(1))),
            );
        });
        self.assume("`bsearch` halves its range, as glibc's does");
        is_known.then_some(Value::Pointer(Pointer::to(found)))
    }
}
