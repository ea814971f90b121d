//! Allocation, and the functions on blocks of bytes.

use crate::c::graph::Purpose;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Allocation, Bulk, Bytes, Contents, Derivation, Op, Role, Size, Storage, View};
use crate::c::lower::Lowerer;
use crate::c::lower::calls::{Argument, Invocation};
use crate::c::lower::values::{Pointer, Value};
use crate::c::types::TypeId;
use crate::c::variable::Var;

pub const APART: &str =
    "the source and the target of `memcpy`, `strcpy` and their kin do not overlap";

fn product(a: &Argument, b: &Argument) -> Expr {
    match (a.int(), b.int()) {
        (Expr::Const(1), size) | (size, Expr::Const(1)) => size,
        (a, b) => Expr::binary(Operator::Multiply, IntType::OFFSET, a, b),
    }
}

impl<'m> Lowerer<'m> {
    pub(super) fn memory_function(
        &mut self,
        name: &str,
        call: &Invocation<'_, 'm>,
    ) -> Option<Value> {
        let ty = call.allocates;
        Some(match (name, call.arguments) {
            ("malloc", [size]) | ("aligned_alloc", [_, size]) => {
                self.allocate(ty, size.int(), Contents::Undefined, |_, _| ())
            }
            ("calloc", [count, size]) => {
                self.allocate(ty, product(count, size), Contents::Zero, |_, _| ())
            }
            ("realloc", [old, size]) => self.reallocate(old, ty, size.int()),
            ("reallocarray", [old, count, size]) => self.reallocate(old, ty, product(count, size)),
            ("alloca", [size]) => self.alloca(ty, size.int())?,
            ("free", [block]) => {
                let freed = self.materialise(block.pointer());
                self.emit_about(Op::Free(freed, Storage::Heap), block.text());
                Value::Untracked
            }
            ("memset", [to, byte, size]) => {
                self.fill(
                    to,
                    Expr::Const(0),
                    size.int(),
                    Bytes::All(byte.int().wrap(IntType::BYTE)),
                );
                to.value.clone()
            }
            ("bzero" | "explicit_bzero", [to, size]) => {
                self.fill(to, Expr::Const(0), size.int(), Bytes::All(Expr::Const(0)));
                Value::Untracked
            }
            ("memcpy" | "memmove", [to, from, size]) => {
                if name == "memcpy" {
                    self.assume(APART);
                }
                let (from, size) = self.reach(from, size.int());
                let target = self.materialise(to.pointer());
                self.emit_about(Bulk::Copy { to: target, from, size }, to.text());
                to.value.clone()
            }
            ("memcmp", [a, b, size]) => {
                let sides = [a, b].map(|side| self.reach(side, size.int()));
                Value::Int(
                    self.derive(IntType::INT, Derivation::Order { sides, ignores_case: false }),
                )
            }
            ("memchr", [block, byte, size]) => self.find_in_block(block, byte.int(), size.int()),
            ("qsort", [base, count, size, order]) => {
                self.sort(base, count.int(), size.int(), order)?
            }
            ("bsearch", [key, base, count, size, order]) => {
                self.search(key, base, count.int(), size.int(), order)?
            }
            _ => return None,
        })
    }

    /// `then` runs only if it succeeds.
    pub(super) fn allocate(
        &mut self,
        ty: Option<TypeId>,
        size: Expr,
        contents: Contents,
        then: impl FnOnce(&mut Self, Var),
    ) -> Value {
        let target = self.temporary(None);
        let succeed = |this: &mut Self| {
            this.emit(Op::Allocate {
                target,
                cell: Allocation {
                    storage: Storage::Heap,
                    ty,
                    size: Size::Exactly(size),
                    contents,
                },
            });
            then(this, target);
        };
        if self.input.malloc_may_fail {
            self.either(succeed, |this| {
                this.emit_about(Op::set_null(target), Some("the allocation fails".into()));
                this.disturb_errno();
            });
        } else {
            self.assume("every allocation succeeds");
            succeed(self);
        }
        Value::Pointer(Pointer::to(target))
    }

