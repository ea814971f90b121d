//! The functions on strings. Each first finds the end of those that it reads.

use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Allocation, Bulk, Bytes, Contents, Derivation, Op, Storage, View};
use crate::c::lower::Lowerer;
use crate::c::lower::calls::{Argument, Invocation};
use crate::c::lower::values::{Pointer, Value};
use crate::c::outcome::FaultKind;
use crate::c::tree::Kind;
use crate::c::variable::Var;

impl<'m> Lowerer<'m> {
    pub(super) fn string_function(
        &mut self,
        name: &str,
        call: &Invocation<'_, 'm>,
    ) -> Option<Value> {
        let (size_type, zero) = (self.size_type(), || Expr::Const(0));
        let limit = call.arguments.last().filter(|_| name.starts_with("strn")).map(Argument::int);
        Some(match (name, call.arguments) {
            ("strlen" | "strnlen", [text, ..]) => Value::Int(self.scan(text, limit).1),
            ("strdup", [text]) => {
                let (from, length) = self.scan(text, None);
                self.allocate(
                    self.types.pointee(text.ty),
                    length.plus(1),
                    Contents::Copied(from),
                    |_, _| (),
                )
            }
            ("strndup", [text, _]) => {
                let (from, length) = self.scan(text, limit);
                self.allocate(
                    self.types.pointee(text.ty),
                    length.clone().plus(1),
                    Contents::Undefined,
                    |this, to| {
                        this.emit(Bulk::Copy { to, from, size: length.clone() });
                        this.terminate(
                            &Argument {
                                value: Value::Pointer(Pointer::to(to)),
                                ty: text.ty,
                                syntax: None,
                            },
                            length,
                        );
                    },
                )
            }
            ("strcpy" | "stpcpy", [to, from]) => {
                let (from, length) = self.scan(from, None);
                self.append(to, zero(), from, length.clone().plus(1));
                Value::Pointer(self.moved(
                    to.pointer(),
                    if name == "stpcpy" { length } else { zero() },
                    1,
                ))
            }
            ("strncpy", [to, from, size]) => {
                let (from, length) = self.scan(from, limit);
                self.check_room(to, size.int());
                self.append(to, zero(), from, length.clone());
                self.fill(to, length.clone(), size.int().minus(length), Bytes::All(zero()));
                to.value.clone()
            }
            ("strcat" | "strncat", [to, from, ..]) => {
                let ((_, start), (from, length)) = (self.scan(to, None), self.scan(from, limit));
                self.append(to, start.clone(), from, length.clone());
                self.terminate(to, start.plus(length));
                to.value.clone()
            }
            ("strcmp" | "strncmp" | "strcasecmp" | "strncasecmp", [a, b, ..]) => {
                let sides = [a, b].map(|side| self.scan(side, limit.clone()));
                Value::Int(self.derive(
                    IntType::INT,
                    Derivation::Order { sides, ignores_case: name.contains("case") },
                ))
            }
            ("strchr" | "strrchr", [text, byte]) => {
                let (within, byte) = (self.scan(text, None), byte.int().wrap(IntType::BYTE));
                let index = self.index_in(
                    &within,
                    Derivation::Find {
                        within: within.clone(),
                        byte: byte.clone(),
                        is_last: name == "strrchr",
                    },
                );
                // The final zero is part of the string.
                let found = self.temporary(Some(IntType::OFFSET));
                self.if_else(
                    byte.equals(0),
                    |this| this.emit(Op::Assign(found, within.1.clone().plus(1))),
                    |this| this.emit(Op::Assign(found, within.1.clone())),
                );
                self.pointer_if(index.clone().below(found), |this| {
                    this.moved(text.pointer(), index, 1)
                })
            }
            ("strstr", [text, part]) => {
                let sides = [text, part].map(|side| self.scan(side, None));
                let index = self.index_in(&sides[0], Derivation::Search(sides.clone()));
                self.pointer_if(
                    index.clone().plus(sides[1].1.clone()).at_most(sides[0].1.clone()),
                    |this| this.moved(text.pointer(), index, 1),
                )
            }
            ("strspn" | "strcspn" | "strpbrk", [text, set]) => {
                let sides = [text, set].map(|side| self.scan(side, None));
                let index =
                    self.index_in(&sides[0], Derivation::Span(sides.clone(), name == "strspn"));
                match name {
                    "strpbrk" => self.pointer_if(index.clone().below(sides[0].1.clone()), |this| {
                        this.moved(text.pointer(), index, 1)
                    }),
                    _ => Value::Int(index),
                }
            }
            ("strerror", [_]) => Value::Pointer(self.library_string(call)?),
            ("getenv", [variable]) => {
                self.scan(variable, None);
                let (is_set, text) = (
                    self.unknown(IntType::BOOL, crate::c::ir::Unknown::Input),
                    self.library_string(call)?,
                );
                self.pointer_if(is_set, |_| text)
            }
            (
                "atoi" | "atol" | "atoll" | "atof" | "strtol" | "strtoul" | "strtoll" | "strtoull"
                | "strtod",
                [text, rest @ ..],
            ) => {
                let (whole, int) = (self.scan(text, None), self.types.as_int(call.result));
                // No base reads a floating-point number, so its length is left unknown.
                let base = rest
                    .get(1)
                    .map_or(Expr::Const(if int.is_some() { 10 } else { 1 }), Argument::int);
                let number = |gives_length| Derivation::Number {
                    text: whole.clone(),
                    base: base.clone(),
                    gives_length,
                };
                let value =
                    int.map_or(Value::Untracked, |int| Value::Int(self.derive(int, number(false))));
                if let Some(end) = rest.first() {
                    self.unless_null(end.pointer(), |this| {
                        let length = this.derive(size_type, number(true));
                        this.assume_between(&length, 0, whole.1.clone());
                        let after = Value::Pointer(this.moved(text.pointer(), length, 1));
                        this.store(end.pointer(), View::Pointer, &after, end.text());
                    });
                }
                self.disturb_errno();
                value
            }
            _ => return None,
        })
    }

