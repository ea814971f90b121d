//! Input and output. A `FILE` is a cell that `fopen` makes and `fclose` frees.

use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Allocation, Bulk, Bytes, Contents, Op, Size, Storage, Unknown, View};
use crate::c::lower::Lowerer;
use crate::c::lower::calls::{Argument, Invocation};
use crate::c::lower::globals::standard_streams;
use crate::c::lower::values::{Pointer, Value};
use crate::c::variable::Var;
use crate::source::Result;

const EOF: i64 = -1;

impl<'m> Lowerer<'m> {
    pub(super) fn stream_function(
        &mut self,
        name: &str,
        call: &Invocation<'_, 'm>,
    ) -> Option<Result<Value>> {
        let position = match name {
            "fprintf" | "fscanf" | "fgetc" | "getc" | "feof" | "ferror" | "rewind" | "fseek"
            | "ftell" => Some(0),
            "fputs" | "fputc" | "putc" | "fgets" | "getline" | "fread" | "fwrite" => {
                Some(call.arguments.len() - 1)
            }
            _ => None,
        };
        position
            .into_iter()
            .for_each(|position| self.use_stream(&call.arguments[position], Op::Touch));
        let value = self
            .formatted_function(name, call)
            .or_else(|| self.plain_stream_function(name, call).map(Ok));
        self.disturb_errno();
        value
    }

    /// Does something to a stream unless it is one of the standard ones, which are always open.
    fn use_stream(&mut self, stream: &Argument, op: impl FnOnce(Var) -> Op) {
        let end = self.node();
        standard_streams().for_each(|standard| self.if_same(stream.pointer(), standard, end));
        let var = self.materialise(stream.pointer());
        self.emit_about(Op::Touch(var), stream.text());
        self.emit_about(op(var), stream.text());
        self.continue_at(end);
    }

    fn formatted_function(
        &mut self,
        name: &str,
        call: &Invocation<'_, 'm>,
    ) -> Option<Result<Value>> {
        Some(match (name, call.arguments) {
            ("printf", [format, rest @ ..]) | ("fprintf", [_, format, rest @ ..]) => {
                self.printed(format, rest).map(|_| self.any_value(call.result, Unknown::Opaque))
            }
            ("sprintf", [text, format, rest @ ..]) => {
                self.printed(format, rest).map(|printed| self.print_to(text, None, printed))
            }
            ("snprintf", [text, room, format, rest @ ..]) => self
                .printed(format, rest)
                .map(|printed| self.print_to(text, Some(room.int()), printed)),
            ("warn" | "warnx", [format, rest @ ..]) | ("err" | "errx", [_, format, rest @ ..]) => {
                let mut result = Ok(Value::Untracked);
                self.unless_null(format.pointer(), |this| {
                    result = this.printed(format, rest).map(|_| Value::Untracked)
                });
                if name.starts_with("err") {
                    self.end_path();
                }
                result
            }
            ("scanf", [format, rest @ ..]) | ("fscanf", [_, format, rest @ ..]) => {
                self.scanned(format, rest, None)
            }
            ("sscanf", [text, format, rest @ ..]) => {
                let (_, length) = self.scan(text, None);
                self.scanned(format, rest, Some(length))
            }
            _ => return None,
        })
    }