    /// The block always moves: a program may not use the old pointer even where it does not.
    pub(super) fn reallocate(&mut self, old: &Argument, ty: Option<TypeId>, size: Expr) -> Value {
        self.assume("the old pointer is not compared with the result of `realloc`");
        let (from, result, end) = (self.own_copy(old.pointer()), self.temporary(None), self.node());
        let own = old
            .syntax
            .and_then(|it| self.types.pointee(it.unconverted().ty))
            .filter(|it| self.types.size(*it).is_some());
        // With the size 0, glibc frees the block and returns NULL.
        let shrink_to_nothing = |this: &mut Self| {
            this.unless_null(Pointer::to(from), |this| {
                this.emit_about(Op::Free(from, Storage::Heap), old.text());
                this.emit(Op::set_null(result));
                this.go_to(end);
            })
        };
        self.if_else(size.clone().equals(0), shrink_to_nothing, |_| ());
        let new = self.allocate(ty.or(own), size.clone(), Contents::Undefined, |this, to| {
            this.unless_null(Pointer::to(from), |this| {
                let extent = this.temporary(Some(IntType::OFFSET));
                this.with_purpose(Purpose::Freeing, |this| {
                    this.emit_about(Bulk::Extent { target: extent, source: from }, old.text())
                });
                let copy =
                    |size: Expr| move |this: &mut Self| this.emit(Bulk::Copy { to, from, size });
                this.if_else(
                    Expr::from(extent).at_most(size.clone()),
                    copy(extent.into()),
                    copy(size),
                );
                this.emit_about(Op::Free(from, Storage::Heap), old.text());
            })
        });
        self.set(Some(result), &new);
        self.continue_at(end);
        Value::Pointer(Pointer::to(result))
    }

    pub(in crate::c::lower) fn begin_allocas(&mut self) {
        let list = self.variable("(allocas)", None, Role::Local(self.body.site.function), false);
        self.body.allocas = Some(list);
        self.emit(Op::set_null(list));
    }

    /// The block hangs from a cell of the function's list, which has it and then the next.
    fn alloca(&mut self, ty: Option<TypeId>, size: Expr) -> Option<Value> {
        let (list, word, block, link) = (
            self.body.allocas?,
            self.types.model.pointer_size(),
            self.temporary(None),
            self.temporary(None),
        );
        for (target, ty, size) in [(block, ty, size), (link, None, (2 * word).into())] {
            self.emit(Op::Allocate {
                target,
                cell: Allocation {
                    storage: Storage::Stack,
                    ty,
                    size: Size::Exactly(size),
                    contents: Contents::Undefined,
                },
            });
        }
        for (offset, var) in [(0, block), (word, list)] {
            self.store(
                Pointer::to(link).plus(offset),
                View::Pointer,
                &Value::Pointer(Pointer::to(var)),
                None,
            );
        }
        self.emit(Op::copy(list, link));
        Some(Value::Pointer(Pointer::to(block)))
    }

    pub(in crate::c::lower) fn end_allocas(&mut self) {
        let Some(list) = self.body.allocas else { return };
        self.repeat(|this, end| {
            this.if_same(Pointer::to(list), Pointer::NULL, end);
            let [block, next] = [0, this.types.model.pointer_size()]
                .map(|offset| this.load(Pointer::to(list).plus(offset), View::Pointer, None));
            [Op::Release(block), Op::Release(list), Op::copy(list, next)]
                .into_iter()
                .for_each(|op| this.emit(op));
        });
    }

    fn find_in_block(&mut self, block: &Argument, byte: Expr, size: Expr) -> Value {
        let within = self.reach(block, size.clone());
        let index =
            self.derive(self.size_type(), Derivation::Find { within, byte, is_last: false });
        self.pointer_if(index.clone().below(size), |this| this.moved(block.pointer(), index, 1))
    }
}