    /// The start of a string and its length, or the limit if that is less.
    pub(super) fn scan(&mut self, text: &Argument, limit: Option<Expr>) -> (Var, Expr) {
        let source = self.materialise(text.pointer());
        if let Some(length) = text.literal().map(|bytes| Expr::from(bytes.len() as i64)) {
            return (source, limit.map_or(length.clone(), |limit| self.smaller(length, limit)));
        }
        let target = self.temporary(Some(self.size_type()));
        self.emit_about(Bulk::Scan { target, source, limit }, text.text());
        (source, target.into())
    }

    fn index_in(&mut self, (_, length): &(Var, Expr), from: Derivation) -> Expr {
        let index = self.derive(self.size_type(), from);
        self.emit(Op::Assume(index.clone().at_most(length.clone()), true));
        index
    }

    /// A string must not run over from one member of a struct into the next.
    pub(super) fn check_room(&mut self, to: &Argument, size: Expr) {
        let Some(Kind::Address(array)) = to.syntax.map(|it| &it.unconverted().kind) else { return };
        let room = self.types.element(array.ty).and(self.types.size(array.ty));
        if let (Kind::Member(..), Some(room @ 2..)) = (&array.kind, room) {
            let outside = self.node();
            self.unless(size.at_most(room), outside);
            let fault = Op::Fault(
                FaultKind::DanglingDereference,
                "the string is longer than its array".into(),
            );
            self.body.graph.then(outside, fault, &self.body.site);
        }
    }

    fn append(&mut self, text: &Argument, offset: Expr, from: Var, size: Expr) {
        self.assume(super::memory::APART);
        self.check_room(text, offset.clone().plus(size.clone()));
        let start = self.moved(text.pointer(), offset, 1);
        let to = self.materialise(start);
        self.emit_about(Bulk::Copy { to, from, size }, text.text());
    }

    /// Writes the final zero.
    pub(super) fn terminate(&mut self, text: &Argument, length: Expr) {
        self.check_room(text, length.clone().plus(1));
        self.fill(text, length, Expr::Const(1), Bytes::All(Expr::Const(0)));
    }

    /// Some string that the library keeps.
    fn library_string(&mut self, call: &Invocation) -> Option<Pointer> {
        self.assume("each call of `getenv` or `strerror` in the text gives one string of its own, which is only read");
        let cell = Allocation::given(self.types, self.types.pointee(call.result)?);
        Some(self.new_static("text", Allocation { storage: Storage::Static, ..cell }))
    }
}