    fn plain_stream_function(&mut self, name: &str, call: &Invocation<'_, 'm>) -> Option<Value> {
        match (name, call.arguments) {
            ("puts" | "fputs", [text, ..]) => drop(self.scan(text, None)),
            ("perror", [text]) => {
                self.unless_null(text.pointer(), |this| drop(this.scan(text, None)))
            }
            ("fflush", [stream]) => {
                self.unless_null(stream.pointer(), |this| this.use_stream(stream, Op::Touch))
            }
            ("fclose", [stream]) => self.use_stream(stream, |var| Op::Free(var, Storage::Stream)),
            (
                "putchar" | "fputc" | "putc" | "feof" | "ferror" | "rewind" | "fseek" | "ftell",
                _,
            ) => {}
            ("getchar" | "fgetc" | "getc", _) => {
                return Some(self.int_between(EOF, 255, Unknown::Input));
            }
            ("fopen" | "tmpfile", texts) => {
                texts.iter().for_each(|text| drop(self.scan(text, None)));
                let (target, ty) = (self.temporary(None), self.types.pointee(call.result));
                let cell = Allocation {
                    storage: Storage::Stream,
                    ty,
                    size: Size::AtLeast(0),
                    contents: Contents::Undefined,
                };
                self.either(
                    |this| this.emit(Op::Allocate { target, cell }),
                    |this| {
                        this.emit_about(
                            Op::set_null(target),
                            Some("the file cannot be opened".into()),
                        )
                    },
                );
                return Some(Value::Pointer(Pointer::to(target)));
            }
            ("fgets", [text, room, _]) => {
                let has_line = self.unknown(IntType::BOOL, Unknown::Input);
                let has_line = Expr::binary(
                    Operator::And,
                    IntType::INT,
                    has_line,
                    Expr::Const(0).below(room.int()),
                );
                self.assume("a read that fails leaves its buffer as it was");
                return Some(self.pointer_if(has_line, |this| {
                    let least = this.smaller(1.into(), room.int().minus(1));
                    let length =
                        this.between(IntType::INT, least, room.int().minus(1), Unknown::Input);
                    this.read_text(text, length);
                    text.pointer()
                }));
            }
            ("getline", [line, room, _]) => return Some(self.read_line(line, room)),
            ("fread" | "fwrite", [block, size, count, _]) => {
                let source = if name == "fread" { Unknown::Input } else { Unknown::Opaque };
                let bytes = match (size.int(), count.int()) {
                    (Expr::Const(1), bytes) | (bytes, Expr::Const(1)) => bytes,
                    (size, count) => Expr::binary(Operator::Multiply, IntType::OFFSET, size, count),
                };
                self.reach(block, bytes.clone());
                let done = self.between(self.size_type(), 0, count.int(), source);
                if name == "fread" {
                    // Only with larger items may a part of one more be read.
                    let changed = if size.int() == Expr::Const(1) { done.clone() } else { bytes };
                    self.fill(block, Expr::Const(0), changed, Bytes::Unknown(source));
                }
                return Some(Value::Int(done));
            }
            _ => return None,
        }
        Some(self.any_value(call.result, Unknown::Opaque))
    }

    fn read_text(&mut self, text: &Argument, length: Expr) {
        self.fill(text, Expr::Const(0), length.clone(), Bytes::Unknown(Unknown::Input));
        self.terminate(text, length);
    }

    /// The buffer is replaced even at the end of the file, and must then be freed all the same.
    fn read_line(&mut self, line: &Argument, room: &Argument) -> Value {
        let (signed, view) = (self.types.model.difference_type(), View::whole(self.size_type()));
        let character =
            line.syntax.and_then(|it| self.types.pointee(self.types.pointee(it.unconverted().ty)?));
        let old = self.load(line.pointer(), View::Pointer, line.text());
        let claimed = self.load(room.pointer(), view, room.text());
        self.unless_null(Pointer::to(old), |this| {
            this.emit_about(Bulk::Reach { at: old, size: claimed.into() }, line.text())
        });
        self.assume("`getline` gives a new block each time, which the line just fills");
        self.emit_about(Op::Free(old, Storage::Heap), line.text());
        let (length, target) =
            (self.between(signed, 0, i64::from(i32::MAX), Unknown::Input), self.temporary(None));
        let (size, new) = (length.clone().plus(1), Value::Pointer(Pointer::to(target)));
        self.emit(Op::Allocate {
            target,
            cell: Allocation {
                storage: Storage::Heap,
                ty: character,
                size: Size::Exactly(size.clone()),
                contents: Contents::Undefined,
            },
        });
        self.read_text(&Argument { value: new.clone(), ty: line.ty, syntax: None }, length.clone());
        self.store(line.pointer(), View::Pointer, &new, line.text());
        self.store(room.pointer(), view, &Value::Int(size), room.text());
        let result = self.temporary(Some(signed));
        self.if_else(
            length.clone().equals(0),
            |this| this.emit(Op::Assign(result, EOF.into())),
            |this| this.emit(Op::Assign(result, length)),
        );
        Value::Int(result.into())
    }
}
